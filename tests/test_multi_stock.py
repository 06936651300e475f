from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from stocks import FIVE, FIXED, JOINED, ONE, TRUTH, catches, stock_folder

import lib
from lib.estimation.objective import Objective
from lib.models import age_dynamics
from lib.models.age_samples import AgeSamples
from lib.models.multi_stock import draw_ages, effective_ages
from lib.models.protocol import fit_model, values_at
from lib.models.stock_cases import simulate_ages, simulate_index, stock_cases


def run_of(assessment, fished=True):
    model = stock_cases(assessment)[""].model
    return model, model.run(values_at(model.parameters(), {}), model.stock_catch_t * fished, {})


def test_one_stock_is_the_age_structured_model(tmp_path):
    model, run = run_of(stock_folder(tmp_path))
    other = age_dynamics.run(run.population, [run.fishing] * 30, model.stock_catch_t.to_numpy(), [1.0] * 30)
    assert run.history.exploitable_t == pytest.approx(other.exploitable_t, rel=1e-12)
    assert run.history.exploitable_t[0, 0] == pytest.approx(TRUTH["unfished_biomass_t"])


def test_unfished_stocks_stay_still_and_movement_loses_no_fish(tmp_path):
    links = JOINED["links"] | {"foreign_mortality": 0}
    _, joined = run_of(stock_folder(tmp_path / "a", FIVE, **JOINED | {"links": links}), fished=False)
    assert joined.history.numbers[-1] == pytest.approx(joined.unfished, rel=1e-10)
    assert joined.unfished_t.sum() == pytest.approx(4 * TRUTH["unfished_biomass_t"])


def test_the_printed_share_crosses_a_border_each_way(tmp_path):
    sizes = FIXED | {"unfished_biomass_t.red_west": {"fixed": 2000}}
    links = {"borders": [{"between": ["East", "West"], "movement": 0.03}]}
    model, run = run_of(stock_folder(tmp_path, [("Red", "East"), ("Red", "West")], links=links, parameters=sizes))
    assert model.exchange.moving(run.host_recruits) == pytest.approx([0.03 * 3, 0.03 * 1.5], rel=1e-3)


def test_larvae_and_inshore_ground_follow_the_settings(tmp_path):
    model, run = run_of(stock_folder(tmp_path, FIVE, **JOINED))
    east, west, creek = (model.layout.names.index(f"Red, {region}") for region in ("East", "West", "Creek"))
    assert model.exchange.larvae[east, [east, west, creek]] == pytest.approx([0.8, 0.2, 0.8])
    assert run.unfished[3, creek] == pytest.approx(0.4 * run.host_recruits[east] * (0.8 * np.exp(-0.2)) ** 3)
    assert run.population.survival[west] == pytest.approx(np.exp(-0.22))


def test_under_reporting_raises_only_its_sector(tmp_path):
    plain, _ = run_of(stock_folder(tmp_path / "a", FIVE[:2]))
    raised, _ = run_of(stock_folder(tmp_path / "b", FIVE[:2], under_reporting={"foreign": 1.5}))
    assert (raised.stock_catch_t.sum() / plain.stock_catch_t.sum()).to_list() == pytest.approx([1.5, 1])


def test_effective_size_finds_the_number_of_schools():
    shares = np.full((300, 10), 0.1)
    ages = AgeSamples(pd.DataFrame(), shares * 2000, shares)
    schooled = replace(ages, counts=draw_ages(ages, shares, np.full(300, 200), np.random.default_rng(1)))
    assert 1 / np.mean(1 / effective_ages(schooled, shares)[1]) == pytest.approx(200, rel=0.1)
    assert effective_ages(ages, shares)[1] == pytest.approx(2000)


def test_a_fit_recovers_the_truth_and_its_gradient_is_right(tmp_path):
    rows = [(year, *stock, 0.02, 4000, 4000) for stock in FIVE[:4] for year in range(1985, 2010, 3)]
    sampling = pd.DataFrame(rows, columns=["year", "species", "region", "cv", "fish", "effective_fish"])
    truth = {"cases": {"published": {}}, "oldest_age": 15, **JOINED}
    source, rng = stock_folder(tmp_path / "a", FIVE, {"stock_sampling": sampling}, **truth), np.random.default_rng(3)
    tables = {"stock_index": simulate_index(source, rng), "stock_ages": simulate_ages(source, rng)}
    free = {"compensation": FIXED["compensation"], "age50.gold": {"tied": "age50.red"}}
    assessment = stock_folder(tmp_path / "b", FIVE, tables, **truth, parameters=free, index_sd="cv")
    model = stock_cases(assessment)[""].model
    fitted = fit_model(model)
    assert fitted.converged, fitted.reason
    for name in ("unfished_biomass_t", "natural_mortality", "age50", "age50_to_95"):
        assert (abs(fitted.value(name) - TRUTH[name]) < 3.5 * fitted.se(name)).all()
        assert fitted.value(name) == pytest.approx(TRUTH[name], rel=0.25)
    objective, point = Objective(model.evaluate, model.parameters()), fitted.point + 0.05
    step = 1e-6 * rng.normal(size=len(point))
    rise = objective(point + step)[0] - objective(point - step)[0]
    assert rise == pytest.approx(2 * objective(point)[1] @ step, rel=1e-5)
    assert stock_cases(assessment.until(2000))[""].model.index["year"].max() == 2000


@pytest.mark.parametrize(
    ("stocks", "change", "message"),
    [
        (ONE, {"tables": {"catch": catches(ONE).drop(columns="species")}}, "needs a column species"),
        (ONE, {"tables": {"catch": catches([("Rde", "East")])}}, "row 2, column species"),
        (FIVE[:2], {"tables": {"catch": catches(FIVE[:2]).drop(index=40)}}, "gap"),
        (FIVE[:3], {"tables": {"stock_index": "year,species,region,index\n2000,Gold,West,1\n"}}, "no catch of Gold"),
        (FIVE, {"links": {"borders": [{"between": ["East", "Wset"]}]}}, "West"),
        (FIVE, {"inshore": {"Creek": {"of": "East", "recruit_share": 0.5, "movement": 0}}}, "Gold has no rows"),
        (ONE, {"parameters": {}}, "no data inform"),
        (ONE, {"highest_harvest_rate": {"mean": {}, "sd": 0.1}}, "needed for Red"),
    ],
)
def test_bad_input_is_named(tmp_path, stocks, change, message):
    with pytest.raises(lib.InputError, match=message):
        lib.check(stock_folder(tmp_path, stocks, **change))
