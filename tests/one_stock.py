"""One simulated stock, from a plain loop that uses nothing of the library, in a folder for any of the five models."""

import copy

import numpy as np
import pandas as pd
from conftest import write_folder

YEARS, AGES = np.arange(1991, 2021), np.arange(15)
CATCH_T = np.interp(YEARS, [1991, 2001, 2006, 2011, 2020], [60, 520, 450, 120, 200])
RECRUITS, MORTALITY, STEEPNESS, CATCHABILITY = 2.4e6, 0.3, 0.75, 1e-3
LENGTH_CM = 60 * (1 - np.exp(-0.25 * (AGES + 1)))  # at mid-year
WEIGHT_T = 1e-8 * LENGTH_CM**3
MATURE = 1 / (1 + 19 ** (3 - AGES.astype(float)))
VULNERABLE = 1 / (1 + 19 ** (3 - AGES.astype(float)))

BIOLOGY = {
    "natural_mortality": MORTALITY,
    "steepness": STEEPNESS,
    "growth": {"linf_cm": 60, "k_per_year": 0.25, "t0_years": -0.5, "sd_cm": 3},
    "weight": {"a": 1e-5, "b": 3},
    "maturity": {"age50": 3, "age95": 4},
}


def fixed(**values):
    return {name: {"fixed": value} for name, value in values.items()}


# Each model's own way of saying that fish become vulnerable at about age three.
MODELS = {
    "surplus_production": {"initial_biomass": "unfished", "parameters": {}},
    "age_structured": {"oldest_age": 14, "parameters": fixed(age50=3, age05_to_50=1)},
    "integrated": {
        "oldest_age": 14,
        "length_bins_cm": {"first": 4, "last": 72, "width": 4},
        "parameters": fixed(length50_cm=38, length50_to_95_cm=5),
    },
    "growth_variation": {
        "oldest_age": 14,
        "all_vulnerable_age": 6,
        "parameters": fixed(middle_cm=38, spread_cm=5, sd_age0_cm=3, sd_asymptote_cm=3),
    },
    "multi_stock": {"oldest_age": 14, "species": {"Red": {}}, "parameters": fixed(age50=3, age50_to_95=1)},
}
AGE_BASED = list(MODELS)[1:]


def numbers_at_mid_year():
    """By year and age, just before the catch."""
    numbers = RECRUITS * np.exp(-MORTALITY * AGES)
    numbers[-1] /= 1 - np.exp(-MORTALITY)
    unfished_t, by_year = numbers @ (MATURE * WEIGHT_T), []
    for catch_t in CATCH_T:
        by_year.append(numbers)
        share = numbers @ (MATURE * WEIGHT_T) / unfished_t
        left = numbers * (1 - VULNERABLE * catch_t / (numbers @ (VULNERABLE * WEIGHT_T))) * np.exp(-MORTALITY)
        recruits = RECRUITS * 4 * STEEPNESS * share / (1 - STEEPNESS + (5 * STEEPNESS - 1) * share)
        numbers = np.r_[recruits, left[:-2], left[-2:].sum()]
    return np.array(by_year)


NUMBERS = numbers_at_mid_year()
SPAWNING_T = NUMBERS @ (MATURE * WEIGHT_T)  # of both sexes
EXPLOITABLE_T = NUMBERS @ (VULNERABLE * WEIGHT_T) - CATCH_T / 2


def index(sd=0.03):
    noise = np.random.default_rng(1).lognormal(0, sd, len(YEARS))
    return pd.DataFrame({"year": YEARS, "index": CATCHABILITY * EXPLOITABLE_T * noise, "cv": 0.05})


def ages(fish=300, school=1):
    """Samples of the catch in every second year. Its fish come in schools of one age."""
    rng, frames = np.random.default_rng(2), []
    for year, numbers in zip(YEARS[1::2], NUMBERS[1::2] * VULNERABLE, strict=True):
        drawn = school * rng.multinomial(fish // school, numbers / numbers.sum())
        frames.append(pd.DataFrame({"year": year, "age_years": AGES, "fish": drawn}))
    return pd.concat(frames, ignore_index=True)


def lengths(fish=300, school=1):
    rows = ages(fish, school)
    rows = rows.loc[rows.index.repeat(rows["fish"] // school)].assign(fish=school)
    rows["length_cm"] = np.random.default_rng(3).normal(LENGTH_CM[rows["age_years"]], 3) // 4 * 4
    return rows.groupby(["year", "length_cm"], as_index=False)["fish"].sum().query("fish > 0")


def folder_for(path, model, tables=None, own=None, chapters=(), **settings):
    """`tables` replaces the usual ones, and None takes one out. `own` adds to the model's section."""
    tables = {"catch": pd.DataFrame({"year": YEARS, "catch_t": CATCH_T}), "index": index()} | (tables or {})
    tables = {name: rows for name, rows in tables.items() if rows is not None}
    if model == "multi_stock":
        by_species = {"catch": "catch", "index": "stock_index", "ages": "stock_ages"}
        tables = {
            by_species.get(name, name): rows.assign(species="Red") if name in by_species else rows
            for name, rows in tables.items()
        }
    section = copy.deepcopy(MODELS[model])
    own = dict(own or {})
    section["parameters"] |= own.pop("parameters", {})
    shared = {} if model == "surplus_production" else {"biology": BIOLOGY}
    return write_folder(path, tables, chapters=[model, *chapters], **{model: section | own}, **shared | settings)
