"""Checks of a Lyapunov function, and of whether any of the Goh-Volterra form exists."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np
import scipy
import sympy as sp

from ..analysis.construction import volterra
from ..analysis.lyapunov import derivative, prove_nonincreasing
from ..analysis.search import SEED, Violation
from ..analysis.setting import Setting
from ..model.errors import ModelError, NotApplicable
from ..model.expression import Condition, star, symbol
from ..model.model import Conditions, Formula, Model, Values, exact, jacobian
from ..model.notation import Text, join, number, say
from ..model.numeric import Array, compiled, floats, sign_at, value_at
from .decide import Witness, bounded, decide, describe, scope
from .global_proof import LyapunovFunction, lyapunov_function
from .verdict import Verdict

_RATE = Text("V'", "$V'$")


@bounded
def check_lyapunov(
    model: Model,
    function: Formula | LyapunovFunction,
    at: str,
    *,
    when: Conditions = (),
    region: Conditions = (),
    witness: Witness = None,
) -> Verdict:
    """Does the function never increase along solutions, at all positive states in `region`?

    In it, `star(S)` is the value of S at the equilibrium named by `at`.
    """
    candidate = model.parse(
        function.expression if isinstance(function, LyapunovFunction) else function
    )
    if not candidate.has(*model.states):
        raise ModelError("the Lyapunov function uses no state")
    setting = Setting.of(model, [candidate, *model.states], at=at, when=when, region=region)
    candidate = setting.rewrite(candidate)
    if candidate.has(sp.nan, sp.zoo):
        raise NotApplicable("the function is undefined, since a class is empty at this equilibrium")
    rate = derivative(setting.model, candidate)
    violation = Violation.of([Condition(rate, "<=")], setting.domain.symbols)
    if all(value != 0 for value in setting.equilibrium.values()):
        violation = replace(violation, nudge=_along_flat_directions(setting, candidate))

    def failure(point: Values) -> Text:
        return say("the function rises: {} = {}", _RATE, number(float(value_at(rate, point)), 4))

    success = say("The function never increases")
    return decide(
        setting,
        violation,
        failure,
        lambda: prove_nonincreasing(setting, candidate),
        success,
        witness,
    )


def _along_flat_directions(setting: Setting, function: sp.Expr) -> Callable[[Array], Array]:
    """Move each point's state onto the line from the equilibrium on which V' curves up most.

    A correct V' is often flat in one direction. A slightly wrong weight tilts it there, and makes
    it positive in a cone far too thin for random points to hit.
    """
    states, names = setting.model.states, setting.domain.symbols
    size, rows = len(states), [names.index(x) for x in states]
    bounds = [setting.rewrite(bound.margin) for bound in setting.region]
    curvature = jacobian([function.diff(x) for x in states], states)
    parts = [
        *setting.equilibrium.values(),
        *curvature,
        *setting.model.jacobian,
        *jacobian(bounds, states),
        *bounds,
    ]
    evaluate = compiled([sp.S(part).xreplace(setting.equilibrium) for part in parts], names)
    steps = np.geomspace(1e-3, 30, 10)

    def nudge(points: Array) -> Array:
        chosen = points[:, :: max(points.shape[1] // 60, 1)]
        moved = [np.empty((len(names), 0))]
        for point, values in zip(chosen.T, np.nan_to_num(evaluate(*chosen).T), strict=True):
            centre, second, flow, normals, slack = np.split(
                values, np.cumsum([size, size**2, size**2, size * len(bounds)])
            )
            half = np.outer(centre, centre) * (
                second.reshape(size, size) @ flow.reshape(size, size)
            )
            normals = normals.reshape(-1, size) * centre
            touching = normals[abs(slack) <= 1e-9 * abs(normals).sum(axis=1)]
            if not np.isfinite(half).all():
                continue
            for basis in [
                np.eye(size),
                *([scipy.linalg.null_space(touching)] if len(touching) else []),
            ]:
                if basis.size:
                    direction = basis @ np.linalg.eigh(basis.T @ (half + half.T) @ basis)[1][:, -1]
                    direction /= direction[np.argmax(abs(direction))]
                    line = np.repeat(point[:, None], 2 * len(steps), axis=1)
                    line[rows] = centre[:, None] * (
                        1 + np.outer(direction, [*steps[::-1], *-steps])
                    )
                    moved.append(line)
        return np.hstack(moved)

    return nudge


@bounded
def check_volterra_form(model: Model, *, when: Conditions = (), region: Conditions = ()) -> Verdict:
    """Is there a Goh-Volterra function, with any non-negative weights, at the endemic state?

    The derivative at a state is linear in the weights. So a few states can rule out all weights
    at once: if some positive mixture of them makes every term's contribution positive, then any
    weights give a rising function at one of them.
    """
    setting = Setting.of(model, model.states, at="endemic", when=when, region=region)
    with suppress(NotApplicable):
        found = lyapunov_function(model, "endemic", when=when, region=region)
        return Verdict("confirmed", say("This one never increases{}.", scope(setting)), found.text)
    states, names = model.states, setting.domain.symbols
    shares = [derivative(setting.model, volterra(x)) for x in states]
    for label, point in setting.own_points():
        random = np.random.default_rng(SEED)
        ratios = np.exp(
            random.standard_normal((4000, len(states))) * np.repeat([0.3, 1, 2, 4], 1000)[:, None]
        )
        trials = np.vectorize(lambda value: float(f"{value:.2g}"))(
            ratios * floats(point[star(x)] for x in states)
        )
        bounds = [setting.rewrite(bound.margin) for bound in setting.region]
        values = compiled([*shares, *bounds], names)(
            *(float(point[x]) if x in point else trials[:, states.index(x)] for x in names)
        )
        inside = np.flatnonzero((values[len(states) :] > 0).all(axis=0) & (trials > 0).all(axis=1))
        sizes = abs(values[: len(states), inside]).max(axis=0)
        table = values[: len(states), inside] / sizes
        mixture = (
            scipy.optimize.linprog(np.ones(len(inside)), -table, -np.ones(len(states)))
            if len(inside)
            else None
        )
        if mixture is None or not mixture.success:
            continue
        used = np.flatnonzero(mixture.x > 1e-9)
        places = [
            point | dict(zip(states, map(exact, trials[inside[k]]), strict=True)) for k in used
        ]
        amounts = [exact(float(f"{mixture.x[k] / sizes[k]:.4g}")) for k in used]
        totals = [
            sp.Add(
                *(
                    a * share.xreplace({x: place[x] for x in states})
                    for a, place in zip(amounts, places, strict=True)
                )
            )
            for share in shares
        ]
        if all(map(setting.domain.contains, places)) and all(
            sign_at(total, point) == 1 for total in totals
        ):
            listed = [
                (a, {x: place[x] for x in states}) for a, place in zip(amounts, places, strict=True)
            ]
            summary = say(
                "{}, whatever the weights, the function rises at one of {} states.",
                describe(setting, label, point),
                len(listed),
            )
            details = say(
                "Add up the derivative of each Volterra term over these states, with these "
                "multipliers. Every total is positive.\n\n{}",
                join((say("- {} times {}", *item) for item in listed), "\n"),
            )
            witness = {
                symbol(f"{name}^{k}"): value
                for k, (amount, state) in enumerate(listed, start=1)
                for name, value in ({"multiplier": amount} | state).items()
            }
            return Verdict("refuted", summary, details, point | witness)
    return Verdict(
        "undecided",
        say("No such function was found, and none was ruled out at the model's values."),
    )
