"""The closed loop: fish, monitor, set quotas, and let a year pass. Many replicates step through the years together."""

from dataclasses import dataclass
from functools import partial
from types import ModuleType
from typing import Any, Self

import numpy as np

from lib.biology.selectivity import logistic
from lib.management import mse_kernels
from lib.management.mse_kernels import Record, Stocks
from lib.management.operating_model import OperatingModel
from lib.management.procedures import F_GRID, Equilibrium, Signals
from lib.management.scenario import Scenario

CATCH_RATE_YEARS = 4
CLOSED_SHARE = 0.05  # a quota under this share of the fishing before the simulation counts as a closure


@dataclass(frozen=True)
class Noise:
    """All that is random, by year and replicate, and then stock. Every scenario meets the same."""

    recruitment: np.ndarray
    catch_rates: np.ndarray
    seeds: np.ndarray

    @classmethod
    def of(cls, rngs: list[np.random.Generator], years: int, stocks: int) -> Self:
        shape = (years, stocks)
        drawn = [(g.normal(size=years), g.normal(size=shape), g.integers(2**64, size=shape, dtype="u8")) for g in rngs]
        return cls(*(np.stack(part, axis=1) for part in zip(*drawn, strict=True)))


@dataclass(frozen=True)
class Beliefs:
    """What the procedure takes to be true, by stock."""

    mortality: np.ndarray
    vulnerability: np.ndarray
    equilibria: list[Equilibrium]
    target_f: np.ndarray  # these two are also by draw, since with perfect information they are each draw's own
    msy_t: np.ndarray  # the true exploitable biomass at MSY; only with perfect information

    @classmethod
    def of(cls, truth: OperatingModel, scenario: Scenario) -> Self:
        def assumed(name: str, draws: np.ndarray) -> np.ndarray:
            return np.where(np.isnan(scenario.assumed[name]), draws.mean(axis=0), scenario.assumed[name])

        true_v, ages = truth.vulnerability[-1], np.arange(truth.numbers.shape[2])
        weight_t = truth.landed_t[-1] / np.maximum(true_v, 1e-300)
        given = logistic(ages, scenario.assumed["age50"][:, None], scenario.assumed["age95"][:, None])
        mortality = assumed("natural_mortality", truth.mortality)
        vulnerability = np.where(np.isnan(given), true_v.mean(axis=0), given)
        means = weight_t.mean(axis=0), truth.eggs.mean(axis=0), assumed("compensation", truth.compensation)
        equilibria = list(map(Equilibrium.of, mortality, vulnerability, *means))
        target_f = np.tile([own.target_f for own in equilibria], (len(true_v), 1))
        msy_t = np.full(target_f.shape, np.nan)
        for at in np.ndindex(*target_f.shape) if scenario.settings.monitoring.perfect else ():
            timing = "continuous" if truth.continuous else "pulse"
            biology: Any = true_v[at], weight_t[at], truth.eggs[at], truth.compensation[at], timing
            own = Equilibrium.of(float(truth.mortality[at]), *biology)
            target_f[at] = own.target_f
            msy_t[at] = own.msy_biomass * own.unfished_per_recruit_t * truth.unfished_recruits[at]
        return cls(mortality, vulnerability, equilibria, target_f, msy_t)

    def catch_curve_terms(self) -> tuple[np.ndarray, np.ndarray]:
        """V exp(−aM), and Σ V over younger ages + V/2."""
        natural = np.exp(-np.outer(self.mortality, np.arange(self.vulnerability.shape[1])))
        return self.vulnerability * natural, np.cumsum(self.vulnerability, axis=1) - self.vulnerability / 2

    def biomass_ratio(self, f: np.ndarray) -> np.ndarray:
        ratios = [np.interp(f[:, i], F_GRID, own.biomass / own.msy_biomass) for i, own in enumerate(self.equilibria)]
        return np.stack(ratios, axis=1)


@dataclass(frozen=True)
class Paths:
    """By year, replicate and stock."""

    catch_t: np.ndarray
    biomass_t: np.ndarray
    closed: np.ndarray


def totals(values: np.ndarray, groups: np.ndarray) -> np.ndarray:
    """Sums over the stocks of each group, in a fixed order, so that no replicate depends on the others in its chunk."""
    sums = mse_kernels.add_up(values.reshape(-1, len(groups)).astype(float, copy=False), groups)
    return sums.reshape(*values.shape[:-1], -1)


def _weighted_mean(values: np.ndarray, weight: np.ndarray, unit_of: np.ndarray) -> np.ndarray:
    weighted, whole = totals(np.where(weight > 0, values, 0) * weight, unit_of), totals(weight, unit_of)
    return (weighted / np.where(whole > 0, whole, 1))[:, unit_of]


