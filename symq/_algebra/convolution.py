"""Products of long polynomials with whole coefficients that are not negative."""

import decimal
from collections.abc import Sequence

from .fast import gmp
from .packing import packed, unpacked, width_for

_EXACT = decimal.Context(decimal.MAX_PREC, Emax=decimal.MAX_EMAX)
_SHORT = 4  # coefficients, up to which the schoolbook way is the quickest
_LONG = 60_000  # bits of the shorter factor, from which on decimals are quicker than Python's integers


def product(first: Sequence[int], second: Sequence[int], length: int, shift: int = 0) -> list[int]:
    """The first so many coefficients, each without its lowest `shift` bits, less any zeros at the end.

    Each polynomial is written as one long number (Kronecker's substitution). Without GMP a very long one is a
    decimal, since Python multiplies those by a fast transform. With it, the coefficients are GMP's integers.
    """
    first, second = sorted((first[:length], second[:length]), key=len)
    if len(first) <= _SHORT:
        found = [0] * (len(first) + len(second))
        for i, a in enumerate(first):
            for k, b in enumerate(second if a else (), i):
                found[k] += a * b
        return trimmed([c >> shift for c in found[:length]])
    width = max(first).bit_length() + max(second).bit_length() + len(first).bit_length()
    length = min(length, len(first) + len(second) - 1)
    if module := gmp():
        whole = module.pack(first, width) * module.pack(second, width)
        mask = module.pack([module.bit_mask(max(0, width - shift))] * length, width)
        return trimmed(module.unpack(whole >> shift & mask, width))
    if width * len(first) < _LONG:
        width = width_for(width)
        found = unpacked(packed(first, width) * packed(second, width), width, length)
        return trimmed([c >> shift for c in found])
    width = width * 302 // 1000 + 1
    a_text, b_text = ("".join([str(c).zfill(width) for c in reversed(p)]) for p in (first, second))
    text = str(_EXACT.multiply(decimal.Decimal(a_text), decimal.Decimal(b_text)))
    ends = range(len(text), max(0, len(text) - width * length), -width)
    return trimmed([int(text[max(0, end - width) : end]) >> shift for end in ends])


def trimmed(coefficients: list[int]) -> list[int]:
    while coefficients and not coefficients[-1]:
        coefficients.pop()
    return coefficients
