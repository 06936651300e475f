"""The sections of the state-space production model's chapter."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from lib.estimation.fitting import positive_interval
from lib.estimation.parameters import Prior
from lib.models.registry import chosen_fit
from lib.report import charts
from lib.report.page import Page
from lib.report.printout import FROM_PRIORS, own_advice_in_words
from lib.report.result import Result
from lib.report.sections import advice_steps
from lib.report.sections.models import Fits, basis_of, describe_one_step, series_as_typed
from lib.report.wording import BLANK, capitalised, number, with_interval

GRID_POINTS, GRID_REACH_IN_SD = 120, 3.5
RATIOS = {"biomass_ratio": "Biomass ÷ that at MSY", "harvest_ratio": "Fishing mortality ÷ that at MSY"}
POINTS = {"msy_t": "MSY (t)", "msy_biomass_t": "Biomass (t)", "msy_fishing_mortality": "Fishing mortality (per year)"}


def warn_of_priors(page: Page, results: Sequence[Result]) -> None:
    if any(result.rests_on_priors for result in results):
        page.say(FROM_PRIORS, basis_of(results), "warning")


def _is_in_summary(page: Page, result: Result) -> bool:
    return (result.model, result.case) == chosen_fit(page.assessment, page.assessment.settings.summary, "summary")


def _densities(prior: Prior, value: float, se: float) -> pd.DataFrame:
    """The prior and the lognormal posterior, as densities of the logarithm over the range of both."""
    log_sd = se / value
    prior_log_sd = prior.sd if prior.distribution == "lognormal" else min(prior.sd / abs(prior.median or 1.0), 1.0)
    centres, spreads = np.log([value, abs(prior.median) or value]), GRID_REACH_IN_SD * np.array([log_sd, prior_log_sd])
    grid = np.exp(np.linspace(min(centres - spreads), max(centres + spreads), GRID_POINTS))
    with np.errstate(invalid="ignore"):  # outside the bounds of a beta prior
        heights = {
            "Prior": np.nan_to_num(np.exp(-prior.negative_log_density(grid))),
            "Posterior": np.exp(-((np.log(grid / value) / log_sd) ** 2) / 2),
        }
    frames = [
        pd.DataFrame({"Value": grid, "Density": own / np.trapezoid(own, np.log(grid)), "Distribution": name})
        for name, own in heights.items()
    ]
    return pd.concat(frames)


def _prior_interval(densities: pd.DataFrame) -> str:
    prior = densities[densities["Distribution"] == "Prior"]
    below = (prior["Density"].cumsum() - prior["Density"] / 2) / prior["Density"].sum()
    lower, median, upper = np.exp(np.interp([0.025, 0.5, 0.975], below, np.log(prior["Value"])))
    return f"{number(median, 2)} ({number(lower, 2)}–{number(upper, 2)})"


def priors(page: Page, result: Result | None) -> None:
    """Each of the analyst's priors beside its posterior. The summary repeats the table if there is no index."""
    rows = result.priors().dropna(subset="se") if result else pd.DataFrame()
    if result is None or rows.empty:
        page.omit_section()
        return
    densities = {own.title: _densities(own.prior, own.value, own.se) for own in rows.itertuples()}
    titles = [capitalised(title) for title in densities]
    lines = pd.concat(own.assign(Of=title) for title, own in zip(titles, densities.values(), strict=True))
    chart = charts.curves(
        lines, "Value", "Density", colour="Distribution", panel="Of", log_x=True, share_x=False, share_y=False
    )
    caption = f"{result.title}: each prior and its posterior. Where the two are alike, the data have added nothing."
    page.figure("priors", chart, caption, result.basis)

    ends = zip(rows["value"], *positive_interval(rows["value"], rows["se"]), strict=True)
    posteriors = [f"{number(value, 2)} ({number(lower, 2)}–{number(upper, 2)})" for value, lower, upper in ends]
    table = pd.DataFrame(
        {"Quantity": titles, "Prior": map(_prior_interval, densities.values()), "Posterior": posteriors}
    )
    caption = f"{result.title}: the median and 95% interval of each prior, beside those of its posterior."
    if result.rests_on_priors and _is_in_summary(page, result):
        with page.for_summary("trust"):
            page.table("priors", table, caption, result.basis)
    else:
        page.table("priors", table, caption, result.basis)


