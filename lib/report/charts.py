"""Vega-Lite specifications in one theme.

Each function takes tidy frames whose column names are the axis titles, units included. Colours are Okabe and Ito's,
which colour-blind readers can tell apart; lines also differ in dash, and points in shape, for print.
"""

import json
import math
from collections.abc import Mapping
from typing import Any

import pandas as pd

Chart = dict[str, Any]

FONT = "Helvetica, Arial, sans-serif"
COLOURS = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#D55E00", "#56B4E9", "#333333", "#C9BD1E"]
DASHES = [[1, 0], [7, 3], [2, 2], [9, 3, 2, 3], [4, 4], [12, 3], [1, 3], [6, 2, 1, 2, 1, 2]]
GREY = "#555555"
WIDTH, HEIGHT, PANEL_COLUMNS = 540, 230, 3
HOVER = "hover"  # names the layer that only carries tooltips
THEME = {
    "font": FONT,
    "background": "white",
    "view": {"stroke": None},
    "axis": {"labelFontSize": 11, "titleFontSize": 12, "titleFontWeight": "normal", "gridColor": "#ececec"},
    "axisX": {"grid": False, "labelOverlap": True, "labelSeparation": 6},
    "header": {"labelFontSize": 12, "labelFontWeight": "bold", "labelPadding": 3},
    "legend": {"orient": "top", "title": None, "labelFontSize": 11, "columns": 3, "labelLimit": 220, "offset": 8},
    "mark": {"color": COLOURS[0]},
}


def _layer(kind: str, mark: dict[str, Any], **encoding: Any) -> Chart:
    return {"transform": [{"filter": {"field": "layer", "equal": kind}}], "mark": mark, "encoding": encoding}


def _rows(frames: Mapping[str, pd.DataFrame | None], fields: Mapping[str, str | None]) -> pd.DataFrame:
    """All layers in one table, under plain field names: Vega-Lite reads dots and brackets in a name as paths."""
    names = {title: field for field, title in fields.items() if title} | {"lower": "lower", "upper": "upper"}
    parts = [
        frame.filter(list(names)).rename(columns=names).assign(layer=layer)
        for layer, frame in frames.items()
        if frame is not None
    ]
    return pd.concat(parts, ignore_index=True)


def _tooltip(fields: Mapping[str, str | None]) -> list[dict[str, str]]:
    return [
        {"field": field, "title": title}
        | ({} if field in ("group", "panel", "label") else {"format": "d" if title == "Year" else ",.4~r"})
        for field, title in fields.items()
        if title
    ]


def _axis(field: str, title: str, **scale: Any) -> dict[str, Any]:
    axis: dict[str, Any] = {"field": field, "type": "quantitative", "title": title, "scale": scale}
    if title == "Year":
        return axis | {
            "axis": {"format": "d", "tickMinStep": 1, "labelExpr": "datum.value % 1 ? '' : datum.label"},
            "scale": {"zero": False, "nice": False, "padding": 8},
        }
    return axis


def _by_group(groups: list[str], styles: list[Any]) -> dict[str, Any]:
    scale = {"domain": groups, "range": [styles[i % len(styles)] for i in range(len(groups))]}
    return {"field": "group", "type": "nominal", "scale": scale}


def _colour(groups: list[str], **legend: Any) -> dict[str, Any]:
    if not groups:
        return {}
    colour = _by_group(groups, COLOURS) | {"legend": legend if len(groups) > 1 else None}
    if len(groups) > len(COLOURS):
        colour["scale"] = {"domain": groups, "scheme": "tableau20"}
    return {"color": colour}


