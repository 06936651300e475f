"""What make.py installs, and where it stops. Pip is stood in for, so that nothing is downloaded."""

import subprocess
import sys
import tomllib

import pytest
from conftest import ROOT
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import make


@pytest.fixture
def commands(tmp_path, monkeypatch):
    """The commands that make.py runs."""
    run = []

    def succeed(command, **_):
        run.append(" ".join(map(str, command)))
        return subprocess.CompletedProcess(command, 0, stderr="")

    monkeypatch.setattr(make, "ENVIRONMENT", tmp_path)
    monkeypatch.setattr(make, "PYTHON", tmp_path / "python")
    monkeypatch.setattr(make.venv, "create", lambda *_, **__: (tmp_path / "python").touch())
    monkeypatch.setattr(make.subprocess, "run", succeed)
    return run


def test_each_task_installs_what_it_needs_and_only_once(commands, monkeypatch):
    def installed_by(task):
        commands.clear()
        monkeypatch.setattr(sys, "argv", ["make.py", task])
        make.main()
        return [name for name in (make.BOOK, make.LAB, make.TEST) if name in " ".join(commands)]

    assert installed_by("book") == [make.BOOK]
    assert installed_by("test") == [make.BOOK, make.TEST]
    assert installed_by("setup") == [make.BOOK, make.LAB, make.TEST]
    assert installed_by("book") == installed_by("test") == []


def test_every_dependency_is_pinned_in_its_own_list():
    def pins(file):
        lines = [line for line in (ROOT / file).read_text().splitlines() if not line.startswith("#")]
        return {canonicalize_name(line.split("==")[0]): line.split("==")[1] for line in lines}

    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    extras, book = project["optional-dependencies"], pins(make.BOOK)
    for file, needed in {
        make.BOOK: project["dependencies"],
        make.LAB: extras["lab"],
        make.TEST: extras["test"],
    }.items():
        for requirement in map(Requirement, needed):
            assert (book | pins(file))[canonicalize_name(requirement.name)] in requirement.specifier
    assert not book.keys() & {"jupyterlab", *map(canonicalize_name, extras["test"])}


def test_an_intel_mac_is_told_before_anything_is_made(commands, monkeypatch, tmp_path):
    monkeypatch.setattr(make.platform, "system", lambda: "Darwin")
    monkeypatch.setattr(make.platform, "machine", lambda: "x86_64")
    with pytest.raises(SystemExit, match="Intel Macs are not supported"):
        make.setup([make.BOOK])
    assert not [*commands, *tmp_path.iterdir()]


def test_a_pin_with_no_wheel_is_named_and_not_compiled(commands, monkeypatch, tmp_path):
    def no_wheel(command, **_):
        assert "--only-binary=:all:" in command
        return subprocess.CompletedProcess(command, 1, stderr="ERROR: No matching distribution found for numba==1\n")

    monkeypatch.setattr(make.subprocess, "run", no_wheel)
    with pytest.raises(SystemExit, match="no wheel of numba==1 for Python"):
        make.setup([make.BOOK])
    assert not (tmp_path / "installed.sha256").exists()
