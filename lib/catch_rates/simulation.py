"""A logbook with a known abundance, from a fleet that improves while the stock falls."""

import numpy as np
import pandas as pd

from lib.catch_rates.preparation import luminance
from lib.inputs.assessment import Assessment

RECORDS_PER_YEAR, VESSELS, GRIDS = 200, 40, 8
YEARLY_FALL = 0.04


def draw_logbook(years: np.ndarray, rng: np.random.Generator, records_per_year: int = RECORDS_PER_YEAR) -> pd.DataFrame:
    """Better vessels join as poorer ones leave, and fishing moves to better grids."""
    year = np.repeat(years, records_per_year)
    progress, n = (year - years[0]) / (years[-1] - years[0]), len(year)
    vessel = (VESSELS * (0.5 * progress + 0.5 * rng.random(n))).astype(int)
    grid = (GRIDS * (0.25 * progress + 0.75 * rng.random(n))).astype(int)
    skill = np.linspace(-0.8, 0.8, VESSELS) + rng.normal(0, 0.15, VESSELS)
    date = pd.to_datetime(pd.Series(year).astype(str)) + pd.to_timedelta(rng.integers(0, 365, n), "D")
    hours = rng.integers(4, 13, n)
    season = 0.2 * np.cos(2 * np.pi * (date.dt.month.to_numpy() - 9) / 12) + 0.15 * luminance(date)
    log_rate = 1.5 + np.log(1 - YEARLY_FALL) * (year - years[0]) + skill[vessel] + 0.1 * grid + season
    catch = hours * rng.lognormal(log_rate, 0.5) * (rng.random(n) < 0.85)
    columns = {"vessel": [f"SIM{i:02}" for i in vessel], "grid": [f"G{i}" for i in grid], "effort_hours": hours}
    rows = pd.DataFrame({"date": date.dt.strftime("%Y-%m-%d"), **columns, "catch_kg": catch.round(1)})
    return rows.sort_values("date", kind="stable", ignore_index=True)


def simulate_logbook(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    """Over the years of the assessment's own index."""
    years = assessment.table("index", "simulating a logbook").rows["year"]
    return draw_logbook(np.arange(years.min(), years.max() + 1), rng)
