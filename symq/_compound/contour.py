"""The Bromwich integral by the trapezoid rule, summed with Euler's transformation (Abate and Whitt 1995).

Values along a contour are fixed-point integers, which are ten times as quick as mpmath's numbers.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from itertools import zip_longest
from typing import Any

from .._algebra.fast import whole
from .._algebra.packing import packed, unpacked, width_for
from .._cache import cached_property
from .._numeric import libmp
from .._numeric.context import private_mp
from .._numeric.points import as_mpf

_LN2 = math.log(2)
# One length serves the times from half this share of it up to this share. With a larger one, the
# summation would magnify the kinks before the time.
REACH = Fraction(7, 8)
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
        self._folded: tuple[list[int], list[int]] | None = None

    @classmethod
    def of(cls, numbers: Iterable[Any], point: int) -> "Values":
        pairs = [(fixed(z.real, point), fixed(z.imag, point)) for z in numbers]
        return cls([re for re, _ in pairs], [im for _, im in pairs], point)

    @classmethod
    def paired(cls, pairs: Iterable[tuple[int, int]], point: int) -> "Values":
        real, imag = map(list, zip(*pairs, strict=True))
        return cls(real, imag, point)

    def folded(self, m: int) -> tuple[list[int], list[int]]:
        """For an even m, the coefficients of cos jθ and of sin jθ in the real part of iᵐ·z^(−m/2)·N(z).

        N is (1 − z)ᵐ times their series in z = exp(iθ), whose first term is halved. The last j is first.
        """
        if self._folded is None:
            rows, half = [], m // 2
            for first, *rest in (self.real, self.imag):
                width = width_for(max(abs(first), max(rest), -min(rest)).bit_length() + m + 1)
                product = packed([first // 2, *rest], width) * _differences(m, width)
                row = unpacked(-product if half % 2 else product, width, len(rest) + 1)
                rows.append(list(zip_longest(row[half:], [0, *row[half - 1 :: -1]], fillvalue=0))[::-1])
            self._folded = [up + down for up, down in rows[0]], [down - up for up, down in rows[1]]
        return self._folded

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


@lru_cache(maxsize=64)
def _differences(m: int, width: int) -> int:
    """(1 − z)ᵐ at z = 2^width."""
    return whole()(1 - 2**width) ** m


def fixed(x: Any, point: int) -> int:
    return int(libmp.to_fixed(x._mpf_, point))


def length_for(time: Fraction) -> Fraction:
    """The power of 2 that serves this time. Nearby times share it, and so share their transforms."""
    top, bottom = time.numerator * REACH.denominator, time.denominator * REACH.numerator
    power = top.bit_length() - bottom.bit_length()
    power += top << max(0, -power) > bottom << max(0, power)
    return Fraction(1 << power) if power >= 0 else Fraction(1, 1 << -power)


@dataclass(frozen=True)
class Contour:
    """The points s_k = (damping + iπk)/length − tilt. The aim is an error of 2^−bits e^(−tilt·t)."""

    length: Fraction
    bits: int
    lost: int = 0  # bits that the caller expects to cancel
    tilt: Fraction = Fraction(0)
    resolved: int = 0  # the least number of terms to take whole

    @cached_property
    def damping(self) -> int:
        """The rule adds to f(t) the alias e^(−2·damping) f(t + 2·length)."""
        return math.ceil(self.bits * _LN2 / 2) + 1

    @property
    def _nats(self) -> float:
        """The aim, and what the damping and the summation magnify errors by."""
        return self.bits * _LN2 + 1.25 * self.damping

    @cached_property
    def accuracy(self) -> int:
        """The bits to which the transform is needed."""
        return self.bits + math.ceil(REACH * self.damping / _LN2) + self.lost

    @property
    def point(self) -> int:
        return self.accuracy + _GUARD

    @cached_property
    def averaged(self) -> int:
        return 2 * math.ceil(0.3 * self._nats)

    @property
    def size(self) -> int:
        return max(math.ceil(0.4 * self._nats), self.resolved) + self.averaged + 1

    @cached_property
    def abscissa(self) -> Fraction:
        return self.damping / self.length - self.tilt

    def points(self) -> list[Any]:
        """The s_k, at the private context's current precision."""
        mp = private_mp()
        real, step = as_mpf(self.abscissa), mp.pi / as_mpf(self.length)
        return [mp.mpc(real, step * k) for k in range(self.size)]

    def scaled_points(self) -> Values:
        """The s_k·length."""
        return _scaled_points(self.abscissa * self.length, self.size, self.point)[0]

    def over_points(self) -> Values:
        """Their reciprocals."""
        return _scaled_points(self.abscissa * self.length, self.size, self.point)[1]

    def less_slope(self, transform: Values, share: Fraction, start: Fraction = Fraction(0)) -> Values:
        """From f's transform over the length, that of f − share·length·f′. `start` is f(0)."""
        found = transform * self.scaled_points().affine(-share, 1)
        offset = math.floor(share * start * 2**self.point)
        return Values([a + offset for a in found.real], found.imag, self.point)

    def invert(self, transform: Values, time: Fraction) -> Any:
        """f(time), from its transform divided by the length."""
        m, p = self.averaged, self.point + self.averaged
        # The partial sums circle their limit like zᵏ, which m steps of (next − z·this)/(1 − z) remove.
        cosine, sine, factor = _at_time(*(time / self.length).as_integer_ratio(), m, p, self._growth)
        doubled, ends = 2 * cosine, []
        for row in transform.folded(m):
            this = last = 0
            for c in row:
                this, last = c + (doubled * this >> p) - last, this
            ends.append((this, last))
        (this, last), (_, odd) = ends
        total = libmp.from_man_exp((this << p) - cosine * last + sine * odd, -p - self.point)
        return private_mp().make_mpf(libmp.mpf_mul(total, factor, p))

    @cached_property
    def _growth(self) -> tuple[int, int]:
        return (self.abscissa * self.length).as_integer_ratio()


@lru_cache(maxsize=64)
def _scaled_points(real: Fraction, size: int, point: int) -> tuple[Values, Values]:
    step = int(libmp.to_fixed(libmp.mpf_pi(point + _GUARD), point))
    points = Values([math.floor(real * 2**point)] * size, [step * k for k in range(size)], point)
    return points, points.reciprocal()


def _at_time(top: int, bottom: int, m: int, p: int, growth: tuple[int, int]) -> tuple[int, int, Any]:
    """cos θ and sin θ for θ = π·top/bottom, and exp(growth·top/bottom)/|1 − exp(iθ)|ᵐ."""
    turn = libmp.mpf_cos_sin_pi(_quotient(top, bottom, p + 8), p + 4)
    cosine, sine = (libmp.to_fixed(part, p) for part in turn)
    size = libmp.mpf_pow_int(libmp.from_man_exp((1 << p) - cosine, 1 - p), m // 2, p)
    factor = libmp.mpf_exp(_quotient(growth[0] * top, growth[1] * bottom, p), p)
    return cosine, sine, libmp.mpf_div(factor, size, p)


def _quotient(top: int, bottom: int, point: int) -> Any:
    return libmp.from_man_exp((top << point) // bottom, -point)
