"""The kinks and atoms of the tail, which lie at the sums δ of the breaks b of the jumps' measure.

With φ_b the transform of all that starts at b, E exp(−sA) is exp(Σ exp(−sb) φ_b − mass). Its part with the
factor exp(−sδ) belongs to a function that starts at δ and is smooth from there on.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import Any, NamedTuple

from ..._numeric.context import Failure, Hopeless, private_mp
from ..._numeric.interval import as_fraction
from ..._numeric.points import as_mpf, logarithm, number
from ..contour import Contour, Values, fixed, length_for
from .jumps import Break, Jumps
from .rule import LN2, TOO_LONG, Accuracy, Density, spectrum
from .window import Window

_MAX_TRIALS, _MAX_STEPS = 400_000, 40_000_000
# The parts are bounded by exp(_GROWTH·y/radius), and are needed out to _FARTHEST radii.
_GROWTH, _FARTHEST = 4, 6
_GROWN = math.ceil(_GROWTH * (_FARTHEST - 1) / LN2)  # the bits by which an alias may have grown
_MORE_TERMS = 12

# For one break: each sum so far, a count of that break, and the new sum. Sums are in units of 1/denominator.
_Stage = tuple[int, list[tuple[int, int, int]]]


class Nearby(NamedTuple):
    """The kinks within a radius of the level."""

    stages: list[_Stage]
    distances: dict[int, Fraction]  # from each δ up to the level
    lost: float  # the nats that cancel among them

    @property
    def breaks(self) -> list[int]:
        return [0, *(index for index, moves in self.stages if any(n for _, n, _ in moves))]

    @property
    def products(self) -> int:
        return sum(len(moves) for _, moves in self.stages)


class Kinks:
    def __init__(self, jumps: Jumps, level: Fraction) -> None:
        self._jumps, self._level, self._mp = jumps, level, private_mp()
        self._denominator = math.lcm(level.denominator, *(b.place.denominator for b in jumps.breaks))
        self._sizes: dict[int, list[tuple[float, float]]] = {}

    def _change(self, b: Break, length: Any, rate: Any, accuracy: Accuracy) -> Density:
        return Density(b.change, length, rate, self._jumps.tilt * as_mpf(b.place), accuracy)

    def _size(self, index: int, decay: Any, length: Any) -> float | None:
        """Roughly ∫|change|·exp(−decay·u) up to the length. None if the change cannot be continued so far."""
        jumps = self._jumps
        if index not in self._sizes:
            b, rough = jumps.breaks[index], Accuracy(jumps.accuracy.bits, -jumps.accuracy.bits)
            try:
                nodes = self._change(b, length, jumps.tilt, rough).nodes(2 * jumps.step).values()
            except Failure:
                return None
            self._sizes[index] = [(float(u * jumps.tilt), logarithm(abs(mass)._mpf_)) for u, mass in nodes]
        # In units of 1/tilt, which keeps them within the range of floats.
        rate, end = float(decay / jumps.tilt + 1), float(length * jumps.tilt)
        return sum(math.exp(min(size - rate * u, 500)) for u, size in self._sizes[index] if u <= end)

    def nearby(self, radius: Any) -> Nearby | None:
        """None if they are too many, or cannot be treated. Radii must be tried from the largest down."""
        jumps, nats = self._jumps, self._jumps.accuracy.bits * LN2
        indices, smooth = range(len(jumps.breaks)), float(jumps.smooth_mass)
        wholes = [self._size(i, _GROWTH / radius, 2 * _FARTHEST * radius) for i in indices]
        # What the filter misses lies at high frequencies, where only the start of each change counts.
        highs = [
            smooth if whole is None else self._size(i, nats / (2 * radius) - jumps.tilt, 2 * radius) or 0
            for i, whole in enumerate(wholes)
        ]
        weights = [float(b.atom) + high for b, high in zip(jumps.breaks, highs, strict=True)]
        if sum(highs) - smooth > nats:
            return None
        found = self._sums(weights, sum(highs) - smooth, as_fraction(radius._mpf_))
        if found is None or not found.distances:
            return found
        used = found.breaks
        if any(wholes[index] is None for index in used) or jumps.tilt * radius > nats / 2:
            return None
        excess = max(0, sum(wholes[index] or 0 for index in used) - smooth)
        lost = excess + float(jumps.tilt * radius) + _GROWTH
        return found._replace(lost=lost) if excess < nats else None

    def _sums(self, weights: list[float], excess: float, radius: Fraction) -> Nearby | None:
        """Each break is counted a Poisson number of times, and sums of no weight are dropped."""
        least, scale = -self._jumps.accuracy.bits * LN2 - excess - 4, self._denominator
        low, high = ((self._level + side * radius) * scale for side in (-1, 1))
        order = sorted(range(1, len(weights)), key=weights.__getitem__)
        reached, stages, trials = {0: 0.0}, [], 0
        for index in order:
            place, weight, moves = int(self._jumps.breaks[index].place * scale), weights[index], []
            reach = math.sqrt(-4 * least * weight) - 2 * least if least < 0 else -1
            following: dict[int, float] = {}
            for start, size in reached.items():
                first = max(
                    0, math.ceil(weight - reach), (low - start) // place + 1 if index == order[-1] else 0
                )
                for n in range(first, min(int(weight + reach), (high - start) // place) + 1):
                    if (trials := trials + 1) > _MAX_TRIALS:
                        return None
                    if (share := size + _log_poisson(n, weight)) > least:
                        moves.append((start, n, end := start + n * place))
                        known = following.get(end, -math.inf)
                        following[end] = max(known, share) + math.log1p(math.exp(-abs(known - share)))
                    elif n > weight:
                        break
            reached = following
            stages.append((index, moves))
        return Nearby(
            _leading_to(stages, reached), {end: self._level - Fraction(end, scale) for end in reached}, 0
        )

    def _transform(
        self, b: Break, damping: int, length: Fraction, size: int, accuracy: Accuracy
    ) -> list[Any]:
        """exp(θb)·φ_b at the points (damping + iπk)/length."""
        mp, point = self._mp, accuracy.bits + 48
        decay = damping / as_mpf(length)
        if b.closed is not None:
            return _closed(
                b, self._jumps.tilt, [mp.mpc(decay, mp.pi * k / as_mpf(length)) for k in range(size)]
            )
        end = (accuracy.relative + 16) * LN2 / (decay - _GROWTH / as_mpf(length))
        step = self._jumps.step * accuracy.step / self._jumps.accuracy.step
        nodes = self._change(b, end, -decay, accuracy).settled(step, mp.pi * size / as_mpf(length))[0]
        if len(nodes) * size > _MAX_STEPS:
            raise Hopeless(TOO_LONG)
        values = islice(spectrum(nodes, 2 * length, 0, point), size)
        return [b.atom + mp.mpc(mp.ldexp(re, -point), mp.ldexp(-im, -point)) for re, im in values]

    def _parts(
        self,
        near: Nearby,
        ends: Iterable[int],
        phi: Callable[[Break], list[Any]],
        points: Sequence[Any],
        bits: int,
    ) -> dict[int, Values]:
        """Each part over its point, in units of exp(h(θ) + θ·distance)."""
        mp, breaks = self._mp, self._jumps.breaks
        kept = _leading_to(near.stages, ends)
        stages = [(moves, phi(breaks[index])) for index, moves in kept if any(n for _, n, _ in moves)]
        largest = [max(map(abs, values)) for _, values in stages]
        offset = mp.fsum(largest) - self._jumps.mass
        found = {
            0: Values.of((mp.exp(z + offset) / s for z, s in zip(phi(breaks[0]), points, strict=True)), bits)
        }
        for (moves, values), weight in zip(stages, largest, strict=True):
            factor = _powers(values, weight, bits)
            following: dict[int, Values] = {}
            for start, n, end in moves:
                term = found[start] * factor(n)
                following[end] = following[end] + term if end in following else term
            found = following
        return found

    def corrections(self, near: Nearby, windows: Sequence[Window]) -> list[Any]:
        """What the tail has more than its filtered value, by each window, in units of exp(h(θ))."""
        if not near.distances:
            return [self._mp.zero] * len(windows)
        bits = self._jumps.accuracy.bits + math.ceil(near.lost / LN2)
        with self._mp.workprec(max(self._mp.prec, 2 * bits + 128)):
            blurred = self._blurred(near, windows, bits)
            sharp = self._sharp(near, bits, windows[0].sharpness)
            return [one - other for one, other in zip(blurred, sharp, strict=True)]

    def _accuracy(self, bits: int) -> Accuracy:
        return Accuracy(bits, max(0, self._mp.mag(self._jumps.smooth_mass)) + 8)

    def _blurred(self, near: Nearby, windows: Sequence[Window], bits: int) -> list[Any]:
        mp, tilt = self._mp, self._jumps.tilt
        length, damping = 2 * as_fraction(windows[0].radius._mpf_), math.ceil((bits + _GROWN) * LN2 / 2)
        decay, nats = tilt + damping / as_mpf(length), bits * LN2 + damping / 2
        highest = max(window.highest(nats, decay) for window in windows)
        size, accuracy = int(highest * as_mpf(length) / mp.pi) + 2, self._accuracy(math.ceil(nats / LN2))
        points, p = [mp.mpc(damping, mp.pi * k) for k in range(size)], accuracy.bits + 64
        parts = self._parts(
            near, near.distances, lambda b: self._transform(b, damping, length, size, accuracy), points, p
        )
        total = Values([0] * size, [0] * size, p)
        for end, y in near.distances.items():
            value, turn, shifts = mp.exp(decay * as_mpf(y)), mp.expjpi(as_mpf(y / length)), []
            for _ in range(size):
                shifts.append(value)
                value *= turn
            total += parts[end] * Values.of(shifts, p)
        found = []
        for window in windows:
            weights = spectrum(window.nodes(highest, nats, decay), 2 * length, 0, p)
            terms = [a * c + b * d for a, b, (c, d) in zip(total.real, total.imag, weights, strict=False)]
            found.append(mp.ldexp(sum(terms) - terms[0] // 2, -2 * p))
        return found

    def _sharp(self, near: Nearby, bits: int, sharpness: float) -> list[Any]:
        """The parts that have started, summed twice, to two lengths."""
        mp, totals = self._mp, [self._mp.zero] * 2
        groups: dict[Fraction, list[int]] = {}
        for end, y in near.distances.items():
            if y >= 0:
                groups.setdefault(length_for(y) if y else y, []).append(end)
        for length, ends in groups.items():
            if not length:
                (atom,) = self._parts(near, ends, lambda b: [mp.mpc(b.atom)], [1], bits + 64).values()
                totals = [total + mp.ldexp(atom.real[0], -atom.point) for total in totals]
                continue
            least = Contour(length, bits + _GROWN, -_GROWN, resolved=math.ceil(0.75 * sharpness))
            contour = replace(least, resolved=least.size - least.averaged + _MORE_TERMS)
            parts = self._on(near, ends, contour)
            for end in ends:
                part, y = parts[end], near.distances[end]
                short = Values(part.real[: least.size], part.imag[: least.size], part.point)
                values = contour.invert(part, y), least.invert(short, y)
                totals = [
                    a + b * mp.exp(self._jumps.tilt * as_mpf(y)) for a, b in zip(totals, values, strict=True)
                ]
        return totals

    def _on(self, near: Nearby, ends: list[int], contour: Contour) -> dict[int, Values]:
        mp, accuracy = self._mp, self._accuracy(contour.accuracy)
        points = [mp.mpc(contour.damping, mp.pi * k) for k in range(contour.size)]

        def phi(b: Break) -> list[Any]:
            return self._transform(b, contour.damping, contour.length, contour.size, accuracy)

        return self._parts(near, ends, phi, points, contour.point)


def _leading_to(stages: list[_Stage], ends: Iterable[int]) -> list[_Stage]:
    kept: list[_Stage] = []
    needed = set(ends)
    for index, moves in reversed(stages):
        kept.insert(0, (index, [move for move in moves if move[2] in needed]))
        needed = {start for start, _, _ in kept[0][1]}
    return kept


def _closed(b: Break, tilt: Any, points: list[Any]) -> list[Any]:
    mp, values = private_mp(), [b.atom] * len(points)
    factor = mp.exp(tilt * as_mpf(b.place))
    for term in b.closed or ():
        weight, order, rate = (number(part, mp.prec, -(1 << 40)) for part in term)
        values = [z + factor * weight * (s + rate) ** -order for z, s in zip(values, points, strict=True)]
    return values


def _log_poisson(n: int, mean: float) -> float:
    if not mean:
        return -math.inf if n else 0.0
    if mean > 1e9:
        # The usual form would cancel to nothing.
        return -((n - mean) ** 2) / (2 * mean)
    return n * math.log(mean) - mean - math.lgamma(n + 1)


def _powers(values: list[Any], weight: Any, point: int) -> Callable[[int], Values]:
    """exp(−weight)·valuesⁿ/n!, which stays below 1 if the weight bounds the values."""
    mp = private_mp()
    fine = point + max(0, mp.mag(weight)) + 8
    unit = Values.of((z / weight if weight else z for z in values), fine)

    @cache
    def power(n: int) -> Values:
        if n < 2:
            return unit if n else Values([1 << fine] * len(values), [0] * len(values), fine)
        return power(n - 1) * unit if n % 2 else power(n // 2) * power(n // 2)

    @cache
    def term(n: int) -> Values:
        share = mp.exp(-weight) * (mp.power(weight, n) / mp.factorial(n) if n else 1)
        scaled = power(n).affine(Fraction(fixed(share, point), 1 << fine))
        return Values(scaled.real, scaled.imag, point)

    return term
