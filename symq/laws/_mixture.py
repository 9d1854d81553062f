"""Finite mixtures."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from .._algebra.safe import apply
from .._errors import InputError
from .._formula import Condition
from .._formula.failures import show
from ._base import Law
from ._limits import least
from ._read import as_law


class mixture(Law, named=True):
    """One of the laws, chosen with probabilities weights."""

    def __init__(self, laws: Any, weights: Any) -> None:
        laws = self._parameters["laws"] = tuple(map(as_law, self._list("laws", laws)))
        weights = tuple(self._convert("weights", weight) for weight in self._list("weights", weights))
        self._parameters["weights"] = weights
        if len(laws) != len(weights):
            raise InputError(f"mixture has {len(laws)} laws and {len(weights)} weights; give one weight each")
        total = sp.Add(*weights)
        self._require(total, "==", 1, f"the weights of a mixture must add up to 1, not {show(total)}")
        self._parts = [(weight, law) for weight, law in zip(weights, laws, strict=True) if weight != 0]
        for weight, law in self._parts:
            # A symbolic weight that vanished would still count towards the moments and the hazard index.
            self._require(weight, ">", 0, f"the weight {show(weight)} of a mixture must be positive")
            self._conditions += law._conditions
        self._has_density = all(law._has_density for _, law in self._parts)
        self._lowest = apply(sp.Min, [law._lowest for _, law in self._parts])

    def _moment(self, k: int) -> sp.Expr:
        return self._mixed(lambda law: law._raw_moment(k))

    def _mixed(self, value: Callable[[Law], Any]) -> sp.Expr:
        return sp.Add(*(weight * value(law) for weight, law in self._parts))

    def _survival(self) -> sp.Expr:
        return self._mixed(lambda law: law._survival())

    def _components(self) -> list[tuple[sp.Expr, Law]]:
        return [(weight * share, part) for weight, law in self._parts for share, part in law._components()]

    def _positive_chance(self) -> sp.Expr:
        return self._mixed(lambda law: law._positive_chance())

    def _integrated_tail(self) -> sp.Expr:
        return self._mixed(lambda law: law._integrated_tail())

    def _transform(self, s: sp.Expr) -> sp.Expr | None:
        transforms = {law: law._transform(s) for _, law in self._parts}
        return None if None in transforms.values() else self._mixed(transforms.get)

    def _tail_index(self) -> sp.Expr:
        return least(law._tail_index() for _, law in self._parts)

    def _abscissa(self) -> sp.Expr:
        return least(law._abscissa() for _, law in self._parts)

    def _existence(self, k: int) -> Iterable[Condition]:
        return [condition for _, law in self._parts for condition in law._existence(k)]

    def _hazards(self) -> list[sp.Expr]:
        return [hazard for _, law in self._parts for hazard in law._hazards()]
