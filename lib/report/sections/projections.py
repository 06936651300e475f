"""The sections of the projections chapter."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass
from functools import partial

import numpy as np
import pandas as pd

from lib.estimation.fitting import NotDeterminedError
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.management import projections
from lib.management.catch_options import Options
from lib.management.projections import Projections
from lib.management.status import Status
from lib.models.registry import chosen_fit
from lib.models.scale import DEPLETION
from lib.report import charts, first_page
from lib.report.page import Page
from lib.report.printout import FROM_PRIORS
from lib.report.result import Result
from lib.report.sections import _catch_options
from lib.report.sections._catch_options import in_headed_units, part_names, reference_levels, risks_in_words, unit_of
from lib.report.sections.models import SHARE_OF_UNFISHED, earlier_result
from lib.report.wording import chance, count, in_case, number, percent, span, title, year_ranges
from lib.report.worked import worked

PAST_YEARS_SHOWN = 20
EVEN_CHANCE = 0.5
# The quantities that are followed in each region, with their axes.
FOLLOWED = {
    "depletion": SHARE_OF_UNFISHED,
    "harvest_rate": "Harvest rate (%)",
    "fishing_mortality": "Mean F",
    "egg_production": "Eggs (% of unfished)",
    "recruitment": "Recruits (% of unfished)",
}
OVERRUN = "fishing is so heavy that it takes more than the exploitable biomass at the start of the year"


@dataclass(frozen=True)
class Projected:
    """One case's projections, or one scenario's.

    Attributes:
        result: The fit.
        projections: Its futures under the constant catches.
        basis: The weakest of the fit's, the reference points' and any of the settings for recruitment.
        title: The case's, or the scenario's.
        options: The frame of `Result.catch_options`.
        first_drawn: The first year whose estimate of recruitment is set aside and drawn afresh, if any is.
        scenario: The name of the scenario, if it is one.
    """

    result: Result
    projections: Projections
    basis: Basis
    title: str
    options: pd.DataFrame
    first_drawn: int | None = None
    scenario: str | None = None


def _headings(status: Status, last: int | None = None) -> dict[str, str]:
    """Those of the decision table, by key. `last` is the last projected year."""
    headings = {status.scale.key: f"Median in {last} ({status.scale.unit or '% of unfished'})"}
    headings |= {key: f"Under {key.rpartition('_')[2]} in {last} (%)" for key in status.risks}
    if status.limit:
        headings["risk_ever_below_limit"] = "Under limit in any year (%)"
    return headings | {"risk_catch_not_taken": "Catch cannot be taken (%)"}


def chosen_results(page: Page) -> list[Result]:
    """The fits that the settings ask to have projected, with the main one first."""
    model, cases = projections.projected_cases(page.assessment)
    return [earlier_result(page, model, case) for case in cases]


def catches_t(page: Page, result: Result) -> list[float]:
    """The catches to try, in tonnes a year."""
    return projections.catch_levels_t(page.assessment.settings.projections, result.catch_t)


def project_and_describe(page: Page, results: Sequence[Result]) -> list[Projected]:
    """Project each case and scenario at the main case's catches, store the results, and say what the draws cover."""
    settings, main = page.assessment.settings.projections, results[0]
    shares, replicates = (
        projections.catch_shares(page.assessment, main.catch_t),
        count(settings.replicates, "replicate"),
    )
    if main.rests_on_priors:
        page.say(FROM_PRIORS, main.basis, "warning")
    text = f"The projections use the {title(main.model).lower()} model, with {replicates}."
    if main.converged and main.counts_discards:
        text += " Every catch here is landings, and its dead discards are taken as well."
    if main.settled_years:
        text += (
            f" The catches that are fixed in advance for {year_ranges(main.settled_years)} count in the harvest rule's "
            "option alone. Every other catch starts in the first year."
        )
    page.say(f"{text} The catch is shared among regions as in {shares.name}." if len(shares) > 1 else text)
    levels_t, options_t = catches_t(page, main), main.usual_options()
    projected = [_project(page, own, "" if own is main else own.case, None, levels_t, options_t) for own in results]
    by_case = {result.case: result for result in results}
    for name, scenario in settings.scenarios.items():
        case = scenario.case or main.case
        result = by_case.get(case) or earlier_result(page, main.model, case)
        projected.append(_project(page, result, name, name, levels_t, options_t))
    return [own for own in projected if own]


