"""The model of several species in several regions of O'Neill et al. (2011)."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import pandas as pd

from lib.biology import selectivity
from lib.estimation import likelihoods
from lib.estimation.fitting import Fit, Start
from lib.estimation.objective import Evaluation
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric
from lib.inputs.names import slug
from lib.inputs.settings.multi_stock import MultiStockSettings
from lib.models import age_dynamics, observed_index, stock_dynamics
from lib.models.age_dynamics import GREATEST_HARVEST_RATE, Fishing, Population, over_ages
from lib.models.age_samples import AgeSamples
from lib.models.protocol import configure
from lib.models.stock_dynamics import StockRun
from lib.models.stock_layout import Exchange, Layout

START_SIZE_IN_CATCHES = 12  # unfished exploitable biomass, over the greatest catch
PEAK_SHARPNESS = 200  # of the smooth stand-in for the highest harvest rate


def effective_ages(ages: AgeSamples, expected_share: Numeric) -> tuple[Numeric, Numeric]:
    """Σ [T D − (A − 1)/2 log T] over samples, and each one's effective size T = (A − 1) / 2D, at most the fish aged.

    D = Σ p̂ log(p̂/p) sets the observed shares p̂ against the expected p, and A counts the ages in the sample.
    """
    seen = ages.counts / ages.fish[:, None]
    log_seen = np.log(np.where(seen > 0, seen, 1))
    distance = np.vecdot(seen, log_seen - np.log(expected_share + likelihoods.LEAST_SHARE))
    half = np.maximum((seen > 0).sum(axis=1) - 1, 1) / 2
    size = half / np.maximum(distance, half / ages.fish)
    return np.sum(size * distance - half * np.log(size)), size


def draw_ages(ages: AgeSamples, expected_share: np.ndarray, effective: np.ndarray, rng: np.random.Generator) -> Any:
    """Counts in which each independent fish stands for a school of its own age."""
    schools = np.maximum(np.round(effective), 1).astype(int)
    return rng.multinomial(schools, expected_share) * (ages.fish / schools)[:, None]


@dataclass(frozen=True)
class MultiStock:
    settings: MultiStockSettings
    layout: Layout
    exchange: Exchange
    stock_catch_t: pd.DataFrame  # by year and stock
    index: pd.DataFrame  # `series` is the species, and `stock` its position
    ages: AgeSamples | None  # `status` is the species, and `stock` its position
    weight_t: np.ndarray  # by age and stock
    eggs: np.ndarray
    harvest_prior: tuple[np.ndarray, np.ndarray] | None  # mean and SD, by host
    measure: str = "exploitable biomass"

    @cached_property
    def catch_t(self) -> pd.DataFrame:
        return self.stock_catch_t.T.groupby(np.array(self.layout.regions), sort=False).sum().T

    @property
    def years(self) -> np.ndarray:
        return self.stock_catch_t.index.to_numpy()

    @property
    def species(self) -> list[str]:
        return list(self.settings.species)

    @property
    def deviation_years(self) -> list[int]:
        return [year for year in self.settings.recruitment.deviation_years or [] if year <= self.years[-1]]

    def parameters(self) -> list[Parameter]:
        names, oldest, listed = self.layout.names, self.settings.oldest_age, []
        peaks_t = (self.stock_catch_t.to_numpy() @ self.layout.sharing.T).max(axis=0)
        for i, peak_t in zip(self.layout.hosts, peaks_t, strict=True):
            bounds = START_SIZE_IN_CATCHES * peak_t, peak_t / 2, peak_t * 1e5
            title = f"the unfished biomass of {names[i]}"
            listed.append(Parameter("unfished_biomass_t", *bounds, True, slug(names[i]), title=title))
        for name, title, start, lower, upper in (
            ("natural_mortality", "natural mortality", min(4.3 / oldest, 1), 0.01, 3),
            ("compensation", "compensation", 10, 1.01, 1e4),
            ("age50", "the age at 50% vulnerability", oldest / 5, 0.05, oldest),
            ("age50_to_95", "the spread of vulnerability", oldest / 10, 0.05, oldest),
        ):
            listed += [
                Parameter(name, start, lower, upper, True, slug(own), name == "compensation", title=f"{title} of {own}")
                for own in self.species
            ]
        listed += [
            Parameter("log_deviation", 0.0, -5, 5, label=str(year), title=f"the recruitment of {year}")
            for year in self.deviation_years
        ]
        own: Any = self.settings
        return configure(listed + observed_index.parameters(own, self.index), self.settings)

    def starts(self, parameters: list[Parameter]) -> list[Start]:
        return []  # the parameters' own come from the catch

    def run(self, values: Values, catch_t: pd.DataFrame, log_deviations: dict[int, Numeric]) -> StockRun:
        layout, own = self.layout, np.array([self.species.index(name) for name in self.layout.species])
        survival = np.exp(-(values["natural_mortality"][own] + self.exchange.foreign_mortality))
        age50, ages = values["age50"], np.arange(len(self.eggs))[:, None]
        vulnerability = selectivity.logistic(ages, age50, age50 + values["age50_to_95"])[:, own]
        each = Population(survival, self.weight_t, self.eggs, 1.0, values["compensation"][own])
        fishing = Fishing.of(vulnerability, each)
        per_recruit_t = over_ages(each.per_recruit(), fishing.exploitable_t)[layout.host]
        recruits = values["unfished_biomass_t"][np.searchsorted(layout.hosts, layout.host)] / per_recruit_t
        population = replace(each, unfished_recruits=recruits * layout.recruit_share)
        strength = [np.exp(log_deviations.get(year, 0.0)) for year in catch_t.index]
        return stock_dynamics.run(population, fishing, self.exchange, recruits, catch_t.to_numpy(), strength)

    def log_deviations(self, values: Values) -> dict[int, Numeric]:
        return dict(zip(self.deviation_years, values.get("log_deviation", []), strict=True))

    def recruitment_sd(self, values: Values) -> Numeric:
        least, most = self.settings.recruitment.sd_range
        if not self.deviation_years:
            return (least + most) / 2
        return np.sqrt(np.minimum(np.maximum(np.mean(values["log_deviation"] ** 2), least**2), most**2))

    def evaluate(self, values: Values) -> Evaluation:
        run = self.run(values, self.stock_catch_t, self.log_deviations(values))
        history, derived, components = run.history, self._derived(values, run), {}
        if len(self.index):
            halfway_t = history.exploitable_t * (1 - history.harvest_rate / 2)
            settings: Any = self.settings
            by_stock = self.index.assign(region=self.index["stock"])
            index = observed_index.fit_index(settings, by_stock, self.stock_catch_t, halfway_t, values)
            components["index"] = sum(index.components.values())
            derived |= {"expected_index": index.expected, "index_sd": np.sqrt(index.variance)}
        if self.ages:
            years, stocks = self.ages.samples["year"].to_numpy() - self.years[0], self.ages.samples["stock"].to_numpy()
            expected = np.stack(history.numbers)[years, :, stocks] * run.fishing.vulnerability.T[stocks]
            derived["expected_age_share"] = expected / expected.sum(axis=1, keepdims=True)
            components["ages"], derived["effective_fish"] = effective_ages(self.ages, derived["expected_age_share"])
        if self.deviation_years:
            components["recruitment"] = likelihoods.normal(values["log_deviation"], derived["recruitment_sd"] ** 2)
        if self.harvest_prior:
            mean, sd = self.harvest_prior
            components["harvest rate prior"] = np.sum(((derived["highest_harvest_rate"] - mean) / sd) ** 2) / 2
        excess = np.maximum(history.wanted_rate / GREATEST_HARVEST_RATE, 1.0)
        penalties = likelihoods.PENALTY_WEIGHT * (np.log(excess) ** 2).sum(axis=0)
        faults = [f"the catch of {name} is more than the stock holds" for name in self.layout.names]
        return Evaluation(components, derived, dict(zip(faults, penalties, strict=True)))

    def _derived(self, values: Values, run: StockRun) -> dict[str, Numeric]:
        biomass_t, unfished_t, rates = run.history.exploitable_t, run.unfished_t, run.history.harvest_rate
        in_region = np.equal.outer(np.array(self.layout.regions), self.catch_t.columns.to_numpy(str)).astype(float)
        harvest_rate = self.stock_catch_t.to_numpy().sum(axis=1) / biomass_t.sum(axis=1)
        # MSY takes each stock, with its inshore ground, as if it were alone.
        hosts, whole = self.layout.hosts, run.population
        alone = Population(
            whole.survival[hosts],
            self.weight_t[:, hosts],
            self.eggs[:, hosts],
            run.host_recruits[hosts],
            whole.compensation[hosts],
        )
        fishing = Fishing.of(run.fishing.vulnerability[:, hosts], alone)
        best_rate = age_dynamics.msy_harvest_rate(alone, fishing)
        best_t = age_dynamics.equilibrium(alone, fishing, best_rate[None])[0][0]
        msy_t, peak = np.vecdot(best_rate, best_t), np.exp(PEAK_SHARPNESS * rates[:, hosts])
        return {
            "biomass_t": biomass_t.sum(axis=1),
            "depletion": biomass_t.sum(axis=1) / unfished_t.sum(),
            "depletion_by_region": (biomass_t @ in_region) / (unfished_t @ in_region),
            "depletion_by_stock": biomass_t / unfished_t,
            "harvest_rate": harvest_rate,
            "highest_harvest_rate": (peak * rates[:, hosts]).sum(axis=0) / peak.sum(axis=0),
            "recruitment_sd": self.recruitment_sd(values),
            "msy_t": msy_t,
            "msy_found": np.sum(best_rate >= GREATEST_HARVEST_RATE) < 1,
            "msy_depletion": best_t.sum() / unfished_t.sum(),
            "harvest_ratio": harvest_rate / (msy_t / best_t.sum()),
        }

    def simulate(self, values: Values, rng: np.random.Generator) -> Self:
        derived, ages = self.evaluate(values).derived, self.ages
        if ages:
            ages = replace(ages, counts=draw_ages(ages, derived["expected_age_share"], derived["effective_fish"], rng))
        return replace(self, index=observed_index.simulate(self.index, derived, rng), ages=ages)

    def residuals(self, fitted: Fit) -> pd.DataFrame:
        frames = [observed_index.residuals(self.index, fitted)]
        if ages := self.ages:
            effective = replace(ages, counts=ages.counts * (fitted.value("effective_fish") / ages.fish)[:, None])
            frames.append(effective.residuals(fitted.value("expected_age_share")))
        return pd.concat(frames)

    def random_years(self, future_years: int) -> range:
        """Every cohort after the last that was estimated. With none estimated, the future ones."""
        return range(max(self.deviation_years, default=self.years[-1]) + 1, self.years[-1] + future_years + 1)

    def noise_count(self, future_years: int) -> int:
        return len(self.random_years(future_years))

    def run_on(self, values: Values, stock_catch_t: pd.DataFrame, noise: Numeric) -> StockRun:
        """Through these further catches."""
        drawn = dict(zip(self.random_years(len(stock_catch_t)), self.recruitment_sd(values) * noise, strict=True))
        return self.run(values, pd.concat([self.stock_catch_t, stock_catch_t]), self.log_deviations(values) | drawn)

    def forecast(self, values: Values, catch_t: pd.DataFrame, noise: Numeric) -> tuple[Numeric, Numeric]:
        """Species share each region's catch as they did in its last year with any."""
        regions = self.layout.regions
        shares = (self.stock_catch_t / self.catch_t[regions].to_numpy()).ffill().iloc[-1].fillna(0)
        run = self.run_on(values, catch_t[regions].set_axis(shares.index, axis=1) * shares, noise)
        taken_t = (run.history.exploitable_t * run.history.harvest_rate)[len(self.years) :].sum()
        wanted_t = catch_t.to_numpy().sum()
        return run.history.exploitable_t.sum(axis=1) / run.unfished_t.sum(), 1 - taken_t / wanted_t if wanted_t else 0.0
