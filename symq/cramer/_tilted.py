"""Large deviations from the cumulant generating function K: the tilt, the rate and Laplace's method."""

from contextlib import suppress
from typing import Any

import sympy as sp

from .. import symbols
from .._algebra.field import Field
from .._algebra.safe import apply, is_singular, substitute
from .._algebra.series import as_polynomial
from .._algebra.tidy import length
from .._cache import cached_property
from .._derive import edgeworth, laplace
from .._derive.tilting import at_root, closed_tilt, compact
from .._errors import InputError
from .._formula import LIKEWISE, Formula, always, is_detailed, require, whole_number
from .._formula.conditions import sample_point
from .._formula.failures import show
from .._numeric import Implicit, TwoSidedRoot
from .._tex import Continued, Notation, Written, indicator, normal, primed
from ..laws._cumulants import deviation
from ..symbols import n, theta
from ._model import SUMS, Model

_ETA = sp.Symbol("eta", real=True)
_SOLVE = r"The tilt $\eta$ is the point at which $K'$ equals $a$."
_LEGENDRE = r"The rate is the Legendre transform of $K$."
_NO_TILT = "K' may not reach this level where K is finite; take one nearer the mean, or use cramer.exact"
_FEW = 4  # unknowns, in which a correction is worth simplifying
_LEAST_SQUARE = 4  # of w. The relative error of Bahadur and Rao's formula is about 1/w²
_TILTED = "The cumulant generating function $K$ must be finite where $K'$ equals $a$."
_LARGE = (
    r"This holds as $n \to \infty$ with $x/n$ fixed, "
    r"if the cumulant generating function $K$ is finite at $\eta$."
)
_CRAMER = "Cramér's theorem"


class Tilted(Model):
    """At the level a, which the tails define from x."""

    def __init__(self, law: Any, *variables: sp.Symbol) -> None:
        super().__init__(law, theta, _ETA, symbols.a, *variables)
        law = self.law
        self.cgf = sp.Function("K")(theta) if law is None else law.cgf(theta)
        self.ends = (-sp.oo, sp.oo) if law is None else (law.lower_abscissa(), law.abscissa())
        self.centre = symbols.mu
        if law is not None:
            self.conditions += law.requirements(1)
            self.centre = law.moment(1)
            if law.lowest == law.highest or self.ends == (0, 0):
                raise InputError(f"{law.label} cannot be tilted: it is constant, or heavy on both sides")
            text = r"Let $K$ be the cumulant generating function of one summand."
            self.step(text, primed("K", 0, theta), self.cgf)
        self.derivative = self.derivatives("K", "K", theta, self.cgf)

    @cached_property
    def _sample(self) -> dict[Any, Any] | None:
        return sample_point(self.law.symbols, self.law.conditions) if self.law else None

    @cached_property
    def closed(self) -> sp.Expr | None:
        """η, if it has a closed form."""
        if self._sample is None or self.cgf.has(sp.Integral) or self.cgf.atoms(Implicit):
            return None
        found = closed_tilt(self.cgf.diff(theta), theta, self.a, self._sample)
        return None if found is None or is_singular(found) else self._compact(found)

    @cached_property
    def simple(self) -> sp.Expr | None:
        """η, if it is worth putting into the derivatives. A radical in a logarithm makes them swell."""
        logs = self.closed.atoms(sp.log) if self.closed is not None else ()
        return None if any(not p.exp.is_Integer for f in logs for p in f.atoms(sp.Pow)) else self.closed

    def _compact(self, e: sp.Expr) -> sp.Expr:
        assert self.law is not None
        assert self._sample is not None
        high, low = self.law.highest, self.centre
        level = low + 1 if high.is_infinite else (low + high) / 2
        return compact(e, self._sample | {self.a: substitute(level, self._sample)})

    def at_tilt(self, order: int, eta: sp.Expr) -> sp.Expr:
        """That derivative of K at η: a closed form in a, or a call at the abbreviation."""
        if self.simple is None:
            return self.derivative(order, eta)
        return self._compact(at_root(self.cgf.diff(theta, order), theta, self.simple))

    def root(self) -> sp.Expr:
        if self.closed is not None:
            return self.closed
        gap, spread = self.centre - self.a, apply(sp.Abs, [self.centre - self.a]) ** 2
        with suppress(InputError):
            if self.law is not None and not self.law.requirements(2):
                spread += deviation(self.law) ** 2
        equation = self.derivative(1, theta) - self.a
        return TwoSidedRoot(equation, theta, gap, apply(sp.Abs, [gap]) / spread, *self.ends)

    def solve(self) -> sp.Expr:
        """Records the steps to η, and gives its name."""
        self.slope_step()
        eta = self.define(_ETA, self.root(), step=_SOLVE)
        if self.closed is not None and is_detailed():
            slope = substitute(self.cgf.diff(theta), {theta: eta})
            self.links("Indeed,", primed("K", 1, eta), slope, self.a)
        return eta

    def slope_step(self) -> None:
        if is_detailed() and self.closed is not None:
            slope = self.cgf.diff(theta)
            self.links("Its derivative is", primed("K", 1, theta), min(slope, sp.together(slope), key=length))

    def legendre(self, eta: sp.Expr) -> list[sp.Expr]:
        """The forms on the way to a closed rate."""
        if self.closed is None or not is_detailed():
            return []
        return [
            eta * self.a - primed("K", 0, eta),
            self.closed * self.a - substitute(self.cgf, {theta: self.closed}),
        ]

    def rate(self, eta: sp.Expr) -> sp.Expr:
        if self.closed is None:
            return eta * self.a - self.derivative(0, eta)
        return self._compact(self.closed * self.a - substitute(self.cgf, {theta: self.closed}))

    def require_a_tilt(self, level: sp.Expr, subject: str, is_inside: bool = True) -> None:
        if (law := self.law) is None:
            return
        for side, end, abscissa in ((-1, law.lowest, self.ends[0]), (1, law.highest, self.ends[1])):
            word = "above" if side < 0 else "below"
            if abscissa == 0:
                breach = (
                    f"the tail is heavy, so {subject} must be {word} the mean {show(self.centre)} for a tilt"
                )
                self.conditions.append(
                    require(side * (self.centre - level), ">", 0, breach + "; use cramer.exact")
                )
            elif not end.is_infinite and is_inside:
                breach = f"{subject} must be {word} {show(end)}, the end of the law's support"
                self.conditions.append(require(side * (end - level), ">", 0, breach))


