"""The index of abundance that the population models fit."""

from dataclasses import replace

import pandas as pd

from lib.catch_rates.standardised import standardised_series
from lib.inputs.assessment import Assessment
from lib.inputs.basis import weakest
from lib.inputs.tables.table import Table

STAND_IN_CV = 0.2


class _Derived(Table):
    def problem(self, cause: str, row: object = None, column: str | None = None) -> str:
        """Its rows and columns are not the file's."""
        return f"{self.path}, once standardised: {cause}"


def standardises_its_index(assessment: Assessment) -> bool:
    return "standardisation" in assessment.chapters and "index" not in assessment.tables


def abundance_index(assessment: Assessment, needed_by: str) -> Table:
    """With the columns year and index, and perhaps cv, region and series. A table named `index` comes first."""
    return _from_logbooks(assessment) if standardises_its_index(assessment) else assessment.table("index", needed_by)


def with_stand_in_index(assessment: Assessment) -> Assessment:
    """For checking without a fit: the nominal catch rate has the years, regions and series that the index will have."""
    if not standardises_its_index(assessment):
        return assessment
    return replace(assessment, tables=assessment.tables | {"index": _from_logbooks(assessment, fitted=False)})


def _from_logbooks(assessment: Assessment, fitted: bool = True) -> Table:
    every = list(standardised_series(assessment).values())
    located = any(t.kind in ("catch", "region_shares") and "region" in t.rows for t in assessment.tables.values())
    frames = []
    for series in every:
        rows = series.index if fitted else series.nominal.assign(cv=STAND_IN_CV)
        # The regions or the overall index: both would count the same records twice.
        rows = rows[(rows["region"] != "") == (located and series.settings.by_region)]
        frames.append(rows[["year", "region", "index", "cv"]].assign(series=series.name))
    rows = pd.concat(frames, ignore_index=True)
    rows = rows.drop(columns=[name for name in ("region", "series") if (rows[name] == "").all()])
    first = every[0].table
    described = {"basis": weakest(*(series.basis for series in every)), "title": "Standardised catch rate"}
    return _Derived("index", "index", first.path, first.settings.model_copy(update=described), rows)
