"""Reading and validating one table."""

from dataclasses import dataclass, replace
from pathlib import Path

import pandas as pd

from lib.inputs.basis import Basis
from lib.inputs.errors import MOST_PROBLEMS_SHOWN, InputError, suggest
from lib.inputs.names import listed, snake_case
from lib.inputs.settings.standardisation import FROM_DATE
from lib.inputs.settings.whole import TableSettings
from lib.inputs.tables import cells as cell_parsing
from lib.inputs.tables.all_kinds import KINDS
from lib.inputs.tables.kinds import Column, Kind, length_column
from lib.inputs.tables.sheets import Sheet, read_sheet

_TOTALS = {"total", "totals", "sum", "grand total"}


@dataclass(frozen=True)
class Table:
    """`rows` is indexed by row number in the file, and its columns are in the library's units."""

    name: str
    kind: str
    path: Path
    settings: TableSettings
    rows: pd.DataFrame
    financial_years: bool = False
    notes: tuple[str, ...] = ()  # whatever in the file was passed over

    @property
    def basis(self) -> Basis:
        return self.settings.basis

    @property
    def title(self) -> str:
        return self.settings.title or KINDS[self.kind].description

    @property
    def confidential(self) -> bool:
        """No row or cell may be shown, even in an error."""
        return self.kind == "logbook"

    def problem(self, cause: str, row: object = None, column: str | None = None) -> str:
        return f"{self.path}{f', row {row}' if row else ''}{f', column {column}' if column else ''}: {cause}"

    def until(self, year: int) -> "Table":
        return replace(self, rows=self.rows[self.rows["year"] <= year]) if "year" in self.rows else self

    def noting(self, note: str) -> "Table":
        return replace(self, notes=(*self.notes, f"{self.settings.file}: {note}"))


def read_table(
    name: str, kind_name: str, path: Path, content: bytes, settings: TableSettings, named: tuple[Column, ...] = ()
) -> Table:
    """`named` are the columns of a kind that leaves them to the settings."""
    kind = replace(KINDS[kind_name], columns=KINDS[kind_name].columns + named)
    renamed = {snake_case(theirs): snake_case(ours) for ours, theirs in settings.columns.items()}

    def our_heading(heading: str) -> str:
        return renamed.get(snake_case(heading), snake_case(heading))

    sheet = read_sheet(path, content, settings.sheet, lambda heading: bool(_column_for(our_heading(heading), kind)))
    table = Table(name, kind_name, path, settings, pd.DataFrame())
    headings = [our_heading(heading) for heading in sheet.headings]
    columns = _match_columns(table, kind, sheet, headings)
    if unused := [heading for i, heading in enumerate(sheet.headings) if heading and i not in columns]:
        table = table.noting(f"not used: column {listed(unused)}.")

    cells = sheet.cells
    totals = _is_total(cells[0])
    for position in (position for position, column in columns.items() if column.content in ("year", "label")):
        totals |= _is_total(cells[position])
    skipped = {"is a total": totals}
    for position, column in columns.items():
        if column.blanks == "skip row":
            skipped[f"has no {column.name}"] = cell_parsing.is_missing(cells[position], column.content) & ~totals
    for why, mask in skipped.items():
        if mask.any():
            table = table.noting(f"passed over, because it {why}: row {listed(map(str, mask.index[mask]))}.")
            cells = cells.drop(mask.index[mask], errors="ignore")
    if cells.empty:
        raise InputError(table.problem("there are no rows of data under the headings.", sheet.header_row))

    rows = _parse_columns(table, replace(sheet, cells=cells), headings, columns)
    _refuse_repeats(table, rows)
    financial = "year" in rows and cell_parsing.is_financial(cells[headings.index("year")].drop_duplicates()).any()
    if table.kind == "logbook":
        rows = _with_calendar(table, rows, kind, sheet.header_row)
    return replace(table, rows=rows, financial_years=bool(financial))


def _is_total(cells: pd.Series) -> pd.Series:
    return cells.isin([cell for cell in cells.unique() if cell.lower().rstrip(":") in _TOTALS])


def _with_calendar(table: Table, rows: pd.DataFrame, kind: Kind, header_row: int) -> pd.DataFrame:
    """A column of years comes before the date, since it may hold fishing years."""
    for name in (column.name for column in kind.columns if column.name in FROM_DATE and column.name not in rows):
        if "date" not in rows:
            raise InputError(table.problem(f"there is no column {name} or date. Map one with `columns`.", header_row))
        rows[name] = getattr(rows["date"].dt, name).astype(int)
    return rows


def _column_for(heading: str, kind: Kind) -> Column | None:
    known = (column for column in kind.columns if heading in column.headings)
    return next(known, length_column(heading) if kind.takes_lengths else None)


