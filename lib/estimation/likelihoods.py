"""Negative log-likelihoods and smooth limits that all models share."""

from dataclasses import dataclass

import numpy as np

from lib.estimation.recorded import Numeric
from lib.estimation.replay import Floats

LEAST_SD = 1e-4  # keeps the likelihood finite when a model fits exactly
PENALTY_WEIGHT = 100.0


def normal(residual: Numeric, variance: Numeric) -> Numeric:
    """Σ [log(2πσ²) + e²/σ²] / 2 over residuals e."""
    return np.sum(np.log(2 * np.pi * variance) + residual**2 / variance) / 2


def binomial(successes: Floats, failures: Floats, log_success: Numeric, log_failure: Numeric) -> Numeric:
    """−Σ [s log p + f log(1 − p)], less the constant."""
    return -np.sum(successes * log_success + failures * log_failure)


def smooth_floor(value: Numeric, floor: float) -> tuple[Numeric, Numeric]:
    """The value where it is above `floor`, otherwise a smooth positive stand-in; and a penalty for needing it."""
    shortfall = np.maximum(1 - value / floor, 0.0)
    return np.where(value < floor, floor / (1 + shortfall), value), PENALTY_WEIGHT * np.sum(np.log1p(shortfall) ** 2)


def group_mean(values: Numeric, groups: np.ndarray, weights: Numeric = 1.0) -> Numeric:
    """The weighted mean of each group. `groups` numbers them from zero."""
    weights = weights * np.ones(len(groups))
    members = [groups == group for group in range(groups.max() + 1)]
    return np.stack([np.vecdot(values[rows], weights[rows]) / weights[rows].sum() for rows in members])


@dataclass(frozen=True)
class IndexFit:
    negative_log_likelihood: Numeric
    catchability: Numeric  # by catchability group
    expected: Numeric  # the rest by observation
    residual: Numeric
    variance: Numeric


def lognormal_index(
    index: Floats, biomass: Numeric, catchability_groups: np.ndarray, sd_groups: np.ndarray, variance: Numeric = None
) -> IndexFit:
    """log I ~ Normal(log qB, σ²), for index I, biomass B and catchability q.

    log q takes its maximum-likelihood value, the weighted mean of log(I/B) in its group. So does σ² in each of
    `sd_groups`, the mean squared residual, unless `variance` gives it for every observation.
    """
    log_ratio = np.log(index) - np.log(biomass)
    log_catchability = group_mean(log_ratio, catchability_groups, 1.0 if variance is None else 1 / variance)
    residual = log_ratio - log_catchability[catchability_groups]
    if variance is None:
        variance = np.maximum(group_mean(residual**2, sd_groups), LEAST_SD**2)[sd_groups]
    return IndexFit(normal(residual, variance), np.exp(log_catchability), index / np.exp(residual), residual, variance)
