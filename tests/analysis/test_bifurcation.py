import numpy as np
import pytest

from malaria_core import ModelError, NotApplicable, bifurcation, equilibria


@pytest.mark.parametrize(("k", "direction"), [(0.5, "forward"), (1, "degenerate"), (4, "backward")])
def test_coefficients_of_a_normal_form(typed, k, direction):
    """I' = (b - 1) I + b (k - 1) I^2 - ..., so a = 2 (k - 1) and b = 1."""
    found = bifurcation(typed("I: b*I*(1 + k*I)*(1 - I) - I", "I", f"b: 2, k: {k}"), "b")
    assert (found.critical, found.direction) == (1, direction)
    assert (found.a, found.b) == pytest.approx((2 * (k - 1), 1))
    assert [value for value, _ in found.folds] == pytest.approx([0.64] * (k == 4))


@pytest.mark.parametrize(
    ("name", "parameter"), [("saturated_treatment", "b"), ("vaccination", "beta")]
)
def test_the_branch_and_its_fold_agree_with_exact_equilibria(example, name, parameter):
    model = example(name)
    found = bifurcation(model, parameter)
    ((fold, _),) = found.folds
    near = [equilibria(model.set({parameter: fold * (1 + gap)})) for gap in (-1e-8, 1e-8)]
    assert [len(each.endemic) for each in near] == [0, 2]
    branch = found.branches[1]
    for index in range(25, len(branch.parameter), 40):
        exact = equilibria(model.set({parameter: branch.parameter[index]})).endemic
        (same,) = [p for p in exact if np.allclose([*p.state.values()], branch.states[index])]
        assert (same.stability == "stable") == branch.stable[index]


def test_the_disease_free_branch_loses_stability_at_the_threshold(example):
    found = bifurcation(example("closed_sirs"), "beta")
    free = found.branches[0]
    assert found.critical == 0.12
    assert (free.stable == (free.parameter < 0.12)).all()


def test_a_threshold_on_another_disease_free_state(example):
    model = example("aquatic")
    assert bifurcation(model.set(f=0.1), "f").critical == pytest.approx(
        bifurcation(model, "f").critical
    )


def test_a_parameter_that_is_zero(typed):
    model = typed("S: 1 - b*S*I - (0.1 + v)*S, I: b*S*I - 0.2*I", "I", "b: 0.1, v: 0")
    found = bifurcation(model, "v")
    assert (found.critical, found.direction) == (0.4, "forward")
    assert found.b < 0


@pytest.mark.parametrize(
    ("name", "parameter", "reason"),
    [
        ("two_strains", "beta1", "no nearer than 3"),
        ("saturating", "a", "stays at 4.54545"),
        ("closed_sir", "beta", "R0 is 1 at beta = 0.1, but no endemic"),
    ],
)
def test_there_is_a_reason_where_nothing_branches(example, name, parameter, reason):
    with pytest.raises(NotApplicable, match=reason):
        bifurcation(example(name), parameter)


def test_the_theorem_needs_a_second_derivative(typed):
    with pytest.raises(NotApplicable, match="no second derivative"):
        bifurcation(typed("I: b*I*(1 - sqrt(I)) - I", "I", "b: 2"), "b")


@pytest.mark.parametrize("name", ["S", "N", "bet"])
def test_only_a_parameter_can_vary(example, name):
    with pytest.raises(ModelError, match="parameter"):
        bifurcation(example("seir"), name)
