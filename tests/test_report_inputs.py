"""References by name, a folder's pictures and bibliography, and settings in words."""

import io
from pathlib import Path

import pytest
from conftest import write_files, write_folder
from PIL import Image

import lib
from lib.inputs.bibliography import read_works, with_book_works
from lib.publish.edition import Sheet, _targets
from lib.publish.linking import NOT_MARKDOWN_PROSE, Linker, Target, as_the_sources, term_targets
from lib.report.cross_references import Reference, marked
from lib.report.notebooks import markdown_cell

CATCH = {"catch": "year,catch_t\n2001,10\n2002,12\n"}


def linked(text, targets, terms=()):
    linker = Linker(targets | term_targets((term, "") for term in terms), with_book_works([]), terms)
    linker.start_page()
    tokens = linker.prose(marked(text, "data"), NOT_MARKDOWN_PROSE)
    return linker.written(tokens, lambda target, words: f"<{words}|{target.page}>")


def test_a_reference_falls_back_on_its_chapter_and_then_on_words():
    targets = {Reference.to("chapter", "mse", ""): Target("chapter", "mse", "", "Chapter 7")}
    assert linked("Low ([](table:mse/risks)).", targets) == "Low (<Chapter 7|mse>)."
    assert linked("Low ([](table:biology/a), [](table:mse/b)).", targets) == "Low (<Chapter 7|mse>)."
    assert linked("Low ([](table:biology/a)).", targets) == "Low."
    assert linked("See [](table:biology/a).", targets) == "See the chapter “Biology”."


def test_equations_are_numbered_in_one_series_and_found_by_name():
    cells = [markdown_cell("# 4\u2002Model\n\n$$\na = 1\n$$\n\n$$\nb = 2 \\label{second}\n$$")]
    assert linked("[](equation:second)", dict(_targets(Sheet("data", "4", cells)))) == "<Equation 4.2|data>"
    assert "label" not in cells[0]["source"]


def test_a_term_is_linked_once_and_never_in_code_or_an_equation():
    text = "`biomass` $biomass$ Spawning biomass, biomass and biomass, as in Fox (1970) but not Fox (1971)."
    assert linked(text, {}, ["Biomass", "Spawning biomass"]) == (
        "`biomass` $biomass$ <Spawning biomass|glossary>, <biomass|glossary> and biomass, as in "
        "<Fox (1970)|references> but not Fox (1971)."
    )


def test_a_typed_number_is_said_to_be_the_sources():
    assert as_the_sources("Table 3.1") == "The source’s Table 3.1"
    assert as_the_sources("Fox (1970), Table 3.1") == "Fox (1970), Table 3.1"


@pytest.mark.parametrize("address", ["../../secret.png", "../secret.png", "{outside}", "link.png", r"C:\\secret.png"])
def test_a_picture_outside_the_folder_is_refused(tmp_path, address):
    folder, outside = write_folder(tmp_path / "stock", CATCH), tmp_path / "secret.png"
    Image.new("RGB", (2, 2)).save(outside)
    (folder / "link.png").symlink_to(outside)
    write_files(folder, {"narrative/data.md": f"One.\n\nTwo.\n![A]({address.format(outside=outside)})".encode()})
    with pytest.raises(lib.InputError, match=r"data\.md, line 4: .* outside the assessment's folder"):
        lib.load(folder)


def test_a_missing_picture_or_work_is_a_warning_and_a_bad_logo_is_an_error(tmp_path):
    folder, picture = write_folder(tmp_path / "stock", CATCH), io.BytesIO()
    Image.new("RGB", (50, 50)).save(picture, "png")
    text = b"![A](none.png)\n![B](cut.png)\n\nAs in [@fox1907]. Write to someone@example.org."
    write_files(folder, {"narrative/data.md": text, "cut.png": picture.getvalue()[:50]})
    warnings = [line for line in lib.check(lib.load(folder)) if "narrative/data.md" in line]
    assert len(warnings) == 3
    assert all(words in own for own, words in zip(warnings, ["none.png", "line 2", "fox1970"], strict=True))
    with pytest.raises(lib.InputError, match=r"cut\.png: this cannot be read as a picture"):
        lib.load(folder, overrides=["logo=cut.png"])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("@book{a,\n title = {Open,\n", "cannot be read as BibTeX"),
        ("@book{a, title = {T}, author = {Fox, W.}}", "'a' has no year"),
        ("Fox (1970). A list that is not BibTeX.", "no BibTeX entry"),
    ],
)
def test_a_bad_bibliography_is_refused(text, cause):
    with pytest.raises(lib.InputError, match=rf"references\.bib: .*{cause}"):
        read_works(text.encode(), Path("references.bib"))


def test_two_works_of_one_author_and_year_are_told_apart():
    own = read_works(b"@book{b, title = {Another}, author = {W. W. Fox}, year = 1970}", Path("references.bib"))
    assert [work.year for work in with_book_works(own) if work.cited_as == "Fox"] == ["1970", "1970b"]
