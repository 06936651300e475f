"""The sections of the catch-curve chapter."""

from collections.abc import Iterator
from contextlib import nullcontext

import numpy as np
import pandas as pd

from lib.inputs.basis import Basis, weakest
from lib.management.catch_curve_analysis import CatchCurveAnalysis, MortalityEstimate, SeriesCurves
from lib.report import charts
from lib.report.page import Page
from lib.report.sections.headlines import has_model, headline
from lib.report.sections.per_recruit import point_title
from lib.report.wording import count, listed, number, uncapitalised, year_ranges
from lib.report.worked import worked

AGE, LOG_FISH, Z, F = "Age (years)", "Log count", "Z (per year)", "F (per year)"
MOST_PANELS, MOST_IN_SUMMARY = 12, 4
METHODS = {
    "chapman-robson": "Chapman–Robson",
    "regression": "Regression",
    "poisson": "Poisson GLM",
    "logistic": "Logistic vulnerability",
    "longitudinal": "Longitudinal",
}
EQUATIONS = {
    "chapman-robson": r"""
The estimator of Chapman and Robson (1960) uses the $n$ fish of the first fully selected age and older, which together
have lived $T$ years past that age. It gives the yearly survival $S$. Where $m$ of the fish are in a plus group, each of
those counts only the years up to that group, and the denominator is $n - m + T$.

$$
S = \frac{T}{n + T - 1}, \qquad Z = -\log S
$$
""",
    "regression": r"""
A straight line is fitted by least squares to the logarithm of the number of fish $n_a$ at each fully selected age $a$.
Ages with no fish, and any plus group, are left out.

$$
\log n_a = c - Z a
$$
""",
    "poisson": r"""
The number of fish $n_a$ at each fully selected age $a$ is a Poisson count in a generalised linear model. Ages with no
fish are fitted too, up to the oldest age in any year. Any plus group is left out.

$$
\log \mathrm{E}[n_a] = c - Z a
$$
""",
    "logistic": r"""
The curve of O'Neill et al. (2011) uses the young fish too. Fish of age $a$ have the vulnerability $V_a$ and the natural
mortality $M$, and their number $n_a$ is a Poisson count. Any plus group is left out. Unless a selectivity is given,
$V_a$ is a logistic curve that is estimated from each sample.

$$
\log \mathrm{E}[n_a] = c + \log V_a - aM - F \left(\sum_{j<a} V_j + \frac{V_a}{2}\right), \qquad Z = M + F
$$
""",
    "longitudinal": r"""
O'Neill et al. (2011) ask for a curve that follows each year class from one sample to the next. A year class has $n_a$
fish in one sample and $n'_{a+k}$ in another, $k$ years later. The size of each sample, divided by that year's catch
rate, gives the effort $E$ or $E'$ that it stands for. Of the year class's fish in both, the share $\pi_a$ that falls in
the later sample is binomial, and does not depend on how strong the year class was.

$$
\log \frac{\pi_a}{1 - \pi_a} = \log \frac{E' V_{a+k}}{E\,V_a} - kM - F
\left(\frac{V_a}{2} + \sum_{a<j<a+k} V_j + \frac{V_{a+k}}{2}\right)
$$

Unless both a selectivity $V$ and natural mortality $M$ are given, the fitted ages are taken as fully selected, and the
curve gives $Z = M + F$. Each estimate is the mean since the sample before, and is listed under the later year.
""",
}
SOURCES = {
    "chapman-robson": ["catch_curves.chapman_robson"],
    "regression": ["catch_curves.regression"],
    "poisson": ["catch_curves.poisson", "catch_curves._poisson_glm"],
    "logistic": [
        "catch_curves.curve_terms",
        "catch_curves.with_given_vulnerability",
        "catch_curves.with_estimated_vulnerability",
    ],
    "longitudinal": ["longitudinal.follow_cohorts", "longitudinal.longitudinal_f"],
}
STEADY_STATE = (
    "A catch curve takes recruitment and mortality to have been steady, so it shows the average fishing over the lives "
    "of the sampled fish, and sees a change late. It does not measure the size of the stock, and gives no catch limit."
)
STEADY_CATCHABILITY = (
    "A longitudinal curve takes catch rates to be in proportion to the stock, so any rise in fishing power makes its "
    "estimates too low. It does not measure the size of the stock, and gives no catch limit."
)


