"""Small multi-stock assessments for tests."""

import pandas as pd
from conftest import write_folder

import lib

BIOLOGY = {
    "growth": {"linf_cm": 60, "k_per_year": 0.25},
    "weight_kg_at_1_cm": 2e-5,
    "weight_exponent": 3,
    "maturity_age50": 5,
    "maturity_age95": 7,
}
TRUTH = {"unfished_biomass_t": 1000, "natural_mortality": 0.2, "compensation": 8, "age50": 4, "age50_to_95": 2}
FIXED = {name: {"fixed": value} for name, value in TRUTH.items()}
ONE = [("Red", "East")]
FIVE = [("Red", "East"), ("Gold", "East"), ("Red", "West"), ("Gold", "West"), ("Red", "Creek")]
JOINED = {
    "links": {
        "borders": [{"between": ["East", "West"], "movement": {"Red": 0.03}}],
        "larval_spread": 0.2,
        "foreign_mortality": {"West": 0.02},
    },
    "inshore": {"Creek": {"of": "East", "recruit_share": {"Red": 0.4}, "movement": 0.2}},
}


def catches(stocks):
    rows = [
        (year, species, region, "Foreign" if i == 0 else "Home", (year - 1979) * 2.5 / (1 + i * i / 4) ** 1.5)
        for i, (species, region) in enumerate(stocks)
        for year in range(1980, 2010)
    ]
    return pd.DataFrame(rows, columns=["year", "species", "region", "sector", "catch_t"])


def stock_folder(folder, stocks=ONE, tables=None, mse=None, **model):
    section = {"species": dict.fromkeys((species for species, _ in stocks), BIOLOGY), "parameters": FIXED} | model
    settings = {"multi_stock": section} | ({"mse": {"draws": 100, "replicates": 4} | mse} if mse is not None else {})
    return lib.load(
        write_folder(folder, {"catch": catches(stocks)} | (tables or {}), chapters=list(settings), **settings)
    )
