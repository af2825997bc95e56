"""What must hold for any parameters, tried on seeded draws around each library model."""

import numpy as np
import pytest

from malaria_core import equilibria, library, load, next_generation, sensitivity, simulate
from malaria_core.model.numeric import compiled, floats, magnitude


def draws(name, count=4):
    """Each value times 0.4 to 1.2, which keeps shares below 1; and transmission across R0 = 1."""
    model, random = load(name), np.random.default_rng(7)
    for index in range(count):
        factors = random.uniform(0.4, 1.2, len(model.values))
        values = dict(zip(model.values, floats(model.values.values()) * factors, strict=True))
        drawn = model.set({p: float(f"{value:.3g}") for p, value in values.items()})
        indices = sensitivity(drawn)
        lever = max((p for p in indices if p[0] == "b" or p == "nu"), key=indices.get)
        grid = float(drawn.values[model.symbol(lever)]) * np.logspace(-6, 4, 101)
        radii = next_generation(drawn).sample({lever: grid})
        nearest = np.nanargmin(abs(radii - (0.7, 1.5)[index % 2]))
        yield drawn.set({lever: float(f"{grid[nearest]:.3g}")})


@pytest.mark.parametrize("name", library())
def test_threshold_equilibria_and_positivity(name):
    sides = set()
    for model in draws(name):
        method, found = next_generation(model), equilibria(model)
        names, values = (*model.states, *model.parameters), floats(model.values.values())
        assert found.complete
        assert found[0].point == method.disease_free.point
        slopes = compiled(model.jacobian, names)(*found[0].state.values(), *values)
        stable = np.linalg.eigvals(slopes.reshape(model.jacobian.shape)).real.max() < 0
        assert stable == (method.value < 1) == (found[0].stability == "stable")
        assert found.endemic or method.value < 1
        sides.add(stable)

        rates = compiled(model.equations.values(), names)
        sizes = compiled(map(magnitude, model.equations.values()), names)
        for point in found:
            at = (*point.state.values(), *values)
            assert min(at) >= 0
            assert (abs(rates(*at)) <= 1e-14 * sizes(*at)).all()

        run = simulate(model, 2000)
        assert run.values.min() >= -1e-12 * run.values.max()
    assert sides == {True, False}


@pytest.mark.parametrize("name", library())
def test_indices_and_formula_agree_with_fresh_analyses(name):
    model = load(name)
    method, indices = next_generation(model), sensitivity(model)
    assert float(method.formula.xreplace(model.values)) == pytest.approx(method.value, rel=1e-12)
    for p, value in model.values.items():
        if value:
            ends = float(value) * np.array([1 - 1e-7, 1 + 1e-7])
            low, high = method.sample({p.name: ends})
            assert (high - low) / 2e-7 / method.value == pytest.approx(indices[p.name], abs=1e-5)
    p = max(indices, key=lambda p: abs(indices[p]))
    other = 0.9 * float(model.values[model.symbol(p)])
    fresh = next_generation(model.set({p: other})).value
    assert method.sample({p: other})[0] == pytest.approx(fresh, rel=1e-10)
