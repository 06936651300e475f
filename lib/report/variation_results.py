"""A fitted growth-variation model in words, in tables, and in results.json."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy import special

from lib.estimation import mcmc
from lib.estimation.replicates import generators
from lib.inputs.assessment import Assessment
from lib.inputs.names import listed, year_ranges
from lib.management.status import has_msy
from lib.models.cases import FittedCase
from lib.models.growth_variation import GrowthVariation
from lib.models.protocol import values_at
from lib.models.variation_dynamics import lost_by_age
from lib.report import model_results, wording
from lib.report.model_results import NO_MSY, Reported
from lib.report.page import Page
from lib.report.scorecard import CHECKS

VariationFit = FittedCase[GrowthVariation]
LENGTH, SHARE = "Length (cm)", "Share (%)"
MOST_TOO_SMALL, MOST_NEGATIVE = 0.25, 0.01
WELL_KNOWN_CV = 0.1  # a stock's size that is known this well is not worth a refit at its upper bound
QUANTILES = {"lower": 0.025, "median": 0.5, "upper": 0.975}
_SCALARS = (
    ("natural_mortality", "M (per year)", "per year"),
    ("compensation", "Compensation r", ""),
    ("steepness", "Steepness", ""),
    ("unfished_recruits", None, "fish"),
    ("k_per_year", "K (per year)", "per year"),
    ("length_age0_cm", "Mean length at age 0 (cm)", "cm"),
    ("length_oldest_cm", "Mean length at the oldest age (cm)", "cm"),
    ("asymptote_cm", "Mean L∞ (cm)", "cm"),
    ("sd_age0_cm", "SD of length at age 0 (cm)", "cm"),
    ("sd_asymptote_cm", "SD of L∞ (cm)", "cm"),
)


def reported(model: GrowthVariation) -> Iterator[Reported]:
    last = model.years[-1]
    yield Reported((), "R₀ (millions)", "million fish", "recruits_millions")
    yield from (Reported((name,), heading, unit, name) for name, heading, unit in _SCALARS)
    for i, curve in enumerate(model.fleets.curves):
        middle = "peak" if curve in model.fleets.dome_shaped else "midpoint"
        yield Reported(("middle_cm", curve), f"{wording.title(curve)} curve, {middle} (cm)", "cm", "middle_cm", i)
        yield Reported(("spread_cm", curve), f"{wording.title(curve)} curve, spread (cm)", "cm", "spread_cm", i)
    yield Reported(("unfished_biomass_t",), f"Unfished {model.measure} (t)", "t", "unfished_biomass_t")
    yield Reported(("depletion",), f"Spawning ÷ unfished, {last}", "", "depletion", -1)
    yield Reported(("exploitable_depletion",), f"Exploitable ÷ unfished, {last}", "", "exploitable_depletion", -1)
    yield Reported(("msy_t",), "MSY (t a year)", "t", "msy_t")
    yield Reported(("msy_harvest_rate",), "Harvest rate at MSY", "per year", "msy_harvest_rate")
    yield Reported(("harvest_ratio",), f"Harvest rate ÷ rate at MSY, {last}", "", "harvest_ratio", -1)
    if model.deviation_years:
        yield Reported(("recruitment_sd",), "Scatter of recruitment", "", "recruitment_sd")
    for i, year in enumerate(model.deviation_years):
        yield Reported(("log_deviation", year), None, "", "deviation", i)
    for i, year in enumerate(model.years):
        yield Reported(("biomass_t", year), None, "t", "biomass_t", i)
        yield Reported(("harvest_rate", year), None, "per year", "harvest_rate", i)


def cautions(case: VariationFit) -> Iterator[str]:
    """Chiefly where the estimates strain the assumption that a fish, once vulnerable, is so to every fleet for life."""
    model, fit, values = case.model, case.fit, values_at(case.fit.parameters, case.fit.end_point)
    growth, age, fleets = model.growth(values), model.pairs.all_vulnerable_age, model.fleets
    for curve, limit_cm in dict.fromkeys(fleets.gears[gear] for gear in fleets.gears_in(model.years[-1:])[0]):
        middle_cm, dome = values["middle_cm"][fleets.curves.index(curve)], curve in fleets.dome_shaped
        least_cm = limit_cm if dome else max(limit_cm, middle_cm)
        if special.ndtr((least_cm - growth.mean_cm(age)) / np.sqrt(growth.covariance(age, age))) > MOST_TOO_SMALL:
            yield f"At age {age}, which counts as fully vulnerable, many fish are too small for the {curve} fleets."
        if dome and growth.mean_cm(age - 1) > middle_cm:
            yield f"Most fish outgrow the {curve} curve by age {age - 1}, but the model keeps them vulnerable for life."
    if model.lengths and (negative := fit.value("negative_share").max()) > MOST_NEGATIVE:
        yield f"Up to {wording.percent(negative)} of a predicted length sample was negative, and was raised to zero."
    if fit.value("depletion", -1) > 1 and model.deviation_years:
        yield "The latest biomass is above the unfished level. It rests on the last year classes, the least well known."
    if fit.se("unfished_recruits") > WELL_KNOWN_CV * fit.value("unfished_recruits"):
        yield from case.size_cautions("unfished_recruits")
    if not has_msy(fit):
        yield f"No MSY is given, because {NO_MSY}."
    elif fit.value("msy_harvest_rate") > model.settings.greatest_harvest_rate:
        yield "MSY needs a harvest rate above the greatest that the model allows in any year."


def record(page: Page, case: VariationFit) -> None:
    found = dict.fromkeys(cautions(case)) if case.fit.converged else {}
    model_results.record(page, case, reported(case.model), found)


def msy_posterior(assessment: Assessment, case: VariationFit) -> tuple[np.ndarray, dict[str, float], list[str]]:
    """Draws of MSY by chain, the chains' scores, and the checks that they fail."""
    rng, chains = (
        generators(assessment.settings.seed, "msy posterior", 1)[0],
        assessment.settings.diagnostics.mcmc_chains,
    )
    posterior = mcmc.sample(case.fit, case.model.settings.posterior_draws, chains, rng)
    rhat, effective = posterior.mixing()
    scores = {"rhat_max": rhat.max(), "ess_min": effective.min(), "divergences": posterior.divergences}
    failed = [
        f"{check.title.removeprefix('MCMC, ')} {scores[check.key]:.4g}, where it should be {check.threshold}"
        for check in CHECKS
        if check.key in scores and not check.passes(scores[check.key])
    ]
    return posterior.draws("msy_t"), scores, failed


