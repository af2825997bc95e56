"""The model: a system of ordinary differential equations with values for its parameters."""

import graphlib
import math
import numbers
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Any, NamedTuple

import sympy as sp

from . import limits
from .errors import ModelError, located, unknown
from .expression import R0, TIME, Condition, Parser, Printed, identifier, normalise, symbol

Formula = str | float | sp.Expr
Conditions = str | Condition | Iterable[str | Condition]
Values = dict[sp.Symbol, sp.Expr]


class Label(NamedTuple):
    description: str = ""
    unit: str = ""


class Scenario(NamedTuple):
    parameters: Values
    initial: Values
    description: str = ""


@dataclass(frozen=True)
class Claim:
    """One entry of a model file's `claims`. `body` is what follows the key named by `kind`."""

    id: str
    kind: str
    body: sp.Expr | Printed | str | Mapping[sp.Symbol, sp.Expr | Printed]
    place: str
    where: str = ""
    statement: str = ""
    scenario: str = ""
    at: str = ""
    when: tuple[Condition, ...] = ()
    region: tuple[Condition, ...] = ()


@dataclass(frozen=True, eq=False, repr=False)
class Model:
    """An epidemic model, x' = f(x, p). Get one from `load` or `loads`; it never changes.

    `written` holds the right-hand sides as typed, and `equations` the same with the
    definitions put in. `values` and `initial` hold exact numbers.
    """

    name: str
    written: Values
    settings: Values  # each parameter's value; in SBML it may be a choice made by another
    starts: Values = field(default_factory=dict)  # may be formulas in the parameters
    definitions: Values = field(default_factory=dict)
    infected: tuple[sp.Symbol, ...] = ()
    new_infections: Values | None = None
    disease_free: Values = field(default_factory=dict)
    assumptions: tuple[Condition, ...] = ()
    scenarios: Mapping[str, Scenario] = field(default_factory=dict)
    claims: tuple[Claim, ...] = ()
    labels: Mapping[str, Label] = field(default_factory=dict)
    description: str = ""
    time_unit: str = ""
    places: Mapping[str, str] = field(default_factory=dict)  # where each name was read

    def __post_init__(self) -> None:
        for state, rate in self.equations.items():
            with located(self.places.get(f"{state}'", ""), f"equation for {state}"):
                if limits.substitute(rate, self.values).has(sp.I):
                    raise ModelError("with these values it takes the root of a negative number")
        for name, value in (self.values | self.initial).items():
            with located(self.places.get(name.name, "")):
                _check_value(name, value, "initial value" if name in self.written else "parameter")

    def __repr__(self) -> str:
        return f"<Model {self.name!r}: {', '.join(map(str, self.states))}>"

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.written)

    @property
    def parameters(self) -> tuple[sp.Symbol, ...]:
        return tuple(self.settings)

    @cached_property
    def equations(self) -> Values:
        equations = {}
        for state, rate in self.written.items():
            with located(self.places.get(f"{state}'", ""), f"equation for {state}"):
                equations[state] = self.expand(rate)
        return equations

    @cached_property
    def values(self) -> Values:
        return self._resolve(self.settings, {})

    @cached_property
    def initial(self) -> Values:
        starts = {
            state: self.expand(self.starts[state]) for state in self.states if state in self.starts
        }
        return self._resolve(starts, self.values)

    @cached_property
    def jacobian(self) -> sp.ImmutableMatrix:
        return jacobian(self.equations.values(), self.states)

    @cached_property
    def autonomous(self) -> bool:
        return not any(rate.has(TIME) for rate in self.equations.values())

    @cached_property
    def _expanded(self) -> Values:
        return self._resolve(self.definitions, {})

    def _resolve(self, formulas: Values, known: Values) -> Values:
        """Put formulas that use each other into each other."""
        uses = {
            name: sorted(formula.free_symbols & formulas.keys(), key=str)
            for name, formula in formulas.items()
        }
        try:
            order = list(graphlib.TopologicalSorter(uses).static_order())
        except graphlib.CycleError as error:
            cycle = [name.name for name in reversed(error.args[1])]
            raise ModelError(
                f"circular definition: {' uses '.join(cycle[:12])}; give one of them a value",
                self.places.get(cycle[0], ""),
            ) from None
        done = dict(known)
        for name in order:
            with located(self.places.get(name.name, ""), name.name):
                needed = {used: done[used] for used in formulas[name].free_symbols & done.keys()}
                done[name] = limits.substitute(formulas[name], needed)
        return {name: done[name] for name in formulas}

    def expand(self, expr: sp.Expr) -> sp.Expr:
        """The expression with the definitions put in."""
        return limits.substitute(expr, self._expanded)

    @cached_property
    def _names(self) -> dict[str, sp.Symbol]:
        return {name.name: name for name in (*self.states, *self.parameters, *self.definitions)}

    def _parser(self, text: str) -> Parser:
        names = {"R0": R0, "R_0": R0} | self._names
        return Parser(text, names, [state.name for state in self.states])

    def symbol(self, name: str | sp.Symbol) -> sp.Symbol:
        """The symbol of a state, parameter or definition."""
        return pick("name", name, self._names.values())

    def parse(self, formula: Formula) -> sp.Expr:
        """Read a formula in the model's names. It may also use `R0` and `star(S)`."""
        return self.expand(self._read(formula))

    def _read(self, formula: Formula) -> sp.Expr:
        return self._parser(formula).formula() if isinstance(formula, str) else exact(formula)

    def conditions(self, conditions: Conditions) -> tuple[Condition, ...]:
        """Read one comparison or several, such as `"R0 < 1"`."""
        items = [conditions] if isinstance(conditions, str | Condition) else conditions
        return tuple(
            condition.substitute(self._expanded)
            for item in items
            for condition in (self._parser(item).conditions() if isinstance(item, str) else [item])
        )

    def scenario(self, name: str) -> "Model":
        """The model with the values of a named scenario."""
        if name not in self.scenarios:
            raise unknown("scenario", name, self.scenarios)
        return self.set(self.scenarios[name].parameters | self.scenarios[name].initial)

    def set(self, values: Mapping[Any, Formula] | None = None, /, **more: Formula) -> "Model":
        """The model with other values for some parameters, or for some states at time 0."""
        settings, starts, definitions = (
            dict(self.settings),
            dict(self.starts),
            dict(self.definitions),
        )
        places = dict(self.places)
        constants = [
            d for d, body in self._expanded.items() if body.free_symbols <= settings.keys()
        ]
        for key, formula in {**(values or {}), **more}.items():
            name = pick("parameter or state", key, (*self.parameters, *self.states, *constants))
            with located("", name.name):
                value = self._read(formula)
                if not self.expand(value).free_symbols <= {*self.parameters, *self.starts}:
                    raise ModelError("a value can use only numbers and parameters")
            places.pop(name.name, None)
            if name in self.written:
                starts[name] = value
            elif self.expand(value).free_symbols & self.written.keys():
                raise ModelError(f"{name}: a parameter cannot depend on a state")
            else:
                definitions.pop(name, None)
                settings[name] = self.expand(value)
        return replace(
            self, settings=settings, starts=starts, definitions=definitions, places=places
        )

    def define(self, formulas: Mapping[Any, Formula] | None = None, /, **more: Formula) -> "Model":
        """The model with more shorthands. Defining a parameter removes it: `define(A=0)`."""
        model = self
        for key, formula in {**(formulas or {}), **more}.items():
            name = model._names.get(str(key)) or symbol(identifier(str(key)))
            if name in model.written:
                raise ModelError(f"{name} is a state, and cannot be redefined")
            body = model._read(formula)
            settings = {
                parameter: limits.substitute(value, {name: model.expand(body)})
                for parameter, value in model.settings.items()
                if parameter != name
            }
            model = replace(model, settings=settings, definitions=model.definitions | {name: body})
        return model

    def fixed(self) -> "Model":
        """The model with its values in place of its parameters: claims are then about those."""
        return replace(
            self, settings={}, definitions=self.definitions | self.values, assumptions=()
        )

    def with_infected(self, names: Iterable[str | sp.Symbol]) -> "Model":
        """The model with another choice of infected states."""
        chosen = {pick("state", name, self.states) for name in names}
        kept = self.new_infections if chosen == set(self.infected) else None
        infected = tuple(state for state in self.states if state in chosen)
        return replace(self, infected=infected, new_infections=kept)


