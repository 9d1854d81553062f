"""From Markdown's blocks to the sections, lists and environments that LaTeX would have for them."""

import os
import re
from collections.abc import Mapping, Sequence
from copy import deepcopy
from itertools import takewhile
from pathlib import Path

from ...._errors import InputError, shorten
from .. import files, strays
from ..document import Document
from ..includes import Includes, real
from ..macros import Expander
from ..projects import spelled_like
from ..tokens import PARAGRAPH, Token, shallow
from . import blocks, delimiters, excerpts, kinds, notebooks, settings, spans
from .blocks import Block
from .inline import Dialect, Passage
from .spans import Span

_MAX_DEPTH = 30  # of directives and included files within each other
_HEADINGS = {"h1": r"\section", "h2": r"\subsection"}
_CONTAINERS = {"bullet_list": "itemize", "ordered_list": "enumerate", "table": "tabular"}
_OPTIONS = re.compile(r"---[ \t]*\n(?:.*\n)*?---[ \t]*(?:\n|$)|(?:[ \t]*:[\w-]+:(?:[ \t].*)?(?:\n|$))*")
_INCLUDE = re.compile(
    r"\{\{< *include +\"?([^\n\">]+?)\"? *>\}\}|\{%-? *include_relative +(\S+) *-?%\}"
    r"|\{%-? *include +[\"']?([\w./-]+\.(?:md|markdown))\b[^{}]*%\}|\{\{ *#include +(\S+\.md) *\}\}"
    r"|--8<-- +\"([^\n\"]+\.md)\"|`r (?:knitr::)?knit_child\([\"']([^\n\"']+)[\"'][^`]*`"
)
_CHILD = re.compile(r"\bchild *[=:] *(c\([^()]*\)|\[[^][]*\]|[^,}\n]*)")
_CAPTION = re.compile(
    r"(?m)(?:^(?:#\| *[\w.-]*cap|:(?:caption|title)): *|\b(?:cap|title|name) *= *(?=[\"']))"
    r"(\"(?:[^\"\\\n]|\\.)*\"|'[^'\n]*'|.*)"
)
_EMBEDDED = re.compile(r"!\[\[([^].|#\n]+)(?:\.md)?[]|#]")  # as Obsidian writes it
_PICTURED = re.compile(
    r"<math[ >]|<(?:Block|Inline)Math\b|(?:latex\.codecogs\.com/|/render/math\?math=)\S*(?:=|%3D)"
)
_SHOWN_SETTING = re.compile(
    r"^(?:title|subtitle|abstract|description):((?:.*)(?:\n[ \t].*|\n(?=\n))*)", re.MULTILINE
)
# An indented block after one of these is no code, but the rest of a note, an item or a table.
_TAKES_CONTENT = re.compile(r"[!?]{3}|===|\[\^|: |.*\n: |<|\(?([A-Za-z#@]|[ivx]+)[.)] |--+ +--")


def read(text: str, name: str, kind: str, includes: Includes) -> Document:
    is_notebook = kind == files.NOTEBOOK
    cells = notebooks.cells(text, name) if is_notebook else []
    if is_notebook:
        text = "\n\n".join(cell.text for cell in cells)
    is_myst = kind != files.CHUNKED and settings.is_myst(text, includes)
    is_jekyll = kind == files.MARKDOWN and not is_myst and settings.is_jekyll(text, includes)
    own, unread = settings.delimiters(text, includes), deepcopy(includes)
    dialect = Dialect(is_notebook, kind == files.CHUNKED, is_myst, is_jekyll, own)
    document, expander = _read(text, name, cells, dialect, includes)
    # Macros are known only at the end. If some of them delimit formulas, the blocks may lie otherwise.
    if defined := delimiters.of_macros(expander.meanings()):
        document, _ = _read(text, name, cells, dialect._replace(delimiters=defined + own), unread)
    return document


def _read(
    text: str, name: str, cells: Sequence[notebooks.Cell], dialect: Dialect, includes: Includes
) -> tuple[Document, Expander]:
    reader = _Reader(includes, dialect)
    for source, definitions in settings.definitions(text, name, includes):
        reader.define(definitions, source)
    if not dialect.is_notebook:
        reader.file(text, Token("", name))
    for number, is_markdown, content in cells:
        origin = Token("", name, cell=number)
        if is_markdown:
            reader.file(content, origin)
        elif settings.front_matter(content):
            reader.file(content, origin, is_raw=True)
        else:
            reader.report(content, origin, "a raw cell", "make it a Markdown cell")
    expander = Expander(includes, has_groups=False)
    parts = list(strays.parts(shallow(expander.expand(reader.tokens)), includes))
    return Document(parts, reader.titles | expander.titles, includes.warnings, includes.is_complete), expander


