"""The base of the nodes for the tail of a sum of a fixed number of copies."""

from typing import Any

import sympy as sp

from ..inverted import Inverted


class FixedTail(Inverted):
    """The arguments start with a function, its variable, the count and the level."""

    def transform(self, s: sp.Symbol) -> sp.Expr:
        """E exp(−s·S)."""
        raise NotImplementedError

    def inverse(self, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        return self.transform(s), self.args[3]

    def _latex(self, printer: Any) -> str:
        text = "1 - " + super()._latex(printer)
        return rf"\left({text}\right)" if printer._print_level > 1 else text

    def _sympystr(self, printer: Any) -> str:
        text = "1 - " + super()._sympystr(printer)
        return f"({text})" if printer._print_level > 1 else text
