"""An assessment folder, read and validated."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from lib.inputs.bibliography import BIBLIOGRAPHY_FILE, Work, read_works
from lib.inputs.earlier import EarlierResults, read_earlier
from lib.inputs.errors import InputError, suggest
from lib.inputs.locations import SETTINGS_FILE, find_folder
from lib.inputs.names import Names, in_words, slug
from lib.inputs.narratives import WRITTEN_CHAPTERS, Narratives, read_narratives
from lib.inputs.pictures import check_picture
from lib.inputs.settings.cases import merge_case
from lib.inputs.settings.file import Place, SettingsFile, read_settings
from lib.inputs.settings.tables import TableSettings
from lib.inputs.settings.whole import Settings
from lib.inputs.tables.age_kinds import OBSERVED_KINDS
from lib.inputs.tables.all_kinds import NAMED_FOR_THEIR_KIND
from lib.inputs.tables.reading import read_table
from lib.inputs.tables.table import Table
from lib.inputs.tables.together import read_tables
from lib.inputs.text import read_bytes

PUBLISHED_FILE = "published.csv"
BASE_CASE = ""


@dataclass(frozen=True)
class Assessment:
    name: str
    settings: Settings
    file: SettingsFile
    tables: dict[str, Table]  # cut at `final_year`
    final_year: int | None  # as asked for; None takes all the data
    overrides: tuple[str, ...]
    narratives: dict[str, str]  # Markdown, by name
    contents: dict[str, bytes]  # of every file read, by path inside the folder
    only_case: tuple[str, str] | None = None
    names: Names = field(default_factory=Names)  # of regions, sectors, fleets and so on: as typed, and in result keys
    earlier: EarlierResults | None = None  # those that `bridge.earlier` names
    works: tuple[Work, ...] = ()  # those in the folder's own BibTeX file
    written: Narratives = field(default_factory=Narratives)  # the narratives, with their pictures and any warnings
    logo: bytes | None = None

    def for_readers(self, label: str) -> str:
        """A label such as 'species, region', with any species under its common name, and any key as it was typed."""
        common = {slug(name): own.common_name for name, own in self.settings.multi_stock.species.items()}
        parts = (common.get(slug(part)) or self.names.respelt(part) for part in label.split(", "))
        return ", ".join(in_words(part) if "_" in part and part.islower() else part for part in parts)

    def key_for_readers(self, key: str) -> str:
        """The name that a key of the settings or the results stands for, as a report prints it."""
        return self.for_readers(self.names.as_typed(key))

    @property
    def chapters(self) -> set[str]:
        by_rules = ["catch_history"] if self.settings.catch_history.sectors else []
        bridged = ["bridge"] if self.earlier else []
        narrated = [chapter for chapter, names in WRITTEN_CHAPTERS.items() if self.narratives.keys() & names]
        return {"summary", "data", *by_rules, *bridged, *narrated, *self.settings.chapters}

    def error(self, place: Place, cause: str) -> InputError:
        return InputError(self.file.problem(place, cause))

    def table(self, name: str, needed_by: str) -> Table:
        if name not in self.tables:
            raise self.error(("tables",), f"{needed_by} needs a table named '{name}'.")
        return self.tables[name]

    def until(self, year: int) -> "Assessment":
        """The assessment as it would be if later data did not exist."""
        return replace(self, final_year=year, tables={name: table.until(year) for name, table in self.tables.items()})

    def with_case(self, model: str, case: str) -> "Assessment":
        """The same, with only this one of a model's cases to be built."""
        return replace(self, only_case=(model, case))

    def cases(self, model: str) -> dict[str, Any]:
        """A model's settings by case, the base case first."""
        base = getattr(self.settings, model)
        written = self.file.data.get(model) or {}
        shared = {key: value for key, value in written.items() if key not in ("cases", "title")}
        cases = {BASE_CASE: base}
        merged: dict[str, dict[str, Any]] = {}
        for name, overrides in base.cases.items():
            if "cases" in overrides:
                raise self.error((model, "cases", name, "cases"), "a case cannot have cases of its own.")
            like = overrides.get("like")
            if like is not None and like not in list(merged):
                raise self.error((model, "cases", name, "like"), f"name an earlier case. {suggest(like, merged)}")
            own = {key: value for key, value in overrides.items() if key != "like"}
            merged[name] = merge_case(merged[like] | {"title": ""} if like else shared, own, type(base))
            cases[name] = self.file.validate(type(base), merged[name], (model, "cases", name))
        return {name: own for name, own in cases.items() if self.only_case in (None, (model, name))}

    def published(self) -> Table:
        """The figures that a report printed. Only the reproduction chapter may use them."""
        path = self.file.path.with_name(PUBLISHED_FILE)
        return read_table("published", "published", path, self.contents[path.name], TableSettings(file=path.name))


