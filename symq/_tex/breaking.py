"""Chooses where a long formula goes on to the next line, at the least total cost."""

import re
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

from . import metrics
from .boxes import (
    BINARY,
    CLOSING,
    INNER,
    OPENING,
    OPERATOR,
    ORDINARY,
    PUNCTUATION,
    RELATION,
    Box,
    joined,
    measured,
    spacing,
)

_TIMES = Box(r"\times", metrics.OTHER_WIDTH, kind=BINARY)
_LINE, _BRACKET, _SHORT_BRACKET, _PRODUCT, _RELATION, _RAGGED, _OVERFULL = 30, 45, 200, 120, 40, 30, 1e4
_LONG = 1_000
# Numbers and letters with numeric scripts.
_FACTOR = re.compile(r"[0-9]+|(?:\\[A-Za-z]+|[A-Za-z])_\{[0-9]+\}(?:\^\{[0-9]+\})?")


class Line(NamedTuple):
    tex: str
    indent: str  # for a line that continues another
    width: float


class _Break(NamedTuple):
    position: int
    depth: int
    penalty: float
    is_product: bool = False

    @property
    def indent(self) -> float:
        return metrics.QUAD * (2 if self.depth else 1) + metrics.MEDIUM


def _breaks(row: list[Box], edges: list[float], room: float) -> list[_Break]:
    """It costs more to break a product than a sum, and most to break a bracket that could stay whole."""
    ends, opened = {}, []
    for position, box in enumerate(row):
        if box.kind == OPENING:
            opened.append(position)
        elif box.kind == CLOSING and opened:
            ends[opened.pop()] = position + 1
    found, costs = [_Break(0, 0, 0)], []
    for position, (before, box) in enumerate(pairwise(row), 1):
        if before.kind == OPENING:
            whole = edges[ends.get(position - 1, -1)] - edges[position - 1] < 0.7 * room
            costs.append(_SHORT_BRACKET if whole else _BRACKET)
        elif before.kind == CLOSING:
            del costs[-1:]
        follows = before.kind in (ORDINARY, CLOSING, INNER) and box.kind in (
            ORDINARY,
            OPENING,
            OPERATOR,
            INNER,
        )
        if box.tex == r"\cdot" or (follows and box.spaced):
            found.append(_Break(position, len(costs), sum(costs) + _PRODUCT, True))
        elif box.kind in (BINARY, RELATION) or before.kind == PUNCTUATION:
            found.append(_Break(position, len(costs), sum(costs) + _RELATION * (box.kind == RELATION)))
    return [*found, _Break(len(row), 0, 0)]


def _is_term(place: _Break, beside: _Break) -> bool:
    return not place.is_product and place.depth <= beside.depth


def _chosen(row: list[Box], first: float, rest: float) -> list[_Break]:
    edges = [
        0.0,
        *accumulate(b.width + (spacing(a, b) if a is not b else 0) for a, b in pairwise([row[0], *row])),
    ]
    breaks = _breaks(row, edges, rest)
    best: list[tuple[float, int]] = [(0.0, 0)]
    for k, end in enumerate(breaks[1:], 1):
        options, mixed = [], 0
        for j in range(k - 1, -1, -1):
            start = breaks[j]
            room = rest - start.indent - 12.3 * start.is_product if j else first
            # A term that must be broken starts a line of its own.
            mixed = (
                _PRODUCT if mixed or (end.is_product and j < k - 1 and _is_term(breaks[j + 1], end)) else 0
            )
            slack = room - (edges[end.position] - edges[start.position])
            ragged = 0 if k == len(breaks) - 1 else _RAGGED * (slack / rest) ** 2
            options.append(
                (
                    best[j][0]
                    + _LINE
                    + end.penalty
                    + mixed
                    + (ragged if slack >= 0 else _OVERFULL * (1 - slack)),
                    j,
                )
            )
            if slack < -60:
                break
        best.append(min(options))
    path = [len(breaks) - 1]
    while path[-1]:
        path.append(best[path[-1]][1])
    return [breaks[k] for k in reversed(path)]


def detached(row: list[Box]) -> list[Box]:
    """\\left and \\right cannot span lines, so a bracket without its partner gets a fixed size."""
    unclosed: list[int] = []
    alone = []
    for position, box in enumerate(row):
        if box.kind == OPENING:
            unclosed.append(position)
        elif box.kind == CLOSING and unclosed:
            unclosed.pop()
        elif box.kind == CLOSING:
            alone.append(position)
    row = list(row)
    for position in alone + unclosed:
        box = row[position]
        # Even a plain bracket grows a little, so that the eye finds its partner.
        size = r"\bigl" if box.kind == OPENING else r"\bigr"
        row[position] = replace(box, tex=box.fixed or size + box.tex, width=box.width + 0.9 * (not box.fixed))
    return row


def lines(row: list[Box], first: float, rest: float) -> list[Line]:
    """`first` is the room on the first line, and `rest` that on the others before they are indented."""
    if (whole := joined(row)).width <= first:
        return [Line(whole.tex, "", whole.width)]
    found = []
    for start, end in pairwise(_chosen(row, first - 2, rest - 2)):
        part = row[start.position : end.position]
        if start.is_product:
            part = [_TIMES, *(part[1:] if part[0].tex == r"\cdot" else part)]
        line = joined(detached(part))
        indent = "" if not start.position else r"\qquad" if start.depth else r"\quad"
        found.append(Line(line.tex, indent, line.width))
    return found


def polynomial_lines(tex: str, first: float, rest: float) -> list[Line] | None:
    """A long polynomial is plain enough for each line to be simply filled. None for anything else."""
    if len(tex) < _LONG or "(" in tex:
        return None
    widths = dict.fromkeys("+-", metrics.OTHER_WIDTH + 2 * metrics.MEDIUM)
    for factor in set(tex.split(" ")) - widths.keys():
        if not factor.isdigit() and not _FACTOR.fullmatch(factor):
            return None
        widths[factor] = 5.0 * len(factor) if factor.isdigit() else measured(factor).width
    if max(widths.values()) > (room := rest - 2 - metrics.QUAD) - widths["+"]:
        return None
    found: list[Line] = []
    pieces, used, left = list[str](), 0.0, first - 2
    for term in tex.replace(" + ", "\n+ ").replace(" - ", "\n- ").split("\n"):
        width = sum(map(widths.__getitem__, factors := term.split(" ")))
        if used + width > left and pieces:
            found.append(Line(" ".join(pieces), r"\quad" if found else "", used))
            pieces, used, left = [], 0.0, room
        if width <= left:
            pieces.append(term)
            used += width
            continue
        for factor in factors:
            if used + widths[factor] > left and pieces:
                found.append(Line(" ".join(pieces), r"\quad" if found else "", used))
                pieces, used, left = [_TIMES.tex], widths["+"], room
            pieces.append(factor)
            used += widths[factor]
    return [*found, Line(" ".join(pieces), r"\quad" if found else "", used)]
