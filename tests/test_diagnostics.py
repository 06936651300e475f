"""Each diagnostic against a closed form, and shown to fail when it should."""

import itertools
from dataclasses import replace

import numpy as np
import one_stock
import pandas as pd
import pytest
from scipy import stats

import lib
from lib import Evaluation, Parameter, fit
from lib.diagnostics import refits, retrospective, scoring
from lib.diagnostics.residuals import runs_test
from lib.diagnostics.retrospective import Peel
from lib.estimation import mcmc
from lib.estimation.replicates import generators
from lib.report import contents

NO_REFITS = {"jitters": 0, "profile_points": 0, "peels": 0, "self_tests": 0, "mcmc_draws": 0}


def diagnosis_of(folder, *overrides):
    overrides = ["diagnostics={mcmc_draws: 0, self_tests: 0, jitters: 20}", *overrides]
    return lib.fit_assessment(folder, overrides=overrides).diagnose()


def failures(diagnosis):
    return {check.key for check, value, _ in diagnosis.scores() if value is not None and not check.passes(value)}


def by_key(scores):
    return {score.check.key: score for score in scores}


def verdicts(scores):
    return [score.verdict for score in scores]


def built(folder, out):
    return lib.build([folder], out, only=["diagnostics"], with_pdf=False, jobs=1)[folder.name]


def chapter_of(stored):
    return next(chapter for chapter in stored.chapters if chapter.name == "diagnostics")


@pytest.fixture
def stock(tmp_path):
    return lib.new(tmp_path / "stock")


def test_the_runs_test_matches_counting_every_order():
    def runs(signs):
        return len(list(itertools.groupby(signs)))

    residuals = np.array([1, 2, 1, -1, -3, -1, -2, 2, -1.0])
    orders = [[i in chosen for i in range(9)] for chosen in itertools.combinations(range(9), 4)]
    assert runs_test(residuals) == pytest.approx(np.mean([runs(order) <= 4 for order in orders]))


def residuals_of(**signs):
    frames = [
        pd.DataFrame({"data": "Index", "series": name, "residual": [0.1 if sign == "+" else -0.1 for sign in own]})
        for name, own in signs.items()
    ]
    return pd.concat(frames)


def test_one_series_in_runs_fails_among_any_number_of_others():
    others = {f"good {n}": "++-+--+-+-" for n in range(37)}
    score = by_key(scoring.of_residuals(residuals_of(bad="++++----", **others)))["runs_p"]
    assert (score.verdict, score.worst, score.parts_with("Fail")) == ("Fail", ("Index", "bad"), 1)
    assert score.value == pytest.approx(2 / 70)  # two of the 70 orders have only two runs


@pytest.mark.parametrize(
    ("signs", "verdict"),
    [("+-+-+-+", "Too short"), ("+-+-+-+-", "Pass"), ("+++++", "Too short"), ("++++++", "Fail")],
)
def test_a_series_that_could_never_fail_the_runs_test_does_not_pass_it(signs, verdict):
    score = by_key(scoring.of_residuals(residuals_of(only=signs)))["runs_p"]
    assert (score.verdict, score.value is None) == (verdict, verdict == "Too short")


def test_a_sound_fit_passes_and_an_index_that_drifts_fails(stock):
    assert failures(diagnosis_of(stock)) == set()
    index = pd.read_csv(stock / "index.csv")
    index["index"] *= np.exp(-0.3 * np.maximum(index["year"] - 2019, 0))
    index.to_csv(stock / "index.csv", index=False)
    assert {"runs_p", "mohns_rho", "mase"} <= failures(diagnosis_of(stock))


def test_two_indices_that_disagree_show_a_conflict(stock):
    index = pd.read_csv(stock / "index.csv").assign(cv=0.08)
    pd.concat([index.assign(series="a"), index.assign(series="b", index=index["index"] ** 0.5)]).to_csv(
        stock / "index.csv", index=False
    )
    diagnosis = diagnosis_of(stock, "surplus_production.index_sd=cv", "diagnostics.profiles.surplus_production=[k_t]")
    assert "conflict" in failures(diagnosis)
    parts = diagnosis.profiles["k_t"]
    np.testing.assert_allclose(parts["index a"] + parts["index b"], parts["total"], atol=1e-9)


def test_a_prior_is_not_data_in_a_profile(tmp_path):
    own = {"highest_harvest_rate": {"mean": 0.1, "sd": 0.01}}
    result = lib.fit_assessment(one_stock.folder_for(tmp_path, "multi_stock", own=own))
    diagnosis = result.diagnose()
    ((key, parts),) = diagnosis.profiles.items()
    assert parts["harvest rate prior"].min() < -1.92
    assert diagnosis.conflict is None
    held = result.refit_at(key, [parts.index[-1]]).iloc[-1]
    assert held[["harvest rate prior", "total"]].tolist() == pytest.approx(
        parts.iloc[-1][["harvest rate prior", "total"]].tolist(), abs=1e-5
    )


