import numpy as np
import pytest
import scipy

from malaria_core import equilibria, loads, simulate

FOLD = "I: b*I*(1 + 4*I)*(1 - I) - g*I"  # two endemic states meet at b/g = 0.64, I = 3/8
SETTLING = (
    "aquatic carriers closed_sirs closed_vectors coinfection crowded_vaccination "
    "saturated_treatment target_cells two_strains vertical"
)


def kinds(found):
    return [f"{point.kind} {point.stability}" for point in found]


@pytest.mark.parametrize(
    ("b", "endemic"),
    [("0.64*(1 + 1e-9)", ["unstable", "stable"]), ("0.64", ["marginal"]), ("0.64*(1 - 1e-9)", [])],
)
def test_states_near_a_fold_are_told_apart(typed, b, endemic):
    found = equilibria(typed(FOLD, "I", f"b: {b}, g: 1"))
    assert found.complete
    assert [point.stability for point in found.endemic] == endemic
    assert all(abs(point.state["I"] - 0.375) < 1e-4 for point in found.endemic)


def test_r0_of_exactly_one(typed):
    found = equilibria(typed("S: 1 - b*S*I - 0.1*S, I: b*S*I - 0.3*I", "I", "b: 0.03"))
    assert (kinds(found), found.complete) == (["disease-free marginal"], True)


@pytest.mark.parametrize(
    ("equations", "parameters", "count"),
    [
        (FOLD, "b: 0.64*sqrt(2), g: sqrt(2)", 2),
        (FOLD, "b: 0.64*(1 + sqrt(2))^2, g: 3 + sqrt(8)", 2),
        ("S: L - b*S*I - S, I: b*S*I - g*I", "L: sqrt(2), b: sqrt(3), g: sqrt(6)", 1),
    ],
)
def test_rounded_values_at_a_bifurcation_prove_nothing(typed, equations, parameters, count):
    found = equilibria(typed(equations, "I", parameters))
    assert (len(found), found.complete) == (count, False)


def test_rounded_values_elsewhere_are_reported(typed):
    found = equilibria(typed(FOLD, "I", "b: 1, g: sqrt(2)"))
    assert (len(found), found.complete) == (3, True)
    assert "rounded" in found.notes[-1].plain


def test_a_closed_sir_lists_one_state_of_its_family(example):
    found = equilibria(example("closed_sir"))
    assert [point.state for point in found] == [{"S": 1000, "I": 0, "R": 0}]
    assert not found.complete
    assert "states form a continuous family" in found.notes[-1].plain


def test_a_family_of_endemic_states_is_not_called_complete(example):
    found = equilibria(example("two_strains").set(beta2=0.012))
    assert not found.complete
    assert "may form a continuous family" in found.notes[-1].plain


def test_an_empty_population_with_standard_incidence_is_no_equilibrium(example):
    found = equilibria(example("crowded_vaccination"))
    assert kinds(found) == ["disease-free unstable", "endemic stable"]
    assert "denominator" in found.notes[0].plain


@pytest.mark.parametrize("name", SETTLING.split())
def test_a_simulation_ends_at_a_listed_stable_state(example, name):
    model = example(name)
    found, end = equilibria(model), simulate(model, 3e6, points=2).values[-1]
    assert found.complete
    reached = [p for p in found if np.allclose(end, list(p.state.values()), rtol=1e-4, atol=1e-8)]
    assert kinds(reached) == ["endemic stable"]


def test_a_model_that_is_no_polynomial_gets_numbers_and_a_caveat(typed):
    found = equilibria(typed("S: 1 - S/10 - S*I^p/10, I: S*I^p/10 - 0.3*I", "I", "p: 1.5"))

    def balance(i):
        return (10 - 3 * i) * np.sqrt(i) - 3

    expected = [scipy.optimize.brentq(balance, *ends) for ends in ((0, 1), (1, 4))]
    assert [point.state["I"] for point in found.endemic] == pytest.approx(expected)
    assert kinds(found) == ["disease-free stable", "endemic unstable", "endemic stable"]
    assert not found.complete


def test_a_state_with_no_derivative_is_not_judged(typed):
    found = equilibria(typed("I: b*sqrt(I)*(1 - I) - I", "I", "b: 1"))
    assert found[0].eigenvalues == ()
    assert "not decided" in found.notes[0].plain


def test_many_patches_are_solved_numerically():
    rows = []
    for k in range(16):
        near = (k + 1) % 16
        infection = f"{0.2 + k / 100:.2f}*S{k}*I{k}/(S{k} + I{k})"
        rows.append(f"S{k}: 1 - {infection} - m*S{k} + m*(S{near} - S{k})")
        rows.append(f"I{k}: {infection} - 2*m*I{k} + m*(I{near} - I{k})")
    model = loads(
        f"equations: {{{', '.join(rows)}}}\nparameters: {{m: 0.1}}\n"
        f"infected: [{', '.join(f'I{k}' for k in range(16))}]"
    )
    found = equilibria(model)
    assert (kinds(found), found.complete) == (["disease-free unstable", "endemic stable"], False)
    end = simulate(model.set(dict.fromkeys(model.states, 1)), 1e4, points=2).values[-1]
    assert list(found[1].state.values()) == pytest.approx(end, rel=1e-5)
