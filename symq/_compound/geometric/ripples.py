"""How fast the solution may still oscillate.

A law with a kink or a narrow peak gives 1/(1 − ρφ) complex poles near the imaginary axis. A contour
that stops short of them misses their terms, and so does any other that stops short. They are
therefore looked for directly, in floating point, on a histogram of the law.
"""

import heapq
import math
from bisect import bisect_right
from collections import defaultdict
from fractions import Fraction
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

from ..._numeric import libmp
from ..._numeric.context import Raw, private_mp
from ..._numeric.points import as_mpf, logarithm, number
from .summand import Summand

_BITS = 30
_SPLITS = 100
_MAX_SPLITS = 3_000
_ALLOWANCE = 0.002  # for the errors of the histogram and of the scan


class _Bin(NamedTuple):
    """In units of the horizon."""

    low: float
    high: float
    log_mass: float


@lru_cache(maxsize=64)
def _histogram(law: Summand, horizon: Fraction, rate: float) -> list[_Bin] | None:
    """Finest where exp(rate·u) times the law has its mass. None if it would be too fine."""
    shifts = [shift / horizon for shift in law.shifts(64) if shift <= horizon]
    scale = None if law.mean == 0 else logarithm((as_mpf(horizon) / number(law.mean, _BITS))._mpf_)

    unit, corners = as_mpf(horizon)._mpf_, {float(shift): shift * horizon for shift in shifts}
    starts = sorted(corners)

    @cache
    def tail(segment: int, u: float) -> Raw:
        function, floor = law.tails[segment], -int(2 * rate * u) - 20
        if u in corners:
            return function(corners[u], _BITS, floor)._mpf_
        return function.raw(libmp.mpf_mul(unit, libmp.from_float(u), 64, "n"), _BITS, floor)

    def entry(low: float, high: float) -> tuple[float, float, float, float]:
        segment, log_width = bisect_right(starts, low) - 1, math.log(high - low)
        left, right = tail(segment, low), tail(segment, high)
        if scale is None:
            log_mass = logarithm(libmp.mpf_sub(left, right, 53))
        else:
            log_mass = logarithm(libmp.mpf_add(left, right, 53)) + scale + log_width - math.log(2)
        return -(log_mass + rate * high + log_width), low, high, log_mass

    def early(segment: int, u: float) -> float:
        """The logarithm of the mass below u."""
        if scale is None:
            return logarithm(libmp.mpf_sub(law.pieces[0].start(_BITS)._mpf_, tail(segment, u), 53))
        return scale + math.log(u)

    edges = [1.0, 0.5]
    while len(edges) < 400 and early(bisect_right(starts, edges[-1]) - 1, edges[-1]) >= math.log(0.01):
        edges.append(edges[-1] / 2)
    edges = sorted({*edges, *(shift for shift in starts if 0 < shift < 1)})
    heap = [entry(low, high) for low, high in pairwise(edges)]
    heapq.heapify(heap)
    for splits in range(_MAX_SPLITS):
        key, low, high, _ = heap[0]
        if (
            key == math.inf
            or not low < (low + high) / 2 < high
            or (splits >= _SPLITS and rate * (high - low) < 1)
        ):
            break
        heapq.heapreplace(heap, entry(low, (low + high) / 2))
        heapq.heappush(heap, entry((low + high) / 2, high))
    else:
        return None
    bins = [_Bin(low, high, log_mass) for _, low, high, log_mass in heap]
    return [_Bin(0, edges[0], early(0, edges[0])), *sorted(bins)]


class _Cell(NamedTuple):
    centre: float
    half: float  # 0 for an atom
    mass: float  # times ρ
    gain: float  # what exp(rate·u) adds to that

    @property
    def density(self) -> float:
        return (self.mass + self.gain) / (2 * self.half)


def _loss(cells: list[_Cell], frequency: float) -> float:
    """Re(ρφ(0) − ρφ(s)), without cancellation."""
    total, sin = 0.0, math.sin
    for centre, half, mass, gain in cells:
        turn, spread = sin(frequency * centre / 2), frequency * half
        smear = 1 - sin(spread) / spread if spread > 1e-3 else spread * spread / 6
        total += (mass + gain) * (smear + 2 * turn * turn * (1 - smear)) - gain
    return total


