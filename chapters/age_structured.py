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
# The age-structured model of Leigh et al. (2006) estimates the depletion of the stock by following each year class in
# each region. It allows for fish that spawn before they become vulnerable to fishing, and for declines in the index
# that come from weak recruitment as well as from the catch.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, fit_cases, sections

page = Page("age_structured", assessment, final_year, overrides)
page.narrative()

# %%
fits = sections.models.keep(page, fit_cases(page.assessment, "age_structured"))

# %% [markdown]
# ## The model
#
# In each region, $N_{a,y}$ fish of age $a$ are alive in the middle of year $y$, when the whole catch $C_y$ is taken. A
# share $S_a$ of them is vulnerable, and each weighs $w_a$. The harvest rate $U$ is the catch over this exploitable
# biomass, and $M$ is natural mortality. The oldest age is a plus group.
#
# $$
# U_y = \frac{C_y}{\sum_a N_{a,y} S_a w_a}, \qquad N_{a+1,y+1} = N_{a,y}\,(1 - S_a U_y)\,e^{-M}
# $$

# %%
sections.worked_values.harvest_rate(page, fits.lead)
sections.worked_values.pulse_survival(page, fits.lead)

# %% [markdown]
# Vulnerability is a Richards curve, with asymmetry $\gamma$. The linear function of age $z_a$ is set by the ages at 5%
# and 50% vulnerability, $a_{05}$ and $a_{50}$. For fishing, but not for a survey, it is multiplied by the share of each
# age that is of legal size. Fish that a one-year shift makes vulnerable stay so for life.
#
# $$
# S_a = \left(1 + e^{-z_a}\right)^{-\gamma}
# $$

# %%
sections.worked_fits.richards_curve(page, fits.lead)

# %% [markdown]
# Egg production $E$ is the weight of mature females, as a share of the unfished stock's. Recruits follow a
# Beverton-Holt curve with unfished level $R_0$ and maximum reproductive rate (compensation ratio) $\kappa$, times a
# deviation $\epsilon$ that all regions share. The curve gives the median recruitment. The mean is higher, so a lightly
# fished stock can average more than its unfished level.
#
# $$
# N_{0,y+1} = R_0\,\frac{\kappa E_y}{1 + (\kappa - 1) E_y}\,e^{\epsilon_{y+1}}
# $$

# %%
sections.worked_values.recruits(page, fits.lead)

# %% [markdown]
# Any ground that is closed to fishing has the same recruitment as open ground, and a fraction of its fishing mortality.
# It affects only the age samples taken there.

# %%
page.code(
    "lib.models.age_structured.model.AgeStructured.dynamics",
    "lib.population.age_dynamics.AgeDynamics.step",
    "lib.population.fishing.Pulse",
    "lib.models.age_structured.closed_ground.numbers_on_grounds",
)
page.code(
    "lib.biology.selectivity.richards",
    "lib.biology.selectivity.richards_logit",
    "lib.biology.selectivity.after_shift",
    "lib.biology.recruitment.beverton_holt",
)
page.say(fits.all[0].describe())

# %% [markdown]
# ## The fit

# %%
sections.methods.age_structured_likelihood(page, fits.all)
multinomial = (own for own in fits.converged if own.settings.age_likelihood == "multinomial" and len(own.samples()))
sections.worked_fits.multinomial_count_term(page, next(multinomial, None))
sections.worked_values.index_residual(page, fits.lead)
page.code(
    "lib.models.protocol.Model.evaluate",
    "lib.observations.composition_likelihoods.Multinomial",
    "lib.observations.composition_likelihoods.Cumulative",
)
sections.models.verdicts(page, fits.all)

# %% [markdown]
# ## Estimates
#
# Standard errors assume that the catch, the biology and the fixed parameters are known without error.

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
# ## The stock through time

# %%
if fits.lead:
    sections.models.by_region(page, "depletion", fits.shown, fits.lead, "depletion_by_region", "Share of unfished (%)")
    sections.models.by_region(page, "harvest_rate", fits.shown, fits.lead, "harvest_rate_by_region", "Harvest rate (%)")
    shares = {
        "Exploitable biomass": "exploitable_depletion",
        "Egg production": "spawning_depletion",
        "Recruits": "relative_recruits",
    }
    sections.models.shares_of_unfished(page, fits.lead, shares)
    sections.models.lowest_point(page, fits.lead)
else:
    page.omit_section()

# %% [markdown]
# ## Vulnerability
#
# Regions may differ in vulnerability at age only because their fish grow at different rates. To test that, each
# region's curve is matched by least squares with a logistic curve in length, allowing for the normal distribution of
# length at age.

# %%
page.code("lib.biology.selectivity.length_equivalent")
sections.age_structured.vulnerability(page, fits.lead)

# %% [markdown]
# ## Recruitment

# %%
sections.stock_plots.stock_recruit(page, fits.lead)

# %% [markdown]
# ## Status against MSY
#
# The phase plot compares biomass and the harvest rate with their levels at the maximum sustainable yield (MSY). A stock
# in the lower right is larger than at MSY, and is fished more lightly.

# %%
sections.models.status_against_msy(page, fits.lead)

# %% [markdown]
# ## Recommended harvest
#
# The harvest rule is applied to each region separately.

# %%
sections.models.advice(page, fits)

# %% [markdown]
# ## Fits that use simulated data
#
# These fits demonstrate the method. They do not describe the state of the real stock.

# %%
sections.models.estimates(page, fits.simulated, "simulated_estimates")

# %% [markdown]
# ## Fit to the ages

# %%
sections.models.sample_fits(page, fits.converged)

# %% [markdown]
# ## Residuals of the samples

# %%
sampled = sections.observations.with_samples(fits.converged)
sections.observations.pearson_residuals(page, sampled)

# %% [markdown]
# ## The samples year by year

# %%
sections.observations.yearly_fits(page, sampled)

# %% [markdown]
# ## Simulation test
#
# Many sets of data are drawn from one case, and each is fitted afresh from distant starting values. A sound method has
# a small median error in the latest depletion, and 95% intervals that usually hold the true value.

# %%
sections.age_structured.recovery(page, fits)

# %% tags=["plumbing"]
page.close()
