"""Sizes in points of Computer Modern at 10 pt, as pdflatex reports them."""

import string

from .text import GREEK

DISPLAY, TEXT, SCRIPT, TINY = range(4)
SCALES = (1, 1, 0.83, 0.75)  # the small fonts are wide for their size
THIN, MEDIUM, THICK, QUAD = 1.67, 2.23, 2.78, 10

_LOWER = "5.3 4.3 4.3 5.2 4.7 6 5.1 5.8 3.4 4.7 5.5 3.2 8.8 6 4.8 5 4.8 4.8 4.7 3.6 5.7 5.2 7.4 5.7 5.3 5.1"
_UPPER = (
    "7.5 8.1 7.9 8.6 8 7.8 7.9 9.1 5.2 6.5 9.2 6.8 10.8 9.1 7.9 7.8 7.9 7.7 6.7 7.2 7.9 8.1 10.8 9.1 8 7.5"
)
_GREEK = (
    "6.4 6.2 5.7 4.8 4.1 4.7 5.1 5.3 5 5.9 3.5 5.8 5.8 6 5.6 4.8 6.1 5.2 5.2 6.1 5.5 5.8 6 6.5 6.3 6.9 6.6 "
    "6.3 8.3 7.8 6.9 6.7 7.5 7.2 7.8 7.2 7.8 7.2"
)
WIDTHS = {
    name: float(width) + 0.05
    for name, width in zip(
        [*string.ascii_letters, *("\\" + letter for letter in GREEK)],
        f"{_LOWER} {_UPPER} {_GREEK}".split(),
        strict=True,
    )
} | {
    **dict.fromkeys([*string.digits, "/", "*"], 5.0),
    **dict.fromkeys([",", ";", ":", ".", "!", "'", "|", "[", "]", r"\cdot"], 2.8),
    **dict.fromkeys("()", 3.9),
    r"\infty": 10.0,
}
OTHER_WIDTH = 7.8  # operators, and anything unlisted
LARGE_OPERATORS = {r"\sum": 14.5, r"\prod": 12.8, r"\int": 10.1}

# From the plain size to \Bigg: the height that each covers, and its command.
DELIMITER_SIZES = ((10.0, ""), (12.0, r"\big"), (18.0, r"\Big"), (24.0, r"\bigg"), (30.0, r"\Bigg"))
_ROUND, _SQUARE, _CURLY = (
    (3.9, 4.6, 6.0, 7.4, 7.95, 8.8),
    (4.5, 4.8, 5.3, 5.9, 6.4, 6.7),
    (5, 5.9, 6.7, 7.5, 8.1, 8.9),
)


def delimiter_width(delimiter: str, size: int) -> float:
    """A size past the last is that of a delimiter built from pieces."""
    return (_ROUND if delimiter in "()" else _CURLY if delimiter in (r"\{", r"\}") else _SQUARE)[size]


_UPRIGHT = {
    "fijl .,:;'!": 3.4,
    "rst()-": 4,
    "cez": 4.5,
    "ago0123456789": 5,
    "bdhknpquvxy": 5.6,
    "mw": 8.4,
    "MW": 10.3,
}
_UPRIGHT_WIDTHS = {character: width for group, width in _UPRIGHT.items() for character in group}


def text_width(text: str) -> float:
    """In the upright font."""
    return sum(_UPRIGHT_WIDTHS.get(character, 7.9) for character in text)
