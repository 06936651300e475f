"""The tables, figures and results of the two-survey model."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from lib.biology.selectivity import logistic
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.report import charts
from lib.report.page import Page
from lib.report.wording import BLANK, count, number, percent
from lib.report.worked import worked
from lib.surveys.fishing_mortality import Curve
from lib.surveys.model import SurveyFit, exchange_matrix, margin
from lib.surveys.study import SpeciesStudy, width_basis

Studies = dict[str, SpeciesStudy]
AGE, F = "Age (years)", "F (per year)"
REDUNDANT_CORRELATION = 0.95


class Quantity(NamedTuple):
    heading: str
    unit: str
    decimals: int
    factor: float = 1  # by which it is multiplied in a table


# By result key: those of the two-survey model, and those of the logistic curve of F.
QUANTITIES = {
    "catchability": Quantity("q (per 10,000 hours)", "per hour", 2, factor=1e4),
    "age_50_years": Quantity("Age at 50%", "years", 1),
    "age_95_years": Quantity("Age at 95%", "years", 1),
    "apparent_mortality": Quantity("M*", "per year", 2),
    "diffusion": Quantity("D", "", 2),
}
OF_CURVE = {
    "full_f": Quantity("Fully selected F", "per year", 3),
    "age_50_years": Quantity("Age at 50%", "years", 2),
    "age_95_years": Quantity("Age at 95%", "years", 2),
}
OF_ONE_AGE = ("catchability", "apparent_mortality", "diffusion")


def plus_minus(value: float, half_width: float, decimals: int) -> str:
    """'0.21 ± 0.05', or the value alone if the half-width is not known."""
    text = number(value, decimals=decimals)
    return text if np.isnan(half_width) or text == BLANK else f"{text} ± {number(half_width, decimals=decimals)}"


def basis_of(studies: Studies, of: str = "basis") -> Basis:
    return weakest(*(getattr(study, of) for study in studies.values()))


def describe_samples(page: Page, studies: Studies) -> None:
    """The tows and the fish aged in each survey, and the grids that are fitted."""
    if basis_of(studies) == Basis.SIMULATED:
        text = "From here on the surveys are simulated. The fits test the method, and say nothing about a real stock."
        page.say(text, Basis.SIMULATED, "warning")
    rows = [
        {
            "Species": species,
            "Survey": order,
            "Tows": len(survey.by_length),
            "Fish per tow": float(survey.by_length.sum(axis=1).mean()),
            "Fish aged": int(survey.aged.sum()),
            "Catch on a borrowed key": percent(survey.share_borrowed),
        }
        for species, study in studies.items()
        for order, survey in zip(("First", "Second"), study.surveys, strict=True)
    ]
    caption = "The two surveys. A length that was not aged in its own area borrows the age–length key of all areas."
    page.table("samples", pd.DataFrame(rows), caption, basis_of(studies), decimals=1)
    cohorts = next(iter(studies.values())).cohorts
    used, listed_grids = int(cohorts.fitted_grids.sum()), len(page.assessment.tables["grids"].rows)
    page.say(
        f"The first survey covered {len(cohorts.grids)} of the {count(listed_grids, 'grid')}. Of those, {used} have "
        "known effort and at least two tows in the second survey, and so are fitted."
    )


def _record_fit(page: Page, study: SpeciesStudy, fitted: SurveyFit, case: str, *labels: object) -> dict[str, str]:
    """Record a fit, and return its cells for a table."""
    cells = {}
    basis, f_basis = (weakest(own, width_basis(fitted)) for own in (study.basis, study.f_basis))
    for name in QUANTITIES if case else OF_ONE_AGE:
        quantity = QUANTITIES[name]
        value, se = fitted.values.get(name), fitted.se.get(name, np.nan)
        page.record((case, name, *labels), value, basis, quantity.unit, se, fitted.problem)
        if value is not None:
            half_width = quantity.factor * margin(se, fitted.degrees_of_freedom)
            cells[quantity.heading] = plus_minus(quantity.factor * value, half_width, quantity.decimals)
    f, se = study.f(fitted) if fitted.values else (None, np.nan)
    page.record((case, "f", *labels), f, f_basis, "per year", se, fitted.problem)
    if f is not None:
        cells["F"] = plus_minus(f, margin(se, fitted.degrees_of_freedom), 2)
    return cells


def _held_widths(fits: Mapping[str, SurveyFit | Curve]) -> str:
    """A sentence that names the species whose width of selection was held. It is empty if there are none."""
    held = {species: own.held_width_years for species, own in fits.items() if own.held_width_years is not None}
    if not held:
        return ""
    years = next(iter(held.values()))
    return (
        f"The data do not determine the width of selection for {listed(held)}, so the age at 95% is assumed to be "
        f"{years:g} {'year' if years == 1 else 'years'} above the age at 50%. "
        "The other intervals take that width as exact."
    )


def _report_widths(page: Page, fits: Mapping[str, SurveyFit | Curve], case: str, basis: Basis) -> None:
    """Store whether each fit's width of selection was held, and say so."""
    for species, own in fits.items():
        is_held = own.held_width_years is not None if own.values else None
        page.record((case, "width_held", species), is_held, basis, reason=own.problem)
    if sentence := _held_widths(fits):
        page.say(sentence, basis, "warning")
    elif any(own.values for own in fits.values()):
        page.say("The width of selection was estimated in every one of these fits.", basis)


