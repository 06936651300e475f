"""Settings of the standardisation chapter, and the logbook columns that they name."""

from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, Field, model_validator

from lib.inputs.names import snake_case
from lib.inputs.settings.schema import Key, Label, NonNegative, Number, Positive, Section, Sourced, Year
from lib.inputs.tables.kinds import Column, Content

Heading = Annotated[Label, AfterValidator(snake_case)]
# `grid:site` has a level for each pair: an interaction, or sites nested in grids.
Factor = Annotated[Label, AfterValidator(lambda name: ":".join(map(snake_case, name.split(":"))))]
FamilyName = Literal["lognormal", "quasi-poisson", "quasi-negative-binomial", "poisson", "gamma", "two-part"]
FROM_DATE = ("year", "month")


class Filter(Section):
    min: Number | None = None
    max: Number | None = None
    keep: list[str] = []
    drop: list[str] = []


def without_names(written: Any, in_filters: bool = False) -> Any:
    """Settings as written, fit to publish: what a filter keeps or drops, or `where` picks, may be vessels."""
    if isinstance(written, dict) and isinstance(written.get("where"), dict):
        written = written | {"where": dict.fromkeys(written["where"], "withheld")}
    if not isinstance(written, dict):
        return "withheld" if in_filters and isinstance(written, list) else written
    return {key: without_names(part, in_filters or key == "filters") for key, part in written.items()}


class SpeciesRows(Section):
    column: Heading = "species"
    target: Label
    associated: list[Label] = []  # a day with one of these and no target is a zero catch


class FishingPower(Sourced):
    yearly_increase: Annotated[Number, Field(gt=-1, lt=1)] | None = None
    by_year: Annotated[dict[Year, Positive], Field(min_length=1)] | None = None

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._require_one_of("yearly_increase", "by_year")
        return self


class SeriesSettings(Section):
    table: Key = "logbook"
    family: FamilyName = "quasi-poisson"
    response: Heading = "catch_kg"
    effort: Heading | None = None
    factors: list[Factor] = []
    random: list[Factor] = []
    covariates: list[Heading] = []
    log_covariates: list[Heading] = []
    splines: dict[Heading, Annotated[int, Field(ge=3, le=20)]] = {}  # degrees of freedom
    lunar: bool = False
    by_region: bool = False
    later_days: Literal["reciprocal", "share"] | None = None
    negative_binomial_k: Positive | None = None  # estimated
    fishing_power: FishingPower | None = None
    filters: dict[Heading, Filter] = {}
    species: SpeciesRows | None = None
    fisher: Heading | None = None
    fisher_day: Literal["sum-effort", "max-effort"] | None = None
    min_years: Annotated[int, Field(ge=1)] | None = None
    min_catch: NonNegative | None = None
    least_fishers: Annotated[int, Field(ge=1)] = 3  # behind a published year and region; records, without `fisher`

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not self.fisher and (self.fisher_day or self.min_years or self.min_catch):
            raise ValueError("fisher_day, min_years and min_catch need `fisher`, the column that tells fishers apart")
        if self.species and self.species.associated and not self.fisher_day:
            raise ValueError("zero catches are inferred for each fisher and day, so set `fisher_day`")
        if self.later_days and not self.effort:
            raise ValueError("later_days needs `effort`, the column that counts the days")
        if self.negative_binomial_k and self.family != "quasi-negative-binomial":
            raise ValueError("negative_binomial_k belongs to the family quasi-negative-binomial")
        terms = [*self.factors, *self.random, *self.covariates, *self.splines]
        for name in [*terms, *self.log_covariates]:
            if name in ("year", self.response):
                raise ValueError(f"'{name}' is always in the model, and cannot also be a term")
            if terms.count(name) > 1 or self.log_covariates.count(name) > 1:
                raise ValueError(f"'{name}' is listed twice among the terms")
        if "date" in self._numbers():
            raise ValueError("the date is not a number. Use year or month")
        return self

    def _numbers(self) -> list[str]:
        ranged = [name for name, rule in self.filters.items() if (rule.min, rule.max) != (None, None)]
        return [*self.covariates, *self.log_covariates, *self.splines, *ranged]

    def contents(self) -> dict[str, Content]:
        """The columns that this series reads."""
        labels = [part for name in [*self.factors, *self.random] for part in name.split(":")]
        labels += self.filters
        if self.fisher:
            labels.append(self.fisher)
        if self.species:
            labels.append(self.species.column)
        if self.by_region:
            labels.append("region")
        found: dict[str, Content] = dict.fromkeys(filter(None, labels), "label")
        found |= dict.fromkeys(self._numbers(), "number")
        found |= dict.fromkeys(filter(None, [self.response, self.effort]), "non-negative")
        if self.lunar or self.fisher_day or "date" in found:
            found["date"] = "date"
        return found


class StandardisationSettings(SeriesSettings):
    """With `series`, the other settings are what those series share."""

    series: dict[Key, SeriesSettings] = {}

    @model_validator(mode="before")
    @classmethod
    def _share(cls, data: Any) -> Any:
        if not isinstance(data, dict) or not isinstance(series := data.get("series"), dict) or not series:
            return data
        shared = {key: value for key, value in data.items() if key in SeriesSettings.model_fields}
        merged = {name: shared | (own or {}) if isinstance(own, dict | None) else own for name, own in series.items()}
        return {key: value for key, value in data.items() if key not in shared} | {"series": merged}

    @property
    def each(self) -> dict[str, SeriesSettings]:
        return self.series or {"": self}

    def columns(self, table: str) -> tuple[Column, ...]:
        """Blanks are kept, so that the preparation can count the records that have them."""
        found: dict[str, Content] = {}
        for own in self.each.values():
            if own.table != table:
                continue
            for name, content in own.contents().items():
                if found.get(name, "label") == "label":
                    found[name] = content
        dated = Column("date", "date", required=bool(found.pop("date", None)))
        found.pop("year", None)
        named = (Column(name, content, name not in FROM_DATE, "keep") for name, content in found.items())
        return Column("year", "year", required=False), dated, *named
