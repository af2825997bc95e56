"""Many solutions at once, each with its own parameters and start."""

import graphlib
import os
from collections.abc import Generator, Iterable, Iterator, Mapping
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import ExitStack, closing
from dataclasses import dataclass
from typing import Any

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike
from tqdm import tqdm

from ..model.errors import ModelError, unknown
from ..model.expression import TIME
from ..model.model import Formula, Model, pick
from ..model.numeric import Array, compiled
from . import taylor
from .arguments import check_starts, check_tolerance, checked_times, frozen, real_array, whole
from .chunk import CHECKPOINTS, Solved, solve_chunk
from .system import System

BACKENDS = ("auto", "scipy", "heyoka")
CHUNK_RUNS = 1024
CHUNK_NUMBERS = 2_000_000  # 16 MB
IN_FLIGHT_NUMBERS = 16_000_000


@dataclass(frozen=True, eq=False, repr=False)
class Sweep:
    """Many solutions. `values` has shape (runs, times, states), `sweep["I/N"]` (runs, times).

    `failures` gives the reason for each run that could not be solved; its values are NaN.
    `backend` is "scipy" or "heyoka", and `fallbacks` lists the runs that heyoka left to SciPy.
    `parameters` has shape (runs, parameters), in the order of `model.parameters`.
    """

    model: Model
    times: Array
    values: Array
    parameters: Array
    backend: str
    fallbacks: tuple[int, ...]
    failures: Mapping[int, str]

    def __repr__(self) -> str:
        runs, failed = len(self.values), len(self.failures)
        return f"<Sweep of {self.model.name!r}: {runs} runs to {self.times[-1]:g}, {failed} failed>"

    def __getitem__(self, formula: Formula) -> Array:
        model = self.model
        function = compiled([model.parse(formula)], (TIME, *model.states, *model.parameters))
        states, parameters = np.moveaxis(self.values, 2, 0), self.parameters.T[:, :, None]
        result = function(self.times, *states, *parameters)[0]
        result[list(self.failures)] = np.nan
        return result


