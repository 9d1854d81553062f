"""Expression nodes for quantities that are defined implicitly."""

from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols, power, substitute, unused_name
from .._errors import InputError, SymqError
from .._parse import to_expr

# One index for all bound variables, so that equal roots compare equal.
_BOUND = 1


def _bound(
    function: sp.Expr, variable: sp.Symbol, *others: sp.Expr, **signs: bool
) -> tuple[sp.Expr, sp.Symbol]:
    """The function in a bound variable, whose name is that of no free symbol."""
    name = unused_name(variable.name, {s.name for s in free_symbols(function, *others) - {variable}}, "1")
    bound = sp.Dummy(name, dummy_index=_BOUND, **signs)
    return (function if variable == bound else substitute(function, {variable: bound})), bound


def _integral(body: sp.Expr, *limits: sp.Expr) -> sp.Expr:
    """For printing. SymPy's constructor would merge the cases of an inner integral with those of this one."""
    integral: Any = sp.Expr.__new__(sp.Integral, body, sp.Tuple(*limits))
    integral.is_commutative = True
    return integral


class _Implicit(sp.Expr):
    """The first arguments are a function and its bound variable."""

    is_commutative = True
    is_real = True
    args: Any

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return set().union(*(arg.free_symbols for arg in self.args)) - {self.args[1]}

    def _equation(self, printer: Any) -> str:
        """function = 0, with a constant that is subtracted moved to the right."""
        terms = sp.Add.make_args(self.args[0])
        right = [term for term in terms if self.args[1] not in term.free_symbols]
        right = right if len(right) == 1 < len(terms) and right[0].as_coeff_Mul()[0] < 0 else []
        left = sp.Add(*(term for term in terms if term not in right))
        return f"{printer._print(left)} = {printer._print(-sp.Add(*right))}"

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


class FirstRoot(_Implicit):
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
        function, bound = _bound(function, variable, real=True)
        ends = [sp.oo if end == sp.oo else to_expr(end, sp.Symbol, "a limit") for end in (lower, upper)]
        if ends[0].is_infinite:
            raise InputError("FirstRoot searches upwards from `lower`, which must be finite")
        return super().__new__(cls, function, bound, *ends)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        function, variable = self.args[:2]
        return substitute(-sp.diff(function, symbol) / sp.diff(function, variable), {variable: self})

    def _latex(self, printer: Any) -> str:
        variable, lower, upper = map(printer._print, self.args[1:])
        span = f"{variable} > {lower}" if self.args[3] is sp.oo else f"{lower} < {variable} < {upper}"
        return rf"\min\left\{{{span} : {self._equation(printer)}\right\}}"

    def _sympystr(self, printer: Any) -> str:
        shown = self.args[:2] if self.args[2:] == (sp.S.Zero, sp.oo) else self.args
        return f"FirstRoot({', '.join(map(printer._print, shown))})"


class LastRoot(_Implicit):
    """The largest positive root of a function that is known to have none from `upper` on."""

    def __new__(cls, function: sp.Expr, variable: sp.Symbol, upper: sp.Expr) -> "LastRoot":
        return super().__new__(cls, *_bound(function, variable, positive=True), upper)

    def _latex(self, printer: Any) -> str:
        return rf"\max\left\{{{printer._print(self.args[1])} > 0 : {self._equation(printer)}\right\}}"

    def _sympystr(self, printer: Any) -> str:
        return f"LastRoot({', '.join(map(printer._print, self.args[:2]))})"


class IncreasingRoot(_Implicit):
    """The root of a function that rises from a negative value at 0, and is finite below `upper`."""

    def __new__(
        cls, function: sp.Expr, variable: sp.Symbol, guess: sp.Expr, upper: sp.Expr
    ) -> "IncreasingRoot":
        return super().__new__(cls, *_bound(function, variable, positive=True), guess, upper)

    _eval_derivative = FirstRoot._eval_derivative

    def _latex(self, printer: Any) -> str:
        return rf"\min\left\{{{printer._print(self.args[1])} > 0 : {self._equation(printer)}\right\}}"

    def _sympystr(self, printer: Any) -> str:
        return f"FirstRoot({', '.join(map(printer._print, self.args[:2]))})"


class TailIntegral(_Implicit):
    """The integral of a tail from `lower` to ∞. Unlike an `Integral`, it may stand in a root or a sum."""

    is_nonnegative = True

    def __new__(cls, tail: sp.Expr, variable: sp.Symbol, lower: sp.Expr) -> "TailIntegral":
        return super().__new__(cls, *_bound(tail, variable, lower, positive=True), lower)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        tail, variable, lower = self.args
        if symbol in tail.free_symbols:
            return None
        return -substitute(tail, {variable: lower}) * sp.diff(lower, symbol)

    def _sympystr(self, printer: Any) -> str:
        return printer._print(_integral(self.args[0], *self.args[1:], sp.oo))

    def _latex(self, printer: Any) -> str:
        return self._sympystr(printer)


