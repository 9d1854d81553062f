"""Expands an integral: from its antiderivative, by Watson's lemma or Laplace's method, or term by term."""

from collections.abc import Iterator
from contextlib import suppress
from functools import reduce
from itertools import repeat
from math import factorial
from typing import Any

import sympy as sp

from ..._algebra.field import Field
from ..._algebra.safe import BRANCHING, Held, free_symbols, is_singular, power, substitute, unnest
from ..._algebra.taylor import taylor
from ..._algebra.transforms import multiplied_out
from ..._errors import InputError
from ..._numeric import PartialGamma, TailIntegral, WeightedTail
from ..._numeric.removable import Removable
from ..._numeric.segments import segments
from ..._reason import clock
from ..._reason.limits import SYMPY_FAILURES
from ..._reason.scale.expander import Approach
from ..._reason.scale.monomials import ONE, Ask, Outside, tidied, written
from ..._reason.scale.roots import WithRoots, solutions
from ..._reason.scale.terms import Terms
from .. import laplace

_UNROLLED = 200
_POSITIVE = sp.Dummy("t", positive=True)
_BY_PRIMITIVE = "the antiderivative of the integrand's series"
_NOT_UNIFORM = "the expansion of an integrand cannot be integrated term by term; split the range by hand"


class WithIntegrals(WithRoots):
    def special(self, e: Any) -> Terms:
        if isinstance(e, TailIntegral | WeightedTail | PartialGamma | Removable):
            return self(e.shown())
        if isinstance(e, sp.uppergamma | sp.lowergamma) and e.args[0].has(self.far):
            (order, z), t = e.args, sp.Dummy("t", positive=True)
            ends = (z, sp.oo) if isinstance(e, sp.uppergamma) else (0, z)
            return self(sp.Integral(t ** (order - 1) * sp.exp(-t), (t, *ends)))
        if isinstance(e, sp.Sum | sp.Integral) and len(e.limits[-1]) == 3:
            body, (t, low, high) = unnest(e)
            if isinstance(e, sp.Integral):
                return self.noted(*self._integral(body, t, low, high, e))
            if (high - low).is_Integer and high - low < _UNROLLED:
                return self(sp.Add(*(substitute(body, {t: low + k}) for k in range(high - low + 1))))
            raise Outside("a long sum is not expanded; write it in closed form, or as an integral")
        return super().special(e)

    def _integral(self, f: Any, t: sp.Symbol, low: Any, high: Any, e: sp.Expr) -> tuple[str, sp.Expr, Terms]:
        if (
            low is sp.oo
            or high is -sp.oo
            or (not (low.is_infinite or high.is_infinite) and self.sign(high - low) < 0)
        ):
            method, _, terms = self._integral(f, t, high, low, e)
            return method, e, terms.scaled(sp.S.NegativeOne)
        constant, f = sp.expand_power_exp(f, deep=False).as_independent(t, as_Add=False)
        if not f.has(self.far):
            return (
                _BY_PRIMITIVE,
                e,
                self(constant) * self._moving(f, t, low, high),
            )
        pieces = [term.as_independent(t, as_Add=False) for term in multiplied_out(f, t)]
        if not any(varying.has(self.far) for _, varying in pieces):
            with suppress(Outside):
                parts = (self(factor) * self._moving(varying, t, low, high) for factor, varying in pieces)
                return _BY_PRIMITIVE, e, self(constant) * reduce(Terms.__add__, parts)
        for steep in _steep_parts(f, t, self.far):
            if (found := self._peaks(f, steep, t, low, high)) is not None:
                return found[0], e, self(constant) * found[1]
        if low is -sp.oo and high is sp.oo:
            halves = [self._termwise(f, t, sp.S.Zero, sp.Integer(side), sp.oo) for side in (1, -1)]
            terms = halves[0] - halves[1]
        elif high is sp.oo or low is -sp.oo:
            start, side = (low, 1) if high is sp.oo else (high, -1)
            unit = start * self.sign(start) if self(start).grows else sp.S.One
            terms = self._termwise(f, t, start, side * unit, sp.oo).scaled(sp.Integer(side))
        else:
            terms = self._termwise(f, t, low, high - low, sp.S.One)
        return "integrating its series term by term", e, self(constant) * terms

    # Only the limits move

    def _moving(self, f: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> Terms:
        total, ends, extra = self(sp.S.Zero), [], sp.S.Zero
        approaches = [self.approach(end) if end.has(self.far) else Approach(end, 0) for end in (low, high)]
        for side, end, approach in zip((-1, 1), (low, high), approaches, strict=True):
            ends.append(approach.point)
            if not approach.side:
                continue
            terms, own = self.primitive(f, t, approach, end)
            total += terms.scaled(sp.Integer(side))
            if approaches[0] == approaches[1] or own.size is None or own.scale.direction(own.size) < 0:
                continue
            if own.error is not None and own.scale.direction(own.error) >= 0:
                total += Terms(self.scale, [], ONE)
                continue
            # The integral diverges there, and its constant term is what is left without the growing ones.
            growing = own.like(own.split()[0])
            is_plain = all(key == 0 or (key == 1 and k.is_positive) for m, _ in growing.rows for key, k in m)
            v, cut = sp.Dummy("v", positive=True), sp.Integer(1 if is_plain else 16)
            path, part = approach.path(v), growing.written(v)
            rest = sp.together(substitute(f, {t: path}) * path.diff(v) - part.diff(v))
            extra += side * (self._closed(rest, v, cut, sp.oo) - part.xreplace({v: cut}))
            ends[-1] = approach.path(cut)
        if total.error is not None and self.scale.direction(total.error) >= 0:
            return total
        return total + self(extra + self._closed(f, t, *ends))

    def _closed(self, f: sp.Expr, t: sp.Symbol, low: sp.Expr, high: sp.Expr) -> sp.Expr:
        """A closed form counts only if it has the integral's value. With no value, it may diverge."""
        if low == high or f == 0:
            return sp.S.Zero
        if f.has(*BRANCHING) and free_symbols(f, low, high) == {t} and low.is_nonnegative and low < high:
            starts, parts = zip(*segments(f.xreplace({t: _POSITIVE}), _POSITIVE), strict=True)
            ends = [sp.Max(low, sp.Min(high, end)) for end in (*starts, sp.oo)]
            return sp.Add(*map(self._closed, parts, repeat(_POSITIVE), ends, ends[1:]))
        integral = sp.Integral(f, (t, low, high))
        if (value := self.scale.value(integral, 64, effort=3)) is None:
            raise Outside(_NOT_UNIFORM)
        with suppress(*SYMPY_FAILURES):
            found = clock.within(0.1, lambda: integral.doit(conds="none"))
            own = (
                found is not None
                and not found.has(sp.Integral)
                and not is_singular(found)
                and self.scale.value(found)
            )
            if own and found is not None and (own - value).size < max(value.size - 45, value.spread + 2):
                return found
        return integral if free_symbols(integral) else Held(integral)

    # The integrand moves

    def _termwise(self, f: sp.Expr, t: sp.Symbol, start: sp.Expr, unit: sp.Expr, end: sp.Expr) -> Terms:
        """In the variable y of t = start + unit·y, from 0 to the end."""
        y, supposed, notes = sp.Dummy("y", positive=True), self.scale.conditions or [], len(self.notes)
        try:
            terms = self(substitute(f, {t: start + unit * y}) * unit)
        except Ask as ask:
            raise Outside(_NOT_UNIFORM) if ask.args[0].has(y) else ask from None
        supposed[:], self.notes[notes:] = [fact for fact in supposed if not fact.expr.has(y)], []
        if any(written(m, self.far).has(y) for m in (*dict(terms.rows), terms.error or ONE)):
            raise Outside(_NOT_UNIFORM)
        return terms.like(((m, self._coefficient(c, y, end)) for m, c in terms.rows), terms.error)

    def _coefficient(self, c: sp.Expr, y: sp.Symbol, end: sp.Expr) -> sp.Expr:
        found: list[Any] = [self._mellin(term, y) for term in sp.Add.make_args(sp.expand(c, log=False))]
        if end is sp.oo and None not in found:
            return sp.Add(*found)
        constant, varying = sp.factor_terms(c).as_independent(y, as_Add=False)
        return constant * self._closed(varying, y, sp.S.Zero, end)

    def _mellin(self, term: Any, y: sp.Symbol) -> sp.Expr | None:
        """The integral of yᵃ·(log y)ᵏ·exp(−b·yᵖ) is the k-th derivative in a of Euler's."""
        constant, varying = sp.powsimp(term).as_independent(y, as_Add=False)
        powers = dict(factor.as_base_exp() for factor in sp.Mul.make_args(varying))
        a, k, exponent = (powers.pop(base, sp.S.Zero) for base in (y, sp.log(y), sp.E))
        b, rise = sp.factor_terms(-exponent).as_independent(y, as_Add=False)
        base, p = rise.as_base_exp()
        if powers or base != y or not (k.is_Integer and k >= 0) or (a + p).has(y):
            return None
        if self.scale.sign(b) <= 0 or self.scale.sign(a + 1) <= 0:
            raise Outside(_NOT_UNIFORM)
        s = sp.Dummy(positive=True)
        whole = (sp.gamma(s / p) * sp.exp(-s / p * self.scale.log(b)) / p).diff(s, k).subs(s, a + 1)
        return constant * sp.expand_func(whole)

    def _peaks(
        self, f: sp.Expr, steep: sp.Expr, t: sp.Symbol, low: Any, high: Any
    ) -> tuple[str, Terms] | None:
        """`steep` is the logarithm of the factors that make the peaks. None if they make no narrow one."""
        inner = self.inner(3, may_suppose=False)
        for end in filter(lambda end: end.is_infinite, (low, high)):
            height = inner(substitute(steep, {t: sp.sign(end) * inner.far}))
            if not height.grows or height.sign > 0:
                return None
        points = [*self._stationary(steep, t, low, high)]
        total, methods = self(sp.S.Zero), []
        for point, sides in [*((p, (1, -1)) for p in points), (low, (1,)), (high, (-1,))]:
            if point.is_infinite or is_singular(top := substitute(steep, {t: point})):
                continue
            widths = [self._width(steep - top, t, Approach(point, side)) for side in sides]
            if None in widths:
                # It is no peak, and what the peaks' series leave out there is at most of this size.
                total += Terms(self.scale, [], self(sp.exp(top)).size)
                continue
            others = (other for other in (low, high, *points) if other != point and not other.is_infinite)
            if not all(self((other - point) / widths[0]).grows for other in others):
                return None
            methods.append("Laplace's method" if len(sides) > 1 else "Watson's lemma")
            if len(sides) > 1 and (regular := self._gaussian(f, steep, t, point)) is not None:
                total += regular
                continue
            for side, width in zip(sides, widths, strict=True):
                total += self._termwise(f, t, point, side * width, sp.oo).scaled(sp.Integer(side))
        return (min(methods), total) if methods else None

    def _stationary(self, steep: sp.Expr, t: sp.Symbol, low: Any, high: Any) -> Iterator[sp.Expr]:
        real, found = sp.Dummy("t", real=True), []
        for point in solutions(substitute(steep, {t: real}).diff(real), real, True):
            if point not in found and self.scale.value(substitute(point, {self.far: sp.Integer(1000)})):
                found.append(point)
                if (low.is_infinite or self.sign(point - low) > 0) and (
                    high.is_infinite or self.sign(high - point) > 0
                ):
                    yield point

    def _width(self, fall: sp.Expr, t: sp.Symbol, approach: Approach) -> Any:
        """The distance over which the logarithm falls by about 1, or None if it rises."""
        inner = self.inner(4, may_suppose=False)
        terms = inner(substitute(fall, {t: approach.path(inner.far)}))
        if terms.sign > 0:
            return None
        if any(len(m) != 1 or 0 not in dict(m) for m, _ in terms.rows):
            raise Outside("the peak of an integrand is not shaped like a power")
        widths = (self(power(c * self.sign(c), 1 / dict(m)[0])).leading[0] for m, c in terms.rows)
        return written(min(widths, key=self.scale.key), self.far)

    def _gaussian(self, f: sp.Expr, steep: sp.Expr, t: sp.Symbol, point: sp.Expr) -> Terms | None:
        """The usual case of a fixed, quadratic peak and a smooth factor."""
        large, phase = sp.factor_terms(steep).as_independent(t, as_Add=False)
        level, order = sp.powsimp(f * sp.exp(-steep)), min(self.scale.length, laplace.MAX_ORDER)
        height = substitute(level, {t: point})
        if (
            sp.Tuple(phase, level, point).has(self.far)
            or is_singular(height)
            or self.scale.is_zero(tidied(height))
        ):
            return None
        try:
            f2, *rest = (
                c * factorial(k)
                for k, c in enumerate(taylor(phase.subs(t, point + t), t, 2 * order + 2)[2:], 2)
            )
            slopes = taylor(sp.log(level.subs(t, point + t) / height), t, 2 * order)
        except InputError:
            return None
        if self.scale.is_zero(tidied(f2)):
            return None
        field = Field([1 / f2, *rest, *(c * factorial(k) for k, c in enumerate(slopes) if k)])
        inverse, *elements = field.elements()
        corrections = [
            1,
            *map(
                field.expression, laplace.corrections(elements[: 2 * order], elements[2 * order :], inverse)
            ),
        ]
        series = self(sp.Add(*(b / large**k for k, b in enumerate(corrections))))
        series += Terms(self.scale, [], self(large ** -(order + 1)).size)
        return series * self(
            height * sp.exp(substitute(steep, {t: point})) * sp.sqrt(-2 * sp.pi / (large * f2))
        )


def _steep_parts(f: sp.Expr, t: sp.Symbol, far: sp.Symbol) -> list[sp.Expr]:
    """The logarithm of the factors that have the parameter in an exponent, and then of all exponentials."""
    terms: list[sp.Expr] = []
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(f)):
        for part in sp.Add.make_args(sp.expand_mul(exponent)) if exponent.has(t, far) else ():
            terms += [part * sp.log(base)] if part.has(t, far) and (part * sp.log(base)).has(t) else []
    moving = sp.Add(*(term for term in terms if term.has(far)))
    return [part for part in dict.fromkeys([moving, sp.Add(*terms)]) if part != 0]
