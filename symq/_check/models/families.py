"""The laws that a manuscript may name, each in the ways in which authors give its parameters."""

import re
from collections.abc import Callable, Mapping
from functools import cache
from typing import Any, NamedTuple

import sympy as sp

from ...laws._base import Distribution
from ...laws._base import X as _POSITIVE

X = sp.Dummy("x", real=True)
_A, _B = sp.symbols("a b", positive=True, cls=sp.Dummy)


class Law(NamedTuple):
    low: sp.Expr
    high: sp.Expr
    density: sp.Expr  # in X; the mass, if it is discrete
    is_discrete: bool = False
    tail: sp.Expr | None = None
    positives: tuple[sp.Expr, ...] = ()  # what its parameters must make positive

    def at(self, values: Mapping[Any, sp.Expr]) -> "Law":
        low, high, density, *positives = sp.Tuple(*self[:3], *self.positives).xreplace(values)
        tail = None if self.tail is None else self.tail.xreplace(values)
        return Law(low, high, density, self.is_discrete, tail, tuple(positives))


def from_library(law: Distribution) -> Law:
    tail = law.survival().xreplace({_POSITIVE: X})
    return Law(law.lowest, law.highest, -tail.diff(X), not law.has_density, tail)


@cache
def _template(name: str) -> Law:
    a, b = sp.symbols("a b", positive=True)
    law = Distribution.named[name](*(a, b)[: 1 + (name != "exponential")])
    return from_library(law).at({a: _A, b: _B})


def _library(name: str, a: sp.Expr, b: sp.Expr = sp.S.One) -> Law:
    positives = {"uniform": (b - a,), "lognormal": (b,)}.get(name, (a, b))
    return _template(name).at({_A: a, _B: b})._replace(positives=positives)


def _normal(mean: sp.Expr, variance: sp.Expr) -> Law:
    density = sp.exp(-((X - mean) ** 2) / (2 * variance)) / sp.sqrt(2 * sp.pi * variance)
    tail = sp.erfc((X - mean) / sp.sqrt(2 * variance)) / 2
    return Law(-sp.oo, sp.oo, density, False, tail, (variance,))


def _beta(a: sp.Expr, b: sp.Expr) -> Law:
    density = X ** (a - 1) * (1 - X) ** (b - 1) * sp.gamma(a + b) / sp.gamma(a) / sp.gamma(b)
    return Law(sp.S.Zero, sp.S.One, density, positives=(a, b))


def _poisson(mean: sp.Expr) -> Law:
    return Law(sp.S.Zero, sp.oo, sp.exp(-mean) * mean**X / sp.factorial(X), True, None, (mean,))


def _binomial(n: sp.Expr, p: sp.Expr) -> Law:
    return Law(sp.S.Zero, n, sp.binomial(n, X) * p**X * (1 - p) ** (n - X), True, None, (p, 1 - p))


def _failures(r: sp.Expr, p: sp.Expr, start: Any = 0) -> Law:
    """Before the r-th success, counted from `start`."""
    k = X - start
    return Law(sp.S(start), sp.oo, sp.binomial(k + r - 1, k) * p**r * (1 - p) ** k, True, None, (r, p, 1 - p))


def _whole(low: sp.Expr, high: sp.Expr) -> Law:
    return Law(low, high, 1 / (high - low + 1), True, None, (high - low + 1,))


class Form(NamedTuple):
    """One way to give a law's parameters."""

    keys: str
    build: Callable[..., Law]
    remark: str = ""
    cue: str = ""  # words by which a text says that it uses this one; by default, its last key
    letters: str | None = (
        None  # for its last parameter, with which it is likely though it is not the first form
    )

    def is_meant_by(self, words: str) -> bool:
        return bool(
            re.search(rf"(?i)\b({self.cue})" if self.cue else rf"(?i)\b{self.keys.split()[-1]}s?\b", words)
        )


