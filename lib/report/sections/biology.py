"""The sections of the biology chapter. Each leaves itself out of the report if the stock has nothing for it."""

import numpy as np
import pandas as pd

from lib.biology.growth import mean_length_mm
from lib.biology.life_history import LifeHistory
from lib.biology.maturity import share_female, share_mature
from lib.biology.mortality import AUTHORS, mortality_from_longevity
from lib.biology.size import weight_kg
from lib.inputs.basis import Basis, weakest
from lib.report import charts
from lib.report.page import Page
from lib.report.sections._relationships import Column, Entry, curve_figure, describe_tests, parameter_table, region_name
from lib.report.wording import listed, number, percent
from lib.report.worked import worked

AGE = "Age (years)"
EXAMPLE_MM = 400


def _length_title(life: LifeHistory) -> str:
    return f"{life.length_measure} length (mm)".strip().capitalize()


def _oldest_years(life: LifeHistory) -> float:
    """The age at which the figures end."""
    longevity_years = life.mortality.longevity_years if life.mortality else None
    return min(longevity_years or 20, 150)


def _ages(life: LifeHistory) -> np.ndarray:
    return np.linspace(0, _oldest_years(life), 81)


def _in(region: str) -> str:
    return f" in {region}" if region else ""


def what_is_missing(page: Page, life: LifeHistory) -> None:
    """A sentence on the parts of the biology that the assessment does not have."""
    parts = {
        "length conversions": life.conversions,
        "weight at length": life.weight,
        "growth": life.growth,
        "maturity": life.maturity,
        "sex change": life.sex_change,
        "natural mortality": life.mortality,
    }
    if absent := [name for name, part in parts.items() if not part]:
        page.say(f"This assessment has neither data nor given parameters for {listed(absent)}.")


def conversions(page: Page, life: LifeHistory) -> None:
    """The lines that turn one measure of length into another."""
    if not life.conversions:
        page.omit_section()
        return
    entries = [Entry(line, f"{a} to {b}".capitalize(), f"{a}_to_{b}") for (a, b), line in life.conversions.items()]
    columns = [
        Column("intercept_mm", "Intercept c (mm)", "conversion_intercept_mm", "mm"),
        Column("slope", "Slope d", "conversion_slope"),
    ]
    parameter_table(page, "conversions", "Conversions between measures of length.", entries, columns)
    (given, wanted), first = next(iter(life.conversions.items()))
    for region, line in list(first.determined.items())[:1]:
        subject = f"For a {given} length of {EXAMPLE_MM} mm{_in(region)}, the {wanted} length"
        worked(page, first.basis, subject, "{intercept_mm} + {slope} × {L}", None, "mm", L=EXAMPLE_MM, **line)


def weight(page: Page, life: LifeHistory) -> None:
    """Weight at length."""
    if not life.weight:
        page.omit_section()
        return
    caption = "Weight at length."
    columns = [Column("log_a", "log a", "weight_log_a"), Column("b", "b", "weight_b")]
    parameter_table(page, "weight", caption, [Entry(life.weight)], columns, figures=6)
    if life.weight.data is not None:
        longest_mm = life.weight.data["length_mm"].max()
    else:
        curves = life.growth.determined if life.growth else {}
        longest_mm = max((curve["linf_mm"] for curve in curves.values()), default=1000)
    for region, line in list(life.weight.determined.items())[:1]:
        length_mm, subject = round(longest_mm / 2), f"The weight at {round(longest_mm / 2)} mm{_in(region)}"
        arithmetic, fitted_kg = "exp({log_a} + {b} × ln({L}))", weight_kg(length_mm, **line)
        worked(page, life.weight.basis, subject, arithmetic, fitted_kg, "kg", L=length_mm, **line)
    lengths_mm = np.linspace(longest_mm / 5, longest_mm, 41)
    axes = {"length_mm": _length_title(life), "weight_kg": "Weight (kg)"}
    curve_figure(page, "weight", caption, life.weight, axes, lengths_mm, lambda x, line: weight_kg(x, **line))


def growth(page: Page, life: LifeHistory) -> None:
    """Length at age, and the tests of whether regions differ in it."""
    if not life.growth:
        page.omit_section()
        return
    columns = [
        Column("linf_mm", "L∞ (mm)", "linf_mm", "mm"),
        Column("k_per_year", "k (per year)", "k_per_year", "per year"),
        Column("t0_years", "t₀ (years)", "t0_years", "years"),
        Column("sd_mm", "SD of length (mm)", "sd_mm", "mm"),
        Column("sd_log", "SD of log length", "sd_log"),
    ]
    for region, curve in list(life.growth.determined.items())[:1]:
        age = round(_oldest_years(life) / 4)
        numbers = {"L": curve["linf_mm"], "k": curve["k_per_year"], "t0": curve["t0_years"], "a": age}
        subject, arithmetic = f"The length at age {age}{_in(region)}", "{L} × (1 − exp(−{k} × ({a} − {t0})))"
        worked(page, life.growth.basis, subject, arithmetic, None, "mm", **numbers)
    parameter_table(page, "growth", "Growth parameters.", [Entry(life.growth)], columns)
    axes = {"age_years": AGE, "length_mm": _length_title(life)}
    curve_figure(page, "growth", "Length at age.", life.growth, axes, _ages(life), mean_length_mm)
    describe_tests(page, life.growth, {"growth": "Growth", "linf_mm": "L∞", "k_per_year": "k", "t0_years": "t₀"})


