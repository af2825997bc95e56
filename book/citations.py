"""A list of references on every page that cites, in place and without labels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.transforms.post_transforms import SphinxPostTransform
from sphinxcontrib.bibtex.directives import BibliographyDirective
from sphinxcontrib.bibtex.plugin import register_plugin
from sphinxcontrib.bibtex.style.referencing import BracketStyle
from sphinxcontrib.bibtex.style.referencing.author_year import AuthorYearReferenceStyle

from .markup import box


def _round() -> BracketStyle:
    return BracketStyle(left="(", right=")", sep="; ", sep2="; ", last_sep="; ")


@dataclass
class RoundStyle(AuthorYearReferenceStyle):
    """Ameko (2023), as the library models are named, in place of Ameko [2023]."""

    bracket_parenthetical: BracketStyle = field(default_factory=_round)
    bracket_textual: BracketStyle = field(default_factory=lambda: BracketStyle("(", ")"))


class PageBibliography(BibliographyDirective):
    """``{bibliography}`` lists what its own page cites, unless it is told otherwise."""

    def run(self) -> Sequence[nodes.Node]:
        if not self.options.keys() & {"all", "cited", "notcited", "filter"}:
            self.options["filter"] = "docname in docnames"
        return super().run()


class PlainReferences(SphinxPostTransform):
    """Works are cited by author and year, so their entries need no label. As plain paragraphs
    they also stay in their chapters in print, where citations would be moved to the end."""

    default_priority = 20  # after the bibliographies are filled

    def run(self, **_: Any) -> None:
        for citation in list(self.document.findall(nodes.citation)):
            entry = next(citation.findall(nodes.paragraph))
            entry.insert(0, nodes.target(ids=citation["ids"]))
            citation.parent.replace(citation, box("work", entry))


def setup(app: Sphinx) -> None:
    register_plugin("sphinxcontrib.bibtex.style.referencing", "author_year_round", RoundStyle)
    app.setup_extension("sphinxcontrib.bibtex")
    app.add_directive("bibliography", PageBibliography, override=True)
    app.add_post_transform(PlainReferences)
