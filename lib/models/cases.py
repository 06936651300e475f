"""The cases of a model before they are fitted, their weights, and ways to refit them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

from lib.estimation.fitting import Fit, Start, search
from lib.estimation.objective import Objective
from lib.estimation.parameters import Parameter
from lib.estimation.verdict import SAME_FIT as SAME_FIT
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import capitalised, listed
from lib.models.configuration import as_key
from lib.models.data.used import Used
from lib.models.protocol import Model, Outcome, fit_model, values_at
from lib.observations.francis import SampleWeights, francis_weights

FRANCIS_ROUNDS, FRANCIS_SETTLED = 15, 0.02
MOST_PRIORS_LISTED, MOST_HELD_LISTED = 4, 2


class FrancisTuning:
    """Francis weights for a model's samples. They are found on first use, since that takes several fits."""

    def __init__(self, model: Model) -> None:
        # Any emphasis on a component acts on top of these weights, or the reweighting would undo it.
        compositions = tuple(replace(data, emphasis={}) for data in model.compositions)
        index = model.index and replace(model.index, emphasis={})
        self.model = replace(model, index=index, compositions=compositions)

    @cached_property
    def weights(self) -> SampleWeights | None:
        """None if a fit fails, or if the weights do not settle."""
        weights: SampleWeights = {}
        fitted = None
        for _ in range(FRANCIS_ROUNDS):
            fitted = refit(self.model.weighted(weights), fitted)
            if not fitted.converged:
                break
            earlier = weights
            weights = francis_weights(self.model.compositions, outcome_of(self.model, fitted).compositions)
            if all(abs(weight / earlier.get(key, 1.0) - 1) < FRANCIS_SETTLED for key, weight in weights.items()):
                return weights
        return None


@dataclass(frozen=True)
class Case:
    """One case of a model, checked against the data but not fitted.

    Attributes:
        chapter: The model's name.
        name: The case's name, which is empty for the base case.
        unweighted: The model before any Francis weights. It serves wherever nothing is to be fitted.
        used: The inputs that it rests on, and any doubts about them.
        tuning: The source of its Francis weights, if it has any.
    """

    chapter: str
    name: str
    unweighted: Any
    used: Used = field(default_factory=Used)
    tuning: FrancisTuning | None = None

    @cached_property
    def model(self) -> Any:
        if self.tuning is None:
            return self.unweighted
        if self.tuning.weights is None:
            faults = (*self.unweighted.faults, "the base case gave no settled Francis weights")
            return replace(self.unweighted, faults=faults)
        return self.unweighted.weighted(self.tuning.weights)

    @property
    def title(self) -> str:
        return self.unweighted.settings.title or self.name or "Base case"

    @property
    def basis(self) -> Basis:
        return weakest(*self.used.rests_on.values())


def outcome_of(model: Model, fitted: Fit) -> Outcome:
    """The model in plain numbers, at the end point of a fit."""
    return model.evaluate(values_at(fitted.parameters, fitted.end_point))


def record_of(fitted: Fit) -> Outcome:
    """The fit's own record of its model. Whatever is worked out from it has a standard error."""
    assert isinstance(fitted.objective.evaluation, Outcome)
    return fitted.objective.evaluation


def resume(model: Model, end_point: Start) -> Fit:
    """A fit that was made earlier, without searching for it again."""
    objective = Objective(model.evaluate, model.parameters())
    if objective.laplace:
        objective.laplace.begin_at(objective.space.states(end_point))
    return Fit(objective, objective.space.point(end_point))


def refit(model: Model, near: Fit | None, **held: float) -> Fit:
    """With some parameters held at other values, from a similar fit's estimates as well as from the data's starts."""
    start = near.end_point if near else {}
    parameters = [replace(p, start=held[p.key], fixed=True) if p.key in held else p for p in model.parameters()]
    moved = [replace(p, start=start.get(p.key, p.start)) if p.free else p for p in parameters]
    return fit_model(model, moved, [{p.key: p.start for p in parameters}], start or None)


def refit_holding(
    model: Model, fitted: Fit, key: str, value: float, starts: Iterable[Start] = (), near: Start | None = None
) -> Fit:
    """With one estimated parameter held at a value. It reuses the fit's record, so only its end point has meaning."""
    held = [replace(p, start=value, fixed=True) if p.key == key else p for p in fitted.parameters]
    return search(fitted.objective.held_at(key, value), [*model.starts(held), *starts], near)


def note_parameters(model: Model, used: Used) -> None:
    """Add the fixed values, priors and ties to what a case rests on. Those of one source share a line."""
    entries = {as_key(key): entry for key, entry in model.settings.parameters.items()}
    parameters = {parameter.key: parameter for parameter in model.parameters()}
    held: dict[tuple[str, Basis], list[Parameter]] = {}
    priors: dict[tuple[str, Basis], list[str]] = {}
    for parameter in parameters.values():
        entry = entries.get(parameter.key) or entries.get(parameter.name)
        origin = (entry.source, entry.basis) if entry else ("", Basis.ASSUMED)
        if not parameter.free:
            held.setdefault(origin, []).append(parameter)
        elif prior := parameter.prior:
            text = f"A {prior.distribution} prior on {parameter}, with a median of {prior.median:g}"
            priors.setdefault(origin, []).append(text)
    for (source, basis), texts in priors.items():
        for text in texts if len(texts) <= MOST_PRIORS_LISTED else [f"Priors on {len(texts)} parameters"]:
            used.add(text, basis, source)
    for (source, basis), group in held.items():
        text = listed(_how_held(parameter, parameters.get) for parameter in group)
        if len(group) > MOST_HELD_LISTED:
            text = f"{len(group)} parameters fixed at given values"
        used.add(capitalised(text), basis, source)


def _how_held(parameter: Parameter, by_key: Callable[[str], Parameter | None]) -> str:
    if parameter.tied_to:
        return f"{parameter} tied to {by_key(parameter.tied_to)}"
    return f"{parameter} fixed at {parameter.start:g}"
