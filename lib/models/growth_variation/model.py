"""The growth-variation model: several fleets that select by length, among fish that each grow at their own rate."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from lib.biology.individual_growth import IndividualGrowth, quantile_quadrature
from lib.estimation.fitting import Start
from lib.estimation.likelihoods import bounded_variance, smooth_positive
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric
from lib.inputs.names import capitalised
from lib.inputs.settings.growth_variation import GrowthVariationSettings
from lib.models.growth_variation.dynamics import VariationDynamics, lost_by_age
from lib.models.growth_variation.gears import Gears
from lib.models.growth_variation.pairs import Pairs, PerFish
from lib.models.growth_variation.parameters import GROWTH, GivenBiology, own_parameters
from lib.models.labelled import Labelled, by
from lib.models.protocol import Model, Outcome, Run, values_at
from lib.observations.compositions import AGES, LENGTHS, Compositions
from lib.population.recruitment import Recruitment, strengths

START_SIZE_IN_CATCHES = 5  # unfished landable biomass, over the greatest catch
LEAST_LENGTH_SHARE, LEAST_AGE_SHARE = 1e-4, 1e-3  # so that one stray fish cannot steer the fit
MOST_TOO_SMALL, MOST_NEGATIVE = 0.25, 0.01


@dataclass(frozen=True, kw_only=True)
class GrowthVariation(Model):
    """Its landings have a column for every fleet, surveys too.

    Attributes:
        gears: The fleets' curves and size limits.
        pairs: The ages that are followed.
        biology: What is taken as known.
        edges_cm: The lower edge of each length bin. The first and last bins are open-ended.
    """

    settings: GrowthVariationSettings
    gears: Gears
    pairs: Pairs
    biology: GivenBiology
    edges_cm: np.ndarray
    time_of_year = "in the middle of"
    size_parameter = "unfished_recruits"

    @property
    def measure(self) -> str:
        return self.biology.sexes.measure

    @property
    def lengths(self) -> list[Compositions]:
        return [data for data in self.compositions if data.kind == LENGTHS]

    def own_parameters(self) -> list[Parameter]:
        return own_parameters(self.biology, self.gears, self.lengths, self.edges_cm, self.pairs.oldest_age)

    def default_parameters(self) -> list[Parameter]:
        """R₀ starts at a stock large enough to bear its catch, at the starting values of all else."""
        size, *others = super().default_parameters()
        stock = self.dynamics(values_at(self.configured([size, *others]), {}) | {"unfished_recruits": 1.0})
        landable_t = stock.weight_t.kept[self.gears.in_year(None), :, 0] @ stock.unfished[:, -1]
        recruits = START_SIZE_IN_CATCHES * (self.landings.tonnes[:, :, 0] / landable_t).sum(axis=1).max()
        return [replace(size, start=float(np.clip(recruits, size.lower, size.upper))), *others]

    def starts(self, parameters: list[Parameter]) -> list[Start]:
        return [{parameter.key: parameter.start for parameter in self.default_parameters()}]

    @cached_property
    def quadrature(self) -> tuple[np.ndarray, np.ndarray]:
        return quantile_quadrature(self.settings.quadrature_points)

    def growth(self, values: Values) -> IndividualGrowth:
        return IndividualGrowth(**{name: values[name] for name in GROWTH}, oldest_age=self.pairs.oldest_age)

    def per_fish(self, values: Values, quantity: Numeric) -> PerFish:
        """These averages do not change with the year, so they are worked out once for each gear."""
        (z, weights), young = self.quadrature, np.arange(self.pairs.all_vulnerable_age)
        lengths_cm, _, _ = self.growth(values).later_length(young, young, z)
        fates = self.gears.fates(values, lengths_cm)
        return PerFish.of(quantity, self.pairs, weights, [own.kept for own in fates], [own.killed for own in fates])

    def dynamics(self, values: Values) -> VariationDynamics:
        pairs, biology, growth = self.pairs, self.biology, self.growth(values)
        weight_kg = growth.later_weight_kg(
            pairs.age, pairs.earlier_age, self.quadrature[0], biology.weight.a, biology.weight.b
        )
        ages, total_t = np.arange(pairs.oldest_age + 1), self.landings.tonnes[:, :, 0].sum(axis=0)
        return VariationDynamics(
            pairs=pairs,
            weight_t=self.per_fish(values, weight_kg[:, None] * 1e-3),
            spawning_share=biology.maturity.share(ages, growth.mean_cm(ages)) * biology.sexes.spawning,
            natural_mortality=values["natural_mortality"],
            unfished_recruits=values["unfished_recruits"],
            compensation=values["compensation"],
            gears=self.gears.in_year,
            first_shares=total_t / total_t.sum(),
            greatest_past_rate=self.settings.greatest_harvest_rate,
        )

    def penalties(self, shortfall: Numeric) -> dict[str, Numeric]:
        return {f"the harvest rate goes above {self.settings.greatest_harvest_rate:.0%}": shortfall[0]}

    @property
    def recruitment_varies(self) -> bool:
        return bool(self.deviation_years)

    def log_deviations(self, values: Values) -> Numeric:
        """They are made to sum to zero."""
        return values["log_deviation"] - values["log_deviation"].mean()

    def recruitment(self, values: Values) -> Recruitment:
        """−log L = (n − 1) (log σ + s² / 2σ²), where s² is the deviations' variance and σ² is s² within its bounds."""
        if not self.deviation_years:
            return Recruitment()
        bounds, centred, count = self.settings.recruitment, self.log_deviations(values), len(self.deviation_years)
        estimate = np.sum(centred**2) / (count - 1)
        variance = bounded_variance(estimate, bounds.least_sd**2, bounds.greatest_sd**2)
        # The mean affects nothing else. This term pins it at zero, and leaves every other estimate as it was.
        pin = count * (values["log_deviation"].mean() / bounds.greatest_sd) ** 2 / 2
        return Recruitment(
            strength=strengths(self.deviation_years, centred),
            sd=np.sqrt(variance),
            negative_log_likelihood=(count - 1) / 2 * (np.log(variance) + estimate / variance) + pin,
        )

    def by_length(self, values: Values, edges_cm: np.ndarray) -> PerFish:
        """The share of fish in each bin. The shares below each edge are averaged first, which costs less."""
        pairs, z = self.pairs, self.quadrature[0]
        below = self.growth(values).later_share_below(pairs.age, pairs.earlier_age, z, edges_cm[1:])
        totals = self.per_fish(values, np.concatenate([below, np.ones((len(pairs.age), 1, len(z)))], axis=1))

        def in_bins(part: Numeric) -> Numeric:
            return np.concatenate([part[..., :1], part[..., 1:] - part[..., :-1]], axis=-1)

        kept, killed = (np.stack([in_bins(gear) for gear in part]) for part in (totals.kept, totals.killed))
        return PerFish(in_bins(totals.whole), kept, killed)

    def landable(self, run: Run, samples: pd.DataFrame) -> Numeric:
        """The numbers that each sample's fleet could land in its year, by sample, age and length bin."""
        years, by_length = list(run.years.values()), self.by_length(run.values, self.edges_cm)
        position = samples["year"].to_numpy() - self.years[0]
        fleet = pd.Index(self.gears.fleets.names).get_indexer(samples["fleet"])
        gear = np.array([year.gears for year in years])[position, fleet]
        # Samples of one year and gear are worked out once.
        (position, gear), place = np.unique([position, gear], axis=1, return_inverse=True)
        positions, row = np.unique(position, return_inverse=True)
        numbers = np.stack([years[own].numbers for own in position])
        return (numbers[:, :, -1:] * by_length.kept[gear] - lost_by_age(years, by_length, positions)[row])[place]

    def _unraised(self, run: Run) -> list[Numeric]:
        """Numbers by sample and class. A dome-shaped curve can make some of them negative."""
        landable = self.landable(run, pd.concat(data.samples for data in self.compositions))
        ends, unraised = np.cumsum([len(data.samples) for data in self.compositions]), []
        for data, end in zip(self.compositions, ends, strict=True):
            own = landable[end - len(data.samples) : end]
            if data.kind == LENGTHS:
                unraised.append(own.sum(axis=1))
                continue
            if data.kind == AGES:
                unraised.append(own.sum(axis=2))
                continue
            first, last = (data.samples[name].to_numpy() for name in ("first_bin", "end_bin"))
            bins = first[:, None] + np.arange((last - first).max())
            in_class = own[np.arange(len(own))[:, None], :, np.minimum(bins, last[:, None] - 1)]
            is_own = (bins < last[:, None]).astype(float)
            unraised.append(
                in_class[:, 0] if bins.shape[1] == 1 else np.vecdot(in_class.swapaxes(1, 2), is_own[:, None])
            )
        return unraised

    def sampled(self, run: Run) -> list[Numeric]:
        """Bent smoothly up to above zero. The one fish added keeps a bin that the model leaves empty defined."""
        sampled = []
        for data, numbers in zip(self.compositions, self._unraised(run), strict=True):
            if data.kind == LENGTHS:
                scale = LEAST_LENGTH_SHARE * numbers.sum(axis=1)
            else:
                scale = LEAST_AGE_SHARE * np.sqrt(np.vecdot(numbers, numbers) + 1)
            sampled.append(smooth_positive(numbers, scale[:, None]))
        return sampled

    def quantities(self, outcome: Outcome) -> Iterator[Labelled]:
        run, values, fleets = outcome.run, outcome.run.values, self.gears.fleets
        yield Labelled("compensation", "Compensation r", "", values["compensation"], shown=True)
        yield Labelled("unfished_recruits", "R₀", "fish", values["unfished_recruits"], shown=True)
        yield Labelled("k_per_year", "K", "per year", values["k_per_year"], shown=True)
        for name in list(GROWTH)[1:]:
            title = GROWTH[name].removeprefix("the ")
            yield Labelled(name, capitalised(title), "cm", values[name], shown=True)
        yield Labelled("asymptote_cm", "Mean L∞", "cm", self.growth(values).asymptote_cm, shown=True)
        curves = by(curve=fleets.curves)
        yield Labelled("middle_cm", "Midpoint or peak of vulnerability", "cm", values["middle_cm"], curves, shown=True)
        yield Labelled("spread_cm", "Spread of vulnerability", "cm", values["spread_cm"], curves, shown=True)

        numbers, vulnerable_t = run.stacked("numbers", self.years), run.stacked("vulnerable_t", self.years)
        exploitable_t = np.vecdot(numbers[..., -1], vulnerable_t) - run.stacked("lost_t", self.years).sum(axis=1)
        depletion = exploitable_t / (vulnerable_t @ run.dynamics.unfished[:, -1])
        title = "Share of unfished exploitable biomass (both sexes) before the mid-year catch"
        yearly = Labelled("exploitable_depletion", title, "", depletion, by(year=self.years))
        yield replace(yearly, stored="latest", shown=True)
        yield replace(yearly, name="exploitable_depletion_by_year", key=yearly.name)

    def summaries(self, outcome: Outcome) -> Iterator[Labelled]:
        """Lengths in the year after the highest harvest rate, as shares of each year class without any fishing."""
        run, pairs = outcome.run, self.pairs
        years, growth = list(run.years.values()), self.growth(run.values)
        position = min(int(self.fishing_rate(run).argmax()) + 1, len(years) - 1)
        oldest = min(pairs.all_vulnerable_age + 1, pairs.oldest_age)
        edges_cm, width_cm = np.linspace(0, growth.mean_cm(oldest) + 4 * growth.sd_asymptote_cm, 41, retstep=True)
        by_length = self.by_length(run.values, edges_cm)
        left = (
            years[position].numbers[:, -1:] * by_length.whole - lost_by_age(years, by_length, np.array([position]))[0]
        )
        ages, shares = range(max(1, oldest - 2), oldest + 1), []
        for age in ages:
            unfished = years[max(position - age, 0)].numbers[max(age - position, 0), 0]
            unfished = unfished * np.exp(-run.values["natural_mortality"] * min(age, position))
            shares.append([by_length.whole[age], left[age] / unfished])
        labels = by(age=ages, stock=["Without fishing", "As fished"], length_cm=edges_cm + width_cm / 2)
        title = f"Lengths before the {self.years[position]} season"
        yield Labelled("survivors", title, "", np.array(shares), labels, stored="none")

    def fleet_rows(self) -> list[dict[str, Any]]:
        fleets = self.gears.fleets
        return [
            {"fleet": name, "survey": name in fleets.surveys, "selectivity": curve}
            for name, curve in fleets.curve_of.items()
        ]

    def cautions(self, outcome: Outcome, limit: float) -> Iterator[str]:
        """Chiefly where the estimates strain the assumption that a fish, once vulnerable, is so to every fleet."""
        run, gears, age = outcome.run, self.gears, self.pairs.all_vulnerable_age
        growth = self.growth(run.values)
        for curve, limit_cm in dict.fromkeys(gears.kinds[gear] for gear in gears.in_year(None)):
            middle_cm, dome = run.values["middle_cm"][gears.fleets.curves.index(curve)], curve in gears.dome_shaped
            least_cm = limit_cm if dome else max(limit_cm, middle_cm)
            if special.ndtr((least_cm - growth.mean_cm(age)) / np.sqrt(growth.covariance(age, age))) > MOST_TOO_SMALL:
                yield f"At age {age}, which counts as fully vulnerable, many fish are too small for the {curve} fleets."
            if dome and growth.mean_cm(age - 1) > middle_cm:
                yield f"Most fish outgrow the {curve} curve by age {age - 1}, but the model keeps them vulnerable."
        if self.lengths:
            lengths = self._unraised(run)[: len(self.lengths)]
            negative = max((np.maximum(-own, 0).sum(axis=1) / np.maximum(own, 0).sum(axis=1)).max() for own in lengths)
            if negative > MOST_NEGATIVE:
                yield f"Up to {negative:.1%} of a predicted length sample was negative, and was raised to zero."
        if self.deviation_years and self.depletion(run)[-1] > 1:
            yield (
                f"The biomass of {self.years[-1]} is above the unfished level. It rests on the latest year classes, "
                "which are the least well estimated."
            )
        msy = self.msy_rate(run)
        if msy.exists[0] and msy.rate[0] > self.settings.greatest_harvest_rate:
            yield "MSY needs a harvest rate above the greatest that the model allows in any year."

    def describe(self) -> list[str]:
        count = len(self.gears.fleets.names)
        return [
            f"The model has {'one fleet' if count == 1 else f'{count} fleets'}, and ages from 0 to "
            f"{self.pairs.oldest_age} and over. Every fish is vulnerable from age {self.pairs.all_vulnerable_age}.",
            f"The stock is unfished at the start of {self.years[0]}.",
        ]
