"""The regional age-structured model of Leigh et al. (2006)."""

from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd

from lib.biology import recruitment, selectivity
from lib.biology.at_age import AtAge
from lib.estimation import likelihoods
from lib.estimation.fitting import Fit, Start
from lib.estimation.objective import Evaluation
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric
from lib.inputs.names import slug
from lib.inputs.settings.age_structured import AgeStructuredSettings
from lib.models import age_dynamics, age_parameters, observed_index
from lib.models.age_dynamics import GREATEST_HARVEST_RATE, Fishing, Population, Run, over_ages
from lib.models.age_outlook import AgeOutlook
from lib.models.age_samples import OPEN, AgeSamples


@dataclass(frozen=True)
class AgeStructured:
    settings: AgeStructuredSettings
    catch_t: pd.DataFrame  # by year and region
    index: pd.DataFrame  # empty if none is fitted
    ages: AgeSamples | None
    biology: AtAge
    warm_up_catch_t: np.ndarray  # by year of the warm-up, and region

    @property
    def years(self) -> np.ndarray:
        return self.catch_t.index.to_numpy()

    @property
    def regions(self) -> list[str]:
        return list(self.catch_t.columns)

    @property
    def measure(self) -> str:
        return f"{self.settings.depletion_of} biomass"

    @property
    def deviation_years(self) -> list[int]:
        return [year for year in self.settings.recruitment.deviation_years or [] if year <= self.years[-1]]

    @property
    def shifted_region(self) -> int | None:
        shift = self.settings.vulnerability_shift
        if shift is None or shift.year > self.years[-1]:
            return None
        return [slug(region) for region in self.regions].index(slug(shift.region)) if shift.region else 0

    def parameters(self) -> list[Parameter]:
        return age_parameters.parameters(self)

    def starts(self, parameters: list[Parameter]) -> list[Start]:
        return age_parameters.starts(self, parameters)

    def population(self, values: Values) -> Population:
        survival, replacement = np.exp(-values["natural_mortality"]), self.settings.recruitment.yearly_replacement
        compensation = (
            replacement / (1 - survival)
            if replacement
            else recruitment.compensation_from_steepness(values["steepness"])
        )
        recruits = values["unfished_recruits"] * np.ones(len(self.regions))
        return Population(survival, self.biology.weight_t, self.biology.eggs, recruits, compensation)

    def usual_vulnerability(self, values: Values) -> Numeric:
        """To sampling, which keeps fish of any size, outside any shift."""
        ages = self.biology.ages[:, None]
        return selectivity.richards(ages, values["age50"], values["age05_to_50"], values["asymmetry"])

    def vulnerability(
        self, values: Values, population: Population, years: np.ndarray
    ) -> tuple[list[Numeric], list[Fishing]]:
        """To sampling and to fishing, by year. Years that are alike share their arrays."""
        usual, shift, region = self.usual_vulnerability(values), self.settings.vulnerability_shift, self.shifted_region
        to_sampling = {}
        if shift and region is not None:
            shifted = selectivity.richards(
                self.biology.ages, values["shifted_age50"], values["shifted_age05_to_50"], values["asymmetry"]
            )
            for year in range(shift.year, min(shift.year + len(usual) - 1, years[-1]) + 1):
                own = selectivity.after_shift(usual[:, region], shifted, year - shift.year)
                to_sampling[year] = np.concatenate([usual[:, :region], own[:, None], usual[:, region + 1 :]], axis=1)
        patterns: dict[tuple[int, int | None], Fishing] = {}
        keys = [(self.biology.limit_since(year), year if year in to_sampling else None) for year in years]
        for since, shifted_year in dict.fromkeys(keys):
            sampled = usual if shifted_year is None else to_sampling[shifted_year]
            patterns[since, shifted_year] = Fishing.of(sampled * self.biology.legal_share[since], population)
        return [to_sampling.get(year, usual) for year in years], [patterns[key] for key in keys]

    def run(self, values: Values, catch_t: pd.DataFrame, log_deviations: dict[int, Numeric]) -> Run:
        warm_up = len(self.warm_up_catch_t)
        years, population = np.arange(catch_t.index[0] - warm_up, catch_t.index[-1] + 1), self.population(values)
        to_sampling, fishing = self.vulnerability(values, population, years)
        strength = [np.exp(log_deviations.get(year, 0.0)) for year in years]
        history = age_dynamics.run(population, fishing, np.concatenate([self.warm_up_catch_t, catch_t]), strength)
        # Each year is set against the unfished stock under its own size limit.
        unfished = population.per_recruit() * population.unfished_recruits
        usual = self.usual_vulnerability(values) * self.biology.weight_t
        by_limit_t = {since: over_ages(unfished, usual * legal) for since, legal in self.biology.legal_share.items()}
        unfished_t = np.stack([by_limit_t[self.biology.limit_since(year)] for year in catch_t.index])
        return Run(
            years, warm_up, population, to_sampling, fishing, history, unfished_t, over_ages(unfished, population.eggs)
        )

    def _log_deviations(self, values: Values) -> dict[int, Numeric]:
        return dict(zip(self.deviation_years, values.get("log_deviation", []), strict=True))

    def evaluate(self, values: Values) -> Evaluation:
        run = self.run(values, self.catch_t, self._log_deviations(values))
        components, derived = self._index_and_recruitment(values, run)
        if self.ages:
            expected = self._expected_ages(values, run, self.ages)
            derived["expected_age_share"] = expected / expected.sum(axis=1, keepdims=True)
            if self.settings.age_likelihood == "cumulative":
                components["ages"] = self.ages.cumulative(expected)
            else:
                counts = self.settings.effective_share * self.ages.counts
                components["ages"] = likelihoods.multinomial(counts, derived["expected_age_share"])
        excess = np.maximum(run.history.wanted_rate / GREATEST_HARVEST_RATE, 1.0)
        by_region = likelihoods.PENALTY_WEIGHT * (np.log(excess) ** 2).sum(axis=0)
        faults = [f"the catch{f' in {region}' * bool(region)} is more than the stock holds" for region in self.regions]
        return Evaluation(components, derived | self._derived(values, run), dict(zip(faults, by_region, strict=True)))

    def _index_and_recruitment(self, values: Values, run: Run) -> tuple[dict[str, Numeric], dict[str, Numeric]]:
        settings, deviations = self.settings.recruitment, values.get("log_deviation")
        components: dict[str, Numeric] = {}
        derived = {"recruitment_sd": settings.sd or 0.0}
        if len(self.index):
            halfway_t = run.exploitable_t * (1 - run.harvest_rate / 2)
            index = observed_index.fit_index(self.settings, self.index, self.catch_t, halfway_t, values)
            if settings.sd_ratio:
                # One scatter serves both, so that neither can shrink to zero at the other's expense.
                scaled = (
                    index.residual
                    if deviations is None
                    else np.concatenate([index.residual, deviations / settings.sd_ratio])
                )
                variance = np.maximum(np.mean(scaled**2), likelihoods.LEAST_SD**2)
                index = replace(index, variance=variance * np.ones(len(self.index)))
                derived["recruitment_sd"] = settings.sd_ratio * np.sqrt(variance)
            components |= index.components
            derived |= {"expected_index": index.expected, "index_sd": np.sqrt(index.variance)}
        if deviations is not None:
            components["recruitment"] = likelihoods.normal(deviations, derived["recruitment_sd"] ** 2)
        return components, derived

    def _expected_ages(self, values: Values, run: Run, ages: AgeSamples) -> Numeric:
        """Each sample's vulnerable numbers at age, summed over the grounds that its status covers."""
        grounds = list(self.settings.grounds.values())
        closed = [np.isin(np.maximum(run.years, self.years[0]), ground.closed_years) for ground in grounds]
        ratio = values.get("closed_fishing_ratio", 0.0)
        numbers = age_dynamics.run_closed_grounds(run.population, run.fishing, run.history, closed, ratio)
        expected = []
        for year, region, status in ages.samples.itertuples(index=False):
            y, g = year - run.years[0], self.regions.index(region)
            parts = [(1.0, run.history.numbers[y][:, g])] * (status == OPEN)
            parts += [
                (ground.weight, own[y][:, g])
                for ground, own in zip(grounds, numbers, strict=True)
                if ground.covers(status, region)
            ]
            weights, present = zip(*parts, strict=True)
            vulnerability = run.to_sampling[y] if self.settings.ages_from == "survey" else run.fishing[y].vulnerability
            expected.append((np.stack(present, axis=1) @ np.array(weights), vulnerability[:, g]))
        present, vulnerability = map(np.stack, zip(*expected, strict=True))
        return present * vulnerability

    def _derived(self, values: Values, run: Run) -> dict[str, Numeric]:
        population, measure = run.population, self.settings.depletion_of
        biomass_t, unfished_t = run.biomass_t(measure)
        harvest_rate = self.catch_t.to_numpy().sum(axis=1) / run.exploitable_t.sum(axis=1)
        legal = self.biology.legal_share[self.biology.limit_since(self.years[-1])]
        fishing = Fishing.of(self.usual_vulnerability(values) * legal, population)
        best_rate = age_dynamics.msy_harvest_rate(population, fishing)
        best_t, best_eggs = (part[0] for part in age_dynamics.equilibrium(population, fishing, best_rate[None]))
        recruits = np.stack([numbers[0] for numbers in run.history.numbers[run.warm_up :]])
        msy_t = np.vecdot(best_rate, best_t)
        return {
            "biomass_t": biomass_t.sum(axis=1),
            "depletion": run.depletion(measure),
            "depletion_by_region": biomass_t / unfished_t,
            "unfished_biomass_t": unfished_t[-1].sum(),
            "exploitable_depletion": run.depletion("exploitable"),
            "spawning_depletion": run.depletion("spawning"),
            "exploitable_by_region_t": run.exploitable_t,
            "relative_eggs": run.history.relative_eggs[run.warm_up :],
            "relative_recruits": recruits.sum(axis=1) / population.unfished_recruits.sum(),
            "recruits_millions": population.unfished_recruits / 1e6,
            "harvest_rate": harvest_rate,
            "harvest_rate_by_region": run.harvest_rate,
            "vulnerability": self.usual_vulnerability(values),
            "fishing_vulnerability": fishing.vulnerability,
            "age95": selectivity.richards_age95(values["age50"], values["age05_to_50"], values["asymmetry"])
            * np.ones(len(self.regions)),
            "steepness": recruitment.steepness_from_compensation(population.compensation),
            "msy_t": msy_t,
            "msy_found": np.sum(best_rate >= GREATEST_HARVEST_RATE) < 1,
            "msy_depletion": (best_eggs * run.unfished_eggs if measure == "spawning" else best_t).sum()
            / unfished_t[-1].sum(),
            "harvest_ratio": harvest_rate / (msy_t / best_t.sum()),
        }

    def outlook(self, values: Values) -> AgeOutlook:
        run = self.run(values, self.catch_t, self._log_deviations(values))
        legal = self.biology.legal_share[self.biology.limit_since(self.years[-1])]
        fishing = Fishing.of(self.usual_vulnerability(values) * legal, run.population)
        survival = run.population.survival - run.fishing[-1].lost * run.harvest_rate[-1]
        return AgeOutlook(run.population, fishing, self.settings.depletion_of, run.history.numbers[-1], survival)

    def simulate(self, values: Values, rng: np.random.Generator) -> Self:
        derived = self.evaluate(values).derived
        ages = self.ages and self.ages.simulate(derived["expected_age_share"], rng)
        return replace(self, index=observed_index.simulate(self.index, derived, rng), ages=ages)

    def residuals(self, fitted: Fit) -> pd.DataFrame:
        ages = [self.ages.residuals(fitted.value("expected_age_share"))] if self.ages else []
        return pd.concat([observed_index.residuals(self.index, fitted), *ages])

    def _random_years(self, future_years: int) -> range:
        """Every cohort after the last that was estimated. With none estimated, the future ones."""
        return range(max(self.deviation_years, default=self.years[-1]) + 1, self.years[-1] + future_years + 1)

    def noise_count(self, future_years: int) -> int:
        settings = self.settings.recruitment
        return len(self._random_years(future_years)) if settings.sd or settings.sd_ratio else 0

    def run_on(self, values: Values, catch_t: pd.DataFrame, noise: Numeric) -> tuple[Run, Numeric]:
        """Through these further catches, with the scatter of recruitment that `noise` is scaled by."""
        deviations, sd = self._log_deviations(values), 0.0
        if len(noise):
            sd = self._index_and_recruitment(values, self.run(values, self.catch_t, deviations))[1]["recruitment_sd"]
            deviations |= dict(zip(self._random_years(len(catch_t)), sd * noise, strict=True))
        return self.run(values, pd.concat([self.catch_t, catch_t]), deviations), sd

    def forecast(self, values: Values, catch_t: pd.DataFrame, noise: Numeric) -> tuple[Numeric, Numeric]:
        run = self.run_on(values, catch_t, noise)[0]
        taken_t = (run.exploitable_t * run.harvest_rate)[len(self.years) :].sum()
        return run.depletion(self.settings.depletion_of), 1 - taken_t / catch_t.to_numpy().sum() if catch_t.any(
            axis=None
        ) else 0.0
