"""What the front matter and a project's configuration say: the dialect, and macros."""

import os
import re
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

from ...._errors import InputError
from .. import files
from ..includes import OUTSIDE, Includes, is_inside, real
from .delimiters import Delimiter, Delimiters

_FRONT_MATTER = re.compile(
    r"\s*---[ \t]*\n(?=\s*(?:#|[\w\"'-]+[ \t]*:|---))(.*?\n)??(?:---|\.\.\.)[ \t]*(?:\n|\Z)", re.DOTALL
)
_CONFIGURATIONS = ("_config.yml", "myst.yml", "_quarto.yml", "_output.yml")
_SCRIPTS = ("_includes/mathjax.html",)
_STRING = r""" "(?:[^"\\\n]|\\.)*" | '(?:[^'\\\n]|\\.)*' """
_SCRIPTED = re.compile(
    rf"""(?:[\s,]|//[^\n]*\n)* ["']?(?P<name>\w+)["']? \s*:\s* \[?\s* (?P<body>{_STRING})
    (?:\s*,\s*(?P<count>\d) (?:\s*,\s*(?:{_STRING}))?)? \s*\]?""",
    re.VERBOSE,
)
_PAIRS = re.compile(r"(inline|display)Math[\"']?\s*:(?:\s*\{\s*[\"']\[\+\][\"']\s*:)?")
_PAIR = re.compile(rf"[][\s,-]* ({_STRING}) [\s,-]* ({_STRING})", re.VERBOSE)
_MACROS = ("math", "macros", "Macros")
_TEXTS = ("header-includes",)
_FILES = ("include-in-header", "in_header", "include-before-body", "before_body")
_MYST = re.compile(
    r"^(jupytext|kernelspec):|^[ \t]*(```+|:::+)\{[\w:-]+\}|\{(math|eq|ref|doc|cite\S*)\}`", re.MULTILINE
)


def front_matter(text: str) -> str:
    """With the lines of dashes around it."""
    match = _FRONT_MATTER.match(text)
    # Slides may begin with a rule too, and no YAML has a formula at the start of a line.
    return match[0] if match and not re.search(r"\n(\$|\\\[|\\begin)", match[0]) else ""


def folders(includes: Includes) -> list[Path]:
    """From the top of the project down to the file."""
    start = real(includes.folder or Path())
    return [folder for folder in (start, *start.parents) if is_inside(folder, includes.roots)][::-1]


def is_myst(text: str, includes: Includes) -> bool:
    names = ("_toc.yml", "myst.yml", "conf.py")
    return bool(_MYST.search(text)) or any(os.path.isfile(f / n) for f in folders(includes) for n in names)


def is_jekyll(text: str, includes: Includes) -> bool:
    has_layout = re.search(r"^layout:", front_matter(text), re.MULTILINE)
    return bool(has_layout) or any(os.path.isfile(folder / "_config.yml") for folder in folders(includes))


def definitions(text: str, name: str, includes: Includes) -> Iterator[tuple[str, str]]:
    """Each file's name with its definitions, which are LaTeX that may lie among other text."""
    for folder in folders(includes):
        for path in (folder / file for file in _CONFIGURATIONS):
            yield from _configured(_text(path, includes), str(path), folder, includes)
        for path in (folder / file for file in _SCRIPTS):
            yield str(path), _scripted(_text(path, includes))
        for path in _earlier_chapters(folder, includes):
            chapter = _text(path, includes)
            yield from _configured(front_matter(chapter).strip()[3:-3], str(path), folder, includes)
            yield str(path), chapter
    yield from _configured(front_matter(text).strip()[3:-3], name, includes.folder or Path(), includes)
    yield name, _scripted(text) if "<script" in text else ""


def delimiters(text: str, includes: Includes) -> Delimiters:
    """MathJax's inlineMath and displayMath, in a script or in YAML, without the usual pairs."""
    paths = [folder / name for folder in folders(includes) for name in (*_CONFIGURATIONS, *_SCRIPTS)]
    found = {}
    for written in (*(_text(path, includes) for path in paths), text):
        for key in _PAIRS.finditer(written):
            position = key.end()
            while pair := _PAIR.match(written, position):
                opening, closing = (sign[1:-1].replace("\\\\", "\\") for sign in pair.groups())
                if opening.strip("\\$([` ") and closing and not opening.startswith(r"\begin"):
                    found[opening] = Delimiter((closing,), key[1])
                position = pair.end()
    return tuple(found.items())