def _each(analysis: CatchCurveAnalysis) -> Iterator[tuple[SeriesCurves, MortalityEstimate]]:
    for curves in analysis.curves:
        for estimate in curves.estimates:
            yield curves, estimate


def _basis(analysis: CatchCurveAnalysis, of: str = "z_basis") -> Basis:
    return weakest(*(getattr(estimate, of) for _, estimate in _each(analysis)))


def _of(page: Page, curves: SeriesCurves, text: str) -> str:
    name = page.assessment.for_readers(curves.series.name)
    return f"For {name}, {uncapitalised(text)}" if name else text


def method(page: Page, analysis: CatchCurveAnalysis) -> None:
    """The chosen curve's equation and code, and the ages that it is fitted to."""
    settings = page.assessment.settings.catch_curve
    page.explain(EQUATIONS[settings.method].strip())
    page.code(*(f"lib.surveys.{name}" for name in SOURCES[settings.method]))
    by_age: dict[int, list[str]] = {}
    for curves in analysis.curves:
        page.record(
            ("first_age", *curves.series.labels.values()), curves.series.first_age, curves.series.basis, "years"
        )
        if not curves.allows_for_selectivity:
            by_age.setdefault(curves.series.first_age, []).append(curves.series.name)
    if not by_age:
        return
    ages = listed(f"{age} for {'; '.join(names)}" if len(by_age) > 1 else str(age) for age, names in by_age.items())
    why = "as specified" if settings.first_age is not None else "one year above the modal age"
    page.say(f"Fish are taken as fully selected from age {ages}, {why}.")


def fits(page: Page, analysis: CatchCurveAnalysis) -> None:
    """The fish at each age and the fitted curve: in the last samples of a lone series, or else the latest of each."""
    shown = [(curves, curves.latest) for curves in analysis.curves if curves.latest]
    if len(analysis.curves) == 1:
        shown = [(curves, own) for curves, own in _each(analysis) if not own.why_no_z][-MOST_PANELS:]
    if not shown:
        page.omit_section()
        return
    points, lines = [], []
    for curves, own in shown:
        fish, decline = own.sample.fish, own.decline
        name = page.assessment.for_readers(curves.series.name)
        panel = f"{name}, {own.sample.year}" if len(analysis.curves) > 1 else str(own.sample.year)
        seen = np.flatnonzero(fish)
        drawn = (decline.ages >= seen[0]) & (decline.ages <= seen[-1]) & (decline.expected > 0)
        points.append(pd.DataFrame({AGE: seen, LOG_FISH: np.log(fish[seen]), "Sample": panel}))
        fitted = {AGE: decline.ages[drawn], LOG_FISH: np.log(decline.expected[drawn]), "Sample": panel}
        lines.append(pd.DataFrame(fitted))
    chart = charts.curves(pd.concat(lines), AGE, LOG_FISH, pd.concat(points), panel="Sample")
    which = (
        "the latest sample of each series" if len(analysis.curves) > 1 else year_ranges(o.sample.year for _, o in shown)
    )
    caption = f"The fish at each age (points) and the fitted curve (line), in {which}. Ages with no fish are not shown."
    page.figure("fits", chart, caption, _basis(analysis))


def _interval(value: float, margin: float) -> str:
    """Both rates are at least zero."""
    return f"{number(max(value - margin, 0), decimals=2)}–{number(value + margin, decimals=2)}"


