"""Rows and groups that are sums of others, and would count the same fish twice."""

import itertools
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from lib.inputs.errors import suggest
from lib.inputs.names import listed, slug, year_ranges
from lib.inputs.tables.cells import NumberFormat, is_year, parse_years
from lib.inputs.tables.headings import Source
from lib.inputs.tables.record import Record, yaml_list
from lib.inputs.tables.sheets import Sheet

_TOTALS = {"total", "totals", "sum", "grand total"}
_TOTAL_WORDS = re.compile(
    r"(?i)(?<![a-z])(all|(sub-?)?totals?|totaal|totale|tot|sum|combined|overall|both|annual)(?![a-z]|.other)"
)
_SUMMARY_WORDS = re.compile(r"(?i)(mean|average|median|min|minimum|max|maximum)\b")
MOST_ROUNDING = 0.01  # as a share of a total, so that small whole numbers do not agree by rounding alone
MOST_GROUPS_IN_SUBTOTALS = 12  # every subset of them is tried
# With so many subsets, one may agree by chance. These are the odds of that for a certain and a doubtful subtotal.
CERTAIN_ODDS, DOUBTFUL_ODDS = 1e-5, 1e-3


def is_called_total(name: str) -> bool:
    return name.lower().rstrip(":") in _TOTALS


def named_totals(record: Record, sheet: Sheet, sources: list[Source]) -> pd.Index:
    """The rows that say that they are totals, or that `totals` lists."""
    settings = record.settings
    kept = {slug(name) for name in itertools.chain(settings.not_totals, *settings.where.values())}
    listed_totals = set(map(slug, settings.totals))
    labels = [source.position for source in sources if source.column.content == "label"]
    _refuse_unknown_names(record, sheet, labels)
    # No word is a year or an age, so in those columns any word for a total will do.
    classes = [own.position for own in sources if own.column.content in ("year", "date") or own.column.takes_plus]
    found = pd.Series(False, sheet.cells.index)
    for position in {0, *labels, *classes}:
        cells = sheet.cells[position]
        different = sheet.different(position).tolist()
        names = [cell for cell in different if is_called_total(cell)]
        if position in classes:
            names += [cell for cell in different if _TOTAL_WORDS.search(cell) or _SUMMARY_WORDS.match(cell)]
        elif listed_totals:
            names += [cell for cell in different if slug(cell) in listed_totals]
        if names:
            found |= cells.isin([name for name in names if slug(name) not in kept])
    return found.index[found]


def _refuse_unknown_names(record: Record, sheet: Sheet, labels: list[int]) -> None:
    for setting in ("totals", "not_totals", "stopped"):
        for name in getattr(record.settings, setting):
            names = [cell for position in {0, *labels} for cell in sheet.cells[position].unique()]
            if slug(name) not in map(slug, names):
                groups = [cell for position in labels for cell in sheet.cells[position].unique()]
                hint = "" if record.table.confidential else suggest(name, groups)
                raise record.error(f"`{setting}` names '{name}', which is not in the table. {hint}".strip())


def sums_at_the_foot(record: Record, sheet: Sheet, sources: list[Source], written: NumberFormat) -> pd.Index:
    """The rows that have no year, and hold the sum of their column."""
    year, amount = _year_and_amount(record, sources)
    if year is None or amount is None:
        return sheet.cells.index[:0]
    dated = is_year(sheet.cells[year.position])
    if dated.all():
        return sheet.cells.index[:0]
    values = written.read(sheet.cells[amount.position])
    origins = record.table.origins
    columns = origins.headings[values.index] if origins else pd.Series("", values.index)
    sums = values.where(dated).groupby(columns).transform("sum")
    counts = dated.groupby(columns).transform("sum")
    is_sum = _agree(values.to_numpy(), sums.to_numpy(), counts.to_numpy(), _rounding_step(values))
    # A mistyped year has digits, and is left to be refused. A span such as 1990-2020 may head a sum.
    undated = sheet.cells[year.position].str.fullmatch(r"\D*(\d{4} ?(-|–|to) ?\d{4})?") & ~dated
    if not (undated & is_sum & (counts > 1)).any():
        return values.index[:0]
    return values.index[undated & (is_sum | values.isna())]


