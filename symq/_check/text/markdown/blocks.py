"""CommonMark's blocks, with the colon fences of MyST and Quarto, and with formulas kept whole."""

import re
from bisect import bisect_right
from collections.abc import Sequence
from functools import cache

from markdown_it import MarkdownIt
from markdown_it.rules_block import StateBlock
from markdown_it.token import Token as Block

from . import spans
from .delimiters import Delimiters

MAX_NESTING = 100
_COLONS = re.compile(r"(:{3,})[ \t]*(.*?)[ \t:]*")
# These hold no Markdown, so their end is found as that of a fence is.
_RAW = re.compile(r"\{(math|code[\w-]*|sourcecode|raw|mermaid|graphviz|(literal)?include|eval-rst|toctree)\}")


def parse(text: str, delimiters: Delimiters) -> Sequence[Block]:
    return _parser().parse(text, {"delimiters": delimiters})


@cache
def _parser() -> MarkdownIt:
    # HTML and footnotes are left to paragraphs, since formulas in them are shown.
    parser = MarkdownIt("commonmark", {"maxNesting": MAX_NESTING}).enable("table")
    parser.disable(["html_block", "reference", "inline", "text_join"])
    parser.block.ruler.before("table", "colons", _colons, {"alt": ["paragraph", "blockquote", "list"]})
    parser.block.ruler.before("lheading", "spanning", _spanning)
    # Its rules are compiled at their first use, which two threads must not share.
    parser.parse("a", {"delimiters": ()})
    return parser


def _line(state: StateBlock, line: int) -> str:
    return state.src[state.bMarks[line] + state.tShift[line] : state.eMarks[line]]


def _colons(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """Each such line is a block by itself, which opens a division or closes the last."""
    if state.is_code_block(start) or not (match := _COLONS.fullmatch(_line(state, start))):
        return False
    if silent:
        return True
    last = start
    if is_raw := bool(_RAW.match(match[2])):
        last = next((k for k in range(start + 1, end) if _line(state, k).startswith(match[1])), end)
    block = state.push("fence" if is_raw else "colons", "", 0)
    state.line = min(last + 1, end)
    block.info, block.map = match[2], [start, state.line]
    block.content = state.getLines(start + 1, last, state.sCount[start], True)
    return True


def _spanning(state: StateBlock, start: int, end: int, silent: bool) -> bool:
    """A paragraph with a span of several lines, in which a line such as "- x" or "=" begins nothing."""
    whole = {spans.DISPLAY, spans.COMMENT, spans.TEX, spans.INLINE, spans.DEFINED}
    own = state.env["delimiters"]
    terminators = state.md.block.ruler.getRules("paragraph")
    line, position, has_spanned = start, state.bMarks[start], False
    parent, state.parentType = state.parentType, "paragraph"
    while True:
        last = line
        for span in spans.spans(state.src, max(position, state.bMarks[line]), state.eMarks[line], own):
            is_whole = span.kind in whole or (span.kind == spans.CODE and state.src[span.start] != "`")
            reached = bisect_right(state.bMarks, span.end - 1, line, len(state.bMarks) - 1) - 1
            if reached < end:
                position, last = span.end, reached if is_whole else last
        if last > line:
            line, has_spanned = last, True
            continue
        line += 1
        if (
            line >= end
            or state.isEmpty(line)
            or (not has_spanned and re.fullmatch(r"[=-]+ *", _line(state, line)))
        ):
            break
        is_lazy = state.sCount[line] < 0 or state.is_code_block(line)
        if not is_lazy and any(rule(state, line, end, True) for rule in terminators):
            break
    state.parentType = parent
    if has_spanned:
        block = state.push("inline", "", 0)
        block.content, block.map = state.getLines(start, line, state.blkIndent, False), [start, line]
        state.line = line
    return has_spanned
