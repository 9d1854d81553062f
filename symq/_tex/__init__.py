"""Printing, as LaTeX and as plain text, in the order that a paper would use."""

from .latex import Latex
from .monomials import Monomials
from .notation import (
    Continued,
    Named,
    Notation,
    Standard,
    Typed,
    Written,
    indicator,
    legend,
    normal,
    primed,
    printed_names,
    unnamed,
)
from .plain import Plain

__all__ = [
    "Continued",
    "Latex",
    "Monomials",
    "Named",
    "Notation",
    "Plain",
    "Standard",
    "Typed",
    "Written",
    "indicator",
    "legend",
    "normal",
    "primed",
    "printed_names",
    "unnamed",
]
