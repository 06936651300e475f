"""The quantities that the settings give, each with its name, value, basis and source."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

from pydantic import BaseModel

from lib.inputs.assessment import Assessment
from lib.inputs.names import in_words, listed, slug
from lib.inputs.setting_names import known_name, section_title
from lib.inputs.settings.biology import GivenConversion
from lib.inputs.settings.catch_history import Rule
from lib.inputs.settings.multi_stock import OTHERS, Border
from lib.inputs.settings.schema import ModelSettings, ParameterSettings, Sourced
from lib.inputs.settings_in_words import bounds_in_words, figure, prior_in_words, series_in_words, value_in_words

ESTIMATED, NOT_USED = "Estimated", "Not used"
OTHER_VALUES, ALL_OTHERS = "All other values", "All others"
# A model's figures that have no place for a source, and so count as assumed.
UNSOURCED = (
    *("natural_mortality", "natural_mortality_multiplier", "steepness", "female_share"),
    *("oldest_age", "reference_age", "old_age", "all_vulnerable_age"),
    *("catch_multiplier", "catch_cv", "under_reporting", "weights"),
)
# These name or link things, and hold no quantity.
NOT_QUANTITIES = (
    *("basis", "source", "title", "common_name", "region", "from_measure", "to_measure"),
    *("model", "response", "survey", "age_selectivity", "dirichlet"),
)
BLOCK_EFFECTS = {"add": "as an addition", "multiply": "as a log ratio", "step": "as a step from the block before"}
# The parameters whose label ends in a year, an age or the number of a knot.
NUMBERED = re.compile(r".*_(block|deviation|at_age)|log_step|knot_log_value|fleet_f|depletion|fishing_mortality")


@dataclass(frozen=True)
class Given:
    """One quantity.

    Attributes:
        section: The key of its section of the settings.
        name: With its unit.
        owner: The fleet, region, species or other thing that it applies to, if it does not apply to all.
        value: In words.
        origin: The setting that has its basis and source. A remark such as "Estimated" has none.
        case: The title of the case, which is empty for the base case.
        series: Each year, age or knot with its value, if the quantity is a run of parameters.
    """

    section: str
    name: str
    owner: str
    value: str
    origin: Sourced | None
    case: str = ""
    series: tuple[tuple[int, str], ...] = ()


@dataclass(frozen=True)
class _Place:
    """How far a search of the settings has come.

    Attributes:
        keys: From the section down, without the names of things.
        owners: Those names, for readers. The last is the owner, and any others join the quantity's name.
        details: More words for the quantity's name.
        origin: The nearest setting above that has a basis.
    """

    keys: tuple[str, ...]
    owners: tuple[str, ...] = ()
    details: tuple[str, ...] = ()
    origin: Sourced | None = None

    def under(self, key: str) -> "_Place":
        return self if key == "given" else replace(self, keys=(*self.keys, key))

    def of(self, owner: str) -> "_Place":
        return replace(self, owners=(*self.owners, owner)) if owner else self

    def detailed(self, detail: str) -> "_Place":
        return replace(self, details=(*self.details, detail)) if detail else self

    def given(self, value: str) -> Given:
        name = ", ".join([known_name(self.keys) or in_words(self.keys[-1]), *self.details, *self.owners[:-1]])
        return Given(self.keys[0], name, "".join(self.owners[-1:]), value, self.origin)


def given_quantities(assessment: Assessment) -> list[Given]:
    """Those of every section that is in use. A model's case has only what an earlier case does not."""
    used = assessment.chapters | {"reference_points", "harvest_rule", "biology"}
    if "catch_curve" in used:
        used.add("per_recruit")  # for its selectivity, and the biology of each species
    if used & {"projections", "mse"}:
        used.add("future_recruitment")
    search = _Search(assessment)
    found: list[Given] = []
    for name, section in assessment.settings:
        if name in used and isinstance(section, ModelSettings):
            found += search.cases(name)
        elif name in used:
            found += search.within(section, _Place((name,)))
    return found


