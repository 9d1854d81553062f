"""The node for the smallest root of an equation, and the functions that are evaluated as one."""

from functools import cache
from typing import Any

import sympy as sp

from .._algebra.safe import BRANCHING, substitute
from .._errors import InputError
from .._parse import BINDERS, to_expr
from .context import Context, Kernel, Real
from .implicit import Implicit, bound
from .interval_newton import Search
from .program import Program, Scope, upper_limit
from .rewrites import REWRITES
from .slope import slope

_DEPTH, _MAX_DEPTH = 3, 200  # derivatives that may rule out a root at an end, in general and for a polynomial
_W = sp.Dummy("w", real=True)


class Root(Implicit):
    """What all roots share. The first argument is the function that vanishes there."""

    is_quoted = False

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        """By the implicit function theorem, unless SymPy would then have to choose a branch at the root."""
        function, variable = self.args[:2]
        if any(variable in node.free_symbols for node in function.atoms(*BRANCHING)):
            return slope(self, symbol)
        return substitute(-sp.diff(function, symbol) / sp.diff(function, variable), {variable: self})

    def _set(self, printer: Any, span: str = "") -> str:
        """Its solutions as LaTeX, with a constant that is subtracted moved to the right of the equation."""
        function, variable = self.args[:2]
        terms = sp.Add.make_args(function)
        right = [term for term in terms if variable not in term.free_symbols]
        right = right if len(right) == 1 < len(terms) and right[0].as_coeff_Mul()[0] < 0 else []
        left = sp.Add(*(term for term in terms if term not in right))
        span = span or f"{printer._print(variable)} > 0"
        return rf"\left\{{{span} : {printer._print(left)} = {printer._print(-sp.Add(*right))}\right\}}"


class FirstRoot(Root):
    """The smallest root of an equation with `lower < variable < upper`; by default the smallest positive one.

    Evaluation proves that the root exists and that no smaller one does.

    >>> import sympy, symq
    >>> u = sympy.Symbol("u")
    >>> root = symq.FirstRoot(sympy.Eq(sympy.exp(-u), 1e-40), u)
    >>> print(symq.Formula("u", root).evaluate())
    92.1034037197618
    """

    def __new__(cls, equation: Any, variable: sp.Symbol, lower: Any = 0, upper: Any = sp.oo) -> "FirstRoot":
        if not isinstance(variable, sp.Symbol) or not isinstance(equation, sp.Expr | sp.Equality):
            raise InputError("FirstRoot takes a SymPy expression or Eq, then the Symbol to solve for")
        function = equation.lhs - equation.rhs if isinstance(equation, sp.Equality) else equation
        ends = [sp.oo if end == sp.oo else to_expr(end, sp.Symbol, "a limit") for end in (lower, upper)]
        if ends[0].is_infinite:
            raise InputError("FirstRoot searches upwards from `lower`, which must be finite")
        return super().__new__(cls, *bound(function, variable, real=True), *ends)

    def kernel(self) -> Kernel:
        function, variable = self.args[:2]
        lower, upper = Program(self.args[2]), upper_limit(self.args[3])

        @cache
        def derivative(k: int) -> Program:
            return Program(_differentiate(derivative(k - 1).expr, variable) if k else function, variable)

        derivative(1)  # what cannot be evaluated is refused now
        quotient = function.replace(sp.tan, REWRITES[sp.tan]).replace(sp.cot, REWRITES[sp.cot])
        numerator = cache(lambda: Program(quotient.as_numer_denom()[0], variable))
        depth = _degree(function, variable) if function.is_polynomial(variable) else _DEPTH

        def value(ctx: Context, scope: Scope) -> Real:
            curves = cache(lambda k: (numerator() if k < 0 else derivative(k)).curve(ctx, scope))
            return Search(ctx, curves, depth).first_root(lower.run(ctx, scope), upper(ctx, scope))

        return value

    def _latex(self, printer: Any) -> str:
        variable, lower, upper = map(printer._print, self.args[1:])
        span = f"{variable} > {lower}" if self.args[3] is sp.oo else f"{lower} < {variable} < {upper}"
        return r"\min" + self._set(printer, span)

    def _sympystr(self, printer: Any) -> str:
        shown = self.args[:2] if self.args[2:] == (sp.S.Zero, sp.oo) else self.args
        return f"FirstRoot({', '.join(map(printer._print, shown))})"


def _degree(e: Any, variable: sp.Symbol) -> int:
    """A bound on a polynomial's degree, found without expanding it."""
    if variable not in e.free_symbols or e == variable:
        return int(e == variable)
    degrees = [_degree(arg, variable) for arg in e.args]
    return min(
        _MAX_DEPTH, degrees[0] * int(e.exp) if e.is_Pow else sum(degrees) if e.is_Mul else max(degrees)
    )


def _differentiate(e: Any, variable: sp.Symbol) -> sp.Expr:
    """The derivative between jumps and kinks, which is the only place where it is used."""
    e = e.replace(sp.Abs, lambda x: x * sp.sign(x, evaluate=False))
    steps = {node: sp.Dummy(real=True) for node in e.atoms(sp.floor, sp.ceiling, sp.sign, sp.Heaviside)}
    steps = {node: mask for node, mask in steps.items() if node.free_symbols <= e.free_symbols}
    return e.xreplace(steps).diff(variable).xreplace({mask: node for node, mask in steps.items()})


def _lambert(x: sp.Expr, branch: sp.Expr = sp.S.Zero) -> sp.Expr:
    if branch == 0:
        root: sp.Expr = FirstRoot(_W * sp.exp(_W) - x, _W, -1, sp.Max(x, 0, evaluate=False) + 1)
    elif branch == -1:
        root = -FirstRoot(_W - sp.log(_W) + sp.log(-x), _W, 1)
    else:
        return sp.I
    # The branches meet at an end of the open range.
    return root if x.is_number else sp.Piecewise((-1, sp.Eq(sp.E * x + 1, 0)), (root, True))


def _polynomial_root(polynomial: sp.Expr, index: sp.Expr) -> sp.Expr:
    # The polynomial is irreducible, so no root is an end of an isolating interval.
    poly = sp.Poly(polynomial)
    spans = poly.intervals(eps=sp.Rational(1, 4))
    return FirstRoot(poly.as_expr(_W), _W, *spans[index][0]) if index < len(spans) else sp.I


REWRITES[sp.LambertW], REWRITES[sp.CRootOf] = _lambert, _polynomial_root
BINDERS["root"] = FirstRoot
