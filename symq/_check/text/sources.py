"""From a path or a text to its formulas, with the prose and the structure around them."""

import os
import re
from pathlib import Path

from ..._errors import InputError, shorten
from . import files, latex, projects
from .document import Document
from .formulas import Formula
from .includes import OUTSIDE, Includes, is_inside, real
from .projects import Project

_ENDINGS = {".txt", *files.FORMATS, *files.OTHER_FORMATS}
_NOTEBOOK = re.compile(r'\s*\{\s*"(cells|metadata|nbformat(_minor)?|worksheets)"\s*:')
# How the formats that are text, and are not read, begin a formula.
_OTHER_MATHEMATICS = {
    ".typ": r"\$",
    ".rst": r":math:|\.\. math::",
    ".org": r"\$|\\[([]|\\begin",
    ".lyx": "inset Formula",
    **dict.fromkeys((".adoc", ".asciidoc"), "stem|latexmath"),
}


def from_path(path: Path, root: Path | None) -> list[Document]:
    if os.path.isdir(path):
        return _from_folder(path, Project(path, root, is_searched=True))
    kind, text = files.format_of(path), _filled(files.read(path), str(path))
    return [_from_file(path, kind, text, Project(path.parent, root))]


def from_text(text: str, name: str, root: Path | None, folder: Path = Path()) -> Document:
    places = folder, [folder, root] if root else [folder]
    text, includes = _filled(text, name), Includes(*places)
    if _NOTEBOOK.match(text):
        return _from_markdown(text, name, files.NOTEBOOK, includes)._replace(places=places)
    return latex.from_text(text, name, includes)._replace(places=places)


def is_path(text: str) -> bool:
    """Whether a text that was given in Python names a file or a folder."""
    if not re.fullmatch(r"[^\n=<>$]+", text):
        return False
    return os.path.splitext(text)[1].lower() in _ENDINGS or os.path.isdir(text)


def _filled(text: str, name: str) -> str:
    if not (text := files.normalized(text)).strip():
        raise InputError(f"{name} is empty; give a manuscript or a formula")
    return text


def _from_file(
    path: Path, kind: str, text: str, project: Project, reached: set[Path] | None = None
) -> Document:
    kind = files.NOTEBOOK if _NOTEBOOK.match(text) else kind
    if kind == files.LATEX:
        return latex.from_file(path, text, project, reached)._replace(places=(path.parent, project.roots))
    includes = Includes(path.parent, project.roots)
    includes.begin(path)
    document = _from_markdown(text, str(path), kind, includes)
    if reached is not None:
        reached |= includes.reached - {real(path)}
    return document._replace(places=(path.parent, project.roots))


def _from_markdown(text: str, name: str, kind: str, includes: Includes) -> Document:
    from .markdown.reader import read  # LaTeX should not wait for the parser's import

    return read(text, name, kind, includes)


def _from_folder(folder: Path, project: Project) -> list[Document]:
    """Each file that no other includes. One that cannot be read gives a document with only a warning."""
    problems: list[str] = []
    texts = _texts(folder, project, problems)

    def rank(path: Path) -> int:
        """Whatever may include others goes first, so that these are not read twice."""
        if files.format_of(path) != files.LATEX:
            return 0
        name = projects.document_class(texts[path])
        return (
            2 if name in (None, "subfiles") else int(name == "standalone" or "{document}" not in texts[path])
        )

    reached: set[Path] = set()
    documents: dict[Path, Document] = {}
    for path in sorted(texts, key=rank):
        if real(path) not in reached:
            try:
                documents[path] = _from_file(path, files.format_of(path), texts[path], project, reached)
            except InputError as error:
                problems.append(str(error) if str(path) in str(error) else f"{path}: {error}")
    found = [
        documents[path]
        for path in texts
        if path in documents
        and real(path) not in reached
        and (rank(path) < 2 or _has_formulas(documents[path]))
    ]
    if not found and not problems:
        raise InputError(
            f"{shorten(str(folder), 200)} holds no LaTeX, Markdown or notebook; give another folder"
        )
    return [*found, Document([], {}, problems, False)] if problems else found


def _has_formulas(document: Document) -> bool:
    return any(isinstance(part, Formula) for part in document.parts)


def _texts(folder: Path, project: Project, problems: list[str]) -> dict[Path, str]:
    def refused(error: OSError) -> None:
        problems.append(f"cannot read the folder {error.filename}: {str(error.strerror).lower()}")

    texts: dict[Path, str] = {}
    seen: set[Path] = set()
    # A file goes by its own name, and not by that of a link to it.
    paths = [
        p for p in projects.walk(folder, refused) if p.suffix.lower() in (*files.FORMATS, *_OTHER_MATHEMATICS)
    ]
    for path in sorted(paths, key=os.path.islink):
        if real(path) in seen:
            continue
        seen.add(real(path))
        try:
            if not is_inside(path, project.roots):
                raise InputError(f"{path} {OUTSIDE}")
            if not os.path.isfile(path):
                raise InputError(f"cannot read {path}: it leads to no file; restore or remove it")
            text = files.normalized(files.read(path))
            if re.search(_OTHER_MATHEMATICS.get(path.suffix.lower(), r"\S"), text):
                files.format_of(path)
                texts[path] = text
        except InputError as error:
            problems.append(str(error))
    return texts
