"""Matching a file's headings to the columns of its kind of table."""

from collections.abc import Iterator
from dataclasses import dataclass

from lib.inputs.errors import InputError, suggest
from lib.inputs.names import listed, snake_case
from lib.inputs.tables import units
from lib.inputs.tables.kinds import Column
from lib.inputs.tables.record import Record, as_yaml
from lib.inputs.tables.sheets import Sheet

# Rows that differ only in these are added up, with a warning, where the kind of table has no such column.
POOLED = ("species", "sex")


@dataclass(frozen=True)
class Source:
    """The column of the file that holds one of ours."""

    column: Column
    position: int
    heading: str  # as typed
    our_heading: str  # which also gives its unit, as catch_kg does
    is_part: bool = False  # its groups are added up, and it is no column of the table as read

    @property
    def factor(self) -> float:
        return self.column.headings.get(self.our_heading, 1)


def our_heading(record: Record, heading: str) -> str:
    """A heading in lower snake case, or else the name that `columns` gives it."""
    renamed = {snake_case(theirs): snake_case(ours) for ours, theirs in record.settings.columns.items()}
    return renamed.get(snake_case(heading), snake_case(heading))


def find_column(record: Record, sheet: Sheet, name: str, setting: str) -> int:
    """The position of a column that a setting names: by its heading, by our name for it, or by its letter."""
    names = [sheet.name_of(position) for position in range(len(sheet.headings))]
    spellings = (names, [our_heading(record, own) for own in names], [snake_case(own) for own in names])
    for wanted, candidates in zip((name, snake_case(name), snake_case(name)), spellings, strict=True):
        if wanted in candidates:
            return candidates.index(wanted)
    cause = f"`{setting}` names the heading '{name}', which is not here. {_headings_found(record, sheet)}"
    raise record.error(cause, sheet.header_row)


def find_sources(record: Record, sheet: Sheet, ignored: set[int]) -> list[Source]:
    """The columns that the file has. Of several for one quantity, one that `columns` names comes first."""
    mapped = set(map(snake_case, record.settings.columns.values()))
    by_quantity: dict[str, list[Source]] = {}
    for position, heading in enumerate(sheet.headings):
        ours = our_heading(record, heading)
        if position not in ignored and (column := record.kind.column_for(ours)):
            quantity = "one of" if column.name in record.kind.one_of else column.name
            by_quantity.setdefault(quantity, []).append(Source(column, position, heading, ours))

    def rank(source: Source) -> int:
        if snake_case(source.heading) in mapped:
            return -2
        stand_ins = list(source.column.stand_ins)
        return stand_ins.index(source.our_heading) if source.our_heading in stand_ins else -1

    sources = [own for rivals in by_quantity.values() for own in rivals if rank(own) == min(map(rank, rivals))]
    return sorted(sources, key=lambda source: source.position)


def find_parts(record: Record, sheet: Sheet, sources: list[Source], ignored: set[int]) -> list[Source]:
    """The columns whose groups are added up: those under `add_up`, the seasons of a year, species and sex."""
    positions = [find_column(record, sheet, name, "add_up") for name in record.settings.add_up]
    for position, heading in enumerate(sheet.headings):
        if our_heading(record, heading) in (*POOLED, *record.kind.seasons) and position not in ignored:
            positions.append(position)
    taken = {source.position for source in sources}
    parts: dict[str, Source] = {}
    for position in positions:
        name = our_heading(record, sheet.name_of(position))
        if position not in taken:
            column = Column(name, "label", required=False, blanks="keep")
            parts.setdefault(name, Source(column, position, sheet.name_of(position), name, is_part=True))
    return list(parts.values())


def missing_columns(record: Record, sources: list[Source]) -> list[tuple[str, ...]]:
    """Each need that the file does not meet, as the names of the columns that would meet it."""
    needs = [(column.name,) for column in record.kind.columns if column.required]
    present = {source.column.name for source in sources}
    return [need for need in [*needs, record.kind.one_of] if need and not present.intersection(need)]


def refuse_bad_mappings(record: Record, sheet: Sheet) -> None:
    causes = list(_mapping_faults(record, sheet))
    if causes:
        raise InputError(*(record.table.problem(cause, sheet.header_row) for cause in causes))


