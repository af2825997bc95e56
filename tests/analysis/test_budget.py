from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from malaria_core.analysis.budget import OutOfTime, time_limit


def spin():
    while True:
        with suppress(Exception):
            sum(range(1000))


def limited():
    with time_limit(0.05):
        spin()


def test_endless_work_is_stopped_though_it_swallows_errors():
    with pytest.raises(OutOfTime, match="0.05 s"):
        limited()


def test_it_works_in_another_thread():
    with ThreadPoolExecutor(1) as pool, pytest.raises(OutOfTime):
        pool.submit(limited).result()


def test_an_outer_limit_passes_through_an_inner_one():
    with pytest.raises(OutOfTime, match="0.05 s"), time_limit(0.05):
        with suppress(OutOfTime), time_limit(30):
            spin()
        pytest.fail("the inner block caught the outer limit")


def test_other_errors_pass():
    with pytest.raises(KeyError), time_limit(30):
        raise KeyError
