"""The charts of a management strategy evaluation, in which the reader picks what to see."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from lib.management.performance import Performance
from lib.report.charts import COLOURS, GREY, HEIGHT, THEME, WIDTH, Chart

WHOLE_FISHERY = "Whole fishery"
MEAN, ONE_RUN = "Mean", "A typical run"


def _pickers(options: Mapping[str, list[str]]) -> Chart:
    """A menu for each field that offers a choice, and the filters that follow them."""
    menus = {field: own for field, own in options.items() if len(own) > 1}
    return {
        "params": [
            {"name": field, "value": own[0], "bind": {"input": "select", "options": own, "name": f"{field.title()} "}}
            for field, own in menus.items()
        ],
        "transform": [{"filter": f"datum.{field} === {field}"} for field in menus],
        "title": {"text": {"expr": " + ' · ' + ".join(menus) or "''"}, "fontSize": 12, "anchor": "start"},
        "config": THEME,
        "width": WIDTH,
    }


def _number(field: str, title: str | None, **more: Any) -> dict[str, Any]:
    return {"field": field, "type": "quantitative", "title": title} | more


def trajectories(outcomes: Mapping[str, Performance]) -> Chart:
    """By the scenarios' titles: the mean, the band that holds 90% of runs, and one run, the same in each."""
    first, rows = next(iter(outcomes.values())), []
    for scenario, own in outcomes.items():
        for measure, values in (("Catch (t)", own.catch_t), ("Biomass (% of unfished)", 100 * own.depletion)):
            lower, upper = np.quantile(values, [0.05, 0.95], axis=1)
            paths = {MEAN: values.mean(axis=1), ONE_RUN: values[:, first.typical_run], "lower": lower, "upper": upper}
            rows += [
                {"scenario": scenario, "region": region or WHOLE_FISHERY, "measure": measure}
                | {name: [float(f"{x:.4g}") for x in path[:, i]] for name, path in paths.items()}
                for i, region in enumerate(own.regions)
            ]
    chart = _pickers({field: list(dict.fromkeys(str(row[field]) for row in rows)) for field in list(rows[0])[:3]})
    # Each row holds whole paths, which keeps the page small.
    chart["transform"] += [
        {"flatten": [MEAN, ONE_RUN, "lower", "upper"]},
        {"window": [{"op": "row_number", "as": "n"}]},
        {"calculate": f"datum.n + {first.years[0] - 1}", "as": "year"},
    ]
    year = _number("year", "Year", axis={"format": "d", "tickMinStep": 1}, scale={"zero": False, "nice": False})
    line = {"field": "line", "type": "nominal", "sort": [MEAN, ONE_RUN], "legend": {"symbolType": "stroke"}}
    band = {"x": year, "y": _number("lower", None), "y2": {"field": "upper"}}
    lines = {
        "transform": [{"fold": [MEAN, ONE_RUN], "as": ["line", "value"]}],
        "mark": {"type": "line", "strokeWidth": 1.8, "point": {"opacity": 0, "size": 90}},
        "encoding": {
            "x": year,
            "y": _number("value", None),
            "color": line | {"scale": {"range": [COLOURS[0], COLOURS[4]]}},
            "strokeWidth": line | {"scale": {"range": [2.6, 1.2]}, "legend": None},
            "tooltip": [{"field": "year"}, {"field": "line"}, _number("value", "Value", format=",.4~r")],
        },
    }
    layers = [{"mark": {"type": "area", "opacity": 0.16}, "encoding": band}, lines]
    return chart | {"data": {"values": rows}, "height": HEIGHT, "layer": layers}


def trade_off(table: pd.DataFrame, gain: str, costs: list[str]) -> Chart:
    """Yield against each cost. `table` has the columns Scenario and Region too."""
    scenarios = list(table["Scenario"].unique())
    rows = table.melt(["Scenario", "Region", gain], costs).set_axis(["scenario", "region", "x", "cost", "y"], axis=1)
    chart = _pickers({"region": list(table["Region"].unique())})
    style = {"field": "scenario", "type": "nominal", "legend": {"orient": "bottom"}}
    shapes = ["circle", "square", "triangle-up", "diamond", "triangle-down"]
    marks = {
        "width": chart.pop("width") // len(costs) - 34,
        "height": 190,
        "mark": {"type": "point", "filled": True, "size": 70, "opacity": 0.9, "stroke": GREY, "strokeWidth": 0.4},
        "encoding": {
            "x": _number("x", gain, scale={"zero": False, "padding": 10}, axis={"tickCount": 3}),
            "y": _number("y", None),
            "color": style | {"scale": {"domain": scenarios, "range": COLOURS}},
            "shape": style | {"scale": {"domain": scenarios, "range": shapes}},
            "tooltip": [{"field": "scenario"}, _number("x", gain, format=",.0f"), _number("y", "%", format=".1f")],
        },
    }
    return chart | {
        "data": {"values": rows.to_dict("records")},
        "facet": {"column": {"field": "cost", "sort": costs, "title": None}},
        "spec": marks,
        "resolve": {"scale": {"y": "independent"}},
    }
