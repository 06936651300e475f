"""Tables, figures and sentences for biological relationships."""

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd

from lib.biology.relationship import WHOLE_STOCK, Relationship
from lib.inputs.basis import weakest
from lib.report import charts, wording
from lib.report.page import Page

MOST_POINTS = 1500
SIGNIFICANCE = 0.05


def region_name(region: str) -> str:
    return region or "All regions"


def parameter_table(
    page: Page,
    name: str,
    caption: str,
    relationships: Mapping[tuple[str, ...], tuple[str, Relationship]],
    columns: Mapping[str, tuple[str, str]],
    keys: Mapping[str, str] | None = None,
    figures: int = 4,
) -> None:
    """Show and record the parameters.

    `relationships` maps the first parts of the result keys to a row title and a relationship. `columns` gives each
    parameter's heading and unit, and `keys` its name in the results, if that differs.
    """
    shown, unrounded, problems = [], [], []
    for prefix, (title, relationship) in relationships.items():
        used = [p for p in columns if any(p in values for values in relationship.determined.values())] or list(columns)
        for region, estimate in relationship.by_region.items():
            start: dict[str, object] = {"Measures": title or None, "Region": region_name(region), "Fish": estimate.fish}
            row, numbers = dict(start), dict(start)
            for parameter in used:
                (heading, unit), value, se = (
                    columns[parameter],
                    estimate.values.get(parameter),
                    estimate.se.get(parameter),
                )
                if value is None and not estimate.problem:
                    continue
                given = relationship.data is None and value is not None and parameter != "half_mature"
                row[heading] = (
                    _as_given(relationship, parameter, region) if given else wording.with_se(value, se, figures)
                )
                numbers |= {heading: value, f"{heading}, SE": se}
                quantity = "_".join([*prefix[:1], (keys or {}).get(parameter, parameter)])
                page.record((quantity, *prefix[1:], region), value, relationship.basis, unit, se, estimate.problem)
            shown.append(row)
            unrounded.append(numbers)
            if estimate.problem:
                problems.append(f"{region_name(region)}: not determined, because {estimate.problem}.")
    every = [relationship for _, relationship in relationships.values()]
    origins = " ".join(dict.fromkeys(_origin(relationship) for relationship in every))
    table, download = (pd.DataFrame(rows).dropna(axis=1, how="all") for rows in (shown, unrounded))
    table = table.astype({"Fish": "Int64"}) if "Fish" in table else table
    page.table(name, table, f"{caption} {origins}", weakest(*(r.basis for r in every)), download=download)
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
        sampled = len(points) > MOST_POINTS
        caption += f" Points are {f'{MOST_POINTS:,} of the fish, evenly drawn' if sampled else 'the observations'}."
        caption += " Their areas show the numbers of fish." * ("Fish" in points)
        points = points.iloc[np.linspace(0, len(points) - 1, min(len(points), MOST_POINTS)).astype(int)]
        if WHOLE_STOCK not in curves:
            points = points[points["region"].isin(list(curves))].assign(Region=lambda rows: rows["region"])
        points = points.rename(columns=axes)
    chart = charts.curves(lines, across, up, points, colour="Region", size="Fish", height=190)
    page.figure(name, chart, caption, relationship.basis)


def describe_tests(page: Page, relationship: Relationship, subjects: Mapping[str, str]) -> None:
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
