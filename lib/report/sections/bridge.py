"""The sections of the chapter on what has changed since the last assessment."""

import math

import pandas as pd

from lib.inputs.basis import Basis, weakest
from lib.models.scale import DEPLETION, TONNES
from lib.report import charts
from lib.report.bridge import Bridge
from lib.report.page import Page
from lib.report.wording import BLANK, number

SCALES = {scale.key: scale for scale in (DEPLETION, TONNES)}
SAME_FIGURE = 1e-3  # a relative difference


def _level(value: float, scale: str) -> str:
    """To a tenth of a per cent, since a step may move it little."""
    if math.isnan(value):
        return BLANK
    return f"{value:.1%}" if scale == DEPLETION.key else f"{number(value)} t"


def _basis(rows: pd.DataFrame) -> Basis:
    return weakest(*map(Basis, rows["basis"]))


def steps(page: Page, bridge: Bridge) -> None:
    """The table of the steps, and the reason for any that gives no estimates."""
    rows, year = bridge.frame(), bridge.crossing.last_year
    table = {
        "Step": rows["step"],
        "Change": rows["change"],
        f"Stock, as of {year}": list(map(_level, rows["earlier_level"], rows["scale"])),
        "Latest stock": [f"{_level(own.level, own.scale)} ({own.final_year})" for own in rows.itertuples()],
    }
    if rows["msy_t"].notna().any():
        table["MSY (t)"] = rows["msy_t"]
    if rows["advice_t"].notna().any():
        advised = zip(rows["advice_t"], rows["advice_year"], strict=True)
        table["Advice (t)"] = [BLANK if math.isnan(own_t) else f"{number(own_t)} ({at:.0f})" for own_t, at in advised]
    measures = " or ".join(SCALES[key].axis.lower().partition(" (")[0] for key in rows["scale"].unique())
    caption = (
        f"The steps from the last assessment to this one, each of which keeps the changes above it. The stock is given "
        f"as its {measures}. The years in brackets are the last year of data and the year to which any advice applies."
    )
    page.table("steps", pd.DataFrame(table), caption, _basis(rows), figures=3, download=rows.drop(columns="basis"))
    for row in rows.itertuples():
        scale, reason = SCALES[row.scale], row.reason or "this step does not give it"
        units = {f"earlier_{scale.key}": scale.unit, scale.key: scale.unit, "msy_t": "t", "advice_t": "t"}
        for (name, unit), value in zip(
            units.items(), (row.earlier_level, row.level, row.msy_t, row.advice_t), strict=True
        ):
            is_known = not math.isnan(value)
            page.record(
                (name, row.step), value if is_known else None, Basis(row.basis), unit, reason="" if is_known else reason
            )
        if row.reason:
            page.say(f"Step {row.step} gives no estimates, because {row.reason}.", Basis(row.basis), "warning")


def conclusion(page: Page, bridge: Bridge) -> None:
    """How much the earlier estimate has been revised, and by which step most. The summary repeats it."""
    rows, year = bridge.frame(), bridge.crossing.last_year
    (old, new), levels = rows.iloc[[0, -1]].itertuples(), rows["earlier_level"]
    if abs(levels[1] / levels[0] - 1) > SAME_FIGURE and len(bridge.steps[0][0]) == 1:
        page.say(
            "Step 1 does not reproduce the earlier result, so either the data for past years have been revised or the "
            "software has been corrected since then."
        )
    if old.scale != new.scale or math.isnan(old.earlier_level + new.earlier_level):
        return
    was, now = _level(old.earlier_level, old.scale), _level(new.earlier_level, new.scale)
    of = " of its unfished level" if new.scale == DEPLETION.key else ""
    text = f"The last assessment, with data up to {year}, put the stock at {was}{of}."
    if was == now:
        text += " That estimate is unchanged."
    else:
        text += f" The estimate for the same date is now {now}."
        if len(rows) > 2 and levels.notna().all():
            largest = rows.loc[levels.diff().abs().idxmax()]
            text += (
                f" The largest part of that revision comes at step {largest['step']} of {page.ref('table', 'steps')}"
            )
            text += f", “{largest['change']}”."
    with page.for_summary("trust"):
        page.say(text, _basis(rows))


def paths(page: Page, bridge: Bridge) -> None:
    """The stock through time after each step, with the interval of the last."""
    rows, scale, frames = bridge.frame(), bridge.steps[-1][1].scale, []
    for step, (_, result) in enumerate(bridge.steps, 1):
        if (stock := result.finding.stock) and stock.scale == scale:
            path = stock.path(scale.axis).assign(Step=f"Step {step}")
            frames.append(path if step == len(bridge.steps) else path.drop(columns=["lower", "upper"]))
    if not frames:
        page.omit_section()
        return
    chart = charts.curves(pd.concat(frames), "Year", scale.axis, colour="Step")
    caption = "The stock’s trajectory after each step. Any band is the 95% interval of the present assessment."
    page.figure("paths", chart, caption, _basis(rows))
