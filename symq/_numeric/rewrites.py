"""Functions that are evaluated through their definitions in terms of the kernels."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from .._algebra.safe import Held, apply


def _floor(x: sp.Expr) -> sp.Expr:
    return sp.floor(x, evaluate=False)


def _gamma(x: sp.Expr) -> sp.Expr:
    return apply(sp.gamma, [x])


def _asin(x: sp.Expr) -> sp.Expr:
    return 2 * sp.atan(x / (1 + sp.sqrt(1 - x**2)))


def _heaviside(x: sp.Expr, at_zero: sp.Expr = sp.S.Half) -> sp.Expr:
    step = sp.sign(x, evaluate=False)
    return (step + sp.Abs(step, evaluate=False)) / 2 + at_zero * (1 - sp.Abs(step, evaluate=False))


REWRITES: dict[object, Callable[..., sp.Basic]] = {
    Held: lambda x: x,
    sp.UnevaluatedExpr: lambda x: x,
    sp.ITE: lambda test, yes, no: sp.Or(sp.And(test, yes), sp.And(sp.Not(test), no)),
    sp.re: lambda x: x,
    sp.conjugate: lambda x: x,
    sp.ceiling: lambda x: -_floor(-x),
    sp.frac: lambda x: x - _floor(x),
    sp.Mod: lambda x, m: x - m * _floor(x / m),
    sp.Heaviside: _heaviside,
    sp.tan: lambda x: sp.sin(x) / sp.cos(x),
    sp.cot: lambda x: sp.cos(x) / sp.sin(x),
    sp.sec: lambda x: 1 / sp.cos(x),
    sp.csc: lambda x: 1 / sp.sin(x),
    sp.cosh: lambda x: (sp.exp(x) + sp.exp(-x)) / 2,
    sp.tanh: lambda x: 1 - 2 / (sp.exp(2 * x) + 1),
    sp.coth: lambda x: 1 + 2 / (sp.exp(2 * x) - 1),
    sp.sech: lambda x: 1 / sp.cosh(x),
    sp.csch: lambda x: 1 / sp.sinh(x),
    sp.asin: _asin,
    sp.acos: lambda x: sp.pi / 2 - _asin(x),
    sp.asinh: lambda x: sp.log(x + sp.sqrt(x**2 + 1)),
    sp.acosh: lambda x: sp.log(x + sp.sqrt(x - 1) * sp.sqrt(x + 1)),
    sp.atanh: lambda x: (sp.log(1 + x) - sp.log(1 - x)) / 2,
    sp.loggamma: lambda x: sp.log(_gamma(x + 1)) - sp.log(x),
    sp.beta: lambda a, b=None: _gamma(a) * _gamma(b or a) / _gamma(a + (b or a)),
    # SymPy turns some beta functions into this.
    sp.catalan: lambda n: sp.binomial(2 * n, n, evaluate=False) / (n + 1),
    sp.RisingFactorial: lambda x, k: sp.FallingFactorial(x + k - 1, k, evaluate=False),
}


def rewrite(e: Any) -> sp.Basic | None:
    """An equal expression in simpler functions, if there is one."""
    return REWRITES[e.func](*e.args) if e.func in REWRITES else None