class WeightedTail(_Implicit):
    """The integral of a tail times a smooth weight. Unlike an `Integral`, it is quick inside a root."""

    def __new__(
        cls, tail: sp.Expr, variable: sp.Symbol, weight: sp.Expr, lower: sp.Expr, upper: sp.Expr
    ) -> "WeightedTail":
        tail, bound = _bound(tail, variable, weight, lower, upper, positive=True)
        return super().__new__(cls, tail, bound, substitute(weight, {variable: bound}), lower, upper)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        tail, variable, weight, *limits = self.args
        if symbol in free_symbols(tail, *limits):
            return None
        return self.func(tail, variable, sp.diff(weight, symbol), *limits)

    def _sympystr(self, printer: Any) -> str:
        tail, variable, weight, *limits = self.args
        return printer._print(_integral(sp.Mul(weight, tail), variable, *limits))

    def _latex(self, printer: Any) -> str:
        return self._sympystr(printer)


class _Inverted(_Implicit):
    """A tail probability, which prints as an inverse Laplace transform."""

    def _inverse(self, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        """s times the transform, and the level."""
        raise NotImplementedError

    def _shown(self, printer: Any) -> tuple[str, ...]:
        s = sp.Symbol(unused_name("s", {symbol.name for symbol in free_symbols(self)}, "1"))
        transform, level = self._inverse(s)
        return tuple(map(printer._print, (transform, s, level)))

    def _latex(self, printer: Any) -> str:
        transform, s, level = self._shown(printer)
        transform = rf"\frac{{1}}{{{s}}} \left({transform}\right)"
        return rf"\mathcal{{L}}^{{-1}}_{{{s}}}\left[{transform}\right]\left({level}\right)"

    def _sympystr(self, printer: Any) -> str:
        transform, s, level = self._shown(printer)
        return f"InverseLaplaceTransform(({transform})/{s}, {s}, {level})"


class GeometricTail(_Inverted):
    """P(X₁ + … + X_N > level), with P(N = n) = (1 − ratio)·ratioⁿ, as an inverse Laplace transform.

    X has the given tail, or if `mean` is not 0, the density tail/mean.
    """

    def __new__(
        cls, tail: sp.Expr, variable: sp.Symbol, mean: sp.Expr, ratio: sp.Expr, level: sp.Expr
    ) -> "GeometricTail":
        return super().__new__(cls, *_bound(tail, variable, positive=True), mean, ratio, level)

    def _inverse(self, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        tail, u, mean, ratio, level = self.args
        integral = _integral(sp.exp(-s * u) * tail, u, sp.S.Zero, sp.oo)
        phi = 1 - s * integral if mean == 0 else integral / mean
        return 1 - (1 - ratio) / (1 - ratio * phi), level


class WorkTail(_Inverted):
    """P(A > level), as an inverse Laplace transform. `exponent` is log E exp(θA), in the bound variable θ.

    A is the time spent in [0, horizon] by intervals that start at a constant `rate` all along the line.
    Their length has the given tail in the bound variable y, and `beyond` is its integral past the horizon.
    `count` is the mean number that spend some time there.
    """

    def __new__(
        cls,
        exponent: sp.Expr,
        theta: sp.Symbol,
        tail: sp.Expr,
        y: sp.Symbol,
        rate: sp.Expr,
        horizon: sp.Expr,
        beyond: sp.Expr,
        count: sp.Expr,
        level: sp.Expr,
    ) -> "WorkTail":
        bound = *_bound(exponent, theta, real=True), *_bound(tail, y, positive=True)
        return super().__new__(cls, *bound, rate, horizon, beyond, count, level)

    @property
    def free_symbols(self) -> set[sp.Basic]:
        return super().free_symbols - {self.args[3]}

    def _inverse(self, s: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
        return 1 - sp.exp(substitute(self.args[0], {self.args[1]: -s})), self.args[-1]


class PartialGamma(sp.Expr):
    """The integral of u^(order − 1)·exp(−rate·u) over [0, end], which is entire in the rate."""

    is_commutative = True
    is_positive = True
    args: Any

    def __new__(cls, order: sp.Expr, rate: sp.Expr, end: sp.Expr) -> Any:
        if rate == 0:
            return power(end, order) / order
        if order in range(1, 5) and rate.is_positive and rate.free_symbols | end.free_symbols:
            return sp.lowergamma(order, rate * end) * power(rate, -order)
        return super().__new__(cls, order, rate, end)

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr | None:
        order, rate, end = self.args
        if order.has(symbol):
            return None
        edge = power(end, order - 1) * sp.exp(-rate * end)
        return edge * end.diff(symbol) - self.func(order + 1, rate, end) * rate.diff(symbol)

    _eval_evalf = _Implicit._eval_evalf

    def _sympystr(self, printer: Any) -> str:
        order, rate, end = self.args
        u = sp.Symbol(unused_name("u", {s.name for s in self.atoms(sp.Symbol)}, "1"), positive=True)
        return printer._print(sp.Integral(u ** (order - 1) * sp.exp(-rate * u), (u, 0, end)))

    def _latex(self, printer: Any) -> str:
        return self._sympystr(printer)
