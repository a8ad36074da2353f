"""Reading and writing whole files: of bounded size, in the encodings that people save."""

import codecs
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from openmdao_wflo.plant.checks import InputError

FilePath = str | PathLike[str]

MAX_FILE_BYTES = 100_000_000

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8-sig",
}
_NOT_TEXT = {
    b"PK\x03\x04": "a workbook or a zip archive: save the sheet as CSV",
    b"\xd0\xcf\x11\xe0": "an Excel 97 workbook: save the sheet as CSV",
    b"\x00\x00\x27\x0a": "a shapefile: export it as GeoJSON in metres",
    b"\x1f\x8b": "compressed: unpack it first",
}


def read_bytes(path: FilePath, limit: int = MAX_FILE_BYTES) -> bytes:
    """Return the contents of a file of at most `limit` bytes."""
    too_large = InputError(f"{path}: the file is above the size limit of {limit / 1e6:g} MB")
    try:
        if Path(path).stat().st_size > limit:
            raise too_large
        with Path(path).open("rb") as file:
            # A pipe or a device reports no size.
            data = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: no such file") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    if len(data) > limit:
        raise too_large
    return data


def read_text(path: FilePath, limit: int = MAX_FILE_BYTES, notes: list[str] | None = None) -> str:
    """Return the text of a file of at most `limit` bytes, with its line ends as they are.

    If the file is not Unicode, `notes` gets the `code_page_note`.
    """
    text, assumed = decode(path, read_bytes(path, limit))
    if assumed and notes is not None and code_page_note(path) not in notes:
        notes.append(code_page_note(path))
    return text


def code_page_note(path: FilePath) -> str:
    """Return the note for a file whose code page had to be assumed."""
    return (
        f"{Path(path).name} is not Unicode, so its names were read as Windows-1252."
        " If they look wrong, save it as UTF-8."
    )


def write_bytes(path: FilePath, data: bytes) -> None:
    """Replace the contents of a file."""
    try:
        Path(path).write_bytes(data)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def decode(path: FilePath, data: bytes) -> tuple[str, bool]:
    """Return a file's text, and whether its code page had to be assumed to be Windows-1252."""
    for start, kind in _NOT_TEXT.items():
        if data.startswith(start):
            raise InputError(f"{path}: the file is not text, but {kind}")
    encoding = _marked_encoding(data)
    try:
        text, assumed = data.decode(encoding or "utf-8"), False
    except UnicodeDecodeError as error:
        if encoding:
            name, place = encoding.removesuffix("-sig"), error.start + len(data) - len(error.object)
            raise InputError(
                f"{path}: the file starts as {name.upper()} text, but byte {place} is not"
            ) from None
        text, assumed = data.decode("cp1252", errors="replace"), True
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")  # DOS tools end a file with Ctrl-Z
    if "\x00" in text:
        raise InputError(f"{path}: the file is not text: it holds NUL bytes")
    if not text or text.isspace():
        raise InputError(f"{path}: the file is empty")
    return text, assumed


@contextmanager
def naming(source: FilePath) -> Iterator[None]:
    """Start the message of any `InputError` with the file that caused it."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(str(source)):
            raise
        raise InputError(f"{source}: {error}") from None


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows by the zero byte in each ASCII character.
    even, odd = data[0:2000:2], data[1:2000:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return None
