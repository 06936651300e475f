"""A fitted case, and its labelled quantities as numbers."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit, Start, positive_interval, search
from lib.estimation.parameters import Parameter
from lib.estimation.profiles import RISE_95, Profile, profile
from lib.inputs.names import listed
from lib.models.cases import SAME_FIT, Case, outcome_of, record_of, refit_holding
from lib.models.labelled import Labelled
from lib.models.protocol import Outcome, fit_model
from lib.models.quantities import NO_MSY, every_quantity
from lib.observations.compositions import TITLES

PROFILE_POINTS = 25
ROUNDING = 1e-12  # a relative error this small is what is left when the estimated parameters cancel out
STALE_AFTER_YEARS = 3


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


def fit_case(case: Case) -> FittedCase:
    """Fit a case. A profile doubles as a wider search, and its fit is kept if it finds a better one."""
    model = case.model
    fitted = fit_model(model)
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
            self.quantities |= {quantity.name: quantity for quantity in further}
        first = {quantity.name: quantity for quantity in self._of_the_fit()}
        self.quantities = first | self.quantities | {quantity.name: quantity for quantity in self._intervals()}
        if self.fit.converged:
            self.quantities |= {quantity.name: quantity for quantity in fitted.model.summaries(fitted.outcome)}

    def _of_the_fit(self) -> Iterator[Labelled]:
        yield Labelled("converged", "Converged (1 is yes)", "", self.fit.converged, needs_convergence=False)
        key, title = "negative_log_likelihood", "Negative log-likelihood"
        yield Labelled(key, title, "", self.fit.negative_log_likelihood, signed=True)
        if components := self.fit.components:
            parts = [
                name.partition(" ") if name.split()[0] in ("index", *TITLES) else (name, "", "") for name in components
            ]
            labels = {"data": [kind for kind, _, _ in parts], "series": [series for _, _, series in parts]}
            values = np.array(list(components.values()))
            yield Labelled("likelihood_components", title, "", values, labels, key=key, signed=True)

    def _intervals(self) -> Iterator[Labelled]:
        limits_t, reason = (math.nan, math.nan), NO_MSY
        if not self.reason("msy_t"):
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
        """Why a quantity has no value. It is empty if it has one."""
        quantity = self.quantities[name]
        if quantity.needs_convergence and not self.fit.converged:
            return self.fit.reason
        exists = self.fit.value_of(quantity.exists)
        if np.all(exists):
            return ""
        return quantity.reason if isinstance(quantity.reason, str) else quantity.reason(exists)

    def frame(self, name: str, stored_only: bool = False) -> pd.DataFrame:
        """A quantity's labels with the columns value and se, which are NaN if it has no value.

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
            if not self.reason(name):
                value = self.fit.value_of(values)
                se = self.fit.se_of(values) if quantity.has_se else se
                se = np.where(se > ROUNDING * abs(value), se, np.nan)
            self._frames[name, is_latest] = rows.assign(value=value, se=se).reset_index(drop=True)
        return self._frames[name, is_latest].copy()

    def cautions(self, limit: float) -> list[str]:
        """Weaknesses of a converged fit that its standard errors hide. `limit` is the limit reference point."""
        if not self.fit.converged:
            return []
        model, outcome, profiled = self.fitted.model, self.fitted.outcome, self.fitted.profile
        cautions = list(self._size_cautions())
        if profiled and None in (profiled.lower, profiled.upper):
            side = "lower" if profiled.lower is None else "upper"
            cautions.append(f"The data set no {side} limit on {profiled.key}, so the intervals are too narrow.")
        if self.reason("msy_t"):
            cautions.append(f"No MSY is given, because {NO_MSY}.")
        cautions += model.cautions(outcome, limit)
        last_measured = model.residuals(outcome)["year"].max()
        if last_measured < model.years[-1] - STALE_AFTER_YEARS:
            cautions.append(
                f"The stock was last measured in {last_measured:.0f}. Its path since then follows from the catch alone."
            )
        return list(dict.fromkeys(cautions))

    def _size_cautions(self) -> Iterator[str]:
        """Where the 95% profile interval of the parameter that sets a region's size reaches its upper bound."""
        model, fit, rises = self.fitted.model, self.fit, {}
        sizes = [parameter for parameter in fit.parameters if parameter.name == model.size_parameter]
        for region, size in zip(model.regions, sizes, strict=False):
            if size.free and not fit.se(size.key) < model.well_known_size_cv * fit.value(size.key):
                held = refit_holding(model, fit, size.key, size.upper, [fit.end_point])
                rises[region] = held.negative_log_likelihood - fit.negative_log_likelihood
        if unlimited := [region for region, rise in rises.items() if rise < RISE_95]:
            where = f" in {listed(unlimited)}" if any(unlimited) else ""
            caution = f"The data do not bound the stock's size{where}, so the upper end of each interval is too low."
            if (least := min(rises.values())) < -SAME_FIT:
                caution += f" A stock without limit even fits better, by {-least:.2f} in log-likelihood."
            yield caution
