"""The catch tables, how F follows from the catch, and the fished start."""

import pandas as pd

from lib.inputs.programs.stock_synthesis.control.fishing import POPE, TUNING_OF_METHOD_2
from lib.inputs.settings.schema import LAST_YEAR
from lib.publish.importing.draft import Draft, TableEntry
from lib.publish.importing.outline import Outline, steps, years_setting
from lib.publish.importing.stock_synthesis.biology import rough_weight_kg
from lib.publish.importing.stock_synthesis.parameters import Parameters, Target
from lib.publish.importing.stock_synthesis.source import Source

MOST_STEPS = 30
FUTURE_BASES = {"retained": "landed", "dead": "dead", "f": "fishing_mortality"}
NUMBERS_FOR_HISTORY = "counted_catch"


def write_catch_tables(source: Source, draft: Draft) -> None:
    dimensions, catches = source.dimensions, source.data.catches
    if not (catches["catch"] > 0).any():
        source.refuse("a model with no catch", "the rest of the closing row of the catches")
    written = catches.set_index(["year", "fleet"])["catch"].to_dict()
    counted = [fleet for fleet in source.fisheries if dimensions.fleets[fleet].catch_in_numbers]

    def table(fleets: list[int], column: str) -> pd.DataFrame:
        rows = [
            (year, source.typed_fleets[fleet], source.catch_amount(fleet, written.get((year, fleet), 0.0)))
            for year in range(dimensions.first_year, dimensions.last_year + 1)
            for fleet in fleets
        ]
        return pd.DataFrame(rows, columns=["year", "fleet", column])

    weighed = [fleet for fleet in source.fisheries if fleet not in counted]
    draft.add_table("catch", table(weighed, "catch_t"), "what is landed; every fleet needs a row in every year")
    if counted:
        draft.add_table("catch_in_numbers", table(counted, "catch_numbers"), "fish landed, in every year")
        _write_history(source, draft, counted)


def _write_history(source: Source, draft: Draft, counted: list[int]) -> None:
    """The rules pick a fleet's rows by sector, and read only tables of their own kind."""
    as_sector = {"columns": {"sector": "fleet"}}
    remark = "the same, for catch_history"
    draft.tables[NUMBERS_FOR_HISTORY] = TableEntry("catch_in_numbers.csv", remark, dict(as_sector))
    if "catch" in draft.tables:
        draft.tables["catch"].options |= as_sector
    heading = "The model is fitted to the catch in numbers. The rough mean weight serves only to show it in tonnes."
    sectors = draft.settings.section("catch_history", heading=heading).section("sectors")
    to_weight = {"rule": "numbers_to_weight", "mean_weight_kg": rough_weight_kg(source), "basis": "assumed"}
    for fleet in source.fisheries:
        name = source.fleets[fleet]
        if fleet in counted:
            sectors.set(name, [{"rule": "read", "table": NUMBERS_FOR_HISTORY, "sector": name}, to_weight])
        else:
            sectors.set(name, [{"rule": "read", "table": "catch", "sector": name}])


def write_method(source: Source, parameters: Parameters, model: Outline) -> None:
    fishing = source.control.fishing
    own = model.section("fishing", heading="How fishing mortality follows from the catch.")
    own.set("method", "pope" if fishing.method == POPE else "hybrid")
    own.set("greatest", fishing.maximum)
    if fishing.tuning_iterations > MOST_STEPS:
        source.note(f"the tuning of F is cut to {MOST_STEPS} iterations.", "the number of tuning iterations")
    own.set("steps", min(fishing.tuning_iterations, MOST_STEPS) or TUNING_OF_METHOD_2)
    if fishing.ballpark and fishing.ballpark.f > 0:
        own.set("ballpark", {"year": fishing.ballpark.year, "f": fishing.ballpark.f}, "a weak prior on that year's F")
    elif fishing.ballpark and source.weight("ballpark") > 0:
        source.refuse("a ballpark F of 0 or less", "the ballpark F")

    parameters.begin("Fishing mortality")
    for fleet, line in fishing.initial_f.items():
        parameters.add(Target("initial_f", source.fleets[fleet], log=True), line)
    _add_yearly_f(source, parameters)


def write_fleet_catch(source: Source, fleet: int, settings: Outline) -> None:
    """The settings of a fishing fleet that concern its catch."""
    data, last_year = source.data, source.dimensions.last_year
    in_numbers = source.dimensions.fleets[fleet].catch_in_numbers
    settings.set("catch_unit", "numbers" if in_numbers else None)
    settings.set("catch_se", _catch_se(source, fleet), "on the log scale")
    own = _yearly_f(source).query("fleet == @fleet")
    if len(own):
        caught = data.catches.query("fleet == @fleet and catch > 0")["year"]
        hybrid_years = set(caught) - set(own["year"])
        end = last_year if caught.max() in hybrid_years else LAST_YEAR
        years = set(range(own["year"].min(), end + 1)) - hybrid_years
        settings.set("fishing_parameter_years", years_setting(years), "its F is estimated, and fitted to the catch")
    for row in data.equilibrium_catches.query("fleet == @fleet").to_dict("records"):
        steady = {"amount": source.catch_amount(fleet, row["catch"]), "se": row["se"]}
        settings.set("equilibrium_catch", steady, f"{'fish' if in_numbers else 'tonnes'} a year, before the first")
    if source.model.forecast:
        future = settings.section("future_catch", "settled already, so the harvest rule does not apply")
        for basis, rows in source.model.forecast.fixed_catches.query("fleet == @fleet").groupby("basis"):
            amounts = [value if basis == "f" else source.catch_amount(fleet, value) for value in rows["value"]]
            future.set(FUTURE_BASES[str(basis)], dict(zip(rows["year"].tolist(), amounts, strict=True)))


def _yearly_f(source: Source) -> pd.DataFrame:
    """The rows whose F is a parameter in the end. Before its phase, SS3 finds it from the catch."""
    rows = source.control.fishing.parameters
    return rows[~rows["hybrid"] & (rows["estimated"] | (rows["phase"] < 0))]


def _add_yearly_f(source: Source, parameters: Parameters) -> None:
    rows, greatest = _yearly_f(source), source.control.fishing.maximum
    if rows["estimated"].any():
        parameters.set("fleet_f", {"lower": 0, "upper": greatest}, "of every fleet and year")
        source.note("each yearly F starts from the F that takes its catch, and not from a given value.", "the F method")
    for row in rows.to_dict("records"):
        target = Target("fleet_f", f"{source.fleets[row['fleet']]}_{row['year']}", log=True)
        is_saved = pd.notna(row["saved"])
        if not row["estimated"]:
            value = row["saved"] if is_saved and source.model.starter.starts_from_saved else row["start"]
            parameters.add_fixed(target, value, (0.0, greatest))
        elif is_saved:
            parameters.saved[target.key] = row["saved"]


def _catch_se(source: Source, fleet: int) -> dict[int, float] | float | None:
    """Pope's method takes the catch exactly, and so has no use for it."""
    fishing = source.control.fishing
    if fishing.method == POPE:
        return None
    rows = source.data.catches.query("fleet == @fleet and catch > 0").set_index("year")
    replaced = fishing.parameters.query("fleet == @fleet").set_index("year")["catch_se"]
    by_year = steps(rows["se"].to_dict() | replaced.abs().to_dict())
    return by_year if len(by_year) > 1 else next(iter(by_year.values()), None)
