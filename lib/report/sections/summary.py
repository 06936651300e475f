"""The sections of the summary, which is written from what the earlier chapters found and passed on.

Its order is that of a manager's questions: the state of the stock, the advice, the risk, how far to trust them, and
the catch options.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from lib.catch.history import catch_history, has_catch
from lib.inputs.basis import Basis, weakest
from lib.inputs.settings.whole import WITHOUT_UNFISHED_LEVEL, ReferencePoints
from lib.management.status import Finding, Quantity, Status, Stock, StockInTonnes
from lib.models.registry import chosen_fit
from lib.models.scale import DEPLETION, TONNES
from lib.report import charts, first_page, in_tonnes
from lib.report.blocks import Block
from lib.report.first_page import GREATEST_LIKELY_DEPLETION as GREATEST_LIKELY_DEPLETION
from lib.report.page import Page, SummaryTopic
from lib.report.printout import FROM_PRIORS, FROM_SIMULATION
from lib.report.wording import (
    BLANK,
    capitalised,
    interval,
    level,
    number,
    percent,
    reference_level,
    span,
    title,
    with_common_names,
    without_remedy,
)

MOST_KEY_FIGURES = 5
KeyFigure = tuple[str, str, str]


@dataclass(frozen=True)
class Gathered:
    """What the earlier chapters have for the summary.

    Attributes:
        findings: One for each case of each population model.
        lead: The one that the summary leads with, if there is a population model.
        passed_on: The sentences, figures and lists that the chapters marked for the summary.
    """

    findings: list[Finding]
    lead: Finding | None
    passed_on: list[Block]

    def about(self, topic: SummaryTopic) -> list[Block]:
        """What was passed on for one part of the summary, without the lists of inputs."""
        return [block for block in self.passed_on if block["for_summary"] == topic and block["kind"] != "list"]

    @property
    def stock(self) -> Stock | StockInTonnes | None:
        """The leading case's, as it stood in the year that the summary leads with."""
        return (self.lead.stock_in_summary_year or self.lead.stock) if self.lead else None


def gather(page: Page) -> Gathered:
    earlier = page.earlier_chapters()
    findings = [finding for chapter in earlier for finding in chapter.findings]
    leading = chosen_fit(page.assessment, page.assessment.settings.summary, "summary") if findings else None
    lead = next((finding for finding in findings if (finding.model, finding.case) == leading), None)
    earlier = sorted(earlier, key=lambda chapter: chapter.name != "catch_curve")  # it leads where no model does
    has_risk = any(block["for_summary"] == "risk" for chapter in earlier for block in chapter.for_summary)
    passed_on = [  # without projections, the risk is that of the closed loop
        block | {"for_summary": "risk"} if chapter.name == "mse" and not has_risk else block
        for chapter in earlier
        for block in chapter.for_summary
    ]
    return Gathered(findings, lead, passed_on)


def _repeat(page: Page, blocks: list[Block]) -> None:
    for block in blocks:
        page.repeat(block)


def _headline(page: Page, text: str, basis: Basis | None, tone: Literal["lead", "warning"] = "lead") -> None:
    """The first box. In a recomputation it says so, and the original's conclusion stands next to it."""
    original = page.assessment.settings.recomputation
    page.say(f"{first_page.RECOMPUTATION}. {text}".strip() if original else text, basis, tone)
    if original:
        page.say(f"The original assessment: {original}", tone="lead")


def state_of_the_stock(page: Page, gathered: Gathered) -> None:
    """The verdict and the key figures, or why there are none."""
    lead, stock = gathered.lead, gathered.stock
    if lead is None:
        _state_without_a_model(page, gathered)
        return
    if stock is None:
        _not_determined(page, lead)
        return
    sentences = list(first_page.state(lead, stock, page.assessment.settings.reference_points))
    if isinstance(stock, Stock) and not first_page.is_implausible(stock) and not _counts_discards(page, lead):
        sentences.append(first_page.catch_against_rate(stock, _latest_catch(page, stock)[1]))
    if lead.rests_on_priors:
        sentences.insert(0, FROM_PRIORS)
    elif not lead.is_fitted:
        catch_basis = catch_history(page.assessment).basis() if has_catch(page.assessment) else lead.basis
        sentences.insert(0, first_page.not_an_estimate(catch_basis))
    if lead.basis == Basis.SIMULATED:
        sentences.insert(0, FROM_SIMULATION)
    case = f"the case “{lead.title}” of " if lead.case else ""
    evidence = f"{page.ref('figure', 'status')}, {page.ref('chapter', lead.model)}"
    sentences.append(f"These figures are from {case}the {title(lead.model).lower()} model ({evidence}).")
    if stock is not lead.stock:
        sentences.append(f"The estimates after {stock.final_year} are not relied on.")
    is_doubtful = lead.rests_on_priors or lead.basis == Basis.SIMULATED or first_page.is_implausible(stock)
    _headline(page, " ".join(filter(None, sentences)), lead.basis, "warning" if is_doubtful else "lead")
    _key_figures(page, lead, stock)
    _repeat(page, gathered.about("state"))


