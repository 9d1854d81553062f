"""One evaluation at one precision, for callers that need a sign and not digits."""

import math
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import sympy as sp

from . import interval as iv
from . import libmp
from .context import Context, Hopeless, Interval, Ledger
from .program import Program, Scope, Source

_LARGEST_EXPONENT = 100_000
_SAFE_BITS = 20  # an estimate has a sign only if it is this far from 0


class OverBudget(Hopeless):
    """The caller allowed no more work."""


class _Rationed(Ledger):
    budget = math.inf

    def __setattr__(self, name: str, value: Any) -> None:
        if name == "work" and value > self.budget:
            raise OverBudget("it takes too long to evaluate")
        super().__setattr__(name, value)


class Enclosure(NamedTuple):
    box: Interval
    estimated: bool
    exact: Fraction | None = None

    @property
    def sign(self) -> int | None:
        if self.exact is not None:
            return iv.sign(self.exact)
        return None if self.estimated and self.bits < _SAFE_BITS else iv.sign(self.box)

    @property
    def bits(self) -> int:
        """How many leading bits are known."""
        return iv.good_bits(self.box)

    @property
    def size(self) -> float:
        """About log₂ of the largest value in it."""
        return _log2(iv.magnitude(self.box))

    @property
    def spread(self) -> float:
        """About log₂ of its width."""
        return _log2(iv.width(self.box))

    @property
    def middle(self) -> Fraction | None:
        """None if it is too large or small to write out."""
        if self.exact is not None or self.sign == 0:
            return self.exact or Fraction(0)
        if not abs(self.size) < _LARGEST_EXPONENT:
            return None
        middle = iv.midpoint(Context(max(self.box[0][3], self.box[1][3]) + 2, Ledger()), self.box)
        return iv.as_fraction(middle) if abs(middle[2]) < 2 * _LARGEST_EXPONENT else None

    def __sub__(self, other: "Enclosure") -> "Enclosure":
        ctx = Context(max(end[3] for end in (*self.box, *other.box)) + 64, Ledger())
        if self.exact is not None and other.exact is not None:
            return Enclosure(iv.bounds(ctx, exact := self.exact - other.exact), False, exact)
        return Enclosure(
            iv.bounds(ctx, iv.subtract(ctx, self.box, other.box)), self.estimated or other.estimated
        )


def _log2(x: Any) -> float:
    if x == libmp.fzero or not x[1]:
        return -math.inf if x == libmp.fzero else math.inf
    return iv.exponent_of(x)


def enclose(
    program: Program, sources: Mapping[sp.Symbol, Source], prec: int, budget: int, proving: bool = False
) -> Enclosure:
    """Raises a Failure; OverBudget after `budget` multiplications. `proving` looks for exact zeros."""
    ledger = _Rationed(proving=proving)
    ledger.budget = budget
    ctx = Context(prec, ledger)
    value = program.run(ctx, Scope(sources))
    return Enclosure(iv.bounds(ctx, value), ledger.estimated, value if isinstance(value, Fraction) else None)
