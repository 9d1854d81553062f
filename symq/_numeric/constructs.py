"""Compiles the nodes of SymPy that control their own evaluation: branches, sums and integrals."""

from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.relational import Relational
from sympy.logic.boolalg import BooleanAtom

from .._algebra.safe import unnest
from .._errors import InputError
from . import interval as iv
from . import libmp, quadrature, sums
from .context import COMPARISONS, Context, Kernel, Real, Undecided, Undefined
from .program import Program, Scope, construct

_EITHER = libmp.fzero, libmp.fone  # truth is 0 or 1, and this when undecided


@construct.register(sp.floor)
def _floor(e: sp.floor) -> Kernel:
    if isinstance(choice := e.args[0], sp.Min | sp.Max):
        # Then a tie between the branches needs no proof.
        return Program(
            choice.func(*(sp.floor(arg, evaluate=False) for arg in choice.args), evaluate=False)
        ).run
    argument = Program(e.args[0])

    def kernel(ctx: Context, scope: Scope) -> Real:
        x = argument.run(ctx, scope)
        result = iv.floor(ctx, x)
        # So near a whole number it is probably that, and all that depends on it waits for the proof.
        is_tie = isinstance(x, tuple) and iv.is_finite(x) and iv.exponent_of(iv.width(x)) < -ctx.prec // 2
        if isinstance(result, tuple) and (ctx.ledger.proving or is_tie) and not ctx.survey:
            step = iv.floor(ctx, (result[1], result[1]))
            if isinstance(step, tuple):
                return result
            if scope.proves_zero(ctx, argument.unbranched(ctx, scope) - step.numerator):
                return step
        return result

    return kernel


@construct.register(Relational)
def _relation(e: Any) -> Kernel:
    difference = Program(e.lhs - e.rhs)
    holds = COMPARISONS[e.rel_op]

    def kernel(ctx: Context, scope: Scope) -> Real:
        low, high = map(libmp.mpf_sign, iv.bounds(ctx, difference.run(ctx, scope)))
        answers = {holds(sign, 0) for sign in range(low, high + 1)}
        return _EITHER if len(answers) > 1 else iv.ONE if answers.pop() else iv.ZERO

    return kernel


@construct.register(sp.And)
@construct.register(sp.Or)
@construct.register(sp.Not)
@construct.register(BooleanAtom)
def _logic(e: Any) -> Kernel:
    parts = [Program(arg) for arg in e.args]

    def kernel(ctx: Context, scope: Scope) -> Real:
        truths = [part.run(ctx, scope) for part in parts]
        if isinstance(e, sp.Not):
            return iv.subtract(ctx, iv.ONE, truths[0])
        decisive = iv.ZERO if e is sp.false or isinstance(e, sp.And) else iv.ONE
        return decisive if decisive in truths or not truths else _EITHER if _EITHER in truths else truths[0]

    return kernel


@construct.register(sp.Piecewise)
def _piecewise(e: sp.Piecewise) -> Kernel:
    branches = [(Program(pair.args[0]), Program(pair.args[1])) for pair in e.args]

    def kernel(ctx: Context, scope: Scope) -> Real:
        possible: list[Program] = []
        for value, condition in branches:
            truth = condition.run(ctx, scope)
            if truth == iv.ZERO:
                continue
            if truth == iv.ONE and not possible:
                return value.run(ctx, scope)
            ctx.doubt("its condition cannot be decided")
            possible.append(value)
            if truth == iv.ONE:
                break
        if not possible:
            raise Undefined("none of its cases applies")
        try:
            return iv.hull(ctx, *(value.run(ctx, scope) for value in possible))
        except Undefined:
            raise Undecided("its condition cannot be decided") from None

    return kernel


def _limits(e: Any) -> tuple[sp.Expr, sp.Symbol, Program | None, Program | None]:
    """The body, its variable and the two limits; None is an infinite one."""
    body, limits = unnest(e)
    if len(limits) != 3 or limits[1] is sp.oo or limits[2] is -sp.oo:
        raise InputError(f"{e.func.__name__} needs a lower and then an upper limit, as in (k, 0, n)")
    variable, lower, upper = limits
    return (
        body,
        variable,
        None if lower is -sp.oo else Program(lower),
        None if upper is sp.oo else Program(upper),
    )


@construct.register(sp.Sum)
@construct.register(sp.Product)
def _sum(e: sp.Sum | sp.Product) -> Kernel:
    body, index, lower, upper = _limits(e)
    combine, empty = (iv.add, iv.ZERO) if isinstance(e, sp.Sum) else (iv.multiply, iv.ONE)
    if lower is None or (upper is None and isinstance(e, sp.Product)):
        raise InputError("a sum needs a finite lower limit, and a product two finite limits")
    if upper is None:
        return _series(body, index, lower)
    term = Program(body, index)

    def kernel(ctx: Context, scope: Scope) -> Real:
        first, last = (sums.whole(ctx, limit.run(ctx, scope)) for limit in (lower, upper))
        # An empty range gives 0 (or 1), where SymPy would run it backwards.
        if last < first:
            return empty
        curve = term.curve(ctx, scope)
        return (
            sums.total(ctx, curve, first, last)
            if combine is iv.add
            else sums.fold(ctx, combine, curve, first, last)
        )

    return kernel


def _series(body: sp.Expr, index: sp.Symbol, lower: Program) -> Kernel:
    terms = [
        [Program(part, index) for part in (term, *sums.split_term(term, index))]
        for term in sp.Add.make_args(body)
    ]

    def kernel(ctx: Context, scope: Scope) -> Real:
        first = sums.whole(ctx, lower.run(ctx, scope))
        return iv.add(
            ctx, *(sums.series(ctx, [p.curve(ctx, scope) for p in parts], first) for parts in terms)
        )

    return kernel


@lru_cache(maxsize=256)
def _known_integrals(e: sp.Integral, prec: int) -> list[Any]:
    """Room for the value and the work that it took."""
    return []


@construct.register(sp.Integral)
def _integral(e: sp.Integral) -> Kernel:
    body, variable, *limits = _limits(e)
    integrand = Program(body, variable)

    def kernel(ctx: Context, scope: Scope) -> Real:
        ctx.refuse_survey()
        # Nodes crowd towards the limits, which therefore need many more digits than the result.
        fine = Context(ctx.prec * 16, ctx.ledger)
        lower, upper = (limit.run(fine, scope) if limit else None for limit in limits)
        # A law's moments recur in its conditions and in each of its formulas.
        known = [] if e.free_symbols else _known_integrals(e, ctx.prec)
        if known:
            ctx.ledger.work += known[1]
        else:
            before = ctx.ledger.work
            value = quadrature.integrate(ctx, integrand.curve(ctx, scope), lower, upper)
            known += value, ctx.ledger.work - before
        ctx.ledger.estimated = True
        return known[0]

    return kernel
