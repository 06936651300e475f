"""The true stocks of a management strategy evaluation, as plain arrays, and an adapter for each population model."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any

import numpy as np
import pandas as pd

from lib.estimation.parameters import Values
from lib.inputs.settings.multi_stock import Links
from lib.models import integrated_dynamics
from lib.models.age_dynamics import Fishing, History, Population, over_ages
from lib.models.age_structured import AgeStructured
from lib.models.integrated import Integrated
from lib.models.multi_stock import MultiStock
from lib.models.stock_layout import Exchange

_BY_YEAR = ("vulnerability", "landed_t", "measure_t")
_SHARED = ("species", "regions", "continuous", "moves", "larvae")


@dataclass(frozen=True)
class OperatingModel:
    """Arrays are by draw, stock and age, or the first one or two of these. An adapter gives one draw, without its axis.

    `vulnerability`, `landed_t` and `measure_t` have the year before all else, and their last year holds from then on.
    """

    species: list[str]  # by stock
    regions: list[str]
    continuous: bool  # fishing goes on all year and spawn recruits at once; otherwise, a pulse and a year's lag
    numbers: np.ndarray  # in the first year simulated
    mortality: np.ndarray  # from all but this fishery, per year
    vulnerability: np.ndarray
    landed_t: np.ndarray  # vulnerability × weight
    measure_t: np.ndarray  # each fish's part of the biomass that the limit refers to
    unfished_t: np.ndarray  # of that biomass
    eggs: np.ndarray
    unfished_eggs: np.ndarray
    unfished_recruits: np.ndarray
    compensation: np.ndarray
    recruitment_sd: np.ndarray
    recruit_strength: np.ndarray  # a lasting multiplier
    bias_correction: np.ndarray  # the share of σ²/2 that is taken from the log deviations
    fishing_mortality: np.ndarray  # in the last year with a catch
    past_t: np.ndarray  # exploitable biomass, by draw, year of the fit and stock
    moves: np.ndarray  # by move: from which stock, and to which
    moving: np.ndarray  # by draw and move
    larvae: np.ndarray  # [i, j] is the share of stock j's eggs that count towards stock i's recruits


def stack(draws: Sequence[OperatingModel]) -> OperatingModel:
    arrays: dict[str, Any] = {
        name: np.ascontiguousarray(np.stack([getattr(draw, name) for draw in draws], int(name in _BY_YEAR)), float)
        for name in (field.name for field in fields(OperatingModel))
        if name not in _SHARED
    }
    return replace(draws[0], **arrays)


def _apart(count: int) -> dict[str, Any]:
    return {"moves": np.zeros((0, 2), np.int64), "moving": np.zeros(0), "larvae": np.eye(count)}


def _one_more_year(catch_t: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(0.0, [catch_t.index[-1] + 1], catch_t.columns)


def _pulse(population: Population, fishing: list[Fishing], history: History, catch_t: pd.DataFrame) -> dict[str, Any]:
    """What the models that take their catch at mid-year have in common. `history` runs a year past the catch."""
    ones, past = np.ones(catch_t.shape[1]), slice(-len(catch_t) - 1, -1)
    return {
        "continuous": False,
        "numbers": history.numbers[-1].T,
        "mortality": -np.log(population.survival) * ones,
        "vulnerability": np.stack([year.vulnerability.T for year in fishing]),
        "landed_t": np.stack([year.exploitable_t.T for year in fishing]),
        "eggs": population.eggs.T,
        "unfished_recruits": population.unfished_recruits,
        "compensation": population.compensation * ones,
        "recruit_strength": 1.0,
        "bias_correction": 0.0,
        "fishing_mortality": -np.log1p(-history.harvest_rate[past][catch_t.to_numpy().any(axis=1)][-1]),
        "past_t": history.exploitable_t[past],
    }


def multi_stock(model: MultiStock, values: Values, noise: np.ndarray, links: Links | None = None) -> OperatingModel:
    run = model.run_on(values, _one_more_year(model.stock_catch_t), noise)
    exchange = Exchange.of(links, model.layout) if links else model.exchange
    arrays = _pulse(run.population, [run.fishing], run.history, model.stock_catch_t)
    arrays["mortality"] += exchange.foreign_mortality - model.exchange.foreign_mortality
    return OperatingModel(
        model.layout.species,
        model.layout.regions,
        measure_t=arrays["landed_t"],
        unfished_t=run.unfished_t,
        unfished_eggs=exchange.larvae @ over_ages(run.unfished, model.eggs),
        recruitment_sd=model.recruitment_sd(values),
        moves=exchange.moves,
        moving=exchange.moving(run.host_recruits),
        larvae=exchange.larvae,
        **arrays,
    )


def age_structured(model: AgeStructured, values: Values, noise: np.ndarray) -> OperatingModel:
    run, sd = model.run_on(values, _one_more_year(model.catch_t), noise)
    # A shift in vulnerability lasts until the fish that it reached have grown old.
    shift, first = model.settings.vulnerability_shift, model.years[-1] + 1
    last = max(first, shift.year + len(model.biology.ages)) if shift else first
    fishing = model.vulnerability(values, run.population, np.arange(first, last + 1))[1]
    arrays, measure = _pulse(run.population, fishing, run.history, model.catch_t), model.settings.depletion_of
    return OperatingModel(
        [""] * len(model.regions),
        model.regions,
        measure_t=arrays["landed_t"] if measure == "exploitable" else arrays["eggs"][None],
        unfished_t=run.biomass_t(measure)[1][-1],
        unfished_eggs=run.unfished_eggs,
        recruitment_sd=sd,
        **arrays,
        **_apart(len(model.regions)),
    )


def integrated(model: Integrated, values: Values, noise: np.ndarray) -> OperatingModel:
    """One stock. Its fleets share the fishing mortality as they did in the last year with a catch."""
    run, sd, log_strength = model.run(values), model.settings.recruitment.sd or 0.0, model.log_strength(values)
    log_strength = log_strength + np.concatenate([np.zeros(len(log_strength) - len(noise)), sd * noise - sd**2 / 2])
    schedules = run.schedules
    history = integrated_dynamics.run(schedules, model.fleets.killed_t(), np.exp(log_strength))
    outlook = model.outlook(values, replace(run, history=history))
    by_stock = {
        "numbers": outlook.numbers,
        "mortality": schedules.natural_mortality,
        "vulnerability": outlook.selectivity[None],
        "landed_t": outlook.landed_weight_t[None],
        "measure_t": schedules.spawning_t[None],
        "unfished_t": schedules.unfished_t,
        "eggs": schedules.spawning_t,
        "unfished_eggs": schedules.unfished_t,
        "unfished_recruits": schedules.unfished_recruits,
        "compensation": schedules.compensation,
        "fishing_mortality": history.fishing_mortality[model.fleets.last_fished].sum(),
    }
    arrays: dict[str, Any] = {name: np.asarray(own)[None] for name, own in by_stock.items()}
    arrays |= {"recruitment_sd": sd, "recruit_strength": outlook.recruit_strength, "bias_correction": 1.0}
    past_t = history.numbers[:-1] @ outlook.landed_weight_t
    return OperatingModel([""], list(model.catch_t), True, past_t=past_t[:, None], **arrays, **_apart(1))


# By chapter. `noise` has `model.noise_count(1)` standard normal numbers, for the cohorts that the fit has not seen.
ADAPTERS: dict[str, Callable[..., OperatingModel]] = {
    "multi_stock": multi_stock,
    "age_structured": age_structured,
    "integrated": integrated,
}
