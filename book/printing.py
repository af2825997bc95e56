"""Writing LaTeX in which every formula and table fits the page. The macros are in latex/."""

import re
from pathlib import Path

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.writers.latex import LaTeXTranslator

from . import columns

_STYLE = Path(__file__).parent / "latex" / "malariabook.sty"
_TAG = re.compile(r"\\tag\*?\{[^{}]*\}")


class FittingTranslator(LaTeXTranslator):
    def visit_math_block(self, node: nodes.Element) -> None:
        if node.get("nowrap"):
            super().visit_math_block(node)
        source = node.astext()
        rows = r" \\ ".join(part.strip() for part in _TAG.sub("", source).strip().split("\n\n"))
        inner = "aligned" if "&" in rows else "gathered"
        outer, label = "equation*", ""
        if node.get("label"):
            outer, label = "equation", rf"\label{{equation:{node['docname']}:{node['label']}}}"
        self.body.append(
            rf"\begin{{{outer}}}{label}{''.join(_TAG.findall(source))}"
            rf"\fitdisplay{{\begin{{{inner}}}{{}}{rows}\end{{{inner}}}}}\end{{{outer}}}" + "\n"
        )
        raise nodes.SkipNode

    def visit_math(self, node: nodes.Element) -> None:
        if self.in_title:
            super().visit_math(node)
        breakable = node.astext().replace(", ", r",\allowbreak ")
        self.body.append(rf"\fitinline{{{breakable}}}")
        raise nodes.SkipNode

    def visit_reference(self, node: nodes.Element) -> None:
        self._link_to_exercise(node)
        super().visit_reference(node)

    def visit_number_reference(self, node: nodes.Element) -> None:
        self._link_to_exercise(node)
        super().visit_number_reference(node)

    def _link_to_exercise(self, node: nodes.Element) -> None:
        """sphinx-exercise gives its targets labels of its own, and no LaTeX counter."""
        label = node.get("refuri", node.get("refid", "")).rpartition("#")[2]
        if label in getattr(self.builder.env, "sphinx_exercise_registry", ()):
            text = self.encode(node.astext())
            space = " " * text.startswith(" ")  # TeX would drop it inside the link
            self.body.append(rf"{space}\hyperref[exercise:{label}]{{{text.lstrip()}}}")
            raise nodes.SkipNode

    def visit_paragraph(self, node: nodes.Element) -> None:
        if not node.children and not node["ids"]:  # an empty cell would double its row's height
            raise nodes.SkipNode
        super().visit_paragraph(node)

    def visit_table(self, node: nodes.Element) -> None:
        layout = columns.lay_out(node)
        self.next_table_colspec = layout.specification
        if layout.long:
            node["classes"].append("longtable")
        self.body.append(rf"\begingroup\tablesize{{{layout.points:.1f}}}")
        super().visit_table(node)

    def depart_table(self, node: nodes.Element) -> None:
        super().depart_table(node)
        self.body.append("\\endgroup\n")

    def visit_abbreviation(self, node: nodes.Element) -> None:
        """The explanation is a tooltip, which print does without."""
        self.body.append(self.encode(node.astext()))
        raise nodes.SkipNode


def _configure(app: Sphinx, config: Config) -> None:
    """Replace Jupyter Book's class and preamble, which need fonts that the book never uses."""
    config.latex_theme = "manual"
    config.latex_additional_files = [str(_STYLE)]
    config.latex_elements["preamble"] = rf"\usepackage{{{_STYLE.stem}}}"


def _start(app: Sphinx) -> None:
    # Only for LaTeX: the HTML theme skips its own translator once any other is registered.
    if app.builder.name == "latex":
        app.set_translator("latex", FittingTranslator, override=True)
        app.config.numfig_secnum_depth = 1  # theorems keep the numbers that they have on screen


def setup(app: Sphinx) -> None:
    app.connect("config-inited", _configure, priority=600)
    app.connect("builder-inited", _start, priority=600)
