"""Drawing an assessment's simulated tables from a model's `published` case, at given sample sizes."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError
from lib.inputs.names import listed, slug
from lib.inputs.settings.integrated import Weights
from lib.inputs.settings.models import SampleSettings
from lib.inputs.tables.table import Table
from lib.models.configuration import SettingError
from lib.models.data.prepared import prepare
from lib.models.data.used import Used
from lib.models.protocol import Model, Outcome, values_at
from lib.models.registry import builder, case_error
from lib.observations.compositions import AGE_AT_LENGTH, AGES, LENGTHS, Compositions

TRUTH_CASE = "published"
OBSERVED_TABLES = ("index", "stock_index", "stock_ages", LENGTHS, AGES, AGE_AT_LENGTH)
Simulator = Callable[[Assessment, np.random.Generator], pd.DataFrame]


def _truth(
    assessment: Assessment, chapter: str, name: str, design: Table, rows: pd.DataFrame, **changes: Any
) -> tuple[Model, Outcome]:
    """The true model, with `rows` standing in for the table `name`, and what it expects of them.

    `design` is the table that the rows were made from, and `changes` are made to the case's settings.
    """
    cases = assessment.cases(chapter)
    if TRUTH_CASE not in cases:
        raise assessment.error((chapter, "cases"), f"tables are simulated from a case named {TRUTH_CASE}.")
    if rows.empty:
        raise InputError(design.problem("there is nothing here to simulate from."))
    as_they_stand = {} if "index" in name else {name.removeprefix("stock_"): SampleSettings(sample_size="as-given")}
    changes |= {"samples": as_they_stand, "index_series": None, "exclude_index_years": None}
    stand_in = replace(design, name=name, rows=rows)
    data = prepare(assessment)
    tables = {kind: table for kind, table in data.tables.items() if kind not in OBSERVED_TABLES} | {name: stand_in}
    data = replace(data, tables=tables, standardised_species={})
    if name == "index":
        data = replace(data, read_index=lambda _: stand_in)
    try:
        model = builder(chapter).build(cases[TRUTH_CASE].model_copy(update=changes), data, Used())
        if free := [parameter.key for parameter in model.parameters() if parameter.free]:
            raise SettingError(("parameters",), f"to simulate from this case, fix {listed(free)}.")
    except SettingError as error:
        raise case_error(assessment, chapter, TRUTH_CASE, error) from None
    return model, model.evaluate(values_at(model.parameters(), {}))


def _drawn_index(model: Model, outcome: Outcome, rng: np.random.Generator) -> pd.DataFrame:
    """Each series has a mean near one."""
    assert model.index and outcome.index
    return model.index.simulate(outcome.index, rng).rows.round({"index": 4})


def _drawn_samples(
    model: Model, outcome: Outcome, rng: np.random.Generator, size: np.ndarray | None = None
) -> Compositions:
    (data,), (prediction,) = model.compositions, outcome.compositions
    return data.drawn(prediction.share, data.fish if size is None else size, rng)


def _tidy(samples: pd.DataFrame, counts: np.ndarray, classes: np.ndarray, name: str) -> pd.DataFrame:
    """A row for each sample and class. A blank region is left out."""
    if "region" in samples and not samples["region"].any():
        samples = samples.drop(columns="region")
    by_class = pd.DataFrame(counts, pd.MultiIndex.from_frame(samples), pd.Index(classes, name=name))
    return by_class.stack().reset_index(name="fish")


def _ages_by_region(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    design = assessment.table("age_samples", "simulating ages")
    rows = design.rows.assign(age_years=0)
    data = _drawn_samples(*_truth(assessment, "age_structured", AGES, design, rows, fit_ages=True), rng)
    samples = data.samples[["year", "region", "status"]]
    return _tidy(samples, data.counts.round().astype(int), data.first_cells, "age_years").query("fish > 0")


def _index_by_species(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    design = assessment.table("stock_sampling", "simulating data by species")
    rows = design.rows.dropna(subset="cv").assign(index=1.0)
    truth = _truth(assessment, "multi_stock", "stock_index", design, rows, fit_index=True, index_sd="cv")
    drawn = _drawn_index(*truth, rng)[["year", "species", "region", "index", "cv"]]
    return drawn if drawn["region"].any() else drawn.drop(columns="region")


def _ages_by_species(assessment: Assessment, rng: np.random.Generator) -> pd.DataFrame:
    """The fish come in schools of one age, as many as the design's `effective_fish`."""
    design = assessment.table("stock_sampling", "simulating data by species")
    ages = pd.DataFrame({"age_years": range(assessment.settings.multi_stock.oldest_age + 1)})

    def truth(fish: pd.Series) -> tuple[Model, Outcome]:
        rows = design.rows.assign(fish=fish * (1 / len(ages))).dropna(subset="fish")
        rows = rows.reset_index(names="row").merge(ages, how="cross").set_index("row")
        return _truth(assessment, "multi_stock", "stock_ages", design, rows, fit_ages=True)

    fish = design.rows["fish"]
    in_schools, _ = truth(design.rows["effective_fish"].fillna(fish).where(fish.notna()))
    data = _drawn_samples(*truth(fish), rng, in_schools.compositions[0].fish)
    samples = data.samples[["year", "species", "region"]]
    return _tidy(samples, data.counts.round(2), data.first_cells, "age_years").query("fish > 0")


