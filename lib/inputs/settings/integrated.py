"""The `integrated` and `harvest_rule` sections of assessment.yml."""

from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, model_validator

from lib.inputs.settings.life_history import Mortality, Steepness
from lib.inputs.settings.models import AgeBasedSettings, BinEdges, FleetSettings, IndexModelSettings, LengthBins
from lib.inputs.settings.schema import (
    FIRST_YEAR,
    Key,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
    Sourced,
    Year,
    Years,
)


def _in_every_year(value: Any) -> Any:
    return value if isinstance(value, dict) else {FIRST_YEAR: value}


class Deviations(Sourced):
    deviation_years: Years | None = None  # in which the recruits are of age zero
    sd: Positive | None = None
    # One figure, or {year: figure, ...} joined by straight lines.
    bias_adjustment: Annotated[dict[Year, Share], BeforeValidator(_in_every_year), Field(min_length=1)] | None = None
    later_log_deviation: Annotated[Number, Field(ge=-5, le=5)] = 0  # after the deviation years, forecasts included

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.deviation_years and not self.sd:
            raise ValueError("deviation_years needs sd, the standard deviation of the log deviations")
        if (self.bias_adjustment or self.later_log_deviation) and not self.deviation_years:
            raise ValueError("bias_adjustment and later_log_deviation need deviation_years")
        return self


class Weights(Section):
    """Multipliers of the negative log-likelihood. Zero leaves those data out."""

    index: NonNegative = 1
    lengths: NonNegative = 1
    ages: NonNegative = 1
    age_at_length: NonNegative = 1


class Fleet(FleetSettings, Sourced):
    index_unit: Literal["weight", "numbers"] = "weight"
    dead_discard_ratio: NonNegative = 0  # tonnes that die after release, for each tonne landed
    weights: Weights = Weights()


class FixedValueProfiles(Section):
    """Values to refit the base case at. An empty list skips the profile."""

    natural_mortality: list[Mortality] | None = None  # around the base case's
    steepness: list[Steepness] | None = None


class IntegratedSettings(IndexModelSettings, AgeBasedSettings):
    regions: Literal["pooled"] = "pooled"
    oldest_age: Annotated[int, Field(ge=2, le=200)] | None = None  # the plus group
    reference_age: Annotated[int, Field(ge=1)] = 1  # from which growth follows the von Bertalanffy curve
    length_bins_cm: LengthBins | None = None
    data_bins_cm: BinEdges | None = None  # lower edges; as the tables show them
    recruitment: Deviations = Deviations()
    fleets: dict[Key, Fleet] = {}
    weights: Weights = Weights()
    index_fleet: Key | None = None  # whose biomass the whole index follows; that which each series is named for
    profiles: FixedValueProfiles = FixedValueProfiles()


class HarvestRuleSettings(Sourced):
    """Levels are shares of unfished biomass."""

    limit: Annotated[Number, Field(ge=0, lt=1)] | None = None  # no fishing below it; the limit reference point
    trigger: Annotated[Number, Field(gt=0, le=1)] | None = None  # full fishing above it; the target
    target: Annotated[Number, Field(gt=0, lt=1)] | None = None  # where full fishing would hold the stock
    buffer: Annotated[Number, Field(gt=0, le=1)] = 1
    years: Annotated[int, Field(ge=1, le=100)] = 10
