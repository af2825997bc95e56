from pathlib import Path

import pytest

from malaria_core import load, loads


@pytest.fixture(scope="session")
def example():
    """A model of tests/models, by name."""
    return lambda name: load(Path(__file__).parents[1] / "models" / f"{name}.yaml")


@pytest.fixture(scope="session")
def typed():
    """A model from the insides of its four main keys."""

    def read(equations, infected, parameters, initial="", more=""):
        return loads(
            f"equations: {{{equations}}}\ninfected: [{infected}]\nparameters: {{{parameters}}}\n"
            + (f"initial: {{{initial}}}\n" if initial else "")
            + more
        )

    return read
