"""Projections and their draws, against calculations by hand."""

import numpy as np
import one_stock
import pandas as pd
import pytest
import statsmodels.api as sm
from conftest import summary_text, write_folder
from evaluated import model_of
from scipy import stats
from test_age_structured import TRUTH, plain_model

import lib
from lib import Evaluation, Parameter, fit
from lib.estimation.replicates import generators
from lib.inputs.settings.projections import ReleaseSettings
from lib.management import draws, projections
from lib.management.futures import Futures
from lib.management.status import Status
from lib.models.protocol import fit_model, values_at
from lib.population.dynamics import Fishing

STATUS = Status(limit=0.2, target=0.5)


@pytest.fixture
def stock(tmp_path):
    return lib.new(tmp_path / "stock")


def test_a_production_projection_by_hand(stock):
    model = model_of(lib.load(stock), "surplus_production")
    fitted = fit_model(model)
    r, k_t, biomass_t = fitted.value("r"), fitted.value("k_t"), lib.fit_assessment(stock).value("biomass_t")
    for _ in range(10):
        biomass_t += r * biomass_t * (1 - biomass_t / k_t) - 450
    futures = Futures(model, fitted, fitted.point[None], np.empty((1, 0)), 10)
    steady, ruinous = (projections.project(futures, np.full((10, 1), c), STATUS) for c in (450, 2000))
    assert (steady.depletion[0, -1], steady.untaken[0]) == pytest.approx((biomass_t / k_t, 0))
    assert ruinous.untaken[0] > 0.5
    assert 0 < ruinous.depletion[0, -1] < 0.001


def test_projections_carry_both_kinds_of_uncertainty(tmp_path):
    model = plain_model(tmp_path, recruitment={"sd": 0.5})
    model = model.simulate(values_at(model.parameters(), TRUTH), np.random.default_rng(0))
    fitted, rngs = fit_model(model), generators(0, "", 600)
    points, _ = draws.draw_parameters(fitted, rngs)
    noise = np.array([rng.normal(size=model.noise_count(15)) for rng in rngs])
    depletion = projections.project(
        Futures(model, fitted, points, noise, 15), np.full((15, 1), 100.0), STATUS
    ).depletion
    latest = model.depletion(fitted.objective.evaluation.run)[-1]
    assert depletion[:, 29].std() == pytest.approx(fitted.se_of(latest), rel=0.1)

    run = model.run(values_at(fitted.parameters, {"unfished_recruits": np.exp(points[7, 0])}))
    numbers, by_hand = run.final_state.copy(), []
    for year, deviation in enumerate(0.5 * noise[7], 2020):
        numbers[0] *= np.exp(deviation)
        happened, numbers = run.dynamics.step(numbers, Fishing(year, np.full((1, 1), 100.0)), 1.0)
        by_hand.append((happened.biomass_t / happened.unfished_t).item())
    np.testing.assert_allclose(depletion[7], [*model.depletion(run), *by_hand])


def test_draws_stay_in_a_curved_valley():
    def banana(values):
        return Evaluation({"": (values["x"] ** 2 + (10 * (values["y"] - values["x"] ** 2)) ** 2) / 2})

    fitted = fit(banana, [Parameter("x", 0.5), Parameter("y", 0.5)])
    points, rejected = draws.draw_parameters(fitted, generators(0, "", 300))
    x, y = points.T
    assert abs(y - x**2).max() < 0.38
    assert draws.plausible_share(fitted) == pytest.approx(300 / (300 + rejected), abs=0.1)
    assert draws.plausible_share(fitted) < draws.ENOUGH_PLAUSIBLE


def test_release_mortality_of_leigh_et_al_2006():
    share = projections.landed_share(ReleaseSettings(released_before=0.07, released_after=0.16, mortality=0.3))
    assert [round(share * catch_t) for catch_t in (900, 1200, 1500)] == [872, 1163, 1453]


def known_stock(path, model="age_structured", deviations=None, sd=0.5, **settings):
    """The stock of `one_stock` with nothing to estimate, so that only its recruitment is uncertain."""
    parameters = one_stock.fixed(unfished_recruits=one_stock.RECRUITS)
    recruitment = {"sd": sd}
    if deviations is not None:
        recruitment["deviation_years"] = list(deviations)
        parameters |= {f"log_deviation.{year}": {"fixed": float(own)} for year, own in deviations.items()}
    own = {"parameters": parameters, "recruitment": recruitment, "depletion_of": "spawning"}
    return one_stock.folder_for(path, model, own=own, chapters=["projections"], **settings)


