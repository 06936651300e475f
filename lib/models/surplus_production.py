"""The surplus production model, in the forms of Schaefer (1954), Fox (1970) and Pella and Tomlinson (1969).

Biomass is worked in units of K, the unfished biomass, so the size of the stock does not affect the arithmetic.
"""

import itertools
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit, Start
from lib.estimation.likelihoods import smooth_floor
from lib.estimation.objective import Evaluation
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric
from lib.inputs.names import slug
from lib.inputs.settings.whole import SurplusProductionSettings
from lib.models import observed_index
from lib.models.protocol import configure, values_at

SHAPES = {"schaefer": 1.0, "fox": 0.0}
EXTINCT = 1e-3  # a share of K
GREATEST_K_IN_CATCHES = 1000  # a stock this much larger than its greatest catch shows no effect of fishing


def _nonzero(shape: Numeric) -> Numeric:
    return np.where(abs(shape) < 1e-10, 1e-10, shape)  # Fox's form is the limit at zero


def production(depletion: Numeric, r: Numeric, shape: Numeric) -> Numeric:
    """A year's surplus as a share of K: (r/p) b (1 − bᵖ), for depletion b = B/K and shape p."""
    return -r / shape * depletion * np.expm1(shape * np.log(depletion))


def msy_depletion(shape: Numeric) -> Numeric:
    """The depletion at which the surplus is greatest: (1 + p)^(−1/p)."""
    return np.exp(-np.log1p(shape) / shape)


def equilibrium_depletion(catch: Numeric, r: Numeric, shape: Numeric) -> tuple[Numeric, Numeric]:
    """The larger b at which the surplus equals a steady catch (a share of K), and a penalty if there is none."""
    greatest = production(msy_depletion(shape), r, shape)
    headroom, penalty = smooth_floor(1 - catch / greatest, 1e-3)
    depletion: Numeric = 1.0
    for _ in range(16):  # Newton's method, which cannot overshoot on a concave curve
        surplus = production(depletion, r, shape)
        slope = surplus / depletion - r * depletion**shape
        depletion = depletion - (surplus - greatest * (1 - headroom)) / slope
    return depletion, penalty