def sourced_settings(assessment: Assessment) -> list[tuple[str, str, Sourced]]:
    """Each quantity's place and value in words, and the setting that has its basis and source."""
    found = []
    for own in given_quantities(assessment):
        place = [section_title(own.section), own.case and f"case “{own.case}”", own.name, own.owner]
        found.append(("; ".join(filter(None, place)), own.value, own.origin or Sourced()))
    return found


def _changes(earlier: list[Given], later: list[Given]) -> list[Given]:
    """The quantities that are new or have another value, and a remark on those that are gone."""
    before = {(own.name, own.owner, own.value) for own in earlier}
    changed = [own for own in later if (own.name, own.owner, own.value) not in before]
    kept, names = {(own.name, own.owner) for own in later}, {own.name for own in later}
    gone = {
        (own.section, own.name, own.owner if own.name in names else ""): None
        for own in earlier
        if (own.name, own.owner) not in kept
    }
    return [*changed, *(Given(*place, NOT_USED, None) for place in gone)]


def _block_effect(settings: ModelSettings, name: str, label: str) -> str:
    """What the parameter of a time block is, unless it is simply the value in that block."""
    varying = {slug(key): own for key, own in getattr(settings, "varying", {}).items()}
    variation = varying.get(slug(f"{name}.{label}"))
    effect = BLOCK_EFFECTS.get(variation.blocks.effect, "") if variation and variation.blocks else ""
    return ", ".join(filter(None, [effect, "on the log scale" if name == "catchability" else ""]))


