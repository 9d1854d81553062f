"""Short views of what a manuscript is read into. They need no verdicts, and so are quick."""

import os

from symq._check.text import sources
from symq._check.text.formulas import Formula
from symq._check.text.tokens import DIRECTIVE, FAULT, PARAGRAPH, spell


def write(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, encoding="utf-8")


def load(folder, name, files, root=None):
    write(folder, files)
    (document,) = sources.from_path(folder / name, root)
    return document


def formulas(document):
    return [part for part in document.parts if isinstance(part, Formula)]


def texts(document):
    """Each formula without spaces, and with ? for what cannot be read."""
    return [spell(f.tokens, False).replace(" ", "").replace(FAULT, "?") for f in formulas(document)]


def signs(document, folder):
    """The place of each equals sign."""
    found = (token for formula in formulas(document) for token in formula.tokens if token.text == "=")
    return [(os.path.relpath(t.file, folder).replace(os.sep, "/"), t.cell, t.line, t.column) for t in found]


def outline(document):
    """The marks of structure, with $ for each formula."""
    parts = (part for part in document.parts if not isinstance(part, str))
    marks = ("$" if isinstance(p, Formula) else p.value if p.text == PARAGRAPH else "" for p in parts)
    return " ".join(filter(None, marks))


def words(document):
    return [part for part in document.parts if isinstance(part, str) and part]


def directives(document):
    tokens = (part for part in document.parts if not isinstance(part, str | Formula))
    return [(spell(t.value[0]), t.line, t.value[1]) for t in tokens if t.text == DIRECTIVE]