def _project(
    page: Page, result: Result, prefix: str, scenario: str | None, levels_t: list[float], options_t: Options
) -> Projected | None:
    """`prefix` is the case's part of the keys."""
    settings, heading = page.assessment.settings, result.title
    future = projections.future_recruitment(page.assessment, scenario)
    basis = weakest(result.basis, settings.reference_points.basis)
    if future.model_fields_set:
        basis = weakest(basis, future.basis)
    if result.short_term:  # it rests on an interim year, and on recent recruitment going on
        basis = weakest(basis, Basis.ASSUMED)
    if scenario:
        heading = settings.projections.scenarios[scenario].title or title(scenario)
    try:
        outcomes, options = result.project(levels_t, scenario), result.catch_options(options_t, scenario)
    except NotDeterminedError as problem:
        page.say(f"{in_case(heading)} no projections are given, because {problem}.", basis, "warning")
        for catch_t in levels_t:
            for key in _headings(result.status):
                page.record((prefix, key, f"{catch_t:.10g}"), None, basis, unit_of(key), reason=str(problem))
        _catch_options.store_none(page, prefix, result, options_t, basis, str(problem))
        return None
    rows = outcomes.by_part()
    for row in rows.to_dict("records"):
        for key in rows.columns.drop(["catch_t", "species", "region"]):
            value = row[key] if np.isfinite(row[key]) else None
            parts = (prefix, key, f"{row['catch_t']:.10g}", row["species"], row["region"])
            reason = OVERRUN if key == "harvest_rate" else "this part of the stock has none when it is unfished"
            page.record(parts, value, basis, unit_of(key), reason=reason)
    projected = Projected(result, outcomes, basis, heading, options, future.first_year, scenario)
    _catch_options.store(page, prefix, options, basis, result)
    _describe_draws(page, projected, scenario)
    return projected


def _describe_draws(page: Page, projected: Projected, scenario: str | None) -> None:
    result, outcomes = projected.result, projected.projections
    free = len(result.fit.point) - len(result.fit.verdict.loose)
    held = sum(parameter.fixed for parameter in result.fit.parameters)
    if scenario:
        sentences = [f"The scenario “{projected.title}” has the parameters of “{result.title}”."]
    elif free:
        drawn = f"each replicate draws the {count(free, 'estimated parameter')} from the fit's sampling distribution"
        sentences = [f"{in_case(projected.title)} {drawn}."]
        if outcomes.rejected:
            sentences.append(
                f"A further {count(outcomes.rejected, 'draw')} crossed a bound or fitted the data poorly, and had to "
                "be rejected."
            )
        if held:
            sentences.append(f"Treating {count(held, 'fixed parameter')} as exact understates the uncertainty.")
    else:
        sentences = [
            f"{in_case(projected.title)} no parameter is estimated. Every replicate therefore has the same parameters, "
            "which understates the uncertainty."
        ]
    if loose := result.fit.verdict.loose:
        sentences.append(f"The draws hold {count(len(loose), 'parameter')} that the data do not determine.")
    page.say(" ".join([*sentences, outcomes.recruitment]), projected.basis)
    if outcomes.is_rough:
        allowed = percent(outcomes.plausible_share)
        text = (
            f"{in_case(projected.title)} the data allow only {allowed} of the normal draws, so these chances are rough."
        )
        page.say(text, projected.basis, "warning")


def _for_summary(page: Page, projected: Sequence[Projected]) -> list[Projected]:
    """Those that the summary may quote, with its own case first. None starts from an estimate that it disowns."""
    lead = page.earlier_finding(*chosen_fit(page.assessment, page.assessment.settings.summary, "summary"))
    if then := lead.stock_in_summary_year:
        projected = [own for own in projected if own.first_drawn and own.first_drawn <= then.final_year + 1]
    else:
        projected = [own for own in projected if not first_page.is_implausible(own.result.finding.stock)]
    if lead.stock is None:
        return []
    return sorted(projected, key=lambda own: (own.result.model, own.result.case) != (lead.model, lead.case))


def leading(page: Page, projected: Sequence[Projected]) -> Projected:
    """The projections that the figures show: those that the summary quotes, or else the first."""
    return (_for_summary(page, projected) or projected)[0]


def catch_options(page: Page, projected: Sequence[Projected]) -> None:
    """Each option's effect over the next three years. The summary repeats the table of its own case."""
    if not projected:
        page.omit_section()
        return
    quoted, first = _for_summary(page, projected), leading(page, projected)
    others = [own for own in projected if own is not first]
    status = first.projections.status
    # A model with a short-term forecast gives the summary a table of its own.
    with page.for_summary("options") if quoted and not first.result.short_term else nullcontext():
        rows = first.options.assign(Case=first.title)
        _catch_options.table(page, "options", rows, first.result, status, first.basis)
    if others:
        rows = pd.concat(own.options.assign(Case=own.title) for own in others)
        _catch_options.table(page, "other_options", rows, first.result, status, _basis(others))
    rows = pd.concat(own.options.assign(Case=own.title) for own in projected)
    _catch_options.by_year(page, rows, first.result, status, _basis(projected))
    with page.for_summary("risk"):
        if quoted:
            _catch_options.describe_risk(page, first.options, first.result, first.title, first.basis)
        elif doubt := _doubt(page):
            page.say(f"These projections are no guide to the risk, because {doubt}.", tone="warning")


