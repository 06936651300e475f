"""Reading a column of names, and giving each name one spelling."""

import re

import pandas as pd

from lib.inputs.names import listed, slug
from lib.inputs.tables.cells import SEXES, Parsed, season_number
from lib.inputs.tables.headings import Source
from lib.inputs.tables.record import Record

# What programs write for a missing name. Each could also be a name: NA may be the North Atlantic.
NA_MARKS = ("NA", "na", "N/A", "n/a", "#N/A", "<NA>", "NaN", "nan", "NULL", "null", "-999", "-9999")


def without_na(record: Record, cells: pd.Series, source: Source, declared: set[str]) -> pd.Series:
    """Blank the marks of a missing name, if the settings say so. `declared` are the slugs of the listed regions."""
    marked = cells[cells.isin(NA_MARKS)]
    if source.column.name == "region" and declared:
        marked = marked[~marked.map(slug).isin(declared)]
    if marked.empty or source.is_part or record.settings.na == "name":
        return cells
    if record.settings.na == "blank":
        return cells.mask(cells.index.isin(marked.index), "")
    mark = "NA, or a mark like it," if record.table.confidential else f"'{marked.iloc[0]}'"
    otherwise = "If it means that the name is missing, set `na: blank`."
    if source.column.blanks == "refuse":
        otherwise = f"If it means that the {source.column.name} is not known, write a name such as Unknown."
    record.warn(
        f"{mark} is read as a name in column {source.heading}, {record.places(marked.index)}. "
        f"If it is one, {record.advice('na: name')}. {otherwise}"
    )
    return cells


def parse_labels(record: Record, names: pd.Series, source: Source) -> Parsed:
    """Each of a column's different names, in the first spelling that the file has for it."""
    slugs = names.map(slug).astype(str)
    if source.is_part:
        slugs = slugs.mask(slugs == "", names)
        meanings = names.map(lambda name: _meaning(name, source.column.name))
        return Parsed(names.groupby(meanings.fillna(slugs).astype(str)).transform("first"))
    # 1.5 and 1-5 have one slug, but are not one name.
    identities = slugs + names.map(lambda name: str(re.findall(r"\d+[.,](?=\d)", name.replace(",", ".")))).astype(str)
    spelt = names.groupby(identities).transform("first")
    note_merged(record, dict(zip(names[spelt != names], spelt[spelt != names], strict=True)), source.heading)
    faults = {"has no letter or digit": slugs == ""}
    if not record.table.confidential or source.column.name == "region":
        shares_a_key = spelt != spelt.groupby(slugs).transform("first")
        faults["differs from an earlier name only in the mark between its digits. Rename one of them"] = shares_a_key
    return Parsed(spelt, faults)


def _meaning(name: str, column_name: str) -> str | None:
    """One form for the several ways to write a month, a quarter or a sex."""
    if column_name == "sex":
        return name[0].lower() if SEXES.get(name.lower()) in ("female", "male") else None
    number = season_number(name, column_name) if column_name in ("month", "quarter") else None
    return str(number) if number else None


def note_merged(record: Record, merged: dict[str, str], heading: str) -> None:
    if merged:
        record.note(merged_spellings(merged, heading, record.table.confidential))


def merged_spellings(merged: dict[str, str], heading: str, confidential: bool) -> str:
    """A note that lists each spelling with the one that it is read as. A logbook's are only counted."""
    if confidential:
        count = "1 spelling is" if len(merged) == 1 else f"{len(merged):,} spellings are"
        return f"in column {heading}, {count} merged with another that differs in case, spacing or punctuation."
    pairs = [f"'{typed}' is read as '{spelt}'" for typed, spelt in merged.items()]
    return f"in column {heading}, spellings are merged: {listed(pairs, most=20)}."
