"""The data that the models fit, prepared once from an assessment: the standardised index, and then the catch."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache, cached_property, partial

from lib.biology.life_history import LifeHistory
from lib.catch.history import CatchHistory, catch_history
from lib.catch_rates.abundance import abundance_index, standardises_its_index, with_stand_in_index
from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError
from lib.inputs.settings.catch_history import CatchHistorySettings
from lib.inputs.settings.file import Place
from lib.inputs.tables.table import Table


@dataclass(frozen=True)
class StockData:
    """Plain, checked tables. A model's builder sees these and its own settings, and nothing else of the folder.

    Attributes:
        catch_rules: The rules of the catch history.
        tables: By name.
        standardised_species: If the index is standardised, each series' target species, or else its own name.
        steepness: That of the `biology` section, if it gives one.
        has_f_points: Whether any reference point is given in F.
        regions: As the settings list them, if they do.
        chapters: Those that the assessment has.
        final_year: The year at which the tables were cut, if they were.
        error: Gives an error the line of a place in the settings.
        for_readers: Gives a key or a species' name as a report prints it.
        read_catch: Builds the catch history, which a model of catches by age does not need.
        read_index: Gives the table `index`, or else standardises the logbook, once, when a model first asks.
        read_biology: Reads the `biology` section, which not every model needs.
    """

    catch_rules: CatchHistorySettings
    tables: dict[str, Table]
    standardised_species: dict[str, str]
    steepness: float | None
    has_f_points: bool
    regions: list[str]
    chapters: set[str]
    final_year: int | None
    error: Callable[[Place, str], InputError]
    for_readers: Callable[[str], str]
    read_catch: Callable[[], CatchHistory]
    read_index: Callable[[str], Table]
    read_biology: Callable[[], LifeHistory]

    @cached_property
    def catch(self) -> CatchHistory:
        return self.read_catch()

    @cached_property
    def biology(self) -> LifeHistory:
        return self.read_biology()

    @property
    def is_cut(self) -> bool:
        """Whether settings may name years, fleets and parameters that lie beyond the data."""
        return self.final_year is not None

    @property
    def has_index(self) -> bool:
        return "index" in self.tables or bool(self.standardised_species)

    def table_with_rows(self, name: str) -> Table | None:
        """None if there is no such table, or if a final year has left it empty."""
        table = self.tables.get(name)
        return table if table and len(table.rows) else None


def prepare(assessment: Assessment, fitted: bool = True) -> StockData:
    """Standardise any logbook and build the catch history.

    Args:
        assessment: A folder that has been read.
        fitted: False takes the nominal catch rate in place of the standardised one, for checks that fit nothing.
    """
    species = {}
    if standardises_its_index(assessment):
        every = assessment.settings.standardisation.for_models
        species = {name: own.species.target if own.species else name for name, own in every.items()}

    @cache
    def with_index() -> Assessment:
        if not species:
            return assessment
        if not fitted:
            return with_stand_in_index(assessment)
        return replace(assessment, tables=assessment.tables | {"index": abundance_index(assessment, "")})

    catch_needs_index = any(getattr(rule, "table", None) == "index" for rule in assessment.settings.catch_history.rules)
    points = assessment.settings.reference_points
    return StockData(
        catch_rules=assessment.settings.catch_history,
        tables=assessment.tables,
        standardised_species=species,
        steepness=assessment.settings.biology.steepness,
        has_f_points=bool(points.target_f or points.limit_f),
        regions=assessment.settings.regions,
        chapters=assessment.chapters,
        final_year=assessment.final_year,
        error=assessment.error,
        for_readers=assessment.for_readers,
        read_catch=lambda: catch_history(with_index() if catch_needs_index else assessment),
        read_index=lambda needed_by: with_index().table("index", needed_by),
        read_biology=partial(LifeHistory, assessment),
    )
