"""Management procedures, from Figure 4 and Table 5 of O'Neill et al. (2011), and the equilibrium that they rest on."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np

from lib.biology.recruitment import equilibrium_recruits
from lib.management.mse_kernels import GREATEST_F, LEAST_F

TARGET_IN_BMSY, CLOSURE_IN_BMSY = 1.2, 0.5
STEPS = np.array([1.1, 1.0, 0.9, 0.5])
OLD_FISH_SPAWNING_LEVEL = 0.4
F_GRID = np.concatenate([[0], np.geomspace(LEAST_F, GREATEST_F, 800)])


@dataclass(frozen=True)
class Equilibrium:
    """One stock under each steady F of F_GRID. Biomass is exploitable, and a share of the unfished level."""

    biomass: np.ndarray
    eggs: np.ndarray
    catchable: np.ndarray  # by F and age, for each recruit
    unfished_per_recruit_t: float
    msy_biomass: float
    target_f: float
    peaked: bool  # whether yield has a maximum below the greatest F

    @classmethod
    def of(
        cls,
        mortality: float,
        vulnerability: np.ndarray,
        weight_t: np.ndarray,
        eggs: np.ndarray,
        compensation: float,
        timing: Literal["mid-year", "pulse", "continuous"] = "mid-year",
    ) -> Self:
        """`mid-year` is the report's approximation. The others are exact for an operating model of that kind."""
        fishing, harvest_rate = np.outer(F_GRID, vulnerability), -np.expm1(-F_GRID)[:, None]
        total = mortality + (-np.log1p(-harvest_rate * vulnerability) if timing == "pulse" else fishing)
        numbers = np.exp(total - np.cumsum(total, axis=1) - fishing / 2 * (timing == "mid-year"))
        numbers[:, -1] /= -np.expm1(-total[:, -1])
        spawning, catchable = numbers @ eggs / (numbers[0] @ eggs), numbers * vulnerability
        recruits = np.maximum(equilibrium_recruits(spawning, compensation), 0)
        biomass = recruits * (catchable @ weight_t) / (catchable[0] @ weight_t)
        taken = F_GRID[:, None] * -np.expm1(-total) / total if timing == "continuous" else harvest_rate
        yields = recruits * ((taken * catchable) @ weight_t)
        best, peak = int(yields.argmax()), 0.0
        if peaked := 0 < best < len(F_GRID) - 1:
            below, middle, above = yields[best - 1 : best + 2]
            peak = (above - below) / (2 * (2 * middle - below - above))
        msy_biomass = float(np.interp(best + peak, np.arange(len(F_GRID)), biomass))
        target_f = float(np.interp(-TARGET_IN_BMSY * msy_biomass, -biomass, F_GRID))
        return cls(biomass, recruits * spawning, catchable, catchable[0] @ weight_t, msy_biomass, target_f, peaked)

    def old_fish(self) -> tuple[np.ndarray, float]:
        """The ages from the median up, and their share of the catch, when egg production is 40% of unfished."""
        shares = self.catchable[abs(self.eggs - OLD_FISH_SPAWNING_LEVEL).argmin()]
        old = np.cumsum(shares) > shares.sum() / 2
        return old, shares[old].sum() / shares.sum()


@dataclass(frozen=True)
class Signals:
    """What a manager knows in a year of monitoring. Arrays are by replicate and stock, or broadcast to that."""

    year: int
    fishing_mortality: np.ndarray  # from the catch curve
    biomass_ratio: np.ndarray  # B ÷ B_MSY, if the stock were in equilibrium at that F
    target_f: np.ndarray  # which holds the stock at 1.2 B_MSY
    natural_mortality: np.ndarray  # as assumed
    catch_rate: np.ndarray  # the mean of the last four years, over the reference catch rate
    old_fish_ratio: np.ndarray  # the share of old fish, over that expected at 40% of unfished egg production
    mean: Callable[[np.ndarray], np.ndarray]  # over each quota's stocks, by catch; the result is again by stock


# Gives each stock's multiplier on recent catch or effort. The quota follows their mean, weighted by catch.
Procedure = Callable[[Signals], np.ndarray]


def wanted_f(signals: Signals) -> np.ndarray:
    """The target F from B_MSY up, none from half of B_MSY down, and a straight line between."""
    return signals.target_f * np.clip((signals.biomass_ratio - CLOSURE_IN_BMSY) / (1 - CLOSURE_IN_BMSY), 0, 1)


def ramp(signals: Signals) -> np.ndarray:
    return wanted_f(signals) / signals.fishing_mortality


def tier3(signals: Signals) -> np.ndarray:
    return np.expm1(-wanted_f(signals)) / np.expm1(-signals.fishing_mortality)


def stepped(signals: Signals, steps_in_m: tuple[float, float, float]) -> np.ndarray:
    return STEPS[np.searchsorted(steps_in_m, signals.mean(signals.fishing_mortality / signals.natural_mortality))]


def catch_rate(signals: Signals) -> np.ndarray:
    return signals.catch_rate * signals.old_fish_ratio
