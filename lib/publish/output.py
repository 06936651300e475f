"""The output folder, which changes all at once or not at all."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from lib.inputs.errors import InputError
from lib.publish.errors import BuildError

PUBLISHED = ("results", "pdf", "html")
SITE_STAMP = ".fingerprint"


class Output:
    """A build writes into `staging`. `publish` then swaps that for the last output."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.private = folder / ".stockbook"
        self.cache = self.private / "executed"
        self.scratch = self.private / "scratch"
        self.staging = self.scratch / "staging"
        self.previous = self.private / "previous"  # exists only during a swap

    def publish(self) -> None:
        marks = self.scratch / "marks"
        marks.mkdir()
        for name in PUBLISHED:
            (self.staging / name).mkdir(parents=True, exist_ok=True)
            if not (self.folder / name).exists():
                (marks / f"{name}.absent").touch()
        marks.rename(self.previous)
        for name in PUBLISHED:
            if (self.folder / name).exists():
                (self.folder / name).rename(self.previous / name)
            (self.staging / name).rename(self.folder / name)
        self.previous.rename(self.scratch / "replaced")  # this one step completes the swap

    def restore(self) -> None:
        """Undo a swap that did not finish, in this process or in one that was killed."""
        if self.previous.exists():
            for name in PUBLISHED:
                if (self.previous / name).exists() or (self.previous / f"{name}.absent").exists():
                    shutil.rmtree(self.folder / name, ignore_errors=True)
                if (self.previous / name).exists():
                    (self.previous / name).rename(self.folder / name)
            shutil.rmtree(self.previous)
        shutil.rmtree(self.scratch, ignore_errors=True)

    def refuse_foreign_files(self, names: list[str]) -> None:
        """What a build replaces must be an earlier build's work."""
        marked = {self.folder / "html": (SITE_STAMP, ".buildinfo")}
        for name in names:
            marked[self.folder / "results" / name] = ("manifest.json",) * 2
        foreign = [
            folder
            for folder, marks in marked.items()
            if folder.is_dir() and any(folder.iterdir()) and not any((folder / mark).exists() for mark in marks)
        ]
        pdfs = [self.folder / "pdf" / f"{name}.pdf" for name in names if not (self.folder / "results" / name).exists()]
        foreign += [pdf for pdf in pdfs if pdf.exists() and not self.cache.exists()]
        foreign += [self.folder / name for name in PUBLISHED if (self.folder / name).is_file()]
        if foreign:
            raise InputError(
                f"{foreign[0]}: Stockbook did not write this, and will not replace it. Choose another --out."
            )


@contextmanager
def open_output(folder: Path) -> Iterator[Output]:
    output = Output(folder)
    try:
        output.private.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"--out {folder}: cannot write there ({error.strerror}).") from None
    try:
        lock = FileLock(output.private / "lock").acquire(timeout=0)
    except Timeout:
        raise BuildError(f"Another build is writing to {folder}. Wait for it, or choose another --out.") from None
    with lock:
        output.restore()
        output.staging.mkdir(parents=True)
        try:
            yield output
        finally:
            output.restore()
