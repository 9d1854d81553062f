"""The exponent Λ_ρ(t), its maximizer u(ρ), and their series in L = log ρ.

Λ_ρ(t) = (1 − t)L + v² G(t), with v = μ/σ and G a polynomial. So u solves G′(u) = L/v².
"""

from dataclasses import replace
from math import factorial
from typing import Any

import sympy as sp

from .. import cramer
from .._algebra import Element, series
from .._algebra.series import Series
from .._formula import Formula, Parts, catalogued, derived, parts_of, symbolic_order, whole_number
from .._formula.catalogue import MAX_SYMBOLIC_ORDER, symbolic_size
from .._numeric import FirstRoot
from .._tex import Notation
from ..laws import _hazard
from ..symbols import rho, t
from ._bases import basis_for
from ._excess import PAPER, excess_law
from ._model import STABLE

_L = sp.log(rho)
_U = Notation("u(#1)", r"u\left(#1\right)", rho)


def _named(argument: sp.Expr) -> sp.Expr:
    return Notation("Lambda_#1(#2)", r"\Lambda_{#1}\left(#2\right)", rho, argument)


class _Exponent:
    def __init__(self, kappa: Any, service: Any, excess: Any, basis: str, as_printed: bool) -> None:
        law, conditions = excess_law(service, excess)
        self.kappa = whole_number("kappa", _hazard.default_order(law) if kappa is None else kappa, 2)
        if law is not None:
            law.keep_clear_of(rho, t)
        q, self.express, blank = basis_for(basis, self.kappa, law)
        self._blank = replace(blank, conditions=(STABLE, *conditions, *blank.conditions))
        self._is_numeric = sp.QQ.of_type(q[2])

        # Q_κ at t/(1 − t) = t + t² + …, then times 1 − t. The paper's binomial is what is left
        # when that last factor is dropped.
        expanded = Series(c / factorial(j) for j, c in enumerate(q)).at(Series([0] + [1] * self.kappa))
        self.g = expanded if as_printed else expanded * Series([1, -1])
        note = ", as printed" if as_printed else ", with C(i-2, i-j) for the printed C(i-1, i-j)"
        self.note = note * (self.kappa > 2)
        self.coefficients = [self.express(c, 1) for c in self.g]

        body = (1 - t) * _L + series.as_polynomial(self.coefficients, t)
        factor = "" if as_printed else "(1 - t) "
        self.steps = parts_of(cramer.polynomial(self.kappa)).steps if self.kappa <= MAX_SYMBOLIC_ORDER else ()
        self.polynomial = self.step(
            rf"Expand $(1 - t) \log \rho + {factor}Q_{{{self.kappa}}}(\mu t/(\sigma (1 - t)))$ "
            f"through $t^{{{self.kappa}}}$" + ("." if law is None else ", with the moments of this law."),
            lhs=_named(t),
            body=body,
            variable=t,
        )

    def step(self, text: str, **fields: Any) -> Parts:
        parts = replace(self._blank, **fields)
        self.steps += ((text, parts),)
        return parts

    def result(self, parts: Parts, place: str) -> Formula:
        return derived(replace(parts, source=f"{PAPER}, {place}{self.note}", steps=self.steps))

    def slope(self) -> sp.Expr:
        """Λ′_ρ(t)."""
        return series.as_polynomial([self.express(c, 1) for c in self.g.derivative()], t) - _L

    def root_series(self, order: int) -> list[Element]:
        """u as a series in L/v²."""
        if not self._is_numeric:
            symbolic_order("order", order)
            symbolic_size((k for n in range(order) for k in range(n + 1)), self.kappa - 2)
        reverted = (-self.g.derivative()).reverted(order)
        return [c * (-1) ** n for n, c in enumerate(reverted)]

    def series_step(self, text: str, lhs: sp.Expr, coefficients: list[sp.Expr], complete: bool) -> Parts:
        cut = {} if complete else {"limit": rho, "remainder": _L ** len(coefficients)}
        return self.step(text, lhs=lhs, body=series.as_polynomial(coefficients, _L), variable=_L, **cut)

    def root_step(self, u: list[Element]) -> Parts:
        coefficients = [self.express(c, -n) for n, c in enumerate(u)]
        text = r"Solve $\Lambda_{\rho}'(u) = 0$ for $u$, by Lagrange inversion in powers of $\log \rho$."
        return self.series_step(text, _U, coefficients, self.kappa == 2 and len(u) > 1)


