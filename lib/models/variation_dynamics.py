"""A population by year, age and age at first vulnerability (Leigh et al. 2017, section 4.3).

N[a, v] is the number of age a, had they all first become vulnerable at age v. The last v is the age at which all are.
The report's sums over v are taken by parts: what would be there if none had become vulnerable sooner, less those lost.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lib.biology import recruitment
from lib.biology.individual_growth import smooth_positive
from lib.estimation.likelihoods import smooth_floor
from lib.estimation.recorded import Numeric
from lib.models.age_dynamics import best_harvest_rate

LEAST_BIOMASS_SHARE = 1e-4  # of the biomass before losses; a dome-shaped curve can leave less than none


@dataclass(frozen=True)
class Pairs:
    """Each age with each age, no greater, at which length decides vulnerability. Pairs of unequal ages come first."""

    oldest_age: int
    all_vulnerable_age: int

    @cached_property
    def _both(self) -> np.ndarray:
        past = [(a, v) for a in range(self.oldest_age + 1) for v in range(min(a, self.all_vulnerable_age))]
        return np.transpose(past + [(v, v) for v in range(self.all_vulnerable_age)])

    @property
    def age(self) -> np.ndarray:
        return self._both[0]

    @property
    def earlier_age(self) -> np.ndarray:
        return self._both[1]

    @cached_property
    def past(self) -> np.ndarray:
        return np.flatnonzero(self.age > self.earlier_age)

    @cached_property
    def present(self) -> np.ndarray:
        return np.flatnonzero(self.age == self.earlier_age)

    @cached_property
    def latest(self) -> np.ndarray:
        """For each age, its pair with the greatest earlier age."""
        return np.array([np.flatnonzero(self.age == a)[-1] for a in range(self.oldest_age + 1)])

    @cached_property
    def years_since(self) -> np.ndarray:
        """Since first vulnerability, by a and v. It is negative before then."""
        return np.arange(self.oldest_age + 1)[:, None] - np.arange(self.all_vulnerable_age + 1)

    def lost(self, numbers: Numeric) -> Numeric:
        """N[a, v + 1] − N[a, v] for each past pair: the cost of having been vulnerable at age v."""
        a, v = self.age[self.past], self.earlier_age[self.past]
        return numbers[..., a, v + 1] - numbers[..., a, v]


@dataclass(frozen=True)
class PerFish:
    """A quantity, such as weight, averaged over growth. A gear is a vulnerability curve with a size limit."""

    whole: Numeric  # by age
    kept: Numeric  # by gear and age, counting only fish that the gear would land
    killed: Numeric  # by gear and pair, counting only fish that it would have killed at the earlier age

    @classmethod
    def of(
        cls, quantity: Numeric, pairs: Pairs, weights: np.ndarray, kept: list[Numeric], killed: list[Numeric]
    ) -> "PerFish":
        """`quantity` is by pair, class and quadrature point, and each gear's vulnerabilities by age and point."""
        whole = np.vecdot(quantity[pairs.latest], weights)

        def mean(rows: np.ndarray, vulnerability: Numeric) -> Numeric:
            return np.vecdot(quantity[rows], (vulnerability * weights)[pairs.earlier_age[rows], None])

        return cls(
            whole,
            np.stack([np.concatenate([mean(pairs.present, own), whole[pairs.all_vulnerable_age :]]) for own in kept]),
            np.stack([np.concatenate([mean(pairs.past, own), mean(pairs.present, own)]) for own in killed]),
        )


@dataclass(frozen=True)
class Population:
    pairs: Pairs
    weight_t: PerFish
    mature: np.ndarray
    natural_mortality: Numeric
    unfished_recruits: Numeric
    compensation: Numeric

    def per_recruit(self, escape: Numeric = 1.0) -> Numeric:
        """Steady numbers, where this share of vulnerable fish escapes each season."""
        ages, years_fished = np.arange(self.pairs.oldest_age + 1)[:, None], np.maximum(self.pairs.years_since, 0)
        alive = np.exp(years_fished * np.log(escape) - self.natural_mortality * ages)
        return alive / (1 - (ages == ages[-1]) * np.exp(-self.natural_mortality) * escape)

    @cached_property
    def mature_t(self) -> Numeric:
        return self.mature * self.weight_t.whole[:, 0]

    @cached_property
    def unfished(self) -> Numeric:
        return self.unfished_recruits * self.per_recruit()

    @cached_property
    def unfished_spawning_t(self) -> Numeric:
        return np.vecdot(self.unfished[:, -1], self.mature_t)

    def vulnerable_t(self, killed_t: Numeric) -> Numeric:
        """By age, the mean weight that this season's fishing can kill."""
        return np.concatenate([killed_t[self.pairs.present], self.weight_t.whole[self.pairs.all_vulnerable_age :, 0]])

    def spawning_t(self, numbers: Numeric, lost_t: Numeric, vulnerable_t: Numeric, escape: Numeric) -> Numeric:
        """Halfway through the season. Fish that are not yet vulnerable spawn too."""
        lost_mature_t = np.vecdot(lost_t, self.mature[self.pairs.age[self.pairs.past]])
        exposed_t = np.vecdot(numbers[..., -1], vulnerable_t * self.mature) - lost_mature_t
        return np.vecdot(numbers[..., -1], self.mature_t) - lost_mature_t - (1 - np.sqrt(escape)) * exposed_t


