"""Other ways to give a family's parameters: a scale for a rate, a mean with a spread, and SciPy's."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any

import sympy as sp

from .._errors import InputError, shorten
from .._formula import require
from .._formula.conditions import undecided
from .._formula.decimals import decimals_in
from .._formula.failures import guarded
from .._numeric import IncreasingRoot
from .._parse import to_expr
from ._base import Distribution

_HALF = sp.S.Half


def _balanced(scv: sp.Expr) -> dict[str, Any]:
    """Two phases that contribute equally to the mean."""
    p = (1 + sp.sqrt((scv - 1) / (scv + 1))) / 2
    return {"weights": [p, 1 - p], "rates": [2 * p, 2 * (1 - p)]}


def _weibull(scv: sp.Expr) -> dict[str, Any]:
    """With u for 1/shape, the second moment over the squared mean is binomial(2u, u)."""
    if whole := next((u for u in range(1, 12) if sp.binomial(2 * u, u) == 1 + scv), None):
        return {"shape": sp.Rational(1, whole)}
    if scv.free_symbols:
        raise InputError("the scv of weibull must be a number, since the shape is a root; or give the shape")
    u = sp.Symbol("u", positive=True)
    return {
        "shape": 1 / IncreasingRoot(sp.gamma(1 + 2 * u) / sp.gamma(1 + u) ** 2 - 1 - scv, u, sp.S.One, sp.oo)
    }


# The parameters that a squared coefficient of variation settles, and the bound that it must exceed.
_BY_SCV: dict[str, tuple[Callable[[Any], dict[str, Any]], int]] = {
    **dict.fromkeys(("gamma", "erlang", "inverse_gaussian"), (lambda scv: {"shape": 1 / scv}, 0)),
    "lognormal": (lambda scv: {"sdlog": sp.sqrt(sp.log(1 + scv))}, 0),
    "pareto": (lambda scv: {"shape": 1 + sp.sqrt(1 + 1 / scv)}, 0),
    "lomax": (lambda scv: {"shape": 2 * scv / (scv - 1)}, 1),
    "weibull": (_weibull, 0),
    "hyperexponential": (_balanced, 1),
    "normal": (lambda scv: {"sd": sp.sqrt(scv)}, 0),
    "uniform": (lambda scv: {"low": 1 - sp.sqrt(3 * scv), "high": 1 + sp.sqrt(3 * scv)}, 0),
}
# How a parameter changes when the law is stretched by a factor, and its value before that if it is left out.
_STRETCHED: dict[str, tuple[Callable[[Any, Any], Any], int]] = {
    **dict.fromkeys(("scale", "value", "mean", "sd", "low", "high"), (lambda value, c: value * c, 1)),
    "rate": (lambda value, c: value / c, 1),
    "rates": (lambda values, c: [value / c for value in values], 1),
    "meanlog": (lambda value, c: value + sp.expand_log(sp.log(c)), 0),
}
_UNITS = ("scale", "rate", "value", "meanlog", "mean")


def is_slip(typed: str, name: str) -> bool:
    """Whether one wrong, missing, extra or swapped letter tells them apart. More may make another law."""
    while typed and name and typed[0] == name[0]:
        typed, name = typed[1:], name[1:]
    swapped = typed[1::-1] + typed[2:]
    return name in (typed[1:], swapped) or name[1:] in (typed, typed[1:])


def hint(kind: str, typed: str, known: Iterable[str], otherwise: str) -> InputError:
    near = [name for name in known if len(name) > 2 and is_slip(typed.lower(), name)]
    remedy = f"did you mean {near[0]}?" if len(near) == 1 else otherwise
    return InputError(f"unknown {kind} '{shorten(typed)}'; {remedy}")


def made(family: Any, args: Sequence[Any], kwargs: Mapping[str, Any]) -> Distribution:
    name, own = family.__name__, list(family.__signature__.parameters)
    others = [key for key in kwargs if key not in own]
    has_mean = name in _BY_SCV or (name != "poisson" and any(unit in own for unit in _UNITS))
    allowed = [*(["scale"] if "rate" in own else []), *(["mean"] if has_mean else [])]
    allowed += ["scv", "sd"] if name in _BY_SCV else []
    for key in others:
        if key not in allowed:
            also = ", ".join(key for key in allowed if key not in own)
            taken = f"it takes {', '.join(own)}" + (f", or {also} in their place" if also else "")
            raise hint(f"argument of {name}", key, [*own, *allowed], taken)
    if not others or len(args) > len(own) or kwargs.keys() & set(own[: len(args)]):
        law: Distribution = family(*args, **{key: value for key, value in kwargs.items() if key in own})
        law.decimals |= decimals_in([args, list(kwargs.values())] if name != "empirical" else ())
        return law
    given = dict(zip(own, args, strict=False)) | dict(kwargs)
    with guarded():
        if others == ["scale"] and "rate" not in given:
            rest = {key: value for key, value in given.items() if key != "scale"}
            law = family(rate=1 / _positive(name, "scale", given["scale"]), **rest)
        else:
            law = _from_mean(family, dict(given))
        law.decimals |= decimals_in(list(given.values()))
        law.spelling = {key: to_expr(value, sp.Symbol, key) for key, value in given.items()}
        return law


def _positive(family: str, name: str, value: Any) -> sp.Expr:
    what = f"the {name} of {family}"
    e = to_expr(value, lambda text: sp.Symbol(text, positive=True), what)
    undecided([require(e, ">", 0, f"{what} must be positive")])
    return e


def _from_mean(family: Any, given: dict[str, Any]) -> Distribution:
    """The law is made with a unit scale, and then stretched to its mean."""
    name, own = family.__name__, list(family.__signature__.parameters)
    twice = InputError(
        f"{name} is given in two ways at once; give {', '.join(own)}, or mean with one of the rest"
    )
    if "mean" not in given or {"scv", "sd"} <= given.keys():
        raise twice
    mean, shapes = _positive(name, "mean", given.pop("mean")), {}
    if spread := next((key for key in ("scv", "sd") if key in given), None):
        scv = _positive(name, spread, given.pop(spread))
        scv, (settled, least) = scv if spread == "scv" else (scv / mean) ** 2, _BY_SCV[name]
        undecided([require(scv, ">", least, f"the scv of {name} must exceed {least}; use gamma")])
        shapes = settled(scv)
    if given.keys() & {*shapes, *_STRETCHED}:
        raise twice
    units = {key: _STRETCHED[key][1] for key in own if key in _UNITS}
    unit = family(**given, **shapes, **units)
    unit.requirements(1)
    factor = mean / unit.moment(1)
    factor = factor if factor.has(IncreasingRoot) else sp.simplify(factor)
    stretched = {
        key: _STRETCHED[key][0](value, factor) if key in _STRETCHED else value
        for key, value in unit.parameters.items()
    }
    if name == "inverse_gaussian":  # its shape is a length too
        stretched["shape"] *= factor
    return family(**stretched)


# Each of SciPy's standard laws, from its shape parameters, as our family and arguments.
SCIPY: dict[str, Callable[..., tuple[Any, ...]]] = {
    "expon": lambda: ("exponential", 1),
    "gamma": lambda a: ("gamma", a, 1),
    "erlang": lambda a: ("erlang", a, 1),
    "chi2": lambda df: ("gamma", df / 2, _HALF),
    "uniform": lambda: ("uniform", 0, 1),
    "triang": lambda c: ("triangular", 0, c, 1),
    "norm": lambda: ("normal", 0, 1),
    "lognorm": lambda s: ("lognormal", 0, s),
    "invgauss": lambda mu: ("inverse_gaussian", mu, 1),
    "weibull_min": lambda c: ("weibull", c, 1),
    "rayleigh": lambda: ("weibull", 2, sp.sqrt(2)),
    "pareto": lambda b: ("pareto", b, 1),
    "lomax": lambda c: ("lomax", c, 1),
    "fisk": lambda c: ("loglogistic", c, 1),
    "burr12": lambda c, d: ("burr", c, d, 1),
    "poisson": lambda mu: ("poisson", mu),
    "bernoulli": lambda p: ("bernoulli", p),
    "binom": lambda n, p: ("binomial", n, p),
}


def from_scipy(frozen: Any) -> tuple[Distribution, sp.Expr, sp.Expr]:
    """The law, and the scale and the location that are still to be applied."""
    kind, shapes = frozen.dist.name, (frozen.dist.shapes or "").replace(",", " ").split()
    if kind not in SCIPY:
        raise InputError(
            f"SciPy's {shorten(str(kind))} is not known; use from_density, or one of {', '.join(SCIPY)}"
        )
    given = (
        {"loc": 0, "scale": 1} | dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False)) | frozen.kwds
    )
    values = {key: to_expr(value, sp.Symbol, f"the {key} of {kind}") for key, value in given.items()}
    name, *arguments = SCIPY[kind](*map(values.get, shapes))
    family: Any = Distribution.named[name]
    law, scale = family(*arguments), _positive(kind, "scale", values["scale"])
    # Within its own family, a law keeps that family's closed forms.
    if name in ("triangular", "inverse_gaussian"):
        return family(*(value * scale for value in law.parameters.values())), sp.S.One, values["loc"]
    if law.is_discrete:
        return law, scale, values["loc"]
    stretched = {k: _STRETCHED[k][0](v, scale) if k in _STRETCHED else v for k, v in law.parameters.items()}
    return family(**stretched), sp.S.One, values["loc"]
