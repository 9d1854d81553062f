"""Reads files as people save them."""

import re
import unicodedata
from pathlib import Path

from ..._errors import InputError, shorten
from ..._files import unicode_text

MAX_BYTES = 5_000_000
_MAX_NOTEBOOK_BYTES = 100_000_000  # most of a notebook is its plots

LATEX, MARKDOWN, CHUNKED, NOTEBOOK = "LaTeX", "Markdown", "Markdown with chunks", "notebook"
FORMATS = {
    **dict.fromkeys((".tex", ".ltx", ".latex", ".rnw", ".snw", ".rtex"), LATEX),
    **dict.fromkeys((".md", ".markdown", ".mdown", ".mkd", ".myst", ".mdx"), MARKDOWN),
    **dict.fromkeys((".qmd", ".rmd", ".rmarkdown", ".jmd"), CHUNKED),
    ".ipynb": NOTEBOOK,
}
_PANDOC = "convert it with pandoc -o paper.tex, and check that"
_SOURCE = "give the LaTeX or Markdown source that it was made from"
# Each with its name and the remedy.
OTHER_FORMATS = {
    ".typ": ("Typst", _PANDOC),
    ".rst": ("reStructuredText", _PANDOC),
    ".org": ("Org", _PANDOC),
    ".odt": ("OpenDocument", _PANDOC),
    ".docx": ("Word", _PANDOC),
    ".rtf": ("RTF", _PANDOC),
    ".epub": ("EPUB", _SOURCE),
    ".doc": ("Word", f"save it as .docx, {_PANDOC}"),
    ".lyx": ("LyX", "export it as LaTeX, and check that"),
    ".tm": ("TeXmacs", "export it as LaTeX, and check that"),
    ".nb": ("Mathematica", "save it as LaTeX, and check that"),
    ".pdf": ("PDF", _SOURCE),
    ".dvi": ("DVI", _SOURCE),
    ".ps": ("PostScript", _SOURCE),
    **dict.fromkeys((".adoc", ".asciidoc"), ("AsciiDoc", f"export it as DocBook, {_PANDOC}")),
    **dict.fromkeys((".html", ".htm", ".xhtml"), ("HTML", _SOURCE)),
    **dict.fromkeys((".zip", ".gz", ".tgz", ".tar"), ("an archive", "unpack it, and give the folder")),
}

_DECLARED = re.compile(rb"^[^%\n]*\\usepackage\s*\[(\w+)\]\s*\{inputenc\}", re.MULTILINE)
_INPUTENC = {"applemac": "mac-roman", "ansinew": "cp1252", "latin1": "cp1252", "utf8": "cp1252"}
_INVISIBLE = re.compile("[\ufeff\u200b\u200c\u200d\u2060\u00ad\x1a]")


def format_of(path: Path) -> str:
    """Any ending that is not known stands for LaTeX or plain text."""
    if other := OTHER_FORMATS.get(path.suffix.lower()):
        raise InputError(f"{shorten(str(path), 200)} is {other[0]}, which symq does not read; {other[1]}")
    return FORMATS.get(path.suffix.lower(), LATEX)


def decode(data: bytes, name: str, limit: int = MAX_BYTES) -> str:
    check_size(len(data), name, limit)
    text = unicode_text(data)
    text = _legacy(data) if text is None else text
    if "\0" in text or text.startswith("%PDF-"):
        raise InputError(f"{name} is not a text file; give the LaTeX or Markdown source")
    return text


def _legacy(data: bytes) -> str:
    """A wrong guess can only garble prose, or make a formula unreadable."""
    declared = _DECLARED.search(data)
    encoding = declared[1].decode() if declared else "latin1"
    try:
        return data.decode(_INPUTENC.get(encoding, encoding))
    except (LookupError, UnicodeError):
        return data.decode("latin-1")


def check_size(size: int, name: str, limit: int = MAX_BYTES) -> None:
    if size > limit:
        raise InputError(f"{name} is past the limit of {limit // 10**6} MB; check it in parts")


def normalized(text: str) -> str:
    return unicodedata.normalize("NFC", _INVISIBLE.sub("", re.sub(r"\r+\n?", _newlines, text)))


def _newlines(match: re.Match[str]) -> str:
    return "\n" if match[0].endswith("\n") else "\n" * len(match[0])


def read(path: Path) -> str:
    name = shorten(str(path), 200)
    limit = _MAX_NOTEBOOK_BYTES if FORMATS.get(path.suffix.lower()) == NOTEBOOK else MAX_BYTES
    try:
        with path.open("rb") as stream:
            return decode(stream.read(limit + 1), name, limit)
    except InputError:
        raise
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or "not a file name"
        raise InputError(f"cannot read {name}: {cause.lower()}; give the path of a manuscript") from None
