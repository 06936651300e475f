"""Fingerprints of values, of files, and of the library itself."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lib.inputs.locations import LIBRARY


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def hash_files(paths: Iterable[Path], root: Path) -> str:
    files = (path for path in paths if path.is_file())
    return fingerprint(
        {path.relative_to(root).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest() for path in files}
    )


def library_hash() -> str:
    """The same for a checkout and for a copy installed from it, which also holds the book."""
    sources = (path for path in LIBRARY.rglob("*") if path.suffix in (".py", ".typ"))
    return hash_files((path for path in sources if not path.is_relative_to(LIBRARY / "book")), LIBRARY)
