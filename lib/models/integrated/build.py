"""From a case's settings and the prepared data to an integrated model."""

from dataclasses import replace

import pandas as pd

from lib.inputs.errors import InputError
from lib.inputs.names import listed, slug
from lib.inputs.settings.integrated import IntegratedSettings
from lib.models.configuration import SettingError
from lib.models.data.biology import BiologyReader
from lib.models.data.catch import catch_by_region_t, check_deviation_years
from lib.models.data.fleets import adds_dead_discards, fleet_of_index, read_fleets
from lib.models.data.index import observed_index, selected_rows
from lib.models.data.prepared import StockData
from lib.models.data.samples import refuse_other_samples
from lib.models.data.used import Used
from lib.models.integrated.frame import read_frame
from lib.models.integrated.model import Integrated, usual_timing
from lib.models.integrated.parameters import GROWTH, SELECTIVITY
from lib.models.integrated.samples import KINDS, emphasis, read_samples
from lib.observations.compositions import AGE_AT_LENGTH, AGES, LENGTHS
from lib.observations.index import Index
from lib.population.fleets import Fleets, Landings

FEWEST_INDEX_VALUES = 3


def build(settings: IntegratedSettings, data: StockData, used: Used) -> Integrated:
    refuse_other_samples(settings, KINDS)
    check_deviation_years(settings.recruitment.deviation_years, data.catch)
    total_t = catch_by_region_t(settings, data.catch, False, used).iloc[:, 0]
    fleets = read_fleets(settings.fleets, data, total_t)
    index = _index(settings, data, fleets, used)
    has_lengths = any(kind in data.tables for kind in (LENGTHS, AGE_AT_LENGTH))
    frame = read_frame(settings, BiologyReader([settings], data, used, "the integrated model"), has_lengths)
    compositions = read_samples(settings, data, frame, fleets, used)

    # A fleet with neither catch nor samples, as after an early final year, has no selectivity to estimate.
    active = {fleet for own in compositions for fleet in own.samples["fleet"]}
    active |= set(fleets.landed_t.columns[fleets.landed_t.any()]) | set(index.rows["fleet"] if index else [])
    curve_of = {name: curve for name, curve in fleets.curve_of.items() if name in active}
    fleets = Fleets(curve_of, fleets.landed_t[[name for name in fleets.landed_t if name in active]])
    _note_discards(settings, data, fleets, used)
    if settings.recruitment.model_fields_set:
        used.add("The settings for recruitment", settings.recruitment.basis, settings.recruitment.source)

    model = Integrated(
        settings=settings,
        landings=Landings.of_fleets(fleets.by_fished_curve(fleets.landed_t)),
        index=index,
        compositions=tuple(compositions),
        fleets=fleets,
        frame=frame,
    )
    model.parameters()  # a fault in these is the settings' own, whatever the final year
    try:
        _check_estimable(model)
    except SettingError as error:
        if not data.is_cut:
            raise
        # The folder may be sound, with the data that it needs in later years.
        return replace(model, faults=(f"up to {data.final_year}, {error.cause.split('. ')[0].rstrip('.')}",))
    return model


def _index(settings: IntegratedSettings, data: StockData, fleets: Fleets, used: Used) -> Index | None:
    if not (settings.weights.index and data.has_index) or (table := data.read_index("this model")).rows.empty:
        return None
    rows = selected_rows(settings, data.catch, table)
    if rows.groupby("series")["region"].nunique().max() > 1:
        cause = "the integrated model has one region: give one index for each fleet."
        raise InputError(table.problem(cause, column="region"))
    fleet = fleet_of_index(table, rows, settings.index_fleet, fleets)
    rows = rows.assign(fleet=fleet, series=rows["series"].map(slug).where(rows["series"] != "", fleet), region="")
    weights = rows["fleet"].map(lambda name: emphasis(settings, "index", name))
    rows = rows[weights > 0]
    if rows.empty:
        return None
    timing = pd.Series(usual_timing(fleets, rows["fleet"]), rows.index)
    index = observed_index(
        rows, table, settings, data.catch, used, timing=timing, unfished_until=0, scatter="cv-plus-sd"
    )
    return replace(index, emphasis=dict(zip(index.rows["component"], weights[weights > 0], strict=True)))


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
            ratios.setdefault((own.basis, own.source), []).append(f"{100 * own.dead_discard_ratio:g}% ({name})")
    for (basis, source), alike in ratios.items():
        used.add(f"Dead discards of {listed(alike)} on top of the landings", basis, source)


def _check_estimable(model: Integrated) -> None:
    unaided = [parameter for parameter in model.parameters() if parameter.free and not parameter.prior]
    kinds = {data.kind for data in model.compositions}
    sampled = [data.samples["fleet"] for data in model.compositions if data.kind in (LENGTHS, AGES)]
    seen = {model.fleets.curve_of[fleet] for fleets in sampled for fleet in fleets}
    if blind := [p for p in unaided if p.name in SELECTIVITY and p.label not in seen]:
        curves, keys = listed(dict.fromkeys(str(p.label) for p in blind)), listed(p.key for p in blind)
        cause = f"no lengths show the selectivity of {curves}. Fix {keys}, or share a curve under `fleets`."
        raise SettingError(("parameters",), cause)
    if not kinds & {LENGTHS, AGE_AT_LENGTH} and (growth := [p.key for p in unaided if p.name in GROWTH]):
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
