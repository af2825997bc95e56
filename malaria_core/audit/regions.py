"""Checks that solutions stay non-negative, and stay in a region."""

from dataclasses import replace

from ..analysis.lyapunov import derivative
from ..analysis.search import Violation
from ..analysis.setting import Setting
from ..model.errors import ModelError, NotApplicable
from ..model.expression import TIME, Condition
from ..model.model import Conditions, Model, Values
from ..model.notation import Text, join, number, say
from ..model.numeric import value_at
from .decide import Witness, bounded, decide, scope
from .verdict import Verdict, all_of


@bounded
def check_invariant(
    model: Model, region: Conditions = (), *, when: Conditions = (), witness: Witness = None
) -> Verdict:
    """Does every solution that starts non-negative and in the region stay so?

    With no region this is positivity. By Nagumo's theorem, a closed convex region is invariant
    exactly when the flow never points out through one of its faces, so each face is checked.
    """
    bounds = model.conditions(region)
    if not model.autonomous or any(bound.margin.has(TIME) for bound in bounds):
        raise NotApplicable("the rates depend on time")
    for bound in bounds:
        if not bound.margin.has(*model.states):
            raise ModelError("a bound of the region uses no state; put it under 'when'")
        if bound.strict or any(bound.margin.diff(x).has(*model.states) for x in model.states):
            raise NotApplicable("the region must be closed (<=, >= or =) and linear in the states")
    faces = [_face(model, bounds, bound, when, witness) for bound in bounds]
    faces += [
        _face(model, bounds, Condition(x, ">="), when, witness)
        for x in model.states
        if not any(v.status == "refuted" for v in faces)
    ]
    verdict = all_of(*faces)
    if verdict.status != "confirmed":
        return verdict
    setting = Setting.of(model, when=when)
    where = (
        say("the region {}", join(bounds, " and ")) if bounds else say("the non-negative states")
    )
    summary = say("On no face of {} does the flow point outwards{}.", where, scope(setting))
    return Verdict(
        "confirmed",
        join((summary, *setting.notes), " "),
        join((face.details for face in faces), "\n"),
    )


def _face(
    model: Model, bounds: tuple[Condition, ...], face: Condition, when: Conditions, witness: Witness
) -> Verdict:
    empty = {face.left: face.right} if face not in bounds else {}
    others = [bound.substitute(empty) for bound in bounds if bound != face]
    edge = Condition(face.left, "=", face.right)
    claim = Condition(derivative(model, face.left - face.right).xreplace(empty), face.relation)
    setting = Setting.of(
        model, [claim.margin], when=when, region=others if empty else [edge, *others]
    )
    claim = Condition(setting.rewrite(claim.left), claim.relation)

    def failure(point: Values) -> Text:
        rate = number(float(value_at(claim.left, point)), 5)
        return say(
            "on the face {}, {} changes at the rate {}, so the solution leaves",
            edge,
            face.left,
            rate,
        )

    def prove() -> Text | None:
        proof = setting.domain.certificate(claim)
        return proof and say(
            "- Where {}, its rate is {}. {}",
            edge,
            _short(setting, claim),
            proof if not claim.margin.is_nonnegative else "",
        )

    violation = replace(Violation.of([claim], setting.domain.symbols), samples=4000)
    if claim.margin.is_nonnegative and not claim.equality:
        return Verdict("confirmed", say(""), say("- Where {}, its rate is {}.", edge, claim))
    return decide(
        setting,
        violation,
        failure,
        prove,
        say("The flow points inwards"),
        None if empty else witness,
    )


def _short(setting: Setting, claim: Condition) -> Condition:
    return Condition(setting.domain.reduced(claim.left), claim.relation)
