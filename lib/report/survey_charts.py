"""Charts for effort and its effects: maps of a grid, estimates with error bars, and F against its limit."""

import pandas as pd

from lib.report.charts import COLOURS, GREY, Chart, _axis, _by_group, _colour, _finish, _layer, _rows, _tooltip


def grid_map(frame: pd.DataFrame, value: str, panel: str | None = None, diverging: bool = False) -> Chart:
    """A cell for each row, column and grid. A cell with no value is left white, with a question mark."""
    fields = {"x": "column", "y": "row", "label": "grid", "value": value, "panel": panel}
    rows = _rows({"cell": frame, "unknown": frame[frame[value].isna()]}, fields)
    position = {
        axis: {
            "field": axis,
            "type": "ordinal",
            "title": fields[axis] and str(fields[axis]).capitalize(),
            "scale": {"domain": list(range(int(rows[axis].min()), int(rows[axis].max()) + 1))},
            "axis": {"labelAngle": 0},
        }
        for axis in "xy"
    }
    reach = float(rows["value"].abs().max())
    scale = {"scheme": "blueorange", "domain": [-reach, reach]} if diverging else {"scheme": "blues"}
    colour = {"field": "value", "type": "quantitative", "scale": scale, "legend": {"title": value, "titleLimit": 300}}
    cells = _layer("cell", {"type": "rect", "stroke": "white"}, **position, color=colour, tooltip=_tooltip(fields))
    return _finish(rows, [cells, _layer("unknown", {"type": "text", "text": "?", "color": GREY}, **position)], 200)


def error_bars(points: pd.DataFrame, lines: pd.DataFrame | None, x: str, y: str, panel: str) -> Chart:
    """Points, with bars from `lower` to `upper`, over a curve."""
    fields = {"x": x, "y": y, "panel": panel}
    rows = _rows({"point": points, "line": lines}, fields)
    across = _axis("x", x, zero=False, nice=False, padding=8) | {
        "axis": {"labelExpr": "datum.value % 1 ? '' : datum.value", "ticks": False}
    }
    tooltip = _tooltip(fields | {"lower": "Lower 90%", "upper": "Upper 90%"})
    layers = [
        _layer("line", {"type": "line", "color": COLOURS[1]}, x=across, y=_axis("y", y)),
        _layer("point", {"type": "rule"}, x=across, y=_axis("lower", y), y2={"field": "upper"}),
        _layer("point", {"type": "circle", "opacity": 1}, x=across, y=_axis("y", y), tooltip=tooltip),
    ]
    chart = _finish(rows, layers[1:] if lines is None else layers)
    return chart | {"resolve": {"scale": {"x": "independent"}}} if "facet" in chart else chart


def against_limit(frame: pd.DataFrame, x: str, label: str, colour: str, limit: float) -> Chart:
    """A row of marks for each label, and a line at the limit."""
    fields = {"x": x, "label": label, "group": colour}
    rows = _rows({"mark": frame}, fields)
    labels, groups = (list(rows[field].unique()) for field in ("label", "group"))
    marks = _layer(
        "mark",
        {"type": "point", "filled": True, "size": 70, "opacity": 0.9},
        x=_axis("x", x),
        y={"field": "label", "type": "nominal", "sort": labels, "title": None, "axis": {"grid": True}},
        shape=_by_group(groups, ["circle", "square", "triangle", "diamond", "cross"]),
        tooltip=_tooltip(fields),
        **_colour(groups),
    )
    line = _layer("mark", {"type": "rule", "color": GREY}, x={"datum": limit})
    return _finish(rows, [line, marks], height=20 * len(labels))
