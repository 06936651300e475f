"""What a population model provides, so that fitting, cases and diagnostics are written once."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Protocol, Self

import numpy as np

from lib.estimation.fitting import Fit, Start, fit
from lib.estimation.objective import Evaluation
from lib.estimation.parameters import Parameter, ParameterSpace, Prior, Values
from lib.inputs.errors import suggest
from lib.inputs.names import slug
from lib.inputs.schema import ParameterSettings


class PopulationModel(Protocol):
    def parameters(self) -> list[Parameter]:
        """With the user's settings applied."""

    def starts(self, parameters: list[Parameter]) -> list[Start]:
        """Starting values from the data, consistent with whichever of `parameters` are fixed."""

    def evaluate(self, values: Values) -> Evaluation:
        """Plain NumPy, so that it runs both on numbers and on the recording array."""

    def simulate(self, values: Values, rng: np.random.Generator) -> Self:
        """The same model, with observations drawn at these values."""

    def until(self, year: int) -> Self:
        """The same model, without the data after a year."""


class SettingError(ValueError):
    """A model's setting does not suit the data. The caller adds the file and the case."""

    def __init__(self, place: tuple[str, ...], cause: str) -> None:
        super().__init__(place, cause)
        self.place, self.cause = place, cause


def fit_model(model: PopulationModel, parameters: list[Parameter] | None = None, starts: Iterable[Start] = ()) -> Fit:
    parameters = parameters or model.parameters()
    return fit(model.evaluate, parameters, [*model.starts(parameters), *starts])


def configure(parameters: list[Parameter], settings: dict[str, ParameterSettings]) -> list[Parameter]:
    """Apply a user's settings. One keyed `k_t` holds for every region, unless one keyed `k_t.north` says otherwise."""
    valid = list(dict.fromkeys(key for parameter in parameters for key in (parameter.name, parameter.key)))
    configured = list(parameters)
    for written, entry in sorted(settings.items(), key=lambda item: "." in item[0]):
        key, place = _as_key(written), ("parameters", *written.split("."))
        if key not in valid:
            raise SettingError(place, f"this model has no such parameter. {suggest(key, valid)}")
        for i, parameter in enumerate(configured):
            if key in (parameter.name, parameter.key):
                configured[i] = _configure_one(parameter, entry, place)
    try:
        space = ParameterSpace(configured)
    except ValueError as error:
        raise SettingError(("parameters",), f"{error}.") from None
    for parameter in configured:
        if space.sources[parameter.key].name != parameter.name:
            raise SettingError(("parameters",), f"{parameter.key} can be tied only to another {parameter.name}.")
    return configured


def _as_key(written: str) -> str:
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
    tied_to = entry.tied and _as_key(entry.tied)
    return replace(
        changed,
        fixed=entry.fixed is not None,
        tied_to=None if tied_to == parameter.key else tied_to,
        prior=Prior(**entry.prior.model_dump()) if entry.prior else None,
    )
