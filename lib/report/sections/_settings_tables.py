"""The appendix's tables of the quantities that the settings give."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis
from lib.inputs.names import listed
from lib.inputs.provenance import ALL_OTHERS, Given, given_quantities
from lib.inputs.setting_names import position, section_title
from lib.inputs.settings.schema import FIRST_YEAR
from lib.report.contents import book_chapters
from lib.report.page import Page
from lib.report.table_blocks import WRAP_FROM_CHARACTERS
from lib.report.wording import BLANK, uncapitalised

# These sections have a few rows each, and share a table.
ADVICE = ("reference_points", "harvest_rule", "ensemble", "future_recruitment", "projections")
ALWAYS_ACROSS, MOST_ACROSS = 5, 7  # the columns of values that fit a page, in any table and in a narrow one
MOST_CHARACTERS_ACROSS, WRAPPED_CHARACTERS = 80, 12  # in all those columns, and in a line of a cell that wraps
FEWEST_IN_A_GRID, FEWEST_BY_DECADE = 9, 15  # values
BASE_CASE, OWNER = "Base case", "Applies to"
QUANTITY, ORIGIN = ["Case", "Quantity"], ["Basis", "Source"]
COLUMNS = [*QUANTITY, OWNER, "Value", *ORIGIN]
SORTS = {"species": "species", "region": "region", **dict.fromkeys(["fleet", "sector", "series", "survey"], "fleet")}

Arrangement = Callable[[pd.DataFrame], pd.DataFrame]


@dataclass(frozen=True)
class SettingsTable:
    """`rows` has one value to a row, and `arrange` lays such rows out for the page."""

    name: str
    title: str
    rows: pd.DataFrame
    arrange: Arrangement


def settings_tables(assessment: Assessment) -> Iterator[SettingsTable]:
    """For each part of the assessment, a list of its quantities, and grids of those that several things each have."""
    parts: dict[str, list[Given]] = {}
    order = [*(chapter for chapter in book_chapters() if chapter not in ADVICE), *ADVICE]
    for own in sorted(given_quantities(assessment), key=lambda own: order.index(own.section)):
        if own.section != "catch_history":  # its chapter has a table of every rule, with the figures and sources
            parts.setdefault("advice" if own.section in ADVICE else own.section, []).append(own)
    sorts = _sorts(assessment)
    for part, quantities in parts.items():
        title = "Reference points and advice" if part == "advice" else section_title(part)
        for number, (subject, rows, arrange) in enumerate(_pieces(quantities, sorts), 1):
            cases = set(rows["Case"])
            case = f" in the case “{min(cases)}”" if len(cases) == 1 and BASE_CASE not in cases else ""
            name = f"settings_{part}_{number}" if number > 1 else f"settings_{part}"
            yield SettingsTable(name, f"{title}: {subject}{case}", rows, arrange)


def _pieces(quantities: list[Given], sorts: dict[str, str]) -> Iterator[tuple[str, pd.DataFrame, Arrangement]]:
    """What each of one part's tables holds, in words and as rows, and its layout."""
    yearly = [own for own in quantities if _is_long_series(own)]
    rows = pd.DataFrame([_row(own) for own in quantities if own not in yearly], columns=COLUMNS)
    grids = [piece for grid in _grids(rows) for piece in _fitting_a_page(grid)]
    rest = rows.drop([row for grid, _ in grids for row in grid.index])
    if len(rest):
        yield "given values", rest, _as_list
    for grid, arrange in grids:
        names = (name for owner in grid[OWNER] for name in owner.split(", "))
        by = listed(dict.fromkeys(sorts[name] for name in names if name in sorts))
        yield f"given values by {by}" if by else "further given values", grid, arrange
    for name in dict.fromkeys(own.name for own in yearly):
        years = [
            (*_row(replace(own, value=value)), year) for own in yearly if own.name == name for year, value in own.series
        ]
        yield uncapitalised(name), pd.DataFrame(years, columns=[*COLUMNS, "Year"]), _by_decade


def _is_long_series(own: Given) -> bool:
    return len({value for year, value in own.series if year >= FIRST_YEAR}) >= FEWEST_BY_DECADE


def _row(own: Given) -> tuple[str, ...]:
    origin = (own.origin.basis.value, own.origin.source) if own.origin else ("", "")
    owner = f"“{own.owner}”" if own.owner in COLUMNS else own.owner  # since it may become a heading beside those
    return own.case or BASE_CASE, own.name, owner, own.value, *origin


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


def _fitting_a_page(rows: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, Arrangement]]:
    """The owners run across the page, unless they outnumber the few quantities."""
    owners, quantities = _owners(rows), rows.groupby(QUANTITY).ngroups
    if len(owners) > MOST_ACROSS >= quantities or len(owners) > 2 * quantities:
        yield rows, _owners_down
        return
    if len(owners) <= ALWAYS_ACROSS:
        yield rows, _owners_across
        return
    if rows["Case"].nunique() > 1:
        for _, of_case in rows.groupby("Case", sort=False):
            yield from _fitting_a_page(of_case)
        return
    lengths = rows["Value"].str.len()
    characters = lengths.where(lengths < WRAP_FROM_CHARACTERS, WRAPPED_CHARACTERS).groupby(rows[OWNER]).max().sum()
    pieces = math.ceil(max(len(owners) / MOST_ACROSS, characters / MOST_CHARACTERS_ACROSS))
    width = math.ceil(len(owners) / pieces)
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
    lines = merged.reset_index()
    lines["Quantity"] += lines[OWNER].map(lambda owners: f": {owners}" if owners else "")
    return lines[[*QUANTITY, "Value", *ORIGIN]]


def _pivot(rows: pd.DataFrame, down: list[str], across: str, columns: list[str]) -> pd.DataFrame:
    """Where the values in a line have different sources, each is followed by the number of its own."""
    lines = []
    for heads, line in rows.groupby([*down, "Basis"], sort=False):
        sources = line["Source"].unique()
        values = line["Value"] if len(sources) == 1 else (line["Value"] + " " + line["Source"]).str.strip()
        cells = dict(zip([*down, "Basis"], heads, strict=True)) | dict(zip(line[across], values, strict=True))
        lines.append(cells | {"Source": ", ".join(sorted(filter(None, sources)))})
    return pd.DataFrame(lines, columns=[*down, *columns, *ORIGIN]).fillna(BLANK)


def _by_decade(rows: pd.DataFrame) -> pd.DataFrame:
    """A line for each decade, and a column for each last digit of the year."""
    rows = rows.assign(Decade=[f"{year // 10}0s" for year in rows["Year"]], Digit=(rows["Year"] % 10).astype(str))
    return _pivot(rows, ["Case", OWNER, "Decade"], "Digit", [str(digit) for digit in range(10)])


def _owners_across(rows: pd.DataFrame) -> pd.DataFrame:
    return _pivot(_by_quantity(rows), QUANTITY, OWNER, _owners(rows))


def _owners_down(rows: pd.DataFrame) -> pd.DataFrame:
    """If each column has one basis and one source, and the lines do not, those go at the foot."""
    has_cases = rows["Case"].nunique() > 1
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
    bases, sources = ([own for own in _by_quantity(rows)[column].unique() if own] for column in ORIGIN)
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
    if rows["Case"].nunique() == 1:
        return rows.drop(columns="Case")
    return rows.assign(Case=rows["Case"].mask(rows["Case"] == rows["Case"].shift(), ""))
