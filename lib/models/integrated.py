"""The integrated length-and-age model of Northrop and Campbell (2020), with the conventions of Stock Synthesis."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from lib.biology import length_at_age, maturity, recruitment, selectivity
from lib.catch.series import UNLOCATED
from lib.estimation import likelihoods
from lib.estimation.fitting import Fit, Start
from lib.estimation.objective import Evaluation
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric
from lib.inputs.settings.integrated import IntegratedSettings
from lib.models import integrated_dynamics, integrated_parameters, observed_index
from lib.models.compositions import AGES, LENGTHS, Compositions
from lib.models.integrated_data import Fleets
from lib.models.integrated_dynamics import History, IntegratedOutlook, Schedules
from lib.models.outlook import rate_for_msy

CATCH_TOLERANCE = 2e-3  # of the catch equation, on the log scale: what is left of it at the greatest F
LEAST_KEY = 1e-10  # keeps rounding from deciding the ages in a bin that no fish should reach
SampleWeights = dict[tuple[str, str], float]  # by kind of composition and fleet


@dataclass(frozen=True)
class Run:
    schedules: Schedules
    history: History
    at_age: dict[str, Numeric]  # lengths, weights and selectivity, for readers
    selected_key: Numeric  # P(bin | age) × selectivity at mid-year, by curve, age and bin


@dataclass(frozen=True)
class Integrated:
    settings: IntegratedSettings
    fleets: Fleets
    index: pd.DataFrame  # `series` names the fleet; empty if none is fitted
    compositions: dict[str, Compositions]
    ages: np.ndarray
    edges_cm: np.ndarray
    weight_t: np.ndarray  # by length bin
    francis: Callable[[], SampleWeights | None] = dict  # called late, since it fits; None if that fails
    faults: tuple[str, ...] = ()  # why these data cannot determine the stock, whatever the fit
    measure: str = "spawning biomass"

    @cached_property
    def catch_t(self) -> pd.DataFrame:
        return self.fleets.landed_t.sum(axis=1).to_frame(UNLOCATED)

    @property
    def years(self) -> np.ndarray:
        return self.fleets.landed_t.index.to_numpy()

    @property
    def lengths_cm(self) -> np.ndarray:
        return self.edges_cm + (self.edges_cm[1] - self.edges_cm[0]) / 2

    @property
    def deviation_years(self) -> list[int]:
        return [year for year in self.settings.recruitment.deviation_years or [] if year <= self.years[-1]]

    def parameters(self) -> list[Parameter]:
        return integrated_parameters.parameters(self)

    def starts(self, parameters: list[Parameter]) -> list[Start]:
        return integrated_parameters.starts(self, parameters)

    def schedules(self, values: Values) -> tuple[Schedules, dict[str, Numeric], Numeric]:
        """Growth, maturity and selectivity, turned from length to age. See `Run` for the other two results."""
        settings, keys = self.settings, []
        at_age: dict[str, Numeric] = {}
        for when, time in (("start", 0.0), ("mid", 0.5)):
            mean_cm, sd_cm = length_at_age.mean_and_sd_cm(
                values, self.ages[-1], settings.reference_age, self.edges_cm[0], time
            )
            keys.append(length_at_age.length_key(mean_cm, sd_cm, self.edges_cm))
            at_age |= {
                f"length_{when}_cm": mean_cm,
                f"sd_{when}_cm": sd_cm,
                f"weight_{when}_t": keys[-1] @ self.weight_t,
            }
        assert settings.maturity
        if given := settings.maturity.at_age:
            mature_t = at_age["weight_start_t"] * np.array(given)[np.minimum(self.ages, len(given) - 1)]
        else:
            mature = selectivity.logistic(self.lengths_cm, settings.maturity.length50_cm, settings.maturity.length95_cm)
            mature_t = keys[0] @ (mature * self.weight_t) * (self.ages > 0)
        spawning_t = mature_t
        if change := settings.sex_change:
            # The sexes grow, die and are caught alike, so the females of a cohort are a fixed share of it at each age.
            female = maturity.share_female(self.ages, change.female_asymptote, change.age_years, change.rate_per_year)
            at_age |= {"mature_female_t": mature_t * female, "mature_male_t": mature_t * (1 - female)}
            spawning_t = mature_t * (female + change.male_spawning_share * (1 - female))
        length50_cm, spread_cm = values["length50_cm"][:, None], values["length50_to_95_cm"][:, None]
        at_length = selectivity.logistic(self.lengths_cm, length50_cm, length50_cm + spread_cm)
        selected_key = (keys[1] + LEAST_KEY) * at_length[:, None]
        schedules = Schedules(
            values["natural_mortality"],
            values["unfished_recruits"],
            recruitment.compensation_from_steepness(values["steepness"]),
            spawning_t,
            selected_key.sum(axis=2),
            selected_key @ self.weight_t,
        )
        return schedules, at_age | {"selectivity_at_length": at_length}, selected_key

    def _bias_adjustment(self) -> np.ndarray:
        ramp = dict(sorted((self.settings.recruitment.bias_adjustment or {0: 0.0}).items()))
        return np.interp(self.deviation_years, list(ramp), list(ramp.values()))

    def log_strength(self, values: Values, future_years: int = 0) -> Numeric:
        """Each year's log recruitment about the curve, from the first year to one beyond the last."""
        settings, years = self.settings.recruitment, np.arange(self.years[0], self.years[-1] + future_years + 2)
        fixed = settings.later_log_deviation * (years > max(settings.deviation_years or [0]))
        if not self.deviation_years:
            return fixed
        deviations = values["log_deviation"] - self._bias_adjustment() * (settings.sd or 0) ** 2 / 2
        return fixed + deviations @ np.equal.outer(self.deviation_years, years).astype(float)

    def run(self, values: Values) -> Run:
        schedules, at_age, selected_key = self.schedules(values)
        history = integrated_dynamics.run(schedules, self.fleets.killed_t(), np.exp(self.log_strength(values)))
        return Run(schedules, history, at_age, selected_key)

    def _present(self, history: History, rows: pd.DataFrame, fleet: str) -> Numeric:
        """Numbers at age, for each row: their mean over the year for a fishing fleet, and at mid-year for a survey."""
        year, survey = rows["year"].to_numpy() - self.years[0], rows[fleet].isin(self.fleets.surveys).to_numpy()
        surveyed = np.unique(year[survey])
        mid_year = history.numbers[surveyed] * np.exp(history.minus_z[surveyed] / 2)
        row = np.where(survey, len(self.years) + np.searchsorted(surveyed, year), year)
        return np.concatenate([history.mean_numbers, mid_year])[row]

    def fit_index(self, values: Values, run: Run) -> tuple[Numeric, Numeric, Numeric]:
        """log I ~ Normal(log qV, σ²), with the best q, and σ the CV plus an extra SD. Returns qV, σ and −log L."""
        index, schedules = self.index, run.schedules
        in_numbers = np.array([self.fleets.settings[name].index_unit == "numbers" for name in index["series"]], int)
        each = np.stack([schedules.selected_weight_t, schedules.selectivity])[
            in_numbers, self.fleets.curve_of(index["series"])
        ]
        available = np.vecdot(self._present(run.history, index, "series"), each)
        series = pd.factorize(index["series"])[0]
        sd = index["cv"].to_numpy() + values["extra_sd"][series]
        log_ratio = np.log(index["index"].to_numpy() / available)
        log_catchability = likelihoods.group_mean(log_ratio, series, 1 / sd**2)[series]
        return available * np.exp(log_catchability), sd, ((log_ratio - log_catchability) / sd) ** 2 / 2 + np.log(sd)

    def expected_fish(self, run: Run, kind: str) -> Numeric:
        """Selected numbers by age and length: summed over ages for a length sample, or one bin's for an age sample."""
        data = self.compositions[kind]
        present, curve = self._present(run.history, data.samples, "fleet"), self.fleets.curve_of(data.samples["fleet"])
        by_bin_and_age = np.swapaxes(data.pooled(run.selected_key), 1, 2)
        if kind == LENGTHS:
            return np.vecdot(present[:, None], by_bin_and_age[curve])
        return present * by_bin_and_age[curve, data.samples["bin"].to_numpy()]

    def weight(self, kind: str, fleet: str) -> float:
        own = getattr(self.settings.weights, kind) * getattr(self.fleets.settings[fleet].weights, kind)
        return own * (self.francis() or {}).get((kind, fleet), 1.0)

    def evaluate(self, values: Values) -> Evaluation:
        run, components, terms = self.run(values), {}, {}
        derived = self._derived(values, run)
        if len(self.index):
            derived["expected_index"], derived["index_sd"], by_row = self.fit_index(values, run)
            terms["index"] = self.index["series"], by_row
        for kind, data in self.compositions.items():
            expected = self.expected_fish(run, kind)
            derived[f"expected_{kind}"] = expected / expected.sum(axis=1, keepdims=True)
            terms[kind] = data.samples["fleet"], data.negative_log_likelihoods(expected)
        for kind, (fleets, by_row) in terms.items():
            for fleet in fleets.unique():
                components[f"{kind} {fleet}"] = self.weight(kind, fleet) * by_row[(fleets == fleet).to_numpy()].sum()
        if self.deviation_years and (sd := self.settings.recruitment.sd):
            scatter = np.sum(values["log_deviation"] ** 2) / (2 * sd**2)
            components["recruitment"] = scatter + self._bias_adjustment().sum() * np.log(sd)
        killed_t = self.fleets.killed_t()
        miss = np.maximum(
            abs(np.log(run.history.catch_t[killed_t > 0] / killed_t[killed_t > 0])) - CATCH_TOLERANCE, 0.0
        )
        penalties = {"the catch is more than the stock could supply": likelihoods.PENALTY_WEIGHT * np.sum(miss**2)}
        unweighted = ["the base case gave no settled Francis weights"] * (self.francis() is None)
        penalties |= dict.fromkeys([*self.faults, *unweighted], 1.0)
        return Evaluation(components, derived, penalties)

    def outlook(self, values: Values, run: Run | None = None) -> IntegratedOutlook:
        """The fleets share the fishing mortality as they did in the last year with a catch."""
        run, year = run or self.run(values), self.fleets.last_fished
        shares = run.history.fishing_mortality[year] / run.history.fishing_mortality[year].sum()
        return IntegratedOutlook(
            run.schedules,
            run.history.numbers[-1],
            shares @ run.schedules.selectivity,
            (shares * self.fleets.landed_share()) @ run.schedules.selected_weight_t,
            np.exp(self.settings.recruitment.later_log_deviation),
        )

    def _derived(self, values: Values, run: Run) -> dict[str, Numeric]:
        schedules, history, outlook = run.schedules, run.history, self.outlook(values, run)
        numbers, total_f = history.numbers[:-1], history.fishing_mortality.sum(axis=1)
        msy_f, found = rate_for_msy(outlook)
        msy_t, msy_depletion = outlook.equilibrium(msy_f)
        depletion = numbers @ schedules.relative_spawning
        by_sex = {name.replace("_t", "_biomass_t"): numbers @ own for name, own in run.at_age.items() if "male" in name}
        return {
            **run.at_age,
            **by_sex,
            "spawning_at_age_t": schedules.spawning_t,
            "selectivity_at_age": schedules.selectivity,
            "selected_weight_t": schedules.selected_weight_t,
            "numbers": history.numbers,
            "recruits": numbers[:, 0],
            "biomass_t": depletion * schedules.unfished_t,
            "unfished_biomass_t": schedules.unfished_t,
            "depletion": depletion,
            "depletion_by_region": depletion[:, None],
            "fishing_mortality": total_f,
            "fishing_mortality_by_fleet": self.fleets.by_fleet(history.fishing_mortality),
            "harvest_rate": self.catch_t.to_numpy()[:, 0] / (numbers @ outlook.landed_weight_t),
            "msy_t": msy_t[0],
            "msy_found": found[0],
            "msy_depletion": msy_depletion[0],
            "msy_fishing_mortality": msy_f[0],
            "harvest_ratio": total_f / msy_f,
        }

    def simulate(self, values: Values, rng: np.random.Generator) -> Self:
        derived, francis, drawn = self.evaluate(values).derived, self.francis() or {}, {}
        for kind, data in self.compositions.items():
            weights = np.array([francis.get((kind, fleet), 1.0) for fleet in data.samples["fleet"]])
            drawn[kind] = data.simulate(derived[f"expected_{kind}"], rng, weights)
        return replace(self, index=observed_index.simulate(self.index, derived, rng), compositions=drawn)

    def residuals(self, fitted: Fit) -> pd.DataFrame:
        frames = [observed_index.residuals(self.index, fitted)]
        for kind, data in self.compositions.items():
            rows = data.mean_residuals(fitted.value(f"expected_{kind}")).reset_index(name="residual")
            frames.append(
                rows.rename(columns={"fleet": "series"}).assign(data="Mean age" if kind == AGES else "Mean length")
            )
        return pd.concat(frames)

    def noise_count(self, future_years: int) -> int:
        """Every cohort after the last that was estimated. With none estimated, the future ones."""
        unseen = self.years[-1] - max(self.deviation_years, default=self.years[-1])
        return int(unseen + future_years) if self.settings.recruitment.sd else 0

    def forecast(self, values: Values, catch_t: pd.DataFrame, noise: Numeric) -> tuple[Numeric, Numeric]:
        log_strength, sd = self.log_strength(values, len(catch_t)), self.settings.recruitment.sd
        if sd:  # with the curve as their mean, as it is in the forecast under a harvest rule
            log_strength = log_strength + np.concatenate(
                [np.zeros(len(log_strength) - len(noise) - 1), sd * noise - sd**2 / 2, np.zeros(1)]
            )
        past_t, year = self.fleets.killed_t(), self.fleets.last_fished
        future_t = np.outer(catch_t.sum(axis=1), past_t[year] / self.catch_t.iloc[year, 0])
        schedules = self.schedules(values)[0]
        history = integrated_dynamics.run(schedules, np.concatenate([past_t, future_t]), np.exp(log_strength))
        short = 1 - history.catch_t[len(past_t) :].sum() / future_t.sum() if future_t.any() else 0.0
        return history.numbers[:-1] @ schedules.relative_spawning, np.where(short > CATCH_TOLERANCE, short, 0.0)
