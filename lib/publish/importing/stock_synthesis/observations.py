"""What all tables of observations share: their timing, their parts of the catch, and the rows that are not fitted."""

import pandas as pd

from lib.inputs.programs.stock_synthesis.control.weighting import observations
from lib.publish.importing.draft import NOT_FITTED, Draft
from lib.publish.importing.stock_synthesis.source import Source

WHOLE_YEAR = "whole-year"
OPTIONAL_COLUMNS = ("timing", "part", "sample", "sex")
# These tell one sample from another, where a table has them.
SAMPLE_KEYS = (
    "fitted",
    "year",
    "fleet",
    "timing",
    "part",
    "ageing",
    "measure",
    "method",
    "length_cm",
    "last_length_cm",
)


def method_name(number: int) -> str:
    """Of a way to read ages, or to sort fish by size."""
    return f"method_{number}"


def _timing(rows: pd.DataFrame) -> pd.Series:
    """The share of the year that has passed, or NaN for an observation of the whole year."""
    share = (rows["month"] - 1) / 12
    # A third must keep all its digits, or it would fall short of its part of the year.
    is_round = (share.round(9) - share).abs() < 1e-15
    return share.mask(is_round, share.round(9)).mask(rows["whole_year"])


class Observations:
    """Writes tables from the reader's frames of observations."""

    def __init__(self, source: Source, draft: Draft) -> None:
        self.source = source
        self.draft = draft
        # A fleet's `timing`: the whole year if any row needs that, since no cell can say so, or else its most usual.
        self.usual_timing: dict[int, str | float] = {}
        dates = pd.concat([rows[["fleet", "month", "whole_year", "fitted"]] for _, rows in observations(source.data)])
        for fleet in dates["fleet"].unique().tolist():
            own = dates[dates["fleet"] == fleet]
            self.usual_timing[fleet] = WHOLE_YEAR if own["whole_year"].any() else float(_timing(own).mode().iloc[0])

    def described(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The reader's rows, with each fleet by name and with the columns `timing` and `part`."""
        source = self.source
        timing = _timing(rows)
        is_usual = timing.isna() | (timing == rows["fleet"].map(self.usual_timing))
        rows = rows.assign(timing=timing, is_usual=is_usual, part="", number=rows["fleet"])
        if "partition" in rows:
            parted = rows["fleet"].isin([fleet for fleet in source.fleets if source.has_retention(fleet)])
            rows["part"] = rows["partition"].where(parted & (rows["partition"] != "whole"), "")
        return rows.assign(fleet=rows["fleet"].map(source.typed_fleets))

    def write(self, name: str, rows: pd.DataFrame, columns: list[str], remark: str) -> None:
        """Writes described rows as a table. Those that are not fitted go to a file that no setting lists."""
        self.draft.add_table(name, _table(rows[rows["fitted"]], columns), remark)
        if len(others := rows[~rows["fitted"]]):
            path = f"{NOT_FITTED}/{name}.csv"
            self.draft.rows[path] = _table(others, columns)
            text = f"these observations are not fitted. They are kept in {path}, which no chapter reads."
            self.source.note(text, self.source.data_lines(others))


def sample_names(samples: pd.DataFrame) -> pd.Series:
    """A name for each described sample that is otherwise like another, and a blank for the rest."""
    keys = [key for key in SAMPLE_KEYS if key in samples]
    alike = samples.duplicated(keys, keep=False)
    numbers = (samples.groupby(keys, dropna=False).cumcount() + 1).astype(str)
    if "sexes" not in samples:
        return numbers.where(alike, "")
    same_sexes = samples.duplicated([*keys, "sexes"], keep=False)
    return samples["sexes"].mask(same_sexes, samples["sexes"] + "_" + numbers).where(alike, "")


def _table(rows: pd.DataFrame, columns: list[str]) -> pd.DataFrame:
    """Without the optional columns that say nothing."""

    def says_nothing(column: str) -> bool:
        return bool(rows["is_usual"].all() if column == "timing" else (rows[column] == "").all())

    return rows[[column for column in columns if not (column in OPTIONAL_COLUMNS and says_nothing(column))]]
