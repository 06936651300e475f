"""The closed loop with an assessment in it, against plain loops, cold fits to written tables, and closed forms."""

from dataclasses import dataclass, field

import numpy as np
import one_stock
import pandas as pd
import pytest
import stock_at_age
from conftest import write_folder
from one_stock import AGES, CATCH_T, YEARS, folder_for
from scipy import optimize, stats
from typer.testing import CliRunner

import lib
from lib.cli import app
from lib.estimation.recorded import Recorded
from lib.estimation.replicates import JOBS, generators
from lib.management.mse import tuning
from lib.management.mse.plan import Plan
from lib.management.mse.refitting.loop import true_history
from lib.management.mse.refitting.managers import DataSoFar
from lib.models.protocol import values_at
from lib.models.result import FittedCase

RULE = {"limit": 0.2, "trigger": 0.4, "target": 0.6}
QUICK = {"replicates": 2, "draws": 100, "draws_from": "best-fit"}
PERFECT = {"data": {"perfect": True}}
R, K_T = 0.4, 4000


def assessed(every_years=3, **own):
    return {"procedure": "assessment", "assessment": {"every_years": every_years, **own}}


def schaefer_t(catch_t, k_t=K_T):
    """At the start of each year, and of the one after."""
    biomass_t = [k_t]
    for own_t in catch_t:
        biomass_t.append(biomass_t[-1] * (1 + R * (1 - biomass_t[-1] / k_t)) - own_t)
    return np.array(biomass_t)


def production_folder(path, mse, sd=0.0, own=None, **settings):
    noise = np.random.default_rng(1).lognormal(0, sd, len(YEARS))
    tables = {
        "catch": pd.DataFrame({"year": YEARS, "catch_t": CATCH_T}),
        "index": pd.DataFrame({"year": YEARS, "index": schaefer_t(CATCH_T)[:-1] / 1000 * noise, "cv": 0.1}),
    }
    model = {"initial_biomass": "unfished", "index_sd": "cv"} | (own or {})
    settings = {"harvest_rule": RULE, "chapters": ["surplus_production", "mse"]} | settings
    return write_folder(path, tables, surplus_production=model, mse=QUICK | mse, **settings)


def evaluated(folder, procedures=None):
    plan = Plan.of(lib.load(folder), procedures)
    return plan.evaluate(plan.fit())


def by_age(catch_t, recruits=one_stock.RECRUITS, mortality=one_stock.MORTALITY):
    """By year: the spawning biomass of both sexes, its share of unfished, and what the index follows."""
    h, selected, mature_t = one_stock.STEEPNESS, one_stock.VULNERABLE, one_stock.MATURE * one_stock.WEIGHT_T
    numbers = recruits * np.exp(-mortality * AGES)
    numbers[-1] /= 1 - np.exp(-mortality)
    unfished_t, rows = numbers @ mature_t, []
    for own_t in catch_t:
        share, exploitable_t = numbers @ mature_t / unfished_t, numbers @ (selected * one_stock.WEIGHT_T)
        rows.append((share * unfished_t, share, exploitable_t - own_t / 2))
        left = numbers * (1 - selected * own_t / exploitable_t) * np.exp(-mortality)
        numbers = np.r_[recruits * 4 * h * share / (1 - h + (5 * h - 1) * share), left[:-2], left[-2:].sum()]
    return np.array(rows).T


@dataclass
class Watched:
    """A manager that keeps what another was given, and what it advised."""

    manager: object
    seen: list = field(default_factory=list)

    def assess(self, data, start, quota_t):
        self.seen.append((data, self.manager.assess(data, start, quota_t)))
        return self.seen[-1][1]


def watched(folder, replicates=1):
    """For the only case: its manager, and the data and advice of every assessment."""
    plan = Plan.of(lib.load(folder))
    (truth,), (strategy,) = plan.truths(plan.fit()).values(), plan.strategies.values()
    watcher = Watched(strategy.manager())
    loop = truth.loop(strategy, watcher)
    for point, rng in zip(truth.draws.points, generators(1, "test", replicates), strict=False):
        with np.errstate(all="ignore"):
            loop.run(truth.fitted.objective.space.values(point), rng)
    return watcher.manager, watcher.seen


# What the loop must show.


