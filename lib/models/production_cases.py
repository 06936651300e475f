"""From an assessment's settings and tables to fitted surplus production models."""

from dataclasses import dataclass

import numpy as np

from lib.catch.history import catch_history
from lib.catch_rates.abundance import abundance_index
from lib.estimation.profiles import Profile, profile
from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError
from lib.inputs.names import listed, year_ranges
from lib.inputs.settings.whole import SurplusProductionSettings
from lib.models import model_data
from lib.models.cases import Case, FittedCase, build_cases
from lib.models.protocol import SettingError, fit_model
from lib.models.surplus_production import SurplusProduction

PROFILE_POINTS = 25
HIGH_FIRST_DEPLETION = 1.25


@dataclass(frozen=True)
class ProductionFit(FittedCase[SurplusProduction]):
    r_profile: Profile | None  # None where r is fixed

    def cautions(self) -> list[str]:
        """Weaknesses of a converged fit that its standard errors hide."""
        if not self.fit.converged:
            return []
        cautions = self.size_cautions("k_t")
        if self.r_profile and None in (self.r_profile.lower, self.r_profile.upper):
            side = "lower" if self.r_profile.lower is None else "upper"
            cautions.append(f"The data set no {side} limit on r, so the intervals are too narrow.")
        if self.model.settings.initial_biomass == "estimate":
            first = np.max(self.fit.value("initial_depletion"))
            if first > HIGH_FIRST_DEPLETION:
                cautions.append(
                    f"The stock starts at up to {first:.0%} of its unfished size, which suggests that the early index "
                    "fell for some reason other than the catch."
                )
        return cautions


def production_cases(assessment: Assessment) -> dict[str, Case[SurplusProduction]]:
    history, table = catch_history(assessment), abundance_index(assessment, "the surplus production model")
    cut = assessment.final_year is not None

    def build(settings: SurplusProductionSettings) -> tuple[SurplusProduction, model_data.RestsOn]:
        index = model_data.select_index(settings, history, table)
        catch_t, rests_on = model_data.model_catch(settings, history, by_region=index["region"].any())
        if unindexed := [region for region in catch_t if region and region not in set(index["region"])]:
            cause = f"there is no index for {listed(unindexed)}. Add one, or use the model's merge_regions or regions."
            raise InputError(table.problem(cause, column="region"))
        if settings.initial_biomass == "equilibrium" and settings.equilibrium_years:
            model_data.within_catch_years(settings.equilibrium_years, history, cut, ("equilibrium_years",))
        if step := settings.biomass_step:
            if step.year <= history.years[0] or (step.year > history.years[-1] and not cut):
                raise SettingError(("biomass_step", "year"), f"this must lie in {year_ranges(history.years[1:])}.")
            for region in step.regions or []:
                model_data.match_region(region, list(catch_t), ("biomass_step", "regions"))
        model = SurplusProduction(settings, catch_t, index)
        model_data.check_enough_index(settings, index, model.parameters(), table)
        return model, rests_on | {f"{table.title}, {year_ranges(index['year'])}": table.basis}

    return build_cases(assessment, "surplus_production", build)


def fit_case(case: Case[SurplusProduction]) -> ProductionFit:
    """Fit, then profile r. The profile doubles as a wider search, and its fit is kept if it finds a better one."""
    fitted = fit_model(case.model)
    r = fitted.objective.space.by_key["r"]
    if r.fixed:
        return ProductionFit(case.name, case.model, case.rests_on, fitted, None)
    values = np.geomspace(r.lower or r.upper / 1000, r.upper, PROFILE_POINTS)
    r_profile = profile(fitted, "r", values, lambda parameters, starts: fit_model(case.model, parameters, starts))
    return ProductionFit(case.name, case.model, case.rests_on, r_profile.best, r_profile)