def _state_without_a_model(page: Page, gathered: Gathered) -> None:
    """What the other methods found takes the place of a model's verdict."""
    blocks = gathered.about("state") + gathered.about("other")
    if not gathered.passed_on:
        text = "This assessment fits no population model, so it gives no state of the stock."
        _headline(page, text, None, "warning")
    elif page.assessment.settings.recomputation:
        opening = blocks.pop(0) if blocks and blocks[0].get("tone") == "lead" and "audience" not in blocks[0] else {}
        _headline(page, opening.get("text", ""), opening.get("basis"))
    _repeat(page, blocks)


def _not_determined(page: Page, lead: Finding) -> None:
    text = (
        "The data do not determine the state of this stock, so no status, yield or advice is given. "
        f"In the {title(lead.model).lower()} model ({lead.title}), {lead.problem}."
    )
    _headline(page, text, None, "warning")
    units = {"depletion": "", "msy_t": "t"}
    if lead.model in WITHOUT_UNFISHED_LEVEL:
        units = {TONNES.key: TONNES.unit, "fishing_mortality": "per year"}
    for key, unit in units.items():
        page.record(key, None, lead.basis, unit, reason=lead.problem)


def _key_figure(quantity: Quantity, name: str, write: Callable[[float], str], unit: str = "") -> KeyFigure:
    footnote = f"95% interval\n{interval(quantity, write)}{unit}" if quantity.se else ""
    return write(quantity.value) + unit, name, footnote


def _counts_discards(page: Page, lead: Finding) -> bool:
    """Whether the leading case's MSY is more than the landings at MSY."""
    results = next(own for own in page.earlier_chapters() if own.name == lead.model).record["results"]
    keys = (".".join(filter(None, [lead.model, lead.case, name])) for name in ("msy_t", "msy_landings_t"))
    msy_t, landed_t = (results.get(key, {}).get("value") for key in keys)
    return bool(msy_t and landed_t and not math.isclose(msy_t, landed_t))


def _latest_catch(page: Page, stock: Stock) -> tuple[int, float]:
    """The year and the tonnes."""
    catch_t = catch_history(page.assessment).by_region_t.sum(axis=1)
    year = int(np.clip(stock.final_year, *catch_t.index[[0, -1]]))  # an index may take a model beyond its catch
    return year, catch_t[year]


def _key_figures(page: Page, lead: Finding, stock: Stock | StockInTonnes) -> None:
    """The state, any advice and quota, and then the catch and the yield. The main ones are stored as results."""
    if isinstance(stock, StockInTonnes):
        state, *others = _figures_in_tonnes(page, stock, lead.basis)
    else:
        state, *others = _figures_against_unfished(page, stock, lead.basis, _counts_discards(page, lead))
    if first_page.is_implausible(stock):
        return
    if not lead.is_fitted:
        state = (*state[:2], "an illustration, not fitted to data")
    figures = [state]
    if lead.advice and not first_page.doubt_about_start(lead):
        figures.append(_key_figure(lead.advice.harvest_t, f"recommended for {lead.advice.year}", number, " t"))
    if quota_t := page.assessment.settings.summary.quota_t:
        figures.append((f"{quota_t:,.10g} t", "present quota", ""))
    page.key_figures([*figures, *others][:MOST_KEY_FIGURES])


def _figures_against_unfished(page: Page, stock: Stock, basis: Basis, counts_discards: bool) -> list[KeyFigure]:
    depletion, (year, catch_t) = stock.latest, _latest_catch(page, stock)
    figures = [
        _key_figure(depletion, f"of unfished {stock.measure}", percent),
        (f"{number(catch_t)} t", f"{'landed' if counts_discards else 'caught'} in {year}", ""),
    ]
    page.record("depletion", depletion.value, basis, se=depletion.se)
    if msy := stock.msy:
        name = "maximum sustainable yield (MSY)"
        figures.append(_key_figure(msy.msy_t, "MSY of dead catch, a year" if counts_discards else name, number, " t"))
        page.record("msy_t", msy.msy_t.value, basis, "t", msy.msy_t.se)
    else:
        page.record("msy_t", None, basis, "t", reason=stock.why_no_msy)
    if first_page.msy_rate_misleads(stock, catch_t):
        return figures
    if msy and msy.harvest_ratio:
        figures.append(_key_figure(msy.harvest_ratio, "times the MSY harvest rate", lambda ratio: number(ratio, 2)))
    elif stock.harvest_rate:
        figures.append(_key_figure(stock.harvest_rate, f"harvest rate in {stock.final_year}", percent))
    return figures


