"""The pieces that a chapter displays, and their HTML.

A block is plain data, kept in the executed notebook. JupyterLab, the site and the PDF all draw from it, and none of
them reads its text as markup, so a user's names need no escaping on the way. Only a narrative and an explanation are
Markdown.
"""

import json
import math
from html import escape
from typing import Any

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin
from pygments import highlight
from pygments.formatters import HtmlFormatter
from pygments.lexers import PythonLexer

from lib.inputs.basis import Basis
from lib.report import charts
from lib.report.cross_references import resolved
from lib.report.packing import packed
from lib.report.wording import BASIS_MEANINGS

Block = dict[str, Any]
MIME_TYPE = "application/vnd.stockbook+json"
# A block's `audience`, if it has one: the local results alone, or the site and the PDF alone. See `Page.versions`.
LOCAL, PUBLIC = "local", "public"
# The cells of a table that are set apart, by shape as well as by colour.
VERDICTS = {"Pass": "good", "Agrees": "good", "Fail": "bad", "Differs": "bad", "Not determined": "bad"}
PACKED_FROM_CHARACTERS = 10_000
WIDEST_COLUMN_EMS = 18
WITHHELD = "withheld, because too few fishers lie behind it"


def notebook_output(block: Block) -> dict[str, Any]:
    """What a notebook keeps for a block. The analyst sees the local version of a block, and not the public one."""
    return {MIME_TYPE: block, "text/html": "" if block.get("audience") == PUBLIC else resolved(to_html(block))}


def _explanation_html(markdown: str) -> str:
    """Markdown with equations between dollar signs, which MathJax then sets."""

    def equation(tex: str, options: dict[str, Any]) -> str:
        return f"\\[{escape(tex)}\\]" if options["display_mode"] else f"\\({escape(tex)}\\)"

    parser = MarkdownIt("commonmark", {"html": False}).disable("image")
    return parser.use(dollarmath_plugin, allow_labels=False, renderer=equation).render(markdown)


def badge(basis: str | None) -> str:
    if basis is None:
        return ""
    return f' <span class="basis basis-{basis}" title="This {BASIS_MEANINGS[Basis(basis)]}.">{basis}</span>'


def to_html(block: Block, on_site: bool = False) -> str:
    """On the site, charts also carry their specification, and tables a link to their CSV file."""
    kind = block["kind"]
    if kind == "prose":
        return f'<p class="prose prose-{block["tone"]}">{escape(block["text"])}{badge(block["basis"])}</p>'
    if kind == "narrative":
        return f'<div class="narrative">{block["html"]}</div>'
    if kind == "explanation":
        return f'<div class="explanation">{_explanation_html(block["markdown"])}</div>'
    if kind == "text":
        return f'<pre class="printed">{escape(block["text"])}</pre>'
    if kind == "list":
        items = "".join(f"<li>{escape(item['text'])}{badge(item['basis'])}</li>" for item in block["items"])
        return f'<ul class="items">{items}</ul>'
    if kind == "key_figures":
        return _key_figures_html(block["figures"])
    if kind == "chooser":
        return _chooser_html(block)
    if kind == "code":
        source = highlight(block["source"], PythonLexer(), HtmlFormatter())
        return f'<details class="source"><summary>The code: {escape(block["names"])}</summary>{source}</details>'
    if kind == "figure":
        return _figure_html(block, on_site)
    return _table_html(block, on_site) if kind == "table" else ""


def _key_figures_html(figures: list[list[str]]) -> str:
    cards = "".join(
        "<div><strong>{}</strong><span>{}</span><small>{}</small></div>".format(*map(escape, figure))
        for figure in figures
    )
    return f'<div class="key-figures">{cards}</div>' if cards else ""