def test_a_profile_drops_the_sizes_that_could_not_have_borne_the_catch(stock, monkeypatch):
    monkeypatch.setattr(refits, "PROFILE_REACH_IN_SE", 100)
    index = pd.read_csv(stock / "index.csv")
    pd.concat([index.assign(series="a"), index.assign(series="b")]).to_csv(stock / "index.csv", index=False)
    diagnosis = diagnosis_of(stock, "surplus_production={initial_biomass: unfished, parameters: {r: {fixed: 0.4}}}")
    parts, possible = diagnosis.profiles["k_t"], []
    for k_t in parts.index:
        biomass_t = k_t
        for catch_t in diagnosis.model.catch_t.sum(axis=1):
            biomass_t = max(0, biomass_t + 0.4 * biomass_t * (1 - biomass_t / k_t) - catch_t)
        possible.append(biomass_t > 0)
    assert 0 < sum(possible) < 8
    assert parts.notna().any(axis=1).tolist() == possible
    assert diagnosis.scorecard()["conflict"].verdict == "Too few"


def test_peels_and_hindcasts_equal_fits_to_shorter_data(stock):
    diagnosis = diagnosis_of(stock)
    full_t, observed = diagnosis.biomass_t, diagnosis.model.index.rows.set_index("year")["index"]
    catch_t = diagnosis.model.catch_t.sum(axis=1)
    differences, forecast_differences, errors, naive = [], [], [], []
    for year in range(2024, 2019, -1):
        shorter = lib.fit_assessment(stock, final_year=year)
        next_start_t = shorter.value("biomass_t")
        differences.append(next_start_t / full_t[year + 1 - 2001] - 1)
        growth_t = shorter.value("r") * next_start_t * (1 - next_start_t / shorter.value("k_t"))
        forecast_differences.append((next_start_t + growth_t - catch_t[year + 1]) / full_t[year + 2 - 2001] - 1)
        errors.append(abs(np.log(observed[year + 1] / (shorter.value("catchability") * next_start_t))))
        naive.append(abs(np.log(observed[year + 1] / observed[year])))
    values = diagnosis.frame().set_index("check")["value"]
    assert values["mohns_rho"] == pytest.approx(np.mean(differences), abs=1e-7)
    assert values["forecast_rho"] == pytest.approx(np.mean(forecast_differences), abs=1e-7)
    assert values["mase"] == pytest.approx(sum(errors) / sum(naive), rel=1e-5)


@pytest.mark.parametrize("model", one_stock.AGE_BASED)
def test_a_hindcast_of_a_mean_is_that_of_a_shorter_fit_taken_on_a_year(tmp_path, model):
    kind, column, own = "ages", "age_years", {}
    if model == "growth_variation":
        kind, column, own = "lengths", "length_cm", {"growth": one_stock.BIOLOGY["growth"]}
    tables = {kind: getattr(one_stock, kind)()}
    folder = one_stock.folder_for(tmp_path / "free", model, tables, own, diagnostics=NO_REFITS | {"peels": 1})
    diagnosis = lib.fit_assessment(folder).diagnose()
    (peel,) = diagnosis.peels

    shorter = lib.fit_assessment(folder, final_year=2019).fit
    held = one_stock.fixed(**{p.key: shorter.end_point[p.key] for p in shorter.objective.space.free})
    onward = lib.fit_assessment(one_stock.folder_for(tmp_path / "held", model, tables, own | {"parameters": held}))
    samples = onward.samples()

    def mean(year, fish):
        rows = samples[samples["year"] == year]
        return np.average(rows[column], weights=rows[fish])

    (hindcast,) = peel.hindcasts.query("data != 'Index'").itertuples()
    assert (hindcast.observed, hindcast.predicted, hindcast.previous) == pytest.approx(
        (mean(2020, "observed"), mean(2020, "expected"), mean(2018, "observed"))
    )
    rho = retrospective.forecast_rho(diagnosis.biomass_t, [peel])
    assert rho == pytest.approx(onward.value("biomass_t") / diagnosis.biomass_t[-1] - 1, abs=1e-8)


