"""The node for an average of yᵏ·exp(θy) over many observations, which as a SymPy sum would crawl."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from itertools import accumulate, repeat
from math import lcm
from operator import mul
from typing import Any

import sympy as sp

from . import interval as iv
from . import libmp
from .context import Context, Kernel, Raw, Real, Undecided
from .functions import exp
from .implicit import Implicit
from .program import Program, Scope

_DIGIT = 10  # bits of an observation that one table of exponentials serves
_GUARD = 64


class Data(sp.Atom):
    """Distinct observations in rising order, in units of 1/denominator, with how often each occurs."""

    __slots__ = ("counts", "denominator", "values")
    values: tuple[int, ...]
    counts: tuple[int, ...]
    denominator: int

    def __new__(cls, values: tuple[int, ...], counts: tuple[int, ...], denominator: int) -> "Data":
        data = super().__new__(cls)
        data.values, data.counts, data.denominator = values, counts, denominator
        return data

    @classmethod
    def of(cls, observations: Iterable[Fraction], weights: Iterable[int] | None = None) -> "Data":
        ratios, counted = [value.as_integer_ratio() for value in observations], Counter[int]()
        denominator = lcm(*{bottom for _, bottom in ratios})
        for (top, bottom), weight in zip(ratios, repeat(1) if weights is None else weights, strict=False):
            counted[top * (denominator // bottom)] += weight
        values, counts = zip(*sorted(counted.items()), strict=True)
        return cls(values, counts, denominator)

    @classmethod
    def single(cls, value: Any) -> "Data | None":
        return cls((int(value.p),), (1,), int(value.q)) if value.is_Rational else None

    @classmethod
    def mixed(cls, parts: "Iterable[tuple[Any, Data | None]]") -> "Data | None":
        """None unless each weight is rational and each part is data."""
        values, shares = list[Fraction](), list[Fraction]()
        for weight, data in parts:
            if data is None or not weight.is_Rational:
                return None
            share = Fraction(int(weight.p), int(weight.q) * sum(data.counts))
            values += (Fraction(value, data.denominator) for value in data.values)
            shares += (share * count for count in data.counts)
        unit = lcm(*(share.denominator for share in shares))
        return cls.of(values, (int(share * unit) for share in shares))

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.values, self.counts, self.denominator

    def _hashable_content(self) -> tuple[Any, ...]:
        return self.__getnewargs__()

    def sort_key(self, order: Any = None) -> Any:
        return self.class_key(), (1, (str(hash(self)),)), sp.S.One.sort_key(), sp.S.One

    def _sympystr(self, printer: Any) -> str:
        return f"<{sum(self.counts)} observations>"


class DataMoment(Implicit):
    """E[Xᵏ·exp(θX)] for the empirical law. The arguments are the data, k and θ."""

    scopes = {}  # noqa: RUF012

    def kernel(self) -> Kernel:
        data, k, theta = self.args[0], int(self.args[1]), Program(self.args[2])

        def value(ctx: Context, scope: Scope) -> Real:
            ctx.refuse_survey()
            return _average(ctx, data, k, iv.bounds(ctx, theta.run(ctx, scope)))

        return value

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        data, k, theta = self.args
        return DataMoment(data, k + 1, theta) * theta.diff(symbol)

    def _weighted(self, template: str) -> str:
        k = self.args[1]
        return (
            ""
            if k == 0
            else template.replace("**#", "").replace("^{#}", "")
            if k == 1
            else template.replace("#", str(k))
        )

    def _latex(self, printer: Any) -> str:
        theta = printer._print(self.args[2])
        theta = rf"\left({theta}\right)" if self.args[2].is_Add else theta
        return rf"\mathbb{{E}}\left[{self._weighted('X^{#} ')}e^{{{theta} X}}\right]"

    def _sympystr(self, printer: Any) -> str:
        theta = printer._print(self.args[2])
        return f"E[{self._weighted('X**#*')}exp({f'({theta})' if self.args[2].is_Add else theta}*X)]"


def _average(ctx: Context, data: Data, k: int, theta: Any) -> Real:
    middle, largest = iv.midpoint(ctx, theta), max(abs(data.values[0]), abs(data.values[-1]), 1)
    reach = iv.as_fraction(iv.width(theta)) * largest / data.denominator if iv.is_finite(theta) else 1
    if reach >= Fraction(1, 2):
        raise Undecided("an argument is too uncertain")
    top, point = data.values[0 if middle[0] else -1], ctx.prec + _GUARD + largest.bit_length()
    weights, count = _weights(data, middle, point), sum(data.counts)
    terms = [weight * y**k for weight, y in zip(weights, data.values, strict=True)] if k else weights
    # A weight is off by less than 2^(_GUARD/2) units of its last place, and exp(δy) by less than 2δy.
    error = 2 * reach * sum(map(abs, terms)) + (count * largest**k << _GUARD // 2)
    unit = count * data.denominator**k << point
    scaled = iv.hull(ctx, *(Fraction(sum(terms) + side * error, unit) for side in (-1, 1)))
    return iv.multiply(
        ctx, scaled, exp(ctx, iv.multiply(ctx, (middle, middle), Fraction(top, data.denominator)))
    )


@lru_cache(maxsize=4)
def _weights(data: Data, theta: Raw, point: int) -> list[int]:
    """Each count times exp(θy), over the largest of those exponentials, in fixed point."""
    top = data.values[0 if theta[0] else -1]
    gaps, weights = [abs(top - y) for y in data.values], [1 << point] * len(data.values)
    rate = libmp.mpf_div(libmp.mpf_neg(libmp.mpf_abs(theta)), libmp.from_int(data.denominator), 2 * point)
    for shift in range(0, max(gaps).bit_length(), _DIGIT):
        exponent = libmp.mpf_shift(rate, shift)
        base = (
            0
            if iv.exponent_of(exponent) > 32 and exponent[1]
            else int(libmp.to_fixed(libmp.mpf_exp(exponent, point), point))
        )
        table = list(
            accumulate(repeat(base, (1 << _DIGIT) - 1), lambda a, b: a * b >> point, initial=1 << point)
        )
        mask = len(table) - 1
        weights = [w * table[gap >> shift & mask] >> point for w, gap in zip(weights, gaps, strict=True)]
    return list(map(mul, weights, data.counts))
