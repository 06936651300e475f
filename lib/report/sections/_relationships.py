"""The table, figure and sentences that every biological relationship is shown with."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.biology.relationship import WHOLE_STOCK, Relationship
from lib.inputs.basis import weakest
from lib.report import charts, wording
from lib.report.page import Page

MOST_POINTS = 1500
SIGNIFICANCE = 0.05


@dataclass(frozen=True)
class Column:
    """One parameter in a table."""

    parameter: str
    heading: str
    key: str  # the quantity in results.json
    unit: str = ""
    derived: bool = False  # worked out from the others, even where those are given


@dataclass(frozen=True)
class Entry:
    """One relationship in a table, with a row for each of its regions."""

    relationship: Relationship
    title: str = ""
    label: str = ""  # in result keys, before the region


def region_name(region: str) -> str:
    return region or "All regions"


def parameter_table(
    page: Page, name: str, caption: str, entries: Sequence[Entry], columns: Sequence[Column], figures: int = 4
) -> None:
    """Show and record the parameters, with fitted ones to so many significant figures."""
    shown, unrounded, problems = [], [], []
    for entry in entries:
        relationship = entry.relationship
        present = {parameter for values in relationship.determined.values() for parameter in values}
        used = [column for column in columns if column.parameter in present] or columns
        for region, estimate in relationship.by_region.items():
            start = {"Measures": entry.title or None, "Region": region_name(region), "Fish": estimate.fish}
            row: dict[str, object] = dict(start)
            numbers: dict[str, object] = dict(start)
            for column in used:
                value, se = estimate.values.get(column.parameter), estimate.se.get(column.parameter)
                if value is None and not estimate.problem:
                    continue
                if relationship.data is None and value is not None and not column.derived:
                    row[column.heading] = _as_given(relationship, column.parameter, region)
                else:
                    row[column.heading] = wording.with_se(value, se, figures)
                numbers |= {column.heading: value, f"{column.heading}, SE": se}
                key = (column.key, entry.label, region)
                page.record(key, value, relationship.basis, column.unit, se, estimate.problem)
            shown.append(row)
            unrounded.append(numbers)
            if estimate.problem:
                problems.append(f"{region_name(region)}: not determined, because {estimate.problem}.")
    origins = " ".join(dict.fromkeys(_origin(entry.relationship) for entry in entries))
    table, download = (pd.DataFrame(rows).dropna(axis=1, how="all") for rows in (shown, unrounded))
    if "Fish" in table:
        table = table.astype({"Fish": "Int64"})
    basis = weakest(*(entry.relationship.basis for entry in entries))
    page.table(name, table, f"{caption} {origins}", basis, download=download)
    for problem in problems:
        page.say(problem, tone="warning")


def _as_given(relationship: Relationship, parameter: str, region: str) -> str:
    """With the decimals that the parameter's column needs."""
    parts = []
    for part in ("values", "se"):
        column = {name: getattr(estimate, part).get(parameter) for name, estimate in relationship.by_region.items()}
        if column[region] is not None:
            parts.append(wording.number(column[region], decimals=wording.decimals_in(*filter(None, column.values()))))
    return " ± ".join(parts)


def _origin(relationship: Relationship) -> str:
    if relationship.data is None:
        return f"Given in {relationship.source or 'the settings'}."
    return f"Fitted to {relationship.source}."


def curve_figure(
    page: Page,
    name: str,
    caption: str,
    relationship: Relationship,
    axes: Mapping[str, str],
    x: np.ndarray,
    curve: Callable[[np.ndarray, dict[str, float]], np.ndarray],
) -> None:
    """Each region's curve over its data. `axes` gives the titles of the data's x and y columns."""
    curves = {region: values for region, values in relationship.determined.items() if region != WHOLE_STOCK}
    curves = curves or relationship.determined
    if not curves:
        return
    across, up = axes.values()
    lines = pd.concat(pd.DataFrame({across: x, up: curve(x, p), "Region": region_name(r)}) for r, p in curves.items())
    points = relationship.data
    if points is not None:
        if "yes" in points:
            fish = points["yes"] + points["no"]
            points = points.assign(share=points["yes"] / fish, Fish=fish)
        if len(points) > MOST_POINTS:
            caption += f" Points are {MOST_POINTS:,} of the fish, evenly drawn."
        else:
            caption += " Points are the observations."
        if "Fish" in points:
            caption += " Their areas show the numbers of fish."
        points = points.iloc[np.linspace(0, len(points) - 1, min(len(points), MOST_POINTS)).astype(int)]
        if WHOLE_STOCK not in curves:
            points = points[points["region"].isin(list(curves))].assign(Region=lambda rows: rows["region"])
        points = points.rename(columns=axes)
    chart = charts.curves(lines, across, up, points, colour="Region", size="Fish", height=190)
    page.figure(name, chart, caption, relationship.basis)


def describe_tests(page: Page, relationship: Relationship, subjects: Mapping[str, str]) -> None:
    """Say and record whether regions differ. `subjects` gives the words for what each test is of."""
    sentences = []
    for test in relationship.tests:
        outcome = "differs" if test.p_value < SIGNIFICANCE else "does not differ significantly"
        degrees = " and ".join(f"{n:,}" for n in test.degrees_of_freedom)
        sentences.append(
            f"{subjects[test.subject]} {outcome} among regions ({test.statistic_name} = "
            f"{wording.number(test.statistic)} on {degrees} degrees of freedom, {wording.p_value(test.p_value)})."
        )
        page.record(("region_test_statistic", test.subject), test.statistic, relationship.basis)
        page.record(("region_test_p", test.subject), test.p_value, relationship.basis)
    if sentences:
        page.say(" ".join(sentences), relationship.basis)
