"""The running record of one table's reading: its notes, its warnings and the rows that are passed over."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from lib.inputs.errors import InputError
from lib.inputs.names import listed, row_ranges
from lib.inputs.settings.tables import TableSettings
from lib.inputs.tables.kinds import Kind
from lib.inputs.tables.table import Table


@dataclass
class Record:
    table: Table  # with no rows yet
    kind: Kind
    headings: list[str] = field(default_factory=list)  # as the file has them
    rows_in_file: int = 0
    rows_above: list[int] = field(default_factory=list)
    passed_over: dict[str, list[int]] = field(default_factory=dict)  # numbers of the file's rows, by reason

    @property
    def settings(self) -> TableSettings:
        return self.table.settings

    def error(self, cause: str, row: object = None, column: str | None = None) -> InputError:
        return InputError(self.table.problem(cause, row, column))

    def advice(self, setting: str) -> str:
        return self.table.advice(setting)

    def advice_to_ignore(self, *headings: str) -> str:
        return self.advice(f"ignore: {yaml_list([*self.settings.ignore, *headings])}")

    def note(self, note: str) -> None:
        self.table = self.table.noting(note)

    def warn(self, warning: str) -> None:
        self.table = self.table.warning(warning)

    def quoted(self, cell: str) -> str:
        return "the value" if self.table.confidential else f"'{cell}'"

    def pass_over(self, rows: pd.Index, why: str, advice: str = "", noted: bool = True) -> None:
        """`why` follows the word 'it'. What a setting leaves out is counted, but needs no note."""
        if rows.empty:
            return
        self.passed_over.setdefault(why, []).extend(map(self.table.row_number, rows))
        if noted:
            self.note(f"passed over, because it {why}: {self.places(rows)}. {advice}".strip())

    def places(self, rows: pd.Index) -> str:
        """Where these rows are in the file. In a wide table they are cells, and may make up whole columns."""
        origins = self.table.origins
        if origins is None or not rows.isin(origins.rows.index).all():
            return f"row {row_ranges(rows)}"
        numbers, headings = origins.rows[rows].unique(), origins.headings[rows].unique()
        if len(headings) == origins.headings.nunique():
            return f"row {row_ranges(numbers)}"
        return f"column {listed(headings, most=5)}, in row {row_ranges(numbers)}"


def as_yaml(name: str) -> str:
    """A name as it must be typed in assessment.yml."""
    is_plain = re.fullmatch(r"[^\W\d][\w ./-]*", name) and name.lower() not in ("true", "false", "null")
    return name if is_plain else json.dumps(name, ensure_ascii=False)


def yaml_list(names: Iterable[str]) -> str:
    return f"[{', '.join(map(as_yaml, dict.fromkeys(names)))}]"
