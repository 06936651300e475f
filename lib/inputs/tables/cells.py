"""Turning a column of text into numbers, years, flags and names."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lib.inputs.settings.schema import FIRST_YEAR, LAST_YEAR
from lib.inputs.tables.kinds import Column, Content

NUMERIC: tuple[Content, ...] = ("number", "non-negative", "positive", "count", "share")
SEXES = (
    dict.fromkeys(["f", "female"], "female")
    | dict.fromkeys(["m", "male"], "male")
    | dict.fromkeys(["i", "j", "t", "u", "immature", "juvenile", "transitional", "unknown"], "other")
)
_BLANK = {"", "-", "–", "—"}
_MISSING = _BLANK | {"na", "n/a", "#n/a", "<na>", "nan", "null", "-999", "−999", "-999.0", "-9999"}
_FLAGS = dict.fromkeys(["1", "1.0", "true", "yes", "y"], 1.0) | dict.fromkeys(["0", "0.0", "false", "no", "n"], 0.0)
_FINANCIAL_YEAR = r"(\d{4}) ?[-–/] ?(\d{2}|\d{4})"
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH_NAME = (
    r"jan(uary)?|feb(ruary)?|mar(ch)?|apr(il)?|may|june?|july?|aug(ust)?|sep(t|tember)?|oct(ober)?|(nov|dec)(ember)?"
)


@dataclass(frozen=True)
class Parsed:
    values: pd.Series
    faults: dict[str, pd.Series] = field(default_factory=dict)  # what may be wrong, and a mask of the cells where it is


@dataclass(frozen=True)
class NumberFormat:
    decimal: str  # the mark in cells of text: "." or ","
    stored_fractions: frozenset[str] = frozenset()  # cells that have a decimal point, whatever that mark is

    def read(self, cells: pd.Series) -> pd.Series:
        """The numbers in these cells, and NaN for anything else."""
        is_number = re.compile(number_pattern(self.decimal)).fullmatch
        plain = str.maketrans({",": ".", "−": "-"} | dict.fromkeys(", '’" if self.decimal == "." else ". '’"))

        def number(cell: str) -> float:
            if cell.isascii() and cell.replace(self.decimal, "", 1).isdigit():  # nearly every cell of a logbook
                return float(cell.replace(",", "."))
            if self.decimal == "," and cell in self.stored_fractions:
                return float(cell)
            return float(cell.translate(plain)) if is_number(cell) else np.nan

        return _each(cells, number).replace([np.inf, -np.inf], np.nan)


def _each(cells: pd.Series, read: Callable[[str], float]) -> pd.Series:
    """What a function makes of each cell. It sees each different cell once."""
    codes, different = pd.factorize(cells)
    return pd.Series(np.array([*map(read, different.tolist()), np.nan])[codes], cells.index)


def number_pattern(decimal: str) -> str:
    separator = "[, '’]" if decimal == "." else "[. '’]"
    whole = rf"(?:[1-9]\d{{0,2}}(?:{separator}\d{{3}})+|\d+)"
    point = re.escape(decimal)
    return rf"[-−+]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"


def distinct(cells: pd.Series) -> tuple[pd.Series, Callable[[pd.Series], pd.Series]]:
    """The different cells, and a function that spreads what is found of them back over the rows."""
    codes, values = pd.factorize(cells)

    def spread(found: pd.Series) -> pd.Series:
        return found.reindex(range(len(values))).take(codes).set_axis(cells.index)

    return pd.Series(values, dtype=str), spread


def is_missing(cells: pd.Series, content: Content) -> pd.Series:
    # NA may well be a region.
    signs = _BLANK if content in ("label", "text") else _MISSING
    return _each(cells, lambda cell: cell.lower() in signs) == 1


def is_financial(cells: pd.Series) -> pd.Series:
    return cells.str.fullmatch(_FINANCIAL_YEAR)


def is_year(cells: pd.Series) -> pd.Series:
    return parse_years(cells).values.between(FIRST_YEAR, LAST_YEAR)


def season_number(cell: str, season: str) -> int | None:
    """The number of a month or a quarter, however it is written: 07, Jul and July are month 7, and Q3 is quarter 3."""
    text = cell.lower().rstrip(".")
    if season == "month" and re.fullmatch(_MONTH_NAME, text):
        return _MONTHS.index(text[:3]) + 1
    match = re.fullmatch(r"(?:m|month)?[ _]?(\d\d?)" if season == "month" else r"(?:q|qtr|quarter)?[ _]?(\d)", text)
    return int(match[1]) if match else None


def parse_choices(cells: pd.Series, content: Content) -> Parsed:
    """A column of flags or of sexes."""
    values = cells.str.lower().map(_FLAGS if content == "flag" else SEXES)
    fault = "is not 0 or 1" if content == "flag" else "is not F, M, I (immature) or U"
    return Parsed(values, {fault: values.isna()})


def parse_numbers(cells: pd.Series, column: Column, written: NumberFormat) -> Parsed:
    values, content = written.read(cells), column.content
    unread = values.isna()
    has_marks = cells[unread].str.fullmatch(r"[-−+]?[\d.,' ’]*[.,][\d.,' ’]*").reindex(cells.index, fill_value=False)
    mark = "point" if written.decimal == "." else "comma"
    faults = {
        f"is not a number (the file's decimal mark is a {mark})": unread & has_marks,
        "is not a number": unread & ~has_marks,
    }
    if content != "number":
        faults["is negative"] = values < 0
    if content == "positive":
        remedy = "Remove the row" if column.blanks == "refuse" else "Leave it blank"
        faults[f"is zero, but must be above zero. {remedy} if there was no measurement"] = values == 0
    if content == "share":
        faults["is above 1, but must be a share of the year, such as 0.5 for the start of July"] = values > 1
    if content == "count":
        faults["is not a whole number"] = values % 1 > 0
    return Parsed(values, faults)


def _calendar_year(cell: str) -> float:
    match = re.fullmatch(r"(\d)[, ]?(\d{3})(?:[.,]0+)?", cell)
    return float(match[1] + match[2]) if match else np.nan


def _start_of_financial_year(cell: str) -> float:
    if not (match := re.fullmatch(_FINANCIAL_YEAR, cell)):
        return np.nan
    first, second = map(int, match.groups())
    return first if second in (first + 1, (first + 1) % 100) else np.nan


def parse_years(cells: pd.Series) -> Parsed:
    """A financial year such as 2003-04 takes the number of the year in which it starts."""
    starts = _each(cells, _start_of_financial_year)
    years, follows = _each(cells, _calendar_year).fillna(starts), starts.notna()
    valid = years.between(FIRST_YEAR, LAST_YEAR)
    minority = follows if follows.sum() <= (valid & ~follows).sum() else valid & ~follows
    faults = {
        "is not a year, such as 2003 or 2003-04": ~valid,
        "is written unlike the other years. A table holds calendar years or financial years, not both": minority,
    }
    return Parsed(years, faults)
