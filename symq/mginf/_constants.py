"""Derives the constants of the long-time asymptotics from the mgf of the service time."""

from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from .._algebra.tidy import is_radical, oriented, tidy
from .._derive.tilting import isolated
from ..symbols import a, eta, lam, theta


class Constants(NamedTuple):
    """In terms of `parameters`, which stand for those of the law, and of η unless that is a radical."""

    parameters: dict[str, sp.Dummy]
    load: sp.Expr
    log_mgf: sp.Expr  # Λ(θ)
    tilt: sp.Expr
    rate: sp.Expr
    prefactor: sp.Expr
    phi: sp.Expr
    initial_term: sp.Expr
    offset: sp.Expr | None  # (initial term − λφ)/I, where that is free of a
    ratio: sp.Expr | None  # M(η), where that is a radical


def at_tilt(tilt: sp.Expr, mgf: sp.Expr, curvature: sp.Expr, mean: sp.Expr) -> dict[str, sp.Expr]:
    """The definitions, from η, M(η), Λ″(η) and EB. At η, λM′ equals a."""
    return {
        "rate": tilt * a - lam * (mgf - 1),
        "prefactor": 1 / (tilt * sp.sqrt(2 * sp.pi * curvature)),
        "phi": a / lam - (mgf - 1) / tilt,
        "initial_term": lam * ((mgf - 1) / tilt - mean),
    }


@cache
def constants(family: Any, names: tuple[str, ...]) -> Constants | None:
    """None if the tilt has no closed form.

    They are derived once for symbolic parameters, since numbers under radicals would hide the factors.
    """
    parameters = {name: sp.Dummy(name, positive=True) for name in names}
    law = family(**parameters)
    mgf, abscissa = law.closed_mgf(theta)
    mean = law.moment(1)
    log_mgf = lam * (mgf - 1)

    # In the distance from the abscissa, which is positive, the powers in Λ′ combine.
    gap = sp.Dummy(positive=True)
    point = gap if abscissa is sp.oo else abscissa - gap
    slope = sp.powsimp(sp.expand_power_base(log_mgf.diff(theta).xreplace({theta: point})))
    if (root := isolated(slope, gap, a, sp.S.One)) is None:
        return None
    tilt = point.xreplace({gap: root})
    tilt = tilt.replace(
        lambda e: isinstance(e, sp.log) and e.args[0].is_Pow, lambda e: e.args[0].exp * sp.log(e.args[0].base)
    )
    inside: dict[sp.Symbol, sp.Expr] = dict.fromkeys([lam, *parameters.values()], sp.S.One)
    inside[a] = 4 * (lam * mean).xreplace(inside)
    closed = is_radical(tilt)

    def filled(e: sp.Expr) -> sp.Expr:
        return tidy(e.xreplace({theta: tilt}), inside) if closed else e.xreplace({theta: eta})

    # Λ″ = Λ′·(log Λ′)′, and at η, Λ′ equals a.
    curvature = a * sp.factor(sp.expand_log(sp.log(log_mgf.diff(theta)), force=True).diff(theta))
    curvature = oriented(curvature, theta)
    found = {name: filled(e) for name, e in at_tilt(theta, mgf, curvature, mean).items()}
    offset = tidy((found["initial_term"] - lam * found["phi"]) / found["rate"], inside) if closed else a
    return Constants(
        parameters,
        lam * mean,
        log_mgf,
        filled(theta) if closed else tilt,
        **found,
        offset=None if offset.has(a) else offset,
        ratio=filled(mgf) if closed else None,
    )
