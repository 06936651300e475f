"""A biological relationship, fitted or given, by region."""

from collections.abc import Iterable
from dataclasses import dataclass, field

import pandas as pd

from lib.estimation.fitting import Fit
from lib.inputs.basis import Basis

WHOLE_STOCK = ""


@dataclass(frozen=True)
class Estimate:
    """One region's parameters with their standard errors, or the problem that leaves them not determined."""

    values: dict[str, float]  # empty if not determined
    se: dict[str, float] = field(default_factory=dict)
    fish: int | None = None
    problem: str = ""
    negative_log_likelihood: float | None = None

    @classmethod
    def of(cls, fitted: Fit, names: Iterable[str], fish: int) -> "Estimate":
        """The named quantities of a fit to so many fish."""
        if not fitted.converged:
            return cls({}, fish=fish, problem=fitted.reason)
        values = {name: float(fitted.value(name)) for name in names}
        return cls(values, {name: float(fitted.se(name)) for name in values}, fish, "", fitted.negative_log_likelihood)


@dataclass(frozen=True)
class RegionTest:
    """A test of the hypothesis that regions do not differ."""

    subject: str
    statistic_name: str
    statistic: float
    degrees_of_freedom: tuple[int, ...]
    p_value: float


@dataclass(frozen=True)
class Relationship:
    """A curve's parameters by region, which is blank for the whole stock, and the fish that it was fitted to."""

    by_region: dict[str, Estimate]
    basis: Basis
    source: str
    data: pd.DataFrame | None = None  # None where the parameters were given
    tests: tuple[RegionTest, ...] = ()

    @property
    def parameters(self) -> pd.DataFrame:
        """The columns region, parameter, value and se, for the regions whose curve is determined."""
        rows = [
            (region, name, value, estimate.se.get(name))
            for region, estimate in self.by_region.items()
            for name, value in estimate.values.items()
        ]
        return pd.DataFrame(rows, columns=["region", "parameter", "value", "se"]).astype({"se": float})

    @property
    def determined(self) -> dict[str, dict[str, float]]:
        """The parameters of each region that has them."""
        return {region: estimate.values for region, estimate in self.by_region.items() if estimate.values}

    def values(self, region: str) -> dict[str, float] | None:
        """The region's own parameters, or else those of the whole stock."""
        return self.determined.get(region) or self.determined.get(WHOLE_STOCK)


def regional_samples(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """All the rows, and then those of each region if there are several."""
    regions = dict(list(rows.groupby("region", sort=False))) if "region" in rows else {}
    return {WHOLE_STOCK: rows} | (regions if len(regions) > 1 else {})
