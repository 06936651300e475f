"""What the charts are assembled from: one table of rows, layers that each draw some of them, and panels."""

import json
import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import altair as alt
import pandas as pd
from altair.utils.schemapi import debug_mode

from lib.report.charts.rendering import Specification, specification, themed, to_svg
from lib.report.charts.theme import CHARACTER_WIDTH, COLOURS, HEIGHT, PANEL_COLUMNS, UNTITLED_PANELS, WIDTH

# The title of the caller's column for each field of a chart, or None if the chart does without that field.
Fields = Mapping[str, str | None]
NAME_FIELDS = ("group", "panel", "label")
FITTED_SCALE: dict[str, Any] = {"zero": False, "nice": False, "padding": 8}  # just wide enough for the data
PANEL_SPACING = {"row": 10, "column": 22}  # in pixels, so that the labels of neighbouring axes stand apart
HEADROOM = 8  # the pixels by which a mark or an axis's label may rise above its panel
LEGEND_SYMBOL_WIDTH = 38  # in pixels, with the gaps on each side
JUPYTERLAB_MIME_TYPE = "application/vnd.vegalite.v5+json"  # the latest that JupyterLab draws by itself

# Altair checks every object against its schema as it is made, which takes most of a chart's time. This decorator
# suspends that for one call. The tests check each kind of chart whole instead.
unchecked = debug_mode(False)


class _Themed(alt.TopLevelMixin):
    """A chart that takes on the theme when it is written out, and shows in a notebook without a network.

    Altair refuses to layer or join charts that have a configuration, so the theme is not kept in the chart.
    """

    def to_dict(self, *args: Any, **kwargs: Any) -> Specification:
        spec = super().to_dict(*args, **kwargs)
        is_whole_chart = "vega-lite" in spec.get("$schema", "")
        return themed(spec) if is_whole_chart else spec

    def _repr_mimebundle_(self, *args: Any, **kwargs: Any) -> Any:
        if alt.renderers.active != "default":
            return super()._repr_mimebundle_(*args, **kwargs)
        # Altair's default fetches its scripts from the web.
        spec = specification(self)
        live = {key: part for key, part in spec.items() if key != "$schema"}
        return {JUPYTERLAB_MIME_TYPE: live, "image/svg+xml": to_svg(spec)}


class LayerChart(_Themed, alt.LayerChart):
    """Altair's LayerChart, in the theme."""


class FacetChart(_Themed, alt.FacetChart):
    """Altair's FacetChart, in the theme."""


def stack_rows(frames: Mapping[str, pd.DataFrame | None], fields: Fields) -> pd.DataFrame:
    """All layers in one table, under plain field names: Vega-Lite reads dots and brackets in a name as paths."""
    names = {title: field for field, title in fields.items() if title} | {"lower": "lower", "upper": "upper"}
    parts = [
        frame.filter(list(names)).rename(columns=names).assign(layer=name)
        for name, frame in frames.items()
        if frame is not None
    ]
    return pd.concat(parts, ignore_index=True)


def inline(rows: pd.DataFrame) -> alt.InlineData:
    """A chart's data. Altair limits the rows of a frame but not of a list, and blank cells are left out for size."""
    records = json.loads(rows.to_json(orient="records", double_precision=12))
    return alt.InlineData([{field: cell for field, cell in row.items() if cell is not None} for row in records])


def layer(name: str) -> alt.Chart:
    """A chart, as yet without a mark, of the rows that `stack_rows` was given under this name."""
    return alt.Chart(transform=[alt.FilterTransform(alt.FieldEqualPredicate(field="layer", equal=name))])


def text_width(labels: Iterable[object]) -> int:
    """About how many pixels the longest label takes."""
    return CHARACTER_WIDTH * max((len(str(label)) for label in labels), default=0)


