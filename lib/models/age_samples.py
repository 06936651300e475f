"""Samples of ages, and their likelihoods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from lib.estimation.likelihoods import LEAST_SD
from lib.estimation.recorded import Numeric
from lib.models.observed_index import series_names

OPEN = "open"


@dataclass(frozen=True)
class AgeSamples:
    """`samples` has the columns year, region and status. The arrays are by sample, then age."""

    samples: pd.DataFrame
    counts: np.ndarray
    weight_t: np.ndarray

    @cached_property
    def fish(self) -> np.ndarray:
        return self.counts.sum(axis=1)

    @cached_property
    def degrees_of_freedom(self) -> int:
        """Each sample counts as the whole number of times that its region's heaviest age goes into the total."""
        by_region = pd.DataFrame(self.counts * self.weight_t).groupby(self.samples["region"].to_numpy()).sum()
        degrees = np.floor(by_region.sum(axis=1) / by_region.max(axis=1))
        return int(degrees[self.samples["region"]].sum())

    def cumulative(self, expected: Numeric) -> Numeric:
        """The likelihood of Leigh et al. (2006): n log σ + Σ A (F − F̂)² / 2σ², with σ at its best value.

        F is the share of a sample's weight up to each age, A the number of fish aged, and n the degrees of freedom.
        """

        def by_weight(numbers: Numeric) -> Numeric:
            weights = np.cumsum(numbers * self.weight_t, axis=1)
            return weights[:, :-1] / weights[:, -1:]

        miss = by_weight(self.counts) - by_weight(expected)
        variance = np.maximum(np.vecdot(self.fish, np.vecdot(miss, miss)) / self.degrees_of_freedom, LEAST_SD**2)
        return self.degrees_of_freedom * (np.log(variance) + 1) / 2

    def simulate(self, expected_share: np.ndarray, rng: np.random.Generator) -> Self:
        return replace(self, counts=rng.multinomial(np.ceil(self.fish).astype(int), expected_share).astype(float))

    def residuals(self, expected_share: np.ndarray) -> pd.DataFrame:
        """Each sample's mean age less the expected, in standard errors of a random sample of its size."""
        ages = np.arange(self.counts.shape[1])
        mean = expected_share @ ages
        se = np.sqrt((expected_share @ ages**2 - mean**2) / self.fish)
        named = self.samples if self.samples["status"].nunique() > 1 else self.samples.assign(status="")
        columns = {"series": series_names(named, "status"), "year": self.samples["year"]}
        return pd.DataFrame({"data": "Mean age", **columns, "residual": (self.counts @ ages / self.fish - mean) / se})
