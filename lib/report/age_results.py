"""A fitted age-structured model in words, in tables, and in results.json."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lib.biology import growth, selectivity
from lib.inputs.names import listed, year_ranges
from lib.management.status import has_msy
from lib.models.age_structured import AgeStructured
from lib.models.cases import FittedCase
from lib.models.observed_index import series_names
from lib.report import model_results, wording
from lib.report.model_results import NO_MSY, Reported
from lib.report.page import Page

AgeFit = FittedCase[AgeStructured]


def reported(model: AgeStructured) -> Iterator[Reported]:
    last, keys = model.years[-1], {parameter.name for parameter in model.parameters()}
    regions = [(i if region else (), region, f", {region}" * bool(region)) for i, region in enumerate(model.regions)]
    yield Reported(("natural_mortality",), "M (per year)", "per year", "natural_mortality")
    yield Reported(("steepness",), "Steepness", "", "steepness")
    for i, region, where in regions:
        yield Reported(("unfished_recruits", region), None, "fish", "unfished_recruits", i)
        yield Reported((), f"R₀{where} (millions)", "million fish", "recruits_millions", i or 0)
    for i, region, where in regions:
        yield Reported(("age50", region), f"a₅₀{where} (years)", "years", "age50", i)
        yield Reported(("age05_to_50", region), None, "years", "age05_to_50", i)
        yield Reported(("age95", region), None, "years", "age95", i or 0)
    for name in sorted(keys & {"asymmetry", "shifted_age50", "shifted_age05_to_50", "closed_fishing_ratio"}):
        yield Reported((name,), None, "years" * ("age" in name), name)
    yield Reported(("unfished_biomass_t",), f"Unfished {model.measure} (t)", "t", "unfished_biomass_t")
    yield Reported(("depletion",), None, "", "depletion", -1)
    for measure in ("exploitable", "spawning"):
        yield Reported(
            (f"{measure}_depletion",), f"{measure.capitalize()} ÷ unfished, {last}", "", f"{measure}_depletion", -1
        )
    for i, region, _ in regions * (len(regions) > 1):
        yield Reported(("depletion", region), None, "", "depletion_by_region", (-1, i))
    yield Reported(("msy_t",), "MSY (t a year)", "t", "msy_t")
    yield Reported(("harvest_ratio",), f"Harvest rate ÷ rate at MSY, {last}", "", "harvest_ratio", -1)
    yield from model_results.index_scatter(model)
    if model.deviation_years:
        yield Reported(("recruitment_sd",), "Scatter of recruitment", "", "recruitment_sd")
    for i, year in enumerate(model.deviation_years):
        yield Reported(("log_deviation", year), None, "", "log_deviation", i)
    for i, year in enumerate(model.years):
        yield Reported(("biomass_t", year), None, "t", "biomass_t", i)
        yield Reported(("harvest_rate", year), None, "per year", "harvest_rate", i)


def record(page: Page, case: AgeFit) -> None:
    fit, model, cautions = case.fit, case.model, []
    if fit.converged:
        cautions = case.size_cautions("unfished_recruits") + [f"No MSY is given, because {NO_MSY}."] * (
            not has_msy(fit)
        )
    model_results.record(page, case, reported(model), cautions)
    lowest = fit.value("depletion").min() if fit.converged else None
    page.record((case.name, "lowest_depletion"), lowest, case.basis, reason=fit.reason)
    if fit.converged:
        for year, rates in zip(model.years, fit.value("harvest_rate_by_region"), strict=True):
            page.record((case.name, "highest_harvest_rate", year), rates.max(), case.basis, "per year")
        for region, row in length_equivalents(case).iterrows():
            page.record((case.name, "length05_mm", region), row["length05_mm"], case.basis, "mm")
            page.record((case.name, "length50_mm", region), row["length50_mm"], case.basis, "mm")


def length_equivalents(case: AgeFit) -> pd.DataFrame:
    """By region, wherever the scatter of length at age is known."""
    biology, rows = case.model.biology, {}
    for region, curve, at_age in zip(
        case.model.regions, biology.growth, case.fit.value("fishing_vulnerability").T, strict=True
    ):
        mean_mm = growth.mean_length_mm(biology.ages + case.model.settings.sampling_time, curve)
        if sd_mm := {"sd_mm", "sd_log"} & set(curve):
            spread_mm = curve["sd_mm"] * np.ones(len(mean_mm)) if "sd_mm" in sd_mm else curve["sd_log"] * (mean_mm + 1)
            rows[region] = selectivity.length_equivalent(at_age, mean_mm, spread_mm)
    return pd.DataFrame.from_dict(rows, orient="index", columns=["length05_mm", "length50_mm", "miss"])


def pooled_ages(case: AgeFit) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Observed and expected percentages at age, over all years, for each region and status."""
    ages = case.model.ages
    assert ages
    names = series_names(ages.samples.assign(status=ages.samples["status"].str.capitalize()), "status").to_numpy()

    def percentages(counts: np.ndarray) -> pd.DataFrame:
        totals = pd.DataFrame(counts).groupby(names, sort=False).sum()
        shares = (100 * totals.div(totals.sum(axis=1), axis=0)).rename_axis(index="Sample", columns="Age (years)")
        return shares.stack().rename("Share (%)").reset_index()

    return percentages(ages.counts), percentages(ages.fish[:, None] * case.fit.value("expected_age_share"))


def describe(model: AgeStructured) -> str:
    settings = model.settings
    sentences = [
        f"The base case has {wording.count(len(model.regions), 'region')}, and ages from 0 to "
        f"{model.biology.ages[-1]:g} and over."
    ]
    if warm_up := settings.warm_up:
        steady = year_ranges(set(warm_up.catch_years) & set(model.years))
        sentences.append(f"It starts from an unfished stock and {warm_up.years} years of the mean catch of {steady}.")
    else:
        sentences.append(f"The stock is unfished in {model.years[0]}.")
    if model.deviation_years:
        sentences.append(f"Recruitment deviates from the curve in {year_ranges(model.deviation_years)}.")
    if settings.vulnerability_shift and model.shifted_region is not None:
        where = f" in {model.regions[model.shifted_region]}" * (len(model.regions) > 1)
        sentences.append(f"Vulnerability{where} shifts in {settings.vulnerability_shift.year}.")
    fitted_to = ["the index"] * bool(len(model.index)) + [f"ages, by the {settings.age_likelihood} likelihood"] * bool(
        model.ages
    )
    return " ".join(
        [*sentences, *[f"It is fitted to {listed(fitted_to)}."] * bool(fitted_to), *model_results.describe_data(model)]
    )
