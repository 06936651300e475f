"""How names and years are matched and written."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

_SIGN_WORDS = {
    "<": "under",
    ">": "over",
    "≤": "up to",
    "≥": "from",
    "+": "plus",
    "−": "minus",
    "%": "percent",
}
# A dash is a minus sign at either end of a name, or before a number that it does not join to anything.
_MINUS = re.compile(r"^[-–−](?=[\w.])|(?<=\w)[-–−]$|(?<![^\W_])(?<!\d )[-–−](?=\.?\d)")
_SYMBOL_CATEGORIES = ("Sm", "Sc", "So", "Mn", "Mc")  # in Unicode: symbols, and the vowel signs of some scripts


def _folded(name: object) -> str:
    return unicodedata.normalize("NFKC", str(name)).casefold().strip()


def snake_case(name: object) -> str:
    """The letters and digits of a name in lower snake case. Headings are compared in this form."""
    return "_".join(re.findall(r"[^\W_]+", _folded(name)))


def slug(name: object) -> str:
    """The form in which two names are compared: lower snake case, with signs and symbols spelt out.

    Case, spacing and punctuation do not tell names apart, so 'North-East' and 'north east' are both `north_east`.
    Signs do: '<10m' is `under_10m`, and '>10m' is `over_10m`. `Names.key` turns a slug into a part of a result key.
    """
    if not snake_case(name):
        return ""
    text = _folded(name).replace("<=", "≤").replace(">=", "≥").replace("−", "-")
    text = _MINUS.sub("−", text)
    text = re.sub(r"(?<=\d)(?:\"|”|''|′′)", " inch ", text)
    text = re.sub(r"(?<=\d)['’′](?!\w)", " foot ", text)
    return snake_case(re.sub(r"[^\w\s]", _spelt_out, text))


def _spelt_out(match: re.Match[str]) -> str:
    symbol = match[0]
    if symbol in _SIGN_WORDS:
        return f" {_SIGN_WORDS[symbol]} "
    if symbol in "&#*@?!" or unicodedata.category(symbol) in _SYMBOL_CATEGORIES:
        return f" {unicodedata.name(symbol, 'symbol')} "
    return symbol


@dataclass(frozen=True)
class Names:
    """The names of an assessment's regions, sectors, fleets and other groups. Both fields are indexed by slug."""

    typed: dict[str, str] = field(default_factory=dict)
    keys: dict[str, str] = field(default_factory=dict)

    @classmethod
    def of(cls, groups: Iterable[Iterable[str]]) -> "Names":
        """Each group holds the names of one sort of thing, such as all the fleets. The first spelling is kept."""
        typed: dict[str, str] = {}
        told_apart_by_sign = set()
        for group in groups:
            spellings: dict[str, str] = {}
            for name in group:
                spellings.setdefault(slug(name), name)
            sharing = Counter(map(snake_case, spellings.values()))
            told_apart_by_sign |= {own for own, name in spellings.items() if sharing[snake_case(name)] > 1}
            typed = spellings | typed
        keys = {own: own if own in told_apart_by_sign else snake_case(name) for own, name in typed.items()}
        return cls(typed, keys)

    def key(self, name: object) -> str:
        """A name, or its slug, as one part of a result key.

        A sign is spelt out only where another name would have the same key without it. The series 'Age 1+' is
        `age_1`, unless there is also a series 'Age 1'.
        """
        return self.keys.get(slug(name)) or snake_case(name)

    def as_typed(self, key: str) -> str:
        """The name that has this slug, as a table spells it. Any other key, such as `all_sectors`, is put in words."""
        return self.typed.get(slug(key)) or key.replace("_", " ").capitalize()


def year_ranges(years: Iterable[int]) -> str:
    """1991, 1992, 1993, 1998 as '1991–1993, 1998'."""
    runs = [
        [year for _, year in run]
        for _, run in itertools.groupby(enumerate(sorted(set(map(int, years)))), lambda pair: pair[1] - pair[0])
    ]
    return ", ".join(str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs)


def listed(words: Iterable[str]) -> str:
    """'a, b and c'."""
    *others, last = list(words) or [""]
    return f"{', '.join(others)} and {last}" if others else last
