"""A harvest rule that cuts fishing as the stock falls, and the forecast under it, for any model with an outlook."""

from dataclasses import dataclass
from typing import Protocol, Self

import numpy as np
import pandas as pd

from lib.estimation.fitting import Fit
from lib.estimation.parameters import Values
from lib.estimation.recorded import Numeric, Recorded
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.models.outlook import Outlook, rate_for_depletion

USUAL_TARGET = 0.6


class ModelWithOutlook(Protocol):
    @property
    def catch_t(self) -> pd.DataFrame: ...

    def outlook(self, values: Values) -> Outlook: ...


@dataclass(frozen=True)
class HarvestRule:
    """The 20:60:60 rule has a limit of 0.2, a trigger of 0.6 and a target of 0.6."""

    limit: float
    trigger: float
    target: float
    buffer: float = 1.0
    years: int = 10
    basis: Basis = Basis.ASSUMED

    @classmethod
    def of(cls, assessment: Assessment) -> Self:
        """Levels that the rule's settings leave out are the assessment's reference points."""
        own, points = assessment.settings.harvest_rule, assessment.settings.reference_points
        limit, target = points.limit if own.limit is None else own.limit, own.target or points.target or USUAL_TARGET
        trigger = own.trigger or target
        if limit >= min(trigger, target):
            cause = f"the limit ({limit:g}) must be below both the trigger ({trigger:g}) and the target ({target:g})."
            raise assessment.error(("harvest_rule",), cause)
        borrowed = [points.basis] * (own.limit is None or own.target is None)
        return cls(limit, trigger, target, own.buffer, own.years, weakest(own.basis, *borrowed))

    def __str__(self) -> str:
        levels = ":".join(f"{100 * level:g}" for level in (self.limit, self.trigger, self.target))
        return f"{levels} rule with {f'a buffer of {self.buffer:g}' if self.buffer < 1 else 'no buffer'}"

    def share_of_target_rate(self, depletion: Numeric) -> Numeric:
        """Zero up to the limit, then a straight line that levels off at the trigger, all times the buffer."""
        ramp = (depletion - self.limit) / (self.trigger - self.limit)
        return self.buffer * np.minimum(np.maximum(ramp, 0.0), 1.0)


def forecast(outlook: Outlook, rule: HarvestRule) -> dict[str, Numeric]:
    """Each year's landings if the rule is followed and recruitment has no surprises. Each region follows it alone."""
    target_rate, found = rate_for_depletion(outlook, rule.target)
    numbers, years = outlook.numbers, []
    for _ in range(rule.years):
        depletion = outlook.depletion(numbers)
        landed_t, numbers = outlook.fish(numbers, target_rate * rule.share_of_target_rate(depletion))
        years.append((landed_t.sum(), np.vecdot(depletion, outlook.unfished_t) / outlook.unfished_t.sum()))
    harvest_t, depletion = map(np.stack, zip(*years, strict=True))
    return {
        "found": found,
        "target_rate": target_rate,
        "target_yield_t": outlook.equilibrium(target_rate[None])[0].sum(axis=1),
        "harvest_t": harvest_t,
        "depletion": depletion,
    }


@dataclass(frozen=True)
class Advice:
    """Each frame has the columns value and se."""

    target_rate: pd.DataFrame  # by region
    target_yield_t: pd.DataFrame  # one row
    harvest_t: pd.DataFrame  # by year
    depletion: pd.DataFrame  # by year, before that year's harvest


def advise(model: ModelWithOutlook, fitted: Fit, rule: HarvestRule) -> Advice | str:
    """The forecast with its standard errors, or else the reason that there is none."""
    if fitted.verdict.covariance is None:
        return fitted.reason
    space, inputs = fitted.objective.space, Recorded.inputs(len(fitted.point))
    parts = forecast(model.outlook(space.gather(space.elements(inputs))), rule)
    program = inputs.program(np.concatenate(list(parts.values())))
    jacobian = program.jacobian(fitted.point)
    se = np.sqrt(abs(np.vecdot(jacobian @ fitted.verdict.covariance, jacobian)))
    names = np.repeat(list(parts), [len(part) for part in parts.values()])
    rows = pd.DataFrame({"value": program.value(fitted.point), "se": np.where(se > 0, se, np.nan)}, names)
    if unreachable := list(model.catch_t.columns[rows.loc[["found"], "value"].to_numpy() == 0]):
        where = f" in {listed(unreachable)}" * any(unreachable)
        return f"no rate of fishing that the model allows would hold the stock{where} at {rule.target:.0%} of unfished"
    years = model.catch_t.index[-1] + 1 + np.arange(rule.years)
    return Advice(
        rows.loc[["target_rate"]].set_axis(model.catch_t.columns),
        rows.loc[["target_yield_t"]],
        rows.loc[["harvest_t"]].set_axis(years),
        rows.loc[["depletion"]].set_axis(years),
    )
