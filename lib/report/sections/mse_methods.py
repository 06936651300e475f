"""The equations of the management procedures. Each is printed only if a scenario uses it."""

from collections.abc import Iterator, Sequence

from lib.inputs.settings.mse import MseSettings
from lib.management.mse.plan import Evaluated
from lib.report.page import Page
from lib.report.sections.methods import equation, explain

CURVE = r"\log \mathrm{E}[n_a] = c + \log V_a - aM - F \left(\sum_{j<a} V_j + \frac{V_a}{2}\right)"
RAMP = r"F^* = F_\text{target} \min\left(1, \max\left(0, \frac{2B}{B_\text{MSY}} - 1\right)\right)"
WITH_RAMP = {"ramp", "tier3"}
MULTIPLIERS = {
    "ramp": r"The **ramp rule** has $\theta_s = F^* / F$.",
    "tier3": r"The **Tier 3 rule** has $\theta_s = (1 - e^{-F^*}) / (1 - e^{-F})$.",
    "stepped": r"The **stepped rule** sets $\theta$ to 1.1, 1, 0.9 or 0.5, as the mean $F/M$ passes three levels.",
    "catch-rate": (
        r"The **catch-rate rule** has a $\theta_s$ that is the recent catch rate times the proportion of old fish, "
        "each divided by its reference level."
    ),
    "harvest-rule": (
        r"The **harvest rule** that gives the recommended harvest sets the $F^*$ in $\theta_s = F^* / F$, with its "
        "own limit, trigger, target and buffer."
    ),
}


def _catch_curve_procedures(scenarios: Sequence[MseSettings]) -> Iterator[str]:
    procedures = {own.procedure for own in scenarios}
    yield "Each year the fleet fishes at its planned effort, unless it first reaches a quota on catch or effort."
    if any(own.effort.ceiling != "lasting" for own in scenarios):
        yield "Some scenarios lift that ceiling on effort after the first monitoring, so that later quotas are filled."
    if procedures == {"constant"}:
        return
    yield "In a year of monitoring, a sample of fish is aged. A Poisson catch curve estimates fishing mortality $F$"
    yield "from the numbers at age $n_a$. It assumes a natural mortality $M$ and a vulnerability $V_a$, which need not"
    yield "be those of the operating model."
    yield equation(CURVE)
    yield r"The new quota is the recent catch or effort times $\theta$, which is the mean of a multiplier $\theta_s$"
    yield "for each stock, weighted by its catch $C_s$. The quota never rises above its first value."
    yield equation(r"\theta = \frac{\sum_s C_s\,\theta_s}{\sum_s C_s}")
    if procedures & WITH_RAMP:
        yield "The stock's biomass $B$ is estimated as the equilibrium at $F$. The fishing mortality that is wanted,"
        yield r"$F^*$, is at most the $F_\text{target}$ that holds the biomass at $1.2\,B_\text{MSY}$, and falls to"
        yield r"zero at half of $B_\text{MSY}$."
        yield equation(RAMP)
    yield from (words for name, words in MULTIPLIERS.items() if name in procedures)
    if any(own.trigger for own in scenarios):
        yield "Halfway between the years of monitoring, a low catch rate can trigger a cut in the quota."
    if any(own.monitoring.catch_curve == "longitudinal" for own in scenarios):
        yield "\n\nSome scenarios estimate the $F$ in $\\theta_s$ by a **longitudinal catch curve**, which follows each"
        yield "year class from one sample to the next, scaled by that year's catch rate. It gives the mean $F$ between"
        yield "the samples, which is multiplied by the last year's effort over the mean effort of those years. The"
        yield "biomass still comes from the equilibrium curve."


def catch_curve_procedures(page: Page, evaluated: Evaluated | None) -> None:
    """The monitoring and the rules of the scenarios that refit no assessment."""
    if evaluated and evaluated.plan.scenarios:
        explain(page, _catch_curve_procedures([own.settings for own in evaluated.plan.scenarios.values()]))
