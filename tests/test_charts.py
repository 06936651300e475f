import json
import re
import subprocess
import sys
from types import SimpleNamespace

import altair as alt
import numpy as np
import pandas as pd
import pytest
import vl_convert
from altair.utils import schemapi
from conftest import ROOT

from lib import charts

Y = "Biomass [t], approx."  # Vega-Lite would read this name as a path
ROWS = pd.DataFrame({"Year": [2001, 2002, 2003] * 3, Y: np.arange(1.0, 10), "Area": np.repeat(["N", "S", "W"], 3)})
ROWS = ROWS.assign(lower=ROWS[Y] - 1, upper=ROWS[Y] + 2, Fish=ROWS[Y] * 10)
GRID = pd.DataFrame({"row": [1, 1, 2], "column": [1, 2, 1], "grid": ["a", "b", "c"], "Hours": [1, np.nan, 3]})
RUNS = np.arange(24.0).reshape(3, 4, 2)
OUTCOME = SimpleNamespace(
    catch_t=RUNS, depletion=RUNS / 24, typical_run=1, regions=["", "N"], years=np.arange(3) + 2020
)
SCORES = pd.DataFrame({"Scenario": [*"ABAB"], "Region": [*"NNSS"], "Yield": [1, 2, 3, 4], "Risk": 5.0, "Change": 6.0})
EXAMPLES = {
    "curves": lambda: charts.curves(ROWS, "Year", Y, ROWS, "Area", size="Fish", levels={"Limit": 2}, marked=True),
    "panels": lambda: charts.curves(ROWS, "Fish", Y, ROWS, panel="Area", log_x=True, y_limit=5, error_bars=True),
    "stacked_bars": lambda: charts.stacked_bars(ROWS.pivot(index="Year", columns="Area", values=Y), Y, "Area"),
    "phase_plot": lambda: charts.phase_plot(ROWS[:3], Y, "Fish"),
    "coverage": lambda: charts.coverage(ROWS.assign(Basis="assumed"), "Area", "Basis", ["observed", "assumed"]),
    "grid_map": lambda: charts.grid_map(GRID, "Hours", diverging=True),
    "error_bars": lambda: charts.error_bars(ROWS, ROWS, "Fish", Y, "Area"),
    "against_limit": lambda: charts.against_limit(ROWS.assign(Option="One"), Y, "Option", "Area", 5),
    "trajectories": lambda: charts.trajectories({"A": OUTCOME, "B": OUTCOME}),
    "trade_off": lambda: charts.trade_off(SCORES, "Yield", ["Risk", "Change"]),
}


def marks(chart, kind):
    """The marks of one kind that Vega draws for the data."""

    def search(node):
        if node.get("marktype") == kind and node["role"] == "mark":
            return node["items"]
        return [mark for child in node.get("items", []) for mark in search(child)]

    return search(vl_convert.vegalite_to_scenegraph(charts.without_hover(chart))["scenegraph"])


@pytest.mark.parametrize("name", EXAMPLES)
def test_each_chart_meets_the_vega_lite_schema_and_draws(name):
    chart = EXAMPLES[name]()
    assert isinstance(chart, alt.LayerChart | alt.FacetChart)
    spec = chart.to_dict(validate=True)
    assert spec["config"]["font"] == charts.FONT
    assert json.loads(json.dumps(spec)) == charts.specification(chart)
    assert "role-mark" in charts.to_svg(chart)


def test_error_bars_run_from_lower_to_upper_and_only_on_request():
    points = ROWS[:3].assign(lower=[0, 1, np.nan], upper=[10, 6, np.nan])
    assert not marks(charts.curves(None, "Year", Y, points), "rule")
    bars = marks(charts.curves(None, "Year", Y, points, height=100, error_bars=True), "rule")
    assert [(bar["y"], bar["y2"]) for bar in bars] == [(100, 0), (90, 40)]


def test_a_line_breaks_at_a_blank():
    lines = pd.DataFrame({"Year": range(5), Y: [1, 2, np.nan, 4, 5]})
    (path,) = re.findall(
        r'aria-roledescription="line mark" d="([^"]*)"', charts.to_svg(charts.curves(lines, "Year", Y))
    )
    assert path.count("M") == 2


def test_any_altair_chart_is_drawn_whole_whatever_the_user_has_enabled():
    def own():
        rows = pd.DataFrame({"a": range(6000)})
        return alt.Chart(rows).mark_tick().encode(x="a").interactive().configure_axis(labelFontSize=20)

    first = charts.specification(own())
    assert [len(rows) for rows in first["datasets"].values()] == [6000]
    assert first["config"]["axis"] == charts.THEME["axis"] | {"labelFontSize": 20}
    with alt.theme.enable("dark"), alt.data_transformers.enable("default", max_rows=7):
        EXAMPLES["trade_off"]()
        assert charts.specification(own()) == first
        assert (alt.theme.active, alt.data_transformers.options) == ("dark", {"max_rows": 7})
    assert schemapi.DEBUG_MODE
    assert charts.THEME["axis"]["labelFontSize"] == 11


