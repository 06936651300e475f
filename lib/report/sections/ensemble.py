"""The sections of the ensemble's chapter."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from lib.estimation.fitting import NotDeterminedError
from lib.inputs.basis import Basis, weakest
from lib.management.ensemble import BASE, Mixture
from lib.models.scale import TONNES
from lib.report import charts
from lib.report.ensemble import QUANTILES, Ensemble
from lib.report.page import Page
from lib.report.sections.models import SHARE_OF_UNFISHED, earlier_result
from lib.report.wording import BLANK, chance, listed, number, percent
from lib.report.worked import worked

POOLED = "Pooled"
CURVE_POINTS = 150


class Headline(NamedTuple):
    """A quantity that the chapter pools."""

    name: str
    heading: str
    unit: str = ""


DEPLETION, MSY = Headline("depletion", SHARE_OF_UNFISHED), Headline("msy_t", "MSY (t)", "t")
ADVICE = Headline("recommended_harvest_t", "Recommended harvest (t)", "t")
SPAWNING = Headline(TONNES.key, TONNES.axis, TONNES.unit)
HEADLINES = (
    DEPLETION,
    MSY,
    Headline("biomass_ratio", "Biomass ÷ that at MSY"),
    Headline("harvest_ratio", "Fishing ÷ that at MSY"),
    ADVICE,
)


def chosen(page: Page) -> Ensemble:
    """The cases that the settings name, as their models' chapters fitted them."""
    return Ensemble.of(page.assessment, lambda model, case: earlier_result(page, model, case))


def _level(ensemble: Ensemble) -> Headline:
    return SPAWNING if ensemble.scale == TONNES else DEPLETION


def _headlines(ensemble: Ensemble) -> list[Headline]:
    advises = ensemble.advice_year is not None
    headlines = (SPAWNING, ADVICE) if ensemble.scale == TONNES else HEADLINES
    return [own for own in headlines if advises or own is not ADVICE]


def _first_year(ensemble: Ensemble) -> int:
    return next(iter(ensemble.weights)).first_open_year


def _advice_year(ensemble: Ensemble) -> int:
    return ensemble.advice_year or _first_year(ensemble)


def _position(ensemble: Ensemble, headline: Headline) -> int:
    """The element that is pooled: the advice of the first year that the rule governs, and the latest of all else."""
    return _advice_year(ensemble) - _first_year(ensemble) if headline is ADVICE else -1


def _mixtures(ensemble: Ensemble) -> dict[Headline, Mixture | str]:
    """Each headline's distribution, or else why it has none."""
    mixtures: dict[Headline, Mixture | str] = {}
    for headline in _headlines(ensemble):
        try:
            mixtures[headline] = ensemble.mixture(headline.name, _position(ensemble, headline))
        except NotDeterminedError as problem:
            mixtures[headline] = str(problem)
    return mixtures


def _with_interval(mixture: Mixture, headline: Headline) -> str:
    write = percent if headline is DEPLETION else number
    median, lower, upper = (write(mixture.quantile(share)) for share in QUANTILES.values())
    return median if lower == upper else f"{median} ({lower}–{upper})"


def store(page: Page, ensemble: Ensemble) -> None:
    """The weights, and each headline's median with its interval, or the reason that it has none."""
    for result, weight in ensemble.weights.items():
        page.record(("weight", result.model, result.case or BASE), weight, page.assessment.settings.ensemble.basis)
    mixtures = _mixtures(ensemble)
    for headline, mixture in mixtures.items():
        basis, label = ensemble.basis_of(headline.name), _advice_year(ensemble) if headline is ADVICE else ""
        stem, unit_suffix = headline.name.removesuffix("_t"), "_t" if headline.unit else ""
        for side, share in QUANTILES.items():
            key = (headline.name if side == "value" else f"{stem}_{side}{unit_suffix}", label)
            if isinstance(mixture, str):
                page.record(key, None, basis, headline.unit, reason=mixture)
            else:
                se = mixture.sd if side == "value" else None
                page.record(key, mixture.quantile(share), basis, headline.unit, se or None)
    problem = level if isinstance(level := mixtures[_level(ensemble)], str) else ""
    risks = dict.fromkeys(next(iter(ensemble.weights)).status.risks) if problem else ensemble.risks()
    for name, risk in risks.items():
        page.record(name, risk, _risk_basis(page, ensemble), reason=str(problem))


