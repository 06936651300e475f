"""The cells of a CSV file or spreadsheet, as text, under the row that holds the headings."""

import csv
import functools
import io
import itertools
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
from python_calamine import CalamineError, CalamineWorkbook

from lib.inputs.errors import InputError, suggest
from lib.inputs.text import WORKBOOK_MARKS, decode

DELIMITERS = ",;\t|"
HEADER_SEARCH_ROWS = 30

Row = tuple[int, list[str]]  # its number as an editor shows it, and its cells


@dataclass(frozen=True)
class Sheet:
    header_row: int
    headings: list[str]
    cells: pd.DataFrame  # indexed by row number, with columns by position
    delimiter: str


def read_sheet(path: Path, content: bytes, sheet_name: str | None, is_heading: Callable[[str], bool]) -> Sheet:
    """The header is the first row with the most known headings. That also settles the delimiter."""

    def score(row: Row) -> int:
        return sum(map(is_heading, row[1]))

    if content.startswith(WORKBOOK_MARKS):
        delimiter, rows = ",", iter(_workbook_rows(path, content, sheet_name))
    else:
        text = decode(content, path)
        top = text[:100_000].splitlines()[:HEADER_SEARCH_ROWS]
        delimiter = max(DELIMITERS, key=lambda mark: max((score((0, line.split(mark))) for line in top), default=0))
        rows = _text_rows(path, text, delimiter)
    filled = ((number, cells) for number, cells in rows if any(cells))
    if not (first := list(itertools.islice(filled, HEADER_SEARCH_ROWS))):
        raise InputError(f"{path}: the file is empty.")
    header_row, headings = max(first, key=score)
    width = max(i for i, heading in enumerate(headings) if heading) + 1
    numbers, body = [], []  # one flat list, since a logbook may have millions of rows
    for number, cells in itertools.chain((row for row in first if row[0] > header_row), filled):
        if any(cells[width:]):
            raise InputError(
                f"{path}, row {number}: there are more cells than headings. "
                f"If a number or name contains '{delimiter}', put it in double quotes."
            )
        numbers.append(number)
        body += cells if len(cells) == width else (cells + [""] * width)[:width]
    grid = np.array(body, dtype=object).reshape(-1, width)
    return Sheet(header_row, headings[:width], pd.DataFrame(grid, numbers, range(width), dtype=str), delimiter)


def _text_rows(path: Path, text: str, delimiter: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text, newline=None), delimiter=delimiter, skipinitialspace=True)
    tidy = functools.cache(_tidy)  # equal cells then share one string
    try:
        for cells in reader:
            yield reader.line_num, list(map(tidy, cells))
    except csv.Error as error:
        raise InputError(f"{path}, row {reader.line_num}: not valid CSV ({error}).") from None


def _workbook_rows(path: Path, content: bytes, sheet_name: str | None) -> list[Row]:
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {name: workbook.get_sheet_by_name(name).to_python(False) for name in workbook.sheet_names}
    except CalamineError as error:
        raise InputError(f"{path}: cannot be read as a spreadsheet ({error}).") from None
    filled = [name for name, rows in sheets.items() if rows]
    if sheet_name is None and len(filled) > 1:
        raise InputError(
            f"{path}: there are several sheets. Set `sheet` for this table to one of: {', '.join(filled)}."
        )
    if sheet_name is not None and sheet_name not in sheets:
        raise InputError(f"{path}: there is no sheet '{sheet_name}'. {suggest(sheet_name, sheets)}")
    rows = sheets[sheet_name or filled[0]] if filled else []
    return [
        (number, [f"{cell:.17g}" if isinstance(cell, float) else _tidy(str(cell)) for cell in cells])
        for number, cells in enumerate(rows, 1)
    ]


def _tidy(cell: str) -> str:
    return " ".join(cell.replace("\u200b", "").replace("\ufeff", "").split())
