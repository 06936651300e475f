"""How a scenario performed, by region and for the whole fishery, and the verdicts that follow."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from lib.estimation.fitting import Z_95
from lib.management.mse.closed_loop import Paths, totals

WHOLE = ""
FINAL_YEARS, ACCEPTED_RISK = 10, 0.1
SWING_FACTOR, SWINGS = 2, 2
USEFUL_FALL, ACCEPTED_ADDED_RISK = 0.1, 0.01


@dataclass(frozen=True)
class Performance:
    """Arrays are by replicate and region, after the year if they have one. The first region is the whole fishery."""

    regions: list[str]
    years: np.ndarray
    catch_t: np.ndarray
    depletion: np.ndarray
    measures: dict[str, np.ndarray]

    @classmethod
    def of(cls, paths: Paths, regions: list[str], years: np.ndarray, unfished_t: np.ndarray, limit: float) -> Self:
        names = list(dict.fromkeys(regions))
        groups = np.array([names.index(region) for region in regions])

        def summed(values: np.ndarray) -> np.ndarray:
            by_region = totals(values, groups)
            whole = totals(by_region, np.zeros(len(names), int))
            return np.concatenate([whole, by_region], axis=-1) if len(names) > 1 else whole

        catch_t, stocks = summed(paths.catch_t), summed(np.ones(len(regions)))
        below = paths.biomass_t < limit * unfished_t  # stock by stock, so that a strong one cannot hide a weak one
        measures = {
            "mean_yield_t": catch_t.mean(axis=0),
            "yield_variability": abs(np.diff(catch_t, axis=0)).sum(axis=0) / np.maximum(catch_t[1:].sum(axis=0), 1e-9),
            "risk_closure": (summed(paths.closed.sum(axis=0)) > 0).astype(float),
            "risk_below_limit": summed(below.mean(axis=0)) / stocks,
            "final_risk_below_limit": summed(below[-FINAL_YEARS:].mean(axis=0)) / stocks,
            "swings": swings(catch_t),
        }
        depletion = summed(paths.biomass_t) / summed(unfished_t)
        shown = [WHOLE, *names] if len(names) > 1 else [WHOLE]
        return cls(shown, years, catch_t.astype(np.float32), depletion.astype(np.float32), measures)

    @classmethod
    def joined(cls, chunks: Sequence[Self]) -> Self:
        catch_t, depletion = (
            np.concatenate([getattr(c, name) for c in chunks], 1) for name in ("catch_t", "depletion")
        )
        measures = {name: np.concatenate([chunk.measures[name] for chunk in chunks]) for name in chunks[0].measures}
        return cls(chunks[0].regions, chunks[0].years, catch_t, depletion, measures)

    def mean(self, measure: str) -> np.ndarray:
        return self.measures[measure].mean(axis=0)

    def se(self, measure: str) -> np.ndarray:
        """From the number of replicates alone."""
        return self.measures[measure].std(axis=0, ddof=1) / np.sqrt(len(self.measures[measure]))

    @property
    def sustainable(self) -> np.ndarray:
        return self.mean("final_risk_below_limit") <= ACCEPTED_RISK

    @property
    def oscillates(self) -> np.ndarray:
        return np.median(self.measures["swings"], axis=0) >= SWINGS

    @property
    def by_steadiness(self) -> list[str]:
        """The regions that have a catch, from the steadiest."""
        fished = self.mean("mean_yield_t") > 0
        return [self.regions[i] for i in np.argsort(self.mean("yield_variability"), kind="stable") if i and fished[i]]

    @property
    def typical_run(self) -> int:
        """The replicate whose variability, over all regions, is the median."""
        order = np.argsort(self.measures["yield_variability"].mean(axis=1), kind="stable")
        return int(order[len(order) // 2])


def swings(catch_t: np.ndarray) -> np.ndarray:
    """How often the catch falls to under half of a peak, and then more than doubles from its trough."""
    count, fallen, extreme = np.zeros(catch_t.shape[1:]), np.zeros(catch_t.shape[1:], dtype=bool), catch_t[0]
    for now in catch_t[1:]:
        turned = np.where(fallen, now > SWING_FACTOR * extreme, SWING_FACTOR * now < extreme)
        count += turned & fallen
        fallen = fallen ^ turned
        extreme = np.where(turned, now, np.where(fallen, np.minimum(extreme, now), np.maximum(extreme, now)))
    return count


def remedy(tried: Performance, before: Performance) -> tuple[float, float, bool]:
    """The relative change in the regions' mean variability, its standard error, and whether the remedy works.

    It works if the whole 95% interval shows a useful fall, and the stocks are at hardly any more risk.
    """
    regions = slice(len(tried.regions) > 1, None)
    new, old = (own.measures["yield_variability"][:, regions].mean(axis=1) for own in (tried, before))
    if not old.any():
        return 0.0, 0.0, False
    ratio = new.mean() / old.mean()
    se = np.std(new - ratio * old, ddof=1) / np.sqrt(len(old)) / old.mean()  # paired, since the noise is common
    safe = tried.mean("risk_below_limit")[0] <= before.mean("risk_below_limit")[0] + ACCEPTED_ADDED_RISK
    return ratio - 1, se, bool(ratio - 1 + Z_95 * se < -USEFUL_FALL and safe)
