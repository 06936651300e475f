# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Monitoring design
#
# How many days must observers spend at sea to notice a fall in the catch rate, or to measure the share of old fish, and
# what would that cost? The methods follow O'Neill et al. (2011).

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first of those
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from contextlib import nullcontext

import numpy as np
import pandas as pd

from lib.catch_rates.standardised import NOT_CONVERGED
from lib.inputs.basis import Basis, weakest
from lib.management import monitoring
from lib.models.registry import models_of
from lib.report import charts
from lib.report.page import Page
from lib.report.wording import number, percent, span, title

page = Page("monitoring", assessment, final_year, overrides)
settings = page.assessment.settings.monitoring
rests_on = {}
headline = nullcontext if models_of(page.assessment) else page.for_summary
page.narrative()

# %% [markdown]
# ## Detecting a fall in catch rate
#
# A fall by the share $f$ lowers the mean log catch by $\delta = -\log(1 - f)$. With residual variance $\sigma^2$, a
# one-sided test at level $\alpha$ against a known reference has power $1 - \beta$ after about
#
# $$ n = \sigma^2 (z_{1-\alpha} + z_{1-\beta})^2 / \delta^2 $$
#
# catches above zero; the code uses the exact $t$ distribution. If a share $p$ of records are zeros and a record takes
# $d$ days, that is $nd/(1 - p)$ days. It supposes that vessels, places and seasons are held constant, and that the fall
# shows in the size of catches and not in the share of zeros.

# %%
variances, rows = monitoring.catch_rate_variances(page.assessment), []
for name, given in variances.items():
    needed = {}
    for fall in settings.falls:
        needed[percent(fall)] = given and monitoring.observer_days(given, fall, settings.power, settings.significance)
        basis = given.basis if given else Basis.ASSUMED
        page.record(("days", name, round(100 * fall)), needed[percent(fall)], basis, "days", reason=NOT_CONVERGED)
    if given is None:
        page.say(f"There is no variance for {title(name).lower()}, because {NOT_CONVERGED}.", tone="warning")
        continue
    inputs = {"Variance": given.residual_variance, "Zeros": percent(given.zero_share)}
    inputs["Days a record"] = f"{given.days_per_record:g}"
    rows.append({"Series": given.title or title(name), **inputs, **needed, "Basis": given.basis.value})
if rows:
    page.code(monitoring.detection_power, monitoring.observer_days)
    days, basis = pd.DataFrame(rows), weakest(*(given.basis for given in variances.values() if given))
    rests_on["The variance of catch rates, and the share of zero catches"] = basis
    least = percent(min(settings.falls))
    caption = (
        f"Observer days needed to detect each fall in catch rate, with {percent(settings.power)} power at the "
        f"{percent(settings.significance)} level."
    )
    with headline():
        easiest = f" It takes fewest for {days['Series'][days[least].idxmin()]}." * (len(days) > 1)
        page.say(
            f"Detecting a fall of {least} takes {span(list(days[least]), '{:,}'.format)} observer days.{easiest}", basis
        )
        page.table("days", days, caption, basis)
elif not variances:
    page.omit_section()

# %% [markdown]
# ## Measuring the share of old fish
#
# Fish school by age, so those caught on one day are alike. In a beta-binomial model with correlation $\rho$, a day's
# $m$ fish are worth $T = m / (1 + (m - 1)\rho)$ independent ones. After $d$ days the share of old fish $\pi$ has
#
# $$ \mathrm{se}(\mathrm{logit}\,\pi) = 1 / \sqrt{d\,T\,\pi(1 - \pi)} . $$

# %%
if ages := monitoring.age_variances(page.assessment):
    page.code(monitoring.fit_beta_binomial, monitoring.effective_fish_per_day, monitoring.share_limits)
    needed = {name: monitoring.ageing_days(given, settings.margin, settings.confidence) for name, given in ages.items()}
    sampled = np.unique(np.geomspace(3, max(100, *needed.values()), 40).round())
    rows, lines, share = [], [], "Share of old fish"
    for name, given in ages.items():
        label, (lower, upper) = given.title or title(name), monitoring.share_limits(given, sampled, settings.confidence)
        lines.append(pd.DataFrame({"Days sampled": sampled, "Margin (±)": (upper - lower) / 2, "Series": label}))
        rows.append((label, given.share_old, given.effective_fish_per_day, needed[name], given.basis.value))
        page.record(("ageing_days", name), needed[name], given.basis, "days")
        page.record(("effective_fish_per_day", name), given.effective_fish_per_day, given.basis)
        page.record(("share_old", name), given.share_old, given.basis)
    basis, goal = weakest(*(given.basis for given in ages.values())), f"±{settings.margin:g}"
    rests_on["The share of old fish, and the effective number of fish sampled in a day"] = basis
    chart = charts.curves(
        pd.concat(lines), "Days sampled", "Margin (±)", colour="Series", levels={goal: settings.margin}
    )
    page.figure("precision", chart, f"Half the width of the share's {percent(settings.confidence)} interval.", basis)
    frame = pd.DataFrame(rows, columns=["Series", share, "Effective fish a day", "Days", "Basis"])
    page.table("ages", frame, f"Days of sampling needed to measure the share within {goal}.", basis, figures=3)
    with headline():
        page.say(
            f"Measuring the share of old fish within {goal}, with {percent(settings.confidence)} confidence, takes "
            f"{span(list(needed.values()), '{:,}'.format)} days of sampling.",
            basis,
        )
else:
    page.omit_section()

# %% [markdown]
# ## Cost
#
# Salaries and allowances are paid for each observer and day, travel for each observer and trip, and ageing for each
# otolith. The vessel and the analysis are not costed.

# %%
if prices := settings.prices:
    page.code(monitoring.programme_cost)
    rows, totals = [], []
    for name, programme in settings.programmes.items():
        cost = monitoring.programme_cost(programme, prices)
        totals.append(sum(cost.values()))
        page.record(("cost", name), totals[-1], weakest(prices.basis, programme.basis), prices.currency)
        items = {title(item): float(value) for item, value in cost.items()}
        rows.append({"Programme": programme.title or title(name), **items, "Total": float(totals[-1])})
    basis = weakest(prices.basis, *(programme.basis for programme in settings.programmes.values()))
    rests_on["Prices, and the size of each programme"] = basis
    page.table(
        "cost", pd.DataFrame(rows), f"The cost of one round of monitoring ({prices.currency}).", basis, decimals=0
    )
    with headline():
        page.say(f"One round of monitoring costs {prices.currency}{span(totals, number)}.", basis)
else:
    page.omit_section()

# %% [markdown]
# ## Inputs

# %%
with headline():
    page.items(rests_on)

# %% tags=["plumbing"]
page.close()
