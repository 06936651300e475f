"""The rows of a file as text, before any of them is known to hold the headings."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

_FIGURE = re.compile(r"[-−+]?[.,]?\d[\d.,:/ '’eE+-]*")


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[str]


@dataclass(frozen=True)
class Grid:
    rows: Iterable[Row]  # those that are not empty
    delimiter: str = ""  # a workbook has none
    quotes_first_cells: bool = False  # as R writes its row names
    notes: list[str] = field(default_factory=list)  # complete once `rows` has been read to its end
    sheet_name: str = ""
    stored_fractions: frozenset[str] = frozenset()  # cells that a workbook holds as numbers, written with a point
    letters: tuple[str, ...] = ()  # of each column, where empty columns have been left out

    def letter(self, position: int) -> str:
        return self.letters[position] if self.letters else column_letters(position)


def column_letters(position: int) -> str:
    """A spreadsheet's name for a column: 0 is A, and 26 is AA."""
    earlier, last = divmod(position, 26)
    return (column_letters(earlier - 1) if earlier else "") + chr(ord("A") + last)


def column_position(letters: str) -> int:
    """The reverse of `column_letters`."""
    return sum((ord(letter) - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(letters))) - 1


def is_figure(cell: str) -> bool:
    """Whether a cell looks like a number, a year or a date, in any country's way of writing them."""
    return bool(_FIGURE.fullmatch(cell))


def has_figures_like(cells: list[str], model: list[str]) -> bool:
    """Whether a row has figures in most of the places where a row of data has them."""
    places = [position for position, cell in enumerate(model) if is_figure(cell)]
    alike = sum(is_figure(cells[position]) for position in places if position < len(cells))
    return len(cells) > 1 and alike > len(places) / 2


def tidy(cell: str) -> str:
    """Without invisible characters, and with single spaces."""
    return " ".join(cell.replace("\u200b", "").replace("\ufeff", "").split())
