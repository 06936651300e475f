"""Running each sector's rules, and adding up the sectors."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from lib.catch import conversions, filling, regions
from lib.catch.completeness import check_rows, is_listed_as_stopped, unfinished
from lib.catch.series import UNLOCATED, Context, RuleError, Series, Step
from lib.catch_rates.abundance import abundance_index
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import InputError, suggest
from lib.inputs.names import slug
from lib.inputs.settings import catch_history as rules
from lib.inputs.settings.file import Place
from lib.inputs.settings.schema import FIRST_YEAR, LAST_YEAR
from lib.inputs.tables.table import Table

RULES: dict[str, Callable[[Series, Any, Context], list[Step]]] = {
    "read": conversions.read,
    "add": conversions.read,
    "financial_to_calendar": conversions.financial_to_calendar,
    "numbers_to_weight": conversions.numbers_to_weight,
    "species_share": conversions.species_share,
    "dead_discards": conversions.dead_discards,
    "rescale": conversions.rescale,
    "spread_unlocated": regions.spread_unlocated,
    "split_regions": regions.split_regions,
    "constant": filling.constant,
    "carry_forward": filling.carry_forward,
    "interpolate": filling.interpolate,
    "effort_catch_rate": filling.effort_catch_rate,
    "hindcast_ratio": filling.hindcast_ratio,
    "hindcast_trend": filling.hindcast_trend,
    "hindcast_effort": filling.hindcast_effort,
}
ONLY_SECTOR = "all_sectors"


@dataclass(frozen=True)
class CatchHistory:
    years: range
    sectors: dict[str, Series]
    working_series: dict[str, Series]
    by_region_t: pd.DataFrame  # a stock without regions has the one column UNLOCATED
    notes: tuple[str, ...]  # the years that are taken as zero
    warnings: tuple[str, ...] = ()  # those of them that no setting accounts for
    rule_functions: tuple[str, ...] = ()  # the dotted names of the functions that applied its rules

    @property
    def by_sector_t(self) -> pd.DataFrame:
        return pd.DataFrame({name: series.total for name, series in self.sectors.items()})

    @property
    def regions(self) -> list[str]:
        return [region for region in self.by_region_t if region != UNLOCATED]

    def basis(self, years: list[int] | None = None, by_region: bool = False) -> Basis:
        return weakest(*(series.basis(years or self.years, by_region) for series in self.sectors.values()))


def _tables_for(assessment: Assessment, rule: object) -> dict[str, Table]:
    if getattr(rule, "table", None) != "index":
        return assessment.tables
    return assessment.tables | {"index": abundance_index(assessment, "this rule")}


def has_catch(assessment: Assessment) -> bool:
    return bool(assessment.settings.catch_history.sectors) or "catch" in assessment.tables


def catch_history(assessment: Assessment) -> CatchHistory:
    """The catch of every sector, year and region: by the settings' rules, or else as the `catch` table has it."""
    settings = assessment.settings.catch_history
    catch_tables = [table for table in assessment.tables.values() if table.kind == "catch"]
    combined = [rule.combined for rule in settings.rules if isinstance(rule, rules.SplitRegions) and rule.combined]
    absences = [check_rows(table, combined, not settings.sectors) for table in catch_tables]
    sector_rules = dict(settings.sectors) or _read_each_sector(assessment)
    read = {getattr(rule, "table", "") for rule in settings.rules}
    unread = {table.name for table in catch_tables if not table.settings.unused} - read
    if unread and settings.sectors:
        raise assessment.error(("tables", min(unread)), "no rule under catch_history reads this table.")
    recipes = {**settings.series, **sector_rules}
    years = _span(assessment, recipes)
    built = _apply_rules(assessment, recipes, years)

    for name in sector_rules:
        series = built[name]
        if not settings.sectors:
            _fill_with_zeros(series, name, assessment.tables["catch"])
        series.catch = series.catch[series.catch.index.isin(years)]
    sectors = {name: built[name] for name in sector_rules}
    total = pd.concat([series.catch for series in sectors.values()]).groupby(level=0).sum()
    located = [region for region in dict.fromkeys([*assessment.settings.regions, *total]) if region in total]
    located = [region for region in located if region != UNLOCATED and total[region].any()]
    for name, series in sectors.items():
        if fault := unfinished(series, bool(located), combined):
            if settings.sectors:
                stopped = " If nothing was caught then, end its rules with `{rule: constant, catch_t: 0}`."
                advice = stopped if fault.startswith("there is a gap") else ""
                raise assessment.error(_place(assessment, name), fault + advice)
            raise InputError(assessment.tables["catch"].problem(fault))
    working = {name: built[name] for name in settings.series}
    by_region_t = total[located or [UNLOCATED]].rename_axis("year")
    notes = tuple(note for own in absences for note in own.notes)
    warnings = tuple(warning for own in absences for warning in own.warnings)
    used = {rule.rule for rule in settings.rules} or {"read"}
    functions = dict.fromkeys(f"{own.__module__}.{own.__name__}" for rule, own in RULES.items() if rule in used)
    return CatchHistory(years, sectors, working, by_region_t, notes, warnings, tuple(functions))


