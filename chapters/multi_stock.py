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
# How much is left of each species in each region, when few of them have enough data to stand alone? This model, from
# O'Neill et al. (2011), lets them share. A stock is one species in one region, and has its own size. Mortality,
# productivity and vulnerability belong to the species, and good and bad years of recruitment are common to all.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import pandas as pd

from lib.estimation.fitting import Z_95
from lib.estimation.replicates import run_each
from lib.inputs.basis import Basis
from lib.models import multi_stock, stock_dynamics
from lib.models.age_cases import fit_case
from lib.models.stock_cases import stock_cases
from lib.models.stock_layout import Exchange
from lib.report import charts, model_sections, stock_results
from lib.report.model_results import basis_of
from lib.report.page import Page
from lib.report.wording import percent

page = Page("multi_stock", assessment, final_year, overrides)
page.narrative()

# %% [markdown]
# ## The model
#
# A stock has $N_{a,y}$ fish of age $a$ in the middle of year $y$, when the catch $C_y$ is taken. Vulnerability $V_a$ is
# logistic in age, and $w_a$ is weight. Fishing in foreign waters adds $F'$ to natural mortality $M$.
#
# $$
# U_y = \frac{C_y}{\sum_a N_{a,y} V_a w_a}, \qquad N_{a+1,y+1} = N_{a,y}\,(1 - V_a U_y)\,e^{-M - F'}
# $$
#
# The survivors then move. Between neighbours, as many unfished fish cross one way as the other. Inshore ground gets a
# share of its region's recruits, and passes a share of its fish offshore each year. Larvae spread too: $L_{ij}$ of
# the eggs $e_j$ of stock $j$ count towards the recruits of stock $i$. With compensation $\kappa$ and a common deviation
# $\epsilon$,
#
# $$
# N_{0,y+1} = R_0\,\frac{\kappa E_y}{1 + (\kappa - 1) E_y}\,e^{\epsilon_{y+1}}, \qquad
# E_y = \frac{\sum_j L_{ij}\, e_{j,y}}{\sum_j L_{ij}\, e_{j,0}}.
# $$

# %%
page.code(stock_dynamics.run, Exchange.moving)
unfitted = stock_cases(page.assessment)
page.say(stock_results.describe(unfitted[""].model))

# %% [markdown]
# ## The fit
#
# Each stock's catch rate is lognormal about its exploitable biomass. Fish school by age, so a sample of them tells less
# than its size suggests. Its likelihood is multinomial at an effective size $T$, which follows from how far the
# observed shares $\hat p_a$ of its $A$ ages lie from the expected ones. $T$ is at most the number of fish aged.
#
# $$
# T = \frac{A - 1}{2 \sum_a \hat p_a \log(\hat p_a / p_a)}
# $$
#
# Any priors count towards the fit, including one on each stock's highest harvest rate. The diagnostics chapter samples
# the posterior by MCMC.

# %%
page.code(multi_stock.MultiStock.evaluate, multi_stock.effective_ages)
cases = run_each(fit_case, unfitted.values())
for case in cases:
    stock_results.record(page, case)
model_sections.convergence(page, cases)

converged = [case for case in cases if case.fit.converged]
shown, simulated = model_sections.apart_from_simulated(converged)
lead = model_sections.leading_case(page, shown)

# %% [markdown]
# ## Estimates
#
# Standard errors take the catch, the biology and every fixed parameter as exactly right. MSY is the sum of what each
# stock could give if it were alone and fished apart from the others, which a mixed fishery cannot reach.

# %%
if shown:
    model_sections.estimates(page, shown, stock_results.reported)
    page.table("species", stock_results.species_table(lead), f"{lead.title}: parameters by species.", lead.basis)
else:
    page.omit_section()

# %% [markdown]
# ## The stocks through time

# %%
if shown:
    model, SHARE, depletion = lead.model, "Share of unfished (%)", lead.fit.value("depletion_by_stock")
    chart = charts.stacked_bars(model.catch_t.rename(columns={"": "Whole stock"}), "Catch (t)", "Region")
    page.figure("catch", chart, f"{lead.title}: the catch, with any under-reporting made good.", lead.basis)
    lines = stock_results.by_stock(model, 100 * depletion, SHARE)
    chart = charts.curves(lines, "Year", SHARE, colour="Species", panel="Region")
    page.figure("depletion", chart, f"{lead.title}: the exploitable biomass of each stock.", lead.basis)
    year, stock = divmod(int(depletion.argmin()), depletion.shape[1])
    with page.for_summary():
        page.say(
            f"Stock by stock, the most depleted in {model.years[-1]} was {model.layout.names[depletion[-1].argmin()]}, "
            f"at {percent(depletion[-1].min())} of unfished. The lowest in any year was {model.layout.names[stock]}, "
            f"at {percent(depletion.min())} in {model.years[year]}.",
            lead.basis,
        )
else:
    page.omit_section()

# %% [markdown]
# ## Fits that use simulated data
#
# These show what the method does with such data. They are not the state of the stocks.

# %%
if simulated:
    model_sections.estimates(page, simulated, stock_results.reported, "simulated_estimates")
    caption = f"{simulated[0].title}: parameters by species."
    page.table("simulated_species", stock_results.species_table(simulated[0]), caption, Basis.SIMULATED)
else:
    page.omit_section()

# %% [markdown]
# ## The size of each stock

# %%
if converged:
    caption = "Unfished exploitable biomass (t) ± standard error, with any inshore ground and before any movement."
    page.table("stocks", stock_results.stock_table([*shown, *simulated]), caption, basis_of(converged))
else:
    page.omit_section()

# %% [markdown]
# ## Fit to the catch rates and ages

# %%
if case := next((case for case in [*shown, *simulated] if len(case.model.index) or case.model.ages), None):
    if len(index := case.model.index):
        # Each stock has its own catchability, so only the shapes compare.
        mean, RATE = index.groupby("stock")["index"].transform("mean"), "Catch rate ÷ its mean"
        rows = pd.DataFrame({"Year": index["year"], "Species": index["series"], "Region": index["region"]})
        rows = rows.astype({"Species": pd.CategoricalDtype(case.model.species)})
        lines, points = (
            rows.assign(**{RATE: own / mean}) for own in (case.fit.value("expected_index"), index["index"])
        )
        chart = charts.curves(lines, "Year", RATE, points, colour="Species", panel="Region")
        page.figure("index", chart, f"{case.title}: the catch rates (points) and their fit (lines).", case.basis)
    if case.model.ages:
        sizes = stock_results.effective_sizes(case)
        page.table("effective", sizes, f"{case.title}: sizes of the samples of ages.", case.basis, decimals=0)
        for species, fish in zip(sizes["Species"], sizes["Effective fish"], strict=True):
            page.record((case.name, "effective_fish", species), fish, case.basis, "fish")
        share = sizes["Effective fish"].sum() / sizes["Fish aged"].sum()
        page.say(f"The effective sample size is {percent(share)} of the fish aged.", case.basis)
    if case.model.deviation_years:
        value, reach, LOG = case.fit.value("log_deviation"), Z_95 * case.fit.se("log_deviation"), "Log deviation"
        lines = pd.DataFrame({"Year": case.model.deviation_years, LOG: value, "lower": value - reach})
        chart = charts.curves(lines.assign(upper=value + reach), "Year", LOG, height=160)
        page.figure("recruitment", chart, f"{case.title}: recruitment about the curve, with 95% intervals.", case.basis)
else:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
