"""Refitting without the latest years, to see whether estimates drift and whether the model can predict."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit
from lib.estimation.replicates import run_each
from lib.inputs.errors import InputError
from lib.models.cases import outcome_of
from lib.models.protocol import Model, Outcome, fit_model
from lib.models.result import problem_of
from lib.models.state_space import CATCH, StateSpaceModel
from lib.observations.index import INDEX
from lib.observations.observation import series_names

SERIES_KEYS = ["data", "series", "region"]
HINDCAST_COLUMNS = [*SERIES_KEYS, "year", "observed", "predicted", "previous", "withheld"]
LEAST_NAIVE_ERROR = 0.1  # of the adjusted MASE, on the log scale, as in the ss3diags package
NO_ERROR = 1e-9  # a naive error below this is rounding


@dataclass(frozen=True)
class Peel:
    """A fit to the data up to one year.

    Attributes:
        final_year: The last year of its data.
        problem: Why it has no estimates. Empty if it converged.
        biomass_t: Its biomass by year, from the model's first.
        hindcasts: Its predictions for the next year, in `HINDCAST_COLUMNS`. `previous` is the series' last observation
            in the peel, and `withheld` marks a row in which that or the observation is confidential.
        forecast_t: Its biomass one year after the last of `biomass_t`, given the next year's catch.
    """

    final_year: int
    problem: str = ""
    biomass_t: np.ndarray | None = None
    hindcasts: pd.DataFrame | None = None
    forecast_t: float | None = None


def retrospective(model: Model, fitted: Fit, cut_at: Callable[[int], Model], count: int) -> list[Peel]:
    """Refit without the last year, then without the last two, and so on, and forecast a year ahead from each.

    Args:
        model: The model with all its data.
        fitted: Its fit, from which each search also starts.
        cut_at: Builds the model from tables that end in a year, so that no later figure reaches a peel by any rule.
        count: The number of peels.
    """

    def peel(year: int) -> Peel:
        try:
            shorter = cut_at(year)
        except InputError:
            return Peel(year, "too few data remain to build the model")
        refit = fit_model(shorter, near=fitted.end_point)
        if problem := problem_of(shorter, refit):
            return Peel(year, problem)
        outcome = outcome_of(shorter, refit)
        biomass_t = shorter.biomass_t(outcome.run)
        ahead = model.after_peel(year, refit.end_point, fitted)
        last_t, next_t = model.biomass_t(ahead.run)[len(biomass_t) - 1 :][:2]
        hindcasts = _hindcasts(observed_and_expected(shorter, outcome), observed_and_expected(model, ahead), year + 1)
        return Peel(year, "", biomass_t, hindcasts, biomass_t[-1] * next_t / last_t)

    return run_each(peel, [int(model.years[-1]) - back for back in range(1, count + 1)])


def observed_and_expected(model: Model, outcome: Outcome) -> pd.DataFrame:
    """Each index, mean length (cm) and mean age (years), with `SERIES_KEYS`, year, observed, expected and withheld."""
    columns, frames = [*SERIES_KEYS, "year", "observed", "expected", "withheld"], []
    if isinstance(model, StateSpaceModel):
        rows = model.compared(outcome).assign(region="")
        frames.append(rows[rows["data"] != CATCH])
    elif model.index and outcome.index:
        rows = model.index.rows
        withheld = rows.get("withheld", False)
        frames.append(
            rows.assign(data=INDEX, observed=rows["index"], expected=outcome.index.expected, withheld=withheld)
        )
    if model.compositions:
        predicted = zip(model.compositions, outcome.compositions, strict=True)
        totals = pd.concat(data.totals(prediction) for data, prediction in predicted)
        # One series may be spread over several sets of classes.
        totals = totals.groupby(["data", "series", "year"])[["fish", "observed", "expected"]].sum()
        means = totals[["observed", "expected"]].div(totals["fish"], axis=0).reset_index()
        frames.append(means[means["observed"] > 0].assign(region="", withheld=False))  # zero has no logarithm
    if not frames:
        return pd.DataFrame(columns=columns)
    return pd.concat([frame[columns] for frame in frames], ignore_index=True).astype({"withheld": bool})


def _hindcasts(in_peel: pd.DataFrame, ahead: pd.DataFrame, year: int) -> pd.DataFrame:
    """Each series in the year after a peel, from the peel's own fit and from the full model at its parameters."""
    keys = [*SERIES_KEYS, "year"]
    last = in_peel.sort_values("year").groupby(SERIES_KEYS).tail(1)
    last = last[[*keys, "expected"]].rename(columns={"expected": "fitted"}).merge(ahead, on=keys)
    pairs = ahead[ahead["year"] == year].merge(last, on=SERIES_KEYS, suffixes=("", "_last"))
    # The full model's catchability has seen the later years. The peel's last fitted value carries its own instead.
    rescaling = (pairs["fitted"] / pairs["expected_last"]).where(pairs["data"] == INDEX, 1.0)
    return pairs.assign(
        predicted=pairs["expected"] * rescaling,
        previous=pairs["observed_last"],
        withheld=pairs["withheld"] | pairs["withheld_last"],
    )[HINDCAST_COLUMNS]


def mohns_rho(biomass_t: np.ndarray, peels: Sequence[Peel]) -> float | None:
    """The mean of (B_peel − B_full) / B_full in each peel's own last year, over the peels that converged."""
    ends = [peel.biomass_t for peel in peels if peel.biomass_t is not None]
    return float(np.mean([own[-1] / biomass_t[len(own) - 1] - 1 for own in ends])) if ends else None


def forecast_rho(biomass_t: np.ndarray, peels: Sequence[Peel]) -> float | None:
    """The same as Mohn's rho one year later, where B_peel is the peel's forecast."""
    errors = [
        peel.forecast_t / biomass_t[len(peel.biomass_t)] - 1
        for peel in peels
        if peel.biomass_t is not None and peel.forecast_t is not None
    ]
    return float(np.mean(errors)) if errors else None


def all_hindcasts(peels: Sequence[Peel]) -> pd.DataFrame:
    """The hindcasts of all the peels that converged."""
    frames = [peel.hindcasts for peel in peels if peel.hindcasts is not None and len(peel.hindcasts)]
    return pd.concat(frames, ignore_index=True) if frames else pd.DataFrame(columns=HINDCAST_COLUMNS)


def hindcast_skill(hindcasts: pd.DataFrame) -> pd.DataFrame:
    """By kind of data and series, the mean absolute scaled error of the predictions.

    Returns:
        `hindcasts`, their number; `error`, the mean of |log(observed / predicted)|; `naive_error`, the mean of
        |log(observed / previous)|; `mase`, the first over the second, or NaN if the second is zero; and
        `mase_adjusted`, for which the naive error is taken to be at least 0.1.
    """
    logs = np.log(hindcasts[["observed", "predicted", "previous"]].astype(float))
    errors = pd.DataFrame(
        {"error": abs(logs["observed"] - logs["predicted"]), "naive_error": abs(logs["observed"] - logs["previous"])}
    )
    errors = errors.fillna(np.inf)  # a prediction that could not be made must not drop out of the mean
    by_series = errors.groupby([hindcasts["data"], series_names(hindcasts).rename("series")], sort=False)
    skill = by_series.agg(hindcasts=("error", "size"), error=("error", "mean"), naive_error=("naive_error", "mean"))
    return skill.assign(
        mase=skill["error"] / skill["naive_error"].where(skill["naive_error"] >= NO_ERROR),
        mase_adjusted=skill["error"] / skill["naive_error"].clip(lower=LEAST_NAIVE_ERROR),
    )
