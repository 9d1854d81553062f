"""Further parametric laws that have a density."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from .._algebra.partitions import exponential_sum
from .._algebra.safe import apply, power
from .._errors import InputError
from .._formula import Condition
from ._base import Distribution, X
from ._families import exponential
from ._limits import refuse_high_power
from ._mixture import mixture


def _above(z: sp.Expr) -> sp.Expr:
    """Φ(−z)."""
    return apply(sp.erfc, [z / sp.sqrt(2)]) / 2


class ByCumulants(Distribution):
    is_divisible = True

    def scaled_moment(self, k: int) -> sp.Expr:
        cumulants: list[Any] = [self.scaled_cumulant(j) for j in range(1, k + 1)]
        return exponential_sum(cumulants)

    def closed_transform(self, s: sp.Expr) -> sp.Expr:
        return sp.exp(self.cgf(-s))


class normal(ByCumulants, named=True):
    """With that mean and standard deviation."""

    lowest = -sp.oo

    def __init__(self, mean: Any, sd: Any) -> None:
        self._mean, self.scale = self._real("mean", mean), self._positive("sd", sd)

    def scaled_cumulant(self, k: int) -> sp.Expr:
        return self._mean / self.scale if k == 1 else sp.Integer(k == 2)

    def cgf(self, theta: sp.Expr) -> sp.Expr:
        return self._mean * theta + (self.scale * theta) ** 2 / 2

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        return _above((x - count * self._mean) / (self.scale * sp.sqrt(count)))

    def signed_tail(self, x: sp.Expr) -> sp.Expr:
        return self.sum_tail(sp.S.One, x)

    def survival(self) -> sp.Expr:
        return self.signed_tail(X)

    def hazards(self) -> list[sp.Expr]:
        return [X**2]

    def lower_abscissa(self) -> sp.Expr:
        return -sp.oo


class inverse_gaussian(ByCumulants, named=True):
    """Density proportional to x^(-3/2) exp(-shape*(x - mean)^2/(2*mean^2*x))."""

    def __init__(self, mean: Any, shape: Any) -> None:
        self.scale = self._positive("mean", mean)
        self._ratio = self._positive("shape", shape) / self.scale
        refuse_high_power(self._ratio, "the shape of inverse_gaussian")

    def scaled_cumulant(self, k: int) -> sp.Expr:
        return sp.factorial2(2 * k - 3) / self._ratio ** (k - 1)

    def cgf(self, theta: sp.Expr) -> sp.Expr:
        return self._ratio * (1 - power(1 - theta / self.abscissa(), sp.S.Half))

    def abscissa(self) -> sp.Expr:
        return self._ratio / (2 * self.scale)

    def _paths(self, count: sp.Expr, x: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The two terms of the reflection principle, for the time at which Brownian motion passes `count`."""
        time = x / self.scale
        root = sp.sqrt(self._ratio) / sp.sqrt(time)
        return _above(root * (time - count)), sp.exp(2 * count * self._ratio) * _above(root * (time + count))

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        direct, reflected = self._paths(count, x)
        return self.in_support(count, x, direct - reflected)

    def survival(self) -> sp.Expr:
        direct, reflected = self._paths(sp.S.One, X)
        return direct - reflected

    def integrated_tail(self) -> sp.Expr:
        direct, reflected = self._paths(sp.S.One, X)
        return (self.scale - X) * direct + (self.scale + X) * reflected

    def positive_chance(self) -> sp.Expr:
        return sp.S.One

    def hazards(self) -> list[sp.Expr]:
        return [X]


class burr(Distribution, named=True):
    """Tail (1 + (x/scale)^shape)^(-exponent), which is Burr's type XII."""

    def __init__(self, shape: Any, exponent: Any, scale: Any) -> None:
        self._shape, self._exponent = self._power("shape", shape), self._power("exponent", exponent)
        self.scale = self._positive("scale", scale)

    def scaled_moment(self, k: int) -> sp.Expr:
        arguments = 1 + k / self._shape, self._exponent - k / self._shape, self._exponent
        first, second, whole = (apply(sp.gamma, [argument]) for argument in arguments)
        return first * second / whole

    def existence(self, k: int) -> Iterable[Condition]:
        return [self._beyond(k, self.tail_index())]

    def survival(self) -> sp.Expr:
        return power(1 + power(X / self.scale, self._shape), -self._exponent)

    def hazards(self) -> list[sp.Expr]:
        return [sp.log(X)]

    def tail_index(self) -> sp.Expr:
        return self._shape * self._exponent


class loglogistic(burr, named=True):
    """Tail 1/(1 + (x/scale)^shape)."""

    def __init__(self, shape: Any, scale: Any) -> None:
        super().__init__(shape, 1, scale)
        del self.parameters["exponent"]


class triangular(Distribution, named=True):
    """Its density rises in a straight line from low to mode, and falls to high."""

    def __init__(self, low: Any, mode: Any, high: Any) -> None:
        low, mode, high = self._real("low", low), self._real("mode", mode), self._real("high", high)
        self.lowest, self._mode, self.highest = low, mode, high
        self._require(high, ">", low, "triangular needs high > low")
        # Each slope is its foot plus its width times a variable of density 2u on [0, 1].
        self._slopes = [(foot, mode - foot, side) for foot, side in ((low, 1), (high, -1)) if foot != mode]
        for _, width, side in self._slopes:
            self._require(side * width, ">", 0, "the mode of triangular must lie between low and high")

    def _mixed(self, values: Iterable[sp.Expr]) -> sp.Expr:
        terms = (side * width * v for (_, width, side), v in zip(self._slopes, values, strict=True))
        return sp.Add(*terms) / (self.highest - self.lowest)

    def scaled_moment(self, k: int) -> sp.Expr:
        return self._mixed(
            sp.Add(*(sp.binomial(k, j) * foot ** (k - j) * width**j * 2 / (j + 2) for j in range(k + 1)))
            for foot, width, _ in self._slopes
        )

    def closed_transform(self, s: sp.Expr) -> sp.Expr:
        return self._mixed(
            2 * (sp.exp(-s * foot) - (1 + s * width) * sp.exp(-s * self._mode)) / (s * width) ** 2
            for foot, width, _ in self._slopes
        )

    def signed_tail(self, x: sp.Expr) -> sp.Expr:
        cases: list[Any] = [(1, apply(sp.Lt, [x, self.lowest]))]
        for foot, width, side in self._slopes:
            inside = (side + 1) // 2 - (x - foot) ** 2 / (width * (self.highest - self.lowest))
            cases.append((inside, apply(sp.Lt, [x, self._mode if side > 0 else foot])))
        return sp.Piecewise(*cases, (0, True))

    def survival(self) -> sp.Expr:
        return self.signed_tail(X)

    def hazards(self) -> list[sp.Expr]:
        return []


class hyperexponential(mixture, named=True):
    """Exponential with one of the rates, chosen with probabilities weights."""

    def __init__(self, weights: Any, rates: Any) -> None:
        weights, rates = self._list("weights", weights), self._list("rates", rates)
        if len(weights) != len(rates):
            raise InputError(f"hyperexponential has {len(weights)} weights and {len(rates)} rates; pair them")
        laws = [exponential(rate) for rate in rates]
        super().__init__(laws, weights)
        self.parameters = {
            "weights": self.parameters["weights"],
            "rates": tuple(law.parameters["rate"] for law in laws),
        }
