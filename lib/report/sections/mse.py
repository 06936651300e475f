"""The sections of the management strategy evaluation's chapter."""

import statistics
from collections.abc import Mapping

import numpy as np
import pandas as pd

from lib.diagnostics.checks import CHECKS_BY_KEY
from lib.estimation.fitting import NotDeterminedError
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.management.mse import performance as measures
from lib.management.mse.performance import FINAL_RISK, RISK, WORST_FINAL_RISK, Performance
from lib.management.mse.plan import CHAPTER, Evaluated, Plan
from lib.models.registry import chosen_fit
from lib.models.scale import DEPLETION, TONNES
from lib.report import charts
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections._chains import record_chains
from lib.report.sections.models import earlier_result
from lib.report.wording import BLANK, count, number, of_case, percent, span, title, with_common_names, without_remedy

YIELD = "Mean yield (t)"
HEADINGS = {
    "mean_yield_t": YIELD,
    "yield_variability": "Yearly change in yield (%)",
    "risk_closure": "Chance of a closure (%)",
    RISK: "Mean risk (%)",
    FINAL_RISK: "Mean final risk (%)",
    WORST_FINAL_RISK: "Worst final risk (%)",
}
UNITS = dict.fromkeys(HEADINGS, "") | {"mean_yield_t": "t"}
FINAL_LEVELS = {DEPLETION: "Final biomass (% of unfished)", TONNES: "Final spawning biomass (t)"}
WORST_STOCK = "Worst stock"
MOST_NAMED = 3  # more scenarios than this are counted in a sentence, and not named


def chosen_result(page: Page) -> Result:
    """The fit that plays the true stocks."""
    return earlier_result(page, *chosen_fit(page.assessment, page.assessment.settings.mse, CHAPTER))


def titles(evaluated: Evaluated) -> dict[str, str]:
    """By case. No two are the same."""
    names = {key: own.title or title(key) or "Base case" for key, own in evaluated.plan.settings.items()}
    return {key: name if list(names.values()).count(name) == 1 else f"{name} ({key})" for key, name in names.items()}


def not_evaluated(page: Page, result: Result, problem: NotDeterminedError) -> None:
    """Say why there is no evaluation, and store that reason under each key."""
    basis, regions = weakest(result.basis, Basis.ASSUMED), list(result.catch_t)
    with page.for_summary():
        page.say(f"No strategy is evaluated. In the operating model, {problem}.", basis, "warning")
    plan = Plan.of(page.assessment)
    scale = plan.case.unweighted.scale
    for key in plan.settings:
        if key in plan.strategies and plan.strategies[key].rule:
            page.record((key, "failed_fits"), None, basis, reason=str(problem))
        for region in ["", *regions] if len(regions) > 1 else [""]:
            for measure, unit in (UNITS | {"sustainable": "", f"final_{scale.key}": scale.unit}).items():
                page.record((key, measure, region), None, basis, unit, reason=str(problem))
        for stock in plan.stocks:
            page.record((key, FINAL_RISK, *stock), None, basis, reason=str(problem))


def record_measures(page: Page, key: str, own: Performance, basis: Basis, operating_model: str = "") -> None:
    """Store one case's measures by region, for one operating model of a set or else for all."""
    for i, region in enumerate(own.regions):
        labels = (operating_model, region)
        for measure, unit in UNITS.items():
            page.record((key, measure, *labels), own.mean(measure)[i], basis, unit, own.se(measure)[i])
        page.record(
            (key, own.final_key, *labels), own.final_depletion[i], basis, own.scale.unit, own.final_depletion_se[i]
        )
        page.record((key, "sustainable", *labels), own.sustainable[i], basis)


