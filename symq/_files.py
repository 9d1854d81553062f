"""Writes an output file whole or not at all, and says where and how an input file may be read."""

import codecs
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from pathlib import Path
from typing import Any, BinaryIO

from ._errors import InputError, shorten

# UTF-32 first, since its little-endian mark begins with that of UTF-16.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
# The endings that promise a format which symq does not write as text.
_SPREADSHEETS = ("xlsx", "xls", "xlsm", "ods", "numbers", "tsv", "parquet")
_PICTURES = ("pdf", "png", "svg", "eps", "ps", "jpg", "jpeg", "gif", "tif", "tiff")
_DOCUMENTS = ("doc", "docx", "odt", "rtf", "pptx", "html", "htm", "ipynb", "zip", "gz", "npy", "pkl")
Places = tuple[Path, Sequence[Path]]  # a manuscript's own folder, and those below which it may read
_CONFINED: ContextVar[Places | None] = ContextVar("confined", default=None)


def unicode_text(data: bytes) -> str | None:
    """None if it is in an encoding of one byte a letter. What is no text comes out with a NUL in it."""
    wide = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    even, odd = data[::2].count(0), data[1::2].count(0)
    if not wide and max(even, odd) > len(data) / 4:
        wide = "utf-16-be" if even > odd else "utf-16-le"
    try:
        return data.decode(wide or "utf-8")
    except UnicodeDecodeError:
        return "\0" if wide else None


@contextmanager
def confined(places: Places | None) -> Iterator[None]:
    """While a manuscript's directive is obeyed."""
    token = _CONFINED.set(places)
    try:
        yield
    finally:
        _CONFINED.reset(token)


def source(name: Any) -> Path:
    """The file of that name, unless a manuscript names it and it lies outside the project."""
    if not isinstance(name, str | os.PathLike) or not os.fspath(name) or "\0" in str(name):
        raise InputError('the file must be a name, as in file="times.csv"')
    if (limits := _CONFINED.get()) is None:
        return Path(os.path.expanduser(name))
    path = Path(os.path.realpath(limits[0] / name))
    if not any(path.is_relative_to(os.path.realpath(root)) for root in limits[1]):
        raise InputError(f"{shorten(str(name))} lies outside the manuscript's root; give a wider root")
    return path


def destination(name: Any) -> Path:
    """Checked before the work starts, so that none is lost to a slip in the name."""
    if not isinstance(name, str | os.PathLike) or not os.fspath(name) or "\0" in str(name):
        raise InputError("the output must be the name of a file, as in tail.pdf")
    path = Path(os.path.realpath(os.path.expanduser(name)))
    if os.path.isdir(path) or str(name).endswith(("/", os.sep)):
        raise InputError(f"{shorten(str(name))} is a folder; give the name of a file")
    if not os.path.isdir(path.parent):
        raise InputError(f"the folder of {shorten(str(name))} does not exist; make it first")
    return path


@contextmanager
def whole_file(name: Any) -> Iterator[BinaryIO]:
    """An older file of that name stays as it is until the block has ended well."""
    path = destination(name)
    draft = path.with_name(f".symq-{secrets.token_hex(6)}.tmp")
    try:
        # A device or a pipe cannot be replaced.
        if os.path.exists(name) and not os.path.isfile(name):
            with open(name, "wb") as stream:
                yield stream
            return
        with draft.open("xb") as stream:
            yield stream
        if path.exists():
            shutil.copymode(path, draft)
        draft.replace(path)
    except OSError as error:
        raise InputError(
            f"cannot write {shorten(str(name))}: {error.strerror}; choose another place"
        ) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def text_destination(name: Any) -> None:
    if (suffix := destination(name).suffix.lower()[1:]) in _SPREADSHEETS + _PICTURES + _DOCUMENTS:
        ending = ".csv, which a spreadsheet opens" if suffix in _SPREADSHEETS else ".tex or .txt"
        raise InputError(
            f"{shorten(str(name))} would hold plain text; give it another ending, such as {ending}"
        )


def write_lines(name: Any, lines: Iterable[str]) -> None:
    with whole_file(name) as stream:
        for line in lines:
            stream.write(line.encode("utf-8", "replace") + b"\n")
