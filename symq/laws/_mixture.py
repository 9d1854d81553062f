"""Finite mixtures."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from .._algebra.safe import apply
from .._errors import InputError
from .._formula import Condition
from .._formula.failures import show
from .._numeric.data import Data
from ._base import Distribution
from ._cgf import Lattice, through
from ._limits import least
from ._read import as_law


class mixture(Distribution, named=True):
    """One of the laws, chosen with probabilities weights."""

    def __init__(self, laws: Any, weights: Any) -> None:
        laws = self.parameters["laws"] = tuple(map(as_law, self._list("laws", laws)))
        weights = tuple(self._convert("weights", weight) for weight in self._list("weights", weights))
        self.parameters["weights"] = weights
        if len(laws) != len(weights):
            raise InputError(f"mixture has {len(laws)} laws and {len(weights)} weights; give one weight each")
        total = sp.Add(*weights)
        self._require(total, "==", 1, f"the weights of a mixture must add up to 1, not {show(total)}")
        self._parts = [(weight, law) for weight, law in zip(weights, laws, strict=True) if weight != 0]
        for weight, law in self._parts:
            # A symbolic weight that vanished would still count towards the moments and the hazard index.
            self._require(weight, ">", 0, f"the weight {show(weight)} of a mixture must be positive")
            self.conditions += law.conditions
        self.has_density = all(law.has_density for _, law in self._parts)
        self.has_tail = all(law.has_tail for _, law in self._parts)
        self.is_discrete = all(law.is_discrete for _, law in self._parts)
        self.lowest = apply(sp.Min, [law.lowest for _, law in self._parts])
        self.highest = apply(sp.Max, [law.highest for _, law in self._parts])

    def lattice(self) -> Lattice | None:
        if not self.is_discrete:
            return None
        lattices: list[Any] = [law.lattice() for _, law in self._parts]
        if None in lattices:
            return None
        # A single atom has no span of its own.
        is_atom = [law.lowest == law.highest for _, law in self._parts]
        points = [
            law.lowest if a else own.offset
            for (_, law), own, a in zip(self._parts, lattices, is_atom, strict=True)
        ]
        return through(points, [own.span for own, a in zip(lattices, is_atom, strict=True) if not a])

    def data(self) -> Data | None:
        return Data.mixed((weight, law.data()) for weight, law in self._parts)

    def lower_abscissa(self) -> sp.Expr:
        return -least(-law.lower_abscissa() for _, law in self._parts)

    def scaled_moment(self, k: int) -> sp.Expr:
        return self._mixed(lambda law: law.moment(k))

    def _mixed(self, value: Callable[[Distribution], Any]) -> sp.Expr:
        return sp.Add(*(weight * value(law) for weight, law in self._parts))

    def survival(self) -> sp.Expr:
        return self._mixed(lambda law: law.survival())

    def components(self) -> list[tuple[sp.Expr, Distribution]]:
        return [(weight * share, part) for weight, law in self._parts for share, part in law.components()]

    def positive_chance(self) -> sp.Expr:
        return self._mixed(lambda law: law.positive_chance())

    def integrated_tail(self) -> sp.Expr:
        return self._mixed(lambda law: law.integrated_tail())

    def signed_tail(self, x: sp.Expr) -> sp.Expr:
        return self._mixed(lambda law: law.signed_tail(x))

    def transform(self, s: sp.Expr) -> sp.Expr:
        """Integrated apart, a rare part cannot be missed."""
        return self._mixed(lambda law: law.transform(s))

    def closed_transform(self, s: sp.Expr) -> sp.Expr | None:
        transforms = {law: law.closed_transform(s) for _, law in self._parts}
        return None if None in transforms.values() else self._mixed(transforms.get)

    def tail_index(self) -> sp.Expr:
        return least(law.tail_index() for _, law in self._parts)

    def abscissa(self) -> sp.Expr:
        return least(law.abscissa() for _, law in self._parts)

    def existence(self, k: int) -> Iterable[Condition]:
        return [condition for _, law in self._parts for condition in law.existence(k)]

    def hazards(self) -> list[sp.Expr]:
        return [hazard for _, law in self._parts for hazard in law.hazards()]
