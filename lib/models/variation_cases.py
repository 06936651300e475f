"""From an assessment's settings and tables to the cases of the growth-variation model."""

import numpy as np
import pandas as pd

from lib.catch.history import CatchHistory, catch_history
from lib.catch_rates.abundance import abundance_index
from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError, suggest
from lib.inputs.names import listed, year_ranges
from lib.inputs.settings.growth_variation import GrowthVariationSettings
from lib.inputs.tables.table import Table
from lib.models import model_data
from lib.models.age_cases import NO_INDEX
from lib.models.cases import Case, FittedCase, build_cases
from lib.models.growth_variation import GrowthVariation
from lib.models.observed_index import series_names
from lib.models.protocol import SettingError, fit_model
from lib.models.variation_dynamics import Pairs
from lib.models.variation_fleets import Fleets, read_fleets
from lib.models.variation_likelihoods import AgedSamples, LengthSamples

CHAPTER, LENGTHS, AGES = "growth_variation", "lengths", "age_at_length"
MOST_OWN_BINS, FEWEST_INDEX_VALUES, FEWEST_DEVIATIONS = 150, 3, 3
DEFAULT_AGE_CLASSES = 6
SAME_CM = 1e-6


def variation_cases(assessment: Assessment) -> dict[str, Case[GrowthVariation]]:
    history = catch_history(assessment)
    return build_cases(assessment, CHAPTER, lambda settings: build_model(settings, assessment, history))


def fit_case(case: Case[GrowthVariation]) -> FittedCase[GrowthVariation]:
    return FittedCase(case.name, case.model, case.rests_on, fit_model(case.model))


def build_model(
    settings: GrowthVariationSettings, assessment: Assessment, history: CatchHistory
) -> tuple[GrowthVariation, model_data.RestsOn]:
    oldest, all_vulnerable, weight, maturity = given = (
        settings.oldest_age,
        settings.all_vulnerable_age,
        settings.weight,
        settings.maturity,
    )
    if not (oldest and all_vulnerable and weight and maturity and maturity.at_age):
        names = zip(("oldest_age", "all_vulnerable_age", "weight", "maturity"), given, strict=True)
        raise SettingError((), f"this model needs {listed(name for name, value in names if not value)}.")
    if len(maturity.at_age) > oldest + 1:
        raise SettingError(("maturity", "at_age"), f"this goes past the oldest age, {oldest}.")
    mature = np.pad(maturity.at_age, (0, oldest + 1 - len(maturity.at_age)), "edge")
    catch_t, rests_on = model_data.model_catch(settings, history, False)
    fleets, of_limits = read_fleets(settings, assessment, history, catch_t.iloc[:, 0])
    rests_on |= of_limits | {"Weight at length": weight.basis, "Maturity at age": maturity.basis}

    index = NO_INDEX.assign(fleet="")
    if settings.fit_index:
        table = abundance_index(assessment, "the growth-variation model, unless fit_index is false,")
        index = _index(settings, history, table, fleets)
        rests_on[f"{table.title}, {year_ranges(index['year'])}"] = table.basis
    wanted = [LENGTHS] * settings.fit_lengths + [AGES] * settings.fit_ages
    tables = {name: assessment.tables[name] for name in wanted if name in assessment.tables}
    tables = {name: table for name, table in tables.items() if table.rows["fish"].any()}
    edges_cm, lengths, ages = _edges_cm(settings, list(tables.values())), None, None
    for name, table in tables.items():
        rows = _binned(table, history, fleets, edges_cm)
        rests_on[f"{table.title}, {year_ranges(rows['year'])}"] = table.basis
        if name == LENGTHS:
            counts = _counts(rows, ["year", "fleet"], "bin", len(edges_cm))
            lengths = LengthSamples(*counts, settings.greatest_effective_fish)
        else:
            rows = rows.assign(age_years=np.minimum(rows["age_years"], oldest))
            cells, by_age = _counts(rows, ["year", "fleet", "bin"], "age_years", oldest + 1)
            ages = AgedSamples(cells.assign(coarse=_coarse_classes(settings, edges_cm)[cells["bin"]]), by_age)

    pairs = Pairs(oldest, all_vulnerable)
    model = GrowthVariation(settings, catch_t, fleets, pairs, mature, index, edges_cm, lengths, ages)
    if years := model.deviation_years:
        if years[0] < history.years[0] or len(years) < FEWEST_DEVIATIONS:
            cause = f"name at least {FEWEST_DEVIATIONS} years, within those of the catch, {year_ranges(history.years)}."
            raise SettingError(("recruitment", "deviation_years"), cause)
        rests_on["The bounds on the scatter of recruitment"] = settings.recruitment.basis
    _check_estimable(model)
    return model, rests_on


