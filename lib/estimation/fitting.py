"""Maximum likelihood, with standard errors by the delta method."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from scipy import special

from lib.estimation.minimise import minimise
from lib.estimation.objective import Model, Objective
from lib.estimation.parameters import Parameter
from lib.estimation.recorded import Numeric, Recorded
from lib.estimation.replay import Floats
from lib.estimation.tape import Program
from lib.estimation.verdict import Verdict, judge

Start = Mapping[str, float]
Z_95 = float(special.ndtri(0.975))


class NotDeterminedError(RuntimeError):
    """An estimate was asked of a fit that has not converged."""


@dataclass(frozen=True)
class Fit:
    """A fitted model. Quantities are named by parameter name, by `name.label`, or by derived quantity."""

    objective: Objective
    point: Floats

    @cached_property
    def verdict(self) -> Verdict:
        return judge(self.objective, self.point)

    @property
    def converged(self) -> bool:
        return not self.verdict.problems

    @property
    def reason(self) -> str:
        """Why the fit has not converged. Empty if it has."""
        return "; ".join(self.verdict.problems)

    @property
    def parameters(self) -> list[Parameter]:
        return self.objective.space.parameters

    @property
    def negative_log_likelihood(self) -> float:
        """The objective at the end point, with any priors and penalties."""
        return self.objective(self.point)[0]

    @property
    def components(self) -> dict[str, float]:
        return self.objective.terms_at(self.point, self.objective.components)

    @property
    def end_point(self) -> dict[str, float]:
        """Where the search stopped, converged or not, as a start for another fit."""
        return {key: float(value) for key, value in self.objective.space.elements(self.point).items()}

    @cached_property
    def _replays(self) -> dict[int, tuple[Program, Floats]]:
        return {}

    def _whole_record(self) -> tuple[Program, Floats]:
        """A program of all that has been recorded, and its values. More may be recorded after the fit."""
        tape = self.objective.inputs.tape
        if tape.size not in self._replays:
            program = Program(tape, np.arange(tape.size))
            self._replays.clear()
            self._replays[tape.size] = program, program.value(self.point)
        return self._replays[tape.size]

    def value_of(self, quantity: Numeric) -> Numeric:
        """Anything worked out from the model's recorded values, at the end point, converged or not."""
        if not isinstance(quantity, Recorded):
            return np.asarray(quantity, dtype=float)[()]
        return self._whole_record()[1][quantity.slots]

    def se_of(self, quantity: Numeric) -> Numeric:
        """sqrt(g' H⁻¹ g), for gradient g and Hessian H. NaN for a quantity that rests on no estimated parameter."""
        if not isinstance(quantity, Recorded) or self.verdict.covariance is None or not len(self.point):
            return np.full(np.shape(self.value_of(quantity)), np.nan)[()]
        jacobian = self._whole_record()[0].jacobian(self.point, quantity.slots)
        variance = np.vecdot(jacobian @ self.verdict.covariance, jacobian)
        return np.where(variance > 0, np.sqrt(abs(variance)), np.nan)[()]

    def _quantity(self, name: str, position: Any) -> Numeric:
        if not self.converged:
            raise NotDeterminedError(f"{name} is not determined: {self.reason}")
        quantity = self.objective.quantities[name]
        return (quantity if isinstance(quantity, Recorded) else np.asarray(quantity))[position]

    def value(self, name: str, position: Any = ()) -> Numeric:
        """A quantity, or the part of it at an index."""
        return self.value_of(self._quantity(name, position))

    def se(self, name: str, position: Any = ()) -> Numeric:
        """A quantity's standard error by the delta method, or NaN if it rests on no estimated parameter."""
        return self.se_of(self._quantity(name, position))


def fit(model: Model, parameters: Iterable[Parameter], starts: Iterable[Start] = ()) -> Fit:
    """Minimise from the parameters' own starts and from each of `starts`, and keep the lowest end point."""
    return search(Objective(model, parameters), starts)


def search(objective: Objective, starts: Iterable[Start] = ()) -> Fit:
    """The same, for a model that has been recorded already."""
    points = {tuple(objective.space.point(start)) for start in [{}, *starts]}
    return Fit(objective, minimise(objective, map(np.array, sorted(points))))


def positive_interval(value: Numeric, se: Numeric) -> tuple[Numeric, Numeric]:
    """The 95% interval of a quantity that cannot be negative, symmetric on the log scale."""
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        factor = np.exp(Z_95 * np.divide(se, value))
    return value / factor, value * factor
