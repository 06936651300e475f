"""A stock as one mass in each region. Its state is its biomass as a share of K, the unfished biomass.

Working in shares of K keeps the size of the stock out of the arithmetic.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lib.estimation.likelihoods import smooth_floor
from lib.estimation.recorded import Numeric
from lib.population.dynamics import GREATEST_HARVEST_RATE, Equilibrium, Fishing

EXTINCT = 1e-3  # a share of K
NEWTON_STEPS = 16


def production(depletion: Numeric, r: Numeric, shape: Numeric) -> Numeric:
    """A year's surplus as a share of K: (r/p) b (1 − bᵖ), for depletion b = B/K, rate of increase r and shape p."""
    return -r / shape * depletion * np.expm1(shape * np.log(depletion))


def msy_depletion(shape: Numeric) -> Numeric:
    """The depletion at which the surplus is greatest: (1 + p)^(−1/p)."""
    return np.exp(-np.log1p(shape) / shape)


def depletion_under(catch: Numeric, r: Numeric, shape: Numeric) -> tuple[Numeric, Numeric]:
    """The larger b at which the surplus equals a steady catch (a share of K), and a penalty if there is none."""
    greatest = production(msy_depletion(shape), r, shape)
    headroom, penalty = smooth_floor(1 - catch / greatest, 1e-3)
    depletion: Numeric = 1.0
    for _ in range(NEWTON_STEPS):  # Newton's method, which cannot overshoot on a concave curve
        surplus = production(depletion, r, shape)
        slope = surplus / depletion - r * depletion**shape
        depletion = depletion - (surplus - greatest * (1 - headroom)) / slope
    return depletion, penalty


@dataclass(frozen=True)
class ProductionYear:
    """One year. The three depletions are by region: at its start, at its end if nothing were caught, and at its end."""

    k_t: Numeric
    start: Numeric
    unfished_end: Numeric
    end: Numeric
    shortfall: Numeric

    @cached_property
    def biomass_t(self) -> Numeric:
        return self.k_t * self.start

    @property
    def unfished_t(self) -> Numeric:
        return self.k_t

    @property
    def exploitable_t(self) -> Numeric:
        return self.biomass_t[None]

    @cached_property
    def landed_t(self) -> Numeric:
        return (self.k_t * (self.unfished_end - self.end))[None]

    @cached_property
    def rate(self) -> Numeric:
        return self.landed_t / self.biomass_t

    def available_t(self, timing: float) -> Numeric:
        """On a straight line from the start of the year to its end."""
        if timing == 0:
            return self.exploitable_t
        return (self.k_t * (self.start + timing * (self.end - self.start)))[None]


@dataclass(frozen=True)
class ProductionDynamics:
    """B' = B + (r/p) B [1 − (B/K)ᵖ] − C. A rate is the catch C over the biomass B at the start of the year.

    Attributes:
        r: The rate of increase, per year.
        shape: p, which is never exactly zero.
        k_t: The unfished biomass, by region.
        first_depletion: B/K in the first year, by region.
        first_penalty: Above zero if the stock cannot have that first state.
        step_year: A year at whose start the biomass is multiplied, once, by `step_factor`.
        step_factor: By region.
    """

    r: Numeric
    shape: Numeric
    k_t: Numeric
    first_depletion: Numeric
    first_penalty: Numeric = 0.0
    step_year: int | None = None
    step_factor: Numeric = 1.0
    greatest_rate = GREATEST_HARVEST_RATE
    counted_during_fishing = False

    def initial(self, recruitment: Numeric) -> Numeric:
        return self.first_depletion

    def step(self, state: Numeric, fishing: Fishing, recruitment: Numeric) -> tuple[ProductionYear, Numeric]:
        """Add the surplus and take the catch. The model has no recruits, so `recruitment` plays no part."""
        if self.step_year and fishing.year == self.step_year:
            state = state * self.step_factor
        caught = state * fishing.rate if fishing.catch_t is None else fishing.catch_t[0] / self.k_t
        grown = state + production(state, self.r, self.shape)
        end, shortfall = smooth_floor(grown - caught, EXTINCT)
        return ProductionYear(self.k_t, state, grown, end, shortfall), end

    def equilibrium(self, rates: Numeric, shares: Numeric) -> Equilibrium:
        """b = (1 − pU/r)^(1/p) at a harvest rate U."""
        fall = self.shape * rates / self.r
        survives = fall < 1
        depletion = survives * np.exp(np.log1p(-fall * survives) / self.shape)
        biomass_t = self.k_t * depletion
        return Equilibrium(rates * biomass_t, biomass_t, biomass_t, depletion)

    def shortfall(self, years: Sequence[ProductionYear]) -> Numeric:
        """The stock's size is held above zero, and these are the penalties for the whole stock and its first state."""
        return np.stack([self.first_penalty, np.stack([year.shortfall for year in years]).sum()])
