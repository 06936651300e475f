"""Rules that bring catches in, or turn one measure of catch into another."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from lib.catch.series import UNLOCATED, Context, RuleError, Series, Step, match_name
from lib.inputs.basis import Basis, weakest
from lib.inputs.errors import InputError
from lib.inputs.names import in_words, listed, year_ranges
from lib.inputs.settings import catch_history as rules


def read(series: Series, rule: rules.Read, context: Context) -> list[Step]:
    """Take catches from a table or another series. `read` fills empty years, and `add` adds to what is there."""
    other = context.series(rule.series) if rule.series else _table_as_series(rule, context, series.span)
    catch = other.catch[other.catch.index.isin(rule.years)] if rule.years else other.catch
    if not series.years:
        series.unit, series.financial_years = other.unit, other.financial_years
    elif series.unit != other.unit:
        raise RuleError("this joins numbers of fish to weights. Convert one first, in a series of its own.")
    elif series.financial_years != other.financial_years:
        raise RuleError("this joins financial years to calendar years. Convert one first, in a series of its own.")
    if rule.rule == "read":
        series.refuse_overlap(catch.index)
    elif series.years and (absent := set(catch.index) - set(series.years)):
        raise RuleError(f"there is no catch to add to in {year_ranges(absent)}. Fill those years first.")
    years = series.add(catch)

    table = context.tables.get(rule.table or "")
    origin = table.in_prose if table else f"the series “{in_words(rule.series or '')}”"
    description = f"Taken from {origin}" if rule.rule == "read" else f"Increased by the catch in {origin}"
    declared = rule.basis if "basis" in rule.model_fields_set else Basis.OBSERVED
    groups: dict[tuple[Basis, Basis], list[int]] = {}
    for year in years:
        groups.setdefault((other.basis([year]), other.basis([year], by_region=True)), []).append(year)
    source = table.settings.source if table else ""
    return [
        Step(description, group, weakest(basis, declared), region_basis=region_basis, source=source)
        for (basis, region_basis), group in groups.items()
    ]


def _table_as_series(rule: rules.Read, context: Context, span: range) -> Series:
    table = context.tables[rule.table or ""]
    rows = table.rows if "region" in table.rows else table.rows.assign(region=UNLOCATED)
    if rule.sector and len(rows):
        rows = rows[rows["sector"] == match_name(rule.sector, rows.get("sector", []), "sector")]
    column = "catch_t" if "catch_t" in rows else "catch_numbers"
    catch = rows.pivot_table(column, "year", "region", "sum", fill_value=0.0, sort=False).sort_index()
    step = Step("", catch.index.tolist(), table.basis)
    return Series(catch, span, "t" if column == "catch_t" else "fish", table.financial_years, [step])


def financial_to_calendar(series: Series, rule: rules.FinancialToCalendar, _: Context) -> list[Step]:
    """C[y] = s F[y] + (1 − s) F[y − 1], where F[y] is the catch of the financial year that starts in y."""
    if not series.financial_years:
        raise RuleError("these are not financial years. Write them in the table as 2003-04.")
    share = rule.first_year_share
    parts = [(share, series.catch), (1 - share, series.catch.set_axis(series.catch.index + 1))]
    weighted = [weight * catch for weight, catch in parts if weight > 0]
    earlier = weakest(*(step.basis for step in series.steps if not step.regions_only))
    regional = series.basis(series.years, by_region=True)
    origins = "; ".join(dict.fromkeys(step.description for step in series.steps))
    series.catch = sum(weighted[1:], weighted[0]).dropna()  # a calendar year needs both of its halves
    series.financial_years, series.steps = False, []  # the earlier steps are numbered in other years
    description = (
        f"{origins}. Converted to calendar years, with {share:.0%} of each financial year’s catch assigned to the "
        "year in which it starts"
    )
    return [Step(description, series.years, weakest(earlier, rule.basis), region_basis=regional)]


def numbers_to_weight(series: Series, rule: rules.NumbersToWeight, _: Context) -> list[Step]:
    """C = N w / 1000, in tonnes, for N fish of mean weight w kg."""
    if series.unit != "fish":
        raise RuleError("the catch is already a weight. Numbers of fish go in a column named catch_numbers.")
    series.catch = series.catch.mul(_by_year(rule.mean_weight_kg, series) / 1000, axis=0)
    series.unit = "t"
    weights = _by_period(rule.mean_weight_kg, lambda weight_kg: f"{weight_kg:g} kg")
    return [Step(f"Converted from numbers to weight, at a mean weight of {weights}", series.years, rule.basis)]


def species_share(series: Series, rule: rules.SpeciesShare, context: Context) -> list[Step]:
    """Keep the species' share of a group's catch. Years without samples take the share in all samples pooled.

    Catch with no region is also spread over the regions in which the samples found the species.
    """
    if rule.share is not None:
        series.catch = series.catch.mul(_by_year(rule.share, series), axis=0)
        description = f"Reduced to the species’ share of the catch, which is {_by_period(rule.share, _percent)}"
        return [Step(description, series.years, rule.basis)]
    table = context.tables[rule.table or ""]
    samples = table.rows if "region" in table.rows else table.rows.assign(region=UNLOCATED)
    for row in samples.index[samples["species_count"] > samples["group_count"]]:
        raise InputError(table.problem("this is more than the group_count that it is part of.", row, "species_count"))
    sampled = [year for year in series.years if samples.loc[samples["year"] == year, "group_count"].sum() > 0]
    kept = Series.empty(series.span)
    for year, catch in series.catch.iterrows():
        counts = samples[samples["year"] == year] if year in sampled else samples
        counts = counts.groupby("region", sort=False)[["species_count", "group_count"]].sum()
        species = pd.Series({UNLOCATED: 0.0})
        for region, amount in catch[catch > 0].items():
            own = counts.loc[counts.index == region] if region and UNLOCATED not in counts.index else counts
            if not own["group_count"].sum():
                raise RuleError(f"{table.settings.file} has no sample for {region or 'any region'} in {year}.")
            shares = own["species_count"] / own["group_count"].sum()
            species = species.add(amount * (shares.set_axis([region]) if region else shares), fill_value=0)
        kept.add(species.to_frame(year).T)
    series.catch = kept.catch
    description, source = f"Reduced to the species’ share in {table.in_prose}", table.settings.source
    pooled = [year for year in series.years if year not in sampled]
    return [
        Step(description, sampled, table.basis, source=source),
        Step(f"{description}, with all years pooled", pooled, weakest(table.basis, Basis.ASSUMED), source=source),
    ]


def dead_discards(series: Series, rule: rules.DeadDiscards, _: Context) -> list[Step]:
    """C' = C [1 + m d / (1 − d)], where a share d of all that is caught is released, and a share m of that dies."""
    released = _by_year(rule.released_share, series)
    if (released == 1).any():
        raise RuleError("released_share must be below 1, or nothing would have been landed.")
    series.catch = series.catch.mul(1 + rule.mortality * released / (1 - released), axis=0)
    description = (
        f"Increased by dead discards. The share of the catch released is {_by_period(rule.released_share, _percent)}, "
        f"and {_percent(rule.mortality)} of the released fish die"
    )
    return [Step(description, series.years, rule.basis)]


