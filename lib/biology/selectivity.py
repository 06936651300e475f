"""The share of fish that fishing can take, by age or length."""

import numpy as np
from scipy import optimize, special

from lib.estimation.recorded import Numeric


def logistic(x: Numeric, x50: Numeric, x95: Numeric) -> Numeric:
    return special.expit(np.log(19) * (x - x50) / (x95 - x50))


def _logit_at(share: float, asymmetry: Numeric) -> Numeric:
    """The z at which expit(z)^γ equals a share."""
    return np.log(share) / asymmetry - np.log(-np.expm1(np.log(share) / asymmetry))


def richards_logit(age: Numeric, age50: Numeric, age05_to_50: Numeric, asymmetry: Numeric) -> Numeric:
    """The z of `richards`, which is linear in age."""
    z05, z50 = _logit_at(0.05, asymmetry), _logit_at(0.5, asymmetry)
    return z50 + (age - age50) * ((z50 - z05) / age05_to_50)


def richards(age: Numeric, age50: Numeric, age05_to_50: Numeric, asymmetry: Numeric) -> Numeric:
    """S = expit(z)^γ, where z is linear in age and puts S at 50% at `age50`, and at 5% `age05_to_50` years earlier."""
    return np.exp(asymmetry * special.log_expit(richards_logit(age, age50, age05_to_50, asymmetry)))


def richards_age95(age50: Numeric, age05_to_50: Numeric, asymmetry: Numeric) -> Numeric:
    z05, z50, z95 = (_logit_at(share, asymmetry) for share in (0.05, 0.5, 0.95))
    return age50 + age05_to_50 * (z95 - z50) / (z50 - z05)


def after_shift(usual: Numeric, shifted: Numeric, years_since: int) -> Numeric:
    """Vulnerability at age, some years after one in which it was `shifted`.

    Fish made vulnerable then stay so. The rest of their cohort become vulnerable at the usual rate for their age.
    """
    if years_since == 0:
        return shifted
    safe = 1 - usual + 1e-12  # the small term keeps the ratio defined where all are vulnerable
    kept = 1 - (1 - shifted[:-years_since]) * safe[years_since:] / safe[:-years_since]
    return np.concatenate([usual[:years_since], kept])


def length_equivalent(at_age: np.ndarray, mean_mm: np.ndarray, sd_mm: np.ndarray) -> tuple[float, float, float]:
    """The logistic curve in length that comes nearest, by least squares, to a vulnerability at age.

    Lengths at age are normal. Returns the lengths at 5% and 50%, and the root mean square of the misses.
    """
    # Averaged over the logistic's quantiles, not the normal's, so that the result stays smooth at a knife edge.
    quantiles = special.logit((np.arange(400) + 0.5) / 400) / np.log(19)

    def misses(curve: np.ndarray) -> np.ndarray:
        thresholds_mm = curve[0] + curve[1] * quantiles[:, None]
        return special.ndtr((mean_mm - thresholds_mm) / sd_mm).mean(axis=0) - at_age

    start = [mean_mm[np.argmin(abs(at_age - 0.5))], sd_mm.mean()]
    best = optimize.least_squares(misses, start, bounds=([-np.inf, 0], np.inf), xtol=1e-12, ftol=1e-12, gtol=1e-14)
    return best.x[0] - best.x[1], best.x[0], float(np.sqrt(np.mean(best.fun**2)))
