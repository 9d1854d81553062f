"""Prints a long polynomial straight from its terms, with no SymPy expression for them."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from .._algebra.partitions import Polynomial


class Monomials(sp.Expr):
    """Stands for the polynomial while it is printed, and for nothing else."""

    is_commutative = True
    polynomial: Polynomial
    unknown: Callable[[int], sp.Expr]

    def __new__(cls, polynomial: Polynomial, unknown: Callable[[int], sp.Expr]) -> "Monomials":
        # The symbols are its arguments, so that they count as the formula's own.
        node = super().__new__(cls, *(unknown(m) for m in range(1, polynomial.terms[0][1][0][0] + 1)))
        node.polynomial, node.unknown = polynomial, unknown
        return node

    def _joined(self, printer: Any, number: Callable[[int], str], times: str, power: str) -> str:
        pairs = {pair for _, monomial in self.polynomial.terms for pair in monomial}
        letters = [printer._print(symbol) for symbol in self.args]
        powers = {(m, n): power.format(letters[m - 1], n) if n > 1 else letters[m - 1] for m, n in pairs}
        pieces = []
        for c, monomial in self.polynomial.terms:
            factors = times.join(map(powers.__getitem__, monomial))
            pieces.append(
                ("- " if c < 0 else "+ ") + (factors if abs(c) == 1 else number(abs(c)) + times + factors)
            )
        return " ".join(pieces).removeprefix("+ ")

    def _sympystr(self, printer: Any) -> str:
        return self._joined(printer, str, "*", "{}**{}")

    def _latex(self, printer: Any) -> str:
        return self._joined(printer, printer.whole, " ", "{}^{{{}}}")
