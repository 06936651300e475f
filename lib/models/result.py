"""A fitted case, and its labelled quantities as numbers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit, Start, moving_symptoms, positive_interval, search
from lib.estimation.loose import LEAST_SE, greatest_shifts, is_moved, moved_by
from lib.estimation.parameters import Parameter
from lib.estimation.profiles import RISE_95, Profile, profile
from lib.inputs.errors import InputError
from lib.models.cases import SAME_FIT, Case, outcome_of, record_of, refit_holding
from lib.models.labelled import Labelled
from lib.models.protocol import Model, Outcome, fit_model
from lib.models.quantities import every_quantity
from lib.models.size import rises_at_greatest_size
from lib.models.state_space import StateSpaceModel
from lib.observations.compositions import TITLES
from lib.observations.measurements import TITLES as MEASURED

PROFILE_POINTS = 25
ROUNDING = 1e-12  # a relative error this small is what is left when the estimated parameters cancel out


@dataclass(frozen=True)
class FittedCase:
    """A case with its fit, and the profile of any parameter that its model always profiles."""

    case: Case
    fit: Fit
    profile: Profile | None = None

    @property
    def model(self) -> Any:
        return self.case.model

    @property
    def recorded(self) -> Outcome:
        return record_of(self.fit)

    @cached_property
    def outcome(self) -> Outcome:
        """The model in plain numbers, at the estimates."""
        return outcome_of(self.model, self.fit)

    @cached_property
    def residuals(self) -> pd.DataFrame:
        """Those of `Model.residuals`. A state-space model's also have the column one_step."""
        rows = self.model.residuals(self.outcome)
        return rows.assign(one_step=self.fit.one_step_residuals) if self.recorded.observations else rows

    @cached_property
    def problem(self) -> str:
        """Why the fit gives no estimates. It is empty if it does."""
        if isinstance(self.model, StateSpaceModel) and min(self.rises_at_greatest_size.values(), default=1) < SAME_FIT:
            return "the data do not determine the stock's size: one without limit fits them at least as well"
        return self.fit.reason or self.model.why_no_size(self.fit)

    @cached_property
    def rises_at_greatest_size(self) -> dict[str, float]:
        is_tested = self.fit.converged and self.model.size_parameter
        return rises_at_greatest_size(self.model, self.fit) if is_tested else {}

    @property
    def unbounded_sizes(self) -> list[str]:
        """The stocks on whose size the data set no upper limit. The name of an only stock is blank."""
        if self.fit.converged and self.problem:
            return [""]
        return [name for name, rise in self.rises_at_greatest_size.items() if rise < RISE_95]


def problem_of(model: Model, fit: Fit) -> str:
    """Why a refit gives no estimates, by the same tests as a case's own fit. It is empty if it does."""
    return FittedCase(Case("", "", model), fit).problem


def fit_case(case: Case) -> FittedCase:
    """Fit a case. A profile doubles as a wider search, and its fit is kept if it finds a better one."""
    model = case.model
    try:
        fitted = fit_model(model)
    except MemoryError as error:
        remedy = "Give it fewer random effects, as with recruitment.random set to false"
        raise InputError(f"{case.chapter} ({case.title}) is too large to fit: {error}. {remedy}.") from None
    parameter = fitted.objective.space.by_key.get(model.profiled_parameter)
    if parameter is None or not parameter.free:
        return FittedCase(case, fitted)

    def refit(parameters: list[Parameter], starts: list[Start]) -> Fit:
        held = next(own for own in parameters if own.key == parameter.key)
        if held.fixed:
            return refit_holding(model, fitted, held.key, held.start, starts)
        return search(fitted.objective, [*model.starts(parameters), *starts])

    values = np.geomspace(parameter.lower or parameter.upper / 1000, parameter.upper, PROFILE_POINTS)
    profiled = profile(fitted, parameter.key, values, refit)
    return FittedCase(case, profiled.best, profiled)


