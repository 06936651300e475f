"""The sections of the standardisation chapter that a series' settings call for. Each leaves itself out otherwise."""

from collections.abc import Callable, Iterable

import numpy as np
import pandas as pd
from scipy import special

from lib.catch_rates.index import OVERALL
from lib.catch_rates.standardised import Standardised
from lib.inputs.names import slug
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
from lib.report.wording import count, listed, number, p_value, percent, year_ranges
from lib.report.worked import worked

QUANTILES = np.array([0.005, *np.arange(1, 40) / 40, 0.995])
CLEAR_DIFFERENCE = 2  # in log-likelihood, between two models with as many parameters
NOTABLE_RATIO = 1.2  # between two indices of one year


def _show_or_omit(page: Page, show: Callable[[Page, Standardised], None], every: Iterable[Standardised]) -> None:
    if not (chosen := list(every)):
        page.omit_section()
    for series in chosen:
        show(page, series)


def associated_species(page: Page, every: list[Standardised]) -> None:
    """The target's catch on the days when each other species was caught, and which of them count as zero catches."""
    _show_or_omit(page, _associations, (own for own in every if own.settings.species and own.settings.fisher_day))


def _associations(page: Page, series: Standardised) -> None:
    species, basis = series.settings.species, series.table.basis
    assert species
    uses = {slug(species.target): "Target"} | dict.fromkeys(map(slug, species.associated), "Everywhere")
    for name, filters in species.associated_where.items():
        uses[slug(name)] = f"By {listed(filters)}" if filters else "Everywhere"
    unit = own.suffix if (own := unit_of(series.settings.response)) else series.settings.response
    headings = {
        "species": "Species",
        "days": "Days",
        "catch": f"Its catch ({unit})",
        "target_catch": f"Target catch ({unit})",
        "target_per_day": f"Target per day ({unit})",
    }
    for shown in page.versions(series, series.public):
        if (rows := shown.associations()).empty:
            page.say(of_series(series, "Too few fishers caught any species for its figures to be shown."))
            continue
        for row in rows.itertuples():
            page.record((series.name, "target_per_day", row.species), row.target_per_day, basis, unit)
        frame = rows.rename(columns=headings)
        frame["Gives zero catches"] = rows["species"].map(slug).map(uses).fillna("No")
        text = f"The catch of the target, “{species.target}”, on the fisher-days with a catch of each species."
        series_table(page, series, "associated", frame, f"{text} A species with too few fishers is left out.", basis)


def choice_of_terms(page: Page, every: list[Standardised]) -> None:
    """The terms that a stepwise search dropped and kept."""
    _show_or_omit(page, _selection, (own for own in every if own.settings.stepwise))


def _selection(page: Page, series: Standardised) -> None:
    assert series.settings.stepwise
    chosen, basis, rows = series.selection, series.table.basis, []
    for is_kept, tests in ((False, chosen.dropped), (True, chosen.kept)):
        for step, (term, p) in enumerate(tests.items(), 1):
            page.record((series.name, "term_kept", term), is_kept, basis)
            outcome = "Kept" if is_kept else f"Dropped at step {step}"
            rows.append({"Term": term_in_words(term), "Test": p_value(p), "Outcome": outcome})
    if rows:
        text = f"The stepwise choice of terms. A term stays if p is under {series.settings.stepwise.p_value:g}."
        series_table(page, series, "stepwise", pd.DataFrame(rows), text, basis)
    page.say(
        of_series(series, f"The selection dropped {listed(map(term_in_words, chosen.dropped)) or 'no term'}."), basis
    )


def fishing_power(page: Page, fitted: list[Standardised]) -> None:
    """The catch rate of all species, and the fishing power that is read from its trend."""
    _show_or_omit(page, _power, (own for own in fitted if own.settings.all_species))