def _worked_prediction(page: Page, studies: Studies) -> None:
    """The prediction for the most heavily fished grid, in the first cohort that is determined."""
    fits = ((name, study, age, own) for name, study in studies.items() for age, own in study.by_age.items())
    for species, study, age, fitted in [own for own in fits if own[3].values][:1]:
        cohort, row = study.cohorts.only(age), fitted.residuals.loc[fitted.residuals["effort_hours"].idxmax()]
        at, first = list(cohort.grids["grid"]).index(row["grid"]), cohort.first[:, 0]
        numbers = {"x": first[at], "total": 4 * (exchange_matrix(cohort.grids) @ first)[at], "E": row["effort_hours"]}
        numbers |= dict(zip("qMD", (fitted.values[name] for name in OF_ONE_AGE), strict=True))
        subject = f"The predicted catch of {species} aged {age + 1} in grid {row['grid']}"
        arithmetic = "({x} + {D} ÷ 4 × {total}) × exp(−{M} − {q} × {E})"
        worked(page, study.basis, subject, arithmetic, row["predicted"], "fish a tow", **numbers)


def report_by_age(page: Page, studies: Studies) -> None:
    """The estimates for each cohort, and why any is not determined."""
    _worked_prediction(page, studies)
    rows, problems = [], []
    for species, study in studies.items():
        if not study.by_age:
            problems.append(f"{species} has no cohort of which each survey aged {study.least_fish_aged} fish.")
        for age, fitted in study.by_age.items():
            cells = _record_fit(page, study, fitted, "", species, age)
            if fitted.problem:
                problems.append(f"{species} aged {age} is not determined: {fitted.problem}.")
                continue
            plain = 1e4 * margin(fitted.plain_se["catchability"], fitted.degrees_of_freedom)
            rows.append({"Species": species, "Age": age} | cells | {"Plain ± of q": plain, "R²": fitted.r_squared})
    if rows:
        caption = (
            "Catchability q, apparent natural mortality M*, movement D and fishing mortality F, by age at the first "
            "survey, with robust 90% intervals."
        )
        page.table("by_age", pd.DataFrame(rows), caption, basis_of(studies, "f_basis"), decimals=2)
    for problem in problems:
        page.say(problem, tone="warning")


