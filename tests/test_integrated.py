"""The integrated model against Stock Synthesis, against separate calculations, and against bad input."""

import shutil
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import shared_file
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize

import lib
from lib.catch.history import catch_history
from lib.inputs.errors import InputError
from lib.inputs.locations import REFERENCE_CASE
from lib.models import integrated_dynamics
from lib.models.compositions import AGES, LENGTHS, Compositions
from lib.models.integrated_cases import Francis, integrated_cases, profile_fixed_value
from lib.models.protocol import fit_model, values_at
from lib.publish.checks import check
from lib.report.other_programs import OURS, THEIRS, Comparison, stored


def reference(*overrides, folder=REFERENCE_CASE, final_year=None):
    return integrated_cases(lib.load(folder, final_year, [f"integrated.{line}" for line in overrides]))[""].model


def edited(tmp_path, **changes):
    folder = shutil.copytree(REFERENCE_CASE, tmp_path / "stock")
    for name, change in changes.items():
        change(pd.read_csv(folder / f"{name}.csv")).to_csv(folder / f"{name}.csv", index=False)
    return folder


@pytest.fixture(scope="module")
def compared():
    return Comparison.run()


@pytest.fixture(scope="module")
def evaluate(compared):
    """A model at the reference case's estimates."""
    return lambda model: model.evaluate(values_at(model.parameters(), compared.fit.end_point))


def test_the_reference_data_are_unchanged():
    shared = shared_file("reference/stock-synthesis")
    for path in [*shared.glob("*.csv"), *shared.glob("*/*")]:
        assert (REFERENCE_CASE / path.relative_to(shared)).read_bytes() == path.read_bytes()


def test_the_fit_agrees_with_stock_synthesis(compared):
    differences = {key: difference for key, _, _, difference, _, _ in compared.checks()}
    assert len(compared.fit.point) == len(compared.parameters[0]) == 30
    assert compared.fit.negative_log_likelihood == pytest.approx(934.781324, abs=0.01)
    assert max(differences[key] for key in ("parameters", "parameter_errors", "derived_errors")) < 2
    assert max(differences[key] for key in ("spawning_biomass", "reference_points", "forecast")) < 0.1
    np.testing.assert_allclose(compared.likelihood[OURS], compared.likelihood[THEIRS], atol=0.002)


def test_schedules_and_fleets_agree_with_stock_synthesis(compared):
    fit, at_age = compared.fit, stored("at_age")
    for ours, theirs in {
        "length_start_cm": "length_start",
        "length_mid_cm": "length_mid",
        "sd_mid_cm": "sd_mid",
    }.items():
        np.testing.assert_allclose(fit.value(ours), at_age[theirs], rtol=1e-4)
    np.testing.assert_allclose(1000 * fit.value("spawning_at_age_t"), at_age["mature_weight"], rtol=1e-4)
    np.testing.assert_allclose(fit.value("selectivity_at_age").T, at_age.filter(like="sel_"), rtol=1e-3, atol=1e-7)
    np.testing.assert_allclose(fit.value("expected_index"), stored("index_fit")["predicted"], rtol=1e-4)
    by_fleet = stored("time_series")[[f"f_{name}" for name in compared.model.fleets.landed_t]]
    np.testing.assert_allclose(fit.value("fishing_mortality_by_fleet"), by_fleet, rtol=1e-4)


def test_the_comparison_notices_another_model(compared):
    other = replace(compared, fit=fit_model(reference("natural_mortality=0.302")))
    failed = {key for key, _, _, difference, limit, _ in other.checks() if difference > limit}
    assert {"likelihood", "parameters", "spawning_biomass", "reference_points"} <= failed


def test_the_error_of_msy_matches_finite_differences(compared):
    fit, space = compared.fit, compared.fit.objective.space
    gradient = fit.objective.inputs.program(fit.objective.quantities["msy_t"]).jacobian(fit.point)
    step = fit.verdict.covariance @ gradient / fit.se("msy_t")  # one standard error, in the direction that matters

    def msy_t(point):
        return compared.model.evaluate(space.gather(space.elements(point))).derived["msy_t"]

    assert (msy_t(fit.point + step / 10) - msy_t(fit.point - step / 10)) * 5 == pytest.approx(fit.se("msy_t"), rel=1e-3)


