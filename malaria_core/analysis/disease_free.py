"""The disease-free equilibrium: which one is meant, its value, and its formula."""

from dataclasses import dataclass, field
from functools import cached_property, lru_cache

import numpy as np
import scipy
import sympy as sp

from ..model.errors import ModelError, NotApplicable
from ..model.expression import Condition, symbol
from ..model.flows import conserved, flows, populations, terms
from ..model.model import Model, Values
from ..model.notation import Text, join, say
from ..model.numeric import Array, compiled, floats, sign_at, value_at
from .linear import restricted, spectrum
from .polynomials import is_zero, ordered, oriented, tidy
from .roots import roots

SOLVED_SIZE = 400  # operations in a formula, past which a state is left as a symbol


@dataclass(frozen=True, eq=False)
class DiseaseFree:
    """A disease-free equilibrium of `model`.

    `point` is its value and `state` its formula. A class with no rational formula appears in
    `state` as a symbol such as S^0, which `balance` defines and `radicals` may spell out.
    `held` lists the parameters, zero in the file, that must stay zero for it to exist.
    """

    model: Model
    point: Values
    state: Values
    stable: bool  # against disturbances that bring no infection
    balance: tuple[Condition, ...] = ()
    radicals: Values = field(default_factory=dict)
    held: tuple[sp.Symbol, ...] = ()
    notes: tuple[Text, ...] = ()

    @cached_property
    def anchors(self) -> Values:
        """The value of each symbol such as S^0."""
        return {
            _anchor(x): self.point[x] for x, formula in self.state.items() if formula == _anchor(x)
        }

    def anchored(self, formula: sp.Expr) -> sp.Expr:
        """The formula with each square root in `radicals` written through its symbol instead."""
        for anchor, closed in self.radicals.items():
            for radical in (p for p in closed.atoms(sp.Pow) if p.exp == sp.S.Half):
                offset, slope = closed.xreplace({radical: 0}), closed.xreplace({radical: 1})
                value = (anchor - offset) / (slope - offset)
                for power in formula.atoms(sp.Pow):
                    if power.exp.is_Rational and power.exp.q == 2:
                        ratio = sp.sqrt(sp.factor(power.base / radical.base))
                        if ratio.is_rational_function():
                            formula = formula.xreplace({power: (ratio * value) ** power.exp.p})
        return formula

    def anchors_at(self, parameters: Array) -> Array:
        """The anchors for parameter values given as columns; NaN where they cannot be found."""
        names, start = self.model.parameters, floats(self.anchors.values())
        if self.radicals.keys() == self.anchors.keys():
            closed = [self.radicals[anchor].xreplace(self.radicals) for anchor in self.anchors]
            return compiled(closed, names)(*parameters).reshape(len(closed), parameters.shape[1])
        rates = compiled([c.margin for c in self.balance if c.equality], (*names, *self.anchors))
        solved = (
            scipy.optimize.root(
                lambda x, p: rates(*p, *np.exp(x)), np.log(start), (column,), method="lm"
            )
            for column in parameters.T
        )
        return np.array(
            [
                np.exp(s.x) if s.success and abs(s.fun).max() < 1e-8 else start * np.nan
                for s in solved
            ]
        ).T


def _anchor(state: sp.Symbol) -> sp.Symbol:
    return symbol(f"{state.name}^0")


@lru_cache(maxsize=32)
def disease_free(model: Model) -> DiseaseFree:
    """The equilibrium with no infection, or `NotApplicable` with the reason why there is none.

    Of several, it is the fullest one that is stable in the absence of disease. Where the
    equations leave the size of a population open, it comes from the initial values.
    """
    require_analysable(model)
    zeros = [p for p, value in model.values.items() if value == 0]
    found = _choose(model)
    empty = {x: sp.S.Zero for x in model.states if x in model.infected}
    inflow = ordered(model.equations[x].xreplace(empty) for x in model.infected)
    for held in dict.fromkeys([(), tuple(p for p in zeros if p in inflow), tuple(zeros)]):
        general = model.define(dict.fromkeys(held, 0))
        nudged = {p: sp.Rational(1, 10**9) for p in zeros if p not in held}
        try:
            pattern = _choose(general.set(nudged)) if nudged else found
        except ModelError:
            continue
        result = _formulas(general, pattern, found, held)
        values = general.values | result.anchors
        if all(sign_at(result.state[x] - x, values | found.point) == 0 for x in model.states):
            return result
    raise NotApplicable("the disease-free state could not be followed as the parameters vary")


def require_analysable(model: Model) -> None:
    if not model.autonomous:
        raise NotApplicable(
            "the rates depend on time, so there are no equilibria, and this R0 does not apply"
        )
    if not model.infected:
        raise ModelError(
            "the infected states are not named; add 'infected: [...]' or give --infected, "
            f"choosing from {', '.join(map(str, model.states))}"
        )


