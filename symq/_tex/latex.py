"""The LaTeX printer. Its output needs amsmath and amssymb only."""

import re
from collections.abc import Iterable
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from .._algebra.safe import Held
from . import layout
from .layout import Radical
from .names import latex_name

_SHORT_EXPONENT = 24


def _bracket(tex: str) -> str:
    return rf"\left({tex}\right)"


class Latex(LatexPrinter):
    """`variable` is the one in whose rising powers sums are ordered. Some symbols print as their `labels`."""

    def __init__(
        self, variable: sp.Expr | None = None, labels: Iterable[tuple[sp.Symbol, sp.Expr]] = ()
    ) -> None:
        super().__init__()
        self._variable, self._labels = variable, dict(labels)

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self._print(self._labels[expr]) if expr in self._labels else latex_name(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Function(self, expr: Any, exp: Any = None) -> str:
        if not isinstance(expr, AppliedUndef):
            return super()._print_Function(expr, exp)
        call = latex_name(expr.func.__name__) + _bracket(", ".join(map(self._print, expr.args)))
        return call if exp is None else f"{call}^{{{exp}}}"

    def _print_UnevaluatedExpr(self, expr: sp.Expr) -> str:
        tex = self._print(expr.args[0])
        return tex if expr.args[0].is_Atom and not tex.startswith("-") else _bracket(tex)

    def _print_Rational(self, expr: sp.Rational) -> str:
        if expr.q == 1:
            return layout.digits(expr.p)
        return "-" * (expr.p < 0) + rf"\frac{{{layout.digits(abs(expr.p))}}}{{{layout.digits(expr.q)}}}"

    def _print_Add(self, expr: sp.Expr, order: Any = None) -> str:
        pieces = []
        for term in layout.terms(expr, self._variable):
            tex = (
                _bracket(self._print(term))
                if isinstance(term, sp.Add | sp.Mod | sp.Product)
                else self._print(term)
            )
            pieces.append(f"- {tex[1:]}" if tex.startswith("-") else f"+ {tex}")
        return re.sub(r"^\+ |^(-) ", r"\1", " ".join(pieces))

    def _print_Mul(self, expr: sp.Expr) -> str:
        negative, above, below, after = layout.product(expr, self._variable)
        if below:
            tex = rf"\frac{{{self._factors(above, alone=True)}}}{{{self._factors(below, alone=True)}}}"
            tex += " " + self._factors(after) if after else ""
        else:
            tex = self._factors(above)
        return "-" * negative + tex

    def _factors(self, factors: list[Any], alone: bool = False) -> str:
        """`alone`: a fraction bar or radical already groups them."""
        pieces: list[str] = []
        for position, factor in enumerate(factors, 1):
            if isinstance(factor, Radical):
                tex = self._radical(factor)
            else:
                tex = self._print(factor)
                # log ρ and Σ would reach over whatever follows them.
                open_ended = hasattr(factor.args[0] if isinstance(factor, Held) else factor, "limits") or (
                    isinstance(factor, sp.log) and factor.args[0].is_Atom
                )
                loose = factor.is_Add or tex.startswith("-") or isinstance(factor, sp.Mod)
                if (loose and not (alone and len(factors) == 1)) or (open_ended and position < len(factors)):
                    tex = _bracket(tex)
            if pieces and re.match(r"[0-9]|\\frac", tex):
                pieces.append(r"\cdot")
            pieces.append(tex)
        return " ".join(pieces) or "1"

    def _radical(self, root: Radical) -> str:
        inside = self._factors(root.above, alone=True)
        if root.below:
            inside = rf"\frac{{{inside}}}{{{self._factors(root.below, alone=True)}}}"
        if root.exponent == sp.S.Half:
            return rf"\sqrt{{{inside}}}"
        if not root.below and len(root.above) == 1:
            return self._print_Pow(sp.Pow(root.above[0], root.exponent, evaluate=False))
        return f"{_bracket(inside)}^{{{self._exponent(root.exponent)}}}"

    def _exponent(self, exponent: Any) -> str:
        exponent = exponent.args[0] if isinstance(exponent, Held) else exponent
        if exponent.is_Rational and exponent.q != 1:
            return f"{layout.digits(exponent.p)}/{layout.digits(exponent.q)}"
        return self._print(exponent)

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, exponent = expr.args
        if isinstance(exponent, sp.Rational) and exponent < 0:
            return self._print_Mul(expr)
        tex = self._print(base)
        if exponent == sp.S.Half:
            return rf"\sqrt{{{tex}}}"
        plain = base.is_Atom and not re.match(r"-|\\frac", tex)
        closed = isinstance(base, sp.gamma | sp.Abs | sp.floor | sp.ceiling | sp.binomial)
        return f"{tex if plain or closed else _bracket(tex)}^{{{self._exponent(exponent)}}}"

    def _print_log(self, expr: sp.log, exp: Any = None) -> str:
        argument = self._print(expr.args[0])
        bare = expr.args[0].is_Symbol or expr.args[0].is_Integer
        tex = rf"\log {argument}" if bare else rf"\log{_bracket(argument)}"
        return tex if exp is None else f"{_bracket(tex)}^{{{exp}}}"

    def _print_ExpBase(self, expr: Any, exp: Any = None) -> str:
        exponent = self._exponent(expr.args[0])
        short = r"\frac" not in exponent and len(re.sub(r"\\[a-zA-Z]+| ", "", exponent)) <= _SHORT_EXPONENT
        tex = f"e^{{{exponent}}}" if short else rf"\exp{_bracket(exponent)}"
        return tex if exp is None else f"{_bracket(tex)}^{{{exp}}}"
