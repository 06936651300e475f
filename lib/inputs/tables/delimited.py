"""The cells of a text file that is separated by commas, semicolons, tabs, bars or spaces."""

import csv
import io
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path

from lib.inputs.errors import InputError
from lib.inputs.tables.grid import Grid, Row, has_figures_like, is_figure, tidy

DELIMITERS = ",;\t|"
SEARCHED_LINES = 60
_END = "\ue000"  # a line put after the last, which an open quote takes in along with the rest
_MEND_QUOTE = "Close the quote or remove it. A ditto mark or an inch mark counts as a quote."


def read_delimited(path: Path, text: str, is_heading: Callable[[str], bool]) -> Grid:
    """`is_heading` knows the table's headings. The delimiter is the one that brings out most of them."""
    top = [line for line in text[:100_000].splitlines() if line.strip()][:SEARCHED_LINES]
    delimiter = _choose_delimiter(top, is_heading)
    quoted = sum(line.startswith('"') for line in top) > max(len(top) / 2, 1)
    notes: list[str] = []
    return Grid(_rows(path, text, delimiter, notes), delimiter, quoted, notes)


def _choose_delimiter(lines: list[str], is_heading: Callable[[str], bool]) -> str:
    def known_headings(mark: str) -> int:
        return max((sum(map(is_heading, line.split(mark))) for line in lines), default=0)

    def lines_with(mark: str) -> int:
        return sum(mark in line for line in lines)

    best = max(DELIMITERS, key=lambda mark: (known_headings(mark), lines_with(mark)))
    # A title has spaces too, so they separate cells only where nothing else does.
    if lines_with(" ") < len(lines) or lines_with(best) == len(lines):
        return best
    if lines_with(best):
        return " " if known_headings(" ") and not known_headings(best) else best
    return " " if known_headings(" ") > known_headings(best) or not known_headings(best) else best


class _Tidied(dict[str, str]):
    """Equal cells share one string. For millions of cells, this is quicker than `functools.cache`."""

    def __missing__(self, cell: str) -> str:
        return self.setdefault(cell, tidy(cell))


def _rows(path: Path, text: str, delimiter: str, notes: list[str]) -> Iterator[Row]:
    lines = itertools.chain(io.StringIO(text, newline=None), [_END])
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    shared_tidy = _Tidied().__getitem__
    number, last_row = 1, [_END]
    try:
        for cells in reader:
            if cells == last_row:
                return
            if reader.line_num > number:
                _refuse_open_quote(path, number, cells, delimiter)
                notes.append(f"a quoted cell runs from row {number} to row {reader.line_num}, and is read as one cell.")
            if any(tidied := list(map(shared_tidy, cells))):
                yield tuple.__new__(Row, (number, tidied))  # which takes half the time of Row(...)
            number = reader.line_num + 1
    except csv.Error as error:
        if reader.line_num > number:  # the cell has outgrown the reader's limit
            raise InputError(f"{path}, row {number}: a double quote opens and is never closed. {_MEND_QUOTE}") from None
        raise InputError(f"{path}, row {number}: this is not valid CSV ({error}).") from None


def _refuse_open_quote(path: Path, number: int, cells: list[str], delimiter: str) -> None:
    """A cell may run over several lines, but not to the end of the file, nor over what look like rows of data."""
    if cells[-1].endswith(_END):
        raise InputError(f"{path}, row {number}: a double quote opens and is never closed. {_MEND_QUOTE}")
    first, *later = ([cell.strip(' "') for cell in line.split(delimiter)] for line in delimiter.join(cells).split("\n"))
    # A quote that opens among the headings has no row of data before it to compare with.
    is_in_headings = not any(map(is_figure, first))
    if any(sum(map(is_figure, line)) > 1 if is_in_headings else has_figures_like(line, first) for line in later):
        cause = f"a double quote opens and is not closed until row {number + len(later)}, so rows would be lost."
        raise InputError(f"{path}, row {number}: {cause} {_MEND_QUOTE}")
