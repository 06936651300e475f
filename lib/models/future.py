"""How a model draws the year classes that its fit has not seen, in projections and in the closed loop."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from lib.estimation.fitting import Fit
from lib.inputs.names import year_ranges
from lib.inputs.settings.projections import ProjectedRecruitment
from lib.models.configuration import SettingError
from lib.models.protocol import Model, Run, values_at
from lib.models.scale import TONNES
from lib.population.recruitment import lag_one_autocorrelation

GREATEST_AUTOCORRELATION = 0.95
Z_ONE_SIDED = float(special.ndtri(0.95))
UNCORRECTED = (
    "assessment.yml: future recruitment has no bias correction, so an unfished stock averages more than its unfished "
    "level and the risks are too low. Set future_recruitment.bias_correction to true, or to false if that is meant."
)


def fitted_autocorrelation(model: Model, fitted: Fit) -> float | None:
    """That of the deviations at the best fit, or None if there are too few to show any."""
    if not model.shows_autocorrelation:
        return None
    values = values_at(fitted.parameters, fitted.end_point)
    return float(lag_one_autocorrelation(model.log_deviations(values), model.deviation_years))


def settled(model: Model, fitted: Fit) -> Model:
    """The model with a number in place of `autocorrelation: fitted`. A negative one would lower the risks, so is 0."""
    if model.future.autocorrelation != "fitted":
        return model
    found = float(np.clip(fitted_autocorrelation(model, fitted) or 0.0, 0.0, GREATEST_AUTOCORRELATION))
    return replace(model, future=model.future.model_copy(update={"autocorrelation": found}))


def autocorrelation_cautions(model: Model, fit: Fit) -> Iterator[str]:
    """Where the n fitted deviations are more correlated than the drawn ones by over 1.645/√n, a one-sided 5% test."""
    fitted, used = fitted_autocorrelation(model, fit), model.future.autocorrelation
    if fitted is None or used == "fitted" or not model.recruitment_varies:
        return
    if fitted - used > Z_ONE_SIDED / np.sqrt(len(model.deviation_years)):
        drawn = f"draw them with only {used:g}" if used else "draw each year independently"
        yield (
            f"The recruitment deviations have an autocorrelation of {fitted:.2f}, so poor years come in runs. "
            f"Projections that {drawn} understate the risks. Set future_recruitment.autocorrelation to fitted."
        )


def described(model: Model, run: Run) -> str:
    """Sentences on how a settled model's recruitment is drawn. `run` is its fit in plain numbers."""
    if own := model.describe_future(run):
        return own
    future, sentences = model.future, []
    ahead = model.run_with_draws(run.values, 1, ()).recruitment
    if future.first_year:
        sentences.append(f"The estimates of recruitment from {future.first_year} on are set aside.")
    if future.mean_of_years:
        years = year_ranges(set(future.mean_of_years) & set(model.deviation_years))
        sentences.append(f"Recruitment averages {ahead.future_strength:.0%} of the curve, as it did in {years}.")
    if not model.recruitment_varies:
        return " ".join([*sentences, "Production does not vary, so the risks leave out runs of poor years."])
    runs = f"an autocorrelation of {ahead.autocorrelation:.2f}" if ahead.autocorrelation else "no autocorrelation"
    sentences.append(f"The log deviations of recruitment have a standard deviation of {ahead.sd:.2f} and {runs}.")
    if not ahead.curve_is_mean:
        excess = np.expm1(ahead.sd**2 / 2)
        sentences.append(f"They have no bias correction, so recruitment averages {excess:.0%} more than its curve.")
    return " ".join(sentences)


def check_future(model: Model, future: ProjectedRecruitment, is_cut: bool) -> None:
    """Refuse years of recruitment that the model does not have. A final year may have cut off the later ones."""
    years, named = model.years, future.mean_of_years or []
    if named and (named[0] < years[0] or named[0] > years[-1] or (named[-1] > years[-1] and not is_cut)):
        raise SettingError(("mean_of_years",), f"these must lie in {year_ranges(years)}.")
    if future.first_year and future.first_year <= years[0]:
        raise SettingError(("first_year",), f"this must be after the model's first year, {years[0]}.")
    if model.scale == TONNES:  # every year's recruits are estimated, as states of the model
        if len(set(named) & set(years)) == 1:
            raise SettingError(("mean_of_years",), "name two or more years, whose spread the draws are to have.")
        if future.first_year:
            raise SettingError(("first_year",), "this model draws the recruits after its last year, and no others.")
        return
    if named and not set(named) & set(model.deviation_years):
        raise SettingError(("mean_of_years",), "this model estimates recruitment in none of these years.")
    if future.first_year and not model.deviation_years:
        raise SettingError(("first_year",), "this model estimates no recruitment, so there is none to replace.")