def _on_the_runs(evaluated: Evaluated) -> list[str]:
    """Sentences on the true stocks, and on how often each scenario runs."""
    plan, settings = evaluated.plan, evaluated.plan.assessment.settings.mse
    refitted = settings.refitted_replicates or settings.replicates
    if any(plan.true_cases):
        return [
            f"There are {count(len(plan.true_cases), 'operating model')}, with equal weight.",
            f"Each scenario runs {refitted:,} times on each of them, for {settings.years} years.",
        ]
    sentences = [
        f"The operating model is {of_case(plan.case.title)} of the {title(plan.case.chapter).lower()} model.",
        f"Each scenario runs {settings.replicates if plan.scenarios else refitted:,} times for {settings.years} years.",
    ]
    if plan.scenarios and plan.strategies:
        names = listed(f"“{titles(evaluated)[key]}”" for key in plan.strategies)
        sentences.append(f"There are {refitted:,} runs of {names}, with random numbers of their own.")
    return sentences


def catch_curve_loop(page: Page, evaluated: Evaluated | None) -> None:
    """Leave out the section on the compiled loop if no case runs in it."""
    if evaluated is None or not evaluated.plan.scenarios:
        page.omit_section()


def describe_and_store(page: Page, evaluated: Evaluated) -> None:
    """Store every measure, and say what the replicates rest on."""
    plan, draws, basis = evaluated.plan, evaluated.draws, evaluated.basis
    for row in evaluated.stock_risks().reset_index().itertuples():
        page.record((row.case, FINAL_RISK, row.species, row.region), row.value, basis, se=row.se)
    for key, own in evaluated.outcomes.items():
        record_measures(page, key, own, basis)
        for i, region in enumerate(own.regions):
            page.record((key, "oscillates", region), own.oscillates[i], basis)
            if region:
                page.record((key, "steadiest", region), region in own.by_steadiness[:1], basis)

    settings, warnings = page.assessment.settings.mse, []
    sentences = _on_the_runs(evaluated)
    if settings.draws_from == "best-fit":
        sentences.append("Every parameter is held at its best fit, so the risks are understated.")
    elif any(plan.true_cases):
        source = "by MCMC" if settings.draws_from == "mcmc" else "from the normal approximation at its best fit"
        sentences.append(f"Each model's free parameters are drawn {source}. Fixed parameters are taken as exact.")
    elif draws.points.size:
        source = "by MCMC" if draws.posterior else "from the normal approximation at the best fit"
        sentences.append(
            f"The runs take in turn {len(draws.points):,} draws of its "
            f"{count(draws.points.shape[1], 'free parameter')}, made {source}. Fixed parameters are taken as exact."
        )
    else:
        sentences.append("Every parameter is fixed, so the risks are understated.")
    if rejected := sum(own.rejected for own in evaluated.every_draws):
        sentences.append(
            f"A further {count(rejected, 'draw')} crossed a bound or could not support the past catch, and had to be "
            "rejected."
        )
    if draws.posterior:
        record_chains(page, draws.posterior, basis)
    if posteriors := [own.posterior for own in evaluated.every_draws if own.posterior]:
        rhat, effective = (np.concatenate(part) for part in zip(*(own.mixing() for own in posteriors), strict=True))
        worst = float(np.nan_to_num(rhat, nan=np.inf).max())
        sentences.append(
            f"The worst R-hat is {worst:.3f} and the least effective sample size {effective.min():.0f}, with "
            f"{count(sum(own.divergences for own in posteriors), 'divergence')}."
        )
        if not CHECKS_BY_KEY["rhat_max"].passes(worst):
            warnings.append(
                "The chains fall short of the standard for R-hat, so the risks are rough. More draws (mse.draws) would "
                "improve them."
            )
    page.say(" ".join(sentences), basis)

    for chapter, name in dict.fromkeys((own.chapter, own.name) for own in plan.true_cases.values() or [plan.case]):
        warnings += map(without_remedy, page.earlier_finding(chapter, name).cautions)
    if unvarying := [f"“{titles(evaluated)[key]}”" for key in evaluated.steady_recruitment]:
        warnings.append(f"Recruitment does not vary in {listed(unvarying)}, so the risks are understated.")
    for warning in dict.fromkeys(warnings):
        page.say(with_common_names(page.assessment, warning), tone="warning")


