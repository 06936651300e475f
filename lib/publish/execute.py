"""Running chapters with papermill, side by side, and only when something that they depend on has changed."""

import json
import os
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from lib.estimation import replicates
from lib.inputs.assessment import Assessment
from lib.inputs.errors import InputError
from lib.inputs.hashes import fingerprint, hash_files
from lib.inputs.locations import BOOK, LIBRARY
from lib.publish.provenance import provenance
from lib.report import contents

EARLIER_CHAPTERS = "STOCKBOOK_EARLIER_CHAPTERS"
KERNEL = {"name": "python3", "display_name": "Python 3", "language": "python"}

Progress = Callable[[str], None]


class BuildError(RuntimeError):
    """The build failed, for a reason other than bad input."""


@dataclass(frozen=True, eq=False)
class Run:
    assessment: Assessment
    chapter: str
    source: str
    fingerprint: str
    path: Path  # of the executed notebook, which exists only once it is whole
    needs: tuple["Run", ...]

    def __str__(self) -> str:
        return f"{self.assessment.name}: {self.chapter}"


def chapters_passed_in() -> list[Path] | None:
    """Inside a build, the executed notebooks that the running chapter needs."""
    paths = os.environ.get(EARLIER_CHAPTERS)
    return None if paths is None else [Path(path) for path in json.loads(paths)]


def plan(assessment: Assessment, chapters: Iterable[str], cache: Path) -> list[Run]:
    """These chapters and all that they need, each after its needs."""
    shared = provenance(assessment), contents.chapters_of(assessment)
    runs: dict[str, Run] = {}
    for chapter in contents.with_needs(chapters, assessment):
        source = contents.chapter_source(chapter).read_text(encoding="utf-8")
        needs = tuple(runs[other] for other in contents.needs(chapter, assessment))
        key = fingerprint(
            shared, source, hash_files(contents.own_inputs(chapter), BOOK), [run.fingerprint for run in needs]
        )
        runs[chapter] = Run(
            assessment, chapter, source, key, cache / assessment.name / f"{chapter}-{key[:24]}.ipynb", needs
        )
    return list(runs.values())


def run_all(
    runs: list[Run],
    scratch: Path,
    jobs: int | None = None,
    scheduler: str | None = None,
    progress: Progress = lambda _: None,
) -> None:
    jobs = jobs or os.cpu_count() or 1
    spread = {replicates.JOBS: str(jobs), replicates.SCHEDULER: scheduler or ""}
    waiting = [run for run in runs if not run.path.exists()]
    for run in runs:
        if run not in waiting:
            progress(f"{run} is unchanged")
    running: dict[Run, tuple[subprocess.Popen[bytes], Path, float]] = {}
    done, total = 0, len(waiting)
    with tempfile.TemporaryDirectory(dir=scratch, ignore_cleanup_errors=True) as work:
        try:
            while waiting or running:
                ready = [run for run in waiting if all(need.path.exists() for need in run.needs)]
                for run in ready[: jobs - len(running)]:
                    waiting.remove(run)
                    folder = Path(tempfile.mkdtemp(dir=work))
                    running[run] = _start(run, folder, spread), folder, time.monotonic()
                time.sleep(0.05)
                for run, (process, folder, started) in list(running.items()):
                    if process.poll() is not None:
                        del running[run]
                        _keep(run, folder, process.returncode)
                        done += 1
                        progress(f"{run} ran in {time.monotonic() - started:.0f} s ({done} of {total})")
        finally:
            for process, _, _ in running.values():
                process.kill()  # its kernel notices, and ends too
                process.wait()


def _start(run: Run, folder: Path, spread: dict[str, str]) -> subprocess.Popen[bytes]:
    import jupytext  # slow to import, and not needed when nothing has changed

    # The chapter reads a copy of the very bytes that were fingerprinted, under a name that shows no path.
    assessment, inputs = run.assessment, folder / "inputs"
    for name, content in assessment.contents.items():
        path = inputs / assessment.name / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(content)
    notebook = jupytext.reads(run.source, fmt="py:percent")
    notebook.metadata = {"kernelspec": KERNEL}
    _write_json(folder / "chapter.ipynb", notebook)
    parameters = {"assessment": assessment.name, "final_year": assessment.final_year, "overrides": assessment.overrides}
    _write_json(folder / "parameters.yml", parameters)
    # A kernel of our own, since the user's "python3" may belong to another environment.
    launch = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    _write_json(folder / "kernels" / "python3" / "kernel.json", KERNEL | {"argv": launch})
    environment = os.environ | {
        EARLIER_CHAPTERS: json.dumps([str(need.path.resolve()) for need in run.needs]),
        **spread,
        "JUPYTER_PATH": str(folder.resolve()),
        "IPYTHONDIR": str(folder.resolve() / "ipython"),
        "OPENBLAS_NUM_THREADS": "1",  # the matrices are small, and other chapters want the cores
    }
    if LIBRARY.parent == BOOK:
        environment["PYTHONPATH"] = os.pathsep.join(filter(None, [str(BOOK), os.environ.get("PYTHONPATH")]))
    command = [sys.executable, "-m", "papermill", "chapter.ipynb", "executed.ipynb", "-f", "parameters.yml"]
    options = ["--cwd", "inputs", "--no-progress-bar", "--no-request-save-on-cell-execute"]
    with (folder / "log.txt").open("wb") as log:
        return subprocess.Popen(
            command + options, cwd=folder, env=environment, stdin=subprocess.DEVNULL, stdout=log, stderr=log
        )


def _keep(run: Run, folder: Path, status: int) -> None:
    executed = folder / "executed.ipynb"
    if status:
        raise _failure(run, folder)
    notebook = json.loads(executed.read_text(encoding="utf-8"))
    notebook["metadata"]["papermill"] = {"parameters": notebook["metadata"]["papermill"]["parameters"]}
    for position, cell in enumerate(notebook["cells"]):  # without timings and random ids, two runs are the same
        cell["id"], cell["metadata"] = f"cell-{position}", {"tags": cell["metadata"].get("tags", [])}
    _write_json(executed, notebook)
    run.path.parent.mkdir(parents=True, exist_ok=True)
    for outdated in run.path.parent.glob(f"{run.chapter}-*.ipynb"):
        outdated.unlink()
    executed.replace(run.path)


def _failure(run: Run, folder: Path) -> Exception:
    try:
        cells = json.loads((folder / "executed.ipynb").read_text(encoding="utf-8"))["cells"]
    except (OSError, ValueError):
        cells = []
    for output in (output for cell in cells for output in cell.get("outputs", []) if output["output_type"] == "error"):
        if output["ename"] == InputError.__name__:
            return InputError(output["evalue"])
        return BuildError(f"{run} failed.\n" + re.sub(r"\x1b\[[0-9;]*m", "", "\n".join(output["traceback"])))
    return BuildError(f"{run} failed.\n{(folder / 'log.txt').read_text(errors='replace')[-2000:]}")


def _write_json(path: Path, content: Any) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps(content, ensure_ascii=False), encoding="utf-8")
