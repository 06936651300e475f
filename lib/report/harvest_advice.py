"""A harvest rule's forecast in results.json and on the page, for any model with an outlook."""

from typing import Any

import numpy as np
import pandas as pd

from lib.estimation.fitting import positive_interval
from lib.inputs.basis import weakest
from lib.management.harvest_rule import Advice, HarvestRule, advise
from lib.management.status import Quantity
from lib.models.cases import FittedCase
from lib.models.registry import chosen_fit
from lib.report import charts
from lib.report.page import Page
from lib.report.wording import number, percent, with_interval


def record(page: Page, case: FittedCase[Any], rule: HarvestRule) -> Advice | str:
    """Run the forecast and store it. Without one, the same keys hold the reason."""
    advice, basis = advise(case.model, case.fit, rule), weakest(case.basis, rule.basis)
    years = case.model.catch_t.index[-1] + 1 + np.arange(rule.years)
    for key, part, unit, labels in (
        ("target_yield_t", "target_yield_t", "t", [""]),
        ("target_rate", "target_rate", "per year", list(case.model.catch_t)),
        ("recommended_harvest_t", "harvest_t", "t", years),
        ("forecast_depletion", "depletion", "", years),
    ):
        for i, label in enumerate(labels):
            value, se = (None, None) if isinstance(advice, str) else getattr(advice, part).iloc[i]
            page.record((case.name, key, label), value, basis, unit, se, advice if isinstance(advice, str) else "")
    return advice


def show(page: Page, case: FittedCase[Any], advice: Advice | str, rule: HarvestRule) -> None:
    """The summary repeats the advice only if it leads with this same case."""
    basis, measure = weakest(case.basis, rule.basis), case.model.measure
    if isinstance(advice, str):
        page.say(f"{case.title}: no harvest is recommended, because {advice}.", basis, "warning")
        return
    STOCK, RATE = f"{measure.capitalize()} (% of unfished)", "Fishing (% of the target rate)"
    levels = np.array([0, rule.limit, rule.trigger, max(1, advice.depletion["value"].max())])
    line = pd.DataFrame({STOCK: 100 * levels, RATE: 100 * rule.share_of_target_rate(levels)})
    page.figure("rule", charts.curves(line, STOCK, RATE, height=130), f"The {rule}.", rule.basis)

    harvest_t, depletion = advice.harvest_t, advice.depletion["value"]
    rows = pd.DataFrame({"Year": harvest_t.index, "Harvest (t)": harvest_t["value"]})
    if harvest_t["se"].notna().any():
        rows["Lower 95% (t)"], rows["Upper 95% (t)"] = positive_interval(harvest_t["value"], harvest_t["se"])
    rows[STOCK] = 100 * depletion
    caption = f"{case.title}: the recommended biological harvest, and the stock that it is taken from."
    page.table("forecast", rows, caption, basis, figures=3)

    first, target_t = Quantity.of(*harvest_t.iloc[0]), Quantity.of(*advice.target_yield_t.iloc[0])
    amount = with_interval(first, unit=" t", label="95% interval ") if first.value else "zero"
    rules = page.assessment.settings.catch_history.rules
    text = (
        f"Under the {rule}, the recommended harvest{' of the simulated stock' * (basis == 'simulated')} for "
        f"{harvest_t.index[0]} is {amount}. Held at {percent(rule.target)} of unfished, the stock would yield "
        f"{number(target_t.value)} t a year."
        + " Like the catch history, these figures include dead discards."
        * any(r.rule == "dead_discards" for r in rules)
    )
    if chosen_fit(page.assessment, page.assessment.settings.summary, "summary") == (page.chapter, case.name):
        with page.for_summary():
            page.say(text, basis)
    else:
        page.say(f"{case.title}. {text}", basis)
