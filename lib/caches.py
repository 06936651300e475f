"""Somewhere to keep compiled kernels and other caches, even in a read-only install with no writable home."""

import atexit
import os
import shutil
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import platformdirs


def cache_folder() -> Path:
    """The user's folder for Stockbook's caches."""
    return platformdirs.user_cache_path("stockbook", appauthor=False)


def provide_cache_folders() -> None:
    """If the user's cache folder cannot be written, point the packages that need one to a temporary folder.

    Numba and ArviZ would otherwise fail as they are imported. The processes that this one starts inherit the setting.
    """
    if cache_folder().is_absolute() and _can_be_written(cache_folder()):  # with no home at all, it starts with "~"
        return
    with suppress(OSError):  # with no temporary folder either, a package that needs a cache will say so
        folder = _private_temporary_folder()
        os.environ["XDG_CACHE_HOME"] = str(folder)
        os.environ.setdefault("MPLCONFIGDIR", str(folder / "matplotlib"))
        if not _can_be_written(Path(__file__).with_name("__pycache__")):
            os.environ.setdefault("NUMBA_CACHE_DIR", str(folder / "numba"))
        if "numba" in sys.modules:
            sys.modules["numba"].config.reload_config()


def _can_be_written(folder: Path) -> bool:
    """Whether this folder can be written, or else made."""
    nearest = next((path for path in (folder, *folder.parents) if os.path.lexists(path)), folder)
    return os.access(nearest, os.W_OK | os.X_OK) and nearest.is_dir()


def _private_temporary_folder() -> Path:
    """One that lasts from run to run, if it is this user's alone: what is cached there will be run."""
    if hasattr(os, "getuid"):
        folder = Path(tempfile.gettempdir(), f"stockbook-{os.getuid()}")
        with suppress(FileExistsError):
            folder.mkdir(mode=0o700)
        status = folder.lstat()
        if status.st_uid == os.getuid() and status.st_mode & 0o077 == 0 and folder.is_dir():
            return folder
    folder = Path(tempfile.mkdtemp(prefix="stockbook-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
