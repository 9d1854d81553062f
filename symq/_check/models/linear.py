"""Proves a step about means by a normal form, in which each mean is of one product of variables."""

from typing import Any

import sympy as sp

from ..._reason import normal
from ..._reason.domain import Domain
from ..reading.nodes import Covariance, Event, Mean
from .cast import Cast, is_random

_MAX_TERMS = 200


def is_proved(left: sp.Expr, right: sp.Expr, cast: Cast) -> bool:
    """By linearity, the definition of a conditional mean, and the independence of single variables."""
    means: dict[sp.Expr, sp.Symbol] = {}

    def mean(product: sp.Expr) -> sp.Expr:
        factors = [
            f.base if isinstance(f, sp.Pow) and isinstance(f.base, Event) and f.exp.is_positive else f
            for f in sp.Mul.make_args(product)
        ]
        random = [factor for factor in factors if is_random(factor, cast.random)]
        bases = [factor.as_base_exp() for factor in random]
        are_apart = all(
            isinstance(base, sp.Symbol) and base.name in cast.independent and power.is_Integer
            for base, power in bases
        )
        parts = random if are_apart else [sp.Mul(*random)]
        constant = sp.Mul(*(factor for factor in factors if factor not in random))
        return constant * sp.Mul(*(means.setdefault(part, sp.Dummy(real=True)) for part in parts))

    def expanded(body: sp.Expr) -> sp.Expr:
        terms = sp.Add.make_args(sp.expand(body, log=False, power_base=False, power_exp=False))
        return sp.Add(*map(mean, terms)) if len(terms) < _MAX_TERMS else sp.nan

    def visit(e: Any) -> Any:
        if isinstance(e, Covariance):
            return visit(e.spelled_out)
        if isinstance(e, Mean):
            return sp.nan if e.args[2:] else expanded(visit(e.args[0]) * e.args[1]) / expanded(e.args[1])
        if hasattr(e, "limits") or not e.has(Mean, Covariance):
            return sp.nan if e.has(Mean, Covariance) else e
        return e.func(*map(visit, e.args))

    gap = visit(left) - visit(right)
    return bool(means) and not gap.has(sp.nan) and normal.is_zero(gap, Domain(()))