def _fill_with_zeros(series: Series, sector: str, table: Table) -> None:
    """Give a sector no catch before its first record, and in the later years that `check_rows` has let pass."""
    first = min(series.years, default=series.span[-1] + 1)
    before = list(range(series.span[0], first))
    later = sorted(year for year in set(table.rows["year"]) - set(series.years) if year > first)
    is_stated = table.settings.missing_catch or is_listed_as_stopped(table, sector)
    for years, basis in ((before, Basis.ASSUMED), (later, table.basis if is_stated else Basis.ASSUMED)):
        if years:
            series.steps.append(
                Step("Taken as zero, since no catch is recorded", series.add(pd.Series(0.0, years)), basis)
            )


def _place(assessment: Assessment, name: str) -> Place:
    return ("catch_history", "series" if name in assessment.settings.catch_history.series else "sectors", name)


def _read_each_sector(assessment: Assessment) -> dict[str, list[Any]]:
    rows = assessment.table("catch", "the catch history").rows
    names = {slug(name): name for name in rows["sector"]} if "sector" in rows else {ONLY_SECTOR: None}
    return {key: [rules.Read(rule="read", table="catch", sector=name)] for key, name in names.items()}


def _span(assessment: Assessment, recipes: dict[str, list[Any]]) -> range:
    """From the first to the last calendar year of any recorded catch."""
    recorded: set[int] = set()
    for name, recipe in recipes.items():
        series = Series.empty(range(FIRST_YEAR, LAST_YEAR))
        for position, rule in enumerate(recipe):
            if isinstance(rule, rules.Read) and rule.table:
                recorded.update(series.years)
                series = Series.empty(series.span)
            elif not (isinstance(rule, rules.FinancialToCalendar) and series.financial_years):
                continue
            context = Context(assessment.tables, lambda _: Series.empty(range(0)))
            _apply(assessment, series, rule, context, (*_place(assessment, name), position))
        recorded.update(series.years)
    final_year, first_year = assessment.final_year, assessment.settings.catch_history.first_year
    if not recorded:
        raise assessment.error(("tables",), f"no table records any catch{f' by {final_year}' if final_year else ''}.")
    span = range(first_year or min(recorded), (final_year or max(recorded)) + 1)
    if not span:
        raise assessment.error(("catch_history", "first_year"), "this is after the final year.")
    return span


def _apply_rules(assessment: Assessment, recipes: dict[str, list[Any]], years: range) -> dict[str, Series]:
    built: dict[str, Series] = {}
    started: set[str] = set()

    def build(name: str) -> Series:
        if name not in recipes:
            raise RuleError(f"there is no series or sector '{name}'. {suggest(name, recipes)}")
        if name not in built:
            if name in started:
                raise RuleError(f"'{name}' is needed to build itself.")
            started.add(name)
            series = Series.empty(years)
            for position, rule in enumerate(recipes[name]):
                _apply(
                    assessment,
                    series,
                    rule,
                    Context(_tables_for(assessment, rule), build),
                    (*_place(assessment, name), position),
                )
            built[name] = series
        return built[name]

    return {name: build(name) for name in recipes}


def _apply(assessment: Assessment, series: Series, rule: rules.Rule, context: Context, place: Place) -> None:
    try:
        if not series.years and not isinstance(rule, rules.Read | rules.Constant):
            if assessment.final_year is not None and place[-1] > 0:
                return  # its records start after the final year
            raise RuleError("there is no catch for this rule to work on. Start with a `read` rule.")
        steps = RULES[rule.rule](series, rule, context)
    except RuleError as error:
        raise assessment.error(place, str(error)) from None
    series.steps += [replace(step, source=rule.source or step.source) for step in steps if step.years]
