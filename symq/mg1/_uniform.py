"""The uniform approximations Z and A for subexponential tails, and their thresholds."""

from dataclasses import replace
from typing import Any

import sympy as sp

from .._algebra.safe import apply
from .._cache import cached_property
from .._errors import InputError
from .._formula import Condition, Formula, require
from .._numeric import FirstRoot
from .._tex import Notation, Written, normal
from ..cramer._series import series_function
from ..cramer._uniform import Regions
from ..laws import _hazard
from ..symbols import rho, t, x
from ._excess import PAPER
from ._exponent import U, _Exponent
from ._model import POSITIVE_LEVEL, Model
from ._setting import HEAVY, QUEUE

_COUNT = {"integer": True, "nonnegative": True}
_K = Notation("K_r(#1)", r"K_{r}\left(#1\right)", x)
_M = Notation("M(#1)", r"M\left(#1\right)", x)
_N = Notation("N(#1)", r"N\left(#1\right)", x)
_COUNTING = "Count the summands at the edge of the region, rounding down and not below 0."
_FOR_HEAVY = "The threshold serves the approximations for a subexponential $X$."
_UNIFORM = rf"This approximates $\mathbb{{P}}(W > x)$ as $x \to \infty$, uniformly in $\rho$, if {HEAVY}."
_THRESHOLDS = f"{PAPER}, after Lemma 3.1"


class _Regions:
    """Where each approximation to P(S_n > x) takes over. Times are in the user's unit throughout."""

    def __init__(self, service: Any, excess: Any, unit: Any, *variables: sp.Symbol) -> None:
        model = self.model = Model.queue(service, excess, *variables)
        model.conditions.append(POSITIVE_LEVEL)
        if model.law is not None and rho in variables and not model.law.hazards():
            raise InputError(f"{model.law.label} is bounded, so it has no big jumps; use mg1.cramer_lundberg")
        # The thresholds alone make sense without a variance, and in any unit.
        if unit is not None or rho in variables:
            model.measure_time(unit, model.deviation)

    def _omega(self, k: int, level: sp.Expr) -> sp.Expr:
        return level**2 / apply(sp.Max, [self.model.hazard(level), sp.S.One]) ** k

    def _inverse(self, k: int) -> sp.Expr:
        """The first u at which ω_k reaches x."""
        model, u = self.model, self.model.variable("u", positive=True)
        omega = model.function(f"omega_{k}(#1)", rf"\omega_{{{k}}}\left(#1\right)", t, self._omega(k, t))
        label = Notation(f"omega_{k}_inverse(#1)", rf"\omega_{{{k}}}^{{-1}}\left(#1\right)", x)
        return model.define(
            sp.Symbol(f"u_{k}", positive=True), FirstRoot(omega(u) - model.unit * x, u), label
        )

    @cached_property
    def reach(self) -> sp.Expr:
        return self._inverse(1)

    @cached_property
    def logarithm(self) -> sp.Expr:
        """x·log x in the unit of time, over x."""
        return self.model.unit * sp.log(x / self.model.unit)

    def k(self) -> sp.Expr:
        model = self.model
        r = sp.Symbol("r", nonnegative=True) if model.law is None else _hazard.index(model.law)
        slow = require(r, "<", sp.S.Half)
        cases = []
        if slow.truth() is not False:
            cases.append(((x - self._inverse(2)) / model.mean, slow.truth() or slow.relation))
        if slow.truth() is not True:
            cases.append((apply(sp.Min, [self._omega(2, x) / model.unit**2, x / (2 * model.mean)]), True))
        return sp.Piecewise(*((model.count(value), condition) for value, condition in cases))

    def m(self) -> sp.Expr:
        return self.model.count((x - self.reach) / self.model.mean)

    def n(self) -> sp.Expr:
        return self.model.count((x - sp.sqrt(x * self.logarithm)) / self.model.mean)

    def past_the_unit(self, operator: str) -> None:
        unit = self.model.spelled(self.model.unit)
        reach = "exceed" if operator == ">" else "be at least"
        breach = (
            f"the level x must {reach} {'1' if unit == 1 else 'the unit of time'}, as sqrt(log x) is taken"
        )
        self.model.conditions.append(require(x, operator, unit, breach))

    def order(self, kappa: Any) -> int:
        """κ, with a warning wherever Assumption 1 fails."""
        order = _hazard.chosen_order(self.model.law, kappa, cautions := list[Condition]())
        self.model.warn_unless_semiexponential()
        self.model.cautions += cautions
        return order

    @cached_property
    def last_jump(self) -> sp.Expr:
        return self.model.define(
            sp.Symbol("K", **_COUNT),
            self.k(),
            _K,
            "Find the last $n$ for which one big jump explains $S_{n} > x$.",
        )

    def big_jumps(self) -> sp.Expr:
        model = self.model
        return model.series(lambda n: n * model.tail(x - n * model.mean), 1, self.last_jump)

    def gaussian(self, threshold: sp.Expr) -> sp.Expr:
        """E[ρ^a(x, Z); σZ ≤ √μ·threshold] with a = (x − σZ√(x/μ))/μ, by completing the square."""
        mean, deviation = self.model.mean, self.model.deviation
        slope = -sp.log(rho) * deviation * sp.sqrt(x / mean) / mean
        end = sp.sqrt(mean) * threshold / deviation
        return rho ** (x / mean) * sp.exp(slope**2 / 2) * normal(end - slope)


