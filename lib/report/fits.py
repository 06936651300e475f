"""From a folder to the Result of one case, or of every case of a model."""

from collections.abc import Iterable
from pathlib import Path

from lib.estimation.replicates import run_each
from lib.inputs.assessment import BASE_CASE, Assessment, load
from lib.inputs.errors import InputError, suggest
from lib.inputs.settings.analyses import ChosenFit
from lib.management.status import Finding
from lib.models.cases import resume
from lib.models.registry import MODELS, cases_of, chosen_fit, models_of, one_case
from lib.models.result import FittedCase, fit_case
from lib.report.result import Result


def _named_model(assessment: Assessment, model: str | None) -> str:
    if model is None and not models_of(assessment):
        raise assessment.error(("chapters",), f"there is no population model to fit. Add one of: {', '.join(MODELS)}.")
    if model is None:
        return chosen_fit(assessment, ChosenFit(model=assessment.settings.summary.model), "summary")[0]
    if (name := model.replace("-", "_")) not in MODELS:
        raise InputError(f"There is no model '{model}'. {suggest(name, MODELS)}")
    return name


def fit_assessment(
    folder: str | Path | Assessment,
    model: str | None = None,
    case: str | None = None,
    *,
    final_year: int | None = None,
    overrides: Iterable[str] = (),
) -> Result:
    """Fit one case of one population model. No notebook is run, and nothing is written.

    Args:
        folder: An assessment's folder, the name of a bundled one, or what `load` returned.
        model: The name of the model's chapter. By default it is the model that the summary leads with.
        case: One of that model's `cases`. By default it is the base case.
        final_year: Work as if no later data existed.
        overrides: Changed settings, each as "dotted.key=value".

    Raises:
        InputError: If the folder has a fault. A fit that does not converge is a result, and says why.
    """
    if not isinstance(folder, Assessment):
        folder = load(folder, final_year, overrides)
    elif final_year is not None or overrides:
        raise ValueError("An assessment that has been loaded takes its final year and overrides from `load`.")
    model = _named_model(folder, model)
    if case and case not in (cases := getattr(folder.settings, model).cases):
        raise InputError(f"{folder.file.path}: {model} has no case '{case}'. {suggest(case, cases)}")
    return Result(folder, fit_case(one_case(folder, model, case or BASE_CASE)))


def fit_cases(folder: str | Path | Assessment, model: str | None = None) -> list[Result]:
    """Fit every case of a model, with the base case first. The arguments are those of `fit_assessment`."""
    assessment = folder if isinstance(folder, Assessment) else load(folder)
    cases = cases_of(assessment, _named_model(assessment, model))
    return [Result(assessment, fitted) for fitted in run_each(fit_case, cases.values())]


def resumed(assessment: Assessment, finding: Finding) -> Result:
    """The result that an earlier chapter found, without searching for it again."""
    case = one_case(assessment, finding.model, finding.case)
    return Result(assessment, FittedCase(case, resume(case.model, finding.end_point)))
