"""The sections of the management strategy evaluation's chapter."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from lib.diagnostics.scorecard import CHECKS_BY_KEY
from lib.estimation.fitting import NotDeterminedError
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.management.mse import performance as measures
from lib.management.mse.performance import Performance
from lib.management.mse.plan import CHAPTER, Evaluated
from lib.models.registry import chosen_fit
from lib.report import charts
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections.models import earlier_result
from lib.report.wording import count, percent, title

YIELD = "Mean yield (t)"
HEADINGS = {
    "mean_yield_t": YIELD,
    "yield_variability": "Yearly change in yield (%)",
    "risk_closure": "Chance of a closure (%)",
    "risk_below_limit": "Under the limit (%)",
    "final_risk_below_limit": "Under it at the end (%)",
}
UNITS = dict.fromkeys(HEADINGS, "") | {"mean_yield_t": "t"}


def chosen_result(page: Page) -> Result:
    """The fit that plays the true stocks."""
    return earlier_result(page, *chosen_fit(page.assessment, page.assessment.settings.mse, CHAPTER))


def _titles(evaluated: Evaluated) -> dict[str, str]:
    names = {key: own.settings.title or title(key) or "Base case" for key, own in evaluated.plan.scenarios.items()}
    return {key: name if list(names.values()).count(name) == 1 else f"{name} ({key})" for key, name in names.items()}


def not_evaluated(page: Page, result: Result, problem: NotDeterminedError) -> None:
    """Say why there is no evaluation, and store that reason under each key."""
    basis, regions = weakest(result.basis, Basis.ASSUMED), list(result.catch_t)
    with page.for_summary():
        page.say(f"No strategy is evaluated. In the operating model, {problem}.", basis, "warning")
    for key in page.assessment.settings.mse.cases or [""]:
        for region in ["", *regions] if len(regions) > 1 else [""]:
            for measure, unit in UNITS.items():
                page.record((key, measure, region), None, basis, unit, reason=str(problem))


def describe_and_store(page: Page, evaluated: Evaluated) -> None:
    """Store every measure, and say what the replicates rest on."""
    plan, draws, basis = evaluated.plan, evaluated.draws, evaluated.basis
    for key, own in evaluated.outcomes.items():
        for i, region in enumerate(own.regions):
            for measure, unit in UNITS.items():
                page.record((key, measure, region), own.mean(measure)[i], basis, unit, own.se(measure)[i])
            page.record((key, "sustainable", region), own.sustainable[i], basis)
            page.record((key, "oscillates", region), own.oscillates[i], basis)
            if region:
                page.record((key, "steadiest", region), region in own.by_steadiness[:1], basis)

    settings, warnings = page.assessment.settings.mse, []
    sentences = [
        f"The true stocks are those of the {title(plan.case.chapter).lower()} model ({plan.case.title}).",
        f"Each scenario runs {settings.replicates:,} times for {settings.years} years.",
    ]
    if draws.points.size:
        source = "by MCMC" if draws.posterior else "from the normal approximation at the best fit"
        sentences.append(
            f"The runs take in turn {len(draws.points):,} draws of its "
            f"{count(draws.points.shape[1], 'free parameter')}, made {source}. Fixed parameters are taken as exact."
        )
    else:
        sentences.append("Every parameter is fixed, so the risks are understated.")
    if draws.rejected:
        sentences.append(
            f"{count(draws.rejected, 'draw')} broke a bound or could not bear the past catch, and had to be left out."
        )
    if draws.posterior:
        rhat, effective = draws.posterior.mixing()
        worst = float(np.nan_to_num(rhat, nan=np.inf).max())
        sentences.append(
            f"The worst R-hat is {worst:.3f} and the least effective sample size {effective.min():.0f}, with "
            f"{count(draws.posterior.divergences, 'divergence')}."
        )
        if not CHECKS_BY_KEY["rhat_max"].passes(worst):
            warnings.append(
                "The chains fall short of the diagnostics' standard for R-hat. Raise `mse.draws` for a final run."
            )
    page.say(" ".join(sentences), basis)

    warnings += page.earlier_finding(plan.case.chapter, plan.case.name).cautions
    if unvarying := [f"“{_titles(evaluated)[key]}”" for key in evaluated.steady_recruitment]:
        warnings.append(f"Recruitment does not vary in {listed(unvarying)}, so the risks are understated.")
    for warning in warnings:
        page.say(warning, tone="warning")


def performance(page: Page, evaluated: Evaluated | None) -> None:
    """The measures of each scenario, the trade-offs among them, and a verdict for the summary."""
    if evaluated is None:
        page.omit_section()
        return
    names, basis, rows = _titles(evaluated), evaluated.basis, evaluated.frame().reset_index()
    table = pd.DataFrame(
        {"Scenario": rows["case"].map(names), "Region": rows["region"].replace("", charts.WHOLE_FISHERY)}
    )
    for measure, heading in HEADINGS.items():
        table[heading] = rows[measure] * (100 if "%" in heading else 1)
    whole = table[rows["region"] == ""].drop(columns="Region")
    limit = percent(page.assessment.settings.reference_points.limit)
    caption = f"The whole fishery. The limit is {limit} of unfished {evaluated.plan.case.model.measure}."
    page.table("performance", whole.round({YIELD: 0}).astype({YIELD: int}), caption, basis, decimals=1, download=whole)
    page.table("regions", table, "The same by region.", basis, decimals=1, folded=True)
    chart = charts.trade_off(table, YIELD, list(HEADINGS.values())[1:4])
    page.figure("trade_off", chart, "What each scenario's yield costs. Lower and further right is better.", basis)

    scenarios = evaluated.plan.scenarios
    tried = {key: own for key, own in evaluated.outcomes.items() if not scenarios[key].settings.remedy_for}
    on_stocks = _on_the_stocks(tried or evaluated.outcomes, names)
    if not evaluated.draws.points.size:
        on_stocks += " Every parameter was held fixed, so the risks are understated."
    with page.for_summary():
        page.say(on_stocks, basis)
    page.say(_on_the_catch(tried or evaluated.outcomes), basis)


def _where(own: Performance, flags: np.ndarray) -> list[str]:
    """The flagged regions. The whole fishery counts only if it is the only one."""
    return [region for region, flag in zip(own.regions, flags, strict=True) if flag and (region or len(flags) == 1)]


def _on_the_stocks(outcomes: Mapping[str, Performance], names: Mapping[str, str]) -> str:
    years, accepted = len(next(iter(outcomes.values())).years), percent(measures.ACCEPTED_RISK)
    failing = [
        f"“{names[key]}” ({percent(own.mean('final_risk_below_limit')[0])})"
        for key, own in outcomes.items()
        if not own.sustainable[0]
    ]
    verdict = f"over {accepted} in {listed(failing)}" if failing else f"at most {accepted} in every scenario"
    text = (
        f"Harvest strategies were simulated for {years} years. The chance that a stock is under the limit in the last "
        f"{min(measures.FINAL_YEARS, years)} is {verdict}. This does not test whether the target is met."
    )
    for key, own in outcomes.items():
        if own.sustainable[0] and (weak := _where(own, ~own.sustainable)):
            text += f" “{names[key]}” passes as a whole, but fails in {listed(weak)}."
    return text


def _on_the_catch(outcomes: Mapping[str, Performance]) -> str:
    def tally(regions: list[str]) -> str:
        counts = pd.Series(regions).value_counts()
        return listed(
            f"{region or charts.WHOLE_FISHERY} ({n} of {len(outcomes)} scenarios)" for region, n in counts.items()
        )

    swinging = [region for own in outcomes.values() for region in _where(own, own.oscillates)]
    text = f"The catch oscillates in {tally(swinging) if swinging else 'no scenario'}."
    if orders := [own.by_steadiness for own in outcomes.values() if own.by_steadiness]:
        steadiest, least = (tally([order[end] for order in orders]) for end in (0, -1))
        text += f" It is steadiest in {steadiest}, and least steady in {least}."
    return text


def trajectories(page: Page, evaluated: Evaluated | None) -> None:
    """Every scenario's catch and biomass through time, starting with the first that has a procedure."""
    if evaluated is None:
        page.omit_section()
        return
    names, outcomes = _titles(evaluated), evaluated.outcomes
    first = next((key for key in outcomes if evaluated.plan.scenarios[key].procedure), next(iter(outcomes)))
    chart = charts.trajectories({names[key]: outcomes[key] for key in (first, *outcomes)})
    caption = "The mean, the band that holds 90% of runs, and one run. On the website, menus choose what is shown."
    page.figure("trajectories", chart, caption, evaluated.basis)
    own = outcomes[first]
    if len(own.regions) == 1:
        return
    paths_t = {charts.MEAN: own.catch_t.mean(axis=1), charts.ONE_RUN: own.catch_t[:, own.typical_run]}
    lines = pd.concat(
        pd.DataFrame({"Year": own.years, "Catch (t)": path_t[:, i], "Line": line, "Region": region})
        for line, path_t in paths_t.items()
        for i, region in enumerate(own.regions)
        if region
    )
    by_region = charts.curves(lines, "Year", "Catch (t)", colour="Line", panel="Region", share_y=False)
    page.figure("regions", by_region, f"{names[first]}: the catch in each region.", evaluated.basis)


