"""The quantities that every population model reports."""

from collections.abc import Iterator
from dataclasses import replace
from functools import reduce

import numpy as np

from lib.biology.recruitment import steepness_from_compensation
from lib.inputs.names import uncapitalised
from lib.models.labelled import Labelled, by
from lib.models.protocol import Model, Outcome, Run
from lib.models.scale import DEPLETION
from lib.observations.compositions import TITLES
from lib.observations.index import ESTIMATED_FROM_RESIDUALS, Index, IndexPrediction
from lib.population.dynamics import whole_stock_rate
from lib.population.recruitment import lag_one_autocorrelation

NO_MSY = "the yield goes on rising up to the greatest harvest rate that the model allows"


def every_quantity(model: Model, outcome: Outcome) -> dict[str, Labelled]:
    """By name: the model's own first, and then the common ones that it does not replace."""
    run = outcome.run
    quantities = {quantity.name: quantity for quantity in model.quantities(outcome)}
    if model.scale != DEPLETION:  # the common ones all rest on an unfished level
        return quantities
    common = [*_productivity(model, run), *_stock(model, run), *_likelihood(model, outcome)]
    if model.index and outcome.index:
        common += _index(model.index, outcome.index, run)
    # The search for MSY is long, and comes last so that the other quantities' derivatives need not pass through it.
    for quantity in [*common, *_msy(model, run)]:
        quantities.setdefault(quantity.name, quantity)
    return quantities


def _productivity(model: Model, run: Run) -> Iterator[Labelled]:
    values, stock, years = run.values, run.dynamics, by(year=model.years)
    if "natural_mortality" not in values:
        return
    yield Labelled("natural_mortality", "Natural mortality M", "per year", values["natural_mortality"], shown=True)
    if not getattr(stock.compensation, "ndim", 0):
        yield Labelled("steepness", "Steepness", "", steepness_from_compensation(stock.compensation), shown=True)
    recruits = run.stacked("recruits", model.years).sum(axis=1)
    yield Labelled("recruits", "Recruits of age zero (both sexes)", "fish", recruits, years)
    relative = recruits / np.sum(stock.unfished_recruits)
    yield Labelled("relative_recruits", "Share of unfished recruitment", "", relative, years, stored="none")
    if run.recruitment.sd is not None:
        sd = Labelled("recruitment_sd", "SD of log recruitment", "", run.recruitment.sd)
        yield replace(sd, shown=bool(model.deviation_years), has_se=model.recruitment_is_random)
    if model.deviation_years:
        deviations, labels = model.log_deviations(values), by(year=model.deviation_years)
        yield Labelled("log_deviation", "Log deviation of recruitment", "", deviations, labels, signed=True)
    if model.shows_autocorrelation:
        correlation = lag_one_autocorrelation(model.log_deviations(values), model.deviation_years)
        title = "Autocorrelation of the log deviations"
        yield Labelled("recruitment_autocorrelation", title, "", correlation, shown=True, has_se=False, signed=True)


def _stock(model: Model, run: Run) -> Iterator[Labelled]:
    measure, when, in_region = model.measure, f"{model.time_of_year} the year", model.landings.in_region
    years, by_region = by(year=model.biomass_years), by(year=model.biomass_years, region=model.regions)
    biomass_t, unfished_t = (run.stacked(name, model.biomass_years) for name in ("biomass_t", "unfished_t"))
    yield Labelled("unfished_biomass_t", f"Unfished {measure}", model.biomass_unit, unfished_t[-1].sum(), shown=True)
    title = f"{measure.capitalize()} {when}"
    yield Labelled("biomass_t", title, model.biomass_unit, biomass_t.sum(axis=1), years)
    yield Labelled("biomass_by_region_t", title, model.biomass_unit, biomass_t @ in_region, by_region, stored="none")

    title, depletion = f"Share of unfished {measure} {when}", model.depletion(run)
    yield Labelled("depletion", title, "", depletion, years, stored="latest", shown=True)
    regional = Labelled("depletion_by_region", title, "", (biomass_t @ in_region) / (unfished_t @ in_region), by_region)
    yield replace(regional, key="depletion", stored="latest" if len(model.regions) > 1 else "none")
    yield Labelled(
        "lowest_depletion", f"Lowest {uncapitalised(title)}", "", reduce(np.minimum, depletion), has_se=False
    )

    title, exploitable_t = model.rate_name.replace("_", " ").capitalize(), model.exploitable_t(run)
    yield Labelled(model.rate_name, title, "per year", model.fishing_rate(run), by(year=model.years))
    weighted_t = run.stacked("rate", model.years).sum(axis=1) * exploitable_t
    rates, labels = (weighted_t @ in_region) / (exploitable_t @ in_region), by(year=model.years, region=model.regions)
    yield Labelled(f"{model.rate_name}_by_region", title, "per year", rates, labels, stored="none")


