"""What a chapter writes with: prose, numbered figures and tables, source code, and results."""

import functools
import inspect
import itertools
import math
import pkgutil
import textwrap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, TypeVar

import pandas as pd
from IPython.display import display

from lib.inputs.assessment import load
from lib.inputs.basis import Basis
from lib.inputs.names import slug
from lib.management.status import Finding
from lib.report import charts, contents
from lib.report.blocks import LOCAL, PUBLIC, WITHHELD, Block, notebook_output
from lib.report.choosers import State, chooser_block
from lib.report.cross_references import Kind, Reference
from lib.report.narratives import narrative_blocks
from lib.report.notebooks import ExecutedChapter
from lib.report.table_blocks import table_block


@dataclass(frozen=True)
class Placement:
    """What a build tells the chapter that it is running."""

    earlier: tuple[Path, ...]  # the executed notebooks that the chapter needs
    draws_charts: bool = False  # whether the build will draw the still pictures, after the chapter has run
    pages: list["Page"] = field(default_factory=list)  # each that the chapter has opened


placement: Placement | None = None  # None outside a build

Shown = TypeVar("Shown")
SummaryTopic = Literal["state", "advice", "risk", "trust", "options", "other"]


def _definition(function: Callable[..., Any] | str) -> Any:
    """The object whose source is to be shown: found by name if need be, and taken out of a property."""
    found: Any = function
    if isinstance(function, str):
        try:
            found = pkgutil.resolve_name(function)
        except (ImportError, AttributeError) as error:
            raise ValueError(f"The source of {function} cannot be shown: {error}.") from error
    if isinstance(found, property):
        return found.fget
    if isinstance(found, functools.cached_property):
        return found.func
    return getattr(found, "py_func", found)  # a compiled function keeps its source there


def _qualified_name(definition: Any) -> str:
    """A method is named with its class. One that makes the class or calls it is named as the class alone."""
    name = definition.__qualname__.rpartition("<locals>.")[2]
    return name.removesuffix(".__call__").removesuffix(".__init__")


