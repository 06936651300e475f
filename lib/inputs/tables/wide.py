"""Wide tables, which have a column for each fleet, series, age, length or year."""

import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lib.inputs.errors import suggest
from lib.inputs.names import listed, slug, snake_case
from lib.inputs.settings.tables import WideSettings
from lib.inputs.tables import units
from lib.inputs.tables.cells import is_missing, is_year
from lib.inputs.tables.grid import is_figure
from lib.inputs.tables.headings import POOLED, find_column
from lib.inputs.tables.kinds import Column
from lib.inputs.tables.record import Record
from lib.inputs.tables.sheets import SECOND_HEADER, Sheet
from lib.inputs.tables.table import Origins
from lib.inputs.tables.totals import is_called_total

# R puts an X before a heading that starts with a digit, and writes its plus sign as a point.
_CLASS = re.compile(
    r"(?i)(?:(?:age|a|x|length|len|l|bin|cm|mm)[ _.]?)?(?P<edge>\d+(?:[.,]\d+)?)(?P<range> ?[-–] ?\d+(?:[.,]\d+)?)?"
    r"[ _]?\(?(?:cm|mm|years?|yrs?|y)?\)?(?P<plus> ?\+|[ _]?plus|\.)?(?: ?(?:cm|mm))?"
)
_YEAR = re.compile(r"(?i)(?:(?:x|y|yr|year|fy)[ _.]?)?((?:1[5-9]|2[0-2])\d\d(?: ?[-–/] ?(?:\d\d|\d{4}))?)")
# Columns that people keep beside their catches or indices, and that are neither.
_BESIDE_ANY = re.compile(
    r"(.*_)?(effort|tacc?|price|hours|days)(_.*)?|quota|value|(sub)?area|zone|division|season|code|id|no|n"
    r"|(n_|no_|number_)?(of_)?(boats|vessels|trips|fishers|licen[cs]es|records|tows)"
)
_BESIDE_CATCH = re.compile(r"(.*_)?(cpue|index|biomass|percent|cumulative|cv)(_.*)?|mean|average|share")
_BESIDE_INDEX = re.compile(r"(.*_)?(cv|sd|stderr|lower|upper|lcl|ucl)|.*_se|(cv|sd)_.*")


@dataclass(frozen=True)
class Unpivoted:
    sheet: Sheet  # with a row for each cell
    read_headings: list[str]  # the file's columns that became those rows


def is_year_heading(heading: str) -> bool:
    return bool(_YEAR.fullmatch(heading))


def unpivot(record: Record, sheet: Sheet, wide: WideSettings, identifying: set[int], left_out: set[int]) -> Unpivoted:
    """Give each cell a row of its own, beside the cells of its row's `identifying` columns.

    The columns in `left_out` are ignored, or belong to another table that is read from the same file.
    """
    across, held = _wide_columns(record, sheet, wide)
    if wide.only:
        positions = [find_column(record, sheet, heading, "wide.only") for heading in wide.only]
    else:
        spare = [position for position in sheet.cells if position not in identifying | left_out]
        # An age or a length at which no fish was found is still one of the classes.
        classes = [i for i in spare if across.takes_plus and class_name(sheet.headings[i], across)]
        positions = [position for position in spare if position in classes or holds_figures(sheet, position)]
    cvs = _cv_columns(sheet, positions, identifying | left_out) if held.name == "index" else {}
    positions = [position for position in positions if position not in cvs.values()]
    if across.content == "label":
        names = _group_names(record, sheet, positions, wide)
    else:
        names = _class_names(record, sheet, positions, across, wide)
    if not names:
        cause = f"no column holds figures for one {wide.headings}. The headings are: {listed(sheet.headings)}."
        raise record.error(cause, sheet.header_row)
    _refuse_repeated_headings(record, sheet, names)

    blank = sheet.cells[list(names)].apply(is_missing, content="number")
    empty_rows = sheet.cells.index[blank.all(axis=1)]
    record.pass_over(empty_rows, "has no figures")
    cells = sheet.cells.drop(empty_rows)
    cvs = {position: cvs[position] for position in names if position in cvs}
    used = [*names, *cvs.values()]
    kept = [position for position in cells if position not in used]
    long = cells[kept].loc[cells.index.repeat(len(names))].set_axis(range(len(kept)), axis=1)
    made = {wide.headings: np.tile(list(names.values()), len(cells)), wide.cells: cells[list(names)].to_numpy().ravel()}
    if cvs:
        beside = {own: cells[cvs[own]] if own in cvs else "" for own in names}
        made["cv"] = pd.DataFrame(beside).to_numpy().ravel()
    for values in made.values():
        long[long.shape[1]] = pd.array(values, dtype="str")

    # Numbered on from the file's last row, so that a cell is never taken for a row of the file.
    index = pd.RangeIndex(len(long)) + sheet.cells.index.max() + 1
    headings = np.tile([sheet.headings[position] for position in names], len(cells))
    made_columns = frozenset([*made, across.name, held.name]) - {"year"}
    origins = Origins(pd.Series(long.index, index), pd.Series(headings, index), made_columns)
    record.table = replace(record.table, origins=origins)
    edges = [name.removesuffix("+") for name in names.values() if across.content != "label" and "." in name]
    grid = replace(
        sheet.grid,
        stored_fractions=sheet.grid.stored_fractions.union(edges),
        letters=(*map(sheet.grid.letter, kept), *made),
    )
    tidy = replace(sheet, headings=[*(sheet.headings[i] for i in kept), *made], cells=long.set_axis(index), grid=grid)
    return Unpivoted(tidy, [sheet.headings[position] for position in used])


