"""The sections of the projections chapter."""

from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from lib.estimation.fitting import NotDeterminedError
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.management import projections
from lib.management.projections import Projections
from lib.report import charts
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections.models import SHARE_OF_UNFISHED, earlier_result
from lib.report.wording import count, number, percent, span, title

PAST_YEARS_SHOWN = 20
HEADINGS = {
    "depletion": "Median in {last} (% of unfished)",
    "risk_below_target": "Under target in {last} (%)",
    "risk_below_limit": "Under limit in {last} (%)",
    "risk_ever_below_limit": "Under limit in any year (%)",
    "risk_catch_not_taken": "Catch cannot be taken (%)",
}


@dataclass(frozen=True)
class Projected:
    """One case's projections. Their basis takes in that of the reference points."""

    result: Result
    projections: Projections
    basis: Basis


def chosen_results(page: Page) -> list[Result]:
    """The fits that the settings ask to have projected, with the main one first."""
    model, cases = projections.projected_cases(page.assessment)
    return [earlier_result(page, model, case) for case in cases]


def catches_t(page: Page, result: Result) -> list[float]:
    """The catches to try, in tonnes a year."""
    return projections.catch_levels_t(page.assessment.settings.projections, result.catch_t)


def project_and_describe(page: Page, results: Sequence[Result]) -> list[Projected]:
    """Project each case at the main one's catches, store the results, and say what the draws cover."""
    settings, main, projected = page.assessment.settings, results[0], []
    levels_t, shares = catches_t(page, main), projections.catch_shares(page.assessment, main.catch_t)
    replicates = count(settings.projections.replicates, "replicate")
    text = f"The projections use the {title(main.model).lower()} model, with {replicates}."
    page.say(f"{text} The catch is shared among regions as in {shares.name}." if len(shares) > 1 else text)
    for result in results:
        basis, prefix = weakest(result.basis, settings.reference_points.basis), "" if result is main else result.case
        try:
            outcomes = result.project(levels_t)
        except NotDeterminedError as problem:
            page.say(f"{result.title}: no projections are given, because {problem}.", basis, "warning")
            for catch_t in levels_t:
                for key in HEADINGS:
                    page.record((prefix, key, f"{catch_t:.10g}"), None, basis, reason=str(problem))
            continue
        for catch_t, (_, row) in zip(levels_t, outcomes.frame().iterrows(), strict=True):
            for key in HEADINGS:
                page.record((prefix, key, f"{catch_t:.10g}"), row[key], basis)
        projected.append(Projected(result, outcomes, basis))
        _describe_draws(page, projected[-1])
    return projected


def _describe_draws(page: Page, projected: Projected) -> None:
    result, outcomes = projected.result, projected.projections
    free, held = len(result.fit.point), sum(parameter.fixed for parameter in result.fit.parameters)
    covered = f"the draws cover {count(free, 'estimated parameter')}" if free else "no parameter is estimated"
    sentences = [f"{result.title}: {covered}."]
    if held:
        sentences.append(f"Taking {count(held, 'fixed one')} as exact understates the risks.")
    if not outcomes.recruitment_varies:
        sentences.append("Recruitment does not vary, so the risks leave out runs of poor years.")
    if outcomes.rejected:
        sentences.append(
            f"{count(outcomes.rejected, 'draw')} broke a bound or did not suit the data, and had to be drawn again."
        )
    page.say(" ".join(sentences), projected.basis)
    if outcomes.is_rough:
        allowed = percent(outcomes.plausible_share)
        text = f"{result.title}: the data allow only {allowed} of the normal draws, so these chances are rough."
        page.say(text, projected.basis, "warning")


def decision_table(page: Page, projected: Sequence[Projected]) -> None:
    """The outcome of each catch in each case, and a sentence on the risks for the summary."""
    if not projected:
        page.omit_section()
        return
    main, status, years = projected[0].result, projected[0].projections.status, projected[0].projections.years
    last, basis = main.catch_t.index[-1] + years, weakest(*(own.basis for own in projected))
    rows = pd.concat(own.projections.frame().assign(Case=own.result.title) for own in projected)
    table = pd.DataFrame({"Case": rows["Case"], "Catch (t)": rows["catch_t"].map("{:,.10g}".format)})
    for key, heading in HEADINGS.items():
        table[heading.format(last=last)] = 100 * rows[key]
    caption = (
        f"{main.measure.capitalize()} after {count(years, 'year')} of each catch, and the chances of being under the "
        f"target of {percent(status.target)} and the limit of {percent(status.limit)}. A catch cannot be taken if, in "
        "some year and region, too few fish are left for it."
    )
    page.table("decision", table, caption, basis, decimals=1)

    def chances(key: str) -> str:
        return listed(span(list(own), percent) for _, own in rows.groupby("catch_t")[key])

    over = "In the base case" if main.title == "Base case" else f"In the case “{main.title}”"
    if len(projected) > 1:
        over = f"Over {len(projected)} cases"
    text = (
        f"{over}, yearly catches of {listed(table['Catch (t)'].unique())} t leave the "
        f"{'simulated stock' if basis == Basis.SIMULATED else 'stock'} under the target in {last} with chances of "
        f"{chances('risk_below_target')}, and under the limit with chances of {chances('risk_below_limit')}."
    )
    if any(own.projections.is_rough for own in projected):
        text += " The fit is far from normal, so these are rough."
    with page.for_summary():
        page.say(text, basis)


def trajectories(page: Page, projected: Sequence[Projected]) -> None:
    """The first case's depletion under each catch."""
    if not projected:
        page.omit_section()
        return
    result, outcomes, basis = projected[0].result, projected[0].projections, projected[0].basis
    paths = outcomes.paths().groupby("catch_t").tail(outcomes.years + PAST_YEARS_SHOWN)
    lines = pd.DataFrame({"Catch": paths["catch_t"].map("{:,.10g} t a year".format), "Year": paths["year"]})
    lines[[SHARE_OF_UNFISHED, "lower", "upper"]] = 100 * paths[["depletion", "lower", "upper"]]
    levels = {"Target": 100 * outcomes.status.target, "Limit": 100 * outcomes.status.limit}
    caption = f"{result.title}: the median {result.measure}, and the band that holds 95% of the replicates."
    page.figure(
        "trajectories", charts.curves(lines, "Year", SHARE_OF_UNFISHED, panel="Catch", levels=levels), caption, basis
    )
    page.table(
        "trajectories", lines.rename(columns=str.capitalize), "The figure's values.", basis, decimals=1, folded=True
    )


def release_mortality(page: Page, levels_t: Sequence[float]) -> None:
    """The landings that have the same effect as each projected catch, once more fish are released."""
    if (release := page.assessment.settings.projections.release) is None:
        page.omit_section()
        return
    page.code(projections.landed_share)
    share = projections.landed_share(release)
    for catch_t in levels_t:
        page.record(("catch_after_release_mortality_t", f"{catch_t:.10g}"), share * catch_t, release.basis, "t")
    page.say(
        f"The share released goes from {percent(release.released_before)} to {percent(release.released_after)}, and "
        f"{percent(release.mortality)} die. The projections then hold for landings of "
        f"{listed(number(share * catch_t) for catch_t in levels_t)} t.",
        release.basis,
    )
