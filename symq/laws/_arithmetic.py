"""Laws made from others: a multiple plus a constant, and a sum of independent variables."""

from collections.abc import Iterable
from contextlib import suppress
from fractions import Fraction
from typing import Any

import sympy as sp

from .._algebra.safe import apply, substitute
from .._errors import InputError
from .._formula import Condition, require
from .._formula.failures import show
from .._numeric.data import Data
from .._tex import Plain
from ._base import Distribution, X
from ._cgf import Lattice, lattice_at, through
from ._families import deterministic
from ._generated import Inverted
from ._limits import least


class Affine(Distribution):
    """factor·X + shift."""

    def __init__(self, law: Distribution, factor: Any, shift: Any) -> None:
        self._law = self.parameters["law"] = law
        factor = self._factor = self.parameters["factor"] = self._convert("factor", factor)
        shift = self._shift = self.parameters["shift"] = self._convert("shift", shift)
        self._rises = bool(require(factor, ">", 0).truth())
        if not (self._rises or require(factor, "<", 0).truth()):
            raise InputError(f"the factor {show(factor)} of a law must be known to be positive or negative")
        self.conditions, self.scale = law.conditions, law.scale * (factor if self._rises else -factor)
        ends = [
            end * (1 if self._rises else -1) if end.is_infinite else factor * end + shift
            for end in (law.lowest, law.highest)
        ]
        self.lowest, self.highest = ends if self._rises else ends[::-1]
        self.has_density, self.is_discrete, self.is_divisible = (
            law.has_density,
            law.is_discrete,
            law.is_divisible,
        )
        # Reflected, P(X > x) becomes P(X ≥ −x).
        self.has_tail = law.has_tail and (self._rises or law.has_density)

    def _inner(self, x: sp.Expr, count: sp.Expr = sp.S.One) -> sp.Expr:
        return (x - count * self._shift) / self._factor

    def scaled_moment(self, k: int) -> sp.Expr:
        sign, shift = 1 if self._rises else -1, self._shift / self.scale
        terms = (
            sp.binomial(k, j) * sign**j * self._law.scaled_moment(j) * shift ** (k - j)
            for j in range(1, k + 1)
        )
        return sp.Add(shift**k, *terms)

    def scaled_cumulant(self, k: int) -> sp.Expr | None:
        if (own := self._law.scaled_cumulant(k)) is None:
            return None
        return (own if self._rises else (-1) ** k * own) + (self._shift / self.scale if k == 1 else 0)

    def existence(self, k: int) -> Iterable[Condition]:
        return self._law.existence(k)

    def closed_transform(self, s: sp.Expr) -> sp.Expr | None:
        own = self._law.closed_transform(self._factor * s)
        return None if own is None else own * sp.exp(-s * self._shift)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return self._law.transform(self._factor * s) * sp.exp(-s * self._shift)

    def cgf(self, theta: sp.Symbol) -> sp.Expr:
        return substitute(self._law.cgf(theta), {theta: self._factor * theta}) + self._shift * theta

    def _end(self, is_upper: bool) -> sp.Expr:
        end = self._law.abscissa() if is_upper == self._rises else self._law.lower_abscissa()
        return (sp.oo if is_upper else -sp.oo) if end.is_infinite else end / self._factor

    def abscissa(self) -> sp.Expr:
        return self._end(True)

    def lower_abscissa(self) -> sp.Expr:
        return self._end(False)

    def lattice(self) -> Lattice | None:
        own = self._law.lattice()
        return own and lattice_at(
            self._factor * own.offset + self._shift, self.scale / self._law.scale * own.span
        )

    def data(self) -> Data | None:
        if not (self._factor.is_Rational and self._shift.is_Rational and (own := self._law.data())):
            return None
        factor, shift = (Fraction(str(e)) for e in (self._factor / own.denominator, self._shift))
        return Data.of((factor * value + shift for value in own.values), own.counts)

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        if not (self._rises or self.has_density):
            return super().sum_tail(count, x)
        tail = self._law.sum_tail(count, self._inner(x, count))
        return tail if self._rises else 1 - tail

    def signed_tail(self, x: sp.Expr) -> sp.Expr:
        if not self.has_tail:
            return self.sum_tail(sp.S.One, x)
        inner = self._inner(x)
        is_inside = inner.is_nonnegative and self._law.lowest.is_nonnegative
        tail = self._law.tail(inner) if is_inside else self._law.signed_tail(inner)
        return tail if self._rises else 1 - tail

    def survival(self) -> sp.Expr:
        if not self.has_tail:
            return super().survival()
        return (
            substitute(self._law.survival(), {X: X / self._factor})
            if self._is_scaled
            else self.signed_tail(X)
        )

    @property
    def _is_scaled(self) -> bool:
        return self._rises and self._shift == 0

    def integrated_tail(self) -> sp.Expr:
        if not (self._rises and self._shift.is_nonnegative and self._law.lowest.is_nonnegative):
            return super().integrated_tail()
        far = self._factor * substitute(self._law.integrated_tail(), {X: self._inner(X)})
        early = (self.moment(1) - X, apply(sp.Le, [X, self._shift]))
        return far if self._is_scaled else sp.Piecewise(early, (far, True))

    def hazards(self) -> list[sp.Expr]:
        if self._rises:
            return [substitute(hazard, {X: X / self._factor}) for hazard in self._law.hazards()]
        return super().hazards() if self.highest.is_infinite else []

    def tail_index(self) -> sp.Expr:
        return self._law.tail_index() if self._rises else super().tail_index()

    @property
    def label(self) -> str:
        return repr(self) if len(repr(self)) <= 70 else f"the shifted or scaled {self._law.label}"

    def __repr__(self) -> str:
        own = f"({self._law!r})" if isinstance(self._law, Independent) else repr(self._law)
        factor, shift = (
            Plain().doprint(e) if e.is_Atom and not e.is_negative else f"({Plain().doprint(e)})"
            for e in (self._factor, self._shift)
        )
        return ("" if factor == "1" else f"{factor}*") + own + ("" if shift == "0" else f" + {shift}")


