"""What the sections on a series of catch rates share: captions that name it, and lines that skip withheld years."""

import numpy as np
import pandas as pd

from lib.catch_rates.abundance import standardises_its_index
from lib.catch_rates.standardised import Standardised
from lib.estimation.fitting import Z_95
from lib.inputs.basis import Basis
from lib.report import charts
from lib.report.page import Page
from lib.report.sections.headlines import headline

INDEX = "Index (mean 1)"


def of_series(series: Standardised, text: str) -> str:
    """The text, with the name of the series if it has one."""
    return f"{text.removesuffix('.')} (series “{series.name}”)." if series.name else text


def term_in_words(term: str) -> str:
    """A term or a column of the logbook, such as 'log effort_hours' or 'zone:month', for readers."""
    return term.replace("_", " ").replace(":", " × ")


def warn_of_index(page: Page, series: Standardised, text: str) -> None:
    """A warning that the summary repeats, if it leads with this index or with a population model that fits it."""
    is_fitted = (
        standardises_its_index(page.assessment) and series.name in page.assessment.settings.standardisation.for_models
    )
    with page.for_summary("trust") if is_fitted else headline(page):
        page.say(of_series(series, text), series.basis, "warning")


def series_table(
    page: Page, series: Standardised, name: str, frame: pd.DataFrame, text: str, basis: Basis, folded: bool = False
) -> None:
    page.table(f"{series.name} {name}", frame, of_series(series, text), basis, figures=3, folded=folded)


def series_figure(page: Page, series: Standardised, name: str, chart: charts.Chart, text: str, basis: Basis) -> None:
    if series.whole:
        text += " Years and regions with too few fishers are left out."
    page.figure(f"{series.name} {name}", chart, of_series(series, text), basis)


def with_breaks(series: Standardised, lines: pd.DataFrame, line: str) -> pd.DataFrame:
    """With a blank row wherever a year of one of the lines is withheld, so that no line is drawn through that year."""
    if not series.whole:
        return lines
    cells = pd.DataFrame(sorted(series.withheld), columns=["region", "Year"])
    if "region" in lines:
        blanks = cells.merge(lines[["region", line]].drop_duplicates())
    else:
        blanks = cells[~cells["Year"].isin(lines["Year"])].merge(lines[[line]].drop_duplicates(), how="cross")
    return pd.concat([lines, blanks], ignore_index=True)


def formula_interval(rows: pd.DataFrame) -> dict[str, pd.Series]:
    """The lower and upper ends of the lognormal 95% interval, from the columns index and cv."""
    reach = np.exp(Z_95 * np.sqrt(np.log1p(rows["cv"] ** 2)))
    return {"lower": rows["index"] / reach, "upper": rows["index"] * reach}
