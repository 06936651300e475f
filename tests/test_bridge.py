"""The bridge from an earlier assessment, against separate fits of the folders that lie on the way."""

import json
import shutil

import one_stock
import pandas as pd
import pytest
from conftest import ROOT, write_files
from one_stock import CATCH_T, YEARS, folder_for

import lib

MODEL, RULE = "surplus_production", {"target": 0.5}
CATCH, INDEX = pd.DataFrame({"year": YEARS, "catch_t": CATCH_T}), one_stock.index()


def folder(path, catch_until=2020, index_until=2020, model=MODEL, own=None, tables=None, **settings):
    cut = {"catch": CATCH[CATCH["year"] <= catch_until], "index": INDEX[INDEX["year"] <= index_until]}
    if model == MODEL:  # with r fixed there is no profile, which would take most of the time
        own = {**(own or {}), "parameters": one_stock.fixed(r=0.4) | (own or {}).get("parameters", {})}
    return folder_for(path, model, cut | (tables or {}), own, **{"harvest_rule": RULE} | settings)


def with_earlier(path, earlier):
    """The two files that a build of the earlier folder would store, as far as a bridge reads them."""
    result = lib.fit_assessment(earlier)
    parts = {"manifest": {"settings": result.assessment.file.data}, "results": {"results": result.results}}
    write_files(path, {f"last/{name}.json": json.dumps({"format": 1} | own).encode() for name, own in parts.items()})
    return {"bridge": {"earlier": "last"}}


def test_each_step_is_the_fit_of_a_folder_with_the_changes_so_far(tmp_path):
    fox, rule = {"form": "fox", "title": "Renamed"}, {"target": 0.6, "source": "A plan"}
    on_the_way = [
        folder(tmp_path / "0", 2016, 2016),
        folder(tmp_path / "1", 2020, 2016),
        folder(tmp_path / "2"),
        folder(tmp_path / "3", harvest_rule=rule),
    ]
    today = folder(tmp_path / "4", own=fox, harvest_rule=rule, **with_earlier(tmp_path / "4", on_the_way[0]))
    rows = lib.fit_bridge(today).frame()
    assert rows["change"][2:].tolist() == [
        "Data for 2017–2020 added: catch",
        "Data for 2017–2020 added: index of abundance",
        "Harvest rule: target biomass of the rule (relative) changed from 0.5 to 0.6",
        "Surplus production: form changed from “Schaefer” to “Fox”",
    ]
    for row, path in zip(rows.itertuples(), [on_the_way[0], *on_the_way, today], strict=True):
        alone = lib.fit_assessment(path)
        then = alone.frame("depletion").set_index("year")["value"][2017]
        expected = then, alone.value("depletion"), alone.value("msy_t"), alone.advice().value, alone.advice_year
        assert (row.earlier_level, row.level, row.msy_t, row.advice_t, row.advice_year) == pytest.approx(expected)


def test_a_revision_of_past_data_shows_in_the_first_step(tmp_path):
    earlier = with_earlier(tmp_path / "new", folder(tmp_path / "old"))
    today = folder(tmp_path / "new", tables={"catch": CATCH.assign(catch_t=1.2 * CATCH_T)}, **earlier)
    stored_t, revised_t = lib.fit_bridge(today).frame()["msy_t"]
    assert revised_t == pytest.approx(1.2 * stored_t, rel=1e-4)


def test_changes_that_cannot_stand_alone_are_one_step(tmp_path):
    earlier = with_earlier(tmp_path / "new", folder(tmp_path / "old"))
    own = {"parameters": {"shape": {"fixed": 2}}, "form": "pella-tomlinson"}
    rows = lib.fit_bridge(folder(tmp_path / "new", own=own, **earlier)).frame()
    assert len(rows) == 3
    assert "curve, p changed from its default to a fixed value of 2" in rows["change"][2]
    assert "form changed from “Schaefer” to “Pella–Tomlinson”" in rows["change"][2]


def test_another_model_is_the_last_step(tmp_path):
    earlier = with_earlier(tmp_path / "new", folder(tmp_path / "old", 2018, 2018))
    today = folder(tmp_path / "new", model="age_structured", **earlier)
    bridge = lib.fit_bridge(today)
    assert [result.model for _, result in bridge.steps[-2:]] == [MODEL, "age_structured"]
    assert bridge.frame()["level"].iloc[-1] == pytest.approx(lib.fit_assessment(today).value("depletion"))
    assert bridge.frame()["level"][1] == pytest.approx(bridge.frame()["level"][0])


def test_the_results_of_the_first_release_are_bridged_in_a_chapter(tmp_path, no_site):
    lib.new(today := tmp_path / "stock")
    shutil.copytree(ROOT / "tests/released/stock", today / "last")
    overrides = ["bridge.earlier=last", "chapters=[surplus_production]", f"{MODEL}.parameters.r.fixed=0.2"]
    (stored,) = lib.build([today], tmp_path / "out", overrides=overrides, with_pdf=False).values()
    released = lib.StoredResults(today / "last").results
    assert stored.results["bridge.msy_t.0"]["value"] == released[f"{MODEL}.msy_t"]["value"]
    assert stored.results["bridge.msy_t.2"]["value"] == pytest.approx(stored.results[f"{MODEL}.msy_t"]["value"])
    assert "The estimate for the same date is now" in stored.chapters[0].text()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"{", r"results\.json: this cannot be read"),
        (b"[]", "has no `results`"),
        (b'{"format": 2, "results": {}}', "format 2"),
        (b'{"format": 1, "results": {"a": 3}}', "the result a has no value"),
        (b'{"format": 1, "results": {}}', "hold no fit of the"),
    ],
)
def test_results_that_cannot_be_bridged_are_refused(tmp_path, content, message):
    today = folder(tmp_path / "new", **with_earlier(tmp_path / "new", folder(tmp_path / "old")))
    (today / "last/results.json").write_bytes(content)
    with pytest.raises(lib.InputError, match=message):
        lib.check(lib.load(today))


def test_earlier_results_of_a_later_year_are_refused(tmp_path):
    today = folder(tmp_path / "new", 2015, 2015, **with_earlier(tmp_path / "new", folder(tmp_path / "old")))
    with pytest.raises(lib.InputError, match="run to 2020"):
        lib.check(lib.load(today))
