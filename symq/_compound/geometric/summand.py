"""The summand's law as smooth pieces that start at 0 and at each kink.

With the tail Σ 1(u ≥ a) g_a(u − a), the transform is E exp(−sX) = Σ exp(−sa) φ_a(s).
"""

from fractions import Fraction
from functools import lru_cache
from typing import Any

import sympy as sp

from ..._algebra.safe import substitute
from ..._algebra.transforms import GammaTerm, multiplied_out, slope_terms
from ..._cache import cached_property
from ..._numeric.context import Hopeless, private_mp
from ..._numeric.interval import as_fraction
from ..._numeric.points import Function, as_mpf, fraction, number
from ..._numeric.segments import segments
from ..contour import Contour, Values
from ..steepness import refuse_a_drop
from . import trapezoid

_ROUGHLY = 64
_NOTHING = -4_000


def _at_zero(e: sp.Expr, u: sp.Symbol) -> sp.Expr | None:
    value = substitute(e, {u: sp.S.Zero})
    return None if value.has(sp.nan, sp.zoo, sp.oo, -sp.oo) else value


class Piece:
    """One g_a: a constant and terms with a closed transform, and a rest that is integrated."""

    def __init__(self, shift: sp.Expr, g: sp.Expr, u: sp.Symbol) -> None:
        self.shift, self._u = shift, u
        self._constant: sp.Expr = sp.S.Zero
        closed, rest = [], []
        for term in multiplied_out(g, u):
            start = _at_zero(term, u)
            if start is None or slope_terms(term, u) is None:
                rest.append(term)
            else:
                self._constant += start
                closed.append(term)
        self.terms: list[GammaTerm] = (slope_terms(sp.Add(*closed), u) or []) if closed else []
        self.rest = Function(sp.Add(*rest), u) if rest else None
        if self.rest and shift != 0:
            refuse_a_drop(self.rest, self._rest_start(_ROUGHLY), number(shift, _ROUGHLY))

    @lru_cache(maxsize=256)  # noqa: B019
    def _rest_start(self, bits: int) -> Any:
        if self.rest is None:
            return 0
        if (value := _at_zero(self.rest.expr, self._u)) is not None:
            return number(value, bits, 0)
        near, nearer = (self.rest(Fraction(1, 2**depth), bits, 0) for depth in (4096, 8192))
        if abs(near - nearer) > private_mp().ldexp(1, 2 - bits):
            raise Hopeless("the limit of the law's tail at 0 was not found")
        return nearer

    @lru_cache(maxsize=1024)  # noqa: B019
    def start(self, bits: int, less: int = 0) -> Any:
        """g(0+) − less. A value that is too small to be told from 0 is 0."""
        mp = private_mp()
        rest = sp.S.Zero if self.rest is None else _at_zero(self.rest.expr, self._u)
        if rest is None:
            value = mp.fadd(
                number(self._constant - less, bits, 0), self._rest_start(bits + 8), prec=bits + 32
            )
            return value if mp.mag(value) > 4 - bits else mp.zero
        value = number(total := self._constant + rest - less, bits, _NOTHING)
        return value if total.is_Rational or mp.mag(value) > _NOTHING else mp.zero

    def closed_part(self, points: list[Any]) -> list[Any]:
        """s times the transform, at the private context's current precision."""
        bits = private_mp().prec
        values = [number(self._constant, bits, 0)] * len(points)
        for term in self.terms:
            weight, order, rate = (number(part, bits, -bits) for part in term)
            values = [value + weight * (s + rate) ** -order for value, s in zip(values, points, strict=True)]
        return values

    def on(self, contour: Contour) -> Values:
        """s times the transform."""
        mp = private_mp()
        with mp.workprec(contour.point + 32):
            values = Values.of(self.closed_part(contour.points() if self.terms else [0]), contour.point)
        if not self.terms:
            values = Values(values.real * contour.size, values.imag * contour.size, contour.point)
        if self.rest is None:
            return values
        integral = trapezoid.transform(self.rest, self._rest_start(16), contour)
        return values + integral * contour.scaled_points()


