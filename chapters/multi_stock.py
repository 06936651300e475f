# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Multi-stock model
#
# The model of O'Neill et al. (2011) estimates the depletion of several species in several regions. Few of those stocks
# have enough data to be assessed alone, so they share parameters. A stock is one species in one region, and has its own
# size. Mortality, productivity and vulnerability belong to the species, and the recruitment deviations are common to
# all stocks.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, fit_cases, sections

page = Page("multi_stock", assessment, final_year, overrides)
page.narrative()

# %%
fits = sections.models.keep(page, fit_cases(page.assessment, "multi_stock"))

# %% [markdown]
# ## The model
#
# A stock has $N_{a,y}$ fish of age $a$ in the middle of year $y$, when the catch $C_y$ is taken. Vulnerability $V_a$ is
# logistic in age, and $w_a$ is weight. Fishing in foreign waters adds $F'$ to natural mortality $M$.
#
# $$
# U_y = \frac{C_y}{\sum_a N_{a,y} V_a w_a}, \qquad N_{a+1,y+1} = N_{a,y}\,(1 - V_a U_y)\,e^{-M - F'}
# $$

# %%
sections.worked_values.harvest_rate(page, fits.lead)
sections.worked_values.pulse_survival(page, fits.lead)

# %% [markdown]
# The survivors then move. Movement between neighbouring regions is balanced when the stocks are unfished. Inshore
# ground receives a share of its region's recruits, and passes a share of its fish offshore each year. Larvae also
# disperse: a share $L_{ij}$ of the eggs $e_j$ of stock $j$ count towards the recruits of stock $i$. With unfished
# recruitment $R_0$, maximum reproductive rate $\kappa$ and a common deviation $\epsilon$,
#
# $$
# N_{0,y+1} = R_0\,\frac{\kappa E_y}{1 + (\kappa - 1) E_y}\,e^{\epsilon_{y+1}}, \qquad
# E_y = \frac{\sum_j L_{ij}\, e_{j,y}}{\sum_j L_{ij}\, e_{j,0}}.
# $$

# %%
sections.worked_values.recruits(page, fits.lead)
page.code(
    "lib.models.multi_stock.model.MultiStock.dynamics",
    "lib.population.age_dynamics.AgeDynamics.step",
    "lib.population.fishing.Pulse",
)
page.code("lib.models.multi_stock.layout.Exchange.moving", "lib.population.movement.Movement")
page.say(fits.all[0].describe())

# %% [markdown]
# ## Catch that was not recorded by species
#
# Some catch was recorded only as a group of species. In each region, a Poisson regression relates each species' catch
# $C_s$ to the group's total $h$, over the years that were recorded by species. A slope $b_s$ above 1 means that the
# species makes up more of a large catch than of a small one. The fitted catches are scaled to add up to each total that
# has to be split. That assumes that both fleets caught the same mix at the same total.
#
# $$
# \log \mathrm{E}[C_s] = a_s + b_s \log h
# $$

# %%
page.code("lib.catch.species.fit_species_split", "lib.catch.species.SpeciesSplit.shares")
sections.multi_stock.species_groups(page)

# %% [markdown]
# ## The fit
#
# Each stock's catch rate is lognormal about its exploitable biomass. Fish school by age, so an age sample is less
# informative than a random sample of the same size. Its likelihood is multinomial at an effective size $T$, which
# follows from how far the observed shares $\hat p_a$ of its $A$ ages lie from the expected ones. $T$ is at most the
# number of fish aged.
#
# $$
# T = \frac{A - 1}{2 \sum_a \hat p_a \log(\hat p_a / p_a)}
# $$
#
# Any priors count towards the fit, including one on each stock's highest harvest rate. Any sampling of the posterior by
# Markov chain Monte Carlo (MCMC) is reported with the diagnostics.

# %%
sections.worked_fits.divergence_term(page, sections.observations.with_samples(fits.converged))
page.code(
    "lib.models.protocol.Model.evaluate",
    "lib.models.multi_stock.model.MultiStock.evaluate",
    "lib.observations.composition_likelihoods.SelfWeighted",
)
sections.models.verdicts(page, fits.all)

# %% [markdown]
# ## Estimates
#
# Standard errors assume that the catch, the biology and the fixed parameters are known without error. The maximum
# sustainable yield (MSY) is the sum of the yields that the stocks could give if each were fished separately, which a
# mixed fishery cannot reach.

# %%
sections.models.estimates(page, fits.shown)
if fits.lead:
    sections.multi_stock.species_table(page, fits.lead)

# %% [markdown]
# ## Comparison of the cases

# %%
sections.models.compare_cases(page, fits.all)

# %% [markdown]
# ## The stocks through time

# %%
sections.multi_stock.stocks_through_time(page, fits.lead)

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
# The harvest rule is applied to each stock separately. The recommended harvest is the sum over the stocks, which a
# mixed fishery can take only if it can choose among them.

# %%
sections.models.advice(page, fits)

# %% [markdown]
# ## Fits that use simulated data
#
# These fits demonstrate the method. They do not describe the state of the real stocks.

# %%
sections.models.estimates(page, fits.simulated, "simulated_estimates")
if fits.simulated:
    sections.multi_stock.species_table(page, fits.simulated[0], "simulated_species")

# %% [markdown]
# ## The size of each stock

# %%
sections.multi_stock.stock_sizes(page, fits.converged)

# %% [markdown]
# ## Fit to the catch rates and ages

# %%
sections.multi_stock.fit_to_data(page, fits.converged)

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
# ## Hyperstability of the index

# %%
sections.hyperstability.check(page, fits.converged, fits.lead)

# %% tags=["plumbing"]
page.close()
