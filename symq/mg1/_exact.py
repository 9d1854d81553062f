"""The exact tail, from the Pollaczek–Khinchine formula."""

from typing import Any

import sympy as sp

from .._algebra.safe import apply
from .._compound import CgfTail, GeometricTail
from .._errors import InputError
from .._formula import Formula, catalogued
from ..laws._base import Distribution
from ..laws._cgf import through
from ..laws._excess import Excess
from ..laws._families import deterministic
from ..symbols import rho, x
from ._model import OBG, WAITING, Model
from ._poles import Pole, poles


def residues(model: Model, found: list[Pole]) -> sp.Expr:
    if len(found) == 1:
        return found[0].term(found[0].rate, sp.S.Zero, x)
    terms = []
    for j, pole in reversed(list(enumerate(found, 1))):
        rate = model.define(sp.Symbol(f"theta_{j}", positive=True), pole.rate)
        frequency = model.define(sp.Symbol(f"omega_{j}", positive=True), pole.frequency)
        terms.append(pole.term(rate, frequency, x))
    return sp.Add(*terms)


def _from_transform(model: Model, law: Distribution) -> sp.Expr:
    """For a law that is known by its transform alone."""
    theta, ratio = model.variable("theta", real=True), model.ratio
    if (mgf := law.closed_transform(-theta)) is None:
        raise InputError(f"{law.label} has neither a tail nor a closed transform, so it cannot be inverted")
    span = law.lattice()
    span = span and through([span.offset, sp.S.Zero], [span.span])
    level = span.below(x, sp.S.One) if span else x
    cgf = sp.log((1 - ratio) / (1 - ratio * mgf))
    tail = CgfTail(cgf, theta, sp.S.One, level, -sp.oo, sp.S.Zero, span.span if span else sp.S.Zero)
    is_positive = isinstance(law, Excess) or law.has_density
    return sp.Piecewise((ratio, sp.Eq(x, 0)), (tail, True)) if is_positive else tail


def geometric_tail(model: Model) -> sp.Expr:
    law, ratio, u = model.law, model.ratio, model.variable("u", positive=True)
    if isinstance(law, deterministic):
        return ratio ** (apply(sp.floor, [x / law.scale]) + 1)
    if law is not None and (found := poles(law, ratio)):
        return residues(model, found)
    if law is not None and not law.has_tail:
        return _from_transform(model, law)
    if not isinstance(law, Excess):
        return GeometricTail(model.tail(u), u, sp.S.Zero, ratio, x)
    return GeometricTail(model.service_tail(u), u, law.service.moment(1), ratio, x)


@catalogued
def exact(*, service: Any = None, excess: Any = None) -> Formula:
    """The probability P(W > x) itself, for any law that has a tail.

    It is the Pollaczek-Khinchine sum; see Olvera-Cravioto, Blanchet & Glynn (2011), equation 2.1. The
    result is a closed form where the transform is rational and its poles can be written down.
    Otherwise it is an inverse Laplace transform, whose digits are estimated.

    >>> print(exact(service="exponential(rate=2)"))
    P(W > x) = rho*exp(-2*(1 - rho)*x)
    >>> print(exact(excess="pareto(shape=2.1, scale=1)").evaluate(15, rho=0.95, x=10))
    0.729957679766778
    """
    model = Model.queue(service, excess, rho, x)
    step = r"Sum the Laplace transforms, which are powers of $\mathbb{E}\, e^{-s X}$, and invert."
    return model.result(step, WAITING, geometric_tail(model), f"{OBG}, equation 2.1", verbatim=True)
