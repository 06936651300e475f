"""Length at age."""

from typing import Literal

import numpy as np
import pandas as pd
from scipy import special

from lib.biology.relationship import WHOLE_STOCK, Estimate, RegionTest, regional_samples
from lib.estimation.fitting import fit
from lib.estimation.likelihoods import LEAST_SD, normal, smooth_floor
from lib.estimation.objective import Evaluation
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric

Errors = Literal["normal", "lognormal"]
GROWTH_PARAMETERS = ("linf_mm", "k_per_year", "t0_years")


def von_bertalanffy(age_years: Numeric, linf_mm: Numeric, k_per_year: Numeric, t0_years: Numeric) -> Numeric:
    """L = L∞ (1 − exp(−k (a − t₀))): mean length at age a, with asymptote L∞, rate k and zero length at age t₀."""
    return linf_mm * (1 - np.exp(-k_per_year * (age_years - t0_years)))


def mean_length_mm(age_years: Numeric, curve: dict[str, float]) -> Numeric:
    """Mean length at age from a fitted or given curve, which holds GROWTH_PARAMETERS. It is never below zero."""
    return np.maximum(von_bertalanffy(age_years, *(curve[name] for name in GROWTH_PARAMETERS)), 0)


def fit_growth(age_years: np.ndarray, length_mm: np.ndarray, errors: Errors = "normal") -> Estimate:
    """The von Bertalanffy curve that fits each fish's age and length, by least squares.

    With normal errors the residuals are in length, and their standard deviation is `sd_mm`. With lognormal errors they
    are in its logarithm, and it is `sd_log`.
    """
    if len(np.unique(age_years)) < 3 or len(age_years) < 5:
        return Estimate({}, fish=len(age_years), problem="a curve needs at least five fish, of three ages")
    sd_name = "sd_mm" if errors == "normal" else "sd_log"
    ages, of_fish = np.unique(age_years, return_inverse=True)

    def model(values: Values) -> Evaluation:
        mean_mm = von_bertalanffy(ages, *(values[name] for name in GROWTH_PARAMETERS))
        penalties = {}
        if errors == "normal":
            residual = length_mm - mean_mm[of_fish]
        else:
            mean_mm, penalties["the curve falls below zero"] = smooth_floor(mean_mm, length_mm.min() / 100)
            residual = np.log(length_mm) - np.log(mean_mm)[of_fish]
        variance = np.maximum(np.mean(residual**2), LEAST_SD**2)
        return Evaluation({"length": normal(residual, variance)}, {sd_name: np.sqrt(variance)}, penalties)

    parameters = [
        Parameter("linf_mm", length_mm.max(), length_mm.mean() / 10, length_mm.max() * 20, log_scale=True),
        Parameter("k_per_year", 3 / ages.max(), 1e-3, 50, log_scale=True),
        Parameter("t0_years", ages.min() - 1, -5 * ages.max(), ages.max()),
    ]
    starts = [{"k_per_year": lifetimes / ages.max()} for lifetimes in (1, 10)]
    estimate = Estimate.of(fit(model, parameters, starts), [*GROWTH_PARAMETERS, sd_name], len(age_years))
    estimate.se.pop(sd_name, None)  # it is solved for, so the Hessian says nothing of its error
    return estimate


def fit_growth_by_region(fish: pd.DataFrame, errors: Errors) -> tuple[dict[str, Estimate], tuple[RegionTest, ...]]:
    """A curve for each region, and the F test of those curves against one curve for the same fish.

    F = ((S₁ − S) / (3 (R − 1))) / (S / (n − 3 R)), for n fish in R regions, with the sum of squares S about their own
    curves and S₁ about one. `fish` has the columns age_years, length_mm and perhaps region.
    """

    def fit_to(rows: pd.DataFrame) -> Estimate:
        return fit_growth(rows["age_years"].to_numpy(), rows["length_mm"].to_numpy(), errors)

    def sum_of_squares(estimate: Estimate) -> float:
        return (estimate.fish or 0) * estimate.values["sd_mm" if errors == "normal" else "sd_log"] ** 2

    curves = {region: fit_to(rows) for region, rows in regional_samples(fish).items()}
    regions = [region for region, estimate in curves.items() if region != WHOLE_STOCK and estimate.values]
    if len(regions) < 2 or not (pooled := fit_to(fish[fish["region"].isin(regions)])).values:
        return curves, ()
    separate = sum(sum_of_squares(curves[region]) for region in regions)
    degrees = (3 * (len(regions) - 1), (pooled.fish or 0) - 3 * len(regions))
    ratio = (sum_of_squares(pooled) - separate) / degrees[0] / (separate / degrees[1])
    return curves, (RegionTest("growth", "F", ratio, degrees, float(special.fdtrc(*degrees, max(ratio, 0)))),)


def compare_given_growth(curves: dict[str, Estimate]) -> tuple[RegionTest, ...]:
    """Without the fish, test each parameter alone by Cochran's Q = Σ (θ − θ̄)² / SE², about the weighted mean θ̄."""
    tests = []
    for name in GROWTH_PARAMETERS:
        regional = [curve for region, curve in curves.items() if region != WHOLE_STOCK and name in curve.se]
        if len(regional) < 2:
            continue
        from statsmodels.stats.meta_analysis import combine_effects  # slow to import

        values = np.array([curve.values[name] for curve in regional])
        variances = np.array([curve.se[name] ** 2 for curve in regional])
        with np.errstate(invalid="ignore", divide="ignore"):  # in the random-effects summary, which is not used
            test = combine_effects(values - values.mean(), variances, method_re="dl").test_homogeneity()
        tests.append(RegionTest(name, "χ²", float(test.statistic), (int(test.df),), float(test.pvalue)))
    return tuple(tests)


def share_shorter_than(length_mm: float, age_years: Numeric, growth: dict[str, float]) -> Numeric:
    """Φ((L − Lₐ) / σ): the share of fish of each age that are shorter than L, for mean length at age Lₐ.

    `growth` holds the curve's parameters and σ, as `sd_mm`; or as `sd_log`, and then the lengths are logarithms.
    """
    mean_mm = mean_length_mm(age_years, growth)
    if "sd_log" in growth:
        return special.ndtr(np.log(length_mm / np.maximum(mean_mm, 1e-9)) / growth["sd_log"])
    return special.ndtr((length_mm - mean_mm) / growth["sd_mm"])