@dataclass
class _Choice:
    point: Values
    stable: bool
    known: Values  # formulas that did not come from solving
    laws: list[sp.Expr]
    notes: list[Text]


def _choose(model: Model) -> _Choice:
    known = dict.fromkeys(model.infected, sp.S.Zero)
    known |= {x: model.expand(formula) for x, formula in model.disease_free.items()}
    notes = [say("The disease-free state is the one that the file gives.")] * bool(
        model.disease_free
    )
    laws: list[sp.Expr] = []
    guesses = [floats(model.initial[x] for x in model.states if x not in known)] * bool(
        model.initial
    )
    solved = roots(_rates(model, known), model.values, guesses=lambda: guesses)
    if solved.continuum or _laws(model, known):
        known |= dict.fromkeys(_downstream(model, known), sp.S.Zero)
        laws = [law - _total(model, law, known) for law in _laws(model, known)]
        solved = roots(_rates(model, known), model.values, laws)
        if solved.continuum:
            raise NotApplicable(
                "the equations leave the disease-free state open; give it under 'disease_free'"
            )
        if laws:
            notes.append(
                say(
                    "The equations leave the size of the population open. It is taken from the initial "
                    "values, with nobody infected or recovered: {}.",
                    join(
                        Condition(
                            law.as_independent(*model.states, as_Add=True)[1],
                            "=",
                            -law.xreplace(dict.fromkeys(model.states, 0)),
                        )
                        for law in laws
                    ),
                )
            )
    given = {x: value_at(formula, model.values) for x, formula in known.items()}
    points = [{x: (given | point)[x] for x in model.states} for point in solved.points]
    resting = [point for point in points if not _restless(model, point)]
    if not resting:
        raise NotApplicable(_why_none(model, points))
    healthy = [i for i, x in enumerate(model.states) if x not in model.infected]
    inner = model.jacobian.extract(healthy, healthy)
    inner = restricted(
        inner,
        _laws(model, dict.fromkeys(model.infected, sp.S.Zero)),
        [model.states[i] for i in healthy],
    )
    ranked = [(spectrum(inner, model.values | point)[1] != "unstable", point) for point in resting]
    stable, best = max(
        ranked, key=lambda item: (item[0], sum(map(bool, item[1].values())), sum(item[1].values()))
    )
    if len(resting) > 1:
        notes.append(
            say(
                "There are {} disease-free states. The one used has {}: it is the fullest{}.",
                len(resting),
                {x: v for x, v in best.items() if v},
                " of those that are stable without disease" * stable,
            )
        )
    return _Choice(best, stable, known, laws, notes)


def _rates(model: Model, known: Values) -> Values:
    return {x: rate.xreplace(known) for x, rate in model.equations.items() if x not in known}


def _laws(model: Model, known: Values) -> tuple[sp.Expr, ...]:
    rates = _rates(model, known)
    return (
        conserved(tuple((x, rate.xreplace(model.values)) for x, rate in rates.items()))
        if rates
        else ()
    )


def _restless(model: Model, point: Values) -> list[sp.Symbol]:
    return [x for x, rate in model.equations.items() if sign_at(rate, model.values | point) != 0]


def _why_none(model: Model, points: list[Values]) -> str:
    if not points:
        return "there is no disease-free equilibrium: without infection, the other classes never settle"
    state = _restless(model, points[-1])[0]
    rate = model.equations[state].xreplace(dict.fromkeys(model.infected, 0))
    value = value_at(model.equations[state], model.values | points[-1])
    if value is sp.nan:
        return f"there is no disease-free equilibrium: the rate of {state} is undefined there"
    if state not in model.infected:
        return say(
            "the state under 'disease_free' is not an equilibrium: {}' = {} there", state, value
        ).plain
    return say(
        "there is no disease-free equilibrium: with nobody infected, {} still gains {} = {}, so "
        "infection is always imported",
        state,
        rate,
        value,
    ).plain


def _downstream(model: Model, known: Values) -> set[sp.Symbol]:
    """The classes, such as the recovered, that are empty unless there has been infection."""
    moves = flows(model)
    susceptible = {
        f.source
        for f in moves
        if f.target in model.infected and model.initial.get(f.source, 1) != 0
    }
    reached = set(model.infected)
    for _ in model.states:
        reached |= {
            x for x, rate in model.equations.items() if x not in susceptible and rate.has(*reached)
        }
    found = {x for x in reached - susceptible - known.keys() if any(f.target == x for f in moves)}
    while True:
        empty = known | dict.fromkeys(found, sp.S.Zero)
        kept = {x for x in found if model.equations[x].xreplace(empty) == 0}
        if kept == found:
            return found
        found = kept


