"""The sections of the strategy evaluation's chapter on the loop that refits an assessment."""

import numpy as np
import pandas as pd

from lib.inputs.names import listed
from lib.management.mse.performance import WORST_FINAL_RISK, Performance
from lib.management.mse.plan import Evaluated
from lib.management.mse.refitting.strategy import Strategy
from lib.models.cases import Case
from lib.models.scale import DEPLETION
from lib.observations.compositions import TITLES
from lib.observations.measurements import TITLES as MEASURED
from lib.report import charts
from lib.report.charts.theme import BIOMASS_TITLES
from lib.report.page import Page
from lib.report.sections.mse import FINAL_LEVELS, HEADINGS, YIELD, final_levels, record_measures, titles
from lib.report.wording import count, of_case, percent, title

ERROR = "Error (%)"
RUNS_SHOWN = 3
FAILED = "Failed fits (%)"
MANY_FAILED = 0.1  # a share of the assessments above which the policy for a failure shapes the results


def _named(case: Case) -> str:
    return f"{of_case(case.title)} of the {title(case.chapter).lower()} model"


def describe(page: Page, evaluated: Evaluated | None) -> None:
    """Say what each case of this loop does, and what data it is given."""
    if evaluated is None or not evaluated.tested:
        page.omit_section()
        return
    names, plan = titles(evaluated), evaluated.plan
    rows = [{"Scenario": names[key], "Procedure": _in_words(own)} for key, own in plan.strategies.items()]
    page.table("procedures", pd.DataFrame(rows), "The scenarios.", None)
    for data in dict.fromkeys(_data_in_words(own) for own in plan.strategies.values() if own.rule):
        page.say(data, evaluated.basis)


def _in_words(strategy: Strategy) -> str:
    settings, sentences = strategy.settings, []
    if strategy.rule:
        own = settings.assessment
        every = "Each year" if own.every_years == 1 else f"Every {own.every_years} years"
        sentences.append(f"{every}, {_named(strategy.seen)} is refitted, and advises by the {strategy.rule}.")
        if own.every_years > 1 and own.between == "constant":
            sentences.append("The first year's advice stands until the next assessment.")
        if settings.data.lag_years:
            sentences.append(f"The other data lag {count(settings.data.lag_years, 'year')} behind the catch.")
        kept = (
            "the last quota stands"
            if own.after_failure == 1
            else f"the quota is {percent(own.after_failure)} of the last"
        )
        sentences.append(f"If it gives no advice, {kept}.")
        if settings.quota_t:
            sentences.append("The quota has a ceiling.")
    else:
        sentences.append(f"The quota is {strategy.highest_t.sum():,.0f} t.")
    if settings.max_quota_change:
        sentences.append(f"The quota changes by at most {percent(settings.max_quota_change)} a year.")
    if (error := settings.quota_error).mean != 1:
        sentences.append(f"The catch averages {percent(error.mean)} of the quota.")
    if error.sd:
        sentences.append(f"The implementation error has a standard deviation of {error.sd:g} on the log scale.")
    if correlation := settings.recruitment_autocorrelation:
        sentences.append(f"Recruitment has an autocorrelation of {correlation:g}.")
    return " ".join(sentences)


def _data_in_words(strategy: Strategy) -> str:
    every, kinds = strategy.design.model.observation_sets, TITLES | MEASURED
    series: dict[str, list[str]] = {}
    for schedule in strategy.design.schedules:
        own = every[schedule.source]
        series.setdefault(kinds.get(own.kind, own.kind.replace("_", " ")).lower(), []).extend(
            own.design["series"].iloc[schedule.positions]
        )
    parts = [
        f"the {kind} ({listed(named)})" if (named := list(filter(None, dict.fromkeys(names)))) else f"the {kind}"
        for kind, names in series.items()
    ]
    model = f"The {title(strategy.seen.chapter).lower()} model"
    if not parts:
        return f"{model} has no recent index or samples, so its only new data are the catches."
    precision = "without any error" if strategy.settings.data.perfect else "as precise as the latest in the assessment"
    return f"{model} receives new data for {listed(parts)}. They are simulated, and are {precision}."


def single_runs(page: Page, evaluated: Evaluated | None) -> None:
    """Each case's biomass, with the same few runs beside its band."""
    if evaluated is None or not evaluated.tested:
        return
    names, scale, points = titles(evaluated), evaluated.plan.case.model.scale, page.assessment.settings.reference_points
    axis, frames = BIOMASS_TITLES[scale.key], []
    for key in evaluated.tested:
        own = evaluated.outcomes[key]
        paths, labels = scale.factor * own.depletion[:, :, 0].astype(float), {"Year": own.years, "Scenario": names[key]}
        lower, median, upper = np.quantile(paths, [0.05, 0.5, 0.95], axis=1)
        frames.append(pd.DataFrame(labels | {"Line": "Median", axis: median, "lower": lower, "upper": upper}))
        # Evenly spaced, so that they come from different operating models of a set.
        for number, run in enumerate(np.unique(np.linspace(0, paths.shape[1] - 1, RUNS_SHOWN).astype(int)), 1):
            frames.append(pd.DataFrame(labels | {"Line": f"Run {number}", axis: paths[:, run]}))
    limit = {"Limit": 100 * points.limit if scale == DEPLETION else points.limit_t or 0.0}
    chart = charts.curves(pd.concat(frames), "Year", axis, colour="Line", panel="Scenario", levels=limit)
    caption = "The whole stock: its median, the band that holds 90% of runs, and the same few runs in each scenario."
    page.figure("single_runs", chart, caption, evaluated.basis)


