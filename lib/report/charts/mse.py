"""The charts of a management strategy evaluation, in which the reader picks what to see."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import altair as alt
import numpy as np
import pandas as pd

from lib.models.scale import DEPLETION
from lib.report.charts.layers import FacetChart, LayerChart, inline, legend_columns, reach_to_one, unchecked
from lib.report.charts.theme import BIOMASS_TITLES, COLOURS, GREY, HEIGHT, MEAN, ONE_RUN, WHOLE_FISHERY, WIDTH

if TYPE_CHECKING:
    from lib.management.mse.performance import Performance

SHAPES = ["circle", "square", "triangle-up", "diamond", "triangle-down"]


def _menus(rows: pd.DataFrame, fields: list[str]) -> dict[str, Any]:
    """A chart's properties for a menu of each field that offers a choice, with filters and a title that follow them."""
    choices = {field: rows[field].unique().tolist() for field in fields if rows[field].nunique() > 1}
    menus = [
        alt.param(name=field, value=options[0], bind=alt.binding_select(options=options, name=f"{field.title()} "))
        for field, options in choices.items()
    ]
    chosen = alt.ExprRef(" + ' · ' + ".join(choices) or "''")
    return {
        "params": [menu.param for menu in menus],
        "transform": [alt.FilterTransform(f"datum.{field} === {field}") for field in choices],
        "title": alt.Title(chosen, fontSize=12, anchor="start"),
    }


def _paths(outcomes: Mapping[str, "Performance"]) -> pd.DataFrame:
    """A row for each scenario, region and measure. Each cell holds a whole path, which keeps the page small."""
    typical_runs: dict[int, int] = {}  # by the number of replicates, which may differ between the two loops
    rows = []
    for scenario, outcome in outcomes.items():
        typical_run = typical_runs.setdefault(outcome.catch_t.shape[1], outcome.typical_run)
        scale = getattr(outcome, "scale", DEPLETION)  # an analyst's own outcomes need not name one
        measures = {"Catch (t)": outcome.catch_t, BIOMASS_TITLES[scale.key]: scale.factor * outcome.depletion}
        for measure, values in measures.items():
            lower, upper = np.quantile(values, [0.05, 0.95], axis=1)
            paths = {MEAN: values.mean(axis=1), ONE_RUN: values[:, typical_run], "lower": lower, "upper": upper}
            for i, region in enumerate(outcome.regions):
                rounded = {name: [float(f"{value:.4g}") for value in path[:, i]] for name, path in paths.items()}
                rows.append({"scenario": scenario, "region": region or WHOLE_FISHERY, "measure": measure, **rounded})
    return pd.DataFrame(rows)


@unchecked
def trajectories(outcomes: Mapping[str, "Performance"]) -> LayerChart:
    """Catch and biomass by year: the mean, the band that holds 90% of runs, and one run, the same in each scenario.

    `outcomes` is keyed by the scenarios' titles. The first is shown until the reader picks another.
    """
    rows = _paths(outcomes)
    first_year = next(iter(outcomes.values())).years[0]
    year = alt.X("year:Q", title="Year", axis=alt.Axis(format="d", tickMinStep=1, tickCount=10))
    year["scale"] = alt.Scale(zero=False, nice=False)
    band = alt.Chart().mark_area(opacity=0.16).encode(year, alt.Y("lower:Q", title=None), alt.Y2("upper"))
    order = [MEAN, ONE_RUN]
    lines = alt.Chart().transform_fold([MEAN, ONE_RUN], as_=["line", "value"])
    lines = lines.mark_line(strokeWidth=1.8, point=alt.OverlayMarkDef(opacity=0, size=90)).encode(
        year,
        alt.Y("value:Q", title=None),
        alt.Color(
            "line:N",
            sort=order,
            scale=alt.Scale(range=[COLOURS[0], COLOURS[4]]),
            legend=alt.Legend(symbolType="stroke"),
        ),
        alt.StrokeWidth("line:N", sort=order, scale=alt.Scale(range=[2.6, 1.2]), legend=None),
        tooltip=[
            alt.Tooltip(field="year"),
            alt.Tooltip(field="line"),
            alt.Tooltip("value:Q", title="Value", format=",.4~r"),
        ],
    )
    menus = _menus(rows, ["scenario", "region", "measure"])
    chart = LayerChart(layer=[band, lines], width=WIDTH, height=HEIGHT, **menus)
    chart = chart.transform_flatten([MEAN, ONE_RUN, "lower", "upper"])
    chart = chart.transform_window(n="row_number()").transform_calculate(year=f"datum.n + {first_year - 1}")
    chart.data = inline(rows)  # last, since each step above copies the chart
    return chart


@unchecked
def trade_off(table: pd.DataFrame, gain: str, costs: list[str]) -> FacetChart:
    """A panel for each of the columns `costs`, in per cent, against the column `gain`, with a point for each scenario.

    `table` also has the columns Scenario and Region.
    """
    scenarios = table["Scenario"].unique().tolist()
    rows = table.melt(["Scenario", "Region", gain], costs).set_axis(["scenario", "region", "x", "cost", "y"], axis=1)
    legend = alt.Legend(orient="bottom", columns=legend_columns(scenarios))
    marks = (
        alt.Chart()
        .mark_point(filled=True, size=70, opacity=0.9, stroke=GREY, strokeWidth=0.4)
        .encode(
            alt.X("x:Q", title=gain, scale=alt.Scale(zero=False, padding=10), axis=alt.Axis(tickCount=3)),
            alt.Y("y:Q", title=None),
            alt.Color("scenario:N", legend=legend, scale=alt.Scale(domain=scenarios, range=COLOURS)),
            alt.Shape("scenario:N", legend=legend, scale=alt.Scale(domain=scenarios, range=SHAPES)),
            tooltip=[
                alt.Tooltip(field="scenario"),
                alt.Tooltip("x:Q", title=gain, format=",.0f"),
                alt.Tooltip("y:Q", title="%", format=".1f"),
            ],
        )
    )
    return FacetChart(
        data=inline(rows),
        spec=alt.LayerChart(layer=[marks, reach_to_one(alt.Chart())], width=WIDTH // len(costs) - 34, height=190),
        facet=alt.FacetMapping(column=alt.Column(field="cost", sort=costs, title=None)),
        resolve=alt.Resolve(scale=alt.ScaleResolveMap(y="independent")),
        **_menus(rows, ["region"]),
    )
