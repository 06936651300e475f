"""From an assessment's settings and tables to integrated models."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property

import numpy as np
import pandas as pd

from lib.catch.history import CatchHistory, catch_history
from lib.catch_rates.abundance import abundance_index, standardises_its_index
from lib.estimation.fitting import Fit
from lib.estimation.replicates import run_each
from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError
from lib.inputs.names import listed, year_ranges
from lib.inputs.settings.integrated import IntegratedSettings, Weights
from lib.inputs.settings.schema import IndexModelSettings, Sourced
from lib.models import integrated_data, model_data
from lib.models.age_cases import NO_INDEX
from lib.models.cases import Case, FittedCase, build_cases
from lib.models.compositions import AGES, LENGTHS
from lib.models.integrated import Integrated, SampleWeights
from lib.models.integrated_data import Fleets
from lib.models.integrated_parameters import GROWTH, SELECTIVITY
from lib.models.protocol import SettingError, fit_model

CHAPTER = "integrated"
REQUIRED = ("natural_mortality", "steepness", "oldest_age", "length_bins_cm", "weight", "maturity")
FRANCIS_ROUNDS, FRANCIS_SETTLED = 15, 0.02
FEWEST_INDEX_VALUES = 3
# Weight in grams over the cube of length in cm, which is near 0.01 for most fish. Outside this, a unit is wrong.
PLAUSIBLE_CONDITION = (2e-4, 2.0)


class Francis:
    """Weights from the base case, so that the likelihoods of other cases compare with its own. Found on first use."""

    def __init__(self, base: Integrated) -> None:
        # Weights by component act on top of these, or the reweighting would undo them.
        fleets = {name: own.model_copy(update={"weights": Weights()}) for name, own in base.fleets.settings.items()}
        settings = base.settings.model_copy(update={"weights": Weights()})
        self.base = replace(base, settings=settings, fleets=replace(base.fleets, settings=fleets))

    def __call__(self) -> SampleWeights | None:
        return self.weights

    @cached_property
    def weights(self) -> SampleWeights | None:
        weights: SampleWeights = {}
        fitted = None
        for _ in range(FRANCIS_ROUNDS):
            fitted = refit(replace(self.base, francis=weights.copy), fitted)
            if not fitted.converged:
                break
            earlier, weights = weights, {}
            for kind, data in self.base.compositions.items():
                by_fleet = data.francis_weights(fitted.value(f"expected_{kind}"))
                weights |= {(kind, fleet): weight for fleet, weight in by_fleet.items()}
            if all(abs(weight / earlier.get(key, 1.0) - 1) < FRANCIS_SETTLED for key, weight in weights.items()):
                return weights
        return None


def refit(model: Integrated, near: Fit | None, **held: float) -> Fit:
    """With some parameters held at other values, from a similar fit's estimates as well as from the data's start."""
    parameters = [replace(p, start=held[p.key], fixed=True) if p.key in held else p for p in model.parameters()]
    start = near.end_point if near else {}
    return fit_model(model, [replace(p, start=start.get(p.key, p.start)) if p.free else p for p in parameters])


def fit_cases(cases: dict[str, Case[Integrated]]) -> list[FittedCase[Integrated]]:
    def fit_case(case: Case[Integrated]) -> FittedCase[Integrated]:
        return FittedCase(case.name, case.model, case.rests_on, fit_model(case.model))

    return run_each(fit_case, cases.values())


def profile_fixed_value(model: Integrated, fitted: Fit, name: str, values: Iterable[float]) -> pd.DataFrame:
    """By value: each kind of data's negative log-likelihood less the fit's own, and depletion. NaN if not fitted."""

    def parts(own: Fit) -> pd.Series:
        by_kind = pd.Series(own.components).groupby(lambda key: key.split()[0], sort=False).sum()
        return pd.concat([pd.Series({"total": own.negative_log_likelihood}), by_kind])

    def row(value: float) -> dict[str, float]:
        held = refit(model, fitted, **{name: value})
        if not held.converged:
            return {"total": np.nan}
        return {**(parts(held) - parts(fitted)), "depletion": held.value("depletion", -1)}

    values = sorted({*values, fitted.end_point[name]})
    return pd.DataFrame(run_each(row, values), values)


def integrated_cases(assessment: Assessment) -> dict[str, Case[Integrated]]:
    history = catch_history(assessment)
    tuned: list[Francis] = []  # made for the first case that asks, and shared

    def build(settings: IntegratedSettings) -> tuple[Integrated, model_data.RestsOn]:
        model, rests_on = build_model(settings, assessment, history)
        try:
            _check_estimable(model)
        except SettingError as error:
            if assessment.final_year is None:
                raise
            # The folder may be sound, with the data that it needs in later years.
            return replace(
                model, faults=(f"up to {assessment.final_year}, {error.cause.split('. ')[0].rstrip('.')}",)
            ), rests_on
        if settings.francis and model.compositions:
            if not tuned:
                tuned.append(Francis(build_model(assessment.settings.integrated, assessment, history)[0]))
            if set(model.compositions) - set(tuned[0].base.compositions):
                raise SettingError(("francis",), "the weights come from the base case, which leaves these samples out.")
            model = replace(model, francis=tuned[0])
        return model, rests_on

    return build_cases(assessment, CHAPTER, build)


def build_model(
    settings: IntegratedSettings, assessment: Assessment, history: CatchHistory
) -> tuple[Integrated, model_data.RestsOn]:
    ages, edges_cm, weight_t = _frame(settings, history)
    pooled = IndexModelSettings(
        regions="pooled", catch_multiplier=settings.catch_multiplier, exclude_index_years=settings.exclude_index_years
    )
    total_t, rests_on = model_data.model_catch(pooled, history, by_region=False)
    fleets = integrated_data.read_fleets(settings, assessment, history, total_t.iloc[:, 0])

    index = NO_INDEX.assign(cv=0.0)
    has_index = "index" in assessment.tables or standardises_its_index(assessment)
    if settings.weights.index and has_index and len((table := abundance_index(assessment, "this model")).rows):
        index = model_data.select_index(pooled, history, table)
        if index.groupby("series")["region"].nunique().max() > 1:
            raise InputError(
                table.problem("the integrated model has one region: give one index for each fleet.", column="region")
            )
        index = integrated_data.rows_by_fleet(table, index, "series", fleets, settings)
        index = index.assign(region="", cv=index.get("cv", 0.0))
        rests_on |= {f"{table.title}, {year_ranges(index['year'])}": table.basis} if len(index) else {}

    compositions = {}
    tables = {kind: table for kind, table in assessment.tables.items() if kind in (LENGTHS, AGES) and len(table.rows)}
    for kind, table in tables.items():
        if getattr(settings.weights, kind):
            rows = integrated_data.rows_by_fleet(table, table.rows, "fleet", fleets, settings)
            bins = integrated_data.data_bins(settings, tables, kind, edges_cm)
            if data := integrated_data.read_compositions(table, rows, history, bins, edges_cm, ages):
                compositions[kind] = data
                rests_on[f"{table.title}, {year_ranges(data.samples['year'])}"] = table.basis

    # A fleet with neither catch nor samples, as after an early final year, has no selectivity to estimate.
    seen = {*index["series"], *(fleet for data in compositions.values() for fleet in data.samples["fleet"])}
    landed_t = fleets.landed_t.loc[:, fleets.landed_t.any() | fleets.landed_t.columns.isin(seen)]
    fleets = Fleets({name: own for name, own in fleets.settings.items() if name in {*landed_t, *seen}}, landed_t)
    given: dict[str, Sourced | None] = {
        "Weight at length": settings.weight,
        "Maturity": settings.maturity,
        "Sex change": settings.sex_change,
        "The settings for recruitment": settings.recruitment if settings.recruitment.model_fields_set else None,
    }
    discarding = {name: own for name, own in fleets.settings.items() if own.dead_discard_ratio}
    for origin in dict.fromkeys((own.source, own.basis) for own in discarding.values()):
        alike = {name: own for name, own in discarding.items() if (own.source, own.basis) == origin}
        ratios = listed(f"{100 * own.dead_discard_ratio:g}% ({name})" for name, own in alike.items())
        given[f"Dead discards of {ratios} on top of the landings"] = next(iter(alike.values()))
    rests_on |= {name + f". Source: {own.source}" * bool(own.source): own.basis for name, own in given.items() if own}
    return Integrated(settings, fleets, index, compositions, ages, edges_cm, weight_t), rests_on


def _frame(settings: IntegratedSettings, history: CatchHistory) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The ages, the length bins' lower edges, and the weight at their middles."""
    if missing := [name for name in REQUIRED if getattr(settings, name) is None]:
        raise SettingError((), f"the integrated model needs {listed(missing)}.")
    assert settings.oldest_age and settings.length_bins_cm and settings.weight and settings.maturity
    for name in REQUIRED[:2]:
        if (entry := settings.parameters.get(name)) and (entry.fixed is not None or entry.start is not None):
            raise SettingError(("parameters", name), f"give its value as {CHAPTER}.{name}.")
    if settings.reference_age >= settings.oldest_age:
        raise SettingError(("reference_age",), "this must be below oldest_age.")
    if len(settings.maturity.at_age or []) > settings.oldest_age + 1:
        raise SettingError(("maturity", "at_age"), "this lists more ages than the model has.")
    if (settings.maturity.length50_cm or 0) > settings.length_bins_cm.last:
        raise SettingError(("maturity", "length50_cm"), "this is beyond the last length bin. Is it in cm?")
    if (years := settings.recruitment.deviation_years) and years[0] < history.years[0]:
        raise SettingError(("recruitment", "deviation_years"), f"the catch starts in {history.years[0]}.")
    edges_cm = settings.length_bins_cm.edges
    lengths_cm = edges_cm + settings.length_bins_cm.width / 2
    weight_kg = settings.weight.a * lengths_cm**settings.weight.b
    if not PLAUSIBLE_CONDITION[0] < 1000 * weight_kg[-1] / lengths_cm[-1] ** 3 < PLAUSIBLE_CONDITION[1]:
        cause = f"an animal of {lengths_cm[-1]:g} cm would weigh {weight_kg[-1]:.3g} kg. Give a and b for kg and cm."
        raise SettingError(("weight",), cause)
    return np.arange(settings.oldest_age + 1), edges_cm, weight_kg / 1000


