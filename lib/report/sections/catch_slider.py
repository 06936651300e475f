"""A slider for next year's catch, with the biomass and the risks that follow. The PDF has the same as a chart."""

import math
from collections.abc import Iterator, Sequence

import pandas as pd

from lib.estimation.fitting import NotDeterminedError
from lib.inputs.basis import Basis, weakest
from lib.inputs.settings.projections import OPTION_YEARS
from lib.management.status import Status
from lib.models.scale import DEPLETION
from lib.report import charts
from lib.report.choosers import State
from lib.report.page import Page
from lib.report.printout import FROM_PRIORS
from lib.report.result import Result
from lib.report.sections._catch_options import part_names
from lib.report.sections.projections import Projected, leading
from lib.report.wording import capitalised, chance, count, number, of_case, on_scale, reference_level

STEPS = 10  # the most that the slider has between its ends, besides those of the present and the advised catch
REACH = 2  # how far it goes, as a multiple of the greater of those
PRESENT, BY_RULE, ADVISED = "the present catch", "the harvest rule’s catch", "the advised catch"
NAMED_OPTIONS = {"present_catch": PRESENT, "rule": BY_RULE, "advised_catch": ADVISED}
CATCH = "Catch (t)"


def _catches_to_try(options: pd.DataFrame) -> dict[float, str]:
    """Round tonnages from zero, and the present and the advised catch, each with its name if it has one."""
    firsts_t = options[options["year"] == options["year"].min()].groupby("option")["catch_t"].first()
    named: dict[float, str] = {}
    for option, name in NAMED_OPTIONS.items():
        if option in firsts_t:
            named[float(firsts_t[option])] = name
    top_t = REACH * max(named) or firsts_t.max()
    if not top_t:
        return named
    unit_t = 10.0 ** math.floor(math.log10(top_t / STEPS))
    step_t = next(own * unit_t for own in (1, 2, 2.5, 5, 10) if own * unit_t * STEPS >= top_t)
    round_t = [place * step_t for place in range(math.ceil(top_t / step_t) + 1)]
    unnamed = {own_t: "" for own_t in round_t if number(own_t) not in map(number, named)}
    return dict(sorted((unnamed | named).items()))


def show(page: Page, projected: Sequence[Projected]) -> None:
    """The biomass and the risks that follow each catch, on the replicates of the leading catch options."""
    if not projected:
        return
    first = leading(page, projected)
    result, status, year = first.result, first.projections.status, first.result.first_open_year
    catches, basis = _catches_to_try(first.options), first.basis
    if BY_RULE in catches.values() and result.advising_rule:
        basis = weakest(basis, result.advising_rule.basis)
    try:
        rows = result.catch_options({repr(own_t): [own_t] * OPTION_YEARS for own_t in catches}, first.scenario)
    except NotDeterminedError as problem:
        page.say(f"No range of catches is shown, because {problem}.", basis, "warning")
        return
    rows = rows.assign(part=part_names(rows).map(page.assessment.for_readers))
    replicates = page.assessment.settings.projections.replicates
    cautions = list(_cautions(first))
    states = [
        _catch_state(rows[rows["catch_t"] == own_t], name, result, status, replicates, cautions, basis)
        for own_t, name in catches.items()
    ]
    names = list(catches.values())
    start = next(names.index(own) for own in (BY_RULE, ADVISED, PRESENT) if own in names)
    counted = "Landings" if result.counts_discards else "Catch"
    relied_on = result.finding.stock_in_summary_year
    if relied_on and not (first.first_drawn and first.first_drawn <= relied_on.final_year + 1):
        text = f"The figures below start from estimates after {relied_on.final_year}, which are not relied on."
        page.say(text, basis, "warning")
    page.slider("catch", f"Try a catch for {year}", f"{counted} in {year}", states, start)
    _catch_curves(page, rows[rows["part"] == ""], first, basis)