class Independent(Inverted):
    """The sum of two independent variables."""

    def __init__(self, first: Distribution, second: Distribution) -> None:
        self.parameters |= {"first": first, "second": second}
        laws = self._laws = first, second
        self.conditions = first.conditions + second.conditions
        self.lowest, self.highest = _total(law.lowest for law in laws), _total(law.highest for law in laws)
        self.has_density = first.has_density or second.has_density
        self.is_discrete = first.is_discrete and second.is_discrete
        self.is_divisible = first.is_divisible and second.is_divisible

    def scaled_moment(self, k: int) -> sp.Expr:
        first, second = ([sp.S.One, *map(law.moment, range(1, k + 1))] for law in self._laws)
        return sp.Add(*(sp.binomial(k, j) * first[j] * second[k - j] for j in range(k + 1)))

    def scaled_cumulant(self, k: int) -> sp.Expr | None:
        own: list[Any] = [law.scaled_cumulant(k) for law in self._laws]
        return (
            None
            if None in own
            else sp.Add(*(c * law.scale**k for c, law in zip(own, self._laws, strict=True)))
        )

    def existence(self, k: int) -> Iterable[Condition]:
        return [condition for law in self._laws for condition in law.existence(k)]

    def closed_transform(self, s: sp.Expr) -> sp.Expr | None:
        own: list[Any] = [law.closed_transform(s) for law in self._laws]
        return None if None in own else sp.Mul(*own)

    def transform(self, s: sp.Expr) -> sp.Expr:
        return sp.Mul(*(law.transform(s) for law in self._laws))

    def cgf(self, theta: sp.Symbol) -> sp.Expr:
        return sp.Add(*(law.cgf(theta) for law in self._laws))

    def abscissa(self) -> sp.Expr:
        return least(law.abscissa() for law in self._laws)

    def lower_abscissa(self) -> sp.Expr:
        return -least(-law.lower_abscissa() for law in self._laws)

    def lattice(self) -> Lattice | None:
        first, second = (law.lattice() for law in self._laws)
        return first and second and through([first.offset + second.offset], [first.span, second.span])

    def hazards(self) -> list[sp.Expr]:
        with suppress(InputError):
            if self.abscissa() == 0:
                return [hazard for law in self._laws for hazard in law.hazards()]
        return super().hazards()

    def tail_index(self) -> sp.Expr:
        return least(law.tail_index() for law in self._laws)

    @property
    def label(self) -> str:
        return repr(self) if len(repr(self)) <= 70 else "the sum of these laws"

    def __repr__(self) -> str:
        return " + ".join(map(repr, self._laws))


def _total(ends: Iterable[sp.Expr]) -> sp.Expr:
    listed = list(ends)
    return next((end for end in listed if end.is_infinite), None) or sp.Add(*listed)


def scaled(law: Distribution, factor: Any = 1, shift: Any = 0) -> Distribution:
    result = Affine(law, factor, shift)
    _, factor, shift = result.parameters.values()
    if isinstance(law, Affine):
        inner, own_factor, own_shift = law.parameters.values()
        merged = scaled(inner, factor * own_factor, factor * own_shift + shift)
        merged.decimals = law.decimals | result.decimals | merged.decimals
        return merged
    return law if (factor, shift) == (1, 0) else result


def added(first: Distribution, second: Distribution) -> Distribution:
    for law, other in ((first, second), (second, first)):
        if isinstance(other, deterministic):
            return scaled(law, 1, other.scale)
    return Independent(first, second)
