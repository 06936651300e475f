"""The account of each table: how many of its file's rows are used, why the rest are not, and what they hold."""

from collections.abc import Callable
from dataclasses import dataclass

from lib.inputs.assessment import Assessment
from lib.inputs.names import count, listed, row_ranges, year_ranges
from lib.inputs.tables.all_kinds import KINDS
from lib.inputs.tables.table import Table
from lib.inputs.tables.units import unit_of

MOST_NAMES_SHOWN = 12
IDENTIFIERS = ("tow", "sample", "parameter")  # columns that tell rows apart, and do not group them


@dataclass(frozen=True)
class Account:
    """What became of one table's file. Rows are counted from under the headings, without the empty ones."""

    table: str
    file: str
    rows_in_file: int
    rows_used: int
    passed_over: list[str]  # how many rows, why, and which
    years: str
    groups: list[str]  # for each column of names, how many there are, and which unless they are confidential
    total: str  # with its unit; empty if the table holds nothing that adds up

    def __str__(self) -> str:
        sentences = [f"{count(self.rows_in_file, 'row')} in the file, {self.rows_used:,} used"]
        parts = {
            "Passed over": "; ".join(self.passed_over),
            "Years": self.years,
            "Groups": "; ".join(self.groups),
            "Total": self.total,
        }
        sentences += [f"{name}: {text}" for name, text in parts.items() if text]
        return f"{self.table} ({self.file}): {'. '.join(sentences)}."


def table_accounts(assessment: Assessment) -> list[Account]:
    """An account of each of the assessment's tables, as far as its final year."""
    return [_account(table, assessment) for table in assessment.tables.values()]


def _account(table: Table, assessment: Assessment) -> Account:
    use, final_year = table.use, assessment.final_year
    reasons = dict(use.passed_over)
    later = use.used.index[use.used > final_year] if final_year else []
    if len(later):
        reasons["is after the final year"] = list(later)
    if use.rows_above:
        reasons["is above the headings"] = list(use.rows_above)
    passed_over = [
        f"row {rows[0]}, which {why}" if len(rows) == 1 else f"{len(rows):,} rows ({row_ranges(rows)}), as each {why}"
        for why, rows in reasons.items()
    ]
    return Account(
        table=table.name,
        file=table.settings.file,
        rows_in_file=use.rows,
        rows_used=len(use.used) - len(later),
        passed_over=passed_over,
        years=year_ranges(table.rows["year"].unique()) if "year" in table.rows else "",
        groups=groups_in(table),
        total=_logbook_total(table, assessment) if table.confidential else _total(table),
    )


def groups_in(table: Table, write: Callable[[str], str] = str) -> list[str]:
    """Each column of names, with the names as `write` gives them. Confidential names, or many, are only counted."""
    groups = []
    for column in table.rows.select_dtypes("str"):
        names = [name for name in table.rows[column].dropna().unique() if name]
        if table.confidential or (len(names) > MOST_NAMES_SHOWN and column not in IDENTIFIERS):
            groups.append(f"{column} ({count(len(names), 'name')})")
        elif names and column not in IDENTIFIERS:
            groups.append(f"{column} ({listed(map(write, names))})")
    return groups


def _total(table: Table) -> str:
    kind, rows = KINDS[table.kind], table.rows
    if table.kind in ("fish", "aged_fish"):
        return f"{len(rows):,} fish"
    amounts = [column for column in kind.columns if column.name in kind.amounts and column.name in rows]
    if not amounts:
        return ""
    total, heading = sum(rows[column.name].sum() for column in amounts), table.use.amount_heading
    if heading in ("share", "proportion", "percent"):
        return f"{_figure(total)}, in shares of a sample"
    if "sample_size" in rows and rows["sample_size"].notna().all() and (rows["fish"] % 1).any():
        return f"{_figure(total)}, before each sample is scaled to its size"
    if amounts[0].name != "catch_t":
        return f"{_figure(total)} fish"
    factor, unit = amounts[0].headings[heading], unit_of(heading)
    if factor == 1 or unit is None:
        return f"{_figure(total)} t"
    return f"{_figure(total)} t, from {_figure(total / factor)} {unit.suffix}"


def _logbook_total(table: Table, assessment: Assessment) -> str:
    """The sum of each response, unless too few fishers or records stand behind it."""
    totals = {}
    for series in assessment.settings.standardisation.each.values():
        if series.table != table.name:
            continue
        behind = table.rows[series.fisher].nunique() if series.fisher else len(table.rows)
        unit = unit_of(series.response)
        in_unit = unit.suffix if unit and unit.suffix != "numbers" else f"in column {series.response}"
        if behind >= max(series.least_fishers, 2):
            totals[series.response] = f"{_figure(table.rows[series.response].sum())} {in_unit}"
    return listed(totals.values())


def _figure(value: float) -> str:
    return f"{value:,.0f}" if value >= 1e6 else f"{value:,.7g}"