class Page:
    def __init__(
        self, chapter: str, assessment: str | None, final_year: int | None, overrides: Iterable[str] = ()
    ) -> None:
        self.chapter = chapter
        self.assessment = load(assessment or contents.default_assessment(chapter), final_year, overrides)
        chapters = contents.chapters_of(self.assessment)
        self.number = chapters.index(chapter) + 1 if chapter in chapters else 0
        self.results: dict[str, dict[str, Any]] = {}
        self.findings: dict[str, Finding] = {}
        self._for_summary: SummaryTopic | None = None
        self._in_appendix = False
        self._audience: str | None = None
        self._public_results: dict[str, dict[str, Any]] = {}  # what is published in place of some of `results`
        self._numbered: dict[str, list[str]] = {"Figure": [], "Table": []}
        if placement is not None:
            placement.pages.append(self)

    def _show(self, **block: Any) -> None:
        block |= {"for_summary": self._for_summary} if self._for_summary else {}
        if self._in_appendix:
            block["in_appendix"] = True
        if self._audience:
            block["audience"] = self._audience
        display(notebook_output(block), raw=True)

    def _label(self, kind: str, name: str) -> str:
        """By name, so that running a cell again does not move the numbers on."""
        if self._in_appendix:
            return f"Appendix {kind.lower()}"  # it is numbered when the report is put together
        names = self._numbered[kind]
        if name not in names:
            names.append(name)
        return f"{kind} {self.number}.{names.index(name) + 1}"

    @contextmanager
    def for_summary(self, topic: SummaryTopic = "other") -> Iterator[None]:
        """Whatever is shown inside this also goes to the part of the summary that deals with the topic."""
        self._for_summary = topic
        try:
            yield
        finally:
            self._for_summary = None

    @contextmanager
    def in_appendix(self) -> Iterator[None]:
        """Whatever is shown inside this goes to the report's appendix. `ref` still finds it under this chapter."""
        self._in_appendix = True
        try:
            yield
        finally:
            self._in_appendix = False

    def ref(self, kind: Kind, name: str, chapter: str | None = None, words: str = "") -> str:
        """Text that is published as a link, for use in any prose, list, key figure, caption or table.

        If the report lacks the thing, the link is to its chapter. If it lacks the chapter too, the chapter is named in
        words, and brackets that hold nothing but such references are left out.

        Args:
            kind: "figure", "table", "equation", "section", "chapter" or "term".
            name: The name that a figure or table was shown under, an equation's `\\label`, the heading of a section,
                the name of a chapter, or a term of the glossary.
            chapter: The chapter that holds it. By default it is this one.
            words: The text of the link. By default it is the number, such as "Figure 2.1".
        """
        return str(Reference.to(kind, name, chapter or self.chapter, words))

    def versions(self, whole: Shown, public: Shown) -> Iterator[Shown]:
        """Loop over confidential figures and what may be published of them, to show each to its own audience.

        What is shown and recorded in the turn for `whole` stays in the local results. The site, the PDF and their
        downloads have what is shown in the turn for `public` instead, and a result that is not recorded again in that
        turn is published as withheld. If the two are the same object, there is one turn for everyone.
        """
        if public is whole:
            yield whole
            return
        if self._audience:
            raise RuntimeError("One loop over a page's versions cannot be inside another.")
        try:
            self._audience = LOCAL
            yield whole
            self._audience = PUBLIC
            yield public
        finally:
            self._audience = None

    def row_versions(self, rows: pd.DataFrame) -> Iterator[pd.DataFrame]:
        """`versions` of a frame that may have the boolean column `withheld`: all its rows, and then the others."""
        if "withheld" not in rows or not rows["withheld"].any():
            yield rows
            return
        for shown in self.versions(rows, rows[~rows["withheld"].astype(bool)]):
            if len(shown):
                yield shown
            if shown is not rows:
                self.say("Catch rates that rest on too few fishers are withheld here.")

    def repeat(self, block: Block) -> None:
        """Show another chapter's block, under a number of this chapter's."""
        if block.get("label"):
            name = f"{self.chapter}_{block['name']}"
            block = block | {"name": name, "label": self._label(block["kind"].capitalize(), name)}
        self._show(**block)

    def say(self, text: str, basis: Basis | None = None, tone: Literal["plain", "lead", "warning"] = "plain") -> None:
        self._show(kind="prose", text=text, basis=basis, tone=tone)

    def explain(self, markdown: str) -> None:
        """Markdown with equations between dollar signs, for a method that depends on the settings."""
        self._show(kind="explanation", markdown=markdown)

    def items(self, items: Mapping[str, Basis | None]) -> None:
        self._show(kind="list", items=[{"text": text, "basis": basis} for text, basis in items.items()])

    def key_figures(self, figures: Iterable[tuple[str, str, str]]) -> None:
        """Each is a value, its name and a footnote."""
        self._show(kind="key_figures", figures=[list(figure) for figure in figures])

    def narrative(self, name: str | None = None) -> None:
        """The stock's own words for this chapter, or else the narrative of this name, if its folder has any."""
        for block in narrative_blocks(self.assessment, name or self.chapter, self.chapter):
            if block["kind"] == "figure":
                block["name"] = self._unused_name(block["name"])
                block["label"] = self._label("Figure", block["name"])
            self._show(**block)

    def _unused_name(self, name: str) -> str:
        """Two pictures may have files of one name, in different folders."""
        names = (f"{name}_{count}" if count > 1 else name for count in itertools.count(1))
        return next(own for own in names if own not in self._numbered["Figure"])

    def slider(self, name: str, heading: str, prompt: str, states: Sequence[State], start: int = 0) -> None:
        """On the site, a slider with a stop for each state. Show a figure or a table too, for the PDF."""
        self._show(**chooser_block("slider", name, heading, prompt, states, start))

    def menu(self, name: str, heading: str, prompt: str, states: Sequence[State], start: int = 0) -> None:
        """The same as `slider`, with a menu."""
        self._show(**chooser_block("menu", name, heading, prompt, states, start))

    def code(self, *functions: Callable[..., Any] | str) -> None:
        """Show the source of functions, methods or classes, collapsed.

        Each is the object itself or its dotted name, such as "lib.catch.filling.interpolate".
        """
        definitions = [_definition(function) for function in functions]
        names = ", ".join(map(_qualified_name, definitions))
        source = "\n\n".join(textwrap.dedent(inspect.getsource(definition)) for definition in definitions)
        self._show(kind="code", names=names, source=source)

    def omit_section(self) -> None:
        """Leave the current `##` section out of the site and the PDF."""
        self._show(kind="omit")

    def figure(
        self, name: str, chart: charts.Chart, caption: str, basis: Basis | None, still: bool = False, alt: str = ""
    ) -> None:
        """Show any Altair chart, or a Vega-Lite specification, as a numbered figure.

        A `still` figure is kept as a picture alone, without the data for tooltips. That suits thousands of marks.
        `alt` is read out in place of the picture. By default it is written from the chart's axes and rows.
        """
        spec = charts.specification(chart)
        svg = "" if placement and placement.draws_charts else charts.to_svg(spec)
        label = self._label("Figure", name)
        block: Block = {"kind": "figure", "name": slug(name), "label": label, "caption": caption, "basis": basis}
        block |= {"spec": spec, "svg": svg, "alt": alt or charts.describe(spec)}
        if still:
            block["still"] = True
        self._show(**block)

    def table(
        self,
        name: str,
        frame: pd.DataFrame,
        caption: str,
        basis: Basis | None,
        figures: int = 4,
        decimals: int | Literal["as given"] | None = None,
        download: pd.DataFrame | None = None,
        folded: bool = False,
    ) -> None:
        """The CSV file holds `download`, or else `frame`, unrounded. A folded table is for the site alone."""
        label = "" if folded else self._label("Table", name)
        block = table_block(frame, basis, figures, decimals, download)
        self._show(name=f"{self.chapter}_{slug(name)}", label=label, caption=caption, **block)

    def record(
        self,
        key: str | Iterable[object],
        value: float | None,
        basis: Basis,
        unit: str = "",
        se: float | None = None,
        reason: str = "",
        caution: str = "",
    ) -> None:
        """Add to results.json. `key` is the parts after the chapter's name; empty parts are left out.

        `reason` says why there is no value. `caution` goes with a value that would mislead without it.
        """
        parts = filter(None, map(self.assessment.names.key, [key] if isinstance(key, str) else key))
        name = ".".join([self.chapter, *parts])
        if value is None and not reason:
            raise ValueError(f"{name} has no value, and no reason for that")
        if value is not None and not math.isfinite(value):
            raise ValueError(f"{name} is {value}")
        known_se = float(se) if value is not None and se is not None and math.isfinite(se) else None
        result = {"value": None if value is None else float(value), "se": known_se, "unit": unit, "basis": basis.value}
        if value is None:
            result["reason"] = reason
        elif caution:
            result["caution"] = caution
        if self._audience == PUBLIC:
            self._public_results[name] = result
            return
        self.results[name] = result
        if self._audience == LOCAL:
            self._public_results[name] = result | {"value": None, "se": None, "reason": WITHHELD}

    def conclude(self, finding: Finding) -> None:
        """Pass a model's finding on to the summary."""
        self.findings[finding.case] = finding

    @functools.cache  # noqa: B019 - a page lasts as long as its notebook
    def earlier_chapters(self) -> list[ExecutedChapter]:
        """The chapters that this one needs."""
        if placement is None:
            return self._run_earlier_chapters()
        return [ExecutedChapter.read(path) for path in placement.earlier]

    def _run_earlier_chapters(self) -> list[ExecutedChapter]:
        raise RuntimeError("Outside a build, only `lib.Page` can run the earlier chapters. Import Page from lib.")

    def earlier_finding(self, model: str, case: str) -> Finding:
        findings = (finding for chapter in self.earlier_chapters() for finding in chapter.findings)
        return next(finding for finding in findings if (finding.model, finding.case) == (model, case))

    def close(self) -> None:
        """End the chapter: store its results in the notebook."""
        findings = [finding.model_dump(mode="json") for finding in self.findings.values()]
        block: Block = {"chapter": self.chapter, "number": self.number, "results": self.results, "findings": findings}
        if self._public_results:
            block["public_results"] = self._public_results
        self._show(kind="record", **block)
