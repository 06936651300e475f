"""The cells of a CSV file or spreadsheet, as text, under the row that holds the headings."""

import itertools
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from lib.inputs.names import listed
from lib.inputs.settings.schema import FIRST_YEAR
from lib.inputs.tables.delimited import read_delimited
from lib.inputs.tables.grid import Grid, Row, has_figures_like, is_figure
from lib.inputs.tables.record import Record
from lib.inputs.tables.workbooks import read_workbook
from lib.inputs.text import WORKBOOK_MARKS, decode

HEADER_SEARCH_ROWS = 30
STRAY_BEYOND_ROWS = 20  # a lone cell after so many empty rows is no part of the table
SECOND_HEADER = "this is a second row of headings. Keep one row of headings, with each column's figures under it."
_FOOTNOTE = re.compile(r"(?i)(sources?|notes?)\s*:")

IsHeading = Callable[[str], bool]


@dataclass(frozen=True)
class Sheet:
    header_row: int
    headings: list[str]
    cells: pd.DataFrame  # indexed by row number, with columns by position
    grid: Grid
    captions: list[str]  # the text above and below the table
    _different: dict[int, pd.Series] = field(default_factory=dict, init=False, repr=False)

    def different(self, position: int) -> pd.Series:
        """The first of each different cell in a column. Several checks need these, and a logbook's are slow to find."""
        if position not in self._different:
            self._different[position] = self.cells[position].drop_duplicates()
        return self._different[position]

    def without(self, rows: pd.Index) -> "Sheet":
        return replace(self, cells=self.cells.drop(rows)) if len(rows) else self

    def name_of(self, position: int) -> str:
        """A column's heading, or else its letter."""
        return self.headings[position] or self.grid.letter(position)


def read_sheet(record: Record, content: bytes, is_heading: IsHeading) -> Sheet:
    """Find the headings, and set the titles, footnotes and stray cells apart from the rows of data."""
    path, settings = record.table.path, record.settings
    if content.startswith(WORKBOOK_MARKS):
        # Where a blank counts as zero, a formula's error must not pass for one.
        grid = read_workbook(path, content, settings.sheet, with_errors=bool(settings.wide or settings.missing_catch))
    else:
        grid = read_delimited(path, decode(content, path), is_heading)
    rows = iter(grid.rows)
    top = list(itertools.islice(rows, HEADER_SEARCH_ROWS + (settings.header_row or 0)))
    header = _find_header(record, top, is_heading)
    above = [row for row in top if row.number < header.number]
    below = [row for row in top if row.number > header.number]
    if settings.header_row is None:
        _refuse_data_above(record, above, header, below, is_heading)
    record.rows_above = [row.number for row in above]

    headings = record.headings = _headings(header, below, grid)
    cells = _body(record, grid, len(headings), itertools.chain(below, rows), is_heading)
    for note in grid.notes[:3]:
        record.note(note)
    record.rows_in_file = len(cells)
    remarks = _remarks(cells) if len(headings) > 1 else cells.index[:0]
    captions = [" ".join(row.cells) for row in above] + [" ".join(cells.loc[row]) for row in remarks]
    record.pass_over(remarks, "is a footnote or a stray cell")
    return Sheet(header.number, headings, cells, grid, captions).without(remarks)


def _find_header(record: Record, top: list[Row], is_heading: IsHeading) -> Row:
    """The first row with the most known headings. Of rows with one or none, that with the most words."""
    if not top:
        raise record.error("the file is empty.")
    if wanted := record.settings.header_row:
        if wanted not in [row.number for row in top]:
            raise record.error("`header_row` names this row, which is empty.", wanted)
        return next(row for row in top if row.number == wanted)

    def likeness(row: Row) -> tuple[int, int]:
        known = sum(map(is_heading, row.cells))
        words = sum(not is_figure(cell) for cell in row.cells if cell)
        return known, words if known < 2 else 0

    return max(top, key=likeness)


