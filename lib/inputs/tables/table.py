"""A table as it was read, with the record of what became of the rows in its file."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import pandas as pd

from lib.inputs.basis import Basis
from lib.inputs.settings.tables import TableSettings
from lib.inputs.tables.all_kinds import KINDS


@dataclass(frozen=True)
class Origins:
    """Where the rows of a wide table come from. Each is one cell of the file."""

    rows: pd.Series
    headings: pd.Series
    columns: frozenset[str]  # those that were made from the file's headings and cells


@dataclass(frozen=True)
class FileUse:
    """What became of a file's rows and columns. Rows are counted from under the headings, without the empty ones."""

    rows: int = 0
    rows_above: tuple[int, ...] = ()  # titles, above the headings
    used: pd.Series = field(default_factory=lambda: pd.Series(dtype=float))  # each used row's first year, by number
    passed_over: dict[str, list[int]] = field(default_factory=dict)  # row numbers, by reason
    used_columns: tuple[str, ...] = ()
    unused_columns: tuple[str, ...] = ()
    amount_heading: str = ""  # our name for the summed column in the file's unit, such as catch_lb
    added_up: dict[str, list[str]] = field(default_factory=dict)  # the groups that were added up, by column


@dataclass(frozen=True)
class Table:
    """`rows` has the library's column names and units.

    It is indexed by row number in the file, except in a wide table. `problem` and `row_number` serve for both.
    """

    name: str
    kind: str
    path: Path
    settings: TableSettings
    rows: pd.DataFrame
    financial_years: bool = False
    notes: tuple[str, ...] = ()  # whatever in the file was passed over, added up or merged
    warnings: tuple[str, ...] = ()  # whatever is doubtful, until a setting says what is meant
    use: FileUse = field(default_factory=FileUse)
    origins: Origins | None = None

    @property
    def basis(self) -> Basis:
        return self.settings.basis

    @property
    def title(self) -> str:
        return self.settings.title or KINDS[self.kind].description

    @property
    def in_prose(self) -> str:
        """As a sentence names it: by its title, or by its file if other tables may have that title too."""
        return f"the data set “{self.title}”" if self.settings.title or self.name == self.kind else self.settings.file

    @property
    def confidential(self) -> bool:
        """No row or cell may be shown, even in an error."""
        return self.kind == "logbook"

    def row_number(self, row: Any) -> Any:
        """The row of the file that holds this one of `rows`."""
        return self.origins.rows.get(row, row) if self.origins else row

    def problem(self, cause: str, row: object = None, column: str | None = None) -> str:
        """A message that names the file, and the place in it of this one of `rows`."""
        if self.origins and column in self.origins.columns:
            column = self.origins.headings.get(row, column)
        place = [str(self.path)]
        if row:
            place.append(f"row {self.row_number(row)}")
        if column:
            place.append(f"column {column}")
        return f"{', '.join(place)}: {cause}"

    def advice(self, setting: str) -> str:
        """The end of a sentence that tells the analyst to give this table a setting."""
        return f"add `{setting}` to tables.{self.name}"

    def until(self, year: int) -> "Table":
        return replace(self, rows=self.rows[self.rows["year"] <= year]) if "year" in self.rows else self

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, f"{self.settings.file}: {note}"))

    def warning(self, warning: str) -> "Table":
        return replace(self, warnings=(*self.warnings, f"{self.settings.file}: {warning}"))
