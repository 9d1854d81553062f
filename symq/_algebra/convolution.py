"""Products of long polynomials with whole coefficients that are not negative."""

import decimal
from collections.abc import Sequence

from .fast import gmp

_EXACT = decimal.Context(decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
_SHORT = 4  # coefficients, up to which the schoolbook way is the quickest


def product(first: Sequence[int], second: Sequence[int], length: int, shift: int = 0) -> list[int]:
    """The first so many coefficients, each without its lowest `shift` bits, less any zeros at the end.

    Each polynomial is written as one long number (Kronecker's substitution). Without GMP that is a decimal,
    since Python multiplies those by a fast transform. With it, the coefficients are GMP's integers.
    """
    first, second = sorted((first[:length], second[:length]), key=len)
    if len(first) <= _SHORT:
        found = [0] * (len(first) + len(second))
        for i, a in enumerate(first):
            for k, b in enumerate(second if a else (), i):
                found[k] += a * b
        return trimmed([c >> shift for c in found[:length]])
    width = max(first).bit_length() + max(second).bit_length() + len(first).bit_length()
    if module := gmp():
        whole = module.pack(first, width) * module.pack(second, width)
        mask = module.pack([module.bit_mask(max(0, width - shift))] * length, width)
        return trimmed(module.unpack(whole >> shift & mask, width))
    width = width // 3 + 1
    a_text, b_text = ("".join([str(c).zfill(width) for c in reversed(p)]) for p in (first, second))
    text = str(_EXACT.multiply(decimal.Decimal(a_text), decimal.Decimal(b_text)))
    ends = range(len(text), max(0, len(text) - width * length), -width)
    return trimmed([int(text[max(0, end - width) : end]) >> shift for end in ends])


def trimmed(coefficients: list[int]) -> list[int]:
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return coefficients
