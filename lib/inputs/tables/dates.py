"""Reading dates: year first, year last, with the month's name, or as a spreadsheet's serial number."""

import datetime

import pandas as pd

from lib.inputs.names import year_ranges
from lib.inputs.settings.schema import FIRST_YEAR, LAST_YEAR
from lib.inputs.tables.cells import Parsed
from lib.inputs.tables.record import Record

SERIAL_DAY_ZERO = pd.Timestamp("1899-12-30")
_ORDERS = {"day-first": "%d-%m-%Y", "month-first": "%m-%d-%Y"}
_WITH_MONTH_NAME = ("%d-%b-%Y", "%d-%B-%Y", "%b-%d-%Y", "%B-%d-%Y", "%Y-%b-%d")
_SHORT_YEAR = r"(?:\d{1,2}|[A-Za-z]+)-(?:\d{1,2}|[A-Za-z]+)-\d{2}"


def parse_dates(record: Record, cells: pd.Series, heading: str) -> Parsed:
    """The dates in a column's different cells. Those with the year last must show, or be told, which comes first."""
    days = cells.str.replace(r"[ T]\d{1,2}:\d{2}.*$", "", regex=True).str.replace(r"[/., ]+", "-", regex=True)
    days = _with_centuries(record, days, heading)
    serial = _serial_dates(cells)
    if serial.notna().any():
        years = year_ranges([serial.min().year, serial.max().year]).replace(", ", "–")
        record.note(f"column {heading} has spreadsheet serial numbers, read as days since 1900. They fall in {years}.")
    # A spreadsheet saves the dates that it has understood in one of these two forms.
    converted = _read(days, "%Y-%m-%d").fillna(serial)

    day_first, month_first = (_read(days, form) for form in _ORDERS.values())
    order = record.settings.date_order
    if order not in _ORDERS:
        order = "month-first" if month_first.count() > day_first.count() else "day-first"
    year_last = month_first if order == "month-first" else day_first
    doubtful = year_last.notna() & (day_first != month_first) & day_first.notna() & month_first.notna()
    deciding = abs(month_first.count() - day_first.count())
    if record.settings.date_order in _ORDERS:
        doubtful[:] = False
    elif deciding == 1 and doubtful.sum() > 12:
        setting = record.advice(f"date_order: {order}")
        record.warn(f"only one date in column {heading} shows that the dates are {order}. If they are, {setting}.")

    dates = _unswapped(record, converted, year_last, heading).fillna(year_last)
    dates = dates.fillna(_read(days.where(days.str.fullmatch(r"\d{8}")), "%Y%m%d"))
    for form in _WITH_MONTH_NAME:
        dates = dates.fillna(_read(days[dates.isna()], form))
    either = f"{record.advice('date_order: day-first')}, or month-first"
    faults = {
        "is not a date, such as 2003-07-31": dates.isna(),
        f"may have the day or the month first. Write dates as 2003-07-31, or {either}": doubtful & (deciding == 0),
    }
    return Parsed(dates, faults)


def _read(days: pd.Series, form: str) -> pd.Series:
    dates = pd.to_datetime(days, format=form, errors="coerce").astype("datetime64[us]")
    return dates.where(dates.dt.year.between(FIRST_YEAR, LAST_YEAR))


def _serial_dates(cells: pd.Series) -> pd.Series:
    """Five digits, and perhaps the time of day as a fraction: 1927 to 2091. Other numbers are more likely slips."""
    days = cells.str.extract(r"^([1-6]\d)[, ]?(\d{3})(?:[.,]\d+)?$").astype(float)
    return (SERIAL_DAY_ZERO + pd.to_timedelta(1000 * days[0] + days[1], unit="D")).astype("datetime64[us]")


def _with_centuries(record: Record, days: pd.Series, heading: str) -> pd.Series:
    """Write out two-digit years, each as the latest such year that is not in the future."""
    short = days[days.str.fullmatch(_SHORT_YEAR)]
    if short.empty:
        return days
    order, this_year = record.settings.date_order, datetime.date.today().year

    def in_full(day: str) -> str:
        parts = day.split("-")
        place = 0 if order == "year-first" and parts[0].isdecimal() else 2
        parts[place] = str(this_year - (this_year - int(parts[place])) % 100)
        return "-".join(parts)

    if order is None:
        record.warn(
            f"column {heading} has two-digit years, which are taken to come last and to lie in the past hundred years. "
            f"To say how the dates are written, {record.advice('date_order: day-first')}, or month-first or year-first."
        )
    return days.mask(days.index.isin(short.index), short.map(in_full))


def _unswapped(record: Record, converted: pd.Series, left_as_text: pd.Series, heading: str) -> pd.Series:
    """A spreadsheet that expects the other order swaps day and month where it can, and leaves the rest as text.

    The sign of that is text among converted dates whose days are all 12 or less, in the whole column or in a year.
    """
    latest_day = converted.dt.day.groupby(converted.dt.year).max()
    years = latest_day.index[latest_day <= 12]
    if left_as_text.isna().all() or len(years) < len(latest_day):
        years = years.intersection(left_as_text.dt.year.dropna().unique())
    suspect = converted[converted.dt.year.isin(years) & (converted.dt.day != converted.dt.month)]
    if suspect.empty or record.settings.swapped_dates is False:
        return converted
    if record.settings.swapped_dates is None:
        record.warn(
            f"in {year_ranges(suspect.dt.year)}, column {heading} mixes dates in text with converted dates whose days "
            "are all 12 or less. A spreadsheet may have swapped the day and the month of those that it converted. "
            f"To swap them back, {record.advice('swapped_dates: true')}. If they are right, set it to false."
        )
        return converted
    record.note(f"day and month are swapped back in the converted dates of {year_ranges(suspect.dt.year)}.")
    return _read(suspect.dt.strftime("%Y-%d-%m"), "%Y-%m-%d").reindex(converted.index).fillna(converted)
