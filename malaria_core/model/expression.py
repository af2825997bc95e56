"""The formula parser. It builds SymPy objects from tokens and never evaluates text."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NoReturn

import sympy as sp

from . import limits
from .errors import ModelError, unknown

_SIGNS = str.maketrans(
    dict.fromkeys("−–—‐‑‒", "-")
    | dict.fromkeys("×·⋅∙∗•", "*")
    | dict.fromkeys("÷⁄∕", "/")
    | dict.fromkeys("≤⩽", "<=")
    | dict.fromkeys("≥⩾", ">=")
    | dict.fromkeys("′’‘", "'")
    | dict.fromkeys("\u200b\u2060\ufeff\u00ad", "")
    | {"[": "(", "]": ")"}
)
_NUMBER = r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?"
_NAME = r"[^\W\d]\w*"
_TOKEN = re.compile(rf"{_NUMBER}|{_NAME}|\*\*|[<>=]=|\S")
_FUNCTIONS = ("exp", "log", "ln", "sqrt", "max", "min")
_RELATIONS = ("<", "<=", ">", ">=", "=", "==")


def symbol(name: str) -> sp.Symbol:
    """The symbol for a name. All are positive, and `E`, `I` or `pi` is a name like any other."""
    return sp.Symbol(name, positive=True)


def signed(name: str) -> sp.Symbol:
    """The symbol for a name that may be negative, or whose sign SymPy must not take as known."""
    return sp.Symbol(name, real=True)


def doubtful(
    definitions: Mapping[sp.Symbol, sp.Expr], given: Iterable[sp.Symbol] = ()
) -> set[sp.Symbol]:
    """The names in `given`, and the definitions that may be negative when no other name is."""
    users: dict[sp.Symbol, list[sp.Symbol]] = {}
    for name, body in definitions.items():
        for used in _operands(body):
            users.setdefault(used, []).append(name)
    return reach([*given, *(d for d, body in definitions.items() if _subtracts(body))], users)


def _operands(expr: sp.Expr) -> set[sp.Symbol]:
    """The names in a formula, leaving out those that only choose between its branches."""
    if expr.is_Piecewise:
        return set().union(*(_operands(value) for value, _ in expr.args))
    return expr.free_symbols


def _subtracts(expr: sp.Expr) -> bool:
    if expr.is_number:
        return not expr.is_nonnegative
    if expr.is_Pow:
        return _subtracts(expr.base)
    if expr.is_Piecewise:
        return any(_subtracts(value) for value, _ in expr.args)
    if isinstance(expr, sp.Add | sp.Mul | sp.Max | sp.Min):
        return any(map(_subtracts, expr.args))
    return not isinstance(expr, sp.Symbol | sp.exp)


def reach(
    start: Iterable[sp.Symbol], links: Mapping[sp.Symbol, Iterable[sp.Symbol]]
) -> set[sp.Symbol]:
    """The names in `start`, and all that `links` leads to from them."""
    found, waiting = set(), list(start)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += links.get(name, ())
    return found


def star(state: sp.Symbol) -> sp.Symbol:
    """The symbol for a state's value at an equilibrium."""
    return symbol(f"{state.name}^*")


R0 = symbol("R^0")  # no file can spell these two, so they never collide with a model's names
TIME = sp.Symbol("t^", real=True)


def normalise(text: str) -> str:
    """Turn what is pasted from a PDF (−, ×, ², ½, the micro sign) into what is typed."""
    if text.isascii():
        return text.translate(_SIGNS).strip()
    text = re.sub("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+", lambda power: f"^({power[0]})", text)
    text = re.sub("[¼-¾⅐-⅞]", lambda fraction: f"({fraction[0]})", text)
    lines = re.findall("(?s).{1,1000}", text)  # a long run of accents takes quadratic time
    return "".join(unicodedata.normalize("NFKC", line) for line in lines).translate(_SIGNS).strip()


def identifier(text: str) -> str:
    """The text as a name, or an error if it is not one."""
    name = normalise(text)
    if not re.fullmatch(_NAME, name) or len(name) > 100:
        raise ModelError(
            f"'{text[:40]}' is not a name; use up to 100 letters, digits and _, a letter first"
            + ("" if text.isascii() else ", in a file saved as UTF-8")
        )
    return name


