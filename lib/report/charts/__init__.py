"""Altair charts in one theme.

Each function takes tidy frames whose column names are the axis titles, units included, and returns an Altair chart.
Altair is slow to import, so it is imported when the first chart is made. The names are listed in `__init__.pyi`.
"""

from lib.lazy import names_from_stub

__all__, __getattr__, __dir__ = names_from_stub(__name__, __file__)
