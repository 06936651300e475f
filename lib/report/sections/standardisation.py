"""The sections of the standardisation chapter.

Only totals and summaries appear, never a record or a level. Whatever rests on single years or regions is shown in two
versions, so that those with too few fishers stay in the local results.
"""

import numpy as np
import pandas as pd

from lib.catch_rates.abundance import standardises_its_index
from lib.catch_rates.design import YEAR
from lib.catch_rates.index import OVERALL
from lib.catch_rates.standardised import DAMPED, NOT_CONVERGED, Standardised
from lib.estimation.fitting import Z_95
from lib.inputs.tables.units import unit_of
from lib.report import charts
from lib.report.page import Page
from lib.report.sections._series import (
    INDEX,
    formula_interval,
    of_series,
    series_figure,
    series_table,
    term_in_words,
    warn_of_index,
    with_breaks,
)
from lib.report.sections.headlines import has_model, headline
from lib.report.wording import count, listed, number, p_value, percent
from lib.report.worked import worked

OVERDISPERSED = 1.5
STRONG_INFLUENCE = 0.1
PARTS = {"presence": "Any catch", "size": "Catch above zero"}


def records(page: Page, series: Standardised) -> None:
    """What each step of the preparation drops, and the notes on the records that are left."""
    rows, basis = series.records.rows, series.table.basis
    page.record((series.name, "records"), len(rows), basis)
    zeros = (rows[series.settings.response] == 0).mean()
    for shown in page.versions(series, series.public):
        steps = shown.records.steps
        steps = steps.assign(Step=steps["Step"].map(term_in_words))
        text = "The records that each step of the preparation drops."
        series_table(page, series, "records", steps, text, basis, folded=len(steps) == 1)
        read = steps["Left"].iloc[0]
        used = f"{'all' if len(rows) == read else f'{len(rows):,} of the'} {count(read, 'record')}"
        text = f"The model is fitted to {used}, and {percent(zeros)} of those that it fits have no catch."
        page.say(of_series(series, text), basis)
        for note in shown.notes:
            if not note.endswith(DAMPED):  # that one stands with the index
                page.say(note, tone="warning")


def model(page: Page, series: Standardised) -> None:
    """The model's terms and, if it converged, their tests and its variances."""
    terms = ["year by region" if series.settings.by_region else "year"]
    for term in series.model.size.design.terms[1:-1]:
        terms.append(f"{term.name} (random)" if term.random else term.name)
    family = {
        "two-part": f"in two parts, binomial and {series.settings.positive_family}",
        "quasi-poisson": "quasi-Poisson",
        "poisson": "Poisson",
        "log-plus-one": "normal in log(catch + 1)",
    }.get(series.settings.family, series.settings.family)
    page.say(of_series(series, f"The model is {family}, with terms for {listed(map(term_in_words, terms))}."))
    if series.model.converged:
        _term_tests(page, series)
        _variances(page, series)
        _other_estimates(page, series)


def _by_part(page: Page, series: Standardised, name: str, frame: pd.DataFrame, text: str) -> None:
    """A table whose column Part is needed only for a two-part model."""
    if len(frame):
        shown = frame.replace({"Part": PARTS}) if series.model.presence else frame.drop(columns="Part")
        series_table(page, series, name, shown, text, series.table.basis)


def _term_tests(page: Page, series: Standardised) -> None:
    tests = pd.concat(fit.term_tests().assign(part=part) for part, fit in series.model.parts.items())
    headings = {"part": "Part", "term": "Term", "freedom": "Degrees of freedom", "f": "F", "p": "Test"}
    tests = tests.assign(p=tests["p"].map(p_value))[list(headings)].rename(columns=headings)
    for shown in page.versions(series, series.public):
        rows, text = tests, "Wald tests of dropping each fixed term."
        if shown.whole:
            # With the other years' catch rates, its F could be solved for a missing one.
            rows, text = tests[tests["Term"] != YEAR], f"{text} The test of year is withheld."
        _by_part(page, series, "tests", rows.assign(Term=rows["Term"].map(term_in_words)), text)


def _variances(page: Page, series: Standardised) -> None:
    rows, basis = [], series.table.basis
    for part, fit in series.model.parts.items():
        for term, variance in fit.variances.items():
            rows.append({"Part": part, "Component": f"Variance of {term}", "Estimate": variance})
            page.record((series.name, "variance", part, term), variance, basis)
        if not fit.family.unit_dispersion:
            component = "Residual variance" if fit.family.link == "identity" else "Dispersion"
            rows.append({"Part": part, "Component": component, "Estimate": fit.dispersion})
            page.record((series.name, "dispersion"), fit.dispersion, basis)
    _by_part(page, series, "variances", pd.DataFrame(rows), "Variance components, on the scale of the link.")


def _other_estimates(page: Page, series: Standardised) -> None:
    found, basis = [], series.table.basis
    if series.settings.family == "quasi-negative-binomial":
        k = 1 / series.model.size.family.quadratic
        page.record((series.name, "negative_binomial_k"), k, basis)
        found.append(f"k is {number(k)}")
    if (share := series.model.later_day_share) is not None:
        page.record((series.name, "later_day_share"), share, basis)
        found.append(f"a later day counts as {number(share, 2)} of a first day")
    if found:
        page.say(of_series(series, f"In this model {listed(found)}."), basis)


