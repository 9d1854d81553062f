"""Moves the parameters of a model as little as it can, until the equations of the text hold in it."""

import math
from collections.abc import Sequence
from operator import mul
from typing import NamedTuple

import sympy as sp

from ..deciding import glance
from .parameters import SYMBOL, TABLE, Parameter
from .world import World

Equation = tuple[sp.Expr, sp.Expr]

_ROUNDS, _FRESH = 60, 8  # steps, and those of them that find the slopes anew
_STRIDE = 2  # the longest, in the logarithm of a parameter
_SOLVED = 1e-13  # relative to the sides
_NUDGE = 1e-6
_MAX_PARAMETERS = 80
_DEGENERATE = 1e-4  # a parameter that shrinks so far has made the equations hold by vanishing


class _Gap(NamedTuple):
    value: float
    size: float  # of the sides
    touched: set[Parameter]  # what it hangs on


def solve(world: World, equations: Sequence[Equation]) -> bool:
    """First by the symbols and tables alone, which is quick, and last with symbols of either sign."""
    if (gaps := _gaps(world, equations)) is None:
        return False
    if all(abs(gap) <= _SOLVED * size for gap, size, _ in gaps):
        return True
    start = dict(world.parameters)
    touched = set().union(*(found for _, _, found in gaps))
    plain = {key for key in touched if key[0] in (SYMBOL, TABLE)}
    is_met_by_plain = all(found & plain or abs(gap) <= _SOLVED * size for gap, size, found in gaps)
    attempts = (
        ([(plain, False)] if is_met_by_plain else [])
        + ([(touched, False)] if touched != plain else [])
        + ([(plain if is_met_by_plain else touched, True)] if plain else [])
    )
    for keys, any_sign in attempts:
        if len(keys) <= _MAX_PARAMETERS and _newton(world, equations, sorted(keys, key=str), any_sign):
            return all(
                _DEGENERATE < abs(world.parameters[k] / start[k]) < 1 / _DEGENERATE
                or k in world.signed
                or _is_set(k, gaps)
                for k in keys
            )
        world.change({key: start[key] for key in keys})
    return False


def _is_set(key: Parameter, gaps: list[_Gap]) -> bool:
    """Whether some equation is about it alone, as h_0 = 0 is."""
    return key[0] == TABLE or any(found == {key} for _, _, found in gaps)


def _gap(world: World, equation: Equation) -> _Gap | None:
    world.touched = set()
    left, right = (glance.value(side, world.point) for side in equation)
    if left is None or right is None:
        return None
    return _Gap(left - right, max(abs(left), abs(right), 1.0), world.touched)


def _gaps(world: World, equations: Sequence[Equation]) -> list[_Gap] | None:
    found = [_gap(world, equation) for equation in equations]
    return None if None in found else [entry for entry in found if entry]


def _newton(world: World, equations: Sequence[Equation], keys: list[Parameter], any_sign: bool) -> bool:
    """The Gauss–Newton method with the shortest step, and with Broyden's update while that does well.

    A positive parameter moves by factors.
    """
    is_free = {key: key in world.signed or (any_sign and key[0] in (SYMBOL, TABLE)) for key in keys}

    def moved(key: Parameter, step: float) -> float:
        return world.parameters[key] + step if is_free[key] else world.parameters[key] * math.exp(step)

    def slopes(gaps: list[_Gap]) -> list[list[float]]:
        rows = [[0.0] * len(keys) for _ in gaps]
        for column, key in enumerate(keys):
            old = world.parameters[key]
            world.change({key: moved(key, _NUDGE)})
            for row, equation, gap in zip(rows, equations, gaps, strict=True):
                if key in gap.touched and (found := _gap(world, equation)):
                    row[column] = (found.value - gap.value) / _NUDGE
            world.change({key: old})
        return rows

    rows: list[list[float]] = []
    steps: list[float] = []
    before: list[_Gap] = []
    fresh, previous = 0, math.inf
    for _ in range(_ROUNDS):
        if (gaps := _gaps(world, equations)) is None:
            return False
        error = max(abs(gap.value) / gap.size for gap in gaps)
        if error <= _SOLVED or not keys:
            return error <= _SOLVED
        if rows and error < previous / 2:
            length = sum(map(mul, steps, steps))
            for row, new, old in zip(rows, gaps, before, strict=True):
                miss = (new.value - old.value - sum(map(mul, row, steps))) / length
                row[:] = [slope + miss * step for slope, step in zip(row, steps, strict=True)]
        elif (fresh := fresh + 1) > _FRESH:
            return error <= 100 * _SOLVED
        else:
            rows = slopes(gaps)
        steps, before, previous = _shortest(rows, [-gap.value for gap in gaps]), gaps, error
        longest = max(
            (abs(step) for key, step in zip(keys, steps, strict=True) if not is_free[key]), default=0
        )
        if not any(steps):
            return error <= 100 * _SOLVED
        steps = [step / max(1, longest / _STRIDE) for step in steps]
        world.change({key: moved(key, step) for key, step in zip(keys, steps, strict=True)})
    return False


def _shortest(rows: list[list[float]], targets: list[float]) -> list[float]:
    """The shortest x with rows · x = targets, by Gram–Schmidt. A row that adds nothing is left out."""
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
