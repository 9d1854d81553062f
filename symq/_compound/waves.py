"""Sums of many waves at evenly spaced frequencies, in fixed point."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import mul

from .._algebra.fast import whole
from .._algebra.packing import repeated, unpacked, width_for
from .._cache import cached_property

_Numbers = Sequence[int]
_ROOM = 12_000_000  # bits; more than this in the cosines takes more memory than it saves time


def _chebyshev(doubled: _Numbers, first: _Numbers, second: _Numbers, point: int) -> Iterator[_Numbers]:
    """Each a·cos(φ + kω) for k = 1, 2, …, from 2 cos ω and the values at k = 0 and k = 1."""
    while True:
        yield second
        first, second = second, [(c * b >> point) - a for c, b, a in zip(doubled, second, first, strict=True)]


class Waves:
    """The waves exp(ikω), from each cos ω and sin ω in units of 2^−point.

    The values of a wave at k = 0, …, reach − 1 lie side by side in one long integer. Multiplying that by the
    wave at some centre gives it at all the k within reach on both sides.
    """

    def __init__(self, cosines: _Numbers, sines: _Numbers, point: int, count: int, size: int) -> None:
        """`count` is about how many k are wanted, and the weights' sizes add up to less than 2^size units."""
        cosines, sines, one = list(map(whole(), cosines)), list(map(whole(), sines)), 1 << point
        self._point = point
        self._width = width = width_for(point + max(size, point + 2) + 2)
        affordable = max(_ROOM // (width * len(sines) + 1), math.isqrt(count // 3))
        reach = min((count + 4) // 3, math.isqrt(12 * count), affordable)
        # Two blocks of n values each give two of 2n.
        n, doubled = 1, [2 * c for c in cosines]
        blocks = [
            [whole()(one)] * len(sines),
            [c + (s << width) for c, s in zip(cosines, sines, strict=True)],
        ]
        while 4 * n < reach:
            self._extend(blocks, doubled, n, 4)
            blocks = [self._joined(blocks[:2], n), self._joined(blocks[2:], n)]
            n, doubled = 2 * n, [(c * c >> point) - 2 * one for c in doubled]
        self._extend(blocks, doubled, n, -(-reach // n))
        self._reach, self._packed = n * len(blocks), self._joined(blocks, n)

    def _extend(self, blocks: list[list[int]], doubled: _Numbers, n: int, count: int) -> None:
        """Chebyshev's recurrence on blocks of n cosines and sines, from 2 cos nω."""
        p, width = self._point, self._width
        # The bias keeps each place positive while its lowest bits are cut off.
        bias, mask = repeated(4 << 2 * p, width, 2 * n), repeated((1 << width - p) - 1, width, 2 * n)
        left = bias >> p
        while len(blocks) < count:
            rows = zip(doubled, blocks[-1], blocks[-2], strict=True)
            blocks.append([(c * b + bias >> p & mask) - left - a for c, b, a in rows])

    def _joined(self, blocks: list[list[int]], n: int) -> list[int]:
        shift, found = 2 * n * self._width, blocks[-1]
        for block in reversed(blocks[:-1]):
            found = [(high << shift) + low for high, low in zip(found, block, strict=True)]
        return found

    @cached_property
    def _stride(self) -> tuple[_Numbers, _Numbers]:
        """The waves at 2·(reach − 1), which is the step from one centre to the next."""
        width, p, last = self._width, self._point, 2 * self._reach - 2
        tops = [(row >> last * width - 1) + 1 >> 1 for row in self._packed]
        sines = [(top >> width - 1) + 1 >> 1 for top in tops]
        doubled = [(top - (sine << width)) * sine >> p - 1 for top, sine in zip(tops, sines, strict=True)]
        return [(1 << p) - (sine * sine >> p - 1) for sine in sines], doubled

    def _sums(self, weights: _Numbers) -> tuple[list[int], list[int]]:
        """Their sums with each cosine, and with each sine."""
        total = sum(map(mul, self._packed, weights)) if any(weights) else whole()(0)
        found = [int(c >> self._point) for c in unpacked(total, self._width, 2 * self._reach)]
        return found[::2], found[1::2]

    def _centres(self, *first: _Numbers) -> Iterator[Sequence[_Numbers]]:
        """The two parts of each weight times its wave."""
        yield first
        rows, p = list(zip(*first, *self._stride, strict=True)), self._point
        second = [a * c - b * d >> p for a, b, c, d in rows], [a * d + b * c >> p for a, b, c, d in rows]
        doubled = [2 * c for c in self._stride[0]]
        parts = (_chebyshev(doubled, a, b, p) for a, b in zip(first, second, strict=True))
        yield from zip(*parts, strict=True)

    def sums(self, real: _Numbers, imaginary: _Numbers | None = None) -> Iterator[tuple[int, int]]:
        """The two parts of Σ weight·exp(ikω) for k = 0, 1, …, in the weights' own unit."""
        for index, at_centre in enumerate(self._centres(real, imaginary or [0] * len(real))):
            (ac, as_), (bc, bs) = map(self._sums, at_centre)
            rows = list(zip(ac, as_, bc, bs, strict=True))
            if index:
                yield from [(a + d, c - b) for a, b, c, d in rows[-2:0:-1]]
            yield from [(a - d, c + b) for a, b, c, d in rows]


def summed(
    weights: _Numbers, cosines: _Numbers, sines: _Numbers, point: int, count: int
) -> Iterator[tuple[int, int]]:
    return islice(
        Waves(cosines, sines, point, count, sum(map(abs, weights)).bit_length()).sums(weights), count
    )
