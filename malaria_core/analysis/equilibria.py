"""Every non-negative equilibrium of a model, with its stability."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

import sympy as sp

from ..model.errors import ModelError, NotApplicable
from ..model.flows import conserved
from ..model.model import Model, Values
from ..model.notation import Text, join, say
from ..model.numeric import Array, compiled, floats, sign_at
from ..solve.trajectory import simulate
from .disease_free import disease_free, require_analysable
from .linear import restricted, spectrum
from .roots import roots


@dataclass(frozen=True)
class Equilibrium:
    """`state` is in floats, and `residual` is the largest rate there. `point` has more digits."""

    kind: str
    state: dict[str, float]
    stability: str
    eigenvalues: tuple[complex, ...]
    residual: float
    point: Values = field(repr=False)


@dataclass(frozen=True)
class Equilibria:
    """A sequence of equilibria. `complete` says whether it is proved that there is no other."""

    found: tuple[Equilibrium, ...]
    complete: bool
    notes: tuple[Text, ...]

    def __iter__(self) -> Iterator[Equilibrium]:
        return iter(self.found)

    def __len__(self) -> int:
        return len(self.found)

    def __getitem__(self, index: int) -> Equilibrium:
        return self.found[index]

    @property
    def endemic(self) -> tuple[Equilibrium, ...]:
        return tuple(point for point in self.found if point.kind == "endemic")


def totals(model: Model) -> tuple[sp.Expr, ...]:
    """The sums of states that are constant in time, at the model's values."""
    return conserved(tuple((x, rate.xreplace(model.values)) for x, rate in model.equations.items()))


@lru_cache(maxsize=64)
def equilibria(model: Model) -> Equilibria:
    """The equilibria at the model's values: disease-free first, then by level of infection.

    A conserved total keeps its initial value, and stability is judged with it fixed.
    """
    require_analysable(model)
    laws, notes, free = totals(model), [], []
    with suppress(NotApplicable):
        free = [disease_free(model).point]
    level = free[0] if free and (model.disease_free or not model.initial) else model.initial
    if laws and not level:
        raise NotApplicable(
            f"{laws[0]} is conserved, so the equilibria depend on 'initial'; give it"
        )
    if laws:
        notes.append(
            say(
                "The equations conserve {}. Equilibria and stability are for that level; each total "
                "adds an eigenvalue of 0.",
                {law: law.xreplace(level) for law in laws},
            )
        )
    fixed = [law - law.xreplace(level) for law in laws]
    solved = roots(model.equations, model.values, fixed, lambda: _guesses(model, free))
    points: list[Values] = []
    for point in free + solved.points:
        if not any(all(sign_at(x - old[x], point) == 0 for x in point) for old in points):
            points.append(point)
    if solved.doubts:
        notes.append(say("This list is not proved complete: {}.", join(solved.doubts, "; ")))
    else:
        notes.append(say("Exact elimination proves this list complete."))
    found = [_describe(model, point, laws) for point in points]
    found.sort(key=lambda e: (sum(e.point[x] for x in model.infected), e.point not in free))
    return Equilibria(tuple(found), not solved.doubts, tuple(notes))


def _guesses(model: Model, known: list[Values]) -> list[Array]:
    """Starts for a numerical solve: the known states, and where a simulation ends."""
    guesses = [floats(point.values()) for point in (*known, model.initial) if point]
    rates = abs(floats(model.values.values()))
    with suppress(ModelError):
        slowest = max(rates[rates > 0].min(initial=1.0), 1e-4)
        guesses.append(simulate(model, 10 / slowest, points=2, rtol=1e-6).values[-1])
    return guesses


def _describe(model: Model, point: Values, laws: Sequence[sp.Expr]) -> Equilibrium:
    inner, stability = spectrum(
        restricted(model.jacobian, laws, model.states), model.values | point
    )
    state = floats(point.values())
    rates = compiled(model.equations.values(), (*model.states, *model.parameters))
    return Equilibrium(
        kind="endemic" if any(point[x] for x in model.infected) else "disease-free",
        state={x.name: float(value) for x, value in point.items()},
        stability=stability,
        eigenvalues=tuple(
            sorted([*inner, *[0j] * len(laws)], key=lambda z: -float(f"{z.real:.10g}"))
        ),
        residual=float(abs(rates(*state, *floats(model.values.values()))).max()),
        point=point,
    )