def rescale(series: Series, rule: rules.Rescale, context: Context) -> list[Step]:
    """Multiply a survey by R[y] / C[y], so that it agrees with a reference survey R in year y.

    Where the survey missed that year, C[y] is interpolated between the years on either side.
    """
    reference = context.series(rule.reference)
    if reference.unit != series.unit:
        raise RuleError(f"one of this series and {rule.reference} is in numbers, and the other in weight.")
    target = reference.total[reference.reference_years([rule.year])].item()
    before, after = series.total.loc[: rule.year].tail(1), series.total.loc[rule.year :].head(1)
    if before.empty or after.empty or min(before.item(), after.item(), target) <= 0:
        raise RuleError(f"this needs catches above zero in {rule.year}, or on both sides of it.")
    ends = pd.concat([before, after])
    if rule.scale == "log":
        own = np.exp(np.interp(rule.year, ends.index, np.log(ends)))
    else:
        own = np.interp(rule.year, ends.index, ends)
    factor = float(target / own)
    series.catch *= factor
    basis = weakest(Basis.ASSUMED, rule.basis, reference.basis([rule.year]), series.basis(ends.index))
    description = (
        f"Rescaled by a factor of {factor:.4g}, so that it agrees with the series “{in_words(rule.reference)}” in "
        f"{rule.year}"
    )
    return [Step(description, series.years, basis, estimates={"rescale_factor": (factor, None, "")})]


def _by_year(steps: dict[int, float], series: Series) -> pd.Series:
    figures = pd.Series(steps).sort_index().reindex(series.catch.index, method="ffill")
    if figures.isna().any():
        raise RuleError(f"there is no figure for {year_ranges(figures.index[figures.isna()])}.")
    return figures


def _by_period(steps: dict[int, float], write: Callable[[float], str]) -> str:
    """Such as '1.2 kg from 1945 and 1.5 kg from 2004'."""
    return listed(write(figure) + (f" from {year}" if year else "") for year, figure in sorted(steps.items()))


def _percent(share: float) -> str:
    return f"{100 * share:g}%"
