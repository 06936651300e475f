"""From a case's settings and the prepared data to a state-space production model."""

from dataclasses import replace

import pandas as pd

from lib.catch.series import UNLOCATED
from lib.inputs.basis import Basis
from lib.inputs.errors import InputError
from lib.inputs.names import listed, year_ranges
from lib.inputs.settings.state_space_production import StateSpaceProductionSettings
from lib.models.configuration import SettingError, as_key
from lib.models.data.catch import catch_by_region_t
from lib.models.data.index import observed_index, selected_rows
from lib.models.data.prepared import StockData
from lib.models.data.used import Used
from lib.models.state_space_production import priors
from lib.models.state_space_production.index import EstimatedIndex, relative_sd
from lib.models.state_space_production.model import StateSpaceProduction
from lib.observations.index import ESTIMATED_FROM_RESIDUALS, Index
from lib.population.fleets import Landings

FEWEST_CATCHES = 5
FARTHEST_INDEX_YEARS = 30  # from any catch


def build(settings: StateSpaceProductionSettings, data: StockData, used: Used) -> StateSpaceProduction:
    catch_t = catch_by_region_t(settings, data.catch, False, used)
    index = _index(settings, data, used) if data.has_index else None
    landings, catch_cv = Landings.of_regions(catch_t), settings.catch_cv or _catch_cvs(data, used)
    model = StateSpaceProduction(settings=settings, landings=landings, index=index, catch_cv=catch_cv)
    if len(model.catch_rows) < FEWEST_CATCHES:
        raise SettingError((), f"this model needs a catch above zero in at least {FEWEST_CATCHES} years.")
    if unfished := catch_t.index[catch_t[UNLOCATED] == 0].tolist():
        used.warnings.append(
            f"The catch is zero in {year_ranges(unfished)}, which the state-space production model takes as not known, "
            "and so fills in. If there was no fishing, give a small catch."
        )
    _note_state_priors(model, data, used)
    return model if index else replace(model, faults=_missing_priors(model))


def _catch_cvs(data: StockData, used: Used) -> dict[int, float]:
    if (table := data.table_with_rows("catch_cv")) is None:
        return {}
    used.add_table(table, table.rows["year"])
    return dict(zip(table.rows["year"], table.rows["cv"], strict=True))


def _index(settings: StateSpaceProductionSettings, data: StockData, used: Used) -> Index:
    if settings.index_sd in ("cv-plus-extra", "cv-plus-sd"):
        raise SettingError(("index_sd",), "this model takes by-series, shared, scaled-cv or cv.")
    table, years = data.read_index("the state-space production model"), data.catch.years
    rows = selected_rows(settings, data.catch, table).assign(column=0)
    if rows["region"].nunique() > 1:
        cause = "the index is by region, and this model has one stock. Give each index a `series` in place of a region."
        raise InputError(table.problem(cause, column="region"))
    for row, year in rows["year"].items():
        if not years[0] - FARTHEST_INDEX_YEARS <= year <= years[-1] + FARTHEST_INDEX_YEARS:
            raise InputError(table.problem(f"{year} is far from the catch of {year_ranges(years)}.", row, "year"))
    index = observed_index(rows, table, settings, data.catch, used, timing=0.0, unfished_until=None)
    index = replace(index, given_catchability=tuple(index.catchability_labels))
    if index.scatter == "cv":
        return index
    rows = index.rows.assign(group="") if index.scatter == "shared" else index.rows
    cvs = pd.Series(0.0, rows.index) if index.scatter in ESTIMATED_FROM_RESIDUALS else rows["cv"]
    relative = cvs.groupby(rows["group"]).transform(relative_sd)
    return EstimatedIndex(rows.assign(relative_sd=relative), "cv", given_catchability=index.given_catchability)


def _note_state_priors(model: StateSpaceProduction, data: StockData, used: Used) -> None:
    entries = {as_key(written): entry for written, entry in model.settings.parameters.items()}
    for key in map(as_key, model.settings.estimate):
        if key.partition(".")[0] in priors.STATES:
            raise SettingError(("estimate",), f"this model has no such parameter as {key}, which is always estimated.")
    for key, entry in entries.items():
        name, _, year = key.partition(".")
        if name not in priors.STATES:
            continue
        place, years = ("parameters", *key.split(".")), model.biomass_years
        if not entry.prior or entry.start is not None or (name != "initial_depletion" and not year.isdigit()):
            example = "depletion: {2010: {prior: {distribution: lognormal, median: 0.4, sd: 0.3}}}"
            raise SettingError(place, f"this is a state, which takes only a prior for one year, as in {example}.")
        if year and (int(year) < years[0] or (int(year) > years[-1] and not data.is_cut)):
            raise SettingError(place, f"the model's states are for the start of {year_ranges(years)}.")
    for stand_in in priors.on_states(model):
        prior, entry = stand_in.prior, entries[stand_in.key]
        assert prior
        used.add(
            f"A {prior.distribution} prior on {stand_in}, with a median of {prior.median:g}", entry.basis, entry.source
        )
    if not model.index:
        used.add("No index of abundance, so the status comes from the priors", Basis.ASSUMED)


def _missing_priors(model: StateSpaceProduction) -> tuple[str, ...]:
    """What catches alone leave open: how fast the stock grows, where it began, and what the catches did to it."""
    known = {own.name for own in model.parameters() if own.prior or not own.free}
    states = [(own.name, priors.year_of(model, own)) for own in priors.on_states(model)]
    of_first = [name for name, year in states if "depletion" in name and year == model.years[0]]
    wanted = {
        "r": "r" in known,
        "initial_depletion": bool(of_first),
        "either k_t or a later year's depletion": "k_t" in known or len(states) > len(of_first),
    }
    if missing := [name for name, is_given in wanted.items() if not is_given]:
        return (f"there is no index, and so it needs a prior on {listed(missing)}",)
    return ()