def _power(page: Page, series: Standardised) -> None:
    settings, trend, basis = series.settings.all_species, series.power_trend, series.basis
    assert settings
    assert trend
    assert series.all_species
    rise, rise_se = np.expm1(trend.slope), np.exp(trend.slope) * trend.slope_se
    page.record((series.name, "fishing_power_increase"), rise, basis, "per year", rise_se)
    rates = series.all_species.index.query("region == @OVERALL")
    years = np.arange(rates["year"].min(), rates["year"].max() + 1)
    power, up = series.fishing_power(years), "Catch rate of all species"
    for year, value in zip(years, power, strict=True):
        page.record((series.name, "fishing_power", year), value, basis)
    line = pd.DataFrame({"Year": years, up: power * np.exp(trend.intercept + trend.slope * min(settings.years))})
    chart = charts.curves(line, "Year", up, pd.DataFrame({"Year": rates["year"], up: rates["index"]}), height=170)
    text = "The standardised catch rate of all species (points), and fishing power on the same scale (line)."
    series_figure(page, series.all_species, "fishing power", chart, text, basis)
    text = (
        f"In {year_ranges(settings.years)} the catch rate of all species {'rose' if rise > 0 else 'fell'} by "
        f"{number(100 * abs(rise), decimals=1)}% a year (standard error {number(100 * rise_se, decimals=1)}%)."
    )
    if settings.continued_until:
        text += (
            f" Fishing power goes on at {percent(settings.continued_share)} of that until {settings.continued_until}."
        )
    page.say(of_series(series, text), basis)
    first, last = min(settings.years), max(settings.years)
    (at_last,) = series.fishing_power(np.array([last]))
    worked(page, basis, f"Fishing power in {last}", "exp({g} × {t})", at_last, g=trend.slope, t=last - first)
    if rise < 0:
        text = "A fall in the catch rate of all species is taken as lost fishing power, which raises the later index."
        page.say(of_series(series, f"{text} It may well be a fall in the stocks."), tone="warning")


def interaction_cvs(page: Page, fitted: list[Standardised]) -> None:
    """The mean deviance that the CVs come from, against the residual dispersion."""
    _show_or_omit(page, _interaction, (own for own in fitted if own.settings.cv_from_interaction))


def _interaction(page: Page, series: Standardised) -> None:
    found, basis = series.interaction, series.table.basis
    assert found
    page.record((series.name, "interaction_mean_deviance"), found.value, basis)
    text = (
        f"The interaction {term_in_words(str(series.settings.cv_from_interaction))} has a mean deviance of "
        f"{number(found.value)} on {found.degrees_of_freedom:,} degrees of freedom, against a dispersion of "
        f"{number(found.dispersion)}. "
    )
    if found.variance_factor > 1:
        text += f"The index's standard errors are therefore {number(np.sqrt(found.variance_factor))} times as large."
    else:
        text += "The dispersion is the greater, so the CVs come from that."
    page.say(of_series(series, text), basis)


def bootstrap(page: Page, fitted: list[Standardised]) -> None:
    """Percentile intervals of the index, against those of the formula."""
    _show_or_omit(page, _bootstrap, (own for own in fitted if own.settings.bootstrap))


def _bootstrap(page: Page, series: Standardised) -> None:
    asked, basis = series.settings.bootstrap, series.basis
    assert asked
    refitted = f"{len(series.resampled):,} of {count(asked.replicates, 'replicate')}"
    reason = f"only {refitted} could be refitted"
    for shown in page.versions(series, series.public):
        rows = shown.bootstrap()
        for position, (region, year) in enumerate(shown.index[["region", "year"]].itertuples(index=False)):
            for name in ("lower", "upper", "cv"):
                value = None if rows is None else rows[name].iloc[position]
                page.record((series.name, f"bootstrap_{name}", region, year), value, basis, reason=reason)
        if rows is None:
            page.say(of_series(series, f"There are no bootstrap intervals, because {reason}."), tone="warning")
        elif len(rows):
            _bootstrap_figure(page, shown, rows)
            ratio = (rows["cv"] / shown.index["cv"]).median()
            text = (
                f"The {asked.resample} were resampled, and {refitted} could be refitted. In the median year the "
                f"bootstrap's CV is {number(ratio, decimals=2)} times that of the formula."
            )
            page.say(of_series(series, text), basis)


