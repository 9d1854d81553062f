"""The law of the wait itself, from the Pollaczek–Khinchine formula: its tail, transform and quantiles."""

import math
from contextlib import suppress
from typing import Any

import sympy as sp

from .._algebra.safe import apply, is_singular, substitute
from .._algebra.tidy import oriented, with_positive_factors
from .._compound import CgfTail, GeometricTail, LatticeTail
from .._errors import InputError
from .._formula import Formula, is_detailed, require
from .._numeric import Quantile
from .._numeric.data import Data, DataMoment
from .._tex import Continued, Named, Notation, Written
from ..laws._base import Distribution
from ..laws._cgf import through
from ..laws._discrete import MAX_ATOMS
from ..laws._excess import Excess
from ..laws._families import deterministic
from ..symbols import lam, q, rho, s, x
from ._excess import service_moment
from ._lines import tail_transform
from ._model import OBG, SOJOURN, WAITING, Model
from ._poles import Pole, over_the_roots, poles
from ._setting import QUEUE

# For so few service times, the steps of the lattice past which their kinks are quicker to take one by one.
_SPARSE = {2: 2_000, 3: 2_000, 4: 5_000, 5: 100_000, 6: 100_000}
_FEW_SYMBOLS = 7  # in a transform that is brought to one fraction


def residues(model: Model, found: list[Pole], x: sp.Expr) -> sp.Expr:
    if len(found) == 1:
        return found[0].term(found[0].rate, sp.S.Zero, x)
    terms = []
    for j, pole in reversed(list(enumerate(found, 1))):
        rate = model.define(sp.Symbol(f"theta_{j}", positive=True), pole.rate)
        frequency = model.define(sp.Symbol(f"omega_{j}", positive=True), pole.frequency)
        terms.append(pole.term(rate, frequency, x))
    return sp.Add(*terms)


def _from_transform(model: Model, law: Distribution, level: sp.Expr, service: Distribution | None) -> sp.Expr:
    """For a law that is known by its transform alone. `service` is added for the sojourn time."""
    theta, ratio = model.variable("theta", real=True), model.ratio
    if (mgf := law.closed_transform(-theta)) is None:
        raise InputError(f"{law.label} has neither a tail nor a closed transform, so it cannot be inverted")
    span = law.lattice()
    span = span and through([span.offset, sp.S.Zero], [span.span])
    cgf = sp.log((1 - ratio) / (1 - ratio * mgf)) + (service.cgf(theta) if service else 0)
    below = span.below(level, sp.S.One) if span else level
    tail = CgfTail(cgf, theta, sp.S.One, below, -sp.oo, sp.S.Zero, span.span if span else sp.S.Zero)
    is_positive = service.has_density if service else isinstance(law, Excess) or law.has_density
    return sp.Piecewise((1 if service else ratio, sp.Eq(level, 0)), (tail, True)) if is_positive else tail


