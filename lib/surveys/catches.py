"""From the lengths in each tow of two surveys to mean catches by grid and age."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from lib.estimation.replay import Floats

KEY_DRAWS, KEY_SEED = 100, 0


def age_length_key(aged: Floats) -> Floats:
    """The share of each age at a length, from fish aged by area, length class and age.

    A class with no aged fish in an area takes the key of all areas, or failing that of the nearest class with any.
    """
    pooled = aged.sum(axis=0)
    sampled = np.flatnonzero(pooled.any(axis=1))
    nearest = sampled[abs(np.arange(len(pooled))[:, None] - sampled).argmin(axis=1)]
    filled = np.where(aged.any(axis=2, keepdims=True), aged, pooled[nearest])
    return filled / filled.sum(axis=2, keepdims=True)


def scaled_catch(count: Floats, distance: Floats, mean_distance: float) -> Floats:
    """x = c d̄ / d: what a tow of distance d that caught c would have caught over the mean distance d̄."""
    return count * mean_distance / distance


def tow_weights(by_tow: Floats, grid_of_tow: np.ndarray, grids: int) -> Floats:
    """N / S² by grid and age, for N tows with variance S² in log(x + 1). Zero where there are under two tows.

    S² is no less than its least positive value among the fully sampled grids: those with the commonest N, or more.
    """
    by_grid = pd.DataFrame(np.log1p(by_tow)).groupby(grid_of_tow)
    tows = by_grid.size().reindex(range(grids), fill_value=0)
    variance = by_grid.var().reindex(range(grids))
    full = variance[tows >= tows[tows > 1].mode().max()]
    floor = full.where(full > 1e-12).min().fillna(np.inf)
    return np.nan_to_num(tows.to_numpy()[:, None] / np.maximum(variance.to_numpy(), floor.to_numpy()))


@dataclass(frozen=True)
class Survey:
    """One species in one survey."""

    grid_of_tow: np.ndarray
    area_of_tow: np.ndarray
    by_length: Floats  # scaled catch, by tow and length class
    aged: Floats  # by area, length class and age

    def by_age(self, aged: Floats | None = None) -> Floats:
        key = age_length_key(self.aged if aged is None else aged)
        by_tow = np.zeros((len(self.by_length), key.shape[2]))
        for area, own in enumerate(key):
            by_tow[self.area_of_tow == area] = self.by_length[self.area_of_tow == area] @ own
        return by_tow

    def grid_means(self, grids: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
        """By grid and age: with the keys as sampled, and with each of many keys redrawn by the Bayesian bootstrap."""
        members = np.arange(grids)[:, None] == self.grid_of_tow
        average = members / np.maximum(members.sum(axis=1, keepdims=True), 1)
        redrawn = [average @ self.by_age(rng.gamma(self.aged)) for _ in range(KEY_DRAWS)]
        return average @ self.by_age(), np.stack(redrawn)

    @property
    def share_borrowed(self) -> float:
        """The share of the catch at lengths that were not aged in their own area."""
        return float((self.by_length * (self.aged.sum(axis=2)[self.area_of_tow] == 0)).sum() / self.by_length.sum())


@dataclass(frozen=True)
class Cohorts:
    """Grids run down and cohorts across. `second` holds the fish of `first`, a year older."""

    grids: pd.DataFrame  # grid, row, column, effort_hours, and tows in the second survey
    ages_years: np.ndarray  # at the first survey
    first: Floats
    second: Floats
    weights: Floats
    redrawn: tuple[Floats, Floats] | None = None  # `first` and `second` under redrawn keys

    @classmethod
    def of(cls, grids: pd.DataFrame, earlier: Survey, later: Survey, least_fish_aged: int) -> Self:
        rng = np.random.default_rng(KEY_SEED)
        (first, firsts), (second, seconds) = (survey.grid_means(len(grids), rng) for survey in (earlier, later))
        weights = tow_weights(later.by_age(), later.grid_of_tow, len(grids))
        fish = np.minimum(earlier.aged.sum(axis=(0, 1))[:-1], later.aged.sum(axis=(0, 1))[1:])
        ages = np.flatnonzero((fish >= least_fish_aged) & weights[:, 1:].any(axis=0))
        older = ages + 1
        grids = grids.assign(tows=(np.arange(len(grids))[:, None] == later.grid_of_tow).sum(axis=1))
        return cls(
            grids, ages, first[:, ages], second[:, older], weights[:, older], (firsts[..., ages], seconds[..., older])
        )

    @property
    def fitted_grids(self) -> np.ndarray:
        """The others still exchange fish with their neighbours, but give no residual."""
        return self.weights.any(axis=1) & self.grids["effort_hours"].notna().to_numpy()

    def with_pooled_variance(self) -> Self:
        """One S² for each cohort. A grid's own is small where its catch is, which pulls a fit towards low catches."""
        used, tows = self.fitted_grids, self.grids[["tows"]].to_numpy()
        variance = np.mean(tows[used] / self.weights[used], axis=0)
        return replace(self, weights=used[:, None] * tows / variance)

    def only(self, age_years: int) -> Self:
        own = self.ages_years == age_years
        parts = {name: getattr(self, name)[..., own] for name in ("ages_years", "first", "second", "weights")}
        return replace(self, **parts, redrawn=self.redrawn and (self.redrawn[0][..., own], self.redrawn[1][..., own]))
