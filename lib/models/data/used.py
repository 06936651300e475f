"""The account of what one case has taken from the folder."""

from dataclasses import dataclass, field

import pandas as pd

from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed, year_ranges
from lib.inputs.tables.table import Table


@dataclass
class Used:
    """It is filled in while the case is built.

    Attributes:
        rests_on: Each input, in words, with its basis.
        warnings: Whatever is doubtful, each with the setting that would say what is meant.
        notes: Whatever was inferred from a table, and is not in doubt.
    """

    rests_on: dict[str, Basis] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    _biology: dict[Basis, list[str]] = field(default_factory=dict, repr=False)

    def add(self, what: str, basis: Basis, source: str = "") -> None:
        text = f"{what}. Source: {source}" if source else what
        self.rests_on[text] = weakest(basis, self.rests_on.get(text, basis))

    def add_biology(self, part: str, basis: Basis) -> None:
        """Parts of one basis share a line, which keeps the summary to a page. The data chapter has their sources."""
        parts = self._biology.setdefault(basis, [])
        if part not in parts:
            self.rests_on.pop(listed(parts).capitalize(), None)
            parts.append(part)
            self.add(listed(parts).capitalize(), basis)

    def add_table(self, table: Table, years: pd.Series) -> None:
        self.add(f"{table.title}, {year_ranges(years)}", table.basis)

    def warn(self, table: Table, doubt: str) -> None:
        self.warnings.append(f"{table.settings.file}: {doubt}")

    def note(self, table: Table, fact: str) -> None:
        self.notes.append(f"{table.settings.file}: {fact}")
