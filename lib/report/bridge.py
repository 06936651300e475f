"""How far each change since an earlier assessment has moved the stock's state and the advice."""

import math
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from lib.estimation.replicates import run_each
from lib.inputs.assessment import Assessment, load
from lib.inputs.basis import Basis, weakest
from lib.models.result import fit_case
from lib.models.scale import DEPLETION, TONNES
from lib.report.bridge_steps import Crossing
from lib.report.result import SETTLED, Result

AS_PUBLISHED = "The last assessment, as reported"


@dataclass(frozen=True)
class Bridge:
    """The fits that lead from an earlier assessment to today's.

    Attributes:
        crossing: The earlier results, and the differences from them.
        steps: Each step's changes in words, and the fit of its leading case. The last is today's.
    """

    crossing: Crossing
    steps: list[tuple[list[str], Result]]

    def frame(self) -> pd.DataFrame:
        """A row for the stored results, as step 0, and one for each step. A figure that is not determined is NaN.

        The columns are step, change, scale (the key of the level), earlier_level (the stock's level at the earlier
        assessment's latest date), level (the latest), final_year, msy_t, advice_t, advice_year, basis and reason.
        """
        return self._rows.copy()

    @cached_property
    def _rows(self) -> pd.DataFrame:
        rows = [self._as_stored(), *(self._row(changes, result) for changes, result in self.steps)]
        figures = dict.fromkeys(["earlier_level", "level", "msy_t", "advice_t", "advice_year"], math.nan)
        frame = pd.DataFrame([figures | {"reason": ""} | row for row in rows]).astype(dict.fromkeys(figures, float))
        return frame.rename_axis("step").reset_index()

    def _as_stored(self) -> dict[str, Any]:
        crossing, prefix = self.crossing, self.crossing.key_prefix
        stored = {
            key.removeprefix(prefix): own for key, own in crossing.earlier.results.items() if key.startswith(prefix)
        }
        scale = DEPLETION if DEPLETION.key in stored else TONNES
        latest = stored.get(DEPLETION.key) or stored.get(f"{TONNES.key}.{crossing.last_year}", {})
        advised = [
            (int(key.partition(".")[2]), own["value"])
            for key, own in stored.items()
            if key.startswith("recommended_harvest_t.") and SETTLED not in own.get("caution", "")
        ]
        own_advice = (crossing.last_year + 1, stored["advice_t"]["value"]) if "advice_t" in stored else (None, None)
        advice_year, advice_t = min(advised, default=own_advice)
        return {
            "change": AS_PUBLISHED,
            "scale": scale.key,
            **dict.fromkeys(["earlier_level", "level"], latest.get("value")),
            "final_year": crossing.last_year,
            "msy_t": stored.get("msy_t", {}).get("value"),
            "advice_t": advice_t,
            "advice_year": advice_year,
            "basis": latest.get("basis") if latest.get("basis") in list(Basis) else Basis.ASSUMED,
            "reason": latest.get("reason", ""),
        }

    def _row(self, changes: list[str], result: Result) -> dict[str, Any]:
        basis = weakest(result.basis, result.advising_rule.basis) if result.advising_rule else result.basis
        row: dict[str, Any] = {"change": ". ".join(changes), "scale": result.scale.key, "basis": basis}
        row["final_year"] = result.catch_t.index[-1]
        if (stock := result.finding.stock) is None:
            return row | {"reason": result.reason}
        row |= {"level": stock.latest.value, "final_year": stock.final_year}
        # Counted back from the latest, since some models report the start of the year after their last.
        if 0 <= (back := stock.final_year - self.crossing.last_year) < len(stock.levels):
            row["earlier_level"] = then.value if (then := stock.levels[-1 - back]) else math.nan
        if "msy_t" in result.quantities and not result.why_not("msy_t"):
            row["msy_t"] = result.value("msy_t")
        if not result.why_no_advice():
            row |= {"advice_t": result.advice().value, "advice_year": result.advice_year}
        return row


def fit_bridge(folder: str | Path | Assessment) -> Bridge:
    """Fit every step from the results that `bridge.earlier` names to the folder as it stands.

    Raises:
        InputError: If the folder has a fault, or names no earlier results.
    """
    crossing = Crossing(folder if isinstance(folder, Assessment) else load(folder))
    steps = list(crossing.steps())
    fits = run_each(fit_case, [step.case for step in steps])
    return Bridge(
        crossing, [(step.changes, Result(step.assessment, own)) for step, own in zip(steps, fits, strict=True)]
    )
