"""What a population model provides, so that fitting, cases and diagnostics are written once."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol, Self

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit, Start, fit
from lib.estimation.objective import Evaluation, Objective
from lib.estimation.parameters import Parameter, ParameterSpace, Prior, Values
from lib.estimation.recorded import Numeric
from lib.inputs.errors import suggest
from lib.inputs.names import slug
from lib.inputs.settings.schema import ModelSettings, ParameterSettings


class PopulationModel(Protocol):
    """`evaluate` derives at least these, so that status, diagnostics and projections are written once:

    - `biomass_t` and `depletion`, for the whole stock, in each year and perhaps the year after the last;
    - `depletion_by_region`, the same by region; `harvest_rate`, in each year;
    - `expected_index`, for each row of `index`;
    - `msy_t`, `msy_depletion` and `harvest_ratio`, and `msy_found` (1 or 0) if the yield curve may have no peak.

    A model is cut at a year by building it again from `Assessment.until`.
    """

    @property
    def settings(self) -> ModelSettings: ...

    @property
    def catch_t(self) -> pd.DataFrame:
        """By year and region."""

    @property
    def index(self) -> pd.DataFrame:
        """The columns year, region, series and index. It may be empty."""

    @property
    def measure(self) -> str:
        """What `biomass_t` and `depletion` are of, such as 'spawning biomass'."""

    def parameters(self) -> list[Parameter]:
        """With the user's settings applied. The first that is free is profiled by default."""

    def starts(self, parameters: list[Parameter]) -> list[Start]:
        """Starting values from the data, consistent with whichever of `parameters` are fixed."""

    def evaluate(self, values: Values) -> Evaluation:
        """Plain NumPy, so that it runs both on numbers and on the recording array."""

    def simulate(self, values: Values, rng: np.random.Generator) -> Self:
        """The same model, with observations drawn at these values."""

    def residuals(self, fitted: Fit) -> pd.DataFrame:
        """The columns data (its kind), series, year and residual."""

    def noise_count(self, future_years: int) -> int:
        """How many standard normal numbers `forecast` takes."""

    def forecast(self, values: Values, catch_t: pd.DataFrame, noise: Numeric) -> tuple[Numeric, Numeric]:
        """Depletion from the first year through these further catches, and the share of them that cannot be taken."""


class SettingError(ValueError):
    """A model's setting does not suit the data. The caller adds the file and the case."""

    def __init__(self, place: tuple[str, ...], cause: str) -> None:
        super().__init__(place, cause)
        self.place, self.cause = place, cause


def resume(model: PopulationModel, end_point: Start) -> Fit:
    """The fit that an earlier chapter made, without searching for it again."""
    objective = Objective(model.evaluate, model.parameters())
    return Fit(objective, objective.space.point(end_point))


def values_at(parameters: list[Parameter], start: Start) -> dict[str, Numeric]:
    """What `evaluate` takes, at the given values of the free parameters."""
    space = ParameterSpace(parameters)
    return space.gather(space.elements(space.point(start)))


def fit_model(model: PopulationModel, parameters: list[Parameter] | None = None, starts: Iterable[Start] = ()) -> Fit:
    parameters = parameters or model.parameters()
    return fit(model.evaluate, parameters, [*model.starts(parameters), *starts])


def configure(parameters: list[Parameter], settings: ModelSettings) -> list[Parameter]:
    """Apply a user's settings. One keyed `k_t` holds for every region, unless one keyed `k_t.north` says otherwise."""
    valid = list(dict.fromkeys(key for parameter in parameters for key in (parameter.name, parameter.key)))
    configured = list(parameters)

    def matching(written: str, place: tuple[str, ...]) -> list[int]:
        if (key := as_key(written)) not in valid:
            raise SettingError(place, f"this model has no such parameter. {suggest(key, valid)}")
        return [i for i, parameter in enumerate(parameters) if key in (parameter.name, parameter.key)]

    freed = {i for written in settings.estimate for i in matching(written, ("estimate",))}
    for written, entry in sorted(settings.parameters.items(), key=lambda item: "." in item[0]):
        place = ("parameters", *written.split("."))
        for i in matching(written, place):
            configured[i] = _configure_one(
                configured[i], entry.model_copy(update={"fixed": None}) if i in freed else entry, place
            )
    configured = [replace(p, fixed=False) if i in freed else p for i, p in enumerate(configured)]
    try:
        space = ParameterSpace(configured)
    except ValueError as error:
        raise SettingError(("parameters",), f"{error}.") from None
    for parameter in configured:
        if space.sources[parameter.key].name != parameter.name:
            raise SettingError(("parameters",), f"{parameter.key} can be tied only to another {parameter.name}.")
    return configured


def as_key(written: str) -> str:
    return ".".join(map(slug, written.split(".", 1)))


def _configure_one(parameter: Parameter, entry: ParameterSettings, place: tuple[str, ...]) -> Parameter:
    lower = parameter.lower if entry.lower is None else entry.lower
    upper = parameter.upper if entry.upper is None else entry.upper
    if lower >= upper:
        raise SettingError(place, f"the lower bound, {lower:g}, is not below the upper bound, {upper:g}.")
    given = entry.start if entry.fixed is None else entry.fixed
    if parameter.log_scale and (lower < 0 or (given is not None and given <= 0)):
        raise SettingError(place, "this parameter must be above zero.")
    if given is not None and not lower <= given <= upper:
        cause = f"{given:g} is outside the bounds, {lower:g} to {upper:g}. Check its unit, or set `lower` or `upper`."
        raise SettingError(place, cause)
    start = min(max(parameter.start, lower), upper) if given is None else given
    changed = replace(parameter, start=start, lower=lower, upper=upper)
    if entry.fixed is None and entry.tied is None and entry.prior is None:
        return changed
    tied_to = entry.tied and as_key(entry.tied)
    return replace(
        changed,
        fixed=entry.fixed is not None,
        tied_to=None if tied_to == parameter.key else tied_to,
        prior=Prior(**entry.prior.model_dump()) if entry.prior else None,
    )
