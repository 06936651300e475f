"""Each age paired with the earlier ages at which a fish may have become vulnerable, and averages over those fish."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lib.estimation.recorded import Numeric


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
    def years_ago(self) -> np.ndarray:
        """For each past pair, how long ago its fish were of the earlier age."""
        return (self.age - self.earlier_age)[self.past]

    @cached_property
    def is_vulnerable(self) -> np.ndarray:
        """1 or 0, by age and age at first vulnerability."""
        return 1 * (np.arange(self.oldest_age + 1)[:, None] >= np.arange(self.all_vulnerable_age + 1))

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
