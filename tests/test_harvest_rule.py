"""The harvest rule and its forecast, by hand, for each model that has an outlook."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import lib
from lib.inputs.locations import REFERENCE_CASE
from lib.management.harvest_rule import HarvestRule, advise
from lib.models.age_cases import age_cases
from lib.models.integrated_cases import integrated_cases
from lib.models.outlook import falls_to_zero
from lib.models.protocol import fit_model, values_at

RULE = HarvestRule(limit=0.2, trigger=0.6, target=0.6, buffer=0.87, years=8)


def published(*overrides):
    assessment = lib.load("redthroat-2020", overrides=overrides).with_case("integrated", "published")
    model = integrated_cases(assessment)["published"].model
    return model, fit_model(model)


@pytest.mark.parametrize(
    ("depletion", "share"), [(0.05, 0), (0.2, 0), (0.3, 0.2175), (0.5, 0.6525), (0.6, 0.87), (1.2, 0.87)]
)
def test_the_rule_by_hand(depletion, share):
    assert RULE.share_of_target_rate(depletion) == pytest.approx(share)


def test_levels_default_to_the_reference_points():
    overrides = ["harvest_rule=null", "reference_points={target: 0.48, limit: 0.25}"]
    assert str(HarvestRule.of(lib.load(REFERENCE_CASE, overrides=overrides))) == "25:48:48 rule with no buffer"


@given(st.floats(0.001, 4.9), st.floats(0.5, 3))
def test_the_root_finder(root, power):
    rate, found = falls_to_zero(lambda rates: root**power - rates**power, 5.0)
    assert found.all()
    assert rate == pytest.approx(root, rel=1e-8)


def test_a_harvest_on_the_ramp_by_hand():
    model, fitted = published("integrated.catch_multiplier={2008: 1, 2012: 2.4}")
    advice, numbers = advise(model, fitted, RULE), fitted.value("numbers", -1)
    depletion = numbers @ fitted.value("spawning_at_age_t") / fitted.value("unfished_biomass_t")
    assert 0.3 < depletion < 0.55
    rate = 0.87 * advice.target_rate["value"].item() * (depletion - 0.2) / 0.4
    total = 0.3 + rate * fitted.value("selectivity_at_age", 0)
    killed_t = rate * (numbers * (1 - np.exp(-total)) / total) @ fitted.value("selected_weight_t", 0)
    landed_share = 261 / (128.3 * 1.025 + 68.7 * 1.055 + 64 * 1.11)
    assert advice.harvest_t.loc[2020, "value"] == pytest.approx(killed_t * landed_share, rel=1e-5)


def test_the_fishery_closes_below_the_limit_and_opens_again():
    model, fitted = published("integrated.catch_multiplier={2008: 1, 2012: 2.4}")
    advice = advise(model, fitted, HarvestRule(limit=0.58, trigger=0.7, target=0.6))
    closed = advice.depletion["value"] <= 0.58
    assert (closed.iloc[0], closed.iloc[-1]) == (True, False)
    assert ((advice.harvest_t["value"] == 0) == closed).all()
    survivors = fitted.value("numbers", -1) * np.exp(-0.3)
    spawning_t = survivors @ fitted.value("spawning_at_age_t")[[*range(1, 21), 20]]
    assert advice.depletion.loc[2021, "value"] == pytest.approx(spawning_t / fitted.value("unfished_biomass_t"))


def test_a_fishery_closed_in_the_last_year_still_forecasts():
    usual, closed = (
        advise(*published(*lines), RULE) for lines in ([], ["integrated.catch_multiplier={2018: 1, 2019: 0}"])
    )
    assert closed.target_yield_t["value"].item() == pytest.approx(usual.target_yield_t["value"].item(), rel=0.01)
    assert closed.harvest_t.loc[2020, "value"] > usual.harvest_t.loc[2020, "value"]


def test_a_target_out_of_reach_gives_no_advice():
    assert "no rate of fishing" in advise(*published("integrated.steepness=0.95"), HarvestRule(0.01, 0.05, 0.05))


@pytest.mark.parametrize(("measure", "target"), [("spawning", 0.96), ("exploitable", 0.6)])
def test_the_age_structured_forecast_is_that_models_own_dynamics(measure, target):
    assessment = lib.load("redthroat-2006", overrides=[f"age_structured.depletion_of={measure}"])
    model = age_cases(assessment.with_case("age_structured", "published"))["published"].model
    fitted, values = fit_model(model), values_at(model.parameters(), {})
    advice = advise(model, fitted, HarvestRule(0.2, target, target, years=100))
    assert advice.depletion["value"].iloc[-1] == pytest.approx(target, abs=1e-4)
    assert advice.harvest_t["value"].iloc[-1] == pytest.approx(advice.target_yield_t["value"].item(), rel=1e-3)

    # The same landings, put through the model as a catch history, leave the same stock.
    outlook = model.outlook(values)
    landed_t, numbers = outlook.fish(outlook.numbers, advice.target_rate["value"].to_numpy())
    catch_t = pd.DataFrame([landed_t, landed_t], [2005, 2006], model.regions)
    depletion = model.forecast(values, catch_t, np.empty(0))[0]
    assert depletion[-2] == pytest.approx(advice.depletion.loc[2005, "value"], rel=1e-3)
    assert depletion[-1] == pytest.approx(np.average(outlook.depletion(numbers), weights=outlook.unfished_t), rel=1e-3)
