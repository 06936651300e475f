"""A series of catches under construction, with the rule behind each year's figure."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import suggest
from lib.inputs.names import slug, year_ranges
from lib.inputs.tables.table import Table

UNLOCATED = ""  # the column for catch with no region, which is all of it in a stock without regions


class RuleError(ValueError):
    """A rule cannot be applied. The caller adds its place in the settings."""


@dataclass(frozen=True)
class Example:
    """One figure that a rule filled in, with the terms of its equation, so that a reader can repeat it."""

    equation: str  # the name of the rule, or of its form
    year: int
    region: str
    catch: float
    unit: str
    terms: dict[str, float]


@dataclass(frozen=True)
class Step:
    """What one rule did."""

    description: str
    years: list[int]
    basis: Basis
    regions_only: bool = False  # it moved catch between regions, and left the totals alone
    region_basis: Basis = Basis.OBSERVED  # anything more that the regional figures rest on
    source: str = ""
    estimates: dict[str, tuple[float, float | None, str]] = field(default_factory=dict)  # value, SE, unit
    example: Example | None = None


@dataclass
class Series:
    catch: pd.DataFrame  # the years that have a figure, by region
    span: range  # the years that need one
    unit: str = "t"  # or "fish"
    financial_years: bool = False
    steps: list[Step] = field(default_factory=list)

    @classmethod
    def empty(cls, span: range) -> "Series":
        return cls(pd.DataFrame({UNLOCATED: []}, index=pd.Index([], dtype=int), dtype=float), span)

    @property
    def total(self) -> pd.Series:
        return self.catch.sum(axis=1)

    @property
    def years(self) -> list[int]:
        return self.catch.index.tolist()

    def basis(self, years: Iterable[int], by_region: bool = False) -> Basis:
        wanted = set(years)
        steps = [step for step in self.steps if wanted.intersection(step.years)]
        if by_region:
            return weakest(*(weakest(step.basis, step.region_basis) for step in steps))
        return weakest(*(step.basis for step in steps if not step.regions_only))

    def add(self, catch: pd.DataFrame | pd.Series) -> list[int]:
        """Add catch by year and region. A plain series has no region."""
        frame = catch.to_frame(UNLOCATED) if isinstance(catch, pd.Series) else catch
        if not np.isfinite(frame.to_numpy(float)).all():
            raise RuleError("this rule gives a catch that is not a finite number.")
        columns = list(dict.fromkeys([*self.catch, *frame]))
        self.catch = self.catch.add(frame, fill_value=0)[columns].fillna(0.0).sort_index()
        return frame.index.tolist()

    def reference_years(self, years: Iterable[int] | None) -> list[int]:
        """The years that a rule draws on, less any after the final year. Each must have a figure."""
        wanted = self.years if years is None else [year for year in years if year <= self.span[-1]]
        if not wanted:
            raise RuleError(f"none of the years that this rule draws on has a catch by {self.span[-1]}.")
        if absent := set(wanted) - set(self.years):
            raise RuleError(f"this rule draws on {year_ranges(absent)}, where there is no catch yet.")
        return wanted

    def years_to_fill(self, years: Iterable[int] | None, default: Callable[[int], bool]) -> list[int]:
        """The years that a rule names, or else the empty years that suit it. No rule overwrites a figure."""
        if years is None:
            return [year for year in self.span if year not in self.catch.index and default(year)]
        wanted = [year for year in years if year in self.span]
        self.refuse_overlap(wanted)
        return wanted

    def refuse_overlap(self, years: Iterable[int]) -> None:
        if taken := set(years) & set(self.years):
            raise RuleError(
                f"there is already a catch for {year_ranges(taken)}. Narrow `years` here or in an earlier rule."
            )


@dataclass(frozen=True)
class Context:
    """What a rule may draw on besides its own series."""

    tables: dict[str, Table]
    series: Callable[[str], Series]


def match_name(name: str, choices: Iterable[str], what: str) -> str:
    """The spelling among `choices` of a name in a rule."""
    by_slug = {slug(choice): choice for choice in choices if choice}
    if slug(name) not in by_slug:
        raise RuleError(f"unknown {what} '{name}'. {suggest(name, by_slug.values())}")
    return by_slug[slug(name)]
