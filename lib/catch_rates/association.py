"""Which species are caught with the target, as in Table 3.1 of Leigh et al. (2017)."""

from collections.abc import Collection

import pandas as pd

from lib.catch_rates.preparation import Cell, among_cells, is_target, passing
from lib.inputs.names import slug
from lib.inputs.settings.standardisation import SeriesSettings
from lib.inputs.tables.table import Table


def associated_species(
    table: Table, settings: SeriesSettings, records: pd.DataFrame, hidden: Collection[Cell] = ()
) -> pd.DataFrame:
    """The target's catch on the days when each species was caught, from the greatest mean down.

    Args:
        table: A logbook with a row for each species.
        settings: Those of a series that has `species` and `fisher_day`. Its filters apply.
        records: The series' prepared records. Only their fishers are counted.
        hidden: Regions and years to leave out.

    Returns:
        The columns species, days (fisher-days with a catch of it), catch (its own), target_catch (on those days) and
        target_per_day. Catches are in the unit of the response. A species that too few fishers caught has no row.
    """
    species, fisher, catch = settings.species, settings.fisher, settings.response
    if not (species and fisher):
        raise ValueError("Associated species can be found only for a series with the settings species and fisher.")
    rows = table.rows[passing(table, settings.filters)]
    rows = rows[rows[fisher].isin(records[fisher].unique()) & (rows[catch] > 0) & rows["date"].notna()]
    rows = rows[~among_cells(rows if settings.by_region else rows.assign(region=""), hidden)]
    rows = rows[rows[species.column].fillna("") != ""]
    names = rows[species.column]
    first_spellings = {slug(name): name for name in reversed(names.unique())}
    days = pd.DataFrame(
        {
            "species": names.map({name: first_spellings[slug(name)] for name in names.unique()}),
            "fisher": rows[fisher],
            "date": rows["date"],
            "catch": rows[catch],
            "target": rows[catch].where(is_target(rows, species), 0.0),
        }
    )
    days = days.groupby(["species", "fisher", "date"], as_index=False).sum()
    days["target"] = days.groupby(["fisher", "date"])["target"].transform("sum")
    totals = days.groupby("species").agg(
        fishers=("fisher", "nunique"), days=("date", "size"), catch=("catch", "sum"), target_catch=("target", "sum")
    )
    totals = totals[totals.pop("fishers") >= settings.least_fishers]
    totals["target_per_day"] = totals["target_catch"] / totals["days"]
    return totals.sort_values("target_per_day", ascending=False, kind="stable").reset_index()
