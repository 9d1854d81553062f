"""Laplace transforms of sums of terms c·uᵖ·exp(−ru), which may have a sine or a cosine as a factor."""

from typing import Any, NamedTuple

import sympy as sp
from sympy.simplify.fu import TR8

from .safe import apply, power

_Z = sp.Dummy("z")
_LARGEST_POWER = 200
_FUNCTIONS = (sp.exp, sp.erf, sp.erfc, sp.uppergamma, sp.lowergamma)


class GammaTerm(NamedTuple):
    """A term whose transform is weight/(s + rate)^order."""

    weight: sp.Expr
    order: sp.Expr
    rate: sp.Expr

    def transform(self, s: sp.Expr) -> sp.Expr:
        return self.weight * power(s + self.rate, -self.order)


def multiplied_out(e: Any, u: sp.Symbol) -> list[sp.Expr]:
    """The terms of e, with products and whole powers of sums in u expanded; denominators stay whole."""
    if not e.has(u):
        return [e]
    if e.is_Add:
        total: Any = sp.Add(*(term for arg in e.args for term in multiplied_out(arg, u)))
        return list(sp.Add.make_args(total))
    whole = e.is_Pow and e.base.is_Add and e.exp in range(2, _LARGEST_POWER)
    if not (whole or e.is_Mul):
        return [e]
    terms: Any = [sp.S.One]
    for factor in [e.base] * int(e.exp) if whole else e.args:
        terms = sp.Add.make_args(sp.Add(*(a * b for b in multiplied_out(factor, u) for a in terms)))
    return list(terms)


def gamma_terms(e: sp.Expr, u: sp.Symbol) -> list[GammaTerm] | None:
    """The terms of e, if each is of that kind. `u` must be a positive symbol."""
    weights: dict[tuple[sp.Expr, sp.Expr], sp.Expr] = {}
    for term in multiplied_out(e, u):
        weight, varying = term.as_independent(u, as_Add=False)
        order: sp.Expr = sp.S.One
        rate: sp.Expr = sp.S.Zero
        for factor in sp.Mul.make_args(varying) if varying.has(u) else ():
            base, exponent = factor.as_base_exp()
            slope = sp.diff(exponent, u)
            if not base.has(u) and not slope.has(u):
                weight *= power(base, exponent.xreplace({u: 0}))
                rate -= slope * apply(sp.log, [base])
            elif slope == 0 and not (base / u).has(u):
                weight *= power(base / u, exponent)
                order += exponent
            else:
                return None
        weights[order, rate] = weights.get((order, rate), sp.S.Zero) + weight
    kept = {key: weight for key, weight in weights.items() if weight != 0}
    if any(not order.is_positive for order, _ in kept):
        return None
    return [
        GammaTerm(weight * apply(sp.gamma, [order]), order, rate) for (order, rate), weight in kept.items()
    ]


def waving_transform(e: sp.Expr, u: sp.Symbol, s: sp.Expr) -> sp.Expr | None:
    """That of e, if it is rational, as when sines and cosines multiply terms with whole powers."""
    total: sp.Expr = sp.S.Zero
    for term in multiplied_out(TR8(sp.Add(*multiplied_out(e, u))), u):
        waves = [f for f in sp.Mul.make_args(term) if isinstance(f, sp.sin | sp.cos) and f.has(u)]
        wave: Any = waves[0] if waves else sp.S.One
        square = (wave.args[0].diff(u) if waves else sp.S.Zero) ** 2
        if square.has(u) or (terms := gamma_terms(term / wave, u)) is None:
            return None
        for weight, order, rate in terms:
            if not order.is_Integer:
                return None
            # The wave solves w″ = −square·w, and each factor u is one derivative of the transform.
            top = _Z * wave.xreplace({u: 0}) + wave.diff(u).xreplace({u: 0})
            own = (top / (_Z**2 + square)).diff(_Z, order - 1) * (-1) ** (order - 1) / sp.gamma(order)
            total += weight * sp.factor(own).xreplace({_Z: s + rate})
    return total


def slope_terms(e: sp.Expr, u: sp.Symbol) -> list[GammaTerm] | None:
    """The terms of the derivative of e."""
    if any(f.has(u) and not isinstance(f, _FUNCTIONS) for f in e.atoms(sp.Function)):
        return None
    return gamma_terms(sp.diff(e, u), u)
