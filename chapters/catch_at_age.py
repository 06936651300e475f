# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Catch at age
#
# This chapter estimates spawning biomass, fishing mortality and the catch options from the catch and the surveys at
# age. It uses the state-space assessment model (SAM) of Nielsen and Berg (2014). It has no stock-recruit curve and so
# no unfished level: the stock is given in tonnes, and fishing as a mean fishing mortality.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, fit_cases, sections

page = Page("catch_at_age", assessment, final_year, overrides)
page.narrative()

# %%
fits = sections.models.keep(page, fit_cases(page.assessment, "catch_at_age"), apart_if_simulated=False)

# %% [markdown]
# ## The model
#
# The numbers $N$ of each age $a$ at the start of year $y$ die at the rate $Z = F + M$. Natural mortality $M$ is known.
# Recruitment at the youngest age $r$ is a random walk, and survival has a normal process error $\eta$. Any plus group
# also retains its own survivors.
#
# $$
# \log N_{r,y} = \log N_{r,y-1} + \eta_{r,y}, \qquad \log N_{a,y} = \log N_{a-1,y-1} - Z_{a-1,y-1} + \eta_{a,y}
# $$
#
# Fishing mortality $F$ is a random walk at each age, so selectivity can change. The steps $\delta$ of two groups of
# ages $i$ and $j$ have standard deviations $s$, and a correlation $R_{ij}$ of $\rho^{|i-j|}$, of $\rho$ or of zero.
#
# $$
# \log F_{i,y} = \log F_{i,y-1} + \delta_{i,y}, \qquad \text{Cov}(\delta_{i,y}, \delta_{j,y}) = s_i s_j R_{ij}
# $$
#
# The catch $C$ and each index $I$ are lognormal about the following. A survey has a catchability $q$, and is made a
# share $\tau$ of the way through the year. The multiplier $m$ is 1, except in years whose catch is taken to be
# misreported.
#
# $$
# C_{a,y} = \frac{F_{a,y}}{m \, Z_{a,y}} \left(1 - e^{-Z_{a,y}}\right) N_{a,y}, \qquad
# I_{a,y} = q_a \, e^{-\tau Z_{a,y}} N_{a,y}
# $$
#
# Spawning biomass $S$ counts both sexes, with maturity $p$ and weight $w$, once the shares $\phi$ of $F$ and $\mu$ of
# $M$ have acted.
#
# $$
# S_y = \sum_a p_{a,y} \, w_{a,y} \, e^{-\phi F_{a,y} - \mu M_{a,y}} N_{a,y}
# $$

# %%
sections.worked_values.catch_at_age(page, fits.lead)

# %% [markdown]
# Every $N$ and $F$ is a random effect, which the Laplace approximation integrates out. The parameters that remain are
# the catchabilities, the standard deviations, $\rho$ and any multipliers.

# %%
page.code(
    "lib.models.catch_at_age.likelihood.numbers_process",
    "lib.models.catch_at_age.likelihood.log_survivors",
    "lib.models.catch_at_age.likelihood.fishing_process",
)
page.code(
    "lib.models.catch_at_age.likelihood.log_catch",
    "lib.models.catch_at_age.likelihood.log_index",
    "lib.models.catch_at_age.likelihood.spawning_biomass_t",
    "lib.models.catch_at_age.likelihood.joint_negative_log_likelihood",
)
page.say(fits.all[0].describe())

# %% [markdown]
# ## Convergence
#
# A fit has converged if the gradient of the likelihood is close to zero and the data determine the latest spawning
# biomass. They must also rule out a stock that is a thousand times as large and hardly fished. Otherwise no estimates
# or advice are given.

# %%
page.code("lib.models.catch_at_age.size.rise_in_a_vast_stock")
sections.models.verdicts(page, fits.all)

# %% [markdown]
# ## Estimates
#
# Standard errors include the uncertainty of both the parameters and the states, and intervals are symmetric on the log
# scale. They assume that natural mortality, weights and maturity are known without error.

# %%
sections.models.estimates(page, fits.shown)
sections.catch_at_age.verdict(page, fits.lead)

# %% [markdown]
# ## Comparison of the cases

# %%
sections.models.compare_cases(page, fits.all)

# %% [markdown]
# ## The stock through time

# %%
sections.catch_at_age.through_time(page, fits.shown, fits.lead)
sections.stock_plots.phase_in_tonnes(page, fits.lead)

# %% [markdown]
# ## Parameters
#
# The standard deviations (SDs) are on the log scale, so 0.2 is about 20%. The smaller a fleet's observation SD, the
# more closely the model follows it. A catchability is the index for each thousand fish, or for each tonne.

# %%
sections.catch_at_age.parameters(page, fits.lead)

# %% [markdown]
# ## Fit to the catch and the surveys
#
# The states are estimated from these same observations, so a close fit is weak evidence. A one-step-ahead residual
# compares an observation with its prediction from the earlier ones alone. If the model is right, these are independent
# and standard normal. Runs of one sign along an age, a year or a year class indicate a lack of fit.

# %%
sections.catch_at_age.fit_to_the_data(page, fits.lead)

# %% [markdown]
# ## Without each survey
#
# If leaving out one survey moves the estimates far, that survey disagrees with the other data, and the result depends
# on the weight that it is given.

# %%
sections.catch_at_age.without_each_survey(page, fits.lead)

# %% [markdown]
# ## Per-recruit reference points
#
# These follow one recruit through its life under steady fishing, with the recent selectivity, weights, maturity and
# natural mortality. Fmax gives the most yield, and at F0.1 the yield rises a tenth as steeply as it does at first. F40%
# leaves 40% of the spawning biomass that the recruit would give unfished. None allows for fewer recruits from a smaller
# stock.

# %%
page.code("lib.biology.per_recruit.yield_per_recruit", "lib.biology.per_recruit.spawning_per_recruit")
sections.short_term.per_recruit(page, fits.lead)

# %% [markdown]
# ## Catch options and advice
#
# The forecast projects the last estimates with that same selectivity and biology, and with no process error.

# %%
sections.methods.msy_rule(page, fits.lead or fits.all[0])
page.code("lib.management.short_term.MsyRule", "lib.models.catch_at_age.dynamics.AgeForecast.after")
sections.short_term.advice(page, fits)

# %% tags=["plumbing"]
page.close()
