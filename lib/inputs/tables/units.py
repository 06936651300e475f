"""The unit that a heading names, such as kilograms in 'Landings (kg)'."""

import re
from dataclasses import dataclass

from lib.inputs.names import snake_case


@dataclass(frozen=True)
class Unit:
    quantity: str  # units of one quantity can be mistaken for each other
    suffix: str  # as our column names end
    name: str
    words: tuple[str, ...]


UNITS = (
    Unit("amount", "t", "tonnes", ("t", "mt", "tonne", "tonnes", "ton", "tons", "tonnage", "toneladas")),
    Unit("amount", "kg", "kilograms", ("kg", "kgs", "kilo", "kilos", "kilogram", "kilograms", "kilogrammes")),
    Unit("amount", "g", "grams", ("g", "gm", "gram", "grams", "grammes")),
    Unit("amount", "kt", "thousands of tonnes", ("kt", "kilotonnes", "kilotons")),
    Unit("amount", "lb", "pounds", ("lb", "lbs", "pound", "pounds")),
    Unit("amount", "oz", "ounces", ("oz", "ounces")),
    Unit("amount", "cwt", "hundredweights", ("cwt",)),
    Unit("amount", "short_tons", "short or long tons", ("imperialtons",)),
    Unit("amount", "numbers", "numbers of fish", ("number", "numbers", "count", "individuals", "pieces")),
    Unit("length", "mm", "millimetres", ("mm", "millimetres", "millimeters")),
    Unit("length", "cm", "centimetres", ("cm", "centimetres", "centimeters")),
    Unit("length", "m", "metres", ("m", "metres", "meters")),
    Unit("length", "in", "inches", ("in", "inch", "inches")),
    Unit("length", "km", "kilometres", ("km", "kilometres", "kilometers")),
    Unit("length", "nm", "nautical miles", ("nm", "nmi")),
    Unit("time", "years", "years", ("years", "year", "yr", "yrs")),
    Unit("time", "months", "months", ("months",)),
    Unit("time", "days", "days", ("days",)),
    Unit("time", "hours", "hours", ("h", "hr", "hrs", "hour", "hours")),
    Unit("time", "minutes", "minutes", ("mins", "minutes")),
    Unit("share", "cv", "shares of one", ()),
    Unit("share", "percent", "percentages", ("percent", "pct", "percentage")),
)
_BY_WORD = {word: unit for unit in UNITS for word in unit.words}
_BY_SUFFIX = {unit.suffix: unit for unit in UNITS}
_MULTIPLES = {"000": "thousands", "000s": "thousands", "1000": "thousands", "1000s": "thousands", "x1000": "thousands"}
_MULTIPLES |= {"thousand": "thousands", "thousands": "thousands", "million": "millions", "millions": "millions"}
# A unit at the end of a name: in brackets, after an underscore or a comma, or as a word that follows no number.
_TRAILING = re.compile(r"\s*[(\[]([^()\[\]]+)[)\]]$|(?:_|, *)([A-Za-z]{2,}|t)$|(?<=[^\W\d]) ([A-Za-z]{2,}|t)$")


def unit_of(column_name: str) -> Unit | None:
    """The unit of one of our column names, such as catch_kg."""
    suffix = column_name.rpartition("_")[2]
    return _BY_SUFFIX.get(suffix) or _BY_WORD.get(suffix) if "_" in column_name or suffix == "cv" else None


def units_named(text: str, quantity: str) -> list[Unit]:
    """The units of this quantity in a heading or title. A word such as 't' or 'in' counts only at the end of a part."""
    text = re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", text).replace("%", " percent ")
    text = re.sub(r"(?i)\b(short|long|us|imperial)[ _]tons?\b", "imperialtons", text)
    found, multiples = [], []
    for part in re.split(r"[()\[\],;]", text):
        words = re.findall(r"x1000|000s|1000s|\d+|[^\W\d_]+", snake_case(part))
        multiples += [_MULTIPLES[word] for word in words if word in _MULTIPLES]
        for word in words:
            unit = _BY_WORD.get(word)
            is_clear = word == words[-1] or (len(word) > 1 and word != "in")
            if unit and unit.quantity == quantity and is_clear:
                found.append(unit)
    weights = [unit for unit in found if unit.suffix != "numbers"]
    found = weights or found  # 'number of tonnes' is a weight
    if multiples and quantity == "amount":
        return [_multiple(multiples[0], found[0] if found else None)]
    return found


def _multiple(multiple: str, unit: Unit | None) -> Unit:
    if multiple == "thousands" and unit and unit.suffix in ("t", "kg"):
        return _BY_SUFFIX["kt" if unit.suffix == "t" else "t"]
    return Unit("amount", multiple, f"{multiple} of {unit.name}" if unit else multiple, ())


def other_unit(text: str, column_name: str) -> Unit | None:
    """The unit that a heading names, if it is not the unit of our column."""
    own = unit_of(column_name)
    named = units_named(text, own.quantity) if own else []
    if own and own.suffix in ("t", "kt") and [unit.name for unit in named] == ["thousands"]:
        return None  # thousands of kilograms, or of tonnes
    return named[0] if named and own not in named else None


def in_unit(column_name: str, unit: Unit) -> str:
    """Our name for the same column in another unit: catch_t in pounds is catch_lb."""
    stem = column_name.rpartition("_")[0] or column_name
    return f"{stem}_{unit.suffix}"


def split_unit(heading: str, quantity: str) -> tuple[str, str]:
    """'Trawl (kg)' as the name 'Trawl' and the unit 'kg'. A heading that ends in no unit is all name."""
    match = _TRAILING.search(heading)
    ending = "".join(match.groups("")) if match else ""
    is_size_class = re.search(r"[<>≤≥]|[1-9]\d*(?<!1000)(?!\d)", ending)  # such as 'Trawl (<100 t)'
    if match and match.start() and units_named(ending, quantity) and not is_size_class:
        return heading[: match.start()], ending
    return heading, ""
