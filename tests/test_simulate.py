"""Which files `stockbook simulate` may overwrite."""

import pytest
from conftest import write_folder

import lib
from lib.inputs.hashes import hash_text
from lib.inputs.locations import bundled_assessments, find_folder
from lib.publish.simulate import RECORD_FILE

INDEX = "year,index\n2001,1.2\n2002,0.8\n"


def with_seed(folder, seed):
    tables = f"  index: {{file: index.csv}}\n  logbook: {{file: logbook.csv, basis: simulated, seed: {seed}}}\n"
    (folder / "assessment.yml").write_text(f"format: 1\ntitle: Test\ntables:\n{tables}")
    return folder


@pytest.fixture
def folder(tmp_path):
    return with_seed(write_folder(tmp_path / "stock", {"index": INDEX}), 1)


def test_a_simulated_table_is_drawn_again_in_its_folder_and_in_a_copy(folder, tmp_path):
    (logbook,) = lib.simulate(folder)
    first = logbook.read_bytes()
    logbook.write_bytes(first.replace(b"\n", b"\r\n"))  # as Git checks it out on Windows
    copy = lib.new(tmp_path / "copy", like=folder)
    for own in (folder, copy):
        (logbook,) = lib.simulate(with_seed(own, 2))
        assert hash_text(logbook.read_bytes()) != hash_text(first)


@pytest.mark.parametrize("simulated_before", [False, True])
def test_real_records_are_not_overwritten(folder, simulated_before):
    if simulated_before:
        lib.simulate(folder)
    with (folder / "logbook.csv").open("a") as logbook:
        logbook.write("a real record\n")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(lib.InputError, match=r"logbook\.csv: Stockbook has no record of simulating"):
        lib.simulate(folder)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_table_that_follows_from_its_seed_needs_no_record(folder):
    (logbook,) = lib.simulate(folder)
    (folder / RECORD_FILE).unlink()
    lib.simulate(folder)
    assert hash_text(logbook.read_bytes()) in (folder / RECORD_FILE).read_text()


def test_a_bundled_table_is_known_in_any_folder(folder):
    bundled = (find_folder("redthroat-2006") / "logbook.csv").read_bytes()
    (folder / "logbook.csv").write_bytes(bundled)
    (logbook,) = lib.simulate(folder)
    assert logbook.read_bytes() != bundled


@pytest.mark.parametrize("name", bundled_assessments())
def test_the_bundled_simulated_tables_are_on_record(name):
    assessment = lib.load(name)
    record = (find_folder(name) / RECORD_FILE).read_text()
    for entry in assessment.settings.tables.values():
        if entry.seed is not None:
            assert hash_text(assessment.contents[entry.file]) in record, f"run stockbook simulate {name}"
