"""The section of the reproduction chapter that sets published figures beside recomputed ones."""

import re
from collections.abc import Mapping
from typing import Any

import pandas as pd

from lib.inputs.basis import Basis, weakest
from lib.report import charts
from lib.report.page import Page
from lib.report.reproduction import RESULT_KEYS, compare, in_words
from lib.report.wording import count, decimals_in, listed, number, uncapitalised

YEARLY_KEY = re.compile(r"(.+)\.(\d{4})")
PLACE = re.compile(r"(Table|Figure|Section|Equation|Appendix)s? ")  # in the original report
FEWEST_YEARS = 3  # of a recomputed series that is worth drawing


def comparison(page: Page) -> None:
    """Each figure of published.csv beside the other chapters' result, and a count of the verdicts."""
    results: dict[str, dict[str, Any]] = {}
    public_results: dict[str, dict[str, Any]] = {}
    for chapter in page.earlier_chapters():
        results |= chapter.record["results"]
        public_results |= chapter.public().record["results"]
    published = page.assessment.published().rows
    whole, public = compare(published, results), compare(published, public_results)
    for compared in page.versions(whole, whole if public.equals(whole) else public):
        _tally(page, compared)
        if page.assessment.final_year or page.assessment.overrides:
            page.say("The data or settings differ from the original's, so the results need not agree.", tone="warning")
        _table(page, compared)
        _overlays(page, compared, public_results)


def _tally(page: Page, compared: pd.DataFrame) -> None:
    basis = weakest(*(Basis(name) for name in compared["basis"] if name))
    tally = compared["verdict"].value_counts()
    for verdict, key in RESULT_KEYS.items():
        page.record(key, tally.get(verdict, 0), basis, "figures")
    outcomes = listed(f"{n} {in_words(verdict, n)}" for verdict, n in tally.items())
    page.say(f"Of {count(len(compared), 'published figure')}, {outcomes}.", basis, "lead")


def _table(page: Page, compared: pd.DataFrame) -> None:
    notes = list(dict.fromkeys(filter(None, compared["note"])))
    rows = []
    for row in compared.itertuples():
        decimals = decimals_in(row.published, row.tolerance)
        # A difference that rounds to the tolerance would not show which side of it the result is on.
        finer = decimals + (number(abs(row.difference), decimals=decimals) == number(row.tolerance, decimals=decimals))
        finer = finer if row.tolerance else decimals
        rows.append(
            {
                "Quantity": f"{row.quantity} [{notes.index(row.note) + 1}]" if row.note else row.quantity,
                "Source": f"Their {uncapitalised(row.source)}" if PLACE.match(row.source) else row.source,
                "Published": number(row.published, decimals=decimals),
                "Recomputed": number(row.recomputed, decimals=finer),
                "Difference": number(row.difference, decimals=finer),
                "Tolerance": f"{row.tolerance:g}",
                "Basis": row.basis,
                "Verdict": row.verdict,
            }
        )
    caption = "The original authors' figures beside the recomputed results."
    page.table("comparison", pd.DataFrame(rows), caption, None, download=compared)
    for n, note in enumerate(notes, 1):
        page.say(f"[{n}] {note}")


def _yearly_series(results: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """The results that have a value and whose keys end in a year, with the rest of each key as its series."""
    rows = [
        (match[1], int(match[2]), result["value"], result["basis"])
        for key, result in results.items()
        if (match := YEARLY_KEY.fullmatch(key)) and result["value"] is not None
    ]
    return pd.DataFrame(rows, columns=["series", "Year", "Value", "basis"])


def _overlays(page: Page, compared: pd.DataFrame, results: Mapping[str, Mapping[str, Any]]) -> None:
    """The published figures over the recomputed ones: through time where they are yearly, and then all together."""
    yearly = _yearly_series(results)
    keys = compared["key"].str.extract(f"^{YEARLY_KEY.pattern}$")
    for series, printed in compared.assign(Year=keys[1].astype(float)).groupby(keys[0], sort=False):
        lines = yearly[yearly["series"] == series]
        if len(lines) < FEWEST_YEARS:
            continue
        value, tolerance = printed["published"], printed["tolerance"]
        points = printed.assign(Value=value, lower=value - tolerance, upper=value + tolerance)
        up = re.sub(r",? (in |for |of )?\d{4}\b", "", printed["quantity"].iloc[0])
        lines, points = (own.rename(columns={"Value": up}) for own in (lines, points))
        lines, points = lines.assign(Source="Recomputed"), points.assign(Source="Published", Size=1)
        chart = charts.curves(lines, "Year", up, points, colour="Source", size="Size", error_bars=True, height=170)
        caption = f"{up}, as recomputed (line) and as published (points, with their tolerances)."
        page.figure(f"overlay {series}", chart, caption, weakest(*map(Basis, lines["basis"])))

    sized = compared[(compared["published"] > 0) & compared["recomputed"].notna()]
    if sized["published"].nunique() >= FEWEST_YEARS:
        across, up = "Published figure", "Recomputed (% of published)"
        points = pd.DataFrame({across: sized["published"], up: 100 * sized["recomputed"] / sized["published"]})
        chart = charts.curves(
            None,
            across,
            up,
            points,
            levels={"Published": 100},
            log_x=True,
            from_zero=False,
            height=170,
        )
        caption = "Each recomputed result against its published figure, for those that are above zero."
        page.figure("agreement", chart, caption, weakest(*map(Basis, sized["basis"])))
