"""The tail of a sum itself."""

from typing import Any

from .._formula import Formula
from ..symbols import n, x
from ._model import SUMS, Model


@SUMS.entry("The formula is exact.")
def exact(law: Any) -> Formula:
    """The probability P(S_n > x) itself, for light and heavy tails.

    It is a closed form where the family has one. Otherwise it is an inverse Laplace transform, whose digits
    are estimated. For an infinitely divisible law, n may be any positive number.

    >>> print(exact("lognormal(meanlog=0, sdlog=1)").evaluate(15, n=10, x=100))
    4.89513395776623e-5
    """
    model = Model(law, n, x)
    assert model.law is not None
    step = "Raise the transform of the law to the power $n$, and invert."
    return model.result(step, model.lhs, model.law.sum_tail(n, model.x), "the convolution of n copies")