def test_with_perfect_data_the_rule_holds_a_production_stock_at_its_target(tmp_path):
    done = evaluated(production_folder(tmp_path, {"years": 60, **assessed(6), **PERFECT}))
    (own,) = done.outcomes.values()
    catch_t = own.catch_t[:, 0, 0].astype(float)
    biomass_t = schaefer_t([*CATCH_T, *catch_t])[len(YEARS) : -1]
    assert own.depletion[:, 0, 0] == pytest.approx(biomass_t / K_T, rel=1e-5)
    assert catch_t == pytest.approx(R * (1 - 0.6) * biomass_t, rel=1e-5)
    assert biomass_t[0] / K_T > 0.75
    assert own.final_depletion[0] == pytest.approx(0.6, abs=1e-4)
    assert done.frame()["failed_fits"].item() == 0
    assert abs(done.estimation_errors()["value"]).max() < 1e-5


@pytest.fixture(scope="module")
def by_mortality(tmp_path_factory):
    """The true M of 0.3 and two wrong ones, each with perfect data."""
    cases = {"high": {"natural_mortality": 0.4}, "low": {"natural_mortality": 0.22}}
    mse = (
        QUICK
        | PERFECT
        | {"years": 50, "cases": {"true": assessed(10)} | {own: assessed(10, case=own) for own in cases}}
    )
    own = {"index_sd": "cv", "spawners": "both", "cases": cases}
    tables = {"index": one_stock.index(sd=0)}
    return evaluated(
        folder_for(tmp_path_factory.mktemp("m"), "age_structured", tables, own, harvest_rule=RULE, mse=mse)
    )


def test_with_perfect_data_the_rule_holds_a_stock_with_ages_at_its_target(by_mortality):
    own = by_mortality.outcomes["true"]
    _, depletion, _ = by_age([*CATCH_T, *own.catch_t[:, 0, 0].astype(float)])
    assert own.depletion[:, 0, 0] == pytest.approx(depletion[len(YEARS) :], rel=1e-5)
    assert depletion[-1] == pytest.approx(0.6, abs=1e-4)


@pytest.mark.parametrize(("case", "mortality"), [("high", 0.4), ("low", 0.22)])
def test_a_wrong_natural_mortality_gives_the_bias_of_a_plain_fit(by_mortality, case, mortality):
    own, errors = by_mortality.outcomes[case], by_mortality.estimation_errors()["value"]
    catch_t = [*CATCH_T, *own.catch_t[:40, 0, 0].astype(float)]
    true_t, true_depletion, index = by_age(catch_t)

    def misfit(log_recruits):
        return np.var(np.log(index / by_age(catch_t, np.exp(log_recruits), mortality)[2]))

    least = np.log(one_stock.RECRUITS * (mortality / 0.3) ** 2 * 0.75)
    best = optimize.minimize_scalar(misfit, bounds=(least, least + 2), options={"xatol": 1e-9})
    biomass_t, depletion, _ = by_age(catch_t, np.exp(best.x), mortality)
    assert errors[case, "biomass", 2060] == pytest.approx(biomass_t[-1] / true_t[-1] - 1, abs=1e-4)
    assert errors[case, "depletion", 2060] == pytest.approx(depletion[-1] / true_depletion[-1] - 1, abs=1e-4)
    assert abs(errors[case, "biomass", 2060]) > 0.05
    # A stock that is thought more productive than it is gets fished too hard.
    assert np.sign(0.6 - own.final_depletion[0]) == np.sign(mortality - 0.3)


def two_fleets(years, catch_t):
    rows = [pd.DataFrame({"year": years, "fleet": name, "catch_t": own}) for name, own in catch_t.items()]
    return pd.concat(rows)


FLEETS = {
    "fleets": {"line": {"dead_discard_ratio": 0.1}, "net": {}},
    "index_fleet": "line",
    "recruitment": {"deviation_years": "2005-2017", "sd": 0.3},
    "parameters": {"length50_cm": None, "length50_to_95_cm": {"fixed": 5}, "length50_cm.net": {"fixed": 45}},
}


def integrated_folder(path, tables, own=FLEETS, **settings):
    own = one_stock.MODELS["integrated"] | own
    own["parameters"] = {name: entry for name, entry in own["parameters"].items() if entry}
    own |= {"growth": one_stock.BIOLOGY["growth"], "data_bins_cm": list(range(4, 76, 4))}
    shared = {"biology": one_stock.BIOLOGY, "harvest_rule": RULE}
    return write_folder(path, tables, chapters=["integrated"], integrated=own, **shared | settings)


