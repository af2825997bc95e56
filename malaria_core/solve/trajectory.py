"""One solution of a model's equations."""

import math
import numbers
import warnings
from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from scipy.integrate import LSODA

from ..model.errors import ModelError
from ..model.expression import TIME
from ..model.model import Formula, Model
from ..model.numeric import Array, compiled, floats, generated

STEPS = 200_000
STALL = 1000  # steps in a row that barely move the time
LARGEST = 1e150  # beyond this the product of two states overflows
DEEP = 1e-100  # states keep their relative accuracy down to this share of their scale
FLOOR = 1e-3  # the same share, where rounding noise or speed forbids DEEP

# LSODA's failures become errors here. A filter set around each call would not be thread-safe.
warnings.filterwarnings("ignore", "lsoda: ", UserWarning, r"scipy\.integrate\._ivp\.lsoda")


class SolveError(ModelError):
    """The equations could not be solved up to the time asked for."""


@dataclass(frozen=True, eq=False, repr=False)
class Trajectory:
    """A solution. `values` has shape (times, states), and `trajectory["I/N"]` shape (times,)."""

    model: Model
    times: Array
    values: Array

    def __repr__(self) -> str:
        return f"<Trajectory of {self.model.name!r}: {len(self.times)} times to {self.times[-1]:g}>"

    def __getitem__(self, formula: Formula) -> Array:
        model = self.model
        function = compiled([model.parse(formula)], (TIME, *model.states, *model.parameters))
        return function(self.times, *self.values.T, *floats(model.values.values()))[0]


def simulate(
    model: Model, until: ArrayLike, *, points: int = 501, rtol: float = 1e-9
) -> Trajectory:
    """Solve x' = f(x, p) from `model.initial` at time 0.

    The solver is LSODA with the analytic Jacobian; it turns to a stiff method when it must.
    `until` is an end time, reached in `points` even steps, or an increasing array of times.
    Raises `SolveError` if the solution blows up, becomes undefined or cannot be followed.
    """
    times = checked_times(until, points)
    check_tolerance(rtol)
    check_starts(model)
    start, parameters = floats(model.initial.values()), floats(model.values.values())
    return Trajectory(model, frozen(times), frozen(solve(model, start, parameters, times, rtol)))


