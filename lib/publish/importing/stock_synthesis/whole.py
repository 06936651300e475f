"""The whole conversion, in the order of assessment.yml."""

from pathlib import Path

import pandas as pd

from lib.inputs.errors import InputError
from lib.inputs.names import listed
from lib.inputs.programs.stock_synthesis import StockSynthesisModel, read_folder
from lib.inputs.programs.stock_synthesis.benchmarks import MSY_AT_LAST_F
from lib.inputs.programs.stock_synthesis.files import find_starter
from lib.inputs.settings.schema import FIRST_YEAR, LAST_YEAR
from lib.publish.importing.draft import SLOW_CHECKS, Draft
from lib.publish.importing.outline import Outline
from lib.publish.importing.stock_synthesis import fishing, management, series
from lib.publish.importing.stock_synthesis.biology import write_biology
from lib.publish.importing.stock_synthesis.observations import Observations
from lib.publish.importing.stock_synthesis.parameters import Parameters
from lib.publish.importing.stock_synthesis.recruitment import write_recruitment
from lib.publish.importing.stock_synthesis.samples import write_samples
from lib.publish.importing.stock_synthesis.selectivity import Selectivities
from lib.publish.importing.stock_synthesis.source import Source
from lib.publish.importing.stock_synthesis.spawning import write_spawning
from lib.publish.importing.stock_synthesis.weighting import FleetWeighting, write_penalties

OLDEST_AGES = range(2, 201)


def recognises(source: Path) -> bool:
    return find_starter(source) is not None


def draft(source: Path) -> Draft:
    """The assessment for a model's folder or starter file. Raises an InputError with all that is refused."""
    return _convert(read_folder(source))[0]


def saved_values(model: StockSynthesisModel) -> dict[str, float]:
    """The parameter file's value of every estimated parameter, by our key and on our scale. Empty without that file."""
    return _convert(model)[1].saved


def _convert(ss3: StockSynthesisModel) -> tuple[Draft, Parameters]:
    source = Source(ss3)
    parameters = Parameters(source)
    folder = Draft(f"the Stock Synthesis (SS3) files {listed(path.name for path in ss3.files.values())}")
    settings = folder.settings
    _refuse_beyond_limits(source)
    heading = "The summary and data chapters are always built."
    settings.set("chapters", ["integrated", "projections", "diagnostics"], heading=heading)
    fishing.write_catch_tables(source, folder)
    management.write_reference_points(source, settings)
    model = settings.section("integrated", heading="The model. For sensitivity runs, add `cases` to this section.")
    _write_model(source, parameters, folder, model)
    management.write_harvest_rule(source, settings)
    _write_analyses(settings)
    if source.problems:
        raise InputError(*source.problems.sentences())

    starts = pd.DataFrame(parameters.saved.items(), columns=["parameter", "value"])
    remark = "SS3's estimates, as one more start for the search"
    folder.add_table("starting_values", starts, remark, title="Starting values", basis="assumed")
    unsupported = [
        own.message
        for own in ss3.unsupported_outputs
        if not (own.output == "msy" and ss3.benchmarks.msy_option == MSY_AT_LAST_F)  # `equilibria.msy` has this one
    ]
    folder.notes = [*ss3.notes, *unsupported, *source.notes.sentences()]
    return folder, parameters


def _refuse_beyond_limits(source: Source) -> None:
    dimensions = source.dimensions
    if dimensions.first_year - dimensions.oldest_age < FIRST_YEAR or source.horizon >= LAST_YEAR:
        source.refuse(f"year classes before {FIRST_YEAR}, or years from {LAST_YEAR} on", "the first year")
    if dimensions.oldest_age not in OLDEST_AGES:
        source.refuse(f"an oldest age below {OLDEST_AGES[0]} or above {OLDEST_AGES[-1]}", "the oldest age")


def _write_model(source: Source, parameters: Parameters, folder: Draft, model: Outline) -> None:
    write_biology(source, parameters, model)
    write_spawning(source, parameters, model)
    tables = Observations(source, folder)
    series.write_series_tables(source, tables, model)
    write_samples(source, parameters, tables, model)
    series.write_weights(source, folder)
    series.write_environment(source, folder)
    write_recruitment(source, parameters, model)
    fishing.write_method(source, parameters, model)
    _write_fleets(source, parameters, tables, model)
    parameters.write(model)
    write_penalties(source, model)
    management.write_reporting(source, model)
    remark = "list values to refit the model at each"
    model.set("profiles", {"natural_mortality": [], "steepness": []}, remark)


def _write_fleets(source: Source, parameters: Parameters, tables: Observations, model: Outline) -> None:
    heading = "The fleets. `timing` is the share of the year that has passed, for rows that give none."
    fleets = model.section("fleets", heading=heading)
    selectivities = Selectivities(source, parameters)
    weighting = FleetWeighting(source, parameters)
    for fleet, name in source.fleets.items():
        written = source.dimensions.fleets[fleet]
        own = fleets.section(name, f"{written.name}, fleet {fleet} in SS3")
        parameters.begin(f"The fleet {name}")
        own.set("survey", None if written.is_fishery else True)
        own.set("timing", tables.usual_timing.get(fleet))
        selectivities.write_fleet(fleet, own)
        own.set("discards", series.discard_settings(source, fleet))
        series.write_fleet_index(source, parameters, fleet, own)
        if written.is_fishery:
            fishing.write_fleet_catch(source, fleet, own)
        weighting.write_fleet(fleet, own)
    model.set("selectivities", selectivities.curves, heading="The curves that the fleets name, in cm or in years.")


def _write_analyses(settings: Outline) -> None:
    recruits = {"bias_correction": True, "autocorrelation": "fitted"}
    settings.set("future_recruitment", recruits, heading="Projections at constant catches, with random recruitment.")
    settings.set("projections", {"replicates": 500})
    counts = {"peels": 5, "jitters": 0, "self_tests": 0, "profile_points": 0, "mcmc_draws": 0}
    settings.set("diagnostics", counts, heading=SLOW_CHECKS)
