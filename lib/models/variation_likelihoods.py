"""Likelihoods that estimate their own scatter, within bounds (Leigh et al. 2017, section 4.5)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from lib.biology.individual_growth import smooth_positive
from lib.estimation.recorded import Numeric

SMOOTHING = 0.1  # δ: a variance at its lower bound is lifted by this share
LEAST_LENGTH_SHARE, LEAST_AGE_SHARE = 1e-4, 1e-3  # so that one stray fish cannot steer the fit
LEAST_AGED_SHARE = 0.5  # of the fish aged, as the effective sample size


def bounded_normal(
    squares: Numeric, count: int, least: float, greatest: float | None = None
) -> tuple[Numeric, Numeric]:
    """(n − 1) (log σ + s² / 2σ²), and σ². Here s² is the sum of squares over n − 1, and σ² is s² within its bounds."""
    estimate, rounding = squares / (count - 1), SMOOTHING * least
    variance = least + smooth_positive(estimate - least, rounding)
    if greatest is not None:
        variance = variance - smooth_positive(estimate - greatest, rounding)
    return (count - 1) / 2 * (np.log(variance) + estimate / variance), variance


def self_weighted(counts: np.ndarray, share: Numeric, least: Numeric, greatest: Numeric) -> tuple[Numeric, Numeric]:
    """Σ [T D − (q − 1) log(T) / 2] over samples, and each one's effective size T = (q − 1) / 2D, within its bounds.

    q classes hold fish, and D = Σ o log(o/e) for observed and expected shares. T is the best value within the bounds,
    so the gradient does not jump where it meets one.
    """
    observed, half_freedom = counts / counts.sum(axis=1, keepdims=True), ((counts > 0).sum(axis=1) - 1) / 2
    distance = np.vecdot(observed, np.log(np.where(counts > 0, observed, 1))) - np.vecdot(observed, np.log(share))
    size = np.minimum(np.maximum(half_freedom / (distance + 1e-12), np.minimum(least, greatest)), greatest)
    return np.sum(size * distance - half_freedom * np.log(size / greatest)), size


def _mean_residuals(
    samples: pd.DataFrame, counts: np.ndarray, share: np.ndarray, size: np.ndarray, classes: np.ndarray, data: str
) -> pd.DataFrame:
    """By fleet and year: the mean length or age less the expected, in standard errors at the effective size."""
    fish, mean = counts.sum(axis=1), share @ classes
    variance = fish**2 / size * (share @ classes**2 - mean**2)
    parts = samples.assign(miss=counts @ classes - fish * mean, variance=variance)
    totals = parts.groupby(["fleet", "year"], as_index=False)[["miss", "variance"]].sum()
    residual = totals["miss"] / np.sqrt(totals["variance"])
    return pd.DataFrame({"data": data, "series": totals["fleet"], "year": totals["year"], "residual": residual})


@dataclass(frozen=True)
class LengthSamples:
    samples: pd.DataFrame  # year and fleet
    counts: np.ndarray  # by sample and bin
    greatest_fish: float

    def evaluate(self, landable: Numeric) -> tuple[Numeric, dict[str, Numeric]]:
        """From numbers by sample, age and bin."""
        numbers = landable.sum(axis=1)
        raised = smooth_positive(numbers, LEAST_LENGTH_SHARE * numbers.sum(axis=1, keepdims=True))
        total = raised.sum(axis=1, keepdims=True)
        share, greatest = raised * (1 / total), np.minimum(self.counts.sum(axis=1), self.greatest_fish)
        value, size = self_weighted(self.counts, share, 1.0, greatest)
        negative = np.maximum(-numbers, 0.0).sum(axis=1) / total[:, 0]
        return value, {"length_share": share, "length_size": size, "negative_share": negative}

    def simulate(self, share: np.ndarray, size: np.ndarray, rng: np.random.Generator) -> Self:
        """Each sample is drawn at the given size, then scaled back to its own."""
        drawn = np.ceil(size).astype(int)
        return replace(self, counts=rng.multinomial(drawn, share) * (self.counts.sum(axis=1) / drawn)[:, None])

    def residuals(self, share: np.ndarray, size: np.ndarray) -> pd.DataFrame:
        return _mean_residuals(self.samples, self.counts, share, size, np.arange(share.shape[1]), "Mean length")


@dataclass(frozen=True)
class AgedSamples:
    """Ages are predicted for the fish aged in each bin, and only then summed into coarse classes."""

    cells: pd.DataFrame  # year, fleet, bin and coarse class, in that order
    counts: np.ndarray  # by cell and age

    @property
    def classes(self) -> pd.DataFrame:
        return self.cells[["year", "fleet", "coarse"]].drop_duplicates()

    def coarse(self, by_cell: Numeric, weights: Numeric = 1.0) -> Numeric:
        groups = self.cells.groupby(["year", "fleet", "coarse"], sort=False)
        group, place = groups.ngroup().to_numpy(), groups.cumcount().to_numpy()
        members = np.zeros((group.max() + 1, place.max() + 1), dtype=int)
        padded = np.zeros(members.shape)
        members[group, place], padded[group, place] = np.arange(len(group)), weights
        return np.vecdot(np.swapaxes(by_cell[members], 1, 2), padded[:, None])

    def evaluate(self, landable: Numeric) -> tuple[Numeric, dict[str, Numeric]]:
        """From numbers by cell and age. The one fish added keeps a bin that the model leaves empty defined."""
        raised = smooth_positive(landable, LEAST_AGE_SHARE * np.sqrt(np.vecdot(landable, landable) + 1)[:, None])
        by_cell, counts = raised * (1 / raised.sum(axis=1, keepdims=True)), self.coarse(self.counts)
        fish = counts.sum(axis=1)
        share = self.coarse(by_cell, self.counts.sum(axis=1)) * (1 / fish[:, None])
        value, size = self_weighted(counts, share, LEAST_AGED_SHARE * fish, fish)
        return value, {"cell_age_share": by_cell, "age_share": share, "age_size": size}

    def simulate(self, by_cell: np.ndarray, rng: np.random.Generator) -> Self:
        return replace(self, counts=1.0 * rng.multinomial(np.ceil(self.counts.sum(axis=1)).astype(int), by_cell))

    def residuals(self, share: np.ndarray, size: np.ndarray) -> pd.DataFrame:
        ages = np.arange(share.shape[1])
        return _mean_residuals(self.classes, self.coarse(self.counts), share, size, ages, "Mean age at length")
