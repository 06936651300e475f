"""Checks that no catch goes missing unnoticed."""

from lib.catch.series import UNLOCATED, Series
from lib.inputs.errors import InputError
from lib.inputs.names import year_ranges
from lib.inputs.tables.table import Table


def check_rows(table: Table, combined: list[str], whole_history: bool) -> list[str]:
    """Refuse a region, sector or fleet that misses a year, which would otherwise count as no catch."""
    rows, problems, notes = table.rows.assign(everything=""), [], []
    keys = [key for key in ("sector", "fleet", "species", "region") if key in rows] or ["everything"]
    for values, group in rows.groupby(keys, sort=False):
        labels = dict(zip(keys, values, strict=True))
        # Where rules fill the gaps, a row is needed only in the years that its sector covers.
        peers = rows if whole_history or "sector" not in rows else rows[rows["sector"] == labels["sector"]]
        expected = set(range(rows["year"].min(), rows["year"].max() + 1) if whole_history else peers["year"])
        if "region" in rows and rows["region"].any():
            if labels["region"] in [UNLOCATED, *combined]:
                continue
            expected -= set(peers["year"]) - set(peers.loc[peers["region"] != UNLOCATED, "year"])
        absent, first = expected - set(group["year"]), group["year"].min()
        whose = "".join(f" for {key} {value}" for key, value in labels.items() if value)
        if gaps := [year for year in absent if year > first]:
            row = group.loc[group["year"] < min(gaps), "year"].idxmax()
            cause = (
                f"after this row there is a gap: no catch{whose} in {year_ranges(gaps)}. "
                "Add a row, with 0 if nothing was caught, or fill the gap by a catch_history rule."
            )
            problems.append(table.problem(cause, row, "year"))
        elif absent:
            notes.append(f"{table.settings.file}: there is no catch{whose} before {first}, so it is taken as zero.")
    if problems:
        raise InputError(*problems)
    return notes


def unfinished(series: Series, regional: bool, combined: list[str]) -> str | None:
    if series.unit != "t":
        return "the catch is in numbers of fish. Convert it by a numbers_to_weight rule under catch_history."
    if absent := set(series.span) - set(series.years):
        return f"there is a gap: no table or rule gives a catch for {year_ranges(absent)}."
    for column in [UNLOCATED, *combined] if regional else []:
        if column in series.catch and (left := series.catch.index[series.catch[column] > 0]).size:
            what = f"is still in {column}" if column else "has no region"
            return f"some catch {what} in {year_ranges(left)}. Use a spread_unlocated or split_regions rule."
    return None
