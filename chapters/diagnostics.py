# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Diagnostics
#
# Can the fits be trusted? Each model is put through the same checks. The thresholds are conventions: a failure is a
# reason to look closer, and a pass does not show that the model is right.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import numpy as np
import pandas as pd

from lib import Page
from lib.estimation import mcmc
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.models import diagnostics, retrospective
from lib.models.cases import SAME_FIT
from lib.models.observed_index import INDEX, series_names
from lib.models.protocol import resume
from lib.models.self_test import self_test
from lib.report import charts
from lib.report.scorecard import Diagnosis
from lib.report.wording import BLANK, count, number, percent, title

page = Page("diagnostics", assessment, final_year, overrides)
page.narrative()
diagnoses = {
    name: Diagnosis(page.assessment, name, case, resume(case.model, page.earlier_finding(name, case.name).end_point))
    for name, case in diagnostics.diagnosed_cases(page.assessment).items()
}


def each(setting: str = "") -> list[tuple[str, str, Diagnosis]]:
    """The models that a section covers. The section is left out if there are none."""
    covered = [(name, title(name), diagnosis) for name, diagnosis in diagnoses.items() if diagnosis.runs(setting)]
    if not covered:
        page.omit_section()
    return covered


# %% [markdown]
# ## Scorecard

# %%
verdicts = []
for name, diagnosis in diagnoses.items():
    rows, failed = [], []
    for check, value, reason in diagnosis.scores():
        basis = Basis.SIMULATED if check.setting == "self_tests" else diagnosis.case.basis
        page.record((name, check.key), value, basis, reason=reason)
        verdict = "Not run" if value is None else "Pass" if check.passes(value) else "Fail"
        shown = (
            BLANK
            if value is None
            else f"{value:.0f}"
            if value.is_integer()
            else number(value, 4 if 1 < value < 2 else 2)
        )
        if verdict == "Pass" and check.setting == "peels" and any(peel.problem for peel in diagnosis.peels):
            verdict += f", on {sum(not peel.problem for peel in diagnosis.peels)} of {len(diagnosis.peels)} peels"
        rows.append((check.title, shown, check.threshold, verdict, basis.value))
        failed += [check.title] * (verdict == "Fail")
    frame = pd.DataFrame(rows, columns=["Check", "Value", "Threshold", "Verdict", "Basis"])
    page.table(f"scorecard_{name}", frame, f"{title(name)} model, case “{diagnosis.case.title}”.", None)
    run = (frame["Verdict"] != "Not run").sum()
    score = f"fails {len(failed) or 'none'} of the {run} that were run"
    verdicts.append(f"the {title(name).lower()} model ({diagnosis.case.title}) {score}")
    if not diagnosis.fit.converged:
        page.say(f"The other checks need a converged fit, but {diagnosis.fit.reason}.", diagnosis.case.basis, "warning")
with page.for_summary():
    page.say(f"Of the diagnostic checks, {listed(verdicts)}.", weakest(*(own.case.basis for own in diagnoses.values())))

# %% [markdown]
# ## Jittered starts
#
# The search is repeated from starting values scattered about the estimates. If any ends lower, the reported fit is not
# the best one.

# %%
page.code(diagnostics.jitter)
for _, model, diagnosis in each("jitters"):
    rise = diagnosis.jitters
    page.say(
        f"{model}: of {count(len(rise), 'start')}, {(abs(rise) <= SAME_FIT).sum()} returned to the same fit, "
        f"{(rise < -SAME_FIT).sum()} found a better one, and {(~(rise <= SAME_FIT)).sum()} ended at a worse one.",
        diagnosis.case.basis,
    )

# %% [markdown]
# ## Residuals
#
# Residuals should scatter about zero in no particular order. The runs test gives the chance of so few changes of sign.
# The scorecard multiplies the least of these chances by the number of series. An index's residuals are on the log
# scale, and those of a mean age or length are in standard errors.

