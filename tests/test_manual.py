"""The manual: its examples run as they are printed, its links resolve, and its reference explains every setting."""

import re
import shutil
import textwrap

import manual_tables
import pytest
from conftest import ROOT

import lib
from lib.cli import app
from lib.inputs.settings.whole import Settings
from lib.inputs.tables.all_kinds import KINDS
from lib.publish.meanings import Meaning, Source, meaning_of
from lib.publish.schema_docs import anchor, table_meanings
from lib.publish.setting_places import SHARED, places

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.rglob("*.md"))]
CODE_BLOCK = re.compile(r"^ *```(\w*)\n(.*?)^ *```$", re.MULTILINE | re.DOTALL)
CONVERGED = "The fit has converged"
# For each page, words that its example must print.
EXAMPLES = {
    "own-stock": CONVERGED,
    "from-ss3": "log-likelihood is 934.78",
    "from-lowestoft": "recommended harvest",
    "from-python": "MSY",
    "biology": "linf_mm",
    "catch-history": "recreational",
    "standardisation": "2020",
    "surplus-production": CONVERGED,
    "state-space-production": CONVERGED,
    "age-structured": CONVERGED,
    "integrated": "recommended harvest",
    "growth-variation": CONVERGED,
    "multi-stock": CONVERGED,
    "catch-at-age": "recommended harvest",
    "catch-curve": "2020",
    "per-recruit": "f_spr40",
    "effort-mortality": "Flagfish",
    "monitoring": "line",
    "ensemble": "2021",
    "projections": "stepped_down",
    "mse": "advice",
    "diagnostics": "Pass",
}
# The folders that a page may tell its reader to copy, and the name that it then gives each copy.
COPIES = {
    "README.md#running-the-examples": ("docs/practice", "practice"),
    "`docs/practice/lowestoft`": ("docs/practice/lowestoft", "sam-run"),
    "`tests/reference/stock-synthesis/ss3_input`": ("tests/reference/stock-synthesis/ss3_input", "ss3-run"),
}


def example_of(page):
    """The language and the text of each block of code under the heading Example or Steps."""
    section = re.search(r"^## (?:Example|Steps)\n(.*?)(?=^## |\Z)", page.read_text("utf-8"), re.MULTILINE | re.DOTALL)
    blocks = CODE_BLOCK.findall(section[1]) if section else []
    return [(language, textwrap.dedent(code)) for language, code in blocks]


def prose_of(page):
    return CODE_BLOCK.sub("", page.read_text("utf-8"))


def links_of(page):
    """The targets of its links within the repository. What stands in code type is no link."""
    return re.findall(r"\]\((?!https?:)([^)]+)\)", re.sub(r"`[^`]*`", "", prose_of(page)))


def assessment_in(place):
    """The one folder that the page has had its reader make, apart from another program's files."""
    [folder] = [path for path in place.iterdir() if not path.name.endswith("-run")]
    return folder


@pytest.mark.parametrize("name", EXAMPLES)
def test_a_pages_example_runs_as_printed(name, tmp_path, monkeypatch, capsys):
    page, names = DOCS / f"{name}.md", {}
    monkeypatch.chdir(tmp_path)
    for mention, (source, copy) in COPIES.items():
        if mention in prose_of(page):
            shutil.copytree(ROOT / source, copy)
    for language, code in example_of(page):
        if language == "yaml":
            settings = assessment_in(tmp_path) / "assessment.yml"
            earlier = "" if code.startswith("format:") else settings.read_text("utf-8")
            settings.write_text(earlier + code, "utf-8")
        elif language == "python":
            exec(code, names)
        else:
            for program, *arguments in map(str.split, code.splitlines()):
                assert program == "stockbook"
                app(arguments, standalone_mode=False)
    assert EXAMPLES[name] in capsys.readouterr().out
    if "stockbook check" not in page.read_text("utf-8"):  # or else it has just been run
        assert not [line for line in lib.check(lib.load(assessment_in(tmp_path))) if line.startswith("warning")]


def test_the_practice_files_are_those_that_the_simulation_gives():
    files = [path for path in manual_tables.FOLDER.rglob("*.*") if path.suffix in (".csv", ".dat")]
    stored = {path.relative_to(manual_tables.FOLDER).as_posix(): path.read_text("utf-8") for path in files}
    assert stored == manual_tables.texts(), "run python tests/manual_tables.py"


def test_every_example_is_run():
    assert {page.stem for page in PAGES if example_of(page)} == set(EXAMPLES)


def test_every_link_and_anchor_resolves():
    anchors = {page: set(map(anchor, re.findall(r"^#+ (.*)", prose_of(page), re.MULTILINE))) for page in PAGES}
    links = [(page, link) for page in PAGES for link in links_of(page)]
    broken = []
    for page, link in links:
        path, _, fragment = link.partition("#")
        target = (page.parent / path).resolve() if path else page
        if not target.exists() or (fragment and fragment not in anchors.get(target, ())):
            broken.append(f"{page.name}: {link}")
    assert len(links) > len(PAGES)
    assert not broken


def test_the_reference_has_a_place_of_its_own_for_every_section():
    found = places()
    in_schema = [own for own in Settings.model_json_schema()["$defs"].values() if "properties" in own]
    assert len(found.keys() - {Settings, *SHARED}) == len(in_schema)
    assert len({anchor(place.path) for place in found.values()}) == len(found)


def test_no_setting_or_table_lacks_a_meaning():
    lacking = [
        f"{place.section.__name__}.{key}"
        for place in places().values()
        for key in place.own
        if not meaning_of(place.section, key).text
    ]
    lacking += [name for name in KINDS if not table_meanings()[name].text]
    assert not lacking, "give each a comment, at the end of its line or just above it"


def test_a_meaning_is_the_comment_beside_a_field_or_above_it():
    source = """
    class Gear:
        mesh_mm: int = 50  # the size of the mesh
        name: str = "# 1"
        # The years in which
        # it was used. Default: all.
        years: list[int] = []
    """
    assert Source(textwrap.dedent(source)).fields("Gear") == {
        "mesh_mm": Meaning("The size of the mesh.", ""),
        "name": Meaning("", ""),
        "years": Meaning("The years in which it was used.", "all"),
    }
