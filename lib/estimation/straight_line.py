"""Ordinary least squares on one variable."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Line(NamedTuple):
    intercept: float
    slope: float
    intercept_se: float
    slope_se: float


def fit_line(x: ArrayLike, y: ArrayLike) -> Line:
    """y = intercept + slope × x, with standard errors. It needs three points or more, at two values of x."""
    from statsmodels.regression.linear_model import OLS  # slow to import

    fitted = OLS(np.asarray(y, float), np.vander(np.asarray(x, float), 2, increasing=True)).fit()
    return Line(*map(float, fitted.params), *map(float, fitted.bse))