def _risk_basis(page: Page, ensemble: Ensemble) -> Basis:
    return weakest(ensemble.basis, page.assessment.settings.reference_points.basis)


def table(page: Page, ensemble: Ensemble) -> None:
    """Each case's own estimates and the pooled ones, and a sentence for the summary."""
    mixtures, rows = _mixtures(ensemble), []
    for result, weight in ensemble.weights.items():
        row = {"Case": ensemble.name_of(result), "Weight": percent(weight)}
        for headline in mixtures:
            row[headline.heading] = BLANK
            if headline.name in result.quantities and not result.why_not(headline.name, _position(ensemble, headline)):
                own = Ensemble({result: 1.0}).mixture(headline.name, _position(ensemble, headline))
                row[headline.heading] = _with_interval(own, headline)
        rows.append(row | {"Basis": result.basis.value})
    pooled = {key.heading: _with_interval(own, key) for key, own in mixtures.items() if isinstance(own, Mixture)}
    rows.append({"Case": POOLED, "Weight": "100%", **pooled, "Basis": ensemble.basis.value})
    frame = pd.DataFrame(rows).fillna(BLANK).rename(columns={SHARE_OF_UNFISHED: "Share of unfished"})
    caption = "The latest estimates of each case and of the ensemble, with their 95% intervals."
    if ADVICE in mixtures:
        caption += f" The recommended harvest is for {_advice_year(ensemble)}."
    page.table("cases", frame.loc[:, (frame != BLANK).any()], caption, None)
    if isinstance(level := mixtures[_level(ensemble)], Mixture):
        _worked_chance(page, level, ensemble.basis)
    if source := page.assessment.settings.ensemble.source:
        page.say(f"The weights have this source: {source}.", page.assessment.settings.ensemble.basis)

    missing: dict[str, list[str]] = {}
    for headline, mixture in mixtures.items():
        if isinstance(mixture, str):
            missing.setdefault(mixture, []).append(f"“{headline.heading}”")
    for reason, headings in missing.items():
        page.say(f"No pooled value is given for {listed(headings)}, because {reason}.", ensemble.basis, "warning")
    with page.for_summary("trust"):
        _conclude(page, ensemble, mixtures)
        for warning in ensemble.warnings:
            page.say(warning, tone="warning")


def _worked_chance(page: Page, mixture: Mixture, basis: Basis) -> None:
    """The pooled distribution at its own median, where every case has a standard error."""
    if not (mixture.errors > 0).all():
        return
    numbers: dict[str, Any] = {"x": mixture.quantile(0.5)}
    for i, (weight, value, se) in enumerate(zip(mixture.weights, mixture.values, mixture.errors, strict=True)):
        numbers |= {f"w{i}": weight, f"m{i}": value, f"cv{i}": se / value}
    terms = (f"{{w{i}}} × Φ(ln({{x}} ÷ {{m{i}}}) ÷ {{cv{i}}})" for i in range(len(mixture.weights)))
    worked(page, basis, "The chance that the stock is below the pooled median", " + ".join(terms), 0.5, **numbers)


