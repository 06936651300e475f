"""Numbers at age through the years, for the model of Leigh et al. (2006). Arrays are by age, then region.

The whole catch is taken at mid-year, and numbers are those just before it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lib.biology.recruitment import beverton_holt, equilibrium_recruits
from lib.estimation.recorded import Numeric

GREATEST_HARVEST_RATE = 0.95
MSY_GRID_STEP = 0.01


@dataclass(frozen=True)
class Population:
    """All that stays the same from year to year."""

    survival: Numeric  # exp(−M)
    weight_t: np.ndarray
    eggs: np.ndarray  # for each fish of either sex: weight × share female × share mature
    unfished_recruits: Numeric
    compensation: Numeric

    def per_recruit(self, harvested: Numeric = None) -> Numeric:
        """Numbers at age from one recruit a year, when a share `harvested` of each age is caught."""
        survival = self.survival * (1 - (np.zeros(self.eggs.shape) if harvested is None else harvested))
        numbers = [np.ones(survival.shape[1:])]
        for age in range(len(survival) - 1):
            numbers.append(numbers[-1] * survival[age])
        return np.stack([*numbers[:-1], numbers[-1] / (1 - survival[-1])])


@dataclass(frozen=True)
class Fishing:
    """One pattern of vulnerability, with the products that every year of it needs."""

    vulnerability: Numeric
    exploitable_t: Numeric  # vulnerability × weight
    lost: Numeric  # vulnerability × survival

    @classmethod
    def of(cls, vulnerability: Numeric, population: Population) -> "Fishing":
        return cls(vulnerability, vulnerability * population.weight_t, vulnerability * population.survival)


@dataclass(frozen=True)
class History:
    """By year. `wanted_rate` is the harvest rate that the catch calls for, which may be more than was possible."""

    numbers: list[Numeric]
    exploitable_t: Numeric
    relative_eggs: Numeric
    harvest_rate: Numeric
    wanted_rate: Numeric


@dataclass(frozen=True)
class Run:
    """A history with all that made it. The lists and `history` include the warm-up; the properties leave it out."""

    years: np.ndarray
    warm_up: int
    population: Population
    to_sampling: list[Numeric]
    fishing: list[Fishing]
    history: History
    unfished_exploitable_t: Numeric  # by year, since the size limit may change
    unfished_eggs: Numeric

    @property
    def exploitable_t(self) -> Numeric:
        return self.history.exploitable_t[self.warm_up :]

    @property
    def harvest_rate(self) -> Numeric:
        return self.history.harvest_rate[self.warm_up :]

    def biomass_t(self, measure: str) -> tuple[Numeric, Numeric]:
        """Exploitable biomass or that of mature females, by year and region, and the same if unfished."""
        if measure == "exploitable":
            return self.exploitable_t, self.unfished_exploitable_t
        relative = self.history.relative_eggs[self.warm_up :]
        return relative * self.unfished_eggs, np.broadcast_to(self.unfished_eggs, relative.shape)

    def depletion(self, measure: str) -> Numeric:
        biomass_t, unfished_t = self.biomass_t(measure)
        return biomass_t.sum(axis=1) / unfished_t.sum(axis=1)


def over_ages(numbers: Numeric, each: Numeric) -> Numeric:
    return np.vecdot(np.moveaxis(numbers, 0, -1), np.moveaxis(each, 0, -1))


def next_year(numbers: Numeric, survival: Numeric, recruits: Numeric) -> Numeric:
    """Every fish grows a year older. The last age keeps its own survivors too."""
    survivors = numbers * survival
    return np.concatenate([recruits[None], survivors[:-2], survivors[-2:-1] + survivors[-1:]])


def run(
    population: Population, fishing: list[Fishing], catch_t: np.ndarray, recruit_strength: list[Numeric]
) -> History:
    """From the unfished stock. `recruit_strength[y]` multiplies the recruits that are of age zero in year y."""
    numbers = population.per_recruit() * population.unfished_recruits
    unfished_eggs = over_ages(numbers, population.eggs)
    numbers = np.concatenate([numbers[:1] * recruit_strength[0], numbers[1:]])
    years = []
    for year, pattern in enumerate(fishing):
        exploitable_t = over_ages(numbers, pattern.exploitable_t)
        relative_eggs = over_ages(numbers, population.eggs) / unfished_eggs
        wanted_rate = catch_t[year] / exploitable_t
        harvest_rate = np.where(wanted_rate < GREATEST_HARVEST_RATE, wanted_rate, GREATEST_HARVEST_RATE)
        years.append((numbers, exploitable_t, relative_eggs, harvest_rate, wanted_rate))
        if year + 1 < len(fishing):
            recruits = population.unfished_recruits * beverton_holt(relative_eggs, population.compensation)
            survival = population.survival - pattern.lost * harvest_rate
            numbers = next_year(numbers, survival, recruits * recruit_strength[year + 1])
    by_year, *totals = zip(*years, strict=True)
    return History(list(by_year), *map(np.stack, totals))


def run_closed_grounds(
    population: Population, fishing: list[Fishing], history: History, closed: list[np.ndarray], fishing_ratio: Numeric
) -> list[list[Numeric]]:
    """Numbers by year on grounds that get the open ground's recruits, but less of its fishing in their closed years.

    Grounds that have had the same closures so far are worked out once.
    """
    unfished_when_closed = isinstance(fishing_ratio, float) and fishing_ratio == 0
    known = {(False,) * year: numbers for year, numbers in enumerate(history.numbers)}
    for flags in closed:
        for year in range(len(history.numbers) - 1):
            if (past := tuple(flags[: year + 1])) in known:
                continue
            rate, survival = history.harvest_rate[year], population.survival
            if not flags[year]:
                survival = survival - fishing[year].lost * rate
            elif not unfished_when_closed:
                survival = survival - fishing[year].lost * (1 - (1 - rate) ** fishing_ratio)
            known[past] = next_year(known[past[:-1]], survival, history.numbers[year + 1][0])
    return [[known[tuple(flags[:year])] for year in range(len(history.numbers))] for flags in closed]


def equilibrium(population: Population, fishing: Fishing, harvest_rate: Numeric) -> tuple[Numeric, Numeric]:
    """Exploitable biomass and relative egg production under steady harvest rates, given by trial and region."""
    per_recruit = population.per_recruit(fishing.vulnerability[:, None] * harvest_rate)
    relative_eggs = over_ages(per_recruit, population.eggs) / over_ages(population.per_recruit(), population.eggs)
    recruits = np.maximum(equilibrium_recruits(relative_eggs, population.compensation), 0.0)
    return population.unfished_recruits * recruits * over_ages(
        per_recruit, fishing.exploitable_t
    ), recruits * relative_eggs


def msy_harvest_rate(population: Population, fishing: Fishing) -> Numeric:
    return best_harvest_rate(lambda rates: rates * equilibrium(population, fishing, rates)[0])


def best_harvest_rate(yield_t: Callable[[Numeric], Numeric]) -> Numeric:
    """By region: the best point of a grid, refined by parabolas so that the result has a derivative."""
    grid = np.arange(MSY_GRID_STEP, GREATEST_HARVEST_RATE + 1e-9, MSY_GRID_STEP)
    yields_t = yield_t(grid[:, None])
    best, best_t = grid[0], yields_t[0]
    for rate, trial_t in zip(grid[1:], yields_t[1:], strict=True):
        better = trial_t > best_t
        best, best_t = np.where(better, rate, best), np.where(better, trial_t, best_t)
    for step in (MSY_GRID_STEP / 2, MSY_GRID_STEP / 20):
        below, middle, above = yield_t(best + np.array([[-step], [0], [step]]))
        move = step * (above - below) / np.maximum(2 * (2 * middle - below - above), 1e-300)
        best = np.minimum(best + np.minimum(np.maximum(move, -2 * step), 2 * step), GREATEST_HARVEST_RATE)
    return best
