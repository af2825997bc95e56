"""Limits on input, and the guarded arithmetic that enforces them before any work is done."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import NamedTuple

import sympy as sp

from .errors import ModelError

YAML_BYTES = 1_000_000
SBML_BYTES = 10_000_000
STATES = 200
SCENARIOS = 100
NESTING = 100
NODES = 20_000  # entries of a file, aliases written out
FORMULA_CHARACTERS = 200_000  # all the formulas of a file together
SIZE = 20_000  # symbols in one formula, and terms once it is multiplied out
DEGREE = 200
DIGITS = 1000


class Measure(NamedTuple):
    size: int
    depth: int
    terms: int
    degree: float


@lru_cache(maxsize=1 << 16)
def _measure(expr: sp.Basic) -> Measure:
    if not expr.args:
        if expr.is_Rational and max(abs(expr.p), expr.q).bit_length() > DIGITS * math.log2(10):
            raise ModelError(f"a number has more than {DIGITS} digits, which is the limit")
        return Measure(1, 0, 1, 1 if expr.is_Symbol else 0)
    sizes, depths, terms, degrees = zip(*map(_measure, expr.args), strict=True)
    if expr.is_Add:
        count, degree = sum(terms), max(degrees)
    elif expr.is_Mul:
        count, degree = math.prod(terms), max(degrees)
    elif expr.is_Pow and expr.exp.is_Number:
        count, degree = 1, degrees[0] * abs(float(expr.exp))
    else:
        count, degree = 1, max(degrees)
    found = Measure(1 + sum(sizes), 1 + max(depths), count, degree)
    if found.depth > NESTING:
        raise ModelError(f"nesting is more than {NESTING} deep, which is the limit")
    if max(found.size, found.terms) > SIZE:
        raise ModelError(f"written out, this has more than {SIZE} terms, which is the limit")
    if found.degree > DEGREE:
        raise ModelError(f"a power is too large; the limit for an exponent is {DEGREE}")
    return found


def checked(expr: sp.Expr) -> sp.Expr:
    """The expression itself, if it is within the limits and defined."""
    _measure(expr)
    if expr in (sp.zoo, sp.nan, sp.oo, -sp.oo) or sp.zoo in expr.args:
        raise ModelError("this divides by zero, or takes the logarithm of zero")
    return expr


def apply(function: type, *arguments: sp.Expr) -> sp.Expr:
    """`function(*arguments)`, refused if SymPy would compute an enormous number to build it."""
    if function is sp.Pow and arguments[1].is_number:
        base, exponent = arguments
        number = base.as_independent(*base.free_symbols, as_Add=False)[0]
        digits = math.log10(max(abs(number.p), number.q)) if number.is_Rational else 1
        if abs(exponent) * digits > DIGITS or (base.free_symbols and abs(exponent) > DEGREE):
            raise ModelError(
                f"a power is too large; the limits are {DIGITS} digits, and {DEGREE} for the "
                "exponent of a name"
            )
        if base.is_number and exponent.is_Rational and exponent.q > 12:
            return base.evalf(80) ** exponent  # SymPy would try to factorise for an exact root
    if function is sp.exp:
        for term in sp.Add.make_args(arguments[0]):
            factor = term if term.is_number else term.as_coeff_Mul()[0] * int(term.has(sp.log))
            if abs(factor) > 2 * DIGITS:
                raise ModelError(f"a power of e is too large; the limit is {2 * DIGITS}")
    return checked(function(*arguments))


def substitute(expr: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Replace symbols, enforcing the limits at every step."""
    done: dict[sp.Basic, sp.Basic] = dict(values)

    def rebuild(node: sp.Basic) -> sp.Basic:
        if node not in done:
            arguments = tuple(map(rebuild, node.args))
            done[node] = node if arguments == node.args else apply(node.func, *arguments)
        return done[node]

    return rebuild(expr)
