"""Growth that differs from fish to fish, and the quadrature that averages over it (Leigh et al. 2017)."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from lib.estimation.likelihoods import smooth_positive
from lib.estimation.recorded import Numeric
from lib.estimation.replay import Floats

ROUNDING_SHARE = 0.002  # of the oldest mean length: the scale on which a negative length is bent up to zero


def quantile_quadrature(points: int) -> tuple[Floats, Floats]:
    """Evenly spaced quantiles z of the standard normal, and the most even weights b that are exact for cubics."""
    z = special.ndtri((np.arange(points) + 0.5) / points)
    excess = z**2 - np.mean(z**2)
    return z, 1 / points + excess * (1 - np.mean(z**2)) / np.sum(excess**2)


@dataclass(frozen=True)
class IndividualGrowth:
    """L_a = γᵃ L₀ + (1 − γᵃ) L∞, with γ = exp(−K). Each fish has its own L₀ and L∞, normal and independent."""

    k_per_year: Numeric
    length_age0_cm: Numeric
    length_oldest_cm: Numeric
    sd_age0_cm: Numeric
    sd_asymptote_cm: Numeric
    oldest_age: int

    def _to_grow(self, age: Numeric) -> Numeric:
        return np.exp(-self.k_per_year * age)

    @property
    def asymptote_cm(self) -> Numeric:
        left = self._to_grow(self.oldest_age)
        return (self.length_oldest_cm - left * self.length_age0_cm) / (1 - left)

    def mean_cm(self, age: Numeric) -> Numeric:
        return self.asymptote_cm + self._to_grow(age) * (self.length_age0_cm - self.asymptote_cm)

    def covariance(self, age: Numeric, other_age: Numeric) -> Numeric:
        left, other = self._to_grow(age), self._to_grow(other_age)
        return left * other * self.sd_age0_cm**2 + (1 - left) * (1 - other) * self.sd_asymptote_cm**2

    def later_length(self, age: Numeric, earlier_age: Numeric, z: Floats) -> tuple[Numeric, Numeric, Numeric]:
        """For fish that were z standard deviations long at an earlier age: the mean length now, by age and z.

        Also its slope in z, which is p σ in the report, and the variance about it.
        """
        earlier_variance = self.covariance(earlier_age, earlier_age)
        slope_cm = (self.covariance(age, earlier_age) / np.sqrt(earlier_variance))[:, None]
        grown = (self._to_grow(earlier_age) - self._to_grow(age)) * self.sd_age0_cm * self.sd_asymptote_cm
        return self.mean_cm(age)[:, None] + slope_cm * z, slope_cm, (grown**2 / earlier_variance)[:, None]

    def later_weight_kg(self, age: Numeric, earlier_age: Numeric, z: Floats, a: float, b: float) -> Numeric:
        """The mean of a Lᵇ, to second order. A normal length can be negative, and such a fish weighs almost nothing."""
        mean_cm, _, variance = self.later_length(age, earlier_age, z)
        length_cm = smooth_positive(mean_cm, ROUNDING_SHARE * self.length_oldest_cm)
        return a * length_cm ** (b - 2) * (length_cm**2 + b * (b - 1) / 2 * variance)

    def later_share_below(self, age: Numeric, earlier_age: Numeric, z: Floats, lengths_cm: Floats) -> Numeric:
        """By age, length and z. Each z stands for a normal spread of half the gap between points, which grows too."""
        mean_cm, slope_cm, variance = self.later_length(age, earlier_age, z)
        precision = 1 / np.sqrt(variance + (slope_cm * (np.gradient(z) / 2)) ** 2)
        return special.ndtr((lengths_cm[:, None] - mean_cm[:, None]) * precision[:, None])
