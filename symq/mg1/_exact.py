"""The tail of the wait itself, from the Pollaczek–Khinchine formula."""

import math
from typing import Any

import sympy as sp

from .._algebra.safe import apply
from .._compound import CgfTail, GeometricTail, LatticeTail
from .._errors import InputError
from .._formula import Formula, is_detailed
from .._numeric.data import Data
from ..laws._base import Distribution
from ..laws._cgf import Lattice, through
from ..laws._discrete import MAX_ATOMS
from ..laws._excess import Excess
from ..laws._families import deterministic
from ..symbols import rho, s, x
from ._excess import service_moment
from ._lines import tail_transform
from ._model import OBG, SOJOURN, WAITING, Model
from ._poles import Pole, over_the_roots, poles
from ._setting import QUEUE

# For so few service times, the steps of the lattice past which their kinks are quicker to take one by one.
_SPARSE = {2: 2_000, 3: 2_000, 4: 5_000, 5: 100_000, 6: 100_000}


def residues(model: Model, found: list[Pole], x: sp.Expr) -> sp.Expr:
    if len(found) == 1:
        return found[0].term(found[0].rate, sp.S.Zero, x)
    terms = []
    for j, pole in reversed(list(enumerate(found, 1))):
        rate = model.define(sp.Symbol(f"theta_{j}", positive=True), pole.rate)
        frequency = model.define(sp.Symbol(f"omega_{j}", positive=True), pole.frequency)
        terms.append(pole.term(rate, frequency, x))
    return sp.Add(*terms)


def _lattice_through_zero(law: Distribution) -> Lattice | None:
    """The one that holds the sums of any number of copies."""
    own = law.lattice()
    return own and through([own.offset, sp.S.Zero], [own.span])


def _from_transform(model: Model, law: Distribution, level: sp.Expr, service: Distribution | None) -> sp.Expr:
    """For a law that is known by its transform alone. `service` is added for the sojourn time."""
    theta, ratio = model.variable("theta", real=True), model.ratio
    if (mgf := law.closed_transform(-theta)) is None:
        raise InputError(f"{law.label} has neither a tail nor a closed transform, so it cannot be inverted")
    span = _lattice_through_zero(law)
    cgf = sp.log((1 - ratio) / (1 - ratio * mgf)) + (service.cgf(theta) if service else 0)
    below = span.below(level, sp.S.One) if span else level
    tail = CgfTail(cgf, theta, sp.S.One, below, -sp.oo, sp.S.Zero, span.span if span else sp.S.Zero)
    is_positive = service.has_density if service else isinstance(law, Excess) or law.has_density
    return sp.Piecewise((1 if service else ratio, sp.Eq(level, 0)), (tail, True)) if is_positive else tail


def _on_a_lattice(model: Model, law: Distribution, level: sp.Expr, sojourn: bool) -> sp.Expr | None:
    """None for a law that is better served by its few atoms, or that lies on no lattice through 0."""
    given, k = law.service if isinstance(law, Excess) else law, model.variable("k", nonnegative=True)
    if not (lattice := _lattice_through_zero(given)):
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