def remedies(page: Page, evaluated: Evaluated | None) -> None:
    """Each scenario that is a remedy for another's swings in catch, set against that one."""
    scenarios = evaluated.plan.scenarios if evaluated else {}
    pairs = {key: own.settings.remedy_for for key, own in scenarios.items() if own.settings.remedy_for}
    if evaluated is None or not pairs:
        page.omit_section()
        return
    page.code(measures.remedy)
    names, outcomes, basis, rows = _titles(evaluated), evaluated.outcomes, evaluated.basis, []
    for key, before in pairs.items():
        change, se, works = measures.remedy(outcomes[key], outcomes[before])
        page.record((key, "variability_change"), change, basis, se=se)
        page.record((key, "works"), works, basis)
        new_t, old_t = (outcomes[own].mean("mean_yield_t")[0] for own in (key, before))
        rows.append(
            {
                "Remedy": names[key],
                "For": names[before],
                "Change in variability (%)": 100 * change,
                "Its SE": 100 * se,
                "Change in yield (%)": 100 * (new_t / old_t - 1) if old_t else np.nan,
                "Works": "Yes" if works else "No",
            }
        )
    page.table("remedies", pd.DataFrame(rows), "Remedies for a swinging catch.", basis, decimals=1)
    working, failing = ([f"“{row['Remedy']}”" for row in rows if row["Works"] == word] for word in ("Yes", "No"))
    sentences = []
    if working:
        sentences.append(f"The catch is made steadier by {listed(working)}.")
    if failing:
        sentences.append(f"It is not steadied enough by {listed(failing)}.")
    with page.for_summary():
        page.say(" ".join(sentences), basis)