@lru_cache(maxsize=1024)
def highest_frequency(law: Summand, ratio: Fraction, rate: float, horizon: Fraction, steps: int) -> float:
    """Past this frequency, ρφ(s) = 1 has no root with Re s > −rate. Both are in units of 1/horizon.

    Mass beyond the horizon is left out. It is ∞ if the scan has not ended after so many steps.
    """

    def cell(centre: float, half: float, log_mass: float) -> _Cell:
        tilted = float(ratio) * math.exp(min(log_mass + rate * centre, 300))
        return _Cell(centre, half, float(ratio) * math.exp(log_mass), -tilted * math.expm1(-rate * centre))

    mp = private_mp()
    with mp.workprec(64):
        bins = _histogram(law, horizon, 2.0 ** math.ceil(math.log2(rate)) if rate < 16 else rate)
    if bins is None:
        return math.inf
    shifts = [float(shift / horizon) for shift in law.shifts(64) if shift < horizon]
    cells = [cell((high + low) / 2, (high - low) / 2, log_mass) for low, high, log_mass in bins]
    # Where the tilted density rises up to the horizon, the cut there would pass for a kink.
    while (
        len(cells) > 1
        and cells[-1].centre > 1.25 * shifts[-1]
        and cells[-1].density >= 0.999 * cells[-2].density
    ):
        cells.pop()
    masses = zip(shifts, law.atoms(_BITS), strict=False)
    atoms = [cell(shift, 0, float(mp.log(mass))) for shift, mass in masses if mass > 0]
    counted = sum(cell.mass for cell in cells + atoms) * (1 + 1e-7 if law.mean == 0 else 1.1)
    return _scan(cells, atoms, float(1 - ratio) + max(0, float(ratio) - counted), rate, steps)


def _scan(cells: list[_Cell], atoms: list[_Cell], base: float, rate: float, steps: int) -> float:
    """Follows Re(1 − ρφ), which is `base` plus the loss. Around a root it turns negative."""
    octaves = defaultdict(list)
    for cell in cells:
        octaves[math.frexp(cell.centre)[1]].append(cell)
    # An octave adds to |ρφ| at most its tilted mass, and at most its density's variation over the frequency.
    groups = [
        (2.0**octave, rows, sum(abs(a - b) for a, b in pairwise([0, *(row.density for row in rows), 0])))
        for octave, rows in octaves.items()
    ] + [(atom.centre, [atom], math.inf) for atom in atoms]
    sums = [(place, sum(r.mass for r in rows), sum(r.gain for r in rows), v) for place, rows, v in groups]
    cells = [cell for cell in cells + atoms if cell.mass + cell.gain]
    # These bound the doubt, and the slope of the loss, at every frequency.
    most = _ALLOWANCE * sum(cell.mass + cell.gain for cell in cells)
    slope = sum((cell.mass + cell.gain) * (cell.centre + cell.half) for cell in cells)
    frequency, highest, central, clear = 1e-9, 0.0, True, 0.0
    for _ in range(steps):
        # Mass far below the wavelength acts as a constant, and so has no part in the errors.
        sizes = [
            (place, min(mass + gain, variation / frequency) * min(1, (frequency + rate) * place) ** 2)
            for place, mass, gain, variation in sums
        ]
        doubt = _ALLOWANCE * sum(size for _, size in sizes)
        if base + sum(max(-gain, mass - variation / frequency) for _, mass, gain, variation in sums) >= doubt:
            return highest
        step = 0.1 / max(place for place, size in sizes if size * len(sizes) >= doubt / 8)
        frequency += max(step, clear)
        value = base + _loss(cells, frequency)
        near, clear = value <= doubt, (value - most) / slope if slope else 0.0
        # The lobe around 0 holds only the real root.
        central &= near
        highest = frequency + step if near and not central else highest
    return math.inf
