"""A formula as a function of keyword values."""

import sys
from collections.abc import Mapping
from fractions import Fraction
from typing import Any

from .._errors import InputError, SymqError
from .._numeric import LOCK, goal_for
from .compiled import Compiled, source_of
from .failures import show
from .parts import Parts
from .values import listing
from .verbatim import verbatim

_LISTS = (list, tuple, range)


class Evaluator:
    """What `Formula.evaluator` returns: call it with keyword values to get an `mpmath.mpf`.

    Lists of equal length give a list. NumPy arrays are broadcast together, and give an array of `mpf`.
    It can be pickled and shared between threads.
    """

    __slots__ = ("_compiled", "_digits", "_goal")

    def __init__(self, _compiled: Compiled, _digits: int) -> None:
        self._compiled, self._digits = _compiled, _compiled.checked_digits(_digits)
        self._goal = goal_for(self._digits)

    def __call__(self, /, **values: Any) -> Any:
        compiled = self._compiled
        if (quick := compiled.quick) and (numbers := _rationals(values)) is not None:
            value = quick.value(numbers, self._goal, compiled.parts.probability)
            if value is not None:
                return value
        # An array can only come from a caller who has imported NumPy.
        if (numpy := sys.modules.get("numpy")) and any(isinstance(v, numpy.ndarray) for v in values.values()):
            return self._over_arrays(numpy, values)
        if lists := {name: value for name, value in values.items() if isinstance(value, _LISTS)}:
            if len({*map(len, lists.values())}) > 1:
                raise InputError(
                    f"the lists for {listing(lists)} differ in length; for a grid, use symq.table"
                )
            return [
                self(**values | dict(zip(lists, row, strict=True)))
                for row in zip(*lists.values(), strict=True)
            ]
        return compiled.result(values, self._digits).value

    def _over_arrays(self, numpy: Any, values: Mapping[str, Any]) -> Any:
        # An array keeps its type, since a float32 shows other digits than the float that it converts to.
        arrays = {k: v if isinstance(v, numpy.ndarray) else numpy.array(v, object) for k, v in values.items()}
        try:
            columns = numpy.broadcast_arrays(*arrays.values())
        except ValueError:
            shapes = ", ".join(f"{name} has {array.shape}" for name, array in arrays.items() if array.shape)
            raise InputError(f"the shapes do not fit together: {shapes}; give them one shape") from None
        result = numpy.empty(columns[0].shape, object)
        for index in numpy.ndindex(result.shape):
            result[index] = self(
                **{name: column[index] for name, column in zip(arrays, columns, strict=True)}
            )
        return result[()]

    def __reduce__(self) -> tuple[Any, ...]:
        return verbatim(_rebuild, self._compiled.parts, self._digits)

    def __repr__(self) -> str:
        names = listing({s.name for s in self._compiled.needed})
        return f"<evaluator of {show(self._compiled.parts.lhs)} to {self._digits} digits, in ({names})>"


def _rebuild(parts: Parts, digits: int) -> Evaluator:
    return Evaluator(Compiled(parts), digits)


def _rationals(values: Mapping[str, Any]) -> dict[str, Any] | None:
    """The values, if each is plainly a rational number. Complaints are left to the general way."""
    found = {}
    for name, value in values.items():
        if type(value) is not int and type(value) is not Fraction:
            try:
                with LOCK:
                    value = source_of(name, value)
            except (SymqError, RecursionError):
                return None
            if type(value) is not Fraction:
                return None
        found[name] = value
    return found
