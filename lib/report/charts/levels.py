"""Lines at given levels, labelled in the margin, where no other line can cross the words."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

import altair as alt
import pandas as pd

from lib.report.charts.layers import columns_for, panel_height, panels_of, text_width
from lib.report.charts.theme import GREY, LEVEL
from lib.report.wording import listed

FONT_SIZE, LINE_HEIGHT, GAP = 11, 14, 5  # in pixels
COMMON_NOUNS = re.compile(r"^(Limit|Target|Trigger)\b")


def merged(levels: Mapping[str, float]) -> dict[str, float]:
    """With one label for the levels that are equal, such as "Limit and target 20%"."""
    labels: dict[float, list[str]] = {}
    for label, level in levels.items():
        labels.setdefault(next((own for own in labels if math.isclose(own, level)), level), []).append(label)
    return {_joined(sorted(filter(None, own))): level for level, own in labels.items()}


def _joined(labels: list[str]) -> str:
    if len(labels) < 2:
        return "".join(labels)
    parts = [label.partition(" ") for label in labels]
    if len({ending for _, _, ending in parts}) == 1:
        labels = [*(name for name, _, _ in parts[:-1]), labels[-1]]
    return listed([labels[0], *(COMMON_NOUNS.sub(lambda noun: noun[0].lower(), label) for label in labels[1:])])


def level_layers(levels: Mapping[str, float], rows: pd.DataFrame, height: int, from_zero: bool) -> list[alt.Chart]:
    """A line in every panel for each level, and its label beside the last panel of each full row."""
    panels = panels_of(rows)
    once = labelled = alt.Chart().transform_aggregate(n="count()")
    if len(panels) > 1:
        height, columns = panel_height(panels), columns_for(panels)
        outermost = alt.FieldOneOfPredicate(field="panel", oneOf=panels[columns - 1 :: columns])
        labelled = alt.Chart().transform_filter(outermost).transform_aggregate(n="count()", groupby=["panel"])
    values = rows.filter(["y", "lower", "upper"]).astype(float)
    reach = pd.Series([*values.min(), *values.max(), *levels.values(), 0 if from_zero else None], dtype=float)
    lines = [once.mark_rule(color=GREY, strokeDash=[4, 3]).encode(y=alt.YDatum(level)) for level in levels.values()]
    return [*lines, *labels_beside(labelled, levels, height / ((reach.max() - reach.min()) or 1))]


def labels_beside(once: alt.Chart, levels: Mapping[str, float], pixels_per_unit: float) -> list[alt.Chart]:
    """The labels of horizontal lines, in the right margin. `once` is a chart of one row."""
    shifts = _shifts(levels, pixels_per_unit, lambda _: LINE_HEIGHT)
    return [
        _label(once, label, align="left", dx=GAP, dy=-shifts[label]).encode(x=alt.value("width"), y=alt.YDatum(level))
        for label, level in levels.items()
    ]


def labels_above(once: alt.Chart, levels: Mapping[str, float], pixels_per_unit: float) -> list[alt.Chart]:
    """The labels of vertical lines, in the top margin."""
    shifts = _shifts(levels, pixels_per_unit, lambda label: text_width([label]) + GAP)
    return [
        _label(once, label, baseline="bottom", dx=shifts[label], dy=-3).encode(x=alt.XDatum(level), y=alt.value(0))
        for label, level in levels.items()
    ]


def _label(once: alt.Chart, label: str, **placing: Any) -> alt.Chart:
    return once.mark_text(text=label, color=GREY, fontSize=FONT_SIZE, description=LEVEL, **placing)


def _shifts(levels: Mapping[str, float], pixels_per_unit: float, size: Callable[[str], int]) -> dict[str, float]:
    """How far each label moves along its axis, in pixels, so as not to touch the label of the level below."""
    shifts, lowest_free = {}, -math.inf
    for label in sorted(levels, key=levels.__getitem__):
        wanted = levels[label] * pixels_per_unit
        place = max(wanted, lowest_free + size(label) / 2)
        shifts[label], lowest_free = round(place - wanted, 1), place + size(label) / 2
    return shifts