def _refuse_data_above(record: Record, above: list[Row], header: Row, below: list[Row], is_heading: IsHeading) -> None:
    """Rows above the headings may be titles and details of the export, but not data."""
    figures = [sum(map(is_figure, row.cells)) for row in above]
    for position, row in enumerate(above):
        before = [cell for cell in above[position - 1].cells if cell] if position else []
        known = sum(map(is_heading, before))
        is_under_headings = figures[position] and known and (known > 1 or known == len(before))
        is_in_a_block = position + 1 < len(above) and min(figures[position : position + 2]) > 1
        is_like_data = figures[position] > 1 and below and has_figures_like(row.cells, below[0].cells)
        if is_under_headings or is_in_a_block or is_like_data:
            cause = (
                f"this is a second row of headings: there are data above it, from row {row.number}. "
                "Keep one row of headings, at the top. "
                f"If the rows above are no part of the table, {record.advice(f'header_row: {header.number}')}."
            )
            raise record.error(cause, header.number)


def _headings(header: Row, below: list[Row], grid: Grid) -> list[str]:
    width = max(position for position, heading in enumerate(header.cells) if heading) + 1
    headings = header.cells[:width]
    if grid.delimiter and _has_row_names(header, below, grid):
        return ["", *headings]
    # In a workbook, a column of figures that touches the table belongs to it, even with no heading.
    beside = [row.cells[width] for row in below if not grid.delimiter and len(row.cells) > width]
    if sum(map(is_figure, beside)) > max(len(below) / 2, 1):
        return [*headings, ""]
    return headings


def _has_row_names(header: Row, below: list[Row], grid: Grid) -> bool:
    """R's write.table starts each row with its name, and gives that column no heading."""
    if not all(len(row.cells) == len(header.cells) + 1 for row in below) or not any(row.cells[-1] for row in below):
        return False
    names = [row.cells[0] for row in below]
    if len(set(names)) < len(names):
        return False
    # Unquoted years or words are more likely the first column, in rows made too long by a comma within a number.
    are_row_numbers = all(name.isdecimal() for name in names) and int(names[0]) < FIRST_YEAR
    return grid.quotes_first_cells or are_row_numbers


def _body(record: Record, grid: Grid, width: int, rows: Iterable[Row], is_heading: IsHeading) -> pd.DataFrame:
    numbers, strays = [], []
    body: list[str] = []  # one flat list, since a logbook may have millions of rows
    for number, cells in rows:
        if len(cells) > width and any(cells[width:]):
            if sum(map(is_heading, cells)) > 1:
                raise record.error(SECOND_HEADER, number)
            if grid.delimiter and not _is_footnote(cells):
                advice = f"If a number or name contains '{grid.delimiter}', put it in double quotes."
                raise record.error(f"there are more cells than headings. {advice} Give every column a heading.", number)
            if not grid.delimiter:
                strays += [f"{grid.letter(i)}{number}" for i in range(width, len(cells)) if cells[i]]
            if not any(cells[:width]):
                continue
        numbers.append(number)
        body += cells if len(cells) == width else (cells + [""] * width)[:width]
    if strays:
        record.note(f"not used, because it has no heading: cell {listed(strays, most=5)} of sheet {grid.sheet_name}.")
    return pd.DataFrame(np.fromiter(body, object, len(body)).reshape(-1, width), numbers, range(width), dtype=str)


def _is_footnote(cells: list[str]) -> bool:
    """A line such as 'Source: dealers, 2020', which its commas may have split."""
    return bool(_FOOTNOTE.match(cells[0])) and sum(map(is_figure, cells)) < 2


def _remarks(cells: pd.DataFrame) -> pd.Index:
    """The rows at the foot that hold no data: a line of text, or one cell far from the rest."""
    first = len(cells)
    while first > 1:
        filled = [cell for cell in cells.iloc[first - 1] if cell]
        is_far = cells.index[first - 1] - cells.index[first - 2] > STRAY_BEYOND_ROWS
        is_lone = len(filled) == 1 and (is_far or not is_figure(filled[0]))
        if not is_lone and not _is_footnote(filled):
            break
        first -= 1
    return cells.index[first:]