def _finish(rows: pd.DataFrame, layers: list[Chart], height: int = HEIGHT, share_y: bool = True) -> Chart:
    values = json.loads(rows.to_json(orient="records", double_precision=12))
    chart = {"data": {"values": [{k: v for k, v in row.items() if v is not None} for row in values]}, "config": THEME}
    panels = list(rows["panel"].dropna().unique()) if "panel" in rows else []
    if len(panels) < 2:
        return chart | {"width": WIDTH, "height": height, "layer": layers}
    columns = 2 if len(panels) in (2, 4) else PANEL_COLUMNS
    height = 120 if len(panels) <= 12 else 60  # so that a page holds them without shrinking their type
    return chart | {
        "facet": {"field": "panel", "sort": panels, "title": None},
        "columns": columns,
        "spacing": 14,
        "spec": {"width": WIDTH // columns - (12 if share_y else 44), "height": height, "layer": layers},
        # A shared axis would be left hanging under the empty end of the last row.
        "resolve": {"scale": {"y": "shared" if share_y else "independent"}}
        | ({"axis": {"x": "independent"}} if len(panels) % columns else {}),
    }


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
) -> Chart:
    """Lines, with a band if they have `lower` and `upper`; observations as points; and labelled horizontal levels."""
    fields = {"x": x, "y": y, "group": colour, "panel": panel}
    rows = _rows({"line": lines, "point": points}, fields | {"size": size})
    fields = {field: title for field, title in fields.items() if field in rows}
    groups = list(rows["group"].dropna().unique()) if "group" in rows else []
    if groups and isinstance(rows["group"].dtype, pd.CategoricalDtype):  # keeps a group's colour from chart to chart
        groups = list(rows["group"].cat.categories)
    across = _axis("x", x, type="log", nice=False) if log_x else _axis("x", x, zero=False, nice=False, padding=8)
    position: dict[str, Any] = {
        "x": across,
        "y": _axis(
            "y",
            y,
            **(
                {"domain": [min(0, max(rows["y"].min(), -y_limit)), min(y_limit, rows["y"].max())], "nice": False}
                if y_limit
                else {}
            ),
        ),
    }
    banded = "lower" in rows and rows["lower"].notna().any()
    tooltip = _tooltip(fields | ({"lower": "Lower 95%", "upper": "Upper 95%"} if banded else {}))
    coloured = _colour(groups, symbolType="stroke", symbolSize=500, symbolStrokeWidth=2, symbolOpacity=1)
    dashed = {"strokeDash": _by_group(groups, DASHES)} if len(groups) > 1 else {}
    layers = []
    if banded:
        band = {"x": across, "y": _axis("lower", y), "y2": {"field": "upper"}}
        layers.append(_layer("line", {"type": "area", "opacity": 0.16}, **band, **coloured))
    if points is not None:
        opacity = 0.7 if len(points) < 500 else 0.3
        mark = {"type": "point", "filled": True, "color": GREY, "size": 26, "opacity": opacity}
        own = dict(coloured) if colour in points else {}
        if size in points:
            own["size"] = {"field": "size", "type": "quantitative", "scale": {"range": [6, 180]}, "legend": None}
        shown = {field: title for field, title in (fields | {"size": size}).items() if title in points}
        layers.append(_layer("point", mark, **position, **own, tooltip=_tooltip(shown)))
    if lines is not None:
        layers.append(
            _layer(
                "line", {"type": "line", "strokeWidth": 1.8, "clip": bool(y_limit)}, **position, **coloured, **dashed
            )
        )
        hover = _layer(
            "line",
            {"type": "point", "size": 90, "filled": True, "opacity": 0, "clip": True},
            **position,
            tooltip=tooltip,
        )
        layers.insert(0 if not banded else 1, hover | {"description": HOVER})
    if marked:
        layers.append(_layer("line", {"type": "point", "size": 36, "opacity": 1}, **position, **coloured))
    for label, level in (levels := levels or {}).items():
        shift = 7 if level == min(levels.values()) < max(levels.values()) else -6  # so that close levels stay legible
        once = {"transform": [{"aggregate": [{"op": "count", "as": "n"}]}], "encoding": {"y": {"datum": level}}}
        text = {"type": "text", "text": label, "x": 4, "align": "left", "dy": shift, "color": GREY, "fontSize": 11}
        layers += [once | {"mark": {"type": "rule", "color": GREY, "strokeDash": [4, 3]}}, once | {"mark": text}]
    return _finish(rows, layers, height, share_y)