def load(
    assessment: str | Path | None = None, final_year: int | None = None, overrides: Iterable[str] = ()
) -> Assessment:
    """Read a folder, or the bundled assessment of that name. `overrides` are `dotted.key=value` strings."""
    return read_folder(find_folder(assessment), final_year, tuple(overrides))


def read_folder(
    folder: Path, final_year: int | None = None, overrides: tuple[str, ...] = (), without_seeded: bool = False
) -> Assessment:
    """`without_seeded` leaves out the tables that `stockbook simulate` writes, which may not exist yet."""
    contents: dict[str, bytes] = {}

    def read(name: str) -> bytes:
        return contents.setdefault(Path(name).as_posix(), read_bytes(inside(folder, name)))

    file = read_settings(folder / SETTINGS_FILE, read(SETTINGS_FILE), overrides)
    settings = file.validate(Settings, file.data)
    kinds = _table_kinds(settings, file)
    if without_seeded:
        kinds = {name: kind for name, kind in kinds.items() if settings.tables[name].seed is None}
    tables, names = read_tables(kinds, settings, folder, read)
    if "reproduction" in settings.chapters:
        read(PUBLISHED_FILE)
    earlier = read_earlier(folder, settings.bridge.earlier, read) if settings.bridge.earlier else None
    works = []
    if (folder / BIBLIOGRAPHY_FILE).exists():
        works = read_works(read(BIBLIOGRAPHY_FILE), folder / BIBLIOGRAPHY_FILE)
    written = read_narratives(folder, read, works)
    logo = read(settings.logo) if settings.logo else None
    if logo is not None:
        check_picture(logo, folder / settings.logo)

    name = Path(os.path.abspath(folder)).name  # noqa: PTH100 - resolve() would follow a link and change the name
    loaded = Assessment(
        name, settings, file, tables, None, overrides, written.texts, contents, names=names, earlier=earlier
    )
    loaded = replace(loaded, works=tuple(works), written=written, logo=logo)
    if final_year is None:
        return loaded
    ends = [t.rows["year"].max() + t.financial_years for t in tables.values() if t.kind == "catch"]
    if ends and final_year > max(ends):
        raise InputError(f"--final-year {final_year}: the catch of {name} ends in {max(ends)}.")
    ends += [t.rows["year"].max() for t in tables.values() if t.kind in OBSERVED_KINDS]
    if ends and final_year > max(ends):
        raise InputError(f"--final-year {final_year}: the catch and the surveys of {name} end in {max(ends)}.")
    return loaded.until(final_year)


def inside(folder: Path, name: str) -> Path:
    path = folder / name
    if Path(name).anchor or ".." in Path(name).parts or not path.resolve().is_relative_to(folder.resolve()):
        raise InputError(f"{path}: files must lie inside the assessment's folder, {folder}, and be named from there.")
    return path


def _table_kinds(settings: Settings, file: SettingsFile) -> dict[str, str]:
    """A table's kind follows from its name, or from the catch rule that reads it."""
    kinds = {name: name for name in NAMED_FOR_THEIR_KIND}
    for own in settings.standardisation.each.values():
        if kinds.setdefault(own.table, "logbook") != "logbook":
            raise InputError(file.problem(("standardisation",), f"'{own.table}' names another kind of table."))
    standardised = ["index"] if "standardisation" in settings.chapters else []
    for group in ("series", "sectors"):
        for series, rules in getattr(settings.catch_history, group).items():
            for position, rule in enumerate(rules):
                name, place = getattr(rule, "table", None), ("catch_history", group, series, position, "table")
                if name and name not in [*settings.tables, *standardised]:
                    raise InputError(file.problem(place, f"no table '{name}'. {suggest(name, settings.tables)}"))
                if name and kinds.setdefault(name, rule.table_kind) != rule.table_kind:
                    cause = f"this rule needs a {rule.table_kind} table, but '{name}' is a {kinds[name]} table."
                    raise InputError(file.problem(place, cause))
    for name in settings.tables:
        if name not in kinds:
            raise InputError(file.problem(("tables", name), f"nothing reads this table. {suggest(name, kinds)}"))
    return {name: kinds[name] for name in settings.tables}
