"""Finds the shortest form of an expression in radicals of positive symbols."""

from collections.abc import Iterable, Mapping
from math import lcm
from typing import Any

import sympy as sp

from .field import Field
from .safe import free_symbols


def is_radical(e: sp.Basic) -> bool:
    return not e.atoms(sp.Function) and all(p.exp.is_Rational for p in e.atoms(sp.Pow))


def tidy(e: sp.Expr, inside: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """Factored or expanded, whichever is shorter, with each factor positive at the point `inside`."""
    # Roots of the symbols are the true unknowns: μa − 2√(λμa) + λ factors only in them.
    degree = lcm(*(p.exp.q for p in e.atoms(sp.Pow)))
    roots = {s: sp.Dummy(s.name, positive=True) for s in sorted(free_symbols(e), key=str)}
    back = {root: s ** sp.Rational(1, degree) for s, root in roots.items()}
    field = Field([e.xreplace({s: root**degree for s, root in roots.items()})])
    rational = field.expression(field.elements()[0])
    factors = (base.xreplace(back) ** k for base, k in (f.as_base_exp() for f in sp.Mul.make_args(rational)))
    return min((_signed(factors, inside), sp.expand(rational).xreplace(back)), key=length)


def with_positive_factors(product: sp.Expr, inside: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """With each sum among the factors written so that it is positive at that point."""
    return _signed(sp.Mul.make_args(product), inside)


def _signed(factors: Iterable[Any], inside: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    sign, kept = 1, []
    for base, exponent in (factor.as_base_exp() for factor in factors):
        if base.is_Add and exponent.is_Integer and base.xreplace(inside).is_negative:
            sign, base = sign * (-1) ** exponent, -base
        kept.append(base**exponent)
    return sp.Mul(sign, *kept)


def length(e: sp.Expr) -> int:
    """Roughly the symbols and signs on the page."""
    nodes = list(sp.preorder_traversal(e))
    return sum(node.is_Symbol or node.is_NumberSymbol for node in nodes) + sum(
        len(node.args) - 1 for node in nodes if node.is_Add
    )


def oriented(product: sp.Expr, variable: sp.Symbol) -> sp.Expr:
    """With each sum among the factors written so that it is positive where the variable is small."""
    sign, factors = 1, []
    for factor in sp.Mul.make_args(product):
        base, exponent = factor.as_base_exp()
        if base.is_Add and exponent.is_Integer and base.has(variable):
            point = {s: sp.Rational(1, 1000) if s == variable else sp.S.One for s in free_symbols(base)}
            if base.xreplace(point).is_negative:
                sign, factor = sign * (-1) ** exponent, (-base) ** exponent
        factors.append(factor)
    return sp.Mul(sign, *factors)
