"""Worked values for selectivity, and for the terms that compare samples of lengths or ages with their fit."""

import numpy as np
import pandas as pd

from lib.biology.selectivity import logistic, richards, richards_logit
from lib.observations.compositions import AGE_AT_LENGTH, CLASS_COLUMNS, LENGTHS, SIZES
from lib.report.page import Page
from lib.report.result import Result
from lib.report.sections.integrated_curves import curve_settings
from lib.report.sections.models import series_as_typed
from lib.report.sections.worked_values import if_determined
from lib.report.worked import worked

LOGISTIC = "1 ÷ (1 + 19^(−({x} − {x50}) ÷ {width}))"


@if_determined
def richards_curve(page: Page, result: Result) -> None:
    """The first region's vulnerability, at the whole age that follows its age at 50%."""
    values = result.run.values
    curve = [float(np.ravel(values[name])[0]) for name in ("age50", "age05_to_50", "asymmetry")]
    age, where = np.ceil(curve[0]), f" in {result.units[0]}" if len(result.units) > 1 else ""
    subject, z = f"Before any size limit, vulnerability at age {age:.0f}{where}", richards_logit(age, *curve)
    worked(page, result.basis, subject, "(1 + exp(−{z}))^(−{gamma})", richards(age, *curve), z=z, gamma=curve[2])


@if_determined
def selectivity(page: Page, result: Result) -> None:
    """The first curve that is logistic or double normal in length, at one point of its rise."""
    values = result.parameters().set_index("parameter")["value"]
    for name in result.frame("selectivity")["curve"].unique() if "selectivity" in result.quantities else ():
        own, typed = curve_settings(result, name), page.assessment.names.as_typed(name)
        opening = "Before any change by sex or year, the" if own.sexes or result.settings.varying else "The"
        if own.form == "logistic" and f"length50_cm.{name}" in values:
            x50, width = values[f"length50_cm.{name}"], values[f"length50_to_95_cm.{name}"]
            x = np.round(x50 + width / 2)
            subject = f"{opening} selectivity of the curve “{typed}” at {x:.0f} cm"
            worked(page, result.basis, subject, LOGISTIC, logistic(x, x50, x50 + width), x=x, x50=x50, width=width)
            return
        if own.form == "double-normal" and f"peak_cm.{name}" in values:
            peak, width = values[f"peak_cm.{name}"], np.exp(values[f"ascending_log_width.{name}"])
            x = np.floor(peak - np.sqrt(width))
            subject = f"{opening} rising limb of the curve “{typed}” at {x:.0f} cm, without any rescaling,"
            worked(page, result.basis, subject, "exp(−({x} − {peak})^2 ÷ {width})", x=x, peak=peak, width=width)
            return


def _fullest_class(page: Page, result: Result) -> tuple[str, pd.Series] | None:
    """The class with the most fish of the latest year's samples, in words and as its row of `Result.samples`."""
    if (rows := result.samples()).empty:
        return None
    if len(ungrouped := rows[rows["data"] != AGE_AT_LENGTH]):  # ages at length may be added up before they are fitted
        rows = ungrouped
    rows = rows[rows["year"] == rows["year"].max()]
    row = rows.assign(name=series_as_typed(page, rows)).loc[rows["observed"].idxmax()]
    place = row[CLASS_COLUMNS[row["data"]]]
    what = {LENGTHS: f"the {place:g} cm class", SIZES: f"size class {place:g}"}.get(row["data"], f"age {place:g}")
    if row["data"] == AGE_AT_LENGTH:
        what += f" at {row['length_cm']:g} cm"
    sex = f" ({row['sex']})" if row.get("sex") in ("female", "male") else ""
    return f"{what}{sex} in the {row['year']} sample “{row['name']}”", row


def _of_a_class(page: Page, result: Result, subject: str, arithmetic: str, column: str = "") -> None:
    """`subject` has a place for the class. `column` holds the model's own answer, if it has one."""
    if found := _fullest_class(page, result):
        words, row = found
        numbers = {"n": row["effective_size"], "o": row["observed_share"], "e": row["expected_share"]}
        numbers["difference"] = numbers["o"] - numbers["e"]
        worked(page, result.basis, subject.format(words), arithmetic, row[column] if column else None, **numbers)


@if_determined
def multinomial_term(page: Page, result: Result) -> None:
    """One term of n Σ o log(o/e)."""
    _of_a_class(page, result, "With its weight, the multinomial term for {}", "{n} × {o} × ln({o} ÷ {e})")


@if_determined
def multinomial_count_term(page: Page, result: Result) -> None:
    """One term of −Σ n log p."""
    _of_a_class(page, result, "The multinomial term for {}", "−{n} × {o} × ln({e})")


@if_determined
def divergence_term(page: Page, result: Result) -> None:
    """One term of the sum that sets a sample's effective size."""
    _of_a_class(page, result, "The term of the sum for {}", "{o} × ln({o} ÷ {e})")


@if_determined
def pearson_residual(page: Page, result: Result) -> None:
    """The residual of one class of one sample."""
    _of_a_class(page, result, "The residual for {}", "{n} × {difference} ÷ √({n} × {e} × (1 − {e}))", "pearson")