def check_named_totals(
    record: Record, totals: pd.DataFrame, sheet: Sheet, sources: list[Source], written: NumberFormat
) -> None:
    """Warn where a year's total holds more than the rows that are read. `totals` are the cells that are passed over."""
    year, amount = _year_and_amount(record, sources)
    if year is None or amount is None or totals.empty or record.settings.totals or record.settings.where:
        return
    values = written.read(sheet.cells[amount.position])
    by_year = values.groupby(parse_years(sheet.cells[year.position]).values)
    stated = written.read(totals[amount.position]).groupby(parse_years(totals[year.position]).values).max().dropna()
    read, counts = by_year.sum().reindex(stated.index, fill_value=0), by_year.count().reindex(stated.index)
    rounding = _rounding_step(stated) * (counts.fillna(0) + 1) / 2
    if len(years := stated.index[stated > read * (1 + 1e-6) + rounding]):
        name = next((cell for cell in totals.to_numpy().ravel() if _TOTAL_WORDS.search(cell)), "Total")
        record.warn(
            f"in {year_ranges(years)}, the total that is passed over is more than the sum of the other rows. "
            "Add what is missing as a group of its own, such as Other. "
            f"If nothing is, {record.advice(f'totals: {yaml_list([name])}')}."
        )


def _year_and_amount(record: Record, sources: list[Source]) -> tuple[Source | None, Source | None]:
    year = next((source for source in sources if source.column.name == "year"), None)
    return year, next((source for source in sources if source.column.name in record.kind.amounts), None)


def without_summed_groups(record: Record, rows: pd.DataFrame, keys: list[str], labels: list[str]) -> pd.DataFrame:
    """Pass over each group that is the sum of others, whatever its name.

    `keys` are the columns that tell rows apart, and `labels` those among them that hold names. A group is a name in
    one of those columns or, as in 'All regions, all fleets', a name in each.
    """
    amounts = [name for name in record.kind.amounts if name in rows]
    if not amounts or not labels or rows.duplicated(keys).any():
        return rows
    groupings = [[label] for label in labels]
    if len(labels) > 1:
        groupings.append(labels)
    for grouping in groupings:
        others = [key for key in keys if key not in grouping]
        if others:
            rows = _without_sums(record, rows, rows[amounts].sum(axis=1), grouping, others)
    return rows


@dataclass(frozen=True)
class _Verdict:
    is_total: bool
    is_certain: bool
    parts: np.ndarray  # a mask of the groups that it sums


def _without_sums(
    record: Record, rows: pd.DataFrame, amount: pd.Series, grouping: list[str], others: list[str]
) -> pd.DataFrame:
    groups = rows[grouping[0]]
    for label in grouping[1:]:
        groups = groups + ", " + rows[label]
    names_of = dict(zip(groups.tolist(), rows[grouping].to_numpy(), strict=True))
    places = rows.groupby(others, dropna=False, sort=False).ngroup()
    columns, names = pd.factorize(groups)
    by_place = np.full((places.max() + 1, len(names)), np.nan)
    by_place[places, columns] = amount  # no two rows have the same place and group
    figures = pd.DataFrame(by_place, columns=names)
    step, kept = _rounding_step(amount), set(map(slug, record.settings.not_totals))
    for name in figures.sum().sort_values(ascending=False).index:
        own_names = names_of[name]
        rest = figures.drop(columns=name)
        shared = figures[name].notna() & rest.notna().any(axis=1)
        if kept.intersection(map(slug, own_names)) or not shared.any():
            continue
        # A name such as 'All' in one column of several says little about the whole row.
        says_so = any(own_names) and all(_TOTAL_WORDS.search(own) for own in own_names if own)
        verdict = _judge(figures[name][shared].to_numpy(), rest[shared].fillna(0).to_numpy(), step, says_so)
        if verdict is None or (grouping[1:] and not verdict.is_total):
            continue
        shown = f"'{name}'" if name else f"the blank {grouping[0]}"
        parts = listed(rest.columns[verdict.parts], most=6)
        keeping = record.advice(f"not_totals: {yaml_list([*record.settings.not_totals, own_names[0]])}")
        if not verdict.is_certain:
            fate = "passed over" if verdict.is_total else "added to the rest"
            dropping = record.advice(f"totals: {yaml_list([*record.settings.totals, own_names[0]])}")
            record.warn(
                f"{shown} may be the sum of {parts}, but the figures do not settle it. It is {fate}. "
                f"If it is a total, {dropping}. If not, {keeping}."
            )
        if verdict.is_total:
            # Where it is the only figure, it counts nothing twice.
            twice = groups.index[(groups == name) & places.isin(shared.index[shared])]
            record.pass_over(twice, f"is {shown}, the sum of {parts}", f"If it is no total, {keeping}.")
            rows, figures = rows.drop(twice), rest
    return rows


