"""The base of the nodes for an exact tail probability."""

from functools import lru_cache
from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols, substitute, unused_name
from .._numeric.context import Context, Kernel, Real
from .._numeric.implicit import Implicit
from .._numeric.points import pins
from .._numeric.program import Scope
from .._numeric.slope import slope


@lru_cache(maxsize=256)  # along a curve, most arguments stay the same
def _pinned(e: sp.Expr, *values: tuple[sp.Symbol, sp.Expr]) -> sp.Expr:
    return substitute(e, dict(values))


class Exact(Implicit):
    is_estimated = True
    is_quoted = False

    def solved(self, ctx: Context) -> Real:
        """For a node that has no free symbol."""
        raise NotImplementedError

    def kernel(self) -> Kernel:
        symbols = free_symbols(self)
        parts = [(arg, free_symbols(arg) & symbols) for arg in self.args]

        def value(ctx: Context, scope: Scope) -> Real:
            ctx.refuse_survey()
            values = pins(symbols, ctx, scope)
            args = (_pinned(arg, *((s, values[s]) for s in own)) if own else arg for arg, own in parts)
            node: Any = sp.Expr.__new__(type(self), *args)
            return node.solved(ctx)

        return value

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        return slope(self, symbol)


class Inverted(Exact):
    """It is found by inverting its Laplace transform, and prints so."""

    def inverse(self, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """s times the transform, and the level."""
        raise NotImplementedError

    def _shown(self, printer: Any) -> tuple[str, ...]:
        s = sp.Symbol(unused_name("s", {symbol.name for symbol in free_symbols(self)}, "1"))
        transform, level = self.inverse(s)
        return tuple(map(printer._print, (transform, s, level)))

    def _latex(self, printer: Any) -> str:
        transform, s, level = self._shown(printer)
        transform = rf"\frac{{1}}{{{s}}} \left({transform}\right)"
        return rf"\mathcal{{L}}^{{-1}}_{{{s}}}\left[{transform}\right]\left({level}\right)"

    def _sympystr(self, printer: Any) -> str:
        transform, s, level = self._shown(printer)
        return f"InverseLaplaceTransform(({transform})/{s}, {s}, {level})"
