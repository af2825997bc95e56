"""The structure in the equations: their terms, the flows between states, and what is conserved."""

import itertools
from collections import defaultdict
from collections.abc import Collection
from functools import lru_cache
from typing import NamedTuple

import sympy as sp
from sympy.polys.matrices import DomainMatrix
from sympy.utilities.iterables import connected_components

from .expression import TIME
from .model import Model, Values


class Flow(NamedTuple):
    """Movement at `rate`. No source means birth or arrival; no target means death."""

    source: sp.Symbol | None
    target: sp.Symbol | None
    rate: sp.Expr


def terms(rate: sp.Expr, varying: Collection[sp.Symbol], whole: bool = False) -> Values:
    """A sum as {part that varies: constant coefficient}, multiplying out only what varies.

    With `whole`, a factor such as (1 - x) or (N - I) stays together: it stands for a state.
    """

    def parts(expr: sp.Expr, top: bool) -> list[tuple[sp.Expr, sp.Expr]]:
        if expr.free_symbols.isdisjoint(varying):
            return [(sp.S.One, expr)]
        if expr.is_Add and (top or not (whole and _is_complement(expr, varying))):
            return [part for term in expr.args for part in parts(term, top)]
        if expr.is_Mul:
            return [
                (sp.Mul(*(part for part, _ in choice)), sp.Mul(*(factor for _, factor in choice)))
                for choice in itertools.product(*(parts(factor, False) for factor in expr.args))
            ]
        return [(expr, sp.S.One)]

    found: dict[sp.Expr, list[sp.Expr]] = defaultdict(list)
    for part, coefficient in parts(rate, True):
        found[part].append(coefficient)
    return {part: total for part, items in found.items() if (total := sp.Add(*items)) != 0}


def _is_complement(total: sp.Expr, varying: Collection[sp.Symbol]) -> bool:
    return any(
        term.could_extract_minus_sign() and not term.free_symbols.isdisjoint(varying)
        for term in total.args
    )


def is_gain(coefficient: sp.Expr) -> bool:
    """Whether a constant is positive when its parameters are small, as 1 - p is for a fraction."""
    small = dict.fromkeys(coefficient.free_symbols, sp.Rational(1, 97))
    return bool(coefficient.xreplace(small).is_positive)


def flows(model: Model) -> list[Flow]:
    """Pair what leaves one equation with what enters another. The flows add up to the equations."""
    varying = {*model.states, TIME}
    bodies = {name: model.expand(name) for name in model.definitions}
    varying |= {name for name, body in bodies.items() if body.free_symbols & varying}
    # A shorthand such as k = sigma + mu hides two flows, and one that is 0 is no flow.
    opened = {
        name: body
        for name, body in bodies.items()
        if body == 0 or (name not in varying and body.is_Add and not body.is_number)
    }
    rates: dict[tuple[sp.Symbol | None, sp.Symbol | None], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    by_part: dict[sp.Expr, Values] = defaultdict(dict)
    for state, written in model.written.items():
        rate = written.xreplace(opened)
        births = sp.Add(*(t for t in sp.Add.make_args(rate) if _is_birth(t, state, varying)))
        rates[None, state] += births
        for part, coefficient in terms(rate - births, varying, whole=True).items():
            by_part[part][state] = coefficient
    for part, coefficients in by_part.items():
        gains = {x: _side(c, True) for x, c in coefficients.items()}
        losses = {x: -_side(c, False) for x, c in coefficients.items()}
        owners = [x for x, loss in losses.items() if loss != 0 and model.expand(part).has(x)]
        for source in owners:
            whole = losses[source]
            for target in sorted(gains, key=lambda x: sp.count_ops(gains[x])):
                gain = gains[target]
                if target in owners or not _feeds(whole, gain):
                    continue
                rest = sp.expand(losses[source] - gain)
                if not model.expand(rest).xreplace(model.values).is_negative:
                    rates[source, target] += gain * part
                    gains[target], losses[source] = sp.S.Zero, rest
            if losses[source] != whole and losses[source].free_symbols:
                losses[source] = _factored(losses[source])
        for state in coefficients:
            rates[None, state] += gains[state] * part
            rates[state, None] += losses[state] * part
    return [
        Flow(source, target, sp.collect(rate, source) if source and rate.is_Add else rate)
        for (source, target), rate in rates.items()
        if rate != 0
    ]


def _is_birth(term: sp.Expr, state: sp.Symbol, varying: Collection[sp.Symbol]) -> bool:
    """Whether this is a gain such as mu*(S + I + R) to S, which takes nobody from I or R."""
    constant, total = term.as_independent(*term.free_symbols.intersection(varying), as_Add=False)
    return total.is_Add and state in total.args and total.is_positive and is_gain(constant)


def _side(coefficient: sp.Expr, gain: bool) -> sp.Expr:
    """The gains in a constant, or the losses. A product such as (1 - p)*sigma stays whole."""
    found = sp.Add.make_args(coefficient)
    if 1 in found or -1 in found:  # a share, 1 - p
        found = (coefficient,)
    return sp.Add(*(term for term in found if is_gain(term) == gain))


def _feeds(loss: sp.Expr, gain: sp.Expr) -> bool:
    """Whether each term of `gain` is a term of `loss`, or a multiple of one."""
    losses, gains = (sp.Add.make_args(_side(sp.expand(x), True)) for x in (loss, gain))
    return 0 not in (*gains, *losses) and all(
        any(sp.denom(piece / lost).is_number for lost in losses) for piece in gains
    )


def _factored(rest: sp.Expr) -> sp.Expr:
    """What is left of a loss, with gamma - p*gamma written as (1 - p)*gamma."""
    kept = [term for term in sp.Add.make_args(rest) if term.is_Symbol]
    return sp.collect(rest, kept) if kept else rest


def populations(model: Model) -> list[list[sp.Symbol]]:
    """The groups of states that individuals move between, such as humans and mosquitoes."""
    links = [(flow.source, flow.target) for flow in flows(model) if flow.source and flow.target]
    groups = connected_components((list(model.states), links))
    ordered = [sorted(group, key=model.states.index) for group in groups]
    return sorted(ordered, key=lambda group: model.states.index(group[0]))


@lru_cache(maxsize=64)
def conserved(equations: tuple[tuple[sp.Symbol, sp.Expr], ...]) -> tuple[sp.Expr, ...]:
    """A basis of the sums of states, with numeric weights, that the equations keep constant."""
    states = [state for state, _ in equations]
    rows: dict[tuple[sp.Expr, sp.Expr], dict[int, sp.Rational]] = defaultdict(dict)
    for column, (_, rate) in enumerate(equations):
        for part, coefficient in terms(rate, {*states, TIME}).items():
            for constant, number in sp.expand(coefficient).as_coefficients_dict().items():
                if number != 0:
                    rows[part, constant][column] = sp.QQ.convert(sp.Rational(number))
    matrix = DomainMatrix(dict(enumerate(rows.values())), (max(len(rows), 1), len(states)), sp.QQ)
    basis = matrix.nullspace().to_Matrix()
    laws = basis.rref()[0] * sp.Matrix(states) if basis.rows else []
    return tuple(laws)
