"""The `multi_stock` section of assessment.yml."""

from typing import Annotated, Any, Literal, Self, TypeVar

from pydantic import BeforeValidator, Field, model_validator

from lib.inputs.settings.schema import (
    Label,
    ModelSettings,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
    Sourced,
    Years,
)

OTHERS = "others"
T = TypeVar("T")


def _for_all(value: Any) -> Any:
    return value if isinstance(value, dict) else {OTHERS: value}


# One figure for all, or {name: figure, ..., others: figure}.
ByName = Annotated[dict[Label, T], BeforeValidator(_for_all)]


class Growth(Section):
    linf_cm: Positive
    k_per_year: Positive
    t0_years: Number = 0


class Species(Sourced):
    growth: Growth  # of females, or of both sexes
    male_growth: Growth | None = None
    weight_kg_at_1_cm: Positive
    weight_exponent: Positive
    maturity_age50: Positive
    maturity_age95: Positive

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.maturity_age95 <= self.maturity_age50:
            raise ValueError("maturity_age95 must be above maturity_age50")
        return self


class Border(Section):
    between: tuple[Label, Label]
    movement: ByName[Share] = {}  # by species: the share of the two regions' fish that crosses each way in a year


class Links(Sourced):
    """What joins the regions to each other, and to foreign waters."""

    borders: list[Border] = []
    larval_spread: Share = 0  # of a stock's eggs, to its neighbours
    foreign_mortality: ByName[NonNegative] = {}  # by region, per year


class Inshore(Sourced):
    """Ground that takes a share of another region's recruits, and hands them back as they grow."""

    of: Label
    recruit_share: ByName[Annotated[Number, Field(ge=0, lt=1)]]  # by species
    movement: ByName[Share]  # by species: the share that moves offshore in a year


class StockRecruitment(Sourced):
    deviation_years: Years | None = None
    sd_range: tuple[Positive, Positive] = (0.2, 0.5)  # the deviations' own scatter is used, held within these

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.sd_range[0] > self.sd_range[1]:
            raise ValueError("sd_range runs from the least to the greatest")
        return self


class HarvestPrior(Sourced):
    """Normal, on each stock's highest harvest rate in any year."""

    mean: ByName[Share]  # by species
    sd: ByName[Positive]


class MultiStockSettings(ModelSettings):
    species: dict[Label, Species] = {}
    oldest_age: Annotated[int, Field(ge=3, le=200)] = 30  # the plus group
    links: Links = Links()
    inshore: dict[Label, Inshore] = {}
    under_reporting: ByName[Positive] = {}  # by sector: true catch over reported
    recruitment: StockRecruitment = StockRecruitment()
    highest_harvest_rate: HarvestPrior | None = None
    fit_index: bool = True  # if there is a `stock_index` table
    fit_ages: bool = True  # if there is a `stock_ages` table
    index_sd: Literal["by-series", "shared", "cv", "cv-plus-extra"] | None = None  # a series is a species
