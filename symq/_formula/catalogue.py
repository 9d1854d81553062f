"""Marks a function as an entry of the catalogue, and checks the arguments that entries share."""

import functools
import inspect
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, ParamSpec, TypeVar

from .._errors import InputError, LimitError, shorten, unknown
from .failures import guarded

_P = ParamSpec("_P")
_R = TypeVar("_R")

# The number of terms grows like the number of partitions of the order.
MAX_SYMBOLIC_ORDER = 50
MAX_NUMERIC_ORDER = 1_000
MAX_TERMS = 1_000_000


def catalogued(function: Callable[_P, _R]) -> Callable[_P, _R]:
    """A module's `__all__` lists its entries. This gives each the common locking and complaints."""
    signature = inspect.signature(function)

    @functools.wraps(function)
    def entry(*args: _P.args, **kwargs: _P.kwargs) -> _R:
        check_arguments(function.__name__, signature, args, kwargs)
        with guarded():
            return function(*args, **kwargs)

    return entry


def check_arguments(
    name: str, signature: inspect.Signature, args: Sequence[Any], kwargs: Mapping[str, Any]
) -> None:
    parameters = signature.parameters
    for key in kwargs:
        if key not in parameters:
            raise unknown(f"argument of {name}", key, parameters, f"it takes {', '.join(parameters)}")
    try:
        given = signature.bind_partial(*args, **kwargs).arguments
    except TypeError as error:
        raise InputError(f"{name}({', '.join(parameters)}): {error}") from None
    if missing := [key for key, p in parameters.items() if p.default is p.empty and key not in given]:
        raise InputError(f"{name} still needs {', '.join(missing)}; give each as in {missing[0]}=...")
    for key, value in given.items():
        if parameters[key].annotation is bool and value not in (True, False):
            raise InputError(f"{key} must be True or False")


def whole_number(name: str, value: Any, least: int, most: int = MAX_NUMERIC_ORDER) -> int:
    if isinstance(value, bool) or not isinstance(value, numbers.Integral) or int(value) < least:
        shown = "" if isinstance(value, numbers.Integral) else f", not {shorten(repr(value))}"
        raise InputError(f"{name} must be a whole number, at least {least}{shown}")
    if int(value) > most:
        raise LimitError(f"{name} is past the limit of {most}; ask for less")
    return int(value)


def symbolic_order(name: str, value: int) -> None:
    if value > MAX_SYMBOLIC_ORDER:
        raise LimitError(
            f"{name} is past the limit of {MAX_SYMBOLIC_ORDER} for symbolic results; "
            f"a law with rational moments goes to {MAX_NUMERIC_ORDER}"
        )


def symbolic_size(weights: Iterable[int], unknowns: int) -> None:
    """Refuses a result that has, for each weight, every monomial of that weight in x_1 … x_unknowns."""
    counts = [1] + [0] * max(weights := list(weights), default=0)
    for part in range(1, unknowns + 1):
        for total in range(part, len(counts)):
            counts[total] += counts[total - part]
    if sum(counts[weight] for weight in weights) > MAX_TERMS:
        raise LimitError(
            f"the result would be past the limit of {MAX_TERMS} terms; lower the order, or give a law"
        )
