"""Compares symq's functions with Arb, near whole numbers and where mpmath changes its method.

`python tests/assumptions/sweep.py DIGITS [FUNCTION ...]` prints the misses. It needs the extra `fast`.
"""

import math
import sys
from fractions import Fraction

import sympy as sp

from symq import Formula, PrecisionError
from symq._formula import compiled_of

x = sp.Symbol("x", real=True)
THIRD = sp.Rational(1, 3)
NEAR = Fraction(1, 10**6)


def beside(*centres):
    return [Fraction(centre) + side * NEAR for centre in centres for side in (-1, 1)]


def tiny(bits):
    """Where a first term of the series takes over."""
    return [Fraction(7, 5) / 2**k for k in (10, bits // 4, bits // 2, bits, bits + 40)]


def error_points(bits):
    """The asymptotic series takes over near √(bits/1.44)."""
    switch = int(math.sqrt(bits / 1.44))
    return [*beside(1, 2, -3, switch // 2 + 1, switch, switch + 1, switch + 2, 3 * switch), *tiny(bits)]


def gamma_points(bits):
    """Stirling's series takes over from 100, or from a fifth of the bits."""
    return [
        *beside(1, 2, -4, 100, bits // 5 + 7, 10**4),
        Fraction(3, 2),
        Fraction(14616, 10**4),
        *tiny(bits)[:3],
    ]


def usual(bits):
    return [*beside(1, 2, -3, 100, 10**6), Fraction(355, 113), Fraction(355, 226), *tiny(bits)]


def positive(bits):
    return [*beside(1, 2, 100), 1 + Fraction(1, 2 ** (bits // 2)), 1 - Fraction(1, 2**bits), *tiny(bits)[:3]]


def moderate(bits):
    return [*beside(1, 2, 30), Fraction(1, 1000), Fraction(min(bits, 9000) * 7 + 1, 10)]


# The expression, the same in Arb, and the points for a precision.
ENCLOSED = {
    **{
        name: (getattr(sp, name)(x), name, usual)
        for name in ("exp", "sin", "cos", "tan", "sinh", "tanh", "atan")
    },
    **{name: (getattr(sp, name)(x), name, error_points) for name in ("erf", "erfc")},
    "log": (sp.log(x), "log", positive),
    "power": (x**THIRD, lambda z: z.root(3), positive),
    "gamma": (sp.gamma(x), "gamma", gamma_points),
    "lambert": (sp.LambertW(x), "lambertw", moderate),
}
ESTIMATED = {
    "uppergamma": (sp.uppergamma(THIRD, x), lambda z: z.gamma_upper(z.__class__(1) / 3), moderate),
    "lowergamma": (sp.lowergamma(THIRD, x), lambda z: z.gamma_lower(z.__class__(1) / 3), moderate),
    "expint": (sp.expint(2, x), lambda z: z.expint(2), moderate),
    "ei": (sp.Ei(x), "ei", moderate),
    "li": (sp.li(x), "li", moderate),
    "erfi": (sp.erfi(x), "erfi", moderate),
    "zeta": (sp.zeta(x), "zeta", moderate),
    "digamma": (sp.polygamma(0, x), "digamma", moderate),
    "polylog": (sp.polylog(2, -x), lambda z: (-z).polylog(2), moderate),
    **{
        f"bessel_{kind}": (
            getattr(sp, f"bessel{kind}")(1, x),
            lambda z, k=kind: getattr(z, f"bessel_{k}")(1),
            moderate,
        )
        for kind in "ijky"
    },
}
FUNCTIONS = ENCLOSED | ESTIMATED


def outcomes(name, digits):
    """Each point with "right", "wrong" or "refused"."""
    from flint import arb, ctx, fmpq

    expression, method, points = FUNCTIONS[name]
    bits, compiled = math.ceil(digits * math.log2(10)), compiled_of(Formula("y", expression))
    for point in points(bits + 100):
        try:
            # Not through an evaluator, which would ask Arb too.
            sign, mantissa, exponent, _ = compiled.result({"x": point}, digits).value._mpf_
        except PrecisionError:
            yield point, "refused"
            continue
        for factor in (2, 6, 20):
            with ctx.workprec(factor * (bits + 300)):
                z = arb(fmpq(*point.as_integer_ratio()))
                truth = getattr(z, method)() if isinstance(method, str) else method(z)
                if truth.rel_accuracy_bits() > bits + 20:
                    error = abs(arb((int(mantissa) * (-1) ** sign, int(exponent))) / truth - 1)
                    yield point, "right" if error < arb(2) ** -(bits + 8) else "wrong"
                    break
        else:
            raise AssertionError(f"Arb has no value of {name} at {float(point)}")


if __name__ == "__main__":
    for name in sys.argv[2:] or FUNCTIONS:
        found = list(outcomes(name, int(sys.argv[1])))
        print(
            name, len(found), [(float(point), word) for point, word in found if word != "right"], flush=True
        )
