"""Charts with a mark for every year and class: yearly fits to samples, their residuals, and heat maps."""

import math
from typing import Any

import altair as alt
import pandas as pd

from lib.report.charts.layers import (
    FITTED_SCALE,
    PANEL_SPACING,
    FacetChart,
    LayerChart,
    are_whole,
    assemble,
    colours,
    headroom,
    inline,
    layer,
    stack_rows,
    unchecked,
    whole_ticks,
    x_axis,
    y_axis,
)
from lib.report.charts.theme import COLOURS, WIDTH
from lib.report.wording import uncapitalised

FEW_YEARS, MANY_YEARS = 15, 60
LEAST_RESIDUAL, GREATEST_RESIDUAL = 0.2, 4  # a smaller bubble could not be seen, and a larger would hide the others
SIGNS = ["More than fitted", "Fewer than fitted"]


@unchecked
def yearly_shares(rows: pd.DataFrame, x: str, y: str, panel: str, colour: str) -> FacetChart:
    """A small panel for each year, with the observed shares shaded and the fitted ones as lines.

    Args:
        rows: The columns observed and expected, and those named here. A negative share is drawn downwards.
        x: The column of classes, whose name is the axis title.
        y: The title of the shares.
        panel: The column that names each row's panel.
        colour: The column of categories that tells the shapes in one panel apart.
    """
    marks = stack_rows({"mark": rows}, {"x": x, "y": "observed", "fit": "expected", "panel": panel, "group": colour})
    panels, groups = marks["panel"].unique().tolist(), marks["group"].cat.categories.tolist()
    columns = 5 if len(panels) <= FEW_YEARS else 8 if len(panels) <= MANY_YEARS else 10
    across = x_axis("x", x, zero=False, nice=False).axis(tickCount=3, labelFontSize=10, title=None)
    upward = alt.Axis(tickCount=3, labelFontSize=10, labelExpr="abs(datum.value)", grid=False, title=None)
    observed, expected = (
        alt.Y(field=field, type="quantitative", stack=None, axis=upward, scale=alt.Scale(nice=False))
        for field in ("y", "fit")
    )
    coloured = colours(groups, values=marks["group"].unique().tolist())
    if marks["group"].nunique() == 1:
        coloured["color"] = coloured["color"].legend(None)
    layers = [
        alt.Chart().mark_area(opacity=0.55, interpolate="step", aria=False).encode(across, observed, **coloured),
        alt.Chart()
        .mark_line(color="black", strokeWidth=0.8, aria=False)
        .encode(across, expected, alt.Detail(field="group", type="nominal")),
    ]
    plot = alt.LayerChart(layer=layers, width=WIDTH // columns - 10, height=64 if len(panels) <= FEW_YEARS else 42)
    header = alt.Header(labelFontSize=11, labelPadding=0, titleOrient="bottom", titleFontWeight="normal")
    facet = alt.Facet(field="panel", sort=panels, title=f"{x} across, and {uncapitalised(y)} upwards", header=header)
    data = inline(marks.drop(columns="layer").round(3))
    return FacetChart(data=data, spec=plot, facet=facet, columns=columns, spacing={"row": 4, "column": 10})


@unchecked
def bubbles(rows: pd.DataFrame, x: str, y: str, panel: str, alike: bool = False) -> FacetChart:
    """Circles whose areas follow the column residual: filled where it is positive, and open where it is negative.

    `x` and `y` name the columns that place them, and `panel` the one that divides the chart. Panels that are
    `alike`, such as the years of one series, share their axes and are drawn smaller.
    """
    marks = stack_rows({"mark": rows}, {"x": x, "y": y, "panel": panel, "size": "residual"}).drop(columns="layer")
    panels = marks["panel"].unique().tolist()
    marks["sign"] = (marks["size"] < 0).map(dict(zip((False, True), SIGNS, strict=True)))
    marks["size"] = marks["size"].abs().clip(upper=GREATEST_RESIDUAL)
    is_seen = (marks["size"] >= LEAST_RESIDUAL) | ~marks["panel"].duplicated()
    columns = min(3 if alike else 2, len(panels))
    sign: dict[str, Any] = {"field": "sign", "type": "nominal"}
    area = alt.Scale(domain=[0, GREATEST_RESIDUAL], range=[0, 150 // columns])
    key = alt.Legend(values=[1, 2, 4], labelExpr="datum.value < 4 ? datum.label : '4 or more'", symbolFillColor="grey")
    scales: Any = "shared" if alike else "independent"
    upward = whole_ticks() if are_whole(marks["y"]) else alt.Axis()
    upward.grid = False
    circles = (
        alt.Chart()
        .mark_point(strokeWidth=0.6, opacity=1, aria=False)
        .encode(
            x=x_axis("x", x, are_whole(marks["x"]), **FITTED_SCALE),
            y=y_axis("y", y, **FITTED_SCALE).axis(upward),
            size=alt.Size(field="size", type="quantitative", scale=area, legend=key),
            fill=alt.Fill(**sign, scale=alt.Scale(domain=SIGNS, range=[COLOURS[0], "transparent"])),
            stroke=alt.Stroke(**sign, scale=alt.Scale(domain=SIGNS, range=[COLOURS[0], COLOURS[4]])),
        )
    )
    width, height = WIDTH // columns - (16 if alike else 28), 110 if columns > 1 else 170
    plot = alt.LayerChart(layer=[circles, headroom()], width=width, height=height)
    return FacetChart(
        data=inline(marks[is_seen].round(3)),
        spec=plot,
        facet=alt.Facet(field="panel", sort=panels, title=None),
        columns=columns,
        spacing=PANEL_SPACING,
        resolve=alt.Resolve(scale=alt.ScaleResolveMap(x=scales, y=scales)),
    )


@unchecked
def heat_map(rows: pd.DataFrame, y: str, value: str, panel: str) -> LayerChart | FacetChart:
    """A value by class and run of years, in shades of one colour.

    `rows` has each run's first and last years in the columns first and last. `y` names its column of classes.
    """
    marks = stack_rows({"cell": rows}, {"x": "first", "x2": "last", "y": y, "shade": value, "panel": panel})
    step = pd.Series(sorted(set(marks["y"]))).diff().max()
    reach = 0.5 if math.isnan(step) else step / 2
    marks = marks.assign(x=marks["x"] - 0.5, x2=marks["x2"] + 0.5, y=marks["y"] - reach, y2=marks["y"] + reach)
    legend = alt.Legend(title=value, titleFontWeight="normal", titleOrient="left", gradientThickness=10)
    cells = layer("cell").mark_rect(aria=False)
    cells = cells.encode(
        x=x_axis("x", "Year"),
        x2=alt.X2(field="x2"),
        y=y_axis("y", y, zero=False, nice=False),
        y2=alt.Y2(field="y2"),
        color=alt.Color(field="shade", type="quantitative", scale=alt.Scale(scheme="blues"), legend=legend),
    )
    return assemble(marks, [cells], height=170)
