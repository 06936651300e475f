"""The integrated model's fleets and samples, read from an assessment's tables and checked against each other."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from lib.catch.history import CatchHistory
from lib.estimation.recorded import Numeric
from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError, suggest
from lib.inputs.names import slug
from lib.inputs.settings.integrated import Fleet, IntegratedSettings
from lib.inputs.tables.table import Table
from lib.models import model_data
from lib.models.compositions import AGES, LENGTHS, Compositions
from lib.models.protocol import SettingError


@dataclass(frozen=True)
class Fleets:
    settings: dict[str, Fleet]  # the fishing fleets, then the surveys
    landed_t: pd.DataFrame  # by year and fishing fleet

    @property
    def surveys(self) -> list[str]:
        return [name for name in self.settings if name not in self.landed_t]

    @cached_property
    def curves(self) -> list[str]:
        return list(dict.fromkeys(own.selectivity or name for name, own in self.settings.items()))

    def curve_of(self, fleets: Iterable[str]) -> np.ndarray:
        return np.array([self.curves.index(self.settings[name].selectivity or name) for name in fleets], dtype=int)

    @cached_property
    def _members(self) -> np.ndarray:
        return np.eye(len(self.curves))[self.curve_of(self.landed_t)]

    @cached_property
    def killed_by_fleet_t(self) -> np.ndarray:
        return self.landed_t.to_numpy() * [1 + self.settings[name].dead_discard_ratio for name in self.landed_t]

    def killed_t(self) -> np.ndarray:
        """Landings and dead discards, by year and selectivity curve."""
        return self.killed_by_fleet_t @ self._members

    @property
    def last_fished(self) -> int:
        """The position of the last year with a catch."""
        return int(np.flatnonzero(self.killed_by_fleet_t.any(axis=1))[-1])

    def landed_share(self) -> np.ndarray:
        """By curve, of all that was killed in that year."""
        year = self.last_fished
        return self.landed_t.to_numpy()[year] @ self._members / np.maximum(self.killed_t()[year], 1e-300)

    def by_fleet(self, fishing_mortality: Numeric) -> Numeric:
        """Fleets with one curve share its fishing mortality as they share its catch."""
        curve = self.curve_of(self.landed_t)
        return fishing_mortality[:, curve] * (self.killed_by_fleet_t / np.maximum(self.killed_t()[:, curve], 1e-300))


def read_fleets(
    settings: IntegratedSettings, assessment: Assessment, history: CatchHistory, total_t: pd.Series
) -> Fleets:
    """The fishing fleets are the catch table's, or else the history's sectors. They are scaled to sum to `total_t`."""
    rules, table = assessment.settings.catch_history.sectors, assessment.tables.get("catch")
    landed_t = history.by_sector_t
    if not rules and table and "fleet" in table.rows:
        rows = table.rows.assign(fleet=table.rows["fleet"].map(slug))
        landed_t = rows.pivot_table("catch_t", "year", "fleet", "sum", fill_value=0.0, sort=False)
    landed_t = landed_t.reindex(total_t.index, fill_value=0.0)
    landed_t = landed_t.mul((total_t / landed_t.sum(axis=1)).fillna(0), axis=0)
    for name, own in settings.fleets.items():
        if own.survey and (name in landed_t or own.dead_discard_ratio):
            raise SettingError(("fleets", name, "survey"), "a survey has no catch or discards, but this fleet has.")
        if not own.survey and name not in landed_t and assessment.final_year is None:
            cause = f"this fleet has no catch. If it is a survey, set `survey: true`. {suggest(name, list(landed_t))}"
            raise SettingError(("fleets", name), cause)
        if own.dead_discard_ratio and any(rule.rule == "dead_discards" for rule in rules.get(name, [])):
            raise SettingError(("fleets", name, "dead_discard_ratio"), "a catch_history rule has added these already.")
        if not own.survey and name not in landed_t:
            landed_t[name] = 0.0  # it starts after the final year
    return Fleets({name: settings.fleets.get(name, Fleet()) for name in [*landed_t, *settings.fleets]}, landed_t)


def rows_by_fleet(
    table: Table, rows: pd.DataFrame, column: str, fleets: Fleets, settings: IntegratedSettings
) -> pd.DataFrame:
    """The rows with their fleets' names as keys, less those of any fleet that has no weight."""
    if column not in rows or not rows[column].any():
        if len(fleets.settings) > 1:
            raise InputError(
                table.problem(f"there are several fleets, so a column {column} must say whose each row is.")
            )
        rows = rows.assign(**{column: next(iter(fleets.settings))})
    for row, name in rows[column].drop_duplicates().items():
        if slug(name) not in fleets.settings:
            cause = (
                f"'{name}' has no catch, and is not a survey under integrated.fleets. {suggest(name, fleets.settings)}"
            )
            raise InputError(table.problem(cause, row, column))
    rows = rows.assign(**{column: rows[column].map({name: slug(name) for name in rows[column].unique()})})
    return rows[rows[column].isin([name for name, own in fleets.settings.items() if getattr(own.weights, table.name)])]


