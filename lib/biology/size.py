"""One measure of size from another."""

import numpy as np

from lib.biology.relationship import Estimate
from lib.estimation.recorded import Numeric
from lib.estimation.straight_line import fit_line


def convert_length(length_mm: Numeric, intercept_mm: float, slope: float) -> Numeric:
    """L' = c + d L: one measure of length from another, both in mm, with intercept c and slope d."""
    return intercept_mm + slope * length_mm


def weight_kg(length_mm: Numeric, log_a: float, b: float) -> Numeric:
    """log W = log a + b log L, for weight W in kg and length L in mm, in natural logarithms.

    This is the median weight at a length, as the regression gives it.
    """
    return np.exp(log_a + b * np.log(length_mm))


def fit_conversion(from_mm: np.ndarray, to_mm: np.ndarray) -> Estimate:
    """The parameters of `convert_length`, by least squares on two lengths of each fish."""
    return _fit_line(from_mm, to_mm, "intercept_mm", "slope")


def fit_weight(length_mm: np.ndarray, whole_weight_kg: np.ndarray) -> Estimate:
    """The parameters of `weight_kg`, by least squares on the logarithms of each fish's length and weight."""
    return _fit_line(np.log(length_mm), np.log(whole_weight_kg), "log_a", "b")


def _fit_line(x: np.ndarray, y: np.ndarray, intercept: str, slope: str) -> Estimate:
    if len(np.unique(x)) < 3 or np.ptp(y) == 0:
        return Estimate({}, fish=len(x), problem="a line needs fish of at least three sizes")
    line = fit_line(x, y)
    return Estimate(
        {intercept: line.intercept, slope: line.slope}, {intercept: line.intercept_se, slope: line.slope_se}, len(x)
    )
