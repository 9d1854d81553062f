"""Refuses at once a tail that falls too abruptly for any rule, which would take long to find that out."""

from collections.abc import Callable
from functools import cache
from itertools import pairwise
from typing import Any

from .._numeric.context import Hopeless, private_mp
from .._numeric.points import Function

_BITS = 24
_NOTICED = 2.0**-16  # a smaller fall is left to the rule
_OCTAVES = 40
_NARROWEST = 14  # halvings of an octave, which no rule has the nodes for
_NEAREST = 128  # bits by which a fall may be shorter than the distance of its kink from 0
_ALMOST_AN_ATOM = "the law is too concentrated, past the limit for an inversion; write that part as an atom"


def _values(g: Function) -> Callable[[Any], Any]:
    return cache(lambda u: g(u, _BITS, 0))


def refuse_a_step(g: Function, end: Any) -> None:
    """Follows the greatest change of g in an octave below the end."""
    at, mp = _values(g), private_mp()

    def change(cell: tuple[Any, Any]) -> Any:
        return abs(at(cell[0]) - at(cell[1]))

    cell = max(pairwise(mp.ldexp(end, k) for k in range(-_OCTAVES, 1)), key=change)
    least = max(change(cell) / 4, _NOTICED)
    for _ in range(_NARROWEST):
        middle = (cell[0] + cell[1]) / 2
        if change(cell := max((cell[0], middle), (middle, cell[1]), key=change)) < least:
            return
    raise Hopeless(_ALMOST_AN_ATOM)


def refuse_a_drop(g: Function, start: Any, kink: Any) -> None:
    """g is a function of the distance from a kink, and `start` is g(0+)."""
    at, mp = _values(g), private_mp()
    near, far = (at(mp.ldexp(kink, -bits)) for bits in (_NEAREST, _NEAREST // 2))
    if abs(near - start) > _NOTICED and abs(near - far) < _NOTICED * abs(near - start):
        raise Hopeless(_ALMOST_AN_ATOM)
