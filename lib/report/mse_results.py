"""A management strategy evaluation in words, in tables, and in results.json."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lib.inputs.basis import Basis
from lib.inputs.names import listed
from lib.management import performance
from lib.management.mse import Draws, Plan
from lib.management.performance import Performance
from lib.report.charts import WHOLE_FISHERY
from lib.report.page import Page
from lib.report.scorecard import CHECKS
from lib.report.wording import count, percent, title

YIELD = "Mean yield (t)"
HEADINGS = {
    "mean_yield_t": YIELD,
    "yield_variability": "Yearly change in yield (%)",
    "risk_closure": "Chance of a closure (%)",
    "risk_below_limit": "Under the limit (%)",
    "final_risk_below_limit": "Under it at the end (%)",
}
Outcomes = Mapping[str, Performance]


def titles(plan: Plan) -> dict[str, str]:
    names = {key: own.settings.title or title(key) or "Base case" for key, own in plan.scenarios.items()}
    return {key: name if list(names.values()).count(name) == 1 else f"{name} ({key})" for key, name in names.items()}


def record(page: Page, outcomes: Outcomes, basis: Basis) -> None:
    for key, own in outcomes.items():
        for i, region in enumerate(own.regions):
            for measure in HEADINGS:
                unit = "t" * measure.endswith("_t")
                page.record((key, measure, region), own.mean(measure)[i], basis, unit, own.se(measure)[i])
            page.record((key, "sustainable", region), own.sustainable[i], basis)
            page.record((key, "oscillates", region), own.oscillates[i], basis)
            if region:
                page.record((key, "steadiest", region), region in own.by_steadiness[:1], basis)


def record_nothing(page: Page, plan: Plan, basis: Basis, reason: str) -> None:
    regions = list(plan.case.model.catch_t)
    for key in plan.scenarios:
        for region in ["", *regions * (len(regions) > 1)]:
            for measure in HEADINGS:
                page.record((key, measure, region), None, basis, "t" * measure.endswith("_t"), reason=reason)


def table(outcomes: Outcomes, names: Mapping[str, str]) -> pd.DataFrame:
    return pd.concat(
        pd.DataFrame(
            {"Scenario": names[key], "Region": [region or WHOLE_FISHERY for region in own.regions]}
            | {heading: own.mean(measure) * (100 if "%" in heading else 1) for measure, heading in HEADINGS.items()}
        )
        for key, own in outcomes.items()
    )


def describe_draws(plan: Plan, draws: Draws) -> tuple[str, str]:
    """What the replicates rest on, and a warning if the chains have not mixed."""
    settings, warning = plan.assessment.settings.mse, ""
    source = "by MCMC" if draws.posterior else "from the normal approximation at the best fit"
    sentences = [
        f"The true stocks are those of the {title(plan.model_name).lower()} model ({plan.case.title}).",
        f"Each scenario runs {settings.replicates:,} times for {settings.years} years.",
        f"The runs take in turn {len(draws.points):,} draws of its {count(draws.points.shape[1], 'free parameter')}, "
        f"made {source}. Fixed parameters are taken as exact."
        if draws.points.size
        else "Every parameter is fixed, so the risks are understated.",
        *[f"{count(draws.rejected, 'draw')} broke a bound or could not bear the past catch, and had to be left out."]
        * bool(draws.rejected),
    ]
    if posterior := draws.posterior:
        rhat, effective = posterior.mixing()
        worst = float(np.nan_to_num(rhat, nan=np.inf).max())
        sentences.append(
            f"The worst R-hat is {worst:.3f} and the least effective sample size {effective.min():.0f}, with "
            f"{count(posterior.divergences, 'divergence')}."
        )
        if not next(check for check in CHECKS if "rhat" in check.key).passes(worst):
            warning = "The chains fall short of the diagnostics' standard for R-hat. Raise `mse.draws` for a final run."
    return " ".join(sentences), warning


def findings(outcomes: Outcomes, names: Mapping[str, str]) -> tuple[str, str]:
    """On the stocks, and on the catch."""
    first = next(iter(outcomes.values()))
    failing = [
        f"“{names[key]}” ({percent(own.mean('final_risk_below_limit')[0])})"
        for key, own in outcomes.items()
        if not own.sustainable[0]
    ]
    accepted = percent(performance.ACCEPTED_RISK)
    verdict = f"over {accepted} in {listed(failing)}" if failing else f"at most {accepted} in every scenario"
    stocks = (
        f"Harvest strategies were simulated for {len(first.years)} years. The chance that a stock is under the limit "
        f"in the last {min(performance.FINAL_YEARS, len(first.years))} is {verdict}. "
        "This does not test whether the target is met."
    )

    def where(own: Performance, flags: np.ndarray) -> list[str]:
        return [region for region, flag in zip(own.regions, flags, strict=True) if flag and (region or len(flags) == 1)]

    def tally(verdicts: list[str]) -> str:
        counts = pd.Series(verdicts).value_counts()
        return listed(f"{region or WHOLE_FISHERY} ({n} of {len(outcomes)} scenarios)" for region, n in counts.items())

    for key, own in outcomes.items():
        if own.sustainable[0] and (weak := where(own, ~own.sustainable)):
            stocks += f" “{names[key]}” passes as a whole, but fails in {listed(weak)}."
    swinging = [region for own in outcomes.values() for region in where(own, own.oscillates)]
    catch = f"The catch oscillates in {tally(swinging) if swinging else 'no scenario'}."
    if orders := [own.by_steadiness for own in outcomes.values() if own.by_steadiness]:
        steadiest, least = (tally([order[end] for order in orders]) for end in (0, -1))
        catch += f" It is steadiest in {steadiest}, and least steady in {least}."
    return stocks, catch
