"""A paragraph of Markdown as tokens: its formulas, its directives, and the words between them."""

import html
import re
from bisect import bisect_right
from collections.abc import Iterator
from typing import NamedTuple

from ..formulas import unclosed
from ..tokens import CLOSE, COMPUTED, DIRECTIVE, FAULT, OPEN, PROSE, SPACE, TIGHT, Token, lex
from ..visible import CODE
from . import spans
from .delimiters import Delimiters
from .spans import Span

_LABEL = re.compile(r"[ \t]*\(([\w:.-]+)\)[ \t]*(?=\n|$)|\s*\{#([\w:.-]+)[^{}\n]*\}")
_NOT_TEX = re.compile(
    rf"(?P<code>{spans.INLINE_CODE})|\(\\#(?P<label>[\w:./-]+)\)|<!--(?P<comment>.*?)-->", re.DOTALL
)
_ENTITIES = {"&lt;": "<", "&gt;": ">", "&amp;": "&"}
_NOISE = re.compile(
    r"\\(?P<escaped>[!-/:-?[-`{-~])"
    r"|\[?-?@(?P<quarto>eq-[\w-]*\w)\]?|\(?\\@ref\((?P<bookdown>[^()\s]+)\)\)?|\[\]\(#(?P<myst>[^()\s]+)\)"
    r"|(?P<kept>\\(?:eq)?ref\{[^{}]*\}|(?<!\S)\*(?!\S))"
    r"|^[ \t]*(?:\[[^]^]+\]:[ \t]+\S+.*|\([^()\s]+\)=|\+\+\+.*|[!?]{3}\+? \w+|:(?= ))[ \t]*"
    r"|\]\((?:[^()\s]|\([^()\s]*\))*(?: +\"[^\"]*\")?\)|\]\[[^][]*\]|\[\^[^][]*\]:?|\[![A-Za-z]+\]|!?\[|\]"
    r"|(?P<tag></?[A-Za-z][\w-]*(?:\s[^<>]*)?/?>)|<?https?://[^\s<>]+>?"
    r"|\{[{%][^{}]*[%}]\}|\{[:#.][^{}]*\}|\*+|~~|(?<!\w)_+|_+(?!\w)|\\$",
    re.MULTILINE,
)


class Dialect(NamedTuple):
    is_notebook: bool = False
    has_chunks: bool = False  # Quarto and R Markdown, where braces after a fence name a language
    is_myst: bool = False  # a line that begins with % is a comment
    is_jekyll: bool = False  # $$ within a line of text is inline
    delimiters: Delimiters = ()

    @property
    def is_escaped(self) -> bool:
        """Whether Markdown's escapes are undone before a formula is set."""
        return not (self.is_notebook or self.has_chunks or self.is_myst)


