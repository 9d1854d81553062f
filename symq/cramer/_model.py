"""What the formulas for a sum share: the law, if there is one, its first cumulants and the variables."""

from dataclasses import replace
from typing import Any

import sympy as sp

from .. import cumulants, symbols
from .._cache import cached_property
from .._chapter import Chapter
from .._formula import Draft, Formula, parts_of, require
from .._tex import Notation
from ..laws._cumulants import deviation, standardizable
from ..laws._read import as_law
from ..symbols import _indexed, mu, n, sigma

SUMS = Chapter(
    "$S_{n}$ is the sum of $n$ independent copies of $X$.",
    meanings={
        "mu": r"$\mu$ is the mean of $X$",
        "sigma": r"$\sigma^{2}$ is the variance of $X$",
        "Fbar": r"$\bar{F}$ is the tail of $X$",
        "gamma": r"$\gamma_{j}$ are the standardized cumulants of $X$",
        "lambda": r"$\lambda_{j}$ are the Cramér coefficients of $X$",
    },
)
_FINE = 100  # a lattice that many times finer than σ counts as none


class Model(Draft):
    """`variables` are the formula's own. For a law that can be negative, `x` and `a` are real symbols."""

    def __init__(self, law: Any, *variables: sp.Symbol) -> None:
        self.law = law = None if law is None else as_law(law)
        super().__init__(law.names if law else ())
        self.lattice = law.lattice() if law else None
        self.x, self.a = symbols.x, symbols.a
        if law:
            law.keep_clear_of(*variables)
            self.conditions += law.conditions
            if law.may_be_negative:
                self.x, self.a = sp.Symbol("x", real=True), sp.Symbol("a", real=True)

    @property
    def lhs(self) -> sp.Expr:
        return Notation("P(S_#1 > #2)", r"\mathbb{P}\left(S_{#1} > #2\right)", n, self.x)

    @cached_property
    def mean(self) -> sp.Expr:
        if self.law is None:
            return mu
        self.conditions += self.law.requirements(1)
        return self.define(sp.Symbol("mu", real=True), self.law.moment(1))

    @cached_property
    def deviation(self) -> sp.Expr:
        if self.law is None:
            return sigma
        self.conditions += standardizable(self.law, 2)
        return self.define(sigma, deviation(self.law))

    @cached_property
    def z(self) -> sp.Expr:
        return self.define(
            sp.Symbol("z", real=True), (self.x - n * self.mean) / (self.deviation * sp.sqrt(n))
        )

    def gammas(self, highest: int) -> dict[int, sp.Expr]:
        """The standardized cumulants, from the third."""
        found: dict[int, sp.Expr] = {}
        for j in range(highest, 2, -1):
            found[j] = _indexed("gamma", j)
            if self.law is not None:
                value = self.adopt(replace(parts_of(cumulants.standardized(j, self.law)), steps=()))
                found[j] = value if value == 0 else self.define(_indexed("gamma", j), value)
        return found

    def warn_on_a_lattice(self, remedy: str) -> None:
        if self.law is not None and self.law.is_discrete:
            span = self.lattice.span if self.lattice else self.spelled(self.deviation)
            breach = f"the law is discrete, and this formula ignores the jumps of the tail; {remedy}"
            self.cautions.append(require(_FINE * span, "<=", self.spelled(self.deviation), breach))

    def result(
        self, step: str, lhs: sp.Expr, body: sp.Expr, source: str, *rest: Any, **fields: Any
    ) -> Formula:
        is_divisible = self.law and self.law.is_divisible and (not self.lattice or self.lattice.offset == 0)
        return super().result(
            step, lhs, body, source, *rest, fractional=(n,) if is_divisible else (), **fields
        )
