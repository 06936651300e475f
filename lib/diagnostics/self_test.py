"""Refitting a model to data that it has itself simulated."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from lib.estimation.fitting import positive_interval
from lib.estimation.parameters import Parameter, Values
from lib.estimation.replicates import run_each
from lib.models.cases import record_of
from lib.models.protocol import Model, fit_model
from lib.models.result import problem_of

DISTANT_FACTOR = 1.6  # a self-test's starts are moved by this factor, in a direction drawn at random
Truths = Callable[[np.random.Generator], Values]


def self_test(source: Model, truth: Values | Truths, rngs: list[np.random.Generator]) -> pd.DataFrame:
    """Draw data at known values and fit them afresh: the latest level's error, and whether its interval covers.

    No search starts at the truth. Each starts from the model's own values, moved away at random. `truth` may be
    a function that draws the true values for each set of data.
    """

    def replicate(rng: np.random.Generator) -> dict[str, float]:
        values = truth(rng) if callable(truth) else truth
        true_level, model = source.level(source.run(values))[-1], source.simulate(values, rng)
        parameters = [_moved(parameter, rng) for parameter in model.parameters()]
        fitted = fit_model(model, parameters)
        if problem_of(model, fitted):
            return {"converged": False, "error": np.nan, "covered": np.nan}
        latest = model.level(record_of(fitted).run, model.biomass_years[-1:])[0]
        level = fitted.value_of(latest)
        lower, upper = positive_interval(level, fitted.se_of(latest))
        return {"converged": True, "error": level / true_level - 1, "covered": lower < true_level < upper}

    return pd.DataFrame(run_each(replicate, rngs), columns=["converged", "error", "covered"]).astype(float)


def _moved(parameter: Parameter, rng: np.random.Generator) -> Parameter:
    factor = DISTANT_FACTOR ** rng.choice([-1, 1])  # drawn for every parameter, so that fixing one moves no other
    if not (parameter.free and parameter.log_scale):
        return parameter
    return replace(parameter, start=float(np.clip(parameter.start * factor, parameter.lower, parameter.upper)))
