# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Model with variation in growth
#
# What if the gear takes only the larger fish of a year class? Then the fast growers meet fishing sooner, and those left
# are smaller than the growth curve says. This model, from Leigh et al. (2017), gives each fish its own growth, and
# follows each year class by the age at which its fish first became vulnerable.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first of those
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import numpy as np
import pandas as pd

from lib.biology.individual_growth import IndividualGrowth, quantile_quadrature, smooth_positive
from lib.estimation.replicates import run_each
from lib.inputs.basis import Basis
from lib.management.status import has_msy
from lib.models import variation_dynamics, variation_likelihoods
from lib.models.growth_variation import GrowthVariation
from lib.models.variation_cases import fit_case, variation_cases
from lib.models.variation_fleets import Fleets
from lib.report import charts, model_sections, variation_results
from lib.report.page import Page
from lib.report.variation_results import LENGTH, SHARE
from lib.report.wording import count, number, percent

page = Page("growth_variation", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## Growth
#
# Each fish has its own length at age zero, $L_0$, and its own asymptote, $L_\infty$. The two are normal and
# independent, and all fish share the rate $K$.
#
# $$
# L_a = e^{-Ka} L_0 + (1 - e^{-Ka})\,L_\infty
# $$
#
# Length at age $v$ is then normal, with mean $\mu_v$ and standard deviation $\sigma_v$. A curve $V$ gives the share of
# each length that is vulnerable. The weight at age $a$ of the fish that were vulnerable at age $v$, for each fish in
# the year class, is a sum over normal quantiles $z_i$ with weights $b_i$.
#
# $$
# w_{av} = \sum_i b_i\,V(\mu_v + \sigma_v z_i)\;E\left[W(L_a) \mid L_v = \mu_v + \sigma_v z_i\right]
# $$
#
# The lowest quantiles can give a negative length. It is bent smoothly up to zero before it is turned into a weight $W$,
# so that the likelihood keeps its derivatives.

# %%
page.code(IndividualGrowth.later_length, IndividualGrowth.later_weight_kg, quantile_quadrature, smooth_positive)

# %% [markdown]
# ## The population
#
# $N_{av}$ is the number of fish of age $a$, had all of them first become vulnerable at age $v$. A fish that is
# vulnerable stays so, to every fleet. From a set age on, $V$ is one. Fleet $f$ can land the biomass $B_f$,
# and takes the catch $C_f$ at mid-year.
#
# $$
# B_f = \sum_a \left[N_{aa}\,w^{f}_{aa} - \sum_{v < a} (N_{a,v+1} - N_{av})\,w_{av}\right], \qquad
# U = \sum_f \frac{C_f}{B_f}
# $$
#
# Here $w^f$ counts the fish that the fleet keeps. The plain $w$ counts all that the fleets kill, with the undersized
# fish that die after release. Only the vulnerable suffer the harvest rate $U$, and $M$ is natural mortality.
#
# $$
# N_{a+1,v} = N_{av}\,e^{-M}\,(1 - U) \quad (v \le a), \qquad N_{a+1,v} = N_{av}\,e^{-M} \quad (v > a)
# $$
#
# Fish spawn halfway through the catch. Recruits follow a Beverton-Holt curve with compensation $r$, times a deviation.

# %%
page.code(variation_dynamics.run, Fleets.curve, Fleets.vulnerability)
unfitted = variation_cases(page.assessment)
page.say(variation_results.describe(unfitted[""].model))

# %% [markdown]
# ## The fit
#
# Each kind of data sets its own weight, within bounds. An index's CVs may be scaled up, but not down. The log
# deviations sum to zero, and their scatter is bounded on both sides. A sample with fish in $q$ classes has observed
# shares $o$, expected shares $p$, and an effective size $T$ that is smaller the more ragged it is.
#
# $$
# -\log L = T D - \frac{q - 1}{2} \log T, \qquad D = \sum o \log \frac{o}{p}, \qquad T = \frac{q - 1}{2 D}
# $$
#
# $T$ is never more than the number of fish. Ages are compared within coarse classes of length, and there $T$ is at
# least half of that number.

# %%
page.code(GrowthVariation.evaluate, variation_likelihoods.bounded_normal, variation_likelihoods.self_weighted)
cases = run_each(fit_case, unfitted.values())
for case in cases:
    variation_results.record(page, case)
model_sections.convergence(page, cases)

converged = [case for case in cases if case.fit.converged]
shown, simulated = model_sections.apart_from_simulated(converged)
lead = model_sections.leading_case(page, shown)

# %% [markdown]
# ## Estimates
#
# MSY is the greatest steady landings at average recruitment. It keeps the final year's size limits, and the fleets'
# shares of that year's harvest rate.

# %%
if shown:
    page.code(variation_dynamics.equilibrium)
    model_sections.estimates(page, shown, variation_results.reported)
else:
    page.omit_section()

# %% [markdown]
# ## The stock through time

# %%
if shown:
    axis, years, rate = "Share of unfished (%)", lead.model.years, lead.fit.value("harvest_rate")
    caption = "Spawning biomass as a share of its unfished level."
    model_sections.by_region(page, "depletion", shown, lead, "depletion_by_region", axis, caption)
    series = {"Exploitable biomass": "exploitable_depletion", "Recruits": "relative_recruits"}
    lines = pd.concat(
        pd.DataFrame({"Year": years, axis: 100 * lead.fit.value(name), "Of": of}) for of, name in series.items()
    )
    chart = charts.curves(lines, "Year", axis, colour="Of", height=190)
    page.figure("stock", chart, f"{lead.title}: exploitable biomass and recruits.", lead.basis)
    caption = "The share of vulnerable fish that all fleets together take."
    model_sections.by_region(page, "harvest_rate", shown, lead, "harvest_rate_by_region", "Harvest rate (%)", caption)
    page.say(f"{lead.title}: the harvest rate peaked in {years[rate.argmax()]}, at {percent(rate.max())}.", lead.basis)
else:
    page.omit_section()

# %% [markdown]
# ## Fishing removes the fast growers first
#
# A model with one growth curve would lower every length of a year class alike. Here the long fish have been vulnerable
# for more seasons than the short ones.

# %%
if shown:
    year = min(years[rate.argmax()] + 1, years[-1])
    lines = variation_results.survivors(lead, year)
    panels = lines.assign(Age=[f"Age {age}" for age in lines["Age"]])
    chart = charts.curves(panels, LENGTH, SHARE, colour="Stock", panel="Age")
    caption = f"{lead.title}: lengths before the {year} season, as shares of what each year class would be unfished."
    page.figure("fast_growers", chart, caption, lead.basis)
    age = lead.model.pairs.all_vulnerable_age
    mean_cm = {
        stock: np.average(rows[LENGTH], weights=rows[SHARE])
        for stock, rows in lines[lines["Age"] == age].groupby("Stock")
    }
    page.say(
        f"{lead.title}: in {year}, fish of age {age} had a mean length of {number(mean_cm['As fished'])} cm. "
        f"Without fishing it would have been {number(mean_cm['Without fishing'])} cm.",
        lead.basis,
    )
else:
    page.omit_section()

# %% [markdown]
# ## Fits that use simulated data
#
# These show what the method does with such data. They are not the state of the stock.

# %%
if simulated:
    model_sections.estimates(page, simulated, variation_results.reported, "simulated_estimates")
    truth = next((case for case in shown if case.name == "published" and not len(case.fit.point)), None)
    if truth and (fit := simulated[0].fit).objective.space.free:
        true, free = truth.fit.end_point, [p for p in fit.objective.space.free if p.name != "log_deviation"]
        misses = {str(p): abs(fit.value(p.key) - true[p.key]) / fit.se(p.key) for p in free if p.key in true}
        for worst in sorted(misses, key=misses.get)[-1:]:
            page.say(
                f"{simulated[0].title}: leaving the deviations aside, {sum(miss < 2 for miss in misses.values())} of "
                f"{count(len(misses), 'estimate')} lie within two standard errors of “{truth.title}”. The furthest is "
                f"{worst}, at {number(misses[worst], 2)}.",
                Basis.SIMULATED,
            )
else:
    page.omit_section()

# %% [markdown]
# ## Fit to the index

# %%
fitted = [case for case in shown if len(case.model.index)] or simulated
model_sections.index_fit(page, fitted, next(iter(fitted), None))

# %% [markdown]
# ## Fit to the lengths and ages

# %%
measured = next((case for case in [*shown, *simulated] if case.model.lengths), None)
aged = next((case for case in [*shown, *simulated] if case.model.ages), None)
if measured:
    observed, expected = variation_results.pooled_lengths(measured)
    chart = charts.curves(expected, LENGTH, SHARE, observed, panel="Fleet")
    caption = f"{measured.title}: lengths (points) and the fit (lines), over all years. The end bins take the tails."
    page.figure("lengths", chart, caption, measured.basis)
    effective, fish = measured.fit.value("length_size"), measured.model.lengths.counts.sum(axis=1)
    page.say(
        f"The median length sample has {number(np.median(fish))} fish. The median effective size is "
        f"{number(np.median(effective))}.",
        measured.basis,
    )
if aged:
    observed, expected = variation_results.mean_ages(aged)
    chart = charts.curves(expected, LENGTH, "Mean age (years)", observed, panel="Fleet")
    caption = f"{aged.title}: mean age at length (points) and the fit (lines), over all years."
    page.figure("ages", chart, caption, aged.basis)
if not (measured or aged):
    page.omit_section()

# %% [markdown]
# ## The posterior of MSY
#
# The No-U-Turn sampler draws the parameters, and MSY is worked out for each draw. The priors are flat between the
# bounds, on the log scale for all but the deviations. A posterior is quoted only if the chains pass their checks.

# %%
asked = [case for case in cases if case.model.settings.posterior_draws and len(case.fit.point)]
for case in asked:
    draws_t, reason = None, case.fit.reason or variation_results.NO_MSY
    if case.fit.converged and has_msy(case.fit):
        draws_t, scores, failed = variation_results.msy_posterior(page.assessment, case)
        reason = f"the chains fail their checks: {'; '.join(failed)}" if failed else ""
        for key, score in scores.items():
            page.record((case.name, key), score if np.isfinite(score) else None, case.basis, reason=reason)
        MSY, BELOW, steps = "MSY (t a year)", "Draws below (%)", np.linspace(0, 100, 101)
        lines = pd.concat(
            pd.DataFrame({MSY: np.percentile(chain, steps), BELOW: steps, "Chain": f"Chain {n}"})
            for n, chain in enumerate(draws_t, 1)
        )
        caption = f"{case.title}: {len(draws_t)} chains of {draws_t.shape[1]} draws, after as many for tuning."
        chart = charts.curves(lines, MSY, BELOW, colour="Chain", height=190)
        page.figure(f"msy_posterior_{case.name}", chart, caption, case.basis)
    limits_t = {side: None if reason else np.quantile(draws_t, q) for side, q in variation_results.QUANTILES.items()}
    for side, limit_t in limits_t.items():
        page.record((case.name, f"msy_posterior_{side}_t"), limit_t, case.basis, "t", reason=reason)
    if reason:
        more = " Raise posterior_draws for longer chains." * (draws_t is not None)
        page.say(f"{case.title}: no posterior is quoted, because {reason}.{more}", case.basis, "warning")
    else:
        lower, median, upper = map(number, limits_t.values())
        text = f"{case.title}: the chains pass. The median MSY is {median} t (95% interval {lower}–{upper} t)."
        page.say(text, case.basis)
if not asked:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
