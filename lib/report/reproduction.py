"""Published figures beside recomputed ones."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from lib.inputs.basis import Basis
from lib.report import blocks

AGREES, DIFFERS, CIRCULAR = "Agrees", "Differs", "No check"
NOT_DETERMINED, NOT_COMPUTED, SIMULATED = "Not determined", "Not computed", "Simulated: no check"
WITHHELD = "Withheld"
RESULT_KEYS = {AGREES: "agreeing", DIFFERS: "differing", NOT_DETERMINED: "not_determined"}


def in_words(verdict: str, figures: int) -> str:
    """What follows a count of figures in a sentence."""
    one, many = {
        AGREES: ("agrees", "agree"),
        DIFFERS: ("differs", "differ"),
        CIRCULAR: ("agrees but is no independent check", "agree but are no independent check"),
        SIMULATED: ("rests on simulated data", "rest on simulated data"),
    }.get(verdict, (f"is {verdict.lower()}", f"are {verdict.lower()}"))
    return one if figures == 1 else many


def verdict(result: Mapping[str, Any] | None, published: float, tolerance: float, independent: bool) -> str:
    """A result agrees if it is within the tolerance of the published figure, and was not itself taken from that."""
    if result is None:
        return NOT_COMPUTED
    if result["value"] is None:
        return WITHHELD if result.get("reason") == blocks.WITHHELD else NOT_DETERMINED
    if result["basis"] == Basis.SIMULATED:
        return SIMULATED
    if abs(result["value"] - published) > tolerance:
        return DIFFERS
    return AGREES if independent else CIRCULAR


def compare(published: pd.DataFrame, results: Mapping[str, Mapping[str, Any]]) -> pd.DataFrame:
    """The rows of published.csv, with the columns recomputed, difference, basis and verdict."""
    rows = []
    for row in published.to_dict("records"):
        result = results.get(row["key"])
        value = float("nan") if result is None or result["value"] is None else result["value"]
        rows.append(
            row
            | {
                "quantity": row.get("quantity") or row["key"],
                "note": row.get("note", ""),
                "recomputed": value,
                "difference": value - row["published"],
                "basis": result["basis"] if result else "",
                "verdict": verdict(result, row["published"], row["tolerance"], row.get("independent") != 0),
            }
        )
    return pd.DataFrame(rows)
