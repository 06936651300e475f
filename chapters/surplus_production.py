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
assessment = None  # a folder, or a bundled assessment's name; None is the first of those
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import numpy as np
import pandas as pd

from lib.estimation import likelihoods, verdict
from lib.estimation.fitting import positive_interval
from lib.estimation.profiles import RISE_95
from lib.inputs.names import listed, year_ranges
from lib.models import surplus_production as equations
from lib.models.production_cases import FittedCase, fit_case, production_cases
from lib.report import charts, production_results
from lib.report.page import Page
from lib.report.wording import number, percent, with_interval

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
page.code(equations.production, equations.equilibrium_depletion, equations.SurplusProduction.project)
page.code(equations.SurplusProduction.evaluate, likelihoods.lognormal_index)
cases = [fit_case(case) for case in production_cases(page.assessment).values()]
page.say(production_results.describe(cases[0].model))

# %% [markdown]
# ## Did the fits converge?
#
# A fit has converged when the likelihood is level (a small gradient), curves upward in every direction (a positive
# definite Hessian), and no parameter has run to a bound. A fit that fails any of these gives no estimates.

# %%
page.code(verdict.judge)
rows = [
    {
        "Case": case.title,
        "Parameters estimated": sum(parameter.free for parameter in case.fit.parameters),
        "Negative log-likelihood": case.fit.negative_log_likelihood,
        "Largest gradient": f"{case.fit.verdict.max_gradient:.0e}".replace("-", "−"),
        "Positive definite": "Yes" if case.fit.verdict.positive_definite else "No",
        "On a bound": len(case.fit.verdict.on_bounds),
        "Verdict": "Converged" if case.fit.converged else "Not determined",
    }
    for case in cases
]
page.table(
    "convergence", pd.DataFrame(rows), "Convergence of each case.", production_results.basis_of(cases), decimals=2
)

for case in cases:
    production_results.record(page, case)
    if not case.fit.converged:
        page.say(
            f"{case.title}: not determined, because {case.fit.reason}. No biomass or yield is given for it.",
            tone="warning",
        )

converged = [case for case in cases if case.fit.converged]
lead = next(
    (case for case in converged if case.name == page.assessment.settings.summary.case), next(iter(converged), None)
)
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
    page.figure("profile", chart, "Likelihood profile for r.", production_results.basis_of(profiled))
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
    basis = production_results.basis_of(converged)
    shown, unrounded = production_results.estimates(converged)
    page.table(
        "estimates", shown, "Estimates ± standard errors, for the cases that converged.", basis, download=unrounded
    )
    for finding in (page.findings[case.name] for case in converged):
        stock = finding.stock
        msy = with_interval(stock.msy_t, unit=" t", label="95% interval ")
        page.say(
            f"{finding.title}: MSY is {msy}, and at the end of {stock.final_year} the stock was at "
            f"{with_interval(stock.depletion[-1], percent)} of its unfished biomass.",
            finding.basis,
        )
    cautions = {}
    for case in converged:
        for caution in page.findings[case.name].cautions:
            cautions.setdefault(caution, []).append(case.title)
    for caution, titles in cautions.items():
        page.say(f"{listed(titles)}: {caution[0].lower()}{caution[1:]}", tone="warning")
else:
    page.omit_section()

# %% [markdown]
# ## Fit to the index

# %%
if converged:

    def index_rows(case: FittedCase) -> pd.DataFrame:
        index = case.model.index
        panel = (index["series"] + ", " + index["region"]).str.strip(", ").replace("", "Whole stock")
        return pd.DataFrame({"Year": index["year"], "Index": index["index"], "Series": panel})

    lines = pd.concat(
        index_rows(case).assign(Index=case.fit.value("expected_index"), Case=case.title) for case in converged
    )
    points = pd.concat(map(index_rows, converged)).drop_duplicates()
    chart = charts.curves(lines, "Year", "Index", points, colour="Case", panel="Series", share_y=False)
    page.figure("index", chart, "Observed (points) and fitted (lines) index.", basis)
    residual = np.log(lead.model.index["index"] / lead.fit.value("expected_index"))
    worst = index_rows(lead).loc[residual.abs().idxmax()]
    page.say(
        f"{lead.title}: the root mean square of the log residuals is {number(np.sqrt(np.mean(residual**2)), 2)}. "
        f"The largest miss is in {worst['Year']}{f' ({worst.Series})' * (points['Series'].nunique() > 1)}.",
        lead.basis,
    )
else:
    page.omit_section()

# %% [markdown]
# ## Biomass and harvest rate

# %%
if converged:

    def by_region(quantity: str, axis: str, scale: float = 1) -> pd.DataFrame:
        frames = []
        for case in converged:
            values = scale * case.fit.value(quantity)
            lower, upper = positive_interval(values, scale * case.fit.se(quantity) if case is lead else np.nan)
            for i, region in enumerate(case.model.regions):
                columns = {axis: values[:, i], "lower": lower[:, i], "upper": upper[:, i], "Case": case.title}
                years = case.model.years[0] + np.arange(len(values))
                frames.append(pd.DataFrame({"Year": years, "Region": region or "Whole stock", **columns}))
        return pd.concat(frames)

    band = f"The band is the 95% interval{f' for {lead.title}' * (len(converged) > 1)}."
    biomass = by_region("biomass_by_region_t", "Biomass (t)")
    chart = charts.curves(biomass, "Year", "Biomass (t)", colour="Case", panel="Region", share_y=False)
    page.figure("biomass", chart, f"Biomass at the start of each year. {band}", basis)
    harvest = by_region("harvest_rate_by_region", "Harvest rate (%)", 100)
    chart = charts.curves(harvest, "Year", "Harvest rate (%)", colour="Case", panel="Region")
    page.figure("harvest_rate", chart, f"Catch as a share of the biomass at the start of the year. {band}", basis)
    yearly = biomass.drop(columns=["lower", "upper"]).merge(harvest.drop(columns=["lower", "upper"]), how="left")
    page.table("years", yearly, "Biomass and harvest rate by case, region and year.", basis, decimals=1, folded=True)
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
    page.say(
        f"The harvest rate was above the MSY rate in {year_ranges(model.years[path[UP] > 1]) or 'no year'}. The stock "
        f"began below the biomass that gives MSY in {year_ranges(model.years[path[ACROSS] < 1]) or 'no year'}.",
        lead.basis,
    )
else:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
