"""Natural mortality from longevity."""

import math

AUTHORS = {"hoenig": "Hoenig (1983)", "then": "Then et al. (2015)", "hamel-cope": "Hamel and Cope (2022)"}


def mortality_from_longevity(longevity_years: float) -> dict[str, float]:
    """M per year by three empirical rules, from the greatest age that the species reaches."""
    return {
        "hoenig": math.exp(1.46 - 1.01 * math.log(longevity_years)),
        "then": 4.899 * longevity_years**-0.916,
        "hamel-cope": 5.40 / longevity_years,
    }


def rough_mortality(oldest_age_years: float) -> float:
    """4.3 / A per year, at which about one recruit in 75 reaches the age A. A model's search for M starts there."""
    return 4.3 / oldest_age_years
