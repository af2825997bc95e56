"""The results of `analyse` and `check`, as text for a terminal."""

import textwrap
from collections import Counter
from collections.abc import Sequence
from typing import Any

import sympy as sp

from ..analysis.bifurcation import Bifurcation
from ..analysis.overview import Overview
from ..audit.ledger import Entry
from ..model.expression import R0, Condition
from ..model.notation import Text, join, number, say
from . import tables

Item = Text | Condition | tuple[list[Any], list[list[Any]]]  # prose, an equation, or a table
WIDTH = 100


def sections(found: Overview) -> dict[str, list[Item]]:
    """What there is to say about a model, by heading. The HTML report says the same."""
    parts: dict[str, list[Item]] = {"Basic reproduction number": _reproduction(found)}
    if found.equilibria is None:
        parts["Equilibria"] = [_reason(found, "equilibria")]
    else:
        points = found.equilibria
        rows: list[list[Any]] = [
            [x, *(point.state[x.name] for point in points)] for x in found.model.states
        ]
        rows.append(["stability", *(point.stability for point in points)])
        rows.append(
            [
                "rightmost eigenvalue",
                *(number(p.eigenvalues[0], 4) if p.eigenvalues else "undefined" for p in points),
            ]
        )
        rows.append(["residual", *(number(point.residual, 1) for point in points)])
        listing: Item = (
            (["", *(point.kind for point in points)], rows)
            if len(points)
            else say("None was found.")
        )
        parts["Equilibria"] = [listing, *points.notes]
    if found.sensitivity is not None:
        ranked = sorted(found.sensitivity.items(), key=lambda item: -abs(item[1]))
        parts["Sensitivity of R0"] = [
            say("The per cent change in R0 for a rise of 1% in each parameter."),
            (
                ["parameter", "index"],
                [[found.model.symbol(name), f"{index:+.4g}"] for name, index in ranked],
            ),
        ]
    elif found.method:
        parts["Sensitivity of R0"] = [_reason(found, "sensitivity")]
    if found.parameter:
        crossing = found.bifurcation
        parts["Bifurcation"] = (
            _bifurcation(crossing) if crossing else [_reason(found, "bifurcation")]
        )
    return parts


def _reason(found: Overview, part: str) -> Text:
    return say("None: {}.", found.reasons[part])


def _reproduction(found: Overview) -> list[Item]:
    if not (method := found.method):
        return [_reason(found, "r0")]
    free = method.disease_free
    items: list[Item] = [Condition(R0, "=", sp.Float(method.value))]
    if found.formula is None:
        items.append(say("Formula: {}.", found.reasons["formula"]))
    else:
        items.append(Condition(R0, "=", found.formula))
        for anchor, value in free.anchors.items():
            if found.formula.has(anchor):
                items.append(Condition(anchor, "=", free.radicals.get(anchor, value)))
    origin = (
        "as the file gives them" if found.model.new_infections else "inferred from the equations"
    )
    return [
        *items,
        say("The infected states are {}. New infections, {}:", join(method.infected), origin),
        (["into", "rate"], [[x, rate] for x, rate in method.new_infections.items()]),
        say(
            "The disease-free state has {}.",
            {x: v for x, v in free.point.items() if v} or "every class empty",
        ),
        say(
            "Checked: {}.",
            join((name for name, holds in method.assumptions.items() if holds), "; "),
        ),
        *method.notes,
    ]


def _bifurcation(crossing: Bifurcation) -> list[Item]:
    meaning = {
        "forward": "a stable endemic state branches off on the side where R0 > 1",
        "backward": "an unstable endemic state branches off on the side where R0 < 1",
        "degenerate": "terms of higher order decide the direction",
    }
    name = crossing.model.symbol(crossing.parameter)
    return [
        say("R0 is 1 at {}.", {name: crossing.critical}),
        say(
            "The Castillo-Chavez-Song coefficients are a = {} and b = {}, so the bifurcation is {}: {}.",
            crossing.a,
            crossing.b,
            crossing.direction,
            meaning[crossing.direction],
        ),
        *(say("The endemic branch folds at {}.", {name: value}) for value, _ in crossing.folds),
    ]


def overview_text(found: Overview) -> str:
    lines = [found.model.name]
    for heading, items in sections(found).items():
        lines += ["", heading]
        for item in items:
            if isinstance(item, tuple):
                lines.append(textwrap.indent(tables.table(*item).plain, "    "))
            else:
                lines.append(_wrapped(say("{}", item).plain, "  "))
    return _printable("\n".join(lines))


def entries_text(entries: Sequence[Entry]) -> str:
    if not entries:
        return "The model has no claims. Add some under 'claims:'."
    lines = []
    for entry in entries:
        lines.append(
            _wrapped(f"{entry.verdict.status.upper():<10} {entry.id}: {entry.statement.plain}", "")
        )
        lines += [
            _wrapped(line, "    ") for line in entry.verdict.evidence.plain.splitlines() if line
        ] + [""]
    counts = Counter(entry.verdict.status for entry in entries)
    return _printable(
        "\n".join(
            [*lines, ", ".join(f"{count} {status}" for status, count in sorted(counts.items()))]
        )
    )


def _wrapped(text: str, indent: str) -> str:
    hang = indent + ("    " if " = " in text[:12] or not indent else "")
    return textwrap.fill(
        text,
        WIDTH,
        initial_indent=indent,
        subsequent_indent=hang,
        break_long_words=False,
        break_on_hyphens=False,
    )


def _printable(text: str) -> str:
    """Without control characters, which a name in a file could use to drive the terminal."""
    return "".join(character for character in text if character == "\n" or character.isprintable())
