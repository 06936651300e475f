"""Management procedures: those of Figure 4 and Table 5 of O'Neill et al. (2011), and the assessment's own rule."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lib.management import harvest_rule
from lib.management.harvest_rule import HarvestRule

TARGET_IN_BMSY, CLOSURE_IN_BMSY = 1.2, 0.5
STEPS = np.array([1.1, 1.0, 0.9, 0.5])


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
    # These two are given only to the procedure `harvest-rule`.
    depletion: np.ndarray | None = None  # of the model's measure, if the stock were in equilibrium at that F
    rule_target_f: np.ndarray | None = None  # which holds the stock at the harvest rule's target


# Gives each stock's multiplier on recent catch or effort. The quota follows their mean, weighted by catch.
Procedure = Callable[[Signals], np.ndarray]


def wanted_f(signals: Signals) -> np.ndarray:
    """The target F from B_MSY up, none from half of B_MSY down, and a straight line between."""
    return signals.target_f * harvest_rule.ramp(signals.biomass_ratio, CLOSURE_IN_BMSY, 1)


def ramp(signals: Signals) -> np.ndarray:
    """θ = F* / F."""
    return wanted_f(signals) / signals.fishing_mortality


def tier3(signals: Signals) -> np.ndarray:
    """θ = (1 − exp(−F*)) / (1 − exp(−F))."""
    return np.expm1(-wanted_f(signals)) / np.expm1(-signals.fishing_mortality)


def stepped(signals: Signals, steps_in_m: tuple[float, float, float]) -> np.ndarray:
    """θ is one of four steps, as the mean of F / M passes three levels."""
    return STEPS[np.searchsorted(steps_in_m, signals.mean(signals.fishing_mortality / signals.natural_mortality))]


def catch_rate(signals: Signals) -> np.ndarray:
    """θ is recent catch rates times the share of old fish, each over its reference."""
    return signals.catch_rate * signals.old_fish_ratio


def follow_rule(signals: Signals, rule: HarvestRule, scales_harvest_rate: bool) -> np.ndarray:
    """θ is the rate of fishing that the assessment's own harvest rule allows, over the present rate.

    `scales_harvest_rate` says that the model's rate is the harvest rate 1 − exp(−F), and not F itself.
    """
    assert signals.rule_target_f is not None
    target, present = signals.rule_target_f, signals.fishing_mortality
    if scales_harvest_rate:
        target, present = -np.expm1(-target), -np.expm1(-present)
    return target * rule.share_of_target_rate(signals.depletion) / present
