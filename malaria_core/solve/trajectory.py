"""One solution of a model's equations."""

from dataclasses import dataclass

from numpy.typing import ArrayLike

from ..model.expression import TIME
from ..model.model import Formula, Model
from ..model.numeric import Array, compiled, floats
from .arguments import check_starts, check_tolerance, checked_times, frozen
from .lsoda import SolveError, solve_one
from .system import System

__all__ = ["SolveError", "Trajectory", "simulate"]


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
    `until` is an end time, which gives `points` even times, or an increasing array of times.
    Raises `SolveError` if the solution blows up, becomes undefined or cannot be followed.
    """
    times = checked_times(until, points)
    check_tolerance(rtol)
    check_starts(model)
    system = System.of(model)
    constants = system.constants_at(floats(model.values.values())[None])[0]
    values = solve_one(system, floats(model.initial.values()), constants, times, rtol)
    return Trajectory(model, frozen(times), frozen(values))
