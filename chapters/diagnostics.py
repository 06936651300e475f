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
# Each model undergoes the same checks, most of which follow Carvalho et al. (2021). The thresholds are conventions. A
# failure is a reason to examine the model more closely, and a pass does not show that the model is right.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, sections

page = Page("diagnostics", assessment, final_year, overrides)
page.narrative()
diagnoses = sections.diagnostics.diagnose(page)

# %% [markdown]
# ## Scorecard
#
# Where a check applies to several series, the scorecard gives the value for the worst of them. A check that rests on
# too few refits can fail, but it cannot pass, and its verdict is then “Too few”. The sections below explain each check.

# %%
sections.diagnostics.scorecards(page, diagnoses)

# %% [markdown]
# ## Jittered starts
#
# The search is repeated from starting values drawn at random about the estimates. If any reaches a lower negative
# log-likelihood, the reported fit is not the best one. If fewer than half return to it, the search is not reliable
# enough to show that it is.

# %%
page.code("lib.diagnostics.refits.jitter")
sections.diagnostics.jitters(page, diagnoses)

# %% [markdown]
# ## Residuals
#
# Residuals should vary about zero with no pattern in time. The runs test gives the probability of so few changes of
# sign, and the root mean square error (RMSE) measures their size. Each series is judged on its own, and one too short
# for the test ever to fail does not count as a pass. An index's residuals are on the log scale, and those of a mean age
# or length are in standard errors.

# %%
page.code("lib.diagnostics.residuals.runs_test")
sections.diagnostics.residuals(page, diagnoses)

# %% [markdown]
# ## Likelihood profiles by component
#
# One parameter is held at values up to three standard errors from its estimate, and the rest are refitted. Where the
# components of the likelihood have their minima far apart, the data conflict. The scorecard measures that by the
# greatest fall in the negative log-likelihood of any one kind of data. Priors are shown but do not count as data, and
# refits that do not converge are left out.

# %%
page.code("lib.diagnostics.refits.component_profile")
sections.diagnostics.profiles(page, diagnoses)

# %% [markdown]
# ## Retrospective pattern
#
# Each retrospective peel removes the data and the recruitment deviations after an earlier year $T$, and refits the
# model. Mohn's rho is the mean relative difference, over the $n$ peels, between a peel's last biomass and the full
# fit's for that same year. A positive rho means that estimates tend to be revised downward. The forecast rho is the
# same for year $T+1$, to which each peel is projected with that year's catch. Neither is given unless at least four
# peels in five converge.
#
# $$
# \rho = \frac{1}{n} \sum_T \frac{B_T^{\text{peel}} - B_T^{\text{full}}}{B_T^{\text{full}}}
# $$

# %%
page.code(
    "lib.diagnostics.retrospective.retrospective",
    "lib.diagnostics.retrospective.mohns_rho",
    "lib.diagnostics.retrospective.forecast_rho",
)
sections.diagnostics.peels(page, diagnoses)

# %% [markdown]
# ## Hindcast skill
#
# Each peel predicts the next year's value $\hat y$ of each index, mean length and mean age, given that year's catch.
# The mean absolute scaled error (MASE) compares those errors with the naive errors that come from repeating the last
# observation. A MASE below 1 means that the model predicts better. The naive error is very small in a series that
# hardly changes, so the adjusted MASE takes it to be at least 0.1, and passes any series that is predicted to within
# about 10%.
#
# $$
# \text{MASE} = \frac{\sum \left|\log y_{T+1} - \log \hat y_{T+1}\right|}{\sum \left|\log y_{T+1} - \log y_T\right|}
# $$

# %%
page.code("lib.diagnostics.retrospective.hindcast_skill")
sections.diagnostics.hindcasts(page, diagnoses)

# %% [markdown]
# ## Self-test
#
# Data are simulated from the fitted model and fitted afresh. A model that cannot recover the stock from data that meet
# its assumptions will not do so from real data. Passing this test does not show that the model suits the real stock.

# %%
page.code("lib.diagnostics.self_test.self_test")
sections.diagnostics.self_tests(page, diagnoses)

# %% [markdown]
# ## Posterior sampling
#
# Markov chain Monte Carlo (MCMC), by the No-U-Turn sampler, explores the likelihood without assuming that it is normal.
# Parameters without a stated prior have a flat one between their bounds, on the log scale if they are fitted there.
# Well-mixed chains have a potential scale reduction factor (R-hat) near 1, a large effective sample size and no
# divergences.

# %%
page.code("lib.estimation.mcmc.sample")
sections.diagnostics.posteriors(page, diagnoses)

# %% tags=["plumbing"]
page.close()
