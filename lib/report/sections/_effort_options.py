"""The tables, sentences and results of the options for effort."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from lib.inputs.basis import Basis, weakest
from lib.inputs.names import listed
from lib.management.effort_options import OPTION_TABLES, Options
from lib.report import charts
from lib.report.page import Page
from lib.report.printout import FROM_SIMULATION
from lib.report.wording import number, percent, uncapitalised
from lib.report.worked import worked

PRESENT = "Present"


class Spread(NamedTuple):
    """One search for the most hours."""

    case: str  # in result keys
    title: str
    limit: str  # the column of `Options.species` that F may not exceed
    capped: bool
    why_none: str


SPREADS = (
    Spread("", "Within the caps", "f01", True, "an area has none of the species"),
    Spread("lower_f01", "Within the caps, at the low F0.1", "f01_lower", True, "there is no low F0.1"),
    Spread("uncapped", "With no caps", "f01", False, "an area has none of the species"),
)


def _record(page: Page, key: tuple[object, ...], value: float, basis: Basis, unit: str, reason: str) -> None:
    page.record(key, None if np.isnan(value) else value, basis, unit, reason=reason)


def _hours(options: Options) -> pd.DataFrame:
    """The present effort and then each option's, under the names that readers see."""
    named = options.inputs.hours.rename(index=lambda option: f"Option {option}")
    return pd.concat([options.inputs.present_hours.to_frame(PRESENT).T, named])


def _passing(options: Options, limit: str) -> str:
    """'options 3 and 4 keep', as a sentence's subject and verb."""
    f = options.f(options.inputs.hours)
    names = list(f.columns[f.le(options.species[limit], axis=0).all()])
    if not names:
        return "no option keeps"
    return f"option {names[0]} keeps" if len(names) == 1 else f"options {listed(names)} keep"


def _worked_option(page: Page, options: Options) -> None:
    """The last option's F, for the species that is fished hardest against its F0.1."""
    if options.problem:
        return
    name, option = (options.species["f"] / options.species["f01"]).idxmax(), options.inputs.hours.index[-1]
    per_hour, hours = options.per_hour.loc[name], options.inputs.hours.loc[option]
    numbers = {f"c{i}": 1000 * own for i, own in enumerate(per_hour)}
    numbers |= {f"E{i}": hours[area] / 1000 for i, area in enumerate(per_hour.index)}
    arithmetic = " + ".join(f"{{c{i}}} × {{E{i}}}" for i in range(len(per_hour)))
    subject = f"With effort in thousands of hours, F for {name} under option {option}"
    worked(
        page, options.f_basis, subject, arithmetic, options.f(options.inputs.hours)[option][name], "a year", **numbers
    )


def report_options(page: Page, options: Options) -> None:
    """The hours of each option, and its F by species and area."""
    hours, species = _hours(options), options.species
    frame = hours.assign(Total=hours.sum(axis=1)).rename_axis("Effort").reset_index()
    given = weakest(*(page.assessment.tables[name].basis for name in ("area_effort", "effort_options")))
    page.table("option_hours", frame, "Hours of fishing by area.", given, decimals=0)
    parts = []
    for option, by_area in options.inputs.hours.iterrows():
        shares = options.per_hour * by_area[options.per_hour.columns]
        total = shares.sum(axis=1, skipna=False)
        for name, own in shares.iterrows():
            _record(page, ("option_f", name, option), total[name], options.f_basis, "per year", options.problem)
            for area, part in own.items():
                _record(page, ("option_f", name, option, area), part, options.f_basis, "per year", options.problem)
        parts.append(shares.assign(F=total, **{"F0.1": species["f01"]}).reset_index().assign(Option=option))
    frame = pd.concat(parts).sort_index(kind="stable").rename(columns={"species": "Species"})
    frame = frame[["Species", "Option", *frame.columns[1:-1]]]
    page.table(
        "option_f", frame, "F under each option, and the part that comes from each area.", options.basis, decimals=3
    )
    _worked_option(page, options)
    own = species["own_f01"]
    if not options.problem and own.notna().all() and not np.allclose(own, species["f01"]):
        values = listed(f"{number(f01, 2)} for {name}" for name, f01 in own.items())
        page.say(
            f"Those values of F0.1 are given. The yield per recruit computed here puts it at {values}. On those, "
            f"{_passing(options, 'own_f01')} every species at or under F0.1.",
            options.own_f01_basis,
        )


def report_best(page: Page, options: Options) -> None:
    """The spreads of effort that allow the most fishing, with and without caps on the areas."""
    rows = [{"Spread": "The caps"} | dict(options.inputs.most_hours)]
    for spread in SPREADS:
        hours = options.best(spread.limit, spread.capped)
        basis = options.capped_basis if spread.capped else options.basis
        if hours is None:
            reason = options.problem or spread.why_none
            for area in ["", *options.per_hour]:
                page.record((spread.case, "best_hours", area), None, basis, "hours", reason=reason)
            continue
        for area, own in {"": hours.sum(), **hours}.items():
            page.record((spread.case, "best_hours", area), own, basis, "hours")
        ratio = options.per_hour @ hours / options.species[spread.limit]
        binding = listed(ratio.index[ratio > 1 - 1e-6]) or "The caps"
        rows.append({"Spread": spread.title} | dict(hours) | {"Total": hours.sum(), "Limited by": binding})
    if options.problem:
        page.say(f"No spread can be found: {options.problem}.", tone="warning")
    else:
        caption = "The most hours of fishing that keep every species at or under its F0.1."
        page.table("best_spread", pd.DataFrame(rows), caption, options.capped_basis, decimals=0)