def _check_estimable(model: Integrated) -> None:
    free = [parameter for parameter in model.parameters() if parameter.free and not parameter.prior]
    fleets, lengths = model.fleets, model.compositions.get(LENGTHS)
    measured = {fleets.curves[i] for i in fleets.curve_of(lengths.samples["fleet"])} if lengths else set()
    if blind := [p.key for p in free if p.name in SELECTIVITY and p.label not in measured]:
        curves = listed(dict.fromkeys(key.partition(".")[2] for key in blind))
        cause = f"no lengths show the selectivity of {curves}. Fix {listed(blind)}, or share a curve under `fleets`."
        raise SettingError(("parameters",), cause)
    if not model.compositions:
        if growth := [p.key for p in free if p.name in GROWTH]:
            raise SettingError(("parameters",), f"without lengths or ages, nothing shows growth. Fix {listed(growth)}.")
        if model.index.empty and any(p.name == "unfished_recruits" for p in free):
            raise SettingError((), "there is no index, length or age to show the stock's size.")
    counts = model.index["series"].value_counts()
    for parameter in free:
        if (
            parameter.name == "extra_sd"
            and counts[parameter.label] < FEWEST_INDEX_VALUES
            and not model.index["cv"].all()
        ):
            cause = f"the index of {parameter.label} has too few values to give its scatter. Fix {parameter.key}."
            raise SettingError(("parameters",), cause)