@dataclass(frozen=True)
class Condition:
    """`left relation right`, kept apart because SymPy would decide `x > 0` on sight."""

    left: sp.Expr
    relation: str
    right: sp.Expr = sp.S.Zero

    @property
    def margin(self) -> sp.Expr:
        """What is positive (or zero, unless the relation is strict) where this holds."""
        return self.right - self.left if "<" in self.relation else self.left - self.right

    @property
    def strict(self) -> bool:
        return "=" not in self.relation

    @property
    def equality(self) -> bool:
        return self.relation == "="

    def substitute(self, values: Mapping[sp.Symbol, sp.Expr]) -> "Condition":
        left, right = (limits.substitute(side, values) for side in (self.left, self.right))
        return Condition(left, self.relation, right)


@dataclass(frozen=True)
class Printed:
    """A number as it was printed: `0.70` stands for everything within 0.005 of 0.7."""

    text: str
    value: sp.Rational
    tolerance: sp.Rational

    @staticmethod
    def read(text: str) -> "Printed | None":
        """The number, or None if the text is a formula."""
        power = r"(?:(?:[eE]| *\* *10 *(?:\^|\*\*) *\(?)([-+]?[0-9]{1,3})\)?)?"
        match = re.fullmatch(rf"([-+]?(?=\.?[0-9])[0-9]*\.?([0-9]*)){power}", normalise(text[:200]))
        if not match or len(text) > 200:
            return None
        if match[0].count("(") != match[0].count(")"):
            return None
        scale = sp.Integer(10) ** int(match[3] or 0)
        if not 1e-300 < scale * max(abs(float(match[1])), 1) < 1e300:
            raise ModelError(f"{match[0][:40]} is not of a size from 1e-300 to 1e300")
        return Printed(
            match[0], sp.Rational(Fraction(match[1])) * scale, scale / 10 ** len(match[2]) / 2
        )


