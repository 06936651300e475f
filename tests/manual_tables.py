"""The simulated files in docs/practice, on which the manual's examples run. To write them again, run this file."""

import numpy as np
import one_stock
import pandas as pd
import stock_at_age
from conftest import ROOT

FOLDER = ROOT / "docs" / "practice"
MEASURED_FISH = 300


def sampled_stock():
    """Catches, an index, and the same fish as ages, lengths, ages at length and single records."""
    rng, ages = np.random.default_rng(4), one_stock.ages()
    fish = ages.loc[ages.index.repeat(ages["fish"]), ["year", "age_years"]]
    fish["length_cm"] = one_stock.LENGTH_CM[fish["age_years"]] * rng.normal(1, 0.07, len(fish))
    fish["weight_kg"] = 1e-5 * fish["length_cm"] ** 3 * rng.lognormal(0, 0.05, len(fish))
    fish["mature"] = rng.binomial(1, one_stock.MATURE[fish["age_years"]])
    binned = fish.assign(length_cm=fish["length_cm"] // 4 * 4)
    return {
        "catch": pd.DataFrame({"year": one_stock.YEARS, "catch_t": one_stock.CATCH_T}),
        "index": one_stock.index(),
        "ages": ages,
        "lengths": binned.groupby(["year", "length_cm"]).size().reset_index(name="fish"),
        "age_at_length": binned.groupby(["year", "length_cm", "age_years"]).size().reset_index(name="fish"),
        "fish": fish.drop(columns="year").iloc[:: len(fish) // MEASURED_FISH].round(2),
    }


def two_regions(stock):
    """The same stock in each of two regions."""
    regions = pd.DataFrame({"species": "Snapper", "region": ["East", "West"]})
    return {f"stock_{name}": stock[name].merge(regions, how="cross") for name in ("catch", "index", "ages")}


def anglers():
    return pd.DataFrame({"year": [2000, 2005, 2013], "catch_numbers": [60_000, 75_000, 40_000]})


def logbook():
    rng = np.random.default_rng(5)
    levels = {"year": range(2011, 2021), "month": range(1, 13), "vessel": list("ABCDE")}
    rows = pd.MultiIndex.from_product(levels.values(), names=list(levels)).to_frame(index=False)
    rows["effort_hours"] = rng.uniform(2, 10, len(rows))
    rows["catch_kg"] = rows["effort_hours"] * 0.95 ** (rows["year"] - 2011) * rng.gamma(4, 5, len(rows))
    return rows.round(1)


def stock_by_age(truth):
    tables = truth.tables()
    surveys = tables["survey_at_age"]
    timings = {name: timing for name, (timing, *_) in stock_at_age.SURVEYS.items()}
    biology = {
        "age": stock_at_age.AGES,
        "stock_weight_kg": stock_at_age.STOCK_KG,
        "catch_weight_kg": stock_at_age.CATCH_KG,
        "maturity": stock_at_age.MATURITY,
        "m": stock_at_age.MORTALITY,
    }
    return {
        "catch_at_age": tables["catch_at_age"],
        "survey_at_age": surveys.assign(timing=surveys["survey"].map(timings)),
        "biology_at_age": pd.DataFrame(biology),
    }


def texts():
    """The text of each file, by its path inside the folder."""
    stock, truth = sampled_stock(), stock_at_age.simulated()
    truth.catch = truth.catch.round(1)
    truth.indices = {name: figures.round(4) for name, figures in truth.indices.items()}
    tables = stock | two_regions(stock) | stock_by_age(truth) | {"anglers": anglers(), "logbook": logbook()}
    files = {
        f"{name}.csv": rows.to_csv(index=False, float_format="%.6g", lineterminator="\n")
        for name, rows in tables.items()
    }
    for name, text in truth.lowestoft().items():
        files[f"lowestoft/{name}"] = "Simulated data\n" + text.partition("\n")[2]
    return files


if __name__ == "__main__":
    stock_at_age.write_texts(FOLDER, texts())
