"""Printing, as LaTeX and as plain text, in the order that a paper would use."""

from .latex import Latex
from .notation import Notation
from .plain import Plain

__all__ = ["Latex", "Notation", "Plain"]
