"""From an assessment's settings and tables to the cases of a model."""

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
        unlimited = [region for region, size in zip(self.model.catch_t, sizes, strict=True) if self._unlimited(size)]
        where = f" in {listed(unlimited)}" if any(unlimited) else ""
        caution = f"The data set no upper limit on the size of the stock{where}, so its intervals end too low."
        return [caution] if unlimited else []

    def _unlimited(self, size: Parameter) -> bool:
        if not size.free:
            return False
        held = [replace(p, start=p.upper, fixed=True) if p == size else p for p in self.fit.parameters]
        largest = fit_model(self.model, held, [self.fit.end_point])
        return largest.negative_log_likelihood - self.fit.negative_log_likelihood < RISE_95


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
    """Fixed values, priors and ties. Fixed values with one source share a line."""
    entries = {as_key(key): entry for key, entry in model.settings.parameters.items()}
    parameters = {parameter.key: parameter for parameter in model.parameters()}
    inputs: RestsOn = {}
    fixed: dict[tuple[str, Basis], list[Parameter]] = {}
    for parameter in parameters.values():
        entry = entries.get(parameter.key) or entries.get(parameter.name)
        source, basis = (entry.source, entry.basis) if entry else ("", Basis.ASSUMED)
        source = f". Source: {source}" if source else ""
        if parameter.fixed:
            fixed.setdefault((source, basis), []).append(parameter)
        elif prior := parameter.prior:
            inputs[f"A {prior.distribution} prior on {parameter}, around {prior.median:g}{source}"] = basis
        elif parameter.tied_to:
            inputs[f"One value for both {parameter} and {parameters[parameter.tied_to]}{source}"] = basis
    for (source, basis), group in fixed.items():
        values = listed(f"{p.start:g} for {p}" for p in group) if len(group) <= 3 else f"{len(group)} parameters"
        inputs[f"{'A fixed value' if len(group) == 1 else 'Fixed values'} of {values}{source}"] = basis
    return inputs