def _total(model: Model, law: sp.Expr, known: Values) -> sp.Expr:
    """A conserved total at time 0, those in the empty classes counted with the susceptible."""
    if not model.starts:
        raise NotApplicable(
            "the equations leave the disease-free state open; give 'initial' or 'disease_free'"
        )
    starts = {x: model.expand(model.starts[x]) for x in model.states}
    starts = {
        x: model.initial[x] if v.has(sp.Piecewise, *model.states) else v for x, v in starts.items()
    }
    for group in populations(model):
        if rest := [x for x in group if x not in known]:
            starts[max(rest, key=model.initial.__getitem__)] += sum(
                starts[x] - known[x] for x in group if x in known
            )
    total = law.xreplace(starts)
    divisors = {
        power.base
        for x in model.infected
        for part, coefficient in terms(model.equations[x], model.states).items()
        for power in coefficient.atoms(sp.Pow)
        if power.exp == -1 and part.has(*law.free_symbols) and model.values.get(power.base) == total
    }
    return divisors.pop() if len(divisors) == 1 else total  # the N of beta*S*I/N


def _formulas(
    model: Model, pattern: _Choice, actual: _Choice, held: tuple[sp.Symbol, ...]
) -> DiseaseFree:
    """Solve symbolically for the classes that are occupied in `pattern`, on the same branch."""
    state = {x: model.expand(v) for x, v in pattern.known.items()}
    state |= {x: sp.S.Zero for x, value in pattern.point.items() if value == 0 and x not in state}
    near = {p: value or sp.Rational(1, 10**9) for p, value in model.values.items()} | pattern.point
    unknown = [x for x in model.states if x not in state]
    pending = [model.expand(f).xreplace(state) for f in (*pattern.laws, *model.equations.values())]
    balance: list[Condition] = []
    radicals: Values = {}
    while unknown:
        pending = [_vanishing_factor(formula, unknown, near) for formula in pending]
        options = [
            (poly.degree(), len(formula.free_symbols & set(unknown)), index, place, poly)
            for index, formula in enumerate(pending)
            for place, x in enumerate(unknown)
            if formula.has(x)
            and sp.count_ops(formula) < SOLVED_SIZE
            and (poly := formula.as_poly(x))
        ]
        usable = [o for o in options if o[0] == 1 or o[:2] == (2, 1)]
        if not usable:
            break
        _, _, index, place, poly = min(usable, key=lambda option: option[:4])
        x, formula = unknown.pop(place), pending.pop(index)
        if poly.degree() == 1:
            solution = sp.factor(-poly.nth(0) / poly.nth(1))
        else:
            solution = _anchor(x)
            a, b, c = (poly * (sign_at(poly.LC(), near) or 1)).all_coeffs()
            branch = sign_at(2 * a * x + b, near) or 1
            radicals[solution] = (branch * sp.sqrt(b**2 - 4 * a * c) - b) / (2 * a)
            balance.append(Condition(formula.xreplace({x: solution}), "="))
            if not (a * c).is_negative:  # there may be a second positive root
                balance.append(Condition(branch * (2 * a * solution + b), ">"))
            near[solution] = near[x]
        state = {y: tidy(v.xreplace({x: solution})) for y, v in state.items()} | {x: solution}
        pending = [formula.xreplace({x: solution}) for formula in pending]
    rest = {x: _anchor(x) for x in unknown}
    near |= {anchor: near[x] for x, anchor in rest.items()}
    state = {x: oriented((state | rest)[x].xreplace(rest), near) for x in model.states}
    balance += [Condition(f.xreplace(rest), "=") for f in pending if not is_zero(f)]
    notes = list(actual.notes)
    if held:
        notes.append(say("A disease-free state needs {}, as in the file.", dict.fromkeys(held, 0)))
    return DiseaseFree(
        model, actual.point, state, actual.stable, tuple(balance), radicals, held, tuple(notes)
    )


def _vanishing_factor(formula: sp.Expr, unknown: list[sp.Symbol], point: Values) -> sp.Expr:
    """The factor of an equation's numerator that is zero at the point."""
    if not formula.has(*unknown) or sp.count_ops(formula) > SOLVED_SIZE:
        return formula
    top = sp.numer(sp.together(formula))
    poly = top.as_poly(*(x for x in unknown if top.has(x))) if top.has(*unknown) else None
    if poly is None or poly.total_degree() <= 1:
        return top
    factors = [f.as_base_exp()[0] for f in sp.Mul.make_args(sp.factor(top)) if f.has(*unknown)]
    return next((factor for factor in factors if sign_at(factor, point) == 0), top)