def _doubt(page: Page) -> str:
    lead = page.earlier_finding(*chosen_fit(page.assessment, page.assessment.settings.summary, "summary"))
    return first_page.doubt_about_start(lead)


def _basis(projected: Sequence[Projected]) -> Basis:
    return weakest(*(own.basis for own in projected))


def _last_year(projected: Projected) -> int:
    return projected.result.first_open_year + projected.projections.years - 1


def _outcomes(rows: pd.DataFrame, status: Status, last: int) -> pd.DataFrame:
    table = pd.DataFrame({"Case": rows["Case"], "Catch (t)": rows["catch_t"].map("{:,.10g}".format)})
    return table.assign(**in_headed_units(rows, _headings(status, last)))


def decision_table(page: Page, projected: Sequence[Projected]) -> None:
    """The outcome of each catch in each case, and a sentence on the risks for the summary."""
    if not projected:
        page.omit_section()
        return
    main, status, years = projected[0], projected[0].projections.status, projected[0].projections.years
    last, basis = _last_year(main), _basis(projected)
    rows = pd.concat([own.projections.frame().assign(Case=own.title) for own in projected], ignore_index=True)
    table = _outcomes(rows, status, last)
    risks = f", and the chances of being under {listed(reference_levels(status))}" if status.levels else ""
    when = f"after {count(years, 'year')}" if status.scale == DEPLETION else f"in the last of {count(years, 'year')}"
    caption = (
        f"{main.result.measure.capitalize()} {when} of each catch{risks}. The last column is the chance that, "
        "in some year, too few fish are left for the whole catch to be taken."
    )
    page.table("decision", table, caption, basis, decimals=1)

    quoted = _for_summary(page, projected)
    with page.for_summary("risk") if quoted else nullcontext():
        page.say(" ".join(_constant_catch_in_words(page, quoted or projected)), _basis(quoted or projected))


def _constant_catch_in_words(page: Page, projected: Sequence[Projected]) -> Iterator[str]:
    """The long-term outcome of one catch: that nearest to the advice, or else the greatest that was tried."""
    main, status = projected[0], projected[0].projections.status
    rows, advice = pd.concat(own.projections.frame() for own in projected), main.result.finding.advice
    tried_t = rows["catch_t"].unique()
    catch_t = tried_t[np.abs(tried_t - advice.landings_t).argmin()] if advice else tried_t.max()
    rows, last = rows[rows["catch_t"] == catch_t], _last_year(main)
    counted = "landed" if main.result.counts_discards else "caught"
    whose = "simulated stock" if _basis(projected) == Basis.SIMULATED else "stock"
    write = partial(chance, replicates=page.assessment.settings.projections.replicates)
    chances = {key: span(list(rows[key]), write, " to ") for key in _catch_options.distinct_risks(status)}
    outcome = f"the median {main.result.measure} in {last} is {span(list(rows[status.scale.key]), joint=' to ')} t"
    if chances:
        outcome = risks_in_words(chances, whose, last)
    yield f"If {catch_t:,.10g} t is {counted} every year, {outcome} ({page.ref('table', 'decision')})."
    if len(projected) > 1:
        yield f"These figures span {len(projected)} cases."
    if advice and any(rows[key].max() > EVEN_CHANCE for key in status.risks):
        yield (
            f"That catch is held for {count(main.projections.years, 'year')} whatever happens to the stock, whereas "
            f"the advice is for {advice.year} alone and is cut as the stock falls."
        )
    if main.result.short_term:
        yield "The projections assume that recruitment does not fall with the spawning stock."
    if not len(main.result.fit.point):
        yield f"The case “{main.title}” takes every parameter as exact, which understates the uncertainty."
    if any(own.projections.is_rough for own in projected):
        yield "The uncertainty of the fit is far from normal, so these probabilities are rough."


