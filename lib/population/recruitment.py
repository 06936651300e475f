"""Good and poor years of recruitment, about the stock-recruit curve."""

from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from lib.estimation.recorded import Numeric


@dataclass(frozen=True)
class Recruitment:
    """The multiplier of each year's recruits. A year is the one in which they are of age zero.

    Attributes:
        strength: The multiplier, in the years in which it is not one.
        sd: The standard deviation of the log deviations, or None if recruitment is taken not to vary.
        future_strength: A lasting multiplier in forecasts.
        curve_is_mean: Whether drawn deviations lose σ²/2, so that the curve gives their mean and not their median.
        negative_log_likelihood: That of the estimated deviations, or None if there are none.
    """

    strength: dict[int, Numeric] = field(default_factory=dict)
    sd: Numeric = None
    future_strength: float = 1.0
    curve_is_mean: bool = False
    negative_log_likelihood: Numeric = None

    def in_year(self, year: int) -> Numeric:
        return self.strength.get(year, 1.0)

    def drawn(self, years: range, noise: Numeric) -> Self:
        """The same, with one standard normal number of `noise` for each of these years."""
        log_strength = self.sd * noise
        if self.curve_is_mean:
            log_strength = log_strength - self.sd**2 / 2
        strength = np.exp(log_strength) * self.future_strength
        return replace(self, strength=self.strength | dict(zip(years, strength, strict=True)))


def strengths(years: list[int], log_deviations: Numeric) -> dict[int, Numeric]:
    """exp(ε) by year, for log deviations ε."""
    if not years:
        return {}
    return dict(zip(years, np.exp(log_deviations), strict=True))
