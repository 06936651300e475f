"""The library's imports point one way, and the chapters use only what a user can."""

import ast
import graphlib
import pkgutil
import re
import subprocess
import sys

import pytest
from conftest import ROOT

import lib
from lib.models.registry import MODELS
from lib.report.contents import MODEL_CHAPTERS

# A package imports only from those before it.
LAYERS = """caches lazy inputs estimation biology catch_rates catch surveys population observations models diagnostics
management report publish cli"""
MODULES = {".".join(path.relative_to(ROOT).with_suffix("").parts): path for path in ROOT.glob("lib/**/*.py")}
CHAPTERS = sorted(ROOT.glob("chapters/*.py"))


def imports_of(path):
    """The dotted name of all that a file imports, wherever in the file it does so."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def modules_imported_by(path):
    names = [own for name in imports_of(path) for own in (name, name.rpartition(".")[0])]
    return {name for name in names if name in MODULES}


def test_no_modules_import_one_another_in_a_circle():
    graph = {name: modules_imported_by(path) for name, path in MODULES.items()}
    assert sum(map(len, graph.values())) > len(graph)
    graphlib.TopologicalSorter(graph).prepare()  # raises if there is a circle


def test_imports_point_from_the_later_packages_to_the_earlier():
    rank = {name: position for position, name in enumerate([*LAYERS.split(), "__init__"])}
    for name, path in MODULES.items():
        for imported in modules_imported_by(path):
            assert rank[imported.split(".")[1]] <= rank[name.split(".")[1]], (name, imported)


def test_the_population_core_and_the_models_take_plain_tables():
    takes_the_folder = {"lib.models.data.prepared", "lib.models.registry", "lib.models.simulation"}
    for name, path in MODULES.items():
        if (
            name.split(".")[1] in ("estimation", "population", "observations", "models")
            and name not in takes_the_folder
        ):
            assert "lib.inputs.assessment" not in modules_imported_by(path), name


def test_the_book_and_the_registry_list_the_same_models():
    assert MODEL_CHAPTERS == MODELS


@pytest.mark.parametrize("path", CHAPTERS, ids=lambda path: path.stem)
def test_a_chapter_imports_from_the_public_api_alone_and_shows_source_that_exists(path):
    ours = [name for name in imports_of(path) if name.split(".")[0] == "lib"]
    assert ours
    assert set(ours) <= {f"lib.{name}" for name in lib.__all__}
    for name in re.findall(r'"(lib\.[\w.]+\w)"', path.read_text(encoding="utf-8")):
        assert pkgutil.resolve_name(name)


def test_a_fit_loads_nothing_that_only_the_report_needs(tmp_path):
    script = "import sys, lib.cli; lib.cli.app(['fit', sys.argv[1]], standalone_mode=False); print(*sys.modules)"
    command = [sys.executable, "-c", script, lib.new(tmp_path / "stock")]
    loaded = set(subprocess.run(command, capture_output=True, text=True, check=True).stdout.split())
    assert "numba" in loaded
    assert not loaded & {"altair", "IPython", "papermill", "statsmodels", "nutpie", "scipy.stats"}
