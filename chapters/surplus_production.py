# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Surplus production
#
# The surplus production model estimates the size of the stock and its sustainable catch from the catch history and an
# index of abundance. It treats the stock as a single biomass, whose production is greatest when it is partly depleted.
# It does not represent age structure or variation in recruitment.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, fit_cases, sections

page = Page("surplus_production", assessment, final_year, overrides)
page.narrative()

# %%
fits = sections.models.keep(page, fit_cases(page.assessment, "surplus_production"), apart_if_simulated=False)

# %% [markdown]
# ## The model
#
# Biomass $B$ at the start of year $t$ increases by its surplus production and decreases by the catch $C$. Each region
# has its own unfished biomass $K$, and all share the intrinsic rate of increase $r$.
#
# $$
# B_{t+1} = B_t + \frac{r}{p}\,B_t \left[1 - \left(\frac{B_t}{K}\right)^{p}\right] - C_t
# $$

# %%
sections.worked_values.production(page, fits.lead)

# %% [markdown]
# The shape $p$ is 1 in the form of Schaefer (1954), tends to 0 in that of Fox (1970), and is estimated in that of
# Pella and Tomlinson (1969). The greatest surplus production is the maximum sustainable yield (MSY). The harvest rate
# is $U_t = C_t/B_t$.
#
# $$
# B_{\text{MSY}} = K\,(1 + p)^{-1/p}, \qquad U_{\text{MSY}} = \frac{r}{1 + p}, \qquad
# \text{MSY} = U_{\text{MSY}}\,B_{\text{MSY}}
# $$

# %%
sections.worked_values.production_msy(page, fits.lead)

# %% [markdown]
# An index $I$ is proportional to biomass, with a catchability $q$ for each series and region and a lognormal
# observation error of standard deviation $\sigma$, as in Haddon (2001). The biomass at the time of the index is
# interpolated linearly from $B_t$ to $B_{t+1}$. Each $q$ takes its maximum-likelihood value, unless it is fixed or has
# a prior.
#
# $$
# \log I_t \sim \text{Normal}\left(\log q B_t,\ \sigma^2\right)
# $$

# %%
sections.worked_values.index_residual(page, fits.lead)
page.code(
    "lib.models.surplus_production.dynamics.production",
    "lib.models.surplus_production.dynamics.ProductionDynamics.step",
    "lib.population.dynamics.run_years",
)
page.code(
    "lib.models.protocol.Model.evaluate",
    "lib.observations.index.Index.expected",
    "lib.observations.index.Index.negative_log_likelihood",
)
page.say(fits.all[0].describe())

# %% [markdown]
# ## Convergence
#
# A fit has reached a minimum when the gradient of the negative log-likelihood is close to zero. A parameter may still
# lie on a bound, or the likelihood may be flat with respect to it. If moving that parameter changes the stock's size or
# status, the fit gives no estimates. Otherwise it has converged with a caution, and only the quantities that the
# parameter moves are left out.

# %%
page.code("lib.estimation.verdict.judge")
sections.models.verdicts(page, fits.all)
if not fits.converged:
    page.say(
        "A catch and an index determine this model only if the index both falls and recovers as the catch changes. "
        "Outside knowledge can take the place of that contrast: a prior or a fixed value for r, or a stock that "
        "starts unfished."
    )

# %% [markdown]
# ## Likelihood profile for r
#
# The likelihood profile fixes $r$ at a series of values and estimates the other parameters at each. Its 95% interval
# contains the values at which the negative log-likelihood is within 1.92 of its minimum.

# %%
sections.surplus_production.profile_of_r(page, fits.all)

# %% [markdown]
# ## Estimates
#
# Standard errors come from the curvature of the likelihood, and intervals are symmetric on the log scale. They assume
# that the catch, the form of the model and any fixed parameters are known without error.

# %%
sections.models.estimates(page, fits.shown)

# %% [markdown]
# ## Comparison of the cases

# %%
sections.models.compare_cases(page, fits.all)

# %% [markdown]
# ## Fit to the index

# %%
sections.models.index_fit(page, fits.shown, fits.lead)

# %% [markdown]
# ## Hyperstability of the index

# %%
sections.hyperstability.check(page, fits.converged, fits.lead)

# %% [markdown]
# ## Biomass and harvest rate

# %%
if fits.lead:
    sections.models.by_region(page, "biomass", fits.shown, fits.lead, "biomass_by_region_t", "Biomass (t)")
    sections.models.by_region(page, "harvest_rate", fits.shown, fits.lead, "harvest_rate_by_region", "Harvest rate (%)")
else:
    page.omit_section()

# %% [markdown]
# ## Yield and stock status
#
# A catch above the yield curve makes the stock fall, and a catch below it lets the stock grow. In the phase (Kobe)
# plot, the lower right is a stock larger than $B_{\text{MSY}}$ and fished more lightly than $U_{\text{MSY}}$.

# %%
sections.models.yield_and_status(page, fits.lead)

# %% [markdown]
# ## Recommended harvest
#
# The harvest rule is applied to each region separately.

# %%
sections.models.advice(page, fits)

# %% tags=["plumbing"]
page.close()
