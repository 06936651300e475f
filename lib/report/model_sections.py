"""The tables and figures that every population model's chapter has."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from lib.estimation.fitting import positive_interval
from lib.inputs.basis import Basis
from lib.inputs.names import listed
from lib.models.cases import FittedCase
from lib.models.observed_index import series_names
from lib.report import charts, model_results
from lib.report.model_results import Reported, basis_of
from lib.report.page import Page
from lib.report.wording import BLANK, number, percent, with_interval

Cases = Sequence[FittedCase[Any]]


def leading_case(page: Page, converged: Cases) -> FittedCase[Any] | None:
    """The case that the summary leads with, if it is one of these, and otherwise the first."""
    chosen = page.assessment.settings.summary
    named = (case for case in converged if case.name == chosen.case and chosen.model in (None, page.chapter))
    return next(named, next(iter(converged), None))


def apart_from_simulated(cases: Cases) -> tuple[Cases, Cases]:
    """The cases to show, and the fits to simulated data to keep apart from them. Those are shown if they are all."""
    real = [case for case in cases if case.basis != Basis.SIMULATED]
    return (real, [case for case in cases if case.basis == Basis.SIMULATED]) if real else (cases, [])


def convergence(page: Page, cases: Cases) -> None:
    rows = [
        {
            "Case": case.title,
            "Parameters estimated": len(case.fit.point),
            "Negative log-likelihood": case.fit.negative_log_likelihood,
            "Largest gradient": f"{verdict.max_gradient:.0e}".replace("-", "−") if fitted else BLANK,
            "Positive definite": ("Yes" if verdict.positive_definite else "No") if fitted else BLANK,
            "On a bound": len(verdict.on_bounds),
            "Verdict": "Not determined" if verdict.problems else "Converged" if fitted else "Not fitted",
            "Basis": case.basis.value,
        }
        for case in cases
        for verdict, fitted in [(case.fit.verdict, len(case.fit.point) > 0)]
    ]
    page.table("convergence", pd.DataFrame(rows), "Convergence of each case.", None, decimals=2)
    for case in cases:
        if not case.fit.converged:
            text = f"{case.title}: not determined, because {case.fit.reason}. No biomass or yield is given for it."
            page.say(text, case.basis, "warning")


def estimates(
    page: Page, converged: Cases, reported: Callable[[Any], Iterable[Reported]], name: str = "estimates"
) -> None:
    shown, unrounded = model_results.estimates_table(converged, reported)
    caption = "Estimates ± standard errors. A figure without an error is fixed, or follows from the fit directly."
    page.table(name, shown, caption, basis_of(converged), download=unrounded)
    cautions: dict[str, list[str]] = {}
    for finding in (page.findings[case.name] for case in converged):
        assert finding.stock
        stock, depletion = finding.stock, with_interval(finding.stock.depletion[-1], percent, label="95% interval ")
        msy = f", and MSY is {with_interval(stock.msy.msy_t, unit=' t')}" if stock.msy else ""
        page.say(f"{finding.title}: {stock.measure} {stock.when} is {depletion} of unfished{msy}.", finding.basis)
        for caution in finding.cautions:
            cautions.setdefault(caution, []).append(finding.title)
    for caution, titles in cautions.items():
        who = "Every case" if len(titles) == len(converged) > 1 else listed(titles)
        page.say(f"{who}. {caution}", tone="warning")


def index_fit(page: Page, converged: Cases, lead: FittedCase[Any]) -> None:
    def observed(case: FittedCase[Any]) -> pd.DataFrame:
        index = case.model.index
        return pd.DataFrame({"Year": index["year"], "Index": index["index"], "Series": series_names(index)})

    cases = [case for case in converged if len(case.model.index)]
    if not cases:
        page.omit_section()
        return
    lead = lead if len(lead.model.index) else cases[0]
    lines = pd.concat(observed(case).assign(Index=case.fit.value("expected_index"), Case=case.title) for case in cases)
    points = pd.concat(map(observed, cases)).drop_duplicates()
    chart = charts.curves(lines, "Year", "Index", points, colour="Case", panel="Series", share_y=False)
    page.figure("index", chart, "The index (points) and its fit (lines).", basis_of(cases))
    residual = np.log(lead.model.index["index"] / lead.fit.value("expected_index"))
    worst = observed(lead).iloc[residual.abs().argmax()]
    page.say(
        f"{lead.title}: the root mean square of the log residuals is {number(np.sqrt(np.mean(residual**2)), 2)}. "
        f"The largest miss is in {worst['Year']}{f' ({worst.Series})' * (points['Series'].nunique() > 1)}.",
        lead.basis,
    )


def by_region(
    page: Page, name: str, converged: Cases, lead: FittedCase[Any], quantity: str, axis: str, caption: str
) -> None:
    """A quantity by year and region, with the leading case's interval. An axis in % scales it by 100."""
    scale, frames = 100 if "%" in axis else 1, []
    for case in converged:
        values = scale * case.fit.value(quantity)
        lower, upper = positive_interval(values, scale * case.fit.se(quantity) if case is lead else np.nan)
        years = case.model.catch_t.index[0] + np.arange(len(values))
        for i, region in enumerate(case.model.catch_t):
            labels = {"Case": case.title, "Region": region or "Whole stock", "Year": years}
            frames.append(pd.DataFrame(labels | {axis: values[:, i], "lower": lower[:, i], "upper": upper[:, i]}))
    rows, basis = pd.concat(frames), basis_of(converged)
    band = f" The band is the 95% interval{f' for “{lead.title}”' * (len(converged) > 1)}." * bool(len(lead.fit.point))
    chart = charts.curves(rows, "Year", axis, colour="Case", panel="Region", share_y="%" in axis)
    page.figure(name, chart, caption + band, basis)
    page.table(name, rows.rename(columns=str.capitalize), "The figure's values.", basis, decimals=1, folded=True)
