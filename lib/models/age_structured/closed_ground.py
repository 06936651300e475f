"""Ground that has been closed to fishing at times. It matters only to the ages sampled there."""

import numpy as np

from lib.estimation.recorded import Numeric
from lib.population.age_dynamics import AgeYear
from lib.population.structure import grow_older


def numbers_on_grounds(years: list[AgeYear], closed: list[np.ndarray], fishing_ratio: Numeric) -> list[list[Numeric]]:
    """Numbers on grounds that get the open ground's recruits, but less of its fishing while they are closed.

    Grounds that have had the same closures so far are worked out once.

    Args:
        years: The open ground's years, in order.
        closed: For each ground, whether it was closed in each of those years.
        fishing_ratio: Fishing mortality on closed ground, as a share of that on open ground.

    Returns:
        For each ground, its numbers in each year.
    """
    is_unfished_when_closed = isinstance(fishing_ratio, float) and fishing_ratio == 0
    known = {(False,) * position: year.numbers for position, year in enumerate(years)}
    for flags in closed:
        for position, year in enumerate(years[:-1]):
            if (past := tuple(flags[: position + 1])) in known:
                continue
            if not flags[position]:
                survival = year.survival
            elif is_unfished_when_closed:
                survival = year.fishery.natural_survival
            else:
                survival = year.fishery.survival(1 - (1 - year.rate) ** fishing_ratio)
            recruits = years[position + 1].numbers[:1]
            known[past] = np.concatenate([recruits, grow_older(known[past[:-1]] * survival)])
    return [[known[tuple(flags[:position])] for position in range(len(years))] for flags in closed]
