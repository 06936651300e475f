# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Biology
#
# How fast do the fish grow, when do they breed, and how long do they live? Each relationship is fitted where the
# assessment has fish records or counts for it, and is otherwise taken from given parameters. The forms are those of
# Leigh et al. (2006). A figure after ± is a standard error.

# %% tags=["parameters"]
assessment = None  # a folder, or a bundled assessment's name; None is the first with this chapter
final_year = None  # None takes all the data
overrides = []  # changed settings, as "dotted.key=value"

# %% tags=["plumbing"]
import numpy as np
import pandas as pd

from lib.biology import growth, maturity, mortality, size
from lib.biology.life_history import LifeHistory
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.report import charts
from lib.report.page import Page
from lib.report.relationships import curve_figure, describe_tests, parameter_table, region_name
from lib.report.wording import number, percent

page = Page("biology", assessment, final_year, overrides)
life = LifeHistory(page.assessment)
LENGTH, AGE = f"{life.length_measure} length (mm)".strip().capitalize(), "Age (years)"
oldest_years = min(life.mortality.longevity_years or 20, 150) if life.mortality else 20
ages = np.linspace(0, oldest_years, 81)
page.narrative()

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

# %% [markdown]
# ## Length conversions
#
# One measure of length, $L'$, follows from another, $L$, along a straight line with intercept $c$ and slope $d$. Each
# direction has its own regression.
#
# $$
# L' = c + d\,L
# $$

# %%
page.code(size.convert_length)
if life.conversions:
    lines = {
        ("conversion", f"{a}_to_{b}"): (f"{a} to {b}".capitalize(), line) for (a, b), line in life.conversions.items()
    }
    columns = {"intercept_mm": ("Intercept c (mm)", "mm"), "slope": ("Slope d", "")}
    parameter_table(page, "conversions", "Conversions between measures of length.", lines, columns)
else:
    page.omit_section()

# %% [markdown]
# ## Weight at length
#
# Weight $W$ (kg) is a power of length $L$ (mm), fitted as a straight line in their natural logarithms.
#
# $$
# \log W = \log a + b \log L
# $$

# %%
page.code(size.weight_kg, size.fit_weight)
if life.weight:
    columns = {"log_a": ("log a", ""), "b": ("b", "")}
    parameter_table(page, "weight", "Weight at length.", {("weight",): ("", life.weight)}, columns, figures=6)
    asymptotes_mm = [curve["linf_mm"] for curve in life.growth.determined.values()] if life.growth else []
    longest_mm = max(asymptotes_mm, default=1000) if life.weight.data is None else life.weight.data["length_mm"].max()
    lengths_mm = np.linspace(longest_mm / 5, longest_mm, 41)
    axes = {"length_mm": LENGTH, "weight_kg": "Weight (kg)"}
    curve_figure(
        page, "weight", "Weight at length.", life.weight, axes, lengths_mm, lambda x, p: size.weight_kg(x, **p)
    )
else:
    page.omit_section()

# %% [markdown]
# ## Growth
#
# Mean length at age $a$ follows the von Bertalanffy curve. It approaches $L_\infty$ at rate $k$, and would be zero at
# age $t_0$.
#
# $$
# L_a = L_\infty \left(1 - e^{-k\,(a - t_0)}\right)
# $$
#
# Regions fitted from fish records are compared by an $F$ test of separate curves against one. Given parameters can be
# compared only one at a time, by their standard errors.

# %%
page.code(growth.von_bertalanffy, growth.fit_growth, growth.fit_growth_by_region, growth.compare_given_growth)
if life.growth:
    columns = {
        "linf_mm": ("L∞ (mm)", "mm"),
        "k_per_year": ("k (per year)", "per year"),
        "t0_years": ("t₀ (years)", "years"),
        "sd_mm": ("SD of length (mm)", "mm"),
        "sd_log": ("SD of log length", ""),
    }
    parameter_table(page, "growth", "Growth parameters.", {(): ("", life.growth)}, columns)

    curve_figure(
        page,
        "growth",
        "Length at age.",
        life.growth,
        {"age_years": AGE, "length_mm": LENGTH},
        ages,
        growth.mean_length_mm,
    )
    describe_tests(page, life.growth, {"growth": "Growth", "linf_mm": "L∞", "k_per_year": "k", "t0_years": "t₀"})
else:
    page.omit_section()

# %% [markdown]
# ## Protection by the size limit
#
# Lengths scatter about the growth curve, so a size limit protects only a share of each age. The limit is first
# converted to the measure of length in which growth was fitted.

# %%
page.code(growth.share_shorter_than)
whole_ages = np.arange(1, int(oldest_years) + 1)
shares, basis = life.share_under_size_limit(whole_ages)
if shares:
    for region, by_age in shares.items():
        for age, share in zip(whole_ages, by_age, strict=True):
            page.record(("share_under_size_limit", region, age), share, basis)
    limit, protected = life.settings.size_limit, "Under the limit (%)"
    lines = pd.concat(
        pd.DataFrame({AGE: whole_ages, protected: 100 * s, "Region": region_name(r)}) for r, s in shares.items()
    )
    caption = f"Share of fish shorter than the limit of {limit.length_mm:g} mm {limit.measure} length."
    page.figure("size_limit", charts.curves(lines, AGE, protected, colour="Region", height=170), caption, basis)