def report_correlations(page: Page, studies: Studies) -> None:
    """The correlations among q, M* and D in the fit to each cohort."""
    symbols, rows = dict(zip(OF_ONE_AGE, ("q", "M*", "D"), strict=True)), []
    for species, study in studies.items():
        for age, fitted in study.by_age.items():
            for (first, second), value in fitted.correlations.items():
                page.record(("correlation", first, second, species, age), value, study.basis)
                rows.append((species, age, f"{symbols[first]} and {symbols[second]}", value))
    if not rows:
        page.omit_section()
        return
    found, basis = pd.DataFrame(rows, columns=["Species", "Age", "Pair", "Correlation"]), basis_of(studies)
    strongest = found.loc[found["Correlation"].abs().groupby([found["Species"], found["Pair"]], sort=False).idxmax()]
    frame = strongest.pivot_table("Correlation", "Species", "Pair", sort=False).reset_index()
    caption = "The strongest correlation of each pair of parameters, over each species' cohorts."
    page.table("correlations", frame, caption, basis, decimals=2, download=found)
    worst = found.loc[found["Correlation"].abs().idxmax()]
    text = (
        f"The strongest of all is {number(worst['Correlation'], decimals=2)}, between {worst['Pair']} for "
        f"{worst['Species']} aged {worst['Age']}."
    )
    if abs(worst["Correlation"]) > REDUNDANT_CORRELATION:
        page.say(f"{text} The surveys can hardly tell those two apart.", basis, "warning")
    else:
        page.say(text, basis)


def report_all_ages(page: Page, studies: Studies) -> None:
    """The estimates from all cohorts at once."""
    cells = {
        species: _record_fit(page, study, study.all_ages, "all_ages", species) for species, study in studies.items()
    }
    fits = {species: study.all_ages for species, study in studies.items()}
    basis = weakest(basis_of(studies, "f_basis"), *map(width_basis, fits.values()))
    if rows := [{"Species": species} | own for species, own in cells.items() if own]:
        caption = "All ages fitted at once, with robust 90% intervals. q and F are those of fully selected fish."
        page.table("all_ages", pd.DataFrame(rows), caption, basis)
    _report_widths(page, fits, "all_ages", basis)
    for species, study in studies.items():
        if study.all_ages.problem:
            page.say(f"{species} is not determined: {study.all_ages.problem}.", tone="warning")


def residual_figures(page: Page, studies: Studies) -> None:
    """The residuals of the fits to each cohort: against the predictions, against a normal distribution, and mapped."""
    parts = [f.residuals.assign(Species=name) for name, s in studies.items() for f in s.by_age.values() if f.values]
    if not parts:
        page.omit_section()
        return
    residual, predicted, observed = "Weighted residual", "log(predicted + 1)", "log(observed + 1)"
    rows, basis = pd.concat(parts, ignore_index=True), basis_of(studies)
    rows[residual] = rows["residual"]
    rows[[predicted, observed]] = np.log1p(rows[["predicted", "observed"]])
    by_species = rows.groupby("Species", sort=False)["residual"]
    rows["Normal quantile"] = special.ndtri((by_species.rank() - 0.5) / by_species.transform("size"))
    ends = rows.groupby("Species", sort=False)[predicted].agg(["min", "max"]).stack().reset_index(name=predicted)
    points = rows.round(3)

    chart = charts.curves(ends.assign(**{observed: ends[predicted]}), predicted, observed, points, panel="Species")
    page.figure("observed", chart, "The second survey against its prediction, by grid and cohort.", basis)
    chart = charts.curves(ends.assign(**{residual: 0}), predicted, residual, points, panel="Species")
    page.figure("residuals", chart, "Residuals, which should have no trend and an even spread.", basis)
    chart = charts.curves(None, "Normal quantile", residual, points, panel="Species")
    page.figure("quantiles", chart, "Ranked residuals, which lie on a straight line if they are normal.", basis)
    means = rows.groupby(["Species", "grid", "row", "column"], sort=False)[residual].mean().reset_index()
    caption = (
        "Each grid's mean residual over cohorts. A patch of one colour is a place that the model does not explain."
    )
    page.figure("residual_map", charts.grid_map(means, residual, "Species", diverging=True), caption, basis)


def f_figure(page: Page, name: str, f: pd.DataFrame, curves: pd.DataFrame | None, caption: str, basis: Basis) -> None:
    """From the columns species, age_years, f and f_margin."""
    titles = {"species": "Species", "age_years": AGE, "f": F}
    points = f.assign(lower=f["f"] - f["f_margin"], upper=f["f"] + f["f_margin"]).rename(columns=titles)
    lines = None if curves is None else curves.rename(columns=titles)
    page.figure(name, charts.error_bars(points, lines, AGE, F, "Species"), caption, basis)


