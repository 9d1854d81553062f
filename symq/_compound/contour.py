"""The Bromwich integral by the trapezoid rule, summed with Euler's transformation (Abate and Whitt 1995).

Values along a contour are fixed-point integers, which are ten times as quick as mpmath's numbers.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

from .._algebra.fast import gmp
from .._cache import cached_property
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
        self._numerator: list[list[int]] = []

    @classmethod
    def of(cls, numbers: Iterable[Any], point: int) -> "Values":
        pairs = [(fixed(z.real, point), fixed(z.imag, point)) for z in numbers]
        return cls([re for re, _ in pairs], [im for _, im in pairs], point)

    @classmethod
    def paired(cls, pairs: Iterable[tuple[int, int]], point: int) -> "Values":
        real, imag = map(list, zip(*pairs, strict=True))
        return cls(real, imag, point)

    def numerator(self, m: int) -> list[list[int]]:
        """Their power series, with the first term halved, times (1 − z)ᵐ. The last term is first."""
        for first, *rest in () if self._numerator else (self.real, self.imag):
            # As one long integer, with a bias that keeps each of its places positive.
            size = (max(map(abs, [first, *rest])).bit_length() + m + 16) // 8
            half, count = 1 << 8 * size - 1, len(rest) + 1
            bias = int.from_bytes(half.to_bytes(size, "little") * count, "little")
            places = b"".join([(c + half).to_bytes(size, "little") for c in (first // 2, *rest)])
            whole = (int.from_bytes(places, "little") - bias) * _differences(m, size) + bias
            places = int(whole & (1 << 8 * size * count) - 1).to_bytes(size * count, "big")
            self._numerator.append(
                [int.from_bytes(places[k : k + size]) - half for k in range(0, len(places), size)]
            )
        return self._numerator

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
def _differences(m: int, size: int) -> int:
    """(1 − z)ᵐ at z = 256^size."""
    return (gmp().mpz if gmp() else int)(1 - 256**size) ** m


def fixed(x: Any, point: int) -> int:
    return int(libmp.to_fixed(x._mpf_, point))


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
        m, share, exponent = self.averaged, time / self.length, self.abscissa * time
        p = self.point + m
        cosine, sine = _turn(share, p)
        doubled, parts = 2 * cosine, []
        # The partial sums circle their limit like zᵏ, which m steps of (next − z·this)/(1 − z) remove.
        for row in transform.numerator(m):
            this = last = 0
            for c in row:
                this, last = c + (doubled * this >> p) - last, this
            parts.append((this - (cosine * last >> p), sine * last >> p))
        (a, b), (c, d), (real, imag) = *parts, _turn(m * (1 - share) / 2, p)
        total = libmp.from_man_exp((a - d) * real - (b + c) * imag, -p - self.point)
        # The size of 1 − z is the root of 2 − 2 cos.
        size = libmp.mpf_pow_int(libmp.mpf_sqrt(libmp.from_man_exp((2 << p) - doubled, -p), p), m, p)
        growth = libmp.mpf_exp(_raw(exponent, p + int(abs(exponent)).bit_length()), p)
        return private_mp().make_mpf(libmp.mpf_div(libmp.mpf_mul(total, growth, p), size, p))


def _raw(x: Fraction, prec: int) -> Any:
    return libmp.mpf_div(libmp.from_int(x.numerator), libmp.from_int(x.denominator), prec)


def _turn(half_turns: Fraction, point: int) -> tuple[int, int]:
    cosine, sine = libmp.mpf_cos_sin_pi(_raw(half_turns, point + _GUARD), point + 4)
    return int(libmp.to_fixed(cosine, point)), int(libmp.to_fixed(sine, point))