def survivors(case: VariationFit, year: int) -> pd.DataFrame:
    """By age and length: a year's fish at the start of the season, as a percentage of its cohort without fishing."""
    model, values = case.model, values_at(case.fit.parameters, case.fit.end_point)
    growth, pairs = model.growth(values), model.pairs
    oldest = min(pairs.all_vulnerable_age + 1, pairs.oldest_age)
    edges_cm, width_cm = np.linspace(0, growth.mean_cm(oldest) + 4 * growth.sd_asymptote_cm, 41, retstep=True)
    history = model.run(model.population(values), model.fleets.catch_t, model.deviations(values)[0])
    by_length, row = model.by_length(values, edges_cm), year - model.years[0]
    left = history.numbers[row, :, -1:] * by_length.whole - lost_by_age(pairs, history, by_length, np.array([row]))[0]
    frames = []
    for age in range(max(1, oldest - 2), oldest + 1):
        unfished = history.numbers[max(row - age, 0), max(age - row, 0), 0]
        unfished *= np.exp(-values["natural_mortality"] * min(age, row))
        for stock, share in (("Without fishing", by_length.whole[age]), ("As fished", left[age] / unfished)):
            frames.append(
                pd.DataFrame({LENGTH: edges_cm + width_cm / 2, SHARE: 100 * share, "Stock": stock, "Age": age})
            )
    return pd.concat(frames)


def pooled_lengths(case: VariationFit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Observed and expected percentages in each bin, over all years, for each fleet."""
    lengths, edges_cm = case.model.lengths, case.model.edges_cm
    assert lengths
    expected = lengths.counts.sum(axis=1, keepdims=True) * case.fit.value("length_share")

    def percentages(counts: np.ndarray) -> pd.DataFrame:
        totals = pd.DataFrame(counts, columns=edges_cm).groupby(lengths.samples["fleet"].map(wording.title)).sum()
        shares = (100 * totals.div(totals.sum(axis=1), axis=0)).rename_axis(index="Fleet", columns=LENGTH)
        return shares.stack().reset_index(name=SHARE)

    return percentages(lengths.counts), percentages(expected)


def mean_ages(case: VariationFit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Observed and expected mean age in each bin, over all years, for each fleet."""
    ages = case.model.ages
    assert ages
    fish, years = ages.counts.sum(axis=1), np.arange(ages.counts.shape[1])
    cells = pd.DataFrame(
        {"Fleet": ages.cells["fleet"].map(wording.title), LENGTH: case.model.edges_cm[ages.cells["bin"]]}
    )

    def means(total_years: np.ndarray) -> pd.DataFrame:
        totals = cells.assign(years=total_years, fish=fish).groupby(["Fleet", LENGTH]).sum()
        return (totals["years"] / totals["fish"]).reset_index(name="Mean age (years)")

    return means(ages.counts @ years), means(fish * (case.fit.value("cell_age_share") @ years))


def describe(model: GrowthVariation) -> str:
    data = ["the index"] * bool(len(model.index))
    data += [wording.count(len(model.lengths.samples), "length sample")] if model.lengths else []
    data += [f"the ages of {model.ages.counts.sum():,.0f} fish"] if model.ages else []
    sentences = [
        f"The base case has {wording.count(len(model.fleets.curve_of), 'fleet')}, and ages from 0 to "
        f"{model.pairs.oldest_age} and over. Every fish is vulnerable from age {model.pairs.all_vulnerable_age}. "
        f"The stock is unfished at the start of {model.years[0]}."
    ]
    if model.deviation_years:
        sentences.append(f"Recruitment deviates from the curve in {year_ranges(model.deviation_years)}.")
    sentences += [f"It is fitted to {listed(data)}."] * bool(data)
    if not model.scales_cvs:
        sentences += model_results.describe_data(model)
    elif model.settings.exclude_index_years:
        sentences.append(f"The index for {year_ranges(model.settings.exclude_index_years)} is left out.")
    return " ".join(sentences)
