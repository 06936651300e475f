"""From an assessment to a management strategy evaluation."""

from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from types import ModuleType
from typing import Any, Self

import numpy as np
import pandas as pd

from lib.estimation import mcmc
from lib.estimation.fitting import Fit, NotDeterminedError
from lib.estimation.replicates import generators, local_cores, run_each
from lib.estimation.verdict import PENALTY_LIMIT
from lib.inputs.assessment import Assessment
from lib.inputs.errors import suggest
from lib.inputs.settings.mse import SAME_IN_EVERY_CASE
from lib.management import mse_kernels
from lib.management.closed_loop import Beliefs, Noise, simulate
from lib.management.operating_model import ADAPTERS, OperatingModel, stack
from lib.management.performance import Performance
from lib.management.procedures import Procedure
from lib.management.projections import NoPlausibleDrawsError, draw_parameters
from lib.management.scenario import Scenario
from lib.models.cases import Case
from lib.models.multi_stock import MultiStock
from lib.models.protocol import SettingError, fit_model
from lib.models.registry import chosen_fit, one_case
from lib.models.stock_layout import Exchange

CHAPTER = "mse"
CHUNK_REPLICATES, CHAINS = 250, 2
GREATEST_SIZE_RATIO = 3  # beyond this, the draws have left the fit for a plateau where stocks of any size do as well


@dataclass(frozen=True)
class Draws:
    points: np.ndarray  # by draw and free parameter, on the fitting scale
    rejected: int = 0  # because they broke a bound, or could not have borne the past catch
    posterior: mcmc.Posterior | None = None


