"""Samples of lengths, and of ages at a length: their likelihood, residuals and Francis weights."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from lib.estimation.recorded import Numeric

LENGTHS, AGES = "lengths", "age_at_length"
ADDED_SHARE = 1e-4  # to every class, so that one stray fish cannot steer the fit
FEWEST_FRANCIS_YEARS = 3


@dataclass(frozen=True)
class Compositions:
    """`samples` has the columns year and fleet and, for ages, the length's bin. `counts` is by sample and class."""

    samples: pd.DataFrame
    counts: np.ndarray
    classes: np.ndarray  # each one's length or age
    first_bins: np.ndarray  # of the population's length bins, in each of the data's

    @property
    def fish(self) -> np.ndarray:
        return self.counts.sum(axis=1)

    def pooled(self, by_bin: Numeric) -> Numeric:
        """From the population's length bins, on the last axis, to the data's. The end bins take the tails."""
        if len(self.first_bins) == by_bin.shape[-1]:
            return by_bin
        parts = zip([0, *self.first_bins[1:]], [*self.first_bins[1:], None], strict=True)
        return np.stack([by_bin[..., first:end].sum(axis=-1) for first, end in parts], axis=-1)

    def negative_log_likelihoods(self, expected: Numeric) -> Numeric:
        """n Σ o log(o/e) for each sample of n fish, once a small share is added to the observed o and expected e."""
        observed = self.counts / self.fish[:, None] + ADDED_SHARE
        weights = observed * (self.fish / observed.sum(axis=1))[:, None]
        total = expected.sum(axis=1)
        raised = np.log(expected + (ADDED_SHARE * total)[:, None])
        return np.vecdot(weights, np.log(observed)) - np.vecdot(weights, raised) + self.fish * np.log(total)

    def simulate(self, expected_share: np.ndarray, rng: np.random.Generator, weights: np.ndarray) -> Self:
        """A sample with a weight below one is drawn as that much smaller, then scaled back up."""
        sizes = self.fish * weights
        drawn = np.maximum(np.floor(sizes + rng.random(len(sizes))), 1).astype(int)
        return replace(self, counts=rng.multinomial(drawn, expected_share) * (self.fish / drawn)[:, None])

    def mean_residuals(self, expected_share: np.ndarray) -> pd.Series:
        """By fleet and year: the mean length or age less the expected, in standard errors of a random sample."""
        mean = expected_share @ self.classes
        variance = self.fish * (expected_share @ self.classes**2 - mean**2)
        parts = self.samples.assign(miss=self.counts @ self.classes - self.fish * mean, variance=variance)
        totals = parts.groupby(["fleet", "year"], sort=False)[["miss", "variance"]].sum()
        return totals["miss"] / np.sqrt(totals["variance"])

    def francis_weights(self, expected_share: np.ndarray) -> pd.Series:
        """By fleet: 1 / the variance of those residuals, after Francis (2011).

        No fish counts as more than one. A fleet with too few years to give a variance keeps a weight of one.
        """
        by_fleet = self.mean_residuals(expected_share).groupby("fleet", sort=False)
        return (1 / by_fleet.var().clip(lower=1)).where(by_fleet.size() >= FEWEST_FRANCIS_YEARS, 1.0)
