"""The monomials of the scale, their order, and what must be decided about coefficients."""

import zlib
from collections.abc import Callable, Iterable, Mapping
from fractions import Fraction
from functools import cache, cmp_to_key, lru_cache
from typing import Any, TypeAlias

import sympy as sp

from ..._algebra.field import Field
from ..._algebra.safe import Binder, Held, free_symbols, power
from ..._errors import InputError
from ..._numeric import Enclosure, Failure, enclose, zero
from ..domain import Domain, Fact, compiled
from ..signs import signs

# Pairs of a key and its factor in the logarithm. The key k stands for the k-th iterated logarithm to that
# power, and a monomial g that grows for exp(factor·g).
Monomial: TypeAlias = frozenset[tuple[Any, sp.Expr]]
ONE: Monomial = frozenset()
_UNPROVABLE = (Binder, Held, sp.Integral, sp.LambertW)  # their defining identities are unknown to algebra
_BUDGET = 400_000


class Outside(Exception):
    """No expansion in the scale was found. The text says why."""


class NotReal(Outside):
    pass


class Short(Outside):
    """All the known terms have cancelled, so more are needed."""


class Ask(Outside):
    """The result depends on the sign of `args[0]`."""


def logarithm(k: int) -> Monomial:
    """The variable itself is the 0-th."""
    return frozenset({(k, sp.S.One)})


def times(one: Monomial, other: Monomial, exponent: Any = 1) -> Monomial:
    """With `other` raised to that power."""
    factors = dict(one)
    for key, value in other:
        total = factors.get(key, 0) + value * exponent
        factors[key] = total if total.is_Rational else tidied(total)
    return frozenset((key, value) for key, value in factors.items() if value != 0)


def grown(key: Any) -> Monomial:
    """What the key contributes to the logarithm."""
    return logarithm(key + 1) if isinstance(key, int) else key


def written(monomial: Monomial, variable: sp.Expr) -> sp.Expr:
    def iterated(k: int) -> sp.Expr:
        return sp.log(iterated(k - 1)) if k else variable

    powers = (power(iterated(key), value) for key, value in monomial if isinstance(key, int))
    exponent = sp.Add(
        *(value * written(key, variable) for key, value in monomial if not isinstance(key, int))
    )
    return sp.Mul(*powers, sp.exp(exponent))


@lru_cache(maxsize=20_000)
def tidied(c: Any) -> sp.Expr:
    if c.is_Atom:
        return c
    opaque = {node: sp.Dummy(positive=node.is_positive) for node in c.atoms(*_UNPROVABLE)}
    c = c.xreplace(opaque)
    is_fraction = any(p.base.is_Add and p.exp.is_Integer and p.exp < 0 for p in c.atoms(sp.Pow))
    if is_fraction:
        field = Field([c])
        c = field.expression(field.elements()[0])
    else:
        c = sp.expand(c, log=False)
    return c.xreplace({mask: node for node, mask in opaque.items()})


class Scale:
    """`conditions` collects what had to be supposed for a value to exist. If it is None, nothing may be.

    A coefficient may hold the variable of an `outer` expansion, whose sign function then decides for it.
    """

    def __init__(
        self,
        domain: Domain,
        length: int,
        sample: Mapping[sp.Symbol, Fraction] | None = None,
        conditions: list[Fact] | None = None,
        outer: tuple[sp.Symbol, Callable[[sp.Expr], int]] | None = None,
    ) -> None:
        self.domain, self.length, self.sample = domain, length, sample or {}
        self.conditions, self._outer = conditions, outer
        self.direction, self.is_zero = cache(self._direction), cache(self._is_zero)
        self.key = cmp_to_key(self.compare)

    def value(self, e: sp.Expr, bits: int = 128, effort: int = 1) -> Enclosure | None:
        """At the sample. A symbol that is not in it gets a value from its name."""
        point = {
            s: self.sample.get(s) or Fraction(50 + zlib.crc32(s.name.encode()) % 199, 101)
            for s in free_symbols(e)
        }
        try:
            return enclose(program, point, bits, effort * _BUDGET) if (program := compiled(e)) else None
        except (Failure, InputError):
            return None

    def _is_zero(self, c: sp.Expr) -> bool:
        """As a function of the parameters. The coefficient is tidied."""
        is_rational = not c.atoms(sp.Function, *_UNPROVABLE) and all(
            p.exp.is_Integer for p in c.atoms(sp.Pow)
        )
        if is_rational or not c.has(sp.Add):
            return c == 0
        if (found := self.value(c)) is None or found.sign:
            return False
        if not c.has(*_UNPROVABLE) and zero.is_zero(c):
            return True
        if (finer := self.value(c, 400 if found.estimated else 4_000)) is not None and finer.sign:
            return False
        if c.has(*_UNPROVABLE, sp.gamma, sp.polygamma):
            return True
        raise Outside("a coefficient cannot be told from 0; simplify the expression by hand")

    def signs(self, c: sp.Expr) -> frozenset[int]:
        if self._outer and c.has(self._outer[0]):
            return frozenset({self._outer[1](c)})
        if len(found := signs(c, self.domain.plus(*self.conditions or (), symbols=free_symbols(c)))) > 1:
            found &= {1} if c.is_positive else {-1} if c.is_negative else found
        return found

    def sign(self, c: sp.Expr) -> int:
        if len(found := self.signs(c)) > 1 and not self.is_zero(tidied(c)):
            raise Ask(c)
        return min(found) if len(found) == 1 else 0

    def suppose(self, c: sp.Expr, operator: str) -> None:
        """That c is positive, or not 0, where the expansion would otherwise have no value."""
        found, wanted = self.signs(c), {1} if operator == ">" else {-1, 1}
        if not found & wanted:
            raise NotReal("it takes a root or a logarithm of a negative number there")
        if not found <= wanted:
            if self.conditions is None:
                raise Ask(c)
            self.conditions.append(Fact(c, operator))

    def _direction(self, monomial: Monomial) -> int:
        """1 if it grows, −1 if it falls, and 0 for the monomial 1."""
        rest = dict(monomial)
        while rest:
            is_plain = all(isinstance(key, int) for key in rest)
            top = min(rest) if is_plain else max(rest, key=cmp_to_key(self._compare_keys))
            if sign := self.sign(rest.pop(top)):
                return sign
        return 0

    def _compare_keys(self, one: Any, other: Any) -> int:
        return self.compare(grown(one), grown(other))

    def compare(self, one: Monomial, other: Monomial) -> int:
        return 0 if one == other else self.direction(times(one, other, -1))

    def largest(self, monomials: Iterable[Monomial | None]) -> Monomial | None:
        return max((m for m in monomials if m is not None), key=self.key, default=None)

    def log(self, c: sp.Expr, is_factor: bool = False) -> sp.Expr:
        """Split into primes and factors, so that equal logarithms cancel."""
        if isinstance(c, sp.Rational) and c.p * c.q < 10**24:
            return sp.Add(*(k * sp.log(p) for p, k in sp.factorrat(c, limit=10**5).items()))
        if is_factor:
            return sp.log(c)
        whole = sp.factor(c) if c.is_Add and c.is_rational_function() else c
        factors = [factor.as_base_exp() for factor in sp.Mul.make_args(whole)]
        sides = [self.signs(base) for base, _ in factors]
        if factors[0][0] != whole and all(side in ({1}, {-1}) for side in sides):
            return sp.Add(
                *(
                    k * self.log(min(side) * base, True)
                    for (base, k), side in zip(factors, sides, strict=True)
                )
            )
        return sp.log(c)
