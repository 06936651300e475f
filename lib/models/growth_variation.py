"""The model of Leigh et al. (2017), in which each fish grows at its own rate."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from lib.biology import recruitment
from lib.biology.individual_growth import IndividualGrowth, quantile_quadrature
from lib.estimation.fitting import Fit, Start
from lib.estimation.likelihoods import smooth_floor
from lib.estimation.objective import Evaluation
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric
from lib.inputs.settings.growth_variation import GrowthVariationSettings
from lib.models import observed_index, variation_dynamics, variation_parameters
from lib.models.age_dynamics import GREATEST_HARVEST_RATE
from lib.models.variation_dynamics import History, Pairs, PerFish, Population
from lib.models.variation_fleets import Fleets
from lib.models.variation_likelihoods import AgedSamples, LengthSamples, bounded_normal


@dataclass(frozen=True)
class GrowthVariation:
    settings: GrowthVariationSettings
    catch_t: pd.DataFrame  # by year, in one column
    fleets: Fleets
    pairs: Pairs
    mature: np.ndarray
    index: pd.DataFrame  # with each row's fleet; empty if none is fitted
    edges_cm: np.ndarray  # the lower edge of each length bin. The first and last bins are open-ended
    lengths: LengthSamples | None
    ages: AgedSamples | None
    measure: str = "spawning biomass"

    @property
    def years(self) -> np.ndarray:
        return self.catch_t.index.to_numpy()

    @property
    def deviation_years(self) -> list[int]:
        return [year for year in self.settings.recruitment.deviation_years or [] if year <= self.years[-1]]

    @cached_property
    def quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        return quantile_quadrature(self.settings.quadrature_points)

    def parameters(self) -> list[Parameter]:
        return variation_parameters.parameters(self)

    def starts(self, parameters: list[Parameter]) -> list[Start]:
        return [{parameter.key: parameter.start for parameter in variation_parameters.from_data(self)}]

    def growth(self, values: Values) -> IndividualGrowth:
        given = {name: values[name] for name in variation_parameters.GROWTH}
        return IndividualGrowth(**given, oldest_age=self.pairs.oldest_age)

    def per_fish(self, values: Values, quantity: Numeric) -> PerFish:
        """These averages do not change with the year, so they are worked out once for each gear."""
        (z, weights), young = self.quadrature, np.arange(self.pairs.all_vulnerable_age)
        lengths_cm, _, _ = self.growth(values).later_length(young, young, z)
        return PerFish.of(quantity, self.pairs, weights, *self.fleets.vulnerability(values, lengths_cm))

    def population(self, values: Values) -> Population:
        pairs, weight = self.pairs, self.settings.weight
        assert weight
        weight_kg = self.growth(values).later_weight_kg(
            pairs.age, pairs.earlier_age, self.quadrature[0], weight.a, weight.b
        )
        rates = values["natural_mortality"], values["unfished_recruits"], values["compensation"]
        return Population(pairs, self.per_fish(values, weight_kg[:, None] * 1e-3), self.mature, *rates)

    def by_length(self, values: Values, edges_cm: np.ndarray) -> PerFish:
        """The share of fish in each bin. The shares below each edge are averaged first, which costs less."""
        pairs, z = self.pairs, self.quadrature[0]
        below = self.growth(values).later_share_below(pairs.age, pairs.earlier_age, z, edges_cm[1:])
        ones = np.ones((len(pairs.age), 1, len(z)))
        totals = self.per_fish(values, np.concatenate([below, ones], axis=1))

        def in_bins(part: Numeric) -> Numeric:
            return np.concatenate([part[..., :1], part[..., 1:] - part[..., :-1]], axis=-1)

        kept, killed = (np.stack([in_bins(gear) for gear in part]) for part in (totals.kept, totals.killed))
        return PerFish(in_bins(totals.whole), kept, killed)

    def run(self, population: Population, catch_t: pd.DataFrame, log_deviations: dict[int, Numeric]) -> History:
        """`catch_t` is by year and fleet."""
        strength = [np.exp(log_deviations.get(year, 0.0)) for year in catch_t.index]
        gears, limit = self.fleets.gears_in(catch_t.index), self.settings.greatest_harvest_rate
        return variation_dynamics.run(population, gears, catch_t.to_numpy(), strength, limit)

    def landable(self, history: History, by_length: PerFish, samples: pd.DataFrame) -> tuple[Numeric, np.ndarray]:
        """Numbers that a fleet could land, by year and gear, age and bin; and the place there of each sample."""
        year = samples["year"].to_numpy() - self.years[0]
        gear = history.gears[year, self.fleets.catch_t.columns.get_indexer(samples["fleet"])]
        (year, gear), place = np.unique([year, gear], axis=1, return_inverse=True)
        years, row = np.unique(year, return_inverse=True)
        lost = variation_dynamics.lost_by_age(self.pairs, history, by_length, years)
        return history.numbers[year, :, -1:] * by_length.kept[gear] - lost[row], place

    def deviations(self, values: Values) -> tuple[dict[int, Numeric], Numeric, Numeric]:
        """The log deviations, made to sum to zero; their negative log-likelihood; and their standard deviation."""
        if not self.deviation_years:
            return {}, 0.0, 0.0
        raw, bounds = values["log_deviation"], self.settings.recruitment
        centred = raw - raw.mean()
        value, variance = bounded_normal(np.sum(centred**2), len(raw), bounds.least_sd**2, bounds.greatest_sd**2)
        # The mean affects nothing else. This term pins it at zero, and leaves every other estimate as it was.
        value = value + len(raw) * (raw.mean() / bounds.greatest_sd) ** 2 / 2
        return dict(zip(self.deviation_years, centred, strict=True)), value, np.sqrt(variance)

    def evaluate(self, values: Values) -> Evaluation:
        population, (log_deviations, of_deviations, sd) = self.population(values), self.deviations(values)
        history = self.run(population, self.fleets.catch_t, log_deviations)
        components, derived = self._fit_index(values, history) if len(self.index) else ({}, {})
        sampled = ([self.lengths.samples] if self.lengths else []) + ([self.ages.cells] if self.ages else [])
        if sampled:
            landable, place = self.landable(history, self.by_length(values, self.edges_cm), pd.concat(sampled))
            if self.lengths:
                components["lengths"], more = self.lengths.evaluate(landable[place[: len(self.lengths.samples)]])
                derived |= more
            if self.ages:
                cells = landable[place[-len(self.ages.cells) :], :, self.ages.cells["bin"].to_numpy()]
                components["ages"], more = self.ages.evaluate(cells)
                derived |= more
        if log_deviations:
            components["recruitment"] = of_deviations
            derived |= {"recruitment_sd": sd, "deviation": np.stack(list(log_deviations.values()))}
        limit = self.settings.greatest_harvest_rate
        penalty = {f"the harvest rate goes above {limit:.0%}": smooth_floor(1 - history.wanted_rate, 1 - limit)[1]}
        return Evaluation(components, derived | self._derived(values, population, history), penalty)

    def _fit_index(self, values: Values, history: History) -> tuple[dict[str, Numeric], dict[str, Numeric]]:
        """Each series follows its fleet's biomass at mid-season. Unless `index_sd` is set, its CVs are scaled up."""
        rows = self.index.assign(region=self.index["fleet"], series=observed_index.series_names(self.index))
        halfway_t = history.landable_t * np.sqrt(history.escape)[:, None]
        index = observed_index.fit_index(self.index_settings, rows, self.fleets.catch_t, halfway_t, values)
        components, variance = index.components, index.variance
        if self.scales_cvs:
            (series, names), components, scales = pd.factorize(index.series), {}, []
            for i, name in enumerate(names):
                squares = np.sum(index.residual[series == i] ** 2 / index.variance[series == i])
                components[f"index {name}"], scale = bounded_normal(squares, (series == i).sum(), 1.0)
                scales.append(scale)
            variance = variance * np.stack(scales)[series]
        return components, {"expected_index": index.expected, "index_sd": np.sqrt(variance)}

    @property
    def scales_cvs(self) -> bool:
        return self.settings.index_sd is None and "cv" in self.index

    @property
    def index_settings(self) -> GrowthVariationSettings:
        return self.settings.model_copy(update={"index_sd": "cv"}) if self.scales_cvs else self.settings

    def _derived(self, values: Values, population: Population, history: History) -> dict[str, Numeric]:
        unfished_t, harvest_rate = population.unfished_spawning_t, 1 - history.escape
        exploitable_t = np.vecdot(history.numbers[..., -1], history.vulnerable_t) - history.lost_t.sum(axis=1)
        fishing = history.gears[-1], history.shares[-1]
        best_rate = variation_dynamics.msy_harvest_rate(population, *fishing)
        msy_t, best_t = variation_dynamics.equilibrium(population, *fishing, best_rate)
        return {
            "biomass_t": history.spawning_t,
            "depletion": history.spawning_t / unfished_t,
            "depletion_by_region": (history.spawning_t / unfished_t)[:, None],
            "unfished_biomass_t": unfished_t,
            "exploitable_depletion": exploitable_t / (history.vulnerable_t @ population.unfished[:, -1]),
            "relative_recruits": history.numbers[:, 0, 0] / population.unfished_recruits,
            "recruits_millions": population.unfished_recruits / 1e6,
            "harvest_rate": harvest_rate,
            "harvest_rate_by_region": harvest_rate[:, None],
            "asymptote_cm": self.growth(values).asymptote_cm,
            "steepness": recruitment.steepness_from_compensation(population.compensation),
            "msy_t": msy_t,
            "msy_found": best_rate < GREATEST_HARVEST_RATE,
            "msy_depletion": best_t / unfished_t,
            "msy_harvest_rate": best_rate,
            "harvest_ratio": harvest_rate / best_rate,
        }

    def simulate(self, values: Values, rng: np.random.Generator) -> Self:
        derived = self.evaluate(values).derived
        return replace(
            self,
            index=observed_index.simulate(self.index, derived, rng),
            lengths=self.lengths and self.lengths.simulate(derived["length_share"], derived["length_size"], rng),
            ages=self.ages and self.ages.simulate(derived["cell_age_share"], rng),
        )

    def residuals(self, fitted: Fit) -> pd.DataFrame:
        samples = [
            own.residuals(fitted.value(f"{name}_share"), fitted.value(f"{name}_size"))
            for name, own in (("length", self.lengths), ("age", self.ages))
            if own
        ]
        return pd.concat([observed_index.residuals(self.index, fitted), *samples])

    def noise_count(self, future_years: int) -> int:
        """One for every cohort after the last that was estimated."""
        return int(self.years[-1] + future_years - self.deviation_years[-1]) if self.deviation_years else 0

    def forecast(self, values: Values, catch_t: pd.DataFrame, noise: Numeric) -> tuple[Numeric, Numeric]:
        """The fleets share future catches as they shared the last one."""
        population, (log_deviations, _, sd) = self.population(values), self.deviations(values)
        if len(noise):
            log_deviations |= dict(enumerate(sd * noise, self.deviation_years[-1] + 1))
        past_t, total_t = self.fleets.catch_t, catch_t.sum(axis=1).to_numpy()
        last_t = past_t[past_t.any(axis=1)].iloc[-1]
        future_t = pd.DataFrame(np.outer(total_t, last_t / last_t.sum()), catch_t.index, past_t.columns)
        history = self.run(population, pd.concat([past_t, future_t]), log_deviations)
        taken_t = ((1 - history.escape) * np.vecdot(history.shares, history.landable_t))[len(past_t) :].sum()
        return (
            history.spawning_t / population.unfished_spawning_t,
            1 - taken_t / total_t.sum() if total_t.any() else 0.0,
        )