def performance(page: Page, evaluated: Evaluated | None) -> None:
    """The measures of each scenario, the trade-offs among them, and a verdict for the summary."""
    if evaluated is None:
        page.omit_section()
        return
    names, basis, rows = titles(evaluated), evaluated.basis, evaluated.frame().reset_index()
    table = pd.DataFrame(
        {"Scenario": rows["case"].map(names), "Region": rows["region"].replace("", charts.WHOLE_FISHERY)}
    )
    for measure, heading in HEADINGS.items():
        table[heading] = rows[measure] * (100 if "%" in heading else 1)
    scale, points = evaluated.plan.case.model.scale, page.assessment.settings.reference_points
    table[FINAL_LEVELS[scale]] = np.concatenate([final_levels(own) for own in evaluated.outcomes.values()])
    outcomes = evaluated.outcomes.values()
    if len(evaluated.plan.stocks) > 1:
        table[WORST_STOCK] = [
            with_common_names(page.assessment, name) for own in outcomes for name in _worst_names(own)
        ]
    table["Sustainable"] = ["Yes" if passes else "No" for own in outcomes for passes in own.sustainable]
    whole = table[rows["region"] == ""].drop(columns="Region")
    limit = f"{percent(points.limit)} of unfished" if scale == DEPLETION else f"{points.limit_t:,.10g} t of"
    caption = f"The chance of being under the limit, which is {limit} {evaluated.plan.case.model.measure}."

    # Two tables, since a page is too narrow for all these columns.
    on_catch = ["Scenario", *list(HEADINGS.values())[:3], FINAL_LEVELS[scale]]
    shown = whole[on_catch].round({YIELD: 0}).astype({YIELD: int})
    page.table(
        "performance",
        shown,
        "The catch of the whole fishery, and the median biomass that it leaves.",
        basis,
        decimals=1,
        download=whole,
    )
    page.table("risks", whole.drop(columns=on_catch[1:]), caption, basis, decimals=1)
    page.table("regions", table, "Catch and risk by region.", basis, decimals=1, folded=True)
    if len(evaluated.plan.stocks) > 1:
        _stock_table(page, evaluated)
    costs = [HEADINGS[measure] for measure in ("yield_variability", "risk_closure", WORST_FINAL_RISK)]
    chart = charts.trade_off(table, YIELD, costs)
    caption = "The trade-offs between mean yield and three measures of risk. Lower and further right is better."
    page.figure("trade_off", chart, caption, basis, alt=_trade_off_in_words(whole, costs))

    tried = {key: own for key, own in evaluated.outcomes.items() if not evaluated.plan.settings[key].remedy_for}
    on_stocks = with_common_names(
        page.assessment, _on_the_stocks(evaluated.outcomes, names, page.ref("table", "risks"))
    )
    if basis == Basis.SIMULATED:
        on_stocks += " The operating model rests on simulated data, so this is no assurance about a real stock."
    if not evaluated.draws.points.size or page.assessment.settings.mse.draws_from == "best-fit":
        on_stocks += " Every parameter was held fixed, so the risks are understated."
    if any(evaluated.plan.true_cases):
        on_stocks += " These chances pool the operating models."
    if scale == TONNES:
        on_stocks += (
            " Recruitment does not fall with the spawning stock, so the risks of a small stock are understated."
        )
    with page.for_summary():
        page.say(on_stocks, basis)
    page.say(_on_the_catch(tried or evaluated.outcomes), basis)


def _trade_off_in_words(whole: pd.DataFrame, costs: list[str]) -> str:
    """The figure for those who cannot see it, from the whole fishery's row for each scenario."""
    sentences = [f"A chart with a point for each of {count(len(whole), 'scenario')}, and mean yield across."]
    for heading in [YIELD, *costs]:
        least, most = (whole.loc[end] for end in (whole[heading].idxmin(), whole[heading].idxmax()))
        ends = dict.fromkeys(f"{number(own[heading])} in “{own['Scenario']}”" for own in (least, most))
        sentences.append(f"{heading} is at least {' and at most '.join(ends)}.")
    return " ".join(sentences)


def final_levels(own: Performance) -> np.ndarray:
    """By region, the median final biomass as a table shows it: in per cent, or in whole tonnes."""
    levels = own.scale.factor * own.final_depletion
    return levels.round().astype(int) if own.scale == TONNES else levels


