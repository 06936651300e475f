"""How many of a year class reach each age."""

from collections.abc import Callable

import numpy as np

from lib.estimation.recorded import Numeric


def survivors(
    survival: Numeric,
    axis: int,
    recruits: Numeric = 1.0,
    plus_group: bool = True,
    move: Callable[[Numeric], Numeric] | None = None,
) -> Numeric:
    """Numbers at age under steady conditions: l₀ = R, and l_{a+1} = l_a s_a.

    Args:
        survival: s, the share of each age that lives through a year.
        axis: The axis of `survival` along which age runs. The result has the same shape.
        recruits: R, the fish of the first age. With the default, the result is per recruit.
        plus_group: Whether the last age holds all older fish too, so that it is divided by 1 − s.
        move: Gives one age's numbers after a year's movement. Recruits and the last age do not move.
    """
    by_age = np.moveaxis(survival, axis, 0)
    oldest = len(by_age) - 1
    numbers = [recruits * np.ones(by_age.shape[1:])]
    for age in range(1, oldest + 1):
        older = numbers[-1] * by_age[age - 1]
        numbers.append(move(older) if move and age < oldest else older)
    if plus_group:
        numbers[-1] = numbers[-1] / (1 - by_age[-1])
    return np.moveaxis(np.stack(numbers), 0, axis)