else:
    page.omit_section()

# %% [markdown]
# ## Maturity
#
# The share $m$ that is mature is logistic in age or length $x$, and is fitted by binomial likelihood. Where the data
# have regions, each gets its own intercept $\alpha$ and all share the slope $\beta$.
#
# $$
# m = \frac{1}{1 + e^{-(\alpha + \beta x)}}
# $$

# %%
page.code(maturity.share_mature, maturity.fit_maturity)
if life.maturity:
    by_age = life.maturity_by == "age"
    unit, first_age = ("years", life.settings.maturity.first_age_years) if by_age else ("mm", 0)
    per_unit = f"per {unit.removesuffix('s')}"
    columns = {
        "intercept": ("α", ""),
        "slope": (f"β ({per_unit})", per_unit),
        "half_mature": (f"Half mature ({unit})", unit),
    }
    keys = {
        "intercept": "maturity_intercept",
        "slope": "maturity_slope",
        "half_mature": "maturity_age" if by_age else "maturity_length_mm",
    }
    parameter_table(page, "maturity", f"Maturity at {life.maturity_by}.", {(): ("", life.maturity)}, columns, keys=keys)

    def mature(x: np.ndarray, curve: dict[str, float]) -> np.ndarray:
        return maturity.share_mature(x, curve["intercept"], curve["slope"]) * (x >= first_age)

    if life.maturity.determined:
        half = next(iter(life.maturity.determined.values()))["half_mature"]
        x = (
            np.sort([*ages, *[first_age - 1e-6, first_age] * bool(first_age)])
            if by_age
            else np.linspace(0, 2 * half, 81)
        )
        axes = {"x": AGE if by_age else LENGTH, "share": "Share mature"}
        curve_figure(page, "maturity", f"Maturity at {life.maturity_by}.", life.maturity, axes, x, mature)
        if first_age:
            page.say(
                f"Fish under age {first_age:g} are taken as immature, and are left out of the fit."
                + (
                    f" Most are already mature at age {first_age:g}, so the age for half is an extrapolation."
                    * (half < first_age)
                )
            )
    describe_tests(page, life.maturity, {"maturity": "Maturity"})
else:
    page.omit_section()

# %% [markdown]
# ## Sex change
#
# The fish start life as females. A share $f_\infty$ stays female. The others become males at rate $\gamma$, half of
# them by age $a_0$. The share $f$ that is female at age $a$ is fitted by binomial likelihood.
#
# $$
# f = f_\infty + \frac{1 - f_\infty}{1 + e^{\gamma\,(a - a_0)}}
# $$

# %%
page.code(maturity.share_female, maturity.fit_sex_change)
if life.sex_change:
    columns = {
        "female_asymptote": ("f∞", ""),
        "age_years": ("a₀ (years)", "years"),
        "rate_per_year": ("γ (per year)", "per year"),
    }
    keys = {"age_years": "sex_change_age", "rate_per_year": "sex_change_rate"}
    parameter_table(page, "sex_change", "Sex change.", {(): ("", life.sex_change)}, columns, keys=keys)
    axes = {"x": AGE, "share": "Share female"}
    curve_figure(
        page,
        "sex_change",
        "Share female at age.",
        life.sex_change,
        axes,
        ages,
        lambda x, p: maturity.share_female(x, **p),
    )
    for curve in life.sex_change.determined.values():
        page.say(
            f"{percent(curve['female_asymptote'])} of the fish stay female for life. "
            f"Half of the rest have changed sex by {number(curve['age_years'], 2)} years.",
            life.sex_change.basis,
        )
else:
    page.omit_section()

# %% [markdown]
# ## Natural mortality
#
# Long-lived species die slowly. Three empirical rules give the rate of natural mortality $M$ (per year) from the
# greatest age $A$: those of Hoenig (1983), Then et al. (2015) and Hamel and Cope (2022), in that order. They describe
# the average of many species, and one stock can differ widely from them.
#
# $$
# M = e^{1.46} A^{-1.01}, \qquad M = 4.899\,A^{-0.916}, \qquad M = 5.40 / A
# $$

# %%
page.code(mortality.mortality_from_longevity)
if chosen := life.mortality:
    if chosen.longevity_years:
        basis = weakest(Basis.ASSUMED, chosen.longevity_basis)
        rates = mortality.mortality_from_longevity(chosen.longevity_years)
        page.record("longevity_years", chosen.longevity_years, chosen.longevity_basis, "years")
        for method, rate in rates.items():
            page.record(("natural_mortality", method), rate, basis, "per year")
        rows = [(mortality.AUTHORS[method], rate, 100 * np.exp(-rate)) for method, rate in rates.items()]
        frame = pd.DataFrame(rows, columns=["Rule", "M (per year)", "Yearly survival (%)"])
        page.table(
            "mortality",
            frame,
            f"Natural mortality for a greatest age of {chosen.longevity_years:g} years.",
            basis,
            figures=3,
        )
    page.record("natural_mortality", chosen.per_year, chosen.basis, "per year")
    page.say(
        f"This chapter's estimate of M is {number(chosen.per_year, 2)} a year, from {chosen.source}.", chosen.basis
    )
else:
    page.omit_section()

# %% tags=["plumbing"]
page.close()
