"""A frame as the cells that readers see, and as a CSV file."""

import re
from typing import Any, Literal

import pandas as pd

from lib.inputs.basis import Basis
from lib.report import wording
from lib.report.blocks import Block
from lib.report.cross_references import resolved

WRAP_FROM_CHARACTERS = 18


def table_block(
    frame: pd.DataFrame,
    basis: Basis | None,
    figures: int = 4,
    decimals: int | Literal["as given"] | None = None,
    download: pd.DataFrame | None = None,
) -> Block:
    """All but its name, label and caption."""
    columns = [_cells(column, figures, decimals) for _, column in frame.items()]
    return {
        "kind": "table",
        "basis": basis,
        "headings": [str(heading) for heading in frame],
        "styles": [_style(cells) for cells in columns],
        "rows": [list(row) for row in zip(*columns, strict=True)],
        "csv": _csv(frame if download is None else download, basis),
    }


def _cells(column: pd.Series, figures: int, decimals: int | Literal["as given"] | None) -> list[str]:
    if pd.api.types.is_float_dtype(column):
        places = wording.decimals_in(*column.dropna()) if decimals == "as given" else decimals
        return [wording.number(value, figures, places) for value in column]
    grouped = pd.api.types.is_integer_dtype(column) and str(column.name).lower() != "year"
    return [wording.BLANK if pd.isna(value) else f"{value:,}" if grouped else str(value) for value in column]


def _style(cells: list[str]) -> str:
    """A short list of numbers is set as a number, so that it lines up like a column whose lists are all of one."""
    is_long_list = any(len(cell) >= WRAP_FROM_CHARACTERS and ", " in cell for cell in cells)
    if not is_long_list and all(re.fullmatch(r"[-−–+e%±→()\d., ]*", cell) for cell in cells):
        return "number"
    return "wrapped" if any(len(cell) >= WRAP_FROM_CHARACTERS and " " in cell for cell in cells) else "word"


def _csv(frame: pd.DataFrame, basis: Basis | None) -> str:
    def inert(cell: Any) -> Any:
        """With an apostrophe before text that a spreadsheet would run as a formula."""
        if not isinstance(cell, str):
            return cell
        text = resolved(cell)
        return f"'{text}" if text.startswith(("=", "+", "-", "@", "\t", "\r")) else text

    labelled = frame if basis is None or "Basis" in frame else frame.assign(Basis=basis.value)
    return labelled.astype(object).map(inert).rename(columns=inert).to_csv(index=False, lineterminator="\n")
