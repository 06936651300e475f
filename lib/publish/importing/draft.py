"""An assessment folder that is not yet written, and the trial reading that it must pass."""

import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from lib.inputs.assessment import Assessment, read_folder
from lib.inputs.errors import InputError
from lib.inputs.locations import SETTINGS_FILE
from lib.inputs.settings.whole import FORMAT
from lib.inputs.tables.plausibility import unit_slips
from lib.publish.importing.outline import Outline, comment_lines, number_text
from lib.publish.scaffold import write_folder

NOT_FITTED = "not_fitted"
ADDING_A_YEAR = (
    "To add a year, add a row of catch for every fishing fleet, and any new rows to the other tables. A range such as "
    "2005- runs on by itself, and so does `last 5`. Look over the other years below: blocks, deviations, the bias "
    "adjustment, buffers and future catches. Then run `stockbook check`, `fit` and `build` on this folder."
)
COVER = (
    "For the cover of the report, give the stock's full name as the title, and fill in and uncomment these lines.",
    "authors: [First Author, Second Author]",
    "agency: Your agency",
    "date: Month and year",
)
SLOW_CHECKS = (
    "A count of 0 skips its check, which keeps the first build short. To turn them on, try 20 jitters, 20 self_tests, "
    "9 profile_points and 500 mcmc_draws."
)


@dataclass
class TableEntry:
    """An entry under `tables`."""

    file: str
    remark: str
    options: dict[str, Any] = field(default_factory=dict)


@dataclass
class Draft:
    """What a program's converter gives.

    Attributes:
        origin: The program and its files, in words.
        settings: All that follows `tables` in assessment.yml.
        tables: The entries under `tables`, by name.
        rows: What each CSV file holds, by its path in the folder.
        notes: Whole sentences for the analyst.
        adding_a_year: How to do that, for the head of assessment.yml.
        units: The heading of `tables`.
    """

    origin: str
    settings: Outline = field(default_factory=Outline)
    tables: dict[str, TableEntry] = field(default_factory=dict)
    rows: dict[str, pd.DataFrame] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    adding_a_year: str = ADDING_A_YEAR
    units: str = "The data. Weights are in tonnes or kg, lengths in cm, numbers in fish."

    def add_table(self, name: str, rows: pd.DataFrame, remark: str, **options: Any) -> None:
        """A table with no rows is left out. `options` go in its entry."""
        if len(rows):
            self.tables[name] = TableEntry(f"{name}.csv", remark, options)
            self.rows[f"{name}.csv"] = rows

    def checked_files(self, title: str) -> dict[str, bytes]:
        """The folder's files by path, once they have been read back as an assessment."""
        files = {path: _csv(rows) for path, rows in self.rows.items()}
        self._answer_doubts(_read_back(files | {SETTINGS_FILE: self._settings_file(title)}))
        return files | {SETTINGS_FILE: self._settings_file(title)}

    def _answer_doubts(self, assessment: Assessment) -> None:
        """The checks that guard typed tables do not apply: the other program fixed the units, and has no totals."""
        for name, table in assessment.tables.items():
            entry = self.tables[name]
            if unit_slips([table]):
                entry.options["units_checked"] = True
            rows = self.rows[entry.file]
            if "fleet" in rows and (table.use.passed_over or table.warnings):
                entry.options["not_totals"] = list(rows["fleet"].unique())

    def _settings_file(self, title: str) -> bytes:
        head = [f"Imported from {self.origin}. Those files are no longer needed.", "", self.adding_a_year]
        if self.notes:
            head += ["", "Notes from the import:", *(f"- {note}" for note in self.notes)]
        top = Outline()
        top.set("format", FORMAT)
        top.set("title", title)
        body = Outline()
        tables = body.section("tables", heading=self.units)
        for name, entry in self.tables.items():
            tables.set(name, {"file": entry.file} | entry.options, entry.remark)
        body.entries |= self.settings.entries
        parts = [comment_lines("\n".join(head)), [*top.lines(), *comment_lines("\n".join(COVER))], body.lines()]
        return ("\n\n".join("\n".join(lines) for lines in parts) + "\n").encode()


def _csv(rows: pd.DataFrame) -> bytes:
    return rows.to_csv(index=False, lineterminator="\n", float_format=number_text).encode()


def _read_back(files: dict[str, bytes]) -> Assessment:
    """A last guard, for figures that are beyond what an assessment may hold and that no converter has refused."""
    with tempfile.TemporaryDirectory() as scratch:
        write_folder(Path(scratch), files)
        try:
            return read_folder(Path(scratch))
        except InputError as error:
            problems = [problem.replace(scratch + os.sep, "") for problem in error.problems]
            raise InputError(*(f"The model would give a faulty {problem}" for problem in problems)) from None