def bin_positions(lengths_cm: pd.Series, edges_cm: np.ndarray) -> pd.Series:
    """Which of the edges each length is, or −1."""
    nearest = abs(lengths_cm.to_numpy()[:, None] - edges_cm).argmin(axis=1)
    return pd.Series(np.where(np.isclose(edges_cm[nearest], lengths_cm), nearest, -1), lengths_cm.index)


def data_bins(settings: IntegratedSettings, tables: dict[str, Table], kind: str, edges_cm: np.ndarray) -> np.ndarray:
    """The first of the population's bins in each of a table's.

    Unless the settings give them, they are those of a length table that lists them all, zeros included, for every
    sample. Otherwise they are as wide as the table's lengths are far apart, and cover the population's range.
    """
    if settings.data_bins_cm:
        given = bin_positions(pd.Series(settings.data_bins_cm), edges_cm).to_numpy()
        if given.min() < 0 or (np.diff(given) <= 0).any():
            raise SettingError(("data_bins_cm",), "these must rise, and each must be an edge of length_bins_cm.")
        return given
    rows = tables[kind].rows
    positions = bin_positions(rows["length_cm"], edges_cm)
    seen = np.unique(positions[positions >= 0])
    step = max(1, int(np.gcd.reduce(np.diff(seen)))) if len(seen) > 2 else 1
    if kind == LENGTHS:
        sizes = rows.groupby([key for key in ("year", "fleet") if key in rows]).size()
        if len(seen) > 2 and (sizes == len(seen)).all() and not rows["fish"].all():
            return seen
    elif LENGTHS in tables:
        measured = data_bins(settings, tables, LENGTHS, edges_cm)
        if set(seen) <= set(measured) and step <= np.diff(measured).min():
            return measured
    return np.arange(seen[0] % step if len(seen) else 0, len(edges_cm), step)


def read_compositions(
    table: Table,
    rows: pd.DataFrame,
    history: CatchHistory,
    first_bins: np.ndarray,
    edges_cm: np.ndarray,
    ages: np.ndarray,
) -> Compositions | None:
    """Fish older than the plus group join it."""
    model_data.check_rows_against_catch(rows.assign(region=""), table, history)
    lower_cm = edges_cm[first_bins]
    rows = rows.assign(bin=bin_positions(rows["length_cm"], lower_cm))
    for row, length_cm in rows.loc[rows["bin"] < 0, "length_cm"].items():
        cause = (
            f"{length_cm:g} cm is not the lower edge of a length bin. Those are {lower_cm[0]:g}, {lower_cm[1]:g}, ... "
            f"{lower_cm[-1]:g}. Regroup the fish, or change integrated.length_bins_cm or data_bins_cm."
        )
        raise InputError(table.problem(cause, row, "length_cm"))
    if table.name == AGES:
        keys, column, classes = ["fleet", "year", "bin"], np.minimum(rows["age_years"], ages[-1]), ages.astype(float)
    else:
        upper_cm = np.append(lower_cm[1:], 2 * lower_cm[-1] - lower_cm[-2])
        keys, column, classes = ["fleet", "year"], rows["bin"], (lower_cm + upper_cm) / 2
    rows = rows.assign(column=column.astype(int))[rows["fish"] > 0]
    if rows.empty:
        return None
    counts = rows.pivot_table("fish", keys, "column", "sum", fill_value=0.0)
    counts = counts.reindex(columns=range(len(classes)), fill_value=0.0)
    return Compositions(counts.index.to_frame(index=False), np.ascontiguousarray(counts, float), classes, first_bins)
