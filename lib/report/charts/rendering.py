"""From a chart to the Vega-Lite specification that the site draws, and to the still picture that the PDF prints."""

import copy
from typing import TYPE_CHECKING, Any, TypeAlias, Union

import vl_convert

from lib.report.charts.theme import HOVER, THEME

if TYPE_CHECKING:
    import altair as alt

Specification = dict[str, Any]
Chart: TypeAlias = Union["alt.TopLevelMixin", Specification]


def specification(chart: Chart) -> Specification:
    """The Vega-Lite specification of any Altair chart, in the theme and with all its rows inline.

    The result depends on the chart alone, and not on the theme or data transformer that the caller has enabled in
    Altair, which are left as they were. A dictionary is taken to be a finished specification.
    """
    if isinstance(chart, dict):
        return chart
    import altair as alt
    from altair.utils.schemapi import debug_mode

    if not isinstance(chart, alt.TopLevelMixin):
        raise TypeError(f"A figure needs an Altair chart or a Vega-Lite dictionary, and not a {type(chart).__name__}.")
    with alt.theme.enable("default"), alt.data_transformers.enable("default", max_rows=None), debug_mode(False):
        # Vega-Lite checks the specification as it draws it, and Altair's own check would cost more than the drawing.
        return themed(chart.to_dict(validate=False))


def themed(spec: Specification) -> Specification:
    """With the theme wherever the chart's own configuration is silent."""
    from altair.utils import update_nested

    return spec | {"config": update_nested(copy.deepcopy(THEME), spec.get("config", {}))}


def without_hover(chart: Chart) -> Specification:
    """The specification for a still picture, in which the invisible marks that carry tooltips are only weight."""
    spec = dict(specification(chart))
    if "spec" in spec:
        spec["spec"] = without_hover(spec["spec"])
    for key in {"layer", "hconcat", "vconcat", "concat"} & spec.keys():
        spec[key] = [without_hover(part) for part in spec[key] if part.get("description") != HOVER]
    return spec


def to_svg(chart: Chart) -> str:
    """The chart as a still picture."""
    return vl_convert.vegalite_to_svg(without_hover(chart))
