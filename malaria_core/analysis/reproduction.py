"""The basic reproduction number, by the next-generation matrix.

Write the infected equations as x' = new infections - transitions, and let F and V be the
Jacobians of the two parts at the disease-free state. R0 is the spectral radius of F V^-1
(van den Driessche and Watmough 2002).
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike

from ..model.errors import NotApplicable
from ..model.expression import Condition
from ..model.model import Model, Values, jacobian, pick
from ..model.notation import Text, join, say
from ..model.numeric import Array, compiled, floats, sign_at, value_at
from .disease_free import DiseaseFree, disease_free
from .linear import leading_minors, solve_linear
from .polynomials import TooLarge, oriented, tidy
from .radius import Perron, Radius, perron_roots
from .split import infer_new_infections


@dataclass(frozen=True, eq=False, repr=False)
class NextGeneration:
    """R0 and its working. Rows and columns of `F`, `V` and `K` follow `infected`."""

    source: Model
    disease_free: DiseaseFree
    infected: tuple[sp.Symbol, ...]
    new_infections: Values
    F: sp.ImmutableMatrix
    V: sp.ImmutableMatrix
    notes: tuple[Text, ...] = ()

    def __repr__(self) -> str:
        return f"<NextGeneration of {self.source.name!r}: R0 = {self.value:.6g}>"

    @cached_property
    def values(self) -> Values:
        """The value of every symbol in the matrices."""
        return self.disease_free.model.values | self.disease_free.anchors

    def matrices(self, columns: Array) -> tuple[Array, Array]:
        """F and V, stacked, where each column gives the symbols of `values`."""
        size = len(self.infected)
        both = compiled([*self.F, *self.V], tuple(self.values))(*columns).reshape(2, size, size, -1)
        return both[0].transpose(2, 0, 1), both[1].transpose(2, 0, 1)

    @cached_property
    def numeric(self) -> tuple[Array, Array]:
        F, V = self.matrices(floats(self.values.values())[:, None])
        return F[0], V[0]

    @cached_property
    def value(self) -> float:
        F, V = self.numeric
        return float(abs(np.linalg.eigvals(np.linalg.solve(V, F))).max())

    @cached_property
    def V_inverse(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(solve_linear(self.V, sp.eye(len(self.infected))))

    @cached_property
    def K(self) -> sp.ImmutableMatrix:
        """The next-generation matrix, F V^-1."""
        return (self.F * self.V_inverse).applyfunc(sp.factor_terms)

    @cached_property
    def entries(self) -> list[int]:
        """The rows in which new infections appear."""
        return [row for row in range(self.F.rows) if any(entry != 0 for entry in self.F[row, :])]

    @cached_property
    def small(self) -> sp.ImmutableMatrix:
        """K on those rows and columns alone, which has the same non-zero eigenvalues."""
        everything = list(range(self.F.rows))
        stays = solve_linear(self.V, sp.eye(self.F.rows).extract(everything, self.entries))
        return (self.F.extract(self.entries, everything) * stays).applyfunc(sp.factor_terms)

    @cached_property
    def perron(self) -> list[Perron] | None:
        """The radius of each cycle of transmission, or None if the algebra is too large."""
        try:
            return perron_roots(self.small)
        except TooLarge:
            return None

    @cached_property
    def expression(self) -> sp.Expr | None:
        """R0 in the symbols of `values`. Unlike `formula`, it need not be a closed form."""
        if self.perron is None:
            return None
        radii = list(dict.fromkeys(root.formula for root in self.perron)) or [sp.S.Zero]
        return sp.Max(*radii, evaluate=False) if len(radii) > 1 else radii[0]

    @property
    def has_closed_form(self) -> bool:
        return self.expression is not None and not self.expression.has(Radius)

    @cached_property
    def formula(self) -> sp.Expr | None:
        """R0 in the parameters alone, or None where no closed form is in reach."""
        if self.expression is None or not self.has_closed_form:
            return None
        radicals = self.disease_free.radicals
        closed = self.expression.xreplace(radicals).xreplace(radicals)
        return None if closed.has(*self.disease_free.anchors) else closed

    @cached_property
    def precise(self) -> sp.Expr:
        """R0 exactly or to many digits, if the algebra allows; otherwise `value`."""
        return (
            sp.Float(self.value)
            if self.expression is None
            else value_at(self.expression, self.values)
        )

    @cached_property
    def requirements(self) -> tuple[Condition, ...]:
        """What the method needs of the parameters, beyond their being positive."""
        off_diagonal = [-entry for (i, j), entry in sorted(self.V.todok().items()) if i != j]
        needs = [Condition(minor, ">") for minor in leading_minors(self.V)]
        needs += [Condition(entry, ">=") for entry in (*self.F, *off_diagonal)]
        return tuple(dict.fromkeys(c for c in needs if not c.margin.is_nonnegative))

    @cached_property
    def assumptions(self) -> dict[str, bool]:
        """The assumptions of the method, and whether each holds at the model's values."""
        F, V = (matrix[None] for matrix in self.numeric)
        return {
            "no infection arises at the disease-free state": all(
                sign_at(rate, self.source.values | self.disease_free.point) == 0
                for rate in self.new_infections.values()
            ),
            "F has no negative entry": bool((F >= 0).all()),
            "V is a non-singular M-matrix": bool(_is_m_matrix(V)[0]),
            "the disease-free state is stable without disease": self.disease_free.stable,
        }

    def freeing(self, names: Mapping[str, float]) -> "NextGeneration":
        """The same, with these parameters free to vary if they were held at zero or defined."""
        free = {p.name for p in self.disease_free.model.parameters}
        others = {name: value for name, value in names.items() if name not in free}
        return next_generation(self.source.set(others)) if others else self

    def sample(self, values: Mapping[str, ArrayLike]) -> Array:
        """R0 for many parameter sets at once; NaN for a set to which the method does not apply."""
        arrays = {
            name: np.atleast_1d(np.asarray(array, dtype=float)) for name, array in values.items()
        }
        method = self.freeing({name: float(array.max()) for name, array in arrays.items()})
        model = method.disease_free.model
        given = {pick("parameter", name, model.parameters): array for name, array in arrays.items()}
        rows = np.array(
            np.broadcast_arrays(*(given.get(p, [float(v)]) for p, v in model.values.items()))
        )
        columns = np.vstack([rows, method.disease_free.anchors_at(rows)])
        F, V = method.matrices(columns)
        state = compiled(method.disease_free.state.values(), tuple(method.values))(*columns)
        valid = (state >= 0).all(axis=0) & (F >= 0).all(axis=(1, 2)) & _is_m_matrix(V)
        result = np.full(len(F), np.nan)
        result[valid] = abs(np.linalg.eigvals(np.linalg.solve(V[valid], F[valid]))).max(axis=-1)
        return result


