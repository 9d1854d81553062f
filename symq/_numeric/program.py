"""Compiles an expression to a flat list of kernel calls.

No source code is generated, so no name is ever executed and a long sum needs no recursion.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from fractions import Fraction
from functools import singledispatch
from typing import Any, NamedTuple, TypeAlias

import sympy as sp

from .._algebra.fast import flint
from .._algebra.safe import apply, free_symbols, substitute
from .._cache import cached_property
from .._errors import InputError, shorten
from . import ball_curves, libmp, zero
from . import interval as iv
from .ball_curves import BallCurve
from .context import Context, Failure, Kernel, Ledger, Raw, Real, Traced, Undefined
from .kernels import CONSTANTS, KERNELS
from .rewrites import rewrite

# A symbol's value: known, or computed by another program when it is first needed.
Source: TypeAlias = "Real | Program"

_MAX_PROOFS = 50
_TRANSPARENT = (sp.Piecewise, sp.Sum, sp.Product)  # a trace follows into these
_CALL_COST = 20  # what a search, sum or quadrature spends around each value


class Scope:
    """The values of the symbols, each at whatever precision is asked for."""

    def __init__(self, sources: Mapping[sp.Symbol, Source], parent: "Scope | None" = None) -> None:
        self._sources, self._parent = sources, parent
        self._known: dict[tuple[sp.Symbol, int, bool], Real] = {}

    def value(self, ctx: Context, symbol: sp.Symbol) -> Real:
        if symbol not in self._sources and self._parent:
            return self._parent.value(ctx, symbol)
        source = self._sources[symbol]
        if not isinstance(source, Program):
            return source
        key = symbol, ctx.prec, ctx.ledger.proving
        if key not in self._known:
            self._known[key] = source.run(Context(ctx.prec, ctx.ledger), self)
        return self._known[key]

    def exact(self, ctx: Context, symbol: sp.Symbol) -> sp.Expr:
        """The symbol's value as an expression, or the symbol where none is at hand."""
        if symbol not in self._sources and self._parent:
            return self._parent.exact(ctx, symbol)
        source = self._sources[symbol]
        if isinstance(source, Fraction):
            return sp.Rational(source.numerator, source.denominator)
        if isinstance(source, Program) and zero.is_small(source.expr):
            return substitute(source.expr, {s: self.exact(ctx, s) for s in free_symbols(source.expr)})
        return sp.Dummy(symbol.name, dummy_index=abs(hash(symbol)), real=True)

    def proves_zero(self, ctx: Context, node: sp.Expr) -> bool:
        if not zero.is_small(node):
            return False
        symbols = free_symbols(node)
        signs = {s: iv.sign(self.value(ctx, s)) for s in symbols}
        # First as an identity in the symbols, since the size of their values then does not matter.
        signed = {
            s: sp.Dummy(s.name, dummy_index=abs(hash(s)), positive=True) * sign
            for s, sign in signs.items()
            if sign is not None
        }
        proofs = ctx.ledger.proofs
        for values in (signed, {s: self.exact(ctx, s) for s in symbols}):
            claim = substitute(node, values)
            if claim != 0 and claim not in proofs and sum(not p for p in proofs.values()) < _MAX_PROOFS:
                proofs[claim] = zero.is_zero(claim)
            if claim == 0 or proofs.get(claim):
                return True
        return False


@singledispatch
def construct(e: Any) -> Kernel | None:
    """A kernel of the context and the scope, for a node that controls the evaluation of its arguments.

    `constructs` registers those of SymPy, and an implicit node gives its own.
    """
    return None


def _operation(e: sp.Basic) -> tuple[Kernel, int] | None:
    """A kernel of the context and the values of the arguments, with its cost."""
    return KERNELS.get(e.func) or getattr(e, "operation", None)


class _Step(NamedTuple):
    slot: int
    node: sp.Basic
    kernel: Kernel
    args: tuple[int, ...] | None  # None: the kernel takes the scope


