"""Settings of the monitoring chapter."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from lib.inputs.settings.schema import Key, NonNegative, Number, Positive, Section, Sourced

Proportion = Annotated[Number, Field(gt=0, lt=1)]
Count = Annotated[int, Field(ge=0)]


class CatchRateVariance(Sourced):
    title: str = ""
    residual_variance: Positive  # of the logarithm of catches above zero
    zero_share: Annotated[Number, Field(ge=0, lt=1)] = 0
    days_per_record: Positive = 1


class AgeVariance(Sourced):
    title: str = ""
    share_old: Proportion
    effective_fish_per_day: Positive


class Prices(Sourced):
    currency: str = "$"
    otolith: NonNegative = 0
    salary_per_day: NonNegative = 0
    allowance_per_day: NonNegative = 0
    travel_per_trip: NonNegative = 0
    equipment: NonNegative = 0


class Programme(Sourced):
    title: str = ""
    days: Positive
    observers: Count = 1
    trips: Count = 1
    otoliths: Count = 0


class MonitoringSettings(Section):
    falls: Annotated[list[Annotated[Number, Field(ge=0.01, le=0.99)]], Field(min_length=1)] = [0.2, 0.3, 0.4]
    power: Proportion = 0.8
    significance: Proportion = 0.1
    days_per_record: Positive = 1  # of the standardised logbooks
    catch_rates: dict[Key, CatchRateVariance] = {}
    ages: dict[Key, AgeVariance] = {}
    margin: Annotated[Number, Field(ge=0.001, lt=0.5)] = 0.05
    confidence: Proportion = 0.9
    prices: Prices | None = None
    programmes: dict[Key, Programme] = {}

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.power <= self.significance:
            raise ValueError("the power must exceed the significance level")
        if bool(self.prices) != bool(self.programmes):
            raise ValueError("give `prices` and `programmes` together")
        if len({round(100 * fall) for fall in self.falls}) < len(self.falls):
            raise ValueError("the falls must differ by at least one per cent")
        return self