_HALF, _ONE = sp.S.Half, sp.S.One
_FAILURES = r"number of (\w+ )?fail|fail\w*( \w+)? before|(from|at) (0|zero)"
_TRIALS = r"number (\S+ )?of (trials|attempts|tosses|flips|throws|rolls|tries)|includ|total number"
_TRIALS += r"|(from|at) (1|one)\b"
_GAMMA = (
    Form("shape rate", lambda a, b: _library("gamma", a, b)),
    Form("shape scale", lambda a, b: _library("gamma", a, 1 / b), letters="theta|beta|s"),
)
# By the pattern of their names. Those that `symq.laws` has come from there.
FAMILIES: dict[str, tuple[str, tuple[Form, ...]]] = {
    "exponential": (
        r"exp(o|on|onential(ly)?)?",
        (
            Form("rate", lambda a: _library("exponential", a)),
            Form(
                "mean",
                lambda a: _library("exponential", 1 / a),
                cue="(with|its|by the) mean",
                letters="theta|beta",
            ),
            Form("scale", lambda a: _library("exponential", 1 / a)),
        ),
    ),
    "gamma": (r"gam(ma)?|ga", _GAMMA),
    "Erlang": (r"erl(ang)?", _GAMMA),
    "chi-squared": (r"chi(-?squared?)?", (Form("degrees", lambda k: _library("gamma", k / 2, _HALF)),)),
    "uniform": (r"u|unif(orm(ly)?)?", (Form("low high", lambda a, b: _library("uniform", a, b)),)),
    "discrete uniform": (r"dunif", (Form("low high", _whole),)),
    "Pareto": (
        r"par(eto)?",
        (
            Form("shape scale", lambda a, b: _library("pareto", a, b), "from its scale on"),
            Form(
                "scale shape",
                lambda a, b: _library("pareto", b, a),
                "from its scale on",
                "minimum",
                "alpha|a",
            ),
            Form("shape scale", lambda a, b: _library("lomax", a, b), "from 0 on", "lomax|type II", "theta"),
        ),
    ),
    "Lomax": (r"lomax", (Form("shape scale", lambda a, b: _library("lomax", a, b)),)),
    "Weibull": (
        r"weib(ull)?",
        (
            Form("shape scale", lambda a, b: _library("weibull", a, b)),
            Form("scale shape", lambda a, b: _library("weibull", b, a)),
            Form("shape rate", lambda a, b: _library("weibull", a, 1 / b)),
        ),
    ),
    "lognormal": (
        r"log-?normal(ly)?|ln|logn",
        (
            Form("meanlog varlog", lambda m, v: _library("lognormal", m, sp.sqrt(v))),
            Form("meanlog sdlog", lambda m, s: _library("lognormal", m, s), letters="sigma.*|s"),
        ),
    ),
    "normal": (
        r"n|norm(al(ly)?)?|gaussian",
        (
            Form("mean variance", _normal, cue="(?<!over the )(?<!inverse )variance"),
            Form("mean sd", lambda m, s: _normal(m, s**2), cue="standard deviation", letters="sigma.*|s"),
            Form(
                "mean precision", lambda m, t: _normal(m, 1 / t), cue="precision|(over the|inverse) variance"
            ),
        ),
    ),
    "beta": (r"beta?", (Form("alpha beta", _beta),)),
    "Poisson": (r"po(is?s?(on)?)?", (Form("mean", _poisson), Form("rate", _poisson))),
    "Bernoulli": (
        r"ber(n(oulli)?)?",
        (Form("p", lambda p: _binomial(_ONE, p)), Form("mean", lambda p: _binomial(_ONE, p))),
    ),
    "binomial": (r"b|bin(om(ial(ly)?)?)?", (Form("n p", _binomial),)),
    "geometric": (
        r"geo(m(etric(ally)?)?)?",
        (
            Form("p", lambda p: _failures(_ONE, p, 1), "from 1 on", _TRIALS),
            Form("p", lambda p: _failures(_ONE, p), "from 0 on", _FAILURES, ".*"),
            Form("ratio", lambda q: _failures(_ONE, 1 - q), "from 0 on"),
            Form("ratio", lambda q: _failures(_ONE, 1 - q, 1), "from 1 on"),
        ),
    ),
    "negative binomial": (
        r"nb(in(om)?)?|neg(ative)?[ -]?bin(om(ial)?)?",
        (
            Form("n p", _failures, "from 0 on", _FAILURES),
            Form("n p", lambda r, p: _failures(r, p, r), "from its first parameter on", _TRIALS, ".*"),
            Form("n ratio", lambda r, q: _failures(r, 1 - q), "from 0 on"),
        ),
    ),
}


def named(word: str) -> str | None:
    return next(
        (name for name, (pattern, _) in FAMILIES.items() if re.fullmatch(pattern, word.lower())), None
    )


def takes(family: str, values: list[tuple[str, Any]]) -> bool:
    given = {key for key, _ in values if key}
    return any(len(keys := f.keys.split()) == len(values) and given <= {*keys} for f in FAMILIES[family][1])


def listing() -> str:
    return ", ".join(
        f"{name}({', '.join(forms[0].keys.split())})"
        for name, (_, forms) in FAMILIES.items()
        if " " not in name
    )


class Meaning(NamedTuple):
    law: Law
    words: str
    is_unlikely: bool  # a step that holds only so is excused, and not confirmed
    form: Form | None  # None if the names of the parameters left no choice


def meanings(family: str, values: list[tuple[str, sp.Expr]], words: str) -> list[Meaning]:
    """Each law that the parameters may give. One has the key "" if only its position tells what it is."""
    given, unnamed = {key: value for key, value in values if key}, [value for key, value in values if not key]
    forms = [
        f
        for f in FAMILIES[family][1]
        if len(keys := f.keys.split()) == len(values) and given.keys() <= {*keys}
    ]
    cued = [form for form in forms if form.is_meant_by(words)]
    forms = cued if len(cued) == 1 else forms
    found: dict[Law, Meaning] = {}
    for form in forms:
        pending = iter(unnamed)
        arguments = {key: given[key] if key in given else next(pending) for key in form.keys.split()}
        last = str([*arguments.values()][-1])
        is_likely = form is forms[0] or bool(form.letters and re.fullmatch(form.letters, last))
        text = (
            f"{family} with {', '.join(f'{key} {value}' for key, value in arguments.items())} {form.remark}"
        )
        law = form.build(*arguments.values())
        found.setdefault(law, Meaning(law, text.strip(), not is_likely, form if forms[1:] else None))
    return [*found.values()]
