"""The catch and the index, shaped by a model's settings and checked against each other."""

import numpy as np
import pandas as pd

from lib.catch.history import CatchHistory
from lib.catch.series import UNLOCATED
from lib.estimation.parameters import Parameter
from lib.inputs.basis import Basis
from lib.inputs.errors import InputError, suggest
from lib.inputs.names import listed, slug, year_ranges
from lib.inputs.settings.schema import IndexModelSettings
from lib.inputs.tables.table import Table
from lib.models import observed_index
from lib.models.protocol import SettingError

RestsOn = dict[str, Basis]  # each input, in words


def match_region(name: str, regions: list[str], place: tuple[str, ...]) -> str:
    if regions == [UNLOCATED]:
        raise SettingError(place, "this model does not keep regions separate.")
    for region in regions:
        if slug(region) == slug(name):
            return region
    raise SettingError(place, f"unknown region '{name}'. {suggest(name, regions)}")


def merged_regions(settings: IndexModelSettings, history: CatchHistory) -> dict[str, str]:
    """For each region that is merged away, the one that it joins."""
    regions, place = list(history.by_region_t), ("merge_regions",)
    joins = {
        match_region(name, regions, place): match_region(host, regions, place)
        for host, names in settings.merge_regions.items()
        for name in names
    }
    if both := joins.keys() & joins.values():
        raise SettingError(place, f"{min(both)} cannot both take in regions and join one.")
    return joins


def model_catch(settings: IndexModelSettings, history: CatchHistory, by_region: bool) -> tuple[pd.DataFrame, RestsOn]:
    """The catch as the settings shape it. `by_region` says whether the other data have regions."""
    catch_t = history.by_region_t.copy()
    for name, host in merged_regions(settings, history).items():
        catch_t[host] += catch_t.pop(name)
    if (settings.regions or ("separate" if by_region else "pooled")) == "pooled":
        catch_t = catch_t.sum(axis=1).to_frame(UNLOCATED)
    filled = [year for year in history.years if history.basis([year]) == Basis.ASSUMED]
    by_rule = f", with rules filling in part or all of {len(filled)} of those years" if filled else ""
    rests_on = {f"Catch, {year_ranges(history.years)}{by_rule}": history.basis()}
    if catch_t.shape[1] > 1:
        rests_on[f"The split of the catch among {catch_t.shape[1]} regions"] = history.basis(by_region=True)
    if multiplier := dict(sorted(settings.catch_multiplier.items())):
        catch_t = catch_t.mul(np.interp(catch_t.index, list(multiplier), list(multiplier.values())), axis=0)
        rests_on[f"Catch multiplied by {listed(f'{x:g} in {year}' for year, x in multiplier.items())}"] = Basis.ASSUMED
    if not catch_t.any().all():
        raise SettingError((), "the catch is zero in every year, so nothing shows how large the stock is.")
    return catch_t, rests_on


def within_catch_years(years: list[int], history: CatchHistory, cut: bool, place: tuple[str, ...]) -> list[int]:
    """Years that a setting names, less any that a final year has cut off."""
    wanted = [year for year in years if year <= history.years[-1] or not cut]
    if not wanted or not set(wanted) <= set(history.years):
        raise SettingError(place, f"the catch covers only {year_ranges(history.years)}.")
    return wanted


def check_rows_against_catch(rows: pd.DataFrame, table: Table, history: CatchHistory, advice: str = "") -> None:
    for row, year in rows["year"][~rows["year"].isin(history.years)].items():
        cause = f"there are data for {year}, but the catch covers {year_ranges(history.years)}. Add the catch{advice}."
        raise InputError(table.problem(cause, row, "year"))
    for row, region in rows["region"].items():
        if region and history.regions and region not in history.regions:
            cause = f"unknown region '{region}': it has no catch. {suggest(region, history.regions)}"
            raise InputError(table.problem(cause, row, "region"))


def select_index(settings: IndexModelSettings, history: CatchHistory, table: Table) -> pd.DataFrame:
    """The rows to fit. A region that is merged into another gives up its own index."""
    index = table.rows.assign(region=table.rows.get("region", ""), series=table.rows.get("series", ""))
    names = [name for name in index["series"].unique() if name]
    if settings.index_series:
        for name in settings.index_series:
            if slug(name) not in map(slug, names):
                raise SettingError(("index_series",), f"unknown series '{name}'. {suggest(name, names)}")
        index = index[index["series"].map(slug).isin(list(map(slug, settings.index_series)))]
    index = index[~index["year"].isin(settings.exclude_index_years or [])]
    index = index[~index["region"].isin(list(merged_regions(settings, history)))]
    if index.empty:
        raise InputError(table.problem("no index is left for the model, after excluded and later years are taken out."))
    check_rows_against_catch(index, table, history, ", or list the year in the model's exclude_index_years")
    if settings.index_sd in ("cv", "cv-plus-extra") and "cv" not in index:
        raise SettingError(("index_sd",), f"this needs a column cv in {table.settings.file}.")
    if (
        settings.regions != "pooled"
        and not history.regions
        and index.loc[index["region"] != "", "region"].nunique() > 1
    ):
        cause = "the index is by region and the catch is not. Set the model's `regions` to pooled, or split the catch."
        raise InputError(table.problem(cause, column="region"))
    order = {region: i for i, region in enumerate(history.regions)}
    return index.assign(order=index["region"].map(order)).sort_values(["series", "order", "region", "year"])


def check_enough_index(
    settings: IndexModelSettings, index: pd.DataFrame, parameters: list[Parameter], table: Table
) -> None:
    """A series that the model can pass through exactly would get a scatter of zero, and outweigh all else."""
    free = [parameter for parameter in parameters if parameter.free and parameter.name != "extra_variance"]
    by_series = observed_index.sd_mode(settings, index) == "by-series"
    for series, rows in index.groupby("series") if by_series else [("", index)]:
        regions = set(rows["region"].map(slug))
        unknowns = sum(p.label is None or p.label in regions or "" in regions for p in free)
        unknowns += rows.groupby(["series", "region"]).ngroups
        if len(rows) <= unknowns + 1:
            advice = " Give CVs, or set the model's index_sd to shared." if index["series"].nunique() > 1 else ""
            what = f"the series {series}" if series else "the index"
            cause = f"{what} has {len(rows)} usable values, too few to estimate {unknowns} numbers and its scatter."
            raise InputError(table.problem(cause + advice))
