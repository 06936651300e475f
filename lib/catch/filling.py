"""Rules that fill years with no record. Their figures are never better than assumed."""

from dataclasses import replace

import numpy as np
import pandas as pd

from lib.catch.series import UNLOCATED, Context, Example, RuleError, Series, Step, match_name
from lib.estimation.straight_line import fit_line
from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed, year_ranges
from lib.inputs.settings import catch_history as rules


def _filled(
    series: Series,
    catch: pd.DataFrame | pd.Series,
    description: str,
    drawn_on: list[int],
    *bases: Basis,
    **estimates: tuple[float, float | None, str],
) -> Step:
    basis = weakest(Basis.ASSUMED, series.basis(drawn_on), *bases)
    region_basis = series.basis(drawn_on, by_region=True)
    return Step(description, series.add(catch), basis, region_basis=region_basis, estimates=estimates)


def _with_example(step: Step, series: Series, equation: str, region: str | None = None, **terms: float) -> Step:
    """`terms` are those of the step's last year, in one region or else in the whole series."""
    year = step.years[-1]
    catch = series.total[year] if region is None else series.catch.loc[year, region]
    return replace(step, example=Example(equation, year, region or "", float(catch), series.unit, terms))


def _earlier_years(series: Series, years: list[int] | None) -> list[int]:
    return series.years_to_fill(years, lambda year: year < min(series.years))


def _require(available: pd.Index, years: list[int], what: str) -> None:
    if absent := set(years) - set(available):
        raise RuleError(f"{what} has no figure for {year_ranges(absent)}.")


def _require_public(index: pd.DataFrame) -> None:
    """Catches are published, and one in proportion to a confidential catch rate would give that rate away."""
    if index["withheld"].any():
        raise RuleError(
            f"the catch rate of {year_ranges(index['year'][index['withheld']])} rests on too few fishers to publish, "
            "and the catches from this rule would reveal it. Leave those years out of `years` and `effort_years`, and "
            "fill them by another rule; or, if the fishers consent, lower standardisation.least_fishers."
        )


def constant(series: Series, rule: rules.Constant, _: Context) -> list[Step]:
    """A stated catch, or the mean catch of other years."""
    years = series.years_to_fill(rule.years, lambda _: True)
    if not years:
        return []
    if rule.catch_t is not None:
        if rule.catch_t and series.unit != "t":
            raise RuleError("catch_t is a weight, but the series is still in numbers of fish.")
        step = Step(f"Set to {rule.catch_t:g} t", series.add(pd.Series(rule.catch_t, years)), rule.basis)
        return [step]
    like = series.reference_years(rule.like_years)
    catch = pd.DataFrame([series.catch.loc[like].mean()] * len(years), years)
    return [_filled(series, catch, f"Held at the catch of {year_ranges(like)}", like, rule.basis)]


def carry_forward(series: Series, rule: rules.CarryForward, context: Context) -> list[Step]:
    """Every year after the last figure repeats it."""
    later = [year for year in series.span if year > series.years[-1]]
    held = rules.Constant.model_construct(rule="constant", like_years=series.years[-1:], years=later, basis=rule.basis)
    return constant(series, held, context)


