"""Fishing mortality under other spreads of effort over areas, and the spread that allows the most fishing."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import optimize

from lib.biology.schedules import biology_of
from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import InputError, suggest
from lib.inputs.names import slug
from lib.inputs.tables.cross_checks import crossed, matched, refuse
from lib.management.per_recruit_points import check_stock, f_at_slope, per_recruit
from lib.surveys.study import (
    CHAPTER,
    PUBLISHED_TABLES,
    SpeciesStudy,
    mean_efforts,
    published_f,
    species_studies,
    study_of,
)

OPTION_TABLES = ("area_effort", "area_catch_rates", "effort_options")


def f_per_hour(present_f: pd.Series, catch_rates: pd.DataFrame, present_hours: pd.Series) -> pd.DataFrame:
    """c = F₀ u / Σ u E₀, by species and area, so that any other effort E gives F = Σ c E.

    Args:
        present_f: F₀, per year, by species.
        catch_rates: u, in any unit, with species down and areas across.
        present_hours: E₀, by area.
    """
    return catch_rates.mul(present_f / (catch_rates @ present_hours[catch_rates.columns]), axis=0)


def best_spread(per_hour: pd.DataFrame, limits: pd.Series, most_hours: pd.Series | None = None) -> pd.Series | None:
    """The hours by area that maximise Σ E with Σ c E ≤ each species' limit. None if nothing limits some area."""
    bounds = [(0, None if most_hours is None else most_hours[area]) for area in per_hour]
    # Each limit is scaled to one, so that the solver's tolerance is a relative one.
    shares = per_hour.div(limits, axis=0)
    scale = shares.to_numpy().max()
    solved = optimize.linprog(-np.ones(len(bounds)), shares / scale, np.full(len(limits), 1 / scale), bounds=bounds)
    return pd.Series(solved.x, per_hour.columns) if solved.success else None


@dataclass(frozen=True)
class OptionInputs:
    """The tables of the options for effort, checked against each other."""

    present_hours: pd.Series  # by area
    hours: pd.DataFrame  # by option and area
    catch_rates: pd.DataFrame  # by species, in the areas that have any
    given: pd.DataFrame  # f, f01 and f01_lower by species; blank where they are to be computed
    most_hours: pd.Series


def read_options(assessment: Assessment) -> OptionInputs | None:
    """None if the folder has none of the tables."""
    if not {*OPTION_TABLES, "reference_f"} & set(assessment.tables):
        return None
    present, rates, options = (assessment.table(name, CHAPTER) for name in OPTION_TABLES)
    present_hours = present.rows.set_index("area")["effort_hours"]
    areas = list(present_hours.index)
    rate_rows, option_rows = (t.rows.assign(area=matched(t, "area", areas, "area_effort")) for t in (rates, options))
    hours = crossed(options, option_rows, "option", "area", "effort_hours", areas)
    surveyed = [area for area in areas if area in set(rate_rows["area"])]
    catch_rates = crossed(rates, rate_rows, "species", "area", "catch_rate", surveyed)
    unfished = rate_rows["species"].map(catch_rates @ present_hours[surveyed] == 0)
    refuse(rates, unfished, "catch_rate", "this species meets no present effort, so its F cannot be scaled.")
    given = pd.DataFrame()
    if table := assessment.tables.get("reference_f"):
        given = table.rows.set_index(matched(table, "species", catch_rates.index, "area_catch_rates"))
    given = given.reindex(index=catch_rates.index, columns=["f", "f01", "f01_lower"]).astype(float)
    if table:
        odd = given["f01_lower"].notna() & ~(given["f01_lower"] <= given["f01"])
        if odd.any():
            raise InputError(table.problem(f"{odd.idxmax()} needs an f01 at least as large.", column="f01_lower"))
    most_hours = np.maximum(hours.max(), present_hours)[surveyed]
    spellings = {slug(area): area for area in surveyed}
    for area, most in assessment.settings.effort_mortality.most_hours.items():
        if slug(area) not in spellings:
            cause = f"there are no catch rates for this area. {suggest(area, surveyed)}"
            raise assessment.error(("effort_mortality", "most_hours", area), cause)
        most_hours[spellings[slug(area)]] = most
    return OptionInputs(present_hours, hours, catch_rates, given, most_hours)


