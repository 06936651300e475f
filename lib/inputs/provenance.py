"""The settings that are inputs in their own right, each with a basis and a source."""

from typing import Any

from lib.inputs.assessment import Assessment
from lib.inputs.catch_settings import Rule
from lib.inputs.schema import ModelSettings, ParameterSettings, Sourced

_FIGURES_OF_RULES = {
    *("mean_weight_kg", "share", "released_share", "mortality", "first_year_share", "catch_t", "factor"),
    "fishing_power_growth",
}
_FIGURES_OF_OTHERS = {
    "given",
    "longevity_years",
    "per_year",
    "length_mm",
    "measure",
    "target",
    "limit",
    "released_before",
    "released_after",
    "mortality",
}
_FIGURES_OF_PARAMETERS = {"fixed", "tied", "prior"}


def sourced_settings(assessment: Assessment) -> list[tuple[str, str, Sourced]]:
    """For each: where it stands, its figures in short, and the setting itself."""
    settings = assessment.settings
    found: list[tuple[str, str, Sourced]] = []
    entries: list[tuple[str, Any]] = [("Reference points", settings.reference_points)]
    if "biology" in assessment.chapters:
        entries += [(f"Biology, {name}", part) for name, part in settings.biology]
    for name, rules in (settings.catch_history.series | settings.catch_history.sectors).items():
        entries += [(f"Catch, {name}, {rule.rule}", rule) for rule in rules]
    for model, section in settings:
        if isinstance(section, ModelSettings) and model in assessment.chapters:
            for case, own in assessment.cases(model).items():
                changed = {key: p for key, p in own.parameters.items() if not case or p != section.parameters.get(key)}
                found += _parameters_by_source(", ".join(filter(None, [model.capitalize(), case])), changed)
    if "projections" in assessment.chapters:
        entries.append(("Projections, release", settings.projections.release))
    for place, entry in entries:
        if isinstance(entry, Sourced):
            names = _FIGURES_OF_RULES if isinstance(entry, Rule) else _FIGURES_OF_OTHERS
            if figures := entry.model_dump(include=names, exclude_unset=True, exclude_none=True):
                found.append((place.replace("_", " "), _in_short(figures), entry))
    return found


def _parameters_by_source(place: str, parameters: dict[str, ParameterSettings]) -> list[tuple[str, str, Sourced]]:
    groups: dict[tuple[str, str], dict[str, ParameterSettings]] = {}
    for key, entry in parameters.items():
        if entry.model_dump(include=_FIGURES_OF_PARAMETERS, exclude_none=True):
            groups.setdefault((entry.basis, entry.source), {})[key] = entry
    found: list[tuple[str, str, Sourced]] = []
    for group in groups.values():
        figures = {key: p.model_dump(include=_FIGURES_OF_PARAMETERS, exclude_none=True) for key, p in group.items()}
        text = _in_short(figures) if len(group) <= 3 else f"{len(group)} parameters"
        found.append((place.replace("_", " "), text, next(iter(group.values()))))
    return found


def _in_short(value: Any) -> str:
    if isinstance(value, list):
        return f"{len(value)} {'set' if len(value) == 1 else 'sets'} of parameters"
    if isinstance(value, dict):
        # A key of 0 marks a figure that holds for all years.
        return ", ".join(f"{key or ''} {_in_short(part)}".strip().replace("_", " ") for key, part in value.items())
    return f"{value:g}" if isinstance(value, float) else str(value)
