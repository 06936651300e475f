"""Writing an assessment's simulated tables from their seeds."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import pandas as pd

from lib.catch_rates.simulation import simulate_logbook
from lib.inputs.assessment import Assessment, inside, read_folder
from lib.inputs.errors import InputError
from lib.inputs.locations import find_folder
from lib.models.age_cases import simulate_ages
from lib.models.integrated_simulation import INTEGRATED_SIMULATORS
from lib.models.stock_cases import STOCK_SIMULATORS
from lib.models.variation_simulation import VARIATION_SIMULATORS
from lib.surveys.simulation import SURVEY_SIMULATORS

# By table name. Each is given the assessment without its seeded tables, and rounds what it draws.
SIMULATORS: dict[str, Callable[[Assessment, np.random.Generator], pd.DataFrame]] = {
    "ages": simulate_ages,
    "logbook": simulate_logbook,
    **INTEGRATED_SIMULATORS,
    **STOCK_SIMULATORS,
    **SURVEY_SIMULATORS,
}


def simulated_tables(folder: Path) -> dict[Path, str]:
    assessment = read_folder(folder, without_seeded=True)
    seeded = {name: entry for name, entry in assessment.settings.tables.items() if entry.seed is not None}
    if not seeded:
        raise assessment.error(("tables",), "no table has a `seed`, so there is nothing to simulate.")
    tables = {}
    simulators = SIMULATORS | (VARIATION_SIMULATORS if "growth_variation" in assessment.chapters else {})
    for name, entry in seeded.items():
        if name not in simulators:
            raise assessment.error(("tables", name, "seed"), f"only these can be simulated: {', '.join(simulators)}.")
        if Path(entry.file).suffix.lower() != ".csv":
            raise InputError(f"{folder / entry.file}: a simulated table is written as a .csv file.")
        rows = simulators[name](assessment, np.random.default_rng(entry.seed))
        tables[inside(folder, entry.file)] = rows.to_csv(index=False, lineterminator="\n")
    return tables


def simulate(folder: str | Path) -> list[Path]:
    """Write every table that has a `seed`. Nothing is written unless all of them can be drawn."""
    tables = simulated_tables(find_folder(folder))
    for path, text in tables.items():
        path.write_bytes(text.encode())
    return list(tables)