def _worst_names(own: Performance) -> list[str]:
    """By region. No stock is the worst where none is ever under the limit."""
    risks = own.mean(WORST_FINAL_RISK)
    return [str(own.stocks[i]) if risk else BLANK for i, risk in zip(own.worst_stocks, risks, strict=True)]


def _stock_table(page: Page, evaluated: Evaluated) -> None:
    rows = evaluated.stock_risks().reset_index()
    stocks = [stock for own in evaluated.outcomes.values() for stock in own.stocks]
    table = pd.DataFrame(
        {
            "Scenario": rows["case"].map(titles(evaluated)),
            "Stock": [with_common_names(page.assessment, str(stock)) for stock in stocks],
            "Final risk (%)": 100 * rows["value"],
            "Standard error": 100 * rows["se"],
        }
    )
    page.table("stocks", table, "The final risk of each stock.", evaluated.basis, decimals=1, folded=True)


def _where(own: Performance, flags: np.ndarray) -> list[str]:
    """The flagged regions. The whole fishery counts only if it is the only one."""
    return [region for region, flag in zip(own.regions, flags, strict=True) if flag and (region or len(flags) == 1)]


def _on_the_stocks(outcomes: Mapping[str, Performance], names: Mapping[str, str], evidence: str) -> str:
    """Which scenarios are sustainable, and which stock is the worst in those that are not."""
    first = next(iter(outcomes.values()))
    years, several = len(first.years), len(first.stocks) > 1
    risks = {key: own.mean(WORST_FINAL_RISK)[0] for key, own in outcomes.items()}
    worst = {key: _worst_names(own)[0] for key, own in outcomes.items()}
    failing = [key for key, own in outcomes.items() if not own.sustainable[0]]
    passing = [key for key in outcomes if key not in failing]
    highest = max(risks, key=risks.__getitem__)

    def with_risks(keys: list[str]) -> str:
        if len(keys) > MOST_NAMED:
            return f"{len(keys)} scenarios ({span([risks[key] for key in keys], percent)})"
        return listed(f"“{names[key]}” ({percent(risks[key])})" for key in keys)

    def stock_under(key: str) -> str:
        return f"{worst[key]} under {with_risks([key])}"

    accepted = percent(measures.ACCEPTED_RISK)
    if not failing:
        verdict = f"at most {accepted} in every scenario"
        if several and risks[highest]:
            verdict += f", and is greatest for {stock_under(highest)}"
    elif len(failing) <= MOST_NAMED:
        where = f"for {listed(map(stock_under, failing))}" if several else f"in {with_risks(failing)}"
        verdict = f"over {accepted} {where}"
    else:
        verdict = f"over {accepted} in {with_risks(failing)}"
        if passing:
            verdict += f", but not in {with_risks(passing)}"
        if several:
            commonest = statistics.mode(worst[key] for key in failing)
            verdict += f". That stock is most often {commonest}"
            if worst[highest] != commonest:
                verdict += f", but the chance is greatest for {worst[highest]} under “{names[highest]}”"
    return (
        f"Harvest strategies were simulated for {years} years ({evidence}). The chance that the "
        f"{'worst stock' if several else 'stock'} is under the limit in the last {min(measures.FINAL_YEARS, years)} "
        f"years is {verdict}. This does not test whether the target is met."
    )


def _commonest(regions: list[str]) -> list[str]:
    """Without the regions that are named less often than another."""
    return [region for region in regions if region in statistics.multimode(regions)]


def _on_the_catch(outcomes: Mapping[str, Performance]) -> str:
    def tally(regions: list[str]) -> str:
        counts = pd.Series(regions).value_counts()
        return listed(
            f"{region or charts.WHOLE_FISHERY} ({n} of {len(outcomes)} scenarios)" for region, n in counts.items()
        )

    swinging = [region for own in outcomes.values() for region in _where(own, own.oscillates)]
    text = (
        f"The catch oscillates in {tally(swinging)}." if swinging else "The catch does not oscillate in any scenario."
    )
    if orders := [own.by_steadiness for own in outcomes.values() if own.by_steadiness]:
        steadiest, least = (tally(_commonest([order[end] for order in orders])) for end in (0, -1))
        text += f" It is most often steadiest in {steadiest}, and least steady in {least}."
    return text


