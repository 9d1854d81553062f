"""The excess X of the service time V."""

from collections.abc import Callable, Iterable
from typing import Any

import sympy as sp

from .._errors import InputError
from .._formula import Condition, Formula, Parts, catalogued, derived, whole_number
from .._tex import Notation
from ..laws import Law
from ..laws._read import as_law
from ..symbols import _indexed

PAPER = "Olvera-Cravioto & Glynn (2011)"


def from_service(k: int, moment: Callable[[int], sp.Expr]) -> sp.Expr:
    """E Xᵏ = ∫ xᵏ P(V > x) dx / EV, integrated by parts."""
    return moment(k + 1) / ((k + 1) * moment(1))


def service_moment(k: int) -> sp.Expr:
    return _indexed("v", k)


class Excess(Law):
    def __init__(self, service: Law) -> None:
        self._service = self._parameters["service"] = service
        self._scale, self._conditions = service._scale, service._conditions
        # Listed moments may belong to no law at all, so the variance is still checked for them.
        self._has_density = service._has_density

    @property
    def _label(self) -> str:
        return f"the excess of {self._service._label}"

    def _moment(self, k: int) -> sp.Expr:
        return from_service(k, self._service._moment)

    def _existence(self, k: int) -> Iterable[Condition]:
        what = "the variance" if k == 2 else f"moment {k}"
        why = f"{what} of the excess needs moment {k + 1} of the service time, and "
        try:
            return [c._replace(breach=why + c.breach) for c in self._service._existence(k + 1)]
        except InputError as error:
            raise InputError(why + str(error)) from None

    def _survival(self) -> sp.Expr:
        return self._service._integrated_tail() / self._service._raw_moment(1)

    def _positive_chance(self) -> sp.Expr:
        return sp.S.One

    def _transform(self, s: sp.Expr) -> sp.Expr | None:
        phi = self._service._transform(s)
        return None if phi is None else (1 - phi) / (s * self._service._raw_moment(1))

    def _tail_index(self) -> sp.Expr:
        return self._service._tail_index() - 1

    def _abscissa(self) -> sp.Expr:
        return self._service._abscissa()

    def _hazards(self) -> list[sp.Expr]:
        # Integrating a tail changes −log of it by O(log x), which moves neither r nor κ.
        return self._service._hazards()


def excess_law(service: Any, excess: Any) -> tuple[Law | None, tuple[Condition, ...]]:
    """The law of X, if one is given, and the conditions for it to describe a queue."""
    if service is not None and excess is not None:
        raise InputError("give either service or excess, not both: each determines the law of the excess")
    if service is None and excess is None:
        return None, ()
    law = as_law(excess if service is None else service)
    conditions = law._duration() + (() if service is None else law._requirements(1))
    return (law if service is None else Excess(law)), conditions


@catalogued
def excess_moment(k: int, *, service: Any = None, excess: Any = None) -> Formula:
    """The k-th moment of the excess X, from the moments v_k of the service time.

    Olvera-Cravioto & Glynn (2011), Section 2. It needs moment k + 1 of the service time.

    >>> print(excess_moment(2))
    E[X**2] = v_3/(3*v_1)
    """
    k = whole_number("k", k, 1)
    law, conditions = excess_law(service, excess)
    lhs = Notation(f"E[X**{k}]", rf"\mathbb{{E}}[X^{{{k}}}]") if k > 1 else Notation("E[X]", r"\mathbb{E}[X]")
    source = f"{PAPER}, Section 2"
    step = r"Integrate by parts against the density $\mathbb{P}(V > x)/\mathbb{E} V$ of the excess."
    if law is None:
        return derived(Parts(lhs, from_service(k, service_moment), source=source), step)
    conditions += law._requirements(k)
    return derived(
        Parts(lhs, law._raw_moment(k), (), conditions, source, unused=law._names),
        step if excess is None else "Take the moment of the law.",
    )