def stacked_bars(frame: pd.DataFrame, y: str, colour: str) -> Chart:
    """From a frame with years down and groups across."""
    tops = frame.cumsum(axis=1)
    rows = pd.concat(
        pd.DataFrame({"x": frame.index, "y": frame[name], "top": tops[name], "group": name, "layer": "bar"})
        for name in frame
    )
    rows = rows.assign(bottom=rows["top"] - rows["y"], left=rows["x"] - 0.42, right=rows["x"] + 0.42)
    bars = _layer(
        "bar",
        {"type": "rect", "stroke": "white", "strokeWidth": 0.4},
        x=_axis("left", "Year"),
        x2={"field": "right"},
        y=_axis("top", y),
        y2={"field": "bottom"},
        tooltip=_tooltip({"x": "Year", "group": colour, "y": y}),
        **_colour(list(frame)),
    )
    return _finish(rows, [bars])


def phase_plot(frame: pd.DataFrame, x: str, y: str) -> Chart:
    """A path through the years, over quadrants that meet at (1, 1)."""
    fields = {"year": "Year", "x": x, "y": y}
    rows = _rows({"path": frame, "end": frame.iloc[[0, -1]]}, fields)
    right, top = (math.ceil(max(1.5, 1.08 * rows[axis].max()) * 4) / 4 for axis in "xy")
    quadrants = pd.DataFrame(
        [
            (0, 1, 1, top, "#f6d5c3"),
            (1, right, 1, top, "#fbf0d0"),
            (0, 1, 0, 1, "#fbf0d0"),
            (1, right, 0, 1, "#d5ebf5"),
        ],
        columns=["x", "x2", "y", "y2", "fill"],
    )
    position = {"x": _axis("x", x, domain=[0, right], nice=False), "y": _axis("y", y, domain=[0, top], nice=False)}
    corners = {"x2": {"field": "x2"}, "y2": {"field": "y2"}, "fill": {"field": "fill", "scale": None}}
    layers = [
        _layer("quadrant", {"type": "rect", "stroke": "white"}, **position, **corners),
        _layer("path", {"type": "line", "color": GREY, "strokeWidth": 1}, **position, order={"field": "year"}),
        _layer("path", {"type": "circle", "size": 24, "opacity": 1}, **position, tooltip=_tooltip(fields)),
        _layer("end", {"type": "point", "size": 90, "color": "black", "opacity": 1}, **position),
        _layer(
            "end",
            {"type": "text", "dy": -13, "fontWeight": "bold", "color": "black"},
            **position,
            text={"field": "year"},
        ),
    ]
    return _finish(pd.concat([rows, quadrants.assign(layer="quadrant")]), layers, height=300)


def coverage(frame: pd.DataFrame, label: str, colour: str, groups: list[str]) -> Chart:
    """A mark for each year that each input covers. `groups` fixes the colours, whichever are present."""
    fields = {"x": "Year", "label": label, "group": colour}
    rows = _rows({"mark": frame}, fields)
    labels = list(rows["label"].unique())
    shown = {"legend": {"values": [group for group in groups if group in set(rows["group"])]}}
    marks = _layer(
        "mark",
        {"type": "point", "filled": True, "size": 36, "opacity": 1},
        x=_axis("x", "Year"),
        y={
            "field": "label",
            "type": "nominal",
            "sort": labels,
            "title": None,
            "axis": {"labelLimit": 240, "grid": True},
        },
        color=_by_group(groups, COLOURS) | shown,
        shape=_by_group(groups, ["circle", "diamond", "triangle"]) | shown,
        tooltip=_tooltip(fields),
    )
    return _finish(rows, [marks], height=22 * len(labels)) | {"width": WIDTH - 150}


def without_hover(chart: Chart) -> Chart:
    """For a still picture, in which invisible marks are only weight."""
    if "spec" in chart:
        return chart | {"spec": without_hover(chart["spec"])}
    if "layer" in chart:
        return chart | {"layer": [layer for layer in chart["layer"] if layer.get("description") != HOVER]}
    return chart
