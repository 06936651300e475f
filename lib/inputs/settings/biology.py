"""The `biology` section of assessment.yml. Parameters given here serve wherever there are no data to fit."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from lib.inputs.settings.schema import (
    OLDEST_AGE_YEARS,
    Key,
    Label,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
    Sourced,
)


class Regional(Section):
    region: Label | None = None  # none: the whole stock


class GivenConversion(Regional):
    from_measure: Key
    to_measure: Key
    intercept_mm: Number
    slope: Positive


class GivenWeight(Regional):
    """log(weight in kg) = log_a + b log(length in mm)."""

    log_a: Number
    b: Positive


class GivenGrowth(Regional):
    linf_mm: Positive
    k_per_year: Positive
    t0_years: Number
    sd_mm: Positive | None = None
    linf_mm_se: Positive | None = None
    k_per_year_se: Positive | None = None
    t0_years_se: Positive | None = None


class GivenMaturity(Section):
    intercept: Number
    slope: Positive


class GivenSexChange(Section):
    female_asymptote: Share
    age_years: Number
    rate_per_year: Positive


class ConversionSettings(Sourced):
    given: list[GivenConversion] = []


class WeightSettings(Sourced):
    given: list[GivenWeight] = []


class GrowthSettings(Sourced):
    errors: Literal["normal", "lognormal"] = "normal"
    given: list[GivenGrowth] = []


class MaturitySettings(Sourced):
    by: Literal["age", "length"] | None = None  # by age, if the data have ages
    first_age_years: NonNegative = 0  # younger fish are taken as immature, and left out of the fit
    females_only: bool = False  # leave out the males in fish records
    given: GivenMaturity | None = None


class SexChangeSettings(Sourced):
    fit_to_fish: bool = False  # most species do not change sex, so a `sex` column alone does not ask for this fit
    given: GivenSexChange | None = None


class MortalitySettings(Sourced):
    longevity_years: Annotated[Positive, Field(le=OLDEST_AGE_YEARS)] | None = None  # the oldest fish in the data
    per_year: Positive | None = None
    method: Literal["hoenig", "then", "hamel-cope"] = "hoenig"


class SizeLimitSettings(Sourced):
    length_mm: Positive
    measure: Key


class BiologySettings(Section):
    length_measure: Key | None = None  # needed only where there are several
    conversions: ConversionSettings = ConversionSettings()
    weight: WeightSettings = WeightSettings()
    growth: GrowthSettings = GrowthSettings()
    maturity: MaturitySettings = MaturitySettings()
    sex_change: SexChangeSettings = SexChangeSettings()
    natural_mortality: MortalitySettings = MortalitySettings()
    size_limit: SizeLimitSettings | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.length_measure is None and (self.conversions.given or self.size_limit):
            raise ValueError("say in length_measure which length (fork, total, ...) growth and weight are in")
        return self
