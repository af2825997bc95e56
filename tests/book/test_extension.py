"""The Sphinx extension, on notebooks and books of a few lines."""

import csv
import io
import json
import os
import shutil
import subprocess
import sys

import nbformat
import pytest
from bs4 import BeautifulSoup
from click.testing import CliRunner
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from book import execute, pdf
from book.downloads import as_csv
from book.ledger import MIME, LedgerError, collect, select

REFUTED = {"verdict": "refuted", "severity": "result", "correction": "Halve it."}


def claim(name="ameko2023/r0", **changes):
    entry = {
        "id": name, "where": "(3.33)", "statement": "R0 < 1", "verdict": "confirmed",
        "evidence": "exact", "witness": None, "severity": None, "correction": None,
        "source": "paper", "extraction": False,
    } | changes  # fmt: skip
    text = {"statement": "$R_0 < 1$", "summary": "So it is.", "details": "Long working. " * 30}
    return entry | {"markdown": text | {"correction": entry["correction"]}}


def entries(*claims):
    outputs = [new_output("display_data", {MIME: entry}) for entry in claims]
    return collect({"page": new_notebook(cells=[new_code_cell(outputs=outputs)])})


def write(path, *sources, text="# Title"):
    cells = [new_markdown_cell(text), *map(new_code_cell, sources)]
    nbformat.write(new_notebook(cells=cells), path)
    return path


def store(*paths):
    return CliRunner().invoke(execute.main, [str(path) for path in paths])


def test_storing_outputs_twice_changes_nothing(tmp_path):
    path = write(tmp_path / "a.ipynb", "6 * 7", "6 * 7")
    assert store(path).exit_code == 0
    first = path.read_bytes()
    assert execute.read(path).cells[1].outputs[0].data["text/plain"] == "42"
    assert store(write(path, "6 * 7", "6 * 7")).exit_code == 0
    assert path.read_bytes() == first


@pytest.mark.parametrize(
    ("source", "cause"),
    [("1 / 0", "ZeroDivisionError"), ("import warnings; warnings.warn('x')", "standard error")],
)
def test_a_bad_cell_is_named_and_its_notebook_left_alone(tmp_path, source, cause):
    path = write(tmp_path / "a.ipynb", "1", source)
    before = path.read_bytes()
    result = store(path)
    assert result.exit_code == 1
    assert "a.ipynb, cell 3" in result.output
    assert cause in result.output
    assert path.read_bytes() == before


@pytest.mark.parametrize(
    ("claims", "message"),
    [
        ([claim(), claim()], "repeats"),
        ([claim("ameko2023/a.1"), claim("ameko2023/a-1")], "repeats"),
        ([claim(verdict="true")], "unknown verdict"),
        ([claim(verdict="refuted")], "needs a severity and a correction"),
        ([claim(severity="proof")], "is not refuted"),
        ([claim("nobody/r0")], "library model"),
        ([claim(colour="red")], "malformed"),
    ],
)
def test_a_faulty_ledger_is_refused(claims, message):
    with pytest.raises(LedgerError, match=message):
        entries(*claims)


def test_our_own_results_never_count_for_a_paper():
    ledger = entries(claim(), claim("ameko2023/b", **REFUTED), claim("ameko2023/c", source="book"))
    assert select(ledger, "all") == ledger[:2]
    assert select(ledger, "ameko2023", "confirmed") == ledger[:1]
    assert select(ledger, "refuted", "result") == ledger[1:2]
    assert select(ledger, "book") == ledger[2:]
    with pytest.raises(LedgerError, match="did you mean 'refuted'"):
        select(ledger, "refutd")


@pytest.mark.parametrize("text", ["=1+1", "-mu*S", "+396", "@A1", "\t=1", "(3.33)"])
def test_a_spreadsheet_reads_text_as_text(text):
    [row] = csv.DictReader(io.StringIO(as_csv(entries(claim(statement=text)))))
    assert row["statement"] == f"'{text}"


@pytest.mark.parametrize(
    ("line", "refused"),
    [
        (r"Overfull \hbox (1.5pt too wide) in paragraph at lines 1--2", False),
        (r"Overfull \hbox (12.5pt too wide) detected at line 9", True),
        (r"Overfull \vbox (80.0pt too high) has occurred while \output is active", True),
        ("Formula scaled by 0.8 near page 3, at line 9", False),
        ("Formula scaled by 0.3 near page 3, at line 9", True),
        ("Missing character: There is no 𝔇 (U+1D507) in font FreeSerif", True),
        ("LaTeX Warning: Hyper reference `a:b' on page 2 undefined on input line 7.", True),
    ],
)
def test_a_damaged_pdf_is_refused(line, refused):
    assert pdf.faults(f"[1]\n{line}\n[2]\n") == [line] * refused


def build(root, folder, *claims):
    """A book of one chapter, which is stored with no outputs."""
    shutil.copytree(root / "book", folder / "book")
    for name in ("_config.yml", "references.bib"):
        shutil.copy(root / name, folder)
    toc = "format: jb-book\nroot: chapters/index\nchapters:\n- file: chapters/one\n"
    (folder / "_toc.yml").write_text(toc)
    (folder / "chapters").mkdir()
    (folder / "chapters/index.md").write_text(
        "# Front\n\n{claims}`refuted` of {claims}`all`: {ref}`claim-ameko2023-e-3-5`\n\n"
        "```{verdict-chart}\n```\n\n```{errata}\n```\n"
    )
    sources = [f"display({ {MIME: entry, 'text/plain': ''}!r}, raw=True)" for entry in claims]
    write(folder / "chapters/one.ipynb", *sources, text="# One\n\n```{verdict-table} all\n```")
    program = shutil.which("jupyter-book", path=os.path.dirname(sys.executable)) or "jupyter-book"
    return subprocess.run(
        [program, "build", ".", "-W", "-n", "--keep-going", "--all"],
        cwd=folder,
        env=os.environ | {"BOOK_STORED": "0", "PYTHONUTF8": "1"},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        encoding="utf-8",
    )


def test_a_build_runs_the_notebooks_and_sets_their_verdicts(root, tmp_path):
    run = build(root, tmp_path, claim(), claim("ameko2023/e-3.5", extraction=True, **REFUTED))
    assert run.returncode == 0, run.stdout
    assert not execute.read(tmp_path / "chapters/one.ipynb").cells[1].outputs

    def read(name):
        return (tmp_path / "_build/html" / name).read_text(encoding="utf-8")

    assert json.loads(read("claims.json"))[1]["link"] == "chapters/one.html#claim-ameko2023-e-3-5"
    front, one = (
        BeautifulSoup(read(f"chapters/{n}.html"), "html.parser") for n in ("index", "one")
    )
    assert front.article.p.text == "1 of 2: Ameko (2023), (3.33)"
    assert "1 confirmed, 1 refuted with severity result" in front.article.img["alt"]
    assert one.select_one(".verdict-table .rubric").text == "2 claims: 1 confirmed, 1 refuted"
    card = one.find(id="claim-ameko2023-e-3-5")
    assert card.select_one(".claim-head").text.strip() == "Refuted (3.33) † severity: result"
    assert card.select_one(".claim-statement .math").text == r"\(R_0 < 1\)"
    assert "Long working." in card.details.text
    assert card.select_one(".claim-correction").text.strip() == "Correction. Halve it."


def test_a_repeated_id_fails_the_build(root, tmp_path):
    run = build(root, tmp_path, claim(), claim())
    assert run.returncode != 0
    assert "chapters/one: the claim ameko2023/r0 repeats" in run.stdout
