"""One small stock with a cover, narratives, pictures and a bibliography, as its site and its PDF show it."""

import io
import json
import re
import shutil

import pandas as pd
import pypdf
import pytest
import typst
import yaml
from browsing import browser as browser
from browsing import page as page
from conftest import write_files
from PIL import Image
from playwright.sync_api import expect

import lib
from lib import wording
from lib.publish import pdf
from lib.publish.cover import Cover
from lib.publish.linking import unbroken
from lib.report.table_blocks import table_block

WIDE_TABLE = "\n".join(
    "| " + " | ".join(row) + " |"
    for row in [
        ["Year", *(f"Age {age}" for age in range(1, 15))],
        ["---"] * 15,
        *([str(year), *(f"{year * 100 + age:,}" for age in range(14))] for year in range(1946, 2016)),
    ]
)
NARRATIVES = {
    "introduction": "See [the methods](#methods), [](figure:picture_map) and [](table:projections/options).\n\n"
    '![Two bays and a reef](../maps/map.png "The fishing grounds.")\n\n## Methods\n\n'
    "These follow @example2020 and others [@fox1970], whose Table 1.1 is not ours. It is a Schaefer (1954) model.",
    "management_history": f"## Methods\n\n{WIDE_TABLE}\n",
    "research_needs": "The biomass rests on [](section:surplus_production/estimates) and [](figure:nothing).",
}
BIBLIOGRAPHY = r"""
@techreport{Example2020, author = {{Example Agency}}, year = 2020, title = {50% of \emph{K}{\"o}hler}}
@book{unused, author = {{Example Agency}}, year = 1999, title = {Never cited}}
"""
SETTINGS = {
    "title": "Bay <b>perch</b>",
    "authors": ["First Author", "Second Author"],
    "agency": "Example Agency",
    "logo": "maps/map.png",
    "date": "March 2026",
    "recomputation": "The original found the stock healthy.",
    "references": ["A listed work (1980)."],
    "chapters": ["surplus_production", "projections"],
    "reference_points": {"limit": 0.2, "target": 0.5},
    "harvest_rule": {"limit": 0.2, "trigger": 0.5, "target": 0.5},
    "projections": {"replicates": 200, "years": 3},
}
TOO_SMALL = {"title": "Too small", "parameters": {"k_t": {"fixed": 500}}}


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    """The output folder, the stored results and the build's messages."""
    folder, picture, messages = lib.new(tmp_path_factory.mktemp("report") / "perch"), io.BytesIO(), []
    Image.new("RGB", (300, 120), "teal").save(picture, "png")
    files = {f"narrative/{name}.md": text.encode() for name, text in NARRATIVES.items()}
    settings = yaml.safe_load((folder / "assessment.yml").read_text(encoding="utf-8")) | SETTINGS
    settings["surplus_production"]["cases"]["small"] = TOO_SMALL
    files |= {"assessment.yml": yaml.safe_dump(settings).encode(), "references.bib": BIBLIOGRAPHY.encode()}
    write_files(folder, files | {"maps/map.png": picture.getvalue()})
    out = folder.parent / "out"
    return out, lib.build([folder], out, jobs=1, progress=messages.append)["perch"], messages


def visit(page, built, name):
    page.goto((built[0] / "html" / name).as_uri())


def test_the_pdf_has_its_cover_narratives_appendix_and_links(built):
    reader = pypdf.PdfReader(built[0] / "pdf/perch.pdf")
    pages = [" ".join(own.extract_text().split()) for own in reader.pages]
    text = " ".join(pages)
    citation = "First Author and Second Author (2026). Bay <b>perch</b>. Example Agency."
    assert all(words in pages[0] for words in (citation, "March 2026", "A recomputation, not current advice"))
    assert len(reader.pages[0].images) == 1
    for words in ("See the methods, Figure 2.1 and Table 5.1", "Figure 2.1. The fishing grounds.", "Table A.1"):
        assert words in text
    assert not re.search("[⟦\ue000]", text)
    with_table = [own for own in pages if "Age 14" in own]
    assert len(with_table) > 1
    assert all(f"{year * 100 + 13:,}" in " ".join(with_table) for year in range(1946, 2016))
    introduction = reader.pages[next(place for place, own in enumerate(pages) if "See the methods" in own)]
    assert len(introduction["/Annots"]) >= 5


def test_only_cited_and_listed_works_are_references(built):
    references = built[1].references
    assert {"A listed work (1980).", "Example Agency (2020). 50% of Köhler."} <= set(references)
    assert any(entry.startswith("Fox, W.W. (1970)") for entry in references)
    assert not any("Never cited" in entry or "Hoenig" in entry for entry in references)


def test_a_narratives_link_to_nothing_is_reported(built):
    (warning,) = [message for message in built[2] if "links to" in message]
    assert "figure discussion/nothing" in warning


