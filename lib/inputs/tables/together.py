"""Reading an assessment's tables as a set: files that serve several, and names that several share."""

import re
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from lib.inputs.errors import InputError, suggest
from lib.inputs.names import Names, slug, snake_case
from lib.inputs.settings.catch_history import FinancialToCalendar, SplitRegions
from lib.inputs.settings.whole import Settings
from lib.inputs.tables.labels import merged_spellings
from lib.inputs.tables.plausibility import refuse_beyond_limits
from lib.inputs.tables.reading import read_table, unused_note
from lib.inputs.tables.sample_checks import refuse_unknown_weights
from lib.inputs.tables.table import Table


def read_tables(
    kinds: dict[str, str], settings: Settings, folder: Path, read: Callable[[str], bytes]
) -> tuple[dict[str, Table], Names]:
    """The tables named in `kinds`, and the names in them. `read` gives the bytes of a file in the folder."""
    tables: dict[str, Table] = {}
    problems = []
    # Wide tables come last, since they take the columns that no other table has read.
    for name in sorted(kinds, key=lambda name: _takes_what_is_left(settings, name)):
        entry = settings.tables[name]
        named = settings.standardisation.columns(name) if kinds[name] == "logbook" else ()
        taken = _read_by_others(settings, name, tables)
        try:
            content = read(entry.file)
            tables[name] = read_table(
                name, kinds[name], folder / entry.file, content, entry, named, settings.regions, taken
            )
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError(*problems)
    refuse_beyond_limits(tables.values())
    tables = {name: _sharing_columns(tables[name], _read_by_others(settings, name, tables)) for name in kinds}
    tables, typed = _match_unsigned_spellings(tables, settings)
    refuse_unknown_weights(tables, settings)
    tables = _note_financial_years(_match_regions(tables, settings), settings)
    return tables, _names(tables, settings, typed)


def _takes_what_is_left(settings: Settings, name: str) -> bool:
    wide = settings.tables[name].wide
    return wide is not None and not wide.only


def _read_by_others(settings: Settings, name: str, tables: dict[str, Table]) -> set[str]:
    """The headings that the other tables read from the same sheet of the same file."""
    own = settings.tables[name]
    return {
        heading
        for other in tables.values()
        if other.name != name and (Path(other.settings.file), other.settings.sheet) == (Path(own.file), own.sheet)
        # Two tables may pick different rows of the same columns.
        if not (own.where and other.settings.where and own.wide and other.settings.wide)
        for heading in other.use.used_columns
    }


def _sharing_columns(table: Table, read_by_others: set[str]) -> Table:
    """A column that another table reads is not unused."""
    unused = tuple(heading for heading in table.use.unused_columns if heading not in read_by_others)
    before = unused_note(table.settings, table.use.unused_columns)
    notes = (*unused_note(table.settings, unused), *table.notes[len(before) :])
    return replace(table, notes=notes, use=replace(table.use, unused_columns=unused))


def _labels(table: Table) -> dict[str, list[str]]:
    """The different names in each column of names."""
    return {column: list(table.rows[column].dropna().unique()) for column in table.rows.select_dtypes("str")}


def _words(written: Any) -> Iterator[str]:
    """Every key and piece of text in the settings. A parameter's key, such as q.trawl, is also taken in parts."""
    if isinstance(written, str):
        yield from {written, written.partition(".")[2]}
    elif isinstance(written, dict):
        yield from _words([*written, *written.values()])
    elif isinstance(written, list):
        for part in written:
            yield from _words(part)


def _sort_of(column: str) -> str:
    """The models match sectors and series to fleets by name."""
    return "fleet" if column in ("sector", "series") else column


def _match_unsigned_spellings(tables: dict[str, Table], settings: Settings) -> tuple[dict[str, Table], list[str]]:
    """Let the settings or another table write 'Hook & line' as hook_line, so long as no other name could be meant.

    Such a name loses its signs in the rows. The names that did are returned as typed.
    """
    columns = [(_sort_of(column), names) for table in tables.values() for column, names in _labels(table).items()]
    signed = {(sort, name) for sort, names in columns for name in names if slug(name) != snake_case(name)}
    if not signed:
        return tables, []
    written = set(map(slug, _words(settings.model_dump(exclude_unset=True, exclude={"tables"}))))
    slugs = [(sort, set(map(slug, names))) for sort, names in columns]
    signs = Counter((sort, plain) for sort, plain, _ in {(sort, snake_case(n), slug(n)) for sort, n in signed})
    unsigned, respelt = {}, set()
    for sort, name in signed:
        own, plain = slug(name), snake_case(name)
        alike = [group for other, group in slugs if other == sort and plain in group]
        has_rival = signs[sort, plain] > 1 or any(own in group for group in alike)
        if not has_rival and own not in written and (alike or plain in written):
            unsigned[sort, name] = " ".join(re.findall(r"[^\W_]+", name))
            if alike:  # a key in the settings is no second spelling, and needs no note
                respelt.add((sort, name))
    matched = {}
    for table in tables.values():
        for column, names in _labels(table).items():
            sort = _sort_of(column)
            if merged := {name: unsigned[sort, name] for name in names if (sort, name) in unsigned}:
                table = replace(table, rows=table.rows.assign(**{column: table.rows[column].replace(merged)}))
            if noted := {name: plain for name, plain in merged.items() if (sort, name) in respelt}:
                table = table.noting(merged_spellings(noted, column, table.confidential))
        matched[table.name] = table
    return matched, sorted(name for _, name in unsigned)


def _names(tables: dict[str, Table], settings: Settings, typed_with_signs: list[str]) -> Names:
    by_column = {"region": list(settings.regions)}
    for table in tables.values():
        for column, labels in _labels(table).items():
            by_column.setdefault(column, []).extend(labels)
    names = Names.of(by_column.values())
    return replace(names, typed=names.typed | {snake_case(name): name for name in typed_with_signs})


def _match_regions(tables: dict[str, Table], settings: Settings) -> dict[str, Table]:
    """Give each region one spelling, and refuse any that the `regions` setting does not list."""
    combined = [r.combined for r in settings.catch_history.rules if isinstance(r, SplitRegions) and r.combined]
    spellings = {slug(name): name for name in ["", *settings.regions, *combined]}
    matched, problems = dict(tables), []
    for name, table in tables.items():
        if "region" not in table.rows:
            continue
        regions, merged = table.rows["region"], {}
        for row, region in regions.drop_duplicates().items():
            if settings.regions and slug(region) not in spellings:
                shown = "" if table.confidential else f" '{region}'"
                cause = f"unknown region{shown}. {suggest(region, settings.regions)}"
                problems.append(table.problem(cause, row, "region"))
            elif spellings.setdefault(slug(region), region) != region:
                merged[region] = spellings[slug(region)]
        if merged:
            respelt = replace(table, rows=table.rows.assign(region=regions.replace(merged)))
            matched[name] = respelt.noting(merged_spellings(merged, "region", table.confidential))
    if problems:
        raise InputError(*problems)
    return matched


def _note_financial_years(tables: dict[str, Table], settings: Settings) -> dict[str, Table]:
    history = settings.catch_history
    converted = {
        getattr(rule, "table", None)
        for rules in (history.series | history.sectors).values()
        if any(isinstance(rule, FinancialToCalendar) for rule in rules)
        for rule in rules
    }
    note = "its financial years are numbered by the year in which they start."
    return {
        name: table.noting(note) if table.financial_years and name not in converted else table
        for name, table in tables.items()
    }
