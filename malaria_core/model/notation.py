"""Writing formulas and numbers for people: as plain text, and as Markdown with LaTeX."""

import math
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import sympy as sp
from sympy.printing.latex import LatexPrinter, greek_letters_set
from sympy.printing.str import StrPrinter

from .errors import spell
from .expression import R0, TIME, Condition

_GREEK = (greek_letters_set - {"omicron", "lamda"}) | {
    "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega",
}  # fmt: skip


@dataclass(frozen=True, repr=False)
class Text:
    """A passage in two forms. It displays as Markdown in a notebook, and as text elsewhere."""

    plain: str
    markdown: str

    def __repr__(self) -> str:
        return self.plain

    def _repr_markdown_(self) -> str:
        return self.markdown


def say(template: str, *items: Any) -> Text:
    """Fill the `{}` of a template with formulas, numbers, other passages, or a user's text."""
    parts = [_text(item) for item in items]
    return Text(
        template.format(*(part.plain for part in parts)),
        template.format(*(part.markdown for part in parts)),
    )


def join(items: Iterable[Any], separator: str = ", ") -> Text:
    parts = [_text(item) for item in items]
    return Text(separator.join(p.plain for p in parts), separator.join(p.markdown for p in parts))


def displayed(left: Any, terms: Iterable[sp.Expr]) -> Text:
    """`left = ` the sum of `terms`, set apart, with one term a line."""
    listed = list(terms) or [sp.S.Zero]
    head = left if isinstance(left, Text) else Text(plain(left), latex(left))

    def lines(write: Any, between: str) -> str:
        texts = [write(term) for term in listed]
        return between.join([texts[0], *(t if t.startswith("-") else f"+ {t}" for t in texts[1:])])

    body = lines(latex, r" \\ &")
    return Text(
        f"    {head.plain} = " + lines(plain, "\n        "),
        f"$$\n\\begin{{aligned}} {head.markdown} ={{}}& {body} \\end{{aligned}}\n$$",
    )


def _text(item: Any) -> Text:
    if isinstance(item, Text):
        return item
    if isinstance(item, str):
        return Text(item, escape(item))
    if isinstance(item, int):
        return Text(f"{item:,}", f"{item:,}")
    if isinstance(item, Mapping):
        return join(Condition(name, "=", sp.S(value)) for name, value in item.items())
    return Text(plain(item), f"${latex(item)}$")


def escape(text: str) -> str:
    """A user's text as Markdown that shows exactly that text."""
    return re.sub(r"([\\`*_{}\[\]<>#|$&~])", r"\\\1", " ".join(text.split()))


def number(value: complex | sp.Expr, digits: int = 6) -> str:
    """A short decimal or fraction in full; anything else to `digits` significant digits."""
    if isinstance(value, complex):
        if value.imag == 0:
            return number(value.real, digits)
        sign = "+" if value.imag > 0 else "-"
        return f"{number(value.real, digits)} {sign} {number(abs(value.imag), digits)}i"
    if isinstance(value, sp.Rational):
        if 10**330 % value.q == 0 and sp.Rational(text := f"{float(value):.15g}") == value:
            return _tidy(text)
        if max(abs(value.p), value.q) < 1000:
            return str(value)
    size = float(value) + 0.0
    if math.isfinite(size) and 10**digits <= abs(size) < 1e7:
        return f"{size:.0f}"
    return _tidy(f"{size:.{digits}g}")


def _tidy(text: str) -> str:
    return re.sub(r"e\+?(-?)0*", r"e\1", text)


def plain(item: Any) -> str:
    """A formula as one would type it in a model file."""
    if isinstance(item, Condition):
        return f"{plain(item.left)} {item.relation} {plain(item.right)}"
    if not isinstance(item, sp.Basic | sp.MatrixBase) or getattr(item, "is_Number", False):
        return number(item)
    return _Plain().doprint(item).replace("**", "^")


def latex(item: Any) -> str:
    if isinstance(item, Condition):
        relation = {"<=": r"\le", ">=": r"\ge"}.get(item.relation, item.relation)
        return f"{latex(item.left)} {relation} {latex(item.right)}"
    if not isinstance(item, sp.Basic | sp.MatrixBase) or getattr(item, "is_Number", False):
        return re.sub(r"(\b1)?e(-?\d+)", _power_of_ten, number(item))
    return _Latex({"ln_notation": True, "mat_delim": "("}).doprint(item)


def _power_of_ten(match: re.Match[str]) -> str:
    if match[1] and not match.string[: match.start()].endswith("."):
        return f"10^{{{match[2]}}}"
    return rf"{match[1] or ''}\times 10^{{{match[2]}}}"


def name_parts(name: sp.Symbol) -> tuple[str, str, str]:
    """The base, subscript and superscript in which a name is set."""
    if name in (R0, TIME):
        return ("R", "0", "") if name == R0 else ("t", "", "")
    stem, _, upper = name.name.partition("^")
    short = re.fullmatch(r"([^\W\d_]+)(?:_([^\W_]{1,4})|([0-9]+))", stem)
    if short and (len(short[1]) == 1 or short[1] in _GREEK):
        return short[1], short[2] or short[3], upper
    return stem, "", upper


class _Plain(StrPrinter):
    def _print_Symbol(self, expr: sp.Symbol) -> str:
        if expr.name.endswith("^*"):
            return f"star({expr.name[:-2]})"
        return expr.name.replace("^", "")

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_Float(self, expr: sp.Float) -> str:
        return number(expr)

    def _print_Max(self, expr: sp.Expr) -> str:
        return f"{type(expr).__name__.lower()}({', '.join(sorted(map(self._print, expr.args)))})"

    _print_Min = _print_Max


class _Latex(LatexPrinter):
    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        base, lower, upper = name_parts(expr)
        text = _word(base) + (f"_{{{_word(lower, italic=True)}}}" if lower else "")
        return text + (f"^{{{upper}}}" if upper else "")

    def _print_Float(self, expr: sp.Float) -> str:
        return latex(expr)

    def _print_Mul(self, expr: sp.Expr) -> str:
        """Constants before states, as papers write them: lower case before upper."""
        if expr.is_Mul and all(not f.is_Number for f in expr.args[1:]):
            self._settings["order"], order = "none", self._settings["order"]
            factors = sorted(expr.args, key=_reading_order)
            try:
                return super()._print_Mul(sp.Mul._from_args(tuple(factors)))
            finally:
                self._settings["order"] = order
        return super()._print_Mul(expr)

    def _as_ordered_terms(self, expr: sp.Expr, order: str | None = None) -> list[sp.Expr]:
        """Gains before losses."""
        return sorted(expr.as_ordered_terms(), key=lambda term: term.could_extract_minus_sign())


def _reading_order(factor: sp.Expr) -> tuple[int, str]:
    base = factor.base if factor.is_Pow else factor
    if not base.is_Symbol:
        return (0 if factor.is_Number else 4 if base.is_Function else 2), str(factor)
    letter = name_parts(base)[0]
    return (3 if len(letter) == 1 and letter.isupper() else 1), base.name


def _word(word: str, italic: bool = False) -> str:
    if spell(word) in _GREEK:
        return "\\" + spell(word)
    if word.isascii() and word.isalnum() and (italic or len(word) == 1):
        return word
    return r"\mathrm{" + word.replace("_", r"\_") + "}"