@given(st.lists(st.floats(0.001, 0.9), min_size=1, max_size=3), st.floats(0.03, 1.2), st.integers(0, 1000))
def test_the_catch_equation_gives_back_the_fishing_mortality(rates, mortality, seed):
    rng, ages = np.random.default_rng(seed), np.arange(15)
    selectivity = 1 / (1 + np.exp(-rng.uniform(0.5, 3) * (ages - rng.uniform(1, 9, (len(rates), 1)))))
    weight_t, numbers = selectivity * (1 + ages), rng.lognormal(-mortality * ages, 0.5)
    total = mortality + rates @ selectivity
    catch_t = rates * (weight_t @ (numbers * (1 - np.exp(-total)) / total))
    schedules = integrated_dynamics.Schedules(mortality, 1.0, 4.0, ages, selectivity, weight_t)
    solved, _ = integrated_dynamics.CatchEquation(schedules, np.arange(len(rates))).solve(numbers, catch_t)
    np.testing.assert_allclose(solved, rates, rtol=2e-4)


def test_a_catch_that_the_stock_cannot_supply_is_not_determined():
    fitted = fit_model(reference("parameters.unfished_recruits.fixed=2000000"))
    assert "more than the stock could supply" in fitted.reason


def test_dead_discards_act_as_catch_but_are_not_yield(evaluate):
    ratios = [f"fleets.{name}.dead_discard_ratio=0.1" for name in ("charter", "commercial", "recreational")]
    discarding, landing = (evaluate(reference(*lines)).derived for lines in (ratios, ["catch_multiplier={1946: 1.1}"]))
    np.testing.assert_allclose(discarding["biomass_t"], landing["biomass_t"])
    assert discarding["msy_t"] == pytest.approx(landing["msy_t"] / 1.1)


def test_sex_change_matches_two_sexes_followed_apart(evaluate):
    change = "sex_change={female_asymptote: 0.4, age_years: 5, rate_per_year: 1.5, male_spawning_share: 0.25}"
    model = reference(change, "recruitment.deviation_years=null")
    derived = evaluate(model).derived
    female = 0.4 + 0.6 / (1 + np.exp(1.5 * (np.arange(21) - 5)))
    changing = np.append(1 - female[1:] / female[:-1], 0)
    mature_t = derived["weight_start_t"] * np.array([0, 0.75, 0.88, 0.95, 0.98, 0.99, *[1] * 15])
    sexes = derived["numbers"][0] * np.array([female, 1 - female])
    unfished_t, unfished_recruits = [1, 0.25] @ sexes @ mature_t, sexes[:, 0].copy()
    for year, rate in enumerate(derived["fishing_mortality"]):
        assert [1, 0.25] @ sexes @ mature_t == pytest.approx(derived["biomass_t"][year])
        assert sexes[1] @ mature_t == pytest.approx(derived["mature_male_biomass_t"][year])
        sexes = sexes * np.exp(-0.3 - rate * derived["selectivity_at_age"][0])
        sexes += np.outer([-1, 1], sexes[0] * changing)
        sexes = np.column_stack([[0, 0], sexes[:, :-2], sexes[:, -2:].sum(axis=1)])
        spawning_t = [1, 0.25] @ sexes @ mature_t
        sexes[:, 0] = unfished_recruits * 2 * spawning_t / (0.5 * unfished_t + 1.5 * spawning_t)


def test_maturity_at_length_by_hand(evaluate):
    derived = evaluate(reference("maturity={at_age: null, length50_cm: 28, length95_cm: 40}")).derived
    lengths_cm = np.random.default_rng(1).normal(derived["length_start_cm"][2], derived["sd_start_cm"][2], 200_000)
    mature_kg = 1.21105e-4 * lengths_cm**2.42 / (1 + 19 ** (-(lengths_cm - 28) / 12))
    assert 1000 * derived["spawning_at_age_t"][2] == pytest.approx(mature_kg.mean(), rel=0.01)


def test_bias_adjustment_and_later_deviations_scale_the_recruits(evaluate):
    def strength(*lines):
        derived = evaluate(reference(*lines)).derived
        curve = 2 * derived["depletion"] / (0.5 + 1.5 * derived["depletion"])
        return pd.Series(np.log(derived["recruits"] / curve), range(1946, 2020))

    change = strength("recruitment.bias_adjustment={1992: 0, 1996: 1}", "recruitment.later_log_deviation=-0.2")
    change -= strength()
    np.testing.assert_allclose(change[[1991, 1992, 1994, 2007, 2008]], [0, 0, -0.0225, -0.045, -0.2], atol=1e-9)


