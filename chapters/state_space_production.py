# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # State-space production

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, fit_cases, sections

page = Page("state_space_production", assessment, final_year, overrides)
fits = sections.models.keep(page, fit_cases(page.assessment, "state_space_production"), apart_if_simulated=False)
sections.state_space_production.warn_of_priors(page, fits.all)

# %% [markdown]
# This chapter estimates the state of the stock relative to the maximum sustainable yield (MSY), and the catch to advise
# for next year. It uses the surplus production model in continuous time (SPiCT) of Pedersen and Berg (2017), which
# allows for process error in the biomass and for observation error in the catch and the index.

# %% tags=["plumbing"]
page.narrative()

# %% [markdown]
# ## The model
#
# Biomass $B$ and fishing mortality $F$ are followed in steps of $h = 1/16$ of a year. The stock has a carrying capacity
# $K$, a rate of increase $r$ and a shape $n$, which is 2 in the form of Schaefer (1954). Each step has a process error,
# and $F$ follows a random walk. Every $z$ is an independent standard normal number.
#
# $$
# \log B_{i+1} = \log B_i + h \left[\frac{r}{n - 1} \left(1 - \left(\frac{B_i}{K}\right)^{n-1}\right) - F_i
# - \frac{\sigma_B^2}{2}\right] + \sigma_B \sqrt{h}\, z
# $$

# %%
sections.worked_values.continuous_growth(page, fits.lead)

# %% [markdown]
# $$
# \log F_{i+1} = \log F_i + \sigma_F \sqrt{h}\, z
# $$
#
# A year's catch $C$ is the sum over its sixteen steps. An index $I$ follows the biomass at the step nearest to its time
# of year, with a catchability $q$ for each series.
#
# $$
# \log C = \log \sum h F_i B_i + \sigma_C\, z, \qquad \log I = \log q B_i + \sigma_I\, z
# $$

# %%
sections.worked_values.index_residual(page, fits.lead)

# %% [markdown]
# By default, $n$, $\sigma_I / \sigma_B$ and $\sigma_C / \sigma_F$ have vague lognormal priors, with medians of 2, 1 and
# 1, and a standard deviation of 2 on the log scale.
#
# The states $u$, which are all the values of $\log B$ and $\log F$, are random effects. They are integrated out by the
# Laplace approximation, as in Kristensen et al. (2016). Here $J$ is the joint negative log density of the data and the
# $d$ states, $\hat u$ minimises it for the parameters $\theta$, and $H$ is its Hessian in the states there.
#
# $$
# -\log L(\theta) = J(\theta, \hat u) + \tfrac{1}{2} \log \det H - \tfrac{d}{2} \log 2\pi
# $$

# %%
page.code(
    "lib.models.state_space_production.dynamics.ContinuousDynamics.growth",
    "lib.models.state_space_production.dynamics.ContinuousDynamics.expected_change",
    "lib.models.state_space_production.model.StateSpaceProduction.evaluate",
    "lib.models.state_space_production.priors.components",
)
page.code("lib.estimation.laplace.Laplace.__call__")
page.say(fits.all[0].describe())

# %% [markdown]
# ## Convergence
#
# A fit gives no estimates unless it is at a minimum and determines the stock's size and status. One that leaves some
# other parameter undetermined has converged with a caution, and only the quantities that this parameter moves are left
# out.

# %%
sections.models.verdicts(page, fits.all)
if not fits.converged:
    page.say(
        "A catch and an index determine this model only if the index responds to changes in the catch. Outside "
        "knowledge can take the place of that contrast: a prior on r, on K or on the first year's share of K, or a "
        "shape n that is fixed at 2."
    )

# %% [markdown]
# ## Priors and posteriors
#
# A posterior is shown as the lognormal distribution that has the estimate and its standard error.

# %%
sections.state_space_production.priors(page, fits.lead)

# %% [markdown]
# ## Estimates
#
# Standard errors include the uncertainty of both the parameters and the states. Intervals are symmetric on the log
# scale.

# %%
sections.models.estimates(page, fits.shown)

# %% [markdown]
# ## Comparison of the cases

# %%
sections.models.compare_cases(page, fits.all)

# %% [markdown]
# ## Fit to the catch

# %%
if fits.lead:
    sections.state_space_production.catch_fit(page, fits.lead)
else:
    page.omit_section()

# %% [markdown]
# ## Fit to the index

# %%
sections.models.index_fit(page, fits.shown, fits.lead)

# %% [markdown]
# ## One-step-ahead residuals
#
# The states are estimated from the same data, so ordinary residuals are too small and are correlated even if the model
# is right. A one-step-ahead residual compares each observation with its prediction from the earlier ones, as in
# Thygesen et al. (2017). These should be independent and standard normal. The first year's data have none.

# %%
page.code("lib.estimation.one_step.PartialData.one_step_residuals")
sections.state_space_production.one_step_residuals(page, fits.lead)

# %% [markdown]
# ## Biomass and fishing mortality
#
# The data usually determine the size of the stock far less well than its ratio to the size at MSY.

# %%
if fits.lead:
    sections.models.by_region(page, "biomass", fits.shown, fits.lead, "biomass_by_region_t", "Biomass (t)")
    sections.models.by_region(
        page, "fishing", fits.shown, fits.lead, "fishing_mortality_by_region", "Fishing mortality (per year)"
    )
else:
    page.omit_section()

# %% [markdown]
# ## Status against MSY
#
# Without process error, the yield would be greatest at $B_d = K n^{1/(1-n)}$ and $F_d = r/n$. Process error lowers what
# a stock yields on average, by the approximation of Bordet and Rivest (2014). That was derived for $n$ above 1.
#
# $$
# \text{MSY} = F_d B_d \left[1 - \frac{n \sigma_B^2 / 2}{1 - (1 - F_d)^2}\right]
# $$

# %%
sections.worked_values.stochastic_msy(page, fits.lead)

# %% [markdown]
# $$
# B_{\text{MSY}} = B_d \left[1 - \sigma_B^2\, \frac{1 + F_d (n - 2)/2}{F_d (2 - F_d)^2}\right], \qquad
# F_{\text{MSY}} = F_d - \sigma_B^2\, \frac{(n - 1)(1 - F_d)}{(2 - F_d)^2}
# $$

# %%
page.code("lib.models.state_space_production.dynamics.ContinuousDynamics.stochastic")
sections.state_space_production.status(page, fits.lead)

# %% [markdown]
# ## Yield
#
# The yield curve leaves out process error. A catch above it makes the stock fall, and a catch below it lets the stock
# grow.

# %%
sections.models.yield_and_status(page, fits.lead)

# %% [markdown]
# ## Advice for next year

# %%
sections.methods.fractile_rule(page, fits.lead or fits.all[0])
page.code(
    "lib.models.state_space_production.advice.share_of_msy_rate",
    "lib.models.state_space_production.advice.catch_with_multiplier_t",
    "lib.models.state_space_production.advice.quantities",
)
sections.state_space_production.advice(page, fits)

# %% [markdown]
# ## Recommended harvest
#
# This assessment also has its own harvest rule, whose forecast has no process error.

# %%
sections.models.advice(page, fits)

# %% tags=["plumbing"]
page.close()