def test_mase_is_judged_for_each_series():
    errors = {  # of the prediction and of the naive one, and the number of hindcasts
        "noisy": (0.2, 2.0, 5),
        "bad": (0.6, 0.2, 5),
        "steady": (0.02, 0.01, 5),
        "constant": (0.05, 0.0, 5),
        "once": (0.1, 0.2, 1),
        "once and bad": (0.3, 0.2, 1),
    }
    rows = pd.DataFrame(
        {
            "data": "Index",
            "series": name,
            "region": "",
            "observed": 1,
            "predicted": np.exp(own),
            "previous": np.exp(-naive),
        }
        for name, (own, naive, count) in errors.items()
        for _ in range(count)
    )
    series = [("Index", name) for name in [*errors, "ended"]]
    plain, adjusted = scoring.of_hindcasts(retrospective.hindcast_skill(rows), [Peel(0)] * 5, series)
    assert [own.value for own in plain.parts.values()] == pytest.approx([0.1, 3, 2, None, 0.5, 1.5, None])
    assert [own.value for own in adjusted.parts.values()] == pytest.approx([0.1, 3, 0.2, 0.5, 0.5, 1.5, None])
    assert (plain.value, plain.worst) == (pytest.approx(3), ("Index", "bad"))
    assert plain.parts["Index", "once"].verdict == "Too few"

    rows.loc[0, "predicted"] = np.nan
    plain, _ = scoring.of_hindcasts(retrospective.hindcast_skill(rows), [Peel(0)] * 5, series)
    assert (plain.verdict, plain.value, plain.worst) == ("Fail", None, ("Index", "noisy"))


@pytest.mark.parametrize(
    ("converged", "failed", "bias", "verdict"),
    [
        (5, 0, 0.1, "Pass"),
        (4, 1, 0.1, "Pass"),
        (3, 2, 0.1, "Too few"),
        (7, 3, 0.5, "Too few"),
        (2, 0, 0.1, "Too few"),
        (2, 0, 0.5, "Fail"),
    ],
)
def test_rho_and_mase_need_five_peels_and_four_in_five_converged(converged, failed, bias, verdict):
    peels = [Peel(0, "", np.full(3, 1 + bias), forecast_t=1 + bias)] * converged + [Peel(0, "it failed")] * failed
    skill = pd.DataFrame({"hindcasts": 3, "naive_error": 1, "mase": 5 * bias, "mase_adjusted": 5 * bias}, ["only"])
    _, *scores = [*scoring.of_peels(np.ones(4), peels), *scoring.of_hindcasts(skill, peels, ["only"])]
    assert verdicts(scores) == [verdict] * 4
    assert [bool(score.reason) for score in scores] == [verdict == "Too few"] * 4
    assert [score.value is None for score in scores] == [failed > (converged + failed) / 5] * 4


def test_too_few_jitters_or_self_tests_can_fail_but_not_pass():
    assert verdicts(scoring.of_jitters(np.zeros(1))) == ["Too few", "Too few"]
    assert verdicts(scoring.of_jitters(np.array([-1.0]))) == ["Fail", "Fail"]
    assert verdicts(scoring.of_jitters(np.zeros(20))) == ["Pass", "Pass"]
    better, returned = scoring.of_jitters(np.repeat([0, 5, np.inf], [8, 6, 6]))
    assert (better.verdict, returned.verdict, returned.value) == ("Pass", "Fail", 0.4)

    def self_tests(good, failed=0, error=0.0):
        rows = [(1, error, 1)] * good + [(0, np.nan, np.nan)] * failed
        return verdicts(scoring.of_self_tests(pd.DataFrame(rows, columns=["converged", "error", "covered"])))

    assert self_tests(20) == ["Pass"] * 3
    assert self_tests(2, error=0.2) == ["Too few", "Fail", "Too few"]
    assert self_tests(8, failed=12) == self_tests(0, failed=20) == ["Fail", "Too few", "Too few"]


def test_chains_are_judged_by_their_worst_set_and_short_ones_pass_nothing():
    long = {"rhat_max": 1.0, "ess_min": 900, "divergences": 0}
    assert verdicts(scoring.of_chains({"a": long})) == ["Pass"] * 3
    assert verdicts(scoring.of_chains({"a": long | {"ess_min": 30}})) == ["Too few", "Fail", "Too few"]
    rhat, effective, _ = scoring.of_chains({"a": long, "b": long | {"rhat_max": np.nan, "ess_min": 500}})
    assert (rhat.verdict, rhat.worst, effective.value) == ("Fail", ("b",), 500)


@pytest.mark.usefixtures("no_site")
@pytest.mark.verify
def test_the_scorecard_takes_in_the_chains_of_a_models_chapter_and_names_its_failures(tmp_path):
    own = {"growth": one_stock.BIOLOGY["growth"], "posterior_draws": 50}
    settings = {"chapters": ["diagnostics"], "diagnostics": NO_REFITS | {"jitters": 1, "mcmc_chains": 2}}
    folder = one_stock.folder_for(
        tmp_path / "stock", "growth_variation", {"lengths": one_stock.lengths()}, own, **settings
    )
    stored = built(folder, tmp_path / "out")
    values = {key: result["value"] for key, result in stored.results.items()}
    assert 0 < values["diagnostics.growth_variation.ess_min"] == values["growth_variation.ess_min"] < 400
    assert values["diagnostics.growth_variation.better_jitters"] is None
    by_series = [key for key in values if key.startswith("diagnostics.growth_variation.runs_p.")]
    assert sorted(key.split(".")[3] for key in by_series) == ["index", "mean_length"]
    assert values["diagnostics.growth_variation.runs_p"] == min(values[key] for key in by_series)
    (sentence,) = (block["text"] for block in chapter_of(stored).for_summary)
    assert "on the convergence of the Markov chains" in sentence
    assert "gave no verdict" in sentence


