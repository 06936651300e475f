"""Numbers as a reader wants them."""

import math
import re
from collections.abc import Callable

from lib.inputs.assessment import Assessment
from lib.inputs.basis import Basis
from lib.inputs.names import capitalised as capitalised
from lib.inputs.names import count as count
from lib.inputs.names import in_words, slug
from lib.inputs.names import listed as listed
from lib.inputs.names import uncapitalised as uncapitalised
from lib.inputs.names import year_ranges as year_ranges
from lib.management.status import Quantity
from lib.models.scale import DEPLETION, Scale

BASIS_MEANINGS = {
    Basis.OBSERVED: "rests only on real data, or on figures printed in a cited report",
    Basis.ASSUMED: "rests in part on figures filled in by a stated rule, or chosen by the analyst",
    Basis.SIMULATED: "rests on data drawn from a model, and says nothing about a real stock",
}
BLANK = "–"
ICES = "the International Council for the Exploration of the Sea (ICES)"
MOST_ADDED_DECIMALS = 2
SPELLINGS = {
    "age_structured": "Age-structured",
    "multi_stock": "Multi-stock",
    "catch_at_age": "Catch-at-age",
    "mse": "MSE",
    "state_space_production": "State-space production",
}


def number(value: float | None, figures: int = 3, decimals: int | None = None) -> str:
    """To so many significant figures, though whole digits are never rounded away; or to so many decimals."""
    if value is None or not math.isfinite(value):
        return BLANK
    if decimals is None:
        if value and not 1e-5 <= abs(value) < 1e12:
            return f"{value:.{figures - 1}e}".replace("-", "−")
        decimals = max(0, figures - 1 - math.floor(math.log10(abs(value)))) if value else 0
    return f"{value:z,.{decimals}f}".replace("-", "−")


def decimals_in(*values: float) -> int:
    """The decimals that it takes to write all these values as they were given, up to eight."""
    return max((len(f"{value:.8f}".rstrip("0").partition(".")[2]) for value in values), default=0)


def percent(share: float) -> str:
    return f"{share:.1%}" if 0 < share < 0.0995 else f"{share:.0%}"


def chance(probability: float, replicates: int = 100) -> str:
    """A probability in per cent. It is never 0% or 100%, which no number of replicates can establish."""
    least = max(0.01, 1 / replicates)
    if probability < least:
        return f"less than {least:.0%}"
    return f"more than {1 - least:.0%}" if probability > 1 - least else f"{probability:.0%}"


def level(share: float) -> str:
    """A reference point in per cent. One that was given to a tenth of a per cent, such as 12.5%, keeps that."""
    return f"{share:.1%}" if decimals_in(share) == 3 else percent(share)


def on_scale(scale: Scale) -> Callable[[float], str]:
    """What writes a stock's level, as '35%' or as '147,243 t'."""
    return percent if scale == DEPLETION else lambda level_t: f"{number(level_t)} t"


def reference_level(value: float, scale: Scale) -> str:
    """A reference point, with all the figures that it was given."""
    return level(value) if scale == DEPLETION else f"{value:,.10g} t"


def interval(quantity: Quantity, write: Callable[[float], str] = number) -> str:
    return "–".join(map(write, quantity.interval)) if quantity.interval else ""


def span(values: list[float], write: Callable[[float], str] = number, joint: str = "–") -> str:
    """From the least to the greatest."""
    return joint.join(dict.fromkeys(map(write, (min(values), max(values))))) if values else BLANK


def with_interval(quantity: Quantity, write: Callable[[float], str] = number, unit: str = "", label: str = "") -> str:
    """'1,017 t (831–1,246 t)', with any label before the interval."""
    spread = f" ({label}{interval(quantity, write)}{unit})" if quantity.interval else ""
    return f"{write(quantity.value)}{unit}{spread}"


def with_se(value: float | None, se: float | None, figures: int = 4) -> str:
    """'0.1740 ± 0.4438', with the error to the estimate's decimals."""
    text = number(value, figures)
    if se is None or not math.isfinite(se) or text == BLANK:
        return text
    if "e" in text:
        return f"{text} ± {number(se, 2)}"
    decimals = len(text.partition(".")[2])
    if se > 0 and not round(se, decimals):  # an error of 0.0 would say that the estimate is exact
        decimals = min(decimals + MOST_ADDED_DECIMALS, -math.floor(math.log10(se)))
    return f"{number(value, decimals=decimals)} ± {number(se, decimals=decimals)}"


def estimate_in_words(value: float, se: float, figures: int = 4) -> str:
    """The same for a model's estimate, which is NaN if the data do not determine it."""
    return "not determined" if math.isnan(value) else with_se(value, se, figures)


def without_remedy(caution: str) -> str:
    """A caution for a report's readers, without any closing sentence that tells the analyst what to set."""
    return caution.partition(". Set ")[0].removesuffix(".") + "."


def in_case(case_title: str) -> str:
    """The opening of a sentence about one case."""
    return f"In {of_case(case_title)},"


def in_model(model_title: str) -> str:
    """The opening of a sentence about one model."""
    return f"In the {model_title.lower()} model,"


def of_case(case_title: str) -> str:
    """One case, within a sentence."""
    return "the base case" if case_title == "Base case" else f"the case “{case_title}”"


def none_or(how_many: int) -> str:
    """A count within a sentence, where zero is 'none'."""
    return f"{how_many:,}" if how_many else "none"


def with_common_names(assessment: Assessment, text: str) -> str:
    """Any text, with each species that has a common name under that name."""
    for name in sorted(assessment.settings.multi_stock.species, key=len, reverse=True):
        common = assessment.settings.multi_stock.species[name].common_name
        text = re.sub(rf"(?<!\w){re.escape(name)}(?!\w)", common.replace("\\", r"\\"), text) if common else text
    return text


def component_title(assessment: Assessment, component: str) -> str:
    """A part of the likelihood, which is its kind of data and then any fleet's key, as in 'Lengths, Trawl survey'."""
    kind, _, fleet = component.partition(" ")
    if slug(fleet) not in assessment.names.typed:
        return title(component)
    return f"{title(kind)}, {assessment.key_for_readers(fleet)}"


def p_value(p: float) -> str:
    return "p < 0.001" if p < 0.001 else f"p = {p:.3f}"


def title(key: str) -> str:
    """The name of a chapter or a setting, in words."""
    return SPELLINGS.get(key) or in_words(key)
