"""From an assessment's settings and tables to fitted surplus production models."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from lib.catch.history import CatchHistory, catch_history
from lib.catch.series import UNLOCATED
from lib.catch_rates.abundance import abundance_index
from lib.estimation.fitting import Fit
from lib.estimation.parameters import Parameter
from lib.estimation.profiles import RISE_95, Profile, profile
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import InputError, suggest
from lib.inputs.names import listed, slug, year_ranges
from lib.inputs.settings import SurplusProductionSettings
from lib.inputs.tables import Table
from lib.models.protocol import SettingError, fit_model
from lib.models.surplus_production import SurplusProduction

MODEL = "surplus_production"
PROFILE_POINTS = 25
HIGH_FIRST_DEPLETION = 1.25


@dataclass(frozen=True)
class Case:
    name: str  # empty for the base case
    model: SurplusProduction
    rests_on: dict[str, Basis]  # each input, in words

    @property
    def title(self) -> str:
        return self.model.settings.title or self.name or "Base case"

    @property
    def basis(self) -> Basis:
        return weakest(*self.rests_on.values())


@dataclass(frozen=True)
class FittedCase(Case):
    fit: Fit
    r_profile: Profile | None  # None where r is fixed

    def cautions(self) -> list[str]:
        """Weaknesses of a converged fit that its standard errors hide."""
        if not self.fit.converged:
            return []
        cautions = []
        if self.r_profile and None in (self.r_profile.lower, self.r_profile.upper):
            side = "lower" if self.r_profile.lower is None else "upper"
            cautions.append(f"The data set no {side} limit on r, so the intervals are too narrow.")
        sizes = [parameter for parameter in self.fit.parameters if parameter.name == "k_t"]
        unlimited = [region for region, k_t in zip(self.model.regions, sizes, strict=True) if self._unlimited(k_t)]
        if unlimited:
            where = f" in {listed(unlimited)}" if any(unlimited) else ""
            cautions.append(
                f"The data set no upper limit on the size of the stock{where}, so the intervals for biomass and MSY "
                "end too low."
            )
        if self.model.settings.initial_biomass == "estimate":
            first = np.max(self.fit.value("initial_depletion"))
            if first > HIGH_FIRST_DEPLETION:
                cautions.append(
                    f"The stock starts at up to {first:.0%} of its unfished size, which suggests that the early index "
                    "fell for some reason other than the catch."
                )
        return cautions

    def _unlimited(self, size: Parameter) -> bool:
        """Whether the 95% profile interval of a parameter reaches its upper bound."""
        if not size.free:
            return False
        held = [replace(p, start=p.upper, fixed=True) if p == size else p for p in self.fit.parameters]
        largest = fit_model(self.model, held, [self.fit.end_point])
        return largest.negative_log_likelihood - self.fit.negative_log_likelihood < RISE_95


def production_cases(assessment: Assessment) -> dict[str, Case]:
    """Every case, validated against the data but not fitted."""
    history, table = catch_history(assessment), abundance_index(assessment, "the surplus production model")
    cases = {}
    for name, settings in assessment.cases(MODEL).items():
        try:
            model = _build(settings, history, table, cut=assessment.final_year is not None)
        except SettingError as error:
            raise assessment.error((MODEL, *(("cases", name) if name else ()), *error.place), error.cause) from None
        cases[name] = Case(name, model, _rests_on(model, history, table))
    return cases


def fit_case(case: Case) -> FittedCase:
    """Fit, then profile r. The profile doubles as a wider search, and its fit is kept if it finds a better one."""
    fitted = fit_model(case.model)
    r = fitted.objective.space.by_key["r"]
    if r.fixed:
        return FittedCase(case.name, case.model, case.rests_on, fitted, None)
    values = np.geomspace(r.lower or r.upper / 1000, r.upper, PROFILE_POINTS)
    r_profile = profile(fitted, "r", values, lambda parameters, starts: fit_model(case.model, parameters, starts))
    return FittedCase(case.name, case.model, case.rests_on, r_profile.best, r_profile)


def _build(settings: SurplusProductionSettings, history: CatchHistory, table: Table, cut: bool) -> SurplusProduction:
    index = _select_index(settings, history, table)
    indexed = [region for region in index["region"].unique() if region]
    catch_t = history.by_region_t
    if (settings.regions or ("separate" if indexed else "pooled")) == "pooled":
        catch_t = catch_t.sum(axis=1).to_frame(UNLOCATED)
    elif not history.regions and len(indexed) > 1:
        cause = f"the index is by region and the catch is not. Set {MODEL}.regions to pooled, or split the catch."
        raise InputError(table.problem(cause, column="region"))
    elif unindexed := [region for region in history.regions if region not in indexed]:
        cause = f"there is no index for {listed(unindexed)}. Add one, or set {MODEL}.regions to pooled."
        raise InputError(table.problem(cause, column="region"))
    if not catch_t.any(axis=None):
        raise SettingError((), "the catch is zero in every year, so nothing shows how large the stock is.")

    if settings.index_sd in ("cv", "cv-plus-extra") and "cv" not in index:
        raise SettingError(("index_sd",), f"this needs a column cv in {table.settings.file}.")
    if settings.initial_biomass == "equilibrium" and settings.equilibrium_years:
        wanted = [year for year in settings.equilibrium_years if year <= history.years[-1] or not cut]
        if not wanted or not set(wanted) <= set(history.years):
            raise SettingError(("equilibrium_years",), f"the catch covers only {year_ranges(history.years)}.")
    if step := settings.biomass_step:
        if step.year <= history.years[0] or (step.year > history.years[-1] and not cut):
            raise SettingError(("biomass_step", "year"), f"this must lie in {year_ranges(history.years[1:])}.")
        for region in step.regions or []:
            if catch_t.columns[0] == UNLOCATED:
                raise SettingError(("biomass_step", "regions"), "this model does not keep regions separate.")
            if slug(region) not in map(slug, catch_t):
                raise SettingError(
                    ("biomass_step", "regions"), f"unknown region '{region}'. {suggest(region, catch_t)}"
                )
    model = SurplusProduction(settings, catch_t, index)
    _check_enough_data(model, table)
    return model


def _select_index(settings: SurplusProductionSettings, history: CatchHistory, table: Table) -> pd.DataFrame:
    index = table.rows.assign(region=table.rows.get("region", ""), series=table.rows.get("series", ""))
    names = [name for name in index["series"].unique() if name]
    if settings.index_series:
        for name in settings.index_series:
            if slug(name) not in map(slug, names):
                raise SettingError(("index_series",), f"unknown series '{name}'. {suggest(name, names)}")
        index = index[index["series"].map(slug).isin(list(map(slug, settings.index_series)))]
    index = index[~index["year"].isin(settings.exclude_index_years or [])]
    if index.empty:
        raise InputError(table.problem("no index is left for the model, after excluded and later years are taken out."))
    for row, year in index["year"][~index["year"].isin(history.years)].items():
        cause = (
            f"there is an index for {year}, but the catch covers {year_ranges(history.years)}. "
            f"Add the catch, or list the year in {MODEL}.exclude_index_years."
        )
        raise InputError(table.problem(cause, row, "year"))
    for row, region in index["region"].items():
        if region and history.regions and region not in history.regions:
            cause = f"unknown region '{region}': it has no catch. {suggest(region, history.regions)}"
            raise InputError(table.problem(cause, row, "region"))
    order = {region: i for i, region in enumerate(history.regions)}
    return index.assign(order=index["region"].map(order)).sort_values(["series", "order", "region", "year"])


def _check_enough_data(model: SurplusProduction, table: Table) -> None:
    """A series that the model can pass through exactly would get a scatter of zero, and outweigh all else."""
    free = [parameter for parameter in model.parameters() if parameter.free and parameter.name != "extra_variance"]
    groups = model.index.groupby("series") if model.index_sd == "by-series" else [("", model.index)]
    for series, rows in groups:
        regions = set(rows["region"].map(slug))
        unknowns = sum(p.label is None or p.label in regions or "" in regions for p in free)
        unknowns += rows.groupby(["series", "region"]).ngroups
        if len(rows) <= unknowns + 1:
            advice = f" Give CVs, or set {MODEL}.index_sd to shared." if model.index["series"].nunique() > 1 else ""
            what = f"the series {series}" if series else "the index"
            cause = f"{what} has {len(rows)} usable values, too few to estimate {unknowns} numbers and its scatter."
            raise InputError(table.problem(cause + advice))


def _rests_on(model: SurplusProduction, history: CatchHistory, table: Table) -> dict[str, Basis]:
    filled = [year for year in history.years if history.basis([year]) == Basis.ASSUMED]
    by_rule = f", with rules filling in part or all of {len(filled)} of those years" if filled else ""
    inputs = {f"Catch, {year_ranges(history.years)}{by_rule}": history.basis()}
    if len(model.regions) > 1:
        inputs[f"The split of the catch among {len(model.regions)} regions"] = history.basis(by_region=True)
    inputs[f"{table.title}, {year_ranges(model.index['year'])}"] = table.basis
    titles = {parameter.key: str(parameter) for parameter in model.parameters()}
    for key, entry in model.settings.parameters.items():
        name, source = titles.get(key, key), f". Source: {entry.source}" if entry.source else ""
        if entry.fixed is not None:
            inputs[f"A fixed value of {entry.fixed:g} for {name}{source}"] = entry.basis
        elif entry.prior:
            inputs[f"A {entry.prior.distribution} prior on {name}, around {entry.prior.median:g}{source}"] = entry.basis
        elif entry.tied:
            inputs[f"One value for both {name} and {titles.get(entry.tied, entry.tied)}{source}"] = entry.basis
    return inputs
