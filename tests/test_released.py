"""The promises to users of format 1: its result keys and figures, its Python names, and its stored results.

Each file in released/ condenses one bundled assessment's results.json, as commit b951741 wrote it. A row is one
quantity, for every pair of a case and a label:

- A blank chapter and blank cases repeat those above. A dash is the base case, or no label.
- `1990..1992` is each of those years, and `a b x c d` is a.c, a.d, b.c and b.d.
- The last three columns count the values that are determined, and add up their sizes and their standard errors. They
  are blank for figures that rest on random draws.
"""

import itertools
import json
import shutil

import pandas as pd
import pytest
from conftest import ROOT

import lib

RELEASED = ROOT / "tests/released"
NAMES = """load InputError check new simulate build compare BuildError StoredResults evaluate_procedures Parameter Prior
Evaluation fit NotDeterminedError profile smooth_floor"""


def expanded(text):
    if " x " in text:
        return [".".join(pair) for pair in itertools.product(*map(expanded, text.split(" x ")))]
    if ".." in text:
        first, last = map(int, text.split(".."))
        return [str(year) for year in range(first, last + 1)]
    return [word.strip("-") for word in text.split()]


@pytest.mark.parametrize("path", sorted(RELEASED.glob("*.csv")), ids=lambda path: path.stem)
def test_the_bundled_folders_give_every_released_key_and_figure(book, path):
    results = lib.StoredResults(book / "results" / path.stem).results
    rows = pd.read_csv(path, dtype={"labels": str})
    rows[["chapter", "cases"]] = rows[["chapter", "cases"]].ffill()
    for row in rows.fillna({"unit": ""}).itertuples():
        parts = itertools.product([row.chapter], expanded(row.cases), [row.quantity], expanded(row.labels))
        found = [results[".".join(filter(None, key))] for key in parts]
        assert {result["unit"] for result in found} == {row.unit}, row
        if pd.notna(row.determined):
            sizes = [abs(result["value"]) for result in found if result["value"] is not None]
            now = len(sizes), sum(sizes), sum(result["se"] or 0 for result in found)
            assert now == pytest.approx((row.determined, row.sum_of_values, row.sum_of_errors), rel=1e-4), row


def test_every_released_name_is_exported():
    assert set(NAMES.split()) <= set(lib.__all__)
    assert all(callable(getattr(lib, name)) for name in NAMES.split())


def test_results_that_the_release_stored_open_and_compare(tmp_path):
    """They are those of the folder that `new` writes. The notebooks keep only their closing records."""
    folder = shutil.copytree(RELEASED / "stock", tmp_path / "stock")
    stored = lib.StoredResults(folder)
    assert stored.results == json.loads((folder / "results.json").read_text(encoding="utf-8"))["results"]
    (finding,) = (finding for chapter in stored.chapters for finding in chapter.findings)
    now = lib.fit_assessment(lib.new(tmp_path / "now"))
    assert finding.stock.when == now.finding.stock.when == "at the end of 2025"
    for key, result in stored.results.items():
        if key.startswith("surplus_production."):
            for part in ("value", "se"):
                assert (now.results[key][part] or 0) == pytest.approx(result[part] or 0, rel=1e-5), key
    assert "the end of 2025 was 57% of unfished, and is now 57%" in lib.compare(folder, folder)
