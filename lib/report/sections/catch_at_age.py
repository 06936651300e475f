"""The sections of the catch-at-age chapter on the fit. Those on reference points and advice are in `short_term`."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from lib.estimation.fitting import Z_95
from lib.inputs.basis import weakest
from lib.management.status import StockInTonnes
from lib.models.scale import TONNES
from lib.report import charts, in_tonnes
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections.models import basis_of, describe_one_step
from lib.report.wording import capitalised, in_case, listed, number, uncapitalised

MEAN_F = "Mean F (per year)"
RECENT_YEARS = 25  # that the figure of the fits without each survey shows


def verdict(page: Page, result: Result | None) -> None:
    """How the leading case stands against any reference points."""
    if result and isinstance(stock := result.finding.stock, StockInTonnes):
        points = page.assessment.settings.reference_points
        basis = weakest(result.basis, points.basis) if in_tonnes.points_in_words(points) else result.basis
        sentences = in_tonnes.verdict_sentences(stock, points, result.basis)
        which = [f"This is for the case “{result.title}”."] if result.case else []
        page.say(" ".join([*sentences, *which]), basis)


def _paths(results: Sequence[Result], lead: Result, name: str, axis: str, factor: float = 1.0) -> pd.DataFrame:
    """A yearly quantity of each fit, with the interval of the leading one."""
    frames = []
    for result in results:
        rows = result.intervals(name)
        figures = {axis: rows["value"]} | {end: rows[end] if result is lead else np.nan for end in ("lower", "upper")}
        figures = {heading: factor * own for heading, own in figures.items()}
        frames.append(pd.DataFrame({"Case": result.title, "Year": rows["year"], **figures}))
    return pd.concat(frames, ignore_index=True)


def _levels(levels: Mapping[str, float | None]) -> dict[str, float]:
    return {name: level for name, level in levels.items() if level}


def through_time(page: Page, results: Sequence[Result], lead: Result | None) -> None:
    """Spawning biomass, mean F, recruitment and catch in each case, and one table of them for the leading case."""
    if lead is None:
        page.omit_section()
        return
    points, basis = page.assessment.settings.reference_points, basis_of(results)
    band = " The band is the 95% interval" + (f" for “{lead.title}”." if len(results) > 1 else ".")
    table = {}
    for name, axis, factor, levels in (
        (TONNES.key, TONNES.axis, 1.0, {"Trigger": points.trigger_t, "Limit": points.limit_t}),
        ("fishing_mortality", MEAN_F, 1.0, {"Limit": points.limit_f, "Target": points.target_f}),
        ("recruits", "Recruits (millions)", 1e-3, {}),
        ("fitted_catch_t", "Catch (t)", 1.0, {}),
    ):
        lines, reported, caption = _paths(results, lead, name, axis, factor), None, f"{lead.quantities[name].title}."
        if name == "fitted_catch_t":
            catch_t = lead.catch_t.sum(axis=1)
            reported = catch_t[catch_t > 0].rename_axis("Year").reset_index(name=axis)
            caption = "The catch as it was reported (points), and as the model estimates it (lines)."
        chart = charts.curves(lines, "Year", axis, reported, colour="Case", levels=_levels(levels), height=160)
        page.figure(name, chart, caption + band, basis)
        own = _paths([lead], lead, name, axis, factor).set_index("Year")
        table[axis] = own[axis]
        table |= {f"{axis}, {end}": own[end] for end in ("lower", "upper")}
    caption = f"{lead.title}: the figures' values, with their 95% intervals."
    page.table("series", pd.DataFrame(table).reset_index(), caption, lead.basis, figures=3, folded=True)
    for name, axis in (("numbers_at_age", "Numbers at age, in thousands"), ("f_at_age", "Fishing mortality at age")):
        by_age = lead.frame(name).pivot(index="year", columns="age_years", values="value")
        by_age = by_age.add_prefix("Age ").rename_axis(index="Year", columns=None).reset_index()
        page.table(name, by_age, f"{lead.title}: {uncapitalised(axis)}.", lead.basis, figures=3, folded=True)

    spawning_t = lead.frame(TONNES.key).set_index("year")["value"]
    mean_f = lead.frame("fishing_mortality").set_index("year")["value"]
    page.say(
        f"{in_case(lead.title)} spawning biomass was greatest in {spawning_t.idxmax()}, at "
        f"{number(spawning_t.max())} t, and "
        f"least in {spawning_t.idxmin()}, at {number(spawning_t.min())} t. Mean F was greatest in {mean_f.idxmax()}, "
        f"at {number(mean_f.max())}.",
        lead.basis,
    )


def parameters(page: Page, result: Result | None) -> None:
    """Every fixed effect of the leading case, with the key by which the settings name it."""
    if result is None:
        page.omit_section()
        return
    titles = {own.key: str(own).removeprefix("the ") for own in result.fit.parameters if not own.random}
    rows = result.parameters()
    rows = rows[rows["parameter"].isin(titles)]
    table = pd.DataFrame(
        {
            "Parameter": [capitalised(titles[key]) for key in rows["parameter"]],
            "Estimate": rows["value"],
            "SE": rows["se"].where(rows["estimated"]),
        }
    )
    caption = f"{result.title}: the parameters. One with no standard error is fixed, or tied to another."
    if rows["value"].isna().any():
        caption += " One with no estimate is not determined."
    page.table("parameters", table, caption, result.basis, figures=3, download=table.assign(Key=rows["parameter"]))


def fit_to_the_data(page: Page, result: Result | None) -> None:
    """Each fleet's observations beside their fit, and the one-step-ahead residuals by year and age."""
    if result is None:
        page.omit_section()
        return
    rows = result.observations().rename(columns={"year": "Year", "age_years": "Age"})
    for fleet, own in rows.groupby("fleet", sort=False):
        up = "Log catch (thousands)" if fleet == "Catch" else "Log index"
        own = own.sort_values(["Age", "Year"])
        own = own.assign(Of=[f"Age {age:.0f}" if np.isfinite(age) else fleet for age in own["Age"]])
        lines, points = (
            own.assign(**{up: np.log(own[column])})[["Year", "Of", up]] for column in ("expected", "observed")
        )
        points = points.assign(lower=points[up] - Z_95 * own["sd"], upper=points[up] + Z_95 * own["sd"])
        chart = charts.curves(
            lines, "Year", up, points, panel="Of", share_y=False, from_zero=False, height=130, error_bars=True
        )
        caption = (
            f"{result.title}: {'the catch' if fleet == 'Catch' else fleet} as observed (points, with 95% intervals) "
            "and as fitted (lines)."
        )
        page.figure(f"fit_{fleet}", chart, caption, result.basis)

    predicted = rows.dropna(subset="one_step")
    marks = predicted.assign(residual=predicted["one_step"], Age=predicted["Age"].fillna(0))
    caption = f"{result.title}: one-step-ahead residuals. A circle's area follows the size of its residual."
    if predicted["Age"].isna().any():
        caption += " A survey of biomass is drawn at age 0."
    page.figure("residuals", charts.bubbles(marks, "Year", "Age", "fleet"), caption, result.basis, still=True)
    named = predicted["series"].mask(predicted["fleet"] == "Catch", "Catch, " + predicted["series"])
    describe_one_step(page, result, predicted.assign(series=named))


