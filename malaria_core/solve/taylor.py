"""Many runs by heyoka's Taylor method: compiled, and several runs to a processor instruction."""

import importlib
import math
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
    return _unsuited(system) or (
        "" if _heyoka() else "it is not installed; install malaria-core[fast]"
    )


@lru_cache(maxsize=64)
def _unsuited(system: System) -> str:
    if not system.autonomous:
        return "the equations depend on time"
    for rate in system.rates:
        for node in sp.preorder_traversal(rate):
            smooth = node.is_Atom or isinstance(node, sp.Add | sp.Mul | sp.exp | sp.log)
            if not (smooth or (node.is_Pow and node.exp.is_Integer)):
                name = "a fractional power" if node.is_Pow else type(node).__name__.lower()
                return f"the equations use {name}, and a Taylor series would run past its corner"
    return ""


def solve_batches(
    system: System, starts: Array, constants: Array, times: Array, rtol: float
) -> tuple[Array, Array]:
    """The runs, with shape (times, runs, states), and each run's floor. Times start at 0.

    heyoka's error is a share of the largest state, so it is asked for far less than `rtol`; the
    floor is the size below which a state still misses `rtol`. A run that it gives up is NaN.
    """
    tol = max(rtol * 1e-7, float(np.finfo(float).eps))
    idle = _idle(system, tol)
    try:
        solver = idle.get_nowait()
    except queue.Empty:
        solver = _compile(system, tol)
    (runs, size), lanes = starts.shape, solver.batch_size
    state, pars, copies = solver.state, solver.pars, solver.dim // size
    batches = -(-runs // (lanes * copies))
    padded = np.minimum(np.arange(batches * lanes * copies), runs - 1)
    firsts, fixed = (table[padded].reshape(batches, lanes, -1).mT for table in (starts, constants))
    grid = np.repeat(times[:, None], lanes, axis=1)
    values, lost = np.empty((len(times), batches, lanes, solver.dim)), 0
    for index in range(batches):
        state[:], pars[:] = firsts[index], fixed[index, : len(pars)]
        solver.set_time(0.0)
        values[:, index] = solver.propagate_grid(grid, max_steps=STEPS)[-1].mT
        lost += math.isnan(values[-1, index, 0, 0])  # times not reached are NaN
        if lost > 2 + index / 2:  # most are stiff: do not spend the step limit on each
            values[:, index + 1 :] = np.nan
            break
    idle.put(solver)
    glance = values[np.r_[: len(times) : len(times) // 16 + 1, -1]]
    largest = np.abs(glance).max(axis=0).max(axis=2, initial=1)
    floors = np.repeat(largest * tol / rtol, copies)
    return values.reshape(len(times), -1, size)[:, :runs], floors[:runs]


@lru_cache(maxsize=16)
def _idle(system: System, tol: float) -> queue.SimpleQueue[Any]:
    """Compiled solvers that no thread is using."""
    return queue.SimpleQueue()


def _compile(system: System, tol: float) -> Any:
    """Each lane holds up to 4 runs of a small model, which then share the upkeep of a step."""
    heyoka, work = _heyoka(), sp.count_ops(system.rates)
    equations = []
    for copy in range(max(1, min(4, 160 // max(work, 1)))):
        names = {x: heyoka.expression(f"x{copy}_{i}") for i, x in enumerate(system.states)}
        first = copy * len(system.constants)
        names |= {c: heyoka.par[i] for i, c in enumerate(system.constants, first)}
        equations += [
            (names[state], heyoka.from_sympy(rate, names))
            for state, rate in zip(system.states, system.rates, strict=True)
        ]
    return heyoka.taylor_adaptive_batch(
        equations,
        np.zeros((len(equations), heyoka.recommended_simd_size())),
        tol=tol,
        compact_mode=work > 300,  # slower to run, far quicker to compile
    )
