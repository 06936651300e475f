"""The pages of one assessment in the site, as sources for Jupyter Book, and its card on the landing page."""

import itertools
import json
import re
from dataclasses import dataclass
from html import escape
from pathlib import Path
from typing import Any
from urllib.parse import quote

from lib.publish.edition import APPENDIX, EQUATION, Edition, Sheet, heading_of, numbered_anchor
from lib.publish.linking import Target, term_anchor, unbroken, work_anchor
from lib.publish.search import search_words
from lib.report.blocks import MIME_TYPE, to_html
from lib.report.first_page import RECOMPUTATION

FEWEST_SECTIONS_LISTED = 3


def _inline(text: str) -> str:
    """Escaped, and on one line: in Markdown, a blank line would end the HTML around it."""
    return escape(" ".join(text.split()))


def _warning(text: str) -> str:
    return f'<p class="prose prose-warning">{_inline(text)}</p>'


@dataclass(frozen=True)
class SitePages:
    """`pdfs` is the folder that holds the assessment's PDF, if it has one."""

    edition: Edition
    pdfs: Path

    def sources(self) -> dict[str, str]:
        """The text of each page by the name of its file, in the order of the contents."""
        pages = {f"{sheet.name}.ipynb": json.dumps(self.notebook(sheet)) for sheet in self.edition.sheets}
        if glossary := self.edition.glossary:
            entries = "".join(
                f'<dt id="{term_anchor(term)}">{_inline(term)}</dt><dd>{_inline(meaning)}</dd>'
                for term, meaning in glossary
            )
            pages["glossary.md"] = f'# Glossary\n\n{self._title_line()}\n\n<dl class="glossary">{entries}</dl>\n'
        if references := self.edition.part.references:
            entries = "".join(f'<p class="reference" id="{work_anchor(own)}">{_inline(own)}</p>' for own in references)
            pages["references.md"] = f"# References\n\n{self._title_line()}\n\n<div>{entries}</div>\n"
        return pages

    def card(self, folder: str) -> str:
        """The entry on the landing page, from which `folder` leads to the pages."""
        part, sheets = self.edition.part, self.edition.sheets
        summary = [block for sheet in sheets if sheet.name == "summary" for block in sheet.blocks]
        callouts = (block for block in summary if block["kind"] == "prose" and block["tone"] != "plain")
        # The card has a notice of its own.
        plain = (block | {"text": block["text"].removeprefix(f"{RECOMPUTATION}.").strip()} for block in callouts)
        headline = next((to_html(block) for block in plain if block["text"]), "")
        cover = part.cover
        logo = f'<img class="logo" src="{escape(cover.logo)}" alt="{_inline(f"Logo: {cover.agency or cover.title}")}">'
        credits = " · ".join(filter(None, [cover.byline, cover.agency, cover.date]))
        parts = [
            logo if cover.logo else "",
            f'<h3><a href="{folder}{sheets[0].name}.html">{_inline(cover.title)}</a></h3>',
            *(f"<p>{_inline(line)}</p>" for line in (cover.subtitle, credits) if line),
            _warning(f"{cover.notice}. {cover.recomputation}") if cover.notice else "",
            self._departures,
            self._with_links(headline.replace("\n", " "), folder),
            f'<p class="citation">Cite as: {_inline(cover.cite_as)}</p>' if cover.cite_as else "",
            f'<p class="downloads">{self._downloads(folder)}</p>',
        ]
        return f'<div class="assessment-card">{"".join(parts)}</div>'

    def notebook(self, sheet: Sheet) -> dict[str, Any]:
        """The sheet as the site shows it: code folded away, equations numbered, and links and contents added."""
        _number_equations(sheet)
        cells = [self._markdown(cell) if cell["cell_type"] == "markdown" else self._code(cell) for cell in sheet.cells]
        heading, _, introduction = cells[0]["source"].partition("\n")
        cells[0]["source"] = f"{heading}\n\n<div>{self._banner(sheet)}</div>\n\n{introduction}"
        cells = [cell | {"id": f"cell-{position}"} for position, cell in enumerate(cells)]
        chapters = self.edition.part.chapters
        chapter = next((own for own in chapters if own.name == sheet.name), chapters[0])
        return chapter.notebook | {"cells": cells}

    def _markdown(self, cell: dict[str, Any]) -> dict[str, Any]:
        source = cell["source"]
        if (heading := heading_of(cell)) and source.startswith("## "):
            line, _, rest = source.partition("\n")
            source = f'{line}\n\n<div class="anchor" id="{numbered_anchor("section", heading[0])}"></div>\n\n{rest}'
        return cell | {"source": self._with_links(source)}

    def _code(self, cell: dict[str, Any]) -> dict[str, Any]:
        is_plumbing = {"parameters", "injected-parameters", "plumbing"} & set(cell["metadata"]["tags"])
        outputs = []
        for output in cell["outputs"]:
            if not (block := output.get("data", {}).get(MIME_TYPE)):
                outputs.append(output)
            elif html := to_html(block, on_site=True):
                outputs.append(output | {"data": {"text/html": self._with_links(html)}})
        return cell | {"outputs": outputs, "metadata": {"tags": ["remove-input" if is_plumbing else "hide-input"]}}

    def _with_links(self, text: str, folder: str = "") -> str:
        def link(target: Target, words: str) -> str:
            address = f"{folder}{target.page}.html#{target.anchor}".removesuffix("#")
            hint = f' title="{_inline(target.hint)}"' if target.hint else ""
            return f'<a class="to-{target.kind}" href="{escape(address)}"{hint}>{escape(unbroken(words))}</a>'

        return self.edition.linker.written(text, link)

    def _banner(self, sheet: Sheet) -> str:
        notebook = f'<a href="notebooks/{sheet.name}.ipynb" download>This notebook</a>'
        title = self._title_line("" if sheet.name == APPENDIX else notebook)
        return f"{title}{self._departures}{_contents(sheet)}<span hidden> {' '.join(search_words(sheet))} </span>"

    def _title_line(self, own_link: str = "") -> str:
        """Which assessment a page belongs to, and its downloads."""
        cover = self.edition.part.cover
        title = _inline(" · ".join(filter(None, [cover.title, cover.notice])))
        return f'<p class="downloads"><b>{title}</b>{own_link}{self._downloads()}</p>'

    def _downloads(self, folder: str = "") -> str:
        name = self.edition.part.name
        files = {"PDF report": f"{quote(name)}.pdf"} if (self.pdfs / f"{name}.pdf").exists() else {}
        files |= {"Results": "results.json", "Manifest": "manifest.json"}
        return "".join(f'<a href="{folder}{file}" download>{words}</a>' for words, file in files.items())

    @property
    def _departures(self) -> str:
        return "".join(map(_warning, self.edition.part.departures))


