# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Integrated model
#
# How much of the stock is left, and how much can be taken next year? This model, after Northrop and Campbell (2020),
# fits catch rates, lengths and ages together, and estimates growth and selectivity along with the size of the stock. It
# keeps the conventions of Stock Synthesis, the program that they used.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import numpy as np
import pandas as pd

from lib.biology import length_at_age
from lib.estimation.fitting import positive_interval
from lib.estimation.profiles import RISE_95
from lib.inputs.basis import weakest
from lib.inputs.names import listed
from lib.management import harvest_rule
from lib.management.status import has_msy
from lib.models import integrated_dynamics
from lib.models.compositions import AGES, LENGTHS, Compositions
from lib.models.integrated import Integrated
from lib.models.integrated_cases import fit_cases, integrated_cases, profile_fixed_value
from lib.report import charts, harvest_advice, integrated_results, model_sections
from lib.report.model_results import basis_of
from lib.report.page import Page
from lib.report.wording import number, percent, span, title

page = Page("integrated", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## The model
#
# Lengths at age $a$ are normal about a von Bertalanffy curve, which gives the share $P_{a,l}$ of that age in each
# length bin $l$. A fleet's selectivity is logistic in length. Averaged over the lengths at an age, it gives the share
# $s_a$ that is selected, and the selected weight $v_a$, for a weight at length $w_l$.
#
# $$
# s_l = \frac{1}{1 + 19^{-(l - l_{50})/(l_{95} - l_{50})}}, \qquad
# s_a = \sum_l P_{a,l}\,s_l, \qquad v_a = \sum_l P_{a,l}\,s_l\,w_l
# $$
#
# $N_a$ fish start the year, and die at the rate $Z_a$ through it, of which $M$ is natural. Each fleet's fishing
# mortality $F$ is the one that takes its catch $C$, dead discards included. The oldest age keeps its own survivors.
#
# $$
# Z_a = M + \sum_{\text{fleets}} F s_a, \qquad \bar N_a = N_a \frac{1 - e^{-Z_a}}{Z_a}, \qquad
# C = F \sum_a \bar N_a v_a
# $$
#
# Spawning biomass $S$ is the weight of mature fish at the start of the year. Where fish change sex, it is that of the
# females and a set share of the males. Recruits follow a Beverton-Holt curve of steepness $h$, times a deviation
# $\epsilon$ with standard deviation $\sigma_R$ and a bias adjustment $b$ from 0 to 1.
#
# $$
# N_0 = \frac{4 h R_0 S}{(1 - h) S_0 + (5h - 1) S}\,e^{\epsilon - b \sigma_R^2 / 2}
# $$

# %%
page.code(length_at_age.mean_and_sd_cm, length_at_age.length_key, Integrated.schedules)
page.code(integrated_dynamics.run, integrated_dynamics.next_year, integrated_dynamics.CatchEquation)
unfitted = integrated_cases(page.assessment)
page.say(integrated_results.describe(unfitted[""].model))
page.table("fleets", integrated_results.fleets_table(unfitted[""].model), "The fleets.", None, decimals=1)

# %% [markdown]
# ## The fit
#
# An index $I$ is lognormal about a multiple $q$ of the selected weight or numbers $V$. Its $\sigma$ is its CV plus an
# extra standard deviation. A sample of $n$ lengths, or of the ages in one length bin, has observed shares $o$ and
# expected shares $e$. Each kind of data has a weight $\lambda$.
#
# $$
# -\log L = \sum \lambda \left[\log \sigma + \frac{\log^2 (I / qV)}{2 \sigma^2}\right]
# + \sum \lambda\,n\,o \log \frac{o}{e} + \sum \frac{\epsilon^2}{2 \sigma_R^2}
# $$
#
# Fish caught together are alike, so a sample may hold less information than its size suggests. If the settings ask for
# it, each fleet's samples are weighted down until its yearly mean lengths and ages scatter as much as the model
# expects, following Francis (2011). The base case sets these weights for all the cases.

# %%
page.code(Integrated.evaluate, Integrated.fit_index, Integrated.expected_fish)
page.code(Compositions.negative_log_likelihoods, Compositions.mean_residuals, Compositions.francis_weights)
cases = fit_cases(unfitted)
converged = [case for case in cases if case.fit.converged]
lead = model_sections.leading_case(page, converged)
base = cases[0] if cases[0].fit.converged else None
shown = [case for case in converged if case is base or case is lead]
for case in cases:
    integrated_results.record(page, case, in_full=case is base or case is lead)
model_sections.convergence(page, cases)
if base and base.fit.components:
    caption = f"{base.title}: the parts of the negative log-likelihood, after weighting."
    page.table("components", integrated_results.components_table(base), caption, base.basis, decimals=2)

# %% [markdown]
# ## Estimates
#
# Standard errors take the catch and every fixed parameter as exactly right. Yields are landings.

# %%
if shown:
    model_sections.estimates(page, shown, integrated_results.reported)
else:
    page.omit_section()

# %% [markdown]
# ## Growth and selectivity

# %%
if case := base or lead:
    LENGTH, SELECTED = "Length (cm)", "Selected (%)"
    chart = charts.curves(integrated_results.growth_curve(case), "Age (years)", LENGTH, height=170)
    page.figure("growth", chart, f"{case.title}: mean length at age, and the band that holds 95% of fish.", case.basis)
    lines = pd.concat(
        pd.DataFrame({LENGTH: case.model.lengths_cm, SELECTED: 100 * at_length, "Curve": title(curve)})
        for curve, at_length in zip(case.model.fleets.curves, case.fit.value("selectivity_at_length"), strict=True)
    )
    chart = charts.curves(lines, LENGTH, SELECTED, colour="Curve", height=170)
    page.figure("selectivity", chart, f"{case.title}: selectivity at length.", case.basis)
else:
    page.omit_section()

# %% [markdown]
# ## Fit to the index

# %%
model_sections.index_fit(page, shown, lead)

# %% [markdown]
# ## Fit to the lengths and ages

# %%
if base and base.model.compositions:
    for kind, axis, what in ((LENGTHS, "Length (cm)", "lengths"), (AGES, "Age (years)", "ages")):
        if kind in base.model.compositions:
            observed, expected = integrated_results.pooled_samples(base, kind, axis)
            chart = charts.curves(expected, axis, "Share (%)", observed, panel="Fleet")
            caption = f"{base.title}: {what} in the samples (points) and as fitted (lines), over all years."
            page.figure(kind, chart, caption, base.basis)
else:
    page.omit_section()

# %% [markdown]
# ## The stock through time

# %%
if lead:
    caption, axis = "Spawning biomass as a share of its unfished level.", "Share of unfished (%)"
    model_sections.by_region(page, "depletion", shown, lead, "depletion_by_region", axis, caption)
    years, depletion = lead.model.years, lead.fit.value("depletion")
    page.say(
        f"{lead.title}: spawning biomass was lowest in {years[depletion.argmin()]}, at {percent(depletion.min())} of "
        f"unfished, and was {percent(depletion[-1])} at the start of {years[-1]}.",
        lead.basis,
    )
    RECRUITS, case = "Recruits (millions)", base or lead
    millions = case.fit.value("recruits") / 1e6
    lower, upper = positive_interval(millions, case.fit.se("recruits") / 1e6)
    lines = pd.DataFrame({"Year": years, RECRUITS: millions, "lower": lower, "upper": upper})
    caption = f"{case.title}: fish of age zero{', with the 95% interval' * bool(len(case.fit.point))}."
    page.figure("recruits", charts.curves(lines, "Year", RECRUITS, height=160), caption, case.basis)
    if case := next((case for case in [lead, *converged] if case.model.settings.sex_change), None):
        MATURE = "Mature biomass (t)"
        lines = pd.concat(
            pd.DataFrame({"Year": years, MATURE: case.fit.value(f"mature_{sex}_biomass_t"), "Sex": title(sex)})
            for sex in ("female", "male")
        )
        chart = charts.curves(lines, "Year", MATURE, colour="Sex", height=160)
        page.figure("sexes", chart, f"{case.title}: mature biomass of each sex.", case.basis)
else:
    page.omit_section()

# %% [markdown]
# ## Reference points
#
# Under a steady $F$, shared among the fleets as in the last year with a catch, each recruit leaves a share $\phi$ of
# its unfished spawning biomass. The stock then settles at the recruitment below. MSY is the greatest yield over all
# such $F$.
#
# $$
# R = R_0\,\frac{4 h - (1 - h)/\phi}{5h - 1}
# $$

# %%
if lead:
    page.code(integrated_dynamics.IntegratedOutlook.equilibrium)
    STOCK, YIELD = "Spawning biomass (% of unfished)", "Landings (t a year)"
    chart = charts.curves(integrated_results.equilibrium_curve(lead, STOCK, YIELD), STOCK, YIELD, height=170)
    page.figure("equilibrium", chart, f"{lead.title}: the yield that holds the stock at each level.", lead.basis)
    if has_msy(lead.fit):
        level, ratio = lead.fit.value("msy_depletion"), lead.fit.value("harvest_ratio")
        X, Y = "Spawning biomass ÷ that at MSY", "F ÷ F at MSY"
        path = pd.DataFrame({"Year": lead.model.years, X: lead.fit.value("depletion") / level, Y: ratio})
        page.figure("phase", charts.phase_plot(path, X, Y), f"{lead.title}: the stock and its fishing.", lead.basis)
        page.say(
            f"{lead.title}: MSY is {number(lead.fit.value('msy_t'))} t, at {percent(level)} of unfished. Fishing was "
            f"hardest in {lead.model.years[ratio.argmax()]}, at {number(ratio.max(), 2)} times the rate for MSY.",
            lead.basis,
        )
else:
    page.omit_section()

# %% [markdown]
# ## Recommended harvest
#
# The rate $F_{\text{target}}$ would hold the stock at its target. The harvest rule cuts that back when the stock, as a
# share $d$ of unfished, is under a trigger, and closes the fishery at a limit. A buffer $\beta$ allows for uncertainty.
# The forecast assumes that each year's harvest is taken in full, and that recruitment does not vary.
#
# $$
# F = \beta\,F_{\text{target}} \min\left(1, \max\left(0,
# \frac{d - d_{\text{limit}}}{d_{\text{trigger}} - d_{\text{limit}}}\right)\right)
# $$

# %%
page.code(harvest_rule.HarvestRule.share_of_target_rate, harvest_rule.forecast)
rule = harvest_rule.HarvestRule.of(page.assessment)
advice = {case.name: harvest_advice.record(page, case, rule) for case in cases}
case = lead or cases[0]
harvest_advice.show(page, case, advice[case.name], rule)

# %% [markdown]
# ## Sensitivities

# %%
if len(cases) > 1 and converged:
    frame = integrated_results.cases_table(cases, advice)
    caption = (
        "Spawning biomass and yields in each case. Likelihoods can be compared among the cases with a star. "
        "A case that is not determined has no figures."
    )
    page.table("cases", frame, caption, None, figures=3, decimals=1)
    peers = [case for case in converged if case.basis == cases[0].basis]
    if len(peers) > 1:
        low, high = (pick(peers, key=lambda case: case.fit.value("depletion", -1)) for pick in (min, max))
        text = (
            f"Over {len(peers)} cases, the latest spawning biomass runs from {percent(low.fit.value('depletion', -1))} "
            f"of unfished ({low.title}) to {percent(high.fit.value('depletion', -1))} ({high.title})."
        )
        if first_t := [own.harvest_t["value"].iloc[0] for c in peers if not isinstance(own := advice[c.name], str)]:
            text += f" The first recommended harvest is {span(first_t)} t."
        page.say(text, weakest(basis_of(peers), rule.basis))
else:
    page.omit_section()

# %% [markdown]
# ## Profiles on natural mortality and steepness
#
# The base case is fitted again with each of these held at other values. A value fits clearly worse if the total is more
# than 1.92 above its lowest point.

# %%
fitted_base = base and len(base.fit.point)
wanted = {name: integrated_results.profile_values(cases[0].model, name) for name in ("natural_mortality", "steepness")}
if not (fitted_base and any(wanted.values())):
    page.omit_section()
for name in filter(wanted.get, wanted) if fitted_base else ():
    parts, axis = profile_fixed_value(base.model, base.fit, name, wanted[name]), title(name)
    failed, parts = parts.index[parts["total"].isna()], parts.dropna(subset="total")
    for value, rise in [*parts["total"].items(), *((value, None) for value in failed)]:
        page.record(("profile", name, f"{value:g}"), rise, base.basis, reason="the refit did not converge")
    CHANGE, names = "Change in negative log-likelihood", lambda key: integrated_results.KINDS.get(key, title(key))
    lines = (
        parts.drop(columns="depletion")
        .rename(columns=names)
        .melt(var_name="Part", value_name=CHANGE, ignore_index=False)
    )
    chart = charts.curves(lines.reset_index(names=axis), axis, CHANGE, colour="Part", height=180)
    page.figure(f"profile_{name}", chart, f"Profile on {axis.lower()}, relative to the base case.", base.basis)
    near = parts[parts["total"] <= parts["total"].min() + RISE_95]
    at_an_end = np.isin(near.index, parts.index[[0, -1]]).any()
    page.say(
        f"Of the values tried, {axis.lower()} fits best at {parts['total'].idxmin():.3g}. The fit is within 1.92 "
        f"of that at {span(list(near.index), '{:.3g}'.format)}, where the latest spawning biomass is "
        f"{span(list(near['depletion']), percent)} of unfished."
        + " That reaches an end of the profile, so the data may allow values beyond it." * bool(at_an_end)
        + f" The refit did not converge at {listed(f'{value:g}' for value in failed)}." * bool(len(failed)),
        base.basis,
    )

# %% tags=["plumbing"]
page.close()
