"""An assessment as it is published, the same for the site and the PDF: its pages, numbered and linked to each other."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from lib.inputs.names import slug
from lib.publish.linking import (
    NOT_HTML_PROSE,
    NOT_MARKDOWN_PROSE,
    Linker,
    Target,
    as_the_sources,
    term_targets,
    unbroken,
)
from lib.publish.stored import StoredResults
from lib.report.blocks import MIME_TYPE, Block
from lib.report.cross_references import Reference, marked
from lib.report.notebooks import Cell, blocks_of, markdown_cell, output_cell

APPENDIX, APPENDIX_NUMBER = "appendix", "A"
EQUATION = re.compile(r"^\$\$(.+?)\$\$", re.DOTALL | re.MULTILINE)
EQUATION_NAME = re.compile(r"\s*\\label\{([^}]*)\}")
HEADING = re.compile(r"(#+) (\S+)\u2002(.*)")


@dataclass
class Sheet:
    """One page of the site, which is one chapter of the PDF.

    Attributes:
        name: The chapter's.
        number: As it is printed.
        cells: As they are published.
        is_added: Whether it is an analyst's own notebook.
    """

    name: str
    number: str
    cells: list[Cell]
    is_added: bool = False

    @property
    def blocks(self) -> list[Block]:
        return [block for cell in self.cells for block in blocks_of(cell)]

    def texts(self) -> Iterator[tuple[Cell | Block, str]]:
        """Each cell or block that holds Markdown, in order, with the key that it is under."""
        for cell in self.cells:
            if cell["cell_type"] == "markdown":
                yield cell, "source"
            yield from ((block, "markdown") for block in blocks_of(cell) if block["kind"] == "explanation")


def heading_of(cell: Cell) -> tuple[str, str] | None:
    """The number and the words of the heading that a cell starts with, if it starts a chapter or a section."""
    heading = HEADING.match(cell["source"]) if cell["cell_type"] == "markdown" else None
    return (heading[2], heading[3].strip()) if heading else None


def numbered_anchor(kind: str, number: str) -> str:
    """The id of a section or an equation."""
    return f"{kind}-{number.replace('.', '-')}"


@dataclass
class Edition:
    """The text of the sheets holds a token for each link, which `linker` writes out.

    Attributes:
        part: The stored results.
        has_back_matter: Whether there are pages for the appendix, the glossary and the references.
        broken_links: A sentence on each link in a narrative that points to nothing.
    """

    part: StoredResults
    has_back_matter: bool = True
    broken_links: list[str] = field(default_factory=list, init=False)

    def __post_init__(self) -> None:
        self.sheets = [
            Sheet(chapter.name, str(chapter.record["number"]), chapter.published_cells(), chapter.is_added)
            for chapter in self.part.chapters
        ]
        self.glossary = self.part.glossary if self.has_back_matter else []
        targets = term_targets(self.glossary)
        if self.has_back_matter:
            targets |= self._gather_appendix()
        for sheet in self.sheets:
            targets |= dict(_targets(sheet))
        works = self.part.cited_works if self.has_back_matter else []
        self.linker = Linker(targets, works, [term for term, _ in self.glossary])
        for sheet in self.sheets:
            self._link(sheet)

    def _gather_appendix(self) -> dict[Reference, Target]:
        """Move the blocks that are marked for it to a last sheet. Each is still referred to by its own chapter."""
        moved: list[tuple[str, Block]] = []
        for sheet in self.sheets:
            moved += [(sheet.name, block) for block in sheet.blocks if block.get("in_appendix")]
            for cell in (cell for cell in sheet.cells if "outputs" in cell):
                cell["outputs"] = [
                    own for own in cell["outputs"] if not own.get("data", {}).get(MIME_TYPE, {}).get("in_appendix")
                ]
        if not moved:
            return {}
        counts = {"figure": itertools.count(1), "table": itertools.count(1)}
        targets = {}
        for chapter, block in moved:
            if block.get("label"):
                block["label"] = f"{block['kind'].capitalize()} {APPENDIX_NUMBER}.{next(counts[block['kind']])}"
                targets[_reference_to(block, chapter)] = _target_at(block, APPENDIX)
        cells = [markdown_cell(f"# {APPENDIX_NUMBER}\u2002Appendix"), output_cell([block for _, block in moved])]
        self.sheets.append(Sheet(APPENDIX, APPENDIX_NUMBER, cells))
        return targets

    def _link(self, sheet: Sheet) -> None:
        linker = self.linker
        linker.start_page()
        for cell in sheet.cells:
            if cell["cell_type"] == "markdown":
                cell["source"] = linker.prose(marked(cell["source"], sheet.name), NOT_MARKDOWN_PROSE)
            for block in blocks_of(cell):
                known = len(linker.missing)
                _link_block(block, linker, sheet)
                if block["kind"] == "narrative":
                    self.broken_links += [
                        f"a narrative in the chapter {sheet.name} links to the {own.kind} "
                        f"{'/'.join(filter(None, [own.chapter, own.name]))}, which this report does not have."
                        for own in linker.missing[known:]
                    ]


def _reference_to(block: Block, chapter: str) -> Reference:
    return Reference.to(block["kind"], block["name"].removeprefix(f"{chapter}_"), chapter)


def _target_at(block: Block, page: str) -> Target:
    return Target(block["kind"], page, f"{block['kind']}-{block['name']}", block["label"])


def _targets(sheet: Sheet) -> Iterator[tuple[Reference, Target]]:
    """All that can be referred to in a sheet. Each equation's name is taken out of it on the way."""
    for number, words in filter(None, map(heading_of, sheet.cells)):
        if number == sheet.number:
            label = f"{'Appendix' if sheet.name == APPENDIX else 'Chapter'} {number}"
            yield Reference.to("chapter", sheet.name, ""), Target("chapter", sheet.name, "", label, words)
        else:
            target = Target("section", sheet.name, numbered_anchor("section", number), f"Section {number}", words)
            yield Reference.to("section", words, sheet.name), target
    for block in sheet.blocks:
        if block.get("label"):
            yield Reference(block["kind"], sheet.name, slug(block["name"])), _target_at(block, sheet.name)
            yield _reference_to(block, sheet.name), _target_at(block, sheet.name)
    places = itertools.count(1)
    for holder, key in sheet.texts():
        for equation in EQUATION.findall(holder[key]):
            number = f"{sheet.number}.{next(places)}"
            target = Target("equation", sheet.name, numbered_anchor("equation", number), f"Equation {number}")
            yield from (
                (Reference.to("equation", name, sheet.name), target) for name in EQUATION_NAME.findall(equation)
            )
        holder[key] = EQUATION.sub(lambda equation: EQUATION_NAME.sub("", equation[0]), holder[key])


def _link_block(block: Block, linker: Linker, sheet: Sheet) -> None:
    def attributed(text: str) -> str:
        return text if sheet.is_added else as_the_sources(text)  # an analyst may type the number of their own table

    def linked(text: str) -> str:
        return unbroken(linker.references(text))

    kind = block["kind"]
    if kind == "prose":
        block["text"] = linker.prose(attributed(block["text"]))
    elif kind == "list":
        block["items"] = [item | {"text": linker.prose(attributed(item["text"]))} for item in block["items"]]
    elif kind == "key_figures":
        block["figures"] = [list(map(linked, figure)) for figure in block["figures"]]
    elif kind == "explanation":
        block["markdown"] = linker.prose(marked(block["markdown"], sheet.name), NOT_MARKDOWN_PROSE)
    elif kind == "narrative":
        block["html"] = linker.prose(block["html"], NOT_HTML_PROSE)
    elif kind in ("figure", "table"):
        block["caption"] = linked(block["caption"])
    elif kind == "chooser":
        block["states"] = [state | {"text": linked(state["text"])} for state in block["states"]]
    if kind == "table" and block["label"]:
        block["rows"] = [[linked(attributed(cell)) for cell in row] for row in block["rows"]]
