"""The root of an increasing function, from values at points alone, so that it may hold an integral.

The method is Dekker's (1969): secant steps, guarded by bisection. A certain sign on each side ends it.
"""

from contextlib import suppress
from functools import lru_cache
from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols, substitute
from . import interval as iv
from .context import Context, Curve, Hopeless, Kernel, Real, Undecided, Undefined, private_mp
from .first_root import Root
from .implicit import bound
from .program import Program, Scope, upper_limit
from .weighted import WeightedTail

_ROUGH_BITS, _LIMIT_BITS = 40, 56  # for a sign on the way, and for that at the end of the range
# Upwards the search first doubles. Its later steps are by factors up to 2^(2^_MAX_REACH).
_GENTLE_STEPS, _MAX_REACH = 6, 9
_MAX_RETREATS = 5


class IncreasingRoot(Root):
    """The root of a function that rises from a negative value at 0, and is finite below `upper`."""

    is_positive = True

    def __new__(
        cls, function: sp.Expr, variable: sp.Symbol, guess: sp.Expr, upper: sp.Expr
    ) -> "IncreasingRoot":
        return super().__new__(cls, *bound(function, variable, positive=True), guess, upper)

    def kernel(self) -> Kernel:
        function, guess, upper = Program(*self.args[:2]), Program(self.args[2]), upper_limit(self.args[3])
        symbols, is_dear = sorted(free_symbols(self), key=str), self.has(WeightedTail)

        def value(ctx: Context, scope: Scope) -> Real:
            ctx.refuse_survey()
            # Several formulas of one table may share a root, and an integral makes it dear.
            known = _known(self, ctx.prec, *(scope.value(ctx, s) for s in symbols)) if is_dear else []
            if not known:
                spent = ctx.ledger.work
                root = _root(ctx, function.curve(ctx, scope), guess.run(ctx, scope), upper(ctx, scope))
                known[:], ctx.ledger.work = (root, ctx.ledger.work - spent, ctx.ledger.estimated), spent
            ctx.ledger.work += known[1]
            ctx.ledger.estimated |= known[2]
            return known[0]

        return value

    def _latex(self, printer: Any) -> str:
        return r"\min" + self._set(printer)

    def _sympystr(self, printer: Any) -> str:
        return f"FirstRoot({', '.join(map(printer._print, self.args[:2]))})"


@lru_cache(maxsize=64)
def _known(*key: Any) -> list[Any]:
    """Room for a root, the work that it took, and whether it is an estimate."""
    return []


class Quantile(Root):
    """The least positive point at which a tail, which starts above `chance`, is no longer above it."""

    is_positive = True

    def __new__(cls, tail: sp.Expr, variable: sp.Symbol, chance: sp.Expr, guess: sp.Expr) -> "Quantile":
        return super().__new__(cls, *bound(tail, variable, chance, positive=True), chance, guess)

    def as_root(self) -> sp.Expr:
        """In logarithms, where a tail is nearly straight."""
        tail, variable, chance, guess = self.args
        return IncreasingRoot(sp.log(chance / tail, evaluate=False), variable, guess, sp.oo)

    def kernel(self) -> Kernel:
        return Program(self.as_root()).run

    def _eval_derivative(self, symbol: sp.Symbol) -> sp.Expr:
        tail, variable, chance, _ = self.args
        return substitute((chance - tail).diff(symbol) / tail.diff(variable), {variable: self})

    def _latex(self, printer: Any) -> str:
        tail, variable, chance = map(printer._print, self.args[:3])
        return rf"\min\left\{{{variable} > 0 : {tail} \le {chance}\right\}}"

    def _sympystr(self, printer: Any) -> str:
        tail, variable, chance = map(printer._print, self.args[:3])
        return f"Least({variable}, {tail} <= {chance})"


