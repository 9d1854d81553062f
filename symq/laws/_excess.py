"""The excess X of a service time V, which has the density P(V > x)/EV."""

from collections.abc import Callable, Iterable

import sympy as sp

from .._errors import InputError
from .._formula import Condition
from ._base import Distribution


def from_service(k: int, moment: Callable[[int], sp.Expr]) -> sp.Expr:
    """E Xᵏ = ∫ xᵏ P(V > x) dx / EV, integrated by parts."""
    return moment(k + 1) / ((k + 1) * moment(1))


class Excess(Distribution):
    def __init__(self, service: Distribution) -> None:
        self.service = self.parameters["service"] = service
        self.scale, self.conditions = service.scale, service.conditions
        self.highest = service.highest
        # Listed moments may belong to no law at all, so the variance is still checked for them.
        self.has_density = service.has_density

    @property
    def has_tail(self) -> bool:  # type: ignore[override]
        return self.service.has_tail

    @property
    def label(self) -> str:
        return f"the excess of {self.service.label}"

    def scaled_moment(self, k: int) -> sp.Expr:
        return from_service(k, self.service.scaled_moment)

    def existence(self, k: int) -> Iterable[Condition]:
        what = "the variance" if k == 2 else f"moment {k}"
        why = f"{what} of the excess needs moment {k + 1} of the service time, and "
        try:
            return [c._replace(breach=why + c.breach) for c in self.service.existence(k + 1)]
        except InputError as error:
            raise InputError(why + str(error)) from None

    def survival(self) -> sp.Expr:
        return self.service.integrated_tail() / self.service.moment(1)

    def positive_chance(self) -> sp.Expr:
        return sp.S.One

    def closed_transform(self, s: sp.Expr) -> sp.Expr | None:
        phi = self.service.closed_transform(s)
        return None if phi is None else (1 - phi) / (s * self.service.moment(1))

    def tail_index(self) -> sp.Expr:
        return self.service.tail_index() - 1

    def abscissa(self) -> sp.Expr:
        return self.service.abscissa()

    def hazards(self) -> list[sp.Expr]:
        # Integrating a tail changes −log of it by O(log x), which moves neither r nor κ.
        return self.service.hazards()