def sweep(
    model: Model,
    values: Mapping[Any, ArrayLike],
    times: ArrayLike,
    *,
    rtol: float = 1e-8,
    backend: str = "auto",
    executor: Executor | None = None,
    chunk: int | None = None,
    progress: bool | None = None,
) -> Sweep:
    """Solve the model from time 0, once for each entry of the arrays in `values`.

    `values` maps parameters, and states for their starts, to arrays of one length or to numbers.
    `backend` "auto" takes heyoka if it is installed and suits the equations, otherwise SciPy.
    The runs are solved `chunk` at a time, on `executor` if one is given. `progress` turns the
    bar on or off; by default it shows on a terminal, after a second.
    """
    times = checked_times(times)
    check_tolerance(rtol)
    if executor is not None and not isinstance(executor, Executor):
        raise ModelError(
            "executor must be a concurrent.futures executor; for Dask, client.get_executor()"
        )
    model, starts, parameters, failures = tabulate(model, values)
    system = System.of(model)
    fast = _use_heyoka(system, backend)
    runs, size = starts.shape
    footprint = size * (len(times) + CHECKPOINTS + 3 * size)  # values and banded Jacobian
    if chunk is None:
        chunk = max(1, min(CHUNK_RUNS, CHUNK_NUMBERS // footprint))
    chunk = whole(chunk, "chunk", 1)
    try:
        result = np.empty((runs, len(times), size))
    except MemoryError:
        raise ModelError(
            f"the result would take {8e-9 * runs * len(times) * size:,.0f} GB; ask for fewer "
            "runs or times"
        ) from None
    result[list(failures)] = np.nan
    valid = np.delete(np.arange(runs), list(failures))
    valid = valid[system.stiffness(starts, parameters)[valid].argsort()]  # like shares with like
    parts = [valid[first : first + chunk] for first in range(0, len(valid), chunk)]
    jobs = (
        (system, starts[part], system.constants_at(parameters[part]), times, rtol, fast)
        for part in parts
    )
    by_scipy = np.zeros(runs, dtype=bool)
    with ExitStack() as stack:
        if executor is None and fast and len(parts) > 1 and _cores() > 1:
            executor = stack.enter_context(ThreadPoolExecutor(_cores()))
        bar = tqdm(
            total=len(valid),
            unit="run",
            disable=None if progress is None else not progress,
            delay=0 if progress else 1,
            leave=bool(progress),
        )
        stack.enter_context(bar)
        in_flight = max(2 * _cores(), min(256, IN_FLIGHT_NUMBERS // (chunk * footprint)))
        for index, solved in stack.enter_context(closing(_run(jobs, executor, in_flight))):
            part = parts[index]
            result[part], by_scipy[part] = solved.values, solved.by_scipy
            failures |= {int(part[run]): reason for run, reason in solved.failures.items()}
            bar.update(len(part))
    fast = fast and not by_scipy[valid].all()
    return Sweep(
        model,
        frozen(times),
        frozen(result),
        frozen(parameters),
        "heyoka" if fast else "scipy",
        tuple(np.flatnonzero(by_scipy).tolist()) if fast else (),
        dict(sorted(failures.items())),
    )


def tabulate(
    model: Model, values: Mapping[Any, ArrayLike]
) -> tuple[Model, Array, Array, dict[int, str]]:
    """The model with swept shorthands as parameters; each run's start and parameters; and the
    runs in which a value that follows from the swept ones is not allowed."""
    if not isinstance(model, Model):
        raise ModelError("the first argument must be a model; get one from load()")
    if not hasattr(values, "items") or not (given := list(values.items())):
        raise ModelError("give the values to sweep as {name: array}, with at least one name")
    columns: dict[sp.Symbol, Any] = {}
    for key, column in given:
        name = pick(
            "parameter or state", key, (*model.parameters, *model.states, *model.definitions)
        )
        if name in model.definitions:
            if not model.expand(name).free_symbols <= set(model.parameters):
                raise ModelError(f"{name} changes during a run, so it cannot be swept")
            model = model.set({name: model.definitions[name]})
        if name in columns:
            raise ModelError(f"{name} is given twice")
        array = columns[name] = real_array(column, f"the values of {name}")
        if array.ndim > 1 or not array.size:
            raise ModelError(f"the values of {name} must be a number or a flat, non-empty array")
        if name.is_positive and (bad := np.flatnonzero(array < 0)).size:
            raise ModelError(
                f"{name} is negative ({array.flat[bad[0]]:g}) in run {bad[0]}; it must be 0 or more"
            )
    lengths = {name: len(array) for name, array in columns.items() if array.ndim}
    if len(set(lengths.values())) > 1:
        listed = ", ".join(f"{name} has {length}" for name, length in lengths.items())
        raise ModelError(f"the arrays must have one length, but {listed}")
    runs = max(lengths.values(), default=1)
    check_starts(model, columns)

    formulas = model.settings | {state: model.expand(x) for state, x in model.starts.items()}
    uses = {
        name: sorted(formula.free_symbols, key=str)
        for name, formula in formulas.items()
        if name not in columns
    }
    failures: dict[int, str] = {}
    for name in graphlib.TopologicalSorter(uses).static_order():
        if name in columns:
            continue
        if not uses[name]:
            columns[name] = float(formulas[name])
            continue
        found = compiled([formulas[name]], uses[name])(*(columns[x] for x in uses[name]))[0]
        found = columns[name] = np.broadcast_to(found, runs)
        for run in np.flatnonzero(~np.isfinite(found) | ((found < 0) & bool(name.is_positive))):
            failures.setdefault(int(run), f"these values make {name} {found[run]:g}")

    def table(names: tuple[sp.Symbol, ...]) -> Array:
        array = np.empty((runs, len(names)))
        for index, name in enumerate(names):
            array[:, index] = columns[name]
        return array

    return model, table(model.states), table(model.parameters), failures


def _use_heyoka(system: System, backend: str) -> bool:
    if backend not in BACKENDS:
        raise unknown("backend", str(backend), BACKENDS)
    if backend == "auto":
        backend = os.environ.get("MALARIA_CORE_BACKEND") or "auto"
        if backend not in BACKENDS:
            raise unknown("MALARIA_CORE_BACKEND", backend, BACKENDS)
    if backend == "scipy":
        return False
    obstacle = taylor.obstacle(system)
    if obstacle and backend == "heyoka":
        raise ModelError(f"cannot use heyoka: {obstacle}")
    return not obstacle


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _run(
    jobs: Iterable[tuple[Any, ...]], executor: Executor | None, in_flight: int
) -> Generator[tuple[int, Solved], None, None]:
    """Each job's number and result as it finishes, with at most `in_flight` unfinished."""
    if executor is None:
        yield from enumerate(solve_chunk(*job) for job in jobs)
        return
    pending: dict[Future[Solved], int] = {}

    def drain(limit: int) -> Iterator[tuple[int, Solved]]:
        while len(pending) > limit:
            for future in wait(pending, return_when=FIRST_COMPLETED).done:
                yield pending.pop(future), future.result()

    try:
        for index, job in enumerate(jobs):
            pending[executor.submit(solve_chunk, *job)] = index
            yield from drain(in_flight - 1)
        yield from drain(0)
    finally:
        for future in pending:
            future.cancel()