def _wide_columns(record: Record, sheet: Sheet, wide: WideSettings) -> tuple[Column, Column]:
    """Our columns for the headings and for the cells."""
    kind = record.kind
    if not kind.figures:
        raise record.error("this kind of table cannot be `wide`. Give it one row for each record.", sheet.header_row)
    held = kind.column_for(snake_case(wide.cells))
    if held is None or held.name not in kind.figures:
        choices = [heading for column in kind.columns if column.name in kind.figures for heading in column.headings]
        raise record.error(f"`wide.cells` cannot be '{wide.cells}'. {suggest(wide.cells, choices)}")
    name = snake_case(wide.headings)
    parts = [*kind.seasons, *POOLED] if kind.amounts else []
    across = kind.column_for(name) or Column(name, "label")
    if across.name not in (*kind.unique, *parts, *map(snake_case, record.settings.add_up)):
        hint = suggest(wide.headings, dict.fromkeys([*kind.unique, *parts]))
        raise record.error(f"`wide.headings` cannot be '{wide.headings}'. {hint}")
    return across, held


def holds_figures(sheet: Sheet, position: int) -> bool:
    """Even one figure counts, so that a slip in a column of catches is refused and does not hide the column."""
    return any(re.fullmatch(r"[<>~$]? ?[-−+]?[.,]?\d[\d.,' ’eE+-]*\W*\w{0,6}", cell) for cell in sheet.cells[position])


def _cv_columns(sheet: Sheet, positions: list[int], taken: set[int]) -> dict[int, int]:
    """For each series that has one, the column of its CVs, such as 'Trawl CV' beside 'Trawl'."""
    by_slug = {slug(heading): position for position, heading in enumerate(sheet.headings) if position not in taken}
    found = {}
    for position in positions:
        name = slug(sheet.headings[position])
        stem = re.sub(r"_(index|cpue)$", "", name)
        for heading in (f"{name}_cv", f"cv_{name}", f"{stem}_cv"):
            if heading in by_slug:
                found[position] = by_slug[heading]
    return found


def _group_names(record: Record, sheet: Sheet, positions: list[int], wide: WideSettings) -> dict[int, str]:
    """The name of the fleet or other group in each column: its heading, less any unit."""
    own_unit = units.unit_of(snake_case(wide.cells))
    names, doubtful = {}, []
    for position in positions:
        heading = sheet.headings[position]
        name, ending = units.split_unit(heading, own_unit.quantity) if own_unit else (heading, "")
        if position == 0 and not wide.only and _holds_row_numbers(sheet):
            continue
        if is_called_total(name) and units.other_unit(ending, snake_case(wide.cells)):
            continue  # the sum, converted
        if not wide.only and (not heading or _is_something_else(record, name, wide)):
            doubtful.append(sheet.name_of(position))
            continue
        _refuse_other_unit(record, sheet, heading, ending, "cells", wide.cells)
        names[position] = name or sheet.name_of(position)
    if doubtful:
        ignoring = record.advice_to_ignore(*doubtful)
        record.warn(
            f"column {listed(doubtful)} is left out, because it does not look like a {wide.headings}. "
            f"If that is right, {ignoring}. If not, list every column to read under `wide.only`."
        )
    return names


