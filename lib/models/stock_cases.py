"""From an assessment's settings and tables to multi-stock models, and simulated tables from those."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lib.biology.selectivity import logistic
from lib.catch.history import catch_history
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import InputError, suggest
from lib.inputs.names import listed, slug, year_ranges
from lib.inputs.settings.multi_stock import MultiStockSettings
from lib.inputs.tables.table import Table
from lib.models.age_cases import NO_INDEX, TRUTH_CASE
from lib.models.age_samples import AgeSamples
from lib.models.by_name import by_name
from lib.models.cases import Case, build_cases
from lib.models.model_data import RestsOn, check_rows_against_catch
from lib.models.multi_stock import MultiStock, draw_ages
from lib.models.protocol import SettingError, values_at
from lib.models.stock_layout import Exchange, Layout, weight_at_age_t

CHAPTER = "multi_stock"


def stock_cases(assessment: Assessment) -> dict[str, Case[MultiStock]]:
    return build_cases(assessment, CHAPTER, lambda settings: _build(settings, assessment))


def _named(table: Table, settings: MultiStockSettings) -> pd.DataFrame:
    """The rows, with each species spelt as in the settings."""
    if "species" not in table.rows:
        raise InputError(table.problem("the multi-stock model needs a column species."))
    species = table.rows["species"].map(slug).map({slug(name): name for name in settings.species})
    for row, name in table.rows["species"][species.isna()].items():
        cause = f"'{name}' is not under {CHAPTER}.species. {suggest(name, settings.species)}"
        raise InputError(table.problem(cause, row, "species"))
    return table.rows.assign(species=species, region=table.rows.get("region", ""))


def _catch_t(settings: MultiStockSettings, assessment: Assessment) -> pd.DataFrame:
    """By year and (species, region). There is a stock wherever the table has rows."""
    table = assessment.table("catch", "the multi-stock model")
    if assessment.settings.catch_history.sectors or "catch_t" not in table.rows:
        raise SettingError((), "this model reads weights by species from the catch table, without catch_history rules.")
    history, rows = catch_history(assessment), _named(table, settings)
    for row in rows.index[(rows["region"] == "") & bool(history.regions)]:
        raise InputError(table.problem("the multi-stock model needs the region of every catch.", row, "region"))
    sectors = list(rows.get("sector", [""] * len(rows)))
    rows["catch_t"] *= by_name(settings.under_reporting, sectors, 1, ("under_reporting",))
    catch_t = rows.pivot_table("catch_t", "year", ["species", "region"], "sum").reindex(history.years)
    for (species, region), own_t in catch_t.items():
        if gaps := list(own_t.index[own_t.isna() & own_t.notna().cummax()]):
            cause = f"{species}{f' in {region}' * bool(region)} has no catch for {year_ranges(gaps)}."
            raise InputError(table.problem(f"{cause} Write 0 if there was none."))
    if absent := [name for name in settings.species if name not in set(rows["species"])]:
        raise SettingError(("species",), f"there is no catch of {listed(absent)}.")
    regions = dict.fromkeys([*assessment.settings.regions, *rows["region"]])
    return catch_t[[(name, region) for region in regions for name in settings.species if (name, region) in catch_t]]


def _stock_rows(table: Table, settings: MultiStockSettings, assessment: Assessment, layout: Layout) -> pd.DataFrame:
    rows, stocks = _named(table, settings), pd.MultiIndex.from_arrays([layout.species, layout.regions])
    check_rows_against_catch(rows, table, catch_history(assessment))
    rows["stock"] = stocks.get_indexer(pd.MultiIndex.from_frame(rows[["species", "region"]]))
    for row, (species, region) in rows.loc[rows["stock"] < 0, ["species", "region"]].iterrows():
        cause = f"there is no catch of {species} in {region}." if region else "the catch is by region, so this must be."
        raise InputError(table.problem(cause, row, "region"))
    return rows.sort_values(["stock", "year"], kind="stable")


def _samples(rows: pd.DataFrame, table: Table, weight_t: np.ndarray) -> AgeSamples:
    rows = rows.assign(age_years=np.minimum(rows["age_years"], len(weight_t) - 1), status=rows["species"])
    counts = rows.pivot_table("fish", ["stock", "status", "region", "year"], "age_years", "sum", fill_value=0.0)
    counts = counts.reindex(columns=range(len(weight_t)), fill_value=0.0)[counts.any(axis=1)]
    if counts.empty:
        raise InputError(table.problem("there are no fish in this table."))
    samples = counts.index.to_frame(index=False)
    return AgeSamples(samples, counts.to_numpy(float), weight_t.T[samples["stock"]])


def _build(settings: MultiStockSettings, assessment: Assessment) -> tuple[MultiStock, RestsOn]:
    if not settings.species:
        raise SettingError(("species",), "give the growth, weight and maturity of each species.")
    catch_t = _catch_t(settings, assessment)
    layout, ages = Layout.of(settings, list(catch_t)), np.arange(settings.oldest_age + 1)
    biology = [settings.species[name] for name in layout.species]
    weight_t, female_t = np.stack([weight_at_age_t(own, ages) for own in biology], axis=-1)
    mature = np.stack([logistic(ages, own.maturity_age50, own.maturity_age95) for own in biology], axis=-1)
    late = catch_t.iloc[0].isna().any()
    catch_basis = weakest(catch_history(assessment).basis(), Basis.ASSUMED if late else Basis.OBSERVED)
    zeros = ", taken as zero before each stock's first record" * bool(late)
    rests_on = {f"Catch by species and region, {year_ranges(catch_t.index)}{zeros}": catch_basis}
    rests_on["Growth, weight and maturity of each species"] = weakest(*(own.basis for own in biology))

    index, samples, prior = NO_INDEX, None, None
    for name, wanted in (("stock_index", settings.fit_index), ("stock_ages", settings.fit_ages)):
        if wanted and (table := assessment.tables.get(name)) and len(table.rows):
            rows = _stock_rows(table, settings, assessment, layout)
            rests_on[f"{table.title}, {year_ranges(rows['year'])}"] = table.basis
            if name == "stock_ages":
                samples = _samples(rows, table, weight_t)
            else:
                index = rows.rename(columns={"species": "series"})
    if len(index) and settings.index_sd in ("cv", "cv-plus-extra") and "cv" not in index:
        raise SettingError(("index_sd",), "this needs a column cv in the stock_index table.")
    if given := settings.highest_harvest_rate:
        mean, sd = (
            by_name(getattr(given, part), layout.species, None, ("highest_harvest_rate", part))[layout.hosts]
            for part in ("mean", "sd")
        )
        prior = mean, sd
    for title, section in (
        ("Movement, larval spread and foreign fishing", settings.links),
        ("The settings for recruitment", settings.recruitment),
        ("A prior on each stock's highest harvest rate", given),
        *((f"The share of young fish in {name}", own) for name, own in settings.inshore.items()),
    ):
        if section and section.model_fields_set:
            rests_on[title + f". Source: {section.source}" * bool(section.source)] = section.basis
    if set(settings.under_reporting.values()) - {1}:
        rests_on["Catch raised for under-reporting"] = Basis.ASSUMED
    catch_t, exchange = catch_t.fillna(0.0).set_axis(range(len(biology)), axis=1), Exchange.of(settings.links, layout)
    model = MultiStock(settings, layout, exchange, catch_t, index, samples, weight_t, female_t * mature / 2, prior)
    _check_estimable(model)
    return model, rests_on


def _check_estimable(model: MultiStock) -> None:
    layout = model.layout
    for host, caught_t in zip(layout.hosts, layout.sharing @ model.stock_catch_t.sum().to_numpy(), strict=True):
        if not caught_t:
            raise SettingError((), f"the catch of {layout.names[host]} is zero in every year, so it has no scale.")
    if model.deviation_years and model.deviation_years[0] < model.years[0]:
        raise SettingError(("recruitment", "deviation_years"), f"the catch starts in {model.years[0]}.")
    parameters = model.parameters()
    aged = set(model.ages.samples["stock"]) if model.ages else set()
    seen = {slug(layout.names[layout.host[i]]) for i in aged | set(model.index.get("stock", []))}
    informed = {f"unfished_biomass_t.{label}" for label in seen}
    informed |= {f"{name}.{slug(layout.species[i])}" for i in aged for name in ("age50", "age50_to_95")}
    informed |= {p.tied_to for p in parameters if p.tied_to and p.key in informed}
    needing = ("age50", "age50_to_95", *["unfished_biomass_t"] * (not model.harvest_prior))
    if loose := [p.key for p in parameters if p.name in needing and p.free and not p.prior and p.key not in informed]:
        raise SettingError(("parameters",), f"no data inform {listed(loose)}. Fix or tie each, or give it a prior.")


def _truth(assessment: Assessment, column: str) -> tuple[MultiStock, pd.DataFrame, dict[str, np.ndarray]]:
    """The `published` case, the rows of the sampling table that have this column, and the case's values."""
    if TRUTH_CASE not in assessment.cases(CHAPTER):
        raise assessment.error((CHAPTER, "cases"), f"data are simulated from a case named {TRUTH_CASE}.")
    model = stock_cases(assessment.with_case(CHAPTER, TRUTH_CASE))[TRUTH_CASE].model
    if free := [parameter.key for parameter in model.parameters() if parameter.free]:
        raise assessment.error((CHAPTER, "cases", TRUTH_CASE), f"to simulate from this case, fix {listed(free)}.")
    table = assessment.table("stock_sampling", "simulating data by species")
    rows = _stock_rows(table, model.settings, assessment, model.layout).dropna(subset=column)
    if rows.empty:
        raise InputError(table.problem("no row has a figure to simulate from.", column=column))
    return model, rows, values_at(model.parameters(), {})


def simulate_index(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    model, rows, values = _truth(assessment, "cv")
    settings = model.settings.model_copy(update={"index_sd": "cv"})
    drawn = replace(model, settings=settings, index=rows.assign(series="", index=1.0)).simulate(values, rng).index
    return drawn[["year", "species", *["region"] * bool(rows["region"].any()), "index", "cv"]].round({"index": 4})


def simulate_ages(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    model, rows, values = _truth(assessment, "fish")
    even = np.outer(rows["fish"], np.full(len(model.eggs), 1 / len(model.eggs)))
    ages = AgeSamples(rows, even, model.weight_t.T[rows["stock"]])
    expected = replace(model, ages=ages).evaluate(values).derived["expected_age_share"]
    counts = draw_ages(ages, expected, rows["effective_fish"].fillna(rows["fish"]).to_numpy(), rng)
    labels = pd.MultiIndex.from_frame(rows[["year", "species", *["region"] * bool(rows["region"].any())]])
    by_age = pd.DataFrame(counts.round(2), labels).rename_axis(columns="age_years")
    return by_age.stack().rename("fish").reset_index().query("fish > 0")


STOCK_SIMULATORS = {"stock_index": simulate_index, "stock_ages": simulate_ages}
