"""Maturity and sex change, fitted to counts by binomial likelihood."""

import numpy as np
import pandas as pd
from scipy import special, stats

from lib.biology.relationship import WHOLE_STOCK, Estimate, RegionTest
from lib.estimation.fitting import Fit, fit
from lib.estimation.likelihoods import binomial
from lib.estimation.objective import Evaluation
from lib.estimation.parameters import Parameter, Values
from lib.estimation.recorded import Numeric

SEX_CHANGE_PARAMETERS = ("female_asymptote", "age_years", "rate_per_year")


def share_mature(x: Numeric, intercept: Numeric, slope: Numeric) -> Numeric:
    """m = 1 / (1 + exp(−(α + β x))), at age or length x."""
    return special.expit(intercept + slope * x)


def share_female(age: Numeric, female_asymptote: Numeric, age_years: Numeric, rate_per_year: Numeric) -> Numeric:
    """f = f∞ + (1 − f∞) / (1 + exp(γ (a − a₀))): a share f∞ stays female, and half of the rest change by age a₀."""
    return female_asymptote + (1 - female_asymptote) * special.expit(-rate_per_year * (age - age_years))


def fit_maturity(counts: pd.DataFrame) -> tuple[dict[str, Estimate], tuple[RegionTest, ...]]:
    """From columns x, yes, no and perhaps region. Regions get their own intercepts and share a slope."""
    pooled = _fit_logistic(counts, np.zeros(len(counts), dtype=int))
    curves = {WHOLE_STOCK: _maturity_estimate(pooled, 0, counts)}
    if "region" not in counts or counts["region"].nunique() < 2:
        return curves, ()
    groups, regions = pd.factorize(counts["region"])
    regional = _fit_logistic(counts, groups)
    curves |= {region: _maturity_estimate(regional, i, counts[groups == i]) for i, region in enumerate(regions)}
    if not (pooled.converged and regional.converged):
        return curves, ()
    deviance, degrees = 2 * (pooled.negative_log_likelihood - regional.negative_log_likelihood), len(regions) - 1
    return curves, (RegionTest("maturity", "χ²", deviance, (degrees,), float(stats.chi2.sf(deviance, degrees))),)


def _fit_logistic(counts: pd.DataFrame, groups: np.ndarray) -> Fit:
    x, yes, no = counts[["x", "yes", "no"]].to_numpy(float).T
    centre, spread = x.mean(), x.std() or 1.0  # fitted on a standard scale, so that units do not matter

    def model(values: Values) -> Evaluation:
        slope = values["scaled_slope"] / spread
        intercept = values["centre_logit"] - slope * centre
        logit = intercept[groups] + slope * x
        return Evaluation(
            {"maturity": binomial(yes, no, special.log_expit(logit), special.log_expit(-logit))},
            {"intercept": intercept, "slope": slope * np.ones(len(intercept)), "half_mature": -intercept / slope},
        )

    logits = [Parameter("centre_logit", 0.0, -200, 200, label=str(group + 1)) for group in range(groups.max() + 1)]
    return fit(model, [*logits, Parameter("scaled_slope", 1.0, -200, 200)])


def _maturity_estimate(fitted: Fit, group: int, counts: pd.DataFrame) -> Estimate:
    fish = int(counts[["yes", "no"]].sum().sum())
    if not fitted.converged:
        return Estimate({}, fish=fish, problem="the mature and immature fish do not overlap enough to fix a curve")
    names = ("intercept", "slope", "half_mature")
    values, se = ({name: float(get(name)[group]) for name in names} for get in (fitted.value, fitted.se))
    return Estimate(values, se, fish, negative_log_likelihood=fitted.negative_log_likelihood)


def fit_sex_change(counts: pd.DataFrame) -> Estimate:
    """From columns x (age), yes (females) and no (males)."""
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
