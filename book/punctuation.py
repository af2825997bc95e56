"""Keeping punctuation on the same line as the formula before it, which browsers do not."""

import re

from docutils import nodes
from sphinx.application import Sphinx


def _attach(app: Sphinx, doctree: nodes.document, docname: str) -> None:
    if app.builder.format != "html":
        return
    for formula in list(doctree.findall(nodes.math)):
        parent = formula.parent
        place = parent.index(formula)
        after = parent[place + 1] if place + 1 < len(parent) else None
        if isinstance(after, nodes.Text) and (marks := re.match(r"[.,;:?)]+", after)):
            whole = nodes.inline("", "", formula.deepcopy(), nodes.Text(marks[0]))
            whole["classes"].append("unbroken")
            parent[place : place + 2] = [whole, nodes.Text(after[marks.end() :])]


def setup(app: Sphinx) -> None:
    app.connect("doctree-resolved", _attach)
