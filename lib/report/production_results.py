"""A fitted surplus production model in words, in a table, and in results.json."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd

from lib.estimation.fitting import positive_interval
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed, year_ranges
from lib.management.status import Finding, Stock
from lib.models.production_cases import FittedCase
from lib.models.surplus_production import SurplusProduction
from lib.report import wording
from lib.report.page import Page


class Reported(NamedTuple):
    key: tuple[object, ...]
    heading: str | None  # None keeps it out of the table
    unit: str
    quantity: str  # its name in the fit
    position: Any = ()


def _reported(model: SurplusProduction) -> Iterator[Reported]:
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
    if not model.index_sd.startswith("cv"):
        series = model.index["series"].reset_index(drop=True).drop_duplicates()
        for row, name in series.items():
            label = name if len(series) > 1 else ""
            yield Reported(("index_sd", label), f"Scatter σ{label and f', {label}'}", "", "index_sd", row)
    for i, year in enumerate([*model.years, last + 1]):
        yield Reported(("biomass_t", year), None, "t", "biomass_t", i)
    for i, year in enumerate(model.years):
        yield Reported(("harvest_rate", year), None, "per year", "harvest_rate", i)


def _estimates(case: FittedCase) -> Iterator[tuple[Reported, Any, Any]]:
    """Each reported quantity with its value and standard error, which are None unless the fit converged."""
    known: dict[str, tuple[Any, Any]] = {}
    for item in _reported(case.model):
        if not case.fit.converged:
            yield item, None, None
            continue
        if item.quantity not in known:
            known[item.quantity] = case.fit.value(item.quantity), case.fit.se(item.quantity)
        value, se = known[item.quantity]
        # The scatter is solved for, not searched for, so the Hessian says nothing of its error.
        yield item, value[item.position], None if item.quantity == "index_sd" else se[item.position]


def basis_of(cases: list[FittedCase]) -> Basis:
    return weakest(*(case.basis for case in cases))


def record(page: Page, case: FittedCase) -> None:
    fit = case.fit

    def put(key: tuple[object, ...], value: Any, unit: str = "", se: Any = None, reason: str = fit.reason) -> None:
        page.record((case.name, *key), value, case.basis, unit, se, reason)

    put(("converged",), fit.converged)
    put(("negative_log_likelihood",), fit.negative_log_likelihood if fit.converged else None)
    for item, value, se in _estimates(case):
        put(item.key, value, item.unit, se)
    stock = Stock.of(fit, case.model.years[-1], case.model.regions) if fit.converged else None
    limits = positive_interval(stock.msy_t.value, stock.msy_t.se) if stock and stock.msy_t.se else (None, None)
    for side, limit in zip(("lower", "upper"), limits, strict=True):
        put((f"msy_{side}_t",), limit, "t", reason=fit.reason or "the parameters that MSY rests on are fixed")
        if case.r_profile:
            reason = f"the profile stays within its 95% limit up to the {side} bound of r"
            put((f"r_{side}",), getattr(case.r_profile, side), "per year", reason=reason)
    page.conclude(
        Finding(
            model=page.chapter,
            case=case.name,
            title=case.title,
            rests_on=list(case.rests_on.items()),
            stock=stock,
            problem=fit.reason,
            cautions=case.cautions(),
        )
    )


def estimates(cases: list[FittedCase]) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The table to show, with a column for each case, and the same unrounded."""
    rows = [
        (case.name, case.title, item.heading, value, se)
        for case in cases
        for item, value, se in _estimates(case)
        if item.heading
    ]
    unrounded = pd.DataFrame(rows, columns=["Case", "Title", "Quantity", "Estimate", "SE"]).astype(
        {"Estimate": float, "SE": float}
    )
    columns: dict[str, dict[str, str]] = {}
    for name, _, heading, value, se in rows:
        columns.setdefault(name, {})[heading] = wording.with_se(value, se, 3)
    shown = pd.DataFrame(columns).set_axis([case.title for case in cases], axis=1)
    return shown.reset_index(names="Quantity", allow_duplicates=True), unrounded


def describe(model: SurplusProduction) -> str:
    settings = model.settings
    steady = year_ranges(set(settings.equilibrium_years or model.years[:5]) & set(model.years))
    first_state = {
        "unfished": "starts unfished",
        "estimate": "starts at an estimated biomass",
        "equilibrium": f"starts in equilibrium with the mean catch of {steady}",
    }[settings.initial_biomass]
    scatter = {
        "by-series": "is estimated" + " for each series" * (model.index["series"].nunique() > 1),
        "shared": "is estimated, and is the same for every series",
        "cv": "comes from its CVs",
        "cv-plus-extra": "comes from its CVs, plus an estimated extra variance",
    }[model.index_sd]
    sentences = [
        f"The base case has the {settings.form.title()} form, with {wording.count(len(model.regions), 'region')}.",
        f"The stock {first_state}.",
        f"The index follows {'start-of-year' if settings.index_timing == 'start' else 'mid-year'} biomass, and its "
        f"scatter {scatter}.",
    ]
    if settings.exclude_index_years:
        sentences.append(f"The index for {year_ranges(settings.exclude_index_years)} is left out.")
    if settings.biomass_step and model.step_year:
        where = f" in {listed(settings.biomass_step.regions)}" if settings.biomass_step.regions else ""
        sentences.append(f"At the start of {model.step_year} the biomass{where} is multiplied, once, by a step.")
    return " ".join(sentences)


def describe_profile(case: FittedCase) -> str:
    assert case.r_profile
    rates = list(case.r_profile.fits)
    lower = f"below {rates[0]:g}" if case.r_profile.lower is None else wording.number(case.r_profile.lower, 2)
    upper = f"above {rates[-1]:g}" if case.r_profile.upper is None else wording.number(case.r_profile.upper, 2)
    text = f"{case.title}: the 95% profile interval for r runs from {lower} to {upper} a year."
    if case.fit.converged:
        return f"{text} The best value is {wording.number(case.fit.value('r'))}."
    return f"{text} There is no best value to report, because at the foot of the profile {case.fit.reason}."
