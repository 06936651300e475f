"""The website: executed chapters, staged with the book's configuration and built by Jupyter Book."""

import itertools
import json
import os
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from html import escape
from importlib import metadata
from pathlib import Path
from typing import Any
from urllib.parse import quote

import vl_convert
import yaml

from lib.caches import cache_folder
from lib.inputs.locations import BOOK
from lib.publish.errors import BuildError
from lib.publish.pdf import FONT_FOLDER
from lib.publish.stored import StoredResults, web_name
from lib.report import contents
from lib.report.blocks import MIME_TYPE, to_html
from lib.report.notebooks import ExecutedChapter

ASSESSMENTS_MARK = "<!-- assessments -->"
# Collecting garbage less often saves a tenth of its time.
JUPYTER_BOOK = "import gc; gc.set_threshold(100_000); from jupyter_book.cli.main import main; main()"
EQUATION = re.compile(r"^\$\$(.+?)\$\$", re.DOTALL | re.MULTILINE)


def site_sources() -> list[Path]:
    return [BOOK / "_config.yml", BOOK / "index.md", *BOOK.glob("chapters/*.yml"), *(BOOK / "_static").iterdir()]


def write_assets(static: Path) -> None:
    """The fonts and the chart library, which come from packages."""
    _write(static / "vega.js", chart_script())
    (static / "fonts").mkdir()
    for font in ["LICENSE.txt", *(f"SourceSansPro-{style}.otf" for style in ("Regular", "It", "Semibold"))]:
        shutil.copyfile(FONT_FOLDER / font, static / "fonts" / font)


def drop_font_preloads(html: Path) -> None:
    """Browsers refuse the theme's in a page that is opened from disk."""
    for path in html.rglob("*.html"):
        _write(path, re.sub(r'<link rel="preload" as="font"[^>]*>', "", path.read_text(encoding="utf-8")))


def chart_script() -> str:
    """Vega and Vega-Lite as one script. Bundling them takes seconds, so the result is cached."""
    cached = cache_folder() / f"vega-{metadata.version('vl-convert-python')}.js"
    with suppress(OSError):
        return cached.read_text(encoding="utf-8")
    bundle = vl_convert.javascript_bundle()  # type: ignore[call-arg]
    script = f"(function () {{\n{bundle}\n}})();\n"  # in a function, because its short names clash with the theme's
    with suppress(OSError):
        partial = cached.with_suffix(f".{os.getpid()}")
        _write(partial, script)
        partial.replace(cached)
    return script


def build_site(parts: list[StoredResults], pdfs: Path, scratch: Path, destination: Path) -> None:
    """Write the site to `destination`, with a part for each assessment, and its PDF if that is in `pdfs`."""
    source = scratch / "book"
    write_assets(source / "_static")
    for path in (BOOK / "_static").glob("[!.]*"):  # file by file, so as not to copy a read-only install's permissions
        shutil.copyfile(path, source / "_static" / path.name)
    _write(source / "_config.yml", yaml.safe_dump(_staged_config()))
    toc = [{"caption": part.manifest["title"], "chapters": _stage(part, source, pdfs)} for part in parts]
    _write(source / "_toc.yml", yaml.safe_dump({"format": "jb-book", "root": "index", "parts": toc}))
    cards = "".join(card(part, pdfs, f"{web_name(part.name)}/") for part in parts)
    _write(source / "index.md", (BOOK / "index.md").read_text(encoding="utf-8").replace(ASSESSMENTS_MARK, cards))

    # A warning about the book's own pages is a fault. An analyst's Markdown may skip a heading level.
    _run_jupyter_book(source, strict=not any(chapter.is_added for part in parts for chapter in part.chapters))
    (source / "_build" / "html").rename(destination)
    drop_font_preloads(destination)
    for part in parts:
        part.write_downloads(destination / web_name(part.name))
        if (pdf := pdfs / f"{part.name}.pdf").exists():
            shutil.copyfile(pdf, destination / web_name(part.name) / pdf.name)


def _staged_config() -> dict[str, Any]:
    """The book's configuration, less what serves a plain build in a checkout."""
    config = contents.read_book_file("_config.yml")
    config["sphinx"]["config"]["extensions"].remove("lib.publish.plain_build")
    del config["sphinx"]["config"]["nb_custom_formats"]
    # Only the book's own pages are staged, and an assessment may share a name with a folder of the checkout.
    del config["exclude_patterns"]
    del config["only_build_toc_files"]
    return config


