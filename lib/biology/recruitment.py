"""Recruitment from egg production."""

from lib.estimation.recorded import Numeric


def beverton_holt(relative_eggs: Numeric, compensation: Numeric) -> Numeric:
    """R/R₀ = κ e / (1 + (κ − 1) e), for eggs e as a share of the unfished stock's.

    κ is recruits per egg in a tiny stock over that in the unfished one. It is also written r_max.
    """
    return compensation * relative_eggs / (1 + (compensation - 1) * relative_eggs)


def equilibrium_recruits(relative_eggs_per_recruit: Numeric, compensation: Numeric) -> Numeric:
    """R/R₀ at which a stock replaces itself. It is negative where none can."""
    return (compensation - 1 / relative_eggs_per_recruit) / (compensation - 1)


def compensation_from_steepness(steepness: Numeric) -> Numeric:
    return 4 * steepness / (1 - steepness)


def steepness_from_compensation(compensation: Numeric) -> Numeric:
    return compensation / (4 + compensation)
