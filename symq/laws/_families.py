"""The parametric laws."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from .._algebra.safe import Held, apply, power
from .._errors import InputError
from .._formula import Condition, require
from .._numeric.data import Data
from ._base import Distribution, X
from ._cgf import Lattice


class exponential(Distribution, named=True):
    """Tail exp(-rate*x)."""

    is_divisible = True

    def __init__(self, rate: Any) -> None:
        self.scale = 1 / self._positive("rate", rate)

    def scaled_moment(self, k: int) -> sp.Expr:
        return sp.factorial(k)

    def scaled_cumulant(self, k: int) -> sp.Expr:
        return sp.factorial(k - 1)

    def closed_mgf(self, theta: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        rate = 1 / self.scale
        return rate / (rate - theta), rate

    def survival(self) -> sp.Expr:
        return sp.exp(-X / self.scale)

    def integrated_tail(self) -> sp.Expr:
        return self.scale * self.survival()

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        return gamma(1, 1 / self.scale).sum_tail(count, x)

    def hazards(self) -> list[sp.Expr]:
        return [X]


class gamma(Distribution, named=True):
    """Density proportional to x^(shape - 1) exp(-rate*x)."""

    is_divisible = True

    def __init__(self, shape: Any, rate: Any) -> None:
        self._shape = self._positive("shape", shape)
        self.scale = 1 / self._positive("rate", rate)

    def scaled_moment(self, k: int) -> sp.Expr:
        return sp.Mul(*(self._shape + i for i in range(k)))

    def scaled_cumulant(self, k: int) -> sp.Expr:
        return self._shape * sp.factorial(k - 1)

    def closed_mgf(self, theta: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        rate = 1 / self.scale
        # SymPy would multiply out a high power of the rate.
        is_high = self._shape.is_Rational and self._shape > 10_000
        return (power if is_high else pow)(rate / (rate - theta), self._shape), rate

    def _upper(self, shape: sp.Expr) -> sp.Expr:
        # SymPy would write out a term for each unit of a whole or half-whole shape.
        order = Held(shape) if shape.is_Rational and shape > 8 else shape
        return apply(sp.uppergamma, [order, X / self.scale]) / apply(sp.gamma, [self._shape])

    def survival(self) -> sp.Expr:
        return self._upper(self._shape)

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        shape, level = count * self._shape, apply(sp.Max, [x, sp.S.Zero]) / self.scale
        return sp.uppergamma(shape, level, evaluate=False) / apply(sp.gamma, [shape])

    def integrated_tail(self) -> sp.Expr:
        return self.scale * self._upper(self._shape + 1) - X * self.survival()

    def hazards(self) -> list[sp.Expr]:
        return [X]


class erlang(gamma, named=True):
    """The sum of shape exponential variables with that rate."""

    def __init__(self, shape: Any, rate: Any) -> None:
        super().__init__(shape, rate)
        self._require_whole(self._shape, "the shape of erlang must be a whole number; use gamma")


class deterministic(Distribution, named=True):
    """Always equal to value."""

    has_density, is_discrete = False, True

    def __init__(self, value: Any) -> None:
        self.scale = self.lowest = self.highest = self._positive("value", value)

    def lattice(self) -> Lattice:
        return Lattice(sp.S.Zero, self.scale)

    def data(self) -> Data | None:
        return Data.single(self.scale)

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        return sp.Piecewise((1, apply(sp.Lt, [x, count * self.scale])), (0, True))

    def scaled_moment(self, k: int) -> sp.Expr:
        return sp.S.One

    def closed_mgf(self, theta: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        return sp.exp(theta * self.scale), sp.oo

    def survival(self) -> sp.Expr:
        return sp.Piecewise((1, apply(sp.Lt, [X, self.scale])), (0, True))

    def integrated_tail(self) -> sp.Expr:
        return apply(sp.Max, [self.scale - X, sp.S.Zero])

    def hazards(self) -> list[sp.Expr]:
        return []


class uniform(Distribution, named=True):
    """Uniform between low and high."""

    def __init__(self, low: Any, high: Any) -> None:
        self.lowest, self.highest = self._real("low", low), self._real("high", high)
        self._require(self.highest, ">", self.lowest, "uniform needs high > low")
        self.scale = self.highest - self.lowest

    def scaled_moment(self, k: int) -> sp.Expr:
        total = sp.Add(*(self.lowest**i * self.highest ** (k - i) for i in range(k + 1)))
        return total / (k + 1) / self.scale**k

    def scaled_cumulant(self, k: int) -> sp.Expr:
        return self.scaled_moment(1) if k == 1 else sp.bernoulli(k) / k

    def _between(self, below: sp.Expr, inside: sp.Expr) -> sp.Expr:
        early, late = (apply(sp.Lt, [X, end]) for end in (self.lowest, self.highest))
        return sp.Piecewise((below, early), (inside, late), (0, True))

    def survival(self) -> sp.Expr:
        return self._between(sp.S.One, (self.highest - X) / self.scale)

    def integrated_tail(self) -> sp.Expr:
        return self._between(self.moment(1) - X, (self.highest - X) ** 2 / (2 * self.scale))

    def signed_tail(self, x: sp.Expr) -> sp.Expr:
        return apply(sp.Max, [sp.S.Zero, apply(sp.Min, [sp.S.One, (self.highest - x) / self.scale])])

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        """By inclusion and exclusion, from the upper end."""
        k, gap = sp.Dummy("k", integer=True, nonnegative=True), (count * self.highest - x) / self.scale
        last = apply(sp.Min, [apply(sp.floor, [gap]), count])
        return sp.Sum((-1) ** k * sp.binomial(count, k) * (gap - k) ** count, (k, 0, last)) / sp.factorial(
            count
        )

    def cgf(self, theta: sp.Expr) -> sp.Expr:
        return sp.log((sp.exp(theta * self.highest) - sp.exp(theta * self.lowest)) / (theta * self.scale))

    def closed_transform(self, s: sp.Expr) -> sp.Expr:
        return (sp.exp(-s * self.lowest) - sp.exp(-s * self.highest)) / (s * self.scale)

    def hazards(self) -> list[sp.Expr]:
        return []


class PowerTail(Distribution):
    def __init__(self, shape: Any, scale: Any) -> None:
        self._shape = self._power("shape", shape)
        self.scale = self._positive("scale", scale)

    def existence(self, k: int) -> Iterable[Condition]:
        return [self._beyond(k, self._shape)]

    def hazards(self) -> list[sp.Expr]:
        return [sp.log(X)]

    def tail_index(self) -> sp.Expr:
        return self._shape


class pareto(PowerTail, named=True):
    """Tail (scale/x)^shape, from x = scale on."""

    def __init__(self, shape: Any, scale: Any) -> None:
        super().__init__(shape, scale)
        self.lowest = self.scale

    def scaled_moment(self, k: int) -> sp.Expr:
        return self._shape / (self._shape - k)

    def _from_scale(self, below: sp.Expr, above: sp.Expr) -> sp.Expr:
        return sp.Piecewise((below, apply(sp.Lt, [X, self.scale])), (above, True))

    def survival(self) -> sp.Expr:
        return self._from_scale(sp.S.One, power(self.scale / X, self._shape))

    def integrated_tail(self) -> sp.Expr:
        far = self.scale * power(self.scale / X, self._shape - 1) / (self._shape - 1)
        return self._from_scale(self.moment(1) - X, far)


class lomax(PowerTail, named=True):
    """Tail (1 + x/scale)^(-shape)."""

    def scaled_moment(self, k: int) -> sp.Expr:
        return sp.Mul(sp.factorial(k), *(1 / (self._shape - i) for i in range(1, k + 1)))

    def survival(self) -> sp.Expr:
        return power(1 + X / self.scale, -self._shape)

    def integrated_tail(self) -> sp.Expr:
        return self.moment(1) * power(1 + X / self.scale, 1 - self._shape)


class lognormal(Distribution, named=True):
    """The exponential of a normal variable with mean meanlog and standard deviation sdlog."""

    def __init__(self, meanlog: Any, sdlog: Any) -> None:
        centre = self._centre = self._real("meanlog", meanlog)
        self._spread = self._positive("sdlog", sdlog) ** 2
        self.scale = power(sp.E, centre + self._spread / 2)

    def scaled_moment(self, k: int) -> sp.Expr:
        return power(sp.E, k * (k - 1) * self._spread / 2)

    def hazards(self) -> list[sp.Expr]:
        return [sp.log(X) ** 2]

    def _above(self, centre: sp.Expr) -> sp.Expr:
        return apply(sp.erfc, [(sp.log(X) - centre) / (sp.sqrt(2) * self.parameters["sdlog"])]) / 2

    def survival(self) -> sp.Expr:
        return self._above(self._centre)

    def positive_chance(self) -> sp.Expr:
        return sp.S.One

    def integrated_tail(self) -> sp.Expr:
        return self.scale * self._above(self._centre + self._spread) - X * self.survival()


class weibull(Distribution, named=True):
    """Tail exp(-(x/scale)^shape)."""

    def __init__(self, shape: Any, scale: Any) -> None:
        self._shape = self._power("shape", shape)
        self.scale = self._positive("scale", scale)

    def scaled_moment(self, k: int) -> sp.Expr:
        return apply(sp.gamma, [1 + k / self._shape])

    def hazards(self) -> list[sp.Expr]:
        return [X**self._shape]

    def tail_index(self) -> sp.Expr:
        return sp.oo

    def survival(self) -> sp.Expr:
        return sp.exp(-power(X / self.scale, self._shape))

    def integrated_tail(self) -> sp.Expr:
        return (
            self.scale
            / self._shape
            * apply(sp.uppergamma, [1 / self._shape, power(X / self.scale, self._shape)])
        )

    def abscissa(self) -> sp.Expr:
        for operator, value in (("<", sp.S.Zero), ("==", 1 / self.scale), (">", sp.oo)):
            if require(self._shape, operator, 1).truth():
                return value
        raise InputError(
            f"whether {self.label} has a light tail depends on its shape; write that as a number"
        )
