"""The output folder. A build replaces only files that a build wrote, and replaces all of them or none."""

import json
import os
import shutil
import tempfile
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from filelock import FileLock, Timeout

from lib.inputs.errors import InputError
from lib.inputs.hashes import hash_file
from lib.publish.errors import BuildError
from lib.publish.ledger import LEDGER_FILE, PUBLISHED, Ledger, files_under, write_ledger

SET_ASIDE_FOLDER = "earlier"
ARRIVALS_FILE = "arrivals.json"


class Output:
    """A build writes into `staging`. `publish` then swaps those files for the last build's, one by one."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.private = folder / ".stockbook"
        self.cache = self.private / "executed"
        self.scratch = self.private / "scratch"
        self.staging = self.scratch / "staging"
        self.previous = self.private / "previous"  # exists only during a swap

    def refuse_obstacles(self, names: Iterable[str]) -> None:
        """Raise InputError if writing any of these files would cost the user one of their own."""
        ledger = Ledger(self.folder)
        problems = [problem for name in names if (problem := self._obstacle(name, ledger))]
        if problems:
            raise InputError(*problems)

    def _obstacle(self, name: str, ledger: Ledger) -> str | None:
        advice = "Move it, delete it or choose another --out."
        for parent in PurePosixPath(name).parents[:-1]:
            folder = self.folder / parent
            if os.path.lexists(folder) and not folder.is_dir():
                return f"{folder}: Stockbook did not write this, and needs a folder in its place. {advice}"
        path = self.folder / name
        if not os.path.lexists(path) or ledger.is_ours(name):
            return None
        if name in ledger.hashes:
            return f"{path}: this has changed since Stockbook wrote it, so Stockbook will not replace it. {advice}"
        return f"{path}: Stockbook did not write this, and will not replace it. {advice}"

    def publish(self, renewed: list[str]) -> list[str]:
        """Put the staged files in place, and remove the earlier builds' other files at or below the `renewed` paths.

        Returns notes for the user on any file that was kept or set aside.
        """
        ledger = Ledger(self.folder)
        staged = {name: hash_file(self.staging / name) for name in files_under(self.staging)}
        arrivals = {name: digest for name, digest in staged.items() if not _holds(self.folder / name, digest)}
        self.refuse_obstacles(arrivals)
        outdated = [name for name in ledger.within(renewed) if name not in staged]
        departures = [name for name in outdated if ledger.is_ours(name)]
        edited = [name for name in outdated if name not in departures and os.path.lexists(self.folder / name)]

        still_listed = {name: digest for name, digest in ledger.hashes.items() if name not in outdated}
        write_ledger(self.staging / LEDGER_FILE, still_listed | staged)
        ledger_digest = hash_file(self.staging / LEDGER_FILE)
        if not _holds(self.folder / LEDGER_FILE, ledger_digest):
            arrivals[LEDGER_FILE] = ledger_digest
        self._swap(arrivals, departures)
        # This also saves a file that was edited in the moment between its check and the swap.
        doubtful = [name for name in files_under(self.previous) if not ledger.is_verified(name, self.previous / name)]
        aside = self._set_aside(doubtful)
        self.previous.rename(self.scratch / "replaced")  # this one step completes the swap

        self._remove_emptied_folders(departures)
        for name in PUBLISHED:
            with suppress(FileExistsError):
                (self.folder / name).mkdir()
        notes = [f"{self.folder / name} is out of date, but was edited and so has been kept." for name in edited]
        if aside:
            notes.append(f"The replaced files may hold edits of yours, so they are in {aside}. Delete it if not.")
        return notes

    def _swap(self, arrivals: dict[str, str], departures: list[str]) -> None:
        journal = self.scratch / "journal"
        journal.mkdir()
        (journal / ARRIVALS_FILE).write_text(json.dumps(arrivals), encoding="utf-8")
        journal.rename(self.previous)
        for name in [*departures, *arrivals]:
            if os.path.lexists(self.folder / name):
                _move(self.folder / name, self.previous / name)
            if name in arrivals:
                _move(self.staging / name, self.folder / name)

    def restore(self) -> None:
        """Undo a swap that did not finish, in this process or in one that was killed, and clear the scratch space."""
        if self.previous.exists():
            self._withdraw_arrivals()
            displaced = files_under(self.previous)
            if (self.previous / LEDGER_FILE).exists():
                displaced.append(LEDGER_FILE)
            for name in displaced:
                if not os.path.lexists(self.folder / name):
                    _move(self.previous / name, self.folder / name)
            self._set_aside(files_under(self.previous))  # their places have been taken since
            shutil.rmtree(self.previous)
        shutil.rmtree(self.scratch, ignore_errors=True)

    def _withdraw_arrivals(self) -> None:
        journal = self.previous / ARRIVALS_FILE
        if not journal.exists():
            return
        arrivals = json.loads(journal.read_text(encoding="utf-8"))
        for name, digest in arrivals.items():
            if _holds(self.folder / name, digest):
                (self.folder / name).unlink()
        self._remove_emptied_folders(list(arrivals))
        journal.unlink()

    def _set_aside(self, names: list[str]) -> Path | None:
        """Copy these displaced files to a new folder, where the user will find them."""
        if not names:
            return None
        parent = self.folder / SET_ASIDE_FOLDER
        parent.mkdir(exist_ok=True)
        aside = Path(tempfile.mkdtemp(prefix=time.strftime("%Y-%m-%d-"), dir=parent))
        shutil.copymode(parent, aside)
        for name in names:
            (aside / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy2(self.previous / name, aside / name)
        return aside

    def _remove_emptied_folders(self, names: list[str]) -> None:
        for name in names:
            with suppress(OSError):  # at the first that is not empty
                for parent in PurePosixPath(name).parents[:-2]:
                    (self.folder / parent).rmdir()


def _holds(path: Path, digest: str) -> bool:
    return path.is_file() and hash_file(path) == digest


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    shutil.move(source, target)  # a published folder may be a link to another disk


@contextmanager
def open_output(folder: Path) -> Iterator[Output]:
    """The output folder, locked against other builds."""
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
