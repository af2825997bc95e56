"""One worker's share of a sweep: the quickest method first, then surer ones for what is left."""

from typing import Any, NamedTuple

import numpy as np

from ..model.numeric import Array
from . import lsoda, taylor
from .system import System, scales

CHECKPOINTS = 64
FEW = 4  # runs that are not worth stacking


class Solved(NamedTuple):
    values: Array  # (runs, times, states)
    failures: dict[int, str]
    by_scipy: np.ndarray  # a flag for each run


def solve_chunk(
    system: System, starts: Array, constants: Array, times: Array, rtol: float, fast: bool
) -> Solved:
    """Solve every run, or say why it cannot be solved."""
    grid = _with_checkpoints(times)
    failures: dict[int, str] = {}
    by_scipy: Any = np.ones(len(starts), dtype=bool)

    if fast and len(grid) > 1 and not taylor.obstacle(system):  # a worker may lack heyoka
        values, floors = taylor.solve_batches(system, starts, constants, grid, rtol)
        floors = np.repeat(floors[:, None], len(system.states), axis=1)
        by_scipy = ~(floors <= scales(starts)).all(axis=1)  # a NaN floor is a run given up
        by_scipy |= _unresolved(system, values, constants, grid, floors)
    else:
        values = np.empty((len(grid), *starts.shape))
    work = [(np.flatnonzero(by_scipy), lsoda.FLOOR if system.autonomous else lsoda.DEEP)]
    while work:
        runs, floor = work.pop()
        if len(runs) <= FEW:
            for run in runs:
                try:
                    found = lsoda.solve_one(system, starts[run], constants[run], grid, rtol)
                    values[:, run] = found
                except lsoda.SolveError as error:
                    values[:, run], failures[int(run)] = np.nan, str(error)
            continue
        try:
            found = lsoda.solve_stacked(system, starts[runs], constants[runs], grid, rtol, floor)
        except lsoda.SolveError:
            work += [(half, floor) for half in np.array_split(runs, 2)]
            continue
        values[:, runs] = found
        if floor > lsoda.DEEP:
            again = _unresolved(system, found, constants[runs], grid, floor * scales(starts[runs]))
            work.append((runs[again], lsoda.DEEP))
    wanted = values if len(grid) == len(times) else values[np.searchsorted(grid, times)]
    return Solved(wanted.swapaxes(0, 1), failures, by_scipy)


def _with_checkpoints(times: Array) -> Array:
    """The times, with 0, and with enough between them to see a state sink and come back."""
    grid = np.union1d(0, times)
    even = np.linspace(0, times[-1], CHECKPOINTS + 1)
    after = np.searchsorted(grid, even)
    gap = np.minimum(grid[after] - even, np.abs(even - grid[after - 1]))
    return np.union1d(grid, even[gap > even[1] / 2])


def _unresolved(
    system: System, values: Array, constants: Array, times: Array, floors: Array
) -> np.ndarray:
    """Flag the runs in which something grows from below its floor, where it was only noise.

    Either a state came back from there, or the states that end there are unstable. They are
    stable if, with A their Jacobian and its off-diagonal entries made positive, I/T - A is an
    M-matrix: that is, if it maps some positive vector to a vector of ones.
    """
    flagged, hidden = np.zeros(len(floors), dtype=bool), np.zeros(floors.shape, dtype=bool)
    low = np.flatnonzero((values[1:].min(axis=0, initial=np.inf) < floors).any(axis=1))
    sizes = np.abs(values.take(low, axis=1))
    small = sizes < floors[low]
    rises = (small[:-1] > small[1:]).sum(axis=0, dtype=np.int32)
    flagged[low] = (rises > (sizes[0] == 0)).any(axis=1)
    hidden[low] = small[-1] & (sizes[0] + sizes[-1] > 0)
    if (runs := np.flatnonzero(hidden.any(axis=1))).size:
        eye = np.eye(len(system.states))
        slopes = system.jacobians(times[-1], values[-1, runs], constants[runs])
        slopes = np.where(eye, slopes, np.abs(slopes)) * hidden[runs, None] * hidden[runs, :, None]
        try:
            vectors = np.linalg.solve(eye - slopes * times[-1], np.ones(len(eye)))
            flagged[runs] |= ~(vectors > 0).all(axis=1)
        except np.linalg.LinAlgError:
            flagged[runs] = True
    return flagged