def _text(path: Path, includes: Includes) -> str:
    """Empty if there is no such file."""
    if not os.path.isfile(path):
        return ""
    try:
        if not is_inside(path, includes.roots):
            raise InputError(f"{path} {OUTSIDE}")
        return files.normalized(files.read(path))
    except InputError as error:
        includes.lose(str(error))
        return ""


def _earlier_chapters(folder: Path, includes: Includes) -> list[Path]:
    """bookdown joins the files of a book, so a macro holds in those that follow."""
    if not includes.open or not (written := _text(folder / "_bookdown.yml", includes)):
        return []
    listed = [folder / name for name in re.findall(r"[\w./-]+\.[Rr]md", re.sub("#.*", "", written))]
    chapters = [real(path) for path in (folder / "index.Rmd", *(listed or sorted(folder.glob("*.Rmd"))))]
    own = real(includes.open[0].path)
    return list(dict.fromkeys(chapters[: chapters.index(own)])) if own in chapters else []


def _configured(written: str, source: str, folder: Path, includes: Includes) -> Iterator[tuple[str, str]]:
    if not any(f"{key}:" in written for key in (*_MACROS, *_TEXTS, *_FILES)):
        return
    if (entries := _entries(written)) is None:
        includes.lose(f"{source}: its YAML cannot be read, so macros from it are unknown; correct it")
    for is_file, entry in entries or ():
        content = _text(folder / entry, includes) if is_file else entry
        yield os.path.normpath(folder / entry) if is_file else source, _scripted(content) or content


def _scripted(text: str) -> str:
    """The macros in a script that configures MathJax. It is searched as text, and never run."""
    start = re.search(r"[mM]acros[\"']?\s*:\s*\{", text)
    found, position = [], start.end() if start else len(text)
    while entry := _SCRIPTED.match(text, position):
        body = re.sub(r"\\(.)", r"\1", entry["body"][1:-1])
        found.append(_definition(entry["name"], [body, entry["count"]] if entry["count"] else body))
        position = entry.end()
    return "\n".join(found)


@lru_cache(maxsize=8)  # All the files of a folder have the same configuration.
def _entries(written: str) -> list[tuple[bool, str]] | None:
    import yaml

    try:
        # This loader makes only strings, lists and mappings, and so takes tags such as !expr as text.
        return list(_found(yaml.load(written, yaml.BaseLoader), "", set()))
    except (yaml.YAMLError, RecursionError):
        return None


def _found(value: Any, key: str, seen: set[int]) -> Iterator[tuple[bool, str]]:
    """Each with whether it names a file."""
    if isinstance(value, str):
        if key in (*_TEXTS, *_FILES):
            yield key in _FILES, value
        return
    if id(value) in seen:
        return
    seen.add(id(value))
    if isinstance(value, list):
        for item in value:
            yield from _found(item, key, seen)
    elif isinstance(value, dict):
        for name, item in value.items():
            if key in _MACROS and name not in _MACROS:
                yield False, _definition(name, item)
            else:
                inner = {"text": _TEXTS[0], "file": key}.get(name, "") if key in _FILES else name
                yield from _found(item, inner, seen)


def _definition(name: str, value: Any) -> str:
    """MathJax gives [body, count, default], and MyST a body or {macro: body}."""
    value = value.get("macro") if isinstance(value, dict) else value
    body, *rest = value if isinstance(value, list) and value else [value]
    if not all(isinstance(part, str) for part in (body, *rest)):
        return ""
    options = rest[:2] or [max(re.findall(r"#([1-9])", body), default="0")]
    command = "\\" + name.removeprefix("\\")
    return rf"\newcommand{{{command}}}{''.join(f'[{option}]' for option in options)}{{{body}}}"
