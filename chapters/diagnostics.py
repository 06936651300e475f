# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Diagnostics
#
# Can the fits be trusted? Each model is put through the same checks. The thresholds are conventions: a failure is a
# reason to look closer, and a pass does not show that the model is right.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, sections

page = Page("diagnostics", assessment, final_year, overrides)
page.narrative()
diagnoses = [result.diagnose() for result in sections.diagnostics.chosen_results(page)]

# %% [markdown]
# ## Scorecard

# %%
sections.diagnostics.scorecards(page, diagnoses)

# %% [markdown]
# ## Jittered starts
#
# The search is repeated from starting values scattered about the estimates. If any ends lower, the reported fit is not
# the best one.

# %%
page.code("lib.diagnostics.refits.jitter")
sections.diagnostics.jitters(page, diagnoses)

# %% [markdown]
# ## Residuals
#
# Residuals should scatter about zero in no particular order. The runs test gives the chance of so few changes of sign.
# The scorecard multiplies the least of these chances by the number of series. An index's residuals are on the log
# scale, and those of a mean age or length are in standard errors.

# %%
page.code("lib.diagnostics.residuals.runs_test")
sections.diagnostics.residuals(page, diagnoses)

# %% [markdown]
# ## Profiles by component
#
# One parameter is held at values up to three standard errors from its estimate, and the rest are refitted. Where the
# components have their low points far apart, the kinds of data disagree. The scorecard's *conflict* is the most that
# any one kind would gain.

# %%
page.code("lib.diagnostics.refits.component_profile")
sections.diagnostics.profiles(page, diagnoses)

# %% [markdown]
# ## Retrospective pattern
#
# Each peel cuts every table and every deviation at an earlier year $T$, and fits again. Mohn's rho is the mean relative
# difference, over the $n$ peels, between a peel's last biomass and the full fit's for that same year. A positive rho
# means that estimates tend to be revised downward.
#
# $$
# \rho = \frac{1}{n} \sum_T \frac{B_T^{\text{peel}} - B_T^{\text{full}}}{B_T^{\text{full}}}
# $$

# %%
page.code("lib.diagnostics.retrospective.retrospective", "lib.diagnostics.retrospective.mohns_rho")
sections.diagnostics.peels(page, diagnoses)

# %% [markdown]
# ## Hindcast skill
#
# Each peel predicts the next year's index $\hat I$, given that year's catch. MASE compares its errors with those of
# repeating the last observation. Below 1, the model does better.
#
# $$
# \text{MASE} = \frac{\sum \left|\log I_{T+1} - \log \hat I_{T+1}\right|}{\sum \left|\log I_{T+1} - \log I_T\right|}
# $$

# %%
page.code("lib.diagnostics.retrospective.mase")
sections.diagnostics.hindcasts(page, diagnoses)

# %% [markdown]
# ## Self-test
#
# Data are simulated from the fitted model and fitted afresh. If the model cannot recover its own depletion from data
# that obey it, real data will not do better.

# %%
page.code("lib.diagnostics.self_test.self_test")
sections.diagnostics.self_tests(page, diagnoses)

# %% [markdown]
# ## MCMC
#
# The No-U-Turn sampler explores the likelihood without assuming that it is normal. Parameters without a stated prior
# have a flat one between their bounds, on the log scale if they are fitted there. The chains should overlap: R-hat near
# 1, a large effective sample, and no divergences.

# %%
page.code("lib.estimation.mcmc.sample")
sections.diagnostics.posteriors(page, diagnoses)

# %% tags=["plumbing"]
page.close()
