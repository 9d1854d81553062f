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
from .._formula import Formula, Parts, derived, parts_of, symbolic_order, whole_number
from .._formula.catalogue import symbolic_size
from .._formula.parts import fresh
from .._formula.steps import Steps, links, together, up_to
from .._numeric import FirstRoot
from .._tex import Notation, Written
from ..cramer._lines import is_written_out
from ..laws import _hazard
from ..laws._cumulants import deviation
from ..symbols import mu, rho, sigma, t
from ._bases import basis_for
from ._excess import PAPER, excess_law
from ._model import STABLE
from ._setting import QUEUE

_L = sp.log(rho)
_HIGHEST = 5  # order of the series that a derivation puts back in
_INVERSION = r"Lagrange inversion gives the root of $\Lambda_{\rho}'$ in powers of $\log \rho$."
U = Notation("u(#1)", r"u\left(#1\right)", rho)


def _named(argument: sp.Expr, mark: str = "") -> sp.Expr:
    return Notation(f"Lambda_#1{mark}(#2)", rf"\Lambda_{{#1}}{mark}\left(#2\right)", rho, argument)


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
        self.steps: Steps = ()
        self.is_written_out = is_written_out(self.kappa) and (basis != "moments" or self.kappa <= 4)
        if self.is_written_out:
            self._expansion(q, law, basis, as_printed)
        self.polynomial = self.step(
            rf"The exponent is $(1 - t) \log \rho + {factor}Q_{{{self.kappa}}}(\mu t/(\sigma (1 - t)))$, "
            f"cut after $t^{{{self.kappa}}}$.",
            lhs=_named(t),
            body=body,
            variable=t,
        )

    def _expansion(self, q: list[Element], law: Any, basis: str, as_printed: bool) -> None:
        """The lines from Q_κ to the polynomial part of the exponent."""
        kappa, taken = self.kappa, self._blank.unused
        mean, spread = fresh(mu, taken), fresh(sigma, taken)
        series_of = Notation(
            f"Q_{kappa}(#1*#2/(#3*(1 - #2)))",
            rf"Q_{{{kappa}}}\left(\frac{{#1 #2}}{{#3 (1 - #2)}}\right)",
            mean,
            t,
            spread,
        )
        if (law is not None or basis != "moments") and not self._blank.where:
            self.steps = parts_of(cramer.polynomial(kappa, law)).steps
        if law is not None and self.steps:
            rows = ((mean, law.moment(1)), (spread, deviation(law)))
            text = "The mean and the standard deviation of $X$ are"
            self.steps += together(text, (Parts(name, value, unused=taken) for name, value in rows))
        lost, remainder = int(not as_printed), t ** (kappa + 1)
        terms = {j: self.express(c / factorial(j), 1) for j, c in enumerate(q) if c}
        binomials = {j: Series([sp.S.One, -sp.S.One]).cut(kappa + 1 - j) ** (lost - j) for j in terms}
        sides = [
            sp.Add(*(sp.Mul(c, t**j, (1 - t) ** (lost - j)) for j, c in terms.items())),
            up_to(
                sp.Add(*(sp.Mul(c, t**j, series.as_polynomial(binomials[j], t)) for j, c in terms.items())),
                remainder,
            ),
            series.as_polynomial(self.coefficients, t),
        ]
        text = (
            "Each term of the Cramér series brings a power of $1 - t$. Expand those by the binomial series, "
            r"and collect the powers of $t$. As $t \to 0$,"
        )
        start = [sp.Mul(*[1 - t] * lost, series_of)] if self.steps else []
        found = links(*start, *sides[: 3 if kappa > 2 else 1], sides[2])
        self.step(text, lhs=found.lhs, chain=found.chain, body=found.body, remainder=remainder, variable=t)

    def derivative_step(self) -> None:
        if self.is_written_out:
            self.step("Its derivative is", lhs=_named(t, "'"), body=self.slope(), variable=t)

    def substituted(self, text: str, u: list[Element], mark: str, value: sp.Expr, cut: int) -> None:
        """Λ_ρ or its derivative at the partial sum u, which is `value` up to a power `cut` of log ρ."""
        own = fresh(sp.Symbol(f"u_{len(u) - 1}", real=True), self._blank.unused)
        if mark:
            partial_sum = series.as_polynomial([self.express(c, -n) for n, c in enumerate(u)], _L)
            self.step(_INVERSION + " A partial sum is", lhs=own, body=partial_sum, variable=_L)
        inside = (self.slope() if mark else self.polynomial.body).xreplace({t: own})
        self.step(
            text,
            lhs=_named(own, mark),
            chain=(inside,),
            body=value,
            remainder=_L**cut,
            variable=_L,
            inner=own,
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
        is_complete, text = self.kappa == 2 and len(u) > 1, _INVERSION
        self.derivative_step()
        if is_complete:
            text = r"The derivative of $\Lambda_{\rho}$ is linear, and its root is"
        elif self.is_written_out and len(u) <= _HIGHEST + 1:
            self.substituted(r"Indeed, as $\rho \to 1$,", u, "'", sp.S.Zero, len(u))
            text = "So the root has that series."
        return self.series_step(text, U, coefficients, is_complete)

    def first_root(self) -> sp.Expr:
        """The root of a quadratic is shown by its formula, in the form that holds for either curvature."""
        root = FirstRoot(self.slope(), t)
        _, *rest = (self.express(c, 1) for c in self.g.derivative())
        while rest[-1] == 0:
            rest.pop()
        if len(rest) > 2:
            return root
        slope, curvature = -rest[0], sp.Add(*rest[1:])
        shown = sp.Mul(
            -2,
            _L,
            1 / slope,
            1 / (1 + sp.sqrt(1 + sp.factor_terms(sp.expand(4 * curvature / slope**2, deep=False)) * _L)),
        )
        return Written(shown, root)


@QUEUE.entry(r"This needs $\kappa$ moments of $X$, where $\kappa$ is the degree.")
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


@QUEUE.entry(r"For $\kappa > 2$ the root may exist only for $\rho$ near 1.")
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
    model.derivative_step()
    root = model.first_root()
    parts = model.step(
        r"Take the smallest positive root of $\Lambda_{\rho}'(t)$.",
        lhs=U,
        body=root,
        variable=root.args[1] if isinstance(root, FirstRoot) else None,
        remedy="Lambda_rho'(t) has a positive root only for rho nearer 1",
    )
    return model.result(parts, "Lemma 3.3")


@QUEUE.entry(r"The series holds as $\rho \to 1$.")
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


@QUEUE.entry(r"The series holds as $\rho \to 1$.")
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
    if model.is_written_out and model.kappa == 2 and order > 1:
        inside = model.polynomial.body.xreplace({t: model.express(u[1], -1) * _L})
        fields = {"lhs": _named(U), "body": series.as_polynomial(coefficients, _L), "variable": _L}
        return model.result(model.step("Put it into the exponent.", chain=(inside,), **fields), "Lemma 3.3")
    if model.is_written_out and 1 < order <= _HIGHEST + 1:
        text = r"Put the partial sum into the exponent, and collect. As $\rho \to 1$,"
        model.substituted(text, u, "", series.as_polynomial(coefficients, _L), order + 1)
        text = (
            "The exponent is stationary at the root, so the omitted terms of the root change none of these."
        )
    parts = model.series_step(text, _named(U), coefficients, model.kappa == 2 and order > 1)
    return model.result(parts, "Lemma 3.3")
