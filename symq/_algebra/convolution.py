"""Products of long polynomials with whole coefficients that are not negative."""

import decimal
from collections.abc import Sequence

from .fast import flint

_EXACT = decimal.Context(decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
_SHORT = 4  # coefficients, up to which the schoolbook way is the quickest


def product(first: Sequence[int], second: Sequence[int], length: int) -> list[int]:
    """The first so many coefficients, less any zeros at the end.

    Without FLINT, each polynomial is written as one long decimal (Kronecker's substitution), since Python
    multiplies those by a fast transform.
    """
    first, second = sorted((first[:length], second[:length]), key=len)
    if len(first) <= _SHORT:
        found = [0] * (len(first) + len(second))
        for i, a in enumerate(first):
            for k, b in enumerate(second if a else (), i):
                found[k] += a * b
    elif module := flint():
        found = list(map(int, module.fmpz_poly(first).mul_low(module.fmpz_poly(second), length).coeffs()))
    else:
        width = (max(first).bit_length() + max(second).bit_length() + len(first).bit_length()) // 3 + 1
        a_text, b_text = ("".join([str(c).zfill(width) for c in reversed(p)]) for p in (first, second))
        text = str(_EXACT.multiply(decimal.Decimal(a_text), decimal.Decimal(b_text)))
        ends = range(len(text), max(0, len(text) - width * length), -width)
        found = [int(text[max(0, end - width) : end]) for end in ends]
    return trimmed(found[:length])


def trimmed(coefficients: list[int]) -> list[int]:
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return coefficients