@dataclass(frozen=True)
class Plan:
    """An evaluation that has been checked against the data, with nothing yet fitted."""

    assessment: Assessment
    model_name: str
    case: Case[Any]
    scenarios: dict[str, Scenario]

    @classmethod
    def of(cls, assessment: Assessment, procedures: Mapping[str, Procedure] | None = None) -> Self:
        base = assessment.settings.mse
        name, case_name = chosen_fit(assessment, base, CHAPTER)
        if name not in ADAPTERS:
            raise assessment.error((CHAPTER, "model"), f"this needs a model with ages: one of {', '.join(ADAPTERS)}.")
        case = one_case(assessment, name, case_name)
        model, every = case.model, assessment.cases(CHAPTER)
        layout = model.layout if isinstance(model, MultiStock) else None
        regions = layout.regions if layout else list(model.catch_t)
        species = layout.species if layout else [""] * len(regions)
        wanted = {key: (own, None) for key, own in every.items() if key or not base.cases}
        if repeated := wanted.keys() & (procedures or {}):
            raise ValueError(f"'{min(repeated)}' is already the name of a case.")
        untitled = base.model_copy(update={"title": ""})
        scenarios = {}
        for key, (settings, own) in (
            wanted | {key: (untitled, own) for key, own in (procedures or {}).items()}
        ).items():
            try:
                for shared in SAME_IN_EVERY_CASE:
                    if getattr(settings, shared) != getattr(base, shared):
                        raise SettingError((shared,), "every case runs on the same draws, so none can change this.")
                if settings.remedy_for and settings.remedy_for not in wanted:
                    raise SettingError(("remedy_for",), f"no such case. {suggest(settings.remedy_for, wanted)}")
                if settings.links:
                    if not layout:
                        raise SettingError(("links",), "only the multi-stock model has links between regions.")
                    Exchange.of(settings.links, layout)
                scenarios[key] = Scenario.of(settings, species, regions, list(model.catch_t.index), own)
            except SettingError as error:
                in_case = error.place[0] in base.cases.get(key, {})
                raise assessment.error((CHAPTER, *("cases", key) * in_case, *error.place), error.cause) from None
        return cls(assessment, name, case, scenarios)

    def draw(self, fitted: Fit) -> Draws:
        settings, seed = self.assessment.settings.mse, self.assessment.settings.seed
        if not len(fitted.point):
            return Draws(np.zeros((settings.draws, 0)))
        if settings.draws_from == "normal":
            return Draws(*draw_parameters(fitted, generators(seed, "mse draws", settings.draws)))
        posterior = mcmc.sample(fitted, settings.draws // CHAINS, CHAINS, generators(seed, "mse draws", 1)[0])
        points = np.swapaxes(posterior.points, 0, 1).reshape(-1, len(fitted.point))
        penalty = fitted.objective.inputs.program(sum(fitted.objective.penalties.values()))
        possible = np.array([penalty.value(point) <= PENALTY_LIMIT for point in points])
        if possible.mean() < 0.5:
            raise NoPlausibleDrawsError(NoPlausibleDrawsError.__doc__)
        return Draws(points[possible], int((~possible).sum()), posterior)

    def operating_models(self, fitted: Fit, draws: Draws) -> dict[str, OperatingModel]:
        """By scenario. Those with the same links share one."""
        model, space = self.case.model, fitted.objective.space
        values = [
            space.gather(space.elements(point)) for point in draws.points[: self.assessment.settings.mse.replicates]
        ]
        rngs = generators(self.assessment.settings.seed, "mse cohorts", len(values))
        noise = [rng.normal(size=model.noise_count(1)) for rng in rngs]
        built: dict[str, OperatingModel] = {}
        for links in (scenario.settings.links for scenario in self.scenarios.values()):
            if repr(links) not in built:
                adapt, extra = ADAPTERS[self.model_name], [links] if links else []
                built[repr(links)] = stack([adapt(model, *draw, *extra) for draw in zip(values, noise, strict=True)])
        return {key: built[repr(scenario.settings.links)] for key, scenario in self.scenarios.items()}

    def checked_models(self, fitted: Fit, draws: Draws) -> dict[str, OperatingModel]:
        """The same, unless the draws are of stocks so large that every strategy would look safe."""
        truths, best = (self.operating_models(fitted, own) for own in (draws, Draws(fitted.point[None])))
        drawn_t, best_t = (np.median(next(iter(own.values())).unfished_t.sum(axis=1)) for own in (truths, best))
        if drawn_t > GREATEST_SIZE_RATIO * best_t:
            raise NotDeterminedError(
                f"the draws are of stocks {drawn_t / best_t:,.0f} times the size of the best fit, so the data set no "
                "useful upper limit on it. Give the size a prior or an upper bound"
            )
        return truths

    def run(
        self,
        truths: Mapping[str, OperatingModel],
        chunk_replicates: int = CHUNK_REPLICATES,
        kernels: ModuleType = mse_kernels,
    ) -> dict[str, Performance]:
        """Every scenario on the same draws and the same noise."""
        settings, scenarios = self.assessment.settings, self.scenarios
        beliefs = {key: Beliefs.of(truths[key], scenario) for key, scenario in scenarios.items()}
        count, stocks, _ = next(iter(truths.values())).numbers.shape
        years, limit = settings.mse.years, settings.reference_points.limit

        def run_chunk(chunk: tuple[int, list[np.random.Generator]]) -> dict[str, Performance]:
            first, rngs = chunk
            draws, noise = (first + np.arange(len(rngs))) % count, Noise.of(rngs, years, stocks)

            def run_scenario(key: str) -> Performance:
                truth, scenario = truths[key], scenarios[key]
                paths = simulate(truth, scenario, beliefs[key], draws, noise, kernels)
                return Performance.of(paths, truth.regions, scenario.years, truth.unfished_t[draws], limit)

            with ThreadPoolExecutor(local_cores()) as threads:  # the compiled steps run outside Python's lock
                return dict(zip(scenarios, threads.map(run_scenario, scenarios), strict=True))

        rngs = generators(settings.seed, "mse", settings.mse.replicates)
        chunks = [(first, rngs[first : first + chunk_replicates]) for first in range(0, len(rngs), chunk_replicates)]
        done = run_each(run_chunk, chunks)
        return {key: Performance.joined([chunk.pop(key) for chunk in done]) for key in scenarios}


def evaluate_procedures(assessment: Assessment, procedures: Mapping[str, Procedure] | None = None) -> pd.DataFrame:
    """Run the `mse` cases, and each of your own procedures under the section's shared settings.

    Returns the mean of each measure, by case and region. The region of the whole fishery is blank.
    """
    plan = Plan.of(assessment, procedures)
    fitted = fit_model(plan.case.model)
    if not fitted.converged:
        raise NotDeterminedError(f"The operating model is not determined: {fitted.reason}")
    outcomes = plan.run(plan.checked_models(fitted, plan.draw(fitted)))
    frames = {key: pd.DataFrame({m: own.mean(m) for m in own.measures}, own.regions) for key, own in outcomes.items()}
    return pd.concat(frames, names=["case", "region"])
