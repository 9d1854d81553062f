"""From a path or a text to its formulas, with the prose and the structure around them."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from ..._errors import InputError
from . import files, plain, prose
from .formulas import Formula, formulas, has_delimiters
from .macros import Expander
from .tokens import DIRECTIVE, PARAGRAPH, Token, Tokens, lex, shallow


class Document(NamedTuple):
    """One text that is checked by itself: a LaTeX project, a Markdown file or a notebook."""

    parts: Sequence[Formula | Token | str]  # as `formulas` gives them
    titles: Mapping[str, str]  # of the theorem-like environments, such as "Example" for eg
    warnings: Sequence[str] = ()
    is_complete: bool = True  # False: some of it was not read, and a warning says what


def from_path(path: Path, root: Path | None) -> list[Document]:
    return [from_text(files.read(path), str(path), root, path.parent)]


def from_text(text: str, name: str, root: Path | None, folder: Path = Path()) -> Document:
    if not (text := files.normalized(text)).strip():
        raise InputError(f"{name} is empty; give a manuscript or a formula")
    expander = Expander(folder, root)
    tokens = shallow(expander.expand(lex(text, name)))
    is_document = has_delimiters(tokens) or prose.is_running_text(text)
    return Document(list(formulas(tokens) if is_document else _bare(tokens)), {}, expander.warnings)


def is_path(text: str) -> bool:
    """Whether a text that was given in Python names a file."""
    return bool(re.fullmatch(r"[^\n=<>$]+\.(tex|txt|md)", text))


def _bare(tokens: Tokens) -> Iterator[Formula | Token]:
    """Formulas without delimiters: LaTeX or plain text, one a line."""
    is_plain, letters = plain.is_plain(tokens), plain.single_letters(tokens)
    pending: list[Token] = []
    for _, group in groupby(tokens, lambda token: (token.file, token.line)):
        line = list(group)
        yield from (token for token in line if token.text == DIRECTIVE)
        if is_plain:
            line = line[: next((k for k, token in enumerate(line) if token.text == "#"), None)]
        pending += [token for token in line if token.text not in (DIRECTIVE, PARAGRAPH)]
        texts = [token.text[:6] for token in pending]
        is_open = any(texts.count(a) > texts.count(b) for a, b in ("{}", "()")) and len(pending) < 2000
        ends = bool(line) and line[-1].text == PARAGRAPH
        in_environment = texts.count(r"\begin") > sum(text.startswith(r"\end{") for text in texts)
        if pending and (ends or not ((is_open and not is_plain) or in_environment)):
            yield Formula(plain.translated(pending, letters.issuperset) if is_plain else pending, "display")
            pending = []
        if ends:
            yield line[-1]
    if pending:
        yield Formula(pending, "display")
