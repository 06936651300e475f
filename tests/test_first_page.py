"""What a review panel reads: the first page, the worked values, and the figures of each model."""

import re

import numpy as np
import pypdf
import pytest
from calculator import check_worked_values, printed_table
from conftest import summary_text
from scipy import stats

import lib
from lib.inputs.basis import Basis
from lib.inputs.settings.whole import ReferencePoints
from lib.management.status import Advice, Finding, Quantity, Stock, Yield
from lib.report import first_page
from lib.report.cross_references import resolved
from lib.report.wording import chance

BUNDLED = ["redthroat-2006", "redthroat-2020", "tailor-2017", "snappers-2011", "pilbara-1996"]
POINTS = ReferencePoints(limit=0.2, target=0.4)


def stored(book, name):
    return lib.StoredResults(book / "results" / name)


def chapter_of(book, name, chapter):
    return next(own for own in stored(book, name).chapters if own.name == chapter)


def stock_at(depletion, se=None, harvest_ratio=0.8):
    msy = Yield(msy_t=Quantity(value=100), depletion=0.4, harvest_ratio=Quantity(value=harvest_ratio))
    common = {"first_year": 2020, "final_year": 2020, "measure": "biomass", "depletion_by_region": []}
    return Stock(**common, depletion=[Quantity(value=depletion, se=se)], harvest_rate=None, msy=msy)


def finding(harvest_t=None, basis=Basis.OBSERVED, stock=None):
    advice = harvest_t and Advice(year=2021, harvest_t=Quantity(value=harvest_t), landings_t=harvest_t, basis=basis)
    return Finding(model="integrated", case="", title="", rests_on=[("Catch", basis)], stock=stock, advice=advice)


def test_the_first_page_answers_a_managers_questions_in_order(book):
    page = " ".join(pypdf.PdfReader(book / "pdf/redthroat-2020.pdf").pages[2].extract_text().split())
    parts = [
        "not current advice",
        "72% of its",
        "harvest for 2020 is 918",
        "is more than the MSY",
        "the probability is",
    ]
    parts += ["is for 2020 alone", "checked only on simulated data", "Catch options for 2020"]
    places = [page.index(part) for part in parts]
    assert places == sorted(places)
    assert "fails none" not in page


@pytest.mark.parametrize("name", BUNDLED)
def test_a_recomputation_says_so_beside_the_original_conclusion(book, name):
    ours, original, *_ = chapter_of(book, name, "summary").public().blocks("prose")
    assert ours["text"].startswith("A recomputation, not current advice. ")
    assert original["text"].endswith(lib.load(name).settings.recomputation)
    assert not re.search(r"(probability is|and) (0|100)%", summary_text(stored(book, name)))


def test_figures_that_a_report_disowns_are_not_offered_as_findings(book):
    tailor = summary_text(stored(book, "tailor-2017"))
    assert "267%" not in tailor
    # That case sets the doubted year classes aside, and so the slider and the trajectories follow it too.
    assert "Catch options for 2016–2018 in the case “Average recent recruitment”" in tailor
    figures = {own["name"]: own["caption"] for own in chapter_of(book, "tailor-2017", "projections").blocks("figure")}
    assert all("Average recent recruitment" in figures[name] for name in ("catch_range", "trajectories"))
    assert "not fitted to data" in next(chapter_of(book, "snappers-2011", "summary").blocks("prose"))["text"]
    assert re.search("Option 3 has the least margin.*not shown to be safe", summary_text(stored(book, "pilbara-1996")))
    lead = finding(50, stock=stock_at(2.67))
    assert "267" not in " ".join(first_page.state(lead, lead.stock, POINTS))
    assert first_page.doubt_about_start(lead)
    assert not first_page.doubt_about_start(finding(50, stock=stock_at(0.9)))


