"""Recognising whose model a source is, and writing its assessment folder."""

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from lib.inputs.errors import InputError
from lib.inputs.names import capitalised
from lib.publish.importing import sam, stock_synthesis
from lib.publish.importing.draft import Draft
from lib.publish.scaffold import refuse_existing, write_folder


@dataclass(frozen=True)
class Program:
    looked_for: str  # in words, for the message that no model was found
    recognises: Callable[[Path], bool]
    draft: Callable[[Path], Draft]


PROGRAMS = (
    Program("the starter.ss or starter.ss_new of Stock Synthesis", stock_synthesis.recognises, stock_synthesis.draft),
    Program("the cn.dat of SAM's Lowestoft files", sam.recognises, sam.draft),
)


def import_assessment(source: str | Path, folder: str | Path) -> list[str]:
    """Write an assessment folder for a model of another program.

    Args:
        source: The model's folder, or its main file.
        folder: A new or empty folder. Its name, in words, becomes the title.

    Returns:
        Notes on whatever has no effect, was not taken as it is written, or cannot be reported. They also stand at the
        head of the folder's assessment.yml.

    Raises:
        InputError: With all that is refused. Nothing is written then.
    """
    source, folder = Path(source), Path(folder)
    refuse_existing(folder)
    draft = _program_of(source).draft(source)
    write_folder(folder, draft.checked_files(title=_title(folder.resolve().name)))
    return draft.notes


def _title(name: str) -> str:
    """'north_sea-cod' as 'North sea cod'. Any capitals are kept."""
    words = " ".join(re.sub(r"_|(?<!\d)-|-(?!\d)", " ", name).split()) or name
    return capitalised(words)


def _program_of(source: Path) -> Program:
    if not source.exists():
        raise InputError(f"{source}: there is no such folder or file.")
    for program in PROGRAMS:
        if program.recognises(source):
            return program
    looked_for = ", and for ".join(program.looked_for for program in PROGRAMS)
    raise InputError(f"{source}: this is no model that Stockbook can import. It looked for {looked_for}.")
