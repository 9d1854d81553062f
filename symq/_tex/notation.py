"""A named quantity, such as the left side of a formula."""

from typing import Any

import sympy as sp
from sympy.core.symbol import Str


class Notation(sp.Expr):
    """Prints by two templates of our own, in which #1, #2, … stand for the arguments."""

    is_commutative = True

    def __new__(cls, plain: str | Str, latex: str | Str, *arguments: sp.Expr) -> "Notation":
        return super().__new__(cls, Str(str(plain)), Str(str(latex)), *arguments)

    def _filled(self, template: sp.Basic, printer: Any) -> str:
        head, *pieces = str(template).split("#")
        return head + "".join(printer._print(self.args[int(piece[0]) + 1]) + piece[1:] for piece in pieces)

    def _sympystr(self, printer: Any) -> str:
        return self._filled(self.args[0], printer)

    def _latex(self, printer: Any) -> str:
        return self._filled(self.args[1], printer)
