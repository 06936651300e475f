# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Age-structured model
#
# How much of the stock is left, once its ages are taken into account? This model, from Leigh et al. (2006), follows
# each year class through each region. Fish may breed before the fishery can catch them, and a fall in the index may
# come from poor year classes as well as from the catch.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import numpy as np
import pandas as pd

from lib.biology import recruitment, selectivity
from lib.estimation import likelihoods
from lib.estimation.replicates import run_each
from lib.inputs.basis import Basis
from lib.management import harvest_rule
from lib.models import age_dynamics
from lib.models.age_cases import age_cases, fit_case, recovery_test
from lib.models.age_samples import AgeSamples
from lib.models.age_structured import AgeStructured
from lib.models.self_test import self_test
from lib.report import age_results, charts, harvest_advice, model_sections
from lib.report.page import Page
from lib.report.scorecard import CHECKS
from lib.report.wording import number, percent

page = Page("age_structured", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## The model
#
# In each region, $N_{a,y}$ fish of age $a$ are alive in the middle of year $y$, when the whole catch $C_y$ is taken. A
# share $S_a$ of them is vulnerable, and each weighs $w_a$. The harvest rate $U$ is the catch over this exploitable
# biomass, and $M$ is natural mortality. The oldest age also keeps its own survivors.
#
# $$
# U_y = \frac{C_y}{\sum_a N_{a,y} S_a w_a}, \qquad N_{a+1,y+1} = N_{a,y}\,(1 - S_a U_y)\,e^{-M}
# $$
#
# Vulnerability is a Richards curve, with asymmetry $\gamma$. The line $z_a$ is set by the ages at 5% and 50%
# vulnerability, $a_{05}$ and $a_{50}$. For fishing, but not for a survey, it is multiplied by the share of each age
# that is of legal size. Fish that a one-year shift makes vulnerable stay so for life.
#
# $$
# S_a = \left(1 + e^{-z_a}\right)^{-\gamma}
# $$
#
# Egg production $E$ is the weight of mature females, as a share of the unfished stock's. Recruits follow a
# Beverton-Holt curve with unfished level $R_0$ and compensation $\kappa$, times a deviation $\epsilon$ that all regions
# share. The curve gives the median recruitment. The mean is higher, so a lightly fished stock can average more than
# its unfished level.
#
# $$
# N_{0,y+1} = R_0\,\frac{\kappa E_y}{1 + (\kappa - 1) E_y}\,e^{\epsilon_{y+1}}
# $$
#
# Closed ground gets the same recruits as open ground, and a set fraction of its fishing mortality. It matters only to
# the ages sampled there.

# %%
page.code(age_dynamics.run, age_dynamics.next_year, age_dynamics.run_closed_grounds)
page.code(selectivity.richards, selectivity.after_shift, recruitment.beverton_holt)
unfitted = age_cases(page.assessment)
page.say(age_results.describe(unfitted[""].model))

# %% [markdown]
# ## The fit
#
# The index is lognormal about the exploitable biomass halfway through the catch, and the deviations are normal. Ages
# have one of two likelihoods. The multinomial compares the counts $n_a$ with the expected shares $\hat p_a$. The
# cumulative one, which the report used, compares the share $F_a$ of each sample's weight up to each age. There $A$ is
# the number of fish aged, and $d$ counts the degrees of freedom.
#
# $$
# -\log L = -\sum n_a \log \hat p_a, \qquad
# -\log L = d \log \sigma + \frac{1}{2 \sigma^2} \sum A\,(F_a - \hat F_a)^2
# $$

# %%
page.code(AgeStructured.evaluate, likelihoods.multinomial, AgeSamples.cumulative)
cases = run_each(fit_case, unfitted.values())
for case in cases:
    age_results.record(page, case)
model_sections.convergence(page, cases)

converged = [case for case in cases if case.fit.converged]
shown, simulated = model_sections.apart_from_simulated(converged)
lead = model_sections.leading_case(page, shown)

# %% [markdown]
# ## Estimates
#
# Standard errors take the catch, the biology and every fixed parameter as exactly right.

# %%
if shown:
    model_sections.estimates(page, shown, age_results.reported)
else:
    page.omit_section()

# %% [markdown]
# ## Fit to the index

# %%
model_sections.index_fit(page, shown, lead)

# %% [markdown]
# ## The stock through time

# %%
if shown:
    caption, axis = f"{lead.model.measure.capitalize()} as a share of its unfished level.", "Share of unfished (%)"
    model_sections.by_region(page, "depletion", shown, lead, "depletion_by_region", axis, caption)
    caption, axis = "Catch as a share of the exploitable biomass.", "Harvest rate (%)"
    model_sections.by_region(page, "harvest_rate", shown, lead, "harvest_rate_by_region", axis, caption)

    series = {
        "Exploitable biomass": "exploitable_depletion",
        "Egg production": "spawning_depletion",
        "Recruits": "relative_recruits",
    }
    axis, years, depletion = "Share of unfished (%)", lead.model.years, lead.fit.value("depletion")
    lines = pd.concat(
        pd.DataFrame({"Year": years, axis: 100 * lead.fit.value(name), "Of": title}) for title, name in series.items()
    )
    page.figure(
        "stock",
        charts.curves(lines, "Year", axis, colour="Of", height=190),
        f"{lead.title}: the whole stock.",
        lead.basis,
    )
    page.say(
        f"{lead.title}: {lead.model.measure} was lowest in {years[depletion.argmin()]}, at {percent(depletion.min())} "
        f"of unfished. Egg production in {years[-1]} was {percent(lead.fit.value('spawning_depletion', -1))}.",
        lead.basis,
    )
else:
    page.omit_section()

# %% [markdown]
# ## Vulnerability
#
# Regions may differ in vulnerability at age only because their fish grow at different rates. To test that, each
# region's curve is matched by least squares with a logistic curve in length, over the normal scatter of length at age.

# %%
page.code(selectivity.length_equivalent)
if shown:
    AGE, SHARE, ages = "Age (years)", "Vulnerable (%)", lead.model.biology.ages
    lines = pd.concat(
        pd.DataFrame({AGE: ages, SHARE: 100 * at_age, "Region": region or "Whole stock", "To": gear})
        for gear, name in (("To sampling", "vulnerability"), ("To fishing", "fishing_vulnerability"))
        for region, at_age in zip(lead.model.regions, lead.fit.value(name).T, strict=True)
    )
    chart = charts.curves(lines, AGE, SHARE, colour="To", panel="Region")
    page.figure("vulnerability", chart, f"{lead.title}: vulnerability at age, outside any shift.", lead.basis)
    lengths = age_results.length_equivalents(lead)
    if len(lengths):
        frame = lengths.set_axis(["Length at 5% (mm)", "Length at 50% (mm)", "RMS miss (%)"], axis=1) * [1, 1, 100]
        frame = frame.rename(index={"": "Whole stock"}).reset_index(names="Region")
        page.table("lengths", frame, f"{lead.title}: vulnerability to fishing, by length.", lead.basis, decimals=1)
    if len(lengths) > 1:
        page.say(
            f"The length at 50% runs from {number(lengths['length50_mm'].min())} mm to "
            f"{number(lengths['length50_mm'].max())} mm. Length alone describes {lengths['miss'].idxmax()} least well.",
            lead.basis,
        )
else:
    page.omit_section()

# %% [markdown]
# ## Recommended harvest
#
# In each region, one harvest rate would hold the stock at its target. The harvest rule cuts that back in a straight
# line from its trigger to its limit, and multiplies it by a buffer. Future recruitment follows its curve.

# %%
if page.assessment.settings.harvest_rule.model_fields_set:
    page.code(harvest_rule.HarvestRule.share_of_target_rate, harvest_rule.forecast)
    rule = harvest_rule.HarvestRule.of(page.assessment)
    advice = {case.name: harvest_advice.record(page, case, rule) for case in cases}
    harvest_advice.show(page, lead or cases[0], advice[(lead or cases[0]).name], rule)
else:
    page.omit_section()

# %% [markdown]
# ## Fits that use simulated data
#
# These show what the method does with such data. They are not the state of the stock.

# %%
if simulated:
    model_sections.estimates(page, simulated, age_results.reported, "simulated_estimates")
else:
    page.omit_section()

# %% [markdown]
# ## Fit to the ages

# %%
if aged := next((case for case in [*shown, *simulated] if case.model.ages), None):
    observed, expected = age_results.pooled_ages(aged)
    chart = charts.curves(expected, "Age (years)", "Share (%)", observed, panel="Sample")
    caption = f"{aged.title}: ages in the samples (points) and as fitted (lines), over all years."
    page.figure("ages", chart, caption, aged.basis)
else:
    page.omit_section()

# %% [markdown]
# ## Does the method recover a known truth?
#
# Many sets of data are drawn from one case, and each is fitted afresh from distant starting values. A sound method has
# a small median error in the latest depletion, and 95% intervals that usually hold the true value.

# %%
recovery = page.assessment.settings.age_structured.recovery
truth = next((case for case in converged if recovery and recovery.replicates and case.name == recovery.truth), None)
if truth:
    page.code(self_test)
    limits, rows, sentences = {check.key: check for check in CHECKS}, [], []
    for name, outcomes in recovery_test(page.assessment, unfitted, truth.fit).items():
        case, fitted = unfitted[name], int(outcomes["converged"].sum())
        scores = {"bias": outcomes["error"].median(), "coverage": outcomes["covered"].mean()}
        page.record((name, "recovery_converged"), outcomes["converged"].mean(), Basis.SIMULATED)
        for key, score in scores.items():
            page.record(
                (name, f"recovery_{key}"), score if fitted else None, Basis.SIMULATED, reason="no refit converged"
            )
            limit = limits[f"self_test_{key}"]
            if not limit.passes(score):
                sentences.append(
                    f"“{case.title}” falls short: its {key} is {number(score, 2)}, and should be {limit.threshold}."
                )
        rows.append(
            (case.title, case.model.settings.age_likelihood, len(outcomes), fitted, *100 * np.array([*scores.values()]))
        )
    headings = ["Case", "Age likelihood", "Data sets", "Converged", "Median error (%)", "Coverage (%)"]
    caption = f"Recovery of the latest depletion, from data drawn at “{truth.title}”."
    page.table("recovery", pd.DataFrame(rows, columns=headings), caption, Basis.SIMULATED, decimals=1)
    met = "Every case has a median error within 5%, and coverage of at least 85%."
    page.say(" ".join(sentences) or met, Basis.SIMULATED, "warning" if sentences else "plain")
else:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