class _Tail(Tilted):
    """With the level, the tilt and the rate defined, and the factor g that turns a density into a tail."""

    def __init__(self, law: Any, order: int) -> None:
        super().__init__(law, n, symbols.x)
        lattice, x = self.lattice, self.x
        self.level = (lattice.below(x, n) + lattice.span if lattice else x) / n
        text = "Move $x$ up to the next point of the lattice, and divide by $n$." if lattice else ""
        self.define(self.a, self.level, step=text)
        # Outside the support no tilt is needed, but at an atom on its end there is none.
        self.require_a_tilt(self.level, "x/n", is_inside=False)
        if self.law is not None and not self.law.has_density:
            breach = "x is at the end of the support, where there is no tilt; use cramer.exact"
            ends = [self.law.highest if lattice else self.law.lowest]
            self.conditions += [require(self.level, "!=", end, breach) for end in ends if not end.is_infinite]
        self.eta = self.solve()
        label = Notation("I(#1)", r"I\left(#1\right)", sp.Symbol("a"))
        self.links(_LEGENDRE, label, *self.legendre(self.eta), rate := self.rate(self.eta))
        self.exponent = self.define(sp.Symbol("I", nonnegative=True), rate, label)
        self.curvature = self.at_tilt(2, self.eta)
        if self.simple is not None:
            self.links("The variance of the tilted law is", primed("K", 2, self.eta), self.curvature)
        self.factor = lattice.span / (1 - sp.exp(-lattice.span * theta)) if lattice else 1 / theta
        self.order = whole_number("order", order, 0, laplace.MAX_ORDER)
        if self.law is not None and self.law.is_discrete and not lattice and self.order:
            self.cautions.append(always("the corrections need a law that is on a lattice or not discrete"))

    def at_eta(self, e: sp.Expr) -> sp.Expr:
        if self.simple is not None and self.lattice:
            return self._compact(at_root(e, theta, self.simple))
        return at_root(e, theta, self.eta)

    def corrections(self) -> list[sp.Expr]:
        """Each b_k/nᵏ."""
        if not (count := 2 * self.order):
            return []
        slope = sp.cancel(self.factor.diff(theta) / self.factor)
        phase = [self.at_tilt(j + 2, self.eta) for j in range(count + 1)]
        level = [self.at_eta(slope.diff(theta, j)) for j in range(count)]
        if self.simple is not None and len(Field([*phase, *level]).generators) <= _FEW:
            field = Field([1 / phase[0], *phase[1:], *level])
            inverse, *rest = field.elements()
            found = list(map(field.expression, laplace.corrections(rest[:count], rest[count:], inverse)))
        else:
            found = laplace.in_symbols(phase, level)
        terms = []
        for k, value in enumerate(found, 1):
            step = r"Expand the inversion integral about $\eta$, and gather the powers of $1/n$."
            name = self.define(sp.Symbol(f"b_{k}", real=True), value)
            self.step(step if k == 1 else LIKEWISE, name, value)
            terms.append(name / n**k)
        return terms

    def at_the_mean(self) -> sp.Expr:
        """The limit of the uniform expansion, which is Edgeworth's at z = 0."""
        order, spare = 2 * self.order + 1, Model(self.law)
        gamma, span = (
            spare.gammas(order + 2),
            self.lattice.span / spare.deviation if self.lattice else sp.S.Zero,
        )
        terms = edgeworth.at_the_mean(order, gamma.__getitem__, span)
        return sp.S.Half + spare.spelled(as_polynomial(terms, 1 / sp.sqrt(n))) / sp.sqrt(2 * sp.pi)

    def tail(self, step: str, shown: sp.Expr, value: sp.Expr, source: str, **fields: Any) -> Formula:
        body = Continued(shown, self.law.in_support(n, self.x, value)) if self.law else shown
        source += ", with corrections by Laplace's method" if self.order else ""
        fields |= {"variable": 1 / n} if self.order else {}
        return self.result(
            step,
            self.lhs,
            body,
            source,
            is_quoted=True,
            probability=True,
            verbatim=True,
            remedy=_NO_TILT,
            **fields,
        )


