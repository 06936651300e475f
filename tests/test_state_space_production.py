"""The state-space production model, against SPiCT's results, a simulated truth and closed forms."""

import numpy as np
import pandas as pd
import pytest
from conftest import shared_file, stockbook, write_folder
from scipy import special

import lib
from lib.estimation.objective import Objective
from lib.models.registry import one_case
from lib.models.state_space_production.dynamics import ContinuousDynamics
from lib.population.dynamics import Fishing
from lib.report.fits import resumed

MODEL = "state_space_production"
STOCKS = ["south_atlantic_albacore", "namibian_hake", "nz_rock_lobster", "channel_plaice"]
SPICT_NAMES = {
    **{"K": "k_t", "q": "catchability", "n": "shape_n"},
    **{"sdb": "process_sd", "sdf": "fishing_sd", "sdi": "index_sd", "sdc": "catch_sd"},
}
YEARS, K_T, R, PROCESS_SD = np.arange(1986, 2021), 5000.0, 0.5, 0.08


def expected(stock, name):
    return pd.read_csv(shared_file(f"reference/spict/{stock}/expected/{name}.csv"), dtype={"series": str}).fillna(
        {"series": ""}
    )


def key_of(row):
    return ".".join(filter(None, [SPICT_NAMES[row.quantity.split("_")[-1]], row.series.lower()]))


@pytest.fixture(scope="module", params=STOCKS)
def spict(request, tmp_path_factory):
    tables = {
        name: shared_file(f"reference/spict/{request.param}/{name}.csv").read_text() for name in ("catch", "index")
    }
    return request.param, lib.fit_assessment(write_folder(tmp_path_factory.mktemp("spict"), tables, chapters=[MODEL]))


def assert_agrees(value, se, row, tolerance=1e-3):
    np.testing.assert_allclose(value, row["value"], rtol=tolerance)
    np.testing.assert_allclose(se / value, row["se"], rtol=0.01)


def test_the_objective_and_parameters_are_spicts(spict):
    stock, result = spict
    fit, rows = result.fit, expected(stock, "parameters")
    assert result.value("negative_log_likelihood") == pytest.approx(expected(stock, "fit")["value"][0], abs=1e-3)
    quantities = [result.quantities["deterministic_msy_t"].values]
    quantities += [fit.objective.quantities[key_of(row)] for row in rows[1:].itertuples()]
    logs = np.log(np.stack(quantities))
    assert (abs(fit.value_of(logs) - rows["value"]) < 0.01 * rows["se"]).all()
    np.testing.assert_allclose(fit.se_of(logs), rows["se"], rtol=0.01)


def test_the_checkpoint_and_its_gradient_are_spicts(spict):
    stock, result = spict
    rows, model = expected(stock, "checkpoint"), one_case(result.assessment, MODEL).model
    count = len(rows) // 2
    start = {key_of(row): np.exp(row.value) for row in rows[1:count].itertuples()}
    n = start["shape_n"]
    start["r"] = np.exp(rows["value"][0]) / start["k_t"] * n ** (n / (n - 1))
    objective = Objective(model.evaluate, model.parameters())
    value, gradient = objective(objective.space.point(start))
    slopes = dict(zip([own.key for own in objective.space.free], gradient, strict=True))
    # SPiCT has log m in place of log r.
    slopes["k_t"] -= slopes["r"]
    slopes["shape_n"] += slopes["r"] * n * (n - 1 - np.log(n)) / (n - 1) ** 2
    assert value == pytest.approx(rows["value"][count], abs=1e-3)
    ours = [slopes["r"], *(slopes[key_of(row)] for row in rows[1:count].itertuples())]
    np.testing.assert_allclose(ours, rows["value"][count + 1 :], atol=1e-3)


