"""Many runs by heyoka's Taylor method: compiled, and several runs to a processor instruction."""

import importlib
import queue
from functools import lru_cache
from typing import Any

import numpy as np
import sympy as sp

from ..model.numeric import Array
from .system import System

STEPS = 3000  # a run that needs more is probably stiff, and LSODA is quicker


@lru_cache(maxsize=1)
def _heyoka() -> Any:
    try:
        return importlib.import_module("heyoka")
    except ImportError:
        return None


def obstacle(system: System) -> str:
    """Why heyoka cannot solve this system here, or nothing if it can."""
    if not system.autonomous:
        return "the equations depend on time"
    for rate in system.rates:
        for node in sp.preorder_traversal(rate):
            smooth = node.is_Atom or isinstance(node, sp.Add | sp.Mul | sp.exp | sp.log)
            if not (smooth or (node.is_Pow and node.exp.is_Integer)):
                name = "a fractional power" if node.is_Pow else type(node).__name__.lower()
                return f"the equations use {name}, and a Taylor series would run past its corner"
    return "" if _heyoka() else "it is not installed; install malaria-core[fast]"


def tolerance(rtol: float) -> float:
    """heyoka's error is a share of the largest state, so small states need it far below rtol."""
    return max(rtol * 1e-7, float(np.finfo(float).eps))


def solve_batches(
    system: System, starts: Array, constants: Array, times: Array, rtol: float
) -> Array:
    """The runs, with shape (times, runs, states); NaN for those it gives up. Times start at 0."""
    idle = _idle(system, tolerance(rtol))
    try:
        solver = idle.get_nowait()
    except queue.Empty:
        solver = _compile(system, tolerance(rtol))
    runs, width = len(starts), solver.batch_size
    lanes = np.minimum(np.arange(-(-runs // width) * width), runs - 1).reshape(-1, width)
    values = np.empty((len(times), lanes.size, len(system.states)))
    grid = np.repeat(times[:, None], width, axis=1)
    state, pars, finished = solver.state, solver.pars, _heyoka().taylor_outcome.time_limit
    batches = zip(starts[lanes].mT, constants[lanes].mT[:, : len(pars)], strict=True)
    lost = 0
    for index, (start, fixed) in enumerate(batches):
        state[:], pars[:] = start, fixed
        solver.set_time(0.0)
        found = solver.propagate_grid(grid, max_steps=STEPS)[-1]
        if any(outcome[0] != finished for outcome in solver.propagate_res):
            found, lost = np.full_like(found, np.nan), lost + 1
        values[:, index * width : (index + 1) * width] = found.mT
        if lost > 2 + index / 2:  # most are stiff: do not spend the step limit on each
            values[:, (index + 1) * width :] = np.nan
            break
    idle.put(solver)
    return values[:, :runs]


@lru_cache(maxsize=16)
def _idle(system: System, tol: float) -> queue.SimpleQueue[Any]:
    """Compiled solvers that no thread is using."""
    return queue.SimpleQueue()


def _compile(system: System, tol: float) -> Any:
    heyoka = _heyoka()
    names = {state: heyoka.expression(f"x{index}") for index, state in enumerate(system.states)}
    names |= {constant: heyoka.par[index] for index, constant in enumerate(system.constants)}
    equations = [
        (names[state], heyoka.from_sympy(rate, names))
        for state, rate in zip(system.states, system.rates, strict=True)
    ]
    return heyoka.taylor_adaptive_batch(
        equations,
        np.zeros((len(equations), 2 * heyoka.recommended_simd_size())),
        tol=tol,
        compact_mode=sp.count_ops(system.rates) > 300,  # slower to run, far quicker to compile
    )
