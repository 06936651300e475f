"""How names and years are matched and written."""

import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache

MOST_RUNS_SHOWN = 6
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
# A short word with no vowel, or two letters that are no English word.
_INITIALS = re.compile(r"(?i)\b(?:[b-df-hj-np-tv-xz]{2,4}|(?!a[nst]|b[ey]|[dgnst]o|i[fnst]|o[fnr]|up)[a-z]{2})\b")
_SYMBOL_CATEGORIES = ("Sm", "Sc", "So", "Mn", "Mc")  # in Unicode: symbols, and the vowel signs of some scripts


def _folded(name: object) -> str:
    return unicodedata.normalize("NFKC", str(name)).casefold().strip()


def snake_case(name: object) -> str:
    """The letters and digits of a name in lower snake case. Headings are compared in this form."""
    return "_".join(re.findall(r"[^\W_]+", _folded(name)))


@lru_cache(maxsize=4096, typed=True)
def slug(name: object) -> str:
    """The form in which two names are compared: lower snake case, with signs and symbols spelt out.

    Case, spacing and punctuation do not tell names apart, so 'North-East' and 'north east' are both `north_east`.
    Signs do: '<10m' is `under_10m`, and '>10m' is `over_10m`. `Names.key` turns a slug into a part of a result key.
    """
    text = _folded(name)
    if text.isalnum() or not snake_case(text):
        return snake_case(text)
    text = text.replace("<=", "≤").replace(">=", "≥").replace("−", "-")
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
        by_result_key = (self.typed[own] for own, result_key in self.keys.items() if result_key == key)
        return self.typed.get(slug(key)) or next(by_result_key, in_words(key) if key.islower() else key)

    def respelt(self, name: str) -> str:
        """The name as a table spells it, unless no table has it or the table has only a key."""
        typed = self.typed.get(slug(name), name)
        return name if typed == slug(name) else typed

    def leading(self, label: str) -> tuple[list[str], str]:
        """The names, as typed, that a label such as `trawl_north_age_2` starts with, and the rest of its slug."""
        words = slug(label).split("_")
        for end in range(len(words), 0, -1):
            name = self.typed.get("_".join(words[:end]))
            if name and not words[0].isdigit():
                others, rest = self.leading("_".join(words[end:]))
                return [name, *others], rest
        return [], slug(label)


def capitalised(text: str) -> str:
    """With a capital first letter, and the other letters as they were."""
    return text[:1].upper() + text[1:]


def uncapitalised(text: str) -> str:
    """With a small first letter, and the other letters as they were."""
    return text[:1].lower() + text[1:]


def in_words(key: str) -> str:
    """'catch_history' as 'Catch history'. Letters that make no word are taken for initials, as in 'UK BTS'."""
    words = key.replace("_", " ").capitalize()
    return _INITIALS.sub(lambda word: word[0].upper(), words)


def _runs(numbers: Iterable[int]) -> list[str]:
    ordered = enumerate(sorted(set(map(int, numbers))))
    runs = [[number for _, number in run] for _, run in itertools.groupby(ordered, lambda pair: pair[1] - pair[0])]
    return [str(run[0]) if len(run) == 1 else f"{run[0]}–{run[-1]}" for run in runs]


def year_ranges(years: Iterable[int]) -> str:
    """1991, 1992, 1993, 1998 as '1991–1993, 1998'."""
    return ", ".join(_runs(years))


def ages_in_words(ages: list[int]) -> str:
    """'age 3', or 'ages 2–4'."""
    return f"age {ages[0]}" if len(ages) == 1 else f"ages {year_ranges(ages)}"


def row_ranges(rows: Iterable[int]) -> str:
    """Row numbers as '3 and 4', or as '2–40, 52 and 60'. A long list is cut short."""
    numbers = sorted(set(rows))
    if len(numbers) <= 2:
        return listed(map(str, numbers))
    runs = _runs(numbers)
    if len(runs) <= MOST_RUNS_SHOWN:
        return listed(runs)
    return f"{', '.join(runs[:MOST_RUNS_SHOWN])} and others, {len(numbers):,} in all"


def count(n: int, noun: str) -> str:
    """'1 row', or '1,200 rows'."""
    return f"{n:,} {noun}{'' if n == 1 else 's'}"


def listed(words: Iterable[str], most: int | None = None) -> str:
    """'a, b and c'. Past the `most` that are wanted, the rest are counted."""
    shown = list(words) or [""]
    if most is not None and len(shown) > most + 1:
        shown = [*shown[:most], f"{len(shown) - most:,} more"]
    *others, last = shown
    return f"{', '.join(others)} and {last}" if others else last
