"""Laws on separate points."""

from collections.abc import Iterable
from math import comb
from typing import Any

import sympy as sp
from sympy.functions.combinatorial.numbers import stirling

from .._algebra.safe import apply
from .._errors import InputError, LimitError
from .._formula import Condition
from .._formula.failures import show
from .._numeric.data import Data
from ._base import Distribution, X
from ._cgf import Lattice, through
from ._continuous import ByCumulants
from ._families import deterministic

_WHOLE = Lattice(sp.S.Zero, sp.S.One)
MAX_ATOMS = 60  # that are written out in a tail
_MOST_TRIALS = 1_000  # whose chances are listed as data


class poisson(ByCumulants, named=True):
    """The number of events, with that mean."""

    has_density, is_discrete = False, True

    def __init__(self, mean: Any) -> None:
        self._mean = self._positive("mean", mean)

    def scaled_cumulant(self, k: int) -> sp.Expr:
        return self._mean

    def cgf(self, theta: sp.Expr) -> sp.Expr:
        return self._mean * (sp.exp(theta) - 1)

    def lattice(self) -> Lattice:
        return _WHOLE

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        """That many events have come by time 1 if the last one's gamma time is below 1."""
        events = apply(sp.floor, [x]) + 1
        early = sp.lowergamma(events, count * self._mean, evaluate=False)
        return self.in_support(count, x, early / apply(sp.gamma, [events]))

    def survival(self) -> sp.Expr:
        return self.sum_tail(sp.S.One, X)

    def hazards(self) -> list[sp.Expr]:
        return [X * sp.log(X)]


class discrete(Distribution, named=True):
    """Takes each of the values with the probability at its place in weights."""

    has_density, is_discrete = False, True

    def __init__(self, values: Any, weights: Any) -> None:
        values = tuple(self._convert("values", value) for value in self._list("values", values))
        weights = tuple(self._convert("weights", weight) for weight in self._list("weights", weights))
        self.parameters |= {"values": values, "weights": weights}
        if len(values) != len(weights):
            raise InputError(f"discrete has {len(values)} values and {len(weights)} weights; give one each")
        total = sp.expand(sp.Add(*weights))
        self._require(total, "==", 1, f"the weights of discrete must add up to 1, not {show(total)}")
        self._masses = [(weight, at) for weight, at in zip(weights, values, strict=True) if weight != 0]
        for weight, _ in self._masses:
            self._require(weight, ">", 0, f"the weight {show(weight)} must be positive")
        self.lowest, self.highest = (apply(end, [at for _, at in self._masses]) for end in (sp.Min, sp.Max))

    def duration(self) -> tuple[Condition, ...]:
        return super().duration() + self._positive_mean()

    def scaled_moment(self, k: int) -> sp.Expr:
        return sp.Add(*(weight * at**k for weight, at in self._masses))

    def closed_transform(self, s: sp.Expr) -> sp.Expr:
        return sp.Add(*(weight * sp.exp(-s * at) for weight, at in self._masses))

    def lattice(self) -> Lattice | None:
        return through([at for _, at in self._masses])

    def data(self) -> Data | None:
        return Data.mixed((weight, Data.single(at)) for weight, at in self._masses)

    def signed_tail(self, x: sp.Expr) -> sp.Expr:
        return sp.Add(*(sp.Piecewise((w, apply(sp.Lt, [x, at])), (0, True)) for w, at in self._masses))

    def survival(self) -> sp.Expr:
        if len(self._masses) > MAX_ATOMS:
            raise LimitError(f"this formula needs the tail, which is past the limit of {MAX_ATOMS} values")
        return self.signed_tail(X)

    def integrated_tail(self) -> sp.Expr:
        return sp.Add(*(weight * apply(sp.Max, [at - X, sp.S.Zero]) for weight, at in self._masses))

    def components(self) -> list[tuple[sp.Expr, Distribution]]:
        return [(weight, deterministic(at)) for weight, at in self._masses if at != 0]

    def hazards(self) -> list[sp.Expr]:
        return []


class binomial(Distribution, named=True):
    """The number of successes in that many trials, each with probability p."""

    has_density, is_discrete = False, True

    def __init__(self, trials: Any, p: Any) -> None:
        self.highest, self._p = self._positive("trials", trials), self._positive("p", p)
        self._require_whole(self.highest, "the number of trials must be whole")
        self._require(self._p, "<", 1, "the probability p must be below 1")

    def _masses(self, trials: sp.Expr, k: Any) -> sp.Expr:
        return sp.binomial(trials, k) * self._p**k * (1 - self._p) ** (trials - k)

    def scaled_moment(self, k: int) -> sp.Expr:
        falling: Iterable[Any] = (sp.Mul(*(self.highest - i for i in range(j))) for j in range(k + 1))
        return sp.Add(*(stirling(k, j) * ways * self._p**j for j, ways in enumerate(falling)))

    def closed_transform(self, s: sp.Expr) -> sp.Expr:
        return (1 - self._p + self._p * sp.exp(-s)) ** self.highest

    def lattice(self) -> Lattice:
        return _WHOLE

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        k, trials = sp.Dummy("k", integer=True, nonnegative=True), count * self.highest
        first = apply(sp.Max, [apply(sp.floor, [x]) + 1, sp.S.Zero])
        return sp.Sum(self._masses(trials, k), (k, first, trials))

    def _listed(self) -> discrete:
        if not self.highest.is_Integer or self.highest >= MAX_ATOMS:
            raise LimitError(f"this formula needs a number of trials below the limit of {MAX_ATOMS}")
        values = range(int(self.highest) + 1)
        return discrete(values, [self._masses(self.highest, k) for k in values])

    def data(self) -> Data | None:
        if not (isinstance(p := self._p, sp.Rational) and self.highest in range(_MOST_TRIALS)):
            return None
        n = int(self.highest)
        weights = tuple(comb(n, k) * p.p**k * (p.q - p.p) ** (n - k) for k in range(n + 1))
        return Data(tuple(range(n + 1)), weights, 1)

    def survival(self) -> sp.Expr:
        return self._listed().survival()

    def tail(self, x: sp.Expr) -> sp.Expr:
        return self.sum_tail(sp.S.One, x)

    signed_tail = tail

    def integrated_tail(self) -> sp.Expr:
        return self._listed().integrated_tail()

    def components(self) -> list[tuple[sp.Expr, Distribution]]:
        return self._listed().components()

    def hazards(self) -> list[sp.Expr]:
        return []


class bernoulli(binomial, named=True):
    """1 with probability p, and otherwise 0."""

    def __init__(self, p: Any) -> None:
        super().__init__(1, p)
        del self.parameters["trials"]