def without_each_survey(page: Page, result: Result | None) -> None:
    """The leading case as it would be without each survey, in the last year with a catch, which every refit has."""
    if result is None or not result.settings.leave_one_out:
        page.omit_section()
        return
    if result.observations(one_step=False)["fleet"].nunique() < 3:
        page.say("There is only one survey, and the catch alone cannot determine the stock.")
        return
    refits, year = result.without_each_survey(), result.catch_t.index[-1]
    shown = [result, *(refit for refit in refits.values() if refit.converged)]
    table = pd.DataFrame({"Surveys": ["All", *(refit.title for refit in refits.values())]})
    decisive: list[str] = []
    for key, axis, word in ((TONNES.key, TONNES.axis, "biomass"), ("fishing_mortality", MEAN_F, "F")):
        lines = _paths(shown, result, key, axis)
        chart = charts.curves(lines[lines["Year"] > year - RECENT_YEARS], "Year", axis, colour="Case", height=160)
        caption = f"{result.quantities[key].title}, without each survey. The band is the 95% interval with them all."
        page.figure(f"without_{key}", chart, caption, result.basis)
        whole = result.intervals(key).set_index("year").loc[year]
        values = {name: _record_without(page, result, name, refit, key) for name, refit in refits.items()}
        table[axis] = [whole["value"], *values.values()]
        table[f"Change in {word} (%)"] = [np.nan, *(100 * (own / whole["value"] - 1) for own in values.values())]
        decisive += [name for name, own in values.items() if own < whole["lower"] or own > whole["upper"]]
    page.table("without", table, f"{result.title}: the estimates for {year}.", result.basis, figures=3)
    for refit in refits.values():
        if not refit.converged:
            page.say(f"{refit.title}, there are no estimates, because {refit.reason}.", result.basis, "warning")
    if decisive := list(dict.fromkeys(decisive)):
        with page.for_summary("trust"):
            page.say(
                f"The estimates depend on {listed(decisive)}. Without {'it' if len(decisive) == 1 else 'any one'}, "
                f"spawning biomass or mean F in {year} lies outside its 95% interval.",
                result.basis,
            )
    elif len(shown) > 1:
        page.say("Each of these estimates lies within the 95% interval of the fit to all the surveys.", result.basis)


def _record_without(page: Page, result: Result, survey: str, refit: Result, key: str) -> float:
    """Store a refit's yearly quantity for the last year with a catch, and return it. It is NaN if there is none."""
    year, value, se, reason = result.catch_t.index[-1], np.nan, np.nan, refit.reason
    if refit.converged:
        rows = refit.frame(key).set_index("year")
        (value, se), reason = rows.loc[year, ["value", "se"]], refit.why_not(key, rows.index.get_loc(year))
    parts, unit = (result.case, "without_survey", key, survey, year), result.quantities[key].unit
    page.record(parts, None if reason else value, result.basis, unit, se, reason)
    return value
