"""A worked value for each main equation of the population models, from the case that leads the chapter."""

import functools
from collections.abc import Callable
from contextlib import suppress

import numpy as np

from lib.estimation.fitting import NotDeterminedError
from lib.models.integrated.conventions import conventions_of
from lib.observations.observation import series_names
from lib.report.page import Page
from lib.report.result import Result
from lib.report.worked import worked

BEVERTON_HOLT = "{R0} × {k} × {E} ÷ (1 + ({k} − 1) × {E}) × exp({e})"


def if_determined(section: Callable[[Page, Result], None]) -> Callable[[Page, Result | None], None]:
    """There is no worked value without a converged fit, or where the data do not determine one of its numbers."""

    @functools.wraps(section)
    def guarded(page: Page, result: Result | None) -> None:
        if result and result.converged:
            with suppress(NotDeterminedError):
                section(page, result)

    return guarded


def _last_fished(result: Result) -> int:
    catch_t = result.catch_t.sum(axis=1)
    return int(catch_t.index[catch_t > 0][-1])


def _where(result: Result, unit: int) -> str:
    """Such as ' for North'. It is empty for a stock of one unit."""
    return f" for {result.units[unit]}" if len(result.units) > 1 else ""


@if_determined
def production(page: Page, result: Result) -> None:
    """A year's change in the biomass of the region with the greatest catch."""
    year, stock = _last_fished(result), result.run.dynamics
    happened = result.run.years[year]
    at = int(happened.landed_t[0].argmax())
    numbers = {"B": happened.biomass_t[at], "r": result.value("r"), "K": stock.k_t[at], "C": happened.landed_t[0, at]}
    arithmetic = "{B} + {r} ÷ {p} × {B} × (1 − ({B} ÷ {K})^{p}) − {C}"
    if result.settings.form == "fox":
        arithmetic = "{B} + {r} × {B} × ln({K} ÷ {B}) − {C}"
    elif result.settings.form == "schaefer":
        arithmetic = "{B} + {r} × {B} × (1 − {B} ÷ {K}) − {C}"
    subject, end_t = f"The biomass{_where(result, at)} at the end of {year}", (stock.k_t * happened.end)[at]
    worked(page, result.basis, subject, arithmetic, end_t, "t", p=stock.shape, **numbers)


@if_determined
def production_msy(page: Page, result: Result) -> None:
    """MSY from r, K and the shape."""
    arithmetic = "{r} ÷ (1 + {p}) × {K} × (1 + {p})^(−1 ÷ {p})"
    if result.settings.form == "fox":
        arithmetic = "{r} × {K} × exp(−1)"
    elif result.settings.form == "schaefer":
        arithmetic = "{r} ÷ 2 × {K} ÷ 2"
    numbers = {"r": result.value("r"), "K": result.value("k_t"), "p": result.run.dynamics.shape}
    worked(page, result.basis, "MSY", arithmetic, result.value("msy_t"), "t a year", **numbers)


@if_determined
def index_residual(page: Page, result: Result) -> None:
    """The latest index value that may be published, against its fit."""
    rows = result.index().assign(sd=result.index_sd())
    if (rows := rows[~rows["withheld"].astype(bool)]).empty:
        return
    row = rows.assign(name=series_names(rows)).sort_values("year", kind="stable").iloc[-1]
    series = f" for {page.assessment.for_readers(row['name'])}" if len(set(series_names(rows))) > 1 else ""
    subject = f"The residual of the index{series} in {row['year']}, from its observed and fitted values,"
    numbers = {"I": row["index"], "fit": row["fitted"], "sd": row["sd"]}
    worked(page, result.basis, subject, "ln({I} ÷ {fit}) ÷ {sd}", None, "standard deviations", **numbers)


@if_determined
def continuous_growth(page: Page, result: Result) -> None:
    """The state-space production model's rate of growth at the latest biomass."""
    numbers = {"r": result.value("r"), "n": result.value("shape_n"), "b": result.value("depletion")}
    subject = "At the latest biomass, the rate of growth before fishing and process error"
    worked(page, result.basis, subject, "{r} ÷ ({n} − 1) × (1 − {b}^({n} − 1))", None, "a year", **numbers)