def _figures_in_tonnes(page: Page, stock: StockInTonnes, basis: Basis) -> list[KeyFigure]:
    figures = [
        _key_figure(stock.latest, f"{stock.measure} in {stock.final_year}", number, " t"),
        (f"{number(stock.catch_t)} t", f"caught in {stock.catch_year}", ""),
    ]
    page.record(TONNES.key, stock.latest.value, basis, TONNES.unit, stock.latest.se)
    if f := stock.fishing_mortality:
        figures.append(_key_figure(f, f"mean F at {stock.f_ages} in {stock.catch_year}", number))
        page.record("fishing_mortality", f.value, basis, "per year", f.se)
    else:
        page.record("fishing_mortality", None, basis, "per year", reason="the data do not determine it")
    return figures


def advice(page: Page, gathered: Gathered) -> None:
    """Next year's recommended harvest with its range, beside any present quota and against MSY."""
    lead, blocks = gathered.lead, gathered.about("advice")
    if lead is None or lead.stock is None:
        _repeat_or_omit(page, blocks)
        return
    if lead.advice and (doubt := first_page.doubt_about_start(lead)):
        page.say(f"No harvest is recommended here, because {doubt}.")
        return
    _repeat(page, blocks)
    if lead.advice is None:
        if not blocks:
            page.say("This assessment sets no harvest rule, so it recommends no harvest.")
        return
    quota_t, basis = page.assessment.settings.summary.quota_t, lead.advice.basis
    sentences = [(first_page.against_quota(lead.advice, quota_t), basis)] if quota_t else []
    sentences += first_page.range_of_advice(lead, gathered.findings)
    sentences.append((first_page.advice_against_msy(lead.advice, lead.stock), basis))
    for own in Basis:  # a paragraph for each label
        if text := " ".join(text for text, rests_on in sentences if text and rests_on == own):
            page.say(text, own)


def _repeat_or_omit(page: Page, blocks: list[Block]) -> None:
    _repeat(page, blocks)
    if not blocks:
        page.omit_section()


def risk(page: Page, gathered: Gathered) -> None:
    """The chance that the stock is below its reference points now, and under future catches."""
    lead, stock, blocks = gathered.lead, gathered.stock, gathered.about("risk")
    if lead is None or stock is None:
        _repeat_or_omit(page, blocks)
        return
    at_present = ""
    if lead.is_fitted and not first_page.is_implausible(stock):
        at_present = first_page.present_risk(stock, page.assessment.settings.reference_points)
    if at_present:
        page.say(at_present, lead.basis)
    elif not blocks:
        page.omit_section()
    _repeat(page, blocks)


def trust(page: Page, gathered: Gathered, warnings: Sequence[str] = ()) -> None:
    """The checks that failed, and every caution about the leading case. `warnings` are those about the inputs."""
    lead, stock, blocks = gathered.lead, gathered.stock, gathered.about("trust")
    for warning in warnings:
        page.say(f"Warning: {warning}", tone="warning")
    if lead is None or stock is None:
        _repeat(page, blocks)
        if not (blocks or warnings):
            page.omit_section()
        return
    doubts = []
    if first_page.is_implausible(stock):
        doubts.append(
            f"The model's figure is {percent(stock.latest.value)} of unfished. No stock stays so far above its "
            "unfished level, so that figure should not be relied on."
        )
    if any(own.stock is None and (own.model, own.case) == (lead.model, "") for own in gathered.findings):
        doubts.append("The data alone do not determine the stock: the base case gives no answer.")
    if not stock.latest.se:
        doubts.append("This case estimates no parameter, so the uncertainty of its figures is not measured.")
    if "diagnostics" not in page.assessment.chapters:
        doubts.append("No diagnostic checks were run on this assessment.")
    if doubts := [*doubts, *map(without_remedy, lead.cautions)]:
        page.say(with_common_names(page.assessment, " ".join(doubts)), tone="warning")
    _repeat(page, blocks)


def catch_options(page: Page, gathered: Gathered) -> None:
    """What each choice of catch or effort would do."""
    _repeat_or_omit(page, gathered.about("options"))


