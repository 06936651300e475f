"""Set up, build and test Stockbook with nothing but Python: python3 make.py setup | book | test."""

import argparse
import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
OLDEST_PYTHON = (3, 11)


def run_module(*arguments: str) -> None:
    status = subprocess.run([str(PYTHON), "-m", *arguments], cwd=ROOT, check=False).returncode
    if status:
        sys.exit(status)


def setup() -> None:
    """Install the pinned packages, unless .venv already holds them for this checkout."""
    recipe = b"".join((ROOT / name).read_bytes() for name in ("requirements.txt", "pyproject.toml"))
    wanted = hashlib.sha256(recipe + bytes(ROOT)).hexdigest()
    stamp = ENVIRONMENT / "installed.sha256"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("Stockbook needs Python {}.{} or later.".format(*OLDEST_PYTHON))
    print("Setting up .venv. The first time takes a few minutes.", flush=True)
    venv.create(ENVIRONMENT, with_pip=True, symlinks=os.name != "nt")
    install = ("pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile")
    run_module(*install, "--requirement", "requirements.txt")
    run_module(*install, "--no-deps", "--editable", ".")
    # pip would compile on one core. A package may hold templates that do not compile, which it ignores too.
    compile_all = ("-W", "ignore", "-m", "compileall", "-qq", "-j0", "-x", r"site-packages.*\Wtests\W")
    subprocess.run([PYTHON, *compile_all, ENVIRONMENT, ROOT / "lib"], check=False)
    stamp.write_text(wanted)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("task", choices=["setup", "book", "test"])
    parser.add_argument("options", nargs=argparse.REMAINDER, help="passed on to stockbook build, or to pytest")
    arguments = parser.parse_args()
    setup()
    if arguments.task == "book":
        run_module("lib.cli", "build", *arguments.options)
    elif arguments.task == "test":
        run_module("ruff", "check", ".")
        run_module("ruff", "format", "--check", ".")
        run_module("mypy")
        run_module("pytest", "--numprocesses=2", "--dist=loadfile", *arguments.options)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