def plain_futures(catches_t, log_strengths):
    """A loop of the test's own. By year from 2021 and replicate: depletion, harvest rate and recruitment."""
    stock, numbers, rows = one_stock, one_stock.NUMBERS[-1][:, None] * np.ones(log_strengths.shape[1]), []
    landed_t, eggs = stock.VULNERABLE * stock.WEIGHT_T, stock.MATURE * stock.WEIGHT_T
    for catch_t, log_strength in zip([stock.CATCH_T[-1], *catches_t], log_strengths, strict=True):
        rate, share = catch_t / (landed_t @ numbers), eggs @ numbers / stock.SPAWNING_T[0]
        rows.append((share, rate, numbers[0] / stock.RECRUITS))
        left = numbers * (1 - stock.VULNERABLE[:, None] * rate) * np.exp(-stock.MORTALITY)
        curve = 4 * stock.STEEPNESS * share / (1 - stock.STEEPNESS + (5 * stock.STEEPNESS - 1) * share)
        numbers = np.vstack([stock.RECRUITS * curve * np.exp(log_strength), left[:-2], left[-2:].sum(axis=0)])
    return np.transpose(rows[1:], (1, 0, 2))


@pytest.mark.parametrize(("autocorrelation", "corrected"), [(0, False), (0, True), (0.7, True)])
def test_risks_match_a_plain_simulation(tmp_path, autocorrelation, corrected):
    future = {"autocorrelation": autocorrelation, "bias_correction": corrected}
    points, projected = {"limit": 0.5, "target": 0.65}, {"years": 15, "replicates": 4000}
    folder = known_stock(tmp_path, future_recruitment=future, reference_points=points, projections=projected)
    (found,) = lib.fit_assessment(folder).project([200]).by_part().to_dict("records")

    covariance = 0.25 * autocorrelation ** abs(np.subtract.outer(*2 * [np.arange(16)]))
    drawn = np.random.default_rng(5).multivariate_normal(np.full(16, -0.125 * corrected), covariance, 20_000)
    depletion, rate, recruits = plain_futures([200] * 15, drawn.T)
    for key, chance in {
        "risk_below_target": np.mean(depletion[-1] < 0.65),
        "risk_below_limit": np.mean(depletion[-1] < 0.5),
        "risk_ever_below_limit": np.mean(depletion.min(axis=0) < 0.5),
    }.items():
        assert found[key] == pytest.approx(chance, abs=4 * np.sqrt(chance * (1 - chance) / 3300) + 1e-3), key
    assert 0.05 < found["risk_below_target"] < 0.95
    medians = {"depletion": depletion, "egg_production": depletion, "harvest_rate": rate, "recruitment": recruits}
    assert {key: found[key] for key in medians} == pytest.approx(
        {key: np.median(own[-1]) for key, own in medians.items()}, rel=0.04
    )


@pytest.mark.parametrize("model", one_stock.AGE_BASED)
def test_one_setting_corrects_the_bias_of_every_model(tmp_path, model):
    """Unfished for long enough, a stock averages its unfished level only if the curve is the mean."""
    recruitment = {
        "age_structured": {"sd": 0.4},
        "integrated": {"sd": 0.4},
        "multi_stock": {"sd_range": [0.4, 0.4]},
    }.get(model, {"deviation_years": "1995-2005", "least_sd": 0.4, "greatest_sd": 0.5})
    folder = one_stock.folder_for(tmp_path, model, own={"recruitment": recruitment}, chapters=["projections"])
    means = {}
    for setting in ("true", "false"):
        changes = [
            f"future_recruitment.bias_correction={setting}",
            "projections.years=50",
            "projections.replicates=500",
        ]
        assert not any("bias correction" in line for line in lib.check(lib.load(folder, overrides=changes)))
        means[setting] = (
            lib.fit_assessment(folder, overrides=changes).project([0]).outcomes[0].depletion[:, -15:].mean()
        )
    assert means["true"] == pytest.approx(1, abs=0.02)
    # The excess of exp(σ²/2) feeds back through the stock-recruit curve, whose slope at the unfished level is 1/12.
    assert means["false"] / means["true"] == pytest.approx(1 + np.expm1(0.08) * 12 / 11, abs=0.01)
    is_warned = any("future_recruitment.bias_correction" in line for line in lib.check(lib.load(folder)))
    assert is_warned == (model != "integrated")


