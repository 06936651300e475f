"""An analyst's own notebooks, which `--chapter` adds to a report: reading them, and refusing what cannot be one."""

import json
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lib.inputs.errors import InputError
from lib.inputs.names import capitalised, slug
from lib.inputs.text import decode, read_bytes
from lib.report import contents

SUFFIXES = (".py", ".ipynb", ".md")
BACK_MATTER = ("appendix", "glossary", "references")


@dataclass(frozen=True)
class AddedChapter:
    path: Path
    name: str  # of its page, its notebook and its tables
    title: str  # for a notebook that has no heading of its own
    notebook: str  # as JSON

    def uses(self, parameter: str) -> bool:
        """Whether any code, other than the `parameters` cell, mentions this name."""
        cells = [cell for cell in json.loads(self.notebook)["cells"] if cell["cell_type"] == "code"]
        sources = (cell["source"] for cell in cells if "parameters" not in cell["metadata"]["tags"])
        return any(re.search(rf"\b{parameter}\b", source) for source in sources)


def read_added(paths: Iterable[str | Path]) -> list[AddedChapter]:
    """These notebooks as chapters, in the order given."""
    chapters: dict[str, AddedChapter] = {}
    for path in map(Path, paths):
        chapter = _read(path)
        if chapter.name in (*contents.book_chapters(), *BACK_MATTER):
            raise InputError(f"--chapter {path}: the book has its own chapter named {chapter.name}. Rename the file.")
        if chapter.name in chapters:
            first = chapters[chapter.name].path
            raise InputError(f"--chapter {path}: {first} is also named {chapter.name}. Rename one, or give it once.")
        chapters[chapter.name] = chapter
    return list(chapters.values())


def _read(path: Path) -> AddedChapter:
    import jupytext  # slow to import
    from nbformat import v4

    if path.suffix not in SUFFIXES:
        raise InputError(f"--chapter {path}: a chapter is a jupytext notebook, whose name ends in .py, .md or .ipynb.")
    text = decode(read_bytes(path), path).replace("\r\n", "\n")
    try:
        notebook = jupytext.reads(text, fmt={"extension": path.suffix})
    except Exception as error:  # each of its formats has a parser with errors of its own
        raise InputError(f"--chapter {path}: this cannot be read as a notebook ({error}).") from None
    language = notebook.metadata.get("kernelspec", {}).get("language", "python")
    if language.lower() != "python":
        raise InputError(f"--chapter {path}: this notebook is in {language}, and a chapter must be in Python.")
    cells = [_plain_cell(cell) for cell in notebook.cells if cell.cell_type != "raw" and cell.source.strip()]
    if not cells:
        raise InputError(f"--chapter {path}: this notebook is empty.")
    words = re.sub(r"[-_\s]+", " ", path.stem).strip()
    title = str(notebook.metadata.get("title") or capitalised(words))
    return AddedChapter(path, slug(path.stem) or "chapter", title, json.dumps(v4.new_notebook(cells=cells)))


def _plain_cell(cell: Any) -> Any:
    """With its source and tags alone, and so without the outputs of any earlier run."""
    from nbformat import v4

    new_cell = v4.new_code_cell if cell.cell_type == "code" else v4.new_markdown_cell
    return new_cell(cell.source, metadata={"tags": list(cell.metadata.get("tags", []))})