def _bootstrap_figure(page: Page, series: Standardised, rows: pd.DataFrame) -> None:
    cells = pd.DataFrame({"region": rows["region"], "Year": rows["year"], INDEX: series.index["index"]})
    lines = with_breaks(series, cells.assign(**formula_interval(series.index), Rate="Standardised"), "Rate")
    points = cells.assign(lower=rows["lower"], upper=rows["upper"])
    lines, points = (own.assign(Region=own["region"].replace(OVERALL, "Overall")) for own in (lines, points))
    chart = charts.curves(lines, "Year", INDEX, points, panel="Region", error_bars=True, height=170)
    text = "The index, with its 95% interval by the formula (band) and by the bootstrap (bars)."
    series_figure(page, series, "bootstrap", chart, text, series.basis)


def positive_family(page: Page, fitted: list[Standardised]) -> None:
    """The lognormal and gamma forms of each two-part model: their residuals, their likelihoods and their indices."""
    _show_or_omit(page, _both_families, (own for own in fitted if own.settings.family == "two-part"))


def _both_families(page: Page, series: Standardised) -> None:
    other = series.other_positive_family
    if not other.model.converged:
        text = f"The model with {other.settings.positive_family} catches did not converge, so it is not compared."
        page.say(of_series(series, text), tone="warning")
        return
    for shown in page.versions(series, series.public):
        if shown.index.empty:
            page.say(of_series(series, "The comparison is withheld."))
            continue
        pair = {own.settings.positive_family: own for own in (shown, shown.other_positive_family)}
        scores = {family: own.positive_fit() for family, own in pair.items()}
        across, up = "Normal quantile", "Residual less normal quantile"
        normal = special.ndtri(QUANTILES)
        points = pd.concat(
            pd.DataFrame(
                {across: normal, up: np.quantile(own["residual"], QUANTILES) - normal, "Family": family.capitalize()}
            )
            for family, own in scores.items()
        )
        chart = charts.curves(points, across, up, colour="Family", levels={"": 0}, marked=True, height=190)
        text = "Quantile residuals of the catches above zero, against normal ones. The right family stays near zero."
        series_figure(page, shown, "quantiles", chart, text, series.table.basis)
        lines = pd.concat(own.index.assign(Family=family.capitalize()) for family, own in pair.items())
        lines = with_breaks(shown, lines.rename(columns={"year": "Year", "index": INDEX}), "Family")
        lines["Region"] = lines["region"].replace(OVERALL, "Overall")
        chart = charts.curves(lines, "Year", INDEX, colour="Family", panel="Region", marked=True, height=170)
        series_figure(page, shown, "families", chart, "The index under each family.", series.basis)
        _judge_families(page, shown, {family: own["log_density"].sum() for family, own in scores.items()})


def _judge_families(page: Page, series: Standardised, log_likelihoods: dict[str, float]) -> None:
    """The chosen family comes first in `log_likelihoods`."""
    for family, value in log_likelihoods.items():
        page.record((series.name, "positive_log_likelihood", family), value, series.table.basis)
    (chosen, of_chosen), (other, of_other) = log_likelihoods.items()
    log_ratios = np.log(series.index["index"] / series.other_positive_family.index["index"]).abs()
    ratio, year = np.exp(log_ratios.max()), series.index["year"][log_ratios.idxmax()]
    page.record((series.name, "greatest_family_ratio"), ratio, series.basis)
    lead, verdict = of_chosen - of_other, "The two families fit about equally well."
    if abs(lead) > CLEAR_DIFFERENCE:
        verdict = f"The {chosen if lead > 0 else other} fits better, by {number(abs(lead))} in log-likelihood."
    text = (
        f"The index takes the catches above zero as {chosen}. {verdict} "
        f"Their indices differ most in {year}, by a factor of {number(ratio, decimals=2)}."
    )
    if ratio < NOTABLE_RATIO:
        page.say(of_series(series, text), series.basis)
    else:
        warn_of_index(page, series, f"{text} The assessment should be run with each family.")