@QUEUE.entry(_FOR_HEAVY)
def threshold_k(*, service: Any = None, excess: Any = None, unit: Any = None) -> Formula:
    """K_r(x), the last number of summands for which one big jump explains S_n > x.

    Olvera-Cravioto & Glynn (2011), after Lemma 3.1. The inverse of omega_2, which is not monotone, is
    the first u with omega_2(u) >= x. `unit` is as for `approx_z`.

    >>> print(threshold_k(excess="lognormal(meanlog=0, sdlog=1)").evaluate(x=1000))
    124.0
    """
    regions = _Regions(service, excess, unit, x)
    return regions.model.result(_COUNTING, _K, regions.k(), _THRESHOLDS, verbatim=True)


@QUEUE.entry(_FOR_HEAVY)
def threshold_m(*, service: Any = None, excess: Any = None, unit: Any = None) -> Formula:
    """M(x), the number of summands after which Cramér's approximation to P(S_n > x) holds.

    Olvera-Cravioto & Glynn (2011), after Lemma 3.1. `unit` is as for `approx_z`.

    >>> print(threshold_m(excess="lognormal(meanlog=0, sdlog=1)").evaluate(x=1000))
    535.0
    """
    regions = _Regions(service, excess, unit, x)
    return regions.model.result(_COUNTING, _M, regions.m(), _THRESHOLDS, verbatim=True)


@QUEUE.entry(_FOR_HEAVY)
def threshold_n(*, service: Any = None, excess: Any = None, unit: Any = None) -> Formula:
    """N(x), the number of summands after which the normal approximation to P(S_n > x) holds.

    Olvera-Cravioto & Glynn (2011), after Lemma 3.1, for x >= 1. `unit` is as for `approx_z`.

    >>> print(threshold_n())
    N(x) = Max(0, floor((x - sqrt(x*log(x)))/mu))
    """
    regions = _Regions(service, excess, unit, x)
    regions.past_the_unit(">=")
    return regions.model.result(_COUNTING, _N, regions.n(), _THRESHOLDS, verbatim=True)


def _name(letter: str, kappa: int) -> sp.Expr:
    return Notation(f"{letter}_#1(#2, #3)", rf"{letter}_{{#1}}\left(#2, #3\right)", sp.Integer(kappa), rho, x)


@QUEUE.entry(_UNIFORM)
def approx_z(
    kappa: int | None = None, *, service: Any = None, excess: Any = None, unit: Any = None
) -> Formula:
    """Z_kappa(rho, x), which approximates P(W > x) for large x, uniformly in rho.

    Olvera-Cravioto & Glynn (2011), equations 3.5 and 3.6, for a subexponential excess with a variance.
    kappa defaults to the law's own, or to 2; above 2 it needs x > 1. Z depends on the unit of time:
    unit="auto" measures time in sigma, and a number in that length.

    >>> print(approx_z(excess="weibull(shape=1/2, scale=0.22361)").evaluate(15, rho=0.9, x=50))
    0.000129425863587595
    """
    regions = _Regions(service, excess, unit, rho, x)
    model, kappa = regions.model, regions.order(kappa)
    body = regions.big_jumps()
    if kappa == 2:
        body += regions.gaussian(regions.reach / sp.sqrt(x))
    else:
        regions.past_the_unit(">")
        mean, deviation = model.mean, model.deviation
        series = series_function(model, kappa, model.law)
        first = model.define(
            sp.Symbol("M", **_COUNT), regions.m(), _M, "Find where the Cramér region starts."
        )
        last = model.define(sp.Symbol("N", **_COUNT), regions.n(), _N, "Find where it ends.")
        middle = model.series(
            lambda n: sp.exp(n * series((x - n * mean) / (deviation * n))) / (x - n * mean), first + 1, last
        )
        body += deviation * sp.sqrt(x / (2 * sp.pi * mean)) * middle + regions.gaussian(
            sp.sqrt(regions.logarithm)
        )
    return model.result(
        "Sum over the regions, each with its own approximation.",
        _name("Z", kappa),
        body,
        f"{PAPER}, equation {3.5 if kappa == 2 else 3.6}",
        is_quoted=True,
        verbatim=True,
        probability=True,
    )


