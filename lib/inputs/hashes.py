"""Fingerprints of values, of files, and of the library itself."""

import hashlib
import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from lib.inputs.locations import LIBRARY

SOURCE_SUFFIXES = (".py", ".pyi", ".typ")


def fingerprint(*parts: Any) -> str:
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()


def hash_file(path: Path) -> str:
    """The hash of a file's exact bytes."""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def hash_text(content: bytes) -> str:
    """A hash that does not depend on line ends, which Git changes on Windows."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def hash_files(paths: Iterable[Path], root: Path) -> str:
    """One hash of these files' contents, whatever their line ends, and of their paths from `root`."""
    files = (path for path in paths if path.is_file())
    return fingerprint({path.relative_to(root).as_posix(): hash_text(path.read_bytes()) for path in files})


def library_hash() -> str:
    """The same for a checkout and for a copy installed from it, which also holds the book."""
    return hash_files(filter(_is_source, LIBRARY.rglob("*")), LIBRARY)


def _is_source(path: Path) -> bool:
    parts = path.relative_to(LIBRARY).parts
    is_hidden = any(part.startswith(".") for part in parts)  # such as JupyterLab's checkpoints
    return path.suffix in SOURCE_SUFFIXES and parts[0] != "book" and not is_hidden