def test_fitted_runs_of_recruitment_are_measured_warned_of_and_carried_on(tmp_path):
    years = range(1995, 2021)
    deviations = dict(zip(years, 0.5 * np.sin(np.arange(26) / 2.5 + 1), strict=True))
    folder = known_stock(tmp_path, deviations=deviations, projections={"years": 2, "replicates": 4000})
    result, correlation = lib.fit_assessment(folder), sm.tsa.acf(list(deviations.values()), nlags=1)[1]
    assert result.value("recruitment_autocorrelation") == pytest.approx(correlation)
    assert any("future_recruitment.autocorrelation" in caution for caution in result.cautions)

    followed = lib.fit_assessment(folder, overrides=["future_recruitment.autocorrelation=fitted"])
    assert not any("autocorrelation" in caution for caution in followed.cautions)
    first = [own.project([0]).paths_by_part().query("quantity == 'recruitment'").iloc[0] for own in (result, followed)]
    assert first[1]["median"] / first[0]["median"] == pytest.approx(np.exp(correlation * deviations[2020]), rel=0.03)
    spread = np.log(first[1]["upper"] / first[1]["lower"]) / (2 * 1.96)
    assert spread == pytest.approx(0.5 * np.sqrt(1 - correlation**2), rel=0.05)

    shuffled = dict(zip(years, np.random.default_rng(1).permutation(list(deviations.values())), strict=True))
    assert not any("autocorr" in own for own in lib.fit_assessment(known_stock(tmp_path, deviations=shuffled)).cautions)


def test_a_scenario_sets_doubtful_year_classes_aside_for_a_recent_mean(tmp_path):
    deviations = {2015: -0.2, 2016: -0.4, 2017: -0.6, 2018: 1.5, 2019: 1.5}
    scenario = {"recruitment": {"mean_of_years": "2015-2017", "first_year": 2018}}
    projected = {"years": 5, "replicates": 3, "scenarios": {"poor": scenario}}
    result = lib.fit_assessment(known_stock(tmp_path / "a", deviations=deviations, sd=1e-6, projections=projected))
    level = np.log(np.mean(np.exp([-0.2, -0.4, -0.6])))
    same = known_stock(tmp_path / "b", deviations=deviations | dict.fromkeys(range(2018, 2021), level), sd=1e-6)
    found = result.project([100], "poor").outcomes[0].depletion[0]
    np.testing.assert_allclose(found[:30], lib.fit_assessment(same).frame("depletion")["value"], rtol=1e-5)
    assert found[-1] < 0.7 * result.project([100]).outcomes[0].depletion[0, -1]

    scenario["recruitment"]["mean_of_years"] = "1992-1994"
    with pytest.raises(lib.InputError, match=r"scenarios.poor.recruitment.mean_of_years.*none of these years"):
        lib.check(lib.load(known_stock(tmp_path / "c", deviations=deviations, projections=projected)))


@pytest.mark.usefixtures("no_site")
@pytest.mark.verify
def test_a_weak_region_is_projected_on_its_own(tmp_path):
    sizes_t, years = {"North": 9000, "South": 1000}, np.arange(2001, 2021)
    catch = pd.concat(pd.DataFrame({"year": years, "region": region, "catch_t": 50}) for region in sizes_t)
    parameters = one_stock.fixed(r=0.3, **{f"k_t.{region}": k_t for region, k_t in sizes_t.items()})
    index = catch.rename(columns={"catch_t": "index"}).assign(index=np.random.default_rng(0).lognormal(0, 0.1, 40))
    model = {"initial_biomass": "unfished", "parameters": parameters}
    folder = write_folder(
        tmp_path / "stock",
        {"catch": catch, "index": index},
        chapters=["surplus_production", "projections"],
        surplus_production=model,
        projections={"catches_t": [180], "replicates": 2},
    )
    stored = lib.build([folder], out=tmp_path / "out", with_pdf=False)["stock"]
    results = stored.results
    ends_t = {}
    for region, k_t in sizes_t.items():
        biomass_t = k_t
        for catch_t in [50] * 20 + [90] * 20:
            rate, biomass_t = catch_t / biomass_t, biomass_t + 0.3 * biomass_t * (1 - biomass_t / k_t) - catch_t
        ends_t[region], label = biomass_t, f"180.{region.lower()}"
        assert results[f"projections.depletion.{label}"]["value"] == pytest.approx(biomass_t / k_t)
        assert results[f"projections.harvest_rate.{label}"]["value"] == pytest.approx(rate)
        assert results[f"projections.risk_below_target.{label}"]["value"] == (region == "South")
    assert results["projections.depletion.180"]["value"] == pytest.approx(sum(ends_t.values()) / 10_000)
    assert results["projections.risk_below_target.180"]["value"] == 0
    assert "the weakest region is South" in summary_text(stored)


