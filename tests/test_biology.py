"""Biological fits against published results, other programs and simulated truths."""

import numpy as np
import pandas as pd
import pytest
from conftest import shared_file, write_folder
from scipy import optimize, stats

import lib
from lib.biology.life_history import LifeHistory
from lib.biology.mortality import mortality_from_longevity


def life_history(folder, tables, **settings):
    return LifeHistory(lib.load(write_folder(folder, tables, chapters=["biology"], **settings)))


def curve(age, linf, k, t0):
    return linf * (1 - np.exp(-k * (age - t0)))


def simulated_fish(linf_mm, seed=0):
    rng = np.random.default_rng(seed)
    region, age = np.repeat(list(linf_mm), 200), rng.uniform(1, 15, 200 * len(linf_mm))
    length = curve(age, np.repeat(list(linf_mm.values()), 200), 0.3, -0.5) + rng.normal(0, 20, len(age))
    female = rng.random(len(age)) < 0.3 + 0.7 / (1 + np.exp(1.2 * (age - 6)))
    return pd.DataFrame(
        {
            "region": region,
            "age_years": age,
            "fork_length_mm": length,
            "total_length_cm": (5 + 1.1 * length + rng.normal(0, 2, len(age))) / 10,
            "weight_g": 1000 * np.exp(-18 + 3.05 * np.log(length) + rng.normal(0, 0.05, len(age))),
            "sex": np.where(female, "F", "M"),
        }
    )


def test_standard_errors_of_leigh_et_al_2006():
    life = LifeHistory(lib.load("redthroat-2006"))
    maturity, sex_change = life.maturity.by_region[""], life.sex_change.by_region[""]
    assert [maturity.se["intercept"], maturity.se["slope"]] == pytest.approx([0.4438, 0.1476], abs=5e-5)
    slope = life.maturity.parameters.set_index("parameter").loc["slope"]
    assert slope["se"] == pytest.approx(0.1476, abs=5e-5)
    assert list(sex_change.se.values()) == pytest.approx([0.0218, 0.0940, 0.1433], abs=5e-5)


@pytest.mark.parametrize(("measure", "expected"), [("fork", [0.94, 0.61]), ("total", [0.75, 0.28])])
def test_the_reports_size_limit_figures_follow_from_the_wrong_measure(measure, expected):
    life = LifeHistory(lib.load("redthroat-2006", overrides=[f"biology.size_limit.measure={measure}"]))
    assert life.share_under_size_limit(np.array([3, 4]))[0]["Capricorn-Bunker"] == pytest.approx(expected, abs=0.005)


def test_abalone_maturity_of_haddon_2021(tmp_path):
    records = shared_file("public/abalone_maturity/maturity.csv").read_text()
    life = life_history(tmp_path, {"fish": records}, entries={"fish": {"columns": {"region": "site"}}})
    pooled, first, second = life.maturity.by_region.values()
    assert list(pooled.values.values()) == pytest.approx([-20.464131, 0.186137, 109.9414], rel=1e-5)
    assert [pooled.se["intercept"], pooled.se["slope"]] == pytest.approx([2.265539, 0.019736], rel=1e-3)
    assert 2 * pooled.negative_log_likelihood + 4 == pytest.approx(175.3903, abs=1e-3)
    assert [first.values["intercept"], first.values["slope"]] == pytest.approx([-19.797096, 0.182551], rel=1e-5)
    assert second.values["intercept"] - first.values["intercept"] == pytest.approx(-0.369502, rel=1e-4)
    assert life.maturity.tests[0].statistic == pytest.approx(175.3903 - 176.7051 + 2, abs=1e-3)


@pytest.mark.parametrize(
    ("errors", "expected"),
    [
        ("normal", [268.353971, 0.1301587, -3.5866989, 19.500896]),
        ("lognormal", [264.409587, 0.1375784, -3.2946086, (3.153052 / 358) ** 0.5]),
    ],
)
def test_redfish_growth_of_haddon_2021(tmp_path, errors, expected):
    records = shared_file("public/redfish_growth_simulated/length_at_age.csv").read_text()
    life = life_history(tmp_path, {"fish": records}, biology={"growth": {"errors": errors}})
    assert list(life.growth.values("").values()) == pytest.approx(expected, rel=1e-4)


