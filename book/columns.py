"""Sharing the width of a printed page between the columns of a table, much as a browser does.

Widths are estimates, in ems. A formula that proves too wide for its cell is shrunk by TeX.
"""

import re
from dataclasses import dataclass

from docutils import nodes

_LINE_POINTS = 455.0  # the text width set in _config.yml
_PADDING_POINTS = 9.0  # twice \tabcolsep, and a rule
_FONT_POINTS = 9.0
_LINES_UNBROKEN = 14
_FRACTION = re.compile(r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}")


@dataclass(frozen=True)
class Layout:
    specification: str
    points: float
    long: bool


def lay_out(table: nodes.Element) -> Layout:
    """Give each column its longest word, and share what is left among those that want more."""
    rows = [list(row.findall(nodes.entry)) for row in table.findall(nodes.row)]
    words = [[_words(cell) for cell in column] for column in zip(*rows, strict=True)]
    least = [max(max(cell, default=1) for cell in column) for column in words]
    most = [max(sum(cell) + 1e-3 for cell in column) for column in words]
    room = _LINE_POINTS - _PADDING_POINTS * len(words)
    points = min(_FONT_POINTS, room / sum(least))
    wanted = [max(high - low, 0) for low, high in zip(least, most, strict=True)]
    # Square roots keep one wordy column from starving the rest.
    widths, spare = list(least), room / points - sum(least)
    waiting = sorted(range(len(words)), key=wanted.__getitem__)
    while waiting:
        total = sum(wanted[index] ** 0.5 for index in waiting) or 1
        index = waiting.pop(0)
        extra = min(wanted[index], spare * wanted[index] ** 0.5 / total)
        widths[index] += extra
        spare -= extra
    lines = sum(
        max(1 + sum(cell) // (width + 0.1) for cell, width in zip(row, widths, strict=True))
        for row in zip(*words, strict=True)
    )
    specification = "".join(
        rf">{{{_alignment(head)}\arraybackslash}}p{{{width * points:.1f}pt}}"
        for head, width in zip(rows[0], widths, strict=True)
    )
    return Layout(specification, points, long=lines > _LINES_UNBROKEN)


def _alignment(cell: nodes.Element) -> str:
    if "text-right" in cell["classes"]:
        return r"\raggedleft"
    return r"\centering" if "text-center" in cell["classes"] else r"\raggedright"


def _words(cell: nodes.Element) -> list[float]:
    """The width of each piece of a cell that is best left unbroken, with the space after it."""
    widths = []
    for text in cell.findall(nodes.Text):
        if isinstance(text.parent, nodes.math):
            whole = _formula(text)
            pieces = 1 + int(whole // 16)
            widths += [whole / pieces] * pieces
        elif isinstance(text.parent, nodes.literal):
            widths += [0.55 * (len(word) + 1) for word in text.split()]
        else:
            widths += [0.4 + sum(map(_letter, word)) for word in text.split()]
    return widths


def _letter(letter: str) -> float:
    if letter in "iljtfr.,;:()'’":
        return 0.36
    return 0.8 if letter.isupper() or letter in "mw%" else 0.53


def _formula(latex: str) -> float:
    text = re.sub(r"\\(left|right|mathrm|mathcal|text|operatorname)(?![a-z])|\\[,;! ]", "", latex)
    text = re.sub(r"[_^]\{([^{}]*)\}", lambda script: "." * len(script[1]), text)
    while (shorter := _FRACTION.sub(lambda part: max(part.groups(), key=_formula), text)) != text:
        text = shorter
    text = re.sub(r"\\(times|cdot|le|ge|leq|geq|to|pm|approx)\b|[-+=<>]", "MM", text)
    return 0.4 + sum(map(_letter, re.sub(r"[{}\s_^]", "", re.sub(r"\\[a-zA-Z]+", "o", text))))
