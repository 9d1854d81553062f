"""Writes an output file whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO

from ._errors import InputError, shorten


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
    if destination(name).suffix.lower() in (".pdf", ".png", ".svg"):
        raise InputError(f"{shorten(str(name))} would hold text; give it another ending, such as .tex")


def write_lines(name: Any, lines: Iterable[str]) -> None:
    with whole_file(name) as stream:
        for line in lines:
            stream.write(line.encode("utf-8", "replace") + b"\n")