def _index(settings: GrowthVariationSettings, history: CatchHistory, table: Table, fleets: Fleets) -> pd.DataFrame:
    index = model_data.select_index(settings, history, table)
    for name, values in series_names(index).value_counts().items():
        if values < FEWEST_INDEX_VALUES:
            cause = f"the series '{name}' has {values} values, too few to estimate its catchability and scatter."
            raise InputError(table.problem(cause))
    if fleet := settings.index_fleet:
        if fleet not in fleets.curve_of:
            raise SettingError(("index_fleet",), f"there is no such fleet. {suggest(fleet, fleets.curve_of)}")
        return index.assign(fleet=fleet)
    if len(fleets.curve_of) > 1 and not index["series"].all():
        raise SettingError(("index_fleet",), "there are several fleets, so say which one the index follows.")
    return index.assign(fleet=fleets.named_in(table, index, "series"))


def _edges_cm(settings: GrowthVariationSettings, tables: list[Table]) -> np.ndarray:
    """As set, or else the samples' own bins. Samples may be finer than the model, but no bin of theirs is split."""
    edges_cm = settings.length_bins_cm.edges if settings.length_bins_cm else np.empty(0)
    for table in tables:
        own_cm = np.unique(table.rows["length_cm"].round(6))
        if len(own_cm) < 2:
            raise InputError(table.problem("every fish has the same length.", column="length_cm"))
        step_cm = np.gcd.reduce(np.diff(own_cm * 1e6).round().astype(int)) / 1e6
        if not len(edges_cm):
            if (bins := round(np.ptp(own_cm) / step_cm) + 1) > MOST_OWN_BINS:
                cause = f"these lengths make {bins} bins of {step_cm:g} cm. Set {CHAPTER}.length_bins_cm to pool them."
                raise InputError(table.problem(cause, column="length_cm"))
            edges_cm = np.linspace(own_cm[0], own_cm[-1], bins)
        steps = (edges_cm[1:] - own_cm[0]) / step_cm
        if abs(steps - steps.round()).max() > 1e-3:
            cause = f"the model's bins would split these, of {step_cm:g} cm. Set {CHAPTER}.length_bins_cm to suit them."
            raise InputError(table.problem(cause, column="length_cm"))
        if own_cm[0] >= edges_cm[-1] or own_cm[-1] < edges_cm[1]:
            cause = f"all these fish fall in one end bin of {edges_cm[0]:g} to {edges_cm[-1]:g} cm. Check the unit."
            raise InputError(table.problem(cause, column="length_cm"))
    return edges_cm


def _binned(table: Table, history: CatchHistory, fleets: Fleets, edges_cm: np.ndarray) -> pd.DataFrame:
    rows = table.rows[table.rows["fish"] > 0]
    model_data.check_rows_against_catch(rows.assign(region=""), table, history)
    bins = np.searchsorted(edges_cm[1:], rows["length_cm"] + SAME_CM)
    return rows.assign(fleet=fleets.named_in(table, rows, "fleet"), bin=bins)


def _counts(rows: pd.DataFrame, keys: list[str], column: str, classes: int) -> tuple[pd.DataFrame, np.ndarray]:
    counts = rows.groupby([*keys, column])["fish"].sum().unstack().reindex(columns=range(classes)).fillna(0.0)
    return counts.index.to_frame(index=False), counts.to_numpy(float)


def _coarse_classes(settings: GrowthVariationSettings, edges_cm: np.ndarray) -> np.ndarray:
    """For each bin. Unless they are set, the classes are of nearly equal width."""
    if settings.age_classes_cm is None:
        return np.arange(len(edges_cm)) * DEFAULT_AGE_CLASSES // len(edges_cm)
    for cut_cm in settings.age_classes_cm:
        if edges_cm[0] < cut_cm < edges_cm[-1] and abs(edges_cm - cut_cm).min() > SAME_CM:
            raise SettingError(("age_classes_cm",), f"{cut_cm:g} cm is not an edge of the length bins.")
    return np.searchsorted(settings.age_classes_cm, edges_cm + SAME_CM)


def _check_estimable(model: GrowthVariation) -> None:
    free = [parameter for parameter in model.parameters() if parameter.free and not parameter.prior]
    if free and not (len(model.index) or model.lengths or model.ages):
        raise SettingError(("parameters",), "there are no data to fit, so every parameter must be fixed.")
    if not model.lengths and (sizes := [p.key for p in free if p.name.endswith("_cm")]):
        raise SettingError(("parameters",), f"without a table named '{LENGTHS}', fix {listed(sizes)}.")
    sampled = set(model.lengths.samples["fleet"].map(model.fleets.curve_of)) if model.lengths else set()
    if curve := [p.key for p in free if p.name in ("middle_cm", "spread_cm") and p.label not in sampled]:
        cause = f"no lengths show {listed(curve)}. Fix these, or give the fleet another's `selectivity`."
        raise SettingError(("parameters",), cause)