def _judge(own: np.ndarray, others: np.ndarray, step: float, says_so: bool) -> _Verdict | None:
    """Compare a group's figures with those of the others, which have a column each. `says_so` if its name does."""
    counted = (own > 0) | others.any(axis=1)
    own, others = own[counted], others[counted]
    everything = others.sum(axis=0) > 0
    if not own.any() or not everything.any():
        return None
    agree = _agree(own, others.sum(axis=1), (others > 0).sum(axis=1), step)
    # Two fleets may well have equal catches, so a sum needs two parts.
    telling = (agree & ((others > 0).sum(axis=1) > 1)).sum()
    if agree.all() and (says_so or telling > 1):
        return _Verdict(is_total=True, is_certain=True, parts=everything)
    if subtotal := _judge_as_subtotal(own, others, step, says_so):
        return subtotal
    if says_so and agree.mean() >= 0.5:
        return _Verdict(is_total=True, is_certain=False, parts=everything)
    is_as_large = says_so and (own >= 0.9 * others.sum(axis=1)).all()
    if is_as_large or (telling and agree.all()) or (telling > 2 and agree.mean() >= 0.5):
        return _Verdict(is_total=False, is_certain=False, parts=everything)
    return None


def _judge_as_subtotal(own: np.ndarray, others: np.ndarray, step: float, says_so: bool) -> _Verdict | None:
    """Look for two or more of the other groups whose sum this one is."""
    candidates = np.flatnonzero(others.any(axis=0) & (others <= own[:, None] + step).all(axis=0))
    if not 2 <= len(candidates) <= MOST_GROUPS_IN_SUBTOTALS:
        return None
    subsets = np.array(list(itertools.product([False, True], repeat=len(candidates))))
    subsets = subsets[subsets.sum(axis=1) > 1]
    for place in np.argsort(-own):
        subsets = subsets[_agree(own[place], subsets @ others[place, candidates], subsets.sum(axis=1), step)]
        if not len(subsets):
            return None
    parts = np.isin(np.arange(others.shape[1]), candidates[subsets[0]])
    if says_so:
        return _Verdict(is_total=True, is_certain=True, parts=parts)
    # One catch split by fixed shares, such as 0.1, 0.2 and 0.3, also adds up.
    shares = others[own > 0][:, parts] / own[own > 0, None]
    totals = np.unique(own[own > 0])
    widths = step + 2 * _tolerance(totals, parts.sum(), step)
    odds = 2 ** len(candidates) * np.minimum(widths / totals, 1).prod()
    if np.ptp(shares, axis=0).max() < 5 * MOST_ROUNDING or len(totals) < 3 or odds > DOUBTFUL_ODDS:
        return None
    return _Verdict(is_total=odds < CERTAIN_ODDS, is_certain=odds < CERTAIN_ODDS, parts=parts)


def _agree(total: np.ndarray, summed: np.ndarray, terms: np.ndarray, step: float) -> np.ndarray:
    """Whether totals equal the sums of so many terms, each of which was rounded to `step`."""
    return np.abs(total - summed) <= _tolerance(total, terms, step)


def _tolerance(total: np.ndarray, terms: np.ndarray, step: float) -> np.ndarray:
    return np.minimum(step * (terms + 1) / 2, MOST_ROUNDING * total) + 1e-6 * total


def _rounding_step(values: pd.Series) -> float:
    """The coarsest of 1, 0.1, 0.01 and so on to which all these figures are written."""
    figures = values.dropna().to_numpy()
    return next((10.0**-places for places in range(7) if (figures.round(places) == figures).all()), 0.0)
