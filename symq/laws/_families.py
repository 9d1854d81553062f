"""The parametric laws."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from .._algebra.safe import apply
from .._formula import Condition
from ._base import Law, X


class exponential(Law, named=True):
    """Tail exp(-rate*x)."""

    def __init__(self, rate: Any) -> None:
        self._scale = 1 / self._positive("rate", rate)

    def _moment(self, k: int) -> sp.Expr:
        return sp.factorial(k)

    def _cumulant(self, k: int) -> sp.Expr:
        return sp.factorial(k - 1)

    def _mgf(self, theta: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        rate = 1 / self._scale
        return rate / (rate - theta), rate

    def _hazards(self) -> list[sp.Expr]:
        return [X]


class gamma(Law, named=True):
    """Density proportional to x^(shape - 1) exp(-rate*x)."""

    def __init__(self, shape: Any, rate: Any) -> None:
        self._shape = self._positive("shape", shape)
        self._scale = 1 / self._positive("rate", rate)

    def _moment(self, k: int) -> sp.Expr:
        return sp.Mul(*(self._shape + i for i in range(k)))

    def _cumulant(self, k: int) -> sp.Expr:
        return self._shape * sp.factorial(k - 1)

    def _mgf(self, theta: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        rate = 1 / self._scale
        return (rate / (rate - theta)) ** self._shape, rate

    def _hazards(self) -> list[sp.Expr]:
        return [X]


class deterministic(Law, named=True):
    """Always equal to value."""

    _has_density = False

    def __init__(self, value: Any) -> None:
        self._scale = self._positive("value", value)

    def _moment(self, k: int) -> sp.Expr:
        return sp.S.One

    def _mgf(self, theta: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return sp.exp(theta * self._scale), sp.oo

    def _hazards(self) -> list[sp.Expr]:
        return []


class uniform(Law, named=True):
    """Uniform between low and high."""

    def __init__(self, low: Any, high: Any) -> None:
        self._lowest, self._highest = self._real("low", low), self._real("high", high)
        self._require(self._highest, ">", self._lowest, "uniform needs high > low")
        self._scale = self._highest - self._lowest

    def _moment(self, k: int) -> sp.Expr:
        total = sp.Add(*(self._lowest**i * self._highest ** (k - i) for i in range(k + 1)))
        return total / (k + 1) / self._scale**k

    def _cumulant(self, k: int) -> sp.Expr:
        return self._moment(1) if k == 1 else sp.bernoulli(k) / k

    def _hazards(self) -> list[sp.Expr]:
        return []


class _PowerTail(Law):
    def __init__(self, shape: Any, scale: Any) -> None:
        self._shape = self._positive("shape", shape)
        self._scale = self._positive("scale", scale)

    def _existence(self, k: int) -> Iterable[Condition]:
        return [self._beyond(k, self._shape)]

    def _hazards(self) -> list[sp.Expr]:
        return [sp.log(X)]


class pareto(_PowerTail, named=True):
    """Tail (scale/x)^shape, from x = scale on."""

    def _moment(self, k: int) -> sp.Expr:
        return self._shape / (self._shape - k)


class lomax(_PowerTail, named=True):
    """Tail (1 + x/scale)^(-shape)."""

    def _moment(self, k: int) -> sp.Expr:
        return sp.Mul(sp.factorial(k), *(1 / (self._shape - i) for i in range(1, k + 1)))


class lognormal(Law, named=True):
    """The exponential of a normal variable with mean meanlog and standard deviation sdlog."""

    def __init__(self, meanlog: Any, sdlog: Any) -> None:
        centre = self._real("meanlog", meanlog)
        self._spread = self._positive("sdlog", sdlog) ** 2
        self._scale = sp.exp(centre + self._spread / 2)

    def _moment(self, k: int) -> sp.Expr:
        return sp.exp(k * (k - 1) * self._spread / 2)

    def _hazards(self) -> list[sp.Expr]:
        return [sp.log(X) ** 2]


class weibull(Law, named=True):
    """Tail exp(-(x/scale)^shape)."""

    def __init__(self, shape: Any, scale: Any) -> None:
        self._shape = self._positive("shape", shape)
        self._scale = self._positive("scale", scale)

    def _moment(self, k: int) -> sp.Expr:
        return apply(sp.gamma, [1 + k / self._shape])

    def _hazards(self) -> list[sp.Expr]:
        return [X**self._shape]
