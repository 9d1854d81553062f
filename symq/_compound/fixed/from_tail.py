"""P(S_n > t) for a summand that is not negative, by inverting (1 − φ(s)ⁿ)/s. Its tail may be heavy.

A few summands leave kinks in the tail of their sum. Then φⁿ is multiplied out in the delays exp(−sa) of the
summand's own kinks, and each term is inverted at its own time. Many summands smooth the kinks away, but make
a narrow peak, so the contour is lengthened until two inversions agree.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from functools import cache
from typing import Any

import sympy as sp

from ..._numeric import interval as iv
from ..._numeric.context import Context, Hopeless, Real, Undefined, private_mp
from ..._numeric.implicit import bound, shown_integral
from ..._numeric.points import as_mpf, fraction
from ..contour import DEEPEST, MORE_BITS, ON_A_JUMP, STRETCH, Contour, length_for
from ..geometric.delays import totals
from ..geometric.summand import Summand, joined, part, summand
from .node import FixedTail

_SLACK = 26  # bits of the working precision that the estimate may lose
_FEW_SUMMANDS, _MAX_DELAYS = 40, 120
_MAX_POINTS, _ROUNDS = 100_000, 14

_Polynomial = dict[Fraction, Any]  # the factor of each delay


class SumTail(FixedTail):
    """The level is positive."""

    def __new__(cls, tail: sp.Expr, variable: sp.Symbol, count: sp.Expr, level: sp.Expr) -> "SumTail":
        return super().__new__(cls, *bound(tail, variable, positive=True), count, level)

    def transform(self, s: sp.Symbol) -> sp.Expr:
        tail, u, count, _ = self.args
        return (1 - s * shown_integral(sp.exp(-s * u) * tail, u, sp.S.Zero, sp.oo)) ** count

    def solved(self, ctx: Context) -> Real:
        ctx.ledger.estimated = True
        tail, u, count, level = self.args
        if not count.is_Integer:
            raise Undefined("the number of summands must be whole for this law")
        with private_mp().workprec(ctx.prec):
            try:
                value, error = _Sum(
                    summand(tail, u, sp.S.Zero), int(count), level, ctx.prec - _SLACK
                ).solved()
            except Undefined:
                raise Hopeless("a piece of the law's tail has no real continuation past its end") from None
        return iv.within(ctx, (value._mpf_, value._mpf_), error._mpf_)


class _Sum:
    def __init__(self, law: Summand, count: int, level: sp.Expr, goal: int) -> None:
        self._law, self._count, self._goal = law, count, goal
        fine = 4 * goal + 1000
        self._time, self._shifts = fraction(level, fine), law.shifts(fine)
        self._atoms = private_mp().fsum(law.atoms(64)[1:]) and private_mp().fsum(law.atoms(64))
        delays = totals(self._shifts[1:], min(self._time, count * self._shifts[-1]), _MAX_DELAYS)
        is_rough = count <= _FEW_SUMMANDS or self._atoms**count > 2.0**-goal
        self._delays = delays if len(self._shifts) > 1 and is_rough else None
        is_exact = all(e.is_Rational for e in (level, *(piece.shift for piece in law.pieces)))
        if (
            self._atoms
            and not is_exact
            and any(abs(self._time - d) < self._time / 2**goal for d in delays or ())
        ):
            raise Hopeless(ON_A_JUMP)

    def solved(self) -> tuple[Any, Any]:
        """The value and its estimated error."""
        mp, goal, deepest = private_mp(), self._goal, DEEPEST[self._law.is_closed]
        depth, spare, resolved = 16, 0, 0
        for attempt in range(_ROUNDS):
            bits = goal + depth + spare
            if not self._delays and self._atoms**self._count > mp.ldexp(1, -bits):
                raise Hopeless("the sum has too many atoms up to this level")
            value, check = (
                self._inverted(stretch, bits + more, resolved)
                for stretch, more in ((Fraction(1), 0), (STRETCH, MORE_BITS))
            )
            gap, floor = abs(value - check), mp.ldexp(1, -goal - depth)
            if (error := 2 * gap + floor) <= mp.ldexp(check, -goal):
                return check, error
            if gap <= 4 * floor:
                if depth == deepest:
                    raise Hopeless(f"it is below {mp.nstr(mp.ldexp(1, -deepest), 1)}, the limit for this law")
                needed = 8 - mp.mag(check) if check > 16 * error else 2 * depth + goal
                depth = min(max(needed, depth + 8), deepest)
                continue
            spare += min(mp.mag(gap / floor) + 8, bits) if self._delays else 4
            if not self._delays or attempt > 2:
                resolved = 2 * max(resolved, math.ceil(bits / 2))
            if resolved > _MAX_POINTS or spare > deepest:
                break
        raise Hopeless("two inversions of its transform do not agree")

    def _inverted(self, stretch: Fraction, bits: int, resolved: int) -> Any:
        law, mp = self._law, private_mp()

        @cache
        def prepared(length: Fraction) -> tuple[Contour, _Polynomial]:
            contour = Contour(length, bits, self._count.bit_length() + law.lost(length), resolved=resolved)
            if not self._delays:
                return contour, self._power({Fraction(0): joined(law, len(self._shifts), contour)})
            if as_mpf(contour.abscissa) <= law.growth:
                raise Hopeless("a piece of the law's tail grows too fast past its end")
            return contour, self._power(self._pieces(lambda index: part(law, index, contour)))

        found = [mp.one]
        for delay in self._delays or [Fraction(0)]:
            if time := self._time - delay:
                contour, power = prepared(length_for(time) * stretch)
                if delay in power:
                    value = contour.invert(power[delay] * contour.over_points(), time)
                    found.append(mp.fneg(value, exact=True))
            else:
                # At time 0 the transforms are replaced by their limits, which are the atoms.
                with mp.workprec(2 * bits):
                    found.append(-self._power(self._pieces(law.atoms(2 * bits).__getitem__)).get(delay, 0))
        with mp.workprec(4 * bits):
            return mp.fsum(found)

    def _pieces(self, factor: Callable[[int], Any]) -> _Polynomial:
        return {shift: factor(index) for index, shift in enumerate(self._shifts) if shift <= self._time}

    def _power(self, base: _Polynomial) -> _Polynomial:
        """By squaring, without the delays past the level."""

        def product(one: _Polynomial, other: _Polynomial) -> _Polynomial:
            total: _Polynomial = {}
            for first, a in one.items():
                for second, b in other.items():
                    if (delay := first + second) <= self._time:
                        total[delay] = total[delay] + a * b if delay in total else a * b
            return total

        result = base
        for bit in f"{self._count:b}"[1:]:
            result = product(result, result)
            result = product(result, base) if bit == "1" else result
        return result
