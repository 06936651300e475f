"""A fitted multi-stock model in words, in tables, and in results.json."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from lib.inputs.names import listed, year_ranges
from lib.management.status import has_msy
from lib.models.cases import FittedCase
from lib.models.multi_stock import MultiStock
from lib.report import model_results
from lib.report.model_results import NO_MSY, Reported
from lib.report.page import Page
from lib.report.wording import count, with_se

StockFit = FittedCase[MultiStock]
BY_SPECIES = {
    "natural_mortality": ("M (per year)", "per year"),
    "compensation": ("Compensation", ""),
    "age50": ("a₅₀ (years)", "years"),
    "age50_to_95": ("a₉₅ − a₅₀ (years)", "years"),
}


def reported(model: MultiStock) -> Iterator[Reported]:
    layout, last = model.layout, model.years[-1]
    yield Reported(("depletion",), f"Biomass ÷ unfished, {last}", "", "depletion", -1)
    for i, region in enumerate(model.catch_t if model.catch_t.shape[1] > 1 else ()):
        yield Reported(("depletion", region), f"The same, {region}", "", "depletion_by_region", (-1, i))
    yield Reported(("msy_t",), "MSY, summed over stocks (t a year)", "t", "msy_t")
    yield Reported(("harvest_ratio",), f"Harvest rate ÷ rate at MSY, {last}", "", "harvest_ratio", -1)
    yield Reported(("recruitment_sd",), "Scatter of recruitment", "", "recruitment_sd")
    for name, (_, unit) in BY_SPECIES.items():
        yield from (Reported((name, species), None, unit, name, i) for i, species in enumerate(model.species))
    for i, stock in enumerate(layout.hosts):
        key = ("unfished_biomass_t", layout.species[stock], layout.regions[stock])
        yield Reported(key, None, "t", "unfished_biomass_t", i)
    for i, year in enumerate(model.deviation_years):
        yield Reported(("log_deviation", year), None, "", "log_deviation", i)
    for i, year in enumerate(model.years):
        yield Reported(("biomass_t", year), None, "t", "biomass_t", i)


def record(page: Page, case: StockFit) -> None:
    fit, model, cautions = case.fit, case.model, []
    if fit.converged:
        cautions += [f"No MSY is given, because {NO_MSY}."] * (not has_msy(fit))
        if len(fit.point) and not (len(model.index) or model.ages):
            cautions.append("Nothing is fitted to catch rates or ages: the estimates and intervals restate the priors.")
        latest, limit = fit.value("depletion_by_stock", -1), page.assessment.settings.reference_points.limit
        if weak := [name for name, own in zip(model.layout.names, latest, strict=True) if own < limit]:
            cautions.append(f"The totals hide stocks that are under the limit: {'; '.join(weak)}.")
        for species, region, own in zip(model.layout.species, model.layout.regions, latest, strict=True):
            page.record((case.name, "depletion", species, region), own, case.basis)
    model_results.record(page, case, reported(model), cautions)


def species_table(case: StockFit) -> pd.DataFrame:
    columns = {
        heading: list(map(with_se, case.fit.value(name), case.fit.se(name), [3] * len(case.model.species)))
        for name, (heading, _) in BY_SPECIES.items()
    }
    return pd.DataFrame({"Species": case.model.species} | columns)


def stock_table(cases: list[StockFit]) -> pd.DataFrame:
    """Unfished biomass, with a column for each case."""
    columns = {
        case.title: pd.Series(
            [with_se(*pair, 3) for pair in zip(case.fit.value(name), case.fit.se(name), strict=True)],
            [case.model.layout.names[i] for i in case.model.layout.hosts],
        )
        for case in cases
        for name in ["unfished_biomass_t"]
    }
    return pd.DataFrame(columns).reset_index(names="Stock")


def by_stock(model: MultiStock, values: np.ndarray, axis: str) -> pd.DataFrame:
    stocks = zip(model.layout.species, model.layout.regions, values.T, strict=True)
    return pd.concat(
        pd.DataFrame({"Year": model.years, axis: own, "Species": species, "Region": region or "Whole stock"})
        for species, region, own in stocks
    ).astype({"Species": pd.CategoricalDtype(model.species)})


def effective_sizes(case: StockFit) -> pd.DataFrame:
    ages = case.model.ages
    assert ages
    sizes = {"Samples": 1, "Fish aged": ages.fish, "Effective fish": case.fit.value("effective_fish")}
    return pd.DataFrame({"Species": ages.samples["status"]} | sizes).groupby("Species", as_index=False).sum()


def describe(model: MultiStock) -> str:
    layout = model.layout
    inshore = len(layout.host) - len(layout.hosts)
    fitted_to = ["catch rates"] * bool(len(model.index)) + ["ages"] * bool(model.ages)
    sentences = [
        f"The base case has {len(model.species)} species in {count(model.catch_t.shape[1], 'region')}, which make "
        f"{count(len(layout.hosts), 'stock')}{f', {inshore} of them with inshore ground' * bool(inshore)}.",
        f"They are unfished in {model.years[0]}.",
        *[f"Recruitment deviates from the curve in {year_ranges(model.deviation_years)}."]
        * bool(model.deviation_years),
        *[f"It is fitted to {listed(fitted_to)}."] * bool(fitted_to),
    ]
    return " ".join(sentences)
