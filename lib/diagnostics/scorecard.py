"""Every diagnostic of one fit, each against its threshold."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lib.diagnostics import refits, residuals, retrospective
from lib.diagnostics.self_test import self_test
from lib.estimation import mcmc
from lib.estimation.fitting import Fit
from lib.estimation.profiles import RISE_95
from lib.estimation.recorded import Numeric
from lib.estimation.replicates import generators
from lib.estimation.verdict import GRADIENT_LIMIT
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis
from lib.inputs.errors import suggest
from lib.inputs.settings.analyses import ChosenFit
from lib.models.cases import SAME_FIT, Case
from lib.models.configuration import as_key
from lib.models.protocol import Model, values_at
from lib.models.registry import chosen_fit, models_of, one_case
from lib.models.result import FittedCase
from lib.observations.index import INDEX

NOT_DATA = ("total", "priors", "recruitment")


def diagnosed_cases(assessment: Assessment) -> dict[str, str]:
    """By model, the one case that the settings ask to have checked."""
    settings, cases = assessment.settings.diagnostics, {}
    chosen_fit(assessment, ChosenFit(), "diagnostics")
    for part in ("cases", "profiles"):
        for model in getattr(settings, part):
            chosen_fit(assessment, ChosenFit(model=model), "diagnostics", part)
    for model in models_of(assessment):
        chosen = ChosenFit(model=model, case=settings.cases.get(model))
        _, cases[model] = chosen_fit(assessment, chosen, "diagnostics", "cases", model)
    return cases


def check_diagnosable(assessment: Assessment, case: Case) -> None:
    """Refuse a case that estimates nothing, and a profile of a parameter that it does not estimate."""
    free = [parameter.key for parameter in case.unweighted.parameters() if parameter.free]
    if not free:
        cause = "this case estimates nothing, so choose another."
        raise assessment.error(("diagnostics", "cases", case.chapter), cause)
    for key in map(as_key, assessment.settings.diagnostics.profiles.get(case.chapter, [])):
        if key not in free:
            cause = f"'{key}' is not estimated in this case. {suggest(key, free)}"
            raise assessment.error(("diagnostics", "profiles", case.chapter), cause)


@dataclass(frozen=True)
class Check:
    key: str
    title: str
    least: float | None
    greatest: float | None
    measure: Callable[["Diagnosis"], Numeric | None]
    setting: str = ""  # the count that turns it off at zero

    @property
    def threshold(self) -> str:
        if self.least is None or self.greatest is None:
            return f"at most {self.greatest:g}" if self.least is None else f"at least {self.least:g}"
        return f"{self.least:g} to {self.greatest:g}".replace("-", "−")

    def passes(self, value: float) -> bool:
        return (self.least is None or value >= self.least) and (self.greatest is None or value <= self.greatest)


def _unless_empty(values: pd.Series, summarise: Callable[[pd.Series], float]) -> float | None:
    return float(summarise(values.dropna())) if values.count() else None


CHECKS = (
    Check("converged", "Converged (1 is yes)", 1, None, lambda d: d.fit.converged),
    Check("max_gradient", "Largest gradient", None, GRADIENT_LIMIT, lambda d: d.fit.verdict.max_gradient),
    Check(
        "better_jitters", "Jittered starts that fit better", None, 0, lambda d: (d.jitters < -SAME_FIT).sum(), "jitters"
    ),
    Check("index_rmse", "RMSE of the log index", None, 0.3, lambda d: d.index_rmse),
    Check(
        "runs_p",
        "Runs test, least adjusted p",
        0.05,
        None,
        lambda d: min(1, d.by_series["runs_p"].min() * len(d.by_series)),
    ),
    Check(
        "conflict",
        "Conflict among data in the profiles",
        None,
        round(RISE_95, 2),
        lambda d: d.conflict,
        "profile_points",
    ),
    Check(
        "peels_converged",
        "Share of peels converged",
        1,
        None,
        lambda d: np.mean([not p.problem for p in d.peels]),
        "peels",
    ),
    Check(
        "mohns_rho",
        "Mohn's rho",
        -0.15,
        0.2,
        lambda d: retrospective.mohns_rho(d.biomass_t, d.peels),
        "peels",
    ),
    Check(
        "mase",
        "Hindcast error (MASE)",
        None,
        1,
        lambda d: retrospective.mase(retrospective.all_hindcasts(d.peels)),
        "peels",
    ),
    Check(
        "self_test_converged",
        "Self-test, share converged",
        0.9,
        None,
        lambda d: d.self_test["converged"].mean(),
        "self_tests",
    ),
    Check(
        "self_test_bias",
        "Self-test, median error",
        -0.05,
        0.05,
        lambda d: _unless_empty(d.self_test["error"], np.median),
        "self_tests",
    ),
    Check(
        "self_test_coverage",
        "Self-test, coverage",
        0.85,
        None,
        lambda d: _unless_empty(d.self_test["covered"], np.mean),
        "self_tests",
    ),
    Check("rhat_max", "MCMC, largest R-hat", None, 1.01, lambda d: d.mixing[0].max(), "mcmc_draws"),
    Check("ess_min", "MCMC, least effective sample", 400, None, lambda d: d.mixing[1].min(), "mcmc_draws"),
    Check("divergences", "MCMC, divergences", None, 0, lambda d: d.posterior.divergences, "mcmc_draws"),
)
CHECKS_BY_KEY = {check.key: check for check in CHECKS}
_WITHOUT_CONVERGENCE = ("converged", "max_gradient")


@dataclass(frozen=True)
class Diagnosis:
    """Each diagnostic is worked out when it is first asked for."""

    assessment: Assessment
    fitted: FittedCase

    @property
    def fit(self) -> Fit:
        return self.fitted.fit

    @property
    def model(self) -> Model:
        return self.fitted.model

    @property
    def model_name(self) -> str:
        return self.fitted.case.chapter

    @property
    def basis(self) -> Basis:
        return self.fitted.case.basis

    @property
    def biomass_t(self) -> np.ndarray:
        return self.model.biomass_t(self.fitted.outcome.run)

    def _generators(self, purpose: str, count: int) -> list[np.random.Generator]:
        return generators(self.assessment.settings.seed, f"{self.model_name} {purpose}", count)

    def runs(self, setting: str) -> bool:
        return self.fit.converged and (not setting or getattr(self.assessment.settings.diagnostics, setting) > 0)

    def scores(self) -> Iterator[tuple[Check, float | None, str]]:
        """Each check's value, or else None and the reason."""
        for check in CHECKS:
            if check.key not in _WITHOUT_CONVERGENCE and not self.runs(check.setting):
                yield check, None, self.fit.reason or f"diagnostics.{check.setting} is zero"
            elif (value := check.measure(self)) is None or not np.isfinite(value):
                yield check, None, "the data or the refits give nothing to measure it on"
            else:
                yield check, float(value), ""

    def frame(self) -> pd.DataFrame:
        """A row for each check, with its value, threshold and verdict, or the reason that it was not run."""
        rows = []
        for check, value, reason in self.scores():
            verdict = "Not run"
            if value is not None:
                verdict = "Pass" if check.passes(value) else "Fail"
            rows.append((check.key, check.title, np.nan if value is None else value, check.threshold, verdict, reason))
        return pd.DataFrame(rows, columns=["check", "title", "value", "threshold", "verdict", "reason"])

    @cached_property
    def jitters(self) -> np.ndarray:
        return refits.jitter(self.fit, self._generators("jitter", self.assessment.settings.diagnostics.jitters))

    @cached_property
    def residuals(self) -> pd.DataFrame:
        return self.model.residuals(self.fitted.outcome)

    @cached_property
    def by_series(self) -> pd.DataFrame:
        return residuals.residual_summary(self.residuals)

    @property
    def index_rmse(self) -> float | None:
        of_index = self.residuals.loc[self.residuals["data"] == INDEX, "residual"]
        return _unless_empty(of_index, lambda e: np.sqrt(np.mean(e**2)))

    @cached_property
    def profiles(self) -> dict[str, pd.DataFrame]:
        settings = self.assessment.settings.diagnostics
        keys = map(as_key, settings.profiles.get(self.model_name) or [self.fit.objective.space.free[0].key])
        return {key: refits.component_profile(self.model, self.fit, key, settings.profile_points) for key in keys}

    @property
    def conflict(self) -> float | None:
        """The most that any one kind of data would gain by moving a profiled parameter. It takes two to conflict."""
        data = [parts.drop(columns=list(NOT_DATA), errors="ignore") for parts in self.profiles.values()]
        return max(0.0, *(-parts.min(axis=None) for parts in data)) if data[0].shape[1] > 1 else None

    @cached_property
    def peels(self) -> list[retrospective.Peel]:
        def cut_at(year: int) -> Model:
            return one_case(self.assessment.until(year), self.model_name, self.fitted.case.name).model

        return retrospective.retrospective(self.model, self.fit, cut_at, self.assessment.settings.diagnostics.peels)

    @cached_property
    def self_test(self) -> pd.DataFrame:
        rngs = self._generators("self-test", self.assessment.settings.diagnostics.self_tests)
        return self_test(self.model, values_at(self.fit.parameters, self.fit.end_point), rngs)

    @cached_property
    def posterior(self) -> mcmc.Posterior:
        settings = self.assessment.settings.diagnostics
        return mcmc.sample(self.fit, settings.mcmc_draws, settings.mcmc_chains, self._generators("mcmc", 1)[0])

    @cached_property
    def mixing(self) -> tuple[np.ndarray, np.ndarray]:
        return self.posterior.mixing()
