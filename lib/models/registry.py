"""The population models, and the building of their cases from an assessment."""

import importlib
from dataclasses import replace
from types import ModuleType
from typing import Any

from lib.inputs.assessment import BASE_CASE, Assessment
from lib.inputs.errors import InputError, suggest
from lib.inputs.settings.analyses import ChosenFit
from lib.inputs.settings.projections import ProjectedRecruitment
from lib.models.cases import Case, FrancisTuning, note_parameters
from lib.models.configuration import SettingError
from lib.models.data.prepared import StockData, prepare
from lib.models.data.used import Used
from lib.models.future import UNCORRECTED

# Each is a chapter, a section of the settings, and a package here with a module `build`.
MODELS = (
    "surplus_production",
    "state_space_production",
    "age_structured",
    "integrated",
    "growth_variation",
    "multi_stock",
    "catch_at_age",
)


def builder(model: str) -> ModuleType:
    """The module with the model's `build(settings, data, used)`. It is imported late, so that a fit starts quickly."""
    return importlib.import_module(f"lib.models.{model}.build")


def case_error(assessment: Assessment, model: str, case: str, error: SettingError) -> InputError:
    """The error with its file, line and case."""
    place = (model, "cases", case) if case else (model,)
    return assessment.error((*place, *error.place), error.cause)


def cases_of(assessment: Assessment, model: str, data: StockData | None = None) -> dict[str, Case]:
    """Every case of a model, checked against the data but not fitted. The base case comes first."""
    data = data or prepare(assessment)
    _check_named_cases(assessment, model)
    named = [*getattr(getattr(assessment.settings, model), "fleets", ()), *assessment.settings.multi_stock.species]
    future = ProjectedRecruitment(**assessment.settings.future_recruitment.model_dump())
    spellings = {name: assessment.for_readers(name) for name in named}

    def build(name: str, settings: Any) -> Case:
        used = Used()
        try:
            built = replace(builder(model).build(settings, data, used), future=future, spellings=spellings)
            note_parameters(built, used)
        except SettingError as error:
            raise case_error(assessment, model, name, error) from None
        varies = built.recruitment_varies or bool(assessment.settings.mse.recruitment_sd)
        is_uncorrected = (
            varies and not built.curve_is_mean and assessment.settings.future_recruitment.bias_correction is None
        )
        if is_uncorrected and assessment.chapters & {"projections", "mse"}:
            used.warnings.append(UNCORRECTED)
        return Case(model, name, built, used)

    cases = {name: build(name, settings) for name, settings in assessment.cases(model).items()}
    to_weight = [
        case
        for case in cases.values()
        if case.unweighted.compositions and case.unweighted.settings.francis and not case.unweighted.faults
    ]
    if to_weight:
        # The base case sets the weights, so that other cases' likelihoods compare with its own.
        base = cases.get(BASE_CASE) or build(BASE_CASE, getattr(assessment.settings, model))
        shared = FrancisTuning(base.unweighted)
        for case in to_weight:
            base_has_them = _kinds_sampled(case) <= _kinds_sampled(base)
            cases[case.name] = replace(case, tuning=shared if base_has_them else FrancisTuning(case.unweighted))
    return cases


def _check_named_cases(assessment: Assessment, model: str) -> None:
    """A model's `recovery` names some of its cases."""
    settings = getattr(assessment.settings, model)
    if recovery := getattr(settings, "recovery", None):
        for name in (recovery.truth, *recovery.cases):
            if name not in settings.cases:
                raise assessment.error(
                    (model, "recovery"), f"there is no case '{name}'. {suggest(name, settings.cases)}"
                )


def _kinds_sampled(case: Case) -> set[str]:
    return {data.kind for data in case.unweighted.compositions}


def one_case(assessment: Assessment, model: str, case: str = BASE_CASE, data: StockData | None = None) -> Case:
    return cases_of(assessment.with_case(model, case), model, data)[case]


def models_of(assessment: Assessment) -> list[str]:
    return [model for model in MODELS if model in assessment.chapters]


def chosen_fit(assessment: Assessment, chosen: ChosenFit, *place: str) -> tuple[str, str]:
    """The model and case that a section of the settings names: by default, the last model's base case."""
    models = models_of(assessment)
    if not models or (chosen.model and chosen.model not in models):
        hint = suggest(chosen.model, models) if chosen.model and models else f"Add one of: {', '.join(MODELS)}."
        raise assessment.error((*place, "model"), f"this needs a population model that is in `chapters`. {hint}")
    model = chosen.model or models[-1]
    cases = getattr(assessment.settings, model).cases
    if chosen.case and chosen.case not in cases:
        raise assessment.error((*place, "case"), f"there is no such case. {suggest(chosen.case, cases)}")
    return model, chosen.case or BASE_CASE
