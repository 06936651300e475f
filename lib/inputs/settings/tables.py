"""An entry under `tables` in assessment.yml: where a table is, how it is laid out, and what its doubtful cells mean."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lib.inputs.basis import Basis
from lib.inputs.settings.schema import Section, Seed, Sourced


def _one_or_more(value: Any) -> Any:
    names = value if isinstance(value, list) or value is None else [value]
    return names and [str(name) if isinstance(name, bool) else name for name in names]


NameList = Annotated[list[str], BeforeValidator(_one_or_more)]


class WideSettings(Section):
    """A table with a column for each fleet, series, age, length or year."""

    headings: str  # our name for what the headings are, such as fleet
    cells: str  # our name for what the cells are, such as catch_t
    only: NameList = []  # the headings to read; all that hold figures


class TableSettings(Sourced):
    file: str
    basis: Basis = Basis.OBSERVED
    title: str = ""
    sheet: str | None = None
    header_row: Annotated[int, Field(ge=1, le=10_000)] | None = None
    columns: dict[str, str] = {}  # our name: the file's heading
    ignore: NameList = []  # headings of columns to leave out
    wide: WideSettings | None = None
    where: dict[str, Annotated[NameList, Field(min_length=1)]] = {}  # a heading, and the values of the rows to read
    add_up: NameList = []  # headings of columns whose groups are meant to be added up
    totals: NameList = []  # groups that are sums of others
    not_totals: NameList = []  # groups that only look so
    stopped: NameList = []  # fleets or other groups that caught nothing after their last row
    missing_catch: Literal["zero"] | None = None
    decimal: Literal["point", "comma"] | None = None
    na: Literal["name", "blank"] | None = None  # what NA means in a column of names
    date_order: Literal["day-first", "month-first", "year-first"] | None = None
    swapped_dates: bool | None = None  # whether a spreadsheet swapped day and month in the dates that it converted
    units_checked: bool = False
    unused: bool = False  # the table is listed for the record, and no chapter is meant to read it
    seed: Seed | None = None  # lets `stockbook simulate` write this file

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.seed is not None and self.basis != Basis.SIMULATED:
            raise ValueError("only a table with `basis: simulated` takes a seed")
        if self.seed is not None and self.wide:
            raise ValueError("a table with a seed is written with one figure to a row, so it cannot be `wide`")
        return self
