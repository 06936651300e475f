"""Each rule against a calculation by hand, and the whole against the tables of Leigh et al. (2006)."""

import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from conftest import ROOT, write_folder
from hypothesis import given, settings
from hypothesis import strategies as st

import lib
from lib.catch.history import catch_history

READ = {"rule": "read", "table": "catch"}


def history_of(folder, catch, *rules, tables=None, series=None, first_year=None, final_year=None, **settings):
    section = {"sectors": {"main": [READ, *rules]}, "series": series or {}, "first_year": first_year}
    write_folder(folder, {"catch": catch} | (tables or {}), catch_history=section, **settings)
    return catch_history(lib.load(folder, final_year))


def totals(history):
    return pytest.approx(history.by_sector_t["main"].to_dict())


def test_every_year_of_the_2006_report_recomputes():
    printed = pd.read_csv(ROOT / "tests/reference/leigh-2006-catch-tables.csv", index_col="year")
    history = catch_history(lib.load("redthroat-2006"))
    np.testing.assert_allclose(history.by_sector_t["recreational"], printed["recreational_t"], atol=0.25)
    np.testing.assert_allclose(history.by_sector_t["charter"], printed["charter_t"], atol=0.06)
    np.testing.assert_allclose(history.by_region_t.sum(axis=1), printed["total_t"], atol=0.25)
    excess = printed["total_t"] - printed.drop(columns="total_t").sum(axis=1)
    assert (excess.idxmax(), excess.max()) == pytest.approx((1992, 42.3))  # as the reproduction chapter says


def test_a_figure_takes_the_weakest_basis_of_its_inputs():
    sectors = catch_history(lib.load("redthroat-2006")).sectors
    assert [sectors["recreational"].basis([year]) for year in (1997, 1998, 2000)] == ["observed", "assumed", "assumed"]
    assert sectors["charter"].basis([1997]) == "observed"
    assert sectors["charter"].basis([1997], by_region=True) == "assumed"
    simulated = catch_history(lib.load("redthroat-2006", overrides=["tables.index.basis=simulated"])).sectors
    assert [simulated["recreational"].basis([year]) for year in (1997, 1998, 1985)] == [
        "observed",
        "simulated",
        "simulated",
    ]
    assert simulated["recreational"].basis([1950], by_region=True) == "simulated"


def test_a_final_year_hides_later_data_from_the_rules():
    history = catch_history(lib.load("redthroat-2006", final_year=1999))
    commercial, recreational = history.by_sector_t["commercial"], history.by_sector_t["recreational"]
    assert history.years[-1] == 1999
    assert recreational[1950] / commercial[1950] == pytest.approx(2 * (417.6 + 423.5) / (880.2 + 695.7), rel=1e-3)


@pytest.mark.parametrize(
    ("share", "expected"),
    [(1, {1980: 10, 1981: 20, 1982: 40}), (0, {1981: 10, 1982: 20, 1983: 40}), (0.25, {1981: 12.5, 1982: 25})],
)
def test_financial_years(tmp_path, share, expected):
    catch = "year,catch_t\n1980-81,10\n1981-82,20\n1982-83,40\n"
    assert totals(history_of(tmp_path, catch, {"rule": "financial_to_calendar", "first_year_share": share})) == expected


def test_numbers_to_weight_with_a_share_and_a_change_of_size_limit(tmp_path):
    share = {"rule": "species_share", "share": 0.5}
    weight = {"rule": "numbers_to_weight", "mean_weight_kg": {1990: 1.169, 2004: 1.496}}
    assert totals(history_of(tmp_path, "year,catch_numbers\n2003,2000\n2004,4000\n", share, weight)) == {
        2003: 1.169,
        2004: 2.992,
    }


def test_species_shares_by_region(tmp_path):
    samples = "year,region,group_count,species_count\n2001,A,10,5\n2001,B,10,1\n2002,A,30,3\n2002,B,10,9\n"
    catch = "year,region,catch_t\n2001,A,100\n2001,B,50\n2002,A,0\n2002,B,0\n2002,,80\n2003,A,10\n2003,B,10\n"
    history = history_of(tmp_path, catch, {"rule": "species_share", "table": "s"}, tables={"s": samples})
    np.testing.assert_allclose(history.by_region_t, [[50, 5], [6, 18], [2, 5]])


def test_dead_discards(tmp_path):
    rule = {"rule": "dead_discards", "released_share": 0.55, "mortality": 0.2}
    assert totals(history_of(tmp_path, "year,catch_t\n2001,45\n", rule)) == {2001: 45 + 11}


def test_log_linear_interpolation_gives_the_rate_of_leigh_et_al_2017(tmp_path):
    catch = "year,catch_t\n1979,202.3\n1980,222.3\n1988,221\n1989,221\n"  # their two means, 212.3 t and 221.0 t
    history = history_of(tmp_path, catch, {"rule": "interpolate", "scale": "log", "average_of": 2})
    assert history.sectors["main"].steps[-1].estimates["growth_rate"][0] == pytest.approx(0.004, abs=0.0005)
    assert history.by_sector_t["main"][1984] == pytest.approx((212.3 * 221) ** 0.5)