class Passage:
    """Lines of a file, with spaces for the signs of lists and quotations, so that columns are true."""

    def __init__(self, text: str, origin: Token, dialect: Dialect) -> None:
        self._text, self._origin, self._dialect = text, origin, dialect
        self._starts = [0, *(match.end() for match in re.finditer("\n", text))]

    def at(self, position: int, text: str, value: object = None, gap: int = TIGHT) -> Token:
        line, origin = bisect_right(self._starts, position) - 1, self._origin
        column = position - self._starts[line] + 1
        return Token(text, origin.file, origin.line + line, column, gap, value, origin.cell)

    def lexed(self, position: int, text: str) -> list[Token]:
        place = self.at(position, "")
        return lex(text, place.file, place.line, place.column, place.cell)

    def tokens(self, is_row: bool = False) -> Iterator[Token]:
        text, position = self._text, 0
        for span in spans.spans(text, own=self._dialect.delimiters):
            if span.start < position:
                continue
            yield from self._words(position, span.start, is_row)
            position, inside = span.end, text[span.inside]
            if span.kind == spans.COMMENT:
                yield from self._directives(span.start, span.inside.start, inside)
            elif span.kind == spans.TEX:
                yield from self.lexed(span.inside.start, inside)
            elif span.kind == spans.DEFINED:
                yield from self._content(span.start, self._unescaped(inside, is_row))
            elif span.kind == spans.CODE:
                yield self.at(span.start, PROSE, CODE, SPACE)
            elif span.kind == spans.ROLE and span.name != "math":
                yield self.at(span.start, PROSE, _role(span.name, inside), SPACE)
            else:
                label = _LABEL.match(text, position) if span.kind == spans.DISPLAY else None
                percent = span.kind == spans.INLINE and re.match(
                    r"\\?%(?! *symq)", text[position : position + 9]
                )
                yield from self.formula(
                    self._shown(span), label and (label[1] or label[2]), bool(percent), is_row
                )
                position = label.end() if label else position + len(percent[0]) if percent else position
        yield from self._words(position, len(text), is_row)

    def _shown(self, span: Span) -> Span:
        if span.kind == spans.ROLE:
            return span._replace(kind=spans.INLINE)
        if self._dialect.is_jekyll and span.kind == spans.DISPLAY and span.name == "$$":
            before = self._text[self._text.rfind("\n", 0, span.start) + 1 : span.start]
            after = self._text[span.end : span.end + 200].partition("\n")[0]
            if "\n" not in self._text[span.inside] and re.search(r"\w", before + after.partition("<!--")[0]):
                return span._replace(kind=spans.INLINE)
        return span

    def formula(
        self, span: Span, label: str | None = None, is_percent: bool = False, is_row: bool = False
    ) -> Iterator[Token]:
        text = self._unescaped(self._text[span.inside], is_row)
        if span.kind == spans.INLINE and re.search(r"[0-9] ?%\s*$", text):
            text, is_percent = text.rstrip()[:-1], True
        yield (opening := self.at(span.start, OPEN, span.kind))
        if span.kind == spans.UNCLOSED:
            yield unclosed(opening, span.name)
        if label:
            yield from _label(opening, label)
        yield from self._content(span.inside.start, text)
        if is_percent:
            yield self.at(span.end - 1, r"\%")
        yield self.at(span.end - 1, CLOSE)

    def _unescaped(self, text: str, is_row: bool) -> str:
        """Each replacement is as long as what it replaces."""
        replaced = _ENTITIES | ({r"\_": "_", r"\*": "*"} if self._dialect.is_escaped else {})
        replaced |= {r"\|": "|"} if is_row and not self._dialect.is_notebook else {}
        return re.sub(r"\\.|&\w+;", lambda m: replaced.get(m[0], m[0]).ljust(len(m[0])), text)

    def _content(self, start: int, text: str) -> Iterator[Token]:
        position = 0
        for match in _NOT_TEX.finditer(text):
            yield from self.lexed(start + position, text[position : match.start()])
            position, place = match.end(), start + match.start()
            if match["code"]:
                yield self.at(place, FAULT, COMPUTED)
            elif match["label"]:
                yield from _label(self.at(place, ""), match["label"])
            else:
                yield from self._directives(place, start + match.start("comment"), match["comment"])
        yield from self.lexed(start + position, text[position:])

    def _directives(self, opening: int, start: int, comment: str) -> Iterator[Token]:
        trailing = bool(self._text[self._text.rfind("\n", 0, opening) + 1 : opening].strip())
        for match in re.finditer(r"(?im)^[-%\s]*?(symq)[ \t]*:(.*)", comment):
            yield self.at(start + match.start(1), DIRECTIVE, (match[2].strip(), trailing), SPACE)

    def _words(self, start: int, end: int, is_row: bool) -> Iterator[Token]:
        written = self._text[start:end]
        # Only the true start of a line counts as one.
        words = _NOISE.sub(_seen, ("\0" if start else "") + written).removeprefix("\0")
        words = html.unescape(words.replace("|", "&") if is_row else words)
        if words.strip():
            offset = len(written) - len(written.lstrip())
            yield self.at(
                start + offset, PROSE, words.strip() + (" " if words[-1].isspace() else ""), int(offset > 0)
            )


def _label(place: Token, name: str) -> Iterator[Token]:
    return (place.turned(text) for text in (r"\label", "{", *name, "}"))


def _seen(match: re.Match[str]) -> str:
    if label := match["quarto"] or match["bookdown"] or match["myst"]:
        return rf"\eqref{{{label}}}"
    return match["escaped"] or match["kept"] or (" " if match["tag"] else "")


def _role(name: str, content: str) -> str:
    words, _, target = content.partition("<")
    if name in ("eq", "math:numref"):
        return rf"\eqref{{{target.rstrip('>') or words}}}"
    if name.startswith("cite"):
        return rf"\cite{{{content}}}"
    if name.endswith(("ref", "doc")) and not target:
        return rf"\ref{{{content}}}"
    return CODE if name in ("code", "eval", "file", "kbd") or (":" in name and not target) else words.strip()
