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
# When the gear selects the larger fish of a year class, fast-growing fish are exposed to fishing sooner, and the
# survivors are smaller than the growth curve predicts. The model of Leigh et al. (2017) allows for this. It gives each
# fish its own growth curve, and follows each year class by the age at which its fish first became vulnerable.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first of those
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, fit_cases, sections

page = Page("growth_variation", assessment, final_year, overrides)
page.narrative()

# %%
fits = sections.models.keep(page, fit_cases(page.assessment, "growth_variation"))

# %% [markdown]
# ## Growth
#
# Each fish has its own length at age zero, $L_0$, and its own asymptote, $L_\infty$. The two are normal and
# independent, and all fish share the rate $K$.
#
# $$
# L_a = e^{-Ka} L_0 + (1 - e^{-Ka})\,L_\infty
# $$

# %%
sections.worked_values.individual_growth(page, fits.lead)

# %% [markdown]
# Length at age $v$ is then normal, with mean $\mu_v$ and standard deviation $\sigma_v$. A curve $V$ gives the share of
# each length that is vulnerable. The weight at age $a$ of the fish that were vulnerable at age $v$, for each fish in
# the year class, is a sum over normal quantiles $z_i$ with weights $b_i$.
#
# $$
# w_{av} = \sum_i b_i\,V(\mu_v + \sigma_v z_i)\;E\left[W(L_a) \mid L_v = \mu_v + \sigma_v z_i\right]
# $$
#
# The lowest quantiles can give a negative length. Such a length is smoothly bounded at zero before it is converted to a
# weight $W$, so that the likelihood remains differentiable.

# %%
page.code(
    "lib.biology.individual_growth.IndividualGrowth.later_length",
    "lib.biology.individual_growth.IndividualGrowth.later_weight_kg",
    "lib.biology.individual_growth.quantile_quadrature",
)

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

# %%
sections.worked_values.harvest_rate(page, fits.lead)

# %% [markdown]
# Here $w^f$ counts the fish that the fleet keeps. The plain $w$ counts all that the fleets kill, with the undersized
# fish that die after release. The harvest rate $U$ applies only to vulnerable fish, and $M$ is natural mortality.
#
# $$
# N_{a+1,v} = N_{av}\,e^{-M}\,(1 - U) \quad (v \le a), \qquad N_{a+1,v} = N_{av}\,e^{-M} \quad (v > a)
# $$
#
# Fish spawn halfway through the catch. Recruits follow a Beverton-Holt curve with maximum reproductive rate $r$, times
# a lognormal deviation $\epsilon$. Here $R_0$ is unfished recruitment, and $E$ is egg production as a share of
# unfished.
#
# $$
# R = R_0\,\frac{r E}{1 + (r - 1) E}\,e^{\epsilon}
# $$

# %%
sections.worked_values.recruits(page, fits.lead)
page.code(
    "lib.models.growth_variation.dynamics.VariationYear",
    "lib.models.growth_variation.dynamics.VariationDynamics.step",
    "lib.models.growth_variation.gears.Gears.curve",
    "lib.models.growth_variation.gears.Gears.fates",
)
page.say(fits.all[0].describe())

# %% [markdown]
# ## The fit
#
# The weight of each kind of data is estimated, within bounds. The coefficients of variation (CVs) of an index may be
# scaled up, but not down. The log recruitment deviations sum to zero, and their standard deviation has upper and lower
# bounds. A sample with fish in $q$ classes has observed shares $o$, expected shares $p$, and an effective size $T$ that
# decreases as the two diverge.
#
# $$
# -\log L = T D - \frac{q - 1}{2} \log T, \qquad D = \sum o \log \frac{o}{p}, \qquad T = \frac{q - 1}{2 D}
# $$
#
# $T$ is never more than the number of fish. Ages are compared within coarse classes of length, and there $T$ is at
# least half of that number. An age frequency is compared with the fleet's landable fish of all lengths, and is
# weighted as a sample of lengths is.

# %%
sections.worked_fits.divergence_term(page, sections.observations.with_samples(fits.converged))
page.code(
    "lib.models.protocol.Model.evaluate",
    "lib.observations.index.Index.expected",
    "lib.observations.composition_likelihoods.SelfWeighted",
)
sections.models.verdicts(page, fits.all)

# %% [markdown]
# ## Estimates
#
# The maximum sustainable yield (MSY) is the greatest equilibrium landings at average recruitment. It assumes the final
# year's size limits, and the fleets' shares of that year's harvest rate.

# %%
page.code("lib.models.growth_variation.dynamics.VariationDynamics.equilibrium")
sections.models.estimates(page, fits.shown)

# %% [markdown]
# ## Comparison of the cases

# %%
sections.models.compare_cases(page, fits.all)

# %% [markdown]
# ## The stock through time

# %%
if fits.lead:
    sections.models.by_region(page, "depletion", fits.shown, fits.lead, "depletion_by_region", "Share of unfished (%)")
    shares = {"Exploitable biomass": "exploitable_depletion", "Recruits": "relative_recruits"}
    sections.models.shares_of_unfished(page, fits.lead, shares)
    sections.models.by_region(page, "harvest_rate", fits.shown, fits.lead, "harvest_rate_by_region", "Harvest rate (%)")
    sections.models.lowest_point(page, fits.lead)
else:
    page.omit_section()

# %% [markdown]
# ## Selective removal of fast-growing fish
#
# A model with one growth curve would lower every length of a year class alike. Here the long fish have been vulnerable
# for more seasons than the short ones.

# %%
sections.growth_variation.fast_growers(page, fits.lead)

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
# The harvest rule is applied with the final year's size limits and mix of fleets.

# %%
sections.models.advice(page, fits)

# %% [markdown]
# ## Fits that use simulated data
#
# These fits demonstrate the method. They do not describe the state of the real stock.

# %%
sections.models.estimates(page, fits.simulated, "simulated_estimates")
sections.growth_variation.recovery(page, fits)

# %% [markdown]
# ## Fit to the index

# %%
indexed = [result for result in fits.shown if len(result.index())]
sections.models.index_fit(page, indexed or fits.simulated, fits.lead)

# %% [markdown]
# ## Hyperstability of the index

# %%
sections.hyperstability.check(page, fits.converged, fits.lead)

# %% [markdown]
# ## Fit to the lengths and ages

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
# ## The posterior of MSY
#
# The No-U-Turn sampler draws the parameters, and MSY is calculated for each draw. The priors are flat between the
# bounds, on the log scale for all but the deviations. A posterior is quoted only if the chains pass their checks.

# %%
sections.growth_variation.msy_posterior(page, fits.all)

# %% tags=["plumbing"]
page.close()