@if_determined
def stochastic_msy(page: Page, result: Result) -> None:
    """MSY with process error, from the reference points without it."""
    numbers = {
        "F": result.value("deterministic_msy_fishing_mortality"),
        "B": result.value("deterministic_msy_biomass_t"),
        "n": result.value("shape_n"),
        "sd": result.value("process_sd"),
    }
    arithmetic = "{F} × {B} × (1 − {n} × {sd}^2 ÷ 2 ÷ (1 − (1 − {F})^2))"
    worked(page, result.basis, "MSY", arithmetic, result.value("msy_t"), "t a year", **numbers)


@if_determined
def harvest_rate(page: Page, result: Result) -> None:
    """The greatest catch of any fleet and unit in the last year, over the biomass that it could be taken from."""
    year = _last_fished(result)
    happened = result.run.years[year]
    fleet, unit = np.unravel_index(happened.landed_t.argmax(), happened.landed_t.shape)
    whose = " of the fleet with the greatest catch" if len(happened.landed_t) > 1 else ""
    subject = f"The harvest rate{whose}{_where(result, int(unit))} in {year}"
    numbers = {"C": happened.landed_t[fleet, unit], "B": happened.exploitable_t[fleet, unit]}
    worked(page, result.basis, subject, "{C} ÷ {B}", happened.rate[fleet, unit], **numbers)


@if_determined
def pulse_survival(page: Page, result: Result) -> None:
    """The survivors of the age that supplies the most fish to the last year's greatest catch."""
    year = _last_fished(result)
    happened = result.run.years[year]
    unit = int(happened.landed_t[0].argmax())
    fish, vulnerable = happened.numbers[:, 0, unit], happened.fishery.gear.killed[0, :, 0, unit]
    age = int((fish * vulnerable).argmax())
    mortality = np.broadcast_to(happened.fishery.natural_mortality, happened.numbers.shape)[age, 0, unit]
    whose = "females" if happened.numbers.shape[1] > 1 else "fish"
    subject = f"The number of {whose} of age {age}{_where(result, unit)} that survive a year from the middle of {year}"
    if result.model == "multi_stock":
        subject += ", with any foreign fishing added to M,"
    numbers = {"N": fish[age], "S": vulnerable[age], "U": happened.rate[0, unit], "M": mortality}
    arithmetic = "{N} × (1 − {S} × {U}) × exp(−{M})"
    worked(page, result.basis, subject, arithmetic, happened.survivors[age, 0, unit], **numbers)


@if_determined
def recruits(page: Page, result: Result) -> None:
    """The largest unit's last year class that deviates from the curve, or else its last."""
    if (rows := result.spawners_and_recruits()).empty:
        return
    unit = int(rows["unfished_recruits"].argmax())
    rows = rows.iloc[unit :: len(result.units)]
    deviating = rows[rows["strength"] != 1]
    row = (deviating if len(deviating) else rows).iloc[-1]
    numbers = {"R0": row["unfished_recruits"], "k": row["compensation"], "E": row["spawning"]}
    subject, fish = f"Recruitment{_where(result, unit)} in {row['year']}", row["recruits"] * row["unfished_recruits"]
    worked(page, result.basis, subject, BEVERTON_HOLT, fish, "fish", e=np.log(row["strength"]), **numbers)


@if_determined
def individual_growth(page: Page, result: Result) -> None:
    """The length at age one of a fish whose length at age zero and asymptote are the means."""
    numbers = {"K": result.value("k_per_year"), "Linf": result.value("asymptote_cm")}
    arithmetic = "exp(−{K}) × {L0} + (1 − exp(−{K})) × {Linf}"
    first_cm = result.value("length_age0_cm")
    worked(page, result.basis, "The mean length at age 1", arithmetic, None, "cm", L0=first_cm, **numbers)


