"""From a case's settings and the prepared data to a surplus production model."""

from lib.inputs.errors import InputError
from lib.inputs.names import listed, year_ranges
from lib.inputs.settings.whole import SurplusProductionSettings
from lib.models.configuration import SettingError
from lib.models.data.catch import catch_by_region_t, match_region, within_catch_years
from lib.models.data.index import check_enough_values, observed_index, selected_rows
from lib.models.data.prepared import StockData
from lib.models.data.used import Used
from lib.models.surplus_production.model import SurplusProduction
from lib.population.fleets import Landings


def build(settings: SurplusProductionSettings, data: StockData, used: Used) -> SurplusProduction:
    table = data.read_index("the surplus production model")
    rows = selected_rows(settings, data.catch, table)
    catch_t = catch_by_region_t(settings, data.catch, rows["region"].any(), used)
    if unindexed := [region for region in catch_t if region and region not in set(rows["region"])]:
        cause = f"there is no index for {listed(unindexed)}. Add one, or use the model's merge_regions or regions."
        raise InputError(table.problem(cause, column="region"))
    _check_years_and_regions(settings, data, list(catch_t))

    rows = rows.assign(column=catch_t.columns.get_indexer(rows["region"]))
    index = observed_index(rows, table, settings, data.catch, used, timing=0.0, unfished_until=0.0)
    model = SurplusProduction(settings=settings, landings=Landings.of_regions(catch_t), index=index)
    check_enough_values(index, model.parameters(), table)
    return model


def _check_years_and_regions(settings: SurplusProductionSettings, data: StockData, regions: list[str]) -> None:
    years = data.catch.years
    if settings.initial_biomass == "equilibrium" and settings.equilibrium_years:
        within_catch_years(settings.equilibrium_years, data, ("equilibrium_years",))
    if step := settings.biomass_step:
        if step.year <= years[0] or (step.year > years[-1] and not data.is_cut):
            raise SettingError(("biomass_step", "year"), f"this must lie in {year_ranges(years[1:])}.")
        for region in step.regions or []:
            match_region(region, regions, ("biomass_step", "regions"))
