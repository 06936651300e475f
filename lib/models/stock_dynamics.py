"""Numbers at age in stocks that exchange adults and larvae. Arrays are by age, then stock.

The catch is taken at mid-year, as in the age-structured model, and numbers are those just before it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from lib.biology.recruitment import beverton_holt
from lib.estimation.recorded import Numeric
from lib.models.age_dynamics import GREATEST_HARVEST_RATE, Fishing, History, Population, next_year, over_ages
from lib.models.stock_layout import Exchange


@dataclass(frozen=True)
class StockRun:
    population: Population
    fishing: Fishing
    host_recruits: Numeric  # unfished: each stock's together with those that share them
    unfished: Numeric  # numbers
    history: History

    @property
    def unfished_t(self) -> Numeric:
        return over_ages(self.unfished, self.fishing.exploitable_t)


def mover(exchange: Exchange, moving: Numeric) -> Callable[[Numeric], Numeric]:
    """A function that gives rows of numbers by stock after a year's movement."""
    linked = np.unique(exchange.moves)
    if not len(linked):
        return lambda numbers: numbers
    leaves, joins = (np.equal.outer(linked, end) for end in exchange.moves.T)
    # Each linked stock lists only the moves that join it, so that the record stays short.
    arrivals = np.argsort(~joins, axis=1, kind="stable")[:, : joins.sum(axis=1).max()]
    sources = np.column_stack([linked, exchange.moves[arrivals, 0]])
    staying = 1 - leaves.astype(float) @ moving
    shares = np.concatenate([staying[:, None], moving[arrivals] * np.take_along_axis(joins, arrivals, 1)], axis=1)
    count = len(exchange.larvae)
    order = np.arange(count)
    order[linked] = count + np.arange(len(linked))
    return lambda numbers: np.concatenate([numbers, np.vecdot(numbers[..., sources], shares)], axis=-1)[..., order]


def unfished_numbers(population: Population, move: Callable[[Numeric], Numeric]) -> Numeric:
    numbers = [population.unfished_recruits]
    for _ in range(len(population.eggs) - 2):
        numbers.append(move(numbers[-1] * population.survival))
    return np.stack([*numbers, numbers[-1] * population.survival / (1 - population.survival)])


def run(
    population: Population,
    fishing: Fishing,
    exchange: Exchange,
    host_recruits: Numeric,
    catch_t: np.ndarray,
    recruit_strength: list[Numeric],
) -> StockRun:
    """From unfished stocks. Recruits and the oldest age do not move."""
    move = mover(exchange, exchange.moving(host_recruits))
    unfished = unfished_numbers(population, move)
    unfished_eggs = exchange.larvae @ over_ages(unfished, population.eggs)
    numbers, years = np.concatenate([unfished[:1] * recruit_strength[0], unfished[1:]]), []
    for year, own_t in enumerate(catch_t):
        exploitable_t = over_ages(numbers, fishing.exploitable_t)
        relative_eggs = exchange.larvae @ over_ages(numbers, population.eggs) / unfished_eggs
        wanted_rate = own_t / exploitable_t
        harvest_rate = np.where(wanted_rate < GREATEST_HARVEST_RATE, wanted_rate, GREATEST_HARVEST_RATE)
        years.append((numbers, exploitable_t, relative_eggs, harvest_rate, wanted_rate))
        if year + 1 < len(catch_t):
            recruits = population.unfished_recruits * beverton_holt(relative_eggs, population.compensation)
            survival = population.survival - fishing.lost * harvest_rate
            numbers = next_year(numbers, survival, recruits * recruit_strength[year + 1])
            numbers = np.concatenate([numbers[:1], move(numbers[1:-1]), numbers[-1:]])
    by_year, *totals = zip(*years, strict=True)
    return StockRun(population, fishing, host_recruits, unfished, History(list(by_year), *map(np.stack, totals)))
