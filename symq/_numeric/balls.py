"""A short cut for closed forms through Arb's ball arithmetic, with the extra `fast`.

It answers only where every condition certainly holds and the rounding is certain, so the answer is the one
that the general way gives. All else, errors and warnings too, is left to that.
"""

import operator
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from typing import Any

import mpmath
import sympy as sp

from .._algebra.fast import flint
from .._algebra.safe import Held
from . import libmp
from .context import COMPARISONS, LOCK

_GUARD, _SURE = 56, 24
_MAX_BITS = 200_000
_MAX_EXPONENT = 1 << 60
_METHODS = {sp.exp: "exp", sp.log: "log", sp.erfc: "erfc", sp.erf: "erf", sp.gamma: "gamma"}


class _Unsupported(Exception):
    pass


class Balls:
    """The body, the abbreviations in it and the relations that must hold, as one list of steps."""

    def __init__(self, body: sp.Basic, where: Mapping[sp.Symbol, sp.Basic], relations: Sequence[Any]) -> None:
        self._flint, self._where = flint(), where
        self._slots: dict[sp.Basic, int] = {}
        self._blank: list[Any] = []
        self._inputs: dict[str, int] = {}
        # A function, its one or two arguments, and its result, all but the first as slots.
        self._steps: list[tuple[Callable[..., Any], int, int | None, int]] = []
        self._result = self._slot(body)
        if any(relation.rel_op == "==" for relation in relations):
            raise _Unsupported
        self._tests = [(COMPARISONS[r.rel_op], self._slot(r.lhs), self._slot(r.rhs)) for r in relations]

    def _new(self, value: Any = None) -> int:
        self._blank.append(value)
        return len(self._blank) - 1

    def _step(self, function: Callable[..., Any], first: int, second: int | None = None) -> int:
        self._steps.append((function, first, second, slot := self._new()))
        return slot

    def _slot(self, e: Any) -> int:
        if e not in self._slots:
            self._slots[e] = self._compiled(e)
        return self._slots[e]

    def _compiled(self, e: Any) -> int:
        arb = self._flint.arb
        if isinstance(e, Held) or e in self._where:
            return self._slot(self._where[e] if e.is_Symbol else e.args[0])
        if e.is_Symbol:
            return self._inputs.get(e.name) or self._inputs.setdefault(e.name, self._new())
        if e.is_Integer:
            return self._new(arb(int(e)))
        if e.is_Rational:
            return self._step(operator.truediv, self._new(arb(int(e.p))), self._new(arb(int(e.q))))
        if e in (sp.pi, sp.E):
            constant = arb.pi if e is sp.pi else arb.const_e
            return self._step(lambda _: constant(), self._new())
        if e.is_Add or e.is_Mul:
            total, *others = map(self._slot, e.args)
            for other in others:
                total = self._step(operator.add if e.is_Add else operator.mul, total, other)
            return total
        if e.is_Pow:
            base = self._slot(e.base)
            if abs(e.exp) is sp.S.Half:
                return self._step(arb.sqrt if e.exp > 0 else arb.rsqrt, base)
            if e.exp == -1:
                return self._step(operator.truediv, self._slot(sp.S.One), base)
            if e.exp.is_Rational and e.exp.q in (2, 4):
                return self._step(
                    operator.pow, self._slot(sp.sqrt(e.base, evaluate=False)), self._slot(2 * e.exp)
                )
            return self._step(operator.pow, base, self._slot(e.exp))
        if e.func in _METHODS:
            return self._step(getattr(arb, _METHODS[e.func]), self._slot(e.args[0]))
        raise _Unsupported

    def value(self, given: Mapping[str, int | Fraction], goal: int, is_probability: bool) -> Any:
        """The `mpf` nearest the value among those of `goal` bits, or None."""
        if goal > _MAX_BITS or given.keys() != self._inputs.keys():
            return None
        arb, context, slots = self._flint.arb, self._flint.ctx, self._blank.copy()
        with LOCK:
            # The precision is one global setting, which the caller may be using too.
            callers, context.prec = context.prec, goal + _GUARD
            try:
                for name, x in given.items():
                    slots[self._inputs[name]] = arb(x) if type(x) is int else arb(x.numerator) / x.denominator
                for function, first, second, slot in self._steps:
                    slots[slot] = (
                        function(slots[first]) if second is None else function(slots[first], slots[second])
                    )
            finally:
                context.prec = callers
        # Arb takes an undefined number to the power 0 for 1, so each step is looked at.
        if not all(slots[step[3]].is_finite() for step in self._steps):
            return None
        ball = slots[self._result]
        for holds, left, right in self._tests:
            if not holds(slots[left], slots[right]):
                return None
        if ball.rel_accuracy_bits() < goal + _SURE + 4 or (is_probability and not 0 < ball < 1):
            return None
        mantissa, exponent = map(int, ball.mid().man_exp())
        extra = mantissa.bit_length() - goal
        if not mantissa or abs(exponent) > _MAX_EXPONENT:
            return None
        # Too near the middle of two neighbours to say which is the nearer.
        if extra > 0 and abs((abs(mantissa) & (1 << extra) - 1) - (1 << extra - 1)) << _SURE <= 1 << extra:
            return None
        return mpmath.mp.make_mpf(libmp.from_man_exp(mantissa, exponent, goal, "n"))


def balls(body: sp.Basic, where: Mapping[sp.Symbol, sp.Basic], relations: Sequence[Any]) -> Balls | None:
    try:
        return Balls(body, where, relations) if flint() else None
    except _Unsupported:
        return None
