"""The `biology` section of assessment.yml. Parameters given here serve wherever there are no data to fit."""

import math
from typing import Annotated, Any, Literal, Self

from pydantic import BaseModel, Field, model_validator

from lib.inputs.settings.life_history import GrowthCurve, MatureAtAge, Maturity, Steepness, WeightAtLength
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


class Part(Sourced):
    """A part of the biology, written as a model would take it or else under `given`, by region and in millimetres."""

    def _written_as(self, schema: type[BaseModel]) -> Any:
        """The settings in a model's spelling, or None if they are not in it."""
        names = [name for name in schema.model_fields if name not in Sourced.model_fields]
        written = self.model_dump(include=set(names), exclude_none=True)
        if not written:
            return None
        if getattr(self, "given", None):
            raise ValueError(f"give either {' and '.join(written)} or `given`, not both")
        needed = [name for name in names if schema.model_fields[name].is_required() and name not in written]
        if needed:
            raise ValueError(f"{' and '.join(needed)} must be given too")
        return schema.model_construct(**written)

    def _give(self, **settings: Any) -> Self:
        self.__dict__.update(settings)  # the settings are frozen to their users, but are still being read here
        return self


class WeightSettings(Part):
    a: Positive | None = None  # weight in kg = a × (length in cm)^b
    b: Positive | None = None
    given: list[GivenWeight] = []

    @model_validator(mode="after")
    def _read(self) -> Self:
        if (own := self._written_as(WeightAtLength)) is None:
            return self
        return self._give(given=[GivenWeight(log_a=math.log(own.a) - own.b * math.log(10), b=own.b)])


class GrowthSettings(Part):
    linf_cm: Positive | None = None
    k_per_year: Positive | None = None
    t0_years: Number | None = None
    sd_cm: Positive | None = None
    errors: Literal["normal", "lognormal"] = "normal"
    given: list[GivenGrowth] = []

    @model_validator(mode="after")
    def _read(self) -> Self:
        if (own := self._written_as(GrowthCurve)) is None:
            return self
        return self._give(given=[GivenGrowth(**own.in_mm)])


class MaturitySettings(Part):
    at_age: MatureAtAge | None = None
    age50: Positive | None = None
    age95: Positive | None = None
    length50_cm: Positive | None = None
    length95_cm: Positive | None = None
    by: Literal["age", "length"] | None = None  # by age, if the data have ages
    first_age_years: NonNegative = 0  # younger fish are taken as immature, and left out of the fit
    females_only: bool = False  # leave out the males in fish records
    given: GivenMaturity | None = None

    @model_validator(mode="after")
    def _read(self) -> Self:
        if (own := self._written_as(Maturity)) is None or own.check().at_age:
            return self
        by = "age" if own.age50 else "length"
        if self.by not in (None, by):
            raise ValueError(f"these figures are by {by}, but `by` says {self.by}")
        return self._give(by=by, given=GivenMaturity(**own.logistic))


class SexChangeSettings(Part):
    female_asymptote: Share | None = None
    age_years: Number | None = None
    rate_per_year: Positive | None = None
    male_spawning_share: Share = 0  # how much of the mature males' weight counts as spawning biomass
    fit_to_fish: bool = False  # most species do not change sex, so a `sex` column alone does not ask for this fit
    given: GivenSexChange | None = None

    @model_validator(mode="after")
    def _read(self) -> Self:
        own = self._written_as(GivenSexChange)
        return self if own is None else self._give(given=own)


class MortalitySettings(Sourced):
    longevity_years: Annotated[Positive, Field(le=OLDEST_AGE_YEARS)] | None = None  # the oldest fish in the data
    per_year: Positive | None = None
    method: Literal["hoenig", "then", "hamel-cope"] = "hoenig"

    @model_validator(mode="before")
    @classmethod
    def _take_a_figure(cls, written: Any) -> Any:
        return {"per_year": written} if isinstance(written, int | float) else written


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
    steepness: Steepness | None = None
    size_limit: SizeLimitSettings | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.length_measure is None and (self.conversions.given or self.size_limit):
            raise ValueError("say in length_measure which length (fork, total, ...) growth and weight are in")
        return self
