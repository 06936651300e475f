"""From the outcome of each diagnostic to its scores. Too few refits can fail a check, but never pass it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from lib.diagnostics import retrospective
from lib.diagnostics.checks import CHAIN_CHECKS, CHECKS_BY_KEY, NOT_RUN, TOO_FEW, TOO_SHORT, Check, Label, Score
from lib.diagnostics.residuals import residual_summary
from lib.diagnostics.retrospective import Peel
from lib.estimation.mcmc import Posterior
from lib.inputs.names import count
from lib.models.cases import SAME_FIT
from lib.observations.index import INDEX

FEWEST_JITTERS, FEWEST_PEELS, FEWEST_SELF_TESTS, FEWEST_HINDCASTS = 20, 5, 20, 3  # for a pass
FEWEST_COUNTED = 3  # jitters
LEAST_CONVERGED = 0.8  # those that fail are seldom a random few, so below this share the rest give a biased figure
ChainFigures = Mapping[str, float]  # by the key of each of `CHAIN_CHECKS`


def _too_few(made: int, fewest: int, noun: str) -> str:
    if made >= fewest:
        return ""
    return f"a pass takes at least {count(fewest, noun)}, not {made}"


def _too_few_converged(converged: Sequence[bool], refits: str) -> str:
    if np.mean(converged) >= LEAST_CONVERGED:
        return ""
    return f"{sum(converged)} of {len(converged)} {refits} converged, and at least four in five are needed"


def too_few_peels_converged(peels: Sequence[Peel]) -> str:
    """Why the peels can give neither a rho nor a MASE. Empty if they can."""
    return _too_few_converged([not peel.problem for peel in peels], "peels")


def of_jitters(rise: np.ndarray) -> Iterator[Score]:
    """`rise` is how far above the fit's negative log-likelihood each search ended."""
    too_few = _too_few(len(rise), FEWEST_JITTERS, "jitter")
    figures = {"better_jitters": np.sum(rise < -SAME_FIT), "jitters_returned": np.mean(abs(rise) <= SAME_FIT)}
    for key, figure in figures.items():
        score = CHECKS_BY_KEY[key].score(figure, too_few)
        # That a few starts found nothing is no measurement, and a stored zero would read as a pass.
        yield replace(score, value=None) if score.verdict == TOO_FEW and len(rise) < FEWEST_COUNTED else score


def index_rmse(residuals: pd.DataFrame) -> float | None:
    """The root mean square of the log residuals of all the indices together, if there are any."""
    of_index = residuals.loc[residuals["data"] == INDEX, "residual"]
    return float(np.sqrt(np.mean(of_index**2))) if len(of_index) else None


def of_residuals(residuals: pd.DataFrame) -> Iterator[Score]:
    """`residuals` are those of `Model.residuals`."""
    check, rmse = CHECKS_BY_KEY["index_rmse"], index_rmse(residuals)
    yield Score(check, NOT_RUN, reason="no index is fitted") if rmse is None else check.score(rmse)

    check = CHECKS_BY_KEY["runs_p"]
    too_short = Score(check, TOO_SHORT, reason="no order of so few residuals of each sign could fail the test")
    by_series = residual_summary(residuals)["runs_p"]
    yield check.worst_of({label: too_short if np.isnan(p) else check.score(p) for label, p in by_series.items()})


def of_profiles(profiles: Mapping[str, pd.DataFrame], conflict: float | None) -> Iterator[Score]:
    """`profiles` are those of `component_profile`, by parameter."""
    check = CHECKS_BY_KEY["conflict"]
    if conflict is None:
        yield Score(check, NOT_RUN, reason="the model is fitted to only one kind of data")
        return
    worst = min((parts["total"].notna().tolist() for parts in profiles.values()), key=np.mean)
    yield check.score(conflict, _too_few_converged(worst, "points of a profile"))


def of_peels(biomass_t: np.ndarray, peels: Sequence[Peel]) -> Iterator[Score]:
    """`biomass_t` is the full fit's, by year."""
    too_few = _too_few(len(peels), FEWEST_PEELS, "peel")
    yield CHECKS_BY_KEY["peels_converged"].score(np.mean([not peel.problem for peel in peels]), too_few)
    for key, measure in (("mohns_rho", retrospective.mohns_rho), ("forecast_rho", retrospective.forecast_rho)):
        rho, unconverged = measure(biomass_t, peels), too_few_peels_converged(peels)
        if unconverged or rho is None:
            yield Score(CHECKS_BY_KEY[key], TOO_FEW, reason=unconverged)
        else:
            yield CHECKS_BY_KEY[key].score(rho, too_few)


def of_hindcasts(skill: pd.DataFrame, peels: Sequence[Peel], series: Sequence[Label]) -> Iterator[Score]:
    """`skill` is that of `hindcast_skill`, and `series` are all that the model fits, with hindcasts or without."""

    def of_series(key: str, label: Label) -> Score:
        check = CHECKS_BY_KEY[key]
        if unconverged := too_few_peels_converged(peels):
            return Score(check, TOO_FEW, reason=unconverged)
        if label not in skill.index:
            return Score(check, NOT_RUN, reason="no peel has both a value to repeat and a next year's to predict")
        own = skill.loc[label]
        if key == "mase" and own["naive_error"] < retrospective.NO_ERROR:
            return Score(check, NOT_RUN, reason="the observations did not change, so the naive error is zero")
        too_few = _too_few(len(peels), FEWEST_PEELS, "peel")
        return check.score(own[key], too_few or _too_few(int(own["hindcasts"]), FEWEST_HINDCASTS, "hindcast"))

    for key in ("mase", "mase_adjusted"):
        yield CHECKS_BY_KEY[key].worst_of({label: of_series(key, label) for label in series})


def of_self_tests(outcomes: pd.DataFrame) -> Iterator[Score]:
    """`outcomes` are those of `self_test`."""
    converged = outcomes["converged"].astype(bool).tolist()
    too_few = _too_few(len(outcomes), FEWEST_SELF_TESTS, "self-test")
    yield CHECKS_BY_KEY["self_test_converged"].score(np.mean(converged), too_few)
    too_few = _too_few_converged(converged, "self-tests") or too_few
    if any(converged):
        yield CHECKS_BY_KEY["self_test_bias"].score(outcomes["error"].median(), too_few)
        yield CHECKS_BY_KEY["self_test_coverage"].score(outcomes["covered"].mean(), too_few)
    else:
        yield Score(CHECKS_BY_KEY["self_test_bias"], TOO_FEW, reason=too_few)
        yield Score(CHECKS_BY_KEY["self_test_coverage"], TOO_FEW, reason=too_few)


def chain_figures(posterior: Posterior) -> ChainFigures:
    """The largest R-hat and least effective sample of any parameter, which are NaN if a chain never moved."""
    rhat, effective = posterior.mixing()
    return {"rhat_max": rhat.max(), "ess_min": effective.min(), "divergences": posterior.divergences}


def of_chains(by_chapter: Mapping[str, ChainFigures]) -> Iterator[Score]:
    """The worst of each figure, over the sets of chains that these chapters ran."""

    def of_set(check: Check, figures: ChainFigures) -> Score:
        # Chains that have hardly explored may agree, and meet no divergence, by chance.
        is_enough = CHECKS_BY_KEY["ess_min"].passes(figures["ess_min"])
        return check.score(figures[check.key], "" if is_enough else "the chains have too few effective draws")

    for check in CHAIN_CHECKS:
        yield check.worst_of({(chapter,): of_set(check, own) for chapter, own in by_chapter.items()})