def _rate_figure(page: Page, analysis: CatchCurveAnalysis, rate: str) -> None:
    """Z or F by year. Any reference points are drawn if every series has the same ones."""
    axis, rows = {"z": Z, "f": F}[rate], analysis.mortality.dropna(subset=rate)
    points = pd.DataFrame({"Year": rows["year"], axis: rows[rate], "Series": rows["series"]})
    points["Series"] = points["Series"].map(page.assessment.for_readers)
    points = points.assign(lower=(rows[rate] - rows["margin"]).clip(lower=0), upper=rows[rate] + rows["margin"])
    first, levels, basis = analysis.curves[0].reference_points, {}, _basis(analysis, f"{rate}_basis")
    if rate == "f" and all(curves.reference_points == first for curves in analysis.curves):
        drawn = [
            key for key in first if key == "f01" or key == f"f_spr{max(analysis.curves[0].spawning_percents or [0])}"
        ]
        levels = {point_title(key): first[key][0] for key in drawn}
        basis = weakest(basis, *(first[key][1] for key in drawn))
    chart = charts.curves(None, "Year", axis, points, panel="Series", levels=levels, error_bars=True, height=170)
    what = "Total mortality" if rate == "z" else "Fishing mortality"
    page.figure(rate, chart, f"{what} of fully selected fish, with its 95% interval.", basis)


def total_mortality(page: Page, analysis: CatchCurveAnalysis) -> None:
    """Z from each sample, and why any sample gives none."""
    rows, samples_by_reason = [], dict[str, list[tuple[str, int]]]()
    for curves, own in _each(analysis):
        labels = (*curves.series.labels.values(), own.sample.year)
        z = None if own.why_no_z else own.z
        page.record(("z", *labels), z, own.z_basis, "per year", own.decline.se, own.why_no_z)
        if z is None:
            samples_by_reason.setdefault(own.why_no_z, []).append((curves.series.name, own.sample.year))
            continue
        for name, years in own.decline.selectivity.items():
            page.record((name, *labels), years, own.z_basis, "years")
        row = {
            "Series": page.assessment.for_readers(curves.series.name),
            "Year": own.sample.year,
            "Since": own.since_year and str(own.since_year),
        }
        row |= {"Fish": round(own.sample.fish.sum()), Z: z, "SE": own.decline.se}
        row |= {f"Age at {name[4:6]}%": years for name, years in own.decline.selectivity.items()}
        rows.append(row)
    if rows:
        with nullcontext() if analysis.mortality["f"].notna().any() else headline(page):
            _rate_figure(page, analysis, "z")
        frame = pd.DataFrame(rows)
        frame = frame.drop(columns=[name for name in ("Series", "Since") if not frame[name].any()])
        page.table("z", frame, "Total mortality from each sample.", _basis(analysis), decimals=3)
    for reason, samples in samples_by_reason.items():
        which = year_ranges(year for _, year in samples) if len(analysis.curves) == 1 else count(len(samples), "sample")
        page.say(f"There is no estimate for {which}, because {reason}.", tone="warning")