class _ByFleet:
    """The index, lengths and ages at length of the integrated or the growth-variation model."""

    def __init__(self, assessment: Assessment) -> None:
        self.assessment = assessment
        self.chapter = "growth_variation" if "growth_variation" in assessment.chapters else "integrated"
        self.settings = getattr(assessment.settings, self.chapter)

    def truth(self, name: str, design: Table, rows: pd.DataFrame) -> tuple[Any, Outcome]:
        changes: dict[str, Any] = {
            "fit_index": name == "index",
            "fit_lengths": True,
            "fit_ages": True,
            "index_sd": "cv",
        }
        if self.chapter == "integrated":
            changes = {"weights": Weights(), "data_bins_cm": self.lower_cm().tolist()}
        return _truth(self.assessment, self.chapter, name, design, rows, **changes)

    def lower_cm(self) -> np.ndarray:
        if self.settings.length_bins_cm is None:
            raise self.assessment.error((self.chapter,), "to simulate samples, set length_bins_cm.")
        return np.round(getattr(self.settings, "data_bins_cm", None) or self.settings.length_bins_cm.edges, 6)

    def index(self, rng: np.random.Generator) -> pd.DataFrame:
        design = self.assessment.table("index_cvs", "simulating the index")
        return _drawn_index(*self.truth("index", design, design.rows.assign(index=1.0)), rng)[
            ["year", "series", "index", "cv"]
        ]

    def lengths(self, rng: np.random.Generator, column: str = "measured") -> pd.DataFrame:
        """With a row for every bin."""
        design, lower_cm = self.assessment.table("sample_sizes", "simulating samples"), self.lower_cm()
        sampled = design.rows[design.rows[column] > 0]
        rows = pd.concat([sampled.assign(length_cm=edge, fish=sampled[column] / len(lower_cm)) for edge in lower_cm])
        model, outcome = self.truth(LENGTHS, design, rows.reset_index(drop=True))
        data = _drawn_samples(model, outcome, rng)
        return _tidy(
            data.samples[["year", "fleet"]], data.counts.round().astype(int), lower_cm[: len(data.classes)], "length_cm"
        )

    def measured(self, rng: np.random.Generator) -> pd.DataFrame:
        """The integrated model learns its bins from rows of zeros, so only the other's are left out."""
        rows = self.lengths(rng)
        return rows if self.chapter == "integrated" else rows.query("fish > 0")

    def _aged_among_measured(self, design: Table, rng: np.random.Generator) -> pd.DataFrame:
        """The lengths are drawn again from their own seed, and a random part of each sample is chosen."""
        entry = self.assessment.settings.tables.get(LENGTHS)
        if entry is None or entry.seed is None:
            cause = "ages are drawn for simulated lengths, so those need a seed."
            raise self.assessment.error(("tables", AGE_AT_LENGTH, "seed"), cause)
        for row in design.rows.index[design.rows["aged"] > design.rows["measured"]]:
            raise InputError(design.problem("more fish are aged than were measured.", row, "aged"))
        aged = {(row.year, slug(row.fleet)): int(row.aged) for row in design.rows.itertuples()}
        samples = self.lengths(np.random.default_rng(entry.seed)).groupby(["year", "fleet"])
        return pd.concat(
            sample.assign(fish=rng.multivariate_hypergeometric(sample["fish"].to_numpy(), aged[key]))
            for key, sample in samples
        )

    def age_at_length(self, rng: np.random.Generator) -> pd.DataFrame:
        """The aged fish are part of the measured ones in the integrated model, and a sample apart in the other."""
        design = self.assessment.table("sample_sizes", "simulating ages")
        if not design.rows["aged"].any():
            raise InputError(design.problem("no fish are aged, so there are none to simulate."))
        chosen = self._aged_among_measured(design, rng) if self.chapter == "integrated" else self.lengths(rng, "aged")
        data = _drawn_samples(*self.truth(AGE_AT_LENGTH, design, chosen.assign(age_years=0)), rng)
        length_cm = np.maximum(
            self.settings.length_bins_cm.edges[data.samples["first_bin"]].round(6), self.lower_cm()[0]
        )
        samples = data.samples[["year", "fleet"]].assign(length_cm=length_cm)
        return _tidy(samples, data.counts.round().astype(int), data.first_cells, "age_years").query("fish > 0")


# By table name. Each is given the assessment without its seeded tables.
MODEL_SIMULATORS: dict[str, Simulator] = {
    AGES: _ages_by_region,
    "index": lambda assessment, rng: _ByFleet(assessment).index(rng),
    LENGTHS: lambda assessment, rng: _ByFleet(assessment).measured(rng),
    AGE_AT_LENGTH: lambda assessment, rng: _ByFleet(assessment).age_at_length(rng),
    "stock_index": _index_by_species,
    "stock_ages": _ages_by_species,
}