def size_limit(page: Page, life: LifeHistory) -> None:
    """The share of each age that is under the size limit."""
    ages = np.arange(1, int(_oldest_years(life)) + 1)
    shares, basis = life.share_under_size_limit(ages)
    if not shares or (limit := life.settings.size_limit) is None:
        page.omit_section()
        return
    protected, lines = "Under the limit (%)", []
    for region, by_age in shares.items():
        for age, share in zip(ages, by_age, strict=True):
            page.record(("share_under_size_limit", region, age), share, basis)
        lines.append(pd.DataFrame({AGE: ages, protected: 100 * by_age, "Region": region_name(region)}))
    length = f"{limit.measure} length" if limit.measure else "length"
    caption = f"Share of fish shorter than the limit of {limit.length_mm:g} mm {length}."
    chart = charts.curves(pd.concat(lines), AGE, protected, colour="Region", height=170)
    page.figure("size_limit", chart, caption, basis)


def maturity(page: Page, life: LifeHistory) -> None:
    """Maturity at age or length, and the test of whether regions differ in it."""
    if not life.maturity:
        page.omit_section()
        return
    by_age = life.maturity_by == "age"
    unit, per_unit = ("years", "per year") if by_age else ("mm", "per mm")
    half_key = "maturity_age" if by_age else "maturity_length_mm"
    columns = [
        Column("intercept", "α", "maturity_intercept"),
        Column("slope", f"β ({per_unit})", "maturity_slope", per_unit),
        Column("half_mature", f"Half mature ({unit})", half_key, unit, derived=True),
    ]
    caption = f"Maturity at {life.maturity_by}."
    for region, curve in list(life.maturity.determined.items())[:1]:
        size = max(np.ceil(1.2 * curve["half_mature"]), life.settings.maturity.first_age_years if by_age else 0)
        subject = f"The share mature at {f'age {size:g}' if by_age else f'{size:g} mm'}{_in(region)}"
        numbers = {"a": curve["intercept"], "b": curve["slope"], "x": size}
        worked(page, life.maturity.basis, subject, "1 ÷ (1 + exp(−({a} + {b} × {x})))", None, "", **numbers)
    parameter_table(page, "maturity", caption, [Entry(life.maturity)], columns)
    first_age = life.settings.maturity.first_age_years if by_age else 0

    def mature(x: np.ndarray, curve: dict[str, float]) -> np.ndarray:
        return np.where(x >= first_age, share_mature(x, curve["intercept"], curve["slope"]), 0)

    if life.maturity.determined:
        half = next(iter(life.maturity.determined.values()))["half_mature"]
        x = _ages(life) if by_age else np.linspace(0, 2 * half, 81)
        if first_age:
            x = np.sort([*x, first_age - 1e-6, first_age])  # so that the step is drawn upright
        axes = {"x": AGE if by_age else _length_title(life), "share": "Share mature"}
        curve_figure(page, "maturity", caption, life.maturity, axes, x, mature)
        if first_age:
            text = f"Fish under age {first_age:g} are taken as immature, and are left out of the fit."
            if half < first_age:
                text += f" Most are already mature at age {first_age:g}, so the age for half is an extrapolation."
            page.say(text)
    describe_tests(page, life.maturity, {"maturity": "Maturity"})


def sex_change(page: Page, life: LifeHistory) -> None:
    """The share of each age that is female."""
    if not (change := life.sex_change):
        page.omit_section()
        return
    columns = [
        Column("female_asymptote", "f∞", "female_asymptote"),
        Column("age_years", "a₀ (years)", "sex_change_age", "years"),
        Column("rate_per_year", "γ (per year)", "sex_change_rate", "per year"),
    ]
    for region, curve in list(change.determined.items())[:1]:
        age = np.ceil(curve["age_years"]) + 1
        numbers = {"f": curve["female_asymptote"], "g": curve["rate_per_year"], "a0": curve["age_years"], "a": age}
        subject, arithmetic = (
            f"The share female at age {age:g}{_in(region)}",
            "{f} + (1 − {f}) ÷ (1 + exp({g} × ({a} − {a0})))",
        )
        worked(page, change.basis, subject, arithmetic, share_female(age, **curve), **numbers)
    parameter_table(page, "sex_change", "Sex change.", [Entry(change)], columns)
    caption, axes = "Share female at age.", {"x": AGE, "share": "Share female"}
    curve_figure(page, "sex_change", caption, change, axes, _ages(life), lambda x, curve: share_female(x, **curve))
    for curve in change.determined.values():
        page.say(
            f"{percent(curve['female_asymptote'])} of the fish stay female for life. "
            f"Half of the rest have changed sex by {number(curve['age_years'], 2)} years.",
            change.basis,
        )


def natural_mortality(page: Page, life: LifeHistory) -> None:
    """M by each rule from the greatest age, and the value that the chapter takes."""
    if not (chosen := life.mortality):
        page.omit_section()
        return
    if chosen.longevity_years:
        page.record("longevity_years", chosen.longevity_years, chosen.longevity_basis, "years")
        basis, rows = weakest(Basis.ASSUMED, chosen.longevity_basis), []
        for method, rate in mortality_from_longevity(chosen.longevity_years).items():
            page.record(("natural_mortality", method), rate, basis, "per year")
            rows.append({"Rule": AUTHORS[method], "M (per year)": rate, "Yearly survival (%)": 100 * np.exp(-rate)})
        subject = "By the first rule, M"
        worked(page, basis, subject, "exp(1.46) × {A}^(−1.01)", None, "a year", A=chosen.longevity_years)
        caption = f"Natural mortality for a maximum age of {chosen.longevity_years:g} years."
        page.table("mortality", pd.DataFrame(rows), caption, basis, figures=3)
    page.record("natural_mortality", chosen.per_year, chosen.basis, "per year")
    text = f"This chapter's estimate of M is {number(chosen.per_year, 2)} a year, from {chosen.source}."
    page.say(text, chosen.basis)