def test_the_reference_points_status_and_advice_are_spicts(spict):
    stock, result = spict
    rows = pd.concat([expected(stock, "reference_points"), expected(stock, "advice")]).set_index(["quantity", "series"])
    names = {
        **{"r": "r", "k_t": "k_t", "msy_t": "msy_stochastic_t", "msy_biomass_t": "bmsy_stochastic_t"},
        **{"msy_fishing_mortality": "fmsy_stochastic", "biomass_ratio": "b_over_bmsy", "harvest_ratio": "f_over_fmsy"},
    }
    for ours, theirs in names.items():
        entry = result.results[f"{MODEL}.{ours}"]
        assert_agrees(entry["value"], entry["se"], rows.loc[theirs, ""])
    assert_agrees(*result.frame("predicted_catch_t").iloc[0], rows.loc["predicted_catch_t", "ices_2025"])
    assert result.value("advice_t") == pytest.approx(rows.loc["advice_t", "ices_2025"]["value"], rel=0.005)
    other = lib.load(result.assessment.file.path.parent, overrides=[f"{MODEL}.advice_rule=all_fractiles_35"])
    cautious_t = resumed(other, result.finding).value("advice_t")
    assert cautious_t == pytest.approx(rows.loc["advice_t", "all_fractiles_35"]["value"], rel=0.005)


def test_the_yearly_series_are_spicts(spict):
    stock, result = spict
    rows = expected(stock, "series")
    for ours, theirs in {
        "biomass_t": "biomass_t",
        "biomass_ratio": "b_over_bmsy",
        "harvest_ratio": "f_over_fmsy",
    }.items():
        own = result.frame(ours).set_index("year")
        assert_agrees(own["value"], own["se"], rows[rows["quantity"] == theirs].set_index("time").loc[own.index])


def test_the_one_step_residuals_are_spicts(spict):
    stock, result = spict
    rows = expected(stock, "residuals").sort_values(["quantity", "series", "time"])
    np.testing.assert_allclose(result.residuals()["one_step"].dropna(), rows["value"], atol=0.02)


def simulated(seed=1):
    """A stock that is fished down and recovers, from a plain loop. The last table is its true biomass."""
    rng, biomass_t, rows = np.random.default_rng(seed), 0.9 * K_T, []
    for year in YEARS:
        start_t, catch_t = biomass_t, 0.0
        for step in range(16):
            rate = np.interp(year + step / 16, [1986, 1999, 2005, 2011, 2021], [0.05, 0.5, 0.45, 0.1, 0.2])
            catch_t += rate * biomass_t / 16
            change = R * (1 - biomass_t / K_T) - rate - PROCESS_SD**2 / 2
            biomass_t *= np.exp(change / 16 + rng.normal(0, PROCESS_SD / 4))
        rows.append((year, catch_t * rng.lognormal(0, 0.05), 0.002 * start_t * rng.lognormal(0, 0.1), biomass_t))
    rows = pd.DataFrame(rows, columns=["year", "catch_t", "index", "end_t"])
    return rows[["year", "catch_t"]], rows[["year", "index"]], rows.set_index("year")["end_t"]


CATCH, INDEX, TRUE_END_T = simulated()


def folder(path, catch=CATCH, index=INDEX, own=None, chapters=(), **settings):
    tables = {"catch": catch} | ({} if index is None else {"index": index})
    return write_folder(path, tables, chapters=[MODEL, *chapters], **{MODEL: own or {}}, **settings)


def lognormal(median, sd):
    return {"prior": {"distribution": "lognormal", "median": median, "sd": sd}}


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    settings = {
        "projections": {"replicates": 400, "years": 40},
        "diagnostics": {"jitters": 3, "peels": 2, "self_tests": 3, "profile_points": 5},
        "harvest_rule": {"limit": 0.2, "trigger": 0.4, "target": 0.6, "years": 40},
    }
    return lib.fit_assessment(folder(tmp_path_factory.mktemp("plain"), **settings))


@pytest.mark.verify
def test_a_simulated_truth_is_recovered(tmp_path):
    errors = []
    for catch, index, end_t in map(simulated, range(5)):
        result = lib.fit_assessment(folder(tmp_path, catch, index))
        errors.append([result.value("deterministic_msy_t") / (R * K_T / 4), result.value("biomass_t") / end_t[2020]])
    np.testing.assert_allclose(np.median(errors, axis=0), 1, atol=0.2)


def test_a_harvest_rule_reaches_its_target(plain):
    assert plain.value("forecast_depletion") == pytest.approx(0.6, abs=0.002)


