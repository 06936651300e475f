"""A fitted stock under constant future catches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit
from lib.estimation.recorded import Recorded
from lib.estimation.verdict import PENALTY_LIMIT
from lib.inputs.analysis_settings import ProjectionSettings, ReleaseSettings
from lib.inputs.assessment import Assessment
from lib.inputs.names import year_ranges
from lib.models.cases import Case
from lib.models.protocol import PopulationModel
from lib.models.registry import MODELS, chosen_fit

RECENT_YEARS = 3
DEFAULT_MULTIPLES = (0, 0.75, 1, 1.25)
MOST_TRIES = 200


class NoPlausibleDrawsError(RuntimeError):
    """Almost no draw of the parameters gives a stock that could have borne its past catch."""


@dataclass(frozen=True)
class Projection:
    catch_t: float
    depletion: np.ndarray  # by replicate, from the model's first year to the last projected
    untaken: np.ndarray  # by replicate: the share of the catches that the stock could not supply


def projected_case(assessment: Assessment) -> tuple[str, Case[PopulationModel], pd.Series]:
    """The model's name, its case, and each region's share of future catch."""
    settings = assessment.settings.projections
    model, name = chosen_fit(assessment, settings, "projections")
    case = MODELS[model](assessment)[name]
    catch_t = case.model.catch_t
    fished = catch_t.index[catch_t.any(axis=1)]
    years = [year for year in settings.share_years or [] if year <= catch_t.index[-1] or not assessment.final_year]
    if not set(years) <= set(fished):
        raise assessment.error(("projections", "share_years"), f"there is catch only in {year_ranges(fished)}.")
    totals_t = catch_t.loc[years or fished[-1:]].sum()
    return model, case, (totals_t / totals_t.sum()).rename(year_ranges(years or fished[-1:]))


def catch_levels_t(settings: ProjectionSettings, model: PopulationModel) -> list[float]:
    """As set, or else none at all and three around the mean of the last years with a catch."""
    totals_t = model.catch_t.sum(axis=1)
    recent_t = totals_t[totals_t > 0].tail(RECENT_YEARS).mean()
    return sorted(settings.catches_t or {float(f"{multiple * recent_t:.2g}") for multiple in DEFAULT_MULTIPLES})


def landed_share(release: ReleaseSettings) -> float:
    """1 / (1 + m [(1 − d₀)/(1 − d₁) − 1]): the landings that kill as many fish as one tonne landed used to.

    The share released changes from d₀ to d₁, and a share m of the extra fish released die.
    """
    return 1 / (1 + release.mortality * ((1 - release.released_before) / (1 - release.released_after) - 1))


def draw_parameters(fitted: Fit, rngs: list[np.random.Generator]) -> tuple[np.ndarray, int]:
    """From the normal approximation at the best fit, and how many draws were put back.

    A draw is put back if it breaks a bound, or if its stock could not have borne the past catch.
    """
    objective, space = fitted.objective, fitted.objective.space
    assert fitted.verdict.covariance is not None
    variances, axes = np.linalg.eigh(fitted.verdict.covariance)
    root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T  # the symmetric root does not depend on the axes' signs
    penalty = objective.inputs.program(sum(objective.penalties.values()))
    points, rejected = [], 0
    for rng in rngs:
        for _ in range(MOST_TRIES):
            point = fitted.point + root @ rng.normal(size=len(root))
            inside = (point >= space.lower - 1e-12).all() and (point <= space.upper + 1e-12).all()
            if inside and penalty.value(point) <= PENALTY_LIMIT:
                break
            rejected += 1
        else:
            raise NoPlausibleDrawsError(NoPlausibleDrawsError.__doc__)
        points.append(point)
    return np.reshape(points, (len(rngs), len(root))), rejected


def project(
    model: PopulationModel,
    fitted: Fit,
    points: np.ndarray,
    noise: np.ndarray,
    catch_t: float,
    shares: pd.Series,
    years: int,
) -> Projection:
    """Replay the model's own equations once for each row of parameter `points` and recruitment `noise`."""
    space, first = fitted.objective.space, model.catch_t.index[-1] + 1
    future_t = pd.DataFrame(np.tile(catch_t * shares, (years, 1)), range(first, first + years), shares.index)
    inputs, free = Recorded.inputs(points.shape[1] + noise.shape[1]), points.shape[1]
    depletion, untaken = model.forecast(space.gather(space.elements(inputs[:free])), future_t, inputs[free:])
    program = inputs.program(np.concatenate([depletion, untaken * np.ones(1)]))
    outcomes = np.array([program.value(row) for row in np.hstack([points, noise])])
    return Projection(catch_t, outcomes[:, :-1], outcomes[:, -1])
