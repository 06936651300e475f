"""A stock's biology: each part fitted where the folder has data for it, and otherwise as given in the settings."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property
from itertools import permutations
from typing import Any

import numpy as np
import pandas as pd

from lib.biology import growth, maturity, size
from lib.biology.mortality import AUTHORS, mortality_from_longevity
from lib.biology.relationship import WHOLE_STOCK, Estimate, Relationship, regional_samples
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import InputError, suggest
from lib.inputs.names import listed, slug
from lib.inputs.settings.biology import BiologySettings
from lib.inputs.tables.table import Table


@dataclass(frozen=True)
class Mortality:
    """Natural mortality M, and the greatest age if that is known."""

    per_year: float
    basis: Basis
    source: str
    longevity_years: float | None
    longevity_basis: Basis


def _measures(table: Table | None) -> dict[str, str]:
    """A table's length columns by measure: 'fork' for fork_length_mm, and '' for plain length_mm."""
    columns = [name for name in table.rows if name.endswith("length_mm")] if table else []
    return {name.removesuffix("length_mm").rstrip("_"): name for name in columns}


def _source(table: Table) -> str:
    return table.settings.source or table.settings.file


class LifeHistory:
    """An assessment's biology. Creating one validates the inputs, and each part is fitted when first asked for.

    `weight`, `growth`, `maturity`, `sex_change` and each of `conversions` is a relationship, whose `parameters` is a
    frame by region. A part is None if the assessment has neither data nor given parameters for it.
    """

    def __init__(self, assessment: Assessment) -> None:
        self.assessment = assessment
        self.settings: BiologySettings = assessment.settings.biology
        self.fish = assessment.tables.get("fish")
        self.length_measure = self._choose_measure()
        by_pair: dict[tuple[str, str], list[Any]] = {}
        for row in self.settings.conversions.given:
            by_pair.setdefault((row.from_measure, row.to_measure), []).append(row)
        self._given_conversions = {pair: self._given("conversions", rows) for pair, rows in by_pair.items()}
        self._given_weight = self._given("weight", self.settings.weight.given)
        self._given_growth = self._given("growth", self.settings.growth.given)
        self.maturity_by, self._maturity_counts = self._count_maturity()
        self._sex_counts = self._count_sexes()
        self._check_size_limit()

    def _choose_measure(self) -> str:
        measures = list(_measures(self.fish) | _measures(self.assessment.tables.get("maturity")))
        chosen, place = self.settings.length_measure, ("biology", "length_measure")
        if chosen is None and len(measures) > 1:
            raise self.assessment.error(
                place, f"the data hold {listed(m or 'plain' for m in measures)} lengths. Say which to use."
            )
        if chosen and measures and not {chosen, ""} & set(measures):
            raise self.assessment.error(place, f"the data have no {chosen} length. {suggest(chosen, measures)}")
        return chosen or next(iter(measures), "")

    def _rows(self, table: Table | None, *columns: str) -> pd.DataFrame | None:
        """The rows that have all these columns, with the chosen length as length_mm."""
        if table is None:
            return None
        length = _measures(table).get(self.length_measure)
        rows = table.rows.assign(length_mm=table.rows[length]) if length else table.rows
        complete = rows.dropna(subset=list(columns)) if set(columns) <= set(rows) else rows.head(0)
        return complete if len(complete) else None

    def _given(self, part: str, rows: Iterable[Any]) -> Relationship | None:
        settings = getattr(self.settings, part)
        listed_regions = self.assessment.settings.regions
        spellings = {slug(region): region for region in listed_regions}
        by_region: dict[str, Estimate] = {}
        for row in rows:
            place = ("biology", part, "given", settings.given.index(row), "region")
            if row.region and spellings and slug(row.region) not in spellings:
                raise self.assessment.error(
                    place, f"unknown region '{row.region}'. {suggest(row.region, listed_regions)}"
                )
            region = spellings.get(slug(row.region), row.region) if row.region else WHOLE_STOCK
            if slug(region) in map(slug, by_region):
                raise self.assessment.error(place, f"{region or 'the whole stock'} is given twice.")
            numbers = row.model_dump(exclude={"region", "from_measure", "to_measure"}, exclude_none=True)
            se = {name.removesuffix("_se"): numbers.pop(name) for name in list(numbers) if name.endswith("_se")}
            by_region[region] = Estimate(numbers, se)
        return Relationship(by_region, settings.basis, settings.source) if by_region else None

    def _lines(self, x: str, y: str, fit_line: Callable[[np.ndarray, np.ndarray], Estimate]) -> Relationship | None:
        if self.fish is None or (rows := self._rows(self.fish, x, y)) is None:
            return None
        lines = {
            name: fit_line(part[x].to_numpy(), part[y].to_numpy()) for name, part in regional_samples(rows).items()
        }
        return Relationship(lines, self.fish.basis, _source(self.fish), rows)

    @cached_property
    def conversions(self) -> dict[tuple[str, str], Relationship]:
        """By the measure converted from, and the measure converted to."""
        measures = _measures(self.fish)
        fitted = {
            (a, b): self._lines(measures[a], measures[b], size.fit_conversion) for a, b in permutations(measures, 2)
        }
        named = {(a or self.length_measure, b or self.length_measure): line for (a, b), line in fitted.items() if line}
        return {pair: line for pair, line in (self._given_conversions | named).items() if line}

    @cached_property
    def weight(self) -> Relationship | None:
        """Weight (kg) at length (mm): log_a and b."""
        return self._lines("length_mm", "weight_kg", size.fit_weight) or self._given_weight

    @cached_property
    def growth(self) -> Relationship | None:
        """Von Bertalanffy length at age: linf_mm, k_per_year and t0_years, and any sd_mm or sd_log."""
        if self.fish and (rows := self._rows(self.fish, "age_years", "length_mm")) is not None:
            curves, tests = growth.fit_growth_by_region(rows, self.settings.growth.errors)
            return Relationship(curves, self.fish.basis, _source(self.fish), rows, tests)
        given = self._given_growth
        return given and Relationship(
            given.by_region, given.basis, given.source, tests=growth.compare_given_growth(given.by_region)
        )

    def _count_maturity(self) -> tuple[str, tuple[Table, pd.DataFrame] | None]:
        settings, counted = self.settings.maturity, self.assessment.tables.get("maturity")
        table = counted or self.fish
        if table is None or self._rows(table, "mature") is None:
            return settings.by or "age", None
        by = settings.by or ("age" if self._rows(table, "mature", "age_years") is not None else "length")
        column = "age_years" if by == "age" else "length_mm"
        if (rows := self._rows(table, "mature", column)) is None:
            raise InputError(table.problem(f"maturity by {by} needs a column {column} beside `mature`."))
        if settings.females_only and not counted:
            if "sex" not in rows:
                raise InputError(table.problem("biology.maturity.females_only needs a column sex."))
            rows = rows[rows["sex"] != "male"]
        counts = rows.assign(x=rows[column], yes=rows["mature"], no=rows["immature"] if counted else 1 - rows["mature"])
        counts = _add_up(counts, table)
        if by == "age" and counts["x"].max() < settings.first_age_years:
            raise self.assessment.error(("biology", "maturity", "first_age_years"), "no fish in the data is this old.")
        return by, (table, counts)

    def _count_sexes(self) -> tuple[Table, pd.DataFrame] | None:
        if (table := self.assessment.tables.get("sex")) and len(table.rows):
            return table, _add_up(table.rows.rename(columns={"age_years": "x", "female": "yes", "male": "no"}), table)
        if not self.settings.sex_change.fit_to_fish:
            return None
        if self.fish is None or (rows := self._rows(self.fish, "age_years", "sex")) is None:
            place = ("biology", "sex_change", "fit_to_fish")
            raise self.assessment.error(place, "this needs a `fish` table with the columns age_years and sex.")
        counts = rows.assign(x=rows["age_years"], yes=rows["sex"] == "female", no=rows["sex"] == "male")
        return self.fish, _add_up(counts, self.fish)

    @cached_property
    def maturity(self) -> Relationship | None:
        """Logistic in age (years) or length (mm), as `maturity_by` says: intercept, slope and half_mature."""
        settings = self.settings.maturity
        if self._maturity_counts:
            table, counts = self._maturity_counts
            youngest = settings.first_age_years if self.maturity_by == "age" else 0
            curves, tests = maturity.fit_maturity(counts[counts["x"] >= youngest])
            return Relationship(curves, table.basis, _source(table), counts, tests)
        if settings.given is None:
            return None
        values = settings.given.model_dump() | {"half_mature": -settings.given.intercept / settings.given.slope}
        return Relationship({WHOLE_STOCK: Estimate(values)}, settings.basis, settings.source)

    @cached_property
    def sex_change(self) -> Relationship | None:
        """The share female at age: female_asymptote, age_years and rate_per_year."""
        settings = self.settings.sex_change
        if self._sex_counts:
            table, counts = self._sex_counts
            return Relationship({WHOLE_STOCK: maturity.fit_sex_change(counts)}, table.basis, _source(table), counts)
        if settings.given is None:
            return None
        return Relationship({WHOLE_STOCK: Estimate(settings.given.model_dump())}, settings.basis, settings.source)

    @cached_property
    def mortality(self) -> Mortality | None:
        """As given, or else by the chosen rule from the given longevity or the oldest fish in the tables."""
        settings = self.settings.natural_mortality
        longevity, longevity_basis = settings.longevity_years, settings.basis
        if longevity is None:
            ages = [(_oldest_age(table), table.basis) for table in self.assessment.tables.values()]
            longevity, longevity_basis = max((age for age in ages if age[0] > 0), default=(None, Basis.ASSUMED))
        if settings.per_year:
            return Mortality(
                settings.per_year, settings.basis, settings.source or "the settings", longevity, longevity_basis
            )
        if longevity is None:
            return None
        per_year = mortality_from_longevity(longevity)[settings.method]
        basis = weakest(Basis.ASSUMED, longevity_basis)
        return Mortality(per_year, basis, f"the rule of {AUTHORS[settings.method]}", longevity, longevity_basis)

    def _check_size_limit(self) -> None:
        limit = self.settings.size_limit
        if (
            limit
            and limit.measure != self.length_measure
            and (limit.measure, self.length_measure) not in self.conversions
        ):
            cause = f"there is no conversion from {limit.measure} length to {self.length_measure} length."
            raise self.assessment.error(("biology", "size_limit", "measure"), cause)

    def share_under_size_limit(self, ages_years: np.ndarray) -> tuple[dict[str, np.ndarray], Basis]:
        """By region, wherever the standard deviation of length at age is known."""
        limit = self.settings.size_limit
        if limit is None or self.growth is None:
            return {}, Basis.OBSERVED
        shares, basis = {}, weakest(limit.basis, self.growth.basis)
        for region, curve in self.growth.determined.items():
            converted = self.in_own_measure(limit.length_mm, limit.measure, region)
            if converted and {"sd_mm", "sd_log"} & set(curve):
                shares[region] = growth.share_shorter_than(converted[0], ages_years, curve)
                basis = weakest(basis, converted[1])
        return shares, basis

    def in_own_measure(self, length_mm: float, measure: str | None, region: str) -> tuple[float, Basis] | None:
        """A length in the measure that growth uses, if there is a conversion."""
        if measure in (None, self.length_measure):
            return length_mm, Basis.OBSERVED
        conversion = self.conversions.get((measure or "", self.length_measure))
        if conversion is None or (line := conversion.values(region)) is None:
            return None
        return size.convert_length(length_mm, **line), conversion.basis


def _add_up(counts: pd.DataFrame, table: Table) -> pd.DataFrame:
    totals = counts.groupby([key for key in ("region", "x") if key in counts], sort=False)[["yes", "no"]].sum()
    if not totals.any(axis=None):
        raise InputError(table.problem("there are no fish to count."))
    return totals[totals.any(axis=1)].reset_index()


def _oldest_age(table: Table) -> float:
    rows = table.rows
    if table.kind != "fish":
        rows = rows[rows.filter(["mature", "immature", "female", "male"]).any(axis=1)]
    return rows["age_years"].max() if "age_years" in rows else 0