@dataclass(frozen=True)
class _Search:
    assessment: Assessment

    def cases(self, model: str) -> Iterator[Given]:
        """Each case is set against whichever earlier one it differs from least."""
        earlier: dict[str, list[Given]] = {}
        for case, settings in self.assessment.cases(model).items():
            title = (settings.title or in_words(case)) if case else ""
            whole = list(self.within(settings, _Place((model,))))
            differences = {"": whole}
            for other, quantities in earlier.items():
                remark = [Given(model, OTHER_VALUES, "", f"As in the case “{other}”", None)] if other else []
                differences[other] = _changes(quantities, whole) + remark
            yield from (replace(own, case=title) for own in min(differences.values(), key=len))
            earlier[title] = whole

    def within(self, value: Any, place: _Place) -> Iterator[Given]:
        if isinstance(value, BaseModel):
            yield from self._in_section(value, place)
        elif isinstance(value, dict) and all(isinstance(key, str) for key in value):
            for key, part in value.items():
                yield from self.within(part, self._entry_place(key, part, len(value) == 1, place))
        elif isinstance(value, list) and all(isinstance(part, BaseModel) for part in value):
            by_region = any(getattr(part, "region", None) for part in value)
            for part in value:
                region = self.assessment.key_for_readers(part.region or "Whole stock") if by_region else ""
                yield from self.within(part, place.of(region))
        elif place.origin:
            key = place.keys[-1]
            yield place.given(self.assessment.key_for_readers(value) if key == "of" else value_in_words(key, value))

    def _entry_place(self, key: str, entry: Any, is_alone: bool, place: _Place) -> _Place:
        if place.keys[-1] == "samples":
            return place.detailed(key.replace("_", " "))
        if place.keys == ("ensemble", "cases"):
            return place.of(self._case_title(key))
        if key == OTHERS:
            return place if is_alone else place.of(ALL_OTHERS)
        return place.of(getattr(entry, "title", "") or self.assessment.key_for_readers(key))

    def _in_section(self, section: BaseModel, place: _Place) -> Iterator[Given]:
        written = {key: part for key, part in section if key in section.model_fields_set and part is not None}
        if isinstance(section, Sourced) and (not place.origin or written.keys() & {"basis", "source"}):
            place = replace(place, origin=section)
        if isinstance(section, Rule):  # the catch history's own table describes the rest of each rule
            place = place.under(section.rule)
            written = {key: part for key, part in written.items() if isinstance(part, float | dict)}
        elif isinstance(section, GivenConversion):
            place = place.detailed(f"{section.from_measure} to {section.to_measure} length")
        elif isinstance(section, Border):
            regions = listed(map(self.assessment.key_for_readers, written.pop("between")))
            yield place.under("between").given(regions)
            place = place.detailed(regions)
        for key, part in written.items():
            names_a_curve = key == "selectivity" and isinstance(part, str)
            if key not in (*NOT_QUANTITIES, "parameters") and not names_a_curve:
                yield from self._in_field(section, key, place)
        if isinstance(section, ModelSettings):
            yield from self._parameters(section, place.under("parameters"))

    def _in_field(self, section: BaseModel, key: str, place: _Place) -> Iterator[Given]:
        value, inner = getattr(section, key), place.under(key)
        if place.keys[-1] == "weights":
            inner = place.detailed(key.replace("_", " "))
        elif key == "male_growth":
            inner = inner.detailed("males")
        if isinstance(section, ModelSettings):
            if key == "cases" or (key in section.parameters and self._parameter(section, key)):
                return
            if key in section.estimate:
                yield inner.given(ESTIMATED)
                return
        if not place.origin and key in UNSOURCED:
            inner = replace(inner, origin=Sourced())
        yield from self.within(value, inner)

    def _parameters(self, settings: ModelSettings, place: _Place) -> Iterator[Given]:
        """The years or ages of one parameter share a row, if they share a source."""
        series: dict[Given, dict[int, str]] = {}
        origins: dict[tuple[str, str, str], Sourced] = {}
        for key, entry in settings.parameters.items():
            if not (value := self._parameter(settings, key)):
                continue
            name, _, label = key.partition(".")
            numbered = re.fullmatch(r"(?:(.*)_)?(\d+)", label) if NUMBERED.fullmatch(name) else None
            owner, detail = self._label((numbered[1] or "") if numbered else label)
            if name == "log_step":  # which is by age in any case
                detail = ""
            origin = origins.setdefault((name, entry.basis, entry.source), entry) if numbered else entry
            own = replace(place, origin=None if value == ESTIMATED else origin).under(name).of(owner).detailed(detail)
            if numbered and name.endswith("_block"):
                own = own.detailed(_block_effect(settings, name.removesuffix("_block"), numbered[1] or ""))
            if numbered:
                series.setdefault(own.given(""), {})[int(numbered[2])] = value
            else:
                yield own.given(value)
        for given, values in series.items():
            yield replace(given, value=series_in_words(values), series=tuple(sorted(values.items())))

    def _parameter(self, settings: ModelSettings, key: str) -> str:
        """Empty if it has only a start, or bounds that no source gives. Those guide the search and are no input."""
        entry: ParameterSettings = settings.parameters[key]
        if entry.prior:
            return prior_in_words(entry)
        if entry.tied:
            return f"As for {', '.join(filter(None, self._label(entry.tied.partition('.')[2])))}"
        if entry.fixed is not None:
            is_freed = {slug(key), slug(key.partition(".")[0])} & set(map(slug, settings.estimate))
            return ESTIMATED if is_freed else figure(entry.fixed)
        bounds = bounds_in_words(entry)
        return f"{ESTIMATED}, {bounds}" if bounds and entry.source else ""

    def _label(self, label: str) -> tuple[str, str]:
        """The things that a parameter's label names, and any words that are left."""
        names, rest = self.assessment.names.leading(label)
        if not names:
            return self.assessment.key_for_readers(label) if label else "", ""
        words = "curve by age" if rest == "age" else re.sub(r"^age_(\d+)_(\d+)$", r"ages \1–\2", rest)
        return self.assessment.for_readers(", ".join(names)), words.replace("_", " ")

    def _case_title(self, written: str) -> str:
        """Of a member of the ensemble, which is `case` or `model.case`."""
        settings = self.assessment.settings
        named, _, case = written.rpartition(".")
        models = [name for name, own in settings if name in settings.chapters and isinstance(own, ModelSettings)]
        model = named or settings.ensemble.model or settings.summary.model or "".join(models[-1:])
        own = self.assessment.cases(model).get("" if case == "base" else case) if model in models else None
        title = (own and own.title) or ("Base case" if case == "base" else in_words(case))
        return f"{section_title(named)}, {title}" if named else title
