"""The assessments that lie between an earlier one and today's, each one change on from the last."""

import json
import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from lib.inputs.assessment import Assessment
from lib.inputs.earlier import EarlierResults
from lib.inputs.errors import InputError
from lib.inputs.names import year_ranges
from lib.inputs.setting_names import known_name, section_title
from lib.inputs.settings.file import SettingsFile
from lib.inputs.settings.standardisation import without_names
from lib.inputs.settings.whole import Settings
from lib.inputs.settings_in_words import value_in_words
from lib.inputs.tables.table import Table
from lib.management.harvest_rule import HarvestRule
from lib.models.cases import Case
from lib.models.registry import MODELS, chosen_fit, one_case
from lib.report.wording import title, uncapitalised

Place = tuple[str, ...]
# The sections of the settings, beside a model's own, that its estimates or its advice can depend on.
SHARED_SECTIONS = ("regions", "biology", "standardisation", "catch_history", "reference_points", "harvest_rule")
WORDS_ONLY = ("title", "source", "basis")
BY_ENTRY = ("parameters", "fleets", "surveys", "sectors", "series", "species")  # each entry is a change of its own
CATCH_KINDS = ("catch", "catch_at_age")
LONGEST_LIST = 6  # items, in the words for a step
SAME_YEARS = "Refitted to the same years, with the present data and software"


@dataclass(frozen=True)
class Change:
    """One difference between the two assessments. It is the new rows of a `table`, or else the settings at `places`.

    Changes that are taken together and have the same `words` share them, and each `subject` is listed after.
    """

    words: str
    table: str = ""
    places: tuple[Place, ...] = ()
    subject: str = ""


@dataclass(frozen=True)
class Step:
    """An assessment on the way, with the changes since the step before, and the case that its summary leads with."""

    changes: list[str]
    assessment: Assessment
    case: Case


def _at(settings: Any, place: Place) -> Any:
    for key in place:
        settings = {str(own): value for own, value in settings.items()}.get(key) if isinstance(settings, dict) else None
    return settings


def _put(settings: dict[str, Any], place: Place, value: Any) -> None:
    """None takes the setting out."""
    for key in place[:-1]:
        settings[key] = dict(settings.get(key) or {})  # a copy, since today's settings share it
        settings = settings[key]
    settings.pop(place[-1], None)
    if value is not None:
        settings[place[-1]] = value


def _figures(value: Any) -> Any:
    """A setting without its titles and sources, which move no result."""
    if isinstance(value, list):
        return [_figures(own) for own in value]
    if not isinstance(value, dict):
        return value
    return {key: _figures(own) for key, own in value.items() if key not in WORDS_ONLY and own is not None} or None


def _value_in_words(key: str, value: Any) -> str:
    """Empty if it has too many parts for a line of a table."""
    if value is None:
        return "its default"
    if isinstance(value, dict) and list(value) == ["fixed"]:
        return f"a fixed value of {value_in_words(key, value['fixed'])}"
    if isinstance(value, str):
        return f"“{value_in_words(key, value)}”"
    if isinstance(value, list) and not any(isinstance(part, dict | list) for part in value):
        return f"“{', '.join(map(str, value))}”" if len(value) <= LONGEST_LIST else ""
    return "" if isinstance(value, dict | list) else value_in_words(key, value).lower()


def _in_words(assessment: Assessment, place: Place, old: Any, new: Any) -> str:
    section, *keys = place
    keys = keys[2:] if keys[:1] == ["cases"] else keys
    if len(keys) > 1 and keys[-2] != "parameters":
        name = f"settings for {assessment.key_for_readers(keys[-1])}"
    elif keys:
        key, _, label = keys[-1].partition(".")
        name = uncapitalised(known_name([section, *keys[:-1], key]) or key.replace("_", " "))
        name += f" for {assessment.key_for_readers(label)}" if label else ""
    else:
        name = "settings"
    before, after = (_value_in_words(place[-1], own) for own in (old, new))
    if before and after:
        return f"{section_title(section)}: {name} changed from {before} to {after}"
    return f"{section_title(section)}: {name} {'added' if old is None else 'removed' if new is None else 'revised'}"


def _subject(table: Table) -> str:
    """An analyst's own title keeps its capital, since it may start with a name."""
    return table.settings.title or uncapitalised(table.title)


def _together(changes: list[Change]) -> list[str]:
    subjects: dict[str, list[str]] = {}
    for change in changes:
        subjects.setdefault(change.words, []).append(change.subject)
    return [f"{words}: {'; '.join(own)}" if any(own) else words for words, own in subjects.items()]