def test_charts_combine_with_altairs_operators():
    chart = charts.curves(ROWS, "Year", Y, colour="Area")
    rule = alt.Chart(pd.DataFrame({"level": [3]})).mark_rule().encode(y="level")
    assert len(marks(chart + rule, "rule")) == 1
    assert len(marks(chart | chart, "line")) == 2 * len(ROWS)
    assert not marks(chart | chart, "symbol")


def test_a_notebook_needs_no_network_to_show_a_chart():
    shown = EXAMPLES["curves"]().properties(title="Mine")._repr_mimebundle_()
    assert shown["application/vnd.vegalite.v5+json"]["title"] == "Mine"
    assert ">Mine<" in shown["image/svg+xml"]
    assert "https://" not in json.dumps(shown)


@pytest.mark.verify
def test_loading_and_checking_do_not_import_altair():
    program = (
        "import sys, lib, lib.report.wording; lib.check(lib.load()); lib.Page, lib.build, lib.charts.FONT; "
        "print('altair' in sys.modules)"
    )
    finished = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True, check=True)
    assert finished.stdout.strip() == "False"


def test_a_chart_is_described_by_its_axes_series_range_and_trend():
    rows = pd.DataFrame(
        {"Year": [2001, 2002, 2003] * 2, "Catch (t)": [500, 900, 200, 100, 200, 300], "Area": [*"NNNSSS"]}
    )
    chart = charts.curves(rows, "Year", "Catch (t)", colour="Area", levels={"Limit": 250})
    assert charts.describe(charts.specification(chart)) == (
        "A line chart with Year across and Catch (t) upwards. The series are N and S. Year runs from 2001 to 2003. "
        "Catch (t) runs from 100 to 900. The line for N falls from 500 to 200, with a peak of 900 in 2002. "
        "The line for S rises from 100 to 300. Level lines mark Limit."
    )
    assert all(" across" in charts.describe(charts.specification(example())) for example in EXAMPLES.values())


def test_the_labels_of_close_levels_stand_apart_beside_the_plot():
    chart = charts.curves(ROWS, "Year", Y, colour="Area", levels={"Target": 2.1, "Limit": 2})
    right = max(point["x"] for point in marks(chart, "line"))
    labels = re.findall(r'translate\(([\d.]+),([\d.]+)\)"[^>]*>(?:Target|Limit)<', charts.to_svg(chart))
    (target_x, target_y), (limit_x, limit_y) = np.array(labels, float)
    assert min(target_x, limit_x) > right
    assert limit_y - target_y > 11


def words(chart):
    return re.findall(r">([^<>]+)</text>", charts.to_svg(chart))


def test_the_vertical_title_can_be_changed_or_left_out():
    def titled(title):
        return set(words(charts.curves(ROWS, "Year", Y, panel="Area", levels={"Limit": 2}, y_title=title)))

    assert titled(None) - titled("") == {Y}
    assert titled("Mass") - titled("") == {"Mass"}
    assert titled("") <= titled(None)


def test_a_lone_panel_is_named_unless_it_is_the_whole():
    assert "N" in words(charts.curves(ROWS[:3], "Year", Y, panel="Area"))
    assert "Overall" not in words(charts.curves(ROWS[:3].assign(Area="Overall"), "Year", Y, panel="Area"))


def test_equal_levels_share_a_label():
    chart = charts.curves(ROWS, "Year", Y, colour="Area", levels={"Target 2 t": 2, "Limit 2 t": 2, "MSY": 5})
    assert {"Limit and target 2 t", "MSY"} <= set(words(chart))


def test_a_panel_of_zeros_rises_from_zero_and_ages_are_whole():
    rows = pd.DataFrame({"Age": [1, 2, 3] * 2, "Risk": [0, 0, 0, 10, 20, 40], "Area": [*"NNNSSS"]})
    chart = charts.curves(rows, "Age", "Risk", panel="Area", share_y=False)
    assert {point["y"] for point in marks(chart, "line")[:3]} == {chart.spec.height}
    assert "1.5" not in words(chart)


def test_a_marked_line_breaks_at_a_long_gap():
    lines = pd.DataFrame({"Year": [1985, 1986, 1987, 2002, 2003, 2005], Y: 1.0})
    points = marks(charts.curves(lines, "Year", Y, marked=True), "line")
    assert [point["defined"] for point in points] == [True] * 3 + [False] + [True] * 3


def test_a_series_of_points_has_a_point_in_the_legend():
    chart = charts.curves(ROWS[:3], "Year", Y, ROWS[3:6], colour="Area")
    line, point = re.findall(r'role-legend-symbol[^>]*><path [^>]*? d="([^"]*)"', charts.to_svg(chart))
    assert ("A" in line, "A" in point) == (False, True)  # an arc


def test_the_last_years_label_stands_clear_of_the_cross_and_the_path():
    path = pd.DataFrame({"Year": [2001, 2002], "B": [1.2, 0.8], "F": [1.2, 0.8]})
    chart = charts.phase_plot(path, "B", "F", [(0.5, 1.1), (0.5, 1.1)])
    end, label = marks(chart, "line")[-1], marks(chart, "text")[-1]
    right, up = label["x"] - end["x"], end["y"] - label["y"]
    assert abs(right) > 14
    assert abs(up) > 6
    assert right < 0 or up < 0
