"""A standardised series in figures, tables and results. Only totals and summaries appear: never a record or a level."""

import numpy as np
import pandas as pd
from scipy import stats

from lib.catch_rates.standardised import NOT_CONVERGED, Standardised
from lib.inputs.names import listed
from lib.report import charts
from lib.report.page import Page
from lib.report.wording import count, number, p_value, percent

INDEX = "Index (mean 1)"
OVERDISPERSED = 1.5
STRONG_INFLUENCE = 0.1


def _caption(series: Standardised, text: str) -> str:
    return f"{text}{f' Series: {series.name}.' if series.name else ''}"


def _table(page: Page, series: Standardised, name: str, frame: pd.DataFrame, text: str) -> None:
    basis = series.basis if name == "index" else series.table.basis
    page.table(f"{series.name} {name}", frame, _caption(series, text), basis, figures=3)


def _figure(page: Page, series: Standardised, name: str, chart: charts.Chart, text: str) -> None:
    basis = series.basis if name in ("index", "steps") else series.table.basis
    page.figure(f"{series.name} {name}", chart, _caption(series, text), basis)


def show_records(page: Page, series: Standardised) -> None:
    rows, steps = series.records.rows, series.records.steps
    _table(page, series, "records", steps, "The records that each step of the preparation drops.")
    zeros = (rows[series.settings.response] == 0).mean()
    text = (
        f"The model fits {len(rows):,} of {count(steps['Left'].iloc[0], 'record')}; {percent(zeros)} are zero catches."
    )
    page.say(_caption(series, text), series.table.basis)
    page.record((series.name, "records"), len(rows), series.table.basis)
    for note in series.notes:
        page.say(note, tone="warning")


def record_index(page: Page, series: Standardised) -> None:
    for (region, year), why in series.gaps.items():
        page.record((series.name, "index", region, year), None, series.basis, reason=why)
    for region, year, nominal in series.nominal.itertuples(index=False):
        page.record((series.name, "nominal", region, year), nominal, series.table.basis)
        if not series.model.converged:
            page.record((series.name, "index", region, year), None, series.basis, reason=NOT_CONVERGED)
    for region, year, index, cv, *_ in series.index.itertuples(index=False) if series.model.converged else ():
        page.record((series.name, "index", region, year), index, series.basis, se=index * cv)


def _change(index: pd.Series) -> str:
    ratio = index.iloc[-1] / index.iloc[0]
    return f"{'rose' if ratio > 1 else 'fell'} by {percent(abs(ratio - 1))}"


def show_index(page: Page, series: Standardised) -> None:
    if not series.model.converged:
        page.say(_caption(series, f"There is no index, because {NOT_CONVERGED}."), tone="warning")
        return
    rows = series.index.merge(series.nominal.rename(columns={"index": "nominal"}))
    reach = np.exp(stats.norm.isf(0.025) * np.sqrt(np.log1p(rows["cv"] ** 2)))
    rows = rows.assign(lower=rows["index"] / reach, upper=rows["index"] * reach)
    shown = rows.assign(Year=rows["year"], Region=rows["region"].replace("", "Overall"))
    lines = pd.concat(
        [
            shown.assign(**{INDEX: rows["index"]}, Rate="Standardised"),
            shown.drop(columns=["lower", "upper"]).assign(**{INDEX: rows["nominal"]}, Rate="Nominal"),
        ]
    )
    chart = charts.curves(lines, "Year", INDEX, colour="Rate", panel="Region", marked=True)
    _figure(page, series, "index", chart, "The standardised catch rate with its 95% interval, and the nominal one.")
    if len(whole := rows[rows["region"] == ""]) > 1:
        text = (
            f"From {whole['year'].iloc[0]} to {whole['year'].iloc[-1]} the standardised catch rate "
            f"{_change(whole['index'])}, and the nominal one {_change(whole['nominal'])}. "
            f"The index has a median CV of {percent(whole['cv'].median())}."
        )
        page.say(_caption(series, text), series.basis)


def show_index_table(page: Page, series: Standardised) -> None:
    rows = series.index.merge(series.nominal.rename(columns={"index": "nominal"}))
    rows = rows.assign(region=rows["region"].replace("", "Overall"), records=rows["records"].astype("Int64"))
    rows = rows[["region"] * series.settings.by_region + ["year", "records", "nominal", "catch_rate", "index", "cv"]]
    unit = (
        f"{series.settings.response} per {f'unit of {series.settings.effort}' if series.settings.effort else 'record'}"
    )
    rows = rows.rename(columns=str.capitalize).rename(columns={"Cv": "CV", "Catch_rate": "Catch rate"})
    _table(page, series, "index", rows, f"The index. The catch rate is the model's {unit}, before any fishing power.")


