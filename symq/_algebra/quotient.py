"""Rational functions that remember the factors of their denominator.

SymPy's fraction field takes a greatest common divisor after every operation, which in ten
variables takes minutes. Derivations here divide by a few known polynomials, so none is needed.
"""

from collections import Counter
from functools import lru_cache
from typing import Any, TypeAlias

from sympy import QQ

Polynomial: TypeAlias = Any  # a sparse polynomial over the rationals


@lru_cache(maxsize=256)
def factors(polynomial: Polynomial, deflate: bool = False) -> tuple[Any, list[tuple[Polynomial, int]]]:
    """The content and the factors, as far as those are quick to find.

    `deflate` factors in x² where only x² occurs, which keeps 4 − π from becoming (2 − √π)(2 + √π).
    """
    ring = polynomial.ring
    common = tuple(map(min, zip(*polynomial, strict=True)))
    found = [(x, k) for x, k in zip(ring.gens, common, strict=True) if k]
    rest = polynomial.quo_term((common, QQ.one))
    variables = sum(degree > 0 for degree in rest.degrees())
    if len(rest) > (200 if variables <= 2 else 30 if variables == 3 else 8):
        content = rest.content() if rest.LC > 0 else -rest.content()
        return content, [*found, (rest.quo_ground(content), 1)]
    strides, (rest,) = rest.deflate() if deflate else ((1,) * ring.ngens, (rest,))
    content, irreducible = rest.factor_list()
    return content, found + [(factor.inflate(strides), k) for factor, k in irreducible]


class Quotient:
    """top / Π factor^multiplicity. The other operand of an operation may also be a rational number."""

    __slots__ = ("bottom", "top")

    def __init__(self, top: Polynomial, bottom: Counter[Polynomial] | None = None) -> None:
        self.top = top
        self.bottom: Counter[Polynomial] = bottom if top and bottom else Counter()

    def __bool__(self) -> bool:
        return bool(self.top)

    def __neg__(self) -> "Quotient":
        return Quotient(-self.top, self.bottom)

    def __add__(self, other: "Quotient") -> "Quotient":
        if not (self and other):
            return self or other
        bottom = self.bottom | other.bottom
        return Quotient(self._over(bottom) + other._over(bottom), bottom)

    def __sub__(self, other: "Quotient") -> "Quotient":
        return self + -other

    def __mul__(self, other: Any) -> "Quotient":
        if not isinstance(other, Quotient):
            return Quotient(self.top * other, self.bottom)
        return Quotient(self.top * other.top, self.bottom + other.bottom)

    def __truediv__(self, other: Any) -> "Quotient":
        return (self * other**-1).reduced() if isinstance(other, Quotient) else self * (QQ.one / other)

    def __pow__(self, n: int) -> "Quotient":
        if n == 0:
            return Quotient(self.top.ring.one)
        if n > 0:
            return Quotient(self.top**n, Counter({factor: k * n for factor, k in self.bottom.items()}))
        content, divisors = factors(self.top)
        top = Quotient(self.top.ring.one)._over(self.bottom).quo_ground(content)
        return Quotient(top, Counter(dict(divisors))).reduced() ** -n

    def _over(self, bottom: Counter[Polynomial]) -> Polynomial:
        """The numerator for a multiple of this denominator."""
        top = self.top
        for factor, k in (bottom - self.bottom).items():
            top = top * factor**k
        return top

    def reduced(self) -> "Quotient":
        top, bottom = self.top, Counter(self.bottom)
        for factor in bottom:
            while bottom[factor] and not (division := top.div(factor))[1]:
                top = division[0]
                bottom[factor] -= 1
        return Quotient(top, +bottom)
