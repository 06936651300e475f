"""Finding what to link in a page's text: references by name, citations, and the first use of each glossary term."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field

from lib.inputs.bibliography import Work
from lib.inputs.names import slug
from lib.report.contents import term_pattern
from lib.report.cross_references import Reference, resolved

# A link stands in the text as its place in `Linker.links`, between two characters that no markup or name uses.
TOKEN = re.compile("\ue000(\\d+)\ue001")
# Code, equations, headings, links and tags, in which nothing is linked.
NOT_MARKDOWN_PROSE = re.compile(
    r"(```.*?```|~~~.*?~~~|`[^`]*`|\$\$.*?\$\$|\$[^$]*\$|^(?:#|    |\t|\[)[^\n]*|\[[^\]]*\](?:\([^)]*\))?"
    r"|<[^>]*>|\bhttps?://\S+)",
    re.DOTALL | re.MULTILINE,
)
NOT_HTML_PROSE = re.compile(r"(<a\b.*?</a>|<code.*?</code>|<h3.*?</h3>|<table.*?</table>|<[^>]*>)", re.DOTALL)
# These have other senses too, as in "size limit" and "prior to", so they are linked only on request.
EVERYDAY_TERMS = {"Coverage", "Gradient", "Hindcast", "Index", "Limit", "Prior", "Profile", "Residual", "Target"}
TYPED_NUMBER = re.compile(r"\b(?:Table|Figure|Section|Equation)s? (?:\d+|[A-Z])\.\d+")
ATTRIBUTION = re.compile(r"\d{4}[a-z]?\)|['’]s\b|\b(?:its|their|report|source|original)\b", re.IGNORECASE)
# The spaces at which a line must not end: before a unit, and after ± or a word that names a numbered thing.
BINDING_SPACE = re.compile(
    r"(?<=\d) (?=(?:k?t|k?g|[mck]?m|ha|°C|%|million|tonnes?|years?|months?|days?|hours?)(?![\w’'-]))"
    r"|(?<=±) "
    r"|(?P<name>\b(?i:table|figure|section|equation|chapter|appendix|option|rule|age|page)s?|\bpp?\.) (?=\d|[A-Z]\b)"
)


@dataclass(frozen=True)
class Target:
    """A place in the report.

    Attributes:
        kind: That of a `Reference`, or "work" for an entry in the list of references.
        page: The name of its page in the site.
        anchor: Its id in that page. A chapter has none.
        label: What a link to it reads as, such as "Figure 2.1".
        hint: What a reader sees on pointing at such a link.
    """

    kind: str
    page: str
    anchor: str
    label: str
    hint: str = ""


def as_the_sources(text: str) -> str:
    """Say whose a typed "Table 3.1" is, where the text does not. Our own are never typed, and have such numbers too."""
    if ATTRIBUTION.search(text):
        return text
    return TYPED_NUMBER.sub(lambda typed: f"{'the' if typed.start() else 'The'} source’s {typed[0]}", text, count=1)


def unbroken(text: str) -> str:
    """With no-break spaces, as in "864 t" and "Table 3.1"."""
    return BINDING_SPACE.sub("\\g<name>\N{NO-BREAK SPACE}", text)


@dataclass
class Linker:
    """Puts a token in the text for each link.

    Attributes:
        targets: By the reference that points to each.
        works: Those that the report lists.
        terms: Those in its glossary.
        links: The target and the words of each token so far.
        missing: The references so far that had no target of their own.
    """

    targets: Mapping[Reference, Target]
    works: Iterable[Work]
    terms: Iterable[str]
    links: list[tuple[Target, str]] = field(default_factory=list)
    missing: list[Reference] = field(default_factory=list)
    _unused_terms: list[str] = field(default_factory=list)

    def start_page(self) -> None:
        """Link each term once more. A longer one comes first, so that "spawning biomass" is not taken for "biomass"."""
        self._unused_terms = sorted(set(self.terms) - EVERYDAY_TERMS, key=lambda term: (-len(term), term))

    def references(self, text: str) -> str:
        """With links for the marks alone. One whose target is not in this report points to its chapter, if that is."""

        def link(reference: Reference) -> str | None:
            target = self.targets.get(Reference(reference.kind, reference.chapter, reference.name))
            if target is None:
                self.missing.append(reference)
                target = self.targets.get(Reference.to("chapter", reference.chapter, ""))
            return self._token(target, reference.words or target.label) if target else None

        return resolved(text, link)

    def prose(self, text: str, not_prose: re.Pattern[str] | None = None) -> str:
        """With links for citations and terms as well, and no-break spaces, except in what `not_prose` matches."""
        text = self.references(text)
        parts = not_prose.split(text) if not_prose else [text]
        parts[::2] = [unbroken(self._with_terms(self._with_citations(part))) for part in parts[::2]]
        return "".join(parts)

    def written(self, text: str, write: Callable[[Target, str], str]) -> str:
        """With each token replaced by what `write` makes of its target and its words."""
        return TOKEN.sub(lambda token: write(*self.links[int(token[1])]), text)

    def _token(self, target: Target, words: str) -> str:
        link = (target, " ".join(words.split()))
        if link not in self.links:
            self.links.append(link)
        return f"\ue000{self.links.index(link)}\ue001"

    def _linked(self, text: str, pattern: str, target: Target, most: int = 0) -> str:
        return re.sub(pattern, lambda found: self._token(target, found[0]), text, count=most)

    def _with_citations(self, text: str) -> str:
        for work in sorted(self.works, key=lambda work: -len(work.cited_as)):
            if work.year in text:
                target = Target("work", "references", work_anchor(work.entry), "", work.entry)
                text = self._linked(text, work.pattern, target)
        return text

    def _with_terms(self, text: str) -> str:
        for term in list(self._unused_terms):
            linked = self._linked(text, term_pattern(term), self.targets[Reference(*_term_key(term))], most=1)
            if linked != text:
                self._unused_terms.remove(term)
                text = linked
        return text


def _term_key(term: str) -> tuple[str, str, str]:
    return "term", "glossary", slug(term)


def term_targets(glossary: Iterable[tuple[str, str]]) -> dict[Reference, Target]:
    """A target for each term, with its meaning as the hint."""
    return {
        Reference(*_term_key(term)): Target("term", "glossary", term_anchor(term), term, meaning)
        for term, meaning in glossary
    }


def term_anchor(term: str) -> str:
    return f"term-{slug(term)}"


def work_anchor(entry: str) -> str:
    return f"work-{slug(entry)[:120]}"
