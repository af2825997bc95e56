"""What happens as a parameter takes R0 through 1: the direction, and the branches of equilibria."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import scipy
import sympy as sp

from ..model.errors import NotApplicable
from ..model.model import Model, jacobian, pick
from ..model.numeric import Array, compiled, value_at
from .equilibria import totals
from .reproduction import NextGeneration, next_generation

STEP = 0.12  # along a branch, in the logarithms of the states and the parameter


@dataclass(frozen=True, eq=False)
class Branch:
    kind: str
    parameter: Array
    states: Array  # (points, states)
    stable: Array


@dataclass(frozen=True, eq=False, repr=False)
class Bifurcation:
    """On the centre manifold, the level of infection obeys u' = (a/2) u^2 + b (p - critical) u.

    These are the coefficients of Castillo-Chavez and Song (2004), for null vectors w and v with
    v.w = 1 and the infected part of w summing to 1. `direction` is `forward` if a < 0, `backward`
    if a > 0, and `degenerate` if a = 0. `folds` pairs each turning value with its state.
    """

    model: Model
    parameter: str
    critical: float
    a: float
    b: float
    direction: str
    branches: tuple[Branch, ...]
    folds: tuple[tuple[float, Array], ...]

    def __repr__(self) -> str:
        return f"<{self.direction} bifurcation at {self.parameter} = {self.critical:.6g}>"


def bifurcation(model: Model, parameter: str) -> Bifurcation:
    """The bifurcation at R0 = 1 nearest to the model's own value of `parameter`."""
    name = pick("parameter", parameter, (*model.parameters, *model.definitions))
    own = value_at(model.expand(name), model.values)
    if name not in model.parameters:
        model = model.set({name: own if own is not sp.nan else 1})
    method = next_generation(model).freeing({name.name: 1e-9})
    critical = _critical(method, name.name, float(own) or 1e-3)
    family = _Family(method, name)
    state = family.disease_free(critical)
    a, b, w = family.coefficients(critical, state)
    ends = (critical, float(own) or critical)
    low, high = min(ends) / 30, max(1.25 * max(ends), 2 * critical)
    path = np.array(list(family.follow(critical, state, w, low, high))).reshape(-1, len(state) + 1)
    folds = family.folds(path)
    grid = np.sort([*np.linspace(low, high, 80), critical])
    free = np.array([[*family.disease_free(value), value] for value in grid])
    free = free[(free >= 0).all(axis=1)]
    branches = tuple(
        Branch(kind, rows[:, -1], rows[:, :-1], np.array([family.is_stable(row) for row in rows]))
        for kind, rows in (("disease-free", free), ("endemic", path))
        if len(rows)
    )
    direction = "forward" if a < 0 else "backward" if a > 0 else "degenerate"
    return Bifurcation(model, name.name, critical, a, b, direction, branches, folds)


def _critical(method: NextGeneration, name: str, start: float) -> float:
    def excess(value: float) -> float:
        return float(method.sample({name: value})[0]) - 1

    grid = start * np.logspace(-9, 9, 721)
    above = method.sample({name: grid}) - 1
    brackets = [
        (grid[i], grid[i + 1])
        for i in np.flatnonzero(above[:-1] * above[1:] <= 0)
        if above[i] != above[i + 1]
    ]
    for i in np.flatnonzero(
        np.isnan(above[:-1]) != np.isnan(above[1:])
    ):  # R0 may cross at its edge
        valid, invalid = grid[[i + 1, i] if np.isnan(above[i]) else [i, i + 1]]
        inside = valid
        for _ in range(45):
            middle = (valid + invalid) / 2
            valid, invalid = (valid, middle) if np.isnan(excess(middle)) else (middle, invalid)
        brackets += [(inside, valid)] * (excess(inside) * excess(valid) < 0)
    if not brackets:
        raise NotApplicable(
            f"R0 does not cross 1 as {name} varies from {grid[0]:.0e} to {grid[-1]:.0e}"
        )
    ends = min(brackets, key=lambda pair: abs(np.log(pair[0] / start)))
    return float(scipy.optimize.brentq(excess, *ends, xtol=1e-300, rtol=1e-15))


