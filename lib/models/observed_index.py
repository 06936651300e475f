"""An index of abundance, as every population model fits it."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit
from lib.estimation.likelihoods import LEAST_SD, group_mean, normal
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric
from lib.inputs.names import slug
from lib.inputs.settings.schema import IndexModelSettings

INDEX = "Index"


@dataclass(frozen=True)
class IndexFit:
    """By observation, apart from `catchability`, which is by series and region."""

    series: np.ndarray
    catchability: Numeric
    expected: Numeric
    residual: Numeric
    variance: Numeric

    @property
    def components(self) -> dict[str, Numeric]:
        rows = {name: self.series == name for name in dict.fromkeys(self.series)}
        return {f"index {name}".strip(): normal(self.residual[own], self.variance[own]) for name, own in rows.items()}


def sd_mode(settings: IndexModelSettings, index: pd.DataFrame) -> str:
    return settings.index_sd or ("cv-plus-extra" if "cv" in index else "by-series")


def parameters(settings: IndexModelSettings, index: pd.DataFrame) -> list[Parameter]:
    if sd_mode(settings, index) != "cv-plus-extra":
        return []
    return [
        Parameter(
            "extra_variance",
            0.02,
            0,
            10,
            label=slug(series) or None,
            may_rest_on_lower_bound=True,
            title=f"the extra variance of {series or 'the index'}",
        )
        for series in index["series"].unique()
    ]


def fit_index(
    settings: IndexModelSettings, index: pd.DataFrame, catch_t: pd.DataFrame, biomass_t: Numeric, values: Values
) -> IndexFit:
    """log I ~ Normal(log qB, σ²), for index I, catchability q, and biomass B laid out like `catch_t`.

    log q takes its maximum-likelihood value, the weighted mean of log(I/B) in each series and region. So does σ², the
    mean squared residual, unless it comes from the CVs. A row whose region the model lacks follows the total biomass.
    """
    with_total_t = np.concatenate([biomass_t, biomass_t.sum(axis=1, keepdims=True)], axis=1)  # column −1 is the total
    seen_t = with_total_t[catch_t.index.get_indexer(index["year"]), catch_t.columns.get_indexer(index["region"])]
    mode, series = sd_mode(settings, index), pd.factorize(index["series"])[0]
    groups = index.groupby(["series", "region"], sort=False).ngroup().to_numpy()
    variance = None
    if mode.startswith("cv"):
        extra = values.get("extra_variance", 0.0) * np.ones(series.max() + 1)
        variance = np.log1p(index["cv"].to_numpy() ** 2) + extra[series]
    log_ratio = np.log(index["index"].to_numpy()) - np.log(seen_t)
    log_catchability = group_mean(log_ratio, groups, 1.0 if variance is None else 1 / variance)
    residual = log_ratio - log_catchability[groups]
    if variance is None:
        shared = series * (mode == "by-series")
        variance = np.maximum(group_mean(residual**2, shared), LEAST_SD**2)[shared]
    catchability = np.exp(log_catchability)
    return IndexFit(index["series"].to_numpy(), catchability, catchability[groups] * seen_t, residual, variance)


def simulate(index: pd.DataFrame, derived: Values, rng: np.random.Generator) -> pd.DataFrame:
    return (
        index.assign(index=derived["expected_index"] * rng.lognormal(0, derived["index_sd"])) if len(index) else index
    )


def series_names(rows: pd.DataFrame, column: str = "series") -> pd.Series:
    """'Survey, North', for readers."""
    return (rows[column] + ", " + rows["region"]).str.strip(", ").replace("", "Whole stock")


def residuals(index: pd.DataFrame, fitted: Fit) -> pd.DataFrame:
    residual = np.log(index["index"] / fitted.value("expected_index")) if len(index) else []
    return pd.DataFrame({"data": INDEX, "series": series_names(index), "year": index["year"], "residual": residual})