def test_a_projection_starts_from_the_reported_interval_and_settles_about_k(plain):
    closed, too_much = plain.project([0, 3 * plain.value("msy_t")]).outcomes
    now, reported = np.log(closed.depletion[:, len(YEARS)]), plain.frame("depletion").iloc[-1]
    assert now.std() == pytest.approx(reported["se"] / reported["value"], rel=0.12)
    assert now.mean() == pytest.approx(np.log(reported["value"]), abs=0.03)
    # About K the log of biomass is an Ornstein-Uhlenbeck process, which returns at the rate r.
    stationary_sd = plain.value("process_sd") / np.sqrt(2 * plain.value("r"))
    lower, median, upper = np.quantile(np.log(closed.depletion[:, -1]), special.ndtr([-1, 0, 1]))
    assert (upper - lower) / 2 == pytest.approx(stationary_sd, rel=0.25)
    assert median == pytest.approx(0, abs=0.03)
    assert (too_much.untaken > 0).mean() > 0.95


@pytest.mark.parametrize(("r", "n"), [(0.05, 2.0), (0.5, 1.0 + 1e-10), (1.5, 0.3), (0.8, 5.0)])
@pytest.mark.parametrize("share_of_biomass", [1e-6, 0.3, 0.85])
def test_a_projected_year_takes_the_catch_that_is_asked(r, n, share_of_biomass):
    stock, catch_t = ContinuousDynamics(r, n - 1, np.array([1000.0]), None), np.array([[300 * share_of_biomass]])
    year, _ = stock.step(np.log(0.3), Fishing(2021, catch_t), 0.9)
    assert year.landed_t == pytest.approx(catch_t, rel=1e-6)


def test_the_diagnostics_run_and_a_peel_forecasts_without_the_later_index(plain, tmp_path):
    diagnosis = plain.diagnose()
    scores = diagnosis.frame().set_index("check")["value"]
    assert scores[["jitters_returned", "peels_converged", "self_test_converged"]].tolist() == [1, 1, 1]
    assert abs(scores["mohns_rho"]) < 0.2
    spoilt = INDEX.assign(index=INDEX["index"].where(INDEX["year"] < 2020, 1.3 * INDEX["index"]))
    other = lib.fit_assessment(folder(tmp_path, index=spoilt, diagnostics={"peels": 1})).diagnose()
    assert other.hindcasts["predicted"][0] == pytest.approx(diagnosis.hindcasts["predicted"][0], rel=1e-4)


def test_a_refit_that_does_not_determine_the_size_counts_in_no_check(plain, monkeypatch):
    diagnosis = plain.diagnose()
    assert not diagnosis.fitted.problem
    monkeypatch.setattr(type(diagnosis.model), "why_no_size", lambda *_: "any size would do")
    assert [(peel.problem, peel.biomass_t) for peel in diagnosis.peels] == [("any size would do", None)] * 2
    assert not diagnosis.self_test["converged"].any()


def test_an_index_may_reach_beyond_the_catch_at_both_ends(tmp_path):
    result = lib.fit_assessment(folder(tmp_path, CATCH[2:-2], INDEX.assign(timing=0.3), projections={"replicates": 20}))
    assert result.frame("biomass_t")["year"].tolist() == list(range(1987, 2022))
    assert result.value("biomass_t") == pytest.approx(TRUE_END_T[2020], rel=0.4)
    assert result.advice_year == result.catch_options()["year"].min() == 2021
    assert "no catch to fit in 1987, 2019–2020" in result.describe().replace(" and 2019", ", 2019")


def test_yearly_cvs_set_the_relative_precision(plain, tmp_path):
    same = lib.fit_assessment(folder(tmp_path, index=INDEX.assign(cv=0.7)))
    assert same.fit.negative_log_likelihood == pytest.approx(plain.fit.negative_log_likelihood, abs=1e-6)
    cvs = np.where(YEARS < 2000, 0.3, 0.1)
    sd = lib.fit_assessment(folder(tmp_path, index=INDEX.assign(cv=cvs))).index_sd()
    assert sd[0] / sd[-1] == pytest.approx(np.sqrt(np.log1p(0.09) / np.log1p(0.01)))
    given = lib.fit_assessment(folder(tmp_path, index=INDEX.assign(cv=cvs), own={"index_sd": "cv"}))
    np.testing.assert_allclose(given.index_sd() ** 2, np.log1p(cvs**2))


