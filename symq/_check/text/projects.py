"""The project around a file: its top folder, its manuscripts, and the main file of a chapter."""

import os
import re
import stat
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path

from ..._errors import InputError
from . import files
from .includes import is_inside, real

# A repository goes before the settings of one document in it.
_MARKERS = (
    (".git", ".hg", ".svn", ".jj", ".bzr"),
    ("latexmkrc", ".latexmkrc", "Tectonic.toml", "_quarto.yml", "_bookdown.yml", "_config.yml", "myst.yml"),
    (".github", ".gitlab-ci.yml"),  # all that a downloaded copy of a repository keeps of it
)
_GENERATED = re.compile(
    r"\..*|_?build|_site|_book|_freeze|_output|_extensions|_minted.*|node_modules|site-packages|__pycache__"
    r"|r?env|venv|.*_cache"
)
_MAX_SEARCHED = 20_000  # files, in the search for a main file
_NAMED_PARENT = re.compile(
    r"^[ \t]*%+[ \t]*(?:![ \t]*(?i:TEX[ \t]+root|Rnw[ \t]+root)[ \t]*=|TeX-master:(?=[ \t]*\"))([^\n]+)"
    r"|^[^%\n]*\\documentclass\s*\[([^\]]+)\]\s*\{subfiles\}",
    re.MULTILINE,
)
_MAIN = re.compile(
    r"^[^%\n]*?\\(?:document(?:class|style)\s*(?:\[[^\]]*\]\s*)?\{(\w*)|begin\s*\{document\})", re.MULTILINE
)


def enclosing(folder: Path) -> Path | None:
    """The top of the project. The home folder, those above it and shared ones such as /tmp are none."""
    home, start = real(Path(os.path.expanduser("~"))), real(folder)
    folders = []
    for candidate in (start, *start.parents):
        if home.is_relative_to(candidate) or candidate == candidate.parent or _is_shared(candidate):
            break
        folders.append(candidate)
    tops = (top for names in _MARKERS for top in folders if any(os.path.exists(top / n) for n in names))
    top = next(tops, None)
    return top and spelled_like(top, folder)


def _is_shared(folder: Path) -> bool:
    return os.path.isdir(folder) and bool(folder.stat().st_mode & stat.S_ISVTX)


def spelled_like(path: Path, model: Path) -> Path:
    """Relative if the user's own path was."""
    spelled = Path(os.path.normpath(model / os.path.relpath(path, real(model))))
    return spelled if real(spelled) == path else path


def walk(folder: Path, on_error: Callable[[OSError], None] | None = None) -> Iterator[Path]:
    """Its files in the order of their names, without hidden and generated ones."""
    for place, inner, names in os.walk(folder, onerror=on_error):
        inner[:] = sorted(name for name in inner if not _GENERATED.fullmatch(name))
        yield from (Path(place, name) for name in sorted(names) if not name.startswith((".", "~$")))


def document_class(text: str) -> str | None:
    """None for a fragment, and empty where the class is named in another file."""
    match = _MAIN.search(text) if "document" in text else None
    return match and (match[1] or "")


def is_main(text: str) -> bool:
    return document_class(text) not in (None, "subfiles")


def named_parent(path: Path, text: str) -> Path | None:
    """The main file that a chapter names for editors, or for the subfiles package."""
    if not (match := _NAMED_PARENT.search(text)):
        return None
    name = (match[1] or match[2]).strip().strip('"').replace("\\", "/")
    named = Path(os.path.normpath(path.parent / name))
    parent = named if os.path.isfile(named) or named.suffix.lower() in files.FORMATS else Path(f"{named}.tex")
    return None if real(parent) == real(path) else parent


class Project:
    """`roots` are the folders that may be read. Only a known project is searched below its top."""

    def __init__(self, folder: Path, root: Path | None, is_searched: bool = False) -> None:
        top = enclosing(folder)
        self.roots = [top or folder, root] if root else [top or folder]
        self._searched = self.roots if top or is_searched else self.roots[1:]
        self._texts: dict[Path, str] | None = None

    def parents(self, chapter: Path) -> list[Path]:
        """The main files that may reach it, the nearest first. Only expanding one can tell."""
        texts, mains, others = self._latex(), list[Path](), [real(chapter)]
        for file in others:  # It grows by the files that name one in it.
            stem = file.stem
            mention = re.compile(rf"[{{/\s\",]{re.escape(stem)}(?![\w-])")
            for path, text in texts.items():
                if stem in text and path not in mains and path not in others and mention.search(text):
                    (mains if is_main(text) else others).append(path)

        def distance(main: Path) -> tuple[int, int]:
            steps = Path(os.path.relpath(real(chapter), main.parent)).parts
            return steps.count(".."), len(steps)

        # A main file may leave its class to a file that it includes, so the outermost others are tried too.
        return [spelled_like(path, chapter.parent) for path in (*sorted(mains, key=distance), *others[:0:-1])]

    def _latex(self) -> dict[Path, str]:
        if self._texts is None:
            self._texts = {}
            near = sorted(self.roots[0].glob("*"))
            for path in (*near, *(p for root in self._searched for p in islice(walk(root), _MAX_SEARCHED))):
                is_latex = files.FORMATS.get(path.suffix.lower()) == files.LATEX
                if is_latex and os.path.isfile(path) and is_inside(path, self.roots):
                    self._remember(self._texts, real(path))
        return self._texts

    @staticmethod
    def _remember(texts: dict[Path, str], path: Path) -> None:
        if path not in texts:
            try:
                texts[path] = re.sub(r"(?<!\\)%.*", "", files.normalized(files.read(path)))
            except InputError:  # It is not the file that was asked for.
                texts[path] = ""