def _msy(model: Model, run: Run) -> Iterator[Labelled]:
    """The sum over the units, each fished at its own best rate."""
    found, words = model.msy_rate(run), model.rate_name.replace("_", " ")
    steady = run.dynamics.equilibrium(found.rate[None], model.present_shares(run))
    rate, biomass_t = whole_stock_rate(found.rate, steady.exploitable_t[0]), steady.biomass_t.sum()
    depletion = biomass_t / run.years[model.years[-1]].unfished_t.sum()
    rate_ratio = Labelled("harvest_ratio", f"{words.capitalize()} ÷ that at MSY", "", model.fishing_rate(run) / rate)
    further = []
    if (intensity := model.intensity(run)) is not None:
        yield Labelled("fishing_intensity", "Fishing intensity", "per year", intensity, by(year=model.years))
        at_msy = model.intensity(run, steady)
        rate_ratio = replace(rate_ratio, title="Fishing intensity ÷ that at MSY", values=intensity / at_msy)
        further.append(Labelled("msy_fishing_intensity", "Fishing intensity at MSY", "per year", at_msy))
    if model.yield_t(steady) is not steady.landed_t:
        further.append(Labelled("msy_landings_t", "Landings at MSY", "t", steady.landed_t.sum()))
    if steady.spawning_ratio is not None and len(model.landings.regions) == 1:
        ratio = Labelled("msy_spr", "Spawning potential ratio at MSY", "", steady.spawning_ratio.sum())
        at_msy = Labelled("msy_biomass_t", f"{model.measure.capitalize()} at MSY", model.biomass_unit, biomass_t)
        yield from (replace(own, exists=found.exists, reason=NO_MSY) for own in (ratio, at_msy))
    title = f"{model.measure.capitalize()} {model.time_of_year} the year ÷ that at MSY"
    biomass_ratio = Labelled("biomass_ratio", title, "", model.biomass_t(run) / biomass_t)
    for quantity in (
        Labelled("msy_t", "MSY", "t", model.yield_t(steady).sum()),
        Labelled("msy_depletion", f"Share of unfished {model.measure} at MSY", "", depletion),
        Labelled(f"msy_{model.rate_name}", f"{words.capitalize()} at MSY", "per year", rate),
        replace(biomass_ratio, labels=by(year=model.biomass_years), stored="latest"),
        replace(rate_ratio, labels=by(year=model.years), stored="latest"),
        *further,
    ):
        yield replace(quantity, shown=True, exists=found.exists, reason=NO_MSY)


def _likelihood(model: Model, outcome: Outcome) -> Iterator[Labelled]:
    weights = {(data.kind, fleet): weight for data in model.compositions for fleet, weight in data.weights.items()}
    if weights:
        labels = {"data": [kind for kind, _ in weights], "fleet": [fleet for _, fleet in weights]}
        values = np.array(list(weights.values()))
        yield Labelled("francis_weight", "Francis weight", "", values, labels, needs_convergence=False)
    sizes: dict[tuple[str, str], list] = {}
    for data, prediction in zip(model.compositions, outcome.compositions, strict=True):
        for fleet in data.compared["fleet"].unique():
            own = prediction.score.effective_size[(data.compared["fleet"] == fleet).to_numpy()]
            sizes.setdefault((data.kind, fleet), []).append(own.sum())
    if sizes:
        # A model with one kind of sample needs no label for it.
        has_one_kind = len({kind for kind, _ in sizes}) == 1
        labels = {
            "data": ["" if has_one_kind else TITLES[kind] for kind, _ in sizes],
            "fleet": [own for _, own in sizes],
        }
        totals = np.stack([sum(parts) for parts in sizes.values()])
        yield Labelled("effective_fish", "Effective sample size, in all", "fish", totals, labels, has_se=False)


def _index(index: Index, prediction: IndexPrediction, run: Run) -> Iterator[Labelled]:
    rows = {name: index.rows[name].tolist() for name in ("year", "series", "region")}
    yield Labelled("expected_index", "Fitted index", "", prediction.expected, rows, stored="none")
    series = by(series=index.groups if len(index.groups) > 1 else [""])
    if index.scatter in ESTIMATED_FROM_RESIDUALS:
        first_rows = np.flatnonzero(~index.rows["group"].duplicated())
        sd = np.sqrt(prediction.variance[first_rows])
        yield Labelled("index_sd", "SD of the log index", "", sd, series, shown=True, has_se=False)
    for name, title in (("extra_sd", "Extra SD of the index"), ("extra_variance", "Extra variance of the index")):
        if name in run.values:
            extra = run.values[name] * np.ones(len(index.groups))
            yield Labelled(name, title, "", extra, by(series=index.groups), shown=True)
    catchability = Labelled(
        "catchability", "Catchability", "", prediction.catchability, by(series=index.catchability_labels)
    )
    # With the other values of its series, a best catchability would give away one that is withheld.
    is_private = "withheld" in index.rows and index.rows["withheld"].any()
    yield replace(catchability, stored="none" if is_private else "all", shown=bool(index.given_catchability))
