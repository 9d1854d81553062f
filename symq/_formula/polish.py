"""Rewrites a formula of the catalogue into an equal one that a copy-editor would leave alone.

A result keeps the shape that its paper gives it. What a law has put into it is tidied.
"""

from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols, substitute
from .._tex import Named, Typed, normal
from .arranging import Arranger
from .decimals import Decimals, exactly, in_decimals
from .elementary import written_out
from .gathering import HEAVIEST, OPAQUE, Point, cases_outermost, gathered, is_rational, lightest
from .parts import Parts
from .trees import copied, rewritten, weight

_LONGEST = 130  # closed form that is shown in place of an integral
_SHORT = 30  # piece that is gathered for any gain
_WORTHWHILE = 0.8  # share of its weight to which a longer one must fall
_MARGIN = 2  # by which another form of a result must be lighter
_SMALL = dict.fromkeys(("rho", "p", "theta", "eta", "lam"), sp.Rational(1, 1000))
_LARGE = sp.Integer(9)


def _usual_point(parts: Parts) -> Point:
    """Signs are chosen where the load and the tilt are small, and all else is large."""
    rows = sp.Tuple(parts.lhs, parts.body, *parts.chain, *dict(parts.where).values())
    point = {
        s: exactly(s) if isinstance(s, Typed) else _SMALL.get(s.name, _LARGE) for s in rows.atoms(sp.Symbol)
    }
    for name, value in reversed(parts.where):
        if name.name not in _SMALL and not value.has(*OPAQUE) and weight(value) < _LONGEST:
            point[name] = substitute(value, point)
    return point


class _Polisher:
    def __init__(self, parts: Parts, decimals: Decimals) -> None:
        self._parts, self._decimals, self._point = parts, decimals, _usual_point(parts)
        self._series = free_symbols(parts.variable) if parts.variable is not None else set()
        self._numbers = {letter for letter, value in parts.letters if not exactly(value).free_symbols}

    def arranged(self, e: sp.Expr) -> sp.Expr:
        return Arranger(self._point, self._numbers, self._series)(in_decimals(e, self._decimals))

    def row(self, e: sp.Expr) -> sp.Expr:
        margin = _MARGIN if e is self._parts.body else 0
        e = cases_outermost(rewritten(self._integrated(e), self._rule))
        if e.has(*OPAQUE, self._parts.variable or ()) or self._parts.chain or weight(e) > HEAVIEST:
            return self.arranged(e)
        other = lightest(e, self._point) if is_rational(e) else sp.factor_terms(e)
        return self.arranged(other if weight(other) < weight(e) - margin else e)

    def _integrated(self, e: sp.Expr) -> sp.Expr:
        if (closed := written_out(e, self._numbers)) is e or weight(closed) > HEAVIEST:
            return e
        closed = gathered(closed, self._point)
        return closed if weight(closed) <= _LONGEST else e

    def _definition(self, e: sp.Expr) -> sp.Expr:
        """A long closed form has been arranged already, and stays unless much is gained."""
        other, size = gathered(e := self._integrated(e), self._point), weight(e)
        return cases_outermost(other if size < _SHORT or weight(other) < _WORTHWHILE * size else e)

    def _rule(self, node: Any, args: list[Any]) -> Any:
        if isinstance(node, Named) and not args[1].is_polynomial(args[2]):
            args[1] = self._definition(args[1])
        elif isinstance(node, sp.Integral):
            args[0] = gathered(args[0], self._point)
        elif isinstance(node, sp.exp) and args[0].is_Mul and is_rational(args[0]):
            other = lightest(args[0], self._point)
            args[0] = other if weight(other) < weight(args[0]) - _MARGIN else args[0]
        elif isinstance(node, sp.erfc) and weight(z := -sp.sqrt(2) * args[0]) < weight(args[0]):
            return 2 * normal(z)
        new = copied(node, args, evaluate=True)
        return lightest(new, self._point) if new.is_Add and self._is_uncollected(new) else new

    def _is_uncollected(self, total: Any) -> bool:
        """Whether two of its terms share an exponential, or it is a short coefficient from a law."""
        if total.has(Named, sp.Sum, *self._series):
            return False
        exponentials = [f for term in total.args for f in sp.Mul.make_args(term) if isinstance(f, sp.exp)]
        is_coefficient = self._series and self._parts.unused and is_rational(total) and weight(total) < _SHORT
        return len({*exponentials}) < len(exponentials) or bool(is_coefficient)


def polished(parts: Parts, decimals: Decimals) -> Parts:
    polisher = _Polisher(parts, decimals)
    return parts.mapped(polisher.row, chain=polisher.arranged)
