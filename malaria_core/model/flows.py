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
    varying |= {name for name in model.definitions if model.expand(name).free_symbols & varying}
    hidden = {d: model.definitions[d] for d in model.definitions if model.expand(d) == 0}
    by_part: dict[sp.Expr, Values] = defaultdict(dict)
    for state, rate in model.written.items():
        for part, coefficient in terms(rate.xreplace(hidden), varying, whole=True).items():
            by_part[part][state] = coefficient
    rates: dict[tuple[sp.Symbol | None, sp.Symbol | None], sp.Expr] = defaultdict(lambda: sp.S.Zero)
    for part, coefficients in by_part.items():
        losses = {x: _pieces(c, -1) for x, c in coefficients.items() if _pieces(c, -1)}
        owners = [
            x for x in losses if model.expand(part).has(x) and not _is_fraction(coefficients[x])
        ]
        left = dict(coefficients)
        for target, gain in coefficients.items():
            source = next((x for x in owners if x != target and _feeds(losses[x], gain)), None)
            if source is not None and target not in owners:
                rates[source, target] += gain * part
                left[source] += left.pop(target)
        for state, rest in left.items():
            rest = sp.expand(rest) if state in owners else rest
            lost = -sp.Add(*_pieces(rest, -1)) if state in owners else 0 if is_gain(rest) else rest
            rates[state, None] += sp.factor_terms(-lost) * part
            rates[None, state] += (rest - lost) * part
    return [Flow(source, target, rate) for (source, target), rate in rates.items() if rate != 0]


def _pieces(coefficient: sp.Expr, sign: int) -> list[sp.Expr]:
    """The terms of that sign in a constant, without their sign."""
    found = sp.Add.make_args(sp.expand_mul(coefficient, deep=False))
    return [sign * term for term in found if is_gain(sign * term)]


def _is_fraction(coefficient: sp.Expr) -> bool:
    """Whether this is a product such as (1 - p)*sigma, whose minus sign is no loss."""
    return not coefficient.is_Add and is_gain(coefficient)


def _feeds(losses: list[sp.Expr], gain: sp.Expr) -> bool:
    """Whether each part of `gain` is one of `losses`, or a fraction of one."""
    pieces = _pieces(gain, 1)
    return bool(pieces) and all(
        any(sp.denom(piece / loss).is_number for loss in losses) for piece in pieces
    )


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