def _conclude(page: Page, ensemble: Ensemble, mixtures: dict[Headline, Mixture | str]) -> None:
    level, basis = mixtures[_level(ensemble)], _risk_basis(page, ensemble)
    if isinstance(level, str):
        page.say(f"The ensemble gives no status or advice, because {level}.", basis, "warning")
        return
    risks, whose = ensemble.risks(), "simulated stock" if basis == Basis.SIMULATED else "stock"
    unit = "t of spawning biomass" if ensemble.scale == TONNES else "of unfished"
    pooled = _with_interval(level, _level(ensemble))
    sentences = [f"Pooled over {len(ensemble.weights)} cases, the {whose} is at {pooled} {unit}."]
    chances = [
        f"under the {key.rpartition('_')[2]} {'' if position else 'is '}{chance(risk)}"
        for position, (key, risk) in enumerate(reversed(risks.items()))
    ]
    if chances:
        sentences.append(f"Its chance of being {', and '.join(chances)}.")
    advice, year = "Next year's recommended harvest is", _advice_year(ensemble)
    if ensemble.scale == TONNES:
        advice = f"The recommended harvest for {year} is"
    elif year > _first_year(ensemble):
        advice = f"After the catches that are fixed in advance, the recommended harvest for {year} is"
    is_dead = all(own.counts_discards for own in ensemble.weights)
    for headline, subject in ((MSY, "MSY is"), (ADVICE, advice)):
        if isinstance(mixture := mixtures.get(headline), Mixture):
            sentences.append(f"{subject} {_with_interval(mixture, headline)} t{' of dead catch' if is_dead else ''}.")
            basis = weakest(basis, ensemble.basis_of(headline.name))
    if isinstance(mixtures.get(ADVICE), Mixture) and any(year in own.settled_years for own in ensemble.weights):
        sentences.append("That includes the catch of some fleets that is fixed in advance.")
    evidence = page.ref("table", "cases")
    sentences.append(f"Unlike those of any one case, these figures allow for the choice among cases ({evidence}).")
    page.say(" ".join(sentences), basis)


def distributions(page: Page, ensemble: Ensemble) -> None:
    """The cumulative distributions of status and advice, and how much of their variance lies between the cases."""
    mixtures = {key: own for key, own in _mixtures(ensemble).items() if isinstance(own, Mixture) and own.sd}
    shown = {key: mixtures[key] for key in (DEPLETION, SPAWNING, MSY, ADVICE) if key in mixtures}
    if not shown:
        page.omit_section()
    for headline, pooled in shown.items():
        curves = {
            ensemble.name_of(result): Ensemble({result: 1.0}).mixture(headline.name, _position(ensemble, headline))
            for result in ensemble.weights
        }
        levels = np.linspace(0.95 * pooled.quantile(0.005), 1.05 * pooled.quantile(0.99), CURVE_POINTS)
        across, up, scale = headline.heading, "Cumulative probability (%)", 100 if headline is DEPLETION else 1
        lines = pd.concat(
            pd.DataFrame({across: scale * levels, up: [100 * own.chance_below(x) for x in levels], "Case": name})
            for name, own in ({POOLED: pooled} | curves).items()
        )
        caption = (
            f"The probability that the true value is below each level. The choice of case accounts for "
            f"{percent(pooled.variance_between / pooled.sd**2)} of the pooled variance."
        )
        chart = charts.curves(lines, across, up, colour="Case", height=170)
        page.figure(headline.name, chart, caption, ensemble.basis_of(headline.name))


def through_time(page: Page, ensemble: Ensemble) -> None:
    """The pooled level in each year, with each case's own."""
    if not all(result.converged for result in ensemble.weights):
        page.omit_section()
        return
    scale = ensemble.scale
    paths = {POOLED: ensemble.frame(scale.key)}
    paths |= {ensemble.name_of(result): result.frame(scale.key) for result in ensemble.weights}
    rows = pd.concat(paths, names=["Case"]).reset_index("Case")
    lines = rows[["Case"]].assign(Year=rows["year"].to_numpy())
    lines[[scale.axis, "lower", "upper"]] = scale.factor * rows[["value", "lower", "upper"]].to_numpy()
    caption = "The pooled median with its 95% interval, and each case's own estimate."
    page.figure(f"{scale.key}_path", charts.curves(lines, "Year", scale.axis, colour="Case"), caption, ensemble.basis)