def simulate(
    truth: OperatingModel,
    scenario: Scenario,
    beliefs: Beliefs,
    draws: np.ndarray,
    noise: Noise,
    kernels: ModuleType = mse_kernels,
) -> Paths:
    """A quota is set from recent fishing, takes effect the next year, and never rises above its first value."""
    settings, unit_of, count = scenario.settings, scenario.unit_of, len(draws)
    first_of = np.unique(unit_of, return_index=True)[1]
    sd = truth.recruitment_sd[draws] if settings.recruitment_sd is None else settings.recruitment_sd
    strength = settings.recruitment_multiplier * np.exp(
        sd * noise.recruitment - truth.bias_correction[draws] * sd**2 / 2
    )
    strength *= truth.recruit_strength[draws]
    numbers = truth.numbers[draws]
    numbers[:, :, 0] *= settings.recruitment_multiplier
    quota_t, effort_quota = np.tile(scenario.quota_t, (count, 1)), np.tile(scenario.effort_quota, (count, 1))
    reference_t = truth.past_t[draws, scenario.reference_year]
    # The last year in which each unit was open, so that a closed fishery can open again.
    recent_t = truth.past_t[draws, -1] * -np.expm1(-truth.fishing_mortality[draws])
    recent_effort, least_t = np.ones(quota_t.shape), CLOSED_SHARE * totals(recent_t, unit_of)
    closed = np.zeros((len(scenario.years), *quota_t.shape), dtype=bool)
    record = Record._make([*np.zeros((4, len(closed), *recent_t.shape)), np.zeros(closed.shape)])
    stocks = Stocks(*(getattr(truth, name) for name in Stocks._fields))
    estimate, (old, old_share) = np.tile(beliefs.mortality, (count, 1)), _old_fish(beliefs)
    species_of, terms = np.unique(truth.species, return_inverse=True)[1], beliefs.catch_curve_terms()

    def catch_rates(years: slice) -> np.ndarray:
        abundance = (record.exploitable_t[years] / reference_t) ** scenario.hyperstability
        error = np.exp(scenario.catch_rate_sd * noise.catch_rates[years])
        return (abundance * error * scenario.power[years][:, None, unit_of]).mean(axis=0) / scenario.reference_share

    # Quotas stand between one decision and the next, so those years pass in one compiled step.
    ends = np.union1d(np.flatnonzero((scenario.monitored | scenario.mid_term).any(axis=1)), [len(closed) - 1])
    for first, y in zip([0, *(ends[:-1] + 1)], ends, strict=True):
        spell = slice(first, y + 1)
        most = np.minimum(scenario.planned[spell, None], effort_quota * scenario.power[spell, None])
        kernels.run_years(numbers, draws, stocks, first, strength, unit_of, most, quota_t, record)
        closed[spell] = (quota_t < least_t) | (effort_quota < CLOSED_SHARE)
        for past in range(first, y + 1):
            fished = (record.multiple[past] > 0) & ~closed[past]
            np.copyto(recent_t, record.catch_t[past], where=fished[:, unit_of])
            np.copyto(recent_effort, record.multiple[past] / scenario.power[past], where=fished)
        year, f, vulnerability = (
            scenario.years[y],
            record.f[y],
            truth.vulnerability[min(y, len(truth.vulnerability) - 1)],
        )

        if scenario.mid_term[y].any():
            rate = _weighted_mean(catch_rates(slice(y, y + 1)), recent_t * scenario.weight, unit_of)[:, first_of]
            cut = scenario.mid_term[y] & (rate < scenario.trigger_below)
            for quota in (quota_t, effort_quota):
                np.multiply(quota, scenario.trigger_multiplier, out=quota, where=cut & np.isfinite(quota))
        if scenario.procedure and scenario.monitored[y].any():
            if settings.monitoring.perfect:
                counts, estimate = numbers * vulnerability[draws], np.maximum(f, mse_kernels.LEAST_F)
                ratio, known = record.exploitable_t[y] / beliefs.msy_t[draws], np.ones(f.shape, dtype=bool)
            else:
                sizes = scenario.sample_sizes * scenario.monitored[y, unit_of]
                counts = kernels.sample_ages(numbers, draws, vulnerability, f, truth.continuous, sizes, noise.seeds[y])
                if settings.monitoring.pool_regions:
                    counts = (np.equal.outer(species_of, species_of).astype(float) @ counts).astype(np.int32)
                fresh = kernels.catch_curve(counts, *terms, estimate)
                known = ~np.isnan(fresh)
                estimate = np.where(known, fresh, estimate)
                ratio = beliefs.biomass_ratio(estimate)
            weight = recent_t * scenario.weight * known
            mean = partial(_weighted_mean, weight=weight, unit_of=unit_of)
            seen_old = np.einsum("rsa,sa->rs", counts, old) / np.maximum(np.einsum("rsa->rs", counts), 1e-300)
            rates = catch_rates(slice(max(0, y + 1 - CATCH_RATE_YEARS), y + 1))
            believed = beliefs.target_f[draws], beliefs.mortality
            signals = Signals(int(year), estimate, ratio, *believed, rates, seen_old / old_share, mean)
            theta = mean(scenario.procedure(signals))[:, first_of]
            if not (np.isfinite(theta) & (theta >= 0)).all():
                raise ValueError(f"In {year}, the procedure gave a multiplier that is negative or not a number.")
            due = scenario.monitored[y] & (totals(weight, unit_of) > 0)
            for quota, recent, highest in (
                (quota_t, totals(recent_t, unit_of), scenario.quota_t),
                (effort_quota, recent_effort, scenario.effort_quota),
            ):
                np.copyto(quota, np.minimum(theta * recent, highest), where=due & np.isfinite(highest))
    return Paths(record.catch_t, record.biomass_t, closed[..., unit_of])


def _old_fish(beliefs: Beliefs) -> tuple[np.ndarray, np.ndarray]:
    old, share = zip(*(own.old_fish() for own in beliefs.equilibria), strict=True)
    return np.array(old, dtype=np.int32), np.array(share)
