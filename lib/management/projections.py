"""A fitted stock under constant future catches."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from lib.estimation.fitting import Fit
from lib.estimation.recorded import Recorded
from lib.estimation.replicates import generators
from lib.estimation.verdict import PENALTY_LIMIT
from lib.inputs.assessment import Assessment
from lib.inputs.names import year_ranges
from lib.inputs.settings.analyses import ChosenFit, ProjectionSettings, ReleaseSettings
from lib.models.cases import Case
from lib.models.protocol import PopulationModel
from lib.models.registry import chosen_fit, one_case

RECENT_YEARS = 3
DEFAULT_MULTIPLES = (0, 0.75, 1, 1.25)
MOST_TRIES, PILOT_DRAWS = 500, 200
FEWEST_PLAUSIBLE, ENOUGH_PLAUSIBLE = 0.1, 0.75


class NoPlausibleDrawsError(RuntimeError):
    """Almost every draw of the parameters had to be put back."""


@dataclass(frozen=True)
class Projection:
    catch_t: float
    depletion: np.ndarray  # by replicate, from the model's first year to the last projected
    untaken: np.ndarray  # by replicate: the share of the catches that the stock could not supply


def projected_cases(assessment: Assessment) -> tuple[str, list[Case[PopulationModel]]]:
    """The model's name, and its cases with the main one first."""
    settings = assessment.settings.projections
    model, main = chosen_fit(assessment, settings, "projections")
    for name in settings.other_cases:
        chosen_fit(assessment, ChosenFit(model=model, case=name), "projections", "other_cases")
    cases = [one_case(assessment, model, name) for name in dict.fromkeys([main, *settings.other_cases])]
    catch_shares(assessment, cases[0].model)
    return model, cases


def catch_shares(assessment: Assessment, model: PopulationModel) -> pd.Series:
    """Each region's share of future catch, named for the years that it comes from."""
    catch_t, wanted = model.catch_t, assessment.settings.projections.share_years or []
    fished = catch_t.index[catch_t.any(axis=1)]
    years = [year for year in wanted if year <= catch_t.index[-1] or not assessment.final_year]
    if not set(years) <= set(fished):
        raise assessment.error(("projections", "share_years"), f"there is catch only in {year_ranges(fished)}.")
    totals_t = catch_t.loc[years or fished[-1:]].sum()
    return (totals_t / totals_t.sum()).rename(year_ranges(years or fished[-1:]))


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


def _normal_root(fitted: Fit) -> np.ndarray:
    """The symmetric root of the covariance, which does not depend on the signs of its axes."""
    assert fitted.verdict.covariance is not None
    variances, axes = np.linalg.eigh(fitted.verdict.covariance)
    return (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T


def _worst_plausible(fitted: Fit) -> float:
    """The objective at the edge of the 99.9% confidence region."""
    return fitted.negative_log_likelihood + special.chdtri(max(len(fitted.point), 1), 0.001) / 2


def plausible_share(fitted: Fit) -> float:
    """The share of normal draws that the data allow. It is small where the likelihood is far from normal."""
    steps = np.random.default_rng(0).normal(size=(PILOT_DRAWS, len(fitted.point))) @ _normal_root(fitted)
    space = fitted.objective.space
    points = np.clip(fitted.point + steps, space.lower, space.upper)
    return float(
        np.mean(np.array([fitted.objective.total.value(point) for point in points]) < _worst_plausible(fitted))
    )


def draw_parameters(fitted: Fit, rngs: list[np.random.Generator]) -> tuple[np.ndarray, int]:
    """From the normal approximation at the best fit, and how many draws were put back.

    A draw is put back if it breaks a bound, or if its stock could not have borne the past catch. So is one that the
    data rule out, unless that would leave almost none.
    """
    objective, space, root = fitted.objective, fitted.objective.space, _normal_root(fitted)
    penalty = objective.inputs.program(sum(objective.penalties.values()))
    worst = _worst_plausible(fitted) if plausible_share(fitted) >= FEWEST_PLAUSIBLE else np.inf
    points, rejected = [], 0
    for rng in rngs:
        for _ in range(MOST_TRIES):
            point = fitted.point + root @ rng.normal(size=len(root))
            inside = (point >= space.lower - 1e-12).all() and (point <= space.upper + 1e-12).all()
            if inside and penalty.value(point) <= PENALTY_LIMIT and objective.total.value(point) < worst:
                break
            rejected += 1
        else:
            raise NoPlausibleDrawsError("almost no draw of its parameters gives a stock that could bear the past catch")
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


def project_each(
    assessment: Assessment, model: PopulationModel, fitted: Fit, levels_t: list[float]
) -> tuple[list[Projection], int]:
    """Every catch on the same draws, and how many draws of the parameters were put back."""
    settings, shares = assessment.settings.projections, catch_shares(assessment, model)
    rngs = generators(assessment.settings.seed, "projections", settings.replicates)
    noise = np.array([rng.normal(size=model.noise_count(settings.years)) for rng in rngs])
    points, rejected = draw_parameters(fitted, rngs)
    return [project(model, fitted, points, noise, catch_t, shares, settings.years) for catch_t in levels_t], rejected
