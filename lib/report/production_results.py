"""A fitted surplus production model in words, in a table, and in results.json."""

from collections.abc import Iterator

from lib.inputs.names import listed, year_ranges
from lib.models.production_cases import ProductionFit
from lib.models.surplus_production import SurplusProduction
from lib.report import model_results, wording
from lib.report.model_results import Reported
from lib.report.page import Page


def reported(model: SurplusProduction) -> Iterator[Reported]:
    last, names = model.years[-1], {parameter.name for parameter in model.parameters()}
    regions = list(enumerate(model.regions)) if len(model.regions) > 1 else []
    yield Reported(("r",), "r (per year)", "per year", "r")
    if "shape" in names:
        yield Reported(("shape",), "Shape p", "", "shape")
    if "biomass_step" in names:
        yield Reported(("biomass_step",), f"Biomass step in {model.step_year}", "", "biomass_step")
    yield Reported(("k_t",), "K, whole stock (t)", "t", "total_k_t")
    for i, region in regions:
        yield Reported(("k_t", region), f"K, {region} (t)", "t", "k_t", i)
        yield Reported(("msy_t", region), None, "t", "msy_by_region_t", i)
    yield Reported(("msy_t",), "MSY (t a year)", "t", "msy_t")
    yield Reported(("msy_biomass_t",), "Biomass at MSY (t)", "t", "msy_biomass_t")
    yield Reported(("msy_harvest_rate",), "Harvest rate at MSY", "per year", "msy_harvest_rate")
    yield Reported(("initial_biomass_t",), f"Biomass, start of {model.years[0]} (t)", "t", "biomass_t", 0)
    yield Reported(("depletion",), f"Biomass ÷ K, end of {last}", "", "depletion", -1)
    for i, region in regions:
        yield Reported(("depletion", region), f"Biomass ÷ K, {region}", "", "depletion_by_region", (-1, i))
    yield Reported(("biomass_ratio",), f"Biomass ÷ biomass at MSY, end of {last}", "", "biomass_ratio", -1)
    yield Reported(("harvest_ratio",), f"Harvest rate ÷ rate at MSY, {last}", "", "harvest_ratio", -1)
    yield from model_results.index_scatter(model)
    for i, year in enumerate([*model.years, last + 1]):
        yield Reported(("biomass_t", year), None, "t", "biomass_t", i)
    for i, year in enumerate(model.years):
        yield Reported(("harvest_rate", year), None, "per year", "harvest_rate", i)


def record(page: Page, case: ProductionFit) -> None:
    model_results.record(page, case, reported(case.model), case.cautions())
    for side in ("lower", "upper") if case.r_profile else ():
        reason = f"the profile stays within its 95% limit up to the {side} bound of r"
        page.record((case.name, f"r_{side}"), getattr(case.r_profile, side), case.basis, "per year", reason=reason)


def describe(model: SurplusProduction) -> str:
    settings = model.settings
    steady = year_ranges(set(settings.equilibrium_years or model.years[:5]) & set(model.years))
    first_state = {
        "unfished": "starts unfished",
        "estimate": "starts at an estimated biomass",
        "equilibrium": f"starts in equilibrium with the mean catch of {steady}",
    }[settings.initial_biomass]
    sentences = [
        f"The base case has the {settings.form.title()} form, with {wording.count(len(model.regions), 'region')}.",
        f"The stock {first_state}.",
        f"The index follows {'start-of-year' if settings.index_timing == 'start' else 'mid-year'} biomass.",
        *model_results.describe_data(model),
    ]
    if settings.biomass_step and model.step_year:
        where = f" in {listed(settings.biomass_step.regions)}" if settings.biomass_step.regions else ""
        sentences.append(f"At the start of {model.step_year} the biomass{where} is multiplied, once, by a step.")
    return " ".join(sentences)


def describe_profile(case: ProductionFit) -> str:
    assert case.r_profile
    rates = list(case.r_profile.fits)
    lower = f"below {rates[0]:g}" if case.r_profile.lower is None else wording.number(case.r_profile.lower, 2)
    upper = f"above {rates[-1]:g}" if case.r_profile.upper is None else wording.number(case.r_profile.upper, 2)
    text = f"{case.title}: the 95% profile interval for r runs from {lower} to {upper} a year."
    if case.fit.converged:
        return f"{text} The best value is {wording.number(case.fit.value('r'))}."
    return f"{text} There is no best value to report, because at the foot of the profile {case.fit.reason}."
