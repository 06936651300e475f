"""Rules that move catch between regions. They leave each year's total alone."""

import numpy as np
import pandas as pd

from lib.catch.series import UNLOCATED, Context, RuleError, Series, Step, match_name
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed, year_ranges
from lib.inputs.settings import catch_history as rules

SHARE_SUM_TOLERANCE = 0.02  # for rounding; more suggests that a region was left out


def _distribute(series: Series, origin: str, weights: pd.DataFrame) -> list[int]:
    """Share the catch of one column among others, in the years and proportions of `weights`."""
    moved = weights.div(weights.sum(axis=1), axis=0).mul(series.catch.loc[weights.index, origin], axis=0)
    series.catch.loc[weights.index, origin] = 0.0
    return series.add(moved)


def spread_unlocated(series: Series, rule: rules.SpreadUnlocated, _: Context) -> list[Step]:
    """Share each year's unlocated catch in proportion to that year's located catch."""
    located = series.catch.drop(columns=UNLOCATED)
    years = _distribute(series, UNLOCATED, located[(series.catch[UNLOCATED] > 0) & located.any(axis=1)])
    description = "Catch of unknown region allocated in proportion to the same year’s catch by region"
    return [Step(description, years, weakest(Basis.ASSUMED, rule.basis), regions_only=True)]


def split_regions(series: Series, rule: rules.SplitRegions, context: Context) -> list[Step]:
    """Share the unlocated catch, or that of a combined region, by a table or as in other years."""
    origin = match_name(rule.combined, series.catch.columns, "region") if rule.combined else UNLOCATED
    if rule.table:
        table = context.tables[rule.table]
        weights = table.rows.set_index("region")["share"]
        if not any(abs(weights.sum() / whole - 1) <= SHARE_SUM_TOLERANCE for whole in (1, 100)):
            raise RuleError(f"the shares in {table.settings.file} sum to {weights.sum():g}, and not to 1 or 100.")
        basis, how, source = table.basis, f"by the shares in {table.in_prose}", table.settings.source
    else:
        known = series.reference_years(rule.share_years)
        weights = series.catch.loc[known].sum().drop([origin, UNLOCATED])
        basis, source = series.basis(known, by_region=True), ""
        how = f"in proportion to their catch in {year_ranges(known)}"
    if rule.into:
        weights = weights[list(dict.fromkeys(match_name(name, weights.index, "region") for name in rule.into))]
    if not weights.any():
        raise RuleError("there is no located catch to take the shares from.")
    years = [year for year in series.years if series.catch.at[year, origin] > 0 and year in (rule.years or [year])]
    _distribute(series, origin, pd.DataFrame(np.tile(weights, (len(years), 1)), years, weights.index))
    among = listed(weights.index) if rule.into else "the regions"
    description = f"{f'The catch of {origin} divided' if origin else 'Divided'} among {among} {how}"
    return [Step(description, years, weakest(Basis.ASSUMED, rule.basis, basis), regions_only=True, source=source)]
