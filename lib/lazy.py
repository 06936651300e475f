"""Packages whose names are listed in `__init__.pyi`, and imported only when they are first used."""

import ast
import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any


def names_from_stub(package: str, init_file: str) -> tuple[list[str], Callable[[str], Any], Callable[[], list[str]]]:
    """A package's `__all__`, `__getattr__` and `__dir__`, from the `from ... import ...` lines of its stub.

    Editors and type checkers read the same stub, so they see every name with its type.
    """
    stub = ast.parse(Path(init_file).with_suffix(".pyi").read_text(encoding="utf-8"))
    imports = [line for line in stub.body if isinstance(line, ast.ImportFrom)]
    homes = {name.name: str(line.module) for line in imports for name in line.names}

    def attribute(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module '{package}' has no attribute '{name}'")
        if homes[name] != package:
            home = importlib.import_module(homes[name])
            if hasattr(home, name):
                return getattr(home, name)
        return importlib.import_module(f"{homes[name]}.{name}")

    def listing() -> list[str]:
        return sorted({*vars(sys.modules[package]), *homes})

    return sorted(homes), attribute, listing
