"""The law of a sample."""

import math
from bisect import bisect_right
from decimal import Decimal
from fractions import Fraction
from typing import Any

import sympy as sp

from .._algebra.safe import apply
from .._cache import cached_property
from .._compound import DataTail
from .._errors import InputError, LimitError
from .._formula import Condition
from .._formula.failures import show
from .._numeric.data import Data, DataMoment
from ._base import Distribution
from ._cgf import Lattice, lattice_at
from ._columns import MAX_OBSERVATIONS, read_column
from ._discrete import MAX_ATOMS, discrete

_WRITTEN_OUT = 8  # distinct values, up to which the transform is a plain sum


class empirical(Distribution, named=True):
    """Gives equal weight to each observation, from a list of values or from a text file.

    column is a name from the file's header, or a number from 1. decimal is "." or ",", for a file that leaves
    it in doubt.
    """

    has_density, is_discrete = False, True

    def __init__(self, values: Any = None, file: Any = None, column: Any = None, decimal: Any = None) -> None:
        if (values is None) == (file is None) or (file is None and (column, decimal) != (None, None)):
            raise InputError('give empirical either a list, or file="times.csv" with any column and decimal')
        if not isinstance(values, Data):
            listed = self._list("values", values) if file is None else read_column(file, column, decimal)
            if len(listed) > MAX_OBSERVATIONS:
                raise LimitError(
                    f"the data are past the limit of {MAX_OBSERVATIONS} observations; take a sample"
                )
            values = Data.of(map(self._fraction, listed))
        data = self._data = self.parameters["values"] = values
        self._size = sum(data.counts)
        self.lowest, self.highest = (sp.Rational(data.values[k], data.denominator) for k in (0, -1))

    def _fraction(self, value: Any) -> Fraction:
        if type(value) in (int, Fraction):
            return Fraction(value)
        if isinstance(value, float) and math.isfinite(value):
            return Fraction(Decimal(repr(float(value))))
        if not isinstance(e := self._convert("values", value), sp.Rational):
            raise InputError(f"the observation {show(e)} is not a plain number; use discrete for such values")
        return Fraction(int(e.p), int(e.q))

    @cached_property
    def _listed(self) -> discrete:
        data = self._data
        if len(data.values) > MAX_ATOMS:
            raise LimitError(
                f"this formula needs the tail written out, and {len(data.values)} distinct values are "
                f"past the limit of {MAX_ATOMS}; round the data, or fit a law"
            )
        weights = [Fraction(count, self._size) for count in data.counts]
        return discrete([Fraction(y, data.denominator) for y in data.values], weights)

    def duration(self) -> tuple[Condition, ...]:
        return super().duration() + self._positive_mean()

    def scaled_moment(self, k: int) -> sp.Expr:
        data = self._data
        total = sum(count * y**k for y, count in zip(data.values, data.counts, strict=True))
        return sp.Rational(total, self._size * data.denominator**k)

    def closed_transform(self, s: sp.Expr) -> sp.Expr:
        if len(self._data.values) <= _WRITTEN_OUT:
            return self._listed.closed_transform(s)
        return DataMoment(self._data, sp.S.Zero, -s)

    def cgf(self, theta: sp.Symbol) -> sp.Expr:
        return sp.log(self.closed_transform(-theta))

    def lattice(self) -> Lattice:
        first, *rest = self._data.values
        span = math.gcd(*(y - first for y in rest)) or abs(first) or 1
        return lattice_at(self.lowest, sp.Rational(span, self._data.denominator))

    def data(self) -> Data:
        return self._data

    def sum_tail(self, count: sp.Expr, x: sp.Expr) -> sp.Expr:
        return self.in_support(
            count, x, DataTail(self._data, sp.S.Zero, count, self.lattice().below(x, count))
        )

    def signed_tail(self, x: sp.Expr) -> sp.Expr:
        if not isinstance(level := apply(sp.floor, [x * self._data.denominator]), sp.Integer):
            is_short = len(self._data.values) <= MAX_ATOMS
            return self._listed.signed_tail(x) if is_short else self.sum_tail(sp.S.One, x)
        return sp.Rational(sum(self._data.counts[bisect_right(self._data.values, int(level)) :]), self._size)

    tail = signed_tail

    def survival(self) -> sp.Expr:
        return self._listed.survival()

    def integrated_tail(self) -> sp.Expr:
        return self._listed.integrated_tail()

    def components(self) -> list[tuple[sp.Expr, Distribution]]:
        return self._listed.components() if len(self._data.values) <= _WRITTEN_OUT else super().components()

    def hazards(self) -> list[sp.Expr]:
        return []

    def __repr__(self) -> str:
        data = self._data
        if self._size > _WRITTEN_OUT:
            return f"empirical({self._size} observations)"
        rows = zip(data.values, data.counts, strict=True)
        return (
            f"empirical([{', '.join(str(Fraction(y, data.denominator)) for y, c in rows for _ in range(c))}])"
        )
