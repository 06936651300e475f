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
from contextlib import nullcontext

from lib.catch_rates.abundance import standardises_its_index
from lib.catch_rates.model import log_catch_rates
from lib.catch_rates.preparation import prepare
from lib.catch_rates.regression import laplace, regress, reml
from lib.catch_rates.standardised import relative_index, standardised_series
from lib.inputs.names import listed
from lib.models.registry import models_of
from lib.report import catch_rate_results as results
from lib.report.page import Page

page = Page("standardisation", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## Records
#
# Logbooks are confidential, so this chapter shows totals and summaries, and no record, fisher or vessel.

# %%
page.code(prepare)
every = list(standardised_series(page.assessment).values())
for series in every:
    results.show_records(page, series)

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
page.code(regress, reml, laplace)
for series in every:
    terms = [f"{term.name}{' (random)' * term.random}" for term in series.model.size.design.terms[1:-1]]
    year = "year by region" if series.settings.by_region else "year"
    subject = f"The model of {series.name}" if series.name else "The model"
    page.say(f"{subject} is {series.settings.family}, with terms for {listed([year, *terms])}.")
    if series.model.converged:
        results.show_terms(page, series)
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
page.code(log_catch_rates, relative_index)
modelled = models_of(page.assessment)
for series in every:
    results.record_index(page, series)
    with nullcontext() if modelled else page.for_summary():
        results.show_index(page, series)
        results.warn_of_overdispersion(page, series)
    if series.model.converged:
        results.show_index_table(page, series)
if not modelled:
    with page.for_summary():
        page.say("No population model is fitted, so the index shows a trend and not the state of the stock.")
elif standardises_its_index(page.assessment):
    page.say("The population models fit this index, with its CVs.")
else:
    page.say("The population models fit the table named index, and not this one.")

# %% [markdown]
# ## What moves the index
#
# A term matters to the index only if its levels were fished in different proportions in different years. Its influence
# is the exponential of its mean effect in a year, less its mean effect over all years.

# %%
for series in fitted:
    results.show_influence(page, series)
if not fitted:
    page.omit_section()

# %% [markdown]
# ## Residuals
#
# If the family suits the catches, the residuals spread alike in every year and at every fitted value.

# %%
for series in fitted:
    results.show_residuals(page, series)
if not fitted:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
