"""A model's equations in the form that the solvers use."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..model.expression import TIME
from ..model.model import Model, jacobian
from ..model.numeric import Array, compiled, generated


@dataclass(frozen=True)
class System:
    """x' = f(t, x, c), where each c is a part of the equations that a run never changes.

    `mu + gamma` or `nu*beta` is then worked out once, not at every step. A system is small and
    hashable, so it travels to workers and keys their caches.
    """

    states: tuple[sp.Symbol, ...]
    constants: tuple[sp.Symbol, ...]
    formulas: tuple[sp.Expr, ...]  # of the constants, in the model's parameters
    parameters: tuple[sp.Symbol, ...]
    rates: tuple[sp.Expr, ...]
    places: tuple[tuple[int, int], ...]  # row and column of the Jacobian's non-zero entries
    slopes: tuple[sp.Expr, ...]  # those entries
    autonomous: bool

    @staticmethod
    def of(model: Model) -> "System":
        return _prepared(model.states, model.parameters, tuple(model.equations.values()))

    def constants_at(self, parameters: Array) -> Array:
        """From shape (runs, parameters) to shape (runs, constants)."""
        values = compiled(self.formulas, self.parameters)(*parameters.T)
        return np.broadcast_to(values.T, (len(parameters), len(self.constants)))

    def function(self, formulas: tuple[sp.Expr, ...]) -> Callable[..., Any]:
        """The rates or the slopes, as a function of the time, each state and each constant."""
        return generated(formulas, (TIME, *self.states, *self.constants))

    @property
    def pattern(self) -> np.ndarray:
        """The rows and the columns of the slopes."""
        return np.array(self.places, dtype=int).reshape(-1, 2).T

    def slopes_at(self, time: float, states: Array, constants: Array) -> Array:
        """The slopes of each run, with 0 where undefined: shape (slopes, runs)."""
        entries = np.empty((len(self.slopes), len(states)))
        with np.errstate(all="ignore"):
            found = self.function(self.slopes)(np.float64(time), *states.T, *constants.T)
        for index, entry in enumerate(found):
            entries[index] = entry
        return np.where(np.isfinite(entries), entries, 0)

    def stiffness(self, starts: Array, parameters: Array) -> Array:
        """A rough guide to how many steps each run needs: the size of its Jacobian's trace."""
        pairs = zip(self.places, self.slopes, strict=True)
        total = sp.Add(*(slope for (row, column), slope in pairs if row == column))
        trace = compiled([total], (TIME, *self.states, *self.constants))
        return np.abs(trace(0, *starts.T, *self.constants_at(parameters).T)[0])

    def jacobians(self, time: float, states: Array, constants: Array) -> Array:
        """The Jacobian of each run: shape (runs, states, states)."""
        matrices = np.zeros((len(states), len(self.states), len(self.states)))
        matrices[:, *self.pattern] = self.slopes_at(time, states, constants).T
        return matrices


@lru_cache(maxsize=64)
def _prepared(
    states: tuple[sp.Symbol, ...], parameters: tuple[sp.Symbol, ...], equations: tuple[sp.Expr, ...]
) -> System:
    moving = (TIME, *states)
    found: dict[sp.Expr, sp.Symbol] = {}

    def hoist(node: sp.Basic) -> sp.Basic:
        if node.is_Integer and abs(node) < 2**53:
            return node
        if isinstance(node, sp.Expr) and not node.has(*moving):
            if node.could_extract_minus_sign():  # a flow out and the same flow in share a term
                node, sign = -node, -1
            else:
                sign = 1
            return sign * found.setdefault(node, sp.Symbol(f"c^{len(found)}", real=True))
        if node.is_Add or node.is_Mul:
            fixed = node.func(*(part for part in node.args if not part.has(*moving)))
            return node.func(hoist(fixed), *(hoist(p) for p in node.args if p.has(*moving)))
        return node.func(*map(hoist, node.args)) if node.args else node

    rates = tuple(map(hoist, equations))
    slopes = jacobian(rates, states).todok()
    return System(
        states,
        tuple(found.values()),
        tuple(found),
        parameters,
        rates,
        tuple(slopes),
        tuple(slopes.values()),
        not any(rate.has(TIME) for rate in rates),
    )


def scales(starts: Array) -> Array:
    """A size for each state: its start, or the smallest of the others if it starts at 0."""
    sizes = np.abs(starts)
    least = np.where(sizes > 0, sizes, np.inf).min(axis=-1, keepdims=True)
    return np.where(sizes > 0, sizes, np.where(np.isfinite(least), least, 1))
