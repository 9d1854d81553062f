"""The node for the root of an increasing function, on either side of 0."""

from typing import Any

import sympy as sp

from .._algebra.safe import substitute
from .context import Kernel
from .first_root import Root
from .implicit import bound
from .increasing import IncreasingRoot
from .program import Program


class TwoSidedRoot(Root):
    """The function is finite between `lower` and `upper`, and `start` is its value or its limit at 0."""

    def __new__(cls, function: sp.Expr, variable: sp.Symbol, *others: sp.Expr) -> "TwoSidedRoot":
        """The others are `start`, a guess at the root's size, `lower` and `upper`."""
        return super().__new__(cls, *bound(function, variable, real=True), *others)

    def cases(self) -> sp.Expr:
        function, variable, start, guess, lower, upper = self.args
        u = sp.Dummy(variable.name, positive=True)
        above = IncreasingRoot(substitute(function, {variable: u}), u, guess, upper)
        below = IncreasingRoot(-substitute(function, {variable: -u}), u, guess, -lower)
        is_below, is_above = sp.Gt(start, 0, evaluate=False), sp.Lt(start, 0, evaluate=False)
        return sp.Piecewise((above, is_above), (-below, is_below), (0, True), evaluate=False)

    def kernel(self) -> Kernel:
        return Program(self.cases()).run

    def _latex(self, printer: Any) -> str:
        _, variable, _, _, lower, upper = map(printer._print, self.args)
        span = [*([lower] if self.args[4] is not -sp.oo else []), variable]
        span += [upper] if self.args[5] is not sp.oo else []
        return r"\min" + self._set(printer, " < ".join(span))

    def _sympystr(self, printer: Any) -> str:
        return f"Root({', '.join(printer._print(self.args[k]) for k in (0, 1, 4, 5))})"
