"""From a case's settings and the prepared data to an integrated model."""

from dataclasses import replace

import pandas as pd

from lib.inputs.errors import InputError, suggest
from lib.inputs.names import listed, slug
from lib.inputs.settings.integrated import IntegratedSettings
from lib.models.configuration import SettingError, as_key
from lib.models.data.biology import BiologyReader
from lib.models.data.catch import catch_by_region_t
from lib.models.data.fleets import adds_dead_discards, fleet_of_index, read_fleets
from lib.models.data.index import observed_index, selected_rows
from lib.models.data.prepared import StockData
from lib.models.data.samples import refuse_other_samples
from lib.models.data.used import Used
from lib.models.integrated.coefficients import Catalogue
from lib.models.integrated.fleets import FleetPlan, plan_fleets
from lib.models.integrated.frame import read_frame
from lib.models.integrated.measured import read_measurements
from lib.models.integrated.model import Integrated
from lib.models.integrated.parameters import GROWTH, SELECTIVITY, Listing
from lib.models.integrated.samples import KINDS, emphasis, read_samples
from lib.observations.compositions import AGE_AT_LENGTH, LENGTHS, SIZES
from lib.observations.index import Index
from lib.observations.measurements import DISCARDS, SIZE_AT_AGE, Measurements
from lib.population.fleets import Fleets, Landings

FEWEST_INDEX_VALUES = 3


def build(settings: IntegratedSettings, data: StockData, used: Used) -> Integrated:
    refuse_other_samples(settings, KINDS)
    total_t = catch_by_region_t(settings, data.catch, False, used).iloc[:, 0]
    fleets = read_fleets(settings.fleets, data, total_t)
    has_lengths = any(kind in data.tables for kind in (LENGTHS, AGE_AT_LENGTH))
    frame = read_frame(settings, BiologyReader([settings], data, used, "the integrated model"), has_lengths)
    _check_deviation_years(settings, data)
    index = _index(settings, data, plan_fleets(settings, data, frame, fleets, fleets.names, Used()), used)
    compositions = read_samples(settings, data, frame, fleets, used)
    measurements = read_measurements(settings, data, frame, fleets, used)

    # A fleet with neither catch nor data, as after an early final year, has no selectivity to estimate.
    observed = [*(own.samples for own in compositions), *(own.rows for own in (*measurements, index) if own)]
    active = {fleet for rows in observed for fleet in rows["fleet"]} | set(
        fleets.landed_t.columns[fleets.landed_t.any()]
    )
    active |= {name for name, own in settings.fleets.items() if own.equilibrium_catch}
    plan = plan_fleets(settings, data, frame, fleets, active, used)
    _note_discards(settings, data, plan.fleets, used)
    _check_rates_exist(plan, index, measurements)
    if frame.ageing_error:
        used.add(data.tables["ageing_error"].title, data.tables["ageing_error"].basis)
    if settings.recruitment.model_fields_set:
        used.add("The assumptions about recruitment", settings.recruitment.basis, settings.recruitment.source)

    coefficients = Listing(settings, frame, plan, compositions, index).coefficients()
    catalogue = Catalogue(coefficients, settings, total_t.index.to_numpy(), _environment(data, used))
    catalogue.check()
    model = Integrated(
        settings=settings,
        landings=Landings.of_fleets(plan.fleets.by_fished_curve(plan.fleets.landed_t)),
        index=index,
        compositions=tuple(compositions),
        measurements=tuple(measurements),
        plan=plan,
        frame=frame,
        catalogue=catalogue,
        saved_start=_saved_start(data),
    )
    _check_catchability(model)
    if stray := sorted(model.saved_start.keys() - {own.key for own in model.default_parameters()}):
        more = f" or {len(stray) - 1} more of those listed" if len(stray) > 1 else ""
        used.warn(data.tables["starting_values"], f"this case has no parameter {stray[0]}{more}, so it is not used.")
    model.parameters()  # a fault in these is the settings' own, whatever the final year
    try:
        _check_estimable(model)
    except SettingError as error:
        if not data.is_cut:
            raise
        # The folder may be sound, with the data that it needs in later years.
        return replace(model, faults=(f"up to {data.final_year}, {error.cause.split('. ')[0].rstrip('.')}",))
    return model


def _check_deviation_years(settings: IntegratedSettings, data: StockData) -> None:
    """A year class before the catch shows in the first year's ages, as far back as the oldest age."""
    earliest = data.catch.years[0] - (settings.oldest_age or 0)
    if settings.recruitment.is_random and settings.penalty_weights.recruitment != 1:
        raise SettingError(("penalty_weights", "recruitment"), "this must be 1 where the deviations are random.")
    if (years := settings.recruitment.deviation_years) and years[0] < earliest:
        cause = f"the catch starts in {data.catch.years[0]}, so no fish from before {earliest} are left to show these."
        raise SettingError(("recruitment", "deviation_years"), cause)


def _environment(data: StockData, used: Used) -> dict[str, dict[int, float]]:
    if (table := data.tables.get("environment")) is None:
        return {}
    if len(table.rows):
        used.add_table(table, table.rows["year"])
    return {slug(name): dict(zip(own["year"], own["value"], strict=True)) for name, own in table.rows.groupby("series")}


def _saved_start(data: StockData) -> dict[str, float]:
    """A search takes those of its keys that the case has, since one table serves every case."""
    if (table := data.table_with_rows("starting_values")) is None:
        return {}
    return dict(zip(table.rows["parameter"].map(as_key), table.rows["value"], strict=True))


