"""The state of one attempt at one precision, and the ways in which an attempt can fail."""

import os
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache
from operator import eq, ge, gt, le, lt, ne
from typing import Any, Protocol, TypeAlias

import mpmath
import sympy as sp

Raw: TypeAlias = Any  # mpmath's (sign, mantissa, exponent, bit count)
Interval: TypeAlias = tuple[Raw, Raw]
Real: TypeAlias = Fraction | Interval
Traced: TypeAlias = dict[tuple[sp.Basic, int], Real]  # by node and turn, as an inner sum has many turns

COMPARISONS = {"<": lt, "<=": le, ">": gt, ">=": ge, "==": eq, "!=": ne}

# mpmath's caches are unguarded, and SymPy borrows the global precision whenever it compares numbers.
LOCK = threading.RLock()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=LOCK.acquire, after_in_parent=LOCK.release, after_in_child=LOCK.release)


@cache
def private_mp() -> Any:
    """An mpmath context that is not the caller's. Hold LOCK while using it."""
    return mpmath.mp.clone()


class Failure(Exception):
    """`node` is the innermost subexpression at fault."""

    node: sp.Basic | None = None
    reached = 0


class Undefined(Failure):
    """The expression certainly has no real value."""


class Undecided(Failure):
    """A sign is unknown at this precision; more may settle it."""


class Hopeless(Failure):
    """No precision would help."""


@dataclass
class Ledger:
    """What all the attempts at one evaluation share."""

    work: int = 0  # in multiplications
    special_calls: int = 0
    estimated: bool = False
    overflow: bool = False
    proving: bool = False
    proofs: dict[sp.Basic, bool] = field(default_factory=dict)


@dataclass(slots=True)
class Context:
    prec: int
    ledger: Ledger
    # A survey bounds a function over a whole range. Meeting a kink, jump, pole or the edge of
    # the domain then sets `rough`, where a point evaluation would be undecided.
    survey: bool = False
    rough: bool = False
    clipped: bool = False  # part of the range may lie outside a function's domain
    seen: dict[sp.Basic, list[Real]] | None = None  # while tracing, the values that each node has taken

    def doubt(self, question: str) -> None:
        if not self.survey:
            raise Undecided(question)
        self.rough = True

    def refuse_survey(self) -> None:
        """For a kernel that has values at points only."""
        if self.survey:
            raise Hopeless("an integral cannot depend on the variable of a root or of another integral")


class Curve(Protocol):
    """An expression as a function of one bound variable."""

    def at(self, ctx: Context, x: Real) -> Real: ...

    def near(self, ctx: Context, x: Raw) -> tuple[Raw, Raw]:
        """A value at a point and a bound on its error, which may be infinite. It is quicker than `at`."""

    def trace(self, ctx: Context, x: Real) -> tuple[Real, Traced, Traced]:
        """The value, then those of the nonlinear functions and of the products inside."""


Kernel: TypeAlias = Callable[..., Real]