def pick(kind: str, name: str | sp.Symbol, symbols: Iterable[sp.Symbol]) -> sp.Symbol:
    """The symbol of that name, or an error that suggests the nearest."""
    known = {candidate.name: candidate for candidate in symbols}
    key = normalise(str(name))
    if key not in known:
        raise unknown(kind, key, known)
    return known[key]


def exact(value: float | sp.Expr) -> sp.Expr:
    """A Python number as the decimal that it prints as, so that 0.1 is exactly 1/10."""
    if isinstance(value, sp.Expr):
        return value
    if not isinstance(value, numbers.Real) or not math.isfinite(value):
        raise ModelError(f"{value!r} is not a finite number")
    return sp.Rational(value if isinstance(value, Fraction) else Fraction(repr(float(value))))


def jacobian(rates: Iterable[sp.Expr], by: Iterable[sp.Symbol]) -> sp.ImmutableMatrix:
    """The matrix of partial derivatives, skipping the many that are plainly zero."""
    rows, columns = list(rates), list(by)
    entries: list[sp.Expr] = []
    for rate in rows:
        terms = [(term, term.free_symbols) for term in sp.Add.make_args(rate)]
        entries += [sp.Add(*(t.diff(x) for t, used in terms if x in used)) for x in columns]
    return sp.ImmutableMatrix(len(rows), len(columns), entries)


def _check_value(name: sp.Symbol, value: sp.Expr, kind: str) -> None:
    if not value.is_number:
        raise ModelError(
            f"{kind} {name} uses {min(value.free_symbols, key=str)}, which has no value"
        )
    number = value.evalf(20)
    if not number.is_real or not math.isfinite(number) or (number != 0 and float(number) == 0):
        raise ModelError(f"{kind} {name} is not a real number of a size from 1e-308 to 1e308")
    if number < 0 and name.is_positive:
        raise ModelError(
            f"{kind} {name} is negative ({float(number):g}); it must be 0 or more"
            + ("; put the sign in the equation" if kind == "parameter" else "")
        )