def width_beside(labels: Iterable[object]) -> int:
    """The width of a plot that has these labels down its side."""
    return max(WIDTH // 2, min(WIDTH, WIDTH + 60 - text_width(labels)))


def are_whole(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and bool((values.dropna() % 1 == 0).all())


def whole_ticks(number_format: str = ",d") -> alt.Axis:
    """An axis with no tick between whole numbers. Over a short range Vega makes some, whatever its least step."""
    hidden_between = alt.ExprRef("datum.value % 1 ? 0 : 1")
    labels = "datum.value % 1 ? '' : datum.label"
    return alt.Axis(format=number_format, tickMinStep=1, labelExpr=labels, tickOpacity=hidden_between)


def x_axis(field: str, title: str, whole: bool = False, **scale: Any) -> alt.X:
    """A horizontal axis of numbers. One that is `whole`, or is titled Year, is labelled in whole numbers."""
    if title == "Year":
        return alt.X(
            field=field, type="quantitative", title=title, axis=whole_ticks("d"), scale=alt.Scale(**FITTED_SCALE)
        )
    axis = whole_ticks() if whole else alt.Undefined
    return alt.X(field=field, type="quantitative", title=title, axis=axis, scale=alt.Scale(**scale))


def y_axis(field: str, title: str, **scale: Any) -> alt.Y:
    """A vertical axis of numbers. An empty title takes no room."""
    return alt.Y(field=field, type="quantitative", title=title or None, scale=alt.Scale(**scale))


def tooltips(fields: Fields) -> list[alt.Tooltip]:
    """A line for each field that has a title: names as they are, and numbers to four significant figures."""
    lines = []
    for field, title in fields.items():
        if title and field in NAME_FIELDS:
            lines.append(alt.Tooltip(field=field, title=title))
        elif title:
            lines.append(alt.Tooltip(field=field, title=title, format="d" if title == "Year" else ",.4~r"))
    return lines


def by_group(groups: Sequence[str], styles: Sequence[Any]) -> dict[str, Any]:
    """The arguments of a channel that gives each group a style, starting again when the styles run out."""
    scale = alt.Scale(domain=list(groups), range=[styles[i % len(styles)] for i in range(len(groups))])
    return {"field": "group", "type": "nominal", "scale": scale}


def legend_columns(groups: Sequence[str]) -> int:
    """As many as fit across a chart, and no more than are needed to fill that many rows."""

    def width(columns: int) -> int:
        return sum(text_width(groups[column::columns]) + LEGEND_SYMBOL_WIDTH for column in range(columns))

    choices = (math.ceil(len(groups) / rows) for rows in range(1, len(groups) + 1))
    return next((columns for columns in choices if width(columns) <= WIDTH), 1)


def colours(groups: Sequence[str], **legend: Any) -> dict[str, alt.Color]:
    """The encoding that colours the groups, if there are any. A single group gets no legend."""
    if not groups:
        return {}
    channel = by_group(groups, COLOURS)
    if len(groups) > len(COLOURS):
        channel["scale"] = alt.Scale(domain=list(groups), scheme="tableau20")
    key = alt.Legend(columns=legend_columns(legend.get("values", groups)), **legend)
    return {"color": alt.Color(**channel, legend=key if len(groups) > 1 else None)}


def panels_of(rows: pd.DataFrame) -> list[Any]:
    """The names of the panels, in order."""
    return rows["panel"].dropna().unique().tolist() if "panel" in rows else []


def columns_for(panels: Sequence[Any]) -> int:
    return 2 if len(panels) in (2, 4) else PANEL_COLUMNS


def panel_height(panels: Sequence[Any]) -> int:
    """In pixels. Many panels are lower, so that a page holds them without shrinking their type."""
    return 120 if len(panels) <= 12 else 60


def headroom() -> alt.Chart:
    """An unseen mark above a panel. A title sits on its panel's highest mark, so this puts a row's titles in line."""
    once = alt.Chart().transform_aggregate(n="count()")
    return once.mark_rule(opacity=0, aria=False).encode(x=alt.value(0), y=alt.value(-HEADROOM), y2=alt.value(0))


def reach_to_one(chart: alt.Chart) -> alt.Chart:
    """An unseen mark at 1. Where every value is zero, an axis has no length without it, and zero is drawn midway."""
    return chart.mark_rule(opacity=0, aria=False).encode(y=alt.YDatum(1))


def assemble(
    rows: pd.DataFrame,
    layers: list[alt.Chart],
    height: int = HEIGHT,
    share_y: bool = True,
    width: int = WIDTH,
    share_x: bool = True,
) -> LayerChart | FacetChart:
    """The layers over the rows: in one plot, or in a grid of them if the rows name several panels."""
    panels = panels_of(rows)
    if len(panels) < 2:
        chart = LayerChart(data=inline(rows), layer=layers, width=width, height=height)
        if panels and str(panels[0]).strip() not in UNTITLED_PANELS:
            chart.title = alt.Title(str(panels[0]), fontSize=12)
        return chart
    columns = columns_for(panels)
    panel_width = width // columns - (16 if share_y else 42)
    plot = alt.LayerChart(layer=[*layers, headroom()], width=panel_width, height=panel_height(panels))
    resolve = alt.Resolve(scale=alt.ScaleResolveMap(y="shared" if share_y else "independent"))
    if not share_x:
        resolve.scale.x = "independent"
    elif len(panels) % columns:
        # A shared axis would be left hanging under the empty end of the last row.
        resolve.axis = alt.AxisResolveMap(x="independent")
    facet = alt.Facet(field="panel", sort=panels, title=None)
    return FacetChart(
        data=inline(rows), spec=plot, facet=facet, columns=columns, spacing=PANEL_SPACING, resolve=resolve
    )
