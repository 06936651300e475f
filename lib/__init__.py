"""Stockbook's Python API. Whatever is exported here keeps working in later releases; the subpackages may change.

The names are listed once, in `__init__.pyi`, where editors and type checkers read them. Each is imported when it is
first used, so that the command line starts quickly.
"""

from lib.caches import provide_cache_folders
from lib.lazy import names_from_stub

provide_cache_folders()
__all__, __getattr__, __dir__ = names_from_stub(__name__, __file__)