def _is_m_matrix(stack: Array) -> Array:
    finite = np.isfinite(stack).all(axis=(1, 2))
    safe = np.where(finite[:, None, None], stack, 0)
    signs = (safe * (1 - np.eye(stack.shape[1])) <= 0).all(axis=(1, 2))
    return signs & (np.linalg.eigvals(safe).real.min(axis=1) > 1e-14 * abs(safe).max(axis=(1, 2)))


@lru_cache(maxsize=32)
def next_generation(model: Model) -> NextGeneration:
    """R0 for a model, or `NotApplicable` with the assumption of the method that fails."""
    free = disease_free(model)
    general, notes = free.model, list(free.notes)
    rows = [model.states.index(x) for x in model.infected]
    feeding = [
        x
        for column, x in enumerate(model.states)
        if x not in model.infected
        and free.state[x] == 0
        and any(general.jacobian[row, column].xreplace(free.state) != 0 for row in rows)
    ]
    if feeding:
        wider = replace(
            model.with_infected([*model.infected, *feeding]), new_infections=model.new_infections
        )
        found = next_generation(wider)
        note = say(
            "Infection can arise from {}, so it is counted among the infected.", join(feeding)
        )
        return replace(found, notes=(note, *found.notes))
    if model.new_infections:
        new = {x: general.expand(rate) for x, rate in model.new_infections.items()}
    else:
        new = infer_new_infections(general)
    gains = [new.get(x, sp.S.Zero) for x in model.infected]
    empty = {x: value for x, value in free.state.items() if value == 0}
    F = jacobian(gains, model.infected)
    V = F - general.jacobian.extract(rows, rows)
    F, V = (
        m.applyfunc(
            lambda entry: (
                entry
                and oriented(
                    tidy(entry.xreplace(empty)).xreplace(free.state), general.values | free.anchors
                )
            )
        )
        for m in (F, V)
    )
    method = NextGeneration(model, free, model.infected, new, F, V)
    _require_assumptions(method)
    if not free.stable:
        notes.append(
            say("This state is unstable even without disease, so R0 < 1 does not make it stable.")
        )
    if method.value == 0:
        notes.append(
            say(
                "R0 is 0: at this disease-free state, with these values, no chain of new infections "
                "returns to its start. Check the infected states, the split and the state itself."
            )
        )
    return replace(method, notes=tuple(notes))


def _require_assumptions(method: NextGeneration) -> None:
    F, V = method.numeric
    if not np.isfinite([F, V]).all():
        raise NotApplicable("the equations have no derivative at the disease-free state")
    at_rest, gains, losses, _ = method.assumptions.values()
    if not at_rest:
        raise NotApplicable(
            "the terms under 'new_infections' are not zero at the disease-free state"
        )
    if not gains:
        i, j = np.argwhere(F < 0)[0]
        reason = say("F has the negative entry {} = {}", method.F[i, j], F[i, j])
        raise NotApplicable(f"{reason}, so these terms cannot all be new infections")
    if not losses:
        wrong = [
            (i, j) for (i, j), entry in np.ndenumerate(V) if (entry <= 0 if i == j else entry > 0)
        ]
        reason = say("infection never dies away by transitions alone")
        if wrong:
            i, j = wrong[0]
            reason = say(
                "its entry for {} and {} is {} = {}, which must be {}",
                method.infected[i],
                method.infected[j],
                method.V[i, j],
                V[i, j],
                "positive" if i == j else "0 or less",
            )
        raise NotApplicable(
            f"V is not a non-singular M-matrix: {reason}. The method does not apply to this split; "
            "another can be given under 'new_infections'"
        )