def further_results(page: Page, gathered: Gathered) -> None:
    """The stock through time, the range of the cases, and whatever else the chapters passed on."""
    if gathered.lead is None and not _shows_catch(page, gathered):
        page.omit_section()
    chart(page, gathered)
    range_of_cases(page, gathered)
    from_other_chapters(page, gathered)


def _shows_catch(page: Page, gathered: Gathered) -> bool:
    return has_catch(page.assessment) and not any(block["kind"] == "figure" for block in gathered.passed_on)


def chart(page: Page, gathered: Gathered) -> None:
    """The stock against the reference points. Without it, the catch is shown unless a chapter passed on a figure."""
    if (lead := gathered.lead) and (stock := gathered.stock):
        up, status = "Biomass (% of unfished)", Status.of(stock, page.assessment.settings.reference_points)
        if stock.scale != DEPLETION or "biomass" not in stock.measure:
            up = stock.scale.axis
        levels = {
            f"{name.capitalize()} {reference_level(own, stock.scale)}": stock.scale.factor * own
            for name, own in reversed(status.levels.items())
        }
        band = ", with its 95% interval" if stock.latest.se else ""
        caption = f"{stock.measure.capitalize()} {stock.time_of_year} each year{band}."
        page.figure("status", charts.curves(stock.path(up), "Year", up, levels=levels, height=130), caption, lead.basis)
    elif _shows_catch(page, gathered):
        history = catch_history(page.assessment)
        bars = charts.stacked_bars(history.by_sector_t.rename(columns=title), "Catch (t)", "Sector")
        page.figure("catch", bars, "Catch by year.", history.basis())


def range_of_cases(page: Page, gathered: Gathered) -> None:
    """One row for each model."""
    if (lead := gathered.lead) is None:
        return
    # A fit to simulated data is no rival to one that has none.
    rivals = [own for own in gathered.findings if lead.basis == Basis.SIMULATED or own.basis != Basis.SIMULATED]
    if len(rivals) < 2:
        return
    rows = []
    for model in dict.fromkeys(finding.model for finding in rivals):
        own = [finding for finding in rivals if finding.model == model]
        stocks = [finding.stock_in_summary_year or finding.stock for finding in own if finding.stock]
        row = {"Model": title(model), "Cases determined": f"{len(stocks)} of {len(own)}"}
        levels = [stock.latest.value for stock in stocks]
        if model in WITHOUT_UNFISHED_LEVEL:
            row[TONNES.axis] = span(levels)
        else:
            row["Share of unfished"] = span(levels, percent)
            row["MSY (t)"] = span([one.msy.msy_t.value for one in stocks if isinstance(one, Stock) and one.msy])
        rows.append(row | {"Basis": weakest(*(finding.basis for finding in own)).value})
    table = pd.DataFrame(rows).fillna(BLANK)
    table["Basis"] = table.pop("Basis")
    which = f"the estimates for {then.final_year}" if (then := lead.stock_in_summary_year) else "the latest estimates"
    page.table("cases", table, f"The range of {which} over each model's cases, whose assumptions differ.", None)


def from_other_chapters(page: Page, gathered: Gathered) -> None:
    """Whatever was passed on without a topic. With no population model, that has already led the summary."""
    if gathered.lead:
        _repeat(page, gathered.about("other"))


def _reference_points(lead: Finding, points: ReferencePoints) -> str:
    """Those of the leading case, in words. A model in tonnes may have none."""
    if lead.model in WITHOUT_UNFISHED_LEVEL:
        return capitalised(in_tonnes.points_in_words(points))
    target = f"a target of {level(points.target)}" if points.target else "the biomass that gives MSY as the target"
    measure = "biomass"
    if isinstance(stock := lead.stock, Stock):
        if not points.target and not (stock.msy and stock.msy.depletion >= points.limit):
            target = f"a target of {percent(Status.of(stock, points).levels['target'])}"
            if stock.msy:
                target += ", since the biomass that gives MSY is below the limit"
        measure = measure if measure in stock.measure else stock.measure
    return f"A limit of {level(points.limit)} of unfished {measure}, and {target}"


def rests_on(page: Page, gathered: Gathered) -> None:
    """The inputs and reference points behind the leading case, each with its basis."""
    lists = [block for block in gathered.passed_on if block["kind"] == "list"]
    if lead := gathered.lead:
        points = page.assessment.settings.reference_points
        items = dict(lead.rests_on)
        if reference := _reference_points(lead, points):
            items[f"{reference}. {points.source}" if points.source else reference] = points.basis
        page.items(items)
    elif not lists:
        page.items({table.title: table.basis for table in page.assessment.tables.values()})
    _repeat(page, lists)
