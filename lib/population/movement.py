"""Adults and larvae that pass between units."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from lib.estimation.recorded import Numeric


@dataclass(frozen=True)
class Movement:
    """What joins the units of a stock.

    Attributes:
        moves: By move, the unit that fish leave and the one that they join.
        moving: By move, the share of the fish that go in a year.
        larvae: [i, j] is the share of unit j's eggs that count towards unit i's recruits.
        host: By unit, the one whose recruits it shares. It is the unit itself, unless that is inshore ground.
    """

    moves: np.ndarray
    moving: Numeric
    larvae: np.ndarray
    host: np.ndarray

    @cached_property
    def _linked(self) -> np.ndarray:
        return np.unique(self.moves)

    @cached_property
    def _sources_and_shares(self) -> tuple[np.ndarray, Numeric]:
        """Each linked unit lists only itself and the moves that join it, so that the record stays short."""
        leaves, joins = (np.equal.outer(self._linked, end) for end in self.moves.T)
        arrivals = np.argsort(~joins, axis=1, kind="stable")[:, : joins.sum(axis=1).max()]
        staying = 1 - leaves.astype(float) @ self.moving
        arriving = self.moving[arrivals] * np.take_along_axis(joins, arrivals, 1)
        sources = np.column_stack([self._linked, self.moves[arrivals, 0]])
        return sources, np.concatenate([staying[:, None], arriving], axis=1)

    def move(self, numbers: Numeric) -> Numeric:
        """Numbers with the unit on their last axis, after a year's movement."""
        if not len(self._linked):
            return numbers
        sources, shares = self._sources_and_shares
        count = len(self.larvae)
        order = np.arange(count)
        order[self._linked] = count + np.arange(len(self._linked))
        moved = np.vecdot(numbers[..., sources], shares)
        return np.concatenate([numbers, moved], axis=-1)[..., order]