class Estimates:
    """The labelled quantities of a fitted case. A standard error is worked out when it is first needed.

    Args:
        fitted: The case and its fit.
        further: Quantities beside the model's, such as the advice, worked out from `fitted.recorded`.
    """

    def __init__(self, fitted: FittedCase, further: Iterable[Labelled] = ()) -> None:
        self.fitted, self.fit = fitted, fitted.fit
        self._frames: dict[tuple[str, bool], pd.DataFrame] = {}
        with np.errstate(all="ignore"):  # with no free parameter these are plain numbers, and may not exist
            self.quantities = every_quantity(fitted.model, fitted.recorded)
            self.quantities |= {quantity.name: quantity for quantity in (*fitted.model.advice(self.fit), *further)}
        first = {quantity.name: quantity for quantity in self._of_the_fit()}
        self._symptoms = self._judged(self.quantities)
        self.quantities = first | self.quantities | {quantity.name: quantity for quantity in self._intervals()}
        if self.fit.converged:
            summaries = {quantity.name: quantity for quantity in fitted.model.summaries(fitted.outcome)}
            self._symptoms |= self._judged_summaries(summaries)
            self.quantities |= summaries

    @property
    def caution(self) -> str:
        """What every estimate of a fit with loose parameters has to carry. It is empty if there are none."""
        if not (symptoms := dict.fromkeys(own.symptom for own in self.fit.verdict.loose)):
            return ""
        return (
            f"Some parameters are not determined: {'; '.join(symptoms)}. No value is given for a quantity that they "
            "move. The other intervals leave out part of their uncertainty."
        )

    def _judged(self, quantities: dict[str, Labelled]) -> dict[str, np.ndarray]:
        """By quantity and element, the symptoms of the loose parameters that move it. One replay serves them all."""
        if not self.fit.verdict.loose:
            return {}
        values = [np.ravel(quantity.values) for quantity in quantities.values()]
        ends = np.cumsum([len(own) for own in values])
        return dict(zip(quantities, np.split(self.fit.reasons_of(np.concatenate(values)), ends[:-1]), strict=True))

    def _judged_summaries(self, summaries: dict[str, Labelled]) -> dict[str, np.ndarray]:
        """The same for stored quantities that need plain numbers, and so have no standard error."""
        model, loose, space = self.fitted.model, self.fit.verdict.loose, self.fit.objective.space
        names = [name for name, quantity in summaries.items() if quantity.stored != "none"]
        if not (loose and names):
            return {}

        def values_there(point: np.ndarray) -> np.ndarray:
            there = model.summaries(model.evaluate(space.values(self.fit.objective.inputs_at(point))))
            return np.concatenate([np.ravel(quantity.values) for quantity in there if quantity.name in names])

        best = values_there(self.fit.point)
        moved = is_moved(greatest_shifts(values_there, self.fit.point, loose), best, np.full(len(best), LEAST_SE))
        ends = np.cumsum([np.size(summaries[name].values) for name in names])
        return dict(zip(names, np.split(moving_symptoms(loose, moved), ends[:-1]), strict=True))

    def _of_the_fit(self) -> Iterator[Labelled]:
        yield Labelled("converged", "Converged (1 is yes)", "", not self.fitted.problem, needs_convergence=False)
        key, title = "negative_log_likelihood", "Negative log-likelihood"
        yield Labelled(key, title, "", self.fit.negative_log_likelihood, signed=True)
        if components := self.fit.components:
            parts = [
                name.partition(" ")
                if name.split()[0] in ("index", "catch", "equilibrium_catch", *TITLES, *MEASURED)
                else (name, "", "")
                for name in components
            ]
            labels = {"data": [kind for kind, _, _ in parts], "series": [series for _, _, series in parts]}
            values = np.array(list(components.values()))
            yield Labelled("likelihood_components", title, "", values, labels, key=key, signed=True)
        title = "Stocks on whose size the data set no upper limit"
        yield Labelled("unbounded_sizes", title, "", len(self.fitted.unbounded_sizes))

    def _intervals(self) -> Iterator[Labelled]:
        if "msy_t" not in self.quantities:
            return
        limits_t, reason = (math.nan, math.nan), self.why_not("msy_t")
        if not reason:
            msy = self.frame("msy_t").iloc[0]
            limits_t, reason = positive_interval(msy["value"], msy["se"]), "the parameters that MSY rests on are fixed"
        for side, limit_t in zip(("lower", "upper"), limits_t, strict=True):
            title = f"MSY, {side} end of its 95% interval"
            yield Labelled(f"msy_{side}_t", title, "t", limit_t, exists=math.isfinite(limit_t), reason=reason)
        if (profiled := self.fitted.profile) is None:
            return
        for side, limit in (("lower", profiled.lower), ("upper", profiled.upper)):
            yield replace(
                self.quantities[profiled.key],
                name=f"{profiled.key}_{side}",
                title=f"{profiled.key}, {side} end of its 95% profile interval",
                values=limit or math.nan,
                shown=False,
                exists=limit is not None,
                reason=f"the profile stays within its 95% limit up to the {side} bound of {profiled.key}",
                needs_convergence=False,
            )

    def reason(self, name: str) -> str:
        """Why no element of a quantity can have a value: the fit has not converged, or the quantity does not exist."""
        quantity = self.quantities[name]
        if quantity.needs_convergence and self.fitted.problem:
            return self.fitted.problem
        exists = self.fit.value_of(quantity.exists)
        if np.all(exists):
            return ""
        return quantity.reason if isinstance(quantity.reason, str) else quantity.reason(exists)

    def why_not(self, name: str, position: int = -1) -> str:
        """Why one element of a quantity has no value. It is empty if it has one."""
        return self.reason(name) or self._moved(name, position)

    def _moved(self, name: str, position: int) -> str:
        return moved_by(self._symptoms[name][position]) if name in self._symptoms else ""

    def frame(self, name: str, stored_only: bool = False) -> pd.DataFrame:
        """A quantity's labels with the columns value, se and reason. An element with a reason has NaN in the other two.

        `stored_only` keeps to the elements that results.json holds.
        """
        quantity = self.quantities[name]
        is_latest = stored_only and quantity.stored == "latest"
        if (name, is_latest) not in self._frames:
            rows = pd.DataFrame(quantity.labels, None if quantity.labels else [0])
            if is_latest:
                rows = rows[rows["year"] == rows["year"].max()]
            values = np.ravel(quantity.values)[rows.index.to_numpy()]
            value = se = np.full(len(rows), np.nan)
            if not (reason := self.reason(name)):
                value = self.fit.value_of(values)
                se = self.fit.se_of(values) if quantity.has_se else se
                se = np.where(se > ROUNDING * abs(value), se, np.nan)
            reasons = np.array([reason or self._moved(name, position) for position in rows.index], dtype=object)
            value, se = (np.where(reasons == "", own, np.nan) for own in (value, se))
            self._frames[name, is_latest] = rows.assign(value=value, se=se, reason=reasons).reset_index(drop=True)
        return self._frames[name, is_latest].copy()
