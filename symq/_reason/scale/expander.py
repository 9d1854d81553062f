"""Expands an expression in elementary and special functions, from its leaves up."""

from collections.abc import Iterator
from functools import reduce
from typing import Any, NamedTuple, Self

import sympy as sp

from ..._algebra.safe import BRANCHING, Held, apply, chosen_branch, is_singular, substitute
from ..._algebra.taylor import taylor
from ..._errors import InputError
from ..._numeric.rewrites import rewrite
from .monomials import ONE, NotReal, Outside, Scale, logarithm, written
from .terms import Terms

_WAVES = (sp.sin, sp.cos)
# Far out, or at a singular point, these are the integrals of their derivatives in the last argument.
_INTEGRALS = (sp.erf, sp.erfc, sp.erfi, sp.atan, sp.uppergamma, sp.lowergamma, sp.Ei, sp.expint)
_KEPT = (sp.ceiling, sp.Derivative, sp.Subs, sp.LambertW)  # the evaluator's rewrites of these do not help
_ANALYTIC = (*_WAVES, sp.gamma, sp.polygamma)


class Note(NamedTuple):
    """A part of the expression that took more than arithmetic, for the steps of a derivation."""

    method: str
    part: sp.Expr
    terms: Terms


class Approach(NamedTuple):
    """An expression tends to `point`, which may be infinite, from above if `side` is 1."""

    point: sp.Expr
    side: int

    def path(self, far: sp.Expr) -> sp.Expr:
        return -self.side * far if self.point.is_infinite else self.point + self.side / far

    def far(self, e: sp.Expr) -> sp.Expr:
        return -self.side * e if self.point.is_infinite else self.side / (e - self.point)


