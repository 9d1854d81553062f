"""The poles of the transform of a geometric sum, where they can be written down."""

from typing import Any, NamedTuple

import sympy as sp

from .._algebra.safe import power
from ..laws._base import Distribution

_S = sp.Dummy("s", real=True)
_LARGEST_DEGREE = 12


def _factored(e: sp.Expr) -> sp.Expr:
    """With 1 − ρ, where SymPy would write −(ρ − 1)."""
    constant, rest = sp.factor(e).as_coeff_Mul()
    factors = []
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(rest)):
        flip = base.is_Add and exponent.is_Integer and base.as_coeff_Add()[0].is_negative
        constant *= (-1) ** exponent if flip else 1
        factors.append((-base if flip else base) ** exponent)
    product = sp.Mul(*factors)
    return (
        sp.Mul(constant, product, evaluate=False) if product.is_Add and constant != 1 else constant * product
    )


class Pole(NamedTuple):
    """At −rate + i·frequency, with the residue of the tail's transform as a function of `_S`."""

    rate: sp.Expr
    frequency: sp.Expr
    residue: sp.Expr

    def term(self, rate: sp.Expr, frequency: sp.Expr, x: sp.Expr) -> sp.Expr:
        """Its part of the tail, with that of its conjugate. `rate` and `frequency` may be abbreviations."""
        if self.frequency == 0:
            return _factored(self.residue.xreplace({_S: -rate})) * sp.exp(-(rate * x))
        a, b = sp.Dummy(positive=True), sp.Dummy(positive=True)
        top, bottom = (side.xreplace({_S: -a + sp.I * b}) for side in sp.fraction(self.residue))
        conjugate = bottom.xreplace({sp.I: -sp.I})
        product, size = sp.expand(top * conjugate), sp.factor(sp.expand(bottom * conjugate))
        real, imaginary = (_factored(product.coeff(sp.I, k)) for k in (0, 1))
        wave = real * sp.cos(b * x) - imaginary * sp.sin(b * x)
        return (2 * sp.factor_terms(wave) / size * sp.exp(-a * x)).xreplace({a: rate, b: frequency})


def poles(law: Distribution, ratio: sp.Expr) -> list[Pole] | None:
    """The roots of ratio·E exp(−sX) = 1 on or above the real axis, the dominant one first."""
    phi = law.closed_transform(_S)
    if phi is None or not phi.is_rational_function(_S):
        return None
    if sum(abs(p.exp) for p in phi.atoms(sp.Pow) if p.base.has(_S)) > _LARGEST_DEGREE:
        return None
    # Constants such as √2 or an integral are unknowns to the polynomial algebra.
    opaque: Any = (e for e in phi.atoms(sp.Pow, sp.Function, sp.Integral) if not e.has(_S))
    masks = {e: sp.Dummy(positive=True) for e in opaque if not (e.is_Pow and e.exp.is_Integer)}
    found = _masked_poles(phi.xreplace(masks), ratio)
    back = {mask: e for e, mask in masks.items()}
    return found and [Pole(*(part.xreplace(back) for part in pole)) for pole in found]


def _masked_poles(phi: sp.Expr, ratio: sp.Expr) -> list[Pole] | None:
    top, bottom = sp.fraction(sp.cancel(phi))
    if not sp.expand((bottom - top).xreplace({_S: 0})).is_zero:
        return None  # as when the weights of a mixture are symbols that only a condition ties together
    denominator = sp.Poly(bottom - ratio * top, _S)
    residue = sp.cancel(ratio * (bottom - top) / _S) / denominator.diff().as_expr()
    leading, *rest = denominator.all_coeffs()
    if len(rest) == 1:
        return [Pole(_factored(rest[0] / leading), sp.S.Zero, residue)]
    if not top.has(_S) and len(factors := [f for f in sp.factor_list(bottom)[1] if f[0].has(_S)]) == 1:
        linear, k = factors[0]
        if sp.degree(linear, _S) == 1:
            return _on_a_circle(linear.xreplace({_S: 0}) / linear.diff(_S), k, ratio)
    if len(rest) != 2:
        return None
    # The dominant root is real and simple, so the other is real too.
    half = _factored(rest[0] / leading / 2)
    root = power(sp.factor(half**2 - rest[1] / leading), sp.S.Half)
    return [Pole(half + sign * root, sp.S.Zero, residue) for sign in (-1, 1)]


def _on_a_circle(rate: sp.Expr, k: int, ratio: sp.Expr) -> list[Pole]:
    """For φ = (rate/(rate + s))ᵏ. At a root, ratio·φ′ is the derivative of log φ."""
    residue = sp.factor((1 - ratio) / (_S * sp.diff(-k * sp.log(rate + _S), _S)))
    radius, angles = power(ratio, sp.Rational(1, k)), (2 * sp.pi * j / k for j in range(k // 2 + 1))
    return [Pole(rate * (1 - radius * sp.cos(a)), rate * radius * sp.sin(a), residue) for a in angles]