def _run_jupyter_book(source: Path, strict: bool) -> None:
    """Build the staged book. If `strict`, a warning is an error."""
    options = ["-q", "-W"] if strict else ["-q"]
    # With -P, an assessment's folder of pages is never taken for a Python package of the same name.
    program = [sys.executable, "-P", "-X", "utf8", "-c", JUPYTER_BOOK]
    finished = subprocess.run(
        [*program, "build", ".", *options],
        cwd=source,
        env=os.environ | {"PYTHONIOENCODING": "utf-8"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
    )
    if finished.returncode:
        raise BuildError(f"Jupyter Book failed.\n{_cause(finished.stderr)}")


def _cause(log: str) -> str:
    return "\n".join(line for line in log.splitlines() if re.match(r"[\w.]*(Error|Warning)\b", line)) or log[-3000:]


def _write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")


def _inline(text: str) -> str:
    """Escaped, and on one line: in Markdown, a blank line would end the HTML around it."""
    return escape(" ".join(text.split()))


def _downloads(part: StoredResults, pdfs: Path, prefix: str = "") -> list[str]:
    files = {"PDF report": f"{quote(part.name)}.pdf"} if (pdfs / f"{part.name}.pdf").exists() else {}
    files |= {"Results": "results.json", "Manifest": "manifest.json"}
    return [f'<a href="{prefix}{file}" download>{name}</a>' for name, file in files.items()]


def _departures(part: StoredResults) -> str:
    return "".join(f'<p class="prose prose-warning">{_inline(text)}</p>' for text in part.departures)


def card(part: StoredResults, pdfs: Path, folder: str) -> str:
    manifest = part.manifest
    summaries = (chapter.public() for chapter in part.chapters if chapter.name == "summary")
    headline = [block for chapter in summaries for block in chapter.blocks("prose") if block["tone"] != "plain"][:1]
    return (
        f'<div class="assessment-card"><h3><a href="{folder}{part.chapters[0].name}.html">{_inline(manifest["title"])}'
        f"</a></h3><p>{_inline(manifest['subtitle'])}</p>{_departures(part)}"
        f"{' '.join(''.join(map(to_html, headline)).split())}"
        f'<p class="downloads">{"".join(_downloads(part, pdfs, folder))}</p></div>'
    )


def _stage(part: StoredResults, source: Path, pdfs: Path) -> list[dict[str, str]]:
    folder = web_name(part.name)
    for chapter in part.chapters:
        _write(source / folder / f"{chapter.name}.ipynb", json.dumps(page(part, chapter, pdfs)))
    pages = [chapter.name for chapter in part.chapters]
    if glossary := part.glossary:
        entries = "".join(f"<dt>{_inline(term)}</dt><dd>{_inline(meaning)}</dd>" for term, meaning in glossary)
        _write(source / folder / "glossary.md", f"# Glossary\n\n<dl>{entries}</dl>\n")
        pages.append("glossary")
    if references := part.references:
        entries = "".join(f'<p class="reference">{_inline(entry)}</p>' for entry in references)
        _write(source / folder / "references.md", f"# References\n\n<div>{entries}</div>\n")
        pages.append("references")
    return [{"file": f"{folder}/{name}"} for name in pages]


def page(part: StoredResults, chapter: ExecutedChapter, pdfs: Path) -> dict[str, Any]:
    """The notebook as the site shows it: code folded away, equations numbered, charts live."""
    cells, equations = chapter.published_cells(), itertools.count(1)

    def with_number(equation: re.Match[str]) -> str:
        if "\\tag" in equation[1]:
            return equation[0]
        return f"$${equation[1]}\\tag{{{chapter.record['number']}.{next(equations)}}}\n$$"

    for cell in cells:
        if cell["cell_type"] == "markdown":
            cell["source"] = EQUATION.sub(with_number, cell["source"])
            continue
        is_plumbing = {"parameters", "injected-parameters", "plumbing"} & set(cell["metadata"]["tags"])
        cell["metadata"]["tags"] = ["remove-input" if is_plumbing else "hide-input"]
        for output in cell["outputs"]:
            if block := output.get("data", {}).get(MIME_TYPE):
                output["data"] = {"text/html": to_html(block, on_site=True)}
        cell["outputs"] = [output for output in cell["outputs"] if output.get("data") != {"text/html": ""}]
    links = [f'<a href="notebooks/{chapter.name}.ipynb" download>This notebook</a>', *_downloads(part, pdfs)]
    banner = f'<p class="downloads"><b>{_inline(part.manifest["title"])}</b>{"".join(links)}</p>{_departures(part)}'
    heading, _, introduction = cells[0]["source"].partition("\n")
    cells[0]["source"] = f"{heading}\n\n<div>{banner}</div>\n\n{introduction}"
    return chapter.notebook | {"cells": cells}
