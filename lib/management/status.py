"""What a fitted model says about the stock, in a form that is the same for every model."""

import math
from typing import Literal, Self

from pydantic import BaseModel

from lib.estimation.fitting import Fit, positive_interval
from lib.inputs.basis import Basis, weakest
from lib.inputs.settings import ReferencePoints

Zone = Literal["below the limit", "between the limit and the target", "at or above the target"]


class Quantity(BaseModel):
    """A positive estimate, with its standard error if anything was estimated."""

    value: float
    se: float | None = None

    @classmethod
    def of(cls, value: float, se: float) -> Self:
        return cls(value=value, se=None if math.isnan(se) else se)

    @property
    def interval(self) -> tuple[float, float] | None:
        return None if self.se is None else positive_interval(self.value, self.se)


class Stock(BaseModel):
    final_year: int
    depletion: list[Quantity]  # at the start of each year, up to the year after the final one
    depletion_by_region: list[tuple[str, Quantity]]  # at the end of the final year
    msy_t: Quantity
    msy_depletion: float
    harvest_ratio: Quantity  # the final year's harvest rate, over the rate that gives MSY

    @classmethod
    def of(cls, fitted: Fit, final_year: int, regions: list[str]) -> Self:
        """From the derived quantities that every population model provides under these names."""

        def series(name: str, row: int | slice = slice(None)) -> list[Quantity]:
            return list(map(Quantity.of, fitted.value(name)[row], fitted.se(name)[row]))

        by_region = list(zip(regions, series("depletion_by_region", -1), strict=True))
        return cls(
            final_year=final_year,
            depletion=series("depletion"),
            depletion_by_region=by_region if len(regions) > 1 else [],
            msy_t=Quantity.of(fitted.value("msy_t"), fitted.se("msy_t")),
            msy_depletion=fitted.value("msy_depletion"),
            harvest_ratio=series("harvest_ratio")[-1],
        )


class Finding(BaseModel):
    """One case of one model. A fit that has not converged has a `problem` and no `stock`."""

    model: str
    case: str
    title: str
    rests_on: list[tuple[str, Basis]]  # not a dict, whose keys a notebook would sort
    stock: Stock | None
    problem: str = ""
    cautions: list[str] = []

    @property
    def basis(self) -> Basis:
        return weakest(*(basis for _, basis in self.rests_on))


class Status(BaseModel):
    limit: float
    target: float

    @classmethod
    def of(cls, stock: Stock, points: ReferencePoints) -> Self:
        return cls(limit=points.limit, target=points.target or max(stock.msy_depletion, points.limit))

    def zone(self, depletion: float) -> Zone:
        if depletion < self.limit:
            return "below the limit"
        return "between the limit and the target" if depletion < self.target else "at or above the target"

    def crossed(self, depletion: Quantity) -> list[str]:
        """The reference points that lie inside the 95% interval."""
        lower, upper = depletion.interval or (depletion.value, depletion.value)
        return [name for name, level in (("limit", self.limit), ("target", self.target)) if lower < level < upper]
