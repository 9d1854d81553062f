"""The sum S of N independent copies of a summand X, with P(N = n) = p(1 − p)ⁿ for n ≥ 0.

This is the M/G/1 waiting time with ρ = 1 − p and the summand as the excess.
"""

from typing import Any

import sympy as sp

from ._chapter import Chapter
from ._formula import Formula, require
from ._tex import Notation
from .laws._read import as_law
from .mg1._classical import transition
from .mg1._exact import geometric_tail
from .mg1._model import OBG, Model
from .mg1._regular import simplified
from .mg1._setting import QUEUE
from .symbols import p, x

__all__ = ["approx", "exact", "transition_point"]

_SUMS = Chapter(
    r"$S$ is the sum of $N$ independent copies of $X$, where $N$ is geometric with the parameter $p$.",
    {"summand": "The summand $X$"},
    QUEUE.meanings,
)
_TAIL = Notation("P(S > #1)", r"\mathbb{P}\left(S > #1\right)", x)


def _model(summand: Any, ratio: sp.Expr, *variables: sp.Symbol) -> Model:
    law = None if summand is None else as_law(summand)
    model = Model(law, ratio, *variables)
    model.conditions += [
        require(p, "<", 1, "the probability p must be below 1"),
        *(law.duration() if law else ()),
    ]
    return model


@_SUMS.entry("The formula is exact.")
def exact(summand: Any = None, *, as_printed: bool = False) -> Formula:
    """The probability P(S > x) itself, for any summand that has a tail.

    Olvera-Cravioto, Blanchet & Glynn (2011), before Theorem 2.6, print P(N = k) = (1 - p) p^(k-1) for
    k >= 1, which does not fit their theorem; as_printed=True gives the tail under that law.

    >>> print(exact("exponential(rate=1)"))
    P(S > x) = (1 - p)*exp(-p*x)
    """
    model = _model(summand, p if as_printed else 1 - p, p, x)
    # The printed N is one with the ratio p, given that it is not 0.
    body = geometric_tail(model) / (p if as_printed else 1)
    source = f"{OBG}, before Theorem 2.6, {'as printed' if as_printed else 'with P(N = k) = p (1 - p)^k'}"
    return model.result("Invert the Laplace transform of the tail.", _TAIL, body, source, verbatim=True)


@_SUMS.entry(
    r"This holds as $x \to \infty$, uniformly in $p$, "
    "if $X$ has a regularly varying tail with an index above 2."
)
def approx(summand: Any = None) -> Formula:
    """The uniform approximation to P(S > x) for a regularly varying summand.

    Olvera-Cravioto, Blanchet & Glynn (2011), Theorem 2.6, for a tail index above 2.

    >>> print(approx("lomax(shape=3, scale=1)").evaluate(15, p=0.9, x=1000))
    1.10778443334998e-10
    """
    model = _model(summand, 1 - p, p, x)
    body = simplified(model)
    model.warn_unless_regularly_varying(2)
    step = "Add the chance of many summands to that of one big jump."
    return model.result(
        step,
        _TAIL,
        body,
        f"{OBG}, Theorem 2.6",
        is_quoted=True,
        relation="~",
        limit=x,
        verbatim=True,
        probability=True,
    )


@_SUMS.entry(r"This holds to first order as $p \to 0$, if $X$ has a regularly varying tail.")
def transition_point(summand: Any = None, *, as_printed: bool = False) -> Formula:
    """The level at which exp(-p x/mu) gives way to the heavy tail, to first order as p tends to 0.

    Olvera-Cravioto, Blanchet & Glynn (2011), Corollary 2.7, for a tail index b. as_printed=True gives
    the factor (b - 2)/2 of Blanchet & Lam (2013), Example 1.3.

    >>> print(transition_point("lomax(shape=3, scale=1)"))
    x_hat(p) = log(1/p)/p
    """
    return transition(_model(summand, 1 - p, p), p, as_printed, "Corollary 2.7")