def index(page: Page, series: Standardised) -> None:
    """The standardised and nominal catch rates, as results, a figure, a sentence and a table."""
    for shown in page.versions(series, series.public):
        _record_index(page, shown)
        if not series.model.converged:
            with headline(page):
                page.say(of_series(series, f"There is no index, because {NOT_CONVERGED}."), tone="warning")
            continue
        rows = shown.index.merge(shown.nominal.rename(columns={"index": "nominal"}))
        with headline(page):
            if len(rows):
                _index_figure(page, shown, rows)
                _describe_change(page, shown, rows[rows["region"] == OVERALL])
            if shown.whole:
                page.say(of_series(series, _what_is_withheld(shown)), tone="warning")
            _warn_of_overdispersion(page, series)
        if series.settings.family == "log-plus-one":
            warn_of_index(page, series, DAMPED)
        if len(rows):
            _index_table(page, shown, rows)
            _worked_index(page, shown, rows)


def _what_is_withheld(series: Standardised) -> str:
    text = series.records.withholding_note(series.settings)
    if len(series.nominal):
        text += " The published index has a mean of 1 over the years that remain."
    return text


def _record_index(page: Page, series: Standardised) -> None:
    unit = "mean 1 over the published years" if series.whole else ""
    for (region, year), why in series.gaps.items():
        page.record((series.name, "index", region, year), None, series.basis, reason=why)
    for region, year, nominal in series.nominal.itertuples(index=False):
        page.record((series.name, "nominal", region, year), nominal, series.table.basis, unit)
        if not series.model.converged:
            page.record((series.name, "index", region, year), None, series.basis, reason=NOT_CONVERGED)
    if series.model.converged:
        for region, year, value, cv in series.index[["region", "year", "index", "cv"]].itertuples(index=False):
            page.record((series.name, "index", region, year), value, series.basis, unit, se=value * cv)


def _index_figure(page: Page, series: Standardised, rows: pd.DataFrame) -> None:
    cells = rows[["region", "year"]].rename(columns={"year": "Year"})
    standardised = {INDEX: rows["index"]} | formula_interval(rows)
    nominal = {INDEX: rows["nominal"]}
    lines = pd.concat([cells.assign(**standardised, Rate="Standardised"), cells.assign(**nominal, Rate="Nominal")])
    lines = with_breaks(series, lines, "Rate")
    lines["Region"] = lines["region"].replace(OVERALL, "Overall")
    chart = charts.curves(lines, "Year", INDEX, colour="Rate", panel="Region", marked=True)
    text = "The standardised catch rate with its 95% interval, and the nominal one."
    if series.settings.by_region and lines["Region"].nunique() == 1:
        text += f" The region is {lines['Region'].iloc[0]}."  # a lone panel has no heading
    series_figure(page, series, "index", chart, text, series.basis)


def _change(values: pd.Series) -> str:
    ratio = values.iloc[-1] / values.iloc[0]
    return f"{'rose' if ratio > 1 else 'fell'} by {percent(abs(ratio - 1))}"


def _describe_change(page: Page, series: Standardised, overall: pd.DataFrame) -> None:
    if len(overall) > 1:
        text = (
            f"From {overall['year'].iloc[0]} to {overall['year'].iloc[-1]} the standardised catch rate "
            f"{_change(overall['index'])}, and the nominal one {_change(overall['nominal'])}. "
            f"The index has a median CV of {percent(overall['cv'].median())}."
        )
        page.say(of_series(series, text), series.basis)


def _warn_of_overdispersion(page: Page, series: Standardised) -> None:
    if series.settings.family != "poisson":
        return
    if (ratio := np.mean(series.model.size.residuals**2)) > OVERDISPERSED:
        text = f"The catches have {number(ratio)} times a Poisson variance, so the CVs are too small."
        page.say(of_series(series, f"{text} Use quasi-poisson."), tone="warning")


def _index_table(page: Page, series: Standardised, rows: pd.DataFrame) -> None:
    frame = pd.DataFrame(
        {
            "Region": rows["region"].replace(OVERALL, "Overall"),
            "Year": rows["year"],
            "Records": rows["records"].astype("Int64"),
            "Nominal": rows["nominal"],
            "Catch rate": rows["catch_rate"],
            "Index": rows["index"],
            "CV": rows["cv"],
        }
    )
    settings = series.settings
    if not settings.by_region:
        frame = frame.drop(columns="Region")
    unit = own.suffix if (own := unit_of(settings.response)) else term_in_words(settings.response)
    per = f"unit of {term_in_words(settings.effort)}" if settings.effort else "record"
    rate = f"{unit}{' + 1' if settings.family == 'log-plus-one' else ''} per {per}"
    text = f"The index, and the predicted catch rate before any fishing power, in {rate}."
    if series.whole:
        text += " Years and regions with too few fishers are withheld."
    series_table(page, series, "index", frame, text, series.basis)


