"""Checks that no catch goes missing unnoticed."""

from dataclasses import dataclass, field

import pandas as pd

from lib.catch.series import UNLOCATED, Series
from lib.inputs.errors import InputError
from lib.inputs.names import slug, year_ranges
from lib.inputs.tables.record import yaml_list
from lib.inputs.tables.table import Table


@dataclass
class Absences:
    """The years that a table's groups lack, where that is not an error."""

    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def check_rows(table: Table, combined: list[str], whole_history: bool) -> Absences:
    """Refuse a region, sector or fleet that misses a year, which would otherwise count as no catch.

    It may start late, and a fleet or sector may stop. `combined` are the regions that a rule splits, and
    `whole_history` says that no rule fills the years that the table lacks.
    """
    rows, problems, absences = table.rows.assign(everything=""), [], Absences()
    keys = [key for key in ("sector", "fleet", "species", "region") if key in rows] or ["everything"]
    for values, group in rows.groupby(keys, sort=False):
        labels = dict(zip(keys, values, strict=True))
        absent = _years_needed(rows, labels, combined, whole_history) - set(group["year"])
        first, last = group["year"].min(), group["year"].max()
        whose = "".join(f" for {key} {value}" for key, value in labels.items() if value)
        no_catch = f"{table.settings.file}: there is no catch{whose}"
        gaps = {year for year in absent if year > first}
        # A year that the whole table lacks is never taken as zero.
        recorded = gaps & set(rows["year"])
        later = {year for year in recorded if year > last}
        if table.settings.missing_catch and recorded:
            absences.notes.append(f"{no_catch} in {year_ranges(recorded)}, so it is taken as zero.")
            gaps -= recorded
        elif later and is_listed_as_stopped(table, *labels.values()):
            absences.notes.append(f"{no_catch} after {last}, when it stopped.")
            gaps -= later
        elif later and (name := _stopped_group(rows, labels, last)):
            setting = table.advice(f"stopped: {yaml_list([*table.settings.stopped, name])}")
            absences.warnings.append(
                f"{no_catch} after {last}, so it is taken as zero. If it stopped fishing, {setting}. "
                "If its records are not yet in, add an estimate."
            )
            gaps -= later
        if gaps:
            row = group.loc[group["year"] < min(gaps), "year"].idxmax()
            cause = f"after this row there is a gap: no catch{whose} in {year_ranges(gaps)}."
            problems.append(table.problem(f"{cause} {_gap_advice(table, gaps <= recorded)}", row, "year"))
        elif min(absent, default=first) < first:
            absences.notes.append(f"{no_catch} before {first}, so it is taken as zero.")
    if problems:
        raise InputError(*problems)
    return absences


def is_listed_as_stopped(table: Table, *names: str) -> bool:
    return bool(set(map(slug, names)).intersection(map(slug, table.settings.stopped)))


def _years_needed(rows: pd.DataFrame, labels: dict[str, str], combined: list[str], whole_history: bool) -> set[int]:
    # Where rules fill the gaps, a row is needed only in the years that its sector covers.
    peers = rows if whole_history or "sector" not in rows else rows[rows["sector"] == labels["sector"]]
    needed = set(range(rows["year"].min(), rows["year"].max() + 1) if whole_history else peers["year"])
    if "region" not in rows or not rows["region"].any():
        return needed
    if labels["region"] in [UNLOCATED, *combined]:
        return set()
    only_unlocated = set(peers["year"]) - set(peers.loc[peers["region"] != UNLOCATED, "year"])
    return needed - only_unlocated


def _stopped_group(rows: pd.DataFrame, labels: dict[str, str], last: int) -> str | None:
    """The fleet or sector of these rows, if it has no catch anywhere after their last year."""
    for key in ("fleet", "sector"):
        if key in labels and rows.loc[rows[key] == labels[key], "year"].max() == last:
            return labels[key]
    return None


def _gap_advice(table: Table, others_have_catch: bool) -> str:
    if others_have_catch:
        return f"Give the catch of each year or, if nothing was caught, {table.advice('missing_catch: zero')}."
    return "Add a row, with 0 if nothing was caught, or fill the gap by a catch_history rule."


def unfinished(series: Series, regional: bool, combined: list[str]) -> str | None:
    """Why a sector's catch is not yet a weight for every year and region, if it is not."""
    if series.unit != "t":
        return "the catch is in numbers of fish. Convert it by a numbers_to_weight rule under catch_history."
    if absent := set(series.span) - set(series.years):
        return f"there is a gap: no table or rule gives a catch for {year_ranges(absent)}."
    for column in [UNLOCATED, *combined] if regional else []:
        if column in series.catch and (left := series.catch.index[series.catch[column] > 0]).size:
            what = f"is still in {column}" if column else "has no region"
            return f"some catch {what} in {year_ranges(left)}. Use a spread_unlocated or split_regions rule."
    return None