@if_determined
def integrated_catch(page: Page, result: Result) -> None:
    """What the fleet with the greatest landings takes from its main age and sex in the last year."""
    year = _last_fished(result)
    happened = result.run.years[year]
    fleet = int(happened.landed_t[:, 0].argmax())
    each_t = happened.fishery.gear.landed_t[fleet, ..., 0]
    landed_t = happened.rate[fleet, 0] * happened.mean_numbers[..., 0] * each_t
    age, sex = np.unravel_index(landed_t.argmax(), landed_t.shape)
    numbers = {"F": happened.rate[fleet, 0], "N": happened.numbers[age, sex, 0] / 1000, "v": 1000 * each_t[age, sex]}
    if result.settings.fishing.method == "pope":
        arithmetic = "{F} × {N} × exp(−{M} ÷ 2) × {v}"
        numbers["M"] = np.broadcast_to(happened.fishery.natural_mortality, happened.numbers.shape)[age, sex, 0]
    else:
        arithmetic = "{F} × {N} × (1 − exp(−{Z})) ÷ {Z} × {v}"
        numbers["Z"] = -np.log(happened.survival[age, sex, 0])
    whose = ("females", "males")[sex] if landed_t.shape[1] > 1 else "fish"
    subject = f"With numbers in thousands and weight in kg, the largest fleet's catch of {whose} of age {age} in {year}"
    worked(page, result.basis, subject, arithmetic, landed_t[age, sex], "t", **numbers)


@if_determined
def integrated_recruits(page: Page, result: Result) -> None:
    """The last year's recruits, as the curve times the multiplier that holds any deviation, adjustment and regime."""
    year = int(result.frame("recruits")["year"].iloc[-1])
    spawning = result.frame("biomass_t").set_index("year")["value"][year]
    numbers = {
        "h": result.value("steepness"),
        "R0": result.value("unfished_recruits"),
        "S0": result.value("unfished_biomass_t"),
        "S": spawning + conventions_of(result.settings).added_spawning,
        "m": result.run.recruitment.in_year(year),
    }
    arithmetic = "4 × {h} × {R0} × {S} ÷ ((1 − {h}) × {S0} + (5 × {h} − 1) × {S}) × {m}"
    subject = f"With the year's multiplier of the curve as the last term, recruitment in {year}"
    worked(page, result.basis, subject, arithmetic, result.value("recruits"), "fish", **numbers)


@if_determined
def equilibrium_recruits(page: Page, result: Result) -> None:
    """Recruitment at MSY, from the spawning potential ratio there."""
    numbers = {"R0": result.value("unfished_recruits"), "h": result.value("steepness"), "phi": result.value("msy_spr")}
    arithmetic = "{R0} × (4 × {h} − (1 − {h}) ÷ {phi}) ÷ (5 × {h} − 1)"
    worked(page, result.basis, "Recruitment at MSY", arithmetic, None, "fish", **numbers)


def _main_age(result: Result) -> tuple[int, int, int]:
    """The last year with a catch, and the age with the most spawning biomass then, with that age's position."""
    year, known = _last_fished(result), result.run.dynamics.states.design
    at, row = known.schedules, year - known.years[0]
    position = int((result.run.dynamics.states.numbers[row] * at.maturity[row] * at.stock_weight_kg[row]).argmax())
    return year, known.ages[position], position


@if_determined
def catch_at_age(page: Page, result: Result) -> None:
    """The catch equation and the spawning biomass, for one age in the last year with a catch."""
    states, (year, age, position) = result.run.dynamics.states, _main_age(result)
    cell, known = (year - states.design.years[0], position), states.design.schedules
    numbers = {"N": states.numbers[cell], "F": states.f[cell], "M": known.natural_mortality[cell]}
    subject = f"Before any multiplier, the catch at age {age} in {year}"
    arithmetic = "{F} ÷ ({F} + {M}) × (1 − exp(−{F} − {M})) × {N}"
    worked(page, result.basis, subject, arithmetic, None, "thousand fish", **numbers)
    numbers |= {"p": known.maturity[cell], "w": known.stock_weight_kg[cell]}
    numbers |= {"phi": known.f_before_spawning[cell], "mu": known.m_before_spawning[cell]}
    arithmetic = "{p} × {w} × exp(−{phi} × {F} − {mu} × {M}) × {N}"
    worked(page, result.basis, f"The spawning biomass at age {age} in {year}", arithmetic, None, "t", **numbers)