def catch_fit(page: Page, result: Result | None) -> None:
    if result is None:
        return
    up, fitted = "Catch (t)", result.intervals("expected_catch_t")
    observed = result.catch_t.sum(axis=1).rename_axis("Year").reset_index(name=up)
    chart = charts.curves(fitted.rename(columns={"year": "Year", "value": up}), "Year", up, observed, height=170)
    caption = f"{result.title}: the reported catch (points), and the fitted catch with its 95% interval."
    page.figure("catch", chart, caption, result.basis)


def one_step_residuals(page: Page, result: Result | None) -> None:
    rows = result.residuals().dropna(subset="one_step") if result else pd.DataFrame()
    if result is None or rows.empty:
        page.omit_section()
        return
    names = (rows["data"] + ", " + series_as_typed(page, rows)).str.removesuffix(", Whole stock")
    for shown in page.row_versions(rows.assign(Year=rows["year"], Residual=rows["one_step"], series=names)):
        chart = charts.curves(None, "Year", "Residual", shown, panel="series", levels={"": 0}, height=150)
        page.figure("residuals", chart, f"{result.title}: one-step-ahead residuals.", result.basis)
        describe_one_step(page, result, shown)


def status(page: Page, result: Result | None) -> None:
    """Biomass and fishing against their levels at MSY, and the reference points with and without process error."""
    if result is None or any(result.why_not(name) for name in RATIOS):
        page.omit_section()
        return
    paths = pd.concat(result.intervals(name).assign(Of=title) for name, title in RATIOS.items())
    paths = paths.rename(columns={"year": "Year", "value": "Ratio"})
    limits = 2 * paths.groupby("Of")["Ratio"].transform("max").clip(lower=1)
    cut = paths.assign(upper=np.minimum(paths["upper"], limits))
    chart = charts.curves(cut, "Year", "Ratio", panel="Of", levels={"": 1}, share_y=False)
    caption = f"{result.title}: the state at the start of each year, with 95% intervals."
    if (paths["upper"] > limits).any():
        caption += " Where a band has a flat top, it has been cut off."
    page.figure("ratios", chart, caption, result.basis)
    page.table("ratios", paths.rename(columns=str.capitalize), "The figure's values.", result.basis, folded=True)

    def cell(name: str) -> str:
        return BLANK if result.why_not(name) else with_interval(result.latest(name))

    table = {
        "At MSY": POINTS.values(),
        "With process error": map(cell, POINTS),
        "Without": [cell(f"deterministic_{name}") for name in POINTS],
    }
    caption = f"{result.title}: reference points with 95% intervals. Status and advice use those with process error."
    page.table("points", pd.DataFrame(table), caption, result.basis)


def advice(page: Page, fits: Fits) -> None:
    """Each case's way to its advice. The summary repeats that of its own case, unless the folder has a harvest rule."""
    advised = [result for result in fits.converged if not result.why_not("advice_t")]
    rows = [
        {
            "Case": result.title,
            **{title: result.stored(name)["value"].item() for name, title in RATIOS.items()},
            "Multiplier of F": result.stored("fishing_multiplier")["value"].item(),
            "Catch at that F (t)": (predicted := result.stored("predicted_catch_t").iloc[0])["value"],
            "SE of its log": predicted["se"] / predicted["value"] if predicted["value"] else np.nan,
            "Advice (t)": result.value("advice_t"),
        }
        for result in advised
    ]
    if rows:
        caption = f"From the state at the start of {advised[0].first_open_year} to the advice for that year."
        page.table("advice", pd.DataFrame(rows), caption, basis_of(advised), figures=3)
    result = next((own for own in fits.all if _is_in_summary(page, own)), fits.lead or fits.all[0])
    advice_steps.fractile_rule(page, result)
    if _is_in_summary(page, result) and result.converged and not result.rule:
        with page.for_summary("advice"):
            evidence = page.ref("table", "advice")
            page.say(f"{own_advice_in_words(result, against_msy=False)} The steps are in {evidence}.", result.basis)
    else:
        page.say(f"{own_advice_in_words(result)} This is for the case “{result.title}”.", result.basis)
