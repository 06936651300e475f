"""The `integrated` and `harvest_rule` sections of assessment.yml."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, Field, model_validator

from lib.inputs.settings.biology import GivenSexChange
from lib.inputs.settings.schema import (
    FIRST_YEAR,
    Key,
    ModelSettings,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
    Sourced,
    Year,
    Years,
)

MOST_BINS = 400
Mortality = Annotated[Number, Field(ge=0.01, le=3)]
Steepness = Annotated[Number, Field(ge=0.21, le=0.999)]


def _in_every_year(value: Any) -> Any:
    return value if isinstance(value, dict) else {FIRST_YEAR: value}


class LengthBins(Section):
    """By their lower edges. The first and the last are open-ended."""

    first: Positive
    last: Positive
    width: Positive

    @model_validator(mode="after")
    def _check(self) -> Self:
        steps = (self.last - self.first) / self.width
        if not 2 <= round(steps) < MOST_BINS or abs(steps - round(steps)) > 1e-6:
            raise ValueError(f"from first to last must be a whole number of widths, between 2 and {MOST_BINS - 1}")
        return self

    @property
    def edges(self) -> np.ndarray:
        return np.linspace(self.first, self.last, round((self.last - self.first) / self.width) + 1)


class WeightAtLength(Sourced):
    """Weight in kg = a × (length in cm)^b."""

    a: Positive
    b: Positive


class Maturity(Sourced):
    at_age: Annotated[list[Share], Field(min_length=2)] | None = None  # from age zero; the last holds for older fish
    length50_cm: Positive | None = None
    length95_cm: Positive | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("at_age", "length50_cm")
        self._require_one_of("at_age", "length95_cm")
        if self.length50_cm and self.length95_cm and self.length95_cm <= self.length50_cm:
            raise ValueError("length95_cm must be above length50_cm")
        if self.at_age and (self.at_age[0] or not any(self.at_age)):
            raise ValueError("at_age starts with 0, for the recruits of age zero, and some later age must be mature")
        return self


class SexChange(GivenSexChange, Sourced):
    male_spawning_share: Share = 0  # how much of the mature males' weight counts as spawning biomass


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
    age_at_length: NonNegative = 1


class Fleet(Sourced):
    survey: bool = False  # takes no catch, and samples at mid-year
    selectivity: Key | None = None  # the curve's name, which fleets can share; the fleet's own
    index_unit: Literal["weight", "numbers"] = "weight"
    dead_discard_ratio: NonNegative = 0  # tonnes that die after release, for each tonne landed
    weights: Weights = Weights()


class FixedValueProfiles(Section):
    """Values to refit the base case at. An empty list skips the profile."""

    natural_mortality: list[Mortality] | None = None  # around the base case's
    steepness: list[Steepness] | None = None


class IntegratedSettings(ModelSettings):
    natural_mortality: Mortality | None = None
    steepness: Steepness | None = None
    oldest_age: Annotated[int, Field(ge=2, le=200)] | None = None  # the plus group
    reference_age: Annotated[int, Field(ge=1)] = 1  # from which growth follows the von Bertalanffy curve
    length_bins_cm: LengthBins | None = None
    data_bins_cm: Annotated[list[Positive], Field(min_length=2)] | None = None  # lower edges; as the tables show them
    weight: WeightAtLength | None = None
    maturity: Maturity | None = None
    sex_change: SexChange | None = None
    recruitment: Deviations = Deviations()
    fleets: dict[Key, Fleet] = {}
    weights: Weights = Weights()
    francis: bool = False
    exclude_index_years: Years | None = None
    catch_multiplier: dict[Year, NonNegative] = {}
    profiles: FixedValueProfiles = FixedValueProfiles()


class HarvestRuleSettings(Sourced):
    """Levels are shares of unfished biomass."""

    limit: Annotated[Number, Field(ge=0, lt=1)] | None = None  # no fishing below it; the limit reference point
    trigger: Annotated[Number, Field(gt=0, le=1)] | None = None  # full fishing above it; the target
    target: Annotated[Number, Field(gt=0, lt=1)] | None = None  # where full fishing would hold the stock
    buffer: Annotated[Number, Field(gt=0, le=1)] = 1
    years: Annotated[int, Field(ge=1, le=100)] = 10
