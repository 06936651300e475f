"""The PDF report. Pandoc turns the chapters' Markdown into Typst, and report.typ lays out that and the blocks."""

import base64
import json
import re
import shutil
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from html import unescape
from importlib import resources
from pathlib import Path

import pandas as pd
import pypandoc
import typst

from lib.publish.edition import Edition, Sheet, heading_of, numbered_anchor
from lib.publish.errors import BuildError
from lib.publish.linking import term_anchor, unbroken, work_anchor
from lib.publish.stored import StoredResults
from lib.report import charts, wording
from lib.report.blocks import VERDICTS, Block, alternative_text
from lib.report.notebooks import Cell, blocks_of
from lib.report.table_blocks import table_block

TEMPLATE = Path(__file__).with_name("report.typ")
FONT = "Source Sans Pro"
FONT_FOLDER = Path(str(resources.files("font_source_sans_pro"))) / "files"
PRINTED = ("prose", "text", "list", "key_figures", "figure", "table", "narrative", "explanation")
LONGEST_LEAD_IN = 500  # characters
# A filter for Pandoc, which keeps a paragraph on the page of the equation or the list that it introduces.
FILTER_FILE = "introductions.lua"
FILTER = """
local function is_equation(inline) return inline and inline.t == "Math" and inline.mathtype == "DisplayMath" end

function Para(paragraph)  -- Gives each equation a paragraph of its own.
  local parts, words = pandoc.Blocks{}, pandoc.Inlines{}
  for _, inline in ipairs(paragraph.content) do
    if is_equation(inline) then
      if #words > 0 then parts:insert(pandoc.Para(words)) end
      parts:insert(pandoc.Para{inline})
      words = pandoc.Inlines{}
    elseif #words > 0 or (inline.t ~= "Space" and inline.t ~= "SoftBreak") then
      words:insert(inline)
    end
  end
  if #words > 0 then parts:insert(pandoc.Para(words)) end
  return parts
end

function Blocks(blocks)
  for place = #blocks - 1, 1, -1 do
    local own, after = blocks[place], blocks[place + 1]
    local is_words = own.t == "Para" and not is_equation(own.content[1])
    if is_words and (after.t:match("List$") or after.t == "Para" and is_equation(after.content[1])) then
      blocks:insert(place + 1, pandoc.RawBlock("typst", "#parbreak()]"))
      blocks:insert(place, pandoc.RawBlock("typst", "#block(sticky: true, width: 100%)["))
    end
  end
  return blocks
end
"""


@dataclass
class _Body:
    """The report's text as Markdown, with Typst in it wherever a block or another file is to be shown."""

    scratch: Path
    markdown: list[str] = field(default_factory=list)
    blocks: list[Block] = field(default_factory=list)
    has_footnotes: bool = False

    def __post_init__(self) -> None:
        (self.scratch / FILTER_FILE).write_text(FILTER, encoding="utf-8")

    def to_typst(self, text: str, source_format: str) -> str:
        options = ["--wrap=none", f"--lua-filter={self.scratch / FILTER_FILE}"]
        code = pypandoc.convert_text(text, "typst", source_format, options, verify_format=False)
        self.has_footnotes |= "#footnote[" in code
        return f"#let horizontalrule = line(length: 100%, stroke: 0.4pt)\n#let divider() = horizontalrule\n{code}"

    def add_sheet(self, sheet: Sheet) -> None:
        self._add_typst(f'#start-chapter("{sheet.name}", "{sheet.number}")')
        self._add_typst(f"#set text({'summary-size' if sheet.name == 'summary' else 'body-size'})")
        lead_in = None  # where a heading and its few lines begin, while nothing else has followed them
        for cell in sheet.cells:
            if cell["cell_type"] == "markdown":
                is_short = len(cell["source"]) <= LONGEST_LEAD_IN and heading_of(cell)
                place = self._add_markdown(cell, sheet)
                lead_in = place if is_short else None
            for block in filter(_is_printed, blocks_of(cell)):
                for piece in _pieces(block):
                    self._add_block(piece | {"page": sheet.name}, lead_in)
                    lead_in = None

    def _add_markdown(self, cell: Cell, sheet: Sheet) -> int:
        """Returns the place of the cell's text in `markdown`."""
        if (heading := heading_of(cell)) and heading[0] != sheet.number:
            self._add_typst(f'#anchor("{sheet.name}", "{numbered_anchor("section", heading[0])}")')
        if sheet.is_added:
            self._include_markdown(cell["source"])
        else:
            self.markdown.append(cell["source"])
        return len(self.markdown) - 1

    def _add_block(self, block: Block, lead_in: int | None) -> None:
        """A figure, a table or a list takes the text from `lead_in` onward with it, to whichever page it goes."""
        if block["kind"] == "narrative":
            self._include(self.to_typst(block["html"], "html-auto_identifiers"))
            return
        if block["kind"] == "explanation":
            self._include_markdown(block["markdown"])
            return
        if block["kind"] == "list" and self.blocks and self.markdown[-1] == _shown(len(self.blocks) - 1):
            self.blocks[-1]["introduces"] = True
        if lead_in is not None and block["kind"] in ("figure", "table", "list"):
            self.markdown.insert(lead_in, _raw(f"#show-block({len(self.blocks)}, lead-in: ["))
            self._add_typst("])")
        else:
            self.markdown.append(_shown(len(self.blocks)))
        self.blocks.append(_printable(block))

    def _add_typst(self, code: str) -> None:
        self.markdown.append(_raw(code))

    def _include_markdown(self, source: str) -> None:
        """In the dialect that the site reads, and alone, so that an analyst's unclosed fence swallows nothing."""
        without_anchors = re.sub(r"\[([^\]]*)\]\(#[^)]*\)", r"\1", source)  # Typst refuses a link to an unknown label
        self._include(self.to_typst(without_anchors, "commonmark+pipe_tables+tex_math_dollars+footnotes"))

    def _include(self, code: str) -> None:
        name = f"part-{len(self.markdown)}.typ"
        (self.scratch / name).write_text(code, encoding="utf-8")
        self._add_typst(f'#include "{name}"\n#parbreak()')  # or the next passage would run on