def test_every_link_in_the_site_has_its_target_and_a_typed_number_has_none(built):
    pages = {path.name: path.read_text(encoding="utf-8") for path in (built[0] / "html/perch").glob("*.html")}
    links = [link for html in pages.values() for link in re.findall(r'class="to-(\w+)" href="([^"#]+)#([^"]+)"', html)]
    assert {kind for kind, _, _ in links} >= {"figure", "table", "section", "term", "work"}
    for kind, name, anchor in links:
        assert (f"cssId{{{anchor}}}" if kind == "equation" else f'id="{anchor}"') in pages[name], anchor
    introduction = pages["introduction.html"]
    assert "whose Table\xa01.1 is not ours" in introduction
    assert all(own in introduction for own in ('href="#heading-methods"', 'id="heading-methods"', "Two bays and a"))
    assert "A recomputation, not current advice" in (built[0] / "html/index.html").read_text(encoding="utf-8")


def test_the_slider_shows_the_models_own_figures(page, built):
    results = {key: own["value"] for key, own in built[1].results.items()}
    year = min(int(key[-4:]) for key in results if key.startswith("projections.option_catch_t.rule"))
    visit(page, built, "perch/projections.html")
    shown = page.locator("#chooser-catch .state:visible strong")

    def expected(option):
        risks = ("of_decline", "below_target", "below_limit")
        chances = (wording.chance(results[f"projections.option_risk_{risk}.{option}.{year}"], 200) for risk in risks)
        return [
            wording.percent(results[f"projections.option_depletion.{option}.{year}"]),
            *map(str.capitalize, chances),
        ]

    advice_t = wording.number(results[f"projections.option_catch_t.rule.{year}"])
    expect(page.locator("#chooser-catch output")).to_contain_text(f"{advice_t} t")
    expect(shown).to_have_text(expected("rule"))
    page.locator("#choose-catch").press("Home")
    expect(page.locator("#chooser-catch output")).to_have_text("0 t")
    expect(shown).to_have_text(expected("no_catch"))
    assert expected("rule") != expected("no_catch")


def test_the_menu_changes_status_and_advice_and_a_failed_case_has_neither(page, built):
    results = {key: own["value"] for key, own in built[1].results.items()}
    page.set_viewport_size({"width": 340, "height": 700})
    visit(page, built, "perch/surplus_production.html")
    state = page.locator("#chooser-case .state:visible")
    for title, prefix in (("Fox form", "surplus_production.fox"), ("Base case", "surplus_production")):
        page.select_option("#choose-case", label=title)
        advice_t = results[min(key for key in results if key.startswith(f"{prefix}.recommended_harvest_t."))]
        tonnes = [f"{wording.number(own)} t" for own in (results[f"{prefix}.msy_t"], advice_t)]
        expect(state.locator("strong")).to_have_text([wording.percent(results[f"{prefix}.depletion"]), *tonnes])
        expect(state.locator(".basis")).to_have_text("simulated")
    page.select_option("#choose-case", label="Too small")
    expect(state).to_contain_text("no status and no advice")
    assert not state.locator("strong").count()

    expect(page.locator(".math mjx-container")).to_have_count(page.locator(".math").count())
    moved = page.locator("div.math").evaluate_all("all => all.map(own => (own.scrollLeft = 50, own.scrollLeft))")
    assert any(moved)
    assert page.evaluate("document.documentElement.scrollWidth <= window.innerWidth")
    assert page.locator(".page-contents a").count() > 3
    assert page.locator(".verdict-bad").count()

    # At a phone's width, a plain chart is redrawn to fit, and the phase plot stays legible and scrolls.
    for name, scrolls in (("yield", False), ("phase", True)):
        figure = page.locator(f"#figure-{name}[data-live]")
        expect(figure.locator(".sideways-hint")).to_be_visible(visible=scrolls)
        picture = figure.locator("svg")
        assert picture.bounding_box()["width"] > 0.8 * int(picture.get_attribute("width"))


def test_a_table_breaks_between_rows_and_leaves_at_least_three_on_a_page(tmp_path):
    """Each table starts lower on its page than the last, so that the break falls at every place in it."""
    rows = [[f"start{row}", "word " * 45 + f"end{row}"] for row in range(8)]
    table = table_block(pd.DataFrame(rows, columns=["Name", "Words"]), None) | {"label": None}
    (tmp_path / "report.json").write_text(json.dumps({"blocks": [table], "verdicts": {}}))
    trials = "".join(f"#pagebreak(weak: true)#block(height: {mm}mm)#show-block(0)" for mm in range(150, 245, 6))
    (tmp_path / "main.typ").write_text(f'#import "report.typ": *\n{trials}')
    shutil.copy(pdf.TEMPLATE, tmp_path)
    pages = [own.extract_text() for own in pypdf.PdfReader(io.BytesIO(typst.compile(tmp_path / "main.typ"))).pages]
    assert all(re.findall(r"start(\d)", own) == re.findall(r"end(\d)", own) for own in pages)
    assert {own.count("start") for own in pages} == {0, 3, 4, 5, 8}


def test_a_number_keeps_to_its_unit_and_its_name():
    text = "In 2004 the catch was 864 t, from 3 tables; see section 3.1.1 and Table A.1."
    assert unbroken(text).replace("\xa0", "~") == (
        "In 2004 the catch was 864~t, from 3 tables; see section~3.1.1 and Table~A.1."
    )


def test_a_title_alone_is_no_citation():
    assert not Cover("Perch").cite_as
    assert Cover("Perch", date="March 2026").cite_as == "Perch (2026)."
