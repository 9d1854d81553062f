"""Expands the root of an equation.

Its first term comes from a balance of two terms of the equation, as in Newton's polygon. Newton's iteration
on series gives the rest. The equation may have several roots, and values of the one in question choose.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from fractions import Fraction
from itertools import combinations
from typing import Any

import sympy as sp

from ..._algebra.safe import power, substitute
from ..._numeric import FirstRoot, Quantile
from ..._numeric.first_root import Root
from .expander import Approach, Expander
from .monomials import Ask, Monomial, NotReal, Outside, Scale, Short, grown, times, written
from .terms import Terms

_RIVALS = 6  # terms of an equation that may balance
_PLACES = (2**10 + 1, 2**20 + 1, 2**44 + 1)
_SURELY, _ROUGHLY = 1e-3, 0.4  # relative distances at which a series is the root's own
_METHOD = "a balance of the largest terms of its equation, and then Newton's iteration on series"


class _Scaled(sp.Function):
    """exp(z²)·erfc(z)."""

    def fdiff(self, argindex: int = 1) -> sp.Expr:
        z: Any = self.args[0]
        return 2 * z * self - 2 / sp.sqrt(sp.pi)


class WithRoots(Expander):
    _doubt: Ask | None = None  # a question that stopped the search for a balance

    def special(self, e: Any) -> Terms:
        if isinstance(e, _Scaled):
            v = (inner := self.inner()).far
            return sum(self.at(inner(sp.exp(v**2) * sp.erfc(v)), e.args[0]), self(sp.S.Zero))
        if isinstance(e, Root):
            return self.noted(_METHOD, e, self._root(e))
        if isinstance(e, sp.LambertW):
            return self.noted(_METHOD, e, self._lambert(*e.args))
        return super().special(e)

    def _lambert(self, z: sp.Expr, branch: sp.Expr = sp.S.Zero) -> Terms:
        u, (point, _) = sp.Dummy("u", real=True), self.approach(z)
        side = 1 if branch == 0 else -1
        if point is sp.oo or (point == 0 and side < 0):
            size = sp.log(side * z)
            return self._newton(u + sp.log(side * u) - size, u, self(size).rows[:1], sp.S.Zero)
        if point == 0:
            return self._newton(u * sp.exp(u) - z, u, self(z).rows[:1], point)
        if point is -sp.oo:
            raise NotReal("Lambert's W has no real value there")
        if self.scale.sign(sp.E * point + 1) == 0:
            start = self(side * sp.sqrt(2 * (sp.E * z + 1))).rows[:1]
            return self._newton(u * sp.exp(u) - z, u, start, sp.S.NegativeOne)
        w = sp.LambertW(point, branch)
        start = self((z - point) * w / (point * (1 + w))).rows[:1]
        return self._newton(u * sp.exp(u - w) / w - z / point, u, start, w)

    def _root(self, node: Any) -> Terms:
        f, u = node.args[0] - (node.args[2] if isinstance(node, Quantile) else 0), node.args[1]
        (place, value), self._doubt = self._far_value(node), None
        best: tuple[float, Terms | None] = (_ROUGHLY, None)
        failure: Outside = Outside("no terms of its equation were found that balance at the root")
        for anchor, solve in self._candidates(f, u, value):
            try:
                found = solve()
            except Outside as error:
                failure = error if isinstance(error, Ask | Short) else failure
                continue
            near = [self._number(e, place) for e in (found.like(found.rows[:4]).written(self.far), anchor)]
            if near[0] is not None and near[1] is not None:
                distance = float(abs(near[0] - value) / (abs(value - near[1]) + Fraction(1, 2**100)))
                # A series in logarithms is no nearer than its last term.
                last = self._number(found.like(found.rows[1:4][-1:]).written(self.far), place) or Fraction(0)
                if distance < _SURELY or (distance < _ROUGHLY and abs(near[0] - value) < 2 * abs(last)):
                    return found
                best = min(best, (distance, found), key=lambda pair: pair[0])
        if best[1] is None:
            raise self._doubt or failure
        return best[1]

    def _number(self, e: sp.Expr, place: int) -> Fraction | None:
        found = self.scale.value(substitute(e, {self.far: sp.Integer(place)}), 128, effort=20)
        return found.middle if found and (found.sign == 0 or found.bits > 30) else None

    def _far_value(self, node: sp.Expr) -> tuple[int, Fraction]:
        for place in (*_PLACES[::-1], 65, 9):
            if (value := self._number(node, place)) is not None and abs(
                value.numerator
            ).bit_length() < 20_000:
                return place, value
        raise NotReal("the root was not found near the limit")

    def _candidates(
        self, f: sp.Expr, u: sp.Symbol, value: Fraction
    ) -> Iterator[tuple[sp.Expr, Callable[[], Terms]]]:
        """Each with the point that it is measured from. The likelier come first."""
        side, z = 1 if value > 0 else -1, sp.Dummy("z", positive=True)
        ends = [Approach(sp.S.Zero, side), Approach(side * sp.oo, -side)][:: 1 if abs(value) < 1 else -1]
        for point in self._zeros(f, u, sp.Integer(side)):
            if (number := self._number(point, 1)) is not None and abs(number - value) < abs(value) / 3:
                ends.insert(0, Approach(point, 1 if value > number else -1))
                if self._is_root(f, u, point):
                    yield point, lambda: self(point)  # noqa: B023
        for is_exponential in (False, True):
            for end in ends:
                anchor = sp.S.Zero if end.point.is_infinite else end.point
                if is_exponential:
                    # The logarithm of the distance is the unknown.
                    g = substitute(f, {u: end.path(sp.exp(z))})
                    for start in self._starts(g, z, Approach(sp.oo, -1)):
                        yield anchor, lambda: self._outward(self._solved(g, z, start, sp.S.Zero), end)  # noqa: B023
                else:
                    for start in self._starts(f, u, end):
                        yield anchor, lambda: self._solved(f, u, start, anchor)  # noqa: B023

    def _is_root(self, f: sp.Expr, u: sp.Symbol, point: sp.Expr) -> bool:
        with suppress(Outside):
            return self(substitute(f, {u: point})).size is None
        return False

    def _outward(self, logarithm: Terms, end: Approach) -> Terms:
        if end.point.is_infinite:
            return logarithm.exp().scaled(sp.Integer(-end.side))
        return logarithm.scaled(sp.S.NegativeOne).exp().scaled(sp.Integer(end.side)) + self(end.point)

    def _zeros(self, f: sp.Expr, u: sp.Symbol, unit: sp.Expr, anchor: sp.Expr = sp.S.Zero) -> list[sp.Expr]:
        """The positive multiples of `unit`, added to the anchor, at which the first term of f vanishes."""
        c, own = sp.Dummy("c", positive=True), self.scale
        moved = substitute(f, {u: anchor + c * unit})
        # A root may also run into a point at which the equation is singular.
        equations = [e.args[0] for e in moved.atoms(sp.log, sp.Pow) if not e.args[0].has(self.far)]
        equations += [sp.cos(e.args[0]) for e in moved.atoms(sp.tan) if not e.has(self.far)]
        with suppress(Outside):
            trial = type(self)(self.far, Scale(own.domain, 3, own.sample, []))
            equations.insert(0, trial(moved).leading[1])
        found = (root * unit for e in equations if e.has(c) for root in solutions(e, c))
        return list(dict.fromkeys(found))

    def _starts(self, f: sp.Expr, u: sp.Symbol, end: Approach) -> Iterator[tuple[Monomial, sp.Expr]]:
        """First terms of the distance from the end."""
        inner, seen = self.inner(max(_RIVALS, self.scale.length + 2), may_suppose=False), set()
        g = substitute(f, {u: end.path(inner.far)})
        pieces = sp.Add.make_args(g)
        pairs = (
            [*combinations(pieces, 2), *((piece, g - piece) for piece in pieces)]
            if len(pieces) <= _RIVALS
            else []
        )
        anchor = sp.S.Zero if end.point.is_infinite else end.point
        for equation in (g, *(sp.log(-a / b, evaluate=False) for a, b in pairs if b != 0)):
            for far in self._balances(equation, inner, 3):
                start = self(end.path(far) - anchor).leading
                if start not in seen:
                    seen.add(start)
                    yield start
                    # More than two terms may share in the balance.
                    unit = written(start[0], self.far) * self.scale.sign(start[1])
                    for other in self._zeros(f, u, unit, anchor):
                        if (row := (start[0], other / written(start[0], self.far))) not in seen:
                            seen.add(row)
                            yield row

    def _balances(self, equation: sp.Expr, inner: Expander, depth: int) -> Iterator[sp.Expr]:
        """Growing values of the inner variable at which two terms are of one size."""
        rows = []
        with suppress(Outside):
            rows = inner(equation).rows[:_RIVALS] if depth else []
        for (large, a), (small, b) in combinations(rows, 2):
            ratio, target = times(large, small, -1), -b / a
            with suppress(Outside):
                if self._sign_or_doubt(target) <= 0:
                    continue
                if not all(isinstance(key, int) for key, _ in ratio):
                    logs = sp.Add(*(value * written(grown(key), inner.far) for key, value in ratio))
                    yield from self._balances(logs - sp.log(target), inner, depth - 1)
                elif exponent := dict(ratio).get(0):
                    slow, far = written(ratio - {(0, exponent)}, inner.far), None
                    for _ in range(3 if slow != 1 else 1):
                        known = substitute(slow, {inner.far: far}) if far else sp.S.One
                        monomial, c = self(power(target / known, 1 / exponent)).leading
                        far = c * written(monomial, self.far)
                    if far and self(far).grows:
                        yield far

    def _sign_or_doubt(self, e: sp.Expr) -> int:
        try:
            return self.sign(e)
        except Ask as ask:
            self._doubt = self._doubt or ask
            return 0

    def _solved(self, f: sp.Expr, u: sp.Symbol, start: tuple[Monomial, sp.Expr], anchor: sp.Expr) -> Terms:
        """Where an exponential makes the iteration crawl, it is run on the logarithms of the two sides."""
        at = {u: anchor + start[1] * written(start[0], self.far)}
        f = self._in_exponentials(f, u, at)
        try:
            return self._newton(_split_logarithms(f), u, [start], anchor)
        except NotReal:
            raise
        except Outside:
            above = sp.Add(*(term for term in sp.Add.make_args(f) if self.sign(substitute(term, at)) > 0))
            return self._newton(_split_logarithms(sp.log(above) - sp.log(above - f)), u, [start], anchor)

    def _in_exponentials(self, f: Any, u: sp.Symbol, at: dict[sp.Symbol, sp.Expr]) -> Any:
        """Written out, their exponents cancel exactly, where series would need many terms for that."""
        steep = {}
        for node in f.atoms(sp.erfc, sp.gamma):
            if (z := node.args[0]).has(u) and (size := self(substitute(z, at))).grows and size.sign > 0:
                is_gamma = isinstance(node, sp.gamma)
                steep[node] = sp.exp(sp.loggamma(z)) if is_gamma else sp.exp(-(z**2)) * _Scaled(z)
        return f.xreplace(steep)

    def _newton(self, f: sp.Expr, u: sp.Symbol, start: list[Any], anchor: sp.Expr) -> Terms:
        """A step bounds the distance to the root, provided that the steps fall."""
        slope, found, notes = f.diff(u), Terms(self.scale, start), len(self.notes)
        last = found.leading[0]
        while True:
            at = {u: anchor + found.written(self.far)}
            # A step at most doubles the terms that are right, so it needs no more of its own.
            value, rate = (self(substitute(e, at)).cut(len(found.rows)) for e in (f, slope))
            step = value * rate**-1
            del self.notes[notes:]
            if step.size is None:
                return found + self(anchor)
            if self.scale.compare(step.size, last) >= 0:
                raise (Outside if step.rows else Short)("Newton's iteration for a root does not converge")
            known = found.like(found.rows, last := step.size)
            if not step.rows or len(known.rows) >= self.scale.length - 1:
                return known + self(anchor)
            found = found.like((found - step).rows[: min(2 * len(known.rows) + 1, self.scale.length - 1)])


def _split_logarithms(e: Any) -> sp.Expr:
    def split(z: Any) -> sp.Expr:
        steep = [factor for factor in sp.Mul.make_args(z) if isinstance(factor, sp.exp)]
        return sp.log(z / sp.Mul(*steep)) + sp.Add(*(factor.args[0] for factor in steep))

    return e.replace(sp.log, split)


def solutions(e: sp.Expr, c: sp.Symbol, with_zero: bool = False) -> Iterator[sp.Expr]:
    """Short closed forms, or else the first two positive roots. Some may have no value."""
    for factor in sp.Mul.make_args(sp.factor(sp.fraction(sp.together(e))[0])):
        base = factor.base if isinstance(factor, sp.Pow) and not factor.exp.has(c) else factor
        if not base.has(c) or (base == c and not with_zero) or isinstance(base, sp.exp):
            continue
        if base.count(c) == 1 or (base.is_polynomial(c) and sp.degree(base, c) <= 2):
            with suppress(NotImplementedError, TypeError, ValueError):
                yield from (root for root in sp.solve(base, c) if not root.has(sp.I))
                continue
        yield (first := FirstRoot(base, c))
        yield FirstRoot(base, c, first * sp.Rational(1001, 1000))
