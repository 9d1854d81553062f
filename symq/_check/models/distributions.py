"""The law of one variable of a model, in floating point."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import sympy as sp

from ..deciding import rules
from ..deciding.rules import Effort, Function, NoValue, Probe
from .families import Law

_SMALLEST = 1e-200  # of a density, below which the integrand is not looked at


class Finite(NamedTuple):
    values: Sequence[float]
    weights: Sequence[float]

    def average(self, f: Function, probe: Probe) -> float:
        Effort.spend(2 * len(self.values))
        return sum([weight * f(x) for x, weight in zip(self.values, self.weights, strict=True) if weight])

    def density(self, x: float) -> float:
        return sum(weight for value, weight in zip(self.values, self.weights, strict=True) if value == x)

    def tail(self, x: float, probe: Probe) -> float:
        return self.average(lambda value: _exceeds(value, x, probe), probe)

    def sample(self, share: float) -> float:
        possible = [x for x, weight in zip(self.values, self.weights, strict=True) if weight]
        return possible[int(share * len(possible))]


class Formula(NamedTuple):
    """A mass on the whole numbers of an interval, or a density on it."""

    low: float
    high: float
    weight: Function
    is_discrete: bool = False
    survival: Callable[[float], float] | None = None
    atom: float = 0.0  # at the lower end

    def average(self, f: Function, probe: Probe) -> float:
        def term(x: float) -> float:
            weight = self.weight(x)
            if weight < -_SMALLEST:
                raise NoValue
            return weight * f(x) if weight > _SMALLEST or probe.gaps is not None else 0.0

        total = (rules.series if self.is_discrete else rules.integral)(term, self.low, self.high, probe)
        return total + (self.atom * f(self.low) if self.atom else 0)

    def density(self, x: float) -> float:
        return self.weight(x) if self.low <= x <= self.high and (not self.is_discrete or x == int(x)) else 0.0

    def tail(self, x: float, probe: Probe) -> float:
        if not self.survival:
            return self.average(lambda value: _exceeds(value, x, probe), probe)
        return 1.0 if x < self.low else 0.0 if x >= self.high else self.survival(max(x, self.low + 1e-300))

    def sample(self, share: float) -> float:
        low = self.low if math.isfinite(self.low) else -1.5
        x = low + share * (min(self.high + self.is_discrete, low + 4) - low)
        return math.floor(x) if self.is_discrete else x


Distribution = Finite | Formula


def _exceeds(value: float, x: float, probe: Probe) -> float:
    probe.note(value - x)
    return float(value > x)


def of(law: Law, function: Callable[[sp.Expr], Function]) -> Formula:
    """`function` makes one of an expression in X."""
    if any(function(e)(0) <= 0 for e in law.positives):
        raise NoValue
    low, high, weight = function(law.low)(0), function(law.high)(0), function(law.density)
    if law.tail is None:
        return Formula(low, high, weight, law.is_discrete)
    tail = function(law.tail)
    if law.is_discrete:
        return Formula(low, high, lambda x: (tail(x - 1) if x > low else 1) - tail(x), True)
    atom = 1 - tail(low + 1e-300) if math.isfinite(low) else 0
    return Formula(low, high, weight, False, tail, atom if atom > 1e-9 else 0)


def smooth(shift: float, a: float, b: float, c: float, is_positive: bool) -> Formula:
    """A law with a density and an entire mgf, of no special form."""
    if is_positive:

        def hazard(x: float) -> float:
            return x * (a + x * (b + x * c / 4))

        def density(x: float) -> float:
            return (a + x * (2 * b + 3 * x * c / 4)) * math.exp(-hazard(x))

        return Formula(0.0, math.inf, density, False, lambda x: math.exp(-hazard(x)))

    def score(x: float) -> float:
        return a * (x - shift) + b * (x - shift) ** 3 / 4 + c * math.tanh(x) / 4

    def slope(x: float) -> float:
        rate = a + 3 * b * (x - shift) ** 2 / 4 + c * (1 - math.tanh(x) ** 2) / 4
        return rate * math.exp(-(score(x) ** 2)) / math.sqrt(math.pi)

    return Formula(-math.inf, math.inf, slope, False, lambda x: math.erfc(score(x)) / 2)