@QUEUE.entry(_UNIFORM + r" It also holds as $\rho \to 1$, uniformly in $x$.")
def approx_a(
    kappa: int | None = None,
    *,
    service: Any = None,
    excess: Any = None,
    unit: Any = None,
    as_printed: bool = False,
) -> Formula:
    """A_kappa(rho, x), which approximates P(W > x) uniformly, as x grows or as rho tends to 1.

    Olvera-Cravioto & Glynn (2011), equation 3.8. Where u(rho) does not exist, w is its other branch.
    as_printed=True takes their Lambda_rho, as in `exponent`. The other arguments are those of `approx_z`.

    >>> print(approx_a(excess="weibull(shape=1/2, scale=0.22361)").evaluate(15, rho=0.9, x=50))
    0.000158339604590047
    """
    regions = _Regions(service, excess, unit, rho, x)
    model, kappa = regions.model, regions.order(kappa)
    body = regions.big_jumps()
    exponent = _Exponent(kappa, service, excess, "cramer", as_printed)
    polynomial = model.adopt(replace(exponent.polynomial, steps=exponent.steps[:-1]))
    value = model.function("Lambda_#2(#1)", r"\Lambda_{#2}\left(#1\right)", t, polynomial, rho)
    model.step(exponent.steps[-1][0], value(t), polynomial, variable=t)
    cap = regions.reach / x
    if kappa == 2:
        root = exponent.root_step(exponent.root_series(1))
        w = apply(sp.Min, [model.define(sp.Symbol("u", positive=True), root.body, root.lhs), cap])
    else:
        slope = model.function("Lambda_#2'(#1)", r"\Lambda_{#2}'\left(#1\right)", t, exponent.slope(), rho)
        c = sp.Symbol("c", positive=True)
        # One root is c, so this exists even where u(ρ) does not.
        least: sp.Expr = FirstRoot(slope(t) * (c - t), t)
        least = model.function("min(u(#2), #1)", r"\min\left\{u\left(#2\right), #1\right\}", c, least, rho)(
            cap
        )
        first = model.define(sp.Symbol("u", positive=True), FirstRoot(slope(t), t), U)
        w = Written(sp.Min(first, cap, evaluate=False), least)
    label = Notation("w(#1, #2)", r"w\left(#1, #2\right)", rho, x)
    w = model.define(
        sp.Symbol("w", positive=True), w, label, r"Stop at $u(\rho)$, or where the Cramér region ends."
    )
    return model.result(
        "Add the heavy-traffic term to the big jumps.",
        _name("A", kappa),
        body + sp.exp(x / model.mean * value(w)),
        f"{PAPER}, equation 3.8{exponent.note}",
        is_quoted=True,
        verbatim=True,
        probability=True,
    )


@QUEUE.entry(_UNIFORM)
def approx_s(
    kappa: int | None = None,
    *,
    service: Any = None,
    excess: Any = None,
    unit: Any = None,
    epsilon: Any = "1/10",
) -> Formula:
    """S_kappa(rho, x), from which Z and A are simplified. It keeps the region between their two terms.

    Olvera-Cravioto & Glynn (2011), equation 4.13. Each n from K_r(x) to x/mu may need two integrals, so it
    is too slow for more than about a thousand of them. epsilon is that of cramer.uniform_tail, and the other
    arguments are those of `approx_z`.

    >>> round(float(approx_s(excess="lomax(shape=7/2, scale=2)").evaluate(6, rho=0.8, x=20)), 6)
    0.012501
    """
    regions = _Regions(service, excess, unit, rho, x)
    model, kappa = regions.model, regions.order(kappa)
    mean, spread, body = model.mean, model.deviation, regions.big_jumps()
    sums, series = Regions(model, model.law, epsilon, mean, spread), series_function(model, kappa, model.law)
    k, root = model.variable("n", positive=True), sp.sqrt(x / mean)

    def named(letter: str, latex: str, value: sp.Expr) -> sp.Expr:
        return model.function(f"{letter}(#1)", rf"{latex}\left(#1\right)", k, value)(k)

    y = named("y", "y", (x - k * mean) / spread)
    many = central = normal(-y / root)
    if kappa > 2:
        regions.past_the_unit(">")
        edge = model.define(sp.Symbol("N", **_COUNT), regions.n(), _N, "Find where the Cramér region ends.")
        many = sp.Piecewise(
            (central, k > edge), (root / (y * sp.sqrt(2 * sp.pi)) * sp.exp(k * series(y / k)), True)
        )
    jump = named("J", "J", sums.jump(k, y, named("B", "B", sums.reach(k)), series, is_summed=True))
    term = sums.joined(y, named("C", "C", sums.threshold(k)), named("pi_hat", r"\hat{\pi}", many), jump)
    # Past x/μ, y is negative and only the normal term is left.
    last = model.define(sp.Symbol("L", **_COUNT), model.count(x / mean))
    body += model.series(model.function("P(#1)", r"P\left(#1\right)", k, term), regions.last_jump + 1, last)
    body += model.series(lambda n: normal((n * mean - x) / (spread * root)), last + 1, sp.oo)
    return model.result(
        "Beyond it, put the uniform approximation of Theorem 4.3 for each sum.",
        _name("S", kappa),
        body,
        f"{PAPER}, equation 4.13",
        is_quoted=True,
        verbatim=True,
        probability=True,
    )
