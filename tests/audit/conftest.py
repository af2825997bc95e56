from pathlib import Path

import pytest

import malaria_core as mc

MODELS = Path(__file__).parents[1] / "models"


@pytest.fixture(scope="session")
def fixture_model():
    return lambda name: mc.load(MODELS / f"{name}.yaml")


@pytest.fixture(scope="session")
def seir(fixture_model):
    """SEIR with mass action, which is not in the book."""
    return fixture_model("mass_action")
