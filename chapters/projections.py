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
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import itertools

import numpy as np
import pandas as pd

from lib import Page
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.management import projections
from lib.management.status import Status
from lib.models.protocol import resume
from lib.report import charts
from lib.report.wording import count, number, percent, span, title

page = Page("projections", assessment, final_year, overrides)
settings, points = page.assessment.settings.projections, page.assessment.settings.reference_points
page.narrative()

# %%
page.code(projections.project_each, projections.draw_parameters, projections.project)
model_name, cases = projections.projected_cases(page.assessment)
levels_t, shares = (
    projections.catch_levels_t(settings, cases[0].model),
    projections.catch_shares(page.assessment, cases[0].model),
)
page.say(
    f"The projections use the {title(model_name).lower()} model, with {count(settings.replicates, 'replicate')}."
    + f" The catch is shared among regions as in {shares.name}." * (len(shares) > 1)
)
projected, rough = [], False
for case in cases:
    finding, basis = page.earlier_finding(model_name, case.name), weakest(case.basis, points.basis)
    prefix, problem = "" if case is cases[0] else case.name, finding.problem
    try:
        if not problem:
            fitted = resume(case.model, finding.end_point)
            outcomes, rejected = projections.project_each(page.assessment, case.model, fitted, levels_t)
    except projections.NoPlausibleDrawsError as error:
        problem = str(error)
    if problem:
        page.say(f"{case.title}: no projections are given, because {problem}.", basis, "warning")
        for catch_t, key in itertools.product(levels_t, ("depletion", "risk_below_target", "risk_below_limit")):
            page.record((prefix, key, f"{catch_t:.10g}"), None, basis, reason=problem)
        continue
    projected.append((prefix, finding, Status.of(finding.stock, points), basis, outcomes))
    free, held = len(fitted.point), sum(parameter.fixed for parameter in fitted.parameters)
    sentences = [
        f"{case.title}: "
        + (f"the draws cover {count(free, 'estimated parameter')}" if free else "no parameter is estimated")
        + (f". Taking {count(held, 'fixed one')} as exact understates the risks." if held else "."),
        *["Recruitment does not vary, so the risks leave out runs of poor years."] * (not case.model.noise_count(1)),
        *[f"{count(rejected, 'draw')} broke a bound or did not suit the data, and had to be drawn again."]
        * bool(rejected),
    ]
    page.say(" ".join(sentences), basis)
    if (share := projections.plausible_share(fitted)) < projections.ENOUGH_PLAUSIBLE:
        rough = True
        text = f"{case.title}: the data allow only {percent(share)} of the normal draws, so these chances are rough."
        page.say(text, basis, "warning")

# %% [markdown]
# ## Decision table

# %%
if projected:
    rows, last = [], cases[0].model.catch_t.index[-1] + settings.years
    for prefix, finding, status, basis, outcomes in projected:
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
                page.record((prefix, key, f"{outcome.catch_t:.10g}"), value, basis)
            labels = {"Case": finding.title, "Catch (t)": f"{outcome.catch_t:,.10g}"}
            rows.append(labels | {name: 100 * value for name, value in figures.values()})
    table, basis = pd.DataFrame(rows), weakest(*(basis for *_, basis, _ in projected))
    _, finding, status, _, outcomes = projected[0]
    caption = (
        f"{finding.stock.measure.capitalize()} after {count(settings.years, 'year')} of each catch, and the chances of "
        f"being under the target of {percent(status.target)} and the limit of {percent(status.limit)}. A catch cannot "
        "be taken if, in some year and region, too few fish are left for it."
    )
    page.table("decision", table, caption, basis, decimals=1)

    def chances(point: str) -> str:
        by_catch = table.groupby("Catch (t)", sort=False)[f"Under {point} in {last} (%)"]
        return listed(span(list(own / 100), percent) for _, own in by_catch)

    over = (
        f"Over {len(projected)} cases"
        if len(projected) > 1
        else f"In the case “{finding.title}”".replace("case “Base case”", "base case")
    )
    with page.for_summary():
        page.say(
            f"{over}, yearly catches of {listed(f'{catch_t:,.10g}' for catch_t in levels_t)} t leave the "
            f"{'simulated ' * (basis == Basis.SIMULATED)}stock under the target in {last} with chances of "
            f"{chances('target')}, and under the limit with chances of {chances('limit')}."
            + " The fit is far from normal, so these are rough."
            * rough,
            basis,
        )
else:
    page.omit_section()

# %% [markdown]
# ## Trajectories

# %%
if projected:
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
    caption = f"{finding.title}: the median, and the band that holds 95% of the replicates."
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