class _Reader:
    def __init__(self, includes: Includes, dialect: Dialect) -> None:
        self.tokens: list[Token] = []
        self.titles: dict[str, str] = {}
        self._includes, self._dialect = includes, dialect
        self._origin = Token("")  # the file or the cell that is being read
        self._lines: list[str] = []
        self._divisions: list[str | None] = []  # the environments of the open colon fences
        self._gates: list[str] = []
        self._depth = self._in_directive = 0

    def define(self, text: str, file: str) -> None:
        if not re.search(r"command|\\new|\\def|\\let|\\Declare|\\usepackage|\\input", text):
            return
        passage = Passage(text, Token("", file), self._dialect)
        for span in spans.spans(re.sub(r"(?<!\\)[$`]|\\[][()]|(?<!\\)%.*", lambda m: " " * len(m[0]), text)):
            if span.kind == spans.TEX and not text.startswith((r"\begin", r"\end"), span.start):
                self.tokens += passage.lexed(span.start, text[span.inside])

    def file(self, text: str, origin: Token, excerpt: str | None = None, is_raw: bool = False) -> None:
        outer = self._origin, self._lines
        self._origin, self._lines = origin, text.split("\n")
        text = text if excerpt is None else excerpt
        front = "" if origin.cell and origin.cell > 1 and not is_raw else settings.front_matter(text)
        for match in _SHOWN_SETTING.finditer(front):
            self._setting(match[1], front.count("\n", 0, match.start()))
        if listed := re.search(r"(?m)^( *)substitutions:(?:\n\1 .*|\n(?=\n))*", front):
            place = self._place(front.count("\n", 0, listed.start()))
            self.report(listed[0], place, "a substitution", "write it in the text")
        self._markdown(text[len(front) :], front.count("\n"))
        self._origin, self._lines = outer

    def report(self, text: str, place: Token, where: str, remedy: str) -> None:
        if found := spans.has_mathematics(text):
            place = place._replace(line=place.line + text.count("\n", 0, found.start()))
            self._includes.lose(f"{place.place}: what looks like a formula in {where} is not read; {remedy}")

    def _setting(self, value: str, line: int, environment: str | None = None) -> None:
        """A title or a caption, which may be in quotes."""
        if re.search(r"\$|\\[([]|\{math\}", value):
            self._environment(line, "begin", environment)
            is_escaped = value.lstrip().startswith('"') or environment
            self._paragraph(value.replace("\\\\", " \\") if is_escaped else value, line)
            self._environment(line, "end", environment)

    def _captions(self, text: str, line: int) -> None:
        for match in _CAPTION.finditer(text):
            # As in a figure, so that its values do not hold for the text that follows.
            self._setting(match[1], line + text.count("\n", 0, match.start()), "figure")

    def _place(self, line: int) -> Token:
        """Lines count from 0 here, as they do for the parser."""
        return self._origin._replace(line=line + 1)

    def _mark(self, line: int, text: str) -> None:
        self.tokens.append(self._place(line).turned(text, "" if text == PARAGRAPH else None))

    def _environment(self, line: int, command: str, name: str | None) -> None:
        if name:
            self._mark(line, rf"\{command}{{{name}}}")
            if name in kinds.THEOREMS:
                self.titles[name] = name.capitalize()

    def _passage(self, content: str, first: int) -> tuple[Passage, str]:
        """The parser strips what precedes each line, so it is looked up in the file."""
        lines = content.split("\n")
        for k, source in enumerate(self._lines[first : first + len(lines)]):
            line = lines[k].strip()
            is_comment = self._dialect.is_myst and re.match(r"%(?!%*\s*(?i:symq)\s*:)", line)
            # A comment leaves a form feed, since a blank line would end a formula.
            lines[k] = "\f" if is_comment else " " * (source.rfind(line) if line else 0) + line
        text = "\n".join(lines)
        return Passage(text, self._place(first), self._dialect), text

    def _paragraph(self, content: str, first: int, is_row: bool = False) -> None:
        position = 0
        for match in _INCLUDE.finditer(content):
            if not content[content.rfind("\n", 0, match.start()) + 1 : match.start()].strip():
                self._paragraph(content[position : match.start()], first + content.count("\n", 0, position))
                self._include(match[match.lastindex or 0], first + content.count("\n", 0, match.start()))
                position = match.end()
        shown = re.sub(r"(?s)`[^`]*`|<!--.*?-->", _blanked, content)
        if found := _EMBEDDED.search(shown):
            place = self._place(first + content.count("\n", 0, found.start())).place
            self._includes.lose(f"{place}: the embedded note {shorten(found[1])} is not read; check it too")
        if found := _PICTURED.search(shown):
            place = self._place(first + content.count("\n", 0, found.start())).place
            self._includes.lose(f"{place}: a formula in an image or a tag is not read; put it between $ $")
        passage, _ = self._passage(content[position:], first + content.count("\n", 0, position))
        self.tokens += passage.tokens(is_row)
        self._mark(first + content.count("\n"), PARAGRAPH)

    def _markdown(self, text: str, offset: int) -> None:
        self._depth += 1
        found = blocks.parse(text, self._dialect.delimiters) if self._depth <= _MAX_DEPTH else None
        if found is None or any(block.level >= blocks.MAX_NESTING - 1 for block in found):
            raise InputError(f"{self._place(offset).place}: blocks are nested too deeply; close some of them")
        self._blocks(found, text.split("\n"), offset)
        self._depth -= 1

    def _blocks(self, found: Sequence[Block], lines: list[str], offset: int) -> None:
        line, previous, after_colons = offset, "", -1
        for block in found:
            line = offset + block.map[0] if block.map else line
            name, _, side = block.type.rpartition("_")
            if name in _CONTAINERS:
                self._environment(line, "begin" if side == "open" else "end", _CONTAINERS[name])
            elif block.type == "list_item_open":
                self._mark(line, r"\item")
            elif block.type == "heading_open" and not (self._in_directive or any(self._divisions)):
                self._mark(line, _HEADINGS.get(block.tag, r"\subsubsection"))
            elif block.type == "tr_open":
                self._paragraph(lines[line - offset].lstrip(" >").strip().strip("|"), line, is_row=True)
            elif block.type in ("th_open", "td_open"):
                previous = "|"  # Its content came with the row, in which a formula may hold a bar.
            elif block.type == "inline" and previous != "|":
                options = _options(block.content)[1] if line == after_colons else ""
                self._captions(options, line)
                self._paragraph(previous := block.content[len(options) :], line + options.count("\n"))
            elif block.type == "tr_close":
                previous = ""
            elif block.type == "hr":
                previous = lines[line - offset].strip()
            elif block.type == "colons":
                self._division(block.info, line)
                after_colons = line + 1
            elif block.type == "fence":
                self._fence(block, line)
            elif block.type == "code_block":
                self._indented(block.content, line, previous)

    def _indented(self, content: str, line: int, previous: str) -> None:
        if _TAKES_CONTENT.match(previous) or re.match(
            rf"\s*(\$\$|\\\[|\\begin\{{{spans.ENVIRONMENTS})", content
        ):
            indent = min(len(text) - len(text.lstrip()) for text in content.split("\n") if text.strip())
            self._markdown("\n".join(text[indent:] for text in content.split("\n")), line)
        else:
            self.report(
                content, self._place(line), "an indented block", "indent it less, or fence it as code"
            )

    def _division(self, info: str, line: int) -> None:
        if not info:
            self._environment(line, "end", self._divisions.pop() if self._divisions else None)
            return
        self._divisions.append(name := kinds.environment(info))
        if self._gate(info, line):
            self._divisions[-1] = None
        else:
            self._environment(line, "begin", name)
        self._captions(info.rpartition("}")[0], line)
        self._title(info, line)

    def _gate(self, info: str, line: int) -> bool:
        """{exercise-start} and {exercise-end} enclose what lies between them."""
        if not (match := re.match(r"\{([\w:]+)-(start|end)\}", info)):
            return False
        if match[2] == "start":
            self._gates.append(kinds.environment(f"{{{match[1]}}}") or match[1])
            self._environment(line, "begin", self._gates[-1])
        elif self._gates:
            self._environment(line, "end", self._gates.pop())
        return True

    def _title(self, info: str, line: int) -> None:
        self._setting(info.partition("}")[2] if "{" in info.partition("$")[0] else info, line)

    def _fence(self, block: Block, line: int) -> None:
        info, content = block.info.strip(), block.content
        kind, argument = kinds.content(info, self._dialect.has_chunks), info.partition("}")[2].strip()
        options, written = _options(content) if info.startswith("{") else ({}, "")
        body, first = content[len(written) :], line + 1 + written.count("\n")
        marked = "\n".join(takewhile(lambda text: text.startswith("#|"), content.split("\n")))
        heading = f"{info.rpartition('}')[0]}\n{written or marked}"
        self._captions(heading, line)
        if kind == kinds.FORMULA:
            self._formula(argument, line, options.get("label"))
            for part in re.finditer(r"(?:[ \t]*\S.*\n?)+" if _is_list(body, info) else r"(?s).+", body):
                self._formula(
                    part[0],
                    first + body.count("\n", 0, part.start()),
                    options.get("label") or options.get("name"),
                )
                options = {}
        elif kind == kinds.LATEX:
            passage, text = self._passage(body, first)
            self.tokens += passage.lexed(0, text)
        elif kind == kinds.HTML:
            self._paragraph(body, first)
        elif kind == kinds.INCLUDE:
            if not {"literal", "code", "lang", "language"} & set(options):
                self._include(argument, line, options)
        elif kind == kinds.PROSE:
            name = None if self._gate(info, line) else kinds.environment(info, options.get("class", ""))
            self._environment(line, "begin", name)
            self._title(info, line)
            self._in_directive += 1
            self._markdown(body, first)
            self._in_directive -= 1
            self._environment(first + body.count("\n"), "end", name)
        elif kind == kinds.FOREIGN:
            self.report(body, self._place(first), "reStructuredText", "write it as a {math} directive")
        elif child := _CHILD.search(heading):
            self._children(child[1], line)
        elif block.map and content.count("\n") >= block.map[1] - block.map[0] - 1:
            self.report(body, self._place(first), "a fence that is never closed", "close the fence")

    def _children(self, value: str, line: int) -> None:
        names = re.findall(r"[^\"',([]+\.(?i:[rq]?md|tex|html?|txt)\b", value)
        if not names and value.strip() != "NULL":
            place = self._place(line).place
            self._includes.lose(f"{place}: code names this chunk's child, so it is not read; name the file")
        for name in names:
            self._include(name.strip(), line)

    def _formula(self, content: str, first: int, label: str | None) -> None:
        if content.strip():
            passage, text = self._passage(content, first)
            # GitHub lets the dollar signs stand inside the fence too.
            dollars = re.fullmatch(r"(?s)\s*\$\$(.*)\$\$\s*", text)
            inside = slice(*dollars.span(1)) if dollars else slice(0, len(text))
            span = Span(spans.DISPLAY, len(text) - len(text.lstrip()), len(text), inside)
            self.tokens += passage.formula(span, label)
            self._mark(first + content.count("\n"), PARAGRAPH)

    def _include(self, name: str, line: int, options: Mapping[str, str] = {}) -> None:
        includes, place = self._includes, self._place(line).place
        beside = includes.open[-1].path.parent if includes.open else includes.folder or Path()
        # A path may start at the top of the book, which is any folder above, and with a slash it must.
        above = [spelled_like(folder, includes.folder or beside) for folder in settings.folders(includes)]
        starts = above[::-1] if name.startswith("/") else [beside, *above[::-1]]
        starts += [folder / "_includes" for folder in above[::-1]]
        path = next(filter(os.path.isfile, (start / name.lstrip("/") for start in starts)), None)
        if path is None:
            includes.lose(f"{place}: cannot find {shorten(name)}, so it is not read; restore the file")
            return
        was_reached = real(path) in includes.reached
        if (whole := includes.enter(place, path)) is not None:
            text = excerpts.excerpt(
                whole, options, lambda fault: includes.lose(f"{place}: {fault}; correct it")
            )
            if text != whole and not was_reached:
                includes.reached.remove(real(path))  # In a folder, the rest of it is still to be checked.
            origin, kind = Token("", os.path.normpath(path)), files.FORMATS.get(path.suffix.lower())
            if kind == files.LATEX:
                self.tokens += Passage(text, origin, self._dialect).lexed(0, text)
            elif kind in (files.MARKDOWN, files.CHUNKED):
                self.file(whole, origin, text)
            else:
                self.report(text, origin, "an included file of this kind", "move it to a Markdown file")
            includes.leave()


def _blanked(match: re.Match[str]) -> str:
    return re.sub(".", " ", match[0])


def _options(content: str) -> tuple[dict[str, str], str]:
    """Those of a directive, and the lines that hold them."""
    match = _OPTIONS.match(content)
    written = match[0] if match else ""
    return {key: value.strip(" \"'") for key, value in re.findall(r"([\w-]+):(.*)", written)}, written


def _is_list(body: str, info: str) -> bool:
    """In Sphinx a blank line parts the equations of a {math} directive."""
    pieces = re.split(r"\n\s*\n", body)
    return info.startswith("{") and all(piece.count(r"\begin") == piece.count(r"\end") for piece in pieces)