def trajectories(page: Page, evaluated: Evaluated | None) -> None:
    """Every scenario's catch and biomass through time, starting with the first that has a procedure."""
    if evaluated is None:
        page.omit_section()
        return
    names, outcomes = titles(evaluated), evaluated.outcomes
    first = next(
        (key for key in outcomes if evaluated.plan.settings[key].procedure != "constant"), next(iter(outcomes))
    )
    chart = charts.trajectories({names[key]: outcomes[key] for key in (first, *outcomes)})
    own = outcomes[first]
    mean_t = own.catch_t[:, :, 0].mean(axis=1)
    caption = "The future of one scenario: the mean, the band that holds 90% of runs, and one run."
    alt = (
        f"A line chart of the whole fishery's catch in “{names[first]}”, from {own.years[0]} to {own.years[-1]}. The "
        f"mean goes from {number(mean_t[0])} t to {number(mean_t[-1])} t. Menus choose what else is shown."
    )
    page.figure("trajectories", chart, caption, evaluated.basis, alt=alt)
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
    page.figure("regions", by_region, f"The catch in each region, in the scenario “{names[first]}”.", evaluated.basis)


def remedies(page: Page, evaluated: Evaluated | None) -> None:
    """Each scenario that is a remedy for another's swings in catch, set against that one."""
    settings = evaluated.plan.settings if evaluated else {}
    pairs = {key: own.remedy_for for key, own in settings.items() if own.remedy_for}
    if evaluated is None or not pairs:
        page.omit_section()
        return
    page.code(measures.remedy, measures.Remedy)
    names, outcomes, basis, rows = titles(evaluated), evaluated.outcomes, evaluated.basis, []
    found = {key: measures.remedy(outcomes[key], outcomes[before]) for key, before in pairs.items()}
    for key, before in pairs.items():
        remedy = found[key]
        page.record((key, "variability_change"), remedy.change, basis, se=remedy.change_se)
        page.record((key, "worst_added_risk"), remedy.added_risk, basis, se=remedy.added_risk_se)
        page.record((key, "works"), remedy.works, basis)
        new_t, old_t = (outcomes[own].mean("mean_yield_t")[0] for own in (key, before))
        rows.append(
            {
                "Remedy": names[key],
                "For": names[before],
                "Change in variability (%)": 100 * remedy.change,
                "Standard error": 100 * remedy.change_se,
                "Change in yield (%)": 100 * (new_t / old_t - 1) if old_t else np.nan,
                "Most added risk (points)": 100 * remedy.added_risk,
                "Works": "Yes" if remedy.works else "No",
            }
        )
    page.table(
        "remedies", pd.DataFrame(rows), "The effect of each remedy on the catch and the risk.", basis, decimals=1
    )
    with page.for_summary():
        page.say(with_common_names(page.assessment, _on_the_remedies(found, names)), basis)


def _on_the_remedies(found: Mapping[str, measures.Remedy], names: Mapping[str, str]) -> str:
    def quoted(keys: list[str]) -> str:
        return listed(f"“{names[key]}”" for key in keys)

    working = [key for key, remedy in found.items() if remedy.works]
    tested = f"Of {count(len(found), 'change')} tested to make the catch less variable"
    sentences = [f"{tested}, {quoted(working) or 'none'} did so without adding to the risk."]
    for key, remedy in found.items():
        if remedy.steadies and not remedy.works:
            rise = number(100 * remedy.added_risk, decimals=1)
            sentences.append(f"“{names[key]}” did so, but added {rise} percentage points of risk for {remedy.stock}.")
    for effect, is_worse in (("had too small an effect", False), ("made the catch more variable", True)):
        if failing := [key for key, remedy in found.items() if not remedy.steadies and remedy.unsettles == is_worse]:
            sentences.append(f"{quoted(failing)} {effect}.")
    return " ".join(sentences)
