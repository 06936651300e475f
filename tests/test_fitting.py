"""Fits, errors, profiles and verdicts, against closed forms and statsmodels."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import optimize, special

from lib import Evaluation, NotDeterminedError, Parameter, Prior, fit, profile, smooth_floor
from lib.estimation import likelihoods
from lib.estimation.fitting import Fit

RNG = np.random.default_rng(4)
X = RNG.uniform(0, 3, 40)
COUNTS = RNG.poisson(np.exp(0.4 + 0.6 * X))
SAMPLE = np.array([4.0, 5.0, 9.0, 6.0])


def poisson(values):
    log_mean = values["a"] + values["b"] * X
    return Evaluation({"counts": np.sum(np.exp(log_mean) - COUNTS * log_mean)}, {"mean": np.exp(log_mean)})


def mean_of_sample(values):
    return Evaluation({"sample": likelihoods.normal(SAMPLE - values["mean"], 4.0)})


def refit(model):
    return lambda parameters, starts: fit(model, parameters, starts)


@pytest.mark.parametrize("log_scale", [False, True])
def test_estimates_and_errors_match_a_glm_on_either_scale(log_scale):
    reference = sm.GLM(COUNTS, sm.add_constant(X), sm.families.Poisson()).fit(tol=1e-13)
    fitted = fit(poisson, [Parameter("a", -3), Parameter("b", 4, log_scale=log_scale)])
    np.testing.assert_allclose([fitted.value("a"), fitted.value("b")], reference.params, rtol=1e-8)
    np.testing.assert_allclose([fitted.se("a"), fitted.se("b")], reference.bse, rtol=1e-6)
    np.testing.assert_allclose(fitted.se("mean"), reference.get_prediction().se_mean, rtol=1e-6)


def test_a_normal_prior_gives_the_conjugate_posterior():
    fitted = fit(mean_of_sample, [Parameter("mean", 0, prior=Prior("normal", 2, 0.5))])
    assert fitted.value("mean") == pytest.approx((6 * 1 + 2 * 4) / 5)
    assert fitted.se("mean") == pytest.approx(5**-0.5)
    assert fitted.components["priors"] == pytest.approx((0.8 / 0.5) ** 2 / 2)


def test_a_lognormal_prior_alone_returns_its_median():
    parameter = Parameter("x", 9, log_scale=True, prior=Prior("lognormal", 0.3, 0.5))
    fitted = fit(lambda values: Evaluation({}), [parameter])
    assert (fitted.value("x"), fitted.se("x")) == pytest.approx((0.3, 0.15))


def test_fixed_and_tied_parameters():
    parameters = [
        Parameter("mean", 0, label="a"),
        Parameter("mean", 0, label="b", tied_to="mean.c"),
        Parameter("mean", 0, label="c", tied_to="mean.a"),
        Parameter("mean", 1.5, label="d", fixed=True),
    ]
    fitted = fit(mean_of_sample, parameters)
    np.testing.assert_allclose(fitted.value("mean"), [6, 6, 6, 1.5])
    np.testing.assert_allclose(fitted.se("mean"), [2 / 3**0.5] * 3 + [np.nan], rtol=1e-6)


def test_circular_ties_are_refused():
    with pytest.raises(ValueError, match="circle"):
        fit(poisson, [Parameter("a", 0, tied_to="b"), Parameter("b", 0, tied_to="a")])


def test_a_model_with_everything_fixed_is_evaluated():
    fitted = fit(poisson, [Parameter("a", 0, fixed=True), Parameter("b", 1, fixed=True)])
    np.testing.assert_allclose(fitted.value("mean"), np.exp(X))


def test_the_profile_interval_of_a_poisson_mean():
    def model(values):
        return Evaluation(
            {"count": values["mean"] - 5 * np.log(values["mean"]) + (values["other"] - values["mean"]) ** 2}
        )

    best = fit(model, [Parameter("mean", 1, log_scale=True), Parameter("other", 0)])
    found = profile(best, "mean", np.geomspace(0.5, 30, 8), refit(model))

    def excess(mean):
        return mean - 5 - 5 * np.log(mean / 5) - 3.841459 / 2

    assert (found.lower, found.upper) == pytest.approx(
        (optimize.brentq(excess, 1, 5), optimize.brentq(excess, 5, 20)), 1e-3
    )
    assert profile(best, "mean", [4, 30], refit(model)).lower is None


def test_a_profile_rescues_a_fit_from_a_local_minimum():
    def model(values):
        return Evaluation({"wells": (values["x"] ** 2 - 9) ** 2 + values["x"]})

    trapped = fit(model, [Parameter("x", 3.1)])
    assert trapped.value("x") > 0
    assert profile(trapped, "x", np.linspace(-4, 4, 9), refit(model)).best.value("x") < 0


def with_floor(values):
    _, penalty = smooth_floor(3 - values["a"], 1.0)
    return Evaluation({"pull": (values["a"] - 5) ** 2}, penalties={"the floor was reached": penalty})


@pytest.mark.parametrize(
    ("model", "parameters", "reason"),
    [
        (mean_of_sample, [Parameter("mean", 0, upper=5)], "mean ran to its upper bound"),
        (
            lambda v: Evaluation({"": (v["a"] + v["b"] - 1) ** 2}),
            [Parameter("a", 0), Parameter("b", 0)],
            "definite in a, b",
        ),
        (lambda v: Evaluation({"": v["a"] ** 2}), [Parameter("a", 1), Parameter("unused", 0)], "definite in unused"),
        (
            lambda v: Evaluation({"": v["a"] ** 2 - v["b"] ** 2}),
            [Parameter("a", 1), Parameter("b", 0)],
            "definite in b",
        ),
        (lambda v: Evaluation({"": -special.log_expit(v["a"])}), [Parameter("a", 0)], "in a"),
        (lambda v: Evaluation({"": 1 / v["k"]}), [Parameter("k", 1, log_scale=True)], "in k"),
        (lambda v: Evaluation({"": np.log(v["a"])}), [Parameter("a", -1)], "could not be computed"),
        (with_floor, [Parameter("a", 0)], "the floor was reached"),
    ],
)
def test_a_fit_that_has_not_converged_says_why_and_gives_nothing(model, parameters, reason):
    fitted = fit(model, parameters)
    assert reason in fitted.reason
    with pytest.raises(NotDeterminedError):
        fitted.value(parameters[0].name)


def test_a_point_short_of_the_minimum_fails_on_its_gradient():
    fitted = fit(mean_of_sample, [Parameter("mean", 0)])
    assert fitted.converged
    assert "gradient for mean" in Fit(fitted.objective, fitted.point + 0.01).reason


def test_a_variance_may_rest_on_zero():
    def model(values):
        return Evaluation({"sample": likelihoods.normal(SAMPLE - values["mean"], 16 + values["extra"])})

    fitted = fit(model, [Parameter("mean", 0), Parameter("extra", 1, lower=0, may_rest_on_lower_bound=True)])
    assert (fitted.value("extra"), fitted.se("mean")) == pytest.approx((0, 2))
