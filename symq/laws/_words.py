"""A law in words, as a paper would name it."""

import re
from typing import Any

import sympy as sp

from .._formula.decimals import Decimals, as_typed, decimals_in
from .._formula.statement import Words, listed
from .._numeric.data import Data
from ._base import Distribution
from ._letters import shown

_LONGEST_LIST = 8
_TEMPLATES = {
    "exponential": "the exponential law with rate {rate}",
    "gamma": "the gamma law with shape {shape} and rate {rate}",
    "erlang": "the Erlang law with {shape} phases of rate {rate}",
    "deterministic": "the constant value {value}",
    "uniform": "the uniform law between {low} and {high}",
    "pareto": "the Pareto law with shape {shape} and scale {scale}",
    "lomax": "the Lomax law with shape {shape} and scale {scale}",
    "weibull": "the Weibull law with shape {shape} and scale {scale}",
    "lognormal": "the lognormal law whose logarithm has mean {meanlog} and standard deviation {sdlog}",
    "normal": "the normal law with mean {mean} and standard deviation {sd}",
    "inverse_gaussian": "the inverse Gaussian law with mean {mean} and shape {shape}",
    "burr": "the Burr law with shape {shape}, exponent {exponent} and scale {scale}",
    "loglogistic": "the log-logistic law with shape {shape} and scale {scale}",
    "triangular": "the triangular law between {low} and {high}, with mode {mode}",
    "hyperexponential": "the hyperexponential law with weights {weights} and rates {rates}",
    "phase_type": "the phase-type law with initial probabilities {initial} and rates {rates}",
    "poisson": "the Poisson law with mean {mean}",
    "bernoulli": "the Bernoulli law with success probability {p}",
    "binomial": "the binomial law with {trials} trials and success probability {p}",
    "discrete": "the law with values {values} and weights {weights}",
    "empirical": "the empirical law of {values}",
    "mixture": "the mixture, with weights {weights}, of {laws}",
    "from_tail": "the law with the tail {tail}",
    "from_density": "the law with the density {density}",
    "from_mgf": "the law with the moment generating function {mgf}",
    "from_cgf": "the law with the cumulant generating function {cgf}",
    "from_transform": "the law with the Laplace–Stieltjes transform {transform}",
    "from_moments": "a law with the first moments {moments}",
    "from_cumulants": "a law with the first cumulants {cumulants}",
    "Independent": "the convolution of {first} and {second}",
    "Affine": "the law of {image}, where {variable} has {law}",
}
_SPELLINGS = {"mean": "mean", "scv": "squared coefficient of variation", "sd": "standard deviation"}


def described(law: Distribution, decimals: Decimals) -> Words:
    """What follows "X has"."""
    template, values = _TEMPLATES.get(type(law).__name__, "the law that was given"), dict(law.parameters)
    if law.spelling:
        names = (f"{_SPELLINGS.get(key, key)} {{{key}}}" for key in law.spelling)
        template, values = f"{template.partition(' law')[0]} law with {' and '.join(names)}", law.spelling
    if "factor" in values:
        y = sp.Symbol("Y")
        values |= {"variable": y, "image": values["factor"] * y + values["shift"]}
    if "density" in values and (law.lowest != 0 or law.highest is not sp.oo):
        template, values = (
            template + " between {low} and {high}",
            values | {"low": law.lowest, "high": law.highest},
        )

    def value(e: Any, typed: Any = None) -> Words:
        if isinstance(e, Distribution):
            return described(e, decimals)
        if isinstance(e, Data):
            return [f"{sum(e.counts)} values"]
        if type(e) is not tuple:
            return [_typed(typed) if decimals_in(typed) and e.free_symbols else shown(e, decimals)]
        if isinstance(e[0], Distribution):
            return listed(map(value, e))
        items = [word for part in e[:_LONGEST_LIST] for word in (", ", *value(part))][1:]
        return ["(", *items, r", $\ldots$)" if len(e) > _LONGEST_LIST else ")"]

    pieces = re.split(r"\{(\w+)\}", template)
    return [
        word
        for k, piece in enumerate(pieces)
        for word in (value(values[piece], law.written.get(piece)) if k % 2 else [piece])
    ]


def _typed(text: Any) -> sp.Expr:
    return as_typed(text, lambda name: sp.Symbol(name, positive=True))
