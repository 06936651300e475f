"""Applying an analyst's settings to a model's parameters."""

import math
import re
from collections.abc import Iterable
from dataclasses import replace

from lib.biology.recruitment import compensation_from_steepness, steepness_from_compensation
from lib.estimation.parameters import Parameter, ParameterSpace, Prior
from lib.inputs.errors import suggest
from lib.inputs.names import slug
from lib.inputs.settings.schema import ModelSettings, ParameterSettings, PriorSettings

# A model has one of these two, and takes a value or a bound for the other.
_OTHER_SPELLING = {
    "steepness": ("compensation", compensation_from_steepness),
    "compensation": ("steepness", steepness_from_compensation),
}


class SettingError(ValueError):
    """A model's setting does not suit the data. The caller adds the file and the case."""

    def __init__(self, place: tuple[str, ...], cause: str) -> None:
        super().__init__(place, cause)
        self.place, self.cause = place, cause


def as_key(written: str) -> str:
    """A parameter's key, from its name and any label as the analyst wrote them."""
    return ".".join(map(slug, written.split(".", 1)))


def configure(parameters: list[Parameter], settings: ModelSettings, unused: Iterable[str] = ()) -> list[Parameter]:
    """The parameters with the settings applied.

    A setting keyed `k_t` holds for every region, unless one keyed `k_t.north` says otherwise.

    Args:
        parameters: With the model's own starting values and bounds.
        settings: The case's settings.
        unused: The keys of parameters that settings may name but that this case does not have, because a final year
            has cut them off or its data cannot reach them. They are left out of the result.
    """
    positions: dict[str, list[int]] = {}
    for i, parameter in enumerate(parameters):
        for key in dict.fromkeys((parameter.name, parameter.key)):
            positions.setdefault(key, []).append(i)
    valid = list(positions)
    configured = list(parameters)

    def matching(written: str, place: tuple[str, ...]) -> list[int]:
        if (key := as_key(written)) not in positions:
            raise SettingError(place, f"this model has no such parameter. {suggest(key, valid)}")
        return positions[key]

    freed = {i for written in settings.estimate for i in matching(_own_name(written, valid), ("estimate",))}
    for written, entry in sorted(settings.parameters.items(), key=lambda item: "." in item[0]):
        place = ("parameters", *written.split("."))
        if (own_name := _own_name(written, valid)) != written:
            entry = _converted(entry, written, place)
        for i in matching(own_name, place):
            own = entry.model_copy(update={"fixed": None}) if i in freed else entry
            configured[i] = _configure_one(configured[i], own, place)
    configured = [replace(p, fixed=False) if i in freed else p for i, p in enumerate(configured)]
    _check_ties(configured)
    left_out = set(unused)
    return [parameter for parameter in configured if parameter.key not in left_out]


def retitled(parameters: list[Parameter], spellings: dict[str, str]) -> list[Parameter]:
    """With readers' names for the fleets and species in their titles.

    A fleet may be called `index` or `survey`, so only a name that is in brackets, or ends a phrase after "of", counts.
    """
    if not spellings:
        return parameters
    names = re.compile(rf"(?:(?<=\()|(?<=of ))(?:{'|'.join(map(re.escape, spellings))})(?=$|[,)]| in )")
    return [replace(p, title=names.sub(lambda name: spellings[name[0]], p.title)) if p.label else p for p in parameters]


def _own_name(written: str, valid: list[str]) -> str:
    name, dot, label = written.partition(".")
    if name in _OTHER_SPELLING and name not in valid and _OTHER_SPELLING[name][0] in valid:
        return _OTHER_SPELLING[name][0] + dot + label
    return written


def _converted(entry: ParameterSettings, written: str, place: tuple[str, ...]) -> ParameterSettings:
    name = written.partition(".")[0]
    own_name, convert = _OTHER_SPELLING[name]
    if entry.prior or entry.tied:
        raise SettingError(place, f"this model estimates {own_name}, so give a prior or a tie for that.")
    figures = entry.model_dump(include={"fixed", "start", "lower", "upper"}, exclude_none=True)
    if name == "steepness" and not all(0.2 < figure < 1 for figure in figures.values()):
        raise SettingError(place, "steepness lies between 0.2 and 1.")
    if name == "compensation" and not all(figure > 1 for figure in figures.values()):
        raise SettingError(place, "compensation is above 1.")
    return entry.model_copy(update={part: convert(figure) for part, figure in figures.items()})


def _check_ties(parameters: list[Parameter]) -> None:
    try:
        space = ParameterSpace(parameters)
    except ValueError as error:
        raise SettingError(("parameters",), f"{error}.") from None
    for parameter in parameters:
        if space.sources[parameter.key].name != parameter.name:
            raise SettingError(("parameters",), f"{parameter.key} can be tied only to another {parameter.name}.")


def _configure_one(parameter: Parameter, entry: ParameterSettings, place: tuple[str, ...]) -> Parameter:
    lower = parameter.lower if entry.lower is None else entry.lower
    upper = parameter.upper if entry.upper is None else entry.upper
    if lower >= upper:
        raise SettingError(place, f"the lower bound, {lower:g}, is not below the upper bound, {upper:g}.")
    given = entry.start if entry.fixed is None else entry.fixed
    if entry.log_scale is not None:
        parameter = replace(parameter, log_scale=entry.log_scale)
    if parameter.log_scale and ((lower < 0 and entry.fixed is None) or (given is not None and given <= 0)):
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
        prior=_prior(entry.prior, changed, place) if entry.prior else None,
    )


def _prior(given: PriorSettings, parameter: Parameter, place: tuple[str, ...]) -> Prior:
    centre = next((own for own in (given.median, given.mean) if own is not None), parameter.start)
    spread = given.sd or given.shape
    assert spread
    prior = Prior(given.distribution, centre, spread, of_log=given.of_log, weight=given.weight)
    if not given.distribution.endswith("beta"):
        return prior
    if not (math.isfinite(parameter.lower) and math.isfinite(parameter.upper)) or (
        given.of_log and parameter.lower <= 0
    ):
        raise SettingError((*place, "prior"), "a beta prior spans the parameter's bounds, so give `lower` and `upper`.")
    if given.mean is not None and not parameter.lower < given.mean < parameter.upper:
        raise SettingError((*place, "prior"), f"its mean must lie between {parameter.lower:g} and {parameter.upper:g}.")
    return replace(prior, lower=parameter.lower, upper=parameter.upper)
