"""What the formulas of a geometric sum share: the law of X, if there is one, and the papers' letters."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from .._algebra.safe import apply, substitute
from .._algebra.transforms import multiplied_out
from .._cache import cached_property
from .._errors import InputError
from .._formula import Alias, Draft, Formula, Parts, Topic, always, quoted, require
from .._formula.failures import show
from .._parse import to_expr
from .._tex import Named, Notation, Written
from ..laws import _hazard
from ..laws._base import Distribution, X
from ..laws._cumulants import deviation, standardizable
from ..laws._excess import Excess
from ..symbols import lam, mu, rho, sigma, x
from ._excess import excess_law

OBG = "Olvera-Cravioto, Blanchet & Glynn (2011)"
BL = "Blanchet & Lam (2013)"
STABLE = require(rho, "<", 1, "the load rho must be below 1")
POSITIVE_LEVEL = require(x, ">", 0, "the level x must be positive")
WAITING = Notation("P(W > #1)", r"\mathbb{P}\left(W > #1\right)", x)
SOJOURN = Notation("P(W + V > #1)", r"\mathbb{P}\left(W + V > #1\right)", x)

_SUM_TAIL = "P(S_#1 > #2)", r"\mathbb{P}\left(S_{#1} > #2\right)"
_FAR_FROM_ONE = 10


def _slope(e: sp.Expr) -> sp.Expr:
    """Away from the kinks."""
    slope = e.diff(X).replace(sp.DiracDelta, lambda *_: sp.S.Zero)
    return sp.Add(*multiplied_out(slope, X))


class Model(Draft):
    """A sum of N copies of X, with P(N = n) = (1 − ratio)·ratioⁿ. `variables` are the formula's own."""

    def __init__(self, law: Distribution | None, ratio: sp.Expr, *variables: sp.Symbol) -> None:
        super().__init__(() if law is None else law.names)
        self.law, self.ratio = law, ratio
        self.unit: sp.Expr = sp.S.One
        self._alias: Alias | None = None
        if law is not None:
            law.keep_clear_of(*variables)

    @classmethod
    def queue(cls, service: Any, excess: Any, *variables: sp.Symbol) -> "Model":
        law, conditions = excess_law(service, excess)
        model = cls(law, rho, *variables)
        model.conditions += [*([STABLE] if rho in variables else []), *conditions]
        if isinstance(law, Excess) and rho in variables and lam.name not in law.names:
            breach = "rho is {}, but lam times the mean service time is {}; give only one of lam and rho"
            model._alias = Alias(lam, rho, lam * law.service.moment(1), breach)
        return model

    def service(self) -> Distribution | None:
        """For the sojourn time. None if the formula is generic."""
        if self.law is not None and not isinstance(self.law, Excess):
            raise InputError("the sojourn time adds a service time to the wait; give service, not excess")
        return self.law and self.law.service

    @cached_property
    def mean(self) -> sp.Expr:
        if self.law is None:
            return mu
        self.conditions += self.law.requirements(1)
        return self.define(mu, self.law.moment(1))

    @cached_property
    def deviation(self) -> sp.Expr:
        if (law := self.law) is None:
            return sigma
        self.conditions += standardizable(law, 2)
        return self.define(sigma, deviation(law))

    @cached_property
    def index(self) -> sp.Expr:
        """The b with P(X > x) = x^(−b + o(1)), which may be infinite."""
        return sp.Symbol("b", positive=True) if self.law is None else self.law.tail_index()

    @cached_property
    def survival(self) -> sp.Expr:
        return sp.Function("Fbar")(X) if self.law is None else self.law.survival()

    def tail(self, argument: sp.Expr, from_zero: bool = False) -> sp.Expr:
        """F̄. With `from_zero` it is defined at 0 too, where its expression may not be."""
        t = sp.Symbol("t", nonnegative=True)
        value = substitute(self.survival, {X: t})
        if from_zero and substitute(value, {t: sp.S.Zero}).has(sp.nan, sp.zoo) and self.law is not None:
            value = Written(value, sp.Piecewise((value, t > 0), (self.law.positive_chance(), True)))
        return self.function("Fbar(#1)", r"\bar{F}\left(#1\right)", t, value)(argument)

    def tail_derivatives(self, argument: sp.Expr, count: int) -> list[sp.Expr]:
        """F̄ and that many of its derivatives."""
        if self.law is None:
            values = [sp.Function(f"Fbar_{j}")(X) for j in range(count)]
        else:
            # The density of an excess is simpler than the slope of its integrated tail.
            service = self.law.service if isinstance(self.law, Excess) else None
            values = [-service.survival() / service.moment(1) if service else _slope(self.survival)]
            while len(values) < count:
                values.append(_slope(values[-1]))
        found = [self.tail(argument)]
        for j, value in enumerate(values[:count], 1):
            plain, latex = ("'" * j,) * 2 if j < 4 else (f"^({j})", f"^{{({j})}}")
            label = Notation(f"Fbar{plain}(#1)", rf"\bar{{F}}{latex}\left(#1\right)", X)
            found.append(Named(label, value, X, argument, found[0]))
        return found

    def service_tail(self, argument: sp.Expr) -> sp.Expr:
        """P(V > ·), where the law is an excess."""
        assert isinstance(self.law, Excess)
        value = self.law.service.survival()
        return self.function("P(V > #1)", r"\mathbb{P}\left(V > #1\right)", X, value)(argument)

    @cached_property
    def hazard(self) -> Callable[[sp.Expr], sp.Expr]:
        """Q = −log F̄."""
        base, exponent = self.survival.as_base_exp()
        value = -exponent if base is sp.E else -sp.log(self.tail(X))
        return self.function("Q(#1)", r"Q\left(#1\right)", X, value)

    def warn_unless_tail_is(self, heavy: bool, warning: str) -> None:
        if self.law is not None:
            self.cautions += _hazard.unless_tail_is(self.law, heavy, warning)

    def warn_unless_heavy(self) -> None:
        self.warn_unless_tail_is(True, "the theorem needs a heavy tail, and this law's is light")

    def warn_on_a_lattice(self) -> None:
        if self.law is not None and self.law.lattice():
            self.cautions.append(always("the theorem needs an excess that lies on no lattice; use mg1.exact"))

    def warn_unless_semiexponential(self) -> None:
        if self.law is not None:
            self.cautions += _hazard.semiexponential(self.law)

    def warn_unless_regularly_varying(self, least: int) -> None:
        if self.law is None:
            return
        hypothesis = f"the theorem needs a regularly varying tail with an index above {least}"
        if self.index is sp.oo:
            self.cautions.append(always(f"{hypothesis}, and that of {self.law.label} is lighter"))
        else:
            self.cautions.append(require(self.index, ">", least, hypothesis))

    def measure_time(self, unit: Any, scale: sp.Expr, name: str = "sigma") -> None:
        """For a formula that depends on the unit of time. `scale` is the law's own."""
        if unit is None:
            size = self.spelled(scale)
            breach = (
                f"{name} is far from 1, and the formula depends on the unit of time; "
                f'unit="auto" measures time in {name}'
            )
            self.cautions += [
                require(size, "<=", _FAR_FROM_ONE, breach, Topic.UNIT),
                require(size * _FAR_FROM_ONE, ">=", 1, breach, Topic.UNIT),
            ]
        elif isinstance(unit, str) and unit.strip().lower() == "auto":
            self.unit = scale
        else:
            self.unit = to_expr(unit, lambda name: sp.Symbol(name, positive=True), "the unit")
            if self.unit.free_symbols:
                raise InputError(f'the unit must be "auto" or a positive number, not {show(self.unit)}')
            self.conditions.append(require(self.unit, ">", 0, "the unit must be positive"))

    def result(
        self, step: str, lhs: sp.Expr, body: sp.Expr, source: str, *rest: Any, **fields: Any
    ) -> Formula:
        """Each tail starts from the geometric sum."""
        if self.ratio == rho and (fields.get("probability") or lhs in (WAITING, SOJOURN)):
            text = quoted(
                "The wait is a geometric sum. Here $S_{n}$ sums $n$ copies of the excess $X$.",
                "Pollaczek and Khinchine",
            )
            total = self.series(lambda n: Notation(*_SUM_TAIL, n, x), 0, sp.oo)
            self._steps.insert(0, (text, Parts(WAITING, total)))
        return super().result(step, lhs, body, source, *rest, alias=self._alias, **fields)

    def count(self, value: sp.Expr) -> sp.Expr:
        """Floored, and cut at 0."""
        return apply(sp.Max, [apply(sp.floor, [value]), sp.S.Zero])

    def series(self, term: Callable[[sp.Expr], sp.Expr], first: Any, last: Any) -> sp.Expr:
        """Σ P(N = n)·term(n)."""
        n = self.variable("n", integer=True, positive=True)
        return sp.Sum(sp.Mul(1 - self.ratio, self.ratio**n, term(n)), (n, first, last))
