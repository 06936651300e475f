"""The sections of the chapter that sets the integrated model beside Stock Synthesis. The stock is simulated."""

from functools import partial

import pandas as pd

from lib.inputs.basis import Basis
from lib.inputs.names import listed
from lib.report import charts
from lib.report.page import Page
from lib.report.stock_synthesis import OURS, THEIRS, Comparison, stored
from lib.report.wording import capitalised, component_title, number, percent, with_se

SIMULATED = Basis.SIMULATED


def agreement(page: Page) -> Comparison:
    """Fit the reference case, and show the largest difference in each kind of result."""
    compared, rows = Comparison.run(), []
    for key, name, values, difference, limit, unit in compared.checks():
        page.record(("stock_synthesis", key), difference, SIMULATED, unit)
        verdict = "Agrees" if difference <= limit else "Differs"
        rows.append((name, values, number(difference, 2) + unit, f"{limit:g}{unit}", verdict))
    checks = pd.DataFrame(rows, columns=["Quantity", "Values", "Largest difference", "Limit", "Verdict"])
    differing = checks.loc[checks["Verdict"] == "Differs", "Quantity"].str.lower()
    text = f"The two programs agree in {len(checks) - len(differing)} of {len(checks)} comparisons."
    if len(differing):
        page.say(f"{text} They differ in {listed(differing)}.", SIMULATED, "warning")
    else:
        page.say(text, SIMULATED, "lead")
    page.table("agreement", checks, "The largest difference between the programs in each kind of result.", SIMULATED)
    page.say(compared.result.describe())
    return compared


def likelihood_and_parameters(page: Page, compared: Comparison) -> None:
    rows = compared.likelihood.rename(index=partial(component_title, compared.result.assessment)).reset_index(
        names="Part"
    )
    caption = f"The negative log-likelihood. {THEIRS} reports each part to six digits."
    page.table("likelihood", rows, caption, SIMULATED, decimals=4)
    values, errors = compared.parameters
    names = values.rename(index={"unfished_recruits": "log(unfished_recruits / 1000)"}).index.rename("Parameter")
    by_key = compared.result.fit.objective.space.by_key
    titles = [capitalised(str(by_key[key]).removeprefix("the ")) for key in values.index]
    rows = pd.DataFrame({"Parameter": titles})
    rows["Parameter"] = rows["Parameter"].str.replace("Recruitment of", "Log recruitment deviation in")
    rows.loc[values.index == "unfished_recruits", "Parameter"] = "Log of unfished recruitment in thousands"
    for program in (OURS, THEIRS):
        rows[program] = [with_se(*pair, 5) for pair in zip(values[program], errors[program], strict=True)]
    download = values.join(errors.add_suffix(" SE")).set_axis(names).reset_index()
    page.table("parameters", rows, "Estimates ± standard errors.", SIMULATED, download=download)


def biomass_and_advice(page: Page, compared: Comparison) -> None:
    up, biomass_t = "Spawning biomass (t)", compared.series["spawning_biomass"].rename_axis("Year")
    line, points = (biomass_t[program].reset_index(name=up) for program in (OURS, THEIRS))
    caption = (
        f"{compared.result.measure.capitalize()} at the start of the year, from {OURS} (line) and {THEIRS} (points)."
    )
    page.figure("biomass", charts.curves(line, "Year", up, points, height=180), caption, SIMULATED)
    rows = compared.reference_points.reset_index(names="Quantity")
    page.table("reference_points", rows, "Reference points.", SIMULATED, figures=6)
    rows = compared.forecast[0].reset_index(names="Year")
    page.table("forecast", rows, "The recommended harvest, in tonnes.", SIMULATED, figures=6)


def not_checked(page: Page, compared: Comparison) -> None:
    points = stored("reference_points").set_index("quantity")["value"]
    page.say(
        f"The forecast falls no lower than {percent(compared.forecast[1][THEIRS].min())} of unfished, so it does not "
        "reach the harvest rule's ramp. The case has one sex and one fishing selectivity, and no discards, data "
        "weights or bias adjustment."
    )
    page.say(
        f"{THEIRS} looks for MSY only up to three times the target's fishing mortality. Here that stops it at "
        f"{number(points['msy_capped'])} t and {percent(points['sb_msy_capped'] / points['sb0'])} of unfished. The "
        f"table uses a second run with a lower target, which reaches the peak at "
        f"{percent(points['sb_msy'] / points['sb0'])}. Its standard errors for yields and the forecast are not "
        "compared, because they disagree with finite differences.",
        SIMULATED,
    )