class Parser:
    """Recursive descent over one formula.

    `names` gives the meaning of each name. `star(S)` is allowed for the names in `starred`.
    """

    def __init__(
        self, text: str, names: Mapping[str, sp.Expr], starred: Collection[str] = ()
    ) -> None:
        self.tokens = _TOKEN.findall(normalise(text))
        if len(self.tokens) > limits.SIZE:
            raise ModelError(f"the formula has more than {limits.SIZE} parts, which is the limit")
        limits.spend(2 + len(self.tokens) // 2 + len(text) // 50)
        self.names, self.starred = names, starred
        self.position = self.depth = 0

    def formula(self) -> sp.Expr:
        """Read the whole text as one formula."""
        result = self._sum()
        self._expect("")
        return result

    def conditions(self) -> tuple[Condition, ...]:
        """Read the whole text as comparisons, such as `0 < p < 1 and R0 <= 1`."""
        found = []
        while True:
            left = self._sum()
            if self._next in ("", "and"):
                raise ModelError("a condition needs one of <, <=, =, >= and >")
            if self._next not in _RELATIONS:
                self._unexpected()
            while self._next in _RELATIONS:
                relation, right = self._take().replace("==", "="), self._sum()
                found.append(Condition(left, relation, right))
                left = right
            if self._next != "and":
                self._expect("")
                return tuple(found)
            self._take()

    @property
    def _next(self) -> str:
        return self.tokens[self.position] if self.position < len(self.tokens) else ""

    def _take(self) -> str:
        token = self._next
        self.position += 1
        return token

    def _expect(self, token: str) -> None:
        if self._next != token:
            self._unexpected()
        self._take()

    def _unexpected(self) -> NoReturn:
        token = self._next[:40]
        before = self.tokens[self.position - 1][:40] if self.position else ""
        if not self.tokens:
            raise ModelError("a value or formula is missing")
        if not token and re.match(r"[\w.)]", before):
            raise ModelError("a closing ')' is missing")
        if not token:
            raise ModelError(f"the formula ends after '{before}'")
        if token == "," and before[-1:].isdigit():
            raise ModelError(COMMA)
        if token[0] in "0123456789._" and re.fullmatch(_NUMBER, before):
            raise ModelError(f"'{before}' runs into '{token}'; write no thousands separator")
        if token in ("=", "==") and self.position == 1:
            raise ModelError(f"unexpected '='; leave out '{before} ='")
        if token == "%":
            raise ModelError("write a percentage as a fraction, such as 0.05 for 5%")
        if re.match(r"[\w(]", token) and re.match(r"[\w.)]", before):
            raise ModelError(
                f"no operator between '{before}' and '{token}'; for a product write "
                f"'{before}*{token}'"
            )
        raise ModelError(f"unexpected {token!r}" + (f" after '{before}'" if before else ""))

    def _sum(self) -> sp.Expr:
        terms = [self._product()]
        while self._next in ("+", "-"):
            terms.append(self._product())  # the sign is read as part of the first factor
        return limits.apply(sp.Add, *terms)

    def _product(self) -> sp.Expr:
        factors = list(self._factor())
        while self._next in ("*", "/"):
            divide = self._take() == "/"
            sign, factor = self._factor()
            factors += [sign, limits.apply(sp.Pow, factor, sp.S.NegativeOne) if divide else factor]
        return limits.apply(sp.Mul, *(factor for factor in factors if factor is not sp.S.One))

    def _factor(self) -> tuple[sp.Expr, sp.Expr]:
        """The sign and the rest, apart, so that SymPy does not multiply out `-(a + b)*x`."""
        self.depth += 1
        if self.depth > limits.NESTING + 1:
            raise ModelError(limits.TOO_DEEP)
        sign = sp.S.One
        while self._next in ("+", "-"):
            sign = -sign if self._take() == "-" else sign
        value = self._atom()
        if self._next in ("^", "**"):
            self._take()
            value = limits.apply(sp.Pow, value, sp.Mul(*self._factor()))
        self.depth -= 1
        return sign, value

    def _atom(self) -> sp.Expr:
        if self._next == "(":
            self._take()
            inside = self._sum()
            self._expect(")")
            return inside
        if re.fullmatch(_NUMBER, self._next):
            return _number(self._take())
        if not re.fullmatch(_NAME, self._next):
            self._unexpected()
        name = self._take()
        if self._next == "(" and (name in (*_FUNCTIONS, "star") or name not in self.names):
            return self._call(name)
        if name not in self.names:
            raise self._unknown(name)
        if (
            self.tokens[self.position : self.position + 3] == ["(", "t", ")"]
            and "t" not in self.names
        ):
            self.position += 3
        return self.names[name]

    def _unknown(self, name: str) -> ModelError:
        if name == "t":
            return ModelError("unknown name 't'; rates in a model file cannot depend on time")
        for cut in range(1, min(len(name), 100)):
            if name[:cut] in self.names and name[cut:] in self.names:
                return ModelError(
                    f"unknown name '{name}'; did you mean '{name[:cut]}*{name[cut:]}'?"
                )
        return unknown("name", name, self.names)

    def _call(self, name: str) -> sp.Expr:
        self._take()
        if name == "star":
            if not self.starred:
                raise ModelError("star() has a meaning only in a claim about an equilibrium")
            state = self._take()
            if state not in self.starred:
                raise unknown("state", state, self.starred)
            self._expect(")")
            return star(symbol(state))
        if name not in _FUNCTIONS:
            if self.tokens[self.position : self.position + 2] == ["t", ")"]:
                raise self._unknown(name if name not in ("sin", "cos") else "t")
            raise unknown("function", name, _FUNCTIONS)
        arguments = [self._sum()]
        while name in ("max", "min") and self._next == "," and len(arguments) < 20:
            self._take()
            arguments.append(self._sum())
        self._expect(")")
        if name == "sqrt":
            return limits.apply(sp.Pow, arguments[0], sp.S.Half)
        if any(argument.has(sp.I) for argument in arguments):
            raise ModelError(f"the argument of {name} is not a real number")
        function = {"exp": sp.exp, "max": sp.Max, "min": sp.Min}.get(name, sp.log)
        return limits.apply(function, *arguments)


COMMA = "a comma inside a number; write decimals with a point (0.5), and no thousands separator"


def _number(token: str) -> sp.Rational:
    exponent = token.lower().partition("e")[2]
    if len(token) > limits.DIGITS or abs(int(exponent or 0)) > limits.DIGITS:
        raise ModelError(f"a number is too large; the limit is {limits.DIGITS} digits")
    return limits.checked(sp.Rational(*Fraction(token).as_integer_ratio()))