def _check_rates_exist(plan: FleetPlan, index: Index | None, measurements: list[Measurements]) -> None:
    """Refuse whatever needs the fishing mortality of a fleet that has no catch."""
    settings = plan.settings
    needing = {
        name: "index_unit"
        for name in (index.rows["fleet"] if index else [])
        if plan.of(name).index_unit == "fishing-mortality"
    }
    needing |= {name: "discards" for own in measurements if own.kind == DISCARDS for name in own.rows["fleet"]}
    for name, setting in needing.items():
        if plan.gear_position(name) is None:
            raise SettingError(("fleets", name, setting), "this fleet has no catch, and so no fishing mortality.")
    for section, own in (("equilibria", settings.equilibria), ("future", settings.future)):
        for name in own.shares or ():
            if name not in settings.fleets and name not in plan.fleets.names:
                raise SettingError(
                    (section, "shares", name), f"there is no such fleet. {suggest(name, plan.fleets.names)}"
                )
        if own.shares and not any(own.shares.get(name) for name in plan.fished_gears):
            raise SettingError((section, "shares"), "no fleet that has a catch has a share above zero.")


def _check_catchability(model: Integrated) -> None:
    for label in model.index.catchability_labels if model.index else ():
        assert model.index
        if f"catchability.{label}" in model.catalogue.varying and label not in model.index.given_catchability:
            cause = f"give catchability.{label} a `start` under `parameters`, so that it is a parameter."
            raise SettingError(("varying", f"catchability.{label}"), cause)


def _index(settings: IntegratedSettings, data: StockData, plan: FleetPlan, used: Used) -> Index | None:
    if not (settings.weights.index and data.has_index) or (table := data.read_index("this model")).rows.empty:
        return None
    rows = selected_rows(settings, data.catch, table)
    if rows.groupby("series")["region"].nunique().max() > 1:
        cause = "the integrated model has one region: give one index for each fleet."
        raise InputError(table.problem(cause, column="region"))
    fleet = fleet_of_index(table, rows, settings.index_fleet, plan.fleets)
    rows = rows.assign(fleet=fleet, series=rows["series"].map(slug).where(rows["series"] != "", fleet), region="")
    weights = rows["fleet"].map(lambda name: emphasis(settings, "index", name))
    rows = rows[weights > 0]
    if rows.empty:
        return None
    timing = pd.Series(plan.usual_timing(rows["fleet"]), rows.index)
    index = observed_index(
        rows, table, settings, data.catch, used, timing=timing, unfished_until=0, scatter="cv-plus-sd"
    )
    added = index.rows["fleet"].map(lambda name: plan.of(name).added_errors.index)
    for name in index.rows["fleet"][(added < 0) & (index.rows["cv"] + added <= 0)][:1]:
        raise SettingError(("fleets", name, "added_errors", "index"), "this leaves a CV that is not above zero.")
    corrected = index.rows["series"][index.rows["fleet"].map(lambda name: plan.of(name).index_bias_correction)]
    return replace(
        index,
        rows=index.rows.assign(cv=index.rows["cv"] + added),
        emphasis=dict(zip(index.rows["component"], weights[weights > 0], strict=True)),
        bias_corrected=tuple(corrected.unique()),
        log_sd_terms=settings.log_sd_terms,
    )


def _note_discards(settings: IntegratedSettings, data: StockData, fleets: Fleets, used: Used) -> None:
    ratios: dict[tuple, list[str]] = {}
    for name, own in settings.fleets.items():
        if not own.dead_discard_ratio:
            continue
        if own.survey:
            raise SettingError(("fleets", name, "survey"), "a survey has no catch or discards, but this fleet has.")
        if adds_dead_discards(data, name):
            raise SettingError(("fleets", name, "dead_discard_ratio"), "a catch_history rule has added these already.")
        if name in fleets.names:
            share = f"{100 * own.dead_discard_ratio:g}% ({data.for_readers(name)})"
            ratios.setdefault((own.basis, own.source), []).append(share)
    for (basis, source), alike in ratios.items():
        used.add(f"Dead discards of {listed(alike)} on top of the landings", basis, source)


def _check_estimable(model: Integrated) -> None:
    """An imported parameter, which has a start of its own, is left for the fit's verdict to judge."""
    unaided = [own for own in model.parameters() if own.free and not own.prior]
    kinds = {data.kind for data in model.compositions} | {data.kind for data in model.measurements}
    sampled = [data.samples["fleet"] for data in model.compositions if data.kind != AGE_AT_LENGTH]
    seen = {curve.name for rows in sampled for fleet in rows.unique() for curve in model.plan.curves_of(fleet) if curve}
    if model.settings.conventions != "exact":
        unaided = [own for own in unaided if not model.has_start(own)]
    if blind := [p for p in unaided if p.name in SELECTIVITY and p.label not in seen]:
        curves, keys = listed(dict.fromkeys(str(p.label) for p in blind)), listed(p.key for p in blind)
        cause = f"no lengths show the selectivity of {curves}. Fix {keys}, or share a curve under `fleets`."
        raise SettingError(("parameters",), cause)
    if not kinds & {LENGTHS, AGE_AT_LENGTH, SIZES, SIZE_AT_AGE} and (
        growth := [p.key for p in unaided if p.name in GROWTH]
    ):
        cause = f"without lengths, nothing shows growth. Give `growth` with its sd_cm, or fix {listed(growth)}."
        raise SettingError(("parameters",), cause)
    if not kinds and not model.index and any(p.name == "unfished_recruits" for p in unaided):
        raise SettingError((), "there is no index, length or age to show the stock's size.")
    for parameter in unaided:
        if model.index and parameter.name == "extra_sd":
            cv = model.index.rows.loc[model.index.rows["group"] == parameter.label, "cv"]
            if len(cv) < FEWEST_INDEX_VALUES and not cv.any():
                cause = f"the index of {parameter.label} has too few values to give its variance. Fix {parameter.key}."
                raise SettingError(("parameters",), cause)