class Summand:
    """X has the given tail, or if `mean` is not 0, the density tail/mean."""

    def __init__(self, tail: sp.Expr, u: sp.Symbol, mean: sp.Expr) -> None:
        self.mean, self._u = mean, u
        found = segments(tail, u)
        self.tails = [Function(e, u) for _, e in found]
        before = [sp.S.Zero, *(e for _, e in found)]
        self.pieces = [
            Piece(start, substitute(e - earlier, {u: u + start}), u)
            for (start, e), earlier in zip(found, before, strict=False)
        ]
        self.is_closed = all(piece.rest is None for piece in self.pieces)
        self.is_shifted = mean == 0 and len(found) == 2 and found[0][1] == 1
        self.is_atomic = mean == 0 and not any(e.has(u) for _, e in found)

    @lru_cache(maxsize=64)  # noqa: B019
    def shifts(self, bits: int) -> list[Fraction]:
        return [fraction(piece.shift, bits) for piece in self.pieces]

    @lru_cache(maxsize=64)  # noqa: B019
    def atoms(self, bits: int) -> list[Any]:
        """P(X = a) for each shift, which is also φ_a(∞)."""
        mp = private_mp()
        if self.mean != 0:
            return [mp.zero] * len(self.pieces)
        return [mp.fneg(piece.start(bits, int(k == 0)), exact=True) for k, piece in enumerate(self.pieces)]

    @cached_property
    def growth(self) -> Any:
        """A contour must lie to the right of this, if the pieces are inverted apart."""
        return max([0, *(-number(term.rate, _ROUGHLY) for piece in self.pieces for term in piece.terms)])

    @cached_property
    def decay(self) -> Any:
        """For closed pieces, the θ from which on E exp(θX) is infinite; None if there is none."""
        far = slope_terms(self.tails[-1].expr, self._u)
        return 0 if far is None else min((number(term.rate, 4 * _ROUGHLY) for term in far), default=None)

    def mgf(self, theta: Fraction, bits: int) -> Any:
        """For closed pieces."""
        mp = private_mp()
        with mp.workprec(bits):
            s = -as_mpf(theta)
            total = mp.fsum(p.closed_part([s])[0] * mp.exp(-s * number(p.shift, bits)) for p in self.pieces)
            return 1 - total if self.mean == 0 else total / (s * number(self.mean, bits))

    @lru_cache(maxsize=256)  # noqa: B019
    def lost(self, length: Fraction) -> int:
        """The bits that cancel in the transform, where the length is far above the law's scale."""
        scales = [fraction(e, _ROUGHLY) for e in (self.mean, *(p.shift for p in self.pieces[1:2])) if e != 0]
        return sum(int(length / scale).bit_length() for scale in scales)


@lru_cache(maxsize=16)
def summand(tail: sp.Expr, u: sp.Symbol, mean: sp.Expr) -> Summand:
    return Summand(tail, u, mean)


@lru_cache(maxsize=256)
def part(law: Summand, index: int, contour: Contour) -> Values:
    """φ_a, for the piece with this index. It serves every ρ, and every time that the contour serves."""
    values = law.pieces[index].on(contour)
    if law.mean == 0:
        return values.affine(Fraction(-1), index == 0)
    mean = as_fraction(number(law.mean, contour.point)._mpf_)
    return values.affine(contour.length / mean) * contour.over_points()


@lru_cache(maxsize=128)
def joined(law: Summand, count: int, contour: Contour) -> Values:
    """Σ exp(−sa) φ_a over the first `count` pieces."""
    mp, total = private_mp(), part(law, 0, contour)
    for index in range(1, count):
        with mp.workprec(contour.point + 32):
            shift = number(law.pieces[index].shift, mp.prec)
            delays = Values.of((mp.exp(-s * shift) for s in contour.points()), contour.point)
        total += delays * part(law, index, contour)
    return total
