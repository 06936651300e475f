"""The two-survey model, fishing mortality and the options for effort."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pypdf
import pytest
from conftest import ROOT, write_folder
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, special

import lib
from lib.biology.selectivity import logistic
from lib.inputs.basis import Basis
from lib.inputs.errors import InputError
from lib.management.effort_options import best_spread, effort_options
from lib.publish.checks import check
from lib.publish.simulate import simulated_tables
from lib.report.sections import _surveys
from lib.surveys import catches as survey_catches
from lib.surveys import model as two_surveys
from lib.surveys.fishing_mortality import fit_f_at_age, mean_effort
from lib.surveys.simulation import recovery, redrawn
from lib.surveys.study import species_studies

FOLDER = ROOT / "data/pilbara-1996"
TRUTH = {"catchability": 5e-4, "apparent_mortality": 0.1, "diffusion": 0.4}
AREA_TABLES = ("area_effort", "area_catch_rates", "effort_options", "reference_f")


@pytest.fixture(scope="module")
def pilbara():
    return lib.load(FOLDER)


@pytest.fixture(scope="module")
def grids(pilbara):
    return pilbara.tables["grids"].rows.dropna().assign(tows=8)


def with_rows(assessment, name, change):
    table = assessment.tables[name]
    return replace(assessment, tables=assessment.tables | {name: replace(table, rows=change(table.rows.copy()))})


def expected(grids, first, q, m, diffusion):
    return two_surveys.predict(
        first, two_surveys.exchange_matrix(grids), grids["effort_hours"].to_numpy(), q, m, diffusion
    )


def noisy_cohort(grids, rng):
    """As the model assumes: an exact first survey, and tows scattered about the prediction on the log scale."""
    first = rng.lognormal(3.5, 0.7, (len(grids), 1))
    of_tow = np.repeat(np.arange(len(grids)), 8)
    logs = np.log1p(expected(grids, first, *TRUTH.values()))[of_tow] + rng.normal(0, 0.4, (len(of_tow), 1))
    weights = survey_catches.tow_weights(np.expm1(logs), of_tow, len(grids))
    return survey_catches.Cohorts(grids, np.array([4]), first, np.expm1(logs.reshape(-1, 8, 1).mean(axis=1)), weights)


@given(st.dictionaries(st.tuples(st.integers(0, 4), st.integers(0, 4)), st.floats(0, 100), min_size=1), st.floats(0, 1))
def test_diffusion_conserves_fish_on_any_shape_of_grid(cells, diffusion):
    grids = pd.DataFrame(list(cells), columns=["row", "column"]).assign(effort_hours=0.0)
    before = np.array(list(cells.values()))[:, None]
    after = expected(grids, before, 0, 0, diffusion)
    assert after.sum() == pytest.approx(before.sum())
    assert before.min() - 1e-9 <= after.min() <= after.max() <= before.max() + 1e-9


def test_inner_grids_follow_the_report_and_edges_are_closed():
    grids = pd.DataFrame([(r, c, 100.0) for r in range(3) for c in range(3)], columns=["row", "column", "effort_hours"])
    x = np.array([1.0, 2, 4, 8, 16, 32, 64, 128, 256])
    after = expected(grids, x[:, None], 0.002, 0.1, 0.6)[:, 0] / np.exp(-0.3)
    assert after[4] == pytest.approx(16 * 0.4 + 0.15 * (2 + 8 + 32 + 128))
    assert after[0] == pytest.approx(1 * 0.7 + 0.15 * (2 + 8))


def test_keys_are_by_area_and_borrow_only_where_they_must():
    aged = np.zeros((2, 3, 2))
    aged[0, 0], aged[1, 0], aged[1, 1] = (3, 1), (1, 1), (1, 4)
    key = survey_catches.age_length_key(aged)
    assert key[..., 0] == pytest.approx(np.array([[0.75, 0.2, 0.2], [0.5, 0.2, 0.2]]))


def test_the_variance_floor():
    logs = np.array([0, 1, 2, 0, 2, 4, 0, 0, 0, 1, 1.01, 5])[:, None]
    weights = survey_catches.tow_weights(np.expm1(logs), np.array([0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4]), 6)
    assert weights[:, 0] == pytest.approx([3, 3 / 4, 3, 2, 0, 0])


def test_a_longer_tow_counts_for_less(pilbara):
    def double(rows):
        rows.loc[rows.index[0], "distance_nm"] *= 2
        return rows

    before, after = (
        species_studies(a)["Flagfish"].surveys[0].by_age() for a in (pilbara, with_rows(pilbara, "tows", double))
    )
    assert after[0].sum() / after[1].sum() == pytest.approx(before[0].sum() / before[1].sum() / 2)


def test_estimates_and_plain_errors_match_scipy(grids):
    data = noisy_cohort(grids, np.random.default_rng(1))
    fitted = two_surveys.fit_one_age(data, 4)
    values, covariance = optimize.curve_fit(
        lambda _, *p: np.log1p(expected(grids, data.first, *p))[:, 0],
        np.arange(len(grids)),
        np.log1p(data.second[:, 0]),
        list(TRUTH.values()),
        sigma=data.weights[:, 0] ** -0.5,
    )
    assert [fitted.values[name] for name in TRUTH] == pytest.approx(values, rel=1e-4)
    assert [fitted.plain_se[name] for name in TRUTH] == pytest.approx(np.sqrt(np.diag(covariance)), rel=1e-3)
    correlations = covariance / np.sqrt(np.outer(covariance.diagonal(), covariance.diagonal()))
    assert list(fitted.correlations.values()) == pytest.approx(correlations[np.triu_indices(3, 1)], abs=1e-3)
    assert fitted.correlations["catchability", "apparent_mortality"] < 0


@pytest.mark.verify
def test_intervals_cover_as_stated_under_the_model(grids):
    rng = np.random.default_rng(2)
    fits = [two_surveys.fit_one_age(noisy_cohort(grids, rng), 4) for _ in range(300)]
    for name, truth in TRUTH.items():
        errors = np.array([fitted.values[name] - truth for fitted in fits])
        margins = [two_surveys.margin(fitted.se[name], fitted.degrees_of_freedom) for fitted in fits]
        assert abs(errors.mean()) < 3 * errors.std() / np.sqrt(len(fits)), name
        assert np.mean(abs(errors) <= margins) == pytest.approx(0.9, abs=3 * np.sqrt(0.09 / len(fits))), name


@pytest.mark.verify
def test_intervals_cover_when_every_fish_and_key_is_sampled(pilbara):
    rng = np.random.default_rng(3)
    rows = pd.concat(recovery(pilbara, species_studies(redrawn(pilbara, rng))) for _ in range(5))
    covered = rows.dropna(subset="age_years").groupby("quantity")[["robust", "plain"]].mean()
    assert list(covered["robust"][["catchability", "diffusion"]]) == pytest.approx([0.9, 0.9], abs=0.08)
    assert covered["plain"]["catchability"] < 0.75


def test_all_ages_at_once_recovers_an_exact_truth(grids):
    ages, first = np.arange(2, 9), np.random.default_rng(4).lognormal(3, 0.7, (len(grids), 7))
    now, then = logistic(ages, 3.5, 5.5), logistic(ages + 1, 3.5, 5.5)
    second = expected(grids, first, 5e-4 * now, 0.1, 0.4) * then / now
    fitted = two_surveys.fit_all_ages(survey_catches.Cohorts(grids, ages, first, second, np.full(first.shape, 50.0)))
    assert fitted.values == pytest.approx(TRUTH | {"age_50_years": 3.5, "age_95_years": 5.5}, rel=1e-5)


def steep_cohorts(grids):
    """Half of the youngest cohort is selected, and all of the others, so any narrow curve fits."""
    ages, first = np.arange(3, 8), np.random.default_rng(4).lognormal(3, 0.7, (len(grids), 5))
    selected = np.where(ages == 3, 0.5, 1)
    second = expected(grids, first, 5e-4 * selected, 0.1, 0.4) / selected
    second[:, 1] *= 0.98  # as noise may have it, which no curve that is still rising at this age can match
    return survey_catches.Cohorts(grids, ages, first, second, np.full(first.shape, 50.0))


def test_a_width_that_the_data_do_not_determine_is_held(grids):
    data = steep_cohorts(grids)
    assert "width of selection" in two_surveys.fit_all_ages(data).problem

    def residuals(x):
        now, then = (special.expit(np.log(19) * (data.ages_years + later - x[3]) / 0.8) for later in (0, 1))
        predicted = expected(grids, data.first, 1e-4 * x[0] * now, x[1], x[2]) * then / now
        return (np.log1p(data.second) - np.log1p(predicted)).ravel()

    q, m, diffusion, age = optimize.least_squares(residuals, [4, 0, 0.3, 3.2], xtol=1e-14, ftol=1e-14).x
    held = two_surveys.fit_all_ages(data, 0.8)
    assert held.held_width_years == 0.8
    assert list(held.values.values()) == pytest.approx([1e-4 * q, age, age + 0.8, m, diffusion], rel=1e-5)
    assert [name for name, se in held.se.items() if np.isnan(se)] == ["age_95_years"]
    assert held.degrees_of_freedom == len(grids) - 4


@pytest.mark.parametrize(
    ("best_years", "converges", "held_years"), [(0.5, True, None), (0.001, True, 1), (1000, False, None)]
)
def test_a_width_is_held_only_if_it_is_too_narrow_to_estimate(best_years, converges, held_years):
    def model(values):
        distance = (values["age_50_years"] - 3) ** 2 + np.log(values["spread_years"] / best_years) ** 2
        return lib.Evaluation({"distance": distance}, {})

    fitted, held = two_surveys.fit_or_hold_width(model, two_surveys.logistic_parameters(np.arange(2, 8)), 1)
    assert (fitted.converged, held) == (converges, held_years)


def test_a_held_width_is_labelled_as_assumed(pilbara, grids, monkeypatch):
    real = dict.fromkeys(("basis", "f_basis", "m_basis"), Basis.OBSERVED)
    ordinary = replace(species_studies(pilbara)["Flagfish"], **real)
    steep = replace(ordinary)
    vars(steep)["cohorts"] = steep_cohorts(grids)
    counts = np.append([0, 0, 0], 1000 * np.exp(-0.45 * np.arange(12)))
    estimates = pd.DataFrame({"age_years": [4, 5], "f": 0.25, "f_se": 0.02})
    counts[3] /= 2
    vars(steep)["curve"] = fit_f_at_age(estimates, counts, np.full(15, 0.2), steep.held_width_years)

    page, said = lib.Page("effort_mortality", FOLDER, None), []
    monkeypatch.setattr(page, "say", lambda text, *_, **__: said.append(text))
    _surveys.report_all_ages(page, {"Ordinary": ordinary, "Steep": steep})
    for name, held, basis in (("ordinary", 0, "observed"), ("steep", 1, "assumed")):
        assert page.results[f"effort_mortality.all_ages.width_held.{name}"]["value"] == held
        assert page.results[f"effort_mortality.all_ages.f.{name}"]["basis"] == basis
    assert "for Steep, so the age at 95% is assumed to be 1 year above" in said[0]
    assert (ordinary.curve_basis, steep.curve_basis) == ("observed", "assumed")


def test_an_even_density_cannot_show_diffusion(grids):
    data = replace(noisy_cohort(grids, np.random.default_rng(5)), first=np.full((len(grids), 1), 30.0))
    fitted = two_surveys.fit_one_age(data, 4)
    assert "diffusion" in fitted.problem
    assert not fitted.values


def test_mean_effort():
    hours = np.array([10.0, 20, 60])
    assert mean_effort(hours, np.ones(3)) == pytest.approx((30, hours.var(ddof=1) / 3))
    assert mean_effort(hours, np.array([1.0, 0, 1]))[0] == 35


def test_the_logistic_curve_uses_both_sources():
    ages = np.arange(15)
    f = 0.25 / (1 + 2444 * np.exp(-1.883 * ages))
    caught = f * np.exp(-np.append(0, np.cumsum(0.2 + f)[:-1]))
    estimates = pd.DataFrame({"age_years": ages, "f": f, "f_se": 0.02}).iloc[6:9]
    counts, m = 1000 * caught / caught.sum(), np.full(15, 0.2)
    truth = [0.25, np.log(2444) / 1.883, np.log(2444 * 19) / 1.883]
    assert list(fit_f_at_age(estimates, counts, m).values.values()) == pytest.approx(truth, rel=1e-5)
    assert 0.26 < fit_f_at_age(estimates.assign(f=0.35), counts, m).values["full_f"] < 0.34


def test_every_cell_of_table_8(pilbara):
    printed = [
        [0.121, 0.091, 0.077, 0.073, 0.074],
        [0.253, 0.213, 0.195, 0.193, 0.195],
        [0.111, 0.082, 0.070, 0.066, 0.067],
        [0.194, 0.140, 0.116, 0.109, 0.110],
        [0.330, 0.242, 0.203, 0.191, 0.194],
    ]
    options = effort_options(pilbara, {})
    assert options.f(options.inputs.hours).to_numpy() == pytest.approx(np.array(printed), rel=0.08)
    assert options.basis == "observed"


@given(st.integers(0, 1000))
def test_no_random_spread_beats_the_best(seed):
    rng = np.random.default_rng(seed)
    per_hour, limits = pd.DataFrame(rng.uniform(1e-6, 3e-5, (4, 3))), pd.Series(rng.uniform(0.1, 0.4, 4))
    caps = pd.Series(rng.uniform(1e3, 2e4, 3))
    best = best_spread(per_hour, limits, caps)
    assert (per_hour @ best <= limits * (1 + 1e-9)).all()
    assert best.between(0, caps).all()
    tried = rng.uniform(0, caps, (2000, 3))
    allowed = tried[(tried @ per_hour.T.to_numpy() <= limits.to_numpy()).all(axis=1)]
    assert allowed.sum(axis=1).max(initial=0) <= best.sum()


def test_without_printed_estimates_the_options_rest_on_the_surveys():
    assessment = lib.load(FOLDER)
    assessment = replace(assessment, tables={k: v for k, v in assessment.tables.items() if k != "reference_f"})
    studies = species_studies(assessment)
    options = effort_options(assessment, studies)
    assert options.species["f"]["Flagfish"] == studies["Flagfish"].curve.values["full_f"]
    assert (options.species["f01_lower"] < options.species["f01"]).all()
    assert options.basis == "simulated"


def test_a_final_year_before_the_second_survey(pilbara):
    check(pilbara.until(1993))
    assert species_studies(pilbara.until(1993)) == {}


@pytest.mark.parametrize(
    ("table", "column", "value", "message"),
    [
        ("tows", "grid", "9999", "row 2, column grid: '9999' is not in the grids table"),
        ("tows", "year", 1990, "two surveys a year apart"),
        ("tow_lengths", "year", 1992, "no such tow in this year"),
        ("tow_lengths", "species", "Flagfsh", "Did you mean 'Flagfish'"),
        ("aged_fish", "area", "North", "not in the tows table"),
        ("aged_fish", "age_years", 2.5, "whole number of years"),
        ("grids", "column", 33, "same row and column"),
        ("effort_options", "option", "6", "option '1' has no row for area Area 1"),
        ("area_catch_rates", "area", "Area 4", "has no row for area"),
        ("reference_f", "f01_lower", 0.9, "at least as large"),
    ],
)
def test_bad_tables(pilbara, table, column, value, message):
    def spoil(rows):
        rows.loc[rows.index[0], column] = value
        return rows

    with pytest.raises(InputError, match=message):
        check(with_rows(pilbara, table, spoil))


def test_options_alone_need_their_f(tmp_path):
    tables = {name: (FOLDER / f"{name}.csv").read_text() for name in AREA_TABLES}
    check(lib.load(write_folder(tmp_path / "whole", tables, chapters=["effort_mortality"])))
    del tables["reference_f"]
    with pytest.raises(InputError, match="Flagfish needs surveys"):
        check(lib.load(write_folder(tmp_path / "short", tables, chapters=["effort_mortality"])))


def test_the_simulated_tables_follow_from_their_seeds():
    tables = simulated_tables(FOLDER)
    assert [path.read_text() == text for path, text in tables.items()] == [True] * 3


def test_the_summary_is_one_page_and_rests_on_no_simulation(book):
    stored = lib.StoredResults(book / "results/pilbara-1996")
    passed_on = [block for chapter in stored.chapters if chapter.name != "summary" for block in chapter.for_summary]
    assert (passed_on[0]["tone"], passed_on[0]["basis"]) == ("lead", "observed")
    assert "simulated" not in {block.get("basis") for block in passed_on}
    assert stored.results["effort_mortality.catchability.flagfish.3"]["basis"] == "simulated"
    pages = [" ".join(page.extract_text().split()) for page in pypdf.PdfReader(book / "pdf/pilbara-1996.pdf").pages]
    assert "options 3, 4 and 5 keep" in pages[2]
    assert "This chapter describes the data" in pages[3]
