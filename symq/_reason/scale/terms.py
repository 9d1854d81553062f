"""The first terms of an asymptotic series with its O term, and their arithmetic and calculus."""

from collections import defaultdict
from collections.abc import Callable, Iterable
from functools import reduce
from typing import Any

import sympy as sp

from ..._algebra.safe import power
from .monomials import ONE, Monomial, Outside, Scale, Short, grown, logarithm, tidied, times, written

Row = tuple[Monomial, sp.Expr]
_DEEPEST = 5  # of the iterated logarithms that an integral may bring in
CANCELLED = "all the terms that were found cancel; simplify the expression by hand"


class Terms:
    """`rows` fall in size. `error` is the monomial of the O term, or None if the sum is exact."""

    def __init__(self, scale: Scale, rows: Iterable[Row] = (), error: Monomial | None = None) -> None:
        gathered: dict[Monomial, list[sp.Expr]] = defaultdict(list)
        for monomial, c in rows:
            gathered[monomial].append(c)
        self.scale, self.error = scale, error
        self.rows: list[Row] = []
        above = [m for m in gathered if error is None or scale.compare(m, error) > 0]
        for monomial in sorted(above, key=scale.key, reverse=True):
            if not scale.is_zero(c := tidied(sp.Add(*gathered[monomial]))):
                if len(self.rows) == scale.length:
                    self.error = monomial
                    break
                self.rows.append((monomial, c))

    def like(self, rows: Iterable[Row], error: Monomial | None = None) -> "Terms":
        return Terms(self.scale, rows, error)

    def cut(self, count: int) -> "Terms":
        return self.like(self.rows, self.rows[count][0]) if len(self.rows) > count else self

    def constant(self, c: Any) -> "Terms":
        return self.like([(ONE, sp.S(c))])

    @property
    def size(self) -> Monomial | None:
        """A bound on it, or None if it is 0."""
        return self.rows[0][0] if self.rows else self.error

    @property
    def leading(self) -> Row:
        if not self.rows:
            raise Short(CANCELLED) if self.error is not None else Outside("it divides by 0, or takes log 0")
        return self.rows[0]

    @property
    def sign(self) -> int:
        return 0 if self.size is None else self.scale.sign(self.leading[1])

    def written(self, variable: sp.Expr) -> sp.Expr:
        return sp.Add(*(c * written(monomial, variable) for monomial, c in self.rows))

    def __add__(self, other: "Terms") -> "Terms":
        return self.like(self.rows + other.rows, self.scale.largest([self.error, other.error]))

    def __sub__(self, other: "Terms") -> "Terms":
        return self + other.scaled(sp.S.NegativeOne)

    def scaled(self, factor: sp.Expr, monomial: Monomial = ONE) -> "Terms":
        error = None if self.error is None else times(self.error, monomial)
        return self.like(((times(m, monomial), c * factor) for m, c in self.rows), error)

    def __mul__(self, other: "Terms") -> "Terms":
        if self.size is None or other.size is None:
            return self.like([])
        errors = [
            times(a.error, b) for a, b in ((self, other.size), (other, self.size)) if a.error is not None
        ]
        rows = []
        for i, (m, c) in enumerate(self.rows):
            # A later pair has enough larger ones before it.
            kept, dropped = other.rows[: self.scale.length - i], other.rows[self.scale.length - i :]
            rows += [(times(m, n), c * d) for n, d in kept]
            errors += [times(m, n) for n, _ in dropped[:1]]
        return self.like(rows, self.scale.largest(errors))

    def split(self) -> tuple[list[Row], sp.Expr, "Terms"]:
        """The terms that grow, the constant, and the rest."""
        sides: dict[int, list[Row]] = {1: [], 0: [], -1: []}
        for row in self.rows:
            sides[self.scale.direction(row[0])].append(row)
        if self.error is not None and self.scale.direction(self.error) >= 0:
            raise Short("an exponent has endless terms that grow, which lies outside the scale")
        return sides[1], sp.Add(*(c for _, c in sides[0])), self.like(sides[-1], self.error)

    @property
    def grows(self) -> bool:
        return self.size is not None and self.scale.direction(self.size) > 0 and bool(self.leading)

    def put_into(self, coefficient: Callable[[int], Any]) -> "Terms":
        """The power series with those coefficients, at this series, which tends to 0."""
        total, own = self.constant(coefficient(0)), self
        for k in range(1, self.scale.length + 1):
            if own.size is None or (
                total.error is not None and self.scale.compare(own.size, total.error) <= 0
            ):
                return total
            if (c := sp.S(coefficient(k))) != 0:
                total += own.scaled(c)
            own *= self
        return total + self.like([], own.size)

    def _relative(self) -> "Terms":
        """What is left over 1 after dividing by the first term."""
        monomial, c = self.leading
        return self.like(self.rows[1:], self.error).scaled(1 / c, times(ONE, monomial, -1))

    def __pow__(self, r: Any) -> "Terms":
        r = sp.S(r)
        if r.is_Integer and 0 < r <= 8:
            return reduce(Terms.__mul__, [self] * int(r))
        if not self.rows and r.is_positive:
            return self.like([], None if self.error is None else times(ONE, self.error, r))
        monomial, c = self.leading
        if not (r.is_integer and r.is_positive):
            self.scale.suppose(c, "!=" if r.is_integer else ">")
        binomial = self._relative().put_into(lambda k: sp.Mul(*((r - i) / (i + 1) for i in range(k))))
        return binomial.scaled(power(c, r), times(ONE, monomial, r))

    def log(self) -> "Terms":
        monomial, c = self.leading
        self.scale.suppose(c, ">")
        rest = self._relative().put_into(
            lambda k: sp.Rational((-1) ** (k + 1), k) if k else self.scale.log(c)
        )
        return self.like((grown(key), value) for key, value in monomial) + rest

    def exp(self) -> "Terms":
        large, constant, small = self.split()
        keys = {logarithm(k + 1): k for k in range(_DEEPEST)}
        monomial = frozenset((keys.get(m, m), c) for m, c in large)
        factor = sp.Mul(*map(sp.exp, sp.Add.make_args(constant)))
        return small.put_into(lambda k: 1 / sp.factorial(k)).scaled(factor, monomial)

    def _slope(self, monomial: Monomial) -> "Terms":
        """The derivative of a monomial, which is a finite sum."""
        rows: list[Row] = []
        for key, value in monomial:
            if isinstance(key, int):
                rows.append((frozenset((k, sp.S.NegativeOne) for k in range(key + 1)), value))
            else:
                rows += [(m, c * value) for m, c in self._slope(key).rows]
        return self.like(rows).scaled(sp.S.One, monomial)

    def _primitive(self, monomial: Monomial) -> Row:
        """A term whose derivative begins with the monomial."""
        trial = monomial
        for k in range(_DEEPEST):
            if trial := times(trial, logarithm(k)):
                found = times(times(trial, monomial), self._slope(trial).leading[0], -1)
                if found and (slope := self._slope(found).leading)[0] == monomial:
                    self.scale.sign(slope[1])  # at its 0 there would be a logarithm
                    return found, 1 / slope[1]
        raise Outside("an integral lies outside the scale")

    def primitive(self) -> "Terms":
        """The antiderivative that has no constant term."""
        rest, rows = self, list[Row]()
        while rest.rows and len(rows) < self.scale.length:
            monomial, factor = self._primitive(rest.rows[0][0])
            rows.append((monomial, c := factor * rest.rows[0][1]))
            rest -= self._slope(monomial).scaled(c)
        return self.like(rows, None if rest.size is None else self._primitive(rest.size)[0])