def assessments(page: Page, evaluated: Evaluated | None) -> None:
    """How often each case's assessments failed, and their errors through time."""
    refitted = [key for key, own in evaluated.plan.strategies.items() if own.rule] if evaluated else []
    if evaluated is None or not refitted:
        page.omit_section()
        return
    names, basis, errors = titles(evaluated), evaluated.basis, evaluated.estimation_errors().reset_index()
    for row in errors.itertuples():
        page.record((row.case, f"{row.quantity}_error", row.year), row.value, basis, se=row.se)
    rows = []
    for key in refitted:
        own = evaluated.tested[key].pooled_assessments
        assert own
        page.record((key, "failed_fits"), own.failed_share, basis, se=own.failed_se)
        last = errors[errors["case"] == key].groupby("quantity")["value"].last()
        in_last = {f"Last error in {title(name).lower()} (%)": 100 * last.get(name, np.nan) for name in own.quantities}
        rows.append({"Scenario": names[key], "Assessments": own.failed.size, FAILED: 100 * own.failed_share, **in_last})
        if own.failed_share > MANY_FAILED:
            with page.for_summary():
                page.say(
                    f"In “{names[key]}”, {percent(own.failed_share)} of the assessments give no advice, so the results "
                    "test the policy for a failure as well as the harvest rule.",
                    tone="warning",
                )
    caption = "The simulated assessments, and the median error of the last that gave advice."
    page.table("assessments", pd.DataFrame(rows), caption, basis, decimals=1)
    if errors.empty:
        return
    lines = 100 * errors[["value", "lower", "upper"]].rename(columns={"value": ERROR})
    lines = lines.assign(
        Year=errors["year"], Scenario=errors["case"].map(names), Quantity=errors["quantity"].map(title)
    )
    chart = charts.curves(lines, "Year", ERROR, colour="Scenario", panel="Quantity", levels={"": 0}, marked=True)
    caption = "The error of each assessment for its last year: the median, and the band that holds 90% of runs."
    page.figure("errors", chart, caption, basis)
    true_measures = {own.model.measure for own in evaluated.plan.true_cases.values()}
    for key in refitted:
        if true_measures != {measure := evaluated.plan.strategies[key].seen.model.measure}:
            page.say(
                f"In “{names[key]}” the estimates are of {measure} and the truth is of "
                f"{listed(sorted(true_measures))}, so part of the error is the difference between those."
            )


def operating_models(page: Page, evaluated: Evaluated | None) -> None:
    """Each case against each operating model of a set. The other sections pool them."""
    if evaluated is None or not any(evaluated.plan.true_cases):
        page.omit_section()
        return
    names, basis, cases, rows = titles(evaluated), evaluated.basis, evaluated.plan.true_cases, []
    page.items({f"“{title(name)}” is {_named(case)}.": case.basis for name, case in cases.items()})
    for key, tested in evaluated.tested.items():
        for name, own in tested.performances.items():
            record_measures(page, key, own, basis, name)
            rows.append({"Scenario": names[key], "Operating model": title(name), **_whole_fishery(own)})
            if made := tested.assessments.get(name):
                page.record((key, "failed_fits", name), made.failed_share, basis, se=made.failed_se)
    table, risk = pd.DataFrame(rows), HEADINGS[WORST_FINAL_RISK]
    page.table("operating_models", table, "Each scenario under each operating model.", basis, decimals=1)
    if (failing := table[table["Sustainable"] == "No"]).empty:
        page.say("Every scenario is sustainable under every operating model.", basis)
        return
    pairs = (
        f"“{own['Scenario']}” under “{own['Operating model']}” ({own[risk]:.0f}%)" for _, own in failing.iterrows()
    )
    with page.for_summary():
        page.say(f"With the operating models taken one by one, the final risk is too high for {listed(pairs)}.", basis)


def _whole_fishery(own: Performance) -> dict[str, object]:
    return {
        YIELD: round(own.mean("mean_yield_t")[0]),
        FINAL_LEVELS[own.scale]: final_levels(own)[0],
        HEADINGS[WORST_FINAL_RISK]: 100 * own.mean(WORST_FINAL_RISK)[0],
        "Sustainable": "Yes" if own.sustainable[0] else "No",
    }
