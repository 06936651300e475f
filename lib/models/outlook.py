"""What a model provides for equilibrium reference points and for forecasts under a harvest rule."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from lib.estimation.recorded import Numeric

GRID_POINTS, GRID_SPAN, NEWTON_STEPS = 40, 1e4, 3
SLOPE_STEP = 1e-3  # in the logarithm of the rate


class Outlook(Protocol):
    """A fitted stock in the year after its last. Rates and results have the model's regions as their last axis.

    A rate is the model's own measure of fishing: a fishing mortality, or a harvest rate.
    """

    @property
    def numbers(self) -> Numeric: ...

    @property
    def unfished_t(self) -> Numeric: ...

    @property
    def greatest_rate(self) -> float: ...

    def depletion(self, numbers: Numeric) -> Numeric: ...

    def fish(self, numbers: Numeric, rate: Numeric) -> tuple[Numeric, Numeric]:
        """A year's landings in tonnes, and the next year's numbers."""

    def equilibrium(self, rates: Numeric) -> tuple[Numeric, Numeric]:
        """Landings in tonnes and depletion under steady rates, by trial and region. Zero where the stock dies out."""


def falls_to_zero(function: Callable[[Numeric], Numeric], greatest: float) -> tuple[Numeric, Numeric]:
    """By region, the rate at which a function stops being positive, and whether that is below the `greatest`.

    A grid brackets it. Newton steps inside the bracket then give the result a derivative.
    """
    grid = np.linspace(np.log(greatest / GRID_SPAN), np.log(greatest), GRID_POINTS)
    positive, width = np.sum(function(np.exp(grid)[:, None]) > 0, axis=0), grid[1] - grid[0]
    lower = grid[0] + width * (positive - 1)
    for _ in range(2):
        width /= 8
        lower = lower + width * np.sum(function(np.exp(lower + width * np.arange(1, 8)[:, None])) > 0, axis=0)
    root = lower + width / 2
    for _ in range(NEWTON_STEPS):
        below, at, above = function(np.exp(root + SLOPE_STEP * np.array([[-1], [0], [1]])))
        step = 2 * SLOPE_STEP * at / np.maximum(below - above, 1e-300)
        root = root + np.minimum(np.maximum(step, -width), width)
    return np.exp(root), (positive < GRID_POINTS) * (positive > 0)


def rate_for_depletion(outlook: Outlook, depletion: float) -> tuple[Numeric, Numeric]:
    return falls_to_zero(lambda rates: outlook.equilibrium(rates)[1] - depletion, outlook.greatest_rate)


def rate_for_msy(outlook: Outlook) -> tuple[Numeric, Numeric]:
    def rise_t(rates: Numeric) -> Numeric:
        yield_t = outlook.equilibrium(np.concatenate([rates * np.exp(SLOPE_STEP), rates / np.exp(SLOPE_STEP)]))[0]
        return yield_t[: len(rates)] - yield_t[len(rates) :]

    return falls_to_zero(rise_t, outlook.greatest_rate)