def interpolate(series: Series, rule: rules.Interpolate, _: Context) -> list[Step]:
    """Join the catches on either side of each gap by a straight line, in the catch or in its logarithm.

    Each end is the mean of `average_of` years, placed at their middle or at the edge of the gap.
    """
    known = series.catch if rule.by_region else series.total.to_frame(UNLOCATED)
    inside = range(min(series.years), max(series.years))
    years = series.years_to_fill(rule.years, lambda year: year in inside)
    if outside := [year for year in years if year not in inside]:
        raise RuleError(f"there is no catch on both sides of {year_ranges(outside)}.")
    positions = known.index.searchsorted(years)
    steps = []
    for position in np.unique(positions):
        gap = np.array(years)[positions == position]
        before, after = known.iloc[:position].tail(rule.average_of), known.iloc[position:].head(rule.average_of)
        if min(len(before), len(after)) < rule.average_of:
            raise RuleError(
                f"there are fewer than {rule.average_of} years of catch on each side of {year_ranges(gap)}."
            )
        start, end = (
            (before.index[-1], after.index[0])
            if rule.anchor == "edge"
            else (np.mean(before.index), np.mean(after.index))
        )
        weight = ((gap - start) / (end - start))[:, None]
        first, last = before.mean().to_numpy(), after.mean().to_numpy()
        estimates = {}
        if rule.scale == "linear":
            catch = first * (1 - weight) + last * weight
        elif ((first == 0) != (last == 0)).any():
            raise RuleError(f"a catch of zero on one side of {year_ranges(gap)} has no logarithm. Use scale: linear.")
        else:
            catch = first ** (1 - weight) * last**weight
            if first.any() and len(set(positions)) == 1:
                estimates["growth_rate"] = (float(np.log(last.sum() / first.sum()) / (end - start)), None, "per year")
        line = "Linear" if rule.scale == "linear" else "Log-linear"
        description = f"{line} interpolation between {year_ranges(before.index)} and {year_ranges(after.index)}"
        ends = [*before.index, *after.index]
        step = _filled(series, pd.DataFrame(catch, gap, known.columns), description, ends, rule.basis, **estimates)
        most = int(catch[-1].argmax())
        terms = {"w": weight[-1, 0], "C0": first[most], "C1": last[most]}
        steps.append(_with_example(step, series, line.lower(), known.columns[most], **terms))
    return steps


def effort_catch_rate(series: Series, rule: rules.EffortCatchRate, context: Context) -> list[Step]:
    """C[y] = I[y] × mean(C / I), region by region: effort is held at its mean in the years with a catch."""
    table = context.tables[rule.table]
    rows = table.rows if "region" in table.rows else table.rows.assign(region=UNLOCATED)
    names = list(rows["series"].unique()) if "series" in rows else []
    if rule.index_series:
        rows = rows[rows["series"] == match_name(rule.index_series, names, "index series")]
    elif len(names) > 1:
        raise RuleError(f"{table.settings.file} holds {listed(names)}. Choose one with index_series.")
    if len(twice := rows.loc[rows.duplicated(["year", "region"]), "year"]):
        raise RuleError(f"{table.settings.file} has two values for {year_ranges(twice)}, and this rule takes one.")
    index = rows.pivot(index="year", columns="region", values="index")
    years = series.years_to_fill(rule.years, lambda year: year in index.index)
    known = series.reference_years(rule.effort_years)
    catch, terms = pd.DataFrame(index=years), {}
    for region in series.catch.columns[series.catch.loc[known].any()]:
        column = region if region in index else UNLOCATED
        if column not in index:
            raise RuleError(f"{table.settings.file} has no index for {region or 'the stock as a whole'}.")
        rate = index[column].dropna()
        _require(rate.index, known + years, f"The index{f' for {region}' if column else ''} in {table.settings.file}")
        if "withheld" in rows:
            _require_public(rows[(rows["region"] == column) & rows["year"].isin(known + years)])
        effort = (series.catch.loc[known, region] / rate[known]).mean()
        catch[region] = rate[years] * effort
        terms = {"region": region, "I": rate[max(years)], "E": effort} if years else {}
    description = f"Set to the catch rate in {table.in_prose}, times the mean effort of {year_ranges(known)}"
    step = _filled(series, catch.sort_index(), description, known, rule.basis, table.basis)
    return [_with_example(step, series, "effort_catch_rate", **terms) if terms else step]