class Program:
    """With a `variable`, the steps that do not depend on it run once for all of its values."""

    def __init__(self, expr: sp.Basic, variable: sp.Symbol | None = None) -> None:
        self.expr, self.variable = expr, variable
        self._blank: list[Real] = [iv.ZERO]  # slot 0 is the variable
        self._slots: dict[sp.Basic, int] = {} if variable is None else {variable: 0}
        self._varying = {0}
        self._steps: tuple[list[_Step], list[_Step]] = ([], [])  # fixed, varying
        self._costs = [0, 0]
        self._result = self._compile(expr)

    def _compile(self, e: sp.Basic) -> int:
        if e not in self._slots:
            self._slots[e] = self._emit(e)
        return self._slots[e]

    def _emit(self, e: sp.Basic) -> int:
        if isinstance(e, sp.Rational):
            self._blank.append(Fraction(int(e.p), int(e.q)))
            return len(self._blank) - 1
        if isinstance(e, sp.Symbol):
            return self._step(e, lambda ctx, scope: scope.value(ctx, e), None, False, 0)
        if e in CONSTANTS:
            return self._step(e, CONSTANTS[e], (), False, 1)
        if operation := _operation(e):
            kernel, cost = operation
            args = tuple([self._compile(arg) for arg in e.args])
            return self._step(e, kernel, args, not self._varying.isdisjoint(args), cost + len(args))
        if own := construct(e):
            return self._step(e, own, None, self.variable in e.free_symbols, 1)
        if (simpler := rewrite(e)) is not None:
            # The arguments are still evaluated, since the rewrite may have lost their domain.
            for arg in e.args if isinstance(e, sp.Function) else ():
                self._compile(arg)
            inner = self._compile(simpler)
            # A step of its own lets a zero be proved from the expression as it was written.
            return self._step(e, lambda ctx, x: x, (inner,), inner in self._varying, 0)
        if e is sp.I or e.is_infinite or e is sp.nan:
            return self._step(e, _not_real, (), False, 0)
        raise InputError(
            f"symq cannot evaluate {shorten(e.func.__name__)}; write it in the functions listed in "
            "docs/numbers.md, or call .doit() first"
        )

    def _step(
        self, e: sp.Basic, kernel: Kernel, args: tuple[int, ...] | None, varies: bool, cost: int
    ) -> int:
        slot = len(self._blank)
        self._blank.append(iv.ZERO)
        self._steps[varies].append(_Step(slot, e, kernel, args))
        self._costs[varies] += cost
        if varies:
            self._varying.add(slot)
        return slot

    def _execute(self, ctx: Context, scope: Scope, slots: list[Real], varying: bool) -> list[Real]:
        ctx.ledger.work += self._costs[varying]
        proving = ctx.ledger.proving and not ctx.survey
        seen = ctx.seen
        for slot, node, kernel, args in self._steps[varying]:
            try:
                if args is None:
                    ctx.seen = seen if seen is not None and isinstance(node, _TRANSPARENT) else None
                    value = kernel(ctx, scope)
                else:
                    value = kernel(ctx, *[slots[i] for i in args])
            except Failure as failure:
                failure.node = node if failure.node is None else failure.node
                raise
            finally:
                ctx.seen = seen
            if proving and isinstance(node, sp.Expr) and iv.sign(value) is None:
                value = iv.ZERO if scope.proves_zero(ctx, self._unbranched(ctx, slots, node)) else value
            slots[slot] = value
        if seen is not None:
            for slot, node in self._watched[varying]:
                seen.setdefault(node, []).append(slots[slot])
        return slots

    @cached_property
    def _watched(self) -> list[list[tuple[int, sp.Basic]]]:
        """Sums and low powers cannot hide a narrow feature; each other step may."""
        return [
            [
                (slot, e)
                for slot, e, *_ in steps
                if isinstance(e, sp.Expr)
                and not (e.is_Atom or e.is_Add or (isinstance(e, sp.Pow) and e.exp in range(2, 9)))
            ]
            for steps in self._steps
        ]

    @cached_property
    def _special(self) -> int:
        return sum(step.node.func is sp.uppergamma for step in self._steps[True])

    @cached_property
    def _in_balls(self) -> list[ball_curves.Step] | None:
        """The steps that vary, if Arb is installed and knows them all."""
        steps = []
        for slot, node, _, args in self._steps[True] if flint() else ():
            function = ball_curves.function_for(node) if _operation(node) else lambda x: x
            if args is None or function is None:
                return None
            steps.append((slot, function, args))
        return steps if self._result in self._varying and steps else None

    def _unbranched(self, ctx: Context, slots: list[Real], e: Any) -> Any:
        """e with each Abs, Min and Max replaced by the branch that the enclosures have chosen."""
        # Only a kernel's arguments are sure to have their values by now.
        if not _operation(e) or not zero.is_small(e) or not e.has(sp.Abs, sp.Min, sp.Max):
            return e
        args = [self._unbranched(ctx, slots, arg) for arg in e.args]
        if isinstance(e, sp.Abs | sp.Min | sp.Max):
            values = [slots[self._slots[arg]] for arg in e.args]
            if isinstance(e, sp.Abs):
                args, values = [args[0], -args[0]], [values[0], iv.negate(values[0])]
            side = -1 if isinstance(e, sp.Min) else 1
            for k, value in enumerate(values):
                if all(iv.sign(iv.subtract(ctx, value, x)) == side for x in values[:k] + values[k + 1 :]):
                    return args[k]
            return e
        return apply(e.func, args)

    def run(self, ctx: Context, scope: Scope) -> Real:
        return self._execute(ctx, scope, self._blank.copy(), False)[self._result]

    def unbranched(self, ctx: Context, scope: Scope) -> sp.Expr:
        return self._unbranched(ctx, self._execute(ctx, scope, self._blank.copy(), False), self.expr)

    def curve(self, ctx: Context, scope: Scope) -> "_Curve":
        return _Curve(self, ctx, scope)