@dataclass(frozen=True)
class SurplusProduction:
    """`catch_t` is by year and region. `index` has the columns year, region, series, index and perhaps cv.

    An index row whose region is not a column of `catch_t` follows the total biomass.
    """

    settings: SurplusProductionSettings
    catch_t: pd.DataFrame
    index: pd.DataFrame
    measure = "biomass"

    @property
    def years(self) -> np.ndarray:
        return self.catch_t.index.to_numpy()

    @property
    def regions(self) -> list[str]:
        return list(self.catch_t.columns)

    @property
    def index_sd(self) -> str:
        return observed_index.sd_mode(self.settings, self.index)

    @property
    def step_year(self) -> int | None:
        step = self.settings.biomass_step
        return step.year if step and step.year <= self.years[-1] else None

    @cached_property
    def steady_catch_t(self) -> np.ndarray:
        return self.catch_t[np.isin(self.years, self.settings.equilibrium_years or self.years[:5])].mean().to_numpy()

    def parameters(self) -> list[Parameter]:
        # Above r = 2, the unfished stock oscillates.
        parameters = [Parameter("r", 0.3, 0.005, 2, log_scale=True, title="the rate of increase r")]
        for region, peak_t in self.catch_t.max().items():
            label, where = slug(region) or None, f" in {region}" * bool(region)
            bounds_t = peak_t / 2, GREATEST_K_IN_CATCHES * peak_t
            parameters.append(
                Parameter("k_t", 20 * peak_t, *bounds_t, True, label, title=f"the unfished biomass{where}")
            )
            if self.settings.initial_biomass == "estimate":
                title = f"the first year's share of unfished biomass{where}"
                parameters.append(Parameter("initial_depletion", 0.8, 0.01, 2, True, label, title=title))
        if self.settings.form == "pella-tomlinson":
            parameters.append(Parameter("shape", 1.0, -0.9, 10, title="the shape p"))
        if self.settings.biomass_step:
            parameters.append(Parameter("biomass_step", 1.0, 0.05, 20, log_scale=True, title="the biomass step"))
        parameters += observed_index.parameters(self.settings, self.index)
        configured = configure(parameters, self.settings)
        return [parameter for parameter in configured if parameter.name != "biomass_step" or self.step_year]

    def shape(self, values: Values) -> Numeric:
        return _nonzero(values.get("shape", SHAPES.get(self.settings.form)))

    def run(self, values: Values) -> tuple[Numeric, Numeric, dict[str, Numeric]]:
        """Depletion at the start and at the end of each year, by region, and the penalties for impossible stocks."""
        r, shape, k_t = values["r"], self.shape(values), values["k_t"] * np.ones(len(self.regions))
        penalties = {}
        if self.settings.initial_biomass == "equilibrium":
            fault = "the early catch is more than the stock can yield in equilibrium"
            depletion, penalties[fault] = equilibrium_depletion(self.steady_catch_t / k_t, r, shape)
        else:
            depletion = values.get("initial_depletion", 1.0) * np.ones(k_t.shape)
        starts, ends, shortfall = [], [], 0.0
        for year, catch_t in zip(self.years, self.catch_t.to_numpy(), strict=True):
            if year == self.step_year:
                depletion = depletion * np.where(self._stepped_regions(), values["biomass_step"], 1.0)
            starts.append(depletion)
            depletion, penalty = smooth_floor(depletion + production(depletion, r, shape) - catch_t / k_t, EXTINCT)
            ends.append(depletion)
            shortfall = shortfall + penalty
        return np.stack(starts), np.stack(ends), penalties | {"the catch is more than the stock holds": shortfall}

    def _stepped_regions(self) -> np.ndarray:
        named = self.settings.biomass_step and self.settings.biomass_step.regions
        return np.isin([slug(region) for region in self.regions], [slug(name) for name in named or self.regions])

    def evaluate(self, values: Values) -> Evaluation:
        r, shape, k_t = values["r"], self.shape(values), values["k_t"] * np.ones(len(self.regions))
        starts, ends, penalties = self.run(values)

        seen_t = k_t * (starts if self.settings.index_timing == "start" else (starts + ends) / 2)
        index = observed_index.fit_index(self.settings, self.index, self.catch_t, seen_t, values)

        depletion = np.concatenate([starts, ends[-1:]])  # to the start of the year after the last
        biomass_t, catch_t = k_t * depletion, self.catch_t.to_numpy()
        total_t, best_depletion = biomass_t.sum(axis=1), msy_depletion(shape)
        msy_t = k_t * production(best_depletion, r, shape)
        msy_harvest_rate = r / (1 + shape)
        derived = {
            "total_k_t": k_t.sum(),
            "msy_t": msy_t.sum(),
            "msy_by_region_t": msy_t,
            "msy_depletion": best_depletion,
            "msy_biomass_t": best_depletion * k_t.sum(),
            "msy_harvest_rate": msy_harvest_rate,
            "biomass_t": total_t,
            "biomass_by_region_t": biomass_t,
            "depletion": total_t / k_t.sum(),
            "depletion_by_region": depletion,
            "biomass_ratio": total_t / (best_depletion * k_t.sum()),
            "harvest_rate": catch_t.sum(axis=1) / total_t[:-1],
            "harvest_rate_by_region": catch_t / biomass_t[:-1],
            "harvest_ratio": catch_t.sum(axis=1) / total_t[:-1] / msy_harvest_rate,
            "catchability_per_t": index.catchability,
            "expected_index": index.expected,
            "index_sd": np.sqrt(index.variance),
        }
        return Evaluation(index.components, derived, penalties)

    def starts(self, parameters: list[Parameter]) -> list[Start]:
        """For several rates and first states, the K in each region at which the catch depletes it little or much.

        A search that starts from a stock too small to bear its catch seldom finds its way back.
        """
        values = values_at(parameters, {})
        free = {parameter.name for parameter in parameters if parameter.free}
        rates = [0.06, 0.2, 0.6] if "r" in free else [values["r"]]
        firsts = [0.35, 0.9] if "initial_depletion" in free else [np.mean(values.get("initial_depletion", 1.0))]
        trials = np.array(list(itertools.product(rates, firsts)))
        multiples = np.geomspace(1, GREATEST_K_IN_CATCHES, 400)
        k_t = multiples[:, None, None] * self.catch_t.max().to_numpy() * np.ones((len(trials), 1))
        with np.errstate(all="ignore"):
            ends = self.run(values | {"r": trials[:, :1], "initial_depletion": trials[:, 1:], "k_t": k_t})[1]
        lowest = ends.min(axis=0) / np.minimum(trials[:, 1:], 1)
        starts: list[Start] = []
        for share_left, (i, (r, first)) in itertools.product([0.15, 0.4, 0.75], enumerate(trials)):
            enough = np.minimum((~(lowest[:, i] >= share_left)).sum(axis=0), len(multiples) - 1)
            by_region = iter(k_t[enough, i, np.arange(len(self.regions))])
            start = {p.key: next(by_region) for p in parameters if p.name == "k_t"}
            starts.append(start | {p.key: first for p in parameters if p.name == "initial_depletion"} | {"r": r})
        return starts

    def simulate(self, values: Values, rng: np.random.Generator) -> Self:
        return replace(self, index=observed_index.simulate(self.index, self.evaluate(values).derived, rng))

    def residuals(self, fitted: Fit) -> pd.DataFrame:
        return observed_index.residuals(self.index, fitted)

    def noise_count(self, future_years: int) -> int:
        return 0  # the stock has no randomness of its own

    def forecast(self, values: Values, catch_t: pd.DataFrame, noise: Numeric) -> tuple[Numeric, Numeric]:
        steady_years = [year for year in self.settings.equilibrium_years or self.years[:5] if year in self.years]
        settings = self.settings.model_copy(
            update={"equilibrium_years": steady_years, "biomass_step": self.step_year and self.settings.biomass_step}
        )
        starts, ends, _ = replace(self, settings=settings, catch_t=pd.concat([self.catch_t, catch_t])).run(values)
        k_t, future = values["k_t"] * np.ones(len(self.regions)), slice(len(self.years), None)
        taken_t = k_t * (starts + production(starts, values["r"], self.shape(values)) - ends)[future]
        untaken = 1 - taken_t.sum() / catch_t.to_numpy().sum() if catch_t.any(axis=None) else 0.0
        return np.concatenate([starts, ends[-1:]]) @ k_t / k_t.sum(), untaken
