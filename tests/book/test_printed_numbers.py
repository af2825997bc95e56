"""The numbers that the papers print, straight from the library models."""

import pytest

import malaria_core as mc


@pytest.mark.parametrize(
    ("name", "scenario", "printed", "unit"),
    [
        ("wedajo2018", "table3", 0.255288, 1e-6),
        ("wedajo2018", "table4", 10.09971, 1e-5),
        ("ameko2023", None, 2.6809, 1e-4),
        ("ameko2023", "low", 0.2681, 1e-4),
    ],
)
def test_reproduction_numbers(name, scenario, printed, unit):
    model = mc.load(name).scenario(scenario) if scenario else mc.load(name)
    assert mc.next_generation(model).value == pytest.approx(printed, abs=unit / 2)


def test_the_first_example_of_taftaf():
    model = mc.load("taftaf2023")
    (rest,) = mc.equilibria(model)
    assert (rest.state["S_h"], rest.state["S_v"]) == pytest.approx((48.0311, 36.1395), abs=5e-5)
    F, V = mc.next_generation(model).numeric
    own_formula = F[0, 1] * F[1, 0] / ((V[0, 0] - F[0, 0]) * V[1, 1])
    assert own_formula == pytest.approx(0.6029, abs=5e-5)


def test_the_signs_of_amekos_table_4():
    indices = mc.sensitivity(mc.load("ameko2023"))
    rising = ["beta_h", "beta_m", "Lambda_h", "Lambda_m", "nu", "alpha_h", "alpha_m"]
    assert all(indices[name] > 0 for name in rising)
    assert all(indices[name] < 0 for name in ["mu_m", "delta", "rho"])