def solve(model: Model, start: Array, parameters: Array, times: Array, rtol: float) -> Array:
    """The states at the times, for one start and one set of parameters.

    An infection can sink to 1e-30 and come back, so even tiny states are followed to `rtol`.
    Where a state is only rounding noise that fails, and an ordinary absolute tolerance is used.
    """
    symbols = (TIME, *model.states, *model.parameters)
    field = generated(tuple(model.equations.values()), symbols)
    slopes = model.jacobian.todok()
    entries = generated(tuple(slopes.values()), symbols)
    rows, columns = [row for row, _ in slopes], [column for _, column in slopes]
    constants = list(parameters)

    def rates(time: float, state: Array) -> Array:
        return np.array(field(np.float64(time), *state, *constants), dtype=float)

    def jacobian(time: float, state: Array) -> Array:
        matrix = np.zeros((len(state), len(state)))
        matrix[rows, columns] = entries(np.float64(time), *state, *constants)
        return np.where(np.isfinite(matrix), matrix, 0)  # it only guides Newton's iteration

    def attempt(floor: float, steps: int) -> Array:
        atol = np.maximum(rtol * floor * scales(start), 1e-300)
        longest = longest_step(model, times)
        solver = LSODA(rates, 0, start, times[-1], None, 0, longest, rtol, atol, jacobian)
        return _follow(solver, times, steps, model.states, rates)

    with np.errstate(all="ignore"):
        try:
            return attempt(DEEP, STEPS // 4)
        except SolveError:
            return attempt(FLOOR, STEPS)


def _follow(
    solver: LSODA,
    times: Array,
    steps: int,
    states: tuple[sp.Symbol, ...],
    rates: Callable[[float, Array], Array],
) -> Array:
    values = np.empty((len(times), len(states)))
    done = int(times[0] == 0)
    values[:done] = solver.y
    time, state, stalled = 0.0, solver.y.copy(), 0
    start = state
    reason = f"the solver took {steps} steps; ask for a shorter time or a larger rtol"
    for _ in range(steps):
        if done == len(times):
            return values
        solver.step()
        stalled = stalled + 1 if solver.t - time <= 1e-10 * time else 0
        if not np.abs(solver.y).max() < LARGEST or solver.status == "failed" or stalled > STALL:
            undefined = ~np.isfinite(rates(time, state))
            undefined = undefined if undefined.any() else np.isnan(solver.y)
            growth = np.abs(state) / scales(start)
            if growth.max() > 1e6 and np.abs(state).max() > 1e3 * np.abs(start).max():
                worst = growth.argmax()
                reason = f"{states[worst]} blows up (it has reached {state[worst]:.3g})"
            elif undefined.any():
                reason = (
                    f"the rate of {states[undefined.argmax()]} is undefined (a division by zero, "
                    "or the root or logarithm of a negative number)"
                )
            else:
                reason = "the solver stalled; a rate may be infinite or jump there"
            break
        time, state = solver.t, solver.y
        if time >= times[done]:
            reached = int(np.searchsorted(times, time, "right"))
            values[done:reached] = solver.dense_output()(times[done:reached]).T
            done = reached
    raise SolveError(f"the solution stops at time {time:.6g} of {times[-1]:g}: {reason}")


def scales(starts: Array) -> Array:
    """A size for each state: its start, or the smallest of the others if it starts at 0."""
    sizes = np.abs(starts)
    least = np.where(sizes > 0, sizes, np.inf).min(axis=-1, keepdims=True)
    return np.where(sizes > 0, sizes, np.where(np.isfinite(least), least, 1))


def longest_step(model: Model, times: Array) -> float:
    """A solver at rest takes long steps, and could stride over a change that comes with time."""
    return math.inf if model.autonomous or not times[-1] else times[-1] / 1000


def checked_times(until: ArrayLike, points: int = 501) -> Array:
    times = real_array(until, "the times")
    if times.ndim == 0:
        if times <= 0:
            raise ModelError(f"the end time must be above 0, not {times:g}")
        return np.linspace(0, times, whole(points, "points", 2, 10**7))
    if times.ndim > 1 or not times.size or times[0] < 0 or (np.diff(times) <= 0).any():
        raise ModelError("the times must be an increasing list of numbers, none below 0")
    return times


def check_tolerance(rtol: float) -> None:
    if not isinstance(rtol, numbers.Real) or not 1e-13 <= rtol <= 1e-2:
        raise ModelError(f"rtol must be from 1e-13 to 0.01, not {rtol!r}")


def check_starts(model: Model, given: Iterable[sp.Symbol] = ()) -> None:
    known = {*model.starts, *given}
    if missing := [state.name for state in model.states if state not in known]:
        raise ModelError(
            f"no initial value for {', '.join(missing)}; give each state one under 'initial', "
            "or set it"
        )


def real_array(values: ArrayLike, what: str) -> Array:
    """A copy as floats, all finite."""
    try:
        if np.iscomplexobj(values):
            raise TypeError
        array = np.array(values, dtype=float)
    except (TypeError, ValueError, OverflowError):
        raise ModelError(f"{what} must be real numbers") from None
    if (bad := np.flatnonzero(~np.isfinite(array))).size:
        entry = f"entry {bad[0]} is" if array.ndim else "it is"
        raise ModelError(f"{what} must be finite, but {entry} {array.flat[bad[0]]}")
    return array


def whole(value: int, name: str, least: int, most: int = 10**9) -> int:
    if not isinstance(value, numbers.Integral) or not least <= value <= most:
        raise ModelError(f"{name} must be a whole number from {least} to {most:,}, not {value!r}")
    return int(value)


def frozen(array: Array) -> Array:
    array.flags.writeable = False
    return array
