"""Finds and opens the files that a manuscript names, inside the folders that it may read."""

import os
from pathlib import Path

from ..._errors import InputError, shorten
from . import files
from .tokens import Token, lex

MAX_FILES, _MAX_MEGABYTES = 1_000, 25


class Includes:
    """With no folder, nothing is found."""

    def __init__(self, folder: Path | None = None, root: Path | None = None) -> None:
        self._folder, self._roots = folder, [path for path in (folder, root) if path]
        self._count = self._size = 0
        self.open: list[Path] = []  # as they were named

    @property
    def in_package(self) -> bool:
        return bool(self.open) and self.open[-1].suffix in (".sty", ".cls")

    def find(self, *names: str) -> Path | None:
        """Beside the manuscript, or else beside the file that names it."""
        folders = [self._folder, *(path.parent for path in self.open[-1:])] if self._folder else []
        return next(filter(os.path.isfile, (folder / name for folder in folders for name in names)), None)

    def is_open(self, path: Path) -> bool:
        return path.resolve() in map(Path.resolve, self.open)

    def enter(self, token: Token, path: Path) -> list[Token]:
        where = f"{token.place}: {shorten(str(path))}"
        if not any(path.resolve().is_relative_to(os.path.realpath(root)) for root in self._roots):
            raise InputError(f"{where} is outside the manuscript's folder; allow a wider one with --root")
        if self.is_open(path):
            raise InputError(f"{where} includes itself; remove that {token.text}")
        self._count += 1
        if self._count > MAX_FILES:
            raise InputError(f"{where} is past the limit of {MAX_FILES} included files; check it in parts")
        self._size += len(text := files.read(path))
        if self._size > _MAX_MEGABYTES * 10**6:
            raise InputError(
                f"{where} is past the limit of {_MAX_MEGABYTES} MB for all files; check it in parts"
            )
        self.open.append(path)
        return lex(files.normalized(text), os.path.normpath(path))

    def leave(self) -> None:
        del self.open[-1:]