@SUMS.entry(_TILTED)
def tilt(law: Any = None) -> Formula:
    """The root eta of K'(eta) = a, where K is the cumulant generating function.

    It is negative below the mean. It is a closed form where there is a short one, and otherwise a root.

    >>> print(tilt("gamma(shape=k, rate=r)"))
    eta = r - k/a
    """
    model = Tilted(law)
    model.require_a_tilt(model.a, "a")
    model.slope_step()
    return model.result(_SOLVE, _ETA, model.root(), _CRAMER, remedy=_NO_TILT)


@SUMS.entry(_TILTED)
def rate(law: Any = None) -> Formula:
    """The rate function I(a) = eta a - K(eta), on both sides of the mean.

    By Cramér's theorem, the chance that S_n/n lies near a falls like exp(-n I(a)).

    >>> print(rate("normal(mean=m, sd=s)"))
    I(a) = (a - m)**2/(2*s**2)
    """
    model = Tilted(law)
    model.require_a_tilt(model.a, "a")
    body = model.rate(eta := model.solve())
    if model.law is not None and is_singular(substitute(model.cgf, {theta: sp.S.Zero})):
        body = Continued(body, sp.Piecewise((0, sp.Eq(model.a, model.centre)), (body, True)))
    lhs = Notation("I(#1)", r"I\left(#1\right)", model.a)
    return model.result(_LEGENDRE, lhs, body, _CRAMER, model.legendre(eta), remedy=_NO_TILT)


@SUMS.entry(_LARGE)
def bahadur_rao(law: Any = None, order: int = 0) -> Formula:
    """P(S_n > x) for large n with x/n fixed, on or off a lattice.

    Bahadur & Rao (1960). order=k multiplies it by 1 + b_1/n + ... + b_k/n^k, and the relative error then
    falls like n^-(k + 1). Below the mean, eta is negative and 1 is added. At the mean it is undefined.

    >>> print(bahadur_rao("poisson(mean=1/2)").evaluate(15, n=120, x=120))
    3.07756901045209e-12
    """
    model = _Tail(law, order)
    eta, spread = model.eta, sp.sqrt(2 * sp.pi * n) * sp.sqrt(model.curvature)
    if model.law is not None:
        model.conditions.append(
            require(model.level, "!=", model.centre, "x is at the mean; use cramer.saddlepoint")
        )
        near = "x is too near the mean for this expansion; use cramer.saddlepoint"
        model.cautions.append(require(model.spelled(2 * n * model.exponent), ">=", _LEAST_SQUARE, near))
    series = sp.Add(1, *model.corrections())
    leading = sp.Mul(model.at_eta(model.factor), sp.exp(-n * model.exponent), 1 / spread, series)
    body = leading + Written(indicator(eta < 0), sp.Piecewise((1, eta < 0), (0, True)))
    step = r"Invert the transform along the line through $\eta$, where the integrand is nearly Gaussian."
    return model.tail(step, body, body, "Bahadur & Rao (1960)", relation="~", limit=n)


@SUMS.entry(_LARGE)
def saddlepoint(law: Any = None, order: int = 0) -> Formula:
    """The saddlepoint approximation to P(S_n > x), on or off a lattice and through the mean.

    Lugannani & Rice (1980). order=k adds the terms through n^-k, of which the first is in Daniels (1987).
    At the mean, where w and v vanish, it takes its limit.

    >>> print(saddlepoint("exponential(rate=1)").evaluate(15, n=25, x=25))
    0.473403847973238
    """
    model = _Tail(law, order)
    terms, root = model.corrections(), sp.sqrt(2 * n * model.exponent)
    v = model.define(
        sp.Symbol("v", real=True), sp.sqrt(n) * sp.sqrt(model.curvature) / model.at_eta(model.factor)
    )
    w = model.define(
        sp.Symbol("w", real=True), Written(sp.sign(model.eta) * root, model.eta / sp.Abs(model.eta) * root)
    )
    body = value = laplace.lugannani_rice(normal, w, v, terms)
    if model.law is not None and 0 not in model.ends:
        value = sp.Piecewise((model.at_the_mean(), sp.Eq(model.level, model.centre)), (body, True))
    step = (
        "Expand the inversion integral about the saddlepoint, uniformly in its distance from the pole at 0."
    )
    return model.tail(step, body, value, "Lugannani & Rice (1980)", relation="≈")