@dataclass(frozen=True)
class Options:
    """Each species' present F and its limit, from which follows the F of any spread of effort."""

    inputs: OptionInputs
    species: pd.DataFrame  # f, f01, f01_lower, and own_f01 from this book's yield per recruit; blank if not determined
    f_basis: Basis
    basis: Basis  # of F against F0.1
    own_f01_basis: Basis

    @property
    def problem(self) -> str:
        unknown = self.species[["f", "f01"]].isna().any(axis=1)
        return f"F or F0.1 is not determined for {', '.join(unknown.index[unknown])}" if unknown.any() else ""

    @property
    def capped_basis(self) -> Basis:
        return weakest(self.basis, Basis.ASSUMED)

    @property
    def per_hour(self) -> pd.DataFrame:
        return f_per_hour(self.species["f"], self.inputs.catch_rates, self.inputs.present_hours)

    def f(self, hours: pd.DataFrame) -> pd.DataFrame:
        """By species and option, from hours by option and area."""
        return self.per_hour @ hours[self.per_hour.columns].T

    def best(self, limit: str = "f01", capped: bool = True) -> pd.Series | None:
        """The most hours, by area, that keep every species' F within this column of `species`."""
        if self.problem or self.species[limit].isna().any():
            return None
        return best_spread(self.per_hour, self.species[limit], self.inputs.most_hours if capped else None)


def effort_options(assessment: Assessment, studies: dict[str, SpeciesStudy]) -> Options | None:
    """F and F0.1 are as `reference_f` gives them, or else from the logistic fit and from yield per recruit."""
    if (inputs := read_options(assessment)) is None:
        return None
    species, table = inputs.given.assign(own_f01=np.nan), assessment.tables.get("reference_f")
    given = table.basis if table else Basis.OBSERVED
    f_bases, limit_bases, own_bases = [assessment.tables[name].basis for name in OPTION_TABLES], [], []
    for name, row in inputs.given.iterrows():
        study, stock = study_of(studies, name), biology_of(assessment, name, len(species))
        f_bases.append(study.curve_basis if study and np.isnan(row["f"]) else given)
        if study and np.isnan(row["f"]):
            species.loc[name, "f"] = study.curve.values.get("full_f", np.nan)
        wanted = np.isnan(row["f01"]) or "per_recruit" in assessment.chapters
        usable = stock and wanted and (study or stock.has_selectivity)
        if stock and usable and (cases := per_recruit(stock, study).schedules):
            # F here is that of fully selected fish, whichever ages the per-recruit chapter averages over.
            own = [(f_at_slope(case, 0.1) or np.nan) * case.selectivity.max() for case in cases.values()]
            species.loc[name, "own_f01"] = own[0]
            own_bases.append(cases[""].basis)
            if np.isnan(row["f01"]):
                species.loc[name, ["f01", "f01_lower"]] = own[0], min(own) if len(own) > 1 else np.nan
                limit_bases.append(cases[""].basis)
        if not np.isnan(row["f01"]):
            limit_bases.append(given)
    return Options(inputs, species, weakest(*f_bases), weakest(*f_bases, *limit_bases), weakest(*f_bases, *own_bases))


def check_effort_mortality(assessment: Assessment) -> None:
    """Raise InputError unless every species has, or can be given, an F and an F0.1. Nothing is fitted."""
    tables = set(assessment.tables)
    studies, inputs = species_studies(assessment), read_options(assessment)
    if published := set(PUBLISHED_TABLES) & tables:
        published_f(assessment)
    if {"grids", "grid_catch_rates"} & tables or not (published or inputs):
        mean_efforts(assessment)
    if inputs is None:
        return
    cut_short = "tows" in tables and not studies  # by a final year before the second survey
    for name, row in inputs.given.iterrows():
        study, stock = study_of(studies, name), biology_of(assessment, name, len(inputs.given))
        if np.isnan(row["f"]) and not study and not cut_short:
            raise assessment.error(("tables",), f"{name} needs surveys, or its f in a table named 'reference_f'.")
        if np.isnan(row["f01"]) and not cut_short:
            if stock is None:
                raise assessment.error(("per_recruit",), f"{name} needs its biology here, or its f01 in 'reference_f'.")
            check_stock(stock, study)