def test_refits_of_the_production_model_equal_cold_fits_to_the_same_tables(tmp_path):
    mse = {"years": 10, "draws_from": "normal", "quota_error": {"sd": 0.2}, **assessed()}
    manager, seen = watched(production_folder(tmp_path / "loop", mse, 0.1, {"index_sd": "by-series"}), 2)
    assert all(manager.records.values())
    for number in (0, 3, 6):
        data, advice = seen[number]
        so_far = DataSoFar(manager.design.model_with(data), None)
        tables = {
            "catch": so_far.catch_t.sum(axis=1).reset_index(name="catch_t"),
            "index": so_far.index[["year", "index"]],
        }
        own = {"initial_biomass": "unfished"}
        folder = write_folder(
            tmp_path / str(number), tables, chapters=["surplus_production"], surplus_production=own, harvest_rule=RULE
        )
        cold = lib.fit_assessment(folder)
        assert advice.landings_t.ravel() == pytest.approx(cold.frame("recommended_harvest_t")["value"][:3], rel=1e-5)
        assert advice.estimates[1] == pytest.approx(cold.frame("depletion")["value"].iloc[-2], rel=1e-5)


def test_refits_of_the_integrated_model_equal_cold_fits_and_keep_the_fleets_apart(tmp_path):
    past_t = {"line": 0.7 * CATCH_T, "net": 0.3 * CATCH_T}
    tables = {
        "catch": two_fleets(YEARS, past_t),
        "index": one_stock.index(),
        "lengths": one_stock.lengths().assign(fleet="line"),
    }
    mse = QUICK | {"years": 7, "data": {"lag_years": 1}, **assessed(6)}
    manager, seen = watched(integrated_folder(tmp_path / "loop", tables, mse=mse))
    assert all(manager.records.values())
    (_, first), (data, advice) = seen
    taken_t = data.catch[:, :, 0] * [own[-1] for own in past_t.values()]
    assert taken_t == pytest.approx(first.landings_t[:, :, 0], rel=1e-4)
    assert np.ptp(taken_t[:, 0] / taken_t[:, 1]) > 0.02  # their shares follow what each gear selects

    so_far = DataSoFar(manager.design.model_with(data), None)
    lengths = so_far.samples("lengths")
    assert (so_far.index["year"].max(), *lengths["year"].unique()[-3:]) == (2025, 2020, 2022, 2024)
    later = two_fleets(range(2021, 2027), dict(zip(past_t, taken_t.T, strict=True)))
    lengths = lengths.assign(fleet="line", length_cm=lengths["length_cm"] // 4 * 4, fish=lengths["fish"].round())
    tables = {
        "catch": pd.concat([tables["catch"], later]),
        "index": so_far.index[["year", "index", "cv"]],
        "lengths": lengths[["year", "fleet", "length_cm", "fish"]],
    }
    own = FLEETS | {"recruitment": {"deviation_years": "2005-2023", "sd": 0.3}}
    cold = lib.fit_assessment(integrated_folder(tmp_path / "cold", tables, own))
    assert advice.landings_t.sum(axis=(1, 2)) == pytest.approx(
        cold.frame("recommended_harvest_t")["value"][:6], rel=1e-5
    )
    assert advice.estimates[1] == pytest.approx(cold.latest("depletion").value, rel=1e-5)


def test_perfect_data_from_the_integrated_model_leave_its_estimates_true(tmp_path):
    tables = {
        "catch": two_fleets(YEARS, {"line": 0.7 * CATCH_T, "net": 0.3 * CATCH_T}),
        "index": one_stock.index(),
        "lengths": one_stock.lengths().assign(fleet="line"),
    }
    own, mse = FLEETS | {"recruitment": {}, "index_sd": "cv"}, QUICK | PERFECT | {"years": 9, **assessed(8)}
    errors = evaluated(integrated_folder(tmp_path, tables, own, mse=mse)).estimation_errors()
    assert errors["value"].tolist() == pytest.approx([0] * 4, abs=1e-5)


# Records, models and data.


def test_a_record_takes_new_data():
    inputs, numbers = Recorded.inputs(1), np.array([1.0, 2.0])
    program = inputs.program(np.sum((inputs.data(numbers) - inputs[0]) ** 2))
    numbers[:] = 4, 7
    value, gradient = program.value_and_gradient(np.array([1.0]))
    assert (value, gradient[0]) == (45, -18)


SLOW = pytest.mark.verify
RANDOM = {"recruitment": {"deviation_years": "2005-2018", "sd": 0.3, "random": True}}


@pytest.mark.parametrize(
    ("model", "tables", "own", "takes_data"),
    [
        ("multi_stock", {"ages": one_stock.ages()}, {}, True),
        ("age_structured", {"ages": one_stock.ages()}, {"age_likelihood": "cumulative"}, False),
        pytest.param("age_structured", {"ages": one_stock.ages()}, RANDOM, True, marks=SLOW),
        pytest.param("growth_variation", {"lengths": one_stock.lengths()}, {}, True, marks=SLOW),
        pytest.param("integrated", {}, {"sexes": 2, "fishing": {"method": "hybrid"}}, False, marks=SLOW),
    ],
    ids=["multi-stock", "cumulative", "random recruitment", "growth variation", "two sexes"],
)
def test_other_models_refit_as_they_fit_cold(tmp_path, model, tables, own, takes_data):
    mse = QUICK | {"years": 5, **assessed(4)}
    manager, ((_, first), (data, advice)) = watched(
        folder_for(tmp_path, model, tables, own, harvest_rule=RULE, mse=mse)
    )
    assert bool(manager.records[4]) == takes_data
    manager.records[4] = None  # so that the model is recorded with these data, and searched from its own starts
    start = first.start if model == "growth_variation" else None  # whose likelihood has several minima
    assert advice.landings_t == pytest.approx(manager.assess(data, start, first.landings_t[-1]).landings_t, rel=1e-4)


def test_a_record_that_ignores_some_new_data_is_not_used(tmp_path, monkeypatch):
    def from_the_table(index):
        return np.log(index.rows["index"].to_numpy())

    monkeypatch.setattr("lib.observations.index.Index._log_index", property(from_the_table))
    manager, _ = watched(production_folder(tmp_path, {"years": 4, **assessed()}))
    assert manager.records == {3: None}


def test_a_simple_model_is_tested_against_a_truth_with_ages(tmp_path):
    mse = QUICK | PERFECT | {"years": 7, **assessed(6, model="surplus_production")}
    folder = folder_for(
        tmp_path, "age_structured", {"index": one_stock.index(sd=0)}, {"index_sd": "cv"}, harvest_rule=RULE, mse=mse
    )
    manager, ((_, first), (data, _)) = watched(folder)
    assert manager.case.chapter == "surplus_production"
    followed_t = by_age([*CATCH_T, *first.landings_t.ravel()])[2]
    assert data.figures[0] == pytest.approx(one_stock.CATCHABILITY * followed_t[-6:], rel=1e-5)


@SLOW
def test_the_state_space_production_model_plays_either_part(tmp_path):
    chapters = ["surplus_production", "state_space_production"]
    mse = {"years": 4, **assessed(), **PERFECT}
    manager, ((_, first), (data, advice)) = watched(production_folder(tmp_path, mse, 0.1, chapters=chapters))
    cold = lib.fit_assessment(tmp_path, "state_space_production").frame("recommended_harvest_t")["value"]
    assert first.landings_t.ravel() == pytest.approx(cold[:3], rel=1e-6)
    assert advice.landings_t == pytest.approx(manager.assess(data, None, first.landings_t[-1]).landings_t, rel=1e-3)


POINTS = {"limit_t": 100_000, "trigger_t": 250_000, "target_f": 0.3}


@pytest.mark.parametrize(
    "forecast", [{"interim_year": True, "interim_catch_t": 60_000}, pytest.param({"interim_year": False}, marks=SLOW)]
)
def test_refits_of_the_catch_at_age_model_equal_cold_fits_to_the_same_tables(tmp_path, forecast):
    truth, mse = stock_at_age.simulated(), QUICK | PERFECT | {"years": 3, **assessed(2)}
    folder = truth.folder(tmp_path / "loop", {"forecast": forecast}, reference_points=POINTS, mse=mse)
    manager, ((_, first), (data, advice)) = watched(folder)
    rows = manager.design.model_with(data).observed.rename(columns={"age_years": "age"})
    assert rows.groupby("fleet")["year"].max().to_dict() == {"Catch": 2021, "Spring": 2022, "Autumn": 2021}
    is_catch, advised_t = rows["data"] == "Catch", first.landings_t.ravel()
    catch = rows[is_catch].pivot(index="year", columns="age", values="observed")
    taken_t = [60_000, advised_t[0]] if forecast["interim_year"] else advised_t
    assert (catch @ stock_at_age.CATCH_KG).tolist()[-2:] == pytest.approx(taken_t, rel=1e-4)

    tables = {
        "catch_at_age": rows[is_catch].assign(catch_thousands=rows["observed"])[["year", "age", "catch_thousands"]],
        "survey_at_age": rows[~is_catch].assign(index=rows["observed"], survey=rows["fleet"])[
            ["year", "age", "index", "survey"]
        ],
    }
    if forecast["interim_year"]:
        forecast = forecast | {"interim_catch_t": float(advised_t[-1])}
    cold = lib.fit_assessment(truth.folder(tmp_path / "cold", {"forecast": forecast}, tables, reference_points=POINTS))
    assert advice.landings_t.ravel() == pytest.approx(cold.frame("recommended_harvest_t")["value"][:2], rel=1e-4)


def test_a_procedure_of_ones_own_sees_lagged_data_with_their_stated_error(tmp_path):
    seen = []

    def look(data):
        seen.append(data)
        return 300

    mse = {"years": 12, "replicates": 60, "data": {"lag_years": 2}}
    frame = lib.evaluate_procedures(lib.load(production_folder(tmp_path, mse)), {"own": lib.QuotaRule(look, 11)})
    assert frame.index.tolist() == [("own", "")]
    assert frame["mean_yield_t"].item() == pytest.approx(300)
    first, later = seen[0], seen[1::2]
    assert (first.year, first.quota_t.item(), first.index["year"].max()) == (2021, CATCH_T[-1], 2020)
    assert (later[0].year, later[0].quota_t.item(), later[0].index["year"].max()) == (2032, 300, 2029)
    assert later[0].catch_t.to_numpy().ravel() == pytest.approx([*CATCH_T, *[300] * 11])
    true_index = schaefer_t([*CATCH_T, *[300] * 8])[-9:] / 1000
    errors = np.log([own.index["index"][-9:] / true_index for own in later]).ravel()
    assert stats.kstest(errors / np.sqrt(np.log1p(0.1**2)), "norm").pvalue > 0.01
    with pytest.raises(ValueError, match="For 2021, the procedure gave a quota that is negative"):
        lib.evaluate_procedures(lib.load(tmp_path), {"own": lib.QuotaRule(lambda _: -1)})


def test_samples_are_drawn_from_the_true_ages_at_the_size_of_the_last(tmp_path):
    seen = []
    mse = QUICK | {"years": 3, "replicates": 60}
    tables = {"index": one_stock.index(sd=0), "ages": one_stock.ages()}
    own = {"parameters": one_stock.fixed(unfished_recruits=one_stock.RECRUITS), "age_likelihood": "multinomial"}
    folder = folder_for(tmp_path, "age_structured", tables, own | {"index_sd": "cv"}, mse=mse)
    lib.evaluate_procedures(lib.load(folder), {"own": lib.QuotaRule(lambda data: seen.append(data) or 200, 2)})
    fish = np.array([data.samples("ages").query("year == 2022")["fish"] for data in seen[1::2]])
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(one_stock, "CATCH_T", [*CATCH_T, 200, 200])
        caught = one_stock.numbers_at_mid_year()[-1] * one_stock.VULNERABLE
    assert fish.sum(axis=1) == pytest.approx(300)
    expected = 300 * caught / caught.sum()
    common = expected > 3
    pearson = ((fish - expected) / np.sqrt(expected * (1 - expected / 300)))[:, common]
    assert abs(pearson.mean(axis=0)).max() < 3.5 / np.sqrt(len(fish))
    assert pearson.std() == pytest.approx(1, abs=0.1)


def test_regions_have_their_own_quotas_and_a_pooled_model_keeps_their_shares(tmp_path):
    sizes_t, catches_t = {"North": 4000, "South": 2500}, {"North": CATCH_T, "South": CATCH_T[::-1] / 2}
    index = [
        pd.DataFrame({"year": YEARS, "region": name, "index": schaefer_t(catches_t[name], k_t)[:-1], "cv": 0.1})
        for name, k_t in sizes_t.items()
    ]
    tables = {"catch": two_fleets(YEARS, catches_t).rename(columns={"fleet": "region"}), "index": pd.concat(index)}
    own = {"initial_biomass": "unfished", "index_sd": "cv", "cases": {"pooled": {"regions": "pooled"}}}
    mse = QUICK | PERFECT | {"years": 40, "cases": {"apart": assessed(20), "pooled": assessed(20, case="pooled")}}
    done = evaluated(
        write_folder(
            tmp_path, tables, chapters=["surplus_production"], surplus_production=own, harvest_rule=RULE, mse=mse
        )
    )
    assert done.outcomes["apart"].catch_t[-1, 0, 1:] == pytest.approx([R * 0.24 * 4000, R * 0.24 * 2500], rel=1e-3)
    north_t, south_t = done.outcomes["pooled"].catch_t[0, 0, 1:]
    assert north_t / south_t == pytest.approx(200 / 30)


# The quota.


def test_the_cap_holds_back_a_change_but_not_a_closure_or_a_reopening(tmp_path):
    wanted_t = dict(enumerate([400, 400, 100, 0, 300, 310, 900], 2021))
    folder = production_folder(tmp_path, {"years": 7, "max_quota_change": 0.2})
    done = evaluated(folder, {"own": lib.QuotaRule(lambda data: wanted_t[data.year])})
    assert done.outcomes["own"].catch_t[:, 0, 0] == pytest.approx([240, 288, 230.4, 0, 300, 310, 372], abs=1e-3)
    assert done.frame()["risk_closure"].item() == 1


def test_the_catch_misses_the_quota_by_a_lognormal_error_of_the_stated_mean(tmp_path):
    mse = {"years": 20, "replicates": 100, "quota_t": 100, "quota_error": {"mean": 1.2, "sd": 0.4}}
    catch_t = evaluated(production_folder(tmp_path, mse)).outcomes[""].catch_t.ravel()
    assert stats.kstest(catch_t, stats.lognorm(0.4, scale=120 * np.exp(-0.08)).cdf).pvalue > 0.01


def test_a_failed_refit_is_counted_and_follows_the_policy(tmp_path, monkeypatch):
    problem = FittedCase.problem.func
    failing = property(lambda fitted: "no minimum" if fitted.model.years[-1] == 2022 else problem(fitted))
    monkeypatch.setattr(FittedCase, "problem", failing)
    cases = {"kept": assessed(2), "halved": assessed(2, after_failure=0.5, between="constant")}
    done = evaluated(production_folder(tmp_path, {"years": 8, "cases": cases, **PERFECT}))
    kept_t, halved_t = (own.catch_t[:, 0, 0] for own in done.outcomes.values())
    assert kept_t[0] > kept_t[1] == pytest.approx(kept_t[2]) == kept_t[3] > kept_t[4]
    assert halved_t[:4] == pytest.approx(kept_t[0] * np.array([1, 1, 0.5, 0.5]))
    assert done.frame()["failed_fits"].tolist() == [0.25, 0.25]
    assert done.estimation_errors().loc["kept", "biomass"].index.tolist() == [2020, 2024, 2026]


def test_a_model_that_the_data_do_not_determine_gives_no_advice(tmp_path):
    own = {"cases": {"bounded": {"parameters": {"k_t": {"upper": 3500}}}}}
    done = evaluated(production_folder(tmp_path, {"years": 4, **assessed(2, case="bounded")}, own=own))
    assert done.frame()["failed_fits"].item() == 1
    assert done.outcomes[""].catch_t == pytest.approx(CATCH_T[-1])


@pytest.mark.parametrize(
    ("own", "mean", "sd"), [({}, 1, 0.3), ({"recruitment_sd": 0.5, "recruitment_multiplier": 0.8}, 0.8, 0.5)]
)
def test_recruitment_comes_in_runs(tmp_path, own, mean, sd):
    mse = QUICK | {"years": 200, "quota_t": 100, "recruitment_autocorrelation": 0.7, "max_quota_change": 1} | own
    plan = Plan.of(lib.load(folder_for(tmp_path, "integrated", own={"recruitment": {"sd": 0.3}}, mse=mse)))
    (truth,), (strategy,) = plan.truths(plan.fit()).values(), plan.strategies.values()
    model, values = truth.loop(strategy, None).truth, values_at(truth.fitted.parameters, truth.fitted.end_point)
    runs = [true_history(model, values, strategy.settings, rng) for rng in generators(1, "test", 30)]
    logs = np.log([[run.recruitment.in_year(year) for year in range(2031, 2221)] for run in runs])
    assert (logs.mean(), logs.std()) == pytest.approx((np.log(mean) - sd**2 / 2, sd), abs=0.04)
    assert np.corrcoef(logs[:, 1:].ravel(), logs[:, :-1].ravel())[0, 1] == pytest.approx(0.7, abs=0.03)


def test_a_set_of_operating_models_is_reported_one_by_one_and_pooled(tmp_path):
    own = {"cases": {"misreported": {"catch_multiplier": {1991: 1.5}}}}
    models = {"as_reported": {}, "misreported": {"case": "misreported"}}
    cases = {"advice": assessed(5), "constant": {"quota_t": 450}}
    folder = production_folder(tmp_path, {"years": 25, "operating_models": models, "cases": cases, **PERFECT}, own=own)
    done = evaluated(folder)
    pooled, each = done.frame().xs("", level="region"), done.by_operating_model().xs("", level="region")
    yield_t = each.loc["advice", "mean_yield_t"]
    # Half as much again is caught from a stock half as large again, so its depletion is the same.
    assert yield_t["misreported"] == pytest.approx(1.5 * yield_t["as_reported"], rel=1e-4)
    assert pooled.loc["advice", "mean_yield_t"] == pytest.approx(1.25 * yield_t["as_reported"], rel=1e-4)
    errors = done.estimation_errors().loc["advice", "biomass", 2040]
    assert (errors["lower"], errors["upper"]) == pytest.approx((1 / 1.5 - 1, 0), abs=1e-4)
    assert (each.loc["advice", "failed_fits"] == 0).all()
    depletion = schaefer_t([*CATCH_T, *[450] * 24])[-1] / K_T
    assert each.loc["constant", "final_depletion"].tolist() == pytest.approx([depletion] * 2, rel=1e-4)


def test_the_two_loops_are_shown_together_with_their_own_numbers_of_runs(tmp_path):
    ramp = {"procedure": "ramp", "quota_t": 400, "monitoring": {"days": 10, "effective_fish_per_day": 10}}
    mse = QUICK | {
        "years": 6,
        "replicates": 30,
        "refitted_replicates": 2,
        "cases": {"ramp": ramp, "advice": assessed(6)},
    }
    done = evaluated(folder_for(tmp_path, "age_structured", harvest_rule=RULE, mse=mse))
    assert [own.catch_t.shape[1] for own in done.outcomes.values()] == [30, 2]
    assert done.outcomes["ramp"].typical_run >= 2
    assert "advice" in str(lib.charts.specification(lib.charts.trajectories(done.outcomes)))


def test_the_bundled_rule_is_tested_and_labelled_as_simulated(book):
    results = lib.StoredResults(book / "results" / "redthroat-2020").results
    own = {key.removeprefix("mse.advice."): result for key, result in results.items() if key.startswith("mse.advice.")}
    assert {"failed_fits", "final_depletion", "depletion_error.2034", "failed_fits.lower_mortality"} <= own.keys()
    assert {result["basis"] for result in own.values()} == {"simulated"}
    by_model_t = [own[f"mean_yield_t.{name}"]["value"] for name in ("as_assessed", "lower_mortality")]
    assert own["mean_yield_t"]["value"] == pytest.approx(np.mean(by_model_t))
    assert own["final_depletion"]["value"] > results["mse.high_catch.final_depletion"]["value"]


@pytest.mark.parametrize(
    ("mse", "message"),
    [
        (assessed(model="surplus"), "assessment.model: there is no such model.*surplus_production"),
        (assessed(case="nope"), "assessment.case: surplus_production has no such case"),
        (assessed(harvest_rule={"target": 0.1}), "harvest_rule: the limit .* must be below"),
        (assessed() | {"effort": {"multiple": 2}}, "mse.effort: an assessment or a QuotaRule sets"),
        (assessed() | {"recruitment_sd": 0.5}, "recruitment_sd: the operating model .* has no recruits"),
        ({"cases": {"a": assessed() | {"monitoring": {"days": 5}}}}, "cases.a.monitoring: this is for the catch-curve"),
        ({"quota_t": 9, "assessment": {"every_years": 2}}, "mse.assessment: this acts only with"),
        ({"quota_t": 9, "procedure": "ramp", "max_quota_change": 0.1}, "max_quota_change: this acts only on"),
        (assessed() | {"operating_models": {"a": {"case": "nope"}}}, "operating_models.a.case: there is no such case"),
    ],
)
def test_settings_that_cannot_act_are_refused(tmp_path, mse, message):
    with pytest.raises(lib.InputError, match=message):
        lib.check(lib.load(production_folder(tmp_path, mse)))


def test_a_pair_that_cannot_work_is_refused_by_name(tmp_path):
    own, mse = {"cases": {"blind": {"fit_ages": False}}}, {"case": "blind", **assessed()}
    folder = folder_for(
        tmp_path, "age_structured", {"ages": one_stock.ages()}, own, ["mse"], harvest_rule=RULE, mse=mse
    )
    message = (
        r"age_structured \(blind\) cannot be the operating model for age_structured \(Base case\).* ages.* of 2020"
    )
    with pytest.raises(lib.InputError, match=message):
        lib.check(lib.load(folder))
    by_age, mse = stock_at_age.simulated().tables(), {"model": "surplus_production", **assessed(model="catch_at_age")}
    both = production_folder(tmp_path / "both", mse)
    tables = {name: pd.read_csv(both / f"{name}.csv") for name in ("catch", "index")} | by_age
    chapters = ["surplus_production", "catch_at_age", "mse"]
    write_folder(both, tables, chapters=chapters, catch_at_age=stock_at_age.SETTINGS, reference_points=POINTS, mse=mse)
    with pytest.raises(lib.InputError, match=r"operating model for catch_at_age .* does not fit the catch at age"):
        lib.check(lib.load(both))
    with pytest.raises(lib.InputError, match="gives no recommended harvest to test"):
        lib.check(lib.load(folder, overrides=["harvest_rule.years=0"]))


# Tuning.


@pytest.mark.verify
def test_tuning_finds_the_buffer_that_a_closed_form_gives(tmp_path, monkeypatch):
    """At a buffer b the stock settles at 1 − b (1 − target), which is the limit of 0.5 where b is 0.625."""
    rule, points = {"limit": 0.05, "trigger": 0.1, "target": 0.2}, {"limit": 0.5}
    folder = production_folder(
        tmp_path, {"years": 40, **assessed(40), **PERFECT}, harvest_rule=rule, reference_points=points
    )
    tuned = lib.tune(lib.load(folder), "buffer", 0.1)
    assert 0.625 - 0.95 / 2**tuning.HALVINGS <= tuned.value <= 0.625
    monkeypatch.setenv(JOBS, "1")  # so that what the command sets is undone
    command = ["tune", str(folder), "--setting", "buffer", "--between", "0.1", "0.5", "--jobs", "1"]
    finished = CliRunner().invoke(app, command)
    assert finished.exit_code == 1
    assert "in that range every value meets a risk of 10.0%" in finished.output
    with pytest.raises(lib.InputError, match="a share between 0 and 1"):
        lib.tune(lib.load(folder), "buffer", 10)


def test_the_error_of_a_tuned_value_matches_its_spread_over_seeds():
    def tuned(rng):
        thresholds = rng.normal(0.4, 0.1, 400)

        def risk_at(value):
            risk = np.mean(thresholds > value)
            return risk, np.sqrt(risk * (1 - risk) / len(thresholds))

        return tuning.crossing(risk_at, 0.2, 0.9, 0.1, "target")

    values, errors = np.array([tuned(rng) for rng in generators(1, "test", 300)]).T
    assert values.mean() == pytest.approx(stats.norm.ppf(0.9, 0.4, 0.1), abs=0.005)
    assert np.median(errors) == pytest.approx(values.std(), rel=0.25)
