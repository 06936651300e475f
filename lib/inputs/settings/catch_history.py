"""The `catch_history` section of assessment.yml: for each series of catches, the rules that build it, in order."""

from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from lib.inputs.settings.schema import (
    Key,
    Label,
    NonNegative,
    Number,
    Positive,
    Section,
    Share,
    Sourced,
    StepwisePositive,
    StepwiseShare,
    Year,
    Years,
)


class Rule(Sourced):
    table_kind: ClassVar[str] = ""  # what its `table` holds, if it has one
    rule: str


class Read(Rule):
    table_kind = "catch"
    rule: Literal["read", "add"]
    table: Key | None = None
    series: Key | None = None
    sector: Label | None = None
    years: Years | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("table", "series")
        if self.sector and self.series:
            raise ValueError("sector picks rows of a table, so it does not go with series")
        return self


class FinancialToCalendar(Rule):
    rule: Literal["financial_to_calendar"]
    first_year_share: Share


class NumbersToWeight(Rule):
    rule: Literal["numbers_to_weight"]
    mean_weight_kg: StepwisePositive


class SpeciesShare(Rule):
    table_kind = "species_samples"
    rule: Literal["species_share"]
    share: StepwiseShare | None = None
    table: Key | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("share", "table")
        return self


class DeadDiscards(Rule):
    rule: Literal["dead_discards"]
    released_share: StepwiseShare
    mortality: Share


class Rescale(Rule):
    rule: Literal["rescale"]
    reference: Key
    year: Year
    scale: Literal["linear", "log"] = "log"


class SpreadUnlocated(Rule):
    rule: Literal["spread_unlocated"]


class SplitRegions(Rule):
    table_kind = "region_shares"
    rule: Literal["split_regions"]
    table: Key | None = None
    share_years: Years | None = None
    combined: Label | None = None  # a region of the table to split, in place of the unlocated catch
    into: list[Label] | None = None
    years: Years | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("table", "share_years")
        return self


class Constant(Rule):
    rule: Literal["constant"]
    catch_t: NonNegative | None = None
    like_years: Years | None = None
    years: Years | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("catch_t", "like_years")
        return self


class CarryForward(Rule):
    rule: Literal["carry_forward"]


class Interpolate(Rule):
    rule: Literal["interpolate"]
    scale: Literal["linear", "log"] = "linear"
    years: Years | None = None
    average_of: Annotated[int, Field(ge=1)] = 1
    anchor: Literal["middle", "edge"] = "middle"
    by_region: bool = True


class EffortCatchRate(Rule):
    table_kind = "index"
    rule: Literal["effort_catch_rate"]
    table: Key = "index"
    index_series: Label | None = None
    effort_years: Years | None = None
    years: Years | None = None


class HindcastRatio(Rule):
    rule: Literal["hindcast_ratio"]
    reference: Key
    ratio_years: Years
    factor: Positive = 1
    years: Years | None = None


class HindcastTrend(Rule):
    rule: Literal["hindcast_trend"]
    fit_years: Years
    years: Years | None = None


class HindcastEffort(Rule):
    table_kind = "effort"
    rule: Literal["hindcast_effort"]
    table: Key
    anchor_years: Years | None = None
    fishing_power_growth: Annotated[Number, Field(gt=-1, lt=1)] = 0
    zero_year: Year | None = None
    years: Years | None = None


AnyRule = Annotated[
    Read
    | FinancialToCalendar
    | NumbersToWeight
    | SpeciesShare
    | DeadDiscards
    | Rescale
    | SpreadUnlocated
    | SplitRegions
    | Constant
    | CarryForward
    | Interpolate
    | EffortCatchRate
    | HindcastRatio
    | HindcastTrend
    | HindcastEffort,
    Field(discriminator="rule"),
]
Rules = Annotated[list[AnyRule], Field(min_length=1)]


class CatchHistorySettings(Section):
    first_year: Year | None = None  # the first year in any catch table
    series: dict[Key, Rules] = {}  # working series, which only other rules use
    sectors: dict[Key, Rules] = {}  # these sum to the total

    @model_validator(mode="after")
    def _check(self) -> Self:
        if twice := self.series.keys() & self.sectors.keys():
            raise ValueError(f"'{min(twice)}' names both a series and a sector")
        if "total" in self.sectors:
            raise ValueError("'total' is the name of the sectors' sum. Give this sector another")
        if self.series and not self.sectors:
            raise ValueError("there are working series, but no sectors to add up")
        return self

    @property
    def rules(self) -> list[Rule]:
        return [rule for rules in (self.series | self.sectors).values() for rule in rules]