def test_catch_options_match_a_plain_simulation(tmp_path):
    projected = {"replicates": 4000, "catches_t": [350], "options_t": {"stepped": [400, 300, 200]}}
    settings = {"harvest_rule": {"target": 0.5}, "reference_points": {"limit": 0.33, "target": 0.5}}
    result = lib.fit_assessment(known_stock(tmp_path, sd=0.8, projections=projected, **settings))
    options = result.catch_options().set_index(["option", "year"])
    advice_t = result.frame("recommended_harvest_t")["value"][:3].tolist()
    expected_t = {"no_catch": [0] * 3, "present_catch": [200] * 3, "rule": advice_t, "350": [350] * 3}
    assert options["catch_t"].groupby("option").agg(list).to_dict() == expected_t | {"stepped": [400, 300, 200]}

    drawn = np.random.default_rng(6).normal(0, 0.8, (5, 20_000))
    for option, catches_t in options["catch_t"].groupby("option"):
        before, *after = plain_futures([*catches_t, 0], drawn)[0]
        for year, depletion in enumerate(after, 2021):
            plain = {
                "depletion": np.median(depletion),
                "level_before": np.median(before),
                "biomass_change": np.median(depletion / before - 1),
                "risk_of_decline": np.mean(depletion < before),
                "risk_below_target": np.mean(depletion < 0.5),
                "risk_below_limit": np.mean(depletion < 0.33),
            }
            for key, value in plain.items():
                tolerance = 0.035 if key.startswith("risk") else 0.01
                assert options.loc[(option, year), key] == pytest.approx(value, abs=tolerance), (option, year, key)
    assert options["risk_of_decline"].between(0.1, 0.9).any()


def test_the_risk_of_an_option_follows_from_the_standard_error(stock):
    """Without process error, the only uncertainty in next year's biomass is that of the delta method."""
    changes = ["reference_points.target=0.6", "projections.replicates=4000"]
    result = lib.fit_assessment(stock, overrides=changes)
    fit, start = result.fit, result.fit.objective.evaluation.run
    after = start.dynamics.step(start.final_state, Fishing(2026, np.full((1, 1), 350.0)), 1.0)[1][0]
    chance = stats.norm.cdf(0.6, fit.value_of(after), fit.se_of(after))
    assert 0.1 < chance < 0.9
    found = result.catch_options().set_index(["option", "year"]).loc[("present_catch", 2026), "risk_below_target"]
    assert found == pytest.approx(chance, abs=0.04)


@pytest.mark.parametrize("where", ["future_recruitment.autocorrelation", "mse.recruitment_autocorrelation"])
@pytest.mark.verify
def test_the_closed_loop_has_the_same_runs_of_recruitment(tmp_path, where):
    settings = {"future_recruitment": {"bias_correction": True}, "reference_points": {"limit": 0.5}}
    folder = known_stock(tmp_path, mse={"quota_t": 200, "years": 30, "replicates": 3000}, **settings)
    risk = lib.evaluate_procedures(lib.load(folder, overrides=[f"{where}=0.7"]))["final_risk_below_limit"].item()
    covariance = 0.25 * 0.7 ** abs(np.subtract.outer(*2 * [np.arange(31)]))
    drawn = np.random.default_rng(7).multivariate_normal(np.full(31, -0.125), covariance, 20_000)
    with np.errstate(all="ignore"):  # a few stocks cannot bear the catch, and count as under the limit
        depletion = plain_futures([200] * 30, drawn.T)[0]
    assert risk == pytest.approx(
        np.mean(~(np.minimum.accumulate(depletion)[-10:] > 0) | (depletion[-10:] < 0.5)), abs=0.02
    )
    assert risk > 3 * lib.evaluate_procedures(lib.load(folder))["final_risk_below_limit"].item()
