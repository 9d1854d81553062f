"""Laws that are known only through their first moments or cumulants."""

from collections.abc import Iterable
from typing import Any

import sympy as sp

from .._algebra.partitions import exponential_sum
from .._errors import InputError
from .._formula import Condition
from ._base import Distribution


class _Listed(Distribution):
    has_density = False

    def _keep(self, name: str, values: Any) -> None:
        self._values = tuple(self._convert(name, value, real=True) for value in self._list(name, values))
        self.parameters[name] = self._values

    def duration(self) -> tuple[Condition, ...]:
        return super().duration() + self._positive_mean()

    def existence(self, k: int) -> Iterable[Condition]:
        if k > len(self._values):
            raise InputError(
                f"moment {k} is needed, but {self.label} lists only {len(self._values)}; list {k}"
            )
        return ()


class from_moments(_Listed, named=True):
    """Given by [E X, E X^2, ...]."""

    def __init__(self, moments: Any) -> None:
        self._keep("moments", moments)
        if len(self._values) > 1:
            mean, second = self._values[:2]
            self._require(
                second, ">=", mean**2, "these moments give a negative variance; list E X, E X^2, ..."
            )

    def scaled_moment(self, k: int) -> sp.Expr:
        return self._values[k - 1]


class from_cumulants(_Listed, named=True):
    """Given by [mean, variance, third cumulant, ...]."""

    def __init__(self, cumulants: Any) -> None:
        self._keep("cumulants", cumulants)
        if len(self._values) > 1:
            self._require(
                self._values[1], ">=", 0, "the second cumulant is the variance and cannot be negative"
            )

    def scaled_moment(self, k: int) -> sp.Expr:
        return exponential_sum(self._values[:k])

    def scaled_cumulant(self, k: int) -> sp.Expr:
        return self._values[k - 1]