class _Solver:
    def __init__(self, ctx: Context, f: Curve) -> None:
        self._ctx, self._f, self._mp = ctx, f, private_mp()

    def value(self, point: Any, prec: int) -> tuple[int | None, Any, Any]:
        """The sign, if it is certain; the value; its uncertainty."""
        ctx = Context(prec, self._ctx.ledger)
        box = iv.bounds(ctx, self._f.at(ctx, (point._mpf_, point._mpf_)))
        if not iv.is_finite(box):
            raise Undecided("its equation is too uncertain")
        return (
            iv.sign(box) or None,
            self._mp.make_mpf(iv.midpoint(ctx, box)),
            self._mp.make_mpf(iv.width(box)),
        )

    def _signed(self, point: Any) -> tuple[int | None, Any]:
        """Most steps need few digits."""
        with suppress(Undecided):
            sign, value, width = self.value(point, min(_ROUGH_BITS, self._ctx.prec))
            if sign and 1024 * width < abs(value):
                return sign, value
        return self.value(point, self._ctx.prec)[:2]

    def _towards(self, last: Any, point: Any) -> tuple[Any, int | None, Any]:
        """The point, or one nearer the last if an integral cannot be computed so far past the root."""
        for _ in range(_MAX_RETREATS):
            with suppress(Hopeless):
                return point, *self._signed(point)
            point = self._mp.sqrt(last * point)
        return point, *self._signed(point)

    def bracket(self, guess: Any, upper: Any) -> list[tuple[Any, Any]]:
        mp = self._mp
        start = guess if upper is None else min(guess, upper / 2)
        ends: dict[int | None, tuple[Any, Any]] = {}
        start, sign, value = self._towards(mp.ldexp(start, -24), start)
        ends[sign] = start, value
        for direction in (-1, 1):
            point = start
            for reach in [0] * _GENTLE_STEPS * (direction > 0) + list(range(_MAX_REACH + 1)):
                if direction in ends:
                    break
                last, point = point, mp.ldexp(point, direction << reach)
                if upper is not None and 2 * point > upper + last:
                    point = upper - mp.ldexp(upper - last, -1 << reach)
                    if upper - point < mp.ldexp(upper, -self._ctx.prec // 2):
                        raise Undecided("a root cannot be told from the end of its range")
                point, sign, value = self._towards(last, point)
                ends[sign] = point, value
        if not {-1, 1} <= ends.keys():
            raise (Undecided if None in ends else Hopeless)("the search for a root did not end")
        return [ends[-1], ends[1]]

    def refine(self, ends: list[tuple[Any, Any]]) -> Real:
        """Secant steps, with bisection wherever they are slow, and then a sign on each side."""
        mp, prec = self._mp, self._ctx.prec
        (low, earlier), (high, value) = ends
        size = -4 * earlier

        def tamed(value: Any) -> Any:
            """An exponential becomes nearly straight."""
            return size * mp.asinh(value / size)

        before, earlier, point, value = low, tamed(earlier), high, tamed(value)
        steps = [mp.inf, mp.inf]
        for _ in range(4 * prec):
            slope = (value - earlier) / (point - before)
            guess = point - value / slope if slope > 0 else high
            if not low < guess < high or 2 * abs(guess - point) > steps[-2] or high > 16 * low:
                guess = mp.sqrt(low * high)
            settled = abs(guess - point) * abs(guess - before) < mp.ldexp(guess**2, 8 - prec)
            if settled and (found := self._enclosed(guess, slope, low, high)):
                return found
            steps.append(abs(guess - point))
            near = steps[-1] < mp.ldexp(guess, -8)
            sign, new = self.value(guess, prec)[:2] if near else self._signed(guess)
            if sign is None or high - low < mp.ldexp(high, 4 - prec):
                return self._enclosed(guess, slope, low, high) or iv.bounds(
                    self._ctx, (low._mpf_, high._mpf_)
                )
            low, high = (guess, high) if sign < 0 else (low, guess)
            before, earlier, point, value = point, value, guess, tamed(new)
        raise Hopeless("the search for a root did not end")

    def _enclosed(self, root: Any, slope: Any, low: Any, high: Any) -> Real | None:
        mp, prec = self._mp, self._ctx.prec
        radius = mp.ldexp(root, 12 - prec)
        for _ in range(4):
            left, right = max(root - radius, low), min(root + radius, high)
            sign, _, width = self.value(left, prec) if left > low else (-1, 0, 0)
            if sign == -1:
                sign, _, width = self.value(right, prec) if right < high else (1, 0, 0)
                if sign == 1:
                    return iv.bounds(self._ctx, (left._mpf_, right._mpf_))
            if sign is not None:
                return None
            radius = max(4 * radius, 2 * width / abs(slope)) if slope else 256 * radius
        return None


def _root(ctx: Context, f: Curve, guess: Real, upper: Real | None) -> Real:
    """The function is negative just above 0, and may be infinite from `upper` on."""
    mp, solver = private_mp(), _Solver(ctx, f)
    with mp.workprec(ctx.prec):
        start = mp.make_mpf(iv.bounds(ctx, guess)[0])
        end: Any = None if upper is None else mp.make_mpf(iv.bounds(ctx, upper)[0])
        if not start > 0 or (upper is not None and not end > 0):
            raise Undecided("its range cannot be told from a point")
        if upper is not None:
            # Only a finite value at the limit can show that there is no root.
            sign = None
            with suppress(Hopeless, Undecided, Undefined):
                sign = iv.sign(f.at(Context(_LIMIT_BITS, ctx.ledger), upper))
            if sign == -1:
                raise Undefined("the equation has no root in its range")
        return solver.refine(solver.bracket(start, end))