def test_a_rise_from_zero_and_a_last_year_held(tmp_path):
    rules = [
        {"rule": "constant", "catch_t": 0, "years": 1945},
        {"rule": "interpolate"},
        {"rule": "constant", "like_years": 1948},
    ]
    other = {"other": [{"rule": "read", "table": "other"}]}
    history = history_of(
        tmp_path,
        "year,catch_t\n1948,30\n",
        *rules,
        tables={"other": "year,catch_t\n1949,1\n"},
        series=other,
        first_year=1945,
    )
    assert totals(history) == {1945: 0, 1946: 10, 1947: 20, 1948: 30, 1949: 30}


@pytest.mark.parametrize(("scale", "at_2000"), [("log", 800 ** (2 / 3) * 100 ** (1 / 3)), ("linear", 1700 / 3)])
def test_one_survey_rescaled_to_another(tmp_path, scale, at_2000):
    rules = [
        {"rule": "rescale", "reference": "national", "year": 2000, "scale": scale},
        {"rule": "read", "series": "national"},
        {"rule": "interpolate"},
    ]
    series, tables = {"national": [{"rule": "read", "table": "n"}]}, {"n": "year,catch_t\n2000,200\n"}
    history = history_of(tmp_path, "year,catch_t\n1999,800\n2002,100\n", *rules, tables=tables, series=series)
    last = 100 * 200 / at_2000
    assert totals(history) == {1999: 8 * last, 2000: 200, 2001: (200 + last) / 2, 2002: last}


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({}, [12.5, 37.5, 100]),
        ({"fishing_power_growth": 0.25}, [12.5 / 1.25**2, 37.5 / 1.25, 100]),
        ({"zero_year": 2000}, [0, 25, 100]),
    ],
)
def test_hindcast_by_an_effort_proxy(tmp_path, options, expected):
    effort = "year,effort,fishing_power\n2000,2,0.25\n2001,3,0.5\n2002,4,1\n"
    rule = {"rule": "hindcast_effort", "table": "e"} | options
    history = history_of(tmp_path, "year,catch_t\n2002,100\n", rule, tables={"e": effort}, first_year=2000)
    assert history.by_sector_t["main"].tolist() == pytest.approx(expected)


def test_a_combined_region_is_split_as_in_a_later_year(tmp_path):
    catch = "year,region,catch_t\n2000,A,1\n2000,South,8\n2001,A,5\n2001,B,3\n2001,C,1\n"
    rule = {"rule": "split_regions", "combined": "south", "into": ["b", "c"], "share_years": 2001}
    history = history_of(tmp_path, catch, rule, regions=["A", "B", "C"])
    assert history.by_region_t.loc[2000].to_dict() == {"A": 1, "B": 6, "C": 2}


@settings(max_examples=20)
@given(st.lists(st.floats(0.01, 1e4), min_size=6, max_size=6))
def test_spreading_keeps_totals_and_proportions(amounts):
    catch = pd.DataFrame({"year": [2000] * 3 + [2001] * 3, "region": ["A", "B", ""] * 2, "catch_t": amounts})
    with tempfile.TemporaryDirectory() as folder:
        spread = history_of(Path(folder), catch, {"rule": "spread_unlocated"}).by_region_t
    given_t = np.reshape(amounts, (2, 3))
    np.testing.assert_allclose(spread.sum(axis=1), given_t.sum(axis=1))
    np.testing.assert_allclose(spread["A"] / spread["B"], given_t[:, 0] / given_t[:, 1])


@pytest.mark.parametrize(
    ("catch", "rule", "message"),
    [
        (
            "year,catch_t\n2000,1\n2002,1\n",
            {"rule": "constant", "catch_t": 5, "years": "2001-2002"},
            "already a catch for 2002",
        ),
        ("year,catch_t\n2000,0\n2002,1\n", {"rule": "interpolate", "scale": "log"}, "has no logarithm"),
        ("year,catch_t\n2000,1\n", {"rule": "numbers_to_weight", "mean_weight_kg": 1}, "already a weight"),
        ("year,catch_t\n2000,1\n", {"rule": "financial_to_calendar", "first_year_share": 1}, "not financial years"),
        ("year,catch_t\n2000,1\n", {"rule": "add", "series": "main"}, "needed to build itself"),
        ("year,catch_numbers\n2000,1\n", {"rule": "interpolate"}, "in numbers of fish"),
        ("year,region,catch_t\n2000,A,1\n2000,,1\n", {"rule": "interpolate"}, "has no region in 2000"),
        (
            "year,region,catch_t\n2000,A,1\n2000,B,1\n2001,A,1\n",
            {"rule": "interpolate"},
            "no catch for region B in 2001",
        ),
    ],
)
def test_what_cannot_be_right_is_refused(tmp_path, catch, rule, message):
    with pytest.raises(lib.InputError, match=message):
        history_of(tmp_path, catch, rule)


def test_a_plain_table_sums_fleets_and_notes_a_late_sector(tmp_path):
    catch = "year,sector,fleet,catch_t\n2000,Net,a,1\n2000,Net,b,2\n2001,Net,a,3\n2001,net,b,4\n2001,Line,a,5\n"
    history = catch_history(lib.load(write_folder(tmp_path, {"catch": catch})))
    assert history.by_sector_t.to_dict("list") == {"net": [3, 7], "line": [0, 5]}
    assert history.notes == (
        "catch.csv: there is no catch for sector Line for fleet a before 2001, so it is taken as zero.",
    )
