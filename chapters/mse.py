# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Management strategy evaluation
#
# Would a way of setting quotas keep the stocks safe and the catch steady, when the manager sees only samples? Following
# O'Neill et al. (2011), the fitted model plays the true stocks. They are fished, sampled and assessed, and the quota
# that results goes back into the next year's fishing. Every scenario meets the same parameters, recruitment and
# sampling luck, so the differences between them are their own.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import pandas as pd

from lib import Page
from lib.estimation.fitting import NotDeterminedError
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.management import closed_loop, mse_kernels, performance, procedures
from lib.management.mse import Plan
from lib.management.projections import NoPlausibleDrawsError
from lib.models.protocol import resume
from lib.report import charts, mse_results
from lib.report.wording import percent

page = Page("mse", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## The loop
#
# Each year the fleet fishes at its planned effort, unless a quota on catch or effort stops it first. In a year of
# monitoring, fish are aged at the effective sample size. A Poisson catch curve gives fishing mortality $F$ from their
# counts $n_a$, under an assumed natural mortality $M$ and vulnerability $V_a$ that need not be the true ones.
#
# $$
# \log \mathrm{E}[n_a] = c + \log V_a - aM - F \left(\sum_{j<a} V_j + \frac{V_a}{2}\right)
# $$
#
# The stock is taken to be in equilibrium at that $F$, which gives its biomass $B$. The **ramp rule** aims at the
# $F_\text{target}$ that holds biomass at $1.2\,B_\text{MSY}$, and closes the fishery at half of $B_\text{MSY}$. The new
# quota is recent catch or effort times $\theta$, a mean over stocks weighted by their catches $C_s$. It never rises
# above its first value.
#
# $$
# F^* = F_\text{target} \min\left(1, \max\left(0, \frac{2B}{B_\text{MSY}} - 1\right)\right), \qquad
# \theta = \frac{\sum_s C_s\,F^*_s / F_s}{\sum_s C_s}
# $$
#
# Three other rules can set $\theta$. **Tier 3** uses $(1 - e^{-F^*}) / (1 - e^{-F})$. The **stepped rule** gives 1.1,
# 1, 0.9 or 0.5 as $F/M$ passes three levels. The **catch-rate rule** multiplies recent catch rates by the share of old
# fish, each over its reference. Halfway between years of monitoring, a low catch rate can trigger a cut.

# %%
page.code(closed_loop.simulate, mse_kernels.run_years.py_func)
page.code(mse_kernels.catch_curve.py_func, procedures.Equilibrium.of)
page.code(procedures.wanted_f, procedures.ramp, procedures.tier3, procedures.stepped, procedures.catch_rate)
plan = Plan.of(page.assessment)
finding, names = page.earlier_finding(plan.model_name, plan.case.name), mse_results.titles(plan)
basis = weakest(plan.case.basis, Basis.ASSUMED)  # any scenario of the future is an assumption
problem, outcomes = finding.problem, {}
if not problem:
    fitted = resume(plan.case.model, finding.end_point)
    try:
        draws = plan.draw(fitted)
        truths = plan.checked_models(fitted, draws)
    except NotDeterminedError as error:
        problem = str(error)
    except NoPlausibleDrawsError:
        problem = "too few draws of its parameters give stocks that could have borne the past catch"

if problem:
    with page.for_summary():
        page.say(f"No strategy is evaluated. In the operating model, {problem}.", basis, "warning")
    mse_results.record_nothing(page, plan, basis, problem)
else:
    outcomes = plan.run(truths)
    mse_results.record(page, outcomes, basis)
    description, warning = mse_results.describe_draws(plan, draws)
    page.say(description, basis)
    for caution in filter(None, [warning, *finding.cautions]):
        page.say(caution, tone="warning")
    if unvarying := [
        f"“{names[key]}”"
        for key, own in plan.scenarios.items()
        if not (
            own.settings.recruitment_sd or (own.settings.recruitment_sd is None and truths[key].recruitment_sd.any())
        )
    ]:
        page.say(f"Recruitment does not vary in {listed(unvarying)}, so the risks are understated.", tone="warning")

# %% [markdown]
# ## Performance
#
# The yearly change is the mean rise or fall of the catch, as a share of the catch. A closure is a quota under 5% of the
# fishing before the simulation, anywhere and in any year. Each stock is set against the limit on its own, and its
# chance of being under it is averaged over stocks and years. A scenario is *sustainable* if that chance is at
# most 10% in the last ten years. A catch *oscillates* if, in most runs, it falls by more than half and then more than
# doubles at least twice.

# %%
if outcomes:
    page.code(performance.Performance.of, performance.swings)
    table, YIELD = mse_results.table(outcomes, names), mse_results.YIELD
    whole = table[table["Region"] == charts.WHOLE_FISHERY].drop(columns="Region")
    limit = percent(page.assessment.settings.reference_points.limit)
    caption = f"The whole fishery. The limit is {limit} of unfished {plan.case.model.measure}."
    page.table(
        "performance",
        whole.astype({YIELD: float}).round({YIELD: 0}).astype({YIELD: int}),
        caption,
        basis,
        decimals=1,
        download=whole,
    )
    page.table("regions", table, "The same by region.", basis, decimals=1, folded=True)
    chart = charts.trade_off(table, YIELD, list(mse_results.HEADINGS.values())[1:4])
    page.figure("trade_off", chart, "What each scenario's yield costs. Lower and further right is better.", basis)
    tried = {key: own for key, own in outcomes.items() if not plan.scenarios[key].settings.remedy_for} or outcomes
    on_stocks, on_catch = mse_results.findings(tried, names)
    with page.for_summary():
        fixed = " Every parameter was held fixed, so the risks are understated." * (not draws.points.size)
        page.say(on_stocks + fixed, basis)
    page.say(on_catch, basis)
else:
    page.omit_section()

# %% [markdown]
# ## Trajectories
#
# A mean hides the swings that a fisher would live through, so one run is shown beside it.

# %%
if outcomes:
    key = next((key for key in outcomes if plan.scenarios[key].procedure), next(iter(outcomes)))
    chart = charts.trajectories({names[own]: outcomes[own] for own in (key, *outcomes)})
    caption = "The mean, the band that holds 90% of runs, and one run. On the website, menus choose what is shown."
    page.figure("trajectories", chart, caption, basis)
    own = outcomes[key]
    paths = {charts.MEAN: own.catch_t.mean(axis=1), charts.ONE_RUN: own.catch_t[:, own.typical_run]}
    lines = (
        pd.concat(
            pd.DataFrame({"Year": own.years, "Catch (t)": path[:, i], "Line": line, "Region": region})
            for line, path in paths.items()
            for i, region in enumerate(own.regions)
            if region
        )
        if len(own.regions) > 1
        else None
    )
    if lines is not None:
        chart = charts.curves(lines, "Year", "Catch (t)", colour="Line", panel="Region", share_y=False)
        page.figure("regions", chart, f"{names[key]}: the catch in each region.", basis)
else:
    page.omit_section()

# %% [markdown]
# ## What steadies the catch?
#
# Each remedy changes one scenario. It works if the yearly change in yield, averaged over regions, falls by more than a
# tenth across its whole 95% interval, and the chance of being under the limit rises by no more than one point.

# %%
if remedies := {key: before for key in outcomes if (before := plan.scenarios[key].settings.remedy_for)}:
    page.code(performance.remedy)
    rows, verdicts = [], {True: [], False: []}
    for key, before in remedies.items():
        change, se, works = performance.remedy(outcomes[key], outcomes[before])
        page.record((key, "variability_change"), change, basis, se=se)
        page.record((key, "works"), works, basis)
        new_t, old_t = (outcomes[own].mean("mean_yield_t")[0] for own in (key, before))
        gain = new_t / old_t - 1 if old_t else float("nan")
        rows.append((names[key], names[before], 100 * change, 100 * se, 100 * gain, "Yes" if works else "No"))
        verdicts[works].append(f"“{names[key]}”")
    headings = ["Remedy", "For", "Change in variability (%)", "Its SE", "Change in yield (%)", "Works"]
    page.table("remedies", pd.DataFrame(rows, columns=headings), "Remedies for a swinging catch.", basis, decimals=1)
    with page.for_summary():
        sentences = [f"The catch is made steadier by {listed(verdicts[True])}."] * bool(verdicts[True])
        sentences += [f"Tried as a remedy, and not enough: {listed(verdicts[False])}."] * bool(verdicts[False])
        page.say(" ".join(sentences), basis)
else:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
