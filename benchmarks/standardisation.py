"""Time the lognormal mixed model beside lme4's lmer, and see how it scales.

Run `python -m benchmarks.standardisation`. It needs Rscript with lme4. Times are CPU seconds.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from lib.catch_rates.standardised import standardised_series
from lib.inputs.assessment import load

RECORDS = 200_000
SETTINGS = """
format: 1
title: Benchmark
chapters: [standardisation]
tables: {logbook: {file: logbook.csv}}
standardisation: {family: lognormal, factors: [month, grid], random: [vessel]}
"""
FIXED_VESSEL = ["standardisation.random=[]", "standardisation.factors=[month, grid, vessel]"]
LMER = """
suppressMessages(library(lme4))
d <- read.csv(commandArgs(TRUE)[1])
t <- system.time(m <- lmer(log(catch_kg) ~ factor(year) + factor(month) + factor(grid) + (1 | vessel), d))
cat(t[1] + t[2], fixef(m)[2:14])
"""


def write(folder: Path, records: int) -> None:
    rng, levels = np.random.default_rng(1), {"year": 14, "month": 12, "grid": 60, "vessel": 1300}
    rows = pd.DataFrame({name: rng.integers(0, size, records) for name, size in levels.items()})
    log_catch = rng.normal(4, 0.8, records) + sum(rng.normal(0, 0.4, n)[rows[name]] for name, n in levels.items())
    rows.assign(year=rows["year"] + 2000, catch_kg=np.exp(log_catch).round(2)).to_csv(
        folder / "logbook.csv", index=False
    )
    (folder / "assessment.yml").write_text(SETTINGS)


def measure(folder: Path, overrides: list[str]) -> tuple[float, np.ndarray]:
    """From the loaded table to the index with its CVs."""
    start = time.process_time()
    series = standardised_series(load(folder, overrides=overrides))[""]
    read = time.process_time()
    index = series.index["index"].to_numpy()
    seconds = time.process_time() - read
    peak_gb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e9 if sys.platform == "darwin" else 1e6)
    vessel = "fixed" if overrides else "random"
    print(
        f"{len(series.table.rows):,} records, {vessel} vessels: "
        f"read {read - start:.2f} s, fit {seconds:.2f} s, peak {peak_gb:.2f} GB"
    )
    return seconds, np.log(index[1:] / index[0])


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder, RECORDS)
        seconds, effects = measure(folder, [])
        measure(folder, FIXED_VESSEL)
        (folder / "peer.R").write_text(LMER)
        printed = subprocess.check_output(["Rscript", folder / "peer.R", folder / "logbook.csv"], text=True)
        peer_seconds, *peer_effects = map(float, printed.split())
        print(f"lmer: {peer_seconds:.1f} s, {peer_seconds / seconds:.0f} times as long")
        print(f"Year effects differ by at most {np.abs(effects - peer_effects).max():.1e}")
        write(folder, 10 * RECORDS)
        print(f"Ten times the records take {measure(folder, [])[0] / seconds:.1f} times as long")


if __name__ == "__main__":
    main()