@pytest.mark.usefixtures("no_site")
@pytest.mark.verify
def test_the_scorecard_takes_in_the_chains_of_an_mse_of_the_same_case(tmp_path):
    settings = {"mse": {"draws": 100, "replicates": 2, "years": 5}, "diagnostics": NO_REFITS}
    own = {"cases": {"other": {}}}
    folder = one_stock.folder_for(tmp_path / "stock", "multi_stock", own=own, chapters=list(settings), **settings)
    results = built(folder, tmp_path / "out").results
    assert 0 < results["diagnostics.multi_stock.ess_min.mse"]["value"] == results["mse.ess_min"]["value"]
    for change in ("mse.case=other", "mse.draws_from=normal"):
        assert "mse" not in contents.needs("diagnostics", lib.load(folder, overrides=[change]))


@pytest.mark.usefixtures("no_site")
def test_no_published_figure_of_a_series_rests_on_a_withheld_value(tmp_path):
    rates = one_stock.index().set_index("year")["index"]
    rows = pd.DataFrame(itertools.product(rates.index, "ABC", (0.9, 1.1)), columns=["year", "vessel", "luck"])
    rows["catch_kg"] = 100 * rows.pop("luck") * rates[rows["year"]].to_numpy()
    tables = {"index": None, "logbook": rows[(rows["year"] != 2019) | (rows["vessel"] == "A")]}
    settings = {"standardisation": {"fisher": "vessel"}, "diagnostics": NO_REFITS | {"peels": 5}}
    folder = one_stock.folder_for(tmp_path / "stock", "surplus_production", tables, chapters=list(settings), **settings)
    local = chapter_of(built(folder, tmp_path / "out"))

    diagnosis = lib.fit_assessment(folder).diagnose()
    residuals, hindcasts = diagnosis.residuals.set_index("year")["residual"], diagnosis.hindcasts.set_index("year")
    errors = abs(np.log(hindcasts[["predicted", "previous"]].div(hindcasts["observed"], axis=0)))
    for chapter, withheld, unusable in ((local, [], []), (local.public(), [2019], [2019, 2020])):
        results, sums = chapter.record["results"], errors.drop(unusable).sum()
        mase, rmse = (
            results[f"diagnostics.surplus_production.{key}"] for key in ("mase.index.whole_stock", "index_rmse")
        )
        assert mase["value"] == pytest.approx(sums["predicted"] / sums["previous"])
        assert rmse["value"] == pytest.approx(np.sqrt(np.mean(residuals.drop(withheld) ** 2)))


def test_jitters_find_a_better_minimum():
    trapped = fit(
        lambda v: Evaluation({"": 1e5 * (v["x"] ** 2 - 0.01) ** 2 + v["x"]}), [Parameter("x", 0.1, -0.5, 0.5)]
    )
    trapped = replace(trapped, point=np.array([0.1]))
    assert refits.jitter(trapped, generators(0, "", 20)).min() == pytest.approx(-0.2, abs=0.001)


@pytest.mark.verify
def test_mcmc_matches_a_known_posterior_and_repeats():
    def model(values):
        rate, bounded = values["rate"], values["bounded"]
        return Evaluation({"gamma": 2 * rate - 5 * np.log(rate), "half normal": (bounded + 1e-3) ** 2 / 2})

    parameters = [Parameter("rate", 1, log_scale=True), Parameter("bounded", 1, 0, 10, may_rest_on_lower_bound=True)]
    fitted = fit(model, parameters)
    posterior = mcmc.sample(fitted, 1500, 4, np.random.default_rng(0))
    for name, truth in {"rate": stats.gamma(5, scale=0.5), "bounded": stats.halfnorm()}.items():
        assert truth.cdf(np.quantile(posterior.draws(name), [0.1, 0.5, 0.9])) == pytest.approx(
            [0.1, 0.5, 0.9], abs=0.035
        )
    assert posterior.mixing()[0].max() < 1.01
    assert replace(posterior, points=posterior.points + np.arange(4)[:, None, None]).mixing()[0].min() > 1.2
    short = [mcmc.sample(fitted, 60, 2, np.random.default_rng(1)).points for _ in range(2)]
    np.testing.assert_array_equal(*short)
