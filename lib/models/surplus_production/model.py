"""The surplus production model's parameters, starting values and reported quantities."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lib.estimation.fitting import Start
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric
from lib.inputs.names import listed, slug, year_ranges
from lib.inputs.settings.whole import SurplusProductionSettings
from lib.models.data.catch import in_region
from lib.models.labelled import Labelled, by
from lib.models.protocol import Model, Outcome, Run, values_at
from lib.models.surplus_production.dynamics import ProductionDynamics, depletion_under, msy_depletion, production
from lib.population.reference_rates import Found

SHAPES = {"schaefer": 1.0, "fox": 0.0}
LEAST_SHAPE = 1e-10  # Fox's form is the limit at zero
GREATEST_K_IN_CATCHES = 1000  # a stock this much larger than its greatest catch shows no effect of fishing
STEADY_YEARS = 5
HIGH_FIRST_DEPLETION = 1.25
START_RATES, START_FIRST_DEPLETIONS, START_SHARES_LEFT = (0.06, 0.2, 0.6), (0.35, 0.9), (0.15, 0.4, 0.75)


@dataclass(frozen=True, kw_only=True)
class SurplusProduction(Model):
    """Each region has its own unfished biomass K, and all share the rate of increase r."""

    settings: SurplusProductionSettings
    time_of_year = "at the start of"
    reports_year_after = True
    size_parameter = "k_t"
    profiled_parameter = "r"

    @property
    def measure(self) -> str:
        return "biomass (both sexes)"

    @property
    def step_year(self) -> int | None:
        step = self.settings.biomass_step
        return step.year if step and step.year <= self.years[-1] else None

    @cached_property
    def steady_years(self) -> np.ndarray:
        """Those whose mean catch the stock starts in equilibrium with, if it does."""
        return np.intersect1d(self.years, self.settings.equilibrium_years or self.years[:STEADY_YEARS])

    def own_parameters(self) -> list[Parameter]:
        # Above r = 2, the unfished stock oscillates.
        parameters = [Parameter("r", 0.3, 0.005, 2, log_scale=True, title="the rate of increase r")]
        for region, peak_t in self.catch_t.max().items():
            label = slug(region) or None
            title = f"the unfished biomass{in_region(region)}"
            greatest_t = GREATEST_K_IN_CATCHES * peak_t
            parameters.append(Parameter("k_t", 20 * peak_t, peak_t / 2, greatest_t, True, label, title=title))
            if self.settings.initial_biomass == "estimate":
                title = f"the first year's share of unfished biomass{in_region(region)}"
                parameters.append(Parameter("initial_depletion", 0.8, 0.01, 2, True, label, title=title))
        if self.settings.form == "pella-tomlinson":
            parameters.append(Parameter("shape", 1.0, -0.9, 10, title="the shape p"))
        if self.settings.biomass_step:
            parameters.append(Parameter("biomass_step", 1.0, 0.05, 20, log_scale=True, title="the biomass step"))
        return parameters

    def unused_parameters(self) -> list[str]:
        return [] if self.step_year else ["biomass_step"]

    def dynamics(self, values: Values) -> ProductionDynamics:
        shape = values.get("shape", SHAPES.get(self.settings.form))
        shape = np.where(abs(shape) < LEAST_SHAPE, LEAST_SHAPE, shape)
        k_t = values["k_t"] * np.ones(len(self.regions))
        first, penalty = values.get("initial_depletion", 1.0) * np.ones(k_t.shape), 0.0
        if self.settings.initial_biomass == "equilibrium":
            steady_t = self.catch_t.loc[self.steady_years].mean().to_numpy()
            first, penalty = depletion_under(steady_t / k_t, values["r"], shape)
        factor: Numeric = 1.0
        if self.settings.biomass_step and self.step_year:
            named = [slug(name) for name in self.settings.biomass_step.regions or self.regions]
            factor = np.where([slug(region) in named for region in self.regions], values["biomass_step"], 1.0)
        return ProductionDynamics(values["r"], shape, k_t, first, penalty, self.step_year, factor)

    def penalties(self, shortfall: Numeric) -> dict[str, Numeric]:
        return {
            "the early catch is more than the stock can yield in equilibrium": shortfall[0],
            "the catch is more than the stock holds": shortfall[1],
        }

    def msy_rate(self, run: Run) -> Found:
        """r / (1 + p), which needs no search."""
        in_each_region = np.ones(len(self.regions))
        return Found(run.dynamics.r / (1 + run.dynamics.shape) * in_each_region, in_each_region)

    def starts(self, parameters: list[Parameter]) -> list[Start]:
        """For several rates and first states, the K in each region at which the catch depletes it little or much.

        A search that starts from a stock too small to bear its catch seldom finds its way back.
        """
        values = values_at(parameters, {})
        free = {parameter.name for parameter in parameters if parameter.free}
        rates = START_RATES if "r" in free else [values["r"]]
        firsts = [np.mean(values.get("initial_depletion", 1.0))]
        trials = np.array(
            list(itertools.product(rates, START_FIRST_DEPLETIONS if "initial_depletion" in free else firsts))
        )

        # Every trial at every size, by size, trial and region.
        multiples = np.geomspace(1, GREATEST_K_IN_CATCHES, 400)
        k_t = multiples[:, None, None] * self.catch_t.max().to_numpy() * np.ones((len(trials), 1))
        with np.errstate(all="ignore"):
            run = self.run(values | {"r": trials[:, :1], "initial_depletion": trials[:, 1:], "k_t": k_t})
        lowest = run.stacked("end", self.years).min(axis=0) / np.minimum(trials[:, 1:], 1)

        size_keys = [p.key for p in parameters if p.name == "k_t"]
        first_keys = [p.key for p in parameters if p.name == "initial_depletion"]
        starts: list[Start] = []
        for share_left, (trial, (r, first)) in itertools.product(START_SHARES_LEFT, enumerate(trials)):
            too_small = (~(lowest[:, trial] >= share_left)).sum(axis=0)
            sizes_t = k_t[np.minimum(too_small, len(multiples) - 1), trial, np.arange(len(self.regions))]
            starts.append(dict(zip(size_keys, sizes_t, strict=True)) | dict.fromkeys(first_keys, first) | {"r": r})
        return starts

    def quantities(self, outcome: Outcome) -> Iterator[Labelled]:
        run, stock = outcome.run, outcome.run.dynamics
        best = msy_depletion(stock.shape)
        msy_biomass_t = best * stock.k_t.sum()
        yield Labelled("r", "r", "per year", stock.r, shown=True)
        if "shape" in run.values:
            yield Labelled("shape", "Shape p", "", run.values["shape"], shown=True, signed=True)
        if self.step_year:
            title = f"Biomass step in {self.step_year}"
            yield Labelled("biomass_step", title, "", run.values["biomass_step"], shown=True)
        yield Labelled("k_t", "K, unfished biomass (both sexes)", "t", stock.k_t.sum(), shown=True)
        if len(self.regions) > 1:
            regions = by(region=self.regions)
            yield Labelled("k_by_region_t", "K", "t", stock.k_t, regions, key="k_t", shown=True)
            msy_t = stock.k_t * production(best, stock.r, stock.shape)
            yield Labelled("msy_by_region_t", "MSY", "t", msy_t, regions, key="msy_t")
        title = f"Biomass (both sexes) at the start of {self.years[0]}"
        yield Labelled("initial_biomass_t", title, "t", self.biomass_t(run)[0], shown=True)
        yield Labelled("msy_biomass_t", "Biomass (both sexes) at MSY", "t", msy_biomass_t, shown=True)
        yield Labelled("unfished_biomass_t", f"Unfished {self.measure}", "t", stock.k_t.sum())  # K, shown above

    def cautions(self, outcome: Outcome, limit: float) -> Iterator[str]:
        first = np.max(outcome.run.dynamics.first_depletion)
        if first > HIGH_FIRST_DEPLETION:
            yield (
                f"The stock starts at up to {first:.0%} of its unfished size, which suggests that the early index "
                "fell for some reason other than the catch."
            )

    def describe(self) -> list[str]:
        first_state = {
            "unfished": "starts unfished",
            "estimate": "starts at an estimated biomass",
            "equilibrium": f"starts in equilibrium with the mean catch of {year_ranges(self.steady_years)}",
        }
        regions = "one region" if len(self.regions) == 1 else f"{len(self.regions)} regions"
        sentences = [
            f"The model has the {self.settings.form.title()} form, with {regions}.",
            f"The stock {first_state[self.settings.initial_biomass]}.",
        ]
        if (step := self.settings.biomass_step) and self.step_year:
            where = in_region(listed(step.regions or []))
            sentences.append(f"At the start of {step.year} the biomass{where} is multiplied, once, by a step.")
        return sentences