def test_growth_and_its_f_test_match_scipy(tmp_path):
    fish = simulated_fish({"North": 500, "South": 508})
    life = life_history(tmp_path, {"fish": fish}, biology={"length_measure": "fork"})
    squares = {}
    for region, rows in [("", fish), *fish.groupby("region")]:
        best, _ = optimize.curve_fit(
            curve, rows["age_years"], rows["fork_length_mm"], [500, 0.3, 0], xtol=1e-13, ftol=1e-13
        )
        assert list(life.growth.values(region).values())[:3] == pytest.approx(best, rel=1e-5)
        squares[region] = np.sum((rows["fork_length_mm"] - curve(rows["age_years"], *best)) ** 2)
    separate = squares["North"] + squares["South"]
    ratio = (squares[""] - separate) / 3 / (separate / 394)
    (test,) = life.growth.tests
    assert (test.statistic, test.p_value) == pytest.approx((ratio, stats.f.sf(ratio, 3, 394)), rel=1e-6)


def test_fish_records_recover_their_truth_and_outrank_given_parameters(tmp_path):
    biology = {
        "length_measure": "fork",
        "sex_change": {"fit_to_fish": True},
        "weight": {"given": [{"log_a": 0, "b": 1}]},
    }
    life = life_history(tmp_path, {"fish": simulated_fish({"A": 500, "B": 600, "C": 550})}, biology=biology)
    for relationship, truth in [
        (life.weight, {"log_a": -18, "b": 3.05}),
        (life.conversions["fork", "total"], {"intercept_mm": 5, "slope": 1.1}),
        (life.sex_change, {"female_asymptote": 0.3, "age_years": 6, "rate_per_year": 1.2}),
    ]:
        estimate = relationship.by_region[""]
        assert all(abs(estimate.values[name] - value) < 3 * estimate.se[name] for name, value in truth.items())
    assert life.mortality.longevity_years == pytest.approx(15, abs=0.1)


def test_data_that_cannot_fix_a_curve_give_none(tmp_path):
    ages = np.tile(np.arange(1, 7), 3)
    fish = pd.DataFrame({"age_years": ages, "length_mm": 50 + 10 * ages**1.3, "mature": (ages > 3).astype(int)})
    life = life_history(tmp_path, {"fish": fish})
    assert not life.growth.determined
    assert "do not overlap" in life.maturity.by_region[""].problem


@pytest.mark.parametrize(
    ("north", "south", "determined"),
    [
        ("0,5 2,3 5,0", "0,5 2,3 5,0", []),  # both kinds at only one age
        ("5,0 2,3 0,5", "5,0 2,3 0,5", []),
        ("1,4 2,3 5,0", "5,0 5,0 5,0", [""]),  # a region with no immature fish
        ("0,5 5,0 5,0", "0,5 0,5 5,0", []),
        ("1,4 2,3 5,0", "0,5 5,0 5,0", ["", "North", "South"]),  # one region fixes the slope for both
    ],
)
def test_maturity_is_determined_only_where_the_likelihood_has_a_maximum(tmp_path, north, south, determined):
    rows = [
        f"{region},{age},{counts}"
        for region, by_age in (("North", north), ("South", south))
        for age, counts in enumerate(by_age.split(), 1)
    ]
    life = life_history(tmp_path, {"maturity": "\n".join(["region,age_years,mature,immature", *rows])})
    assert list(life.maturity.determined) == determined


def test_two_measures_of_length_need_a_choice(tmp_path):
    with pytest.raises(lib.InputError, match="fork and total lengths"):
        life_history(tmp_path, {"fish": simulated_fish({"A": 500})})


def test_mortality_from_longevity():
    assert mortality_from_longevity(40) == pytest.approx(
        {"hoenig": 0.10375, "then": 0.16696, "hamel-cope": 0.135}, abs=1e-5
    )
