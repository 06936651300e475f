"""A chart of any labelled quantity, laid out by its dimensions."""

import altair as alt
import pandas as pd

from lib.report.charts.general import curves
from lib.report.charts.layers import FacetChart, LayerChart, assemble, layer, stack_rows, tooltips, unchecked, x_axis

ACROSS = {"year": "Year", "length_cm": "Length (cm)", "age_years": "Age (years)"}
NUMBERS = ("value", "se", "lower", "upper")
ROW_HEIGHT = 24


@unchecked
def labelled(rows: pd.DataFrame, axis: str, title: str) -> LayerChart | FacetChart:
    """Lines with bands for a quantity by year, length or age, and otherwise a point and a bar for each element.

    Args:
        rows: A column for each dimension, and the columns value, lower and upper.
        axis: The title of the value's axis.
        title: The chart's title.
    """
    dimensions = [name for name in rows if name not in NUMBERS]
    across = next((name for name in ACROSS if name in dimensions), None)
    others = [name for name in dimensions if name != across]
    rows = rows.rename(columns={"value": axis, **ACROSS}).rename(columns={name: name.capitalize() for name in others})
    others = [ACROSS.get(name, name.capitalize()) for name in others]
    if across:
        colour, panel = [*others, None, None][:2]
        chart = curves(rows, ACROSS[across], axis, colour=colour, panel=panel)
    else:
        names = [", ".join(filter(None, map(str, labels))) for labels in rows[others].to_numpy()]
        fields = {"x": axis, "label": "Of"}
        marks = stack_rows({"mark": rows.assign(Of=[name or "Estimate" for name in names])}, fields)
        down = alt.Y(field="label", type="nominal", sort=None, title=None)
        bars = layer("mark").mark_rule().encode(x=x_axis("lower", axis), x2=alt.X2("upper"), y=down)
        points = (
            layer("mark").mark_circle(size=60, opacity=1).encode(x=x_axis("x", axis), y=down, tooltip=tooltips(fields))
        )
        chart = assemble(marks, [bars, points], height=ROW_HEIGHT * len(marks))
    chart.title = alt.Title(title, anchor="start", fontSize=12)
    return chart
