"""The length bins of each sample, which may be wider for one fleet or year than for the others."""

from collections.abc import Callable, Mapping
from functools import cache

import numpy as np
import pandas as pd

from lib.inputs.errors import InputError
from lib.inputs.names import year_ranges
from lib.inputs.settings.models import FleetSettings
from lib.inputs.tables.table import Table
from lib.models.configuration import SettingError
from lib.models.data.used import Used

SAME_CM = 1e-6
# Wider bins are inferred only from lengths that could hardly have fallen so by chance.
FEWEST_BINS, FEWEST_FISH, LEAST_SHARE_FILLED = 5, 20, 0.7
Bins = tuple[int, ...]  # the first of the population's bins in each of the sample's


def positions(lengths_cm: np.ndarray, edges_cm: np.ndarray) -> np.ndarray:
    """Which of the edges each length is, or −1."""
    nearest = abs(np.asarray(lengths_cm, float)[:, None] - edges_cm).argmin(axis=1)
    return np.where(np.isclose(edges_cm[nearest], lengths_cm), nearest, -1)


def given_bins(lower_cm: list[float], edges_cm: np.ndarray, place: tuple[str, ...]) -> Bins:
    found = positions(np.array(lower_cm), edges_cm)
    if found.min() < 0 or (np.diff(found) <= 0).any():
        raise SettingError(place, "these must rise, and each must be an edge of length_bins_cm.")
    return tuple(found.tolist())


def middles_cm(lower_cm: np.ndarray) -> np.ndarray:
    """The middle of each bin. The last is taken to be as wide as the one before it."""
    return (lower_cm + np.append(lower_cm[1:], 2 * lower_cm[-1] - lower_cm[-2])) / 2


def step_cm(lengths_cm: np.ndarray) -> float:
    """The widest bins that would have all these lengths as edges."""
    return float(np.gcd.reduce(np.diff(np.unique(np.round(lengths_cm / SAME_CM).astype(np.int64)))) * SAME_CM)


def lists_every_bin(rows: pd.DataFrame) -> bool:
    """Whether every sample has a row for the same lengths, with zeros among them."""
    lengths = rows["length_cm"].nunique()
    by_sample = rows.groupby(["fleet", "year"])["length_cm"]
    is_complete = (by_sample.size() == lengths).all() and (by_sample.nunique() == lengths).all()
    return bool(lengths > 2 and is_complete and not rows["fish"].all())


def _wider_edges_cm(rows: pd.DataFrame, usual_step_cm: float, edges_cm: np.ndarray) -> np.ndarray | None:
    """The lower edges of these rows' own bins, if they show that those are wider than the table's narrowest."""
    lengths_cm, fish = rows["length_cm"].to_numpy(), rows["fish"].to_numpy()
    listed_cm, filled_cm = np.unique(lengths_cm), np.unique(lengths_cm[fish > 0])
    if len(filled_cm) >= FEWEST_BINS and fish.sum() >= FEWEST_FISH:
        own_cm = step_cm(filled_cm)
        share_filled = len(filled_cm) / (np.ptp(filled_cm) / own_cm + 1)
        if own_cm > usual_step_cm + SAME_CM and share_filled >= LEAST_SHARE_FILLED:
            candidates_cm = listed_cm if lists_every_bin(rows) else edges_cm
            steps = (candidates_cm - filled_cm[0]) / own_cm
            return candidates_cm[abs(steps - steps.round()) < 1e-3]
    has_gaps = (np.diff(listed_cm) > usual_step_cm + SAME_CM).any()
    return listed_cm if has_gaps and (fish == 0).sum() > 1 and lists_every_bin(rows) else None


def with_bins(
    table: Table,
    rows: pd.DataFrame,
    edges_cm: np.ndarray,
    fleets: Mapping[str, FleetSettings],
    usual: Callable[[pd.DataFrame], Bins],
    used: Used,
) -> pd.DataFrame:
    """The rows with their sample's `bins`, and the `first_bin` and `end_bin` of the population's that each covers.

    Args:
        table: Where the rows came from.
        rows: With the columns year, fleet, length_cm and fish, and the last_cm of `with_last_length`.
        edges_cm: The lower edges of the population's bins.
        fleets: The settings of fleets, which may give their bins.
        usual: Gives the bins of the rows that have none of their own.
        used: The case's account of its inputs.
    """
    usual_step_cm = step_cm(rows["length_cm"].to_numpy())
    own_bins: dict[tuple[str, int], Bins] = {}
    for fleet, own in rows.groupby("fleet", sort=False):
        if fleet in fleets and (given_cm := fleets[fleet].data_bins_cm):
            bins = given_bins(given_cm, edges_cm, ("fleets", fleet, "data_bins_cm"))
            own_bins |= {(fleet, year): bins for year in own["year"].unique()}
            continue
        by_fleet_cm = _wider_edges_cm(own, usual_step_cm, edges_cm)
        fleet_step_cm = step_cm(own["length_cm"].to_numpy())
        years_by_bins: dict[Bins, list[int]] = {}
        for year, sample in own.groupby("year"):
            by_sample_cm = _wider_edges_cm(sample, fleet_step_cm, edges_cm)
            if (wider_cm := by_fleet_cm if by_sample_cm is None else by_sample_cm) is None:
                continue
            found = positions(wider_cm, edges_cm)
            bins = tuple(found[found >= 0].tolist())
            if len(bins) > 1 and (np.diff(bins) > 1).any():
                own_bins[fleet, year] = bins
                years_by_bins.setdefault(bins, []).append(year)
        for bins, years in years_by_bins.items():
            first_cm = ", ".join(f"{edge:g}" for edge in edges_cm[list(bins[:3])])
            fact = f"{fleet} has its own length bins in {year_ranges(years)}, which start at {first_cm} cm and so on."
            used.note(table, fact)

    samples = list(zip(rows["fleet"].tolist(), rows["year"].tolist(), strict=True))
    is_usual = np.array([sample not in own_bins for sample in samples])
    usual_bins = usual(rows[is_usual]) if is_usual.any() else ()

    @cache
    def up_to(bins: Bins, last_cm: float) -> Bins:
        kept = tuple(first for first in bins if edges_cm[first] < last_cm + SAME_CM)
        if len(kept) < 2:
            raise InputError(table.problem(f"a plus group at {last_cm:g} cm leaves only one length bin."))
        return kept

    ends = zip(samples, rows["last_cm"].fillna(np.inf).tolist(), strict=True)
    by_row = pd.Series([up_to(own_bins.get(sample, usual_bins), last_cm) for sample, last_cm in ends], rows.index)
    first, end, middle_cm = np.zeros(len(rows), int), np.zeros(len(rows), int), np.zeros(len(rows))
    positions_of, different = pd.factorize(by_row)
    for position, bins in enumerate(different):
        own = positions_of == position
        place = np.searchsorted(edges_cm[list(bins[1:])], rows["length_cm"].to_numpy()[own] + SAME_CM)
        first[own] = np.array([0, *bins[1:]])[place]
        end[own] = np.array([*bins[1:], len(edges_cm)])[place]
        middle_cm[own] = middles_cm(edges_cm[list(bins)])[place]
    return rows.assign(bins=by_row, first_bin=first, end_bin=end, bin_middle_cm=middle_cm)
