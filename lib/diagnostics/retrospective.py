"""Refitting without the latest years, to see whether estimates drift and whether the model can predict."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit
from lib.estimation.replicates import run_each
from lib.inputs.errors import InputError
from lib.models.cases import outcome_of
from lib.models.protocol import Model, Outcome, fit_model, values_at

INDEX_KEYS = ["series", "region", "year"]


@dataclass(frozen=True)
class Peel:
    final_year: int
    problem: str = ""  # why it has no estimates
    biomass_t: np.ndarray | None = None
    hindcasts: pd.DataFrame | None = None  # series, region, year, observed, predicted, previous


def retrospective(model: Model, fitted: Fit, cut_at: Callable[[int], Model], count: int) -> list[Peel]:
    """`cut_at` builds the model from tables that end in a year, so that no later figure reaches a peel by any rule."""

    def peel(year: int) -> Peel:
        try:
            shorter = cut_at(year)
        except InputError:
            return Peel(year, "too few data remain to build the model")
        refit = fit_model(shorter, starts=[fitted.end_point])
        if not refit.converged:
            return Peel(year, refit.reason)
        outcome = outcome_of(shorter, refit)
        return Peel(year, "", shorter.biomass_t(outcome.run), _hindcasts(model, shorter, refit, outcome, year + 1))

    return run_each(peel, [int(model.years[-1]) - back for back in range(1, count + 1)])


def _hindcasts(model: Model, shorter: Model, refit: Fit, outcome: Outcome, year: int) -> pd.DataFrame:
    """The index of the year after a peel, from the peel's parameters and catchability and that year's catch."""
    columns = ["series", "region", "year", "observed", "predicted", "previous"]
    if not (model.index and shorter.index and outcome.index):
        return pd.DataFrame(columns=columns)
    run = model.run(values_at(model.parameters(), refit.end_point))
    full = model.index.rows.assign(ahead=model.abundance(run, model.index))
    last = shorter.index.rows.assign(fitted=outcome.index.expected).groupby(["series", "region"]).tail(1)
    last = last[[*INDEX_KEYS, "fitted"]].merge(full[[*INDEX_KEYS, "index", "ahead"]], on=INDEX_KEYS)
    pairs = full[full["year"] == year].merge(last, on=["series", "region"], suffixes=("", "_last"))
    # The peel's last fitted value carries its catchability, which has not seen the later years.
    predicted = pairs["fitted"] * pairs["ahead"] / pairs["ahead_last"]
    return pairs.assign(observed=pairs["index"], predicted=predicted, previous=pairs["index_last"])[columns]


def mohns_rho(biomass_t: np.ndarray, peels: list[Peel]) -> float | None:
    """The mean, over peels, of (B_peel − B_full) / B_full in each peel's own last year."""
    ends = [peel.biomass_t for peel in peels if peel.biomass_t is not None]
    return float(np.mean([own[-1] / biomass_t[len(own) - 1] - 1 for own in ends])) if ends else None


def all_hindcasts(peels: list[Peel]) -> pd.DataFrame:
    frames = [peel.hindcasts for peel in peels if peel.hindcasts is not None and len(peel.hindcasts)]
    return pd.concat(frames) if frames else pd.DataFrame()


def mase(hindcasts: pd.DataFrame) -> float | None:
    """Mean absolute error of the log predictions, over that of repeating the last observation."""
    if hindcasts.empty or not (naive := abs(np.log(hindcasts["observed"] / hindcasts["previous"])).mean()):
        return None
    return float(abs(np.log(hindcasts["observed"] / hindcasts["predicted"])).mean() / naive)
