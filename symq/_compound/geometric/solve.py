"""ψ(t) = P(S > t), whose transform is (1 − (1 − ρ)/(1 − ρφ(s)))/s.

A kink that lies only a few times its own distance below t would spoil the inversion. The transform is
expanded in powers of its delay exp(−sa), and the smooth terms are inverted each at its own time.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from functools import lru_cache, partial, reduce
from itertools import islice
from operator import add, mul
from typing import Any, NamedTuple

import sympy as sp

from ..._algebra.bisection import narrowed
from ..._numeric import interval as iv
from ..._numeric.context import Context, Failure, Hopeless, Real, Undefined, private_mp
from ..._numeric.points import as_mpf, fraction
from ..contour import DEEPEST, MORE_BITS, ON_A_JUMP, REACH, STRETCH, Contour, length_for
from .atoms import recursion
from .delays import Expansion, Series, TooFarLeft, totals
from .ripples import highest_frequency
from .size import bits_below_one
from .summand import Summand, summand

_SLACK = 26  # bits of the working precision that the estimate may lose
_STEP = 8  # precisions are multiples of this, so that more calls share a contour
_MAX_TERMS = 4_000_000
_FEW_TERMS = 150
_MAX_POINTS = 200_000
_GLANCE, _MAX_STEPS = 1_000, 40_000  # of a scan for ripples
_MARGIN = 1.1
_PLACES, _EARLIEST = 24, 10  # times are rounded down to these parts of a contour's length
_USUAL_DEPTH, _GUESSED_DEPTH = 16, 48  # bits by which an answer is first taken to lie below 1
_FARTHEST = 897  # bits of the level over the mean


class _Term(NamedTuple):
    time: Fraction  # what is left after the delays
    joined: int  # the first pieces are not expanded
    counts: tuple[int, ...]  # the power of each of the others


def geometric_tail(ctx: Context, ratio: sp.Expr, time: sp.Expr, sojourn: bool, *law: Any) -> Real:
    """`law` holds the arguments of `Summand`; all are free of symbols. `sojourn` gives ψ − ψ′/λ."""
    ctx.ledger.estimated = True
    mp, goal = private_mp(), ctx.prec - _SLACK
    with mp.workprec(ctx.prec):
        try:
            value, error = _Problem(summand(*law), ratio, time, sojourn, goal).solved()
        except Undefined:
            raise Hopeless("a piece of the law's tail has no real continuation past its end") from None
    return iv.within(ctx, (value._mpf_, value._mpf_), error._mpf_) if value else iv.ZERO


class _Problem:
    def __init__(self, law: Summand, ratio: sp.Expr, time: sp.Expr, sojourn: bool, goal: int) -> None:
        fine = 4 * goal + 1000
        self._law, self._goal, self._mp = law, goal, private_mp()
        self._ratio, self._time, self._shifts = (
            _load(ratio, fine),
            fraction(time, fine),
            law.shifts(fine),
        )
        # An irrational time is known no better than this.
        exact = all(e.is_Rational for e in (time, *(piece.shift for piece in law.pieces)))
        self._blur = Fraction(0) if exact else self._time / 2 ** (fine - 64)
        self._atoms = law.atoms(40)
        self._lost = int(1 / (1 - self._ratio)).bit_length()
        self._gap = fraction(law.mean, fine) / self._ratio if sojourn else Fraction(0)  # between arrivals

    def solved(self) -> tuple[Any, Any]:
        """The value and its estimated error."""
        mp, goal = self._mp, self._goal
        if self._law.is_atomic or not self._time:
            value = self._by_recursion()
            return value, mp.ldexp(value, -goal)
        if not self._law.is_closed and self._time > fraction(self._law.mean, 16) * 2**_FARTHEST > 0:
            raise Hopeless("the level is past the limit of 1e270 mean service times for this law")
        spare, deepest, unit = 0, DEEPEST[self._law.is_closed], mp.one
        depth = _first_depth(self._law, self._ratio, length_for(self._time))
        if depth > _GUESSED_DEPTH:
            # The guess is for the wait, at up to twice the time.
            is_lost = not self._gap and depth > 2 * (goal + _USUAL_DEPTH)
            depth = self._deeper(_USUAL_DEPTH, deepest, unit) if is_lost else _USUAL_DEPTH
        while spare <= 8 * (goal + depth):
            if depth > deepest:
                raise Hopeless(f"it is below {mp.nstr(mp.ldexp(unit, -deepest), 1)}, the limit for this law")
            target = _rounded(goal + depth)
            bits = _rounded(target + spare)
            try:
                (value, check), unit = self._inverted(target, bits)
            except TooFarLeft:
                spare += bits // 2
                continue
            gap = abs(value - check)
            error = 2 * gap + mp.ldexp(unit, -target)
            if error <= mp.ldexp(check, -goal):
                return check, error
            missing = mp.mag(gap / unit) + target if gap else 0
            if check > 16 * error:
                needed = 4 - mp.mag(check / unit)
                missing -= target - goal - needed if needed < depth else 0
                depth = max(depth, needed)
            elif missing <= goal // 2:
                depth, missing = self._deeper(depth, deepest, unit), 0
            spare += min(missing + _STEP, bits) if missing > -2 else 0
        raise Hopeless("two inversions of its transform do not agree")

    def _deeper(self, depth: int, deepest: int, unit: Any) -> int:
        """Where to look next for an answer that is lost in the noise."""
        guess = bits_below_one(self._law, self._ratio, self._time, deepest + 1, 24) if unit == 1 else 0
        if depth == deepest or guess > deepest:
            return deepest + 1
        return min(max(guess + guess // 16 + 4 * _STEP, depth + max(depth, self._goal) // 2), deepest)

    def _by_recursion(self) -> Any:
        bits = self._goal + self._lost + 96
        with self._mp.workprec(bits):
            ratio = as_mpf(self._ratio)
            if self._time:
                return recursion(ratio, self._time, self._shifts, self._law.atoms(bits), self._blur)
            if self._gap:
                return ratio + (1 - ratio) * self._law.pieces[0].start(bits)
            moving = 1 if self._law.mean != 0 else self._law.pieces[0].start(bits)
            return ratio * moving / (1 - ratio + ratio * moving)

    def _expands(self, time: Fraction, count: int, nats: float) -> bool:
        """Whether the last of `count` pieces must be taken apart from the others."""
        if count == 1:
            return False
        law, powers = self._law, time / self._shifts[count - 1]
        if powers <= int(0.4 * nats + 1) or not self._atoms_fade(time, count, nats):
            return True
        if law.is_closed or not law.is_shifted or powers > int(3 * nats + 1):
            return False
        # Where all the mass lies past one kink, more terms may cost less than passing the ripples.
        plain = Contour(length := length_for(time), 0)
        place = math.floor(_PLACES * time / length)
        return powers <= nats or _ripples(law, self._ratio, plain, place, count, nats, _GLANCE) > 3 * powers

    def _terms(self, time: Fraction, count: int, nats: float) -> Iterator[_Term]:
        if not self._expands(time, count, nats):
            yield _Term(time, count, ())
            return
        shift = self._shifts[count - 1]
        for power in range((time + self._blur) // shift + 1):
            for term in self._terms(time - power * shift, count - 1, nats):
                yield term._replace(counts=(*term.counts, power))

    def _groups(self, nats: float, most: int) -> list[tuple[Fraction, int, Callable[[Series], Any] | None]]:
        """What is inverted in one go: the time, the number of joined pieces, and the delayed terms."""
        found = self._terms(self._time, len(self._shifts), nats)
        terms, steps = list(islice(found, _FEW_TERMS)), self._shifts[1:]
        if len(terms) == _FEW_TERMS and (
            delays := totals(steps, self._time + self._blur, most // 16 // len(steps))
        ):
            # Kinks on a common lattice have far fewer delays than powers.
            return [
                (
                    self._time - delay,
                    1,
                    partial(Series.by_delay, shifts=steps, delays=delays[: k + 1]) if k else None,
                )
                for k, delay in enumerate(delays)
            ]
        terms += islice(found, most)
        if len(terms) > most:
            raise Hopeless("the law has too many kinks or atoms at this distance")
        groups = defaultdict(list)
        for term in terms:
            groups[term.time, term.joined].append(term.counts)

        def chosen(powers: list[tuple[int, ...]]) -> Callable[[Series], Any]:
            return lambda series: reduce(add, map(series.by_powers, powers))

        return [(*key, chosen(powers) if any(powers[0]) else None) for key, powers in groups.items()]

    def _atoms_fade(self, time: Fraction, count: int, nats: float) -> bool:
        """Whether the jumps of ψ have become negligible."""
        ratio, rates = (
            as_mpf(self._ratio),
            (_MARGIN * nats * float(shift / time) for shift in self._shifts[1:count]),
        )
        tilted = sum(mass * math.exp(rate) for mass, rate in zip(self._atoms[1:], rates, strict=False))
        return ratio * tilted < 0.99 * (1 - ratio * self._atoms[0])

    def _inverted(self, target: int, bits: int) -> tuple[list[Any], Any]:
        """Two values, and the number to which their accuracy is relative."""
        mp, nats, count = self._mp, target * math.log(2), len(self._shifts)
        groups, jumps = self._groups(nats, _MAX_TERMS // bits), any(self._atoms[1:])
        if jumps and any(0 < abs(time) <= self._blur for time, *_ in groups):
            raise Hopeless(ON_A_JUMP)
        if self._gap and any(0 < abs(self._time - shift) <= self._blur for shift in self._shifts):
            raise Hopeless(ON_A_JUMP)
        # A job that finds the queue empty takes its own time, so an atom of that is one of the sojourn.
        places = zip(self._law.pieces, self._shifts, strict=True)
        atoms = [piece.start(2 * bits) for piece, shift in places if self._gap and shift == self._time]
        whole = groups[0][1] == count and not jumps
        tilt = _tilt(self._law, self._ratio, length_for(self._time)) if whole else Fraction(0)
        lost = self._lost + int(2 * tilt * self._shifts[-1])
        values = []
        for stretch, more in ((Fraction(1), 0), (STRETCH, MORE_BITS)):
            found = []
            for time, kept, choose in groups:
                if choose is None or time > self._blur:
                    plain = Contour(length := length_for(time), bits + more, lost, tilt)
                    place = math.floor(_PLACES * time / length)
                    contour = _fitted(self._law, self._ratio, self._gap, plain, place, kept, nats, stretch)
                    expansion = _expansion(self._law, self._ratio, kept, contour, self._gap)
                    found.append(
                        contour.invert(choose(expansion.series) if choose else expansion.first, time)
                    )
                elif jumps:
                    found.append(self._at_start(choose, 2 * bits + lost))
            with mp.workprec(4 * bits):
                values.append(mp.fsum(found) + as_mpf(1 - self._ratio) * mp.fsum(atoms))
        with mp.workprec(64 + int(tilt * self._time).bit_length()):
            return values, mp.exp(-as_mpf(tilt * self._time))

    def _at_start(self, choose: Callable[[Series], Any], bits: int) -> Any:
        """At time 0 the transforms are replaced by their limits, which are the atoms."""
        with self._mp.workprec(bits):
            ratio, (still, *masses) = as_mpf(self._ratio), self._law.atoms(bits)
            renewal = 1 / (1 - ratio * still)
            return choose(Series((ratio - 1) * renewal, lambda index: ratio * masses[index] * renewal, mul))


@lru_cache(maxsize=256)
def _first_depth(law: Summand, ratio: Fraction, length: Fraction) -> int:
    """One guess for all the times that a length serves, where a second transform would be dear."""
    if law.is_closed:
        return _USUAL_DEPTH
    try:
        guess = bits_below_one(law, ratio, length * REACH, DEEPEST[False], 3)
    except Failure:
        return _USUAL_DEPTH
    guess = max(guess, min(int(1 / ratio).bit_length(), _GUESSED_DEPTH))
    # With kinks, a level uses the shorter contours too, and shares them only at the same precision.
    return max(guess + guess // 8 + 2, _USUAL_DEPTH * (len(law.pieces) > 1))


@lru_cache(maxsize=1024)
def _fitted(
    law: Summand,
    ratio: Fraction,
    gap: Fraction,
    plain: Contour,
    place: int,
    count: int,
    nats: float,
    stretch: Fraction,
) -> Contour:
    """The contour, made long enough for all that oscillates."""
    # Mostly nothing oscillates even at the earliest time, and then one search serves them all.
    needed = _ripples(law, ratio, plain, _EARLIEST, count, nats, _GLANCE) if count == 1 else math.inf
    if (
        needed > 0.6 * nats
        and (needed := _ripples(law, ratio, plain, place, count, nats, _GLANCE)) == math.inf
    ):
        needed = _ripples(law, ratio, plain, place, count, nats, _MAX_STEPS)
    if needed > _MAX_POINTS:
        raise Hopeless("the law is too near a lattice at this distance")
    length = plain.length * stretch
    resolved = math.ceil(2 ** (math.ceil(2 * math.log2(needed)) / 2)) if needed > 0.6 * nats else 0
    lost = plain.lost + law.lost(length) + int(64 * gap / length).bit_length()
    return replace(plain, length=length, lost=_rounded(lost), resolved=resolved)


def _ripples(
    law: Summand, ratio: Fraction, plain: Contour, place: int, count: int, nats: float, steps: int
) -> float:
    """The points that a contour of this length and tilt needs, to pass the poles that matter."""
    # Features beyond this ripple so slowly that the two inversions would disagree.
    horizon = plain.length * Fraction(4, int(nats))
    if count < len(shifts := law.shifts(256)):
        horizon = min(horizon, (shifts[count - 1] + shifts[count]) / 2)
    rate = float((plain.tilt + Fraction(_MARGIN * nats) * _PLACES / (place * plain.length)) * horizon)
    frequency = highest_frequency(law, ratio, rate, horizon, steps)
    return frequency * float(STRETCH * plain.length / horizon) / math.pi


@lru_cache(maxsize=64)
def _load(ratio: sp.Expr, bits: int) -> Fraction:
    return 1 - fraction(1 - ratio, bits)


def _rounded(bits: int) -> int:
    return -(-bits // _STEP) * _STEP


_expansion = lru_cache(maxsize=64)(Expansion)


@lru_cache(maxsize=256)
def _tilt(law: Summand, ratio: Fraction, length: Fraction) -> Fraction:
    """A multiple of 1/length just below the root of ρ E exp(θX) = 1. Then ψ(t) ≤ exp(−θt) (Lundberg)."""
    if not law.is_closed:
        return Fraction(0)
    degree = max((int(term.order) for p in law.pieces for term in p.terms if term.rate == 0), default=0)
    bits = 256 + (degree + 2) * law.lost(length) + 2 * int(1 / (1 - ratio)).bit_length()

    def below(index: int) -> bool:
        theta = index / length
        with private_mp().workprec(bits):
            finite = law.decay is None or as_mpf(theta) < law.decay
            return finite and as_mpf(ratio) * law.mgf(theta, bits + index.bit_length()) < 1

    low, high = 0, 8
    while below(high):
        low, high = high, 2 * high
    low, _ = narrowed(below, low, high, high.bit_length() if low else 0, lambda a, b: (a + b) // 2)
    # Off the grid, so that no point of a contour is 0.
    return (low - Fraction(1, 3)) / length if low else Fraction(0)