def _is_printed(block: Block) -> bool:
    """A table without a label is folded, and is for the site alone."""
    return block["kind"] in PRINTED and block.get("label") != ""


def _pieces(block: Block) -> Iterator[Block]:
    """The block itself, or a narrative's text and tables in turn, so that those are laid out as the book's are."""
    if block["kind"] != "narrative":
        yield block
        return
    # Typst refuses a link to an unknown label, and a label that two narratives share.
    html = re.sub(r'<a href="#[^>]*>(.*?)</a>', r"\1", re.sub(r"<h3 [^>]*>", "<h3>", block["html"]), flags=re.DOTALL)
    for position, piece in enumerate(re.split(r"(?m)^(<table>.*?</table>)", html, flags=re.DOTALL)):
        if position % 2:
            rows = re.findall(r"<tr>(.*?)</tr>", piece, re.DOTALL)
            cells = (re.findall(r"<t[hd]\b[^>]*>(.*?)</t[hd]>", row) for row in rows)
            headings, *body = ([unescape(re.sub(r"<[^>]*>", "", cell)) for cell in row] for row in cells)
            yield table_block(pd.DataFrame(body, columns=headings, dtype=object), None) | {"label": None}
        elif piece.strip():
            yield block | {"html": piece}


def build_pdf(part: StoredResults, scratch: Path, destination: Path) -> None:
    """Typeset the report in the new folder `scratch`, and write it to `destination`."""
    scratch.mkdir(parents=True)
    edition, body = Edition(part), _Body(scratch)
    for sheet in edition.sheets:
        body.add_sheet(sheet)
    code = body.to_typst("\n\n".join(body.markdown), "markdown-auto_identifiers-citations")
    cover = part.cover
    (scratch / "logo").write_bytes(base64.b64decode(cover.logo.partition(",")[2]))
    report = {
        **asdict(cover),
        **{"notice": cover.notice, "byline": cover.byline, "citation": cover.cite_as, "logo": bool(cover.logo)},
        "version": part.manifest["packages"]["stockbook"],
        "departures": part.departures,
        "simulated": part.has_simulated_tables,
        "meanings": wording.BASIS_MEANINGS,
        "verdicts": VERDICTS,
        "glossary": [(term_anchor(term), term, meaning) for term, meaning in edition.glossary],
        "references": [(work_anchor(entry), entry) for entry in part.references],
        "links": [asdict(target) | {"words": unbroken(words)} for target, words in edition.linker.links],
        "blocks": body.blocks,
        "has_footnotes": body.has_footnotes,
    }
    (scratch / "report.json").write_text(json.dumps(report), encoding="utf-8")
    (scratch / "main.typ").write_text(f'#import "report.typ": *\n#show: report\n\n{code}', encoding="utf-8")
    shutil.copyfile(TEMPLATE, scratch / TEMPLATE.name)
    try:
        content = typst.compile(str(scratch / "main.typ"), font_paths=[str(FONT_FOLDER)])
    except typst.TypstError as error:
        raise BuildError(f"The PDF of {part.name} could not be typeset: {error}") from None
    destination.parent.mkdir(exist_ok=True)
    destination.write_bytes(content)


def _raw(code: str) -> str:
    return f"```{{=typst}}\n{code}\n```"


def _shown(place: int) -> str:
    return _raw(f"#show-block({place})")


def _printable(block: Block) -> Block:
    printable = {key: value for key, value in block.items() if key not in ("spec", "csv")}
    if "svg" in block:
        printable["alt"] = alternative_text(block)
        printable["svg"] = block["svg"].replace(f'font-family="{charts.FONT}"', f'font-family="{FONT}"')
    return printable
