"""The search for the rate of fishing that gives a reference point.

It has no `if` on a computed value, so it can be recorded, and a reference point then has a standard error.
The functions searched take rates by trial and unit, and give values of the same shape.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from lib.estimation.recorded import Numeric

Curve = Callable[[Numeric], Numeric]

SPAN = 1e4  # from the least rate that is searched to the greatest
PARTS, ROUNDS, NEWTON_STEPS = 16, 3, 3
PEAK_GRID_POINTS = 40
SLOPE_STEP = 1e-3  # in the logarithm of the rate


class Found(NamedTuple):
    """By unit: a rate, and 1 if it is a solution or 0 if there is none in the range."""

    rate: Numeric
    exists: Numeric


def falls_to_zero(function: Curve, greatest: Numeric, least: Numeric = None) -> Found:
    """The least rate at which a function stops being positive.

    Ever finer grids bracket it. Newton steps inside the bracket then give the result a derivative.
    """
    lower = np.log(greatest / SPAN if least is None else least)
    width = (np.log(greatest) - lower) / PARTS
    points = np.arange(PARTS + 1)[:, None]
    positive = _leading_positive(function(np.exp(lower + width * points)))
    exists = (positive > 0) * (positive <= PARTS)
    lower = lower + width * np.minimum(np.maximum(positive - 1, 0), PARTS - 1)
    for _ in range(ROUNDS - 1):
        width = width / PARTS
        lower = lower + width * _leading_positive(function(np.exp(lower + width * points[1:-1])))
    root = lower + width / 2
    for _ in range(NEWTON_STEPS):
        below, at, above = function(np.exp(root + SLOPE_STEP * np.array([[-1], [0], [1]])))
        step = 2 * SLOPE_STEP * at / np.maximum(below - above, 1e-100)
        root = root + np.minimum(np.maximum(step, -width), width)
    return Found(np.exp(root), exists)


def _leading_positive(values: Numeric) -> Numeric:
    """How many values along the first axis are positive before the first that is not."""
    return np.sum(np.cumsum(1 - (values > 0), axis=0) < 1, axis=0)


def peak(function: Curve, greatest: float) -> Found:
    """The rate at which a function is highest. None exists if it is highest at the greatest rate."""

    def rise(rates: Numeric) -> Numeric:
        values = function(np.concatenate([rates * np.exp(SLOPE_STEP), rates / np.exp(SLOPE_STEP)]))
        return values[: len(rates)] - values[len(rates) :]

    grid = np.geomspace(greatest / SPAN, greatest, PEAK_GRID_POINTS)
    values = function(grid[:, None])
    is_beaten = np.sum(values[:, None] < values[None, :], axis=1)
    best = grid[0] * (grid[1] / grid[0]) ** _leading_positive(is_beaten)
    return falls_to_zero(rise, np.minimum(best * (grid[1] / grid[0]), greatest), best * (grid[0] / grid[1]))
