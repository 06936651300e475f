"""The regional age-structured model, ready to be run forward under a harvest rule."""

from dataclasses import dataclass

from lib.biology.recruitment import beverton_holt
from lib.estimation.recorded import Numeric
from lib.models import age_dynamics
from lib.models.age_dynamics import GREATEST_HARVEST_RATE, Fishing, Population, over_ages


@dataclass(frozen=True)
class AgeOutlook:
    """A rate is a region's harvest rate. Vulnerability is the usual one, under the latest size limit."""

    population: Population
    fishing: Fishing
    measure: str
    last_numbers: Numeric
    last_survival: Numeric
    greatest_rate: float = GREATEST_HARVEST_RATE

    def _unfished(self, each: Numeric) -> Numeric:
        return self.population.unfished_recruits * over_ages(self.population.per_recruit(), each)

    @property
    def _counted_t(self) -> Numeric:
        return self.population.eggs if self.measure == "spawning" else self.fishing.exploitable_t

    def _next_year(self, numbers: Numeric, survival: Numeric) -> Numeric:
        population = self.population
        eggs = over_ages(numbers, population.eggs) / self._unfished(population.eggs)
        recruits = population.unfished_recruits * beverton_holt(eggs, population.compensation)
        return age_dynamics.next_year(numbers, survival, recruits)

    @property
    def numbers(self) -> Numeric:
        return self._next_year(self.last_numbers, self.last_survival)

    @property
    def unfished_t(self) -> Numeric:
        return self._unfished(self._counted_t)

    def depletion(self, numbers: Numeric) -> Numeric:
        return over_ages(numbers, self._counted_t) / self.unfished_t

    def fish(self, numbers: Numeric, rate: Numeric) -> tuple[Numeric, Numeric]:
        landed_t = rate * over_ages(numbers, self.fishing.exploitable_t)
        return landed_t, self._next_year(numbers, self.population.survival - self.fishing.lost * rate)

    def equilibrium(self, rates: Numeric) -> tuple[Numeric, Numeric]:
        exploitable_t, eggs = age_dynamics.equilibrium(self.population, self.fishing, rates)
        return rates * exploitable_t, eggs if self.measure == "spawning" else exploitable_t / self.unfished_t
