"""Sums of many waves at evenly spaced frequencies, in fixed point."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from operator import mul

from .._algebra.fast import gmp

_Numbers = Sequence[int]


def _chebyshev(doubled: _Numbers, first: _Numbers, second: _Numbers, point: int) -> Iterator[_Numbers]:
    """Each a·cos(φ + kω) for k = 0, 1, …, from 2 cos ω and the values at k = 0 and k = 1."""
    while True:
        yield first
        first, second = second, [(c * b >> point) - a for c, b, a in zip(doubled, second, first, strict=True)]


class Waves:
    """The waves exp(ikω), from each cos ω and sin ω in units of 2^−point.

    The values of a wave at k = 0, …, reach lie side by side in one long integer. Multiplying that by the
    wave at some centre gives it at all the k within reach on both sides.
    """

    def __init__(self, cosines: _Numbers, sines: _Numbers, point: int, count: int, size: int) -> None:
        """`count` is about how many k are wanted, and the weights' sizes add up to less than 2^size units."""
        whole = gmp().mpz if gmp() else int
        cosines, sines = list(map(whole, cosines)), list(map(whole, sines))
        self._point, self._reach, self._width = point, math.isqrt(count // 3) + 1, point + size + 3
        doubled, one = [2 * c for c in cosines], [1 << point] * len(cosines)
        real, imaginary = (
            list(islice(_chebyshev(doubled, first, second, point), self._reach + 2))
            for first, second in ((one, cosines), ([0] * len(one), sines))
        )
        self._middle = real[-2], imaginary[-2]
        self._stride = self._turned(*self._middle, real[-1], imaginary[-1])
        self._packed = [whole(0)] * len(one)
        for row in reversed(real[:-1] + imaginary[1:-1]):
            self._packed = [(total << self._width) + c for total, c in zip(self._packed, row, strict=True)]

    def _turned(self, *parts: _Numbers) -> tuple[_Numbers, _Numbers]:
        rows, p = list(zip(*parts, strict=True)), self._point
        return [a * c - b * d >> p for a, b, c, d in rows], [a * d + b * c >> p for a, b, c, d in rows]

    def _unpacked(self, weights: _Numbers) -> tuple[list[int], list[int]]:
        """Their sums with each cosine, and with each sine."""
        total, half, found = int(sum(map(mul, self._packed, weights))), 1 << self._width - 1, []
        for _ in range(2 * self._reach + 1):
            total += half
            found.append((total & 2 * half - 1) - half >> self._point)
            total >>= self._width
        return found[: self._reach + 1], [0, *found[self._reach + 1 :]]

    def sums(self, real: _Numbers, imaginary: _Numbers | None = None) -> Iterator[tuple[int, int]]:
        """The two parts of Σ weight·exp(ikω) for k = 0, 1, …, in the weights' own unit."""
        first = self._turned(real, imaginary or [0] * len(real), *self._middle)
        second, doubled = self._turned(*first, *self._stride), [2 * c for c in self._stride[0]]
        centres = (_chebyshev(doubled, a, b, self._point) for a, b in zip(first, second, strict=True))
        for at_centre in zip(*centres, strict=True):
            (ac, as_), (bc, bs) = map(self._unpacked, at_centre)
            for offset in range(-self._reach, self._reach + 1):
                k, side = abs(offset), 1 if offset > 0 else -1
                yield ac[k] - side * bs[k], bc[k] + side * as_[k]


def summed(
    weights: _Numbers, cosines: _Numbers, sines: _Numbers, point: int, count: int
) -> Iterator[tuple[int, int]]:
    return islice(
        Waves(cosines, sines, point, count, sum(map(abs, weights)).bit_length()).sums(weights), count
    )
