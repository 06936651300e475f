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
# Management strategy evaluation (MSE) tests whether a management procedure keeps the stocks above their limits, and the
# catch stable, when the manager has only samples to go on. Following O'Neill et al. (2011), a fitted model serves as
# the operating model, which represents the true stocks. Those are fished, sampled and assessed, and the resulting quota
# governs the next year's fishing. Every scenario has the same random numbers for its parameters, recruitment and
# samples, so that the differences among scenarios are not due to chance.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import NotDeterminedError, Page, sections

page = Page("mse", assessment, final_year, overrides)
page.narrative()

# %%
operating_model, evaluated = sections.mse.chosen_result(page), None
try:
    evaluated = operating_model.evaluate_strategies()
except NotDeterminedError as problem:
    sections.mse.not_evaluated(page, operating_model, problem)
else:
    sections.mse.describe_and_store(page, evaluated)

# %% [markdown]
# ## Procedures that refit the assessment
#
# These scenarios test the advice itself. Before each assessment the operating model generates new observations, with
# the same errors as the past ones. The model is refitted to all the data so far, and the harvest rule turns that fit
# into the advice $A_t$, exactly as it does for the recommended harvest. The change in the quota $Q_t$ may be limited to
# a share $c$, and the catch $C_t$ may differ from the quota by a lognormal implementation error with mean $m$.
#
# $$
# Q_t = \min\left((1 + c)\,Q_{t-1},\ \max\left((1 - c)\,Q_{t-1},\ A_t\right)\right), \qquad
# C_t = m\,Q_t \exp\left(\sigma z_t - \sigma^2 / 2\right)
# $$
#
# Here $z_t$ is standard normal. A fit that has not converged gives no advice, and is counted as failed. The first
# assessment has only the past data, so it gives the present advice in every run.

# %%
page.code("lib.management.mse.refitting.loop.RefittingLoop.run", "lib.management.mse.refitting.design.Design.of")
page.code("lib.management.mse.refitting.assessor.Assessor.assess", "lib.estimation.warm_start.WarmStart.refit")
sections.refitting.describe(page, evaluated)

# %% [markdown]
# ## Procedures that use catch curves

# %%
sections.mse_methods.catch_curve_procedures(page, evaluated)
page.code("lib.management.mse.closed_loop.ClosedLoop.run", "lib.management.mse.kernels.run_years")
page.code("lib.management.mse.kernels.catch_curve", "lib.management.mse.beliefs.AssumedStocks.equilibrium")
page.code("lib.management.mse.cohorts.CohortFollower.add_sample", "lib.surveys.longitudinal.longitudinal_f")
page.code(
    "lib.management.mse.procedures.wanted_f",
    "lib.management.mse.procedures.ramp",
    "lib.management.mse.procedures.tier3",
    "lib.management.mse.procedures.stepped",
    "lib.management.mse.procedures.catch_rate",
    "lib.management.mse.procedures.follow_rule",
)
sections.mse.catch_curve_loop(page, evaluated)

# %% [markdown]
# ## Performance
#
# The yearly change in yield is the mean absolute change in the catch from one year to the next, as a share of the
# catch. A closure is a quota, in any region and year, that is under 5% of the fishing before the simulation. A catch
# *oscillates* if, in most runs, it at least twice falls by more than half and then more than doubles.
#
# Each stock $s$ is compared with the limit separately. Its *risk* is the share of runs and years in which its biomass
# is under the limit, and its *final risk* $p_s$ is the same over the last ten years of the $n$ runs.
#
# $$
# p_s = \frac{1}{10\,n} \sum_{i=1}^{n} \sum_{t=T-9}^{T} \mathbf{1}\left(B_{s,i,t} < B_{\text{limit},s,i}\right)
# $$
#
# A scenario is *sustainable*, in a region or in the whole fishery, if $\max_s p_s$ over the stocks there is at most
# 10%. The mean over stocks is shown too, but it is not judged, since many safe stocks would hide one that is failing.

# %%
page.code("lib.management.mse.performance.Performance.of", "lib.management.mse.performance.swings")
page.code("lib.management.mse.performance.Performance.worst_stocks")
sections.mse.performance(page, evaluated)

# %% [markdown]
# ## Trajectories
#
# The mean over runs is smoother than any one future, so a single run is shown beside it.

# %%
sections.mse.trajectories(page, evaluated)
sections.refitting.single_runs(page, evaluated)

# %% [markdown]
# ## Estimation error
#
# The error of an estimate $\hat{x}$ of a true value $x$ is $\hat{x}/x - 1$. An assessment that overstates the biomass
# advises too much catch, and one that overstates it as a share of unfished (the depletion) cuts the fishing too late.

# %%
sections.refitting.assessments(page, evaluated)

# %% [markdown]
# ## Results by operating model
#
# The sections above pool the operating models. A strategy that passes on average can still fail under one of them.

# %%
sections.refitting.operating_models(page, evaluated)

# %% [markdown]
# ## Reducing the variability of the catch
#
# Each remedy is a change to one scenario. It is judged to work if the yearly change in yield, averaged over regions,
# falls by more than a tenth with 95% confidence, and if no stock's risk rises by more than one percentage point.

# %%
sections.mse.remedies(page, evaluated)

# %% tags=["plumbing"]
page.close()
