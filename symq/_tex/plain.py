"""The plain-text printer. Its output is Python and SymPy syntax."""

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.printing.str import StrPrinter

from . import layout
from .layout import Radical


class Plain(StrPrinter):
    """`variable` is the one in whose rising powers sums are ordered. Some symbols print as their `labels`."""

    def __init__(
        self, variable: sp.Expr | None = None, labels: Iterable[tuple[sp.Symbol, sp.Expr]] = ()
    ) -> None:
        super().__init__()
        self._variable, self._labels = variable, dict(labels)

    def _print_Symbol(self, expr: sp.Symbol) -> str:
        return self._print(self._labels[expr]) if expr in self._labels else expr.name

    _print_Dummy = _print_Symbol

    def _print_Exp1(self, expr: sp.Expr) -> str:
        return "exp(1)"

    def _print_UnevaluatedExpr(self, expr: sp.Expr) -> str:
        return self._operand(expr.args[0])

    def _print_Rational(self, expr: sp.Rational) -> str:
        return layout.digits(expr.p) + ("" if expr.q == 1 else "/" + layout.digits(expr.q))

    _print_Integer = _print_Rational

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        pieces = []
        for term in layout.terms(expr, self._variable):
            text = self._operand(term) if term.is_Add else self._print(term)
            pieces.append(f"- {text[1:]}" if text.startswith("-") else f"+ {text}")
        return re.sub(r"^\+ |^(-) ", r"\1", " ".join(pieces))

    def _print_Mul(self, expr: sp.Expr) -> str:
        negative, above, below, after = layout.product(expr, self._variable)
        if not above:
            above, after = after, []
        return (
            ("-" if negative else "")
            + self._fraction(above, below)
            + "".join("*" + self._factor(f) for f in after)
        )

    def _fraction(self, above: list[Any], below: list[Any]) -> str:
        top, bottom = ("*".join(map(self._factor, side)) for side in (above, below))
        return (top or "1") + ("" if not below else f"/{bottom}" if len(below) == 1 else f"/({bottom})")

    def _factor(self, factor: Any) -> str:
        if not isinstance(factor, Radical):
            return self._print(factor) if factor.is_Pow else self._operand(factor)
        alone = len(factor.above) == 1 and not factor.below
        inside = self._print(factor.above[0]) if alone else self._fraction(factor.above, factor.below)
        if factor.exponent == sp.S.Half:
            return f"sqrt({inside})"
        return (inside if inside.isidentifier() else f"({inside})") + f"**({factor.exponent})"

    def _operand(self, e: Any) -> str:
        text = self._print(e)
        compound = e.is_Add or e.is_Mul or (e.is_Pow and e.exp != sp.S.Half)
        return f"({text})" if compound or (e.is_Rational and (e.q != 1 or e < 0)) else text

    def _print_Pow(self, expr: sp.Pow, rational: bool = False) -> str:
        base, exponent = expr.args
        if isinstance(exponent, sp.Rational) and exponent < 0:
            return self._print_Mul(expr)
        if exponent == sp.S.Half:
            return f"sqrt({self._print(base)})"
        return f"{self._operand(base)}**{self._operand(exponent)}"