@catalogued
def exponent(
    kappa: int | None = None,
    *,
    service: Any = None,
    excess: Any = None,
    basis: str = "cramer",
    as_printed: bool = False,
) -> Formula:
    """The polynomial Lambda_rho(t) in the exponent of the heavy-traffic term.

    It is (1 - t) log rho + (1 - t) Q_kappa(mu t/(sigma (1 - t))), expanded through t^kappa, for
    0 < rho < 1. Olvera-Cravioto & Glynn (2011), equation 3.7, prints the binomial C(i-1, i-j) where
    this gives C(i-2, i-j); as_printed=True gives theirs. The basis is "cramer", "cumulants" or
    service "moments". With a law, kappa defaults to the law's own.

    >>> print(exponent(3, excess="exponential(rate=1)"))
    Lambda_rho(t) = (1 - t)*log(rho) - t**2/2 - t**3/6
    """
    model = _Exponent(kappa, service, excess, basis, as_printed)
    return model.result(model.polynomial, "equation 3.7")


@catalogued
def optimizer(
    kappa: int | None = None,
    *,
    service: Any = None,
    excess: Any = None,
    basis: str = "cramer",
    as_printed: bool = False,
) -> Formula:
    """u(rho), the smallest positive root of Lambda_rho'(t).

    Olvera-Cravioto & Glynn (2011), Lemma 3.3. For kappa > 2 it may exist only for rho near 1;
    evaluating it elsewhere is an InputError. The arguments are those of `exponent`.

    >>> print(optimizer(2))
    u(rho) = -sigma**2/mu**2*log(rho)
    """
    model = _Exponent(kappa, service, excess, basis, as_printed)
    if model.kappa == 2:
        return model.result(model.root_step(model.root_series(1)), "Lemma 3.3")
    root = FirstRoot(model.slope(), t)
    parts = model.step(
        r"Take the smallest positive root of $\Lambda_{\rho}'(t)$.",
        lhs=_U,
        body=root,
        variable=root.args[1],
        remedy="Lambda_rho'(t) has a positive root only for rho nearer 1",
    )
    return model.result(parts, "Lemma 3.3")


@catalogued
def optimizer_series(
    kappa: int | None = None,
    order: int | None = None,
    *,
    service: Any = None,
    excess: Any = None,
    basis: str = "cramer",
    as_printed: bool = False,
) -> Formula:
    """The Lagrange-inversion series of u(rho), through (log rho)^order.

    Olvera-Cravioto & Glynn (2011), Lemma 3.3. It converges for rho near 1. The order defaults to
    kappa, and the other arguments are those of `exponent`.

    >>> print(optimizer_series(3, 2, excess="exponential(rate=1)"))
    u(rho) = -log(rho) - log(rho)**2/2 + O(log(rho)**3)
    """
    model = _Exponent(kappa, service, excess, basis, as_printed)
    order = whole_number("order", model.kappa if order is None else order, 1)
    return model.result(model.root_step(model.root_series(order)), "Lemma 3.3")


@catalogued
def exponent_series(
    kappa: int | None = None,
    order: int | None = None,
    *,
    service: Any = None,
    excess: Any = None,
    basis: str = "cramer",
    as_printed: bool = False,
) -> Formula:
    """The series of Lambda_rho(u(rho)), through (log rho)^order.

    Olvera-Cravioto & Glynn (2011), Lemma 3.3. It converges for rho near 1. The order defaults to
    kappa, and the other arguments are those of `exponent`.

    >>> print(exponent_series(2))
    Lambda_rho(u(rho)) = log(rho) + sigma**2/(2*mu**2)*log(rho)**2
    """
    model = _Exponent(kappa, service, excess, basis, as_printed)
    order = whole_number("order", model.kappa if order is None else order, 1)
    u = model.root_series(order - 1)
    if order > 1:
        model.root_step(u)
    # Λ′(u) = 0 leaves dΛ(u)/dL = 1 − u.
    coefficients = [sp.S.Zero, sp.S.One, *(model.express(-c / (n + 1), -n) for n, c in enumerate(u) if n)]
    text = r"In $\log \rho$, the derivative of $\Lambda_{\rho}(u)$ is $1 - u$. Integrate it."
    parts = model.series_step(text, _named(_U), coefficients, model.kappa == 2 and order > 1)
    return model.result(parts, "Lemma 3.3")
