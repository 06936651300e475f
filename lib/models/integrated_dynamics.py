"""Numbers at age under continuous fishing. Numbers are those at the start of the year, and age is the last axis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lib.biology.recruitment import beverton_holt, equilibrium_recruits
from lib.estimation.recorded import Numeric

GREATEST_F = 2.9  # per year, in any year of the catch history
GREATEST_REFERENCE_F = 20.0  # higher, since few fish may be fully selected
STEPS_FOR_ONE_CURVE, STEPS_FOR_SEVERAL = 2, 5


@dataclass(frozen=True)
class Schedules:
    """All that stays the same from year to year."""

    natural_mortality: Numeric
    unfished_recruits: Numeric
    compensation: Numeric
    spawning_t: Numeric  # each fish's part of the spawning biomass
    selectivity: Numeric  # by curve and age
    selected_weight_t: Numeric  # by curve and age: the mean of selectivity × weight over the lengths at that age

    def per_recruit(self, fishing: Numeric) -> Numeric:
        """Numbers at age from one recruit a year, under a steady fishing mortality at age."""
        ages = len(self.spawning_t)
        total = self.natural_mortality + fishing
        alive = np.exp(total @ -np.triu(np.ones((ages, ages)), 1))
        return np.concatenate([alive[..., :-1], alive[..., -1:] / -np.expm1(-total[..., -1:])], axis=-1)

    @cached_property
    def unfished_numbers(self) -> Numeric:
        return self.unfished_recruits * self.per_recruit(np.zeros(len(self.spawning_t)))

    @cached_property
    def unfished_t(self) -> Numeric:
        return np.vecdot(self.unfished_numbers, self.spawning_t)

    @cached_property
    def relative_spawning(self) -> Numeric:
        return self.spawning_t / self.unfished_t


def mean_alive(total_mortality: Numeric) -> Numeric:
    """(1 − exp(−Z)) / Z: the mean numbers over a year, for each fish at its start."""
    return (1 - np.exp(-total_mortality)) / total_mortality


def next_year(schedules: Schedules, survivors: Numeric, recruit_strength: Numeric) -> Numeric:
    """Every fish grows a year older, the last age keeps its own, and their spawn recruits at once at age zero."""
    older = np.concatenate([survivors[:-2], survivors[-2:-1] + survivors[-1:]])
    depletion = np.vecdot(older, schedules.relative_spawning[1:])
    recruits = schedules.unfished_recruits * recruit_strength * beverton_holt(depletion, schedules.compensation)
    return np.concatenate([recruits[None], older])


class CatchEquation:
    """Solves C = F B(F) for the fishing mortality of each selectivity curve, where B is the mean selected biomass.

    1/B is almost a straight line in F, so Newton's method on F = C/B(F) needs few steps. They scale all the curves'
    F together, and the curves' shares follow.
    """

    def __init__(self, schedules: Schedules, curves: np.ndarray) -> None:
        self.minus_m = -schedules.natural_mortality
        self.selectivity, self.weight_t = schedules.selectivity[curves], schedules.selected_weight_t[curves]
        self.several = len(curves) > 1
        self.first_mix = self.selectivity.mean(axis=0)
        alive, fall = self._alive_and_fall(self.minus_m)
        self.before_fishing = np.stack([alive * self.weight_t, fall * self.first_mix * self.weight_t])

    @staticmethod
    def _alive_and_fall(minus_z: Numeric) -> tuple[Numeric, Numeric]:
        """`mean_alive`, and how fast it falls as Z rises."""
        minus_dead = np.exp(minus_z) - 1.0
        alive = minus_dead / minus_z
        return alive, (minus_dead + 1.0 - alive) / minus_z

    def solve(self, numbers: Numeric, catch_t: Numeric) -> tuple[Numeric, Numeric]:
        """F by curve, and −Z at age."""
        rates, total, mix = self._step(0.0, catch_t, *np.vecdot(self.before_fishing, numbers))
        selected_t = numbers * self.weight_t
        for _ in range(STEPS_FOR_SEVERAL if self.several else STEPS_FOR_ONE_CURVE):
            alive, fall = self._alive_and_fall(self.minus_m - total * mix)
            rates, total, mix = self._step(
                total, catch_t, *np.vecdot(selected_t, np.stack([alive, fall * mix])[:, None])
            )
        return rates, self.minus_m - total * mix

    def _step(self, total: Numeric, catch_t: Numeric, mean_t: Numeric, fall_t: Numeric) -> tuple[Numeric, ...]:
        wanted = catch_t / mean_t
        slope = wanted * fall_t / mean_t
        intercept = wanted - slope * total
        needed, room = (intercept.sum(), 1.0 - slope.sum()) if self.several else (intercept, 1.0 - slope)
        total = np.where(needed < GREATEST_F * room, needed / room, GREATEST_F)
        if not self.several:
            return total, total, self.first_mix
        rates = intercept + slope * total
        shares = rates / rates.sum()
        return total * shares, total, shares @ self.selectivity


@dataclass(frozen=True)
class History:
    numbers: Numeric  # by year and age, with one more year at the end
    fishing_mortality: Numeric  # by year and curve
    minus_z: Numeric  # by year and age
    mean_numbers: Numeric  # over each year
    catch_t: Numeric  # by year and curve: less than was asked for, if the stock could not supply that


def run(schedules: Schedules, catch_t: np.ndarray, recruit_strength: Numeric) -> History:
    """From an unfished stock. `catch_t` is all the fish killed, by year and curve.

    `recruit_strength` multiplies each year's recruits, and has one more year than the catch.
    """
    curves = np.flatnonzero(catch_t.any(axis=0))
    equation, unfished = CatchEquation(schedules, curves), schedules.unfished_numbers
    closed = np.zeros(len(curves)), equation.minus_m * np.ones(len(unfished))
    numbers, years = [np.concatenate([unfished[:1] * recruit_strength[0], unfished[1:]])], []
    for year, own_t in enumerate(catch_t[:, curves]):
        rates, minus_z = equation.solve(numbers[-1], own_t) if own_t.any() else closed
        survivors = numbers[-1] * np.exp(minus_z)
        numbers.append(next_year(schedules, survivors, recruit_strength[year + 1]))
        years.append((rates, minus_z, survivors))
    rates, minus_z, survivors = map(np.stack, zip(*years, strict=True))
    by_year = np.stack(numbers)
    mean_numbers = (survivors - by_year[:-1]) / minus_z
    spread = np.eye(catch_t.shape[1])[curves]  # back among the curves that take no catch
    taken_t = rates * np.vecdot(mean_numbers[:, None], equation.weight_t)
    return History(by_year, rates @ spread, minus_z, mean_numbers, taken_t @ spread)


@dataclass(frozen=True)
class IntegratedOutlook:
    """The stock under a fixed mix of fleets. A rate is the sum of their fishing mortalities."""

    schedules: Schedules
    numbers: Numeric
    selectivity: Numeric
    landed_weight_t: Numeric  # selectivity × weight, less the dead discards
    recruit_strength: float
    greatest_rate: float = GREATEST_REFERENCE_F

    @property
    def unfished_t(self) -> Numeric:
        return self.schedules.unfished_t[None]

    def depletion(self, numbers: Numeric) -> Numeric:
        return np.vecdot(numbers, self.schedules.relative_spawning)[None]

    def fish(self, numbers: Numeric, rate: Numeric) -> tuple[Numeric, Numeric]:
        total = self.schedules.natural_mortality + rate * self.selectivity
        landed_t = rate * np.vecdot(numbers * mean_alive(total), self.landed_weight_t)
        return landed_t, next_year(self.schedules, numbers * np.exp(-total), self.recruit_strength)

    def equilibrium(self, rates: Numeric) -> tuple[Numeric, Numeric]:
        schedules, fishing = self.schedules, rates[..., None] * self.selectivity
        numbers = schedules.unfished_recruits * schedules.per_recruit(fishing)
        spawning = np.vecdot(numbers, schedules.relative_spawning)
        recruits = np.maximum(equilibrium_recruits(spawning, schedules.compensation), 0.0)
        mean_t = np.vecdot(numbers * mean_alive(schedules.natural_mortality + fishing), self.landed_weight_t)
        return recruits * rates * mean_t, recruits * spawning
