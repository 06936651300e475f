"""Fingerprints of all that a result depends on, and the manifest that records them."""

import hashlib
import json
import platform
from collections.abc import Iterable
from importlib import metadata
from pathlib import Path
from typing import Any

from lib.inputs.assessment import Assessment
from lib.inputs.locations import LIBRARY
from lib.inputs.settings import FORMAT

PACKAGES = (
    *(
        "stockbook",
        "numpy",
        "scipy",
        "pandas",
        "numba",
        "statsmodels",
        "nutpie",
        "arviz",
        "pydantic",
        "python-calamine",
        "vl-convert-python",
    ),
    *("jupyter-book", "jupytext", "papermill", "pypandoc_binary", "typst"),
)


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def hash_files(paths: Iterable[Path], root: Path) -> str:
    files = (path for path in paths if path.is_file())
    return fingerprint(
        {path.relative_to(root).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    )


def library_hash() -> str:
    return hash_files((path for path in LIBRARY.rglob("*") if path.suffix in (".py", ".typ")), LIBRARY)


def provenance(assessment: Assessment) -> dict[str, Any]:
    """All that the chapters' results depend on, apart from the chapters themselves."""
    return {
        "assessment": assessment.name,
        "final_year": assessment.final_year,
        "overrides": list(assessment.overrides),
        "inputs": {name: hashlib.sha256(content).hexdigest() for name, content in assessment.contents.items()},
        "library": library_hash(),
        "packages": {"python": platform.python_version()} | {name: metadata.version(name) for name in PACKAGES},
    }


def manifest(assessment: Assessment, chapters: dict[str, str], complete: bool) -> dict[str, Any]:
    """`chapters` gives each chapter's fingerprint, in the book's order."""
    settings = assessment.settings
    return {
        "format": FORMAT,
        **settings.model_dump(include={"title", "subtitle", "authors", "references"}),
        **provenance(assessment),
        "settings": assessment.file.data,
        "seeds": {"seed": settings.seed}
        | {f"tables.{name}": table.seed for name, table in settings.tables.items() if table.seed is not None},
        "chapters": chapters,
        "complete": complete,
    }