def report_curves(page: Page, studies: Studies) -> None:
    """The logistic curve of F at age, over the estimates for each cohort."""
    rows, points, lines = [], [], []
    for species, study in studies.items():
        values, se, own = study.curve.values, study.curve.se, study.f_at_age
        for name, quantity in OF_CURVE.items():
            value = values.get(name)
            page.record((name, species), value, study.curve_basis, quantity.unit, se.get(name), study.curve.problem)
        if not values:
            page.say(f"The curve for {species} is not determined: {study.curve.problem}.", tone="warning")
            continue
        cells = {
            quantity.heading: plus_minus(values[name], margin(se[name], np.inf), quantity.decimals)
            for name, quantity in OF_CURVE.items()
        }
        rows.append({"Species": species} | cells)
        ages = np.linspace(0, own["age_years"].max() + 1, 50)
        f = values["full_f"] * logistic(ages, values["age_50_years"], values["age_95_years"])
        lines.append(pd.DataFrame({"species": species, "age_years": ages, "f": f}))
        points.append(own.assign(species=species, f_margin=margin(own["f_se"], own["degrees_of_freedom"])))
    basis = basis_of(studies, "curve_basis")
    for species, study in [own for own in studies.items() if own[1].curve.values][:1]:
        full_f, age50, age95 = (study.curve.values[name] for name in OF_CURVE)
        age, arithmetic = np.ceil(age50), "{F} ÷ (1 + 19^(−({a} − {a50}) ÷ ({a95} − {a50})))"
        subject, f = f"F for {species} of age {age:.0f}", full_f * logistic(age, age50, age95)
        worked(page, study.curve_basis, subject, arithmetic, f, "a year", F=full_f, a=age, a50=age50, a95=age95)
    if rows:
        page.table("curves", pd.DataFrame(rows), "Logistic F at age, with 90% intervals that take M as exact.", basis)
        caption = "F by cohort with its 90% interval, and the logistic curve."
        f_figure(page, "f_at_age", pd.concat(points), pd.concat(lines), caption, basis)
    _report_widths(page, {species: study.curve for species, study in studies.items()}, "", basis)


def report_recovery(page: Page, compared: pd.DataFrame) -> None:
    """Estimates from simulated surveys against the truth, from the frame that `recovery` gives."""
    fits = np.where(compared["age_years"].isna(), "All ages", "By age")
    rows = [
        {
            "Fit": fit,
            "Quantity": QUANTITIES[name].heading,
            "Estimates": len(part),
            "Mean truth": QUANTITIES[name].factor * part["truth"].mean(),
            "Mean estimate": QUANTITIES[name].factor * part["estimate"].mean(),
            "Covered, robust": int(part["robust"].sum()),
            "Covered, plain": int(part["plain"].sum()),
        }
        for (fit, name), part in compared.groupby([fits, "quantity"], sort=False)
    ]
    caption = "Estimates against the truth, and how many of their 90% intervals cover it."
    page.table("recovery", pd.DataFrame(rows), caption, Basis.SIMULATED, decimals=2)
    robust, plain = (percent(compared[kind].mean()) for kind in ("robust", "plain"))
    page.say(
        f"Of {len(compared)} intervals, {robust} of the robust ones cover the truth, and {plain} of the plain ones.",
        Basis.SIMULATED,
    )


def summarise(page: Page, studies: Studies) -> None:
    """For the summary of an assessment that has no options for effort."""
    rates = [
        f"{number(study.curve.values['full_f'], 2) if study.curve.values else 'not determined'} for {species}"
        for species, study in studies.items()
    ]
    basis = basis_of(studies, "curve_basis")
    fish = "fully selected fish in the simulated surveys" if basis == Basis.SIMULATED else "fully selected fish"
    held = _held_widths({species: study.curve for species, study in studies.items()})
    page.say(f"The yearly fishing mortality of {fish} is {listed(rates)}. {held}".strip(), basis)
