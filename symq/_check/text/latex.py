"""A LaTeX or plain text as a document: a main file, a chapter of one, or bare formulas."""

import os
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path

from ..._errors import InputError, shorten
from . import files, plain, projects, prose, strays
from .document import Document
from .formulas import Formula, formulas, has_delimiters
from .includes import OUTSIDE, Includes, is_inside, real
from .macros import Expander
from .projects import Project
from .tex.standard import is_standard
from .tokens import DIRECTIVE, FAULT, PARAGRAPH, UNCLOSED_CODE, Token, Tokens, lex, shallow, spell

_MAX_PARENTS = 10  # main files that are tried for one chapter
_REMEDY = "check the main file, or name it in a line % !TEX root = main.tex"


def from_text(text: str, name: str, includes: Includes, may_be_bare: bool = True) -> Document:
    expander = Expander(includes)
    tokens = shallow(expander.expand(lex(text, name)))
    is_cut = any(token.text == FAULT and token.value == UNCLOSED_CODE for token in tokens)
    is_document = not may_be_bare or is_cut or has_delimiters(tokens) or prose.is_running_text(text)
    parts = list(strays.parts(tokens, includes) if is_document else _bare(tokens))
    return Document(parts, expander.titles, includes.warnings, includes.is_complete)


def from_file(path: Path, text: str, project: Project, reached: set[Path] | None = None) -> Document:
    """`reached` is given for a file of a folder, and gains the files that it includes."""
    is_main = projects.is_main(text)
    found = None if is_main else _as_chapter(path, text, project, reached)
    if isinstance(found, Document):
        document = found
    else:
        includes = Includes(path.parent, project.roots)
        includes.begin(path)
        if found:
            includes.lose(f"{path}: its main file was not read, so its macros are unknown: {found}")
        document = from_text(text, str(path), includes, reached is None)
        if reached is not None:
            reached |= includes.reached - {real(path)}
    has_main = is_main or any(isinstance(p, Token) and p.value == r"\begin{document}" for p in document.parts)
    if has_main or isinstance(found, str) or not (unknown := _unknown_commands(document)):
        return document
    warning = (
        f"{path}: no main file that includes it was found, and it does not define "
        f"{shorten(', '.join(unknown), 40)}; {_REMEDY}"
    )
    return document._replace(warnings=[*document.warnings, warning])


def _as_chapter(path: Path, text: str, project: Project, reached: set[Path] | None) -> Document | str | None:
    """The chapter as its main file reads it, or else what is wrong with the main file, if there is one."""
    problem = None
    if named := projects.named_parent(path, text):
        if is_inside(named, project.roots):
            attempts = [(named, False), (named, True)]
        else:
            attempts, problem = [], f"{shorten(str(named), 200)} {OUTSIDE}"
        if not os.path.isfile(named):
            attempts, problem = [], f"cannot find {shorten(str(named), 200)}; {_REMEDY}"
        elif attempts and not projects.is_main(_text_of(named)):
            attempts[:0] = [(main, False) for main in project.parents(path)[:_MAX_PARENTS]]
    if not named or problem:
        attempts = [(main, False) for main in project.parents(path)[:_MAX_PARENTS]]
    for parent, is_forced in attempts:
        try:
            if document := _within(parent, path, project, is_forced, reached):
                return document
        except InputError as error:
            problem = problem or str(error)
    return problem


def _text_of(path: Path) -> str:
    try:
        return files.normalized(files.read(path))
    except InputError:  # The attempt to expand it will say why.
        return ""


def _within(
    parent: Path, chapter: Path, project: Project, is_forced: bool, reached: set[Path] | None
) -> Document | None:
    includes = Includes(parent.parent, project.roots)
    includes.begin(parent)
    expander = Expander(includes)
    expander.stop_after(chapter, is_forced)
    tokens = shallow(expander.expand(lex(files.normalized(files.read(parent)), str(parent))))
    if (start := expander.chapter_start) is None:
        return None
    if reached is not None:
        reached |= {real(Path(name)) for name in {t.file for t in tokens[start:]}} - {real(chapter)}
    parts = [*_setting(tokens[:start]), *strays.parts(tokens[start:], includes)]
    return Document(parts, expander.titles, includes.warnings, includes.is_complete)


def _setting(tokens: Tokens) -> Iterator[Token]:
    """What still counts of the text before a chapter: its directives, and the structure that they lie in."""
    for part in formulas(tokens):
        for token in part.tokens if isinstance(part, Formula) else () if isinstance(part, str) else [part]:
            if token.text == DIRECTIVE and spell(token.value[0]).lower() != "skip":
                yield token.turned(DIRECTIVE, (token.value[0], False))
            elif token is part and token.text == PARAGRAPH and token.value:
                yield token


def _unknown_commands(document: Document) -> list[str]:
    used = (t.text for part in document.parts if isinstance(part, Formula) for t in part.tokens)
    return [text for text in dict.fromkeys(used) if text.startswith("\\") and not is_standard(text)]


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
            yield (
                Formula(plain.translated(pending, letters.issuperset), "plain")
                if is_plain
                else Formula(pending, "display")
            )
            pending = []
        if ends:
            yield line[-1]
    if pending:
        yield Formula(pending, "display")