def test_weights_multiply_their_components(evaluate):
    plain = evaluate(reference()).components
    weighted = evaluate(
        reference("weights={lengths: 2, index: 0}", "fleets.survey_elf.weights.lengths=0.25")
    ).components
    ratios = {name: value / plain[name] for name, value in weighted.items()}
    expected = {name: 2 if name.startswith("lengths") else 1 for name in plain if not name.startswith("index")}
    assert ratios == pytest.approx(expected | {"lengths survey_elf": 0.5})


def test_a_survey_index_follows_mid_year_numbers(tmp_path, evaluate):
    folder = edited(tmp_path, index=lambda rows: rows.replace({"series": {"charter": "survey_elf"}}))
    model = reference("fleets.survey_elf.index_unit=numbers", folder=folder)
    derived = evaluate(model).derived
    total = 0.3 + np.outer(derived["fishing_mortality"], derived["selectivity_at_age"][0])
    present = ((derived["numbers"][:-1] * np.exp(-total / 2)) @ derived["selectivity_at_age"][1])[-15:]
    catchability = derived["expected_index"][model.index["series"] == "survey_elf"] / present
    np.testing.assert_allclose(catchability, catchability[0])


def test_coarser_data_bins_pool_the_population_and_recover_the_stock(tmp_path, compared, evaluate):
    def coarser(rows):
        rows = rows.assign(length_cm=10 + (rows["length_cm"] - 10) // 4 * 4)
        return rows.groupby(list(rows.columns.drop("count")), as_index=False).sum()

    model = reference(folder=edited(tmp_path, lengths=coarser, age_at_length=coarser))
    assert [list(data.first_bins) for data in model.compositions.values()] == [list(range(0, 31, 2))] * 2
    fine = np.add.reduceat(compared.fit.value("expected_lengths"), range(0, 31, 2), axis=1)
    np.testing.assert_allclose(evaluate(model).derived["expected_lengths"], fine)
    fitted = fit_model(model)
    assert abs(fitted.value("depletion", -1) - compared.fit.value("depletion", -1)) < fitted.se("depletion", -1)


def test_francis_weights_by_hand():
    samples = pd.DataFrame({"fleet": ["a", "a", "a", "b"], "year": [1, 2, 3, 1]})
    counts = np.array([[40.0, 60], [50, 50], [65, 35], [90, 10]])
    weights = Compositions(samples, counts, np.array([0.0, 1]), np.arange(2)).francis_weights(np.full((4, 2), 0.5))
    assert dict(weights) == pytest.approx({"a": 1 / np.var([2, 0, -3], ddof=1), "b": 1})


def test_francis_reweighting_finds_fish_counted_many_times(compared):
    model = compared.model
    inflated = {kind: replace(data, counts=20 * data.counts) for kind, data in model.compositions.items()}
    weights = Francis(replace(model, compositions=inflated))()
    assert 1 / 60 < weights[LENGTHS, "survey_elf"] < 1 / 7
    assert 1 / 60 < weights[AGES, "survey_elf"] < 1 / 7


def test_a_profile_matches_the_curvature_of_a_free_fit():
    model = reference("estimate=[natural_mortality]")
    fitted = fit_model(model)
    best, se = fitted.value("natural_mortality"), fitted.se("natural_mortality")
    rise = profile_fixed_value(model, fitted, "natural_mortality", [best - se, best + se])["total"]
    assert rise.to_numpy() == pytest.approx([0.5, 0, 0.5], abs=0.05)


def test_another_kind_of_stock_is_recovered_from_its_own_starts():
    """Short-lived and fast-growing, with a selectivity for each of two fishing fleets."""
    lines = [
        "natural_mortality=0.7",
        "steepness=0.8",
        "oldest_age=9",
        "reference_age=1",
        "fleets.commercial.selectivity=own",
    ]
    model = reference(*lines)
    truth = {"unfished_recruits": 9e6, "reference_length_cm": 24, "linf_cm": 56, "k_per_year": 0.45, "cv_old": 0.06}
    values = values_at(model.parameters(), truth | {"length50_cm.own": 34, "length50_cm.survey_elf": 28})
    drawn = model.simulate(values, np.random.default_rng(5))
    fitted = fit_model(drawn)
    for key, value in truth.items():
        assert abs(fitted.value(key) - value) < 3 * fitted.se(key), key


def test_a_projection_at_the_recommended_harvest_follows_the_forecast(compared):
    values = values_at(compared.model.parameters(), compared.fit.end_point)
    catch_t = compared.advice.harvest_t[["value"]]
    noise = np.full(compared.model.noise_count(len(catch_t)), 0.3 / 2)  # which cancels the correction to the mean
    depletion, untaken = compared.model.forecast(values, catch_t, noise)
    np.testing.assert_allclose(depletion[-8:], stored("forecast")["biomass_ratio"], rtol=1e-4)
    assert untaken == 0


def test_msy_is_the_peak_of_the_yield_curve(compared):
    outlook = compared.model.outlook(values_at(compared.model.parameters(), compared.fit.end_point))
    peak = optimize.minimize_scalar(lambda rate: -outlook.equilibrium(np.array([rate]))[0][0], bounds=(0, 10))
    assert compared.fit.value("msy_t") == pytest.approx(-peak.fun, rel=1e-9)


def test_a_final_year_cuts_every_table():
    model = reference(final_year=2017)
    assert max(model.years[-1], model.index["year"].max(), model.compositions[LENGTHS].samples["year"].max()) == 2017
    assert "no lengths show the selectivity of fishery" in fit_model(reference(final_year=2003)).reason


@pytest.mark.parametrize(
    ("setting", "message"),
    [
        ("integrated.steepness=1.5", "steepness"),
        ("integrated.natural_mortality=null", "needs natural_mortality"),
        ("integrated.parameters.steepness.fixed=0.6", "as integrated.steepness"),
        ("integrated.weight.a=0.121", "for kg and cm"),
        ("integrated.length_bins_cm.last=60", "62 cm is not the lower edge"),
        ("integrated.data_bins_cm=[10, 15]", "must be an edge"),
        ("integrated.fleets.comercial.index_unit=weight", "commercial"),
        ("integrated.fleets.charter.survey=true", "a survey has no catch"),
        ("integrated.fleets.charter.selectivity=alone", "no lengths show the selectivity of alone"),
        ("integrated.maturity.at_age=[0.5, 1]", "starts with 0"),
        ("integrated.recruitment.deviation_years=1930-1990", "starts in 1946"),
        ("harvest_rule.limit=0.7", "must be below"),
    ],
)
def test_bad_settings_are_refused(setting, message):
    with pytest.raises(InputError, match=message):
        check(lib.load(REFERENCE_CASE, overrides=[setting]))


@pytest.mark.parametrize(
    ("table", "change", "message"),
    [
        ("lengths", lambda rows: rows.replace("survey_elf", "survey_elk"), r"lengths.csv, row \d+, column fleet"),
        ("lengths", lambda rows: rows.assign(length_cm=rows["length_cm"] + 1), "11 cm is not the lower edge"),
        ("age_at_length", lambda rows: rows.replace({"year": {1995: 2025}}), "the catch covers 1946–2019"),
        ("index", lambda rows: rows[rows["series"] == "charter"].drop(columns="series"), "a column series"),
    ],
)
def test_bad_tables_are_refused(tmp_path, table, change, message):
    with pytest.raises(InputError, match=message):
        check(lib.load(edited(tmp_path, **{table: change})))


def test_the_bundled_harvest_and_samples_match_what_is_printed():
    assessment = lib.load("redthroat-2020")
    landed_t = catch_history(assessment).by_sector_t
    assert landed_t.loc[2015:].mean().to_dict() == pytest.approx(
        {"commercial": 142, "charter": 76, "recreational": 64}, abs=0.1
    )
    assert landed_t.loc[2019].sum() == pytest.approx(261, abs=0.1)
    assert landed_t.loc[2000, "recreational"] == pytest.approx(254.3, abs=0.1)  # Table 15 of the 2006 report
    measured, aged = (
        assessment.tables[kind].rows.groupby(["year", "fleet", "length_cm"])["fish"].sum() for kind in (LENGTHS, AGES)
    )
    assert (measured.sum(), aged.sum()) == (11392, 7312)
    assert (measured[aged.index] == aged).all()


def test_the_book_has_every_sensitivity_and_recovers_the_published_case(book):
    results = lib.StoredResults(book / "results/redthroat-2020").results
    names = set(lib.load("redthroat-2020").settings.integrated.cases) - {"published"}
    assert len(names) == 14
    for name in names:
        assert results[f"integrated.{name}.recommended_harvest_t.2020"]["value"] > 0
        assert results[f"integrated.{name}.depletion"]["basis"] == "simulated"
    for key in ("unfished_spawning_biomass_t", "depletion", "msy_t", "target_yield_t", "recommended_harvest_t.2020"):
        fitted, truth = results[f"integrated.{key}"], results[f"integrated.published.{key}"]
        assert abs(fitted["value"] - truth["value"]) < 3 * fitted["se"]
    assert results["other_programs.stock_synthesis.likelihood"]["value"] < 0.01