def _contents(sheet: Sheet) -> str:
    """Links to the sections of a long page. The summary is read from the top, and has none."""
    _, *sections = filter(None, map(heading_of, sheet.cells))
    if len(sections) < FEWEST_SECTIONS_LISTED or sheet.name == "summary":
        return ""
    entries = "".join(
        f'<li><a href="#{numbered_anchor("section", number)}">{number}\u2002{_inline(words)}</a></li> '
        for number, words in sections
    )
    entries += "".join(
        f'<li><a href="#chooser-{block["name"]}">▸ {_inline(block["heading"])}</a></li> '
        for block in sheet.blocks
        if block["kind"] == "chooser"
    )
    return f'<nav class="page-contents" aria-label="On this page"><b>On this page</b> <ul>{entries}</ul></nav>'


def _number_equations(sheet: Sheet) -> None:
    """In one series through the cells and the explanations, as the PDF numbers them."""
    places = itertools.count(1)

    def with_number(equation: re.Match[str]) -> str:
        number = f"{sheet.number}.{next(places)}"
        tag = "" if "\\tag" in equation[1] else f"\\tag{{{number}}}"
        return f"$${equation[1]}\\cssId{{{numbered_anchor('equation', number)}}}{{}}{tag}\n$$"

    for holder, key in sheet.texts():
        holder[key] = EQUATION.sub(with_number, holder[key])
