"""What the commands cost on the folder that `stockbook new` writes: python -m benchmarks.startup.

Costs are CPU time, user and system, of the command and of every process that it starts. The unit is the time to import
numba, pandas and SciPy's optimisers. It is measured beside each command, so that the machine's load cancels.
"""

import os
import shutil
import statistics
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
UNIT = ("-c", "import numba, pandas, scipy.optimize")
STOCKBOOK = ("-m", "lib.cli")
ROUNDS = 3


@dataclass(frozen=True)
class Task:
    title: str
    arguments: tuple[str, ...]
    target_units: int | None = None


def cpu_seconds(*arguments: str) -> float:
    """Run Python with these arguments. Raises CalledProcessError if it fails."""
    before = os.times()
    subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def report(task: Task, out: Path) -> str:
    """A line with the task's median cost. Each round starts with no output folder."""
    seconds, units = [], []
    for _ in range(ROUNDS):
        shutil.rmtree(out, ignore_errors=True)
        unit_before = cpu_seconds(*UNIT)
        try:
            seconds.append(cpu_seconds(*STOCKBOOK, *task.arguments))
        except subprocess.CalledProcessError as error:
            return f"{task.title}: failed with status {error.returncode}.\n{error.stderr}"
        units.append(seconds[-1] / statistics.mean([unit_before, cpu_seconds(*UNIT)]))
    cost = statistics.median(units)
    line = f"{task.title}: {statistics.median(seconds):.1f} s, or {cost:.1f} units"
    if task.target_units is None:
        return f"{line}."
    verdict = "meets" if cost <= task.target_units else "misses"
    return f"{line}, which {verdict} the target of {task.target_units}."


def main() -> None:
    if os.name == "nt":
        sys.exit("Windows does not report the CPU time of child processes.")
    with tempfile.TemporaryDirectory() as scratch:
        folder, out = str(Path(scratch, "stock")), Path(scratch, "out")
        build = ("build", folder, "--out", str(out))
        cpu_seconds(*STOCKBOOK, "new", folder)
        cpu_seconds(*STOCKBOOK, *build)  # fills the caches that an install fills once: compiled kernels, chart script
        for task in (
            Task("check", ("check", folder)),
            Task("fit", ("fit", folder), target_units=3),
            Task("build, with the site and the PDF", build, target_units=20),
        ):
            print(report(task, out), flush=True)


if __name__ == "__main__":
    main()
