"""SciPy's LSODA, for one run or for many at once. It turns to a stiff method when it must.

The absolute tolerance of a state is `rtol` times a floor, which is a share of the state's scale.
"""

import warnings
from collections.abc import Callable

import numpy as np
import scipy  # its parts load on first use, which keeps start-up quick

from ..model.errors import ModelError
from ..model.numeric import Array
from .system import System, scales

FLOOR = 1e-5
DEEP = 1e-100  # an infection can sink to 1e-30 and come back
LARGEST = 1e150  # beyond this the product of two states overflows
STEPS = 200_000
STALL = 500  # so many steps that barely move the time are a failure

# LSODA's failures become errors here. A filter set around each call would not be thread-safe.
warnings.filterwarnings("ignore", "lsoda: ", UserWarning, r"scipy\.integrate\._ivp\.lsoda")
warnings.filterwarnings("ignore", ".*Run with full_output", module=__name__)


class SolveError(ModelError):
    """The equations could not be solved up to the time asked for."""


def solve_one(system: System, start: Array, constants: Array, times: Array, rtol: float) -> Array:
    """The states of one run, with shape (times, states), or a `SolveError` that says why not.

    Even tiny states are followed to `rtol`. That fails where a state is only rounding noise,
    and then the ordinary floor is used.
    """
    field, fixed = system.function(system.rates), list(constants)
    rows, columns = system.pattern

    def rates(time: float, state: Array) -> Array:
        return np.array(field(np.float64(time), *state, *fixed), dtype=float)

    def jacobian(time: float, state: Array) -> Array:
        matrix = np.zeros((len(state), len(state)))
        matrix[rows, columns] = _slopes(system, time, state[None], constants[None])[:, 0]
        return matrix

    def attempt(floor: float, steps: int) -> Array:
        solver = scipy.integrate.LSODA(
            rates,
            0,
            start,
            times[-1],
            max_step=_longest_step(system, times) or np.inf,
            rtol=rtol,
            atol=_atol(start, rtol, floor),
            jac=jacobian,
        )
        return _follow(system, solver, rates, times, steps)

    with np.errstate(all="ignore"):
        try:
            return attempt(DEEP, STEPS // 4)
        except SolveError:
            pass
        return attempt(FLOOR, STEPS)


def _follow(
    system: System,
    solver: "scipy.integrate.LSODA",
    rates: Callable[[float, Array], Array],
    times: Array,
    steps: int,
) -> Array:
    start = state = solver.y.copy()
    values = np.empty((len(times), len(start)))
    done = int(times[0] == 0)
    values[:done] = start
    time, stalled = 0.0, 0
    reason = f"the solver took {steps:,} steps; ask for a shorter time or a larger rtol"
    for _ in range(steps):
        if done == len(times):
            return values
        solver.step()
        stalled = stalled + 1 if solver.t - time <= 1e-10 * time else 0
        if not np.abs(solver.y).max() < LARGEST or solver.status == "failed" or stalled > STALL:
            undefined = ~np.isfinite(rates(time, state))
            reason = _why(
                system, start, state, undefined if undefined.any() else np.isnan(solver.y)
            )
            break
        time, state = solver.t, solver.y
        if time >= times[done]:
            reached = int(np.searchsorted(times, time, "right"))
            values[done:reached] = solver.dense_output()(times[done:reached]).T
            done = reached
    raise SolveError(f"the solution stops at time {time:.6g} of {times[-1]:g}: {reason}")


def _why(system: System, start: Array, state: Array, undefined: np.ndarray) -> str:
    largest = np.abs(state).argmax()
    if abs(state[largest]) > 1e6 * scales(start).max():
        return f"{system.states[largest]} blows up (it has reached {state[largest]:.3g})"
    if undefined.any():
        return (
            f"the rate of {system.states[undefined.argmax()]} is undefined (a division by zero, "
            "or the root or logarithm of a negative number)"
        )
    return "the solver stalled; a rate may be infinite or jump there"


def solve_stacked(
    system: System, starts: Array, constants: Array, times: Array, rtol: float, floor: float
) -> Array:
    """Many runs as one system, with shape (times, runs, states). The first time must be 0.

    LSODA judges a step by its largest weighted error, not by an average, so easy runs do not
    hide the error of a hard one. With the runs one after another, the Jacobian is banded.
    Raises `SolveError` if any run fails.
    """
    field, fixed = system.function(system.rates), list(constants.T.copy())
    rows, columns = system.pattern
    below, above = (rows - columns).max(initial=0), (columns - rows).max(initial=0)
    result = np.empty(starts.shape)
    calls, mark = 0, 0.0

    def rates(flat: Array, time: float) -> Array:
        nonlocal calls, mark
        states = flat.reshape(starts.shape).T.copy()
        for index, rate in enumerate(field(np.float64(time), *states, *fixed)):
            result[:, index] = rate
        calls += 1
        if calls % STALL == 0:
            if abs(time - mark) <= 1e-7 * time or calls > STEPS:
                raise SolveError("a run stalled")
            mark = time
        if not np.isfinite(result).all():  # LSODA's norm would pass over a NaN
            raise SolveError("a rate is undefined")
        return result.ravel()

    def jacobian(flat: Array, time: float) -> Array:
        bands = np.zeros((below + above + 1, *starts.shape))
        bands[above + rows - columns, :, columns] = _slopes(
            system, time, flat.reshape(starts.shape), constants
        )
        return bands.reshape(len(bands), -1)

    try:
        with np.errstate(all="ignore"):
            values, report = scipy.integrate.odeint(
                rates,
                starts.ravel(),
                times,
                Dfun=jacobian,
                ml=below,
                mu=above,
                rtol=rtol,
                atol=_atol(starts, rtol, floor).ravel(),
                hmax=_longest_step(system, times),
                mxstep=STEPS,
                full_output=True,
            )
    except scipy.integrate.ODEintWarning as warning:  # when warnings are errors
        raise SolveError(str(warning)) from None
    if "successful" not in report["message"] or not np.abs(values).max() < LARGEST:
        raise SolveError(report["message"])
    return values.reshape(len(times), *starts.shape)


def _atol(starts: Array, rtol: float, floor: float) -> Array:
    return np.maximum(rtol * floor * scales(starts), 1e-300)


def _slopes(system: System, time: float, states: Array, constants: Array) -> Array:
    """The Jacobian's entries, less the pull of tiny states on large ones.

    Newton's iteration does not need those. Pivoting on one would put the rounding error of a
    large state into a tiny one, and could start an outbreak from nothing.
    """
    rows, columns = system.pattern
    entries, sizes = system.slopes_at(time, states, constants), np.abs(states.T)
    fastest = np.abs(entries[rows == columns]).max(axis=0, initial=0)
    felt = np.abs(entries) * sizes[columns] > 1e-14 * fastest * sizes[rows]
    return entries * (felt | (rows == columns)[:, None])


def _longest_step(system: System, times: Array) -> float:
    """A solver at rest could stride over a change that comes with time. 0 means no limit."""
    return 0 if system.autonomous else times[-1] / 1000