def regions(page: Page, projected: Sequence[Projected]) -> None:
    """The region or stock that fares worst under each catch, then all of them, and a sentence for the summary."""
    frames = [own.projections.by_part().assign(Case=own.title) for own in projected]
    rows = pd.concat(frames, ignore_index=True) if frames else pd.DataFrame({"species": [], "region": []}, dtype=str)
    rows = rows.assign(part=part_names(rows).map(page.assessment.for_readers)).query("part != ''")
    if rows.empty:
        page.omit_section()
        return
    last, basis = _last_year(projected[0]), _basis(projected)
    kind = "Stock" if (rows["species"] != "").any() else "Region"
    table = _outcomes(rows, projected[0].projections.status, last)
    table.insert(2, kind, rows["part"])
    worst = _catch_options.worst_parts(rows, ["Case", "catch_t"])
    caption = f"The {kind.lower()} that is most at risk under each catch, or else the most depleted."
    page.table("worst_region", table.loc[worst.index], caption, basis, decimals=1)
    others = {f"{FOLLOWED[key]}, {last}": 100 * rows[key] for key in FOLLOWED if key in rows and key != "depletion"}
    page.table("regions", table.assign(**others), f"Every {kind.lower()}.", basis, decimals=1, folded=True)

    quoted = [own.title for own in _for_summary(page, projected)]
    if quoted:
        worst = worst[worst["Case"].isin(quoted)]
    row = _catch_options.worst_parts(worst[worst["catch_t"] == worst["catch_t"].max()], ["catch_t"]).iloc[0]
    case = f" in the case “{row['Case']}”" if len(projected) > 1 else ""
    risk = chance(row["risk_ever_below_limit"], page.assessment.settings.projections.replicates)
    with page.for_summary("risk") if quoted else nullcontext():
        page.say(
            f"At {row['catch_t']:,.10g} t a year{case}, the weakest {kind.lower()} is {row['part']}. It ends at "
            f"{percent(row['depletion'])} of unfished, and the probability is {risk} that it falls below the limit in "
            f"some year ({page.ref('table', 'worst_region')}).",
            basis,
        )


def trajectories(page: Page, projected: Sequence[Projected]) -> None:
    """The leading case's level under each catch, and then the medians of each quantity by region."""
    if not projected:
        page.omit_section()
        return
    shown = leading(page, projected)
    result, outcomes, basis = shown.result, shown.projections, shown.basis
    paths = outcomes.paths().groupby("catch_t").tail(outcomes.years + PAST_YEARS_SHOWN)
    lines = pd.DataFrame({"Catch": paths["catch_t"].map("{:,.10g} t a year".format), "Year": paths["year"]})
    scale = outcomes.status.scale
    lines[[scale.axis, "lower", "upper"]] = scale.factor * paths[[scale.key, "lower", "upper"]]
    levels = {name.capitalize(): scale.factor * own for name, own in reversed(outcomes.status.levels.items())}
    caption = f"{shown.title}: the median {result.measure}, and the band that holds 95% of the replicates."
    page.figure("trajectories", charts.curves(lines, "Year", scale.axis, panel="Catch", levels=levels), caption, basis)
    page.table(
        "trajectories", lines.rename(columns=str.capitalize), "The figure's values.", basis, decimals=1, folded=True
    )

    rows = outcomes.paths_by_part().query("species == ''")
    has_regions = (rows["region"] != "").any()
    rows = rows.assign(
        Year=rows["year"],
        Catch=rows["catch_t"].map("{:,.10g} t".format),
        Region=rows["region"].replace("", "Whole stock"),
    )
    overrun = rows[(rows["quantity"] == "harvest_rate") & rows["median"].isna()]
    for catch, own in overrun.groupby("Catch", sort=False):
        page.say(f"At {catch} a year, no harvest rate is given for {year_ranges(own['Year'])}, when {OVERRUN}.", basis)
    if not has_regions:
        rows = rows[rows["quantity"] != scale.key]
        up = "Median" if scale == DEPLETION else FOLLOWED["fishing_mortality"]
        lines = rows.assign(**{up: scale.factor * rows["median"]}, Of=rows["quantity"].map(FOLLOWED))
        lines = lines.drop(columns=["lower", "upper"])
        chart = charts.curves(lines, "Year", up, colour="Catch", panel="Of", share_y=False, y_title="")
        followed = listed(title(name).lower() for name in rows["quantity"].unique())
        page.figure("future", chart, f"{shown.title}: the median {followed} under each yearly catch.", basis)
        return
    for name, own in rows.groupby("quantity", sort=False):
        lines = own.drop(columns=["lower", "upper"]).assign(**{FOLLOWED[name]: 100 * own["median"]})
        chart = charts.curves(lines, "Year", FOLLOWED[name], colour="Catch", panel="Region")
        what = result.measure if name == "depletion" else title(name).lower()
        page.figure(
            f"future_{name}", chart, f"{shown.title}: the median {what} by region, under each yearly catch.", basis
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
    numbers = {"C": max(levels_t), "m": release.mortality, "d0": release.released_before, "d1": release.released_after}
    arithmetic = "{C} ÷ (1 + {m} × ((1 − {d0}) ÷ (1 − {d1}) − 1))"
    worked(
        page, release.basis, "The equivalent of the greatest catch", arithmetic, share * max(levels_t), "t", **numbers
    )
    page.say(
        f"The share released changes from {percent(release.released_before)} to {percent(release.released_after)}, "
        f"and {percent(release.mortality)} of released fish die. The projections then hold for landings of "
        f"{listed(number(share * catch_t) for catch_t in levels_t)} t.",
        release.basis,
    )