def hindcast_ratio(series: Series, rule: rules.HindcastRatio, context: Context) -> list[Step]:
    """C[y] = f R[y] ΣC / ΣR, for a reference series R and a factor f, with sums over the ratio years."""
    reference = context.series(rule.reference)
    years, known = _earlier_years(series, rule.years), series.reference_years(rule.ratio_years)
    _require(reference.catch.index, known + years, f"The series {rule.reference}")
    if not reference.total[known].any():
        raise RuleError(f"{rule.reference} has no catch in {year_ranges(known)}, so there is no ratio.")
    ratio = rule.factor * series.total[known].sum() / reference.total[known].sum()
    times = "" if rule.factor == 1 else f"{rule.factor:g} times "
    description = f"Set to {ratio:.4g} of the {rule.reference} catch, which is {times}the ratio in {year_ranges(known)}"
    bases = rule.basis, reference.basis(known + years)
    step = _filled(series, ratio * reference.total[years], description, known, *bases, ratio=(ratio, None, ""))
    if not years:
        return [step]
    sums = {"sum_C": series.total[known].sum(), "sum_R": reference.total[known].sum()}
    return [_with_example(step, series, "hindcast_ratio", f=rule.factor, R=reference.total[step.years[-1]], **sums)]


def hindcast_trend(series: Series, rule: rules.HindcastTrend, _: Context) -> list[Step]:
    """log C[y] = a + g y, fitted by least squares."""
    years, known = _earlier_years(series, rule.years), series.reference_years(rule.fit_years)
    if len(known) < 3 or not series.total[known].all():
        raise RuleError(f"a trend needs three or more years of catch above zero, and has {year_ranges(known)}.")
    line = fit_line(known, np.log(series.total[known]))
    catch = pd.Series(np.exp(line.intercept + line.slope * np.array(years)), years)
    description = f"Exponential trend of {line.slope:.4f} a year, fitted to {year_ranges(known)}"
    step = _filled(series, catch, description, known, rule.basis, growth_rate=(line.slope, line.slope_se, "per year"))
    if not years:
        return [step]
    at_first = np.exp(line.intercept + line.slope * known[0])
    return [_with_example(step, series, "hindcast_trend", C=at_first, g=line.slope, t=step.years[-1] - known[0])]


def hindcast_effort(series: Series, rule: rules.HindcastEffort, context: Context) -> list[Step]:
    """C[y] = C[a] E[y] P[y] / (E[a] P[a]), for an effort proxy E, fishing power P and anchor years a.

    With a zero year z, E − E[z] stands for E, and there is no catch before z.
    """
    table = context.tables[rule.table]
    rows = table.rows.set_index("year")
    years = _earlier_years(series, rule.years)
    known = series.reference_years(rule.anchor_years or series.years[:1])
    zero_year = [] if rule.zero_year is None else [rule.zero_year]
    fished = [year for year in years if year > (rule.zero_year or 0)]
    _require(rows.index, known + fished + zero_year, table.settings.file)
    power = rows.get("fishing_power", 1.0) * (1.0 + rule.fishing_power_growth) ** (rows.index.to_series() - known[0])
    effort = (rows["effort"] - rows["effort"][zero_year].sum()) * power
    if (effort[fished] < 0).any() or effort[known].mean() <= 0:
        raise RuleError(f"effort in {table.settings.file} is zero in the anchor years, or falls below the zero year's.")
    relative = (effort[fished] / effort[known].mean()).reindex(years, fill_value=0.0)
    catch = pd.DataFrame(np.outer(relative, series.catch.loc[known].mean()), years, series.catch.columns)
    with_power = " times fishing power" if "fishing_power" in rows or rule.fishing_power_growth else ""
    growth = f"the rise since {rule.zero_year} in " if zero_year else ""
    description = f"In proportion to {growth}the effort in {table.in_prose}{with_power}, from {year_ranges(known)}"
    step = _filled(series, catch, description, known, rule.basis, table.basis)
    if not fished:
        return [step]
    terms = {"C": series.total[known].mean(), "EP": effort[step.years[-1]], "EP_a": effort[known].mean()}
    return [_with_example(step, series, "hindcast_effort", **terms)]