def test_the_advice_stands_beside_the_quota_the_other_cases_and_msy():
    lead = finding(120)
    assert first_page.against_quota(lead.advice, 150) == "The advice is 20% below the present quota of 150 t."
    landed = lead.advice.model_copy(update={"landings_t": 110})
    assert "landings of 110 t are 10% above" in first_page.against_quota(landed, 100)
    cases = [lead, finding(90), finding(), finding(10, Basis.SIMULATED), finding(500, Basis.SIMULATED)]
    real, simulated = first_page.range_of_advice(lead, cases)
    assert ("90.0 to 120 t" in real[0], real[1]) == (True, Basis.OBSERVED)
    assert ("10.0 to 500 t" in simulated[0], simulated[1]) == (True, Basis.SIMULATED)
    assert "because the stock is above" in first_page.advice_against_msy(lead.advice, stock_at(0.7))
    assert "because" not in first_page.advice_against_msy(lead.advice, stock_at(0.3))
    assert not first_page.advice_against_msy(finding(99).advice, stock_at(0.7))
    assert "larger" in first_page.catch_against_rate(stock_at(0.7), 120)
    assert "smaller" in first_page.catch_against_rate(stock_at(0.2, harvest_ratio=1.5), 80)
    assert not first_page.catch_against_rate(stock_at(0.7), 80)
    assert first_page.msy_rate_misleads(stock_at(0.7, harvest_ratio=0.05), 30)
    assert not first_page.msy_rate_misleads(stock_at(0.9, harvest_ratio=0.2), 45)


def test_a_risk_follows_the_interval_and_is_never_certain():
    limit, target = stats.lognorm(0.06 / 0.3, scale=0.3).cdf([0.2, 0.4])
    text = first_page.present_risk(stock_at(0.3, 0.06), POINTS)
    assert f"is {limit:.0%} that the stock was below the limit in 2020, and {target:.0%} that" in text
    assert not first_page.present_risk(stock_at(0.3), POINTS)
    assert [chance(0), chance(1), chance(0, replicates=20)] == ["less than 1%", "more than 99%", "less than 5%"]


@pytest.mark.parametrize("name", BUNDLED)
def test_every_worked_value_can_be_redone_and_agrees_with_the_model(book, name):
    assert sum(map(check_worked_values, stored(book, name).chapters)) >= 2


def test_the_summary_and_the_projections_speak_in_a_readers_terms(book):
    for name in BUNDLED:
        prose = " ".join(own["text"] for own in chapter_of(book, name, "summary").public().blocks("prose"))
        assert not re.search(r"MASE|RMSE|MCMC|R-hat|\b[A-Z]\. [a-z]{4}|[a-z]_[a-z]", resolved(prose)), name
    assert "Each replicate draws" not in chapter_of(book, "redthroat-2020", "projections").text()


def test_a_calculator_leads_from_the_printed_tables_to_the_advice(book):
    chapter = chapter_of(book, "redthroat-2020", "integrated")
    at_age, steps = printed_table(chapter, "advice_at_age"), printed_table(chapter, "advice_steps")
    rule = r"below (\d+)% of unfished, and stops it at (\d+)%. A buffer of ([\d.]+\d)"
    trigger, limit, buffer = re.search(rule, chapter.text()).groups()
    biomass_t = np.dot(at_age["Mean over the year (thousands)"], at_age["Selected weight (kg)"])
    share = np.clip((100 * steps["Level d"][0] - int(limit)) / (int(trigger) - int(limit)), 0, 1)
    advised_t = chapter.record["results"]["integrated.published.recommended_harvest_t.2020"]["value"]
    assert float(buffer) * share * steps["Target rate"][0] * biomass_t == pytest.approx(advised_t, rel=1e-3)


@pytest.mark.parametrize(
    ("name", "model"),
    [("redthroat-2006", "age_structured"), ("tailor-2017", "growth_variation"), ("snappers-2011", "multi_stock")],
)
def test_every_age_based_model_shows_its_samples_its_curve_and_its_error_bars(book, name, model):
    figures = {block["name"]: block for block in chapter_of(book, name, model).blocks("figure")}
    assert all(any(own.startswith(kind) for own in figures) for kind in ("yearly", "residuals", "stock_recruit"))
    assert "The bars are 95% intervals" in figures["index"]["caption"]


def test_published_figures_are_drawn_over_the_recomputed_ones(book):
    chapter = chapter_of(book, "redthroat-2020", "reproduction")
    (figure,) = (own for own in chapter.blocks("figure") if "recommended_harvest" in own["name"])
    spec = figure["spec"]
    rows = spec["data"].get("values") or spec["datasets"][spec["data"]["name"]]
    drawn = {row["layer"]: row["y"] for row in rows if row["x"] == 2020}
    assert drawn == pytest.approx({"line": 918, "point": 931}, abs=0.5)


@pytest.mark.parametrize("name", BUNDLED)
def test_a_report_does_not_speak_of_its_own_making(book, name):
    for chapter in stored(book, name).chapters:
        assert not re.search(r"[Tt]his book|test suite|rules filling in|Set future_recruitment", chapter.text()), (
            chapter.name
        )
