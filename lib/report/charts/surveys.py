"""Charts for effort and its effects: maps of a grid, estimates with error bars, and F against its limit."""

import altair as alt
import pandas as pd

from lib.report.charts.layers import (
    FITTED_SCALE,
    FacetChart,
    LayerChart,
    assemble,
    by_group,
    colours,
    layer,
    stack_rows,
    tooltips,
    unchecked,
    width_beside,
    x_axis,
    y_axis,
)
from lib.report.charts.theme import COLOURS, GREY


@unchecked
def grid_map(
    frame: pd.DataFrame, value: str, panel: str | None = None, diverging: bool = False
) -> LayerChart | FacetChart:
    """A map with a cell for each grid, coloured by the column `value`.

    `frame` has the columns row, column and grid. A cell with no value is left white, with a question mark. With
    `diverging`, the colours part at zero.
    """
    fields = {"x": "column", "y": "row", "label": "grid", "value": value, "panel": panel}
    rows = stack_rows({"cell": frame, "unknown": frame[frame[value].isna()]}, fields)

    def every_place(field: str) -> alt.Scale:
        return alt.Scale(domain=list(range(int(rows[field].min()), int(rows[field].max()) + 1)))

    position = [
        alt.X(field="x", type="ordinal", title="Column", scale=every_place("x"), axis=alt.Axis(labelAngle=0)),
        alt.Y(field="y", type="ordinal", title="Row", scale=every_place("y"), axis=alt.Axis(labelAngle=0)),
    ]
    reach = float(rows["value"].abs().max())
    scale = alt.Scale(scheme="blueorange", domain=[-reach, reach]) if diverging else alt.Scale(scheme="blues")
    colour = alt.Color(field="value", type="quantitative", scale=scale, legend=alt.Legend(title=value, titleLimit=300))
    layers = [
        layer("cell").mark_rect(stroke="white").encode(*position, colour, tooltip=tooltips(fields)),
        layer("unknown").mark_text(text="?", color=GREY).encode(*position),
    ]
    return assemble(rows, layers, height=200)


@unchecked
def error_bars(points: pd.DataFrame, lines: pd.DataFrame | None, x: str, y: str, panel: str) -> LayerChart | FacetChart:
    """Estimates at age, with 90% intervals from `lower` to `upper`, over a curve. Panels have their own ages."""
    fields = {"x": x, "y": y, "panel": panel}
    rows = stack_rows({"point": points, "line": lines}, fields)
    across = x_axis("x", x, whole=True, **FITTED_SCALE)
    shown = fields | {"lower": "Lower 90%", "upper": "Upper 90%"}
    layers = [
        layer("point").mark_rule().encode(across, y_axis("lower", y), alt.Y2(field="upper")),
        layer("point").mark_circle(opacity=1).encode(across, y_axis("y", y), tooltip=tooltips(shown)),
    ]
    if lines is not None:
        layers.insert(0, layer("line").mark_line(color=COLOURS[1]).encode(across, y_axis("y", y)))
    chart = assemble(rows, layers)
    if isinstance(chart, FacetChart):
        chart.resolve = alt.Resolve(scale=alt.ScaleResolveMap(x="independent"))
    return chart


@unchecked
def against_limit(frame: pd.DataFrame, x: str, label: str, colour: str, limit: float) -> LayerChart | FacetChart:
    """A row of marks for each name in the column `label`, styled by `colour`, and a line where `x` is at its limit."""
    fields = {"x": x, "label": label, "group": colour}
    rows = stack_rows({"mark": frame}, fields)
    labels, groups = rows["label"].unique().tolist(), rows["group"].unique().tolist()
    marks = layer("mark").mark_point(filled=True, size=70, opacity=0.9)
    marks = marks.encode(
        x=x_axis("x", x),
        y=alt.Y(field="label", type="nominal", sort=labels, title=None, axis=alt.Axis(grid=True)),
        shape=alt.Shape(**by_group(groups, ["circle", "square", "triangle", "diamond", "cross"])),
        tooltip=tooltips(fields),
        **colours(groups),
    )
    line = layer("mark").mark_rule(color=GREY).encode(x=alt.XDatum(limit))
    return assemble(rows, [line, marks], height=20 * len(labels), width=width_beside(labels))
