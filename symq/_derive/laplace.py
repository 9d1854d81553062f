"""Laplace's method, for the integral of exp(t·f(θ) + g(θ)) up a vertical line through a saddlepoint of f."""

from collections.abc import Sequence
from math import factorial, prod

from .._algebra import Element
from .._algebra.series import Series


def corrections(phase: Sequence[Element], level: Sequence[Element], variance: Element) -> list[Element]:
    """The b_k in its factor 1 + b_1/t + b_2/t² + …. Two more terms of each list give one more of them.

    At the saddlepoint, `phase` holds f‴, f⁗, …, `level` holds g′, g″, …, and `variance` is 1/f″. With θ a
    step εw from there and ε = 1/√t, the exponent beyond its quadratic part is a series in ε of polynomials
    in w. Its exponential is averaged term by term, with iw normal.
    """
    zero, length = variance * 0, 3 * len(level) + 1

    def polynomial(terms: dict[int, Element]) -> Series:
        return Series(terms[k] / factorial(k) if k in terms else zero for k in range(length))

    exponent = [polynomial({j + 2: f, j: g}) for j, (f, g) in enumerate(zip(phase, level, strict=True), 1)]
    expanded = list(Series([polynomial({}), *exponent]).exp(polynomial({0: variance**0})))
    return [
        sum((c * (-variance) ** (k // 2) * prod(range(1, k, 2)) for k, c in enumerate(term) if c), zero)
        for term in expanded[2::2]
    ]
