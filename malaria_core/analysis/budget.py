"""A limit on processor time, for symbolic work that might never end.

The methods here give up by size, which is the same on every machine. This limit is the
backstop behind those, and whatever it interrupts is reported as interrupted.
"""

import ctypes
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager


class OutOfTime(Exception):
    """The work inside `time_limit` was stopped."""


@contextmanager
def time_limit(seconds: float) -> Iterator[None]:
    """Raise `OutOfTime` once the block has used that much processor time. Works in any thread."""

    class Interrupt(BaseException):
        """One class for each limit, so that limits nest and `except Exception` lets it through."""

    deadline = time.process_time() + seconds
    thread = ctypes.c_ulong(threading.get_ident())
    finished = threading.Event()

    def watch() -> None:
        while not finished.wait(0.02):
            if time.process_time() > deadline:
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, ctypes.py_object(Interrupt))
                finished.wait(1)

    watcher = threading.Thread(target=watch, daemon=True)
    try:
        try:
            watcher.start()
            yield
        finally:
            finished.set()
            watcher.join()
    except Interrupt:
        finished.set()
        raise OutOfTime(f"stopped at the limit of {seconds:g} s of processor time") from None
