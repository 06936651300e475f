"""Warnings of growth curves that give negative lengths, and of growth and weight that seem to be in another unit."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from lib.inputs.assessment import Assessment
from lib.inputs.settings.biology import BiologySettings
from lib.inputs.settings.life_history import GrowthCurve
from lib.inputs.tables.plausibility import PLAUSIBLE_BUILD
from lib.inputs.tables.record import yaml_list

TYPICAL_LENGTH_MM = 300
LONGEST_LINF_MM = 4500
# Growth performance, log10(K) + 2 log10(L∞ in cm), lies between about 2 and 4 in fish. Centimetres taken for
# millimetres lower it by 2. Shellfish can be as low, so an animal that grows to this weight is let pass.
LOWEST_GROWTH_PERFORMANCE, SHELLFISH_KG = 1.6, 0.1
MID_YEAR = 0.5  # published curves often have t0 a little above zero, but the models take lengths at mid-year


@dataclass(frozen=True)
class Curve:
    """A von Bertalanffy curve, with what else is known of the animal's size."""

    place: str  # the setting that gives it, or under which it is fitted
    linf_mm: float
    k_per_year: float
    t0_years: float
    linf_setting: str = "linf_mm"
    is_fitted: bool = False
    heaviest_kg: float | None = None  # the weight at L∞
    common_length_mm: float | None = None  # the median of the measured fish, or else the size limit


def growth_doubts(assessment: Assessment, fitted: Mapping[str, Mapping[str, float]]) -> list[str]:
    """`fitted` has the parameters of any curves that are fitted to the folder's fish, by region."""
    curves = [
        Curve("biology.growth", own["linf_mm"], own["k_per_year"], own["t0_years"], is_fitted=True)
        for own in fitted.values()
    ]
    doubts = []
    for place, section in _sections(assessment.settings, ""):
        if isinstance(section, BiologySettings):
            doubts += [(f"{place}.weight", doubt) for doubt in _weight_doubts(section)]
            if place != "biology" or not fitted:
                curves += _given_curves(assessment, place, section)
        elif isinstance(section, GrowthCurve):
            curves.append(Curve(place, 10 * section.linf_cm, section.k_per_year, section.t0_years, "linf_cm"))
    doubts += [(curve.place, doubt) for curve in curves for doubt in _curve_doubts(curve)]
    checked = assessment.settings.checked
    return [
        f"{place}: {doubt} If the figures are right, add `checked: {yaml_list([*checked, place])}` to the settings."
        for place, doubt in doubts
        if place not in checked
    ]


def _sections(value: Any, place: str) -> Iterator[tuple[str, BaseModel]]:
    """Every section of the settings, with its dotted key."""
    if isinstance(value, BaseModel):
        yield place, value
    if isinstance(value, BaseModel | dict):
        for key, part in dict(value).items():
            yield from _sections(part, f"{place}.{key}".lstrip("."))


def _weight_doubts(biology: BiologySettings) -> Iterator[str]:
    for given in biology.weight.given:
        log_build = given.log_a + (given.b - 3) * math.log(TYPICAL_LENGTH_MM)
        if not math.log(PLAUSIBLE_BUILD[0]) < log_build < math.log(PLAUSIBLE_BUILD[1]):
            yield "this is no likely build for a fish. log_a is for kilograms and millimetres."


def _given_curves(assessment: Assessment, place: str, biology: BiologySettings) -> Iterator[Curve]:
    common_mm = _median_length_mm(assessment) if place == "biology" else None
    if common_mm is None and biology.size_limit:
        common_mm = biology.size_limit.length_mm
    weight = next(iter(biology.weight.given), None)
    for given in biology.growth.given:
        heaviest_kg = math.exp(min(weight.log_a + weight.b * math.log(given.linf_mm), 100)) if weight else None
        parameters = given.model_dump(include={"linf_mm", "k_per_year", "t0_years"})
        yield Curve(f"{place}.growth", **parameters, heaviest_kg=heaviest_kg, common_length_mm=common_mm)


def _median_length_mm(assessment: Assessment) -> float | None:
    for table in assessment.tables.values():
        rows = table.rows
        if table.kind in ("lengths", "age_at_length") and rows["fish"].any():
            fish = rows.groupby("length_cm")["fish"].sum().cumsum()
            return 10 * float(fish.index[fish >= fish.iloc[-1] / 2][0])
        if table.kind == "fish" and (lengths := rows.filter(like="length_mm").stack().dropna()).size:
            return float(lengths.median())
    return None


def _curve_doubts(curve: Curve) -> Iterator[str]:
    if curve.t0_years >= MID_YEAR:
        last = math.ceil(curve.t0_years) - 1
        ages = "age 0" if last == 0 else f"ages 0 to {last}"
        cause = "The sample may lack young fish." if curve.is_fitted else "A minus sign may have been lost."
        yield f"the curve gives a negative length at {ages}, because t0_years is {curve.t0_years:.3g}. {cause}"
    linf = f"{curve.linf_mm / 10:.4g} cm" if curve.linf_setting == "linf_cm" else f"{curve.linf_mm:.4g} mm"
    wrong_unit = f"Check the unit of {'the lengths in the fish table' if curve.is_fitted else curve.linf_setting}."
    performance = math.log10(curve.k_per_year) + 2 * math.log10(curve.linf_mm / 10)
    if curve.common_length_mm is not None:
        if not curve.linf_mm / 8 < curve.common_length_mm < 1.5 * curve.linf_mm:
            others = f"the size limit or the measured fish, at {curve.common_length_mm:g} mm"
            yield f"an asymptotic length of {linf} does not suit {others}. {wrong_unit}"
    elif curve.linf_mm > LONGEST_LINF_MM:
        yield f"an asymptotic length of {linf} is more than nearly any fish reaches. {wrong_unit}"
    elif performance < LOWEST_GROWTH_PERFORMANCE and (curve.heaviest_kg or 0) < SHELLFISH_KG:
        yield f"an asymptotic length of {linf} is very small for a fish that grows so slowly. {wrong_unit}"
