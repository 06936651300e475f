"""From the rows of a logbook to the records that a model fits. No message here quotes a cell."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.inputs.errors import InputError
from lib.inputs.names import slug, year_ranges
from lib.inputs.settings.standardisation import Filter, SeriesSettings
from lib.inputs.tables.table import Table

NEW_MOON = pd.Timestamp("2000-01-06 18:14")
LUNAR_MONTH_DAYS = 29.530589


@dataclass(frozen=True)
class Records:
    rows: pd.DataFrame  # always with a region, which is blank unless the index is by region
    steps: pd.DataFrame  # the records that each step dropped and left
    gaps: dict[tuple[str, int], str]  # why a region and year has no index

    @property
    def notes(self) -> list[str]:
        years: dict[tuple[str, str], list[int]] = {}
        for (region, year), why in self.gaps.items():
            years.setdefault((region, why), []).append(year)
        return [
            f"There is no index for {f'{region} in ' if region else ''}{year_ranges(own)}: {why}."
            for (region, why), own in years.items()
        ]


def luminance(dates: pd.Series, days_later: float = 0) -> np.ndarray:
    """The lit share of the moon at noon, from the mean length of the lunar month."""
    days = (dates - NEW_MOON).dt.total_seconds().to_numpy() / 86400 + 0.5 + days_later
    return (1 - np.cos(2 * np.pi * days / LUNAR_MONTH_DAYS)) / 2


def level_codes(rows: pd.DataFrame, factor: str) -> np.ndarray:
    if ":" not in factor:
        return pd.factorize(rows[factor])[0]
    return rows.groupby(factor.split(":"), sort=False).ngroup().to_numpy()


def prepare(table: Table, settings: SeriesSettings) -> Records:
    rows, steps = table.rows, [("Read from the logbook", 0, len(table.rows))]
    for step, left in _selection(table, settings):
        steps.append((step, len(rows) - len(left), len(left)))
        if (rows := left).empty:
            raise InputError(table.problem(f"no record is left after the step '{step}'."))
    rows = rows if settings.by_region else rows.assign(region="")
    caught = rows.groupby(["region", "year"])[settings.response].max()
    wanted = _passes(table.rows["year"], settings.filters.get("year", Filter()))
    years = table.rows["year"][wanted]
    gaps = {
        (region, year): "every catch is zero" if (region, year) in caught else "there are no usable records"
        for region in rows["region"].unique()
        for year in range(years.min(), years.max() + 1)
        if not caught.get((region, year), 0)
    }
    # The effect of such a level is minus infinity, and its records say nothing about the other effects.
    for factor in ["region:year", *settings.factors] if (rows[settings.response] == 0).any() else []:
        left = rows[rows[settings.response].groupby(level_codes(rows, factor)).transform("max") > 0]
        if len(left) < len(rows):
            name = "year" if factor == "region:year" else factor
            steps.append((f"Any {name} with no catch at all", len(rows) - len(left), len(left)))
        rows = left
    if settings.family in ("lognormal", "gamma") and len(zeros := rows.index[rows[settings.response] == 0]):
        cause = (
            f"the {settings.family} family cannot fit zero catches, of which there are {len(zeros):,}. "
            "Choose two-part or quasi-poisson, or filter them out."
        )
        raise InputError(table.problem(cause, zeros[0], settings.response))
    spans = rows.groupby("region")["year"].nunique()
    if spans.empty or spans.min() < 2:
        where = f" in {spans.idxmin()}" if settings.by_region and len(spans) else ""
        raise InputError(table.problem(f"an index needs catches in at least two years{where}."))
    return Records(rows, pd.DataFrame(steps, columns=["Step", "Dropped", "Left"]), gaps)


def _among(column: pd.Series, names: list[str]) -> pd.Series:
    if pd.api.types.is_numeric_dtype(column):
        return column.isin(pd.to_numeric(pd.Series(names), errors="coerce").dropna())
    wanted = set(map(slug, names))
    return column.isin([name for name in column.unique() if slug(str(name).removesuffix(" 00:00:00")) in wanted])


def _passes(column: pd.Series, rule: Filter) -> pd.Series:
    passes = _among(column, rule.keep) if rule.keep else ~_among(column, [])
    if rule.min is not None:
        passes &= column >= rule.min
    if rule.max is not None:
        passes &= column <= rule.max
    return passes & ~_among(column, rule.drop)


def _require_names(table: Table, column: str, names: list[str], setting: str) -> None:
    """A misspelt name would otherwise change nothing, unnoticed."""
    for position, name in enumerate(names, 1):
        if not _among(table.rows[column], [name]).any() and column != "year":
            raise InputError(table.problem(f"entry {position} of `{setting}` matches no record.", column=column))


def _selection(table: Table, settings: SeriesSettings) -> Iterator[tuple[str, pd.DataFrame]]:
    """Each step, and the rows that it leaves."""
    rows, catch, effort = table.rows, settings.response, settings.effort
    for name, rule in settings.filters.items():
        _require_names(table, name, rule.keep, "keep")
        _require_names(table, name, rule.drop, "drop")
        yield f"Filter on {name}", (rows := rows[_passes(rows[name], rule)])
    if species := settings.species:
        _require_names(table, species.column, [species.target], "target")
        _require_names(table, species.column, species.associated, "associated")
        rows = rows[_among(rows[species.column], [species.target, *species.associated])]
        rows = rows.assign(**{catch: rows[catch].where(_among(rows[species.column], [species.target]), 0.0)})
        yield "Other species" + "; associated species count as zero catches" * bool(species.associated), rows
    for name, content in settings.contents().items():
        if (blank := rows[name].isin([""]) if content == "label" else rows[name].isna()).any() or rows[name].hasnans:
            yield f"No value for {name}", (rows := rows[~blank & rows[name].notna()])
    if settings.fisher_day:
        days = level_codes(rows, f"{settings.fisher}:date")
        by_day = rows.groupby(days)
        combined = {catch: by_day[catch].transform("sum")}
        if effort:
            combined[effort] = by_day[effort].transform(settings.fisher_day.removesuffix("-effort"))
        # The day takes its other columns from its greatest catch.
        yield "One record per fisher and day", (rows := rows.assign(**combined).loc[by_day[catch].idxmax()])
    for name in filter(None, dict.fromkeys([effort, *settings.log_covariates])):
        if (rows[name] <= 0).any():
            yield f"{name} not above zero", (rows := rows[rows[name] > 0])
    if settings.later_days and len(short := rows.index[rows[effort] < 1]):
        raise InputError(table.problem("later_days needs effort in days, of at least 1.", short[0], effort))
    if settings.min_years:
        years = rows["year"].where(rows[catch] > 0).groupby(rows[settings.fisher]).transform("nunique")
        yield f"Fishers with a catch in under {settings.min_years} years", (rows := rows[years >= settings.min_years])
    if settings.min_catch:
        total = rows.groupby(settings.fisher)[catch].transform("sum")
        yield f"Fishers with a total {catch} under {settings.min_catch:g}", rows[total >= settings.min_catch]