def _match_columns(table: Table, kind: Kind, sheet: Sheet, headings: list[str]) -> dict[int, Column]:
    """The columns that the file has, by position."""
    columns = {i: column for i, heading in enumerate(headings) if (column := _column_for(heading, kind))}
    own = {column.name for i, column in columns.items() if headings[i] not in column.stand_ins}
    columns = {i: c for i, c in columns.items() if headings[i] not in c.stand_ins or c.name not in own}
    present = [column.name for column in columns.values()]
    found = f"The headings are: {', '.join(filter(None, sheet.headings))}."
    if table.confidential and len(columns) < 2:
        found = "The row of headings may be missing."  # so this row may be a record
    valid = [heading for column in kind.columns for heading in column.headings]
    causes = []
    for ours, theirs in table.settings.columns.items():
        if not _column_for(snake_case(ours), kind):
            causes.append(f"`columns` names '{ours}', which this kind of table does not have. {suggest(ours, valid)}")
        elif snake_case(theirs) not in map(snake_case, sheet.headings):
            causes.append(f"`columns` names the heading '{theirs}', which is not here. {found}")
    for group in [*((column.name,) for column in kind.columns if column.required), *filter(None, [kind.one_of])]:
        if not causes and not set(group) & set(present):
            options = [name for name in valid if (column := _column_for(name, kind)) and column.name in group]
            causes.append(f"there is no column {' or '.join(options)}. {found} Rename one, or map it with `columns`.")
    for group in {(name,) for name in present} | {kind.one_of}:
        if len(rivals := [sheet.headings[i] for i, column in columns.items() if column.name in group]) > 1:
            causes.append(f"columns {listed(rivals)} give the same quantity. Keep one.")
    if kind.takes_lengths:
        bare = [heading for heading in headings if heading == "age" or heading.endswith(("length", "weight"))]
        causes += [f"the heading '{name}' needs its unit, as in age_years, length_mm or weight_kg." for name in bare]
    if causes:
        raise InputError(*(table.problem(cause, sheet.header_row) for cause in sorted(causes)))
    return columns


def _quoted(table: Table, cell: str) -> str:
    return "the value" if table.confidential else f"'{cell}'"


def _parse_columns(table: Table, sheet: Sheet, headings: list[str], columns: dict[int, Column]) -> pd.DataFrame:
    numbers = [sheet.cells[i] for i, column in columns.items() if column.content in cell_parsing.NUMERIC]
    decimal, doubtful = cell_parsing.decimal_mark(numbers, sheet.delimiter)
    if table.settings.decimal:
        decimal = {"point": ".", "comma": ","}[table.settings.decimal]
    elif doubtful:
        row = (sheet.cells == doubtful).any(axis=1).idxmax()
        shown = _quoted(table, doubtful)
        cause = f"{shown} may show decimals or thousands. Set `decimal` for this table to point or comma."
        raise InputError(table.problem(cause, row))

    rows, problems = pd.DataFrame(index=sheet.cells.index), []
    with_plus = {}
    for position, column in columns.items():
        cells, heading = sheet.cells[position], sheet.headings[position]
        if column.takes_plus and (plus := cells.str.endswith("+")).any():
            cells = cells.str.removesuffix("+").str.strip()
            with_plus[column.name] = plus
        different, spread = cell_parsing.distinct(cells)
        blank = cell_parsing.is_missing(different, column.content)
        parsed, faults = cell_parsing.parse(different[~blank], column.content, decimal)
        missing, values = spread(blank), spread(parsed)
        if column.blanks == "refuse":
            advice = " Write 0 if there was no catch." if column.name.startswith("catch") else ""
            problems += [
                (row, heading, f"the value is missing.{advice}")
                for row in cells.index[missing][: MOST_PROBLEMS_SHOWN + 1]
            ]
        for fault, mask in faults.items():
            faulty = (
                cells.index[cells.isin(different[mask.index[mask]])][: MOST_PROBLEMS_SHOWN + 1] if mask.any() else []
            )
            problems += [(row, heading, f"{_quoted(table, cells[row])} {fault}.") for row in faulty]
        factor = column.headings[headings[position]]
        rows[column.name] = values * factor if factor != 1 else values
        if column.content in ("label", "text"):
            rows[column.name] = rows[column.name].fillna("").astype(str)
    if problems:
        in_order = sorted(problems, key=lambda problem: problem[0])
        raise InputError(*(table.problem(cause, row, heading) for row, heading, cause in in_order))
    for name, plus in with_plus.items():
        sample = [rows[key] for key in KINDS[table.kind].unique if key in rows and key not in (name, "age_years")]
        for row in rows.index[plus & (rows[name] < rows[name].groupby(sample).transform("max"))]:
            raise InputError(table.problem("a plus group must be the last class of its sample.", row, name))
    if "age_years" in with_plus:
        rows["plus_group"] = with_plus["age_years"]
    return rows.astype({"year": int}) if "year" in rows else rows


def _refuse_repeats(table: Table, rows: pd.DataFrame) -> None:
    unique = KINDS[table.kind].unique
    keys = [name for name in rows if name in unique or (unique and length_column(name))]
    repeats = rows[rows.duplicated(keys, keep=False)].groupby(keys, dropna=False) if keys else []
    problems = []
    for values, same in repeats:
        what = ", ".join(f"{key} {value}" for key, value in zip(keys, values, strict=True) if value != "")
        problems.append(table.problem(f"{what} is repeated from row {same.index[0]}.", same.index[1], keys[0]))
    if problems:
        raise InputError(*problems)