def _worked_index(page: Page, series: Standardised, rows: pd.DataFrame) -> None:
    """The last year's index in the first region, from the catch rates of the table."""
    if (rows := rows.dropna(subset="catch_rate")).empty:
        return
    rows = rows[rows["region"] == rows["region"].iloc[0]]
    power, last = series.fishing_power(rows["year"].to_numpy()), rows.iloc[-1]
    numbers = {"U": last["catch_rate"], "P": power[-1], "mean": np.mean(rows["catch_rate"] / power)}
    where = "".join([f" of “{series.name}”" if series.name else "", f" in {last['region']}" if last["region"] else ""])
    subject, arithmetic = f"With the mean catch rate as the divisor, the index{where} in {last['year']}", "{U} ÷ {mean}"
    if series.settings.fishing_power:
        subject = f"With fishing power and then the mean adjusted rate as divisors, the index{where} in {last['year']}"
        arithmetic = "{U} ÷ {P} ÷ {mean}"
    worked(page, series.basis, subject, arithmetic, last["index"], **numbers)


def use_of_index(page: Page) -> None:
    """Whether the population models fit this chapter's index."""
    if not has_model(page):
        with page.for_summary():
            page.say("No population model is fitted, so the index shows a trend and not the state of the stock.")
    elif standardises_its_index(page.assessment):
        others = listed(page.assessment.settings.standardisation.comparisons)
        only_shown = f" They do not fit {others}, which is for comparison only." if others else ""
        page.say(f"The population models fit this index, with its CVs.{only_shown}")
    elif not page.assessment.settings.standardisation.for_models:
        page.say("No population model fits these catch rates, which are for comparison only.")
    else:
        page.say("The population models fit the index that is supplied as data, and not this one.")


def influence(page: Page, series: Standardised) -> None:
    """The index as each term is added, and each term's influence by year."""
    for shown in page.versions(series, series.public):
        steps = shown.steps().rename(columns={"step": "Step", "year": "Year", "index": INDEX})
        if len(steps):
            chart = charts.curves(with_breaks(shown, steps, "Step"), "Year", INDEX, colour="Step")
            series_figure(
                page, shown, "steps", chart, "The index as each term is added to those before it.", series.basis
            )
        if not (by_year := shown.influence()).empty:
            _influence_by_year(page, shown, by_year)
        if shown.whole and shown.nominal.empty:
            page.say(of_series(series, "The step and influence plots are withheld."))


def _influence_by_year(page: Page, series: Standardised, by_year: pd.DataFrame) -> None:
    basis = series.table.basis
    lines = by_year.rename_axis("Year").melt(var_name="Term", value_name="Influence", ignore_index=False)
    lines = with_breaks(series, lines.reset_index(), "Term")
    chart = charts.curves(lines, "Year", "Influence", colour="Term", levels={"": 1}, from_zero=False)
    of = "catches above zero" if series.model.presence else "catch rate"
    what = "each term" if len(by_year.columns) > 1 else term_in_words(by_year.columns[0])
    text = f"The influence of {what}. A value above 1 raised that year's nominal {of}."
    series_figure(page, series, "influence", chart, text, basis)
    overall = np.expm1(np.log(by_year).abs().mean())
    for term, value in overall.items():
        page.record((series.name, "influence", term), value, basis)
    text = f"The most influential term is {term_in_words(overall.idxmax())}, which changes the index by"
    page.say(of_series(series, f"{text} {percent(overall.max())} on average."), basis)
    for term in series.settings.random:
        if overall[term] > STRONG_INFLUENCE:
            text = (
                f"The mix of {term} changes much between years. Random intercepts are drawn towards their mean, so "
                "some of that change may remain in the index. Compare a series that lists it under factors."
            )
            page.say(of_series(series, text), tone="warning")


def residuals(page: Page, series: Standardised) -> None:
    """The spread of the residuals by year and by fitted value, and how far they are from normal."""
    basis = series.table.basis
    for shown in page.versions(series, series.public):
        if (rows := shown.residuals()).empty:
            page.say(of_series(series, "The residuals are withheld."))
            continue
        values = rows["residual"]
        groups = {"Year": rows["year"], "Decile of the fitted values": np.ceil(10 * rows["fitted"].rank(pct=True))}
        for across, group in groups.items():
            spread = values.groupby(group).quantile([0.025, 0.5, 0.975]).unstack()
            lines = spread.set_axis(["lower", "Residual", "upper"], axis=1).rename_axis(across).reset_index()
            chart = charts.curves(lines, across, "Residual", levels={"": 0}, height=140)
            text = f"Median and middle 95% of residuals, by {across.lower()}."
            series_figure(page, shown, f"residuals {across}", chart, text, basis)
        text = (
            f"The standardised residuals have a skewness of {number(values.skew(), decimals=2)}, and "
            f"{percent((values.abs() > Z_95).mean())} lie outside a normal distribution's middle 95%."
        )
        page.say(of_series(series, text), basis)