def _on_a_lattice(model: Model, law: Distribution, level: sp.Expr, sojourn: bool) -> sp.Expr | None:
    """None for a law that is better served by its few atoms, or that lies on no lattice through 0."""
    given, k = law.service if isinstance(law, Excess) else law, model.variable("k", nonnegative=True)
    if not (lattice := given.lattice()) or not (
        lattice := through([lattice.offset, sp.S.Zero], [lattice.span])
    ):
        return None
    data, span = given.data(), lattice.span
    if isinstance(given, deterministic):
        data = Data((1,), (1,), 1)
    elif data is not None:
        unit, count = int(span * data.denominator), len(data.values)
        data = Data(tuple(value // unit for value in data.values), data.counts, 1)
        if count <= MAX_ATOMS if given is law else data.values[-1] > _SPARSE.get(count, math.inf):
            return None
    elif not (given.has_tail and given.highest.is_infinite):
        return None
    mean = sp.S.Zero if given is law else given.moment(1) / span
    own = given.tail(k * span) if data is None else data
    return LatticeTail(own, k, span, mean, model.ratio, level, sp.Integer(sojourn))


def geometric_tail(model: Model, level: sp.Expr = x, sojourn: bool = False) -> sp.Expr:
    """The sojourn time has the tail ψ − ψ′/λ, since the wait crosses each level as often up as down."""
    law, ratio, u = model.law, model.ratio, model.variable("u", positive=True)
    service = model.service() if sojourn else None
    if law is None and sojourn:
        tail = model.function("P(V > #1)", r"\mathbb{P}\left(V > #1\right)", u, sp.Function("Vbar")(u))
        return GeometricTail(tail(u), u, service_moment(1), ratio, level, sp.S.One)
    if isinstance(law, deterministic):
        return ratio ** (apply(sp.floor, [level / law.scale]) + 1)
    if law is not None:
        slope = -service.moment(1) / ratio if service else sp.S.Zero
        if (found := _on_a_lattice(model, law, level, sojourn)) is not None:
            return found
        written = poles(law, ratio, slope)
        if is_detailed() and not sojourn:
            are_real = written and all(pole.frequency == 0 for pole in written)
            fractions = (
                pole.term(pole.rate, sp.S.Zero, sp.S.Zero) / (s + pole.rate) for pole in written or ()
            )
            tail_transform(model, sp.Add(*fractions) if are_real else None)
        if written:
            return residues(model, written, level)
        if (found := over_the_roots(model, law, ratio, slope, level)) is not None:
            return found
        if not law.has_tail:
            return _from_transform(model, law, level, service)
    if not isinstance(law, Excess):
        return GeometricTail(model.tail(u), u, sp.S.Zero, ratio, level)
    return GeometricTail(model.service_tail(u), u, law.service.moment(1), ratio, level, sp.Integer(sojourn))


@QUEUE.entry("The formula is exact.")
def exact(*, service: Any = None, excess: Any = None, sojourn: bool = False) -> Formula:
    """The probability P(W > x) itself, or with sojourn=True that of the time in the system, W + V.

    It is the Pollaczek-Khinchine sum; see Olvera-Cravioto, Blanchet & Glynn (2011), equation 2.1. The
    result is a sum of residues where the transform is rational, and a finite sum for service on a lattice.
    Otherwise it is an inverse Laplace transform, whose digits are estimated.

    >>> print(exact(service="exponential(rate=2)"))
    P(W > x) = rho*exp(-2*(1 - rho)*x)
    >>> print(exact(excess="pareto(shape=2.1, scale=1)").evaluate(15, rho=0.95, x=10))
    0.729957679766778
    """
    model = Model.queue(service, excess, rho, x)
    step = "Multiply the transform of $W$ by that of $V$, and invert." if sojourn else "Invert the transform."
    body = geometric_tail(model, x, sojourn)
    return model.result(step, SOJOURN if sojourn else WAITING, body, f"{OBG}, equation 2.1", verbatim=True)


@QUEUE.entry("The formula is exact.")
def transform(*, service: Any = None, excess: Any = None, sojourn: bool = False) -> Formula:
    """The Laplace-Stieltjes transform E exp(-s W), or with sojourn=True that of W + V.

    It is the Pollaczek-Khinchine formula, in which B is the transform of the service time. For a light
    tail, s may be negative down to -theta*.

    >>> print(transform(service="exponential(rate=1)", sojourn=True))
    E[exp(-s*(W + V))] = (1 - rho)/(s - rho + 1)
    """
    model = Model.queue(service, excess, rho, s)
    law = model.law
    given = model.service() if sojourn or law is None or isinstance(law, Excess) else law
    own = sp.Function("B")(s) if given is None else given.transform(s)
    if given is None:
        own = model.function("B(#1)", r"B\left(#1\right)", s, own)(s)
    elif given.closed_transform(s) is None or own.has(DataMoment) or _is_fraction(own):
        letter = "X" if given is law else "V"
        own = model.function(f"E[exp(-#1*{letter})]", rf"\mathbb{{E}}\, e^{{-#1 {letter}}}", s, own)(s)
    if given is not None and given is law:
        kernel, body = rho * own, (1 - rho) / (1 - rho * own)
    else:
        rate = rho / (service_moment(1) if given is None else given.moment(1))
        if given is not None and not own.is_rational_function(s) and lam.name not in given.names:
            rate = model.define(sp.Symbol("arrivals", positive=True), rate, Notation("lam", r"\lambda"))
        kernel = rate * (1 - own) / s
        body = sp.Mul(1 - rho, s, own if sojourn else 1, 1 / (s - rate + rate * own))
    if own.is_rational_function(s) and not own.atoms(Named) and len(own.free_symbols) <= _FEW_SYMBOLS:
        body = oriented(with_positive_factors(sp.factor(body), {s: sp.S.One}), rho)
    if law is not None:
        reach: sp.Expr = sp.S.Zero
        with suppress(InputError):
            reach = law.abscissa()
        breach = "the transform is infinite at this s; take one above -theta*, or for a heavy tail at least 0"
        model.conditions += [require(s + reach, ">=", 0, breach)] * (reach is not sp.oo)
        if reach != 0:
            model.conditions.append(
                require(sp.Piecewise((model.spelled(kernel), s < 0), (0, True)), "<", 1, breach)
            )
        if is_singular(substitute(model.spelled(body), {s: sp.S.Zero})):
            body = (Written if is_singular(body) else Continued)(
                body, sp.Piecewise((1, sp.Eq(s, 0)), (body, True))
            )
    name = ("(W + V)",) * 2 if sojourn else ("W", "W")
    return model.result(
        r"Sum the geometric series in $\rho \mathbb{E}\, e^{-s X}$"
        + (", and multiply by the transform of $V$." if sojourn else ".")
        + (" Here $B$ is the transform of the service time." if law is None else ""),
        Notation(f"E[exp(-#1*{name[0]})]", rf"\mathbb{{E}}\, e^{{-#1 {name[1]}}}", s),
        body,
        "the Pollaczek-Khinchine transform",
        via=[sp.Mul(1 - rho, own if sojourn else 1, 1 / (1 - kernel))],
        verbatim=True,
    )


@QUEUE.entry("The quantile $x_{q}$ belongs to the probability $q$.")
def quantile(*, service: Any = None, excess: Any = None, sojourn: bool = False) -> Formula:
    """The least x with P(W <= x) >= q, or with sojourn=True that for W + V.

    It is 0 for the share 1 - rho of jobs that do not wait. It is a closed form for an exponential tail, and
    otherwise a root of the exact tail.

    >>> print(quantile(service="exponential(rate=1)").evaluate(15, rho=0.9, q=0.99))
    44.9980967033027
    """
    model = Model.queue(service, excess, rho, q)
    model.conditions.append(require(q, "<", 1, "the probability q must be below 1"))
    law, level = model.law, model.variable("x", positive=True)
    tail = geometric_tail(model, level, sojourn)
    service = model.service() if sojourn else None
    idle = 1 - rho if law is None or isinstance(law, Excess) else (1 - rho) / (1 - rho * (1 - _positive(law)))
    idle *= 1 - (_positive(service) if service else int(sojourn))
    start, falling = tail.as_independent(level, as_Add=False)
    if isinstance(falling, sp.exp) and not (rate := -falling.args[0].diff(level)).has(level):
        body = sp.log(start / (1 - q), evaluate=start != 1) / rate
        name = "W + V" if sojourn else "W"
        model.links(
            "The tail is", Notation(f"P({name} > #1)", rf"\mathbb{{P}}\left({name} > #1\right)", level), tail
        )
        model.links(
            "It falls to $1 - q$, since", start * sp.exp(sp.Mul(-rate, sp.UnevaluatedExpr(body))), 1 - q
        )
    elif isinstance(law, deterministic):
        body = law.scale * (apply(sp.ceiling, [sp.log(1 - q) / sp.log(rho)]) - 1)
    else:
        size = sp.S.One if law is None else law.scale
        with suppress(InputError):
            size = law.moment(1) if law is not None and not law.requirements(1) else size
        name = "W + V" if sojourn else "W"
        named = model.function(f"P({name} > #1)", rf"\mathbb{{P}}\left({name} > #1\right)", level, tail)
        body = Quantile(named(level), level, 1 - q, size / (1 - rho) * sp.log((1 - idle) / (1 - q)))
    return model.result(
        r"Find where the exact tail falls to $1 - q$.",
        Notation("x_#1", "x_{#1}", q),
        sp.Piecewise((0, q <= idle), (body, True)) if idle != 0 or body.has(Quantile) else body,
        f"{OBG}, equation 2.1",
        verbatim=True,
    )


def _is_fraction(transform: sp.Expr) -> bool:
    """Inside another fraction it would be hard to read, and it does not merge with that one."""
    return (
        not transform.is_rational_function(s)
        and sp.denom(transform).has(s)
        and not transform.is_Pow
        and not isinstance(transform, sp.exp)
    )


def _positive(law: Distribution) -> sp.Expr:
    """P(· > 0)."""
    return sp.S.One if law.has_density and not law.has_tail else law.tail(sp.S.Zero)
