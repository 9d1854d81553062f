"""FLINT and GMP, where the extra `fast` has installed them. They change speed, and never a result."""

from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from typing import Any

from sympy import QQ

from . import Element

_WORTH = 24  # terms of a series


@cache
def _installed(name: str) -> Any:
    try:
        return import_module(name)
    except ImportError:
        return None


def flint() -> Any:
    return _installed("flint")


def gmp() -> Any:
    return _installed("gmpy2")


def whole() -> Any:
    """The quickest type of long integer."""
    return gmp().mpz if gmp() else int


def on_series(series: Sequence[Element], operation: Callable[[Any], Any]) -> list[Element] | None:
    """An operation on an `fmpq_series`, to the same length. None unless that is possible and worth it."""
    if len(series) < _WORTH or not QQ.of_type(series[-1]) or (module := flint()) is None:
        return None
    # The length of all series is one global setting, which the caller may be using too.
    cap, module.ctx.cap = module.ctx.cap, len(series)
    try:
        numbers = [module.fmpq(int(c.numerator), int(c.denominator)) for c in series]
        found = operation(module.fmpq_series(numbers, prec=len(series))).coeffs()
    finally:
        module.ctx.cap = cap
    return [QQ(int(c.p), int(c.q)) for c in found] + [QQ.zero] * (len(series) - len(found))