def _cautions(projected: Projected) -> Iterator[str]:
    yield f"These figures are for {of_case(projected.title)}."
    if projected.result.rests_on_priors:
        yield FROM_PRIORS
    if not len(projected.result.fit.point):
        yield "It estimates no parameter, so the chances leave out any uncertainty about the present stock."
    if projected.result.short_term:
        yield "They assume that recruitment does not fall with the spawning stock."
    if projected.result.settled_years:
        yield "They take no account of the catches that are fixed in advance."
    if projected.projections.is_rough:
        yield "The likelihood is far from normal, so the chances are rough."


def _catch_state(
    rows: pd.DataFrame, name: str, result: Result, status: Status, replicates: int, cautions: list[str], basis: Basis
) -> State:
    """`rows` are those of one catch, by year and part."""
    whole, write, key = rows[rows["part"] == ""], on_scale(status.scale), status.scale.key
    after, last = whole.iloc[0], whole.iloc[-1]
    year, last_year = after["year"] + 1, last["year"] + 1
    measure = f"of unfished {result.measure}" if status.scale == DEPLETION else result.measure

    def if_kept(written: str) -> str:
        return f"{capitalised(written)} in {last_year}, if that catch is kept up"

    figures = [(write(after[key]), f"{measure} in {year} (median)", if_kept(write(last[key])))]
    risks = {"risk_of_decline": "that the stock has fallen by"} | {
        risk: f"of being under the {risk.rpartition('_')[2]} of {reference_level(level, status.scale)} in"
        for risk, level in status.risks.items()
    }
    for risk, words in risks.items():
        now, later = (chance(own[risk], replicates) for own in (after, last))
        figures.append((capitalised(now), f"chance {words} {year}", if_kept(later)))
    sentences = []
    parts = rows[(rows["part"] != "") & (rows["year"] == after["year"])]
    if len(parts) and "risk_below_limit" in parts and parts["risk_below_limit"].any():
        worst = parts.sort_values("risk_below_limit").iloc[-1]
        risk_there = chance(worst["risk_below_limit"], replicates)
        sentences.append(f"{worst['part']} has the greatest chance of being under the limit in {year}: {risk_there}.")
    for own, span in ((after, f"in {after['year']}"), (last, f"in one or more of the {OPTION_YEARS} years")):
        if own["risk_catch_not_taken"]:
            untaken = chance(own["risk_catch_not_taken"], replicates)
            sentences.append(f"The chance that this catch cannot be taken in full {span} is {untaken}.")
    amount = f"{number(after['catch_t'])} t"
    return State(f"{amount} ({name})" if name else amount, figures, " ".join([*sentences, *cautions]), basis)


def _catch_curves(page: Page, whole: pd.DataFrame, projected: Projected, basis: Basis) -> None:
    """The slider's figures as a chart, which is what the PDF shows, and as a folded table."""
    status, first = projected.projections.status, whole["year"].min()
    scale = status.scale
    headings = {scale.key: scale.axis, "risk_of_decline": "Chance of a fall (%)"}
    headings |= {risk: f"Chance under the {risk.rpartition('_')[2]} (%)" for risk in status.risks}
    whole = whole[whole["year"].isin([first, whole["year"].max()])]
    table = pd.DataFrame({CATCH: whole["catch_t"], "Year": whole["year"] + 1})
    for key, heading in headings.items():
        table[heading] = (scale.factor if key == scale.key else 100) * whole[key]
    lines = table.melt([CATCH, "Year"], var_name="Of", value_name="Outcome")
    lines["After"] = [f"In {year}, after {count(year - first, 'year')} of that catch" for year in lines["Year"]]
    chart = charts.curves(lines, CATCH, "Outcome", colour="After", panel="Of", share_y=False, marked=True, y_title="")
    caption = (
        f"The median {projected.result.measure} and the risks that follow each yearly catch from {first}, in "
        f"{of_case(projected.title)}."
    )
    page.figure("catch_range", chart, caption, basis)
    page.table("catch_range", table, "The figure's values.", basis, decimals=1, folded=True)
