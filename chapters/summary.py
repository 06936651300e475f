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
assessment = None  # a folder, or a bundled assessment's name; None is the first of those
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import pandas as pd

from lib.catch.history import catch_history, has_catch
from lib.inputs.basis import Basis
from lib.inputs.names import listed
from lib.management.status import Status
from lib.report import charts
from lib.report.page import Page
from lib.report.wording import interval, number, percent, title, with_interval

page = Page("summary", assessment, final_year, overrides)
settings = page.assessment.settings
history = catch_history(page.assessment) if has_catch(page.assessment) else None
earlier = page.earlier_chapters()
findings = [finding for chapter in earlier for finding in chapter.findings]
passed_on = [block for chapter in earlier for block in chapter.for_summary]
leading = (settings.summary.model or findings[-1].model, settings.summary.case or "") if findings else None
lead = next((finding for finding in findings if (finding.model, finding.case) == leading), None)

# %%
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
        f"At the end of {stock.final_year} the {'simulated ' * (lead.basis == Basis.SIMULATED)}stock was at "
        f"{percent(depletion.value)} of its unfished biomass, which is {status.zone(depletion.value)}."
    ]
    if crossed := status.crossed(depletion):
        sentences.append(f"That verdict is uncertain: the 95% interval includes the {' and the '.join(crossed)}.")
    for zone in ("below the limit", "between the limit and the target"):
        if regions := [region for region, own in stock.depletion_by_region if status.zone(own.value) == zone]:
            sentences.append(f"{listed(regions)} {'was' if len(regions) == 1 else 'were'} {zone}.")
    side = "above" if stock.harvest_ratio.value > 1 else "below"
    sentences.append(f"The harvest rate was {side} the rate that gives the maximum sustainable yield (MSY).")
    if lead.case:
        sentences.append(f"These figures are for the case “{lead.title}”.")
    if any(other.stock is None and (other.model, other.case) == (lead.model, "") for other in findings):
        sentences.append("The data alone do not determine the stock: the base case gives no answer.")
    page.say(" ".join(sentences), lead.basis, "lead")

    def within(text: str) -> str:
        return text and f"95% interval\n{text}"

    page.key_figures(
        [
            (percent(depletion.value), "of unfished biomass", within(interval(depletion, percent))),
            (f"{number(stock.msy_t.value)} t", "MSY, a year", within(interval(stock.msy_t))),
            (f"{number(catch_t)} t", f"caught in {stock.final_year}", f"{percent(catch_t / stock.msy_t.value)} of MSY"),
            (
                number(stock.harvest_ratio.value, 2),
                "of the MSY harvest rate",
                within(interval(stock.harvest_ratio, lambda x: number(x, 2))),
            ),
        ]
    )
    page.record("depletion", depletion.value, lead.basis, se=depletion.se)
    page.record("msy_t", stock.msy_t.value, lead.basis, "t", stock.msy_t.se)

# %%
if lead and lead.stock:
    share = "Biomass (% of unfished)"
    path = pd.DataFrame(
        [(q.value, *(q.interval or (q.value,) * 2)) for q in stock.depletion], columns=[share, "lower", "upper"]
    )
    path = (100 * path).assign(Year=range(stock.final_year + 2 - len(path), stock.final_year + 2))
    levels = {
        f"{name} {percent(level)}": 100 * level for name, level in (("Target", status.target), ("Limit", status.limit))
    }
    chart = charts.curves(path, "Year", share, levels=levels, height=185)
    page.figure("status", chart, "Biomass at the start of each year, with its 95% interval.", lead.basis)
elif history and not any(block["kind"] == "figure" for block in passed_on):
    chart = charts.stacked_bars(history.by_sector_t.rename(columns=title), "Catch (t)", "Sector")
    page.figure("catch", chart, "Catch by year.", history.basis())

# %%
if len(findings) > 1:
    several_models = len({finding.model for finding in findings}) > 1
    rows = [
        {
            "Case": f"{title(finding.model)}: {finding.title}" if several_models else finding.title,
            "Share of unfished biomass": with_interval(finding.stock.depletion[-1], percent)
            if finding.stock
            else "Not determined",
            "MSY (t)": with_interval(finding.stock.msy_t) if finding.stock else "Not determined",
            "Basis": finding.basis.value,
        }
        for finding in findings
    ]
    page.table("cases", pd.DataFrame(rows), "Every case, with 95% intervals in brackets.", None)

# %%
for block in passed_on:
    page.repeat(block)

# %% [markdown]
# ## What this rests on

# %%
if lead:
    points = settings.reference_points
    target = f"a target of {percent(points.target)}" if points.target else "the biomass that gives MSY as the target"
    reference = f"A limit of {percent(points.limit)} of unfished biomass, and {target}"
    page.items(dict(lead.rests_on) | {f"{reference}{f' ({points.source})' if points.source else ''}": points.basis})
    for caution in lead.cautions:
        page.say(caution, tone="warning")
else:
    page.items({table.title: table.basis for table in page.assessment.tables.values()})
page.narrative()

# %% tags=["plumbing"]
page.close()
