"""The sections of the monitoring chapter. Each leaves itself out of the report if the settings give nothing for it."""

import numpy as np
import pandas as pd
from scipy import special

from lib.catch_rates.standardised import NOT_CONVERGED
from lib.inputs.basis import Basis, weakest
from lib.management.monitoring import MonitoringDesign, share_limits
from lib.report import charts
from lib.report.page import Page
from lib.report.sections.headlines import headline
from lib.report.wording import number, percent, span, title
from lib.report.worked import worked

DAYS, MARGIN = "Days sampled", "Margin (±)"


def _days(values: pd.Series) -> str:
    return span(values.tolist(), "{:,}".format)


def _catch_rate_basis(design: MonitoringDesign) -> Basis:
    return weakest(*(given.basis for given in design.catch_rates.values() if given))


def _age_basis(design: MonitoringDesign) -> Basis:
    return weakest(*(given.basis for given in design.ages.values()))


def _cost_basis(design: MonitoringDesign) -> Basis:
    sources = [design.settings.prices, *design.settings.programmes.values()]
    return weakest(*(source.basis for source in sources if source))


def _worked_days(page: Page, design: MonitoringDesign) -> None:
    """The normal approximation, for the first series and the least fall."""
    name, given = next((name, own) for name, own in design.catch_rates.items() if own)
    settings, fall = design.settings, min(design.settings.falls)
    numbers = {"v": given.residual_variance, "d": given.days_per_record, "p": given.zero_share, "f": fall}
    numbers |= {"za": special.ndtri(1 - settings.significance), "zb": special.ndtri(settings.power)}
    subject = f"For {given.title or title(name)}, the approximate time to detect a fall of {percent(fall)}"
    arithmetic = "{v} × ({za} + {zb})^2 ÷ ln(1 − {f})^2 × {d} ÷ (1 − {p})"
    worked(page, given.basis, subject, arithmetic, None, "days", **numbers)


def catch_rates(page: Page, design: MonitoringDesign) -> None:
    """The observer days needed to detect each fall in catch rate."""
    if not design.catch_rates:
        page.omit_section()
        return
    settings, rows = design.settings, []
    for name, given in design.catch_rates.items():
        if given is None:
            for fall in settings.falls:
                page.record(("days", name, round(100 * fall)), None, Basis.ASSUMED, "days", reason=NOT_CONVERGED)
            page.say(f"There is no variance for {title(name).lower()}, because {NOT_CONVERGED}.", tone="warning")
            continue
        row = {
            "Series": given.title or title(name),
            "Variance": given.residual_variance,
            "Zeros": percent(given.zero_share),
            "Days a record": f"{given.days_per_record:g}",
        }
        for fall, days in design.observer_days.loc[name].items():
            page.record(("days", name, round(100 * fall)), days, given.basis, "days")
            row[percent(fall)] = days
        rows.append(row | {"Basis": given.basis.value})
    if not rows:
        return
    _worked_days(page, design)
    frame, basis, least = pd.DataFrame(rows), _catch_rate_basis(design), percent(min(settings.falls))
    text = f"Detecting a fall of {least} takes {_days(frame[least])} observer days."
    if len(frame) > 1:
        text += f" It takes fewest for {frame['Series'][frame[least].idxmin()]}."
    caption = (
        f"Observer days needed to detect each fall in catch rate, with {percent(settings.power)} power at the "
        f"{percent(settings.significance)} level."
    )
    with headline(page):
        page.say(text, basis)
        page.table("days", frame, caption, basis)


def ages(page: Page, design: MonitoringDesign) -> None:
    """The days of sampling needed to measure the share of old fish."""
    if not design.ages:
        page.omit_section()
        return
    settings, needed = design.settings, design.ageing_days
    sampled = np.unique(np.geomspace(3, max(100, needed.max()), 40).round())
    rows, lines = [], []
    for name, given in design.ages.items():
        label = given.title or title(name)
        lower, upper = share_limits(given, sampled, settings.confidence)
        lines.append(pd.DataFrame({DAYS: sampled, MARGIN: (upper - lower) / 2, "Series": label}))
        rows.append(
            {
                "Series": label,
                "Share of old fish": given.share_old,
                "Effective fish a day": given.effective_fish_per_day,
                "Days": needed[name],
                "Basis": given.basis.value,
            }
        )
        page.record(("ageing_days", name), needed[name], given.basis, "days")
        page.record(("effective_fish_per_day", name), given.effective_fish_per_day, given.basis)
        page.record(("share_old", name), given.share_old, given.basis)
    basis, goal, confidence = _age_basis(design), f"±{settings.margin:g}", percent(settings.confidence)
    for name, given in list(design.ages.items())[:1]:
        subject = f"For {rows[0]['Series']}, the standard error of the logit after {needed[name]} days"
        numbers = {"d": needed[name], "T": given.effective_fish_per_day, "p": given.share_old}
        worked(page, given.basis, subject, "1 ÷ √({d} × {T} × {p} × (1 − {p}))", **numbers)
    chart = charts.curves(pd.concat(lines), DAYS, MARGIN, colour="Series", levels={goal: settings.margin})
    page.figure("precision", chart, f"Half the width of the share's {confidence} interval.", basis)
    caption = f"Days of sampling needed to measure the share within {goal}."
    page.table("ages", pd.DataFrame(rows), caption, basis, figures=3)
    with headline(page):
        page.say(
            f"Measuring the share of old fish within {goal}, with {confidence} confidence, takes "
            f"{_days(needed)} days of sampling.",
            basis,
        )


def cost(page: Page, design: MonitoringDesign) -> None:
    """What each programme costs."""
    if not (prices := design.settings.prices):
        page.omit_section()
        return
    totals, names = design.costs.sum(axis=1), []
    for name, programme in design.settings.programmes.items():
        page.record(("cost", name), totals[name], weakest(prices.basis, programme.basis), prices.currency)
        names.append(programme.title or title(name))
    frame = design.costs.rename(columns=title).assign(Total=totals).set_axis(names).reset_index(names="Programme")
    basis = _cost_basis(design)
    page.table("cost", frame, f"The cost of one round of monitoring ({prices.currency}).", basis, decimals=0)
    with headline(page):
        page.say(f"One round of monitoring costs {prices.currency}{span(totals.tolist(), number)}.", basis)


def inputs(page: Page, design: MonitoringDesign) -> None:
    """What the chapter's figures rest on."""
    rests_on = {}
    if len(design.observer_days):
        rests_on["The variance of catch rates, and the share of zero catches"] = _catch_rate_basis(design)
    if design.ages:
        rests_on["The share of old fish, and the effective number of fish sampled in a day"] = _age_basis(design)
    if design.settings.prices:
        rests_on["Prices, and the size of each programme"] = _cost_basis(design)
    with headline(page):
        page.items(rests_on)
