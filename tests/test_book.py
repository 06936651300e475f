"""The bundled book: its results, its provenance and its PDF."""

import hashlib
import json
import re

import pandas as pd
import pypdf
import pytest
from conftest import ROOT, shared_file

import lib
from lib.inputs.locations import bundled_assessments
from lib.publish.simulate import simulated_tables
from lib.report import reproduction

NAMES = bundled_assessments()


@pytest.fixture(scope="module")
def redthroat(book):
    return lib.StoredResults(book / "results/redthroat-2006")


@pytest.mark.parametrize("name", NAMES)
def test_published_figures_agree_unless_a_note_says_why_not(book, name):
    compared = reproduction.compare(lib.load(name).published().rows, lib.StoredResults(book / "results" / name).results)
    assert set(compared.loc[compared["note"] == "", "verdict"]) == {reproduction.AGREES}
    assert reproduction.NOT_COMPUTED not in set(compared["verdict"])


@pytest.mark.parametrize("name", [name for name in NAMES if name != "snappers-2011"])  # which has verdicts only
def test_the_figures_that_must_be_reproduced(book, name):
    stored = lib.StoredResults(book / "results" / name)
    required = pd.read_csv(shared_file(f"published/{name}.csv"))
    required = required[required["key"].str.split(".").str[0].isin(list(stored.manifest["chapters"]))]
    assert len(required)
    for row in required.itertuples():
        assert stored.results[row.key]["value"] == pytest.approx(row.published, abs=row.tolerance), row.key
        assert stored.results[row.key]["basis"] != "simulated"


@pytest.mark.parametrize("name", NAMES)
def test_results_keep_their_format(book, name):
    content = json.loads((book / "results" / name / "results.json").read_text(encoding="utf-8"))
    assert (content["format"], set(content)) == (1, {"format", "results"})
    for key, result in content["results"].items():
        assert re.fullmatch(r"[a-z0-9_]+(\.[a-z0-9_]+)+", key)
        assert set(result) == {"value", "se", "unit", "basis"} | ({"reason"} if result["value"] is None else set())


def test_the_fit_with_r_free_is_not_determined(redthroat):
    for quantity in ("r", "k_t", "msy_t", "msy_upper_t", "depletion", "biomass_t.2004"):
        result = redthroat.results[f"surplus_production.{quantity}"]
        assert result["value"] is None
        assert "Capricorn-Bunker ran to its upper bound" in result["reason"]


def test_bases_are_worked_out(redthroat):
    keys = ["biology.maturity_slope", "catch_history.charter_t.1997", "catch_history.charter_t.1970", "summary.msy_t"]
    assert [redthroat.results[key]["basis"] for key in keys] == ["observed", "observed", "assumed", "assumed"]


@pytest.mark.parametrize("name", NAMES)
def test_notebooks_show_no_warnings_and_no_paths(book, name):
    for chapter in lib.StoredResults(book / "results" / name).chapters:
        outputs = [output for cell in chapter.notebook["cells"] for output in cell.get("outputs", [])]
        assert {output["output_type"] for output in outputs} == {"display_data"}, chapter.name
        text = chapter.path.read_text(encoding="utf-8")
        assert str(ROOT) not in text
        assert str(book) not in text


@pytest.mark.parametrize("name", NAMES)
def test_simulated_tables_follow_from_their_seeds(name):
    assessment = lib.load(name)
    seeded = [table for table in assessment.settings.tables.values() if table.seed is not None]
    assert [table for table in assessment.settings.tables.values() if table.basis == "simulated"] == seeded
    for path, text in simulated_tables(assessment.file.path.parent).items() if seeded else ():
        assert path.read_text(encoding="utf-8") == text


def test_the_manifest_records_the_inputs(redthroat):
    expected = hashlib.sha256((ROOT / "data/redthroat-2006/charter.csv").read_bytes()).hexdigest()
    assert redthroat.manifest["inputs"]["charter.csv"] == expected
    assert redthroat.manifest["settings"]["surplus_production"]["form"] == "schaefer"
    assert redthroat.manifest["packages"]["pandas"] == pd.__version__


def test_the_pdf_is_a_report(book):
    pages = [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(book / "pdf/redthroat-2006.pdf").pages]
    assert "Red throat emperor" in pages[0]
    assert "A recomputation, not current advice" in pages[0]
    assert "Contents" in pages[1]
    assert all(words in pages[2] for words in ("Summary", "not current advice", "Risk", "How far to trust it"))
    assert all(words in pages[3] for words in ("Figure 1.1", "Inputs and assumptions"))
    assert "This chapter describes the data" in pages[3] + pages[4]  # so the summary's evidence took one more page
    assert all(words in " ".join(pages) for words in ("(3.1)", "Table 4.2", "References", "Schaefer, M.B. (1954)"))


def test_no_stock_is_named_in_the_library_or_the_chapters():
    regions = {region for name in NAMES for region in lib.load(name).settings.regions}
    for path in [*ROOT.glob("lib/**/*.py"), *ROOT.glob("chapters/*.py")]:
        assert not [word for word in [*regions, *NAMES] if word in path.read_text(encoding="utf-8")], path