def test_an_uncertain_catch_is_followed_less_closely(plain, tmp_path):
    wrong = CATCH.assign(catch_t=CATCH["catch_t"].where(YEARS != 2001, 3 * CATCH["catch_t"]))
    result = lib.fit_assessment(folder(tmp_path, wrong, own={"catch_cv": {1986: 0.05, 2001: 2, 2002: 0.05}}))
    np.testing.assert_allclose(result.frame("expected_catch_t")["value"], CATCH["catch_t"], rtol=0.2)
    tables = {"catch": wrong.assign(cv=np.where(YEARS == 2001, 2, 0.05)), "index": INDEX, "catch_cv": ""}
    write_folder(tmp_path, tables, chapters=[MODEL], entries={"catch_cv": {"file": "catch.csv"}})
    assert lib.fit_assessment(tmp_path).fit.negative_log_likelihood == pytest.approx(result.fit.negative_log_likelihood)


def test_a_tight_prior_holds_a_parameter_or_a_years_depletion(tmp_path):
    parameters = {"r": lognormal(0.3, 0.001), "depletion": {2005: lognormal(0.25, 0.001)}}
    result = lib.fit_assessment(folder(tmp_path, own={"parameters": parameters}))
    assert result.value("r") == pytest.approx(0.3, rel=1e-3)
    assert result.frame("depletion").set_index("year")["value"][2005] == pytest.approx(0.25, rel=1e-3)
    assert result.basis == lib.Basis.ASSUMED
    assert lib.fit_assessment(tmp_path, final_year=2003).priors()["parameter"].tolist() == ["r"]


CATCH_ONLY = {
    "r": lognormal(0.5, 0.3),
    "initial_depletion": lognormal(0.9, 0.1),
    "depletion": {2006: lognormal(0.2, 0.2)},
}


def test_a_stock_without_an_index_says_first_that_it_rests_on_its_priors(tmp_path):
    result = lib.fit_assessment(folder(tmp_path, index=None, own={"parameters": CATCH_ONLY}))
    assert result.value("deterministic_msy_t") == pytest.approx(R * K_T / 4, rel=0.25)
    assert result.basis == lib.Basis.ASSUMED
    assert "comes from the priors" in stockbook("fit", tmp_path).stdout.splitlines()[1]


def test_catches_alone_give_no_advice(tmp_path):
    result = lib.fit_assessment(folder(tmp_path, index=None, own={"parameters": {"r": CATCH_ONLY["r"]}}))
    entry = result.results[f"{MODEL}.advice_t"]
    assert entry["value"] is None
    assert "needs a prior on initial_depletion and either k_t or" in entry["reason"]


def test_an_index_that_the_catch_does_not_move_gives_no_advice(tmp_path):
    rng = np.random.default_rng(4)
    catch, index = (
        own.assign(**{name: 100 * rng.lognormal(0, 0.1, 35)}) for own, name in ((CATCH, "catch_t"), (INDEX, "index"))
    )
    result = lib.fit_assessment(folder(tmp_path, catch, index))
    assert not result.converged
    assert [result.results[f"{MODEL}.{name}"]["value"] for name in ("k_t", "msy_t", "advice_t")] == [None] * 3


@pytest.mark.parametrize(
    ("own", "message"),
    [
        ({"parameters": {"depletion": {2005: {"fixed": 0.3}}}}, "takes only a prior for one year"),
        ({"parameters": {"depletion": lognormal(0.3, 0.1)}}, "takes only a prior for one year"),
        ({"parameters": {"depletion": {2030: lognormal(0.3, 0.1)}}}, "start of 1986–2021"),
        ({"parameters": {"depletion": {1970: lognormal(0.3, 0.1)}}}, "start of 1986–2021"),
        ({"parameters": {"log_fishing": {"fixed": 0}}}, "no such parameter"),
        ({"estimate": ["depletion"]}, "always estimated"),
        ({"index_sd": "cv-plus-sd"}, "takes by-series"),
    ],
)
def test_a_setting_that_cannot_be_followed_is_refused(tmp_path, own, message):
    with pytest.raises(lib.InputError, match=message):
        lib.check(lib.load(folder(tmp_path, own=own)))


def test_a_catch_of_zero_is_not_fitted_and_is_warned_of(tmp_path):
    result = lib.fit_assessment(folder(tmp_path, CATCH.assign(catch_t=CATCH["catch_t"].where(YEARS != 1990, 0))))
    assert result.converged
    assert "zero in 1990" in result.warnings[0]
