"""Tables too large to be real, and figures in them that suggest a slip of units."""

from collections.abc import Iterable, Iterator

import numpy as np

from lib.inputs.errors import InputError
from lib.inputs.names import row_ranges
from lib.inputs.settings.schema import MOST_REGIONS, OLDEST_AGE_YEARS
from lib.inputs.tables.table import Table

SLIP_FACTOR = 300  # between one year and the next; a slip between kilograms and tonnes makes 1,000
LARGEST_CATCH_T = 2e7  # more than any stock has given in a year
LARGEST_CV = 3
# Weight over length cubed, in kg and mm, is near 1e-8 for a fish. A slip of either unit moves it a thousandfold.
PLAUSIBLE_BUILD = (2e-10, 1e-6)


def refuse_beyond_limits(tables: Iterable[Table]) -> None:
    for table in tables:
        rows = table.rows
        for column in (name for name in ("region", "sector", "fleet", "series") if name in rows):
            if (count := rows[column].nunique()) > MOST_REGIONS:
                cause = f"there are {count:,} names here, and the limit is {MOST_REGIONS}."
                raise InputError(table.problem(cause, None, column))
        for row in rows.index[rows["age_years"] > OLDEST_AGE_YEARS] if "age_years" in rows else ():
            raise InputError(table.problem(f"this is over the limit of {OLDEST_AGE_YEARS} years.", row, "age_years"))


def unit_slips(tables: Iterable[Table]) -> list[str]:
    """A warning for each sign that a table's figures are not in the unit of their column."""
    return [
        f"{table.settings.file}: {doubt} If the figures are right, {table.advice('units_checked: true')}."
        for table in tables
        if not table.settings.units_checked
        for doubt in _doubts(table)
    ]


def _doubts(table: Table) -> Iterator[str]:
    rows, kind = table.rows, table.kind
    if kind in ("catch", "index"):
        column = next(name for name in ("catch_t", "catch_numbers", "index") if name in rows)
        positive = rows[rows[column] > 0].sort_values("year").assign(everything="")
        keys = [key for key in ("everything", "region", "sector", "fleet", "species", "series") if key in positive]
        change = np.log(positive[column]).groupby([positive[key] for key in keys]).diff().abs()
        if len(jumps := change.index[change > np.log(SLIP_FACTOR)]):
            where = row_ranges(map(table.row_number, jumps))
            yield f"in row {where}, the {kind} moves over {SLIP_FACTOR}-fold from the year before. Check its unit."
    if "catch_t" in rows and "year" in rows and rows.groupby("year")["catch_t"].sum().max() > LARGEST_CATCH_T:
        yield "a year's catch is over 20 million tonnes. If it is in kilograms, name the column catch_kg."
    if "cv" in rows and rows["cv"].max() > LARGEST_CV:
        yield f"a CV is above {LARGEST_CV}. A CV of 20% is written 0.2."
    for length in (name for name in rows if name.endswith("length_mm") and "weight_kg" in rows):
        build = (rows["weight_kg"] / rows[length] ** 3).dropna()
        if len(odd := build.index[~build.between(*PLAUSIBLE_BUILD)]):
            yield f"for {len(odd):,} fish, the first in row {odd[0]}, weight does not suit length. Check both units."