def _not_real(ctx: Context) -> Real:
    raise Undefined("it is not a finite real number")


class _Curve:
    def __init__(self, program: Program, outer: Context, scope: Scope) -> None:
        self._program, self._outer, self._scope = program, outer, scope
        self._balls: dict[int, BallCurve] = {}
        self._fixed = {outer.prec: program._execute(outer, scope, program._blank.copy(), False)}

    def _constants(self, ctx: Context) -> list[Real]:
        program = self._program
        if ctx.prec not in self._fixed:
            outer = replace(self._outer, prec=ctx.prec, seen=None)
            self._fixed[ctx.prec] = program._execute(outer, self._scope, program._blank.copy(), False)
        return self._fixed[ctx.prec]

    def _slots(self, ctx: Context, x: Real) -> list[Real]:
        program = self._program
        assert program.variable is not None
        ctx.ledger.work += _CALL_COST
        scope = Scope({program.variable: x}, self._scope)
        return program._execute(ctx, scope, [x, *self._constants(ctx)[1:]], True)

    def in_balls(self, ctx: Context) -> BallCurve | None:
        if ctx.prec not in self._balls and (steps := self._program._in_balls):
            self._balls[ctx.prec] = BallCurve(steps, self._constants(ctx), self._program._result, ctx.prec)
        return self._balls.get(ctx.prec)

    def _short_cut(self, ctx: Context) -> BallCurve | None:
        return None if ctx.survey or ctx.ledger.proving or ctx.seen is not None else self.in_balls(ctx)

    def _charge(self, ledger: Ledger) -> None:
        """The accounts are kept as without Arb, so that the limits are the same."""
        program = self._program
        ledger.work += _CALL_COST + program._costs[True]
        if program._special:
            ledger.special_calls += program._special
            ledger.estimated = True

    def at(self, ctx: Context, x: Real) -> Real:
        if isinstance(x, tuple) and (balls := self._short_cut(ctx)) and (value := balls.at(x)):
            self._charge(ctx.ledger)
            return value
        return self._slots(ctx, x)[self._program._result]

    def near(self, ctx: Context, x: Raw) -> tuple[Raw, Raw]:
        if (balls := self._short_cut(ctx)) and (found := balls.near(x, x)):
            self._charge(ctx.ledger)
            # No finer than an interval would be, so that the callers choose as they do without Arb.
            middle, error = found
            return middle, libmp.mpf_shift(libmp.fone, max(error, middle[2] + middle[3] - ctx.prec))
        box = iv.bounds(ctx, self._slots(ctx, (x, x))[self._program._result])
        return box[0], iv.width(box) if iv.is_finite(box) else libmp.finf

    def trace(self, ctx: Context, x: Real) -> tuple[Real, Traced, Traced]:
        outer, ctx.seen = ctx.seen, (seen := dict[sp.Basic, list[Real]]())
        try:
            value = self.at(ctx, x)
        finally:
            ctx.seen = outer
        found: tuple[Traced, Traced] = {}, {}
        for node, values in seen.items():
            for turn, each in enumerate(values):
                found[node.is_Mul][node, turn] = each
        return value, *found


def upper_limit(limit: sp.Expr) -> Callable[[Context, Scope], Real | None]:
    """Its value, where None stands for ∞."""
    return (lambda ctx, scope: None) if limit is sp.oo else Program(limit).run
