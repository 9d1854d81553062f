"""The Bromwich integral by the trapezoid rule, summed with Euler's transformation (Abate and Whitt 1995).

Values along a contour are fixed-point integers, which are ten times as quick as mpmath's numbers.
"""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from itertools import accumulate
from typing import Any

from .._numeric import libmp
from .._numeric.context import private_mp
from .._numeric.points import as_mpf

_LN2 = math.log(2)
# One length serves the times from half this share of it up to this share. With a larger one, the
# summation would magnify the kinks before the time.
_REACH = Fraction(7, 8)
_GUARD = 32
# An inversion is checked on other points and other quadrature nodes, with other aliases and more terms.
STRETCH, MORE_BITS = Fraction(17, 16), 6
# How far below 1, or below Lundberg's bound, an answer may lie in bits, by whether the transform is closed.
DEEPEST = {True: 3_400, False: 500}
ON_A_JUMP = "it cannot be told on which side of a jump it lies; move a value slightly"


class Values:
    """Complex numbers, one for each point of a contour, in units of 2^−point."""

    def __init__(self, real: list[int], imag: list[int], point: int) -> None:
        self.real, self.imag, self.point = real, imag, point

    @classmethod
    def of(cls, numbers: Iterable[Any], point: int) -> "Values":
        pairs = [(fixed(z.real, point), fixed(z.imag, point)) for z in numbers]
        return cls([re for re, _ in pairs], [im for _, im in pairs], point)

    def __add__(self, other: "Values") -> "Values":
        real = [a + b for a, b in zip(self.real, other.real, strict=True)]
        return Values(real, [a + b for a, b in zip(self.imag, other.imag, strict=True)], self.point)

    def __mul__(self, other: "Values") -> "Values":
        rows, p = list(zip(self.real, self.imag, other.real, other.imag, strict=True)), self.point
        return Values(
            [a * c - b * d >> p for a, b, c, d in rows], [a * d + b * c >> p for a, b, c, d in rows], p
        )

    def affine(self, factor: Fraction, constant: int = 0) -> "Values":
        top, bottom, offset = factor.numerator, factor.denominator, constant << self.point
        real = [a * top // bottom + offset for a in self.real]
        return Values(real, [b * top // bottom for b in self.imag], self.point)

    def reciprocal(self) -> "Values":
        rows = [(a, b, a * a + b * b or 1) for a, b in zip(self.real, self.imag, strict=True)]
        p = 2 * self.point
        return Values([(a << p) // n for a, _, n in rows], [(-b << p) // n for _, b, n in rows], self.point)

    def is_inside_unit_circle(self) -> bool:
        return max(a * a + b * b for a, b in zip(self.real, self.imag, strict=True)) < 1 << 2 * self.point


def fixed(x: Any, point: int) -> int:
    return int(libmp.to_fixed(x._mpf_, point))


def harmonics(doubled: list[int], first: list[int], second: list[int], point: int) -> Iterator[int]:
    """Σ a·cos(φ + kω) over some waves, for k = 0, 1, …, by Chebyshev's recurrence in fixed point.

    The lists hold each wave's 2 cos ω, and its values at k = 0 and k = 1.
    """
    while True:
        yield sum(first)
        first, second = second, [(c * b >> point) - a for c, b, a in zip(doubled, second, first, strict=True)]


def length_for(time: Fraction) -> Fraction:
    """The power of 2 that serves this time. Nearby times share it, and so share their transforms."""
    least = time / _REACH
    length = Fraction(2) ** (least.numerator.bit_length() - least.denominator.bit_length())
    return length if length >= least else 2 * length


@dataclass(frozen=True)
class Contour:
    """The points s_k = (damping + iπk)/length − tilt. The aim is an error of 2^−bits e^(−tilt·t)."""

    length: Fraction
    bits: int
    lost: int = 0  # bits that the caller expects to cancel
    tilt: Fraction = Fraction(0)
    resolved: int = 0  # the least number of terms to take whole

    @property
    def damping(self) -> int:
        """The rule adds to f(t) the alias e^(−2·damping) f(t + 2·length)."""
        return math.ceil(self.bits * _LN2 / 2) + 1

    @property
    def _nats(self) -> float:
        """The aim, and what the damping and the summation magnify errors by."""
        return self.bits * _LN2 + 1.25 * self.damping

    @property
    def accuracy(self) -> int:
        """The bits to which the transform is needed."""
        return self.bits + math.ceil(_REACH * self.damping / _LN2) + self.lost

    @property
    def point(self) -> int:
        return self.accuracy + _GUARD

    @property
    def averaged(self) -> int:
        return math.ceil(0.6 * self._nats)

    @property
    def size(self) -> int:
        return max(math.ceil(0.4 * self._nats), self.resolved) + self.averaged + 1

    @property
    def abscissa(self) -> Fraction:
        return self.damping / self.length - self.tilt

    def points(self) -> list[Any]:
        """The s_k, at the private context's current precision."""
        mp = private_mp()
        real, step = as_mpf(self.abscissa), mp.pi / as_mpf(self.length)
        return [mp.mpc(real, step * k) for k in range(self.size)]

    def scaled_points(self) -> Values:
        """The s_k·length."""
        mp = private_mp()
        with mp.workprec(self.point + _GUARD):
            step = fixed(+mp.pi, self.point)
        real = math.floor(self.abscissa * self.length * 2**self.point)
        return Values([real] * self.size, [step * k for k in range(self.size)], self.point)

    def less_slope(self, transform: Values, share: Fraction, start: Fraction = Fraction(0)) -> Values:
        """From f's transform over the length, that of f − share·length·f′. `start` is f(0)."""
        found = transform * self.scaled_points().affine(-share, 1)
        offset = math.floor(share * start * 2**self.point)
        return Values([a + offset for a in found.real], found.imag, self.point)

    def invert(self, transform: Values, time: Fraction) -> Any:
        """f(time), from its transform divided by the length."""
        mp, p, m = private_mp(), self.point, self.averaged
        with mp.workprec(p + _GUARD + int(abs(self.abscissa * time)).bit_length()):
            z = mp.expjpi(as_mpf(time / self.length))
            c, s = fixed(z.real, p), fixed(z.imag, p)
            real, imag, re, im = [], [], 1 << p, 0
            for a, b in zip(transform.real, transform.imag, strict=True):
                real.append(a * re - b * im >> p)
                imag.append(a * im + b * re >> p)
                re, im = re * c - im * s >> p, re * s + im * c >> p
            real[0], imag[0] = real[0] // 2, imag[0] // 2
            # The partial sums circle their limit like zᵏ, which m steps of (next − z·this)/(1 − z) remove.
            re = im = 0
            sums = list(zip(accumulate(real), accumulate(imag), strict=True))[-m - 1 :]
            for j, (a, b) in enumerate(sums):
                weight = math.comb(m, j)
                re, im = weight * a - (re * c - im * s >> p), weight * b - (re * s + im * c >> p)
            total = (mp.mpc(re, im) / (1 - z) ** m).real
            return mp.ldexp(total, -p) * mp.exp(as_mpf(self.abscissa * time))
