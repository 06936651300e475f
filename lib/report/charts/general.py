"""The charts that many chapters use: curves, stacked bars, the phase plot, and the years that inputs cover."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import altair as alt
import numpy as np
import pandas as pd

from lib.report.charts.layers import (
    FITTED_SCALE,
    FacetChart,
    LayerChart,
    are_whole,
    assemble,
    by_group,
    colours,
    layer,
    legend_columns,
    reach_to_one,
    stack_rows,
    text_width,
    tooltips,
    unchecked,
    width_beside,
    x_axis,
    y_axis,
)
from lib.report.charts.levels import labels_above, labels_beside, level_layers, merged
from lib.report.charts.theme import COLOURS, DASHES, GREY, HEIGHT, HOVER, WIDTH

INTERVAL = {"lower": "Lower 95%", "upper": "Upper 95%"}
BOTH_BAD, ONE_BAD, NEITHER_BAD = "#f6d5c3", "#fbf0d0", "#d5ebf5"
LONG_GAP_YEARS, LONG_GAP_STEPS = 5, 3  # a long gap is longer than both these years and these usual steps of its line
KEY_HEIGHT = 12  # in pixels, of an entry in a legend, or a long stroke would make it as tall as it is wide
PHASE_HEIGHT = 300
YEAR_LABEL_REACH = np.array([16, 7])  # in pixels, across and up from its middle


@unchecked
def curves(
    lines: pd.DataFrame | None,
    x: str,
    y: str,
    points: pd.DataFrame | None = None,
    colour: str | None = None,
    panel: str | None = None,
    size: str | None = None,
    levels: Mapping[str, float] | None = None,
    log_x: bool = False,
    share_y: bool = True,
    y_limit: float | None = None,
    marked: bool = False,
    height: int = HEIGHT,
    error_bars: bool = False,
    from_zero: bool = True,
    share_x: bool = True,
    y_title: str | None = None,
) -> LayerChart | FacetChart:
    """Lines, observations as points, or both. A line breaks where its value is blank.

    Args:
        lines: The rows of the lines. With the columns `lower` and `upper`, each line has a band.
        x: The column to plot across, whose name is the axis title.
        y: The column to plot upwards.
        points: The rows of the points.
        colour: The column that tells lines, and points if they have it, apart.
        panel: The column that divides the chart into panels.
        size: The column of `points` that sets their area.
        levels: Horizontal lines, by their labels.
        log_x: Whether the horizontal axis is logarithmic.
        share_y: Whether all panels have the same vertical scale.
        y_limit: The furthest from zero that the vertical axis may reach.
        marked: Whether each value on a line is marked. Such a line also breaks at a long gap in its years.
        height: In pixels, for a chart of one panel.
        error_bars: Whether points that have `lower` and `upper` get a bar between them.
        from_zero: Whether the vertical axis takes in zero.
        share_x: Whether all panels have the same horizontal scale.
        y_title: The vertical axis's title, if it is not `y`. Leave it empty where each panel names its own quantity.
    """
    fields = {"x": x, "y": y, "group": colour, "panel": panel}
    if lines is not None and marked and x == "Year":
        lines = _broken_at_gaps(lines, [colour, panel])
    lone = None if lines is None or marked else _lone_values(lines, x, [colour, panel])
    rows = stack_rows({"line": lines, "point": points, "lone": lone}, fields | {"size": size})
    groups = _groups(rows)
    across = x_axis("x", x, type="log", nice=False) if log_x else x_axis("x", x, are_whole(rows["x"]), **FITTED_SCALE)
    scale = {} if from_zero else {"zero": False}
    upward = y if y_title is None else y_title
    position: dict[str, Any] = {"x": across, "y": y_axis("y", upward, **scale, **_limited(rows["y"], y_limit))}
    interval: dict[str, Any] = {"x": across, "y": y_axis("lower", upward, **scale), "y2": alt.Y2(field="upper")}
    coloured, dots_coloured = _line_and_point_colours(rows, groups)
    clip = bool(y_limit)

    layers = []
    if lines is not None:
        shown = {field: title for field, title in fields.items() if field in rows}
        if _has_intervals(lines):
            layers.append(layer("line").mark_area(opacity=0.16, clip=clip).encode(**interval, **coloured))
            shown |= INTERVAL
        hover = layer("line").mark_point(size=90, filled=True, opacity=0, clip=True)
        hover.description = HOVER
        layers.append(hover.encode(**position, tooltip=tooltips(shown)))
    if points is not None:
        shown = {field: title for field, title in (fields | {"size": size}).items() if title in points}
        is_coloured = colour in points
        styled: dict[str, Any] = dict(dots_coloured) if is_coloured else {}
        if error_bars and _has_intervals(points):
            bars = layer("point").mark_rule(color=GREY, opacity=0.6, clip=clip)
            layers.append(bars.encode(**interval, **(coloured if is_coloured else {})))
            shown |= INTERVAL
        if size in points:
            styled["size"] = alt.Size(field="size", type="quantitative", scale=alt.Scale(range=[6, 180]), legend=None)
        opacity = 0.7 if len(points) < 500 else 0.3
        dots = layer("point").mark_point(filled=True, color=GREY, size=26, opacity=opacity, clip=clip)
        layers.append(dots.encode(**position, **styled, tooltip=tooltips(shown)))
    if lines is not None:
        styled = dict(coloured)
        if len(groups) > 1:
            styled["strokeDash"] = alt.StrokeDash(**by_group(groups, DASHES))
        layers.append(layer("line").mark_line(strokeWidth=1.8, clip=clip).encode(**position, **styled))
    if marked or lone is not None:
        layers.append(layer("line" if marked else "lone").mark_point(size=36, opacity=1).encode(**position, **coloured))
    if from_zero and not any((levels or {}).values()):
        layers += _reach_above_zero(rows, share_y)
    if not levels:
        return assemble(rows, layers, height, share_y, share_x=share_x)
    levels = merged(levels)
    layers += level_layers(levels, rows, height, from_zero)
    chart = assemble(rows, layers, height, share_y, WIDTH - text_width(levels), share_x)
    if isinstance(chart, FacetChart):
        chart.align = "each"  # or every column would be given room for the labels
    return chart


def _line_and_point_colours(rows: pd.DataFrame, groups: list[str]) -> tuple[dict[str, Any], dict[str, Any]]:
    """Groups that are only points get a legend of points, on a channel of their own, if no other group has points."""
    key: dict[str, Any] = {"symbolType": "stroke", "symbolSize": 500, "symbolStrokeWidth": 2, "symbolOpacity": 1}
    key["clipHeight"] = KEY_HEIGHT
    is_point = rows["layer"] == "point"
    of_points, of_lines = (
        [group for group in groups if group in set(own["group"])] for own in (rows[is_point], rows[~is_point])
    )
    if not of_points or set(of_points) & set(of_lines):
        return colours(groups, **key), colours(groups, **key)
    if not of_lines:
        return colours(groups, symbolOpacity=1), colours(groups, symbolOpacity=1)
    # Vega-Lite merges legends whose scales have the same domain, so this scale has its own groups alone.
    dots = by_group(of_points, [COLOURS[groups.index(group) % len(COLOURS)] for group in of_points])
    legend = alt.Legend(columns=legend_columns(of_points), symbolOpacity=1, clipHeight=KEY_HEIGHT)
    return colours(groups, values=of_lines, **key), {"fill": alt.Fill(**dots, legend=legend)}


def _reach_above_zero(rows: pd.DataFrame, share_y: bool) -> list[alt.Chart]:
    """A layer that gives a scale to each vertical axis whose values are all zero, if there is any."""
    is_blank = (rows.filter(["y", "lower", "upper"]).astype(float).fillna(0) == 0).all(axis=1)
    unseen = alt.Chart()
    if not is_blank.all():
        if share_y or "panel" not in rows:
            return []
        by_panel = is_blank.groupby(rows["panel"], observed=True).all()
        if not by_panel.any():
            return []
        unseen = unseen.transform_filter(
            alt.FieldOneOfPredicate(field="panel", oneOf=by_panel.index[by_panel].tolist())
        )
    return [reach_to_one(unseen)]


def _broken_at_gaps(lines: pd.DataFrame, keys: list[str | None]) -> pd.DataFrame:
    """With a blank row in each long gap between the years of a line."""
    names = [key for key in keys if key in lines]
    ordered = lines.sort_values("Year").reset_index(drop=True)
    line = ordered.groupby(names, observed=True, dropna=False).ngroup() if names else np.zeros(len(ordered))
    steps = ordered["Year"].groupby(line).diff()
    is_long = (steps > LONG_GAP_YEARS) & (steps > LONG_GAP_STEPS * steps.groupby(line).transform("median"))
    if not is_long.any():
        return lines
    blanks = ordered.loc[is_long, names].assign(Year=ordered.loc[is_long, "Year"] - 1)
    return pd.concat([lines, blanks], ignore_index=True)


def _lone_values(lines: pd.DataFrame, x: str, keys: list[str | None]) -> pd.DataFrame | None:
    """The rows of any line that has only one place across, and so could not be seen without a mark."""
    names = [key for key in keys if key in lines]
    places = lines.groupby(names)[x].transform("nunique") if names else pd.Series(lines[x].nunique(), lines.index)
    is_lone = (places == 1).to_numpy()
    return lines[is_lone] if is_lone.any() else None


def _groups(rows: pd.DataFrame) -> list[str]:
    if "group" not in rows or rows["group"].isna().all():
        return []
    if isinstance(rows["group"].dtype, pd.CategoricalDtype):  # keeps a group's colour from chart to chart
        return rows["group"].cat.categories.tolist()
    return rows["group"].dropna().unique().tolist()


def _has_intervals(frame: pd.DataFrame) -> bool:
    return "lower" in frame and bool(frame["lower"].notna().any())


def _limited(values: pd.Series, limit: float | None) -> dict[str, Any]:
    """A scale that takes in zero and the values, as far as the limit."""
    if not limit:
        return {}
    low, high = min(0, max(values.min(), -limit)), min(limit, values.max())
    return {"domain": [low, high if high > low else low + 1], "nice": False}


@unchecked
def stacked_bars(frame: pd.DataFrame, y: str, colour: str) -> LayerChart | FacetChart:
    """A bar for each year, from a frame with years down and groups across.

    `y` is the title of the values, and `colour` says what the groups are.
    """
    tops = frame.cumsum(axis=1)
    rows = pd.concat(
        pd.DataFrame({"x": frame.index, "y": frame[name], "top": tops[name], "group": name, "layer": "bar"})
        for name in frame
    )
    rows = rows.assign(bottom=rows["top"] - rows["y"], left=rows["x"] - 0.42, right=rows["x"] + 0.42)
    bars = layer("bar").mark_rect(stroke="white", strokeWidth=0.4)
    bars = bars.encode(
        x=x_axis("left", "Year"),
        x2=alt.X2(field="right"),
        y=y_axis("top", y),
        y2=alt.Y2(field="bottom"),
        tooltip=tooltips({"x": "Year", "group": colour, "y": y}),
        **colours(list(frame)),
    )
    return assemble(rows, [bars])


def _phase_edge(path: pd.Series, levels: Mapping[str, float], interval: tuple[float, float] | None) -> float:
    """The end of an axis. A very wide interval is cut off, or it would squeeze the path into a corner."""
    reach = max(1.4, path.max(), *levels.values())
    if interval:
        reach = max(reach, min(interval[1], 2 * reach))
    return math.ceil(1.07 * reach * 4) / 4


def _clear_offset(place: np.ndarray, strokes: np.ndarray, size: np.ndarray) -> np.ndarray:
    """The way from a place to a label that is within the plot and is crossed by the least ink.

    All are in pixels, across and up. `strokes` has a row for each straight line, with its start and then its end.
    """
    starts, ends = strokes[:, None, :2], strokes[:, None, 2:]
    dots = starts + np.linspace(0, 1, 200)[:, None] * (ends - starts)
    lengths = np.linalg.norm(ends - starts, axis=2)
    directions = [(0, 1), (1, 1), (-1, 1), (1, -1), (-1, -1), (0, -1), (1, 0), (-1, 0)]
    offsets = [np.multiply(way, YEAR_LABEL_REACH + gap) for gap in (6, 14) for way in directions]

    def cost(offset: np.ndarray) -> tuple[bool, float]:
        middle = place + offset
        is_outside = (middle < YEAR_LABEL_REACH).any() or (middle > size - YEAR_LABEL_REACH).any()
        is_covered = (abs(dots - middle) < YEAR_LABEL_REACH + 1).all(axis=2)
        return bool(is_outside), float((is_covered * lengths).sum())

    return min(offsets, key=cost)


def _year_labels(rows: pd.DataFrame, marks: pd.DataFrame, edges: list[float], size: list[int]) -> pd.DataFrame:
    """A row for the label of each end of the path, placed clear of the path and of the lines in `marks`."""
    per_unit = np.divide(size, edges)
    path = rows.loc[rows["layer"] == "path", ["x", "y"]].to_numpy(float)
    lines = marks.reindex(columns=["x", "y", "x2", "y2"]).to_numpy(float)
    strokes = np.vstack([np.hstack([path[:-1], path[1:]]), lines]) * np.tile(per_unit, 2)
    labels = rows[rows["layer"] == "end"].drop_duplicates("year").assign(layer="year")
    places = []
    for end in labels[["x", "y"]].to_numpy(float) * per_unit:
        middle = end + _clear_offset(end, strokes, np.array(size))
        strokes = np.vstack([strokes, [*(middle - YEAR_LABEL_REACH), *(middle + YEAR_LABEL_REACH)]])
        places.append(middle / per_unit)
    labels[["x", "y"]] = np.array(places)
    return labels


@unchecked
def phase_plot(
    frame: pd.DataFrame,
    x: str,
    y: str,
    intervals: Sequence[tuple[float, float]] | None = None,
    x_levels: Mapping[str, float] | None = None,
    y_levels: Mapping[str, float] | None = None,
) -> LayerChart | FacetChart:
    """A path through the years, over quadrants that meet at (1, 1).

    `frame` has the column Year. `x` names its biomass and `y` its fishing pressure, each over its reference point.
    `intervals` are those of the last year's `x` and `y`. The levels are further reference points, by their labels.
    """
    fields = {"year": "Year", "x": x, "y": y}
    rows = stack_rows({"path": frame, "end": frame.iloc[[0, -1]]}, fields)
    x_levels, y_levels = merged(x_levels or {}), merged(y_levels or {})
    x_interval, y_interval = intervals or (None, None)
    right, top = _phase_edge(rows["x"], x_levels, x_interval), _phase_edge(rows["y"], y_levels, y_interval)
    width = WIDTH - text_width(y_levels)
    marks = [{"layer": "level", "x": own, "x2": own, "y": 0, "y2": top} for own in x_levels.values()]
    marks += [{"layer": "level", "x": 0, "x2": right, "y": own, "y2": own} for own in y_levels.values()]
    if x_interval and y_interval:
        last = rows.iloc[-1]
        marks.append(
            {"layer": "cross", "x": x_interval[0], "x2": min(x_interval[1], right), "y": last["y"], "y2": last["y"]}
        )
        marks.append(
            {"layer": "cross", "x": last["x"], "x2": last["x"], "y": y_interval[0], "y2": min(y_interval[1], top)}
        )
    quadrants = pd.DataFrame(
        [
            {"x": 0, "x2": 1, "y": 1, "y2": top, "fill": BOTH_BAD},
            {"x": 1, "x2": right, "y": 1, "y2": top, "fill": ONE_BAD},
            {"x": 0, "x2": 1, "y": 0, "y2": 1, "fill": ONE_BAD},
            {"x": 1, "x2": right, "y": 0, "y2": 1, "fill": NEITHER_BAD},
        ]
    )
    position = [x_axis("x", x, domain=[0, right], nice=False), y_axis("y", y, domain=[0, top], nice=False)]
    corners = [alt.X2(field="x2"), alt.Y2(field="y2"), alt.Fill(field="fill", scale=None)]
    once = alt.Chart().transform_aggregate(n="count()")
    year = alt.Text(field="year")
    layers = [
        layer("quadrant").mark_rect(stroke="white").encode(*position, *corners),
        layer("level").mark_rule(color=GREY, strokeDash=[4, 3]).encode(*position, *corners[:2]),
        *labels_above(once, x_levels, width / right),
        *labels_beside(once, y_levels, PHASE_HEIGHT / top),
        layer("cross").mark_rule(color="black", strokeWidth=1.5).encode(*position, *corners[:2]),
        layer("path").mark_line(color=GREY, strokeWidth=1).encode(*position, alt.Order(field="year")),
        layer("path").mark_circle(size=24, opacity=1).encode(*position, tooltip=tooltips(fields)),
        layer("end").mark_point(size=90, color="black", opacity=1).encode(*position),
        # A white edge keeps a year legible where the path leaves it no clear place.
        layer("year").mark_text(fontWeight="bold", stroke="white", strokeWidth=3, aria=False).encode(*position, year),
        layer("year").mark_text(fontWeight="bold", color="black").encode(*position, year),
    ]
    lines = pd.DataFrame(marks)
    years = _year_labels(rows, lines, [right, top], [width, PHASE_HEIGHT])
    rows = pd.concat([rows, quadrants.assign(layer="quadrant"), lines, years])
    chart = assemble(rows, layers, PHASE_HEIGHT, width=width)
    chart.usermeta = {"keepsWidth": True}  # the site must not narrow it, since its labels are placed for this width
    return chart


@unchecked
def coverage(frame: pd.DataFrame, label: str, colour: str, groups: list[str]) -> LayerChart | FacetChart:
    """A mark for each year that each input covers.

    `frame` has the column Year, the inputs' names in `label`, and their groups in `colour`. `groups` lists all the
    groups that there could be, so that each keeps its colour whichever are present.
    """
    fields = {"x": "Year", "label": label, "group": colour}
    rows = stack_rows({"mark": frame}, fields)
    labels = rows["label"].unique().tolist()
    legend = alt.Legend(values=[group for group in groups if group in set(rows["group"])])
    marks = layer("mark").mark_point(filled=True, size=36, opacity=1)
    marks = marks.encode(
        x=x_axis("x", "Year"),
        y=alt.Y(field="label", type="nominal", sort=labels, title=None, axis=alt.Axis(grid=True)),
        color=alt.Color(**by_group(groups, COLOURS), legend=legend),
        shape=alt.Shape(**by_group(groups, ["circle", "diamond", "triangle"]), legend=legend),
        tooltip=tooltips(fields),
    )
    return assemble(rows, [marks], height=18 * len(labels), width=width_beside(labels))
