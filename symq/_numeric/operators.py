"""The sums, integrals and held numbers that users get in an expression.

Only their values are symq's. SymPy's `N` gives 0 for a series whose first terms are tiny, and
its `lambdify` fails on a limit that is a floor or is infinite.
"""

from typing import Any

import sympy as sp

from .._algebra import safe
from .._algebra.safe import free_symbols
from .implicit import Evaluated
from .rewrites import REWRITES
from .slope import slope


class Sum(Evaluated, sp.Sum):
    def doit(self, **hints: Any) -> sp.Expr:
        # SymPy would run an empty range backwards.
        _, lower, upper = self.limits[-1]
        return sp.S.Zero if (upper - lower).is_negative else super().doit(**hints)

    def _eval_derivative(self, x: sp.Symbol) -> sp.Expr:
        return slope(self, x) if x in free_symbols(*self.args[1:]) else super()._eval_derivative(x)


class Integral(Evaluated, sp.Integral):
    pass


class Held(Evaluated, safe.Held):
    pass


REWRITES[Held] = REWRITES[safe.Held]
