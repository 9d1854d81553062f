"""The LaTeX printer. Its output needs amsmath and amssymb only."""

import re
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.printing.latex import LatexPrinter

from .._algebra.safe import Held, branches, unnest
from . import layout
from .layout import Radical
from .names import decimal_latex, latex_name
from .notation import Named, Notation, Typed

_SHORT_EXPONENT, _SHORT_NUMBER = 14, 12
_MORE = object()  # stands last among factors, when another will follow them


def _bracket(tex: str) -> str:
    return rf"\left({tex}\right)"


def _times(*factors: str) -> str:
    """Numbers would run together without a dot, and words without a space."""
    pieces = list(factors[:1])
    for before, factor in pairwise(factors):
        is_word = any(f.startswith((r"\mathrm{", r"\text{")) for f in (before, factor))
        pieces += (
            [r"\cdot", factor]
            if re.match(r"[0-9]|\\frac", factor)
            else [*([r"\,"] if is_word else []), factor]
        )
    return " ".join(pieces)


class Latex(LatexPrinter):
    """`variable` is the one in whose rising powers sums are ordered. Some symbols print as their `labels`."""

    def __init__(
        self,
        variable: sp.Expr | None = None,
        labels: Iterable[tuple[sp.Symbol, sp.Expr]] = (),
        fits: Callable[[str], bool] = lambda tex: True,
        name: Callable[[sp.Expr], sp.Expr] = lambda e: e,
    ) -> None:
        """A piece that no line break can enter is rewritten, or given a `name`, unless it `fits`."""
        super().__init__()
        self._variable, self._labels = variable, dict(labels)
        self._fits, self._name, self._longest = fits, name, _SHORT_NUMBER

    def _print_Symbol(self, expr: sp.Symbol, style: str = "plain") -> str:
        return self._print(self._labels[expr]) if expr in self._labels else latex_name(expr.name)

    _print_Dummy = _print_Symbol

    def _print_Typed(self, expr: Typed) -> str:
        return decimal_latex(expr.name)

    def _print_Function(self, expr: Any, exp: Any = None) -> str:
        if not isinstance(expr, AppliedUndef):
            # Braces around the argument would keep line breaks out of it.
            return re.sub(r"^([^ (]+)\{(\\left\(.*\\right\))\}$", r"\1\2", super()._print_Function(expr, exp))
        return self._call(latex_name(expr.func.__name__), expr, exp)

    def _print_UnevaluatedExpr(self, expr: sp.Expr) -> str:
        tex = self._print(expr.args[0])
        return tex if expr.args[0].is_Atom and not tex.startswith("-") else _bracket(tex)

    def _print_Rational(self, expr: sp.Rational) -> str:
        top, bottom = self.whole(abs(expr.p)), self.whole(expr.q)
        return ("-" if expr.p < 0 else "") + (
            top if expr.q == 1 else self._quotient(top, bottom, top, bottom)
        )

    _print_Integer = _print_Rational

    def whole(self, number: int) -> str:
        """One that is longer than a line becomes a sum of shorter ones, times powers of 10."""
        digits = layout.digits(number)
        if len(digits) <= self._longest or self._fits(digits):
            self._longest = max(self._longest, len(digits))
            return digits
        size = next((n for n in range(60, 9, -5) if self._fits("0" * (n + 9))), 5)
        groups = [
            (digits[max(0, end - size) : end].lstrip("0"), len(digits) - end)
            for end in range(len(digits), 0, -size)
        ]
        return _bracket(
            " + ".join(g + (rf" \cdot 10^{{{k}}}" if k else "") for g, k in reversed(groups) if g)
        )

    def _quotient(self, top: str, bottom: str, top_factors: str, bottom_factors: str) -> str:
        """The last two are the same as the first, but bracketed so that they can stand in a product."""
        if self._fits(whole := rf"\frac{{{top}}}{{{bottom}}}"):
            return whole
        if self._fits(below := rf"\frac{{1}}{{{bottom}}}"):
            return _times(below, top_factors)
        base = bottom_factors if bottom_factors == _bracket(bottom) else _bracket(bottom)
        return _times(*([top_factors] if top != "1" else []), f"{base}^{{-1}}")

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
        if not below:
            return ("-" if negative else "") + self._factors(above)
        top, bottom = self._factors(above, alone=True), self._factors(below, alone=True)
        tex = rf"\frac{{{top}}}{{{bottom}}}"
        if not self._fits(tex):
            # The sums go after the fraction, where they can be broken.
            sums = [f for f in above if not isinstance(f, Radical) and f.as_base_exp()[0].is_Add]
            above, after = [f for f in above if f not in sums], sums + after
            top, loose = (
                self._factors(above, alone=True),
                self._factors([*above, *([_MORE] if above else [])]),
            )
            tex = self._quotient(top, bottom, loose.strip(), self._factors(below))
        return ("-" if negative else "") + _times(tex, *([self._factors(after)] if after else []))

    def _factors(self, factors: list[Any], alone: bool = False) -> str:
        """`alone`: a fraction bar or radical already groups them."""
        pieces: list[str] = []
        for position, factor in enumerate(factors, 1):
            if factor is _MORE:
                break
            if isinstance(factor, Radical):
                tex = self._radical(factor)
            else:
                tex = self._print(factor)
                loose = self._is_sum(factor) or tex.startswith("-") or isinstance(factor, sp.Mod)
                if (loose and not (alone and len(factors) == 1)) or (
                    self._is_open_ended(factor) and position < len(factors)
                ):
                    tex = _bracket(tex)
            pieces.append(tex)
        return _times(*pieces) or "1"

    def _is_sum(self, e: Any) -> bool:
        return bool(e.is_Add)

    def _is_open_ended(self, e: Any) -> bool:
        """log ρ and Σ would reach over whatever follows them."""
        is_bare_log = isinstance(e, sp.log) and e.args[0].is_Atom
        has_limits = hasattr(e.args[0] if isinstance(e, Held) else e, "limits")
        return bool(is_bare_log or has_limits or isinstance(e, sp.Derivative | sp.Piecewise))

    def _root(self, inside: str, exponent: sp.Expr) -> str:
        if exponent == sp.S.Half and self._fits(root := rf"\sqrt{{{inside}}}"):
            return root
        return f"{_bracket(inside)}^{{{self._exponent(exponent)}}}"

    def _radical(self, root: Radical) -> str:
        if root.exponent != sp.S.Half and not root.below and len(root.above) == 1:
            return self._print_Pow(sp.Pow(root.above[0], root.exponent, evaluate=False))
        inside = self._factors(root.above, alone=True)
        if root.below:
            below = self._factors(root.below, alone=True)
            inside = self._quotient(inside, below, _bracket(inside), _bracket(below))
        return self._root(inside, root.exponent)

    def _exponent(self, exponent: Any) -> str:
        """A simple quotient is written with a slash."""
        exponent = exponent.args[0] if isinstance(exponent, Held) else exponent
        if exponent.is_Rational and exponent.q > 12 and 10**6 % exponent.q == 0 and abs(exponent) < 1000:
            return f"{float(exponent):.6f}".rstrip("0")
        if exponent.is_Rational and exponent.q != 1:
            return f"{layout.digits(exponent.p)}/{layout.digits(exponent.q)}"
        tex = self._print(exponent)
        if tex.count(r"\frac") != 1 or not (exponent.is_Mul or exponent.is_Pow):
            return tex
        negative, above, below, after = layout.product(exponent, self._variable)
        if after or not below or exponent.has(sp.log):
            return tex
        under = self._factors(below)
        return (
            "-" if negative else ""
        ) + f"{self._factors(above)}/{under if len(below) == 1 else _bracket(under)}"

    def _print_Pow(self, expr: sp.Pow) -> str:
        base, exponent = expr.args
        if isinstance(exponent, sp.Rational) and exponent < 0:
            return self._print_Mul(expr)
        tex = self._print(base)
        if exponent == sp.S.Half:
            return self._root(tex, exponent)
        plain = (base.is_Atom or (base.is_Add and not self._is_sum(base))) and not re.match(
            r"-|\\frac|.*\^", tex
        )
        closed = isinstance(base, sp.gamma | sp.Abs | sp.floor | sp.ceiling | sp.binomial) or (
            isinstance(base, Named | Notation) and re.fullmatch(r"[^ ]+\\left\(.*\\right\)", tex)
        )
        power = self._exponent(exponent)
        if len(power) > _SHORT_EXPONENT and not self._fits(f"xxxx^{{{power}}}"):
            power = self._print(self._name(exponent))
        return f"{tex if plain or closed else _bracket(tex)}^{{{power}}}"

    def _print_log(self, expr: sp.log, exp: Any = None) -> str:
        argument = self._print(expr.args[0])
        bare = (expr.args[0].is_Symbol and " " not in argument) or expr.args[0].is_Integer
        tex = rf"\log {argument}" if bare else rf"\log{_bracket(argument)}"
        return tex if exp is None else f"{_bracket(tex)}^{{{exp}}}"

    def _print_ExpBase(self, expr: Any, exp: Any = None) -> str:
        exponent = self._exponent(expr.args[0])
        letters = re.sub(r"\\(left|right)|[{}^_ ]", "", exponent)
        short = (
            not re.search(r"\\frac|\\sqrt", exponent)
            and len(re.sub(r"\\[a-zA-Z]+", "x", letters)) <= _SHORT_EXPONENT
        )
        tex = f"e^{{{exponent}}}" if short else rf"\exp{_bracket(self._print(expr.args[0]))}"
        return tex if exp is None else f"{_bracket(tex)}^{{{exp}}}"

    def _print_Piecewise(self, expr: sp.Piecewise) -> str:
        values, conditions = (list(column) for column in zip(*branches(expr), strict=True))
        tests = [
            r"\text{otherwise}" if c is sp.true else rf"\text{{if }} {self._print(c)}" for c in conditions
        ]
        texts = [self._print(value) for value in values]
        for k in sorted(range(len(texts)), key=lambda k: -len(texts[k])):
            rows = r" \\ ".join(f"{text} & {test}" for text, test in zip(texts, tests, strict=True))
            if self._fits(rf"\begin{{cases}} {rows} \end{{cases}}"):
                break
            texts[k] = self._print(values[k] if values[k].is_Atom else self._name(values[k]))
        rows = r" \\ ".join(f"{text} & {test}" for text, test in zip(texts, tests, strict=True))
        return rf"\begin{{cases}} {rows} \end{{cases}}"

    def _limit(self, e: sp.Expr) -> str:
        tex = self._print(e)
        return tex if self._fits(f"{tex} + {tex}") or e.is_Atom else self._print(self._name(e))

    def _print_Integral(self, expr: sp.Integral) -> str:
        if any(len(limit) != 3 for limit in expr.limits):
            return super()._print_Integral(expr)
        body, (variable, lower, upper) = unnest(expr)
        inside = self._print(body)
        inside = _bracket(inside) if self._is_sum(body) or inside.startswith("-") else inside
        return rf"\int_{{{self._limit(lower)}}}^{{{self._limit(upper)}}} {inside} \, d{self._print(variable)}"

    def _print_Sum(self, expr: sp.Sum) -> str:
        body, (index, lower, upper) = unnest(expr)
        inside = self._print(body)
        inside = _bracket(inside) if self._is_sum(body) or inside.startswith("-") else inside
        return rf"\sum_{{{self._print(index)}={self._limit(lower)}}}^{{{self._limit(upper)}}} {inside}"

    def _call(self, name: str, expr: Any, exp: Any) -> str:
        tex = name + _bracket(", ".join(map(self._print, expr.args)))
        return tex if exp is None else f"{tex}^{{{exp}}}"

    def _print_binomial(self, expr: Any, exp: Any = None) -> str:
        tex = rf"\binom{{{self._limit(expr.args[0])}}}{{{self._limit(expr.args[1])}}}"
        return tex if exp is None else f"{tex}^{{{exp}}}"

    def _print_erfc(self, expr: Any, exp: Any = None) -> str:
        return self._call(rf"\operatorname{{{expr.func.__name__}}}", expr, exp)

    _print_erf = _print_erfc

    def _print_floor(self, expr: Any, exp: Any = None) -> str:
        left, right = {sp.floor: (r"\lfloor", r"\rfloor"), sp.ceiling: (r"\lceil", r"\rceil")}.get(
            expr.func, ("|", "|")
        )
        tex = rf"\left{left} {self._print(expr.args[0])} \right{right}"
        return tex if exp is None else f"{tex}^{{{exp}}}"

    _print_ceiling = _print_Abs = _print_floor
