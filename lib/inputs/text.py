"""Reading a user's file, whatever program saved it."""

import codecs
import contextlib
import io
import unicodedata
import zipfile
from pathlib import Path

from lib.inputs.errors import InputError

LARGEST_FILE_MB = 1000
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it starts with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}

# By resolved path. A build's chapters read the bytes that it checked, whatever has happened to the files since.
held_files: dict[Path, bytes] = {}


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252"), error.end


_AS_WINDOWS_1252 = "stockbook-windows-1252"
codecs.register_error(_AS_WINDOWS_1252, _as_windows_1252)


def read_bytes(path: Path) -> bytes:
    if held_files and path.resolve() in held_files:
        return held_files[path.resolve()]
    try:
        if path.stat().st_size > LARGEST_FILE_MB * 1e6:
            raise InputError(f"{path}: the file is larger than the limit of {LARGEST_FILE_MB} MB.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None
    with contextlib.suppress(zipfile.BadZipFile):  # a workbook is a zip file
        if sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(content)).infolist()) > LARGEST_FILE_MB * 1e6:
            raise InputError(f"{path}: unpacked, the file is larger than the limit of {LARGEST_FILE_MB} MB.")
    return content


def encoding_is_guessed(content: bytes) -> bool:
    """Whether `decode` falls back on Windows-1252, which the bytes cannot confirm."""
    if content.startswith((*WORKBOOK_MARKS, *_MARKS)) or b"\0" in content[:200]:
        return False
    return content.decode("utf-8", "ignore").encode() != content


def decode(content: bytes, path: Path) -> str:
    """UTF-8 or UTF-16 where the bytes say so, and otherwise Windows-1252.

    A file that was edited on two systems may mix UTF-8 with Windows-1252. Each character is then read in its own
    encoding, so that one name does not become two.
    """
    encodings = [encoding for mark, encoding in _MARKS.items() if content.startswith(mark)][:1]
    if not encodings and b"\0" in content[:200]:
        encodings = ["utf-16-le" if content[1:200:2].count(0) > content[:200:2].count(0) else "utf-16-be"]
    with contextlib.suppress(UnicodeError):
        text = content.decode(encodings[0]) if encodings else content.decode("utf-8-sig", _AS_WINDOWS_1252)
        if "\0" not in text:
            return unicodedata.normalize("NFC", text.rstrip("\x1a"))
    raise InputError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252. Save it as UTF-8.")
