"""`lib.fit_assessment`, its Result, and the `fit` command, as an analyst uses them."""

import json

import altair as alt
import pandas as pd
import pytest
from conftest import stockbook
from one_stock import MODELS, folder_for

import lib


@pytest.fixture
def stock(tmp_path):
    return lib.new(tmp_path / "stock")


@pytest.fixture
def flat(stock):
    pd.read_csv(stock / "index.csv").assign(index=[1, 1.01] * 12 + [1]).to_csv(stock / "index.csv", index=False)
    return stock


@pytest.mark.parametrize("model", MODELS)
def test_every_quantity_has_a_frame_and_a_chart(tmp_path, model):
    result = lib.fit_assessment(folder_for(tmp_path, model, harvest_rule={"target": 0.5}))
    for name in result.quantities:
        if not result.why_not(name):
            frame = result.frame(name)
            assert list(frame.columns[-2:]) == ["value", "se"]
            assert frame["value"].notna().all(), name
            assert len(frame) == 1 or not frame.duplicated(list(frame.columns[:-2])).any(), name
            assert isinstance(result.chart(name), alt.TopLevelMixin)
    depletion = result.frame("depletion")
    assert list(depletion) == ["year", "value", "se"]
    assert depletion.iloc[-1][["value", "se"]].to_dict().items() <= result.results[f"{model}.depletion"].items()
    assert result.chart("depletion").to_dict(validate=True)["$schema"]


def test_a_mistaken_name_gets_the_nearest(stock):
    with pytest.raises(KeyError, match="Did you mean 'depletion'"):
        lib.fit_assessment(stock).frame("depleton")
    with pytest.raises(lib.InputError, match="Did you mean 'surplus_production'"):
        lib.fit_assessment(stock, "surplus_prodution")
    with pytest.raises(lib.InputError, match="Did you mean 'fox'"):
        lib.fit_assessment(stock, case="fx", overrides=["surplus_production.cases.fox.form=fox"])


def test_a_fit_that_has_not_converged_gives_no_figures_and_no_advice(flat):
    result = lib.fit_assessment(flat, overrides=["harvest_rule.target=0.5"])
    assert not result.converged
    for key in ("msy_t", "depletion", "recommended_harvest_t.2026"):
        assert result.results[f"surplus_production.{key}"].items() >= {"value": None, "reason": result.reason}.items()
    for ask in (lambda: result.frame("depletion"), lambda: result.chart("msy_t"), result.project, result.yield_curve):
        with pytest.raises(lib.NotDeterminedError):
            ask()
    finished = stockbook("fit", flat, "--set", "harvest_rule.target=0.5")
    assert finished.returncode == 0
    assert f"has not converged, because {result.reason}" in finished.stdout
    assert "MSY" not in finished.stdout


def test_the_command_prints_the_verdict_the_estimates_the_advice_and_the_warnings(stock):
    index = pd.read_csv(stock / "index.csv").assign(cv=[None, *[0.08] * 24])
    index.to_csv(stock / "index.csv", index=False)
    before = sorted(stock.parent.rglob("*"))
    said = stockbook("fit", stock, "--final-year", 2024, "--set", "harvest_rule.target=0.5", cwd=stock.parent).stdout
    for words in (
        "has converged",
        "simulated data",
        "MSY (t)",
        "end of 2024",
        "harvest of the simulated stock for 2025",
    ):
        assert words in said
    assert "The rule's levels are assumed." in said
    assert "\nwarning: index.csv: there is no CV for 2001" in said
    assert sorted(stock.parent.rglob("*")) == before


def test_json_is_the_part_of_results_json_that_the_build_gives_for_that_case(book):
    finished = stockbook("fit", "redthroat-2006", "--model", "surplus_production", "--case", "r030", "--json")
    content, built = json.loads(finished.stdout), lib.StoredResults(book / "results/redthroat-2006").results
    assert content["format"] == 1
    assert set(content["results"]) == {key for key in built if key.startswith("surplus_production.r030.")}
    for key, result in content["results"].items():
        assert result == built[key] | {part: pytest.approx(built[key][part]) for part in ("value", "se")}


def test_bad_input_ends_the_command_with_status_2(stock):
    finished = stockbook("fit", stock, "--case", "none")
    assert (finished.returncode, finished.stdout) == (2, "")
    assert "has no case 'none'" in finished.stderr