def _chooser_html(block: Block) -> str:
    """The control is disabled until stockbook.js connects it, so that it can never disagree with what is shown."""
    states, start, own_id = block["states"], block["start"], f"choose-{block['name']}"
    options, shown = [], []
    for place, state in enumerate(states):
        name, text = escape(state["name"]), escape(state["text"])
        options.append(f'<option value="{place}"{" selected" if place == start else ""}>{name}</option>')
        shown.append(
            f'<div class="state" data-name="{name}"{"" if place == start else " hidden"}>'
            f"{_key_figures_html(state['figures'])}<p>{text}{badge(state['basis'])}</p></div>"
        )
    control = f'<select id="{own_id}" disabled>{"".join(options)}</select>'
    if block["control"] == "slider":
        control = (
            f'<output for="{own_id}">{escape(states[start]["name"])}</output>'
            f'<input id="{own_id}" type="range" min="0" max="{len(states) - 1}" value="{start}" disabled>'
        )
    return (
        f'<div class="chooser" id="chooser-{block["name"]}"><h3>{escape(block["heading"])}</h3> '
        f'<div class="control"><label for="{own_id}">{escape(block["prompt"])}</label> {control}</div> '
        f'<div aria-live="polite">{"".join(shown)}</div></div>'
    )


def _figure_html(block: Block, on_site: bool) -> str:
    svg, live = block["svg"], ""
    if on_site and "spec" in block and not block.get("still"):
        live = f' data-chart="{packed(json.dumps(block["spec"], separators=(",", ":")))}"'
    if on_site and len(svg) > PACKED_FROM_CHARACTERS and "<image " not in svg:
        opening, _, marks = svg.removesuffix("</svg>").partition(">")
        svg = f'{opening} data-packed="{packed(marks)}"></svg>'  # the empty frame keeps the picture's place
    picture = f'<div class="picture" role="img" aria-label="{escape(alternative_text(block))}">{svg}</div>'
    caption = f"<figcaption>{_caption(block)}</figcaption>"
    return f'<figure class="chart" id="figure-{block["name"]}"{live}>{picture}{caption}</figure>'


def alternative_text(block: Block) -> str:
    """What is read out in place of a figure. A picture that came with no description has only its caption."""
    described = block.get("alt") or charts.describe(block.get("spec", {}))  # earlier releases stored no `alt`
    return described or f"A picture, described in the caption of {block['label'] or 'the figure'}."


def _caption(block: Block) -> str:
    label = f"<b>{block['label']}.</b> " if block["label"] else ""
    return f"{label}{escape(block['caption'])}{badge(block['basis'])}"


def _cell(text: str) -> str:
    return f'<span class="verdict-{VERDICTS[text]}">{text}</span>' if text in VERDICTS else escape(text)


def _heading_html(block: Block, column: int) -> str:
    """A wordy column asks for width by the length of its cells. A browser would squeeze it to its longest word."""
    style, width = block["styles"][column], ""
    if style == "wrapped":
        typical = math.hypot(*(len(row[column]) for row in block["rows"])) / math.sqrt(len(block["rows"]))
        ems = min(WIDEST_COLUMN_EMS, 2.5 + 1.4 * math.sqrt(typical))
        width = f' style="min-width: min({ems:.0f}em, 55vw)"'
    return f'<th class="{style}"{width}>{_cell(block["headings"][column])}</th>'


def _table_html(block: Block, on_site: bool) -> str:
    def row(cells: list[str]) -> str:
        styled = zip(cells, block["styles"], strict=True)
        return "<tr>" + "".join(f'<td class="{style}">{_cell(cell)}</td>' for cell, style in styled) + "</tr>"

    head = "".join(_heading_html(block, column) for column in range(len(block["headings"])))
    body = "".join(map(row, block["rows"]))
    tbody = f"<tbody>{body}</tbody>"
    if on_site and not block["label"] and len(body) > PACKED_FROM_CHARACTERS:
        tbody = f'<tbody data-packed="{packed(body)}"></tbody>'
    grid = f'<div class="scroll"><table><thead><tr>{head}</tr></thead>{tbody}</table></div>'
    link = f' <a class="csv" href="tables/{block["name"]}.csv" download>CSV</a>' if on_site else ""
    if not block["label"]:
        return f'<details class="report-table"><summary>{_caption(block)}{link}</summary>{grid}</details>'
    caption = f'<p class="table-caption">{_caption(block)}{link}</p>'
    return f'<div class="report-table" id="table-{block["name"]}">{caption}{grid}</div>'
