"""Checks of formulas, inequalities and printed numbers."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import sympy as sp

from ..analysis.search import Violation, fails
from ..analysis.setting import Setting
from ..model.errors import ModelError
from ..model.expression import Condition, Printed, symbol
from ..model.model import Conditions, Formula, Model, Values, exact
from ..model.notation import Text, join, number, say
from ..model.numeric import value_at
from ..solve.trajectory import simulate
from .decide import Witness, bounded, decide
from .verdict import NOTHING, Verdict

Formulas: TypeAlias = Formula | Sequence[Formula] | sp.MatrixBase


@bounded
def check_formula(
    model: Model,
    claimed: Formulas,
    derived: Formulas,
    *,
    when: Conditions = (),
    at: str | None = None,
    witness: Witness = None,
) -> Verdict:
    """Are two formulas equal for all admissible values? Lists and matrices go entry by entry."""
    left, right = (
        [
            model.parse(f)
            for f in (side if isinstance(side, list | tuple | sp.MatrixBase) else [side])
        ]
        for side in (claimed, derived)
    )
    if len(left) != len(right):
        raise ModelError(f"{len(left)} formulas are claimed, but {len(right)} are derived")
    setting = Setting.of(model, [*left, *right], at=at, when=when)
    return compare(setting, left, right, witness)


def compare(
    setting: Setting, left: Sequence[sp.Expr], right: Sequence[sp.Expr], witness: Witness = None
) -> Verdict:
    claims = [
        Condition(setting.rewrite(a), "=", setting.rewrite(b))
        for a, b in zip(left, right, strict=True)
    ]

    def failure(point: Values) -> Text:
        wrong = [(a, c) for a, c in zip(left, claims, strict=True) if fails(c, point)]
        return join(
            (
                say(
                    "the claimed {} is {}, but should be {}",
                    a if len(left) > 1 and sp.count_ops(a) < 14 else "formula",
                    *_apart(value_at(c.left, point), value_at(c.right, point)),
                )
                for a, c in wrong[:3]
            ),
            "; ",
        )

    def prove() -> Text | None:
        return NOTHING if all(setting.domain.proves_zero(c.margin) for c in claims) else None

    success = say("The claimed and the derived formulas differ by exactly 0")
    return decide(
        setting, Violation.of(claims, setting.domain.symbols), failure, prove, success, witness
    )


def _apart(first: sp.Expr, second: sp.Expr) -> tuple[str, str]:
    """Two numbers, with enough digits to tell them apart."""
    pairs = (
        (number(float(first), digits), number(float(second), digits)) for digits in range(5, 17)
    )
    return next(
        (pair for pair in pairs if pair[0] != pair[1]),
        (str(first.evalf(40)), str(second.evalf(40))),
    )


@bounded
def check_inequality(
    model: Model,
    claim: Conditions,
    *,
    when: Conditions = (),
    at: str | None = None,
    region: Conditions = (),
    witness: Witness = None,
) -> Verdict:
    """Does a comparison hold for all admissible parameters, and all positive states in `region`?"""
    stated = model.conditions(claim)
    setting = Setting.of(model, [c.margin for c in stated], at=at, when=when, region=region)
    claims = [
        Condition(setting.rewrite(c.left), c.relation, setting.rewrite(c.right)) for c in stated
    ]

    def failure(point: Values) -> Text:
        claim = next(c for c in claims if fails(c, point))
        return say("the left side is {} and the right side {}", *_sides(claim, point))

    def prove() -> Text | None:
        proofs = [setting.domain.certificate(claim) for claim in claims]
        return None if None in proofs else join(dict.fromkeys(proofs), "\n\n")

    short = sum(sp.count_ops(c.margin) for c in stated) < 25
    success = say("{} holds", join(stated, " and ")) if short else say("The inequality holds")
    return decide(
        setting, Violation.of(claims, setting.domain.symbols), failure, prove, success, witness
    )


def _sides(claim: Condition, point: Values) -> tuple[str, str]:
    left, right = value_at(claim.left, point), value_at(claim.right, point)
    return _apart(left, right) if left != right else (number(left), number(right))


def as_printed(printed: str | Printed) -> Printed:
    found = Printed.read(printed) if isinstance(printed, str) else printed
    if not isinstance(found, Printed):
        raise ModelError(
            f"give the printed number as text, such as '0.70', to keep its digits; got {printed!r}"
        )
    return found


def rounds_to(printed: Printed, value: sp.Expr) -> bool:
    """Whether the value lies within half a unit of the last digit; floating-point noise is forgiven."""
    return bool(
        abs(value - printed.value)
        <= printed.tolerance + (0 if value.is_Rational else abs(value) / 10**13)
    )


def check_number(printed: str | Printed, value: float | sp.Expr) -> Verdict:
    """Does a computed value round to the printed number?"""
    printed = as_printed(printed)
    value = value_at(value if isinstance(value, sp.Expr) else sp.Float(exact(value)), {})
    if value is sp.nan:
        raise ModelError("the computed value is not a real number")
    digits = min(
        max(len(printed.text.lower().split("e")[0].replace(".", "").lstrip("-+0")) + 2, 5), 15
    )
    shown = number(float(value), digits)
    if rounds_to(printed, value):
        return Verdict(
            "confirmed",
            say("The value is {}, which rounds to the printed {}.", shown, printed.text),
        )
    cut = 0 < (value - printed.value) * sp.sign(value) < 2 * printed.tolerance
    note = " The digits seem to have been cut off, not rounded." if cut else ""
    summary = say("The value is {}, not the printed {}.{}", shown, printed.text, note)
    return Verdict("refuted", summary, witness={symbol("value"): value})


def check_solution(model: Model, claim: Conditions, *, time: float) -> Verdict:
    """Does the solution from the initial state meet the conditions at `time`?

    It is solved at two tolerances. That is numerical, so a claim that holds is only `supported`,
    and one is refuted only by a margin a million times the difference between the two.
    """
    claims = model.conditions(claim)
    rough, fine = (simulate(model, time, points=2, rtol=rtol) for rtol in (1e-10, 1e-12))
    holding = []
    for condition in claims:
        margin = fine[condition.margin][-1]
        left, right = (float(fine[side][-1]) for side in (condition.left, condition.right))
        error = max(abs(margin - rough[condition.margin][-1]), 1e-13 * max(abs(left), abs(right)))
        found = say("At time {}, {}", float(time), {condition.left: sp.Float(left, 5).evalf(15)})
        if abs(margin) <= 1e6 * error:
            return Verdict(
                "undecided", say("{}, too close to {} for the solver to tell.", found, right)
            )
        if margin < 0 or condition.equality:
            end = dict(zip(model.states, map(sp.Float, fine.values[-1]), strict=True))
            summary = say(
                "{}, so {} fails. Solves at tolerances 1e-10 and 1e-12 agree.", found, condition
            )
            return Verdict("refuted", summary, witness={symbol("time"): exact(time)} | end)
        holding.append(say("{}, so {} holds.", found, condition))
    return Verdict(
        "supported", say("{} Solves at tolerances 1e-10 and 1e-12 agree.", join(holding, " "))
    )


def with_note(verdict: Verdict, note: Text) -> Verdict:
    return replace(verdict, summary=join((verdict.summary, note), " "))
