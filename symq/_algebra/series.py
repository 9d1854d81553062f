"""Truncated power series over an exact ring, as lists of coefficients from the constant term up."""

from collections.abc import Sequence

import sympy as sp

from . import Element
from .fast import on_series

Series = Sequence[Element]


def multiply(f: Series, g: Series) -> list[Element]:
    """The product, to the length of f."""
    product = [f[0] * 0] * len(f)
    for i, left in enumerate(f):
        if left:
            for k, right in enumerate(g[: len(f) - i]):
                if right:
                    product[i + k] = product[i + k] + left * right
    return product


def compose(f: Series, g: Series) -> list[Element]:
    """f(g(t)), to the length of g, which has no constant term."""
    result = [f[0]] + [f[0] * 0] * (len(g) - 1)
    power = list(g)
    for coefficient in f[1 : len(g)]:
        result = [r + coefficient * p for r, p in zip(result, power, strict=True)]
        power = multiply(power, g)
    return result


def derivative(f: Series) -> list[Element]:
    return [coefficient * k for k, coefficient in enumerate(f)][1:]


def inverse_coefficient(f: Series, n: int) -> Element:
    """The coefficient of yⁿ in the root t of f(t) = y, where f = t + O(t²) is a polynomial.

    Lagrange: it is [tⁿ⁻¹] (f/t)⁻ⁿ / n. The power h = g⁻ⁿ follows from g h′ = −n g′ h.
    """
    g = f[1:]
    if inverse := on_series([*g[:n], *[f[0]] * (n - len(g))], lambda s: s.inv() ** n):
        return inverse[-1] / n
    h = [g[0]]
    for k in range(1, n):
        terms = (g[i] * h[k - i] * ((1 - n) * i - k) for i in range(1, min(k + 1, len(g))) if g[i])
        h.append(sum(terms, f[0]) / k)
    return h[n - 1] / n


def revert(f: Series, order: int) -> list[Element]:
    """The series inverse to f = t + O(t²)."""
    quick = on_series([*f[: order + 1], *[f[0]] * (order + 1 - len(f))], lambda s: s.reversion())
    return quick or [f[0]] + [inverse_coefficient(f, n) for n in range(1, order + 1)]


def as_polynomial(coefficients: Sequence[sp.Expr | int], variable: sp.Expr) -> sp.Expr:
    """Σ c_k variableᵏ, with each coefficient kept in one piece."""
    return sp.Add(*(c * variable**k for k, c in enumerate(coefficients)))
