"""The helpers that `supplement` copies into the module that it prints, without their annotations.

They use mpmath alone, and none of them bounds its error.
"""

from collections.abc import Callable, Sequence
from typing import Any

from mpmath import mp

_Function = Callable[[Any], Any]


def _number(value: Any) -> Any:
    """A float is the decimal that it shows, and text may be a fraction."""
    return mp.mpmathify(str(value) if isinstance(value, float) else value)


def _floor(x: Any) -> Any:
    """A number within rounding of a whole one is taken to be that."""
    return mp.floor(x + abs(x) * mp.eps * 2**20)


def _ceiling(x: Any) -> Any:
    return -_floor(-x)


def _sum(term: _Function, first: Any, last: Any) -> Any:
    """An endless sum stops once its terms have been falling and negligible for a while."""
    total, previous, idle, index = 0, 0, 0, mp.mpf(first)
    while index <= last and (idle < 20 or last < mp.inf):
        total += (value := term(index))
        idle = idle + 1 if abs(value) <= min(abs(previous), mp.eps * abs(total)) else 0
        previous, index = value, index + 1
    return total


def _integral(f: _Function, low: Any, high: Any, kinks: Sequence[Any]) -> Any:
    """It is cut at the kinks and at powers of 8, and scaled, since mpmath aims at an absolute error."""
    cuts = {*kinks, *(low + mp.mpf(8) ** k for k in range(-4, 8))}
    points = [low, *sorted(x for x in cuts if low < x < high), high]
    size = max(abs(f(x)) for x in points[1:-1] or [(low + high) / 2]) or 1
    return size * mp.quad(lambda x: f(x) / size, points)


def _root_between(f: _Function, a: Any, b: Any) -> Any:
    """Bisection, and then the Anderson-Bjorck method. The signs at the ends differ."""
    is_positive = f(a) > 0
    for _ in range(10):
        middle = (a + b) / 2
        a, b = (middle, b) if (f(middle) > 0) == is_positive else (a, middle)
    size = abs(f(a)) + abs(f(b))
    return a * mp.findroot(lambda s: f(a * s) / size, (1, b / a), solver="anderson", verify=False)


def _scanned_root(f: _Function, start: Any, factor: Any) -> Any:
    """The first change of sign on a geometric grid. Two roots between neighbouring points are missed."""
    point, is_positive = start, f(start) > 0
    for _ in range(10_000):
        if (f(point * factor) > 0) != is_positive:
            return _root_between(f, point, point * factor)
        point *= factor
    raise ValueError("no root was found at these values")


def _increasing_root(f: _Function, guess: Any, upper: Any) -> Any:
    """The function rises from below 0, and is finite below `upper`."""
    low = high = min(guess, upper / 2)
    while f(low) > 0:
        low, high = low / 2, low
    for _ in range(mp.prec // 2):
        if f(high) > 0:
            return _root_between(f, low, high)
        low, high = high, min(2 * high, (high + upper) / 2)
    raise ValueError("no root was found at these values")


def _polynomial_root(coefficients: Sequence[Any]) -> Any:
    """The smallest positive root. The coefficients start at the highest power."""
    leading = next(k for k, c in enumerate(coefficients) if c)
    roots = mp.polyroots(coefficients[leading:], maxsteps=500, extraprec=2 * mp.prec)
    if not (positive := [r.real for r in roots if not r.imag and r.real > 0]):
        raise ValueError("the equation has no positive root at these values")
    return min(positive)


def _residues(top: Sequence[Any], bottom: Sequence[Any], x: Any) -> Any:
    """Those of top(s)·exp(sx)/bottom(s), at simple roots. The coefficients start at the highest power."""
    roots = mp.polyroots(bottom, maxsteps=500, extraprec=2 * mp.prec)
    return mp.fsum(mp.polyval(top, s) * mp.exp(s * x) / mp.polyval(bottom, s, True)[1] for s in roots).real
