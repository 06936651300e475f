"""Checks of a converged fit, for any population model."""

from dataclasses import replace
from math import comb

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit
from lib.estimation.minimise import minimise
from lib.estimation.replicates import run_each
from lib.inputs.assessment import Assessment
from lib.inputs.errors import suggest
from lib.inputs.settings.analyses import ChosenFit
from lib.models.cases import Case
from lib.models.protocol import PopulationModel, as_key, fit_model
from lib.models.registry import chosen_fit, models_of, one_case

JITTER_SD = 0.3  # on the fitting scale, so about 30% for a parameter fitted as a logarithm
PROFILE_REACH_IN_SE = 3


def diagnosed_cases(assessment: Assessment) -> dict[str, Case[PopulationModel]]:
    """The one case of each model that the settings ask to have checked."""
    settings, cases = assessment.settings.diagnostics, {}
    chosen_fit(assessment, ChosenFit(), "diagnostics")
    for part in ("cases", "profiles"):
        for model in getattr(settings, part):
            chosen_fit(assessment, ChosenFit(model=model), "diagnostics", part)
    for model in models_of(assessment):
        _, name = chosen_fit(
            assessment, ChosenFit(model=model, case=settings.cases.get(model)), "diagnostics", "cases", model
        )
        cases[model] = one_case(assessment, model, name)
        free = [parameter.key for parameter in cases[model].model.parameters() if parameter.free]
        if not free:
            raise assessment.error(("diagnostics", "cases", model), "this case estimates nothing, so choose another.")
        for key in map(as_key, settings.profiles.get(model, [])):
            if key not in free:
                cause = f"'{key}' is not estimated in this case. {suggest(key, free)}"
                raise assessment.error(("diagnostics", "profiles", model), cause)
    return cases


def jitter(fitted: Fit, rngs: list[np.random.Generator]) -> np.ndarray:
    """How far above the fit's objective each search from a disturbed start ends. A negative figure is a better fit."""
    objective = fitted.objective

    def search(rng: np.random.Generator) -> float:
        start = np.clip(rng.normal(fitted.point, JITTER_SD), objective.space.lower, objective.space.upper)
        return objective(minimise(objective, [start]))[0]

    return np.array(run_each(search, rngs)) - fitted.negative_log_likelihood


def runs_test(residuals: np.ndarray) -> float:
    """The exact chance of so few runs of like sign, if the residuals came in random order."""
    signs = residuals[residuals != 0] > 0
    above, below, runs = int(signs.sum()), int((~signs).sum()), 1 + int((signs[1:] != signs[:-1]).sum())
    if not above or not below:
        return min(1.0, 0.5 ** (len(signs) - 1))  # all on one side: the chance of that, by a fair coin

    def orders(count: int) -> int:
        """With this many runs: they alternate, and start with either sign."""
        more, fewer = (count - 1) // 2, count // 2 - 1
        return comb(above - 1, more) * comb(below - 1, fewer) + comb(above - 1, fewer) * comb(below - 1, more)

    return sum(map(orders, range(2, runs + 1))) / comb(len(signs), above)


def residual_summary(residuals: pd.DataFrame) -> pd.DataFrame:
    """For each kind of data and series: the number of values, their root mean square, and the runs test."""
    by_series = residuals.groupby(["data", "series"], sort=False)["residual"]
    return by_series.agg(values="size", rmse=lambda e: np.sqrt(np.mean(e**2)), runs_p=lambda e: runs_test(e.to_numpy()))


def component_profile(model: PopulationModel, fitted: Fit, key: str, points: int) -> pd.DataFrame:
    """Each part of the objective, less its value at the best fit, as one parameter is held at values on either side."""
    space = fitted.objective.space
    parameter, position = space.by_key[key], space.free.index(space.by_key[key])
    assert fitted.verdict.covariance is not None
    reach = PROFILE_REACH_IN_SE * np.sqrt(fitted.verdict.covariance[position, position]) or 0.1
    grid = fitted.point[position] + reach * np.linspace(-1, 1, points)
    grid = np.unique(np.clip(grid, space.lower[position], space.upper[position]))

    def parts(value: float) -> dict[str, float]:
        held = [replace(p, start=value, fixed=True) if p.key == key else p for p in fitted.parameters]
        refit = fit_model(model, held, [fitted.end_point])
        return refit.components | {"total": refit.negative_log_likelihood}

    values = np.exp(grid) if parameter.log_scale else grid
    best = pd.Series(fitted.components | {"total": fitted.negative_log_likelihood})
    return pd.DataFrame(run_each(parts, values), values) - best
