"""Drawing the growth-variation model's tables from its `published` case, at given sample sizes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lib.catch.history import catch_history
from lib.estimation.parameters import Values
from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError
from lib.inputs.names import listed, slug
from lib.inputs.tables.table import Table
from lib.models.age_cases import TRUTH_CASE
from lib.models.growth_variation import GrowthVariation
from lib.models.protocol import SettingError, values_at
from lib.models.variation_cases import AGES, CHAPTER, LENGTHS, build_model


def _expected(assessment: Assessment, name: str, design: Table, rows: pd.DataFrame) -> tuple[GrowthVariation, Values]:
    """The true model, given these rows in place of the one table, and what it derives."""
    if (settings := assessment.cases(CHAPTER).get(TRUTH_CASE)) is None:
        raise assessment.error((CHAPTER, "cases"), f"tables are simulated from a case named {TRUTH_CASE}.")
    fitted = {"fit_index": name == "index", "fit_lengths": name == LENGTHS, "fit_ages": name == AGES}
    settings = settings.model_copy(
        update=fitted | {"index_sd": "cv", "index_series": None, "exclude_index_years": None}
    )
    given = replace(assessment, tables=assessment.tables | {name: replace(design, rows=rows)})
    try:
        model, _ = build_model(settings, given, catch_history(assessment))
        if free := [parameter.key for parameter in model.parameters() if parameter.free]:
            raise SettingError(("parameters",), f"to simulate from this case, fix {listed(free)}.")
    except SettingError as error:
        raise assessment.error((CHAPTER, "cases", TRUTH_CASE, *error.place), error.cause) from None
    return model, model.evaluate(values_at(model.parameters(), {})).derived


def _every_bin(assessment: Assessment, design: Table, column: str) -> pd.DataFrame:
    """One fish in each bin of each sample."""
    if (bins := assessment.settings.growth_variation.length_bins_cm) is None:
        raise assessment.error((CHAPTER,), "to simulate samples, set length_bins_cm.")
    if not design.rows[column].any():
        raise InputError(design.problem("there are no fish to simulate.", column=column))
    samples = design.rows[design.rows[column] > 0]
    return pd.concat(samples.assign(length_cm=edge, age_years=0, fish=1.0) for edge in bins.edges.round(6))


def _sizes(design: Table, column: str, samples: pd.DataFrame) -> np.ndarray:
    rows = design.rows.assign(fleet=design.rows["fleet"].map(slug))
    return samples.merge(rows, on=["year", "fleet"])[column].to_numpy(int)


def _draw_lengths(assessment: Assessment, column: str, rng: np.random.Generator) -> pd.DataFrame:
    design = assessment.table("sample_sizes", "simulating samples")
    model, derived = _expected(assessment, LENGTHS, design, _every_bin(assessment, design, column))
    assert model.lengths
    counts = rng.multinomial(_sizes(design, column, model.lengths.samples), derived["length_share"])
    bins = pd.Index(model.edges_cm.round(6), name="length_cm")
    return pd.DataFrame(counts, pd.MultiIndex.from_frame(model.lengths.samples), bins).stack().reset_index(name="fish")


def simulate_index(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    design = assessment.table("index_cvs", "simulating the index")
    model, derived = _expected(assessment, "index", design, design.rows.assign(index=1.0))
    index = derived["expected_index"] * rng.lognormal(0, derived["index_sd"])
    return model.index.assign(index=index.round(4))[["year", "series", "index", "cv"]]


def simulate_lengths(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    return _draw_lengths(assessment, "measured", rng).query("fish > 0")


def simulate_age_at_length(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    """The aged fish are a random sample of the landings, apart from the measured ones."""
    chosen = _draw_lengths(assessment, "aged", rng).assign(age_years=0)
    model, derived = _expected(assessment, AGES, assessment.tables["sample_sizes"], chosen)
    assert model.ages
    cells = model.ages.cells.assign(length_cm=model.edges_cm[model.ages.cells["bin"]].round(6))
    counts = model.ages.simulate(derived["cell_age_share"], rng).counts.astype(int)
    frame = pd.DataFrame(counts, pd.MultiIndex.from_frame(cells[["year", "fleet", "length_cm"]]))
    return frame.rename_axis(columns="age_years").stack().reset_index(name="fish").query("fish > 0")


VARIATION_SIMULATORS = {"index": simulate_index, LENGTHS: simulate_lengths, AGES: simulate_age_at_length}
