"""The integrated model's growth, and its fleets' selectivity, retention and discard mortality."""

import re

import pandas as pd

from lib.estimation.fitting import Z_95
from lib.inputs.names import listed
from lib.inputs.settings.integrated_fleets import Curve
from lib.observations.compositions import AGE_AT_LENGTH, LENGTHS, SIZES
from lib.observations.measurements import MEAN_SIZES, SIZE_AT_AGE
from lib.report import charts
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections.models import sex_names

LENGTH, AGE = "Length (cm)", "Age (years)"
# By quantity: what it is, and the titles of its axes.
CURVES = {
    "selectivity": ("selectivity at length", LENGTH, "Selected (%)"),
    "age_selectivity": ("selectivity at age", AGE, "Selected (%)"),
    "retention": ("retention", LENGTH, "Retained (%)"),
    "discard_mortality": ("the share of discards that die", LENGTH, "Dying (%)"),
}
MOST_BLOCKS = 8  # as many as there are colours; more are drawn as a heat map
MOST_IN_ONE_PANEL = 4


def curve_names(result: Result) -> dict[str, list[str]]:
    """By fleet, the selectivity curves that it uses."""
    rows = result.fleets().set_index("fleet")[["selectivity", "age_selectivity"]]
    return {str(fleet): own.dropna().tolist() for fleet, own in rows.iterrows()}


def curve_settings(result: Result, name: str) -> Curve:
    """A curve that the settings do not list is logistic in length."""
    return result.settings.selectivities.get(name, Curve())


def uses_lengths(result: Result) -> bool:
    """Whether anything rests on growth. With weights from a table, only curves and samples by length do."""
    curves = [curve_settings(result, name) for names in curve_names(result).values() for name in names]
    fitted = {name.split()[0] for name in result.fit.components}
    return (
        not result.settings.empirical_weights
        or any(curve.by == "length" and curve.form != "flat" for curve in curves)
        or bool(fitted & {LENGTHS, AGE_AT_LENGTH, SIZES, MEAN_SIZES, SIZE_AT_AGE})
    )


def growth(page: Page, result: Result) -> None:
    """Mean length at age and its spread by sex, unless nothing in the model rests on lengths."""
    if not uses_lengths(result):
        return
    mean, reach_cm = result.frame("length_at_age_cm"), Z_95 * result.frame("length_sd_cm")["value"]
    band = {LENGTH: mean["value"], "lower": mean["value"] - reach_cm, "upper": mean["value"] + reach_cm}
    lines = pd.DataFrame({AGE: mean["age_years"], "Sex": sex_names(mean)} | band)
    chart = charts.curves(lines, AGE, LENGTH, colour="Sex" if "sex" in mean else None, height=170)
    caption = f"{result.title}: mean length at age, and the band that holds 95% of fish."
    page.figure("growth", chart, caption, result.basis)


def _rows(page: Page, result: Result, name: str) -> pd.DataFrame:
    """A quantity by curve, which the column Fleet names. A curve that fleets share keeps its own name."""
    rows, (_, across, up), typed = result.frame(name), CURVES[name], page.assessment.names.as_typed
    fleets = {curve: [curve] for curve in rows["curve"].unique()}
    if name.endswith("selectivity"):
        used = curve_names(result)
        shaped = [curve for curve in fleets if curve_settings(result, curve).form != "flat"]
        fleets = {curve: [fleet for fleet in used if curve in used[fleet]] for curve in shaped}
    titles = {curve: typed(own[0] if len(own) == 1 else curve) for curve, own in fleets.items()}
    columns = {
        "Fleet": rows["curve"].map(titles),
        "Years": rows.get("years", ""),
        "Sex": sex_names(rows),
        across: rows["length_cm" if across == LENGTH else "age_years"],
        up: 100 * rows["value"],
    }
    return pd.DataFrame(columns).dropna(subset="Fleet")


def _sexes_differ(rows: pd.DataFrame, across: str, up: str) -> bool:
    by_class = rows.groupby(["Fleet", "Years", across])[up]
    return bool(((by_class.max() - by_class.min()) > 1e-6).any())


def _constant(page: Page, result: Result, name: str, rows: pd.DataFrame) -> None:
    """The curves that are the same in every year, in one figure."""
    what, across, up = CURVES[name]
    fleets, caption = rows["Fleet"].unique().tolist(), f"{result.title}: {what}"
    if _sexes_differ(rows, across, up):
        chart = charts.curves(rows, across, up, colour="Sex", panel="Fleet", height=170)
    else:
        rows = rows.drop_duplicates(["Fleet", across])
        by_fleet = {"colour" if len(fleets) <= MOST_IN_ONE_PANEL else "panel": "Fleet"}
        chart = charts.curves(rows, across, up, height=170, **by_fleet)  # type: ignore[arg-type]
    page.figure(name, chart, f"{caption}, for {fleets[0]}." if len(fleets) == 1 else f"{caption}.", result.basis)


def _runs(years: str) -> list[tuple[int, int]]:
    """'1991–1993, 1998' as (1991, 1993) and (1998, 1998)."""
    return [(int(first), int(last or first)) for first, last in re.findall(r"(\d+)(?:–(\d+))?", years)]


def _varying(page: Page, result: Result, name: str, fleet: str, rows: pd.DataFrame) -> None:
    """One fleet's curve in each of its blocks of years."""
    what, across, up = CURVES[name]
    if not _sexes_differ(rows, across, up):
        rows = rows.drop_duplicates(["Years", across]).assign(Sex="")
    if rows["Years"].nunique() <= MOST_BLOCKS:
        chart = charts.curves(rows, across, up, colour="Years", panel="Sex", height=130)
        caption = f"{result.title}: {what} for {fleet}, in each block of years."
    else:
        runs = [(years, *run) for years in rows["Years"].unique() for run in _runs(years)]
        chart = charts.heat_map(rows.merge(pd.DataFrame(runs, columns=["Years", "first", "last"])), across, up, "Sex")
        caption = f"{result.title}: {what} for {fleet}, in each year."
    page.figure(f"{name} {fleet}", chart, caption, result.basis, still=True)


def growth_and_selectivity(page: Page, result: Result | None) -> None:
    """Growth by sex, and then each kind of curve by fleet, sex and block of years."""
    if result is None:
        page.omit_section()
        return
    growth(page, result)
    for name in CURVES:
        if name not in result.quantities:
            continue
        rows = _rows(page, result, name)
        if unknown := rows.loc[rows[CURVES[name][2]].isna(), "Fleet"].unique().tolist():
            text = f"For {listed(unknown)}, gaps show where the data do not determine {CURVES[name][0]}."
            page.say(text, result.basis, "warning")
        if len(constant := rows[rows["Years"] == ""]):
            _constant(page, result, name, constant)
        for fleet, own in rows[rows["Years"] != ""].groupby("Fleet", sort=False):
            _varying(page, result, name, str(fleet), own)
