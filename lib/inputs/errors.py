"""Errors in a user's input."""

import difflib
from collections.abc import Iterable

MOST_PROBLEMS_SHOWN = 20


class InputError(ValueError):
    """One or more problems, each naming its file, its place and its cause."""

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = list(dict.fromkeys(problems))

    def __str__(self) -> str:
        hidden = len(self.problems) - MOST_PROBLEMS_SHOWN
        shown = "\n".join(self.problems[:MOST_PROBLEMS_SHOWN])
        return f"{shown}\n... and {hidden} more." if hidden > 0 else shown


def suggest(wrong: str, valid: Iterable[str]) -> str:
    """A sentence that offers the nearest valid word, or all of them if none is near."""
    choices = list(valid)
    nearest = difflib.get_close_matches(str(wrong).lower(), [choice.lower() for choice in choices], n=1)
    if nearest:
        return f"Did you mean '{next(choice for choice in choices if choice.lower() == nearest[0])}'?"
    return f"Choose from: {', '.join(choices)}." if choices else "There are none to choose from."
