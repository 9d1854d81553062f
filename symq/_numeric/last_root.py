"""The node for the largest root of an equation."""

from typing import Any

import sympy as sp

from .._algebra.safe import substitute
from .context import Kernel
from .first_root import FirstRoot, Root
from .implicit import bound
from .program import Program


class LastRoot(Root):
    """The largest positive root of a function that is known to have none from `upper` on."""

    def __new__(cls, function: sp.Expr, variable: sp.Symbol, upper: sp.Expr) -> "LastRoot":
        return super().__new__(cls, *bound(function, variable, positive=True), upper)

    def kernel(self) -> Kernel:
        (function, variable, upper), w = self.args, sp.Dummy("w", real=True)
        return Program(1 / FirstRoot(substitute(function, {variable: 1 / w}), w, 1 / upper)).run

    def _latex(self, printer: Any) -> str:
        return r"\max" + self._set(printer)

    def _sympystr(self, printer: Any) -> str:
        return f"LastRoot({', '.join(map(printer._print, self.args[:2]))})"
