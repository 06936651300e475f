"""The age-structured model against a plain loop, conservation, closed forms and simulated truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from conftest import write_folder
from evaluated import assert_gradient_matches_finite_differences, at, model_of, reported
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import optimize, special, stats

import lib
from lib.biology import selectivity
from lib.models.protocol import fit_model, values_at
from lib.models.registry import cases_of

YEARS = np.arange(1990, 2020)
CATCH_T = np.interp(YEARS, [1990, 2000, 2005, 2010, 2019], [50, 420, 380, 120, 200])
BIOLOGY = {
    "growth": {"given": [{"linf_mm": 600, "k_per_year": 0.25, "t0_years": -0.5, "sd_mm": 30}]},
    "weight": {"given": [{"log_a": -18, "b": 3}]},
    "maturity": {"given": {"intercept": -6, "slope": 2}},
    "natural_mortality": {"per_year": 0.25, "longevity_years": 15},
}
KNOWN_CURVE = {"age50": {"fixed": 4}, "age05_to_50": {"fixed": 1.5}}
TRUTH = {"unfished_recruits": 1.2e6, "age50": 4, "age05_to_50": 1.5}


def plain_stock(folder, with_ages=False, **section):
    tables = {
        "catch": pd.DataFrame({"year": YEARS, "catch_t": CATCH_T}),
        "index": pd.DataFrame({"year": YEARS, "index": 1.0, "cv": 0.1}),
    }
    if with_ages:
        tables["ages"] = pd.DataFrame({"year": YEARS[10::2], "age_years": 30, "fish": 200})
    section = {"index_sd": "cv", "parameters": {} if with_ages else KNOWN_CURVE} | section
    return write_folder(folder, tables, chapters=["age_structured"], biology=BIOLOGY, age_structured=section)


def plain_model(folder, **options):
    return model_of(lib.load(plain_stock(folder, **options)), "age_structured")


@pytest.fixture(scope="module")
def redthroat():
    return cases_of(lib.load("redthroat-2006"), "age_structured")


@pytest.fixture(scope="module")
def published(redthroat):
    model = redthroat["simulated_ages"].model
    return model, values_at(model.parameters(), {p.key: p.start for p in redthroat["published"].model.parameters()})


def test_one_region_matches_a_plain_loop(tmp_path):
    section = {
        "warm_up": {"years": 5, "catch_years": "1990-1991"},
        "recruitment": {"deviation_years": 1995, "sd": 0.5},
        "size_limit": {"length_mm": {1900: 300, 2005: 400}},
    }
    model = plain_model(tmp_path, **section)
    derived = reported(model, at(model, TRUTH | {"log_deviation.1995": 0.7}))
    ages = np.arange(16)
    length = 600 * (1 - np.exp(-0.25 * (ages + 1)))
    weight, usual = np.exp(-18) * length**3 / 1000, 1 / (1 + 19 ** (-(ages - 4) / 1.5))
    eggs = 0.5 * weight / (1 + np.exp(6 - 2 * ages))
    numbers = 1.2e6 * np.exp(-0.25 * ages)
    numbers[-1] /= 1 - np.exp(-0.25)
    unfished, spawning = numbers @ eggs, []
    for year, catch in zip(range(1985, 2020), [*[CATCH_T[:2].mean()] * 5, *CATCH_T], strict=True):
        vulnerable = usual * stats.norm.sf(300 if year < 2005 else 400, length, 30)
        spawning.append(numbers @ eggs)
        left = numbers * (1 - vulnerable * catch / (numbers * vulnerable @ weight)) * np.exp(-0.25)
        recruits = 4 * 0.75 * 1.2e6 * spawning[-1] / (unfished * 0.25 + spawning[-1] * 2.75)
        numbers = np.r_[recruits * np.exp(0.7 * (year == 1994)), left[:-2], left[-2:].sum()]
    np.testing.assert_allclose(derived["biomass_t"], spawning[5:])
    assert derived["depletion"][-1] == pytest.approx(spawning[-1] / unfished)


def test_with_no_catch_the_stock_stays_unfished(published):
    model, values = published
    no_catch = replace(model.landings, tonnes=0 * model.landings.tonnes)
    run = replace(model, warm_up_t=0 * model.warm_up_t, landings=no_catch).run(
        values | {"log_deviation": 0 * values["log_deviation"]}
    )
    numbers = run.stacked("numbers", run.years)
    np.testing.assert_allclose(numbers, np.broadcast_to(numbers[0], (79, 22, 1, 5)), rtol=1e-12)
    np.testing.assert_allclose(run.stacked("spawning_t", run.years) / run.dynamics.unfished_spawning_t, 1, rtol=1e-12)


def test_the_catch_removed_is_the_catch_given(published):
    model, values = published
    run = model.run(values)
    numbers, weight_t = run.stacked("numbers", model.years)[:, :, 0], model.biology.weight_t
    left = numbers[1:, 1:] / np.exp(-values["natural_mortality"])
    caught = numbers[:-1, :-2] - left[:, :-1]
    # The last two ages join, so their catch is shared between them by their vulnerable numbers.
    vulnerable = numbers[:-1, -2:] * np.array([run.dynamics.gear(year).killed[0, -2:, 0] for year in model.years[:-1]])
    oldest = (numbers[:-1, -2:].sum(axis=1) - left[:, -1])[:, None] * vulnerable / vulnerable.sum(axis=1, keepdims=True)
    np.testing.assert_allclose(
        (np.concatenate([caught, oldest], axis=1) * weight_t).sum(axis=1), model.catch_t[:-1], rtol=1e-9
    )


def test_a_catch_larger_than_the_stock_is_named_and_leaves_no_negative_fish():
    overrides = ["age_structured.cases.published.parameters.unfished_recruits.swains.fixed=400000"]
    model = model_of(lib.load("redthroat-2006", overrides=overrides), "age_structured", "published")
    assert fit_model(model).reason == "the catch in Swains is more than the stock holds"
    assert at(model).run.stacked("numbers", model.years).min() > 0


def test_closed_ground_lies_between_unfished_and_open(published):
    model, values = published
    samples = model.compositions[0].samples.reset_index().set_index(["year", "region", "status"])["index"]

    def mean_age(ratio, status):
        shares = model.evaluate(values | {"closed_fishing_ratio": ratio}).compositions[0].share
        return shares[samples[2000, "Mackay", status]] @ np.arange(22)

    assert mean_age(1.0, "closed") == pytest.approx(mean_age(1.0, "open"))
    assert mean_age(0.0, "closed") == pytest.approx(mean_age(1e-12, "closed"))
    assert mean_age(0.0, "closed") > mean_age(0.5, "closed") > mean_age(1.0, "closed")
    assert mean_age(0.0, "closed") > mean_age(0.0, "open") > mean_age(1.0, "open")


@given(st.floats(1, 12), st.floats(0.2, 6), st.floats(-2, 10))
def test_richards_passes_through_its_named_ages(age50, spread, log_asymmetry):
    curve = (age50, spread, np.exp(log_asymmetry))
    ages = np.array([age50 - spread, age50, selectivity.richards_age95(*curve)])
    np.testing.assert_allclose(selectivity.richards(ages, *curve), [0.05, 0.5, 0.95], rtol=1e-8)


def test_a_shift_follows_the_reports_formula():
    usual, shifted = (selectivity.logistic(np.arange(12.0), middle, middle + 5) for middle in (8, 5))
    expected = [
        shifted[a - 2] + (usual[a] - usual[a - 2]) / (1 - usual[a - 2]) * (1 - shifted[a - 2]) for a in range(2, 12)
    ]
    np.testing.assert_allclose(selectivity.after_shift(usual, shifted, 2), [*usual[:2], *expected])


def test_a_length_curve_is_recovered_from_its_ages():
    mean_mm, lengths = np.linspace(200, 550, 15), np.linspace(0, 800, 4001)
    at_age = stats.norm.pdf(lengths, mean_mm[:, None], 30) @ special.expit(np.log(19) * (lengths - 400) / 50) * 0.2
    assert selectivity.length_equivalent(at_age, mean_mm, np.full(15, 30)) == pytest.approx((350, 400, 0), abs=0.2)


def test_the_age_likelihoods_by_hand(published, redthroat):
    model, values = published
    ages, evaluation = model.compositions[0], model.evaluate(values)
    shares, weight_t = evaluation.compositions[0].share, ages.likelihood.weight_t
    cdf = [np.cumsum(x * weight_t, axis=1) / (x * weight_t).sum(axis=1, keepdims=True) for x in (ages.counts, shares)]
    squares, degrees = ages.fish @ ((cdf[0] - cdf[1]) ** 2).sum(axis=1), ages.likelihood.degrees_of_freedom(ages.counts)
    best = optimize.minimize_scalar(lambda sd: degrees * np.log(sd) + squares / (2 * sd**2), bounds=(0.01, 99))
    assert evaluation.components["ages"] == pytest.approx(best.fun)
    saturated = stats.multinomial.logpmf(ages.counts, ages.fish, ages.counts / ages.fish[:, None])
    expected = np.sum(saturated - stats.multinomial.logpmf(ages.counts, ages.fish, shares))
    assert redthroat["multinomial"].model.evaluate(values).components["ages"] == pytest.approx(expected, rel=1e-6)


@settings(max_examples=4)
@given(st.sampled_from(["simulated_ages", "multinomial"]), st.integers(0, 99))
def test_the_gradient_matches_finite_differences(redthroat, case, seed):
    model, rng = redthroat[case].model, np.random.default_rng(seed)
    parameters = [
        replace(p, fixed=False, start=0.3) if p.name == "closed_fishing_ratio" else p for p in model.parameters()
    ]
    assert_gradient_matches_finite_differences(model, model.starts(parameters)[1], rng, parameters)


def test_msy_is_the_largest_catch_that_a_long_run_sustains(tmp_path):
    model = plain_model(tmp_path)
    values = values_at(model.parameters(), TRUTH)
    derived = reported(model, model.evaluate(values))

    def centuries_at(multiple):
        return model.run(values, np.full((1500, 1), multiple * derived["msy_t"]))

    assert model.msy_rate(model.run(values)).exists.all()
    assert model.depletion(centuries_at(0.9995), [3500]) == pytest.approx(1.04 * derived["msy_depletion"], rel=0.04)
    assert centuries_at(1.002).years[3500].wanted_rate > 1


@pytest.mark.parametrize(
    "options", [{}, {"with_ages": True}, {"with_ages": True, "age_likelihood": "cumulative", "ages_from": "catch"}]
)
def test_a_plain_stock_recovers_its_truth(tmp_path, options):
    model = plain_model(tmp_path, **options)
    fit = fit_model(model.simulate(values_at(model.parameters(), TRUTH), np.random.default_rng(2)))
    assert [fit.value(name) for name in TRUTH] == pytest.approx(list(TRUTH.values()), rel=0.1)
    assert fit.value("unfished_recruits") == pytest.approx(1.2e6, abs=3 * fit.se("unfished_recruits"))


def test_fifty_simulated_data_sets(book):
    results = lib.StoredResults(book / "results/redthroat-2006").results
    assert results["age_structured.multinomial.recovery_converged"]["value"] >= 0.9
    assert abs(results["age_structured.multinomial.recovery_bias"]["value"]) < 0.05
    assert results["age_structured.multinomial.recovery_coverage"]["value"] >= 0.85
    assert abs(results["age_structured.simulated_ages.recovery_bias"]["value"]) < 0.05


def test_only_the_cases_with_ages_are_labelled_simulated(redthroat):
    assert all((case.basis == "simulated") == bool(case.model.compositions) for case in redthroat.values())


def test_a_final_year_cuts_every_table_the_deviations_and_the_shift(tmp_path):
    section = {"recruitment": {"deviation_years": "2000-", "sd": 0.5}, "vulnerability_shift": {"year": 2015}}
    model = model_of(lib.load(plain_stock(tmp_path, with_ages=True, **section), 2012), "age_structured")
    keys = [parameter.key for parameter in model.parameters()]
    assert keys[-1] == "log_deviation.2012"
    assert "shifted_age50" not in keys
    assert model.compositions[0].samples["year"].max() == model.index.rows["year"].max() == model.years[-1] == 2012


@pytest.mark.parametrize(
    ("override", "message"),
    [
        ("age_structured.parameters={}", "without ages, nothing shows which fish are vulnerable"),
        ("age_structured.fit_index=false", "neither an index nor a sample of ages"),
        ("biology.weight.given=[]", "the age-structured model needs weight"),
        ("age_structured.recruitment.deviation_years=2000-", "give exactly one of sd and sd_ratio"),
        ("age_structured.size_limit={length_mm: 300, measure: total}", "needs a conversion from total"),
        ("age_structured.size_limit={length_mm: 3000}", "almost no fish grows to the size limit"),
        ("age_structured.estimate=[mortality]", "Did you mean 'natural_mortality'"),
        (
            "age_structured.index_timing=middle",
            r"index_timing: 'middle' is not allowed here. Did you mean 'mid'.*year.$",
        ),
        ("age_structured.samples.ages.plus_group=true", "It may also be the last class's age or length.$"),
        ("age_structured.samples.ages.plus_group=9.5", "must be a whole number"),
        ("age_structured.cases.a.like=b", "name an earlier case"),
    ],
)
def test_what_the_model_cannot_use_is_refused(tmp_path, override, message):
    with pytest.raises(lib.InputError, match=message):
        lib.check(lib.load(plain_stock(tmp_path), overrides=[override]))
