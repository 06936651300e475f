"""From an assessment's settings and tables to age-structured models."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lib.biology.at_age import AtAge, at_age
from lib.biology.life_history import LifeHistory
from lib.catch.history import CatchHistory, catch_history
from lib.catch.series import UNLOCATED
from lib.catch_rates.abundance import abundance_index
from lib.estimation.fitting import Fit
from lib.estimation.replicates import generators
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import InputError, suggest
from lib.inputs.names import listed, slug, year_ranges
from lib.inputs.settings.age_structured import AgeStructuredSettings
from lib.inputs.tables.table import Table
from lib.models import model_data, observed_index
from lib.models.age_samples import OPEN, AgeSamples
from lib.models.age_structured import AgeStructured
from lib.models.cases import Case, FittedCase, build_cases
from lib.models.protocol import SettingError, fit_model, values_at
from lib.models.self_test import self_test

CHAPTER = "age_structured"
NO_INDEX = pd.DataFrame({"year": [], "region": [], "series": [], "index": []}).astype(
    {"year": int, "region": str, "series": str}
)
TRUTH_CASE = "published"


def age_cases(assessment: Assessment) -> dict[str, Case[AgeStructured]]:
    history, life = catch_history(assessment), LifeHistory(assessment)
    cases = build_cases(assessment, CHAPTER, lambda settings: _build(settings, assessment, history, life))
    if recovery := assessment.settings.age_structured.recovery:
        for name in (recovery.truth, *recovery.cases):
            if name not in assessment.settings.age_structured.cases:
                raise assessment.error(
                    (CHAPTER, "recovery"), f"there is no case '{name}'. {suggest(name, filter(None, cases))}"
                )
    return cases


def fit_case(case: Case[AgeStructured]) -> FittedCase[AgeStructured]:
    return FittedCase(case.name, case.model, case.rests_on, fit_model(case.model))


def recovery_test(assessment: Assessment, cases: dict[str, Case[AgeStructured]], truth: Fit) -> dict[str, pd.DataFrame]:
    """Each of the `recovery` cases fitted to the same data sets, drawn at the true case's values."""
    recovery = assessment.settings.age_structured.recovery
    assert recovery
    outcomes = {}
    for name in recovery.cases:
        parameters = cases[name].model.parameters()
        rngs = generators(assessment.settings.seed, "recovery", recovery.replicates)
        outcomes[name] = self_test(cases[name].model, values_at(parameters, truth.end_point), rngs)
    return outcomes


def _build(
    settings: AgeStructuredSettings, assessment: Assessment, history: CatchHistory, life: LifeHistory
) -> tuple[AgeStructured, model_data.RestsOn]:
    index_table = (
        abundance_index(assessment, "the age-structured model, unless fit_index is false,")
        if settings.fit_index
        else None
    )
    index = model_data.select_index(settings, history, index_table) if index_table else NO_INDEX
    age_table = assessment.tables.get("ages") if settings.fit_ages else None
    age_table = age_table if age_table and len(age_table.rows) else None
    by_region = index["region"].any() or bool(age_table and "region" in age_table.rows)
    catch_t, rests_on = model_data.model_catch(settings, history, by_region)
    regions = list(catch_t)

    oldest = settings.oldest_age or (life.mortality and life.mortality.longevity_years)
    if not oldest:
        raise SettingError(("oldest_age",), "this is needed, since the biology gives no longevity.")
    biology = at_age(life, regions, max(2, round(oldest)), settings.size_limit)
    ages = _samples(settings, age_table, history, regions, biology) if age_table else None
    cut, warm_up_t = assessment.final_year is not None, np.empty((0, len(regions)))
    if settings.warm_up:
        years = model_data.within_catch_years(settings.warm_up.catch_years, history, cut, ("warm_up", "catch_years"))
        warm_up_t = np.tile(catch_t.loc[years].mean(), (settings.warm_up.years, 1))
    _check_settings(settings, history, regions, index, cut)
    model = AgeStructured(settings, catch_t, index, ages, biology, warm_up_t)
    _check_estimable(model, index_table)

    if index_table:
        rests_on[f"{index_table.title}, {year_ranges(index['year'])}"] = index_table.basis
    if age_table:
        rests_on[f"{age_table.title}, {year_ranges(age_table.rows['year'])}"] = age_table.basis
    rests_on |= biology.rests_on
    if settings.recruitment.model_fields_set:
        source = settings.recruitment.source
        rests_on[f"The settings for recruitment{f'. Source: {source}' if source else ''}"] = settings.recruitment.basis
    if life.mortality and life.mortality.basis == Basis.SIMULATED and "natural_mortality" not in settings.parameters:
        rests_on["Natural mortality from the biology chapter"] = weakest(life.mortality.basis)
    return model, rests_on


def _check_settings(
    settings: AgeStructuredSettings, history: CatchHistory, regions: list[str], index: pd.DataFrame, cut: bool
) -> None:
    if shift := settings.vulnerability_shift:
        if shift.year <= history.years[-1] or not cut:
            model_data.within_catch_years([shift.year], history, cut, ("vulnerability_shift", "year"))
        if shift.region or len(regions) > 1:
            model_data.match_region(shift.region or "", regions, ("vulnerability_shift", "region"))
    for name, ground in settings.grounds.items():
        for region in ground.regions or []:
            model_data.match_region(region, regions, ("grounds", name, "regions"))
    recruitment = settings.recruitment
    if recruitment.deviation_years and recruitment.deviation_years[0] < history.years[0]:
        raise SettingError(("recruitment", "deviation_years"), f"the catch starts in {history.years[0]}.")
    if recruitment.sd_ratio and (index.empty or observed_index.sd_mode(settings, index).startswith("cv")):
        cause = "this needs an index whose scatter is estimated without CVs. Set it to null, and give sd."
        raise SettingError(("recruitment", "sd_ratio"), cause)


