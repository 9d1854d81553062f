"""Expression nodes for quantities that are defined implicitly."""

from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols, substitute, unused_name
from .._errors import InputError, SymqError
from .._parse import to_expr

# One index for all bound variables, so that equal roots compare equal.
_BOUND = 1


class FirstRoot(sp.Expr):
    """The smallest root of an equation with `lower < variable < upper`; by default the smallest positive one.

    Evaluation proves that the root exists and that no smaller one does.

    >>> import sympy, symq
    >>> u = sympy.Symbol("u")
    >>> root = symq.FirstRoot(sympy.Eq(sympy.exp(-u), 1e-40), u)
    >>> print(symq.Formula("u", root).evaluate())
    92.1034037197618
    """

    is_commutative = True
    is_real = True

    def __new__(cls, equation: Any, variable: sp.Symbol, lower: Any = 0, upper: Any = sp.oo) -> "FirstRoot":
        if not isinstance(variable, sp.Symbol) or not isinstance(equation, sp.Expr | sp.Equality):
            raise InputError("FirstRoot takes a SymPy expression or Eq, then the Symbol to solve for")
        function = equation.lhs - equation.rhs if isinstance(equation, sp.Equality) else equation
        # The name must not be that of a free symbol, or the printed equation would mean another root.
        name = unused_name(variable.name, {s.name for s in free_symbols(function) - {variable}}, "1")
        bound = sp.Dummy(name, dummy_index=_BOUND, real=True)
        if variable != bound:
            function = substitute(function, {variable: bound})
        ends = [sp.oo if end == sp.oo else to_expr(end, sp.Symbol, "a limit") for end in (lower, upper)]
        if ends[0].is_infinite:
            raise InputError("FirstRoot searches upwards from `lower`, which must be finite")
        return super().__new__(cls, function, bound, *ends)

    @property
    def free_symbols(self) -> set[sp.Basic]:
        function, variable, lower, upper = self.args
        return (function.free_symbols - {variable}) | lower.free_symbols | upper.free_symbols

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        function, variable = self.args[:2]
        return substitute(-sp.diff(function, symbol) / sp.diff(function, variable), {variable: self})

    def _eval_evalf(self, prec: int) -> sp.Expr | None:
        # The compiler imports this module.
        from .context import LOCK, Failure
        from .driver import certify
        from .program import Program

        if self.free_symbols:
            return None
        try:
            with LOCK:
                return sp.Float(certify(Program(self), {}, prec // 3 + 1).value, precision=prec)
        except (Failure, SymqError):
            return None

    def _latex(self, printer: Any) -> str:
        function, variable, lower, upper = map(printer._print, self.args)
        span = f"{variable} > {lower}" if self.args[3] is sp.oo else f"{lower} < {variable} < {upper}"
        return rf"\min\left\{{{span} : {function} = 0\right\}}"

    def _sympystr(self, printer: Any) -> str:
        shown = self.args[:2] if self.args[2:] == (sp.S.Zero, sp.oo) else self.args
        return f"FirstRoot({', '.join(map(printer._print, shown))})"
