"""Moves the parameters of a model as little as it can, until the equations of the text hold in it."""

import math
from collections.abc import Sequence
from operator import mul

import sympy as sp

from ..deciding import glance
from ..deciding.rules import Effort
from .world import SYMBOL, TABLE, Parameter, World

Equation = tuple[sp.Expr, sp.Expr]

_ROUNDS = 40
_SOLVED = 1e-13  # relative to the sides
_NUDGE = 1e-6
_MAX_PARAMETERS, _MAX_EFFORT = 150, 40_000
_DEGENERATE = 1e-4  # a parameter that shrinks so far has made the equations hold by vanishing


def solve(world: World, equations: Sequence[Equation]) -> bool:
    """First by the symbols and tables alone, which is quick, and last with symbols of either sign."""
    if (gaps := _gaps(world, equations)) is None:
        return False
    start = dict(world.parameters)
    touched = set().union(*(found for _, _, found in gaps))
    plain = {key for key in touched if key[0] in (SYMBOL, TABLE)}
    is_met_by_plain = all(found & plain or abs(gap) <= _SOLVED * size for gap, size, found in gaps)
    attempts = [(plain, False)] * is_met_by_plain + [(touched, False)] * (touched != plain) + [(touched, True)] * bool(plain)
    for keys, any_sign in attempts:
        if len(keys) <= _MAX_PARAMETERS and _newton(world, equations, sorted(keys, key=str), any_sign):
            return all(_DEGENERATE < abs(world.parameters[k] / start[k]) < 1 / _DEGENERATE or k in world.signed or _is_set(k, gaps) for k in keys)
        world.change({key: start[key] for key in keys})
    return all(abs(gap) <= _SOLVED * size for gap, size, _ in gaps)


def _is_set(key: Parameter, gaps: list[tuple[float, float, set[Parameter]]]) -> bool:
    """Whether some equation is about it alone, as h_0 = 0 is."""
    return key[0] == TABLE or any(found == {key} for _, _, found in gaps)


def _gap(world: World, equation: Equation) -> tuple[float, float, set[Parameter]] | None:
    """With the size of the sides, and the parameters that it hangs on."""
    world.touched = set()
    left, right = (glance.value(side, world.point) for side in equation)
    if left is None or right is None:
        return None
    return left - right, max(abs(left), abs(right), 1.0), world.touched


def _gaps(world: World, equations: Sequence[Equation]) -> list[tuple[float, float, set[Parameter]]] | None:
    found = [_gap(world, equation) for equation in equations]
    return None if None in found else [entry for entry in found if entry]


def _newton(world: World, equations: Sequence[Equation], keys: list[Parameter], any_sign: bool) -> bool:
    """The Gauss–Newton method, with the shortest step each time. A positive parameter moves by factors."""

    def moved(key: Parameter, step: float) -> float:
        is_free = key in world.signed or (any_sign and key[0] in (SYMBOL, TABLE))
        return world.parameters[key] + step * max(1, abs(world.parameters[key])) if is_free else world.parameters[key] * math.exp(step)

    slow, previous, limit = 0, math.inf, Effort.calls + _MAX_EFFORT
    for _ in range(_ROUNDS):
        if (gaps := _gaps(world, equations)) is None:
            return False
        error = max(abs(gap) / size for gap, size, _ in gaps)
        if error <= _SOLVED:
            return True
        slow, previous = slow + (error > previous / 4), error
        if slow > 12 or not keys or Effort.calls > limit:
            return error <= 100 * _SOLVED
        rows = [[0.0] * len(keys) for _ in gaps]
        for column, key in enumerate(keys):
            old = world.parameters[key]
            world.change({key: moved(key, _NUDGE)})
            for row, equation, (gap, _, touched) in zip(rows, equations, gaps, strict=True):
                if key in touched and (found := _gap(world, equation)):
                    row[column] = (found[0] - gap) / _NUDGE
            world.change({key: old})
        steps = _shortest(rows, [-gap for gap, _, _ in gaps])
        damping = 1.0 if any_sign else min(1.0, 2 / (max(map(abs, steps)) or 1))
        if max(map(abs, steps)) * damping > 500:
            return False
        world.change({key: moved(key, damping * step) for key, step in zip(keys, steps, strict=True)})
    return False


def _shortest(rows: list[list[float]], targets: list[float]) -> list[float]:
    """The shortest x with rows · x = targets, by Gram–Schmidt. A row that repeats earlier ones is left out."""
    basis: list[list[float]] = []
    x = [0.0] * len(rows[0])
    for row, target in zip(rows, targets, strict=True):
        rest = row
        for unit in basis:
            if along := sum(map(mul, rest, unit)):
                rest = [a - along * b for a, b in zip(rest, unit, strict=True)]
        if (length := math.hypot(*rest)) > 1e-5 * math.hypot(*row) + 1e-9:
            basis.append([a / length for a in rest])
            step = (target - sum(map(mul, row, x))) / length
            x = [a + step * b for a, b in zip(x, basis[-1], strict=True)]
    return x
