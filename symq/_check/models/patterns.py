"""Matches the arguments of a call against the pattern of a rule or a law."""

from functools import lru_cache

from ..deciding import glance
from ..deciding.glance import Frame, compiled, slot
from .cast import Pattern


def matched(frame: Frame, pattern: Pattern, arguments: tuple[float, ...]) -> Frame | None:
    """Values of its indices at which the pattern has those arguments."""
    written, conditions = _matcher(pattern)
    if len(arguments) != len(written):
        return None
    at = frame | {index: 0.0 for _, indices in written for index in indices}
    for (value, indices), x in zip(written, arguments, strict=True):
        for index in indices:
            at[index] += x - value(at)
    is_same = all(abs(value(at) - x) < 1e-9 for (value, _), x in zip(written, arguments, strict=True))
    return at if is_same and all(condition(at) for condition in conditions) else None


@lru_cache(maxsize=256)
def _matcher(pattern: Pattern) -> tuple[list[tuple[glance.Function, list[int]]], list[glance.Function]]:
    """Its arguments, each with the slots of its indices, and its range."""
    arguments = [
        (compiled(e), [slot(s) for s in e.free_symbols & {*pattern.indices}]) for e in pattern.arguments
    ]
    return arguments, [*map(compiled, pattern.range)]
