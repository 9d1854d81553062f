"""Finds and opens the files that a manuscript names, inside the folders that it may read."""

import os
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

from ..._errors import InputError, shorten
from . import files

MAX_FILES, _MAX_MEGABYTES = 1_000, 25
OUTSIDE = "is outside the manuscript's folder; allow a wider one with --root"


def real(path: Path) -> Path:
    """Unlike `Path.resolve`, this does not fail on a loop of links."""
    return Path(os.path.realpath(path))


def is_inside(path: Path, roots: Iterable[Path]) -> bool:
    return any(real(path).is_relative_to(real(root)) for root in roots)


class _Open(NamedTuple):
    path: Path  # as it was named
    imported: tuple[Path, ...]  # the folders of the \import commands around it, the innermost first


class Includes:
    """The files of one document, and what could not be read of it. With no folder, nothing is found."""

    def __init__(self, folder: Path | None = None, roots: Sequence[Path] = ()) -> None:
        self.folder, self.roots = folder, roots
        self.search_path: list[str] = []
        self.open: list[_Open] = []
        self.reached: set[Path] = set()
        self.warnings: list[str] = []
        self.is_complete = True
        self._count = self._size = 0

    def lose(self, warning: str) -> None:
        self.is_complete = False
        if warning not in self.warnings:
            self.warnings.append(warning)

    def find(self, *names: str) -> Path | None:
        """Where LaTeX looks, and then beside the file that names it and at the top of the project."""
        if self.folder is None:
            return None
        folders = [
            *(folder for file in self.open[-1:] for folder in file.imported),
            self.folder,
            *(self.folder / name for name in self.search_path),
            *(file.path.parent for file in self.open[-1:]),
            *self.roots,
        ]
        return next(filter(os.path.isfile, (folder / name for folder in folders for name in names)), None)

    def is_open(self, path: Path) -> bool:
        return real(path) in (real(file.path) for file in self.open)

    def enter(self, place: str, path: Path, imported: Path | None = None) -> str | None:
        """The text of a file, to be followed by `leave`; or None after a warning."""
        where = f"{place}: {shorten(str(path), 200)}"
        if not is_inside(path, self.roots):
            self.lose(f"{where} {OUTSIDE}")
            return None
        if self.is_open(path):
            raise InputError(f"{where} includes itself; remove that line")
        self._count += 1
        if self._count > MAX_FILES:
            raise InputError(f"{where} is past the limit of {MAX_FILES} included files; check it in parts")
        try:
            text = files.read(path)
        except InputError as error:
            self.lose(f"{place}: {error}")
            return None
        self._size += len(text)
        if self._size > _MAX_MEGABYTES * 10**6:
            raise InputError(
                f"{where} is past the limit of {_MAX_MEGABYTES} MB for all files; check it in parts"
            )
        self.begin(path, imported)
        return files.normalized(text)

    def begin(self, path: Path, imported: Path | None = None) -> None:
        outer = self.open[-1].imported if self.open else ()
        self.open.append(_Open(path, (imported, *outer) if imported else outer))
        self.reached.add(real(path))

    def leave(self) -> None:
        del self.open[-1:]