class _Family:
    """The model as one parameter varies. A row holds the states, and then the parameter."""

    def __init__(self, method: NextGeneration, parameter: sp.Symbol) -> None:
        self.method, self.parameter = method, parameter
        self.model = model = method.disease_free.model
        others = {p: value for p, value in model.values.items() if p != parameter}
        self.names = (*model.states, parameter)
        self.formulas = [rate.xreplace(others) for rate in model.equations.values()]
        self.rates = compiled(self.formulas, self.names)
        self._slopes = compiled(jacobian(self.formulas, self.names), self.names)
        self.laws = np.array(jacobian(totals(model), model.states), dtype=float).reshape(
            -1, len(model.states)
        )
        self.infected = [model.states.index(x) for x in method.infected]

    def slopes(self, row: Array) -> Array:
        return self._slopes(*row).reshape(len(row) - 1, len(row))

    def disease_free(self, value: float) -> Array:
        free = self.method.disease_free
        column = np.array(
            [[value if p == self.parameter else float(v)] for p, v in self.model.values.items()]
        )
        column = np.vstack([column, free.anchors_at(column)])
        return compiled(free.state.values(), tuple(self.method.values))(*column)[:, 0]

    def is_stable(self, row: Array) -> bool:
        basis = scipy.linalg.null_space(self.laws) if len(self.laws) else np.eye(len(row) - 1)
        return bool(np.linalg.eigvals(basis.T @ self.slopes(row)[:, :-1] @ basis).real.max() < 0)

    def coefficients(self, critical: float, state: Array) -> tuple[float, float, Array]:
        matrix, rows = self.slopes(np.append(state, critical))[:, :-1], self.infected
        rest = [i for i in range(len(state)) if i not in rows]
        roots, left, right = scipy.linalg.eig(matrix[np.ix_(rows, rows)], left=True)
        k = np.argmax(roots.real)
        w, v = np.zeros(len(state)), np.zeros(len(state))
        w[rows] = right[:, k].real / right[:, k].real.sum()
        v[rows] = left[:, k].real / (left[:, k].real @ w[rows])
        system = np.vstack([matrix[rest], self.laws])
        w[rest] = np.linalg.lstsq(system[:, rest], -system[:, rows] @ w[rows], rcond=1e-15)[0]
        if abs(system @ w).max(initial=0) > 1e-7 * (abs(system) @ abs(w)).max(initial=0):
            raise NotApplicable(
                "no endemic equilibrium branches off: nothing replaces the susceptible"
            )
        s = sp.Dummy()
        line = {x: float(state[i]) + s * float(w[i]) for i, x in enumerate(self.model.states)}
        line[self.parameter] = sp.Float(critical)
        parts = [
            v[i] * float(term.xreplace(line).diff(s, 2).xreplace({s: 0}))
            for i in rows
            for term in sp.Add.make_args(self.formulas[i])
        ]
        a = sum(parts) if abs(sum(parts)) > 1e-10 * sum(map(abs, parts)) else 0.0
        up, down = (
            np.append(self.disease_free(p), p) for p in critical * (1 + np.array([1e-5, -1e-5]))
        )
        b = v @ (self.slopes(up) - self.slopes(down))[:, :-1] @ w / (2e-5 * critical)
        return float(a), float(b), w

    def follow(
        self, critical: float, state: Array, w: Array, low: float, high: float
    ) -> Iterator[Array]:
        """The endemic branch, by pseudo-arclength continuation in logarithms."""
        w = np.where(abs(w) > 1e-12 * abs(w).max(), w, 0)
        occupied = state > 0
        size = 1e-4 / max(
            (abs(w[occupied]) / state[occupied]).max(initial=0), 0 if occupied.any() else 1
        )
        start = np.append(state + size * w, critical)
        self.live, self.levels = start > 0, self.laws @ state
        tangent = np.append(~occupied, False)[self.live] / np.sqrt(
            (~occupied & self.live[:-1]).sum()
        )
        logs, step = self._correct(np.log(start[self.live]), tangent), STEP
        for _ in range(1500):
            if logs is None:
                return
            row = self._row(logs)
            yield row
            if not low < row[-1] < high or row[self.infected].sum() < size / 10:
                return
            tangent = self._tangent(logs, tangent)
            # Long steps while nothing visible changes, short ones once the parameter moves.
            step = min(
                2 * step, 0.5 * STEP * len(logs) ** 0.5, STEP / 5 / max(abs(tangent[-1]), 1e-9)
            )
            while (ahead := self._correct(logs + step * tangent, tangent)) is None and step > 1e-7:
                step /= 2
            logs = ahead

    def folds(self, path: Array) -> tuple[tuple[float, Array], ...]:
        """Where the parameter turns back, found as a zero of its share of the tangent."""
        found = []
        change = np.diff(np.log(path[:, -1]))
        for i in np.flatnonzero(
            (change[:-1] * change[1:] < 0) & (abs(change[:-1]) + abs(change[1:]) > 1e-11)
        ):
            start, end = (np.log(path[k, self.live]) for k in (i, i + 2))

            def at(share: float, start: Array = start, chord: Array = end - start) -> Array:
                logs = self._correct(start + share * chord, chord)
                return start + share * chord if logs is None else logs

            def turning(share: float, chord: Array = end - start) -> float:
                return float(self._tangent(at(share), chord)[-1])

            share = scipy.optimize.brentq(turning, 0, 1) if turning(0) * turning(1) < 0 else 0.5
            path[i + 1] = row = self._row(at(share))
            found.append((float(row[-1]), row[:-1]))
        return tuple(found)

    def _row(self, logs: Array) -> Array:
        row = np.zeros(len(self.live))
        row[self.live] = np.exp(logs)
        return row

    def _system(self, logs: Array) -> tuple[Array, Array]:
        """Residuals and their derivatives by the logarithms, each row scaled to size 1."""
        row = self._row(logs)
        errors = np.append(self.rates(*row), self.laws @ row[:-1] - self.levels)
        slopes = (np.vstack([self.slopes(row), np.pad(self.laws, ((0, 0), (0, 1)))]) * row)[
            :, self.live
        ]
        scale = np.maximum(abs(slopes).max(axis=1), 1e-300)
        return errors / scale, slopes / scale[:, None]

    def _tangent(self, logs: Array, previous: Array) -> Array:
        tangent = np.linalg.svd(self._system(logs)[1])[2][-1]
        return tangent if tangent @ previous > 0 else -tangent

    def _correct(self, guess: Array, tangent: Array) -> Array | None:
        logs = guess
        for _ in range(12):
            errors, slopes = self._system(logs)
            if not np.isfinite(slopes).all() or abs(logs - guess).max() > 0.3:
                return None
            step = np.linalg.lstsq(
                np.vstack([slopes, tangent]), np.append(errors, tangent @ (logs - guess))
            )[0]
            logs = logs - step
            if abs(step).max() < 1e-9:
                return logs if abs(errors).max() < 1e-7 else None
        return None
