"""The parametric laws."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from .._algebra.safe import Held, apply, power
from .._errors import InputError
from .._formula import Condition, require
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

    def _survival(self) -> sp.Expr:
        return sp.exp(-X / self._scale)

    def _integrated_tail(self) -> sp.Expr:
        return self._scale * self._survival()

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

    def _upper(self, shape: sp.Expr) -> sp.Expr:
        # SymPy would write out a term for each unit of a whole or half-whole shape.
        order = Held(shape) if shape.is_Rational and shape > 8 else shape
        return apply(sp.uppergamma, [order, X / self._scale]) / apply(sp.gamma, [self._shape])

    def _survival(self) -> sp.Expr:
        return self._upper(self._shape)

    def _integrated_tail(self) -> sp.Expr:
        return self._scale * self._upper(self._shape + 1) - X * self._survival()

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

    def _survival(self) -> sp.Expr:
        return sp.Piecewise((1, apply(sp.Lt, [X, self._scale])), (0, True))

    def _integrated_tail(self) -> sp.Expr:
        return apply(sp.Max, [self._scale - X, sp.S.Zero])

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

    def _between(self, below: sp.Expr, inside: sp.Expr) -> sp.Expr:
        early, late = (apply(sp.Lt, [X, end]) for end in (self._lowest, self._highest))
        return sp.Piecewise((below, early), (inside, late), (0, True))

    def _survival(self) -> sp.Expr:
        return self._between(sp.S.One, (self._highest - X) / self._scale)

    def _integrated_tail(self) -> sp.Expr:
        return self._between(self._raw_moment(1) - X, (self._highest - X) ** 2 / (2 * self._scale))

    def _transform(self, s: sp.Expr) -> sp.Expr:
        return (sp.exp(-s * self._lowest) - sp.exp(-s * self._highest)) / (s * self._scale)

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

    def _tail_index(self) -> sp.Expr:
        return self._shape


class pareto(_PowerTail, named=True):
    """Tail (scale/x)^shape, from x = scale on."""

    def _moment(self, k: int) -> sp.Expr:
        return self._shape / (self._shape - k)

    def _from_scale(self, below: sp.Expr, above: sp.Expr) -> sp.Expr:
        return sp.Piecewise((below, apply(sp.Lt, [X, self._scale])), (above, True))

    def _survival(self) -> sp.Expr:
        return self._from_scale(sp.S.One, power(self._scale / X, self._shape))

    def _integrated_tail(self) -> sp.Expr:
        far = self._scale * power(self._scale / X, self._shape - 1) / (self._shape - 1)
        return self._from_scale(self._raw_moment(1) - X, far)


class lomax(_PowerTail, named=True):
    """Tail (1 + x/scale)^(-shape)."""

    def _moment(self, k: int) -> sp.Expr:
        return sp.Mul(sp.factorial(k), *(1 / (self._shape - i) for i in range(1, k + 1)))

    def _survival(self) -> sp.Expr:
        return power(1 + X / self._scale, -self._shape)

    def _integrated_tail(self) -> sp.Expr:
        return self._raw_moment(1) * power(1 + X / self._scale, 1 - self._shape)


class lognormal(Law, named=True):
    """The exponential of a normal variable with mean meanlog and standard deviation sdlog."""

    def __init__(self, meanlog: Any, sdlog: Any) -> None:
        centre = self._centre = self._real("meanlog", meanlog)
        self._spread = self._positive("sdlog", sdlog) ** 2
        self._scale = power(sp.E, centre + self._spread / 2)

    def _moment(self, k: int) -> sp.Expr:
        return power(sp.E, k * (k - 1) * self._spread / 2)

    def _hazards(self) -> list[sp.Expr]:
        return [sp.log(X) ** 2]

    def _above(self, centre: sp.Expr) -> sp.Expr:
        return apply(sp.erfc, [(sp.log(X) - centre) / (sp.sqrt(2) * self._parameters["sdlog"])]) / 2

    def _survival(self) -> sp.Expr:
        return self._above(self._centre)

    def _positive_chance(self) -> sp.Expr:
        return sp.S.One

    def _integrated_tail(self) -> sp.Expr:
        return self._scale * self._above(self._centre + self._spread) - X * self._survival()


class weibull(Law, named=True):
    """Tail exp(-(x/scale)^shape)."""

    def __init__(self, shape: Any, scale: Any) -> None:
        self._shape = self._positive("shape", shape)
        self._scale = self._positive("scale", scale)

    def _moment(self, k: int) -> sp.Expr:
        return apply(sp.gamma, [1 + k / self._shape])

    def _hazards(self) -> list[sp.Expr]:
        return [X**self._shape]

    def _survival(self) -> sp.Expr:
        return sp.exp(-power(X / self._scale, self._shape))

    def _integrated_tail(self) -> sp.Expr:
        return (
            self._scale
            / self._shape
            * apply(sp.uppergamma, [1 / self._shape, power(X / self._scale, self._shape)])
        )

    def _abscissa(self) -> sp.Expr:
        for operator, value in (("<", sp.S.Zero), ("==", 1 / self._scale), (">", sp.oo)):
            if require(self._shape, operator, 1).truth():
                return value
        raise InputError(
            f"whether {self._label} has a light tail depends on its shape; write that as a number"
        )
