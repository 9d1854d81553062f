"""Truncated power series over an exact ring. Another `Series` may serve as that ring."""

from collections.abc import Callable, Iterable, Iterator

import sympy as sp

from . import Element
from .fast import on_series


class Series:
    """The coefficients from the constant term up. A result has the length of the left operand."""

    __slots__ = ("_terms",)

    def __init__(self, coefficients: Iterable[Element]) -> None:
        self._terms = list(coefficients)

    def __len__(self) -> int:
        return len(self._terms)

    def __iter__(self) -> Iterator[Element]:
        return iter(self._terms)

    def __getitem__(self, power: int) -> Element:
        return self._terms[power]

    def __bool__(self) -> bool:
        return any(self._terms)

    @property
    def _zero(self) -> Element:
        return self._terms[0] * 0

    def map(self, function: Callable[[Element], Element]) -> "Series":
        """For a function that keeps 0."""
        return Series(function(c) if c else c for c in self)

    def cut(self, length: int) -> "Series":
        """Shortened, or filled with zeros as a polynomial."""
        return Series([*self._terms[:length], *[self._zero] * (length - len(self))])

    def __neg__(self) -> "Series":
        return self.map(lambda c: -c)

    def __add__(self, other: "Series") -> "Series":
        return Series(a + b if b else a for a, b in zip(self, other, strict=True))

    def __truediv__(self, number: Element) -> "Series":
        return self.map(lambda c: c / number)

    def __mul__(self, other: Element) -> "Series":
        if not isinstance(other, Series):
            return self.map(lambda c: c * other)
        product, right = [self._zero] * len(self), [(k, c) for k, c in enumerate(other) if c]
        for i, left in enumerate(self):
            for k, c in right if left else ():
                if i + k >= len(self):
                    break
                product[i + k] = product[i + k] + left * c
        return Series(product)

    def derivative(self) -> "Series":
        return Series(c * k for k, c in enumerate(self) if k)

    def at(self, inner: "Series") -> "Series":
        """The composition with a series that has no constant term, to the length of that."""
        result, power = Series([self[0]]).cut(len(inner)), inner
        for coefficient in self._terms[1 : len(inner)]:
            result += Series(coefficient * c for c in power)
            power *= inner
        return result

    def _recurrence(self, first: Element, weight: Callable[[int, int], int]) -> "Series":
        """The h with n·h_n = Σ weight(j, n)·f_j·h_(n−j), where this is f."""
        zero, terms, h = self._zero, [(j, c) for j, c in enumerate(self) if j and c], [first]
        for n in range(1, len(self)):
            h.append(sum((c * h[n - j] * weight(j, n) for j, c in terms if j <= n), zero) / n)
        return Series(h)

    def __pow__(self, k: int) -> "Series":
        """For a constant term 1. By J. C. P. Miller's recurrence, which is f·h′ = k·f′·h."""
        quick = on_series(self._terms, lambda s: s**k if k >= 0 else s.inv() ** -k)
        return Series(quick) if quick else self._recurrence(self[0], lambda j, n: (k + 1) * j - n)

    def exp(self, one: Element) -> "Series":
        """For a constant term 0. It follows from h′ = f′·h."""
        return self._recurrence(one, lambda j, n: j)

    def log(self) -> "Series":
        """For a constant term 1. It follows from f′ = h′·f."""
        if quick := on_series(self._terms, lambda s: s.log()):
            return Series(quick)
        slopes = [zero := self._zero]  # each n·h_n
        for n in range(1, len(self)):
            slopes.append(self[n] * n - sum((slopes[j] * self[n - j] for j in range(1, n)), zero))
        return Series(c / max(n, 1) for n, c in enumerate(slopes))

    def inverse_coefficient(self, n: int) -> Element:
        """That of yⁿ in the root t of f(t) = y, for a polynomial f = t + O(t²).

        By Lagrange's inversion theorem it is [tⁿ⁻¹] (f/t)⁻ⁿ/n.
        """
        return (Series(self._terms[1:]).cut(n) ** -n)[n - 1] / n

    def reverted(self, order: int) -> "Series":
        """The series inverse to f = t + O(t²)."""
        quick = on_series(self.cut(order + 1)._terms, lambda s: s.reversion())
        return Series(quick or [self[0], *map(self.inverse_coefficient, range(1, order + 1))])


def as_polynomial(coefficients: Iterable[sp.Expr | int], variable: sp.Expr) -> sp.Expr:
    """Σ c_k variableᵏ, with each coefficient kept in one piece."""
    return sp.Add(*(c * variable**k for k, c in enumerate(coefficients)))