def fishing_mortality(page: Page, analysis: CatchCurveAnalysis) -> None:
    """F from each sample, over M and over each reference point."""
    if not any(curves.series.mortality for curves in analysis.curves):
        page.say("No natural mortality is stated, so fishing mortality is not estimated.")
        return
    rows, bases = [], []
    for curves, own in _each(analysis):
        labels, se = (*curves.series.labels.values(), own.sample.year), own.decline.se
        page.record(("f", *labels), None if own.why_no_f else own.f, own.f_basis, "per year", se, own.why_no_f)
        row = {"Series": page.assessment.for_readers(curves.series.name), "Year": own.sample.year, "M": own.m, F: own.f}
        for key, (level, basis) in ({"m": (own.m, own.f_basis)} | curves.reference_points).items():
            ratio = None if own.why_no_f else own.f / level
            bases.append(weakest(own.f_basis, basis))
            page.record((f"f_over_{key}", *labels), ratio, bases[-1], se=se / level, reason=own.why_no_f)
            row[f"F ÷ {'M' if key == 'm' else point_title(key)}"] = own.f / level
        if not own.why_no_z and curves.series.mortality:
            rows.append(row)
    for curves, own in [pair for pair in _each(analysis) if not pair[1].why_no_f][-1:]:
        name = page.assessment.for_readers(curves.series.name)
        subject = f"F{f' for {name}' if name else ''} in {own.sample.year}"
        worked(page, own.f_basis, subject, "{Z} − {M}", own.f, "a year", Z=own.z, M=own.m)
    if analysis.mortality["f"].notna().any():
        with headline(page):
            _rate_figure(page, analysis, "f")
    if not rows:
        page.omit_section()
        return
    frame = pd.DataFrame(rows)
    caption = "Fishing mortality, and its ratio to each reference level."
    if frame[F].hasnans:
        caption += " A dash marks a sample whose Z is no greater than M."
    page.table(
        "f", frame if frame["Series"].any() else frame.drop(columns="Series"), caption, weakest(*bases), decimals=2
    )
    if not all(curves.reference_points for curves in analysis.curves):
        page.say("Per-recruit reference points are given only where selectivity and weight at age are both known.")


def sensitivity(page: Page, analysis: CatchCurveAnalysis) -> None:
    """The latest Z of each series under the other simple curves and first ages."""
    frames = [
        found.reset_index().assign(
            Series=page.assessment.for_readers(curves.series.name), Year=curves.latest.sample.year
        )
        for curves in analysis.curves
        if curves.latest and not (found := curves.alternatives()).empty
    ]
    if not frames:
        page.omit_section()
        return
    frame = pd.concat(frames).set_index(["Series", "Year"]).reset_index()
    frame = frame.rename(columns=METHODS | {"first_age": "First age"})
    frame = frame if frame["Series"].any() else frame.drop(columns="Series")
    page.table("alternatives", frame, "Z per year in the latest sample.", _basis(analysis), decimals=3)


def _against_reference_points(curves: SeriesCurves, latest: MortalityEstimate) -> str:
    """Where F lies among them. Without any, it is set against M."""
    if not curves.reference_points:
        return f"That is {number(latest.f / latest.m, 2)} times natural mortality."
    sides: dict[str, list[str]] = {"above": [], "below": []}
    within = []
    for key, (level, _) in curves.reference_points.items():
        sides["above" if latest.f > level else "below"].append(f"{point_title(key)} ({number(level, decimals=2)})")
        if abs(latest.f - level) < latest.decline.margin:
            within.append(point_title(key))
    text = f"That is {', and '.join(f'{side} {listed(names)}' for side, names in sides.items() if names)}."
    return f"{text} The interval includes {listed(within)}, so F may be on either side of that." if within else text


def _finding(curves: SeriesCurves) -> tuple[str, Basis]:
    """Sentences on a series' latest estimate, with their basis."""
    latest = curves.latest
    if latest is None:
        reason = curves.estimates[-1].why_no_z if curves.estimates else "there is no earlier sample to follow"
        return f"The samples do not determine total mortality, because {reason}.", curves.series.basis
    year, margin, basis = latest.sample.year, latest.decline.margin, latest.z_basis
    when = f"From {latest.since_year} to {year}," if latest.since_year else f"From the ages sampled in {year},"
    if latest.why_no_f:
        text = (
            f"{when} total mortality was {number(latest.z, decimals=2)} a year "
            f"(95% interval {_interval(latest.z, margin)}). Fishing mortality is not given, because {latest.why_no_f}."
        )
    else:
        text = (
            f"{when} fishing mortality was {number(latest.f, decimals=2)} a year (95% interval "
            f"{_interval(latest.f, margin)}, with M taken as exactly {number(latest.m, 2)}). "
            f"{_against_reference_points(curves, latest)}"
        )
        basis = weakest(latest.f_basis, *(own for _, own in curves.reference_points.values()))
    if later := [own.sample.year for own in curves.estimates if own.sample.year > year]:
        text += f" There is no estimate for {year_ranges(later)}."
    return text, basis