def _holds_row_numbers(sheet: Sheet) -> bool:
    """Whether the first column numbers the rows, as R and pandas write it."""
    return slug(sheet.headings[0]) in ("", "x", "unnamed_0", "row", "index", "1")


def _is_something_else(record: Record, name: str, wide: WideSettings) -> bool:
    own = _BESIDE_CATCH if record.table.kind == "catch" else _BESIDE_INDEX
    # SE is a standard error, unless it is the south-east.
    is_error = slug(name) == "se" and record.table.kind != "catch" and wide.headings != "region"
    return is_error or any(pattern.fullmatch(slug(name)) for pattern in (_BESIDE_ANY, own))


def _class_names(
    record: Record, sheet: Sheet, positions: list[int], across: Column, wide: WideSettings
) -> dict[int, str]:
    """The year, the age or the lower edge of the length bin in each column. Columns with no number are not used."""
    names = {}
    for position in positions:
        heading = sheet.headings[position]
        if name := class_name(heading, across):
            _refuse_other_unit(record, sheet, heading, heading.rstrip("+"), "headings", wide.headings)
            names[position] = name
        elif position == 0 and _holds_row_numbers(sheet):
            continue
        elif wide.only or re.search(r"^$|\d|(?i:plus|older)", heading):
            heading = sheet.name_of(position)
            example = "2003" if across.content == "year" else "8 or 10+"
            ignoring = record.advice_to_ignore(heading)
            cause = f"this heading gives no {wide.headings}, such as {example}. Rename it, or {ignoring}."
            raise record.error(cause, sheet.header_row, heading)
    return names


def class_name(heading: str, across: Column) -> str | None:
    """The year, age or length that a heading gives, as a cell would write it: age_10+ is 10+."""
    if across.content == "year":
        match = _YEAR.fullmatch(heading)
        return match[1] if match else None
    match = _CLASS.fullmatch(heading)
    if not match or (match["range"] and across.name == "age_years"):
        return None
    edge = match["edge"].replace(",", ".")
    is_plus = match["plus"] and (match["plus"] != "." or heading.startswith("X"))
    return f"{edge}+" if is_plus else edge


def _refuse_other_unit(record: Record, sheet: Sheet, heading: str, ending: str, setting: str, ours: str) -> None:
    if unit := units.other_unit(ending, snake_case(ours)):
        better = units.in_unit(snake_case(ours), unit)
        advice = "Convert the figures, and change the heading to match."
        if record.kind.column_for(better):
            advice = f"If all the columns are, write `{setting}: {better}`. If not, put them all in one unit."
        cause = f"this heading is in {unit.name}, but `wide.{setting}` is {ours}. {advice}"
        raise record.error(cause, sheet.header_row, heading)


def _refuse_repeated_headings(record: Record, sheet: Sheet, names: dict[int, str]) -> None:
    first: dict[str, int] = {}
    for position, name in names.items():
        if (earlier := first.setdefault(slug(name), position)) != position:
            letters = f"{sheet.grid.letter(earlier)} and {sheet.grid.letter(position)}"
            cause = f"columns {letters} are both for '{name}'. Give each its own heading, in a single row of headings."
            raise record.error(cause, sheet.header_row)
    top = sheet.cells[list(names)].iloc[0]
    words = top[~is_missing(top, "number")]
    if len(words) > 1 and not any(map(is_figure, words)):
        raise record.error(SECOND_HEADER, sheet.cells.index[0])


def with_year_heading(sheet: Sheet) -> Sheet:
    """Years often stand under an empty corner cell, or as R's row names."""
    if not sheet.headings[0] and len(sheet.cells) and is_year(sheet.cells[0]).mean() > 0.5:
        return replace(sheet, headings=["year", *sheet.headings[1:]])
    return sheet
