"""The appendix's tables of the quantities that the settings give."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis
from lib.inputs.names import listed
from lib.inputs.provenance import ALL_OTHERS, Given, given_quantities
from lib.inputs.setting_names import position, section_title
from lib.report.page import Page
from lib.report.wording import BLANK

# These sections have a few rows each, and share a table.
ADVICE = ("reference_points", "harvest_rule", "ensemble", "future_recruitment", "projections")
MOST_ACROSS = 7  # columns of values that fit a page
FEWEST_IN_A_GRID = 9  # values
BASE_CASE, OWNER = "Base case", "Applies to"
QUANTITY, ORIGIN = ["Case", "Quantity"], ["Basis", "Source"]
SORTS = {"species": "species", "region": "region", **dict.fromkeys(["fleet", "sector", "series", "survey"], "fleet")}


@dataclass(frozen=True)
class SettingsTable:
    """`rows` has one value to a row, and `arrange` lays such rows out for the page."""

    name: str
    title: str
    rows: pd.DataFrame
    arrange: Callable[[pd.DataFrame], pd.DataFrame]


def settings_tables(assessment: Assessment) -> Iterator[SettingsTable]:
    """For each part of the assessment, a list of its quantities, and grids of those that several things each have."""
    parts: dict[str, list[Given]] = {}
    for own in sorted(given_quantities(assessment), key=lambda own: own.section in ADVICE):
        if own.section != "catch_history":  # its chapter has a table of every rule, with the figures and sources
            parts.setdefault("advice" if own.section in ADVICE else own.section, []).append(own)
    sorts = _sorts(assessment)
    for part, quantities in parts.items():
        title = "Reference points and advice" if part == "advice" else section_title(part)
        rows = pd.DataFrame(map(_row, quantities), columns=[*QUANTITY, OWNER, "Value", *ORIGIN])
        grids = [piece for grid in _grids(rows) for piece in _fitting_a_page(grid)]
        rest = rows.drop([row for grid, _ in grids for row in grid.index])
        pieces = [(rest, _as_list), *grids] if len(rest) else grids
        for number, (piece, arrange) in enumerate(pieces, 1):
            names = (name for owner in piece[OWNER] for name in owner.split(", "))
            by = listed(dict.fromkeys(sorts[name] for name in names if name in sorts))
            words = f"given values by {by}" if by and arrange is not _as_list else "given values"
            name = f"settings_{part}_{number}" if number > 1 else f"settings_{part}"
            yield SettingsTable(name, f"{title}: {words}", piece, arrange)


def _row(own: Given) -> tuple[str, ...]:
    origin = (own.origin.basis.value, own.origin.source) if own.origin else ("", "")
    return own.case or BASE_CASE, own.name, own.owner, own.value, *origin


def _sorts(assessment: Assessment) -> dict[str, str]:
    """Whether each name in the tables is that of a species, a region or a fleet."""
    return {
        assessment.for_readers(name): sort
        for column, sort in SORTS.items()
        for table in assessment.tables.values()
        if column in table.rows and not table.confidential
        for name in table.rows[column].dropna().unique()
    } | dict.fromkeys(assessment.settings.regions, "region")


def _grids(rows: pd.DataFrame) -> list[pd.DataFrame]:
    """Quantities share a grid if they apply to some of the same fleets, regions or species."""
    owned = rows[(rows[OWNER] != "") & ~rows.duplicated([*QUANTITY, OWNER], keep=False)]
    groups: list[set[str]] = []
    for _, quantity in owned.groupby(QUANTITY, sort=False):
        owners = set(quantity[OWNER])
        joined = owners.union(*(group for group in groups if group & owners))
        groups = [*(group for group in groups if not group & owners), joined]
    grids = [owned[owned[OWNER].isin(group)] for group in groups if len(group) > 1]
    return sorted((grid for grid in grids if len(grid) >= FEWEST_IN_A_GRID), key=lambda grid: grid.index[0])


def _owners(rows: pd.DataFrame) -> list[str]:
    return sorted(rows[OWNER].unique(), key=lambda owner: owner == ALL_OTHERS)


def _fitting_a_page(rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Callable[[pd.DataFrame], pd.DataFrame]]]:
    """The owners run across the page, unless they outnumber the few quantities."""
    owners, quantities = _owners(rows), rows.groupby(QUANTITY).ngroups
    if len(owners) > MOST_ACROSS >= quantities or len(owners) > 2 * quantities:
        yield rows, _owners_down
        return
    width = math.ceil(len(owners) / math.ceil(len(owners) / MOST_ACROSS))
    for first in range(0, len(owners), width):
        yield rows[rows[OWNER].isin(owners[first : first + width])], _owners_across


def _by_quantity(rows: pd.DataFrame) -> pd.DataFrame:
    """Case by case, with related quantities together."""
    cases, quantities = (rows.groupby(column, sort=False).ngroup() for column in QUANTITY)
    return rows.iloc[np.lexsort([quantities, rows["Quantity"].map(position), cases])]


def _as_list(rows: pd.DataFrame) -> pd.DataFrame:
    """Things that have the same value share a row."""

    def together(owners: pd.Series) -> str:
        names = [name for name in owners.unique() if name]
        return "; ".join(names) if any(", " in name for name in names) else listed(names)

    merged = _by_quantity(rows).groupby([*QUANTITY, "Value", *ORIGIN], sort=False)[OWNER].agg(together)
    return merged.reset_index()[list(rows)]


def _pivot(rows: pd.DataFrame, down: list[str], across: str, columns: list[str]) -> pd.DataFrame:
    """Where the values in a line have different sources, each is followed by the number of its own."""
    lines = []
    for heads, line in rows.groupby([*down, "Basis"], sort=False):
        sources = line["Source"].unique()
        values = line["Value"] if len(sources) == 1 else (line["Value"] + " " + line["Source"]).str.strip()
        cells = dict(zip([*down, "Basis"], heads, strict=True)) | dict(zip(line[across], values, strict=True))
        lines.append(cells | {"Source": ", ".join(filter(None, sources))})
    return pd.DataFrame(lines, columns=[*down, *columns, *ORIGIN]).fillna(BLANK)


def _owners_across(rows: pd.DataFrame) -> pd.DataFrame:
    return _pivot(_by_quantity(rows), QUANTITY, OWNER, _owners(rows))


def _owners_down(rows: pd.DataFrame) -> pd.DataFrame:
    """If each column has one basis and one source, and the lines do not, those go at the foot."""
    has_cases = (rows["Case"] != BASE_CASE).any()
    rows = rows.assign(Heading=rows["Case"] + ": " + rows["Quantity"] if has_cases else rows["Quantity"])
    headings = list(rows["Heading"].unique())
    origins = rows[["Heading", *ORIGIN]].drop_duplicates().set_index("Heading")
    if not origins.index.is_unique or len(origins.drop_duplicates()) == 1:
        return _pivot(rows, [OWNER], "Heading", headings)
    grid = _pivot(rows.assign(Basis="", Source=""), [OWNER], "Heading", headings).drop(columns=ORIGIN)
    return pd.concat([grid, origins.replace("", BLANK).T.reset_index(names=OWNER)])


def show(page: Page, table: SettingsTable) -> None:
    """What is the same in every row goes to the caption. Several sources are numbered, and listed under the table."""
    rows = table.rows
    bases, sources = ([own for own in rows[column].unique() if own] for column in ORIGIN)
    has_one_source = len(sources) == 1 and rows["Source"][rows["Basis"] != ""].all()
    marks = {} if has_one_source else {source: f"[{number}]" for number, source in enumerate(sources, 1)}
    shown = table.arrange(rows.assign(Source=[marks.get(source, "") for source in rows["Source"]]))
    if len(bases) < 2:
        shown = shown.drop(columns="Basis", errors="ignore")
    caption = f"{table.title}. Source: {_sentence(sources[0])}" if has_one_source else f"{table.title}."
    page.table(table.name, _tidied(shown), caption, Basis(bases[0]) if len(bases) == 1 else None, download=rows)
    if marks:
        page.say("Sources: " + " ".join(f"{mark}\u00a0{_sentence(source)}" for source, mark in marks.items()))


def _sentence(source: str) -> str:
    return source.removesuffix(".") + "."


def _tidied(rows: pd.DataFrame) -> pd.DataFrame:
    """Without the columns that say nothing, and with each case named once."""
    rows = rows.loc[:, (rows != "").any()].replace({column: {"": BLANK} for column in ORIGIN})
    if "Case" not in rows:
        return rows
    if (rows["Case"] == BASE_CASE).all():
        return rows.drop(columns="Case")
    return rows.assign(Case=rows["Case"].mask(rows["Case"] == rows["Case"].shift(), ""))