def _key_figures(curves: SeriesCurves, latest: MortalityEstimate) -> Iterator[tuple[str, str, str]]:
    for name, rate in (("fishing", latest.f), ("total", latest.z)):
        if not np.isnan(rate):
            footnote = f"95% interval\n{_interval(rate, latest.decline.margin)}"
            yield number(rate, decimals=2), f"{name} mortality, a year", footnote
    if "f01" in curves.reference_points and not latest.why_no_f:
        yield number(latest.f / curves.reference_points["f01"][0], 2), "times F0.1", ""


def _recency(curves: SeriesCurves) -> tuple[int, float]:
    """Among the series of one year, the summary keeps those with the greatest mortality."""
    return (curves.latest.sample.year, curves.latest.z) if curves.latest else (0, 0.0)


def _latest_table(page: Page, every: list[SeriesCurves]) -> None:
    """The latest estimate of each series that has one."""
    rows, bases = [], []
    for curves, own in ((curves, curves.latest) for curves in every if curves.latest):
        row = {"Series": page.assessment.for_readers(curves.series.name), "Year": own.sample.year}
        row[Z] = f"{number(own.z, decimals=2)} ({_interval(own.z, own.decline.margin)})"
        if not own.why_no_f:
            row[F] = f"{number(own.f, decimals=2)} ({_interval(own.f, own.decline.margin)})"
            row |= {"M": own.m, "F ÷ M": own.f / own.m}
        rows.append(row)
        bases.append(own.z_basis if own.why_no_f else own.f_basis)
    caption = (
        "Total mortality Z and any fishing mortality F in the latest sample of each series that gives an estimate. "
        "The 95% intervals take natural mortality M as exact."
    )
    page.table("latest", pd.DataFrame(rows), caption, weakest(*bases), decimals=2)


def conclusion(page: Page, analysis: CatchCurveAnalysis) -> None:
    """The latest estimate of each series. The summary leads with it, unless there is a population model."""
    leads, is_lone = not has_model(page), len(analysis.curves) == 1
    recent = sorted(analysis.curves, key=_recency, reverse=True)[:MOST_IN_SUMMARY]
    in_summary = [curves.series.name for curves in recent] if leads else []
    if _basis(analysis) == Basis.SIMULATED:
        with headline(page):
            text = "These catch curves come from simulated data. They are not the state of any real stock."
            page.say(text, Basis.SIMULATED, "warning")
    determined = [curves for curves in analysis.curves if curves.latest] or recent
    is_tabled = len(determined) > MOST_IN_SUMMARY
    if is_tabled:
        _latest_table(page, determined)
    for curves in determined:
        with page.for_summary() if curves.series.name in in_summary else nullcontext():
            text, basis = _finding(curves)
            if curves.series.name in in_summary or not is_tabled:
                page.say(_of(page, curves, text), basis, "lead" if is_lone and curves.latest else "plain")
            if is_lone and curves.latest:
                page.key_figures(_key_figures(curves, curves.latest))
            for caution in curves.cautions():
                page.say(_of(page, curves, caution), tone="warning")
    with headline(page):
        if len(determined) < len(analysis.curves):
            lacking = sum(curves.latest is None for curves in analysis.curves)
            reasons = {own.why_no_z for curves, own in _each(analysis) if curves.latest is None}
            why = f", because {reasons.pop()}" if len(reasons) == 1 else ""
            page.say(f"There is no estimate for {lacking} of the {len(analysis.curves)} series{why}.", tone="warning")
        if leads and len(determined) > len(recent):
            page.say(f"The summary has only the {len(recent)} series with the most recent estimates.")
        is_longitudinal = page.assessment.settings.catch_curve.method == "longitudinal"
        page.say(STEADY_CATCHABILITY if is_longitudinal else STEADY_STATE)
    page.say("The estimates rest on these inputs.")
    with headline(page):
        page.items(analysis.rests_on)
