"""Whether a file writes its decimals with a point or a comma."""

import pandas as pd

from lib.inputs.tables.cells import NumberFormat, number_pattern
from lib.inputs.tables.record import Record
from lib.inputs.tables.sheets import Sheet

ENOUGH_CELLS = 3  # fewer that show a mark could be slips of typing
# No lost or extra digit makes one of these out of a number such as 1,250.
_BEYOND_DOUBT = r"^[-−+]?(?:0|\d{4,})?[.,]|[., '’].*[.,]|[eE]"
_NAMES = {".": "point", ",": "comma"}


def number_format(record: Record, sheet: Sheet, positions: list[int]) -> NumberFormat:
    """The mark that the setting gives, or else the one that the columns of numbers at these positions show."""
    stored = sheet.grid.stored_fractions
    if record.settings.decimal:
        return NumberFormat("." if record.settings.decimal == "point" else ",", stored)
    columns = [sheet.different(position) for position in positions]
    cells = pd.concat([pd.Series([], dtype=str), *columns]).drop_duplicates()
    cells = cells[cells.str.contains("[.,]") & ~cells.isin(stored)]
    as_point, as_comma = (cells.str.fullmatch(number_pattern(mark)) for mark in ".,")
    points, commas = cells[as_point & ~as_comma], cells[as_comma & ~as_point]
    either = cells[as_point & as_comma]  # such as 1,234 or 1.234
    mark, evidence = (".", points) if len(points) >= len(commas) else (",", commas)
    if evidence.empty:
        _without_evidence(record, sheet.grid.delimiter, either)
    elif _is_slight(evidence, either, mark, sheet.grid.delimiter):
        other = "point" if mark == "," else "comma"
        record.warn(
            f"the decimal mark is guessed to be a {_NAMES[mark]}, from {_place(record, evidence)}. "
            f"If that is right, {record.advice(f'decimal: {_NAMES[mark]}')}. "
            f"If it is a slip, other figures may be out a thousandfold: correct it, and set `decimal: {other}`."
        )
    return NumberFormat(mark, stored)


def _without_evidence(record: Record, delimiter: str, either: pd.Series) -> None:
    """The mark is taken for a point, as those who separate cells by commas write it."""
    with_comma = either[either.str.contains(",")]
    asked = either if delimiter == ";" else with_comma
    if len(asked) and delimiter not in (",", ""):
        cause = "may show decimals or thousands. Set `decimal` for this table to point or comma."
        raise record.error(f"{record.quoted(asked.iloc[0])} {cause}", asked.index[0])
    if len(either) and delimiter != ",":
        record.warn(
            f"the decimal mark is guessed to be a point, but {_place(record, either)} may show decimals or thousands. "
            f"If the guess is right, {record.advice('decimal: point')}. If not, set `decimal: comma`."
        )
    elif len(with_comma):
        record.note(
            f"commas in numbers are read as separating thousands, as in {_place(record, with_comma)}. "
            "If they are decimal marks, set `decimal: comma`."
        )


def _is_slight(evidence: pd.Series, either: pd.Series, mark: str, delimiter: str) -> bool:
    """Whether a slip or two of typing could be all that shows the mark."""
    if evidence.str.contains(_BEYOND_DOUBT).any() or (mark == "." and delimiter == ","):
        return False
    if mark == "," and delimiter in (",", ""):
        return len(evidence) <= max(len(either), 1)
    return len(evidence) < ENOUGH_CELLS and len(evidence) <= len(either)


def _place(record: Record, cells: pd.Series) -> str:
    return f"{record.quoted(cells.iloc[0])} in row {record.table.row_number(cells.index[0])}"
