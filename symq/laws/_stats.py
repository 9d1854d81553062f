"""Laws from `sympy.stats` variables."""

from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Any

import sympy as sp
from sympy.stats.crv import SingleContinuousPSpace
from sympy.stats.drv import SingleDiscretePSpace
from sympy.stats.frv import SingleFinitePSpace
from sympy.stats.rv import RandomSymbol

from .._algebra.safe import apply, free_symbols, substitute
from .._algebra.taylor import taylor
from .._errors import InputError, SymqError
from .._formula import Condition, Formula
from .._parse import exact
from . import _families as families
from ._base import Distribution, X
from ._cgf import Lattice, through
from ._limits import eventually, hazard, tail_index

# SymPy's parameters, in its order.
_FAMILIES: dict[str, Callable[..., Distribution]] = {
    "Exponential": families.exponential,
    "Gamma": lambda shape, scale: families.gamma(shape, 1 / scale),
    "ChiSquared": lambda freedom: families.gamma(freedom / 2, sp.S.Half),
    "Normal": lambda mean, sd: Distribution.named["normal"](mean, sd),
    "Poisson": lambda mean: Distribution.named["poisson"](mean),
    "GaussianInverse": lambda mean, shape: Distribution.named["inverse_gaussian"](mean, shape),
    "Uniform": families.uniform,
    "Pareto": lambda scale, shape: families.pareto(shape, scale),
    "Lomax": families.lomax,
    "LogNormal": families.lognormal,
    "Weibull": lambda scale, shape: families.weibull(shape, scale),
}
# SymPy's mgf of these is tested against their densities. Others are integrated or summed numerically.
_TRUSTED_MGF = {"Laplace", "Geometric"}


def from_random_variable(variable: Any) -> Distribution:
    spaces = (SingleContinuousPSpace, SingleDiscretePSpace, SingleFinitePSpace)
    if not isinstance(variable, RandomSymbol) or not isinstance(variable.pspace, spaces):
        raise InputError("a SymPy law must be one plain sympy.stats variable; for a tail, use from_tail")
    distribution = variable.pspace.distribution
    if (name := _kind(distribution)) in _FAMILIES:
        return _FAMILIES[name](*map(exact, distribution.args))
    return random_variable(variable)


def _kind(distribution: Any) -> str:
    return type(distribution).__name__.removesuffix("Distribution")


class random_variable(Distribution):
    def __init__(self, variable: Any) -> None:
        self.parameters["variable"] = variable
        self._source = exact(variable.pspace.distribution)
        self.has_density = isinstance(variable.pspace, SingleContinuousPSpace)
        self.is_discrete = not self.has_density
        self._masses: dict[sp.Expr, sp.Expr] = {}
        if isinstance(variable.pspace, SingleFinitePSpace):
            if self._source.is_symbolic:
                raise InputError(f"{self.label} needs a numeric number of outcomes")
            self._masses = dict(self._source.dict)
            self.lowest, self.highest = sp.Min(*self._masses), sp.Max(*self._masses)
        else:
            self.lowest, self.highest = self._source.set.inf, self._source.set.sup
        # SymPy checks numeric parameters only.
        for weight in self._masses.values() if self._masses else self._weights():
            if weight.free_symbols:
                self._require(weight, ">=", 0, f"the parameters of {self.label} are out of range")

    def _weights(self) -> list[sp.Expr]:
        """The density or the masses at two points of the support."""
        low, high = self.lowest, self.highest
        if self.has_density and not (low.is_infinite or high.is_infinite):
            return [self._source.pdf((low + high) / 2)]
        first = (0 if high.is_infinite else high - 3) if low.is_infinite else low + int(self.has_density)
        return [self._source.pdf(sp.S.Zero + first + step) for step in (0, 1)]

    def lattice(self) -> Lattice | None:
        return None if self.has_density else through(list(self._masses) or [sp.S.Zero, sp.S.One])

    def duration(self) -> tuple[Condition, ...]:
        return super().duration() + (self._positive_mean() if self._masses else ())

    @property
    def symbols(self) -> set[sp.Symbol]:
        return free_symbols(self._source)

    @property
    def label(self) -> str:
        return f"the {_kind(self._source)} variable"

    def _decay(self, side: int) -> sp.Expr:
        """−log(x f(±x)), which grows like −log of that tail."""
        return hazard(X * eventually(self._source.pdf(side * X).rewrite(sp.gamma)))

    def hazards(self) -> list[sp.Expr]:
        return [self._decay(1)] if self.highest is sp.oo else []

    def survival(self) -> sp.Expr:
        if self._masses:
            steps = (
                sp.Piecewise((mass, apply(sp.Lt, [X, at])), (0, True)) for at, mass in self._masses.items()
            )
            return sp.Add(*steps)
        # SymPy's `cdf` may integrate for minutes, and some of those that it lists are wrong.
        density = self._source.pdf(X) if self.has_density else sp.nan
        if self.has_density and self.highest is not sp.oo and density.is_polynomial(X):
            rising = sp.Poly(density, X).integrate().as_expr()
            inside = rising.xreplace({X: self.highest}) - rising
        elif (inside := self._listed_tail(density)) is None:
            raise InputError(
                f"no tail is known for {self.label}; use from_tail, or a law with finitely many atoms"
            )
        early, late = (apply(sp.Lt, [X, end]) for end in (self.lowest, self.highest))
        return sp.Piecewise((1, early), (inside, late), (0, True))

    def components(self) -> list[tuple[sp.Expr, Distribution]]:
        atoms = [(mass, at) for at, mass in self._masses.items() if at != 0]
        return [(mass, families.deterministic(at)) for mass, at in atoms] or super().components()

    def _listed_tail(self, density: sp.Expr) -> sp.Expr | None:
        if not self.has_density or (listed := self._source._cdf(X)) is None:
            return None
        tail = 1 - exact(listed)
        point = (
            self.lowest + sp.Rational(7, 10)
            if self.highest is sp.oo
            else (2 * self.lowest + self.highest) / 3
        )
        ratio = substitute(-tail.diff(X) / density, {X: point})
        with suppress(SymqError):
            values = dict.fromkeys((s.name for s in free_symbols(ratio)), "13/10")
            if abs(Formula("ratio", ratio).evaluate(20, **values) - 1) < 1e-12:
                return tail
        return None

    def closed_transform(self, s: sp.Expr) -> sp.Expr | None:
        if self._masses:
            return sp.Add(*(mass * sp.exp(-s * value) for value, mass in self._masses.items()))
        return super().closed_transform(s)

    def existence(self, k: int) -> Iterable[Condition]:
        if _kind(self._source) in _TRUSTED_MGF:
            return ()
        sides = [side for side, end in ((1, self.highest), (-1, self.lowest)) if end.is_infinite]
        indices = [tail_index(self._decay(side)) for side in sides]
        return [self._beyond(k, index) for index in indices if index is not sp.oo]

    def scaled_moment(self, k: int) -> sp.Expr:
        if self._masses:
            return sp.Add(*(value**k * mass for value, mass in self._masses.items()))
        if _kind(self._source) in _TRUSTED_MGF:
            mgf = self._source.moment_generating_function(X)
            return sp.factorial(k) * taylor(mgf, X, k)[k]
        point = X if self.has_density and self.lowest.is_nonnegative else sp.Dummy("x", real=True)
        over = sp.Integral if self.has_density else sp.Sum
        return over(point**k * self._source.pdf(point), (point, self.lowest, self.highest))
