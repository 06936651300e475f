# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Summary

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from collections.abc import Callable

import pandas as pd

from lib import InputReview, Page
from lib.catch.history import catch_history, has_catch
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.management.status import Quantity, Status
from lib.models.registry import chosen_fit
from lib.report import charts
from lib.report.model_results import NO_MSY
from lib.report.wording import interval, number, percent, span, title

page = Page("summary", assessment, final_year, overrides)
settings = page.assessment.settings
history = catch_history(page.assessment) if has_catch(page.assessment) else None
earlier = page.earlier_chapters()
findings = [finding for chapter in earlier for finding in chapter.findings]
passed_on = [block for chapter in earlier for block in chapter.for_summary]
leading = chosen_fit(page.assessment, settings.summary, "summary") if findings else None
lead = next((finding for finding in findings if (finding.model, finding.case) == leading), None)

# %%
for warning in InputReview(page.assessment).warnings:
    page.say(f"warning: {warning}", tone="warning")
if lead is None:
    if not passed_on:
        page.say("This assessment fits no population model, so it gives no state of the stock.", tone="warning")
elif lead.stock is None:
    page.say(
        "The data do not determine the state of this stock, so no status, yield or advice is given. "
        f"In the {title(lead.model).lower()} model ({lead.title}), {lead.problem}.",
        tone="warning",
    )
    for key, unit in (("depletion", ""), ("msy_t", "t")):
        page.record(key, None, lead.basis, unit, reason=lead.problem)
else:
    stock, status = lead.stock, Status.of(lead.stock, settings.reference_points)
    depletion, catch_t = stock.depletion[-1], history.by_region_t.iloc[-1].sum()
    if lead.basis == Basis.SIMULATED:
        page.say(
            "These results come from simulated data. They are not the state of any real stock.", lead.basis, "warning"
        )
    sentences = [
        f"{stock.when.capitalize()} the {'simulated ' * (lead.basis == Basis.SIMULATED)}stock was at "
        f"{percent(depletion.value)} of its unfished {stock.measure}, which is {status.zone(depletion.value)}."
    ]
    if depletion.value > 1.25:
        sentences.append("No stock stays so far above its unfished level, so do not count on this figure.")
    if crossed := status.crossed(depletion):
        sentences.append(f"That verdict is uncertain: the 95% interval includes the {' and the '.join(crossed)}.")
    for zone in ("below the limit", "between the limit and the target"):
        if regions := [region for region, own in stock.depletion_by_region if status.zone(own.value) == zone]:
            sentences.append(f"{listed(regions)} {'was' if len(regions) == 1 else 'were'} {zone}.")
    if stock.msy:
        side = "above" if stock.msy.harvest_ratio.value > 1 else "below"
        sentences.append(f"The harvest rate was {side} the rate that gives the maximum sustainable yield (MSY).")
    if lead.case:
        sentences.append(f"These figures are for the case “{lead.title}”.")
    if any(other.stock is None and (other.model, other.case) == (lead.model, "") for other in findings):
        sentences.append("The data alone do not determine the stock: the base case gives no answer.")
    page.say(" ".join(sentences), lead.basis, "lead")

    def key_figure(
        quantity: Quantity, name: str, write: Callable[[float], str], unit: str = ""
    ) -> tuple[str, str, str]:
        return (
            write(quantity.value) + unit,
            name,
            f"95% interval\n{interval(quantity, write)}{unit}" * bool(quantity.se),
        )

    figures = [
        key_figure(depletion, f"of unfished {stock.measure}", percent),
        (f"{number(catch_t)} t", f"caught in {stock.final_year}", ""),
    ]
    if msy := stock.msy:
        figures.append(key_figure(msy.msy_t, "MSY, a year", number, " t"))
        figures.append(key_figure(msy.harvest_ratio, "of the MSY harvest rate", lambda ratio: number(ratio, 2)))
    else:
        figures.append(key_figure(stock.harvest_rate, f"harvest rate in {stock.final_year}", percent))
    page.key_figures(figures)
    page.record("depletion", depletion.value, lead.basis, se=depletion.se)
    page.record("msy_t", msy and msy.msy_t.value, lead.basis, "t", msy and msy.msy_t.se, NO_MSY)

# %%
if lead and lead.stock:
    share = "Biomass (% of unfished)"
    levels = {
        f"{name} {percent(level)}": 100 * level for name, level in (("Target", status.target), ("Limit", status.limit))
    }
    chart = charts.curves(stock.path(share), "Year", share, levels=levels, height=150)
    page.figure(
        "status", chart, f"{stock.measure.capitalize()}{', with its 95% interval' * bool(depletion.se)}.", lead.basis
    )
elif history and not any(block["kind"] == "figure" for block in passed_on):
    chart = charts.stacked_bars(history.by_sector_t.rename(columns=title), "Catch (t)", "Sector")
    page.figure("catch", chart, "Catch by year.", history.basis())

# %%
# One row for each model keeps this to a page. A fit to simulated data is no rival to one that has none.
rivals = [finding for finding in findings if lead.basis == Basis.SIMULATED or finding.basis != Basis.SIMULATED]
if len(rivals) > 1:
    rows = []
    for model in dict.fromkeys(finding.model for finding in rivals):
        own = [finding for finding in rivals if finding.model == model]
        stocks = [finding.stock for finding in own if finding.stock]
        rows.append(
            {
                "Model": title(model),
                "Cases determined": f"{len(stocks)} of {len(own)}",
                "Share of unfished": span([stock.depletion[-1].value for stock in stocks], percent),
                "MSY (t)": span([stock.msy.msy_t.value for stock in stocks if stock.msy], number),
                "Basis": weakest(*(finding.basis for finding in own)).value,
            }
        )
    page.table("cases", pd.DataFrame(rows), "The range of the estimates over each model's cases.", None)

# %%
for block in passed_on:
    if block["kind"] != "list":
        page.repeat(block)

# %% [markdown]
# ## What this rests on

# %%
if lead:
    points = settings.reference_points
    target = f"a target of {percent(points.target)}" if points.target else "the biomass that gives MSY as the target"
    if lead.stock and not lead.stock.msy:
        target = f"a target of {percent(status.target)}"
    reference = f"A limit of {percent(points.limit)} of unfished biomass, and {target}"
    page.items(dict(lead.rests_on) | {f"{reference}{f'. {points.source}' if points.source else ''}": points.basis})
    for caution in lead.cautions:
        page.say(caution, tone="warning")
elif not any(block["kind"] == "list" for block in passed_on):
    page.items({table.title: table.basis for table in page.assessment.tables.values()})
for block in passed_on:
    if block["kind"] == "list":
        page.repeat(block)
page.narrative()

# %% tags=["plumbing"]
page.close()
