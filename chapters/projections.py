# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Projections
#
# What would a constant catch do to the stock? Each replicate draws the estimated parameters from their uncertainty,
# draws the strength of every year class that the data have not yet seen, and runs the fitted model forward. Every catch
# is tried on the same draws.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first of those
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import numpy as np
import pandas as pd

from lib.estimation.replicates import generators
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.management import projections
from lib.management.status import Status
from lib.models.protocol import resume
from lib.report import charts
from lib.report.page import Page
from lib.report.wording import count, number, percent, title

page = Page("projections", assessment, final_year, overrides)
settings, points = page.assessment.settings.projections, page.assessment.settings.reference_points
page.narrative()

# %%
page.code(projections.draw_parameters, projections.project)
model_name, case, shares = projections.projected_case(page.assessment)
finding, model = page.earlier_finding(model_name, case.name), case.model
basis = weakest(case.basis, points.basis)
levels_t = projections.catch_levels_t(settings, model)
problem, outcomes = finding.problem, []
if not problem:
    fitted = resume(model, finding.end_point)
    rngs = generators(page.assessment.settings.seed, "projections", settings.replicates)
    noise = np.array([rng.normal(size=model.noise_count(settings.years)) for rng in rngs])
    try:
        draws, rejected = projections.draw_parameters(fitted, rngs)
        outcomes = [
            projections.project(model, fitted, draws, noise, catch_t, shares, settings.years) for catch_t in levels_t
        ]
    except projections.NoPlausibleDrawsError:
        problem = "almost no draw of its parameters gives a stock that could have borne the past catch"

if problem:
    page.say(f"No projections are given. In the {title(model_name).lower()} model, {problem}.", basis, "warning")
    for catch_t in levels_t:
        for key in ("depletion", "risk_below_target", "risk_below_limit"):
            page.record((key, f"{catch_t:.10g}"), None, basis, reason=problem)
else:
    held = sum(parameter.fixed for parameter in fitted.parameters)
    sentences = [
        f"The projections use the {title(model_name).lower()} model ({case.title}).",
        f"There are {settings.replicates:,} replicates.",
        f"The draws cover {count(len(fitted.point), 'estimated parameter')}"
        + (f" but not the {held} held fixed, so the risks are understated." if held else "."),
        *["Recruitment does not vary, so the risks leave out runs of poor years."] * (not noise.size),
        *[f"{count(rejected, 'draw')} broke a bound or could not bear the past catch, and had to be drawn again."]
        * bool(rejected),
        *[f"The catch is shared among regions as in {shares.name}."] * (len(shares) > 1),
    ]
    page.say(" ".join(sentences), basis)

# %% [markdown]
# ## Decision table

# %%
if outcomes:
    status, last = Status.of(finding.stock, points), finding.stock.final_year + settings.years
    rows = []
    for outcome in outcomes:
        future = outcome.depletion[:, -settings.years :]
        figures = {
            "depletion": (f"Median in {last} (% of unfished)", np.median(future[:, -1])),
            "risk_below_target": (f"Under target in {last} (%)", np.mean(future[:, -1] < status.target)),
            "risk_below_limit": (f"Under limit in {last} (%)", np.mean(future[:, -1] < status.limit)),
            "risk_ever_below_limit": ("Under limit in any year (%)", np.mean(future.min(axis=1) < status.limit)),
            "risk_catch_not_taken": ("Catch cannot be taken (%)", np.mean(outcome.untaken > 1e-9)),
        }
        for key, (_, value) in figures.items():
            page.record((key, f"{outcome.catch_t:.10g}"), value, basis)
        rows.append({"Catch (t)": f"{outcome.catch_t:,.10g}"} | {name: 100 * value for name, value in figures.values()})
    caption = (
        f"{model.measure.capitalize()} after {count(settings.years, 'year')} of each catch, and the chances of being "
        f"under the target of {percent(status.target)} and the limit of {percent(status.limit)}."
    )
    page.table("decision", pd.DataFrame(rows), caption, basis, decimals=1)

    def chances(level: float) -> str:
        return listed(percent(np.mean(outcome.depletion[:, -1] < level)) for outcome in outcomes)

    catches = listed(f"{catch_t:,.10g}" for catch_t in levels_t)
    with page.for_summary():
        page.say(
            f"Projected from the case “{case.title}”, which starts at {percent(finding.stock.depletion[-1].value)} of "
            f"unfished, yearly catches of {catches} t leave the {'simulated ' * (basis == Basis.SIMULATED)}stock under "
            f"the target in {last} with chances of {chances(status.target)}, and under the limit with chances of "
            f"{chances(status.limit)}.{' These take the fixed parameters as exact.' * bool(held)}",
            basis,
        )
else:
    page.omit_section()

# %% [markdown]
# ## Trajectories

# %%
if outcomes:
    SHARE, frames = "Share of unfished (%)", []
    for outcome in outcomes:
        lower, median, upper = 100 * np.quantile(outcome.depletion, [0.025, 0.5, 0.975], axis=0)
        columns = {
            "Catch": f"{outcome.catch_t:,.10g} t a year",
            "Year": finding.stock.first_year + np.arange(len(median)),
        }
        frames.append(pd.DataFrame(columns | {SHARE: median, "lower": lower, "upper": upper}).tail(settings.years + 20))
    levels = {"Target": 100 * status.target, "Limit": 100 * status.limit}
    chart = charts.curves(pd.concat(frames), "Year", SHARE, panel="Catch", levels=levels)
    caption = f"{model.measure.capitalize()}: the median, and the band that holds 95% of the replicates."
    page.figure("trajectories", chart, caption, basis)
    page.table(
        "trajectories",
        pd.concat(frames).rename(columns=str.capitalize),
        "The figure's values.",
        basis,
        decimals=1,
        folded=True,
    )
else:
    page.omit_section()

# %% [markdown]
# ## Fish that die after release
#
# If the share of the catch that is released rises from $d_0$ to $d_1$, and a share $m$ of the extra fish die, each
# tonne landed costs the stock more. Following Leigh et al. (2006), the landings $C'$ with the same effect as a
# projected catch $C$ are
#
# $$
# C' = \frac{C}{1 + m \left(\frac{1 - d_0}{1 - d_1} - 1\right)}.
# $$

# %%
if release := settings.release:
    page.code(projections.landed_share)
    share = projections.landed_share(release)
    for catch_t in levels_t:
        page.record(("catch_after_release_mortality_t", f"{catch_t:.10g}"), share * catch_t, release.basis, "t")
    page.say(
        f"The share released goes from {percent(release.released_before)} to {percent(release.released_after)}, and "
        f"{percent(release.mortality)} die. The projections then hold for landings of "
        f"{listed(number(share * catch_t) for catch_t in levels_t)} t.",
        release.basis,
    )
else:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