def _mapping_faults(record: Record, sheet: Sheet) -> Iterator[str]:
    kind, mappings = record.kind, record.settings.columns
    targets = list(map(snake_case, mappings.values()))
    for ours, theirs in mappings.items():
        if not kind.column_for(snake_case(ours)) and snake_case(ours) not in (*POOLED, *kind.seasons):
            hint = suggest(ours, kind.headings)
            yield f"`columns` names '{ours}', which this kind of table does not have. {hint}"
        elif snake_case(theirs) not in map(snake_case, sheet.headings):
            yield f"`columns` names the heading '{theirs}', which is not here. {_headings_found(record, sheet)}"
        elif targets.count(snake_case(theirs)) > 1:
            yield f"`columns` names the heading '{theirs}' twice. Keep one."
        else:
            heading = next(own for own in sheet.headings if snake_case(own) == snake_case(theirs))
            if unit := units.other_unit(heading, snake_case(ours)):
                advice = _unit_advice(record, snake_case(ours), heading, unit)
                yield f"the heading '{heading}' is in {unit.name}, but `columns` maps it to {ours}. {advice}"


def _unit_advice(record: Record, ours: str, heading: str, unit: units.Unit) -> str:
    if record.table.confidential:
        return f"Remove that entry, and write {snake_case(heading)} in place of {ours} under standardisation."
    if record.kind.column_for(better := units.in_unit(ours, unit)):
        return f"Write `{better}: {as_yaml(heading)}` in its place."
    return f"Convert the figures to the unit of {ours}, and change the heading to match."


def refuse_bad_headings(record: Record, sheet: Sheet, sources: list[Source], ignored: set[int], hint: str) -> None:
    """`hint` says how to read the file if it looks wide."""
    kind, causes = record.kind, []
    missing = missing_columns(record, sources)
    if missing and hint:
        raise record.error(f"there is no column {' or '.join(missing[-1])}. {hint}", sheet.header_row)
    for need in missing:
        options = [own for c in kind.columns if c.name in need for own in (c.name, *c.other_units)]
        advice = _mapping_advice(record, sheet, sources, need)
        causes.append(f"there is no column {' or '.join(options)}. {_headings_found(record, sheet)} {advice}")
    for group in {(source.column.name,) for source in sources} | {kind.one_of}:
        if len(rivals := [source.heading for source in sources if source.column.name in group]) > 1:
            causes.append(f"columns {listed(rivals)} give the same quantity. Keep one.")
    for position, heading in enumerate(sheet.headings if kind.takes_lengths else []):
        ours = our_heading(record, heading)
        if position not in ignored and (ours == "age" or ours.endswith(("length", "weight"))):
            causes.append(
                f"the heading '{ours}' needs its unit, as in age_years, length_mm or weight_kg. "
                f"To leave the column out, {record.advice_to_ignore(heading)}."
            )
    if causes:
        raise InputError(*(record.table.problem(cause, sheet.header_row) for cause in sorted(causes)))


def _mapping_advice(record: Record, sheet: Sheet, sources: list[Source], need: tuple[str, ...]) -> str:
    """Where only one column is left over, the setting that would read it in its own unit."""
    taken = {source.position for source in sources}
    spare = [heading for position, heading in enumerate(sheet.headings) if heading and position not in taken]
    if len(spare) != 1 or record.table.confidential:
        return "Rename one, or map it with `columns`."
    unit = units.other_unit(spare[0], need[0])
    ours = units.in_unit(need[0], unit) if unit else need[0]
    if unit and not record.kind.column_for(ours):
        return f"If it is {spare[0]}, convert the figures from {unit.name}, and name the column {need[0]}."
    own_unit = units.unit_of(ours)
    condition = f"If it is {spare[0]}, in {own_unit.name}" if own_unit else f"If it is {spare[0]}"
    return f"{condition}, {record.advice(f'columns: {{{ours}: {as_yaml(spare[0])}}}')}."


def _headings_found(record: Record, sheet: Sheet) -> str:
    known = [heading for heading in sheet.headings if record.kind.column_for(our_heading(record, heading))]
    if record.table.confidential and len(known) < 2:
        return "The row of headings may be missing."  # so this row may be a record
    return f"The headings are: {', '.join(filter(None, record.headings))}."