# %%
page.code(diagnostics.runs_test)
for name, model, diagnosis in each():
    for data, rows in diagnosis.residuals.rename(columns=str.capitalize).groupby("Data", sort=False):
        points = rows.assign(Series=rows["Series"].str.replace("_", " "))
        chart = charts.curves(None, "Year", "Residual", points, panel="Series", levels={"": 0}, height=150)
        page.figure(
            f"residuals_{name}_{data}", chart, f"{model}: residuals of the {data.lower()}.", diagnosis.case.basis
        )
    frame = diagnosis.by_series.reset_index().set_axis(["Data", "Series", "Values", "RMSE", "Runs test p"], axis=1)
    frame["Series"] = frame["Series"].str.replace("_", " ")
    page.table(f"residuals_{name}", frame, f"{model}: residuals by series.", diagnosis.case.basis, decimals=3)

# %% [markdown]
# ## Profiles by component
#
# One parameter is held at values up to three standard errors from its estimate, and the rest are refitted. Where the
# components have their low points far apart, the kinds of data disagree. The scorecard's *conflict* is the most that
# any one kind would gain.

# %%
page.code(diagnostics.component_profile)
for name, model, diagnosis in each("profile_points"):
    for key, parts in diagnosis.profiles.items():
        parameter, CHANGE = str(diagnosis.fit.objective.space.by_key[key]), "Change in negative log-likelihood"
        axis = parameter[0].upper() + parameter[1:]
        lines = parts.rename(columns=title).melt(var_name="Part", value_name=CHANGE, ignore_index=False)
        chart = charts.curves(
            lines.reset_index(names=axis),
            axis,
            CHANGE,
            colour="Part",
            y_limit=12,
            log_x=0 < 10 * parts.index[0] < parts.index[-1],
            height=160,
        )
        page.figure(f"profile_{name}_{key}", chart, f"{model}: profile for {parameter}.", diagnosis.case.basis)

# %% [markdown]
# ## Retrospective pattern
#
# Each peel cuts every table and every deviation at an earlier year $T$, and fits again. Mohn's rho is the mean relative
# difference, over the $n$ peels, between a peel's last biomass and the full fit's for that same year. A positive rho
# means that estimates tend to be revised downward.
#
# $$
# \rho = \frac{1}{n} \sum_T \frac{B_T^{\text{peel}} - B_T^{\text{full}}}{B_T^{\text{full}}}
# $$

# %%
page.code(retrospective.retrospective, retrospective.mohns_rho)
for name, model, diagnosis in each("peels"):
    years, axis = diagnosis.case.model.catch_t.index, f"{diagnosis.case.model.measure.capitalize()} (t)"
    paths = {"All years": diagnosis.fit.value("biomass_t")}
    paths |= {f"To {peel.final_year}": peel.biomass_t for peel in diagnosis.peels if not peel.problem}
    lines = pd.concat(
        pd.DataFrame({"Year": years[0] + np.arange(len(path)), axis: path, "Data": to}) for to, path in paths.items()
    )
    chart = charts.curves(lines[lines["Year"] > years[-1] - 30], "Year", axis, colour="Data", height=190)
    page.figure(f"peels_{name}", chart, f"{model}: biomass as estimated from ever fewer years.", diagnosis.case.basis)
    for peel in diagnosis.peels:
        if peel.problem:
            text = f"{model}: the peel to {peel.final_year} is left out of rho and MASE, because {peel.problem}."
            page.say(text, diagnosis.case.basis, "warning")
    if any(parameter.fixed for parameter in diagnosis.fit.parameters):
        page.say(
            f"{model}: fixed parameters keep their values in every peel, which makes the peels agree more closely."
        )

# %% [markdown]
# ## Hindcast skill
#
# Each peel predicts the next year's index $\hat I$, given that year's catch. MASE compares its errors with those of
# repeating the last observation. Below 1, the model does better.
#
# $$
# \text{MASE} = \frac{\sum \left|\log I_{T+1} - \log \hat I_{T+1}\right|}{\sum \left|\log I_{T+1} - \log I_T\right|}
# $$

