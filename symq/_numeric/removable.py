"""The node for a closed form that has a value at its removable singularities too."""

from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols, is_singular, substitute
from .context import Kernel
from .implicit import Implicit
from .program import Program


class _Entire(sp.Atom):
    """A function of some symbols. As an atom it is hidden from SymPy's algebra."""

    __slots__ = ("function",)
    function: sp.Tuple  # the expression, and then the symbols

    def __new__(cls, function: sp.Tuple) -> "_Entire":
        atom = super().__new__(cls)
        atom.function = function
        return atom

    def __getnewargs__(self) -> tuple[Any, ...]:
        return (self.function,)

    def _hashable_content(self) -> tuple[Any, ...]:
        return (self.function,)

    def _sympystr(self, printer: Any) -> str:
        return printer._print(self.function)

    def at(self, values: tuple[sp.Expr, ...]) -> sp.Expr:
        expression, *symbols = self.function
        return substitute(expression, dict(zip(symbols, values, strict=True)))


class Removable(Implicit):
    """It prints, expands and simplifies as the closed form. Its values come from an equal, entire function.

    The arguments are the closed form, that function, and what now stands for each of its symbols.
    """

    scopes = {}  # noqa: RUF012
    is_loose = True

    def __new__(cls, closed: sp.Expr, entire: _Entire, *values: sp.Expr) -> Any:
        if is_singular(closed):
            return entire.at(values)
        powers = (p for p in closed.atoms(sp.Pow) if not (p.exp.is_integer and p.exp.is_positive))
        if all(p.base.is_positive or not p.base.free_symbols for p in powers):
            return closed
        return super().__new__(cls, closed, entire, *values)

    @property
    def _entire(self) -> sp.Expr:
        return self.args[1].at(self.args[2:])

    def kernel(self) -> Kernel:
        return Program(self._entire).run

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return removable(self.shown().diff(symbol), self._entire.diff(symbol))

    def shown(self) -> sp.Expr:
        return self.args[0]

    def doit(self, **hints: Any) -> sp.Expr:
        return self.shown().doit(**hints)

    def _eval_expand_basic(self, **hints: Any) -> sp.Expr:
        return self.shown()

    def _eval_nseries(self, *arguments: Any, **options: Any) -> sp.Expr:
        return self.shown()._eval_nseries(*arguments, **options)


def removable(closed: sp.Expr, entire: sp.Expr) -> sp.Expr:
    symbols = sorted(free_symbols(closed, entire), key=sp.default_sort_key)
    return Removable(closed, _Entire(sp.Tuple(entire, *symbols)), *symbols)