def _check_estimable(model: AgeStructured, index_table: Table | None) -> None:
    parameters = model.parameters()
    free = [parameter for parameter in parameters if parameter.free]
    sampled = set(model.ages.samples["region"]) if model.ages else set()
    for region in model.regions:
        own = [p for p in free if p.label == (slug(region) or None) and not p.prior]
        where = f" in {region}" if region else ""
        if region not in sampled and (curve := [p.key for p in own if p.name in ("age50", "age05_to_50")]):
            cause = f"without ages{where}, nothing shows which fish are vulnerable. Fix or tie {listed(curve)}."
            raise SettingError(("parameters",), cause)
        indexed = region in set(model.index["region"]) or (region == UNLOCATED and len(model.index))
        if region not in sampled and not indexed and any(p.name == "unfished_recruits" for p in own):
            raise SettingError((), f"there is neither an index nor a sample of ages{where} to show the stock's size.")
    mortality = next(parameter for parameter in parameters if parameter.name == "natural_mortality")
    entry = model.settings.parameters.get(mortality.name)
    if mortality.fixed and model.biology.natural_mortality is None and not (entry and entry.fixed):
        raise SettingError(("parameters",), "fix natural_mortality, or give it or a longevity under biology.")
    if model.population(values_at(parameters, {})).compensation <= 1:
        raise SettingError(("recruitment", "yearly_replacement"), "at this rate, the stock cannot replace itself.")
    if index_table and not model.ages:
        unpenalised = [parameter for parameter in parameters if parameter.name != "log_deviation"]
        model_data.check_enough_index(model.settings, model.index, unpenalised, index_table)


def _samples(
    settings: AgeStructuredSettings, table: Table, history: CatchHistory, regions: list[str], biology: AtAge
) -> AgeSamples:
    """Fish older than the plus group join it, and merged regions pool their fish."""
    rows = table.rows.assign(region=table.rows.get("region", ""), status=table.rows.get("status", OPEN))
    model_data.check_rows_against_catch(rows, table, history)
    if regions != [UNLOCATED] and "region" not in table.rows:
        raise InputError(table.problem("the model has separate regions, so the ages need a column region."))
    region = (
        UNLOCATED if regions == [UNLOCATED] else rows["region"].replace(model_data.merged_regions(settings, history))
    )
    age = np.minimum(rows.get("age_years", 0), biology.ages[-1])
    rows = rows.assign(region=region, status=rows["status"].map(slug), age_years=age)
    for row, (region, status) in rows[["region", "status"]].drop_duplicates().iterrows():
        if status != OPEN and not any(ground.covers(status, region) for ground in settings.grounds.values()):
            cause = (
                f"no ground{f' in {region}' * bool(region)} is sampled as '{status}'. List one under {CHAPTER}.grounds."
            )
            raise InputError(table.problem(cause, row, "status"))
    counts = rows.pivot_table("fish", ["region", "status", "year"], "age_years", "sum", fill_value=0.0)
    counts = counts.reindex(columns=biology.ages, fill_value=0.0)[counts.any(axis=1)]
    if counts.empty:
        raise InputError(table.problem("there are no fish in this table."))
    counts = counts.iloc[np.argsort([regions.index(region) for region, _, _ in counts.index], kind="stable")]
    samples = counts.index.to_frame(index=False)[["year", "region", "status"]]
    return AgeSamples(
        samples, counts.to_numpy(float), biology.weight_t.T[[regions.index(name) for name in samples["region"]]]
    )


def simulate_ages(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    """Ages drawn from the `published` case, at the sizes in the `age_samples` table."""
    every_case = assessment.cases(CHAPTER)
    if TRUTH_CASE not in every_case:
        raise assessment.error((CHAPTER, "cases"), f"ages are simulated from a case named {TRUTH_CASE}.")
    sizes, settings = assessment.table("age_samples", "simulating ages"), every_case[TRUTH_CASE]
    with_sizes = replace(assessment, tables=assessment.tables | {"ages": sizes})
    try:
        model, _ = _build(
            settings.model_copy(update={"fit_ages": True}),
            with_sizes,
            catch_history(assessment),
            LifeHistory(assessment),
        )
        if free := [parameter.key for parameter in model.parameters() if parameter.free]:
            raise SettingError(("parameters",), f"to simulate from this case, fix {listed(free)}.")
    except SettingError as error:
        raise assessment.error((CHAPTER, "cases", TRUTH_CASE, *error.place), error.cause) from None
    ages = model.simulate(values_at(model.parameters(), {}), rng).ages
    assert ages
    counts = pd.DataFrame(ages.counts.astype(int), pd.MultiIndex.from_frame(ages.samples)).rename_axis(
        columns="age_years"
    )
    rows = counts.stack().rename("fish").reset_index().query("fish > 0")
    return rows if rows["region"].any() else rows.drop(columns="region")
