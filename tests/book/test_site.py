"""The files of the built book."""

import csv
from functools import cache
from urllib.parse import unquote, urlsplit

from bs4 import BeautifulSoup


@cache
def parsed(path):
    return BeautifulSoup(path.read_text(encoding="utf-8"), "html.parser")


@cache
def anchors(path):
    return {element["id"] for element in parsed(path).select("[id]")}


def test_every_link_and_image_leads_somewhere(site, page):
    path = site / f"{page}.html"
    assert parsed(path).select_one("article h1")
    for element in parsed(path).select("a[href], link[href], [src]"):
        address = urlsplit(element.get("href") or element.get("src") or "")
        if address.scheme or address.netloc:
            assert element.name == "a" or address.scheme == "data", f"needs a network: {element}"
            continue
        target = (path.parent / unquote(address.path)).resolve() if address.path else path
        assert target.is_file(), element
        if address.fragment:
            assert unquote(address.fragment) in anchors(target), element


def test_the_downloads_agree_with_the_notebooks(site, claims, ledger):
    for field in ("id", "where", "statement", "verdict", "evidence", "severity", "correction"):
        built = [claim[field] for claim in claims]
        assert built == [getattr(entry, field) for entry in ledger], "run `make book` again"
    with (site / "claims.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = [(row["id"], row["verdict"], row["link"]) for row in csv.DictReader(file)]
    assert rows == [(claim["id"], claim["verdict"], claim["link"]) for claim in claims]


def test_every_claim_has_its_card_and_its_erratum(site, claims):
    rows = parsed(site / "chapters/errata.html").select(".errata .claim-row")
    errata = {row.a["href"].partition("#")[2]: row for row in rows}
    assert len(rows) == len(errata) == len(claims)
    for claim in claims:
        page, _, label = claim["link"].partition("#")
        for shown in (parsed(site / page).find(id=label), errata[label]):
            assert shown.select_one("[class^=badge-]").text.lower() == claim["verdict"]
            assert bool(shown.select(".claim-correction")) == bool(claim["correction"])
            assert bool(shown.select("abbr")) == claim["extraction"]


def test_each_audit_has_verdicts_and_an_explorer(site, claims, audit):
    assert any(claim["link"].startswith(f"{audit}.html#") for claim in claims)
    page = parsed(site / f"{audit}.html")
    assert page.select(".verdict-table .claim-row")
    assert page.select(".explorer input[type=range]")


def test_the_front_page_shows_the_chart(site):
    assert "chapters/index.html" in (site / "index.html").read_text(encoding="utf-8")
    assert (
        "Ameko (2023)"
        in parsed(site / "chapters/index.html").select_one(".verdict-chart img")["alt"]
    )
    assert (site / "verdicts.png").read_bytes().startswith(b"\x89PNG")


def test_every_solution_is_folded(site, chapter):
    assert not parsed(site / f"{chapter}.html").select("div.solution:not(.dropdown)")
