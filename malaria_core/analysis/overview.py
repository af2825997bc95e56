"""Everything that `analyse` reports about a model. A part that does not apply gives its reason."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import sympy as sp

from ..model.errors import NotApplicable
from ..model.model import Model, pick
from ..model.notation import plain
from .bifurcation import Bifurcation, bifurcation
from .budget import OutOfTime, time_limit
from .equilibria import Equilibria, equilibria
from .reproduction import NextGeneration, next_generation
from .sensitivity import sensitivity

FORMULA_SECONDS = 15.0
FORMULA_SIZE = 5000  # operations, past which a formula helps nobody


@dataclass
class Overview:
    """`formula` is R0 as it reads best, perhaps with symbols for the disease-free state."""

    model: Model
    parameter: str | None = None
    method: NextGeneration | None = None
    formula: sp.Expr | None = None
    equilibria: Equilibria | None = None
    sensitivity: dict[str, float] | None = None
    bifurcation: Bifurcation | None = None
    reasons: dict[str, str] = field(default_factory=dict)

    def to_json(self) -> dict[str, Any]:
        method, found = self.method, self.equilibria
        result: dict[str, Any] = {
            "model": self.model.name,
            "r0": method
            and {
                "formula": _typed(method.formula)
                if self.formula is not None and method.formula is not None
                else None,
                "value": method.value,
                "infected": [x.name for x in method.infected],
                "new_infections": {
                    x.name: _typed(rate) for x, rate in method.new_infections.items()
                },
                "split": "given" if self.model.new_infections else "inferred",
                "disease_free": {x.name: float(v) for x, v in method.disease_free.point.items()},
                "assumptions": method.assumptions,
                "notes": [note.plain for note in method.notes],
            },
            "equilibria": [
                {
                    "kind": point.kind,
                    "state": point.state,
                    "stability": point.stability,
                    "eigenvalues": [[z.real, z.imag] for z in point.eigenvalues],
                    "residual": point.residual,
                }
                for point in found or ()
            ],
            "equilibria_complete": found is not None and found.complete,
            "equilibria_notes": [note.plain for note in found.notes] if found is not None else [],
            "sensitivity": self.sensitivity or {},
        }
        if self.parameter:
            crossing = self.bifurcation
            result["bifurcation"] = {"parameter": self.parameter}
            result["bifurcation"] |= {
                key: getattr(crossing, key, None) for key in ("critical", "direction", "a", "b")
            }
            result["bifurcation"]["folds"] = (
                [value for value, _ in crossing.folds] if crossing else []
            )
        return result | {f"{part}_reason": reason for part, reason in self.reasons.items()}


def _typed(formula: sp.Expr) -> str:
    return plain(formula).replace("^", "**") if not formula.is_Number else str(formula)


def overview(
    model: Model, parameter: str | None = None, begin: Callable[[str], object] = str
) -> Overview:
    """Analyse a model, calling `begin` with the name of each part as it starts."""
    name = parameter and pick("parameter", parameter, (*model.parameters, *model.definitions)).name
    found = Overview(model, name)

    def attempt(part: str, work: Callable[[], Any]) -> Any:
        begin(part)
        try:
            return work()
        except NotApplicable as error:
            found.reasons[part] = error.message
        except OutOfTime as error:
            found.reasons[part] = f"the algebra was {error}"
        return None

    found.method = attempt("r0", lambda: next_generation(model))
    if method := found.method:
        found.formula = attempt("formula", lambda: _formula(method))
        found.sensitivity = attempt("sensitivity", lambda: sensitivity(model))
    found.equilibria = attempt("equilibria", lambda: equilibria(model))
    if name:
        found.bifurcation = attempt("bifurcation", lambda: bifurcation(model, name))
    return found


def _formula(method: NextGeneration) -> sp.Expr:
    with time_limit(FORMULA_SECONDS):
        formula = method.expression
        if formula is None or not method.has_closed_form or sp.count_ops(formula) > FORMULA_SIZE:
            raise NotApplicable("no closed form is in reach, so only the number is given")
    return formula
