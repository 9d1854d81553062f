"""Bisection, for numbers of any type."""

from collections.abc import Callable
from typing import TypeVar

_T = TypeVar("_T")


def narrowed(
    is_before: Callable[[_T], bool], low: _T, high: _T, steps: int, between: Callable[[_T, _T], _T]
) -> tuple[_T, _T]:
    """A shorter range in which `is_before` still turns from true to false. It stops at two neighbours."""
    for _ in range(steps):
        if (middle := between(low, high)) in (low, high):
            break
        low, high = (middle, high) if is_before(middle) else (low, middle)
    return low, high
