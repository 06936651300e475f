"""The tables, figures and sentences of each chapter, in a module named after it.

A section is a function that takes a `Page` and what the chapter computed, as in `sections.biology.growth(page, life)`.
The modules are listed in `__init__.pyi`, and each is imported when it is first used.
"""

from lib.lazy import names_from_stub

__all__, __getattr__, __dir__ = names_from_stub(__name__, __file__)