class Crossing:
    """The way from the earlier assessment that a folder names to the folder as it stands.

    Attributes:
        today: The folder.
        earlier: The stored results.
        lead: The model and the case that the earlier summary led with.
        last_year: The last year of that model.
    """

    def __init__(self, today: Assessment) -> None:
        if today.earlier is None:
            raise today.error(("bridge", "earlier"), "name the folder that holds the earlier results.")
        self.today = today
        self.earlier: EarlierResults = today.earlier
        self._new = json.loads(json.dumps(without_names(today.file.data)))  # as a manifest would have them
        self._defaults = Settings(format=1, title=today.settings.title).model_dump(mode="json")
        self._new_lead = chosen_fit(today, today.settings.summary, "bridge")
        self.lead = self._earlier_lead()
        yearly = re.compile(re.escape(self.key_prefix) + r"(?:harvest_rate|fishing_mortality)\.(\d{4})")
        years = [int(match[1]) for key in self.earlier.results if (match := yearly.fullmatch(key))]
        if not years:
            raise InputError(f"{self.earlier.folder}: these results hold no fit of the {title(self.lead[0])} model.")
        self.last_year = max(years)

    def _earlier_lead(self) -> tuple[str, str]:
        old = self.earlier.settings
        models = [model for model in MODELS if model in (old.get("chapters") or [])]
        if not models:
            raise InputError(f"{self.earlier.folder}: the earlier assessment had no population model to bridge from.")
        return _at(old, ("summary", "model")) or models[-1], _at(old, ("summary", "case")) or ""

    @property
    def key_prefix(self) -> str:
        """That of the earlier leading case's results."""
        return "".join(f"{part}." for part in self.lead if part)

    def _differences(self, place: Place) -> Iterator[Change]:
        old, new = (_figures(_at(own, place)) for own in (self.earlier.settings, self._new))
        if not isinstance(default := _at(self._defaults, place), dict | list):
            old, new = (default if own is None else own for own in (old, new))
        if old == new:
            return
        is_section = len(place) == 1 or place[-1] in BY_ENTRY or place[-2] == "cases"
        if is_section and all(isinstance(own, dict | None) for own in (old, new)):
            for key in (new or {}) | (old or {}):
                if key != "cases":
                    yield from self._differences((*place, key))
        else:
            yield Change(_in_words(self.today, place, old, new), places=(place,))

    def _case_differences(self) -> Iterator[Change]:
        """Those of the leading case, and of the cases that it is like."""
        model, names = self.lead[0], []
        for settings in (self.earlier.settings, self._new):
            case, own = self.lead[1], []
            while case and case not in own:
                own.append(case)
                case = _at(settings, (model, "cases", case, "like"))
            names += own
        for name in dict.fromkeys(names):
            yield from self._differences((model, "cases", name))

    def changes(self) -> list[Change]:
        """New years of the catch, then those of the other tables, then new tables, and then the settings."""
        old, found = self.earlier.settings, []
        tables = sorted(self.today.tables.values(), key=lambda table: table.kind not in CATCH_KINDS)
        for table in tables:
            years = table.rows["year"][table.rows["year"] > self.last_year] if "year" in table.rows else []
            if len(years) and _at(old, ("tables", table.name)):
                found.append(Change(f"Data for {year_ranges(years)} added", table.name, subject=_subject(table)))
        for table in tables:
            if not _at(old, ("tables", table.name)):
                found.append(Change("New data", places=(("tables", table.name),), subject=_subject(table)))
        (model, _), (new_model, _) = self.lead, self._new_lead
        for section in SHARED_SECTIONS:
            found += self._differences((section,))
        if model == new_model:
            found += self._differences((model,))
        if self.lead == self._new_lead:
            found += self._case_differences()
        else:
            lead = self.today.cases(new_model)[self._new_lead[1]].title or title(self._new_lead[1])
            case = f"the case “{lead}”" if self._new_lead[1] else "the base case"
            places = [("summary",), ("chapters",), (model, "cases") if model == new_model else (model,)]
            words = f"Results now taken from {case} of the {title(new_model).lower()} model"
            found.append(Change(words, places=(*places,)))
        return found

    def _before(self, pending: list[Change], is_cut: bool) -> Assessment:
        """Today's assessment without some of the changes. `is_cut` ends it in the earlier one's last year."""
        data, tables = dict(self.today.file.data), dict(self.today.tables)
        for change in pending:
            if change.table:
                tables[change.table] = tables[change.table].until(self.last_year)
            for place in change.places:
                _put(data, place, _at(self.earlier.settings, place))
        file = SettingsFile(self.earlier.folder / "manifest.json", data)
        settings = file.validate(Settings, data)
        tables = {name: table for name, table in tables.items() if name in settings.tables}
        assessment = replace(self.today, settings=settings, file=file, tables=tables)
        return assessment.until(self.last_year) if is_cut else assessment

    def steps(self) -> Iterator[Step]:
        """A change that gives no valid assessment until a later one is made too is taken together with that."""
        changes, taken = self.changes(), []
        for name in self.earlier.settings.get("tables") or {}:
            if name not in self.today.tables:
                lost = _at(self.earlier.settings, ("tables", name, "title")) or name.replace("_", " ")
                taken.append(Change("Data no longer used", subject=lost))
        for done, change in enumerate([Change(SAME_YEARS), *changes]):
            taken.insert(len(taken) if done else 0, change)
            try:
                assessment = self._before(changes[done:], not done) if done < len(changes) else self.today
                model, case = chosen_fit(assessment, assessment.settings.summary, "summary")
                HarvestRule.for_model(assessment, model)
                step = Step(_together(taken), assessment, one_case(assessment, model, case))
            except InputError:
                if done == len(changes):
                    raise
                continue
            yield step
            taken = []
