# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Integrated model
#
# The integrated model estimates the depletion of the stock and next year's harvest. It is fitted to indices of
# abundance and to length and age compositions together, and can estimate growth and selectivity along with the size of
# the stock. Its equations are those of Stock Synthesis, as described by Methot and Wetzel (2013) and applied by
# Northrop and Campbell (2020).

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, fit_cases, sections

page = Page("integrated", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## The model

# %%
fits = sections.models.keep(page, fit_cases(page.assessment, "integrated"), apart_if_simulated=False)
base = fits.all[0]
shown = [result for result in fits.converged if result in (base, fits.lead)]  # the others are sensitivities
main = next(iter(shown), None)
sections.integrated_methods.population(page, base, fits.lead)
page.code(
    "lib.biology.length_at_age.Growth.mean_and_sd_cm",
    "lib.biology.length_at_age.length_key",
    "lib.models.integrated.gears.Gears.at_age",
)
page.code(
    "lib.models.integrated.model.Integrated.dynamics",
    "lib.population.age_dynamics.AgeDynamics.step",
    sections.integrated_methods.fishing_code(base),
)
page.say(base.describe())
sections.integrated.fleets(page, base)

# %% [markdown]
# ## The fit

# %%
sections.integrated_methods.likelihood(page, base, main)
page.code(
    "lib.models.protocol.Model.evaluate",
    "lib.models.integrated.model.Integrated.abundance",
    "lib.models.integrated.model.Integrated.sampled",
)
page.code(
    "lib.observations.composition_likelihoods.Multinomial",
    "lib.observations.compositions.Compositions.residuals",
    "lib.observations.francis.francis_weights",
)
sections.models.verdicts(page, fits.all)
sections.integrated.components(page, base)

# %% [markdown]
# ## Estimates

# %%
sections.integrated.parameters(page, main)
sections.models.estimates(page, shown)

# %% [markdown]
# ## Growth and selectivity

# %%
sections.integrated_curves.growth_and_selectivity(page, main)

# %% [markdown]
# ## Fit to the index

# %%
sections.models.index_fit(page, shown, fits.lead)

# %% [markdown]
# ## Hyperstability of the index

# %%
sections.hyperstability.check(page, fits.converged, fits.lead)

# %% [markdown]
# ## Fit to the discards and mean sizes

# %%
sections.observations.measurements(page, main)

# %% [markdown]
# ## Fit to the lengths and ages

# %%
sections.models.sample_fits(page, shown)

# %% [markdown]
# ## Mean length and age by year
#
# Each interval is that of the mean of a random sample of the effective size, times the weight $\lambda$. If the samples
# are weighted as they should be, the fit lies outside about one interval in twenty.

# %%
sections.observations.sample_means(page, main)

# %% [markdown]
# ## Residuals of the samples

# %%
sections.observations.pearson_residuals(page, main)

# %% [markdown]
# ## The stock through time

# %%
if fits.lead and main:
    sections.models.by_region(page, "depletion", shown, fits.lead, "depletion_by_region", "Share of unfished (%)")
    sections.models.lowest_point(page, fits.lead)
    sections.integrated_stock.spawning(page, main, fits)
    sections.integrated_stock.fishing(page, main)
else:
    page.omit_section()

# %% [markdown]
# ## Recruitment

# %%
sections.integrated_stock.recruitment(page, main)

# %% [markdown]
# ## Reference points

# %%
sections.integrated_methods.equilibria(page, fits.lead)
sections.worked_values.equilibrium_recruits(page, fits.lead)
page.code("lib.population.age_dynamics.AgeDynamics.equilibrium", "lib.population.reference_rates.peak")
sections.integrated_stock.reference_points(page, fits.lead)
sections.models.yield_and_status(page, fits.lead)

# %% [markdown]
# ## Recommended harvest

# %%
sections.models.advice(page, fits)

# %% [markdown]
# ## Sensitivities

# %%
sections.integrated.sensitivities(page, fits)
sections.case_menu.show(page, fits.all)

# %% [markdown]
# ## Profiles on natural mortality and steepness
#
# The base case is fitted again with each of these parameters fixed at a series of values. A value fits clearly worse if
# the negative log-likelihood is more than 1.92 above its minimum.

# %%
sections.integrated.profiles(page, base)

# %% [markdown]
# ## The samples year by year
#
# The samples from one fleet and one part of its catch are combined within each year, in proportion to their sample
# sizes.

# %%
sections.observations.yearly_fits(page, main)

# %% tags=["plumbing"]
page.close()