# %%
page.code(retrospective.mase)
for name, model, diagnosis in each("peels"):
    hindcasts = retrospective.all_hindcasts(diagnosis.peels)
    if hindcasts.empty:
        page.say(f"{model}: no peel is followed by a year with an index, so there is nothing to predict.")
        continue
    index = diagnosis.case.model.index
    index = index[index["year"] >= hindcasts["year"].min() - 3]
    points = pd.DataFrame({"Year": index["year"], INDEX: index["index"], "Series": series_names(index)})
    lines = pd.DataFrame({"Year": hindcasts["year"], INDEX: hindcasts["predicted"], "Series": series_names(hindcasts)})
    chart = charts.curves(lines, "Year", INDEX, points, panel="Series", share_y=False, marked=True, height=170)
    caption = f"{model}: the index (points), and its prediction a year ahead (open circles)."
    page.figure(f"hindcasts_{name}", chart, caption, diagnosis.case.basis)

# %% [markdown]
# ## Self-test
#
# Data are simulated from the fitted model and fitted afresh. If the model cannot recover its own depletion from data
# that obey it, real data will not do better.

# %%
page.code(self_test)
for _, model, diagnosis in each("self_tests"):
    outcomes = diagnosis.self_test
    text = f"{model}: {outcomes['converged'].sum():.0f} of {count(len(outcomes), 'refit')} converged."
    if outcomes["converged"].any():
        text += (
            f" Their median error in the latest depletion is {number(100 * outcomes['error'].median(), 2)}%, and "
            f"{percent(outcomes['covered'].mean())} of their 95% intervals hold the true value."
        )
    page.say(text, Basis.SIMULATED)

# %% [markdown]
# ## MCMC
#
# The No-U-Turn sampler explores the likelihood without assuming that it is normal. Parameters without a stated prior
# have a flat one between their bounds, on the log scale if they are fitted there. The chains should overlap: R-hat near
# 1, a large effective sample, and no divergences.

# %%
page.code(mcmc.sample)
for name, model, diagnosis in each("mcmc_draws"):
    posterior, (rhat, _) = diagnosis.posterior, diagnosis.mixing
    worst = diagnosis.fit.objective.space.free[np.nan_to_num(rhat, nan=np.inf).argmax()]
    depletion = posterior.draws("depletion")[..., -1]
    traces = {"Latest depletion": depletion, f"Worst R-hat: {worst.key}": posterior.draws(worst.key)}
    kept = np.unique(np.linspace(0, depletion.shape[1] - 1, 125).astype(int))
    lines = pd.concat(
        pd.DataFrame({"Draw": kept + 1, "Value": chain[kept], "Chain": f"Chain {n}", "Of": quantity})
        for quantity, chains in traces.items()
        for n, chain in enumerate(chains, 1)
    )
    chart = charts.curves(lines, "Draw", "Value", colour="Chain", panel="Of", share_y=False)
    page.figure(f"traces_{name}", chart, f"{model}: traces of {len(kept)} evenly spaced draws.", diagnosis.case.basis)
    if all(
        check.passes(value)
        for check, value, _ in diagnosis.scores()
        if check.setting == "mcmc_draws" and value is not None
    ):
        lower, median, upper = map(percent, np.quantile(depletion, [0.025, 0.5, 0.975]))
        best = percent(diagnosis.fit.value("depletion", -1))
        text = (
            f"{model}: the latest depletion has a median of {median} ({lower}–{upper}), against {best} at the best fit."
        )
        page.say(text, diagnosis.case.basis)
    else:
        page.say(f"{model}: the chains fail a check, so no posterior is quoted.", diagnosis.case.basis, "warning")

# %% tags=["plumbing"]
page.close()