def show_influence(page: Page, series: Standardised) -> None:
    steps = series.steps().rename(columns={"step": "Step", "year": "Year", "index": INDEX})
    if len(steps):
        chart = charts.curves(steps, "Year", INDEX, colour="Step")
        _figure(page, series, "steps", chart, "The index as each term is added to those before it.")
    if (influence := series.influence()).empty:
        return
    lines = influence.rename_axis("Year").melt(var_name="Term", value_name="Influence", ignore_index=False)
    chart = charts.curves(lines.reset_index(), "Year", "Influence", colour="Term", levels={"": 1})
    of = "catches above zero" if series.model.presence else "catch rate"
    _figure(page, series, "influence", chart, f"Each term's influence. Above 1, it raised that year's nominal {of}.")
    overall = np.expm1(np.log(influence).abs().mean())
    for term, value in overall.items():
        page.record((series.name, "influence", term), value, series.table.basis)
    text = (
        f"The most influential term is {overall.idxmax()}, which moves a year by {percent(overall.max())} on average."
    )
    page.say(_caption(series, text), series.table.basis)
    for term in series.settings.random:
        if overall[term] > STRONG_INFLUENCE:
            text = (
                f"The mix of {term} changes much between years. Random intercepts are drawn towards their mean, so "
                "some of that change may remain in the index. Compare a series that lists it under factors."
            )
            page.say(_caption(series, text), tone="warning")


def show_terms(page: Page, series: Standardised) -> None:
    model, basis, tests, variances = series.model, series.table.basis, [], []
    for part, fit in model.parts.items():
        tests += [(part, term, size, f, p_value(p)) for term, size, f, p in fit.term_tests().itertuples(index=False)]
        for term, variance in fit.variances.items():
            variances.append((part, f"Variance of {term}", variance))
            page.record((series.name, "variance", part, term), variance, basis)
        if not fit.family.unit_dispersion:
            variances.append(
                (part, "Residual variance" if fit.family.link == "identity" else "Dispersion", fit.dispersion)
            )
            page.record((series.name, "dispersion"), fit.dispersion, basis)
    for name, rows, headings, text in (
        ("tests", tests, ["Term", "Degrees of freedom", "F", "Test"], "Wald tests of dropping each fixed term."),
        ("variances", variances, ["Component", "Estimate"], "Variance components, on the scale of the link."),
    ):
        if rows:
            frame = pd.DataFrame(rows, columns=["Part", *headings])
            _table(page, series, name, frame if model.presence else frame[headings], text)
    found = []
    if series.settings.family == "quasi-negative-binomial":
        page.record((series.name, "negative_binomial_k"), 1 / model.size.family.quadratic, basis)
        found.append(f"k is {number(1 / model.size.family.quadratic)}")
    if model.later_day_share is not None:
        page.record((series.name, "later_day_share"), model.later_day_share, basis)
        found.append(f"a later day counts as {number(model.later_day_share, 2)} of a first day")
    if found:
        page.say(_caption(series, f"In this model {listed(found)}."), basis)


def warn_of_overdispersion(page: Page, series: Standardised) -> None:
    if series.settings.family == "poisson" and (ratio := np.mean(series.model.size.residuals**2)) > OVERDISPERSED:
        text = (
            f"The catches have {number(ratio)} times a Poisson variance, so the CVs are too small. Use quasi-poisson."
        )
        page.say(_caption(series, text), tone="warning")


def show_residuals(page: Page, series: Standardised) -> None:
    fit = series.model.size
    residuals, fitted = pd.Series(fit.residuals), pd.Series(fit.eta)
    groups = {
        "Year": fit.design.cells["year"].to_numpy()[fit.design.cell],
        "Tenth of the fitted values": np.ceil(10 * fitted.rank(pct=True)).to_numpy(),
    }
    for across, group in groups.items():
        spread = residuals.groupby(group).quantile([0.025, 0.5, 0.975]).unstack()
        lines = spread.set_axis(["lower", "Residual", "upper"], axis=1).rename_axis(across).reset_index()
        chart = charts.curves(lines, across, "Residual", levels={"": 0}, height=140)
        _figure(page, series, f"residuals {across}", chart, f"Median and middle 95% of residuals, by {across.lower()}.")
    text = (
        f"The standardised residuals have a skewness of {number(residuals.skew(), decimals=2)}, and "
        f"{percent((residuals.abs() > stats.norm.isf(0.025)).mean())} lie outside a normal distribution's middle 95%."
    )
    page.say(_caption(series, text), series.table.basis)
