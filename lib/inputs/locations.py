"""Where the book's own files and the bundled assessments are."""

from pathlib import Path

import yaml

from lib.inputs.errors import InputError, suggest

LIBRARY = Path(__file__).resolve().parents[1]
BOOK = LIBRARY / "book" if (LIBRARY / "book").is_dir() else LIBRARY.parent  # installed, or a checkout
REFERENCE_CASE = BOOK / "tests" / "reference" / "stock-synthesis"
SETTINGS_FILE = "assessment.yml"


def bundled_assessments() -> list[str]:
    """In the book's order. The first is the default."""
    return list(yaml.safe_load((BOOK / "data" / "assessments.yml").read_text(encoding="utf-8")))


def find_folder(assessment: str | Path | None) -> Path:
    """The folder at this path, or else the bundled assessment of this name."""
    bundled = bundled_assessments()
    if assessment is None:
        return BOOK / "data" / bundled[0]
    folder = Path(assessment)
    if (folder / SETTINGS_FILE).is_file():
        return folder
    if folder.is_dir():
        raise InputError(f"{folder}: there is no {SETTINGS_FILE} in this folder. `stockbook new` writes one.")
    if folder.exists():
        raise InputError(f"{folder}: this is a file. Give the folder that holds {SETTINGS_FILE}.")
    if str(assessment) in bundled:
        return BOOK / "data" / folder
    raise InputError(f"{folder}: no such folder or bundled assessment. {suggest(folder.name, bundled)}")
