"""Maturity and sex change, fitted to counts by binomial likelihood."""

import numpy as np
import pandas as pd
from scipy import special

from lib.biology.relationship import WHOLE_STOCK, Estimate, RegionTest
from lib.estimation.fitting import fit
from lib.estimation.likelihoods import binomial
from lib.estimation.objective import Evaluation
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric

SEX_CHANGE_PARAMETERS = ("female_asymptote", "age_years", "rate_per_year")
NO_OVERLAP = "the mature and immature fish do not overlap enough to fix a curve"


def share_mature(x: Numeric, intercept: Numeric, slope: Numeric) -> Numeric:
    """m = 1 / (1 + exp(−(α + β x))), at age (years) or length (mm) x, with intercept α and slope β."""
    return special.expit(intercept + slope * x)


def share_female(age: Numeric, female_asymptote: Numeric, age_years: Numeric, rate_per_year: Numeric) -> Numeric:
    """f = f∞ + (1 − f∞) / (1 + exp(γ (a − a₀))): a share f∞ stays female, and half of the rest change by age a₀."""
    return female_asymptote + (1 - female_asymptote) * special.expit(-rate_per_year * (age - age_years))


def fit_maturity(counts: pd.DataFrame) -> tuple[dict[str, Estimate], tuple[RegionTest, ...]]:
    """Logistic regression of maturity, for the whole stock and with an intercept for each region and a shared slope.

    Args:
        counts: The columns x (age in years, or length in mm), yes (mature fish), no (immature fish) and perhaps region.

    Returns:
        The curves by region, and the likelihood-ratio test of the regions' intercepts against one.
    """
    curves = fit_logistic(counts.assign(region=WHOLE_STOCK))
    if "region" not in counts or counts["region"].nunique() < 2:
        return curves, ()
    regional = fit_logistic(counts)
    pooled_fit = curves[WHOLE_STOCK].negative_log_likelihood
    regional_fit = next(iter(regional.values())).negative_log_likelihood
    if pooled_fit is None or regional_fit is None:
        return curves | regional, ()
    deviance, degrees = 2 * (pooled_fit - regional_fit), len(regional) - 1
    p_value = float(special.chdtrc(degrees, max(deviance, 0)))
    return curves | regional, (RegionTest("maturity", "χ²", deviance, (degrees,), p_value),)


def _overlap(counts: pd.DataFrame) -> bool:
    """Whether the likelihood has a maximum. If some x parts mature from immature in every region, no slope is best."""
    mature, immature = (counts["x"].where(counts[side] > 0).groupby(counts["region"]) for side in ("yes", "no"))
    if mature.min().hasnans or immature.min().hasnans:
        return False
    return bool((mature.min() < immature.max()).any() and (immature.min() < mature.max()).any())


def fit_logistic(counts: pd.DataFrame) -> dict[str, Estimate]:
    """Each region's curve, all from one binomial GLM with a logit link. The columns are those of `fit_maturity`."""
    from statsmodels.genmod.families import Binomial  # slow to import
    from statsmodels.genmod.generalized_linear_model import GLM

    fish = (counts["yes"] + counts["no"]).groupby(counts["region"], sort=False).sum().astype(int).to_dict()
    undetermined = {region: Estimate({}, fish=n, problem=NO_OVERLAP) for region, n in fish.items()}
    if not _overlap(counts):
        return undetermined
    rows = counts.melt(["region", "x"], ["yes", "no"], "mature", "fish").query("fish > 0")
    design = np.column_stack([*(rows["region"] == region for region in fish), rows["x"]]).astype(float)
    is_mature = (rows["mature"] == "yes").to_numpy(float)
    fitted = GLM(is_mature, design, Binomial(), freq_weights=rows["fish"].to_numpy(float)).fit(tol=1e-10)
    slope = fitted.params[-1]
    if not fitted.converged or slope == 0:
        return undetermined

    curves = {}
    for i, region in enumerate(fish):
        intercept, covariance = fitted.params[i], fitted.cov_params(column=[i, len(fish)])
        gradient = np.array([-1 / slope, intercept / slope**2])  # of −α / β, for the delta method
        values = {"intercept": intercept, "slope": slope, "half_mature": -intercept / slope}
        errors = np.sqrt([*covariance.diagonal(), gradient @ covariance @ gradient])
        se = dict(zip(values, errors.tolist(), strict=True))
        curves[region] = Estimate(values, se, fish[region], negative_log_likelihood=-float(fitted.llf))
    return curves


def fit_sex_change(counts: pd.DataFrame) -> Estimate:
    """The parameters of `share_female`, from the columns x (age in years), yes (females) and no (males).

    The share that stays female makes this no generalised linear model, so it is fitted by its own likelihood.
    """
    age, females, males = counts[["x", "yes", "no"]].to_numpy(float).T

    def model(values: Values) -> Evaluation:
        asymptote, middle, rate = (values[name] for name in SEX_CHANGE_PARAMETERS)
        log_female = np.log(share_female(age, asymptote, middle, rate) + 1e-300)
        log_male = np.log1p(-asymptote) + special.log_expit(rate * (age - middle))
        return Evaluation({"sex": binomial(females, males, log_female, log_male)})

    oldest = max(age.max(), 1)
    parameters = [
        Parameter("female_asymptote", 0.2, 0, 0.999, may_rest_on_lower_bound=True),
        Parameter("age_years", oldest / 2, -oldest, 3 * oldest),
        Parameter("rate_per_year", 10 / oldest, 1e-3, 50, log_scale=True),
    ]
    starts = [{"age_years": oldest * share} for share in (0.15, 0.3, 0.8)]
    return Estimate.of(fit(model, parameters, starts), SEX_CHANGE_PARAMETERS, int(females.sum() + males.sum()))