def summarise(page: Page, options: Options, relative_margin: float | None) -> None:
    """For a manager, and for the summary.

    `relative_margin` is the usual half-width of F's 90% interval, as a share of F.
    """
    if options.problem:
        with page.for_summary("state"):
            page.say(f"The options cannot be judged: {options.problem}.", tone="warning")
        return
    hours, best = _hours(options), options.best()
    ratios = options.f(hours).div(options.species["f01"], axis=0)
    with page.for_summary("state"):
        if options.basis == Basis.SIMULATED:
            page.say(FROM_SIMULATION, options.basis, "warning")
        _verdict(page, options, ratios)
        _key_figures(page, options, ratios[PRESENT], best)
    if best is not None:
        spread = listed(f"{number(own, decimals=0)} in {area}" for area, own in best.items())
        text = (
            f"The greatest effort that keeps every species at or under F0.1 is {number(best.sum(), decimals=0)} hours, "
            f"with {spread}. Each area has a cap ({page.ref('section', 'The allocation that allows most effort')})."
        )
        with page.for_summary("advice"):
            page.say(text, options.capped_basis)

    cautions = ["The verdicts rest on best estimates, so a narrow pass is no assurance."]
    if relative_margin:
        cautions.append(f"F is known only to about ±{relative_margin:.0%} of itself (90% interval).")
    if unsurveyed := [area for area in hours if area not in options.per_hour]:
        cautions.append(f"With no catch rates for {listed(unsurveyed)}, the effect of fishing there is not counted.")
    with page.for_summary("trust"):
        page.say(" ".join(cautions), tone="warning")

    share = "Fishing mortality (% of F0.1)"
    marks = (100 * ratios).rename_axis(index="Species", columns="Effort").stack().reset_index(name=share)
    chart = charts.against_limit(marks, share, "Effort", "Species", 100)
    caption = "Fishing mortality under each option. A species to the right of the line is fished harder than F0.1."
    page.figure("against_f01", chart, caption, options.basis)
    frame = ratios.map(lambda ratio: f"{ratio:.0%}")
    frame.loc["Hours, all areas"] = hours.sum(axis=1).map(number)
    caption = "Fishing mortality as a percentage of F0.1. A value above 100% is too high."
    with page.for_summary("options"):
        page.table("against_f01", frame.rename_axis("Species").reset_index(), caption, options.basis)


def _verdict(page: Page, options: Options, ratios: pd.DataFrame) -> None:
    """`ratios` has F over F0.1, by species, for the present effort and each option."""
    over = list(ratios.index[ratios[PRESENT] > 1])
    who = f"{listed(over) or 'no species'} {'are' if len(over) > 1 else 'is'}"
    title = page.assessment.tables["area_effort"].title
    text = (
        f"At the level of {uncapitalised(title)}, {who} fished harder than F0.1, the fishing mortality beyond "
        "which more effort adds little catch. "
        f"Of those considered, {_passing(options, 'f01')} every species at or under it."
    )
    if options.species["f01_lower"].notna().all():
        text += f" At the low end of the range for F0.1, {_passing(options, 'f01_lower')} them there."
    highest = ratios.drop(columns=PRESENT).max()
    if len(passing := highest[highest <= 1]):
        option = passing.idxmax()
        species = ratios[option].idxmax()
        text += f" {option} has the least margin, with {species} at {percent(passing.max())} of F0.1"
        low_ratio = passing.max() * options.species["f01"][species] / options.species["f01_lower"][species]
        text += f" and {percent(low_ratio)} of its low value, so it is not shown to be safe." if low_ratio > 1 else "."
    page.say(text, options.basis, "lead")


def _key_figures(page: Page, options: Options, present_ratios: pd.Series, best: pd.Series | None) -> None:
    figures = []
    for name, ratio in present_ratios.nlargest(2).items():
        own = options.species.loc[name]
        footnote = f"F is {number(own['f'], 2)}, and F0.1 is {number(own['f01'], 2)}"
        figures.append((percent(ratio), f"of F0.1 for {name}", footnote))
    present_hours = options.inputs.present_hours[options.per_hour.columns].sum()
    figures.append((number(present_hours), "hours fished at present", "in the surveyed areas"))
    if best is not None:
        figures.append((number(best.sum()), "hours at most within F0.1", "in those areas, each with a cap"))
    page.key_figures(figures)


def list_inputs(page: Page, options: Options) -> None:
    """What the verdicts rest on, each with its basis."""
    tables = page.assessment.tables
    inputs = {tables[name].title: tables[name].basis for name in (*OPTION_TABLES, "reference_f") if name in tables}
    if options.inputs.given["f"].isna().any():
        inputs["F from the two surveys and their age frequency"] = options.f_basis
    if options.inputs.given["f01"].isna().any():
        inputs["F0.1 from yield per recruit"] = options.own_f01_basis
    page.items(inputs | {"A cap on the hours in each area, for the greatest effort": Basis.ASSUMED})
