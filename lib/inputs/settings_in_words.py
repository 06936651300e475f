"""A setting's value as a table prints it, such as "1.169 from 1945; 1.496 from 2004"."""

import itertools
from typing import Any

from lib.inputs.names import year_ranges
from lib.inputs.setting_names import CHOICES
from lib.inputs.settings.schema import FIRST_YEAR, LAST_YEAR, ParameterSettings

# Maps by year in which each figure holds until the next. The figures of any other are for their own years.
STEPWISE = ("mean_weight_kg", "length_mm", "buffers", "catch_se", "catch_cv", "share", "released_share")
UNBROKEN = "\u00a0"  # a space that keeps a figure on the line of its year
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


def value_in_words(key: str, value: Any) -> str:
    """`key` is the last in the setting's place."""
    if isinstance(value, bool):
        return "Yes" if value else "No"
    if isinstance(value, str):
        words = value.replace("-", " ").replace("_", " ").capitalize() if value.islower() else value
        return CHOICES.get(f"{key}.{value}", words)
    if isinstance(value, dict):
        return _by_year(key, value)
    if not isinstance(value, list | tuple):
        return figure(value)
    if key.endswith("years"):
        return _years(list(value))
    return (" to " if key == "sd_range" else ", ").join(map(figure, value))


def _years(years: list[int]) -> str:
    if max(years) <= 0:  # counted back from the last
        return "The last" if len(years) == 1 else f"The last {len(years)}"
    return year_ranges(years).replace(f"–{LAST_YEAR}", " onwards")


def _by_year(key: str, figures: dict[int, float]) -> str:
    """A year of 0 marks a figure that holds for all years."""
    if list(figures) == [0]:
        return figure(figures[0])
    if key in STEPWISE:
        return "; ".join(UNBROKEN.join([figure(own), "from", str(year)]) for year, own in sorted(figures.items()))
    return series_in_words({year: figure(own) for year, own in figures.items()})


def series_in_words(values: dict[int, str]) -> str:
    """Values by year, age or knot, as '1990: 0.3; 1991–1995: 0'."""
    # Numbers that follow each other are the same distance from their positions.
    runs = itertools.groupby(enumerate(sorted(values)), lambda pair: (values[pair[1]], pair[1] - pair[0]))
    return "; ".join(f"{year_ranges(own for _, own in run)}:{UNBROKEN}{value}" for (value, _), run in runs)


def prior_in_words(entry: ParameterSettings) -> str:
    """Its family, then its median or mean and its standard deviation, as 'Lognormal (0.17, 0.31)'."""
    prior = entry.prior
    assert prior
    figures = ", ".join(figure(own) for own in (prior.median, prior.mean, prior.sd) if own is not None)
    text = f"{prior.distribution.replace('-', ' ').capitalize()} ({figures or f'shape {figure(prior.shape)}'})"
    if prior.of_log:
        text += " on the logarithm"
    if prior.distribution.endswith("beta") and (bounds := bounds_in_words(entry)):
        text += f", {bounds}"
    return text if prior.weight == 1 else f"{text}, with a weight of {figure(prior.weight)}"


def bounds_in_words(entry: ParameterSettings) -> str:
    """Empty if neither is given."""
    if entry.lower is None:
        return "" if entry.upper is None else f"at most {figure(entry.upper)}"
    if entry.upper is None:
        return f"at least {figure(entry.lower)}"
    return f"between {figure(entry.lower)} and {figure(entry.upper)}"


def figure(value: Any) -> str:
    """To seven significant figures, though whole digits are never rounded away. An integer may be a year."""
    if not isinstance(value, float):
        return f"{value:,}" if isinstance(value, int) and not FIRST_YEAR <= value <= LAST_YEAR else str(value)
    text = f"{value:,.0f}" if 1e6 <= abs(value) < 1e12 else f"{value:z,.7g}"
    digits, _, exponent = text.replace("-", "−", text.startswith("-")).partition("e")
    return UNBROKEN.join([digits, "×", f"10{str(int(exponent)).translate(_RAISED)}"]) if exponent else digits
