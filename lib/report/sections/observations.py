"""The fit to each year's samples, and to discards and mean sizes. Any model that has such data can show them."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from lib.estimation.fitting import Z_95
from lib.observations.compositions import AGE_AT_LENGTH, CLASS_COLUMNS, TITLES
from lib.observations.measurements import DISCARDS, MEAN_SIZES, SIZE_AT_AGE
from lib.report import charts
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections import worked_fits
from lib.report.sections.models import SEX_NAMES, series_as_typed, sex_names, with_class_axes
from lib.report.wording import none_or, number

UNSEXED, MALES = SEX_NAMES[""], SEX_NAMES["male"]
MOST_PANELS = 8  # of residuals in one figure
LARGE_RESIDUAL = 2
LEAST_SD_FISH = 0.5  # of a class's count. The residuals of emptier classes are mostly near zero, whatever the fit
MOST_YEARS = 12  # of one series' ages at length, in its figure of residuals
PEARSON = r"""A Pearson residual $r$ compares the observed share $o$ of one class with its expected share $e$, in a
sample whose effective size, after any weighting, is $n$. It is calculated before any classes are pooled. Where one
circle stands for several samples, their differences and their variances are each summed first. A run of one colour
along an age, a length or a cohort indicates a lack of fit.

$$
r = \frac{n (o - e)}{\sqrt{n\,e\,(1 - e)}}
$$"""


def _measured(page: Page, result: Result, kind: str) -> pd.DataFrame:
    rows = result.measurements()
    rows = rows[rows["data"] == kind]
    return rows.assign(
        Year=rows["year"], Series=series_as_typed(page, rows).astype(str) + " (" + rows["unit"].astype(str) + ")"
    )


def _by_year(page: Page, result: Result, kind: str, up: str) -> None:
    rows = _measured(page, result, kind)
    if rows.empty:
        return
    lines = rows[["Year", "Series"]].assign(**{up: rows["expected"]})
    points = rows.assign(**{up: rows["observed"]})
    chart = charts.curves(lines, "Year", up, points, panel="Series", share_y=False, marked=True, error_bars=True)
    only = f", for {rows['Series'].iloc[0]}" if rows["Series"].nunique() == 1 else ""
    outside = ((rows["expected"] < rows["lower"]) | (rows["expected"] > rows["upper"])).sum()
    caption = (
        f"{result.title}: {up.lower()} as observed (points, with 95% intervals) and as fitted (open circles){only}. "
        f"The fit is outside {none_or(outside)} of the {len(rows)} intervals."
    )
    page.figure(kind, chart, caption, result.basis)


def _size_at_age(page: Page, result: Result) -> None:
    rows, across, up = _measured(page, result, SIZE_AT_AGE), "Age (years)", "Mean size"
    if rows.empty:
        return
    precision, keys = (
        1 / rows["sd"] ** 2,
        [rows["Series"], sex_names(rows).rename("Sex"), rows["age_years"].rename(across)],
    )
    sums = rows[["observed", "expected"]].assign(precision=1.0).mul(precision, axis=0).groupby(keys).sum()
    observed, reach = sums["observed"] / sums["precision"], Z_95 / np.sqrt(sums["precision"])
    points = pd.DataFrame({up: observed, "lower": observed - reach, "upper": observed + reach}).reset_index()
    lines = (sums["expected"] / sums["precision"]).reset_index(name=up)
    colour = "Sex" if (lines["Sex"] != UNSEXED).any() else None
    chart = charts.curves(lines, across, up, points, colour=colour, panel="Series", share_y=False, error_bars=True)
    only = f", for {rows['Series'].iloc[0]}" if rows["Series"].nunique() == 1 else ""
    caption = (
        f"{result.title}: mean size at age as observed (points, with 95% intervals) and as fitted (lines){only}. "
        "The years are pooled, each weighted by its precision."
    )
    page.figure(SIZE_AT_AGE, chart, caption, result.basis)


def measurements(page: Page, result: Result | None) -> None:
    """The fits to discards, to mean sizes and to size at age."""
    if result is None or (rows := result.measurements()).empty:
        page.omit_section()
        return
    _by_year(page, result, DISCARDS, "Discards")
    _by_year(page, result, MEAN_SIZES, "Mean size")
    _size_at_age(page, result)
    rows = rows.drop(columns="fleet").rename(columns=str.capitalize)
    page.table("measurements", rows, "Each figure and its fit.", result.basis, figures=3, folded=True)


def _kinds(page: Page, result: Result, rows: pd.DataFrame) -> Iterator[tuple[str, str, pd.DataFrame]]:
    """Each kind of sample with the title of its classes, and its rows with the columns Year, Series and Sex."""
    rows = with_class_axes(result, rows).assign(
        Year=rows["year"], Series=series_as_typed(page, rows), Sex=sex_names(rows)
    )
    for (kind, axis), own in rows.groupby(["data", "axis"], sort=False):
        yield kind, axis, own


def with_samples(results: Sequence[Result]) -> Result | None:
    """The first case that fits ages at length, or else the first that fits any samples."""
    kinds = {result: set(result.samples()["data"]) for result in results}
    sampled = [result for result in results if kinds[result]]
    return min(sampled, key=lambda own: AGE_AT_LENGTH not in kinds[own], default=None)


def sample_means(page: Page, result: Result | None) -> None:
    """The mean length, age or size in each year's samples, against its fit."""
    if result is None or (means := result.sample_means()).empty:
        page.omit_section()
        return
    for kind, axis, rows in _kinds(page, result, means):
        up, reach = f"Mean {axis.lower()}", Z_95 * rows["se"]
        points = rows.assign(**{up: rows["observed"]}, lower=rows["observed"] - reach, upper=rows["observed"] + reach)
        lines = rows.assign(**{up: rows["expected"]})
        chart = charts.curves(
            lines,
            "Year",
            up,
            points,
            panel="Series",
            share_y=False,
            error_bars=True,
            from_zero=False,
            share_x=False,
            height=170,
        )
        only = f" of {rows['Series'].iloc[0]}" if rows["Series"].nunique() == 1 else ""
        outside = ((rows["observed"] - rows["expected"]).abs() > reach).sum()
        caption = (
            f"{result.title}: the mean of each year's {TITLES[kind].lower()}{only} (points, with 95% intervals) and "
            f"its fit (lines). The fit is outside {none_or(outside)} of the {len(rows)} intervals."
        )
        page.figure(f"means {kind} {axis}", chart, caption, result.basis)