class Expander:
    """As `far` grows."""

    def __init__(self, far: sp.Symbol, scale: Scale) -> None:
        self.far, self.scale = far, scale
        self.notes: list[Note] = []
        self._nothing = Terms(scale)
        self._known: dict[sp.Expr, Terms] = {far: Terms(scale, [(logarithm(0), sp.S.One)])}

    def inner(self, length: int = 0, may_suppose: bool = True) -> Self:
        """For a second variable that grows while this one is only large."""
        own, far = self.scale, sp.Dummy("v", positive=True)
        conditions = own.conditions if may_suppose else None
        return type(self)(
            far, Scale(own.domain, length or own.length, own.sample, conditions, (self.far, self.sign))
        )

    def sign(self, e: sp.Expr) -> int:
        return self(e).sign

    def __call__(self, e: Any) -> Terms:
        if e not in self._known:
            if e.has(sp.nan, sp.zoo, sp.I) or e.is_infinite:
                raise NotReal("it has no real value there")
            self._known[e] = self._expanded(e) if self.far in e.free_symbols else self._nothing.constant(e)
        return self._known[e]

    def noted(self, method: str, part: sp.Expr, terms: Terms) -> Terms:
        self.notes.append(Note(method, part, terms))
        return terms

    def _expanded(self, e: Any) -> Terms:
        if e.is_Add:
            parts = list(map(self, e.args))
            rows = (row for part in parts for row in part.rows)
            return Terms(self.scale, rows, self.scale.largest(part.error for part in parts))
        if e.is_Mul:
            return reduce(Terms.__mul__, map(self, e.args))
        if e.is_Pow and self.far not in e.exp.free_symbols:
            return self(e.base) ** (e.exp.args[0] if isinstance(e.exp, Held) else e.exp)
        if e.is_Pow:
            return (self(e.exp) * self(e.base).log()).exp()
        if isinstance(e, sp.exp):
            return self(e.args[0]).exp()
        if isinstance(e, sp.log):
            return self._log(e.args[0])
        if isinstance(e, BRANCHING):
            return self(chosen_branch(e, self.sign))
        return self.special(e)

    def _log(self, e: Any) -> Terms:
        """That of an exponential is found even where the exponential itself is outside the scale."""
        steep, rest = [], []
        for factor in sp.Mul.make_args(e):
            base, exponent = factor.as_base_exp()
            if self.far in exponent.free_symbols:
                steep.append(self(exponent) * self(base).log())
            else:
                rest.append(factor)
        return sum(steep, self(sp.Mul(*rest)).log())

    def approach(self, e: sp.Expr) -> Approach:
        if (terms := self(e)).grows:
            return Approach(terms.sign * sp.oo, -terms.sign)
        _, point, small = terms.split()
        return Approach(point, small.sign)

    def special(self, e: Any) -> Terms:
        if isinstance(e, sp.sinh | sp.factorial | sp.binomial | sp.FallingFactorial):
            return self(_in_exp_and_gamma(e))
        if isinstance(e, sp.loggamma) and self(e.args[0]).grows and self.sign(e.args[0]) > 0:
            return self._log_gamma(e.args[0], 0)
        if not isinstance(e, _KEPT) and (simpler := rewrite(e)) is not None:
            return self(simpler)
        moving = [arg for arg in e.args if self.far in arg.free_symbols]
        is_known = isinstance(e, (*_ANALYTIC, *_INTEGRALS, sp.floor, sp.ceiling)) and len(moving) == 1
        if not is_known or (isinstance(e, _INTEGRALS) and moving[0] != e.args[-1]):
            raise Outside(f"no expansion is known for {type(e).__name__}")
        (z,), t = moving, sp.Dummy("t", real=True)
        function = apply(e.func, [t if arg == z else arg for arg in e.args])
        if self(z).grows:
            if isinstance(e, sp.gamma) and self.sign(z) > 0:
                return self.noted("Stirling's series", e, self._log_gamma(z, 0).exp())
            if isinstance(e, sp.polygamma) and e.args[0].is_Integer and self.sign(z) > 0:
                return self._log_gamma(z, int(e.args[0]) + 1)
            if not isinstance(e, _INTEGRALS):
                raise Outside(
                    f"{type(e).__name__} keeps oscillating or jumping there, or has no known series"
                )
        else:
            _, point, small = self(z).split()
            if isinstance(e, sp.floor | sp.ceiling):
                if not isinstance(point, sp.Rational):
                    raise Outside(f"it is not known where {type(e).__name__} jumps")
                return self(e.func(point + sp.Rational(small.sign, 2 * point.q) * point.is_Integer))
            if isinstance(e, sp.gamma) and point.is_nonpositive and point.is_integer:
                return self(sp.gamma(z + 1) / z)
            if point != 0 or not isinstance(e, sp.uppergamma | sp.lowergamma | sp.Ei | sp.expint):
                return small.put_into(_taylor(function, t, point, self.scale.length).__getitem__)
        approach = self.approach(z)
        terms, _ = self.primitive(function.diff(t), t, approach, z)
        if is_singular(end := _at_the_end(function, t, approach.point)):
            return self.noted("integration by parts", e, terms + Terms(self.scale, [], ONE))
        return self.noted("integration by parts", e, terms + terms.constant(end))

    def primitive(self, f: sp.Expr, t: sp.Symbol, approach: Approach, at: sp.Expr) -> tuple[Terms, Terms]:
        """The antiderivative of f that has no constant term near the point: at `at`, and in its own scale."""
        path = approach.path((inner := self.inner()).far)
        own = inner(substitute(f, {t: path}) * path.diff(inner.far)).primitive()
        return sum(self.at(own, approach.far(at)), self._nothing), own

    def at(self, terms: Terms, variable: sp.Expr) -> Iterator[Terms]:
        """The parts of a series in another variable, for that value of it."""
        far = sp.Dummy(positive=True)
        yield from (self(substitute(written(m, far), {far: variable})).scaled(c) for m, c in terms.rows)
        if terms.error is not None:
            yield Terms(self.scale, [], self(substitute(written(terms.error, far), {far: variable})).size)

    def _log_gamma(self, z: sp.Expr, order: int) -> Terms:
        """That derivative of it, by the Euler–Maclaurin formula for the sum of log k."""
        t = sp.Dummy(positive=True)
        main = ((t - sp.S.Half) * sp.log(t) - t + self.scale.log(2 * sp.pi) / 2).diff(t, order)
        rest = self(1 / z).put_into(lambda k: k and sp.bernoulli(k + 1) * sp.ff(-k, order) / (k * (k + 1)))
        return self(substitute(main, {t: z})) + rest * self(z**-order)


def _in_exp_and_gamma(e: Any) -> sp.Expr:
    if isinstance(e, sp.sinh):
        return (sp.exp(e.args[0]) - sp.exp(-e.args[0])) / 2
    n, *k = e.args
    below = [n - k[0] + 1, *([k[0] + 1] if isinstance(e, sp.binomial) else [])] if k else []
    return sp.gamma(n + 1) / sp.Mul(*map(sp.gamma, below))


def _taylor(function: sp.Expr, t: sp.Symbol, point: sp.Expr, order: int) -> list[sp.Expr]:
    try:
        # A root or an integral may have an infinite limit in it, which would pass for a pole.
        centre = sp.Dummy(real=True) if point.has(sp.oo) else point
        return [
            substitute(c, {centre: point} if centre != point else {})
            for c in taylor(substitute(function, {t: centre + t}), t, order)
        ]
    except InputError:
        raise Outside(f"{type(function).__name__} has a singular point there") from None


def _at_the_end(function: Any, t: sp.Symbol, point: sp.Expr) -> sp.Expr:
    """The constant in its expansion, or nan if that is not known."""
    order = function.args[0]
    if isinstance(function, sp.uppergamma | sp.lowergamma):
        # By analytic continuation this holds for a negative order too.
        return sp.gamma(order) if isinstance(function, sp.uppergamma) == (point == 0) else sp.S.Zero
    if point == 0:
        return sp.EulerGamma if isinstance(function, sp.Ei) else sp.nan
    return function.subs(t, point)
