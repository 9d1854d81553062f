"""Moves SymPy expressions into a field of rational functions, where arithmetic is exact."""

import operator
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import Any

import sympy as sp
from sympy.polys.rings import PolyRing

from . import Element
from .quotient import Quotient, factors
from .safe import substitute


class Field:
    """The rationals extended by whatever else the expressions hold, each piece taken as an unknown.

    Relations between the pieces are ignored. That can leave a result unsimplified, never wrong.
    """

    def __init__(self, expressions: Sequence[sp.Expr]) -> None:
        self._unknowns: dict[sp.Expr, sp.Dummy] = {}
        self._units = _exponent_units(expressions)
        self._rational = [self._abstract(e) for e in expressions]
        self.generators = list(self._unknowns)
        self.degree = max(
            (abs(int(p.exp)) for e in self._rational for p in e.atoms(sp.Pow)),
            default=1,
        )

    def elements(self) -> list[Element]:
        """The expressions given, in the field."""
        if not self.generators:
            return [sp.QQ.from_sympy(e) for e in self._rational]
        # The last comes first, so that factors lead with the highest moment.
        ring = PolyRing(list(self._unknowns.values())[::-1], sp.QQ)

        def convert(e: Any) -> Quotient:
            if e.is_Atom:
                return Quotient(ring.from_expr(e))
            if e.is_Pow:
                return convert(e.base) ** int(e.exp)
            return reduce(operator.add if e.is_Add else operator.mul, map(convert, e.args))

        return [convert(e).reduced() for e in self._rational]

    def expression(self, element: Element) -> sp.Expr:
        """An element as an expression, factored unless that would take long."""
        if not self.generators:
            return sp.QQ.to_sympy(element)
        if not element:
            return sp.S.Zero
        element = element.reduced()
        powers: dict[int, Any] = {1: element.top}
        for factor, k in element.bottom.items():
            # Whole polynomials, so that those which split only in a radical are joined again.
            powers[-k] = factor * powers.get(-k, 1)
        return sp.Mul(*(factor**k for k, whole in powers.items() for factor in self._factored(whole)))

    def _factored(self, polynomial: Any) -> Iterator[sp.Expr]:
        values = {unknown: piece for piece, unknown in self._unknowns.items()}
        content, found = factors(polynomial, deflate=True)
        yield sp.QQ.to_sympy(content)
        for part, k in found:
            factor = substitute(part.as_expr(), values)
            if factor.is_Add and factor.is_number and factor.is_negative:
                yield sp.S.NegativeOne**k
                factor = -factor
            yield factor**k

    def _abstract(self, e: sp.Expr) -> sp.Expr:
        if e.is_Rational:
            return e
        if isinstance(e, sp.Add | sp.Mul):
            return e.func(*map(self._abstract, e.args))
        base, exponent = e.as_base_exp()
        if base is sp.E:
            power = sp.S.One
            for term in sp.Add.make_args(exponent):
                multiple, rest = term.as_coeff_Mul()
                unit = self._units[rest]
                power *= self._unknown(sp.exp(unit * rest)) ** (multiple / unit)
            return power
        if exponent.is_Integer and exponent != 1:
            return self._abstract(base) ** exponent
        if isinstance(exponent, sp.Rational) and not exponent.is_Integer:
            return self._unknown(base ** sp.Rational(1, exponent.q)) ** exponent.p
        return self._unknown(e)

    def _unknown(self, piece: sp.Expr) -> sp.Dummy:
        return self._unknowns.setdefault(piece, sp.Dummy())


def _exponent_units(expressions: Sequence[sp.Expr]) -> dict[sp.Expr, sp.Expr]:
    """For each s, the largest q that makes every exp(q′s) present a whole power of exp(qs)."""
    multiples: dict[sp.Expr, list[sp.Expr]] = {}
    for e in expressions:
        for node in sp.preorder_traversal(e):
            if isinstance(node, sp.Expr) and node.as_base_exp()[0] is sp.E:
                for term in sp.Add.make_args(node.as_base_exp()[1]):
                    multiple, rest = term.as_coeff_Mul()
                    multiples.setdefault(rest, []).append(abs(multiple))
    return {rest: reduce(sp.gcd, found) for rest, found in multiples.items()}