@dataclass(frozen=True)
class History:
    """By year, at the start of the season unless it says otherwise."""

    gears: np.ndarray  # by year and fleet, as are the next two
    landable_t: Numeric
    shares: Numeric  # of the harvest rate
    numbers: Numeric
    lost_t: Numeric  # by past pair
    vulnerable_t: Numeric
    wanted_rate: Numeric
    escape: Numeric
    spawning_t: Numeric


def run(
    population: Population, gears: np.ndarray, catch_t: np.ndarray, strength: list[Numeric], greatest_rate: float
) -> History:
    """From an unfished stock. `strength` multiplies each year's recruits."""
    pairs, weight_t, survival = population.pairs, population.weight_t, np.exp(-population.natural_mortality)
    years_ago = (pairs.age - pairs.earlier_age)[pairs.past]
    numbers = np.concatenate([population.unfished[:1] * strength[0], population.unfished[1:]])
    shares = catch_t.sum(axis=0) / catch_t.sum()  # a year with no catch keeps the shares of the year before
    killed_t, rows = [np.zeros(len(pairs.age))] * pairs.oldest_age, []
    for gear, catch, next_strength in zip(gears, catch_t, [*strength[1:], 1.0], strict=True):
        # Each cohort carries the fleets and size limits of the years in which its fish became vulnerable.
        lost_t = pairs.lost(numbers) * np.stack(killed_t[-pairs.oldest_age :])[-years_ago, pairs.past]
        before_losses_t = weight_t.kept[gear, :, 0] @ numbers[:, -1]
        landable_t = smooth_positive(before_losses_t - lost_t.sum(), LEAST_BIOMASS_SHARE * before_losses_t)
        rates = catch / landable_t
        wanted = rates.sum()
        shares = rates / wanted if catch.any() else shares
        escape, _ = smooth_floor(1 - wanted, 1 - greatest_rate)
        killed_t.append(shares @ weight_t.killed[gear, :, 0])
        vulnerable_t = population.vulnerable_t(killed_t[-1])
        spawning_t = population.spawning_t(numbers, lost_t, vulnerable_t, escape)
        rows.append((landable_t, shares, numbers, lost_t, vulnerable_t, wanted, escape, spawning_t))

        on_curve = recruitment.beverton_holt(spawning_t / population.unfished_spawning_t, population.compensation)
        recruits = np.broadcast_to(population.unfished_recruits * on_curve * next_strength, numbers[:1].shape)
        left = numbers * np.stack([survival, survival * escape])[1 * (pairs.years_since >= 0)]
        numbers = np.concatenate([recruits, left[:-2], left[-2:-1] + left[-1:]])
    return History(gears, *map(np.stack, zip(*rows, strict=True)))


def lost_by_age(pairs: Pairs, history: History, per_fish: PerFish, years: np.ndarray) -> Numeric:
    """What earlier fishing has taken from the fish that became vulnerable early, by year, age and class."""
    lost, by_age = pairs.lost(history.numbers[years]), [np.zeros((len(years), per_fish.whole.shape[1]))]
    for age in range(1, pairs.oldest_age + 1):
        own = pairs.past[pairs.age[pairs.past] == age]
        then = np.maximum(years[:, None] - age + pairs.earlier_age[own], 0)
        amounts = (lost[:, own, None] * history.shares[then]).reshape(len(years), 1, -1)
        each = per_fish.killed[history.gears[then], own[:, None]].reshape(len(years), amounts.shape[-1], -1)
        by_age.append(np.vecdot(amounts, np.swapaxes(each, 1, 2)))
    return np.stack(by_age, axis=1)


def equilibrium(population: Population, gear: np.ndarray, shares: Numeric, rates: Numeric) -> tuple[Numeric, Numeric]:
    """The steady landings and spawning biomass at each harvest rate, shared among the fleets in a fixed way."""
    pairs, weight_t = population.pairs, population.weight_t
    numbers = population.unfished_recruits * population.per_recruit(1 - rates[..., None, None])
    killed_t = shares @ weight_t.killed[gear, :, 0]
    lost_t = pairs.lost(numbers) * killed_t[pairs.past]
    landable_t = np.vecdot(numbers[..., -1], shares @ weight_t.kept[gear, :, 0]) - lost_t.sum(axis=-1)
    spawning_t = population.spawning_t(numbers, lost_t, population.vulnerable_t(killed_t), 1 - rates)
    recruits = recruitment.equilibrium_recruits(spawning_t / population.unfished_spawning_t, population.compensation)
    return rates * landable_t * recruits, spawning_t * recruits


def msy_harvest_rate(population: Population, gear: np.ndarray, shares: Numeric) -> Numeric:
    return best_harvest_rate(lambda rates: equilibrium(population, gear, shares, rates)[0])[0]
