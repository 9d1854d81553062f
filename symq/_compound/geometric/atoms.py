"""A summand that takes finitely many values needs no transform."""

import math
from fractions import Fraction
from typing import Any

from ..._numeric.context import Hopeless, private_mp
from ..contour import ON_A_JUMP
from .delays import totals

_MAX_STEPS = 10_000_000


def recursion(ratio: Any, time: Fraction, places: list[Fraction], masses: list[Any], blur: Fraction) -> Any:
    """ψ(t) = ρ Σ P(X = a) ψ(t − a), with ψ = 1 below 0. The first place is 0. No term is negative."""
    unit = math.lcm(*(value.denominator for value in (*places, time)))
    end, steps = int(time * unit), [int(place * unit) for place in places[1:]]
    reached = totals(steps, end + int(blur * unit), _MAX_STEPS // max(len(steps), 1))
    if reached is None:
        raise Hopeless(f"its lattice recursion would take more than {_MAX_STEPS} steps")
    if any(0 < abs(spent - end) <= blur * unit for spent in reached[-2:]):
        raise Hopeless(ON_A_JUMP)
    weights = [ratio * mass / (1 - ratio * masses[0]) for mass in masses[1:]]
    values: dict[int, Any] = {}
    for spent in reversed(reached):
        values[spent] = private_mp().fdot(weights, [values.get(spent + step, 1) for step in steps])
    return values[0]
