"""The output folder: what is replaced, what is refused, and what a swap that is cut off leaves."""

import os
import shutil

import pytest
from conftest import write_files, write_folder

import lib
from lib.publish import output as output_module
from lib.publish.output import Output, open_output

FIRST = {"html/index.html": b"1", "html/a/old.html": b"1", "results/a/results.json": b"1", "pdf/a.pdf": b"1"}
SECOND = {"html/index.html": b"2", "html/b/new.html": b"2", "results/a/results.json": b"1"}
MINE = {"html/CNAME": b"mine", "html/a/map.png": b"mine", "results/a/notes.txt": b"mine"}
needs_links = pytest.mark.skipif(os.name == "nt", reason="needs symbolic links")


def publish(folder, files):
    with open_output(folder) as output:
        write_files(output.staging, files)
        return output.publish(["html", "results/a", "pdf/a.pdf"])


def published(folder):
    paths = (path for path in folder.glob("[!.]*/**/*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def out(tmp_path):
    publish(tmp_path / "out", FIRST)
    write_files(tmp_path / "out", MINE)
    return tmp_path / "out"


def test_only_what_a_build_wrote_is_replaced_even_after_the_cache_is_deleted(out):
    shutil.rmtree(out / ".stockbook")
    assert publish(out, SECOND) == []
    assert published(out) == SECOND | MINE


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("html/index.html", "has changed since Stockbook wrote it"),
        ("html/b/new.html", "did not write this"),
        ("html/b", "needs a folder in its place"),
        ("html/b/new.html/inner", "did not write this"),
    ],
)
def test_a_file_of_the_users_that_is_in_the_way_stops_the_swap(out, name, cause):
    write_files(out, {name: b"mine"})
    with pytest.raises(lib.InputError, match=cause):
        publish(out, SECOND)
    assert published(out) == FIRST | MINE | {name: b"mine"}


def test_an_edited_file_that_is_out_of_date_is_kept_and_named(out):
    write_files(out, {"pdf/a.pdf": b"annotated"})
    (note,) = publish(out, SECOND)
    assert "a.pdf is out of date" in note
    assert publish(out, SECOND) == []
    assert published(out) == SECOND | MINE | {"pdf/a.pdf": b"annotated"}


def test_an_edit_made_during_the_swap_is_set_aside(out, monkeypatch):
    swap = Output._swap

    def late(*arguments):
        write_files(out, {"html/index.html": b"edited"})
        swap(*arguments)

    monkeypatch.setattr(Output, "_swap", late)
    publish(out, SECOND)
    assert [path.read_bytes() for path in out.glob("earlier/*/html/index.html")] == [b"edited"]


@needs_links
def test_a_linked_folder_stays_a_link_and_a_linked_file_is_not_written_through(out, tmp_path):
    (out / "html").rename(tmp_path / "www")
    (out / "html").symlink_to(tmp_path / "www")
    publish(out, SECOND)
    assert (out / "html").is_symlink()
    assert [(tmp_path / "www" / name).read_bytes() for name in ("index.html", "CNAME")] == [b"2", b"mine"]

    (out / "html/index.html").rename(tmp_path / "kept.html")
    (out / "html/index.html").symlink_to(tmp_path / "kept.html")
    with pytest.raises(lib.InputError, match="will not replace"):
        publish(out, FIRST)
    assert (tmp_path / "kept.html").read_bytes() == b"2"


def cut_off(out, monkeypatch, moves_allowed):
    """Leave a swap as a killed process would: part done, and with nothing tidied."""
    move, calls = output_module._move, iter(range(99))

    def faltering(source, target):
        if next(calls) == moves_allowed:
            raise KeyboardInterrupt
        move(source, target)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(output_module, "_move", faltering)
        patch.setattr(Output, "restore", lambda _: None)
        publish(out, SECOND)


@pytest.mark.parametrize("moves_allowed", range(7))
def test_a_swap_cut_off_at_any_step_is_undone(out, monkeypatch, moves_allowed):
    cut_off(out, monkeypatch, moves_allowed)
    write_files(out, {"html/since.txt": b"mine"})
    with open_output(out):
        assert published(out) == FIRST | MINE | {"html/since.txt": b"mine"}
    assert publish(out, SECOND) == []


def test_an_edit_made_after_a_swap_was_cut_off_survives_its_undoing(out, monkeypatch):
    cut_off(out, monkeypatch, 6)
    write_files(out, {"html/index.html": b"edited"})
    with open_output(out):
        assert (out / "html/index.html").read_bytes() == b"edited"


@pytest.mark.parametrize(
    "theirs",
    [
        {"html/index.html": b"another site", "html/.buildinfo": b"# Sphinx build info"},
        {"pdf/stock.pdf": b"a report"},
        {"results/stock/manifest.json": b'{"name": "another program"}'},
        {"results": b"a file"},
    ],
)
def test_a_build_refuses_what_is_in_its_way_before_it_runs_a_chapter(tmp_path, theirs):
    folder = write_folder(tmp_path / "stock", {"catch": "year,catch_t\n2000,1\n"}, chapters=[])
    write_files(tmp_path / "out", theirs)
    with pytest.raises(lib.InputError, match="did not write this"):
        lib.build([folder], tmp_path / "out")
    assert {name: (tmp_path / "out" / name).read_bytes() for name in theirs} == theirs
    assert not (tmp_path / "out/.stockbook/executed").exists()


def test_a_folder_of_data_inside_the_site_is_refused(tmp_path):
    folder = write_folder(tmp_path / "html", {"catch": "year,catch_t\n2000,1\n"}, chapters=[])
    with pytest.raises(lib.InputError, match="would be published"):
        lib.build([folder], tmp_path)
