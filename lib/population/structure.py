"""Arrays of fish. Their last three axes are age, sex and unit; any before those are fleets, years or trials.

A model that does not tell the sexes apart has an axis of one sex, which costs nothing. Age comes first because the
yearly shift along it is then replayed as one run of vector instructions.
"""

import numpy as np

from lib.estimation.recorded import Numeric

AGE_AXIS = -3


def one_sex(by_age_and_unit: Numeric) -> Numeric:
    """The same array with an axis of one sex."""
    return by_age_and_unit[..., None, :]


def over_ages(numbers: Numeric, each: Numeric) -> Numeric:
    """Σ N x over ages and sexes, for numbers N and a quantity x for each fish. The result ends in the unit."""
    return np.vecdot(_cells_last(numbers), _cells_last(each))


def _cells_last(fish: Numeric) -> Numeric:
    return fish.reshape(*fish.shape[:AGE_AXIS], -1, fish.shape[-1]).swapaxes(-1, -2)


def over_fleets(each: Numeric, rate: Numeric) -> Numeric:
    """Σ x r over fleets, for x by fleet, age, sex and unit, and r whose last axes are fleet and unit."""
    if len(each) == 1:
        return each[0] * rate[..., None, :]
    return np.vecdot(np.moveaxis(each, 0, -1), rate.swapaxes(-1, -2)[..., None, None, :, :])


def grow_older(survivors: Numeric) -> Numeric:
    """Next year's numbers from age one up, with age on the first axis. The last age keeps its own survivors too."""
    return np.concatenate([survivors[:-2], survivors[-2:-1] + survivors[-1:]])
