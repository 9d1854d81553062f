"""Reads our own LaTeX as TeX would, to know how wide each piece is and which brackets need to grow."""

import re
from dataclasses import dataclass
from functools import lru_cache

from . import metrics as m
from .metrics import DISPLAY, SCRIPT, TINY

ORDINARY, OPERATOR, BINARY, RELATION, OPENING, CLOSING, PUNCTUATION, INNER, GLUE, SIGN = range(10)

_TOKEN = re.compile(
    r"(\s*)(\\(?:text|operatorname|mathrm)\{(?:\\.|[^{}\\]|\{[^{}]*\})*\}|\\(?:begin|end)\{\w+\}"
    r"|\\[A-Za-z]+|\\.|[0-9]+|\S)"
)
_KINDS = {
    **dict.fromkeys(["+", "-", "*", r"\cdot", r"\times", r"\wedge", r"\vee", r"\bmod"], BINARY),
    **dict.fromkeys(
        ["=", "<", ">", ":", r"\le", r"\leq", r"\ge", r"\geq", r"\neq", r"\sim", r"\approx"], RELATION
    ),
    **dict.fromkeys(",;", PUNCTUATION),
    **dict.fromkeys("([", OPENING),
    **dict.fromkeys(")]", CLOSING),
}
_GLUE = {r"\,": m.THIN, r"\:": m.MEDIUM, r"\;": m.THICK, "\\ ": 3.4, r"\quad": m.QUAD, r"\qquad": 2 * m.QUAD}
_FUNCTION = re.compile(
    r"\\(log|ln|exp|min|max|lim|(?:arc)?(?:sin|cos|tan|cot|sec|csc)h?)|\\operatorname\{(.*)\}"
)
_ACCENTS = {
    rf"\{name}" for name in ("bar", "hat", "tilde", "overline", "widehat", "widetilde", "dot", "check")
}
_FONTS = {
    rf"\{name}" for name in ("mathbb", "mathcal", "mathbf", "mathsf", "mathfrak", "mathit", "boldsymbol")
}
# What SymPy prints for rare functions, and is left just as it is.
_FOREIGN = re.compile(r"\\(?:middle|substack|begin\{(?!cases))")
_AXIS = 2.5
_PLAIN_HEIGHT, _PLAIN_DEPTH = 9.0, 3.9  # what brackets of the ordinary size may hold
_DESCENDING = re.compile(r"[fgjpqyQ,;/()\[\]|]|\\(?:beta|gamma|zeta|eta|mu|xi|(?:var)?(?:rho|phi)|chi|psi)")


@dataclass(slots=True)
class Box:
    tex: str
    width: float
    height: float = 7.0
    depth: float = 0.0
    kind: int = ORDINARY
    spaced: bool = False  # the printer puts a space between factors, and none before an argument
    # For a delimiter that has grown: how to write it once its partner is on another line.
    fixed: str | None = None


def spacing(before: Box, after: Box, style: int = DISPLAY) -> float:
    left, right = before.kind, after.kind
    if (
        OPERATOR in (left, right)
        and {left, right} <= {ORDINARY, OPERATOR, INNER, CLOSING, SIGN}
        and right != CLOSING
    ):
        return m.THIN
    if style >= SCRIPT or left == OPENING or (right in (CLOSING, PUNCTUATION)):
        return 0
    if RELATION in (left, right):
        return m.THICK
    if BINARY in (left, right):
        return m.MEDIUM
    # TeX sets a thin space around \left … \right.
    return m.THIN if left in (PUNCTUATION, INNER) or right == INNER or (before.fixed or after.fixed) else 0


def joined(boxes: list[Box], style: int = DISPLAY) -> Box:
    width, pieces = 0.0, []
    before: Box | None = None
    for box in boxes:
        width += box.width + (spacing(before, box, style) if before else 0)
        runs_on = (
            before and not box.spaced and box.tex[:1].isalpha() and re.search(r"\\[A-Za-z]+$", before.tex)
        )
        pieces.append(" " + box.tex if before and (box.spaced or runs_on) else box.tex)
        before = box
    height, depth = max((b.height for b in boxes), default=0), max((b.depth for b in boxes), default=0)
    return Box("".join(pieces), width, height, depth)


