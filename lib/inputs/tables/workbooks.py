"""The cells of one sheet of a workbook, as text."""

import io
import posixpath
import re
import unicodedata
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineWorkbook

from lib.inputs.errors import InputError, suggest
from lib.inputs.tables.grid import Grid, Row, column_letters, column_position, tidy

# The reader sets memory aside for every cell up to the farthest one, whether it is filled or not.
MOST_EMPTY_CELLS = 500_000
_CELL_PLACE = re.compile(rb'(<(?:\w+:)?c\b[^>]*?\sr=")([A-Z]+)(\d+)')
_ERROR_CELL = re.compile(rb'(<(?:\w+:)?c\b[^>]*?\st=")e"')
_ROW_PLACE = re.compile(rb'(<(?:\w+:)?row\b[^>]*?\sr=")(\d+)')


@dataclass(frozen=True)
class _Packed:
    """A workbook or a sheet's XML, perhaps with the empty rows and columns of the sheet taken out."""

    content: bytes
    row_numbers: list[int] = field(default_factory=list)  # where each row stood, if any were taken out
    column_positions: list[int] = field(default_factory=list)


def read_workbook(path: Path, content: bytes, sheet_name: str | None, with_errors: bool) -> Grid:
    """The sheet of this name, or else the only sheet that has anything in it.

    A formula's error, such as #REF!, is read as a blank, or `with_errors` as its text.
    """
    try:
        names = CalamineWorkbook.from_filelike(io.BytesIO(content)).sheet_names
        if sheet_name is not None and sheet_name not in names:
            raise InputError(f"{path}: there is no sheet '{sheet_name}'. {suggest(sheet_name, names)}")
        grids = [_read_sheet(content, name, with_errors) for name in names if sheet_name in (None, name)]
    except (CalamineError, zipfile.BadZipFile, ElementTree.ParseError) as error:
        raise InputError(f"{path}: cannot be read as a spreadsheet ({error}).") from None
    filled = [grid for grid in grids if grid.rows]
    if len(filled) > 1:
        choices = ", ".join(grid.sheet_name for grid in filled)
        raise InputError(f"{path}: there are several sheets. Set `sheet` for this table to one of: {choices}.")
    return filled[0] if filled else Grid([])


def _read_sheet(content: bytes, name: str, with_errors: bool) -> Grid:
    packed = _repacked(content, name, with_errors)
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(packed.content)).get_sheet_by_name(name)
    fractions: set[str] = set()
    rows = []
    for position, cells in enumerate(sheet.to_python(skip_empty_area=False)):
        if cells.count("") == len(cells):
            continue
        texts = list(map(_as_text, cells))
        fractions.update(text for cell, text in zip(cells, texts, strict=True) if type(cell) is float and cell % 1)
        if any(texts):
            rows.append(Row(packed.row_numbers[position] if packed.row_numbers else position + 1, texts))
    letters = tuple(map(column_letters, packed.column_positions))
    return Grid(rows, sheet_name=name, stored_fractions=frozenset(fractions), letters=letters)


def _as_text(cell: object) -> str:
    """A number takes its shortest exact form, so that subarea 48.3 and zone 7 keep their names."""
    return repr(cell).removesuffix(".0") if isinstance(cell, float) else tidy(unicodedata.normalize("NFC", str(cell)))


def _repacked(content: bytes, sheet_name: str, with_errors: bool) -> _Packed:
    """An .xlsx workbook with one sheet made fit to read, if it is not so already."""
    if not zipfile.is_zipfile(io.BytesIO(content)):
        return _Packed(content)
    archive = zipfile.ZipFile(io.BytesIO(content))
    part = next(_sheet_parts(archive, sheet_name), None)
    if part is None:
        return _Packed(content)
    xml = archive.read(part)
    sheet = _without_empty_space(_ERROR_CELL.sub(rb'\1str"', xml) if with_errors else xml)
    if sheet.content == xml:
        return _Packed(content)
    packed = io.BytesIO()
    with zipfile.ZipFile(packed, "w") as copy:
        for name in archive.namelist():
            is_other_sheet = name != part and posixpath.dirname(name) == "xl/worksheets"
            if not is_other_sheet:
                copy.writestr(name, sheet.content if name == part else archive.read(name))
    return replace(sheet, content=packed.getvalue())


def _without_empty_space(xml: bytes) -> _Packed:
    """Renumber the cells of a sheet that is nearly all empty, so that a stray far cell costs nothing."""
    row_numbers, letters = set(), set()
    for match in _CELL_PLACE.finditer(xml):
        letters.add(match[2])
        row_numbers.add(match[3])
    rows = sorted(map(int, row_numbers))
    columns = sorted(column_position(own.decode()) for own in letters)
    if not rows or rows[-1] * (columns[-1] + 1) - len(rows) * len(columns) <= MOST_EMPTY_CELLS:
        return _Packed(xml)
    new_row = {b"%d" % number: b"%d" % new for new, number in enumerate(rows, 1)}
    new_column = {column_letters(old).encode(): column_letters(new).encode() for new, old in enumerate(columns)}
    xml = _CELL_PLACE.sub(lambda match: match[1] + new_column[match[2]] + new_row[match[3]], xml)
    xml = _ROW_PLACE.sub(lambda match: match[1] + new_row.get(match[2], match[2]), xml)
    return _Packed(xml, rows, columns)


def _sheet_parts(archive: zipfile.ZipFile, sheet_name: str) -> Iterator[str]:
    """The file inside an .xlsx workbook that holds a sheet. Other formats have none."""
    workbook, links = "xl/workbook.xml", "xl/_rels/workbook.xml.rels"
    if not {workbook, links} <= set(archive.namelist()):
        return
    targets = {link.get("Id"): link.get("Target", "") for link in ElementTree.fromstring(archive.read(links))}
    for sheet in ElementTree.fromstring(archive.read(workbook)).iterfind(".//{*}sheet"):
        link = next((value for key, value in sheet.items() if key.endswith("}id")), None)
        part = posixpath.join("/xl", targets.get(link, "")).lstrip("/")
        if sheet.get("name") == sheet_name and part in archive.namelist():
            yield part
