"""How names and years are matched and written."""

import itertools
import re
import unicodedata
from collections.abc import Iterable


def slug(name: object) -> str:
    """Lower snake case: the form of a name in result keys, and the form in which two names are compared."""
    return "_".join(re.findall(r"[^\W_]+", unicodedata.normalize("NFKC", str(name)).casefold()))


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