def pooled_residuals(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The Pearson residual of each group of rows of `Result.samples`: its summed difference over that sum's SD."""
    parts = rows[keys].assign(difference=rows["pearson"] * rows["pearson_sd"], variance=rows["pearson_sd"] ** 2)
    sums = parts.groupby(keys, sort=False).sum()
    return (sums["difference"] / np.sqrt(sums["variance"])).reset_index(name="residual")


def _batches(panels: list[str]) -> list[list[str]]:
    """The panels of each figure, shared out evenly in whole rows of two."""
    size = 2 * math.ceil(len(panels) / math.ceil(len(panels) / MOST_PANELS) / 2)
    return [panels[first : first + size] for first in range(0, len(panels), size)]


def _bubbles(page: Page, result: Result, rows: pd.DataFrame, name: str, across: str, up: str, what: str) -> None:
    cells = pooled_residuals(rows, ["Panel", across, up])
    panels = cells["Panel"].unique().tolist()
    for count, together in enumerate(_batches(panels)):
        own = cells[cells["Panel"].isin(together)]
        largest = own.loc[own["residual"].abs().idxmax()]
        caption = (
            f"{result.title}: Pearson residuals of the {what}. Of these, "
            f"{(own['residual'].abs() > LARGE_RESIDUAL).mean():.1%} are beyond ±{LARGE_RESIDUAL}, and the largest is "
            f"{number(largest['residual'], decimals=1)} ({largest['Panel']})."
        )
        chart = charts.bubbles(own, across, up, "Panel")
        page.figure(f"residuals {name} {count + 1}", chart, caption, result.basis, still=True)


def pearson_residuals(page: Page, result: Result | None) -> None:
    """By series, sex, year and class. Those of ages at length are shown by length too, pooled and in each year."""
    if result is None or (samples := result.samples()).empty:
        page.omit_section()
        return
    page.explain(PEARSON)
    worked_fits.pearson_residual(page, result)
    for kind, axis, rows in _kinds(page, result, samples):
        rows = rows.assign(Panel=rows["Series"], **{axis: rows[CLASS_COLUMNS[kind]]})
        if (rows["Sex"] != UNSEXED).any():
            rows["Panel"] += ", " + rows["Sex"].astype(str).str.lower()
        rows = rows.sort_values(["Series", "Sex"], kind="stable")
        if kind != AGE_AT_LENGTH:
            _bubbles(page, result, rows, f"{kind} {axis}", "Year", axis, TITLES[kind].lower())
            continue
        _bubbles(page, result, rows, f"{kind} by year", "Year", axis, "ages at length, with the lengths pooled")
        rows["Length (cm)"] = rows["length_cm"]
        _bubbles(page, result, rows, kind, "Length (cm)", axis, "ages at length, with the years pooled")
        _ages_at_length_by_year(page, result, rows)


def age_at_length_residuals(page: Page, results: Sequence[Result]) -> None:
    """For the first case that has ages at length, their Pearson residuals in each year."""
    for result in results:
        samples = result.samples()
        if len(samples := samples[samples["data"] == AGE_AT_LENGTH]):
            _ages_at_length_by_year(page, result, samples.assign(Series=series_as_typed(page, samples)))
            return
    page.omit_section()


def _ages_at_length_by_year(page: Page, result: Result, rows: pd.DataFrame) -> None:
    """A figure for each series, as in Northrop and Campbell (2020), and the mean square of its residuals."""
    across, up = "Length (cm)", "Age (years)"
    rows = rows.assign(**{across: rows["length_cm"], up: rows["age_years"], "Panel": rows["year"].astype(str)})
    for series, own in rows.groupby("series", sort=False):
        cells = pooled_residuals(own.sort_values("year", kind="stable"), ["Panel", across, up])
        judged, years = own["pearson"][own["pearson_sd"] >= LEAST_SD_FISH], cells["Panel"].unique()
        mean_square = (judged**2).mean() if len(judged) else None
        key = (result.case, "age_at_length_mean_square_residual", series)
        page.record(key, mean_square, result.basis, reason="every class has too few fish")
        caption = (
            f"{result.title}: Pearson residuals of the ages at length of {own['Series'].iloc[0]}, "
            f"{f'in the last {MOST_YEARS} of its {len(years)} years' if len(years) > MOST_YEARS else 'year by year'}."
        )
        if mean_square is not None:
            caption += (
                f" Over all years, the well-sampled classes have a mean square of {number(mean_square, 2)}, where "
                "random samples would give about 1."
            )
        chart = charts.bubbles(cells[cells["Panel"].isin(years[-MOST_YEARS:])], across, up, "Panel", alike=True)
        page.figure(f"residuals at length {series}", chart, caption, result.basis, still=True)


def yearly_fits(page: Page, result: Result | None) -> None:
    """A figure for each series of samples, with a panel for each year."""
    if result is None or (samples := result.samples()).empty:
        page.omit_section()
        return
    fish = ["observed", "expected"]
    for kind, axis, rows in _kinds(page, result, samples):
        for series, own in rows.assign(**{axis: rows[CLASS_COLUMNS[kind]]}).groupby("Series", sort=False):
            is_unsexed = own["Sex"] == UNSEXED
            has_both = is_unsexed.groupby(own["Year"]).transform("nunique") > 1
            panels = own["Year"].astype(str) + np.where(is_unsexed & has_both, " unsexed", "")
            sums = own.assign(Panel=panels).groupby(["Panel", "Sex", axis])[fish].sum()
            shares = (100 * sums / sums.groupby("Panel").transform("sum")).reset_index()
            shares.loc[shares["Sex"] == MALES, fish] *= -1
            what = f"each year's {TITLES[kind].lower()} in the samples “{series}”"
            caption = f"{result.title}: {what} (shaded), and their fit (lines)."
            if (shares["Sex"] == MALES).any():
                caption += " Males are drawn downwards."
            if kind == AGE_AT_LENGTH:
                caption += " The lengths are pooled."
            chart = charts.yearly_shares(shares, axis, "Share (%)", "Panel", "Sex")
            page.figure(f"yearly {kind} {series}", chart, caption, result.basis, still=True)
