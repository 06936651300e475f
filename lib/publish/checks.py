"""Validating an assessment as far as is possible without fitting anything."""

from collections.abc import Callable

from lib.biology.life_history import LifeHistory
from lib.catch.history import catch_history, has_catch
from lib.catch_rates.abundance import with_stand_in_index
from lib.catch_rates.standardised import logbook_notes
from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError
from lib.inputs.growth_doubts import growth_doubts
from lib.inputs.tables.plausibility import unit_slips
from lib.inputs.text import encoding_is_guessed
from lib.inputs.usage import READERS, pooled_groups, unread_tables
from lib.management.effort_options import check_effort_mortality
from lib.management.harvest_rule import HarvestRule
from lib.management.monitoring import check_monitoring
from lib.management.mse import Plan
from lib.management.per_recruit_points import check_per_recruit
from lib.management.projections import projected_cases
from lib.models.diagnostics import diagnosed_cases
from lib.models.registry import MODELS, chosen_fit
from lib.report.contents import chapters_of, with_needs


def _check_summary(assessment: Assessment) -> None:
    if "integrated" in assessment.chapters or assessment.settings.harvest_rule.model_fields_set:
        HarvestRule.of(assessment)
    if assessment.settings.summary.model_fields_set:
        chosen_fit(assessment, assessment.settings.summary, "summary")


CHECKS: dict[str, Callable[[Assessment], object]] = {
    "summary": _check_summary,
    "biology": LifeHistory,
    "catch_history": catch_history,
    **MODELS,
    "projections": projected_cases,
    "mse": Plan.of,
    "diagnostics": diagnosed_cases,
    "effort_mortality": check_effort_mortality,
    "per_recruit": check_per_recruit,
    "monitoring": check_monitoring,
    "reproduction": Assessment.published,
}


def input_notes(assessment: Assessment) -> list[str]:
    """Whatever in the tables was passed over, added up, merged or taken as zero."""
    notes = [note for table in assessment.tables.values() for note in table.notes]
    guessed = [name for name, content in assessment.contents.items() if encoding_is_guessed(content)]
    notes += [f"{name}: read as Windows-1252. If its names look wrong, save it as UTF-8." for name in guessed]
    if has_catch(assessment):
        notes += catch_history(assessment).notes
    return list(dict.fromkeys(notes))


def input_warnings(assessment: Assessment) -> list[str]:
    """What is doubtful in the inputs, as plain sentences. Each names the setting that says what is meant."""
    warnings = [warning for table in assessment.tables.values() for warning in table.warnings]
    warnings += unit_slips(assessment.tables.values())
    warnings += pooled_groups(assessment)
    warnings += unread_tables(assessment)
    warnings += growth_doubts(assessment, _fitted_growth(assessment))
    if has_catch(assessment):
        warnings += catch_history(assessment).warnings
    return list(dict.fromkeys(warnings))


def _fitted_growth(assessment: Assessment) -> dict[str, dict[str, float]]:
    """The growth curves of the folder's own fish, by region, where a chapter uses them."""
    if "fish" not in assessment.tables or not assessment.chapters.intersection(READERS["fish"]):
        return {}
    growth = LifeHistory(assessment).growth
    return growth.determined if growth and growth.data is not None else {}


def check(assessment: Assessment) -> list[str]:
    """Raise InputError with every problem found, or else return the notes on the inputs.

    The warnings are among them, and start with 'warning: '.
    """
    problems, notes = [], logbook_notes(assessment)
    assessment = with_stand_in_index(assessment)
    try:
        notes += input_notes(assessment)
        notes += [f"warning: {warning}" for warning in input_warnings(assessment)]
    except InputError as error:
        problems += error.problems
    failed: set[str] = set()
    for chapter in with_needs(chapters_of(assessment), assessment):
        # A chapter that refits a model would only report that model's fault again.
        if chapter in ("projections", "diagnostics", "mse") and failed & set(MODELS):
            continue
        try:
            CHECKS.get(chapter, lambda _: None)(assessment)
        except InputError as error:
            problems += error.problems
            failed.add(chapter)
    if problems:
        raise InputError(*problems)
    return notes
