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
# How large is the stock, and what catch can it sustain? This model answers from the catch and an index of abundance
# alone. It treats the stock as one mass that grows fastest when it is partly fished down, and it knows nothing of ages
# or of good and poor years for young fish.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import numpy as np
import pandas as pd

from lib.estimation import verdict
from lib.estimation.profiles import RISE_95
from lib.inputs.names import year_ranges
from lib.models import observed_index
from lib.models import surplus_production as equations
from lib.models.production_cases import fit_case, production_cases
from lib.report import charts, model_results, model_sections, production_results
from lib.report.page import Page

page = Page("surplus_production", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## The model
#
# Biomass $B$ at the start of year $t$ gains a surplus and loses the catch $C$. Each region has its own unfished biomass
# $K$, and all share the rate of increase $r$.
#
# $$
# B_{t+1} = B_t + \frac{r}{p}\,B_t \left[1 - \left(\frac{B_t}{K}\right)^{p}\right] - C_t
# $$
#
# The shape $p$ is 1 in the form of Schaefer (1954), tends to 0 in that of Fox (1970), and is estimated in that of Pella
# and Tomlinson (1969). The greatest surplus is the maximum sustainable yield, MSY. The harvest rate is $U_t = C_t/B_t$.
#
# $$
# B_{\text{MSY}} = K\,(1 + p)^{-1/p}, \qquad U_{\text{MSY}} = \frac{r}{1 + p}, \qquad
# \text{MSY} = U_{\text{MSY}}\,B_{\text{MSY}}
# $$
#
# An index $I$ is proportional to biomass, with a catchability $q$ for each series and region and lognormal scatter
# $\sigma$, as in Haddon (2001). It follows either $B_t$ or the mid-year biomass $(B_t + B_{t+1})/2$.
#
# $$
# \log I_t \sim \text{Normal}\left(\log q B_t,\ \sigma^2\right)
# $$

# %%
page.code(equations.production, equations.equilibrium_depletion, equations.SurplusProduction.run)
page.code(equations.SurplusProduction.evaluate, observed_index.fit_index)
cases = [fit_case(case) for case in production_cases(page.assessment).values()]
page.say(production_results.describe(cases[0].model))

# %% [markdown]
# ## Did the fits converge?
#
# A fit has converged when the likelihood is level (a small gradient), curves upward in every direction (a positive
# definite Hessian), and no parameter has run to a bound. A fit that fails any of these gives no estimates.

# %%
page.code(verdict.judge)
for case in cases:
    production_results.record(page, case)
model_sections.convergence(page, cases)

converged = [case for case in cases if case.fit.converged]
lead = model_sections.leading_case(page, converged)
if not converged:
    page.say(
        "A catch and an index determine this model only if the index both falls and recovers as the catch changes. "
        "Outside knowledge can take the place of that contrast: a prior or a fixed value for r, or a stock that "
        "starts unfished."
    )

# %% [markdown]
# ## What the data say about r
#
# The profile holds $r$ at each of many values and estimates everything else. Its 95% interval takes in the values at
# which the negative log-likelihood is within 1.92 of its least.

# %%
profiled = [case for case in cases if case.r_profile]
if profiled:
    RATE, RISE = "r (per year)", "Rise in negative log-likelihood"
    lines = pd.concat(
        pd.DataFrame({RATE: list(rise), RISE: list(rise.values()), "Case": case.title})
        for case in profiled
        for rise in [case.r_profile.rise]
    )
    chart = charts.curves(
        lines, RATE, RISE, colour="Case", levels={"95% limit": RISE_95}, log_x=True, y_limit=4 * RISE_95
    )
    page.figure("profile", chart, "Likelihood profile for r.", model_results.basis_of(profiled))
    for case in profiled:
        page.say(production_results.describe_profile(case), case.basis)
else:
    page.omit_section()

# %% [markdown]
# ## Estimates
#
# Standard errors come from the curvature of the likelihood, and intervals are symmetric on the log scale. They take the
# catch, the form of the model and any fixed parameter as exactly right.

# %%
if converged:
    model_sections.estimates(page, converged, production_results.reported)
else:
    page.omit_section()

# %% [markdown]
# ## Fit to the index

# %%
if converged:
    model_sections.index_fit(page, converged, lead)
else:
    page.omit_section()

# %% [markdown]
# ## Biomass and harvest rate

# %%
if converged:
    caption = "Biomass at the start of each year."
    model_sections.by_region(page, "biomass", converged, lead, "biomass_by_region_t", "Biomass (t)", caption)
    caption = "Catch as a share of the biomass at the start of the year."
    model_sections.by_region(
        page, "harvest_rate", converged, lead, "harvest_rate_by_region", "Harvest rate (%)", caption
    )
else:
    page.omit_section()

# %% [markdown]
# ## Yield and stock status
#
# A catch above the yield curve makes the stock fall, and a catch below it lets the stock grow. In the phase plot, the
# lower right is a stock larger than $B_{\text{MSY}}$ and fished more lightly than $U_{\text{MSY}}$.

# %%
if converged:
    SHARE, YIELD = "Biomass (% of unfished)", "Yield (t a year)"
    fit, model, shares = lead.fit, lead.model, np.linspace(1e-6, 1, 51)
    surplus = equations.production(shares, fit.value("r"), model.shape(fit.end_point))
    regions = dict(zip(model.regions, np.atleast_1d(fit.value("k_t")), strict=True))
    lines = pd.concat(
        pd.DataFrame({SHARE: 100 * shares, YIELD: k_t * surplus, "Region": name}) for name, k_t in regions.items()
    )
    depletion = fit.value("depletion_by_region")[:-1]
    points = pd.concat(
        pd.DataFrame({SHARE: 100 * depletion[:, i], YIELD: model.catch_t[name], "Region": name})
        for i, name in enumerate(regions)
    )
    chart = charts.curves(lines, SHARE, YIELD, points, panel="Region", share_y=False)
    page.figure("yield", chart, f"{lead.title}: sustainable yield (line) and each year's catch (points).", lead.basis)

    ACROSS, UP = "Biomass ÷ biomass at MSY", "Harvest rate ÷ harvest rate at MSY"
    path = pd.DataFrame({"Year": model.years, ACROSS: fit.value("biomass_ratio")[:-1], UP: fit.value("harvest_ratio")})
    page.figure(
        "phase", charts.phase_plot(path, ACROSS, UP), f"{lead.title}: phase plot for the whole stock.", lead.basis
    )
    hard, low = (year_ranges(model.years[past]) for past in (path[UP] > 1, path[ACROSS] < 1))
    page.say(
        f"The harvest rate was {f'above the MSY rate in {hard}' if hard else 'never above the MSY rate'}. Biomass was "
        f"{f'below its MSY level at the start of {low}' if low else 'never below its MSY level'}.",
        lead.basis,
    )
else:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
