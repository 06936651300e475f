"""From an assessment's settings and tables to the cases of a model."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from lib.estimation.fitting import Fit
from lib.estimation.parameters import Parameter
from lib.estimation.profiles import RISE_95
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.models.model_data import RestsOn
from lib.models.protocol import PopulationModel, SettingError, as_key, fit_model

SAME_FIT = 0.01  # in negative log-likelihood
Model = TypeVar("Model", bound=PopulationModel, covariant=True)


@dataclass(frozen=True)
class Case(Generic[Model]):
    name: str  # empty for the base case
    model: Model
    rests_on: RestsOn

    @property
    def title(self) -> str:
        return self.model.settings.title or self.name or "Base case"

    @property
    def basis(self) -> Basis:
        return weakest(*self.rests_on.values())


@dataclass(frozen=True)
class FittedCase(Case[Model]):
    fit: Fit

    def size_cautions(self, name: str) -> list[str]:
        """Where the 95% profile interval of the parameter that sets each region's size reaches its upper bound."""
        sizes = [parameter for parameter in self.fit.parameters if parameter.name == name]
        rises = dict(zip(self.model.catch_t, map(self._rise_at_upper_bound, sizes), strict=True))
        unlimited = [region for region, rise in rises.items() if rise < RISE_95]
        where = f" in {listed(unlimited)}" if any(unlimited) else ""
        caution = f"The data set no upper limit on the size of the stock{where}, so its intervals end too low."
        if (least := min(rises.values())) < -SAME_FIT:
            caution += (
                f" A stock without limit even fits better, by {-least:.2f} in log-likelihood, than this finite one."
            )
        return [caution] if unlimited else []

    def _rise_at_upper_bound(self, size: Parameter) -> float:
        if not size.free:
            return math.inf
        held = [replace(p, start=p.upper, fixed=True) if p == size else p for p in self.fit.parameters]
        return (
            fit_model(self.model, held, [self.fit.end_point]).negative_log_likelihood - self.fit.negative_log_likelihood
        )


def build_cases(
    assessment: Assessment, chapter: str, build: Callable[[Any], tuple[Model, RestsOn]]
) -> dict[str, Case[Model]]:
    """Every case, validated against the data but not fitted. `build` turns a case's settings into its model."""
    cases = {}
    for name, settings in assessment.cases(chapter).items():
        try:
            model, rests_on = build(settings)
            cases[name] = Case(name, model, rests_on | _parameters_rest_on(model))
        except SettingError as error:
            raise assessment.error((chapter, *(("cases", name) if name else ()), *error.place), error.cause) from None
    return cases


def _parameters_rest_on(model: PopulationModel) -> RestsOn:
    """Fixed values, priors and ties. Those that are held on one authority share a line."""
    entries = {as_key(key): entry for key, entry in model.settings.parameters.items()}
    parameters = {parameter.key: parameter for parameter in model.parameters()}
    inputs: RestsOn = {}
    fixed: dict[tuple[str, Basis], list[Parameter]] = {}
    priors: dict[tuple[str, Basis], list[str]] = {}
    for parameter in parameters.values():
        entry = entries.get(parameter.key) or entries.get(parameter.name)
        source, basis = (entry.source, entry.basis) if entry else ("", Basis.ASSUMED)
        source = f". Source: {source}" if source else ""
        if not parameter.free:
            fixed.setdefault((source, basis), []).append(parameter)
        elif prior := parameter.prior:
            text = f"A {prior.distribution} prior on {parameter}, around {prior.median:g}"
            priors.setdefault((source, basis), []).append(text)
    for (source, basis), texts in priors.items():
        inputs |= {
            text + source: basis for text in (texts if len(texts) <= 4 else [f"Priors on {len(texts)} parameters"])
        }
    for (source, basis), group in fixed.items():
        held = [f"{p} tied to {parameters[p.tied_to]}" if p.tied_to else f"{p} fixed at {p.start:g}" for p in group]
        text = listed(held) if len(group) <= 2 else f"{len(group)} parameters that are held, not estimated"
        inputs[f"{text[0].upper()}{text[1:]}{source}"] = basis
    return inputs
