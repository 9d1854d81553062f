"""The poles of the transform of a geometric sum, where that is rational."""

from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from .._algebra.field import Field
from .._algebra.safe import power
from .._algebra.series import as_polynomial
from .._formula import Draft
from .._numeric import ResidueSum
from .._numeric.data import DataMoment
from ..laws._base import Distribution

_S = sp.Dummy("s", real=True)
_WRITTEN_OUT, _LARGEST_DEGREE = 12, 40
_MOST_SYMBOLS = 8  # with more, a polynomial may have thousands of terms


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


class Rational(NamedTuple):
    """E exp(−sX) is top/bottom, in lowest terms. `masks` stand for constants such as √2 or an integral."""

    top: sp.Expr
    bottom: sp.Expr
    masks: dict[sp.Expr, sp.Expr]

    def tail_transform(self, ratio: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The numerator and the denominator."""
        return ratio * sp.cancel((self.bottom - self.top) / _S), self.bottom - ratio * self.top


@lru_cache(maxsize=16)
def _rational(law: Distribution) -> Rational | None:
    phi = law.closed_transform(_S)
    if phi is None or not phi.is_rational_function(_S) or phi.has(DataMoment):
        return None
    degree = sum(abs(p.exp) for p in phi.atoms(sp.Pow) if p.base.has(_S) and p.base != _S)
    if degree > (_WRITTEN_OUT if len(law.names) > _MOST_SYMBOLS else _LARGEST_DEGREE):
        return None
    opaque: Any = (e for e in phi.atoms(sp.Pow, sp.Function, sp.Integral) if not e.has(_S))
    masks = {e: sp.Dummy(positive=True) for e in opaque if not (e.is_Pow and e.exp.is_Integer)}
    field = Field([phi.xreplace(masks)])
    top, bottom = sp.fraction(sp.cancel(field.expression(field.elements()[0])))
    back: Any = {mask: e for e, mask in masks.items()}
    if sp.expand((bottom - top).xreplace({_S: 0})) != 0:
        return None  # as when the weights of a mixture are symbols that only a condition ties together
    return Rational(top, bottom, back)


def over_the_roots(
    model: Draft, law: Distribution, ratio: sp.Expr, slope: sp.Expr, x: sp.Expr
) -> sp.Expr | None:
    """The tail plus `slope` times its derivative, as a sum of residues. None unless the law is rational."""
    if (phi := _rational(law)) is None:
        return None
    s, polynomials = model.variable("s", real=True), []
    top, bottom = phi.tail_transform(ratio)
    for name, e in (("N", top), ("D", bottom)):
        coefficients = (_factored(c).xreplace(phi.masks) for c in sp.Poly(e, _S).all_coeffs()[::-1])
        polynomials.append(
            model.function(f"{name}(#1)", rf"{name}\left(#1\right)", s, as_polynomial(coefficients, s))(s)
        )
    return ResidueSum(polynomials[0] * (1 + slope * s), s, polynomials[1], x)


def poles(law: Distribution, ratio: sp.Expr, slope: sp.Expr = sp.S.Zero) -> list[Pole] | None:
    """The roots of ratio·E exp(−sX) = 1 on or above the real axis, if they can be written down.

    The dominant one is first. The residues are those of the tail plus `slope` times its derivative.
    """
    if (phi := _rational(law)) is None or (found := _masked_poles(phi, ratio)) is None:
        return None
    found = [pole._replace(residue=pole.residue * (1 + slope * _S)) for pole in found]
    return [Pole(*(part.xreplace(phi.masks) for part in pole)) for pole in found]


def _masked_poles(phi: Rational, ratio: sp.Expr) -> list[Pole] | None:
    (top, bottom, _), (numerator, polynomial) = phi, phi.tail_transform(ratio)
    if (denominator := sp.Poly(polynomial, _S)).degree() > _WRITTEN_OUT:
        return None
    residue = numerator / denominator.diff().as_expr()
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
