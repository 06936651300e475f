"""Turning a column of text into numbers, years, dates and labels."""

import re
from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd

from lib.inputs.names import slug
from lib.inputs.settings.schema import FIRST_YEAR, LAST_YEAR
from lib.inputs.tables.kinds import Content

NUMERIC: tuple[Content, ...] = ("number", "non-negative", "positive", "count", "share")
_MISSING = {"", "-", "–", "—", "na", "n/a", "#n/a", "nan", "null", "-999", "−999", "-999.0", "-9999"}
_FLAGS = dict.fromkeys(["1", "1.0", "true", "yes", "y"], 1.0) | dict.fromkeys(["0", "0.0", "false", "no", "n"], 0.0)
_SEXES = (
    dict.fromkeys(["f", "female"], "female")
    | dict.fromkeys(["m", "male"], "male")
    | dict.fromkeys(["i", "j", "t", "u", "immature", "juvenile", "transitional", "unknown"], "other")
)
_FINANCIAL_YEAR = r"(\d{4}) ?[-–/] ?(\d{2}|\d{4})"


def distinct(cells: pd.Series) -> tuple[pd.Series, Callable[[pd.Series], pd.Series]]:
    """The different cells, and a function that spreads what is found of them back over the rows."""
    codes, values = pd.factorize(cells)
    return pd.Series(
        values, dtype=str
    ), lambda found: found.reindex(range(len(values))).take(codes).set_axis(cells.index)


def is_missing(cells: pd.Series, content: Content) -> pd.Series:
    # NA may well be a region.
    return cells.isin({"", "-", "–", "—"}) if content in ("label", "text") else cells.str.lower().isin(_MISSING)


def _number_pattern(decimal: str) -> str:
    separator = "[, '’]" if decimal == "." else "[. '’]"
    whole = rf"(?:[1-9]\d{{0,2}}(?:{separator}\d{{3}})+|\d+)"
    point = re.escape(decimal)
    return rf"[-−+]?(?:{whole}(?:{point}\d*)?|{point}\d+)(?:[eE][-+]?\d+)?"


def decimal_mark(numbers: Iterable[pd.Series], delimiter: str) -> tuple[str, str | None]:
    """The decimal mark that the cells show, and a cell that could be read two ways if they show neither."""
    cells = pd.concat([pd.Series([], dtype=str), *(column.drop_duplicates() for column in numbers)]).drop_duplicates()
    as_point, as_comma = (cells.str.fullmatch(_number_pattern(mark)) for mark in ".,")
    points, commas = (as_point & ~as_comma).sum(), (as_comma & ~as_point).sum()
    if points or commas:
        return "." if points >= commas else ",", None
    # Only cells such as 1,234 or 1.234 are left. Those who separate cells by commas write decimal points.
    doubtful = cells[as_point & cells.str.contains({",": "$^", ";": "[.,]"}.get(delimiter, ","))]
    return ".", next(iter(doubtful), None)


def is_financial(cells: pd.Series) -> pd.Series:
    return cells.str.fullmatch(_FINANCIAL_YEAR)


def parse(cells: pd.Series, content: Content, decimal: str) -> tuple[pd.Series, dict[str, pd.Series]]:
    """The values of cells that are not missing, and for each possible fault a mask of the cells that have it."""
    if content == "text":
        return cells, {}
    if content == "label":
        slugs = cells.map({name: slug(name) for name in cells.unique()})
        return cells.groupby(slugs).transform("first"), {"has no letter or digit": slugs == ""}
    if content in ("flag", "sex"):
        values = cells.str.lower().map(_FLAGS if content == "flag" else _SEXES)
        return values, {"is not 0 or 1" if content == "flag" else "is not F, M, I (immature) or U": values.isna()}
    if content == "year":
        return _parse_years(cells)
    if content == "date":
        return _parse_dates(cells)
    plain = cells.str.replace("[, '’]" if decimal == "." else "[. '’]", "", regex=True)
    plain = plain.str.replace(",", ".").str.replace("−", "-")
    values = plain.where(cells.str.fullmatch(_number_pattern(decimal)), "nan").astype(float)
    mark = "point" if decimal == "." else "comma"
    faults = {f"is not a number (the file's decimal mark is a {mark})": ~np.isfinite(values)}
    if content != "number":
        faults["is negative"] = values < 0
    if content == "positive":
        faults["is zero, but must be above zero. Leave it blank if there was no measurement"] = values == 0
    if content == "share":
        faults["is above 1, but must be a share of the year, such as 0.5 for the start of July"] = values > 1
    if content == "count":
        faults["is not a whole number"] = values % 1 > 0
    return values, faults


def _parse_dates(cells: pd.Series) -> tuple[pd.Series, dict[str, pd.Series]]:
    """Year first, or year last if the column itself shows whether the day or the month comes first."""
    days = cells.str.replace(r"[ T]\d{1,2}:\d{2}.*$", "", regex=True).str.replace(r"[/. ]", "-", regex=True)

    def read(form: str) -> pd.Series:
        dates = pd.to_datetime(days, format=form, errors="coerce").astype("datetime64[us]")
        return dates.where(dates.dt.year.between(FIRST_YEAR, LAST_YEAR))

    day_first, month_first = read("%d-%m-%Y"), read("%m-%d-%Y")
    year_last = month_first if month_first.count() > day_first.count() else day_first
    dates = read("%Y-%m-%d").fillna(read("%d-%b-%Y")).fillna(year_last)
    doubtful = year_last.notna() & (day_first != month_first) & (day_first.count() == month_first.count())
    return dates, {
        "is not a date, such as 2003-07-31": dates.isna(),
        "may have the day or the month first. Write dates as 2003-07-31": doubtful,
    }


def _parse_years(cells: pd.Series) -> tuple[pd.Series, dict[str, pd.Series]]:
    """A financial year such as 2003-04 takes the number of the year in which it starts."""
    financial = cells.str.extract(f"^{_FINANCIAL_YEAR}$").astype(float)
    follows = (financial[1] == financial[0] + 1) | (financial[1] == (financial[0] + 1) % 100)
    calendar = cells.str.extract(r"^(\d)[, ]?(\d{3})(?:[.,]0+)?$").astype(float)
    years = (1000 * calendar[0] + calendar[1]).fillna(financial[0].where(follows))
    valid = years.between(FIRST_YEAR, LAST_YEAR)
    minority = follows if follows.sum() <= (valid & ~follows).sum() else valid & ~follows
    return years, {
        "is not a year, such as 2003 or 2003-04": ~valid,
        "is written unlike the other years. A table holds calendar years or financial years, not both": minority,
    }
