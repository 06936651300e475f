# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Catch-rate standardisation
#
# Catch per unit of effort (CPUE) changes with abundance, but also with who fished, where and when. A regression
# separates those effects from that of the year, which is kept as the index of abundance. The methods are those of
# Leigh et al. (2006), O'Neill et al. (2011), Leigh et al. (2017) and Northrop and Campbell (2020).

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first of those
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
from lib import Page, sections, standardised_series

page = Page("standardisation", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## Records
#
# Logbooks are confidential, so this chapter shows totals and summaries, and no record, fisher or vessel. The catch
# rates of a year or region with too few fishers are used in the models, but are not published.

# %%
page.code("lib.catch_rates.preparation.prepare")
every = list(standardised_series(page.assessment).values())
for series in every:
    sections.standardisation.records(page, series)

# %% [markdown]
# ## Associated species
#
# A logbook has no row for a species that was sought and not caught. Following Leigh et al. (2017), a day's catch of a
# species that is often taken with the target counts as a zero catch of the target. Northrop and Campbell (2020) let
# those species differ from place to place. The mean catch of the target on each species' days shows which to choose.

# %%
page.code("lib.catch_rates.association.associated_species")
sections.standardisation_checks.associated_species(page, every)

# %% [markdown]
# ## Model
#
# Record $i$, with effort $E_i$, has the linear predictor
#
# $$ \eta_i = \log E_i + \alpha_{y(i)} + \mathbf{x}_i^\top \boldsymbol{\beta} + \sum_k u_{k(i)} $$
#
# where $\alpha$ is the effect of its year, $\mathbf{x}$ holds the other fixed terms, and each $u$ is a normal random
# intercept. A model without effort, or without random intercepts, leaves out that term.

# %%
sections.methods.catch_rate_families(page, every)
page.code("lib.catch_rates.regression.regress", "lib.catch_rates.regression.reml", "lib.catch_rates.regression.laplace")
for series in every:
    sections.standardisation.model(page, series)
fitted = [series for series in every if series.model.converged]

# %% [markdown]
# ## Choice of terms
#
# The selection starts from the model with every candidate term. It drops the fixed term with the weakest Wald test and
# refits, until all that are left pass. A two-part model keeps a term that either part needs. Year and the random terms
# always stay, and so does a factor that is part of an interaction. The coefficients of variation (CVs) take the chosen
# terms as given.

# %%
page.code("lib.catch_rates.stepwise.select_terms", "lib.catch_rates.regression.Regression.test_against")
sections.standardisation_checks.choice_of_terms(page, every)

# %% [markdown]
# ## Fishing power
#
# Leigh et al. (2017) fit the same model to the catch of all species together, and read a steady rise in it as better
# gear and skill. The slope $g$ of its logarithm from year $y_0$ to $y_1$ gives fishing power $P$, which may then go on
# rising at a share $s$ of that rate until $y_2$. Any real change in those stocks is mistaken for fishing power, and the
# index's CVs take $P$ as exact.
#
# $$ \log P_y = g \left(\min(y, y_1) - y_0\right) + s\,g \max\left(0, \min(y, y_2) - y_1\right), \qquad y \ge y_0 $$

# %%
page.code("lib.catch_rates.index.fishing_power")
sections.standardisation_checks.fishing_power(page, fitted)

# %% [markdown]
# ## Index
#
# A year's catch rate is the mean prediction for all the records, as if each had been made in that year. The index is
# that rate, divided by any fishing power and scaled to a mean of 1. Its precision is given as a coefficient of
# variation (CV).

# %%
sections.methods.two_part_catch_rate(page, every)
page.code("lib.catch_rates.model.log_catch_rates", "lib.catch_rates.index.relative_index")
for series in every:
    sections.standardisation.index(page, series)
sections.standardisation.use_of_index(page)

# %% [markdown]
# ## Precision from an interaction
#
# Records of one place and month tend to be high or low together, so the residuals understate the error of a year's
# catch rate. Leigh et al. (2017) use the mean deviance of that interaction in place of the dispersion $\phi$. Adding
# its $d$ effects to the model lowers the deviance from $D_0$ to $D_1$. The index itself is fitted without them.
#
# $$ \phi^* = \max\left(\phi, \frac{D_0 - D_1}{d}\right) $$

# %%
page.code("lib.catch_rates.interaction.interaction_deviance")
sections.standardisation_checks.interaction_cvs(page, fitted)

# %% [markdown]
# ## Bootstrap intervals
#
# O'Neill et al. (2011) check the formula's intervals by refitting the model to resampled logbooks. Each interval here
# holds the middle 95% of the refitted indices. The population models still take the formula's CVs.

# %%
page.code("lib.catch_rates.bootstrap.resample", "lib.catch_rates.bootstrap.resampled_log_rates")
sections.standardisation_checks.bootstrap(page, fitted)

# %% [markdown]
# ## Lognormal and gamma models compared
#
# A gamma model follows the mean of the catches above zero, so a few large ones move it. A lognormal model follows the
# mean of their logarithms, so small ones do. Each is judged by its quantile residuals $\Phi^{-1}(P)$, where $P$ is the
# fitted chance of a smaller catch and $\Phi$ is the normal distribution function. The likelihoods take any random
# intercepts as known.

# %%
page.code("lib.catch_rates.positive_catches.scored_catches")
sections.standardisation_checks.positive_family(page, fitted)

# %% [markdown]
# ## Influence of the terms
#
# A term matters to the index only if its levels were fished in different proportions in different years. Its influence
# is the exponential of its mean effect in a year, less its mean effect over all years.

# %%
for series in fitted:
    sections.standardisation.influence(page, series)
if not fitted:
    page.omit_section()

# %% [markdown]
# ## Residuals
#
# If the model suits the catches, the residuals have the same spread in every year and at every fitted value.

# %%
for series in fitted:
    sections.standardisation.residuals(page, series)
if not fitted:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
