"""Drawing the integrated model's tables from its `published` case, at given sample sizes."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lib.catch.history import catch_history
from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError
from lib.inputs.names import listed, slug
from lib.inputs.settings.integrated import Weights
from lib.inputs.tables.table import Table
from lib.models.age_cases import TRUTH_CASE
from lib.models.compositions import AGES, LENGTHS
from lib.models.integrated import Integrated
from lib.models.integrated_cases import CHAPTER, build_model
from lib.models.protocol import SettingError, values_at


def _truth(assessment: Assessment, name: str, design: Table, rows: pd.DataFrame) -> tuple[Integrated, dict]:
    """The true model with stand-in rows as its only data, and what it expects of them."""
    cases = assessment.cases(CHAPTER)
    if TRUTH_CASE not in cases:
        raise assessment.error((CHAPTER, "cases"), f"tables are simulated from a case named {TRUTH_CASE}.")
    tables = {kind: own for kind, own in assessment.tables.items() if kind not in ("index", LENGTHS, AGES)}
    settings = cases[TRUTH_CASE]
    bins = settings.data_bins_cm or (settings.length_bins_cm and list(settings.length_bins_cm.edges))
    settings = settings.model_copy(update={"weights": Weights(), "data_bins_cm": bins, "exclude_index_years": None})
    stand_in = replace(assessment, tables=tables | {name: replace(design, name=name, rows=rows)})
    try:
        model, _ = build_model(settings, stand_in, catch_history(assessment))
        if free := [parameter.key for parameter in model.parameters() if parameter.free]:
            raise SettingError(("parameters",), f"to simulate from this case, fix {listed(free)}.")
    except SettingError as error:
        raise assessment.error((CHAPTER, "cases", TRUTH_CASE, *error.place), error.cause) from None
    return model, model.evaluate(values_at(model.parameters(), {})).derived


def simulate_index(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    """Each series has a mean near one."""
    design = assessment.table("index_cvs", "simulating the index")
    model, derived = _truth(assessment, "index", design, design.rows.assign(index=1.0))
    drawn = derived["expected_index"] * rng.lognormal(0, derived["index_sd"])
    return model.index.assign(index=drawn.round(4))[["year", "series", "index", "cv"]]


def _smallest_cm(assessment: Assessment) -> float:
    settings = assessment.settings.integrated
    return settings.data_bins_cm[0] if settings.data_bins_cm else getattr(settings.length_bins_cm, "first", 1.0)


def simulate_lengths(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    design = assessment.table("sample_sizes", "simulating lengths")
    rows = design.rows.assign(length_cm=_smallest_cm(assessment), fish=design.rows["measured"])
    model, derived = _truth(assessment, LENGTHS, design, rows)
    if (data := model.compositions.get(LENGTHS)) is None:
        raise InputError(design.problem("no fish are measured, so there are none to simulate."))
    counts = rng.multinomial(data.fish.astype(int), derived[f"expected_{LENGTHS}"])
    lower_cm = pd.Index(model.edges_cm[data.first_bins].round(6), name="length_cm")
    frame = pd.DataFrame(counts, pd.MultiIndex.from_frame(data.samples[["year", "fleet"]]), lower_cm)
    return frame.stack().reset_index(name="fish")


def simulate_age_at_length(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    """The aged fish are a random part of the measured ones, so the lengths are drawn again from their own seed."""
    design, entry = assessment.table("sample_sizes", "simulating ages"), assessment.settings.tables.get(LENGTHS)
    if entry is None or entry.seed is None:
        raise assessment.error(("tables", AGES, "seed"), "ages are drawn for simulated lengths, so those need a seed.")
    for row in design.rows.index[design.rows["aged"] > design.rows["measured"]]:
        raise InputError(design.problem("more fish are aged than were measured.", row, "aged"))
    if not design.rows["aged"].any():
        raise InputError(design.problem("no fish are aged, so there are none to simulate."))
    aged = {(year, slug(fleet)): int(n) for year, fleet, n in design.rows[["year", "fleet", "aged"]].to_numpy()}
    lengths = simulate_lengths(assessment, np.random.default_rng(entry.seed))
    chosen = pd.concat(
        sample.assign(fish=rng.multivariate_hypergeometric(sample["fish"].to_numpy(), aged[key]), age_years=0)
        for key, sample in lengths.groupby(["year", "fleet"])
    )
    model, derived = _truth(assessment, AGES, design, chosen)
    data = model.compositions[AGES]
    samples = data.samples.assign(length_cm=model.edges_cm[data.first_bins[data.samples["bin"]]].round(6))
    frame = pd.DataFrame(
        rng.multinomial(data.fish.astype(int), derived[f"expected_{AGES}"]),
        pd.MultiIndex.from_frame(samples[["year", "fleet", "length_cm"]]),
        pd.Index(model.ages, name="age_years"),
    )
    return frame.stack().reset_index(name="fish").query("fish > 0")


INTEGRATED_SIMULATORS = {"index": simulate_index, LENGTHS: simulate_lengths, AGES: simulate_age_at_length}
