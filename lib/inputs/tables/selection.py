"""The `where` setting, which picks a table's rows."""

import pandas as pd

from lib.inputs.errors import suggest
from lib.inputs.names import slug
from lib.inputs.settings.schema import expand_years
from lib.inputs.tables.cells import SEXES, distinct, is_missing, parse_years
from lib.inputs.tables.headings import find_column, our_heading
from lib.inputs.tables.record import Record
from lib.inputs.tables.sheets import Sheet


def select_rows(record: Record, sheet: Sheet) -> Sheet:
    """The rows that have one of the listed values in every column that `where` names."""
    if not record.settings.where:
        return sheet
    wanted = pd.Series(True, sheet.cells.index)
    for name, values in record.settings.where.items():
        position = find_column(record, sheet, name, "where")
        different, spread = distinct(sheet.cells[position])
        chosen = pd.Series(False, different.index)
        for number, value in enumerate(values, 1):
            matches = _matches(different, value, our_heading(record, sheet.headings[position]))
            if not matches.any():  # a misspelt name would otherwise lose its rows unnoticed
                cause = f"entry {number} of `where` matches no row."
                if not record.table.confidential:
                    cause = f"`where` asks for '{value}', which no row has. {suggest(value, different[:60])}"
                raise record.error(cause, column=sheet.name_of(position))
            chosen |= matches
        wanted &= spread(chosen)
    if not wanted.any():
        raise record.error("no row meets all the conditions of `where`.")
    record.pass_over(wanted.index[~wanted], "is not picked by `where`", noted=False)
    return sheet.without(wanted.index[~wanted])


def _matches(cells: pd.Series, value: str, column_name: str) -> pd.Series:
    if not value:
        return is_missing(cells, "label")
    if column_name == "year":
        return parse_years(cells).values.isin(_years(value))
    if column_name == "sex" and SEXES.get(value.lower()) in ("female", "male"):
        return cells.str.lower().map(SEXES) == SEXES[value.lower()]
    if not slug(value):
        return cells == value
    return (cells.str.removesuffix(".0").map(slug) == slug(value.removesuffix(".0"))).astype(bool)


def _years(value: str) -> list[int]:
    """A year, a range of years as any setting writes it, or a financial year."""
    try:
        return expand_years(value)
    except ValueError:
        return parse_years(pd.Series([value])).values.dropna().astype(int).tolist()
