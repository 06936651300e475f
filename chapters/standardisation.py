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
# How has abundance changed? Catch per unit of effort also changes with who fished, where and when. A regression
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
# ## Model
#
# Record $i$, with effort $E_i$, has the linear predictor
#
# $$ \eta_i = \log E_i + \alpha_{y(i)} + \mathbf{x}_i^\top \boldsymbol{\beta} + \sum_k u_{k(i)} $$
#
# where $\alpha$ is the effect of its year, $\mathbf{x}$ holds the other fixed terms, and each $u$ is a normal random
# intercept. In the lognormal family $\eta$ is the mean of the log catch. In the quasi-Poisson and
# quasi-negative-binomial families the mean catch is $\mu = e^\eta$, with variance $\phi\mu$ or $\phi(\mu + \mu^2/k)$.
# The two-part family fits the chance $\pi$ of any catch by logistic regression, and catches above zero as lognormal.

# %%
page.code("lib.catch_rates.regression.regress", "lib.catch_rates.regression.reml", "lib.catch_rates.regression.laplace")
for series in every:
    sections.standardisation.model(page, series)
fitted = [series for series in every if series.model.converged]

# %% [markdown]
# ## Index
#
# A year's catch rate is the mean prediction for all the records, as if each had been made in that year. In the
# two-part family, with predicted log catch $m$ and residual variance $\sigma^2$, it is
#
# $$ U = \pi \exp(m + \sigma^2/2), \qquad \mathrm{se}(\log U)^2 = (\mathrm{se}(\pi)/\pi)^2 + \mathrm{se}(m)^2 . $$
#
# The index is that rate, divided by any fishing power and scaled to a mean of 1.

# %%
page.code("lib.catch_rates.model.log_catch_rates", "lib.catch_rates.index.relative_index")
for series in every:
    sections.standardisation.index(page, series)
sections.standardisation.use_of_index(page)

# %% [markdown]
# ## What moves the index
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
# If the family suits the catches, the residuals spread alike in every year and at every fitted value.

# %%
for series in fitted:
    sections.standardisation.residuals(page, series)
if not fitted:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
