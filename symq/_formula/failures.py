"""Turns the kernels' failures into the errors that users see."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import sympy as sp

from .._errors import InputError, PrecisionError, SymqError, shorten
from .._numeric import LOCK, Failure, Undefined
from .._tex import Plain


def show(e: sp.Basic) -> str:
    return shorten(Plain().doprint(e))


def explain(failure: Failure, subject: str, remedy: str = "") -> SymqError:
    node = failure.node
    is_quoted = node is not None and getattr(node, "is_quoted", True)
    cause = f"in {show(node)}, {failure}" if is_quoted and node is not None else str(failure)
    if isinstance(failure, Undefined):
        return InputError(f"{subject} is undefined: {cause}" + (f"; {remedy}" if remedy else ""))
    return PrecisionError(
        f"only {failure.reached} digits of {subject} were reached: {cause}", failure.reached
    )


@contextmanager
def guarded() -> Iterator[None]:
    """Around all work in SymPy and mpmath, which share global state and recurse over trees."""
    with LOCK:
        # SymPy sorts by the text of a number, which Python refuses past 4,300 digits.
        longest = sys.get_int_max_str_digits()
        sys.set_int_max_str_digits(0)
        try:
            yield
        except RecursionError:
            raise InputError(
                "the expression is nested too deeply; expand it, or build it in pieces"
            ) from None
        finally:
            sys.set_int_max_str_digits(longest)
