"""Recognising a wide table that the settings do not describe, to print the line that would."""

from lib.inputs.names import listed
from lib.inputs.tables import units
from lib.inputs.tables.cells import season_number
from lib.inputs.tables.headings import Source, missing_columns
from lib.inputs.tables.record import Record, as_yaml
from lib.inputs.tables.sheets import Sheet
from lib.inputs.tables.wide import class_name, holds_figures, is_year_heading

LONGEST_BIN_CM = 250  # headings above this are more likely millimetres


def wide_hint(record: Record, sheet: Sheet, sources: list[Source], left_out: set[int]) -> str:
    """For a file that lacks its column of figures but looks wide, the line of settings that reads it."""
    kind = record.kind
    missing = {name for need in missing_columns(record, sources) for name in need}
    if record.settings.wide or not missing.intersection(kind.figures):
        return ""
    taken = {source.position for source in sources} | left_out
    spare = [own for i, own in enumerate(sheet.headings) if own and i not in taken and holds_figures(sheet, i)]
    across = _likely_headings(record, spare, missing, {source.column.name for source in sources})
    if across is None or len(spare) < 2:
        return ""
    held = kind.figures[0]
    own_unit = units.unit_of(held)
    aside = ""
    if own_unit:
        endings = [units.split_unit(heading, own_unit.quantity)[1] for heading in spare]
        named = [unit for text in [*endings, *sheet.captions] for unit in units.units_named(text, own_unit.quantity)]
        if named and kind.column_for(units.in_unit(held, named[0])):
            held = units.in_unit(held, named[0])
        else:
            aside = " Write catch_kg or catch_lb in place of catch_t, if that is the unit."
    if across == "length_cm":
        aside = " Write length_mm in place of length_cm, if that is the unit."
    written = record.settings.model_dump(include={"file", "sheet"}, exclude_none=True)
    entry = [f"{key}: {as_yaml(value)}" for key, value in written.items()]
    if mappings := record.settings.columns.items():
        entry.append(f"columns: {{{', '.join(f'{ours}: {as_yaml(theirs)}' for ours, theirs in mappings)}}}")
    line = f"{record.table.name}: {{{', '.join(entry)}, wide: {{headings: {across}, cells: {held}}}}}"
    return (
        f"The table looks wide, with a column for each {across.partition('_')[0]}: {listed(spare, most=6)}. "
        f"If so, write `{line}` under tables.{aside} If only one of those columns is wanted, map it with `columns`."
    )


def _likely_headings(record: Record, headings: list[str], missing: set[str], present: set[str]) -> str | None:
    """Our name for what these headings seem to be."""
    kind = record.kind
    if "year" in missing:
        return "year" if sum(map(is_year_heading, headings)) > 1 else None
    for column in kind.columns:
        if column.name in missing and column.name not in kind.figures and column.content != "label":
            edges = [float(name.rstrip("+")) for heading in headings if (name := class_name(heading, column))]
            if len(edges) < 2:
                return None
            in_mm = max(edges) > LONGEST_BIN_CM or any("mm" in heading for heading in headings)
            return "length_mm" if column.name == "length_cm" and in_mm else column.name
    for season in kind.seasons:
        if sum(bool(season_number(own, season)) and not own.isdecimal() for own in headings) > 2:
            return season
    labels = [name for name in ("fleet", "series", "sector", "species", "region") if name in kind.unique]
    return next((name for name in labels if name not in present), None)
