"""The population models, by chapter."""

from collections.abc import Callable, Mapping

from lib.inputs.assessment import Assessment
from lib.inputs.errors import suggest
from lib.inputs.settings.analyses import ChosenFit
from lib.models.age_cases import age_cases
from lib.models.cases import Case
from lib.models.integrated_cases import integrated_cases
from lib.models.production_cases import production_cases
from lib.models.protocol import PopulationModel
from lib.models.stock_cases import stock_cases
from lib.models.variation_cases import variation_cases

MODELS: dict[str, Callable[[Assessment], Mapping[str, Case[PopulationModel]]]] = {
    "surplus_production": production_cases,
    "age_structured": age_cases,
    "integrated": integrated_cases,
    "growth_variation": variation_cases,
    "multi_stock": stock_cases,
}


def one_case(assessment: Assessment, model: str, case: str) -> Case[PopulationModel]:
    return MODELS[model](assessment.with_case(model, case))[case]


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
    return model, chosen.case or ""
