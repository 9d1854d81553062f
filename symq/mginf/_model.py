"""What the M/G/∞ formulas share: the service time B, the load, and the conditions on a and t."""

from typing import Any

import sympy as sp

from .._algebra.safe import substitute
from .._chapter import Chapter
from .._formula import Draft, require
from .._formula.failures import show
from .._tex import Notation
from .._tex.names import latex_name
from ..laws._base import Distribution, X
from ..laws._families import exponential
from ..laws._read import as_law
from ..symbols import a, eta, lam, mu, t, theta

PAPER = "Mandjes & Żuraniewski (2011)"
SERVERS = Chapter(
    r"An M/G/$\infty$ system has the arrival rate $\lambda$ and the service time $B$, and does the work "
    "$A(t)$ in a time $t$ of its equilibrium.",
    {"service": "The service time $B$"},
    usual=r"The service time $B$ has the exponential law with rate $\mu$.",
)
POSITIVE_TIME = require(t, ">", 0, "the time t must be positive")
WORK = Notation("P(A(#1) > #2)", r"\mathbb{P}\left(A\left(#1\right) > #2\right)", t, a * t)


class Model(Draft):
    def __init__(self, service: Any) -> None:
        law = self.law = exponential(mu) if service is None else as_law(service)
        law.keep_clear_of(a, eta, lam, t, theta)
        super().__init__(law.names)
        self.conditions += [*law.duration(), *law.requirements(1)]
        self.mean = law.moment(1)
        self.load = lam * self.mean

    def above_load(self, operator: str = ">") -> None:
        reach = "exceed" if operator == ">" else "be at least"
        breach = f"the level a must {reach} the load {show(self.load)}; mginf.exact takes any level"
        self.conditions.insert(0, require(a, operator, self.load, breach))

    def components(self) -> list[tuple[sp.Expr, Distribution, str]]:
        """The parts of a mixture, with a letter for each. Integrated apart, a rare one cannot be missed."""
        parts = self.law.components()
        return [
            (weight, law, self.variable("B" if law is self.law else f"B_{j}").name)
            for j, (weight, law) in enumerate(parts, 1)
        ]

    def tail(self, law: Distribution, argument: sp.Expr, letter: str) -> sp.Expr:
        value = substitute(law.survival(), {X: (y := self.variable("y", positive=True))})
        return self.function(
            f"P({letter} > #1)", rf"\mathbb{{P}}\left({latex_name(letter)} > #1\right)", y, value
        )(argument)