class _Reader:
    def __init__(self, tex: str) -> None:
        self._tokens: list[tuple[str, str]] = [*_TOKEN.findall(tex), ("", "")]
        self._at = 0

    def _peek(self) -> str:
        return self._tokens[self._at][1]

    def _take(self) -> str:
        self._at += bool(token := self._peek())
        return token

    def row(self, style: int) -> list[Box]:
        boxes: list[Box] = []
        while self._peek() not in ("", "}", r"\right", "&", "\\\\") and not self._peek().startswith(r"\end{"):
            spaced, token = bool(self._tokens[self._at][0]), self._take()
            new = self._group(style) if token == r"\left" else [self._nucleus(token, style)]
            new[0].spaced = spaced
            if new[0].kind == BINARY and (not boxes or boxes[-1].kind not in (ORDINARY, CLOSING, INNER)):
                new[0].kind = SIGN
            self._scripts(new[-1], style)
            boxes += new
        return boxes

    def _argument(self, style: int) -> Box:
        if (token := self._take()) != "{":
            return self._nucleus(token, style)
        inside = joined(self.row(style), style)
        self._take()
        inside.tex = f"{{{inside.tex}}}"
        return inside

    def _nucleus(self, token: str, style: int) -> Box:
        scale = m.SCALES[style]
        if token == "{":
            self._at -= 1
            return self._argument(style)
        if token in (r"\frac", r"\binom"):
            return self._fraction(token, style)
        if token == r"\sqrt":
            inside = self._argument(style)
            sign = (
                8.4
                if inside.height + inside.depth < 8
                else 10.1
                if inside.height + inside.depth < 27
                else 10.6
            )
            return Box(
                token + inside.tex, inside.width + sign * scale, inside.height + 2 * scale, inside.depth + 0.5
            )
        if token in _ACCENTS or token in _FONTS:
            inside = self._argument(style)
            wider = 1.25 if token in (r"\mathbf", r"\boldsymbol", r"\mathcal") else 1
            return Box(
                token + inside.tex,
                inside.width * wider,
                inside.height + 1.3 * (token in _ACCENTS),
                inside.depth,
            )
        if token == r"\begin{cases}":
            return self._cases()
        if token in m.LARGE_OPERATORS:
            large = style == DISPLAY
            return Box(
                token, m.LARGE_OPERATORS[token], 10.5 if large else 7.5, 5.5 if large else 2.5, OPERATOR
            )
        if token in _GLUE:
            return Box(token, _GLUE[token], 0, 0, GLUE)
        if name := _FUNCTION.fullmatch(token):
            return Box(token, m.text_width(name[1] or name[2]) * scale, 7 * scale, 2 * scale, OPERATOR)
        if token.endswith("}") and len(token) > 2:
            return Box(
                token, m.text_width(re.sub(r"\\[A-Za-z]+|[{}]", "", token)) * scale, 7 * scale, 2 * scale
            )
        width = 5.0 * len(token) if token.isdigit() else m.WIDTHS.get(token, m.OTHER_WIDTH)
        depth = 2 * scale if _DESCENDING.fullmatch(token) else 0
        return Box(token, width * scale, 7 * (1, 1, 0.7, 0.5)[style], depth, _KINDS.get(token, ORDINARY))

    def _fraction(self, token: str, style: int) -> Box:
        top, bottom = (self._argument(min(style + 1, TINY)) for _ in range(2))
        up, down = ((6.8, 6.9), (4, 3.5), (2.7, 2.4), (2.7, 2.4))[style]
        gap = 1.4 if style == DISPLAY else 0.6
        height = top.height + max(up, _AXIS + gap + top.depth)
        depth = bottom.depth + max(down, bottom.height + gap - _AXIS)
        width = max(top.width, bottom.width) + (2.4 if token == r"\frac" else 14.8)
        return Box(token + top.tex + bottom.tex, width, height, depth)

    def _cases(self) -> Box:
        rows: list[list[Box]] = [[]]
        while True:
            rows[-1].append(joined(self.row(m.TEXT)))
            if (token := self._take()) == "\\\\":
                rows.append([])
            elif token != "&":
                break
        columns = [max((row[k].width for row in rows if len(row) > k), default=0) for k in range(2)]
        body = r" \\ ".join(" & ".join(cell.tex for cell in row) for row in rows)
        half = sum(max(14.4, *(cell.height + cell.depth + 1 for cell in row)) for row in rows) / 2
        return Box(
            rf"\begin{{cases}} {body} \end{{cases}}", sum(columns) + 20.2, half + _AXIS, half - _AXIS, INNER
        )

    def _scripts(self, box: Box, style: int) -> None:
        stacked = style == DISPLAY and box.tex in (r"\sum", r"\prod", r"\min", r"\max", r"\lim")
        widest = 0.0
        while self._peek() in ("^", "_", r"\limits"):
            if (mark := self._take()) == r"\limits":
                box.tex, stacked = box.tex + mark, True
                continue
            script = self._argument(min(max(style + 1, SCRIPT), TINY))
            widest = max(widest, script.width + 0.5)
            box.tex += mark + script.tex
            box.fixed = box.fixed and box.fixed + mark + script.tex
            size = script.height + script.depth
            if mark == "^":
                box.height = box.height + size + 2 if stacked else max(4.1, box.height - 3.9) + script.height
            else:
                box.depth = box.depth + size + 2 if stacked else max(2.4, box.depth + 0.4) + script.depth / 2
        box.width = max(box.width, widest) if stacked else box.width + widest

    def _group(self, style: int) -> list[Box]:
        opening, inside = self._take(), self.row(style)
        self._take()
        closing = self._take()
        height, depth = max((b.height for b in inside), default=0), max((b.depth for b in inside), default=0)
        reach = max(height - _AXIS, depth + _AXIS)
        needed = max(1.802 * reach, 2 * reach - 5)
        plain = (
            height <= _PLAIN_HEIGHT
            and depth <= _PLAIN_DEPTH
            and "|" not in opening
            and "." not in opening + closing
        )
        size = 0 if plain else next((k for k, (tall, _) in enumerate(m.DELIMITER_SIZES) if tall >= needed), 5)
        tall, command = m.DELIMITER_SIZES[min(size, 4)]
        tall = max(tall, needed if size else 0) * (0.7 if plain and style >= SCRIPT else 1)
        ends = []
        for delimiter, side, kind in ((opening, "left", OPENING), (closing, "right", CLOSING)):
            width = m.delimiter_width(delimiter, min(size + (size > 0), 5)) * (
                m.SCALES[style] if plain else 1
            )
            fixed = (command or r"\big") + side[0] + (rf"\{side[0]}vert" if delimiter == "|" else delimiter)
            tex = delimiter if plain else f"\\{side}{delimiter}"
            ends.append(
                Box(tex, width, tall / 2 + _AXIS, tall / 2 - _AXIS, kind, fixed=None if plain else fixed)
            )
        return [ends[0], *inside, ends[1]]


def boxes(tex: str, style: int = DISPLAY) -> list[Box]:
    """The top level, with every bracket opened."""
    if _FOREIGN.search(tex):
        return [Box(tex, 3.0 * len(re.sub(r"\\[A-Za-z]+|[{} ]", "x", tex)), 14, 9)]
    return _Reader(tex).row(style)


@lru_cache(maxsize=4096)
def measured(tex: str, style: int = DISPLAY) -> Box:
    """The whole on one line. Its `tex` has \\left and \\right only where they are needed."""
    return joined(boxes(tex, style), style)
