"""Compiles the expressions that control their own evaluation: branches, sums, integrals and roots."""

from collections.abc import Callable
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any, TypeAlias

import sympy as sp
from mpmath import libmp
from sympy.core.relational import Relational

from .._algebra.safe import unnest
from .._errors import InputError
from . import interval as iv
from . import quadrature, sums
from .context import COMPARISONS, Context, Hopeless, Kernel, Real, Undecided, Undefined
from .increasing import increasing_root
from .nodes import FirstRoot, GeometricTail, IncreasingRoot, TailIntegral, WeightedTail, WorkTail
from .rewrites import REWRITES
from .roots import Search

if TYPE_CHECKING:
    from .program import Program, Scope

Compiler: TypeAlias = "type[Program]"

_NESTED = "an integral cannot depend on the variable of a root or of another integral"
_EITHER = libmp.fzero, libmp.fone  # truth is 0 or 1, and this when undecided


def compiled(e: Any, compiler: Compiler) -> Kernel | None:
    """A kernel of (context, scope), if e is one of the constructs."""
    for kind, build in _BUILDERS:
        if isinstance(e, kind):
            return build(e, compiler)
    return None


def _floor(e: sp.floor, compiler: Compiler) -> Kernel:
    if isinstance(choice := e.args[0], sp.Min | sp.Max):
        # Then a tie between the branches needs no proof.
        return compiler(
            choice.func(*(sp.floor(arg, evaluate=False) for arg in choice.args), evaluate=False)
        ).run
    argument = compiler(e.args[0])

    def kernel(ctx: Context, scope: "Scope") -> Real:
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


def _relation(e: Any, compiler: Compiler) -> Kernel:
    difference = compiler(e.lhs - e.rhs)
    holds = COMPARISONS[e.rel_op]

    def kernel(ctx: Context, scope: "Scope") -> Real:
        low, high = map(libmp.mpf_sign, iv.bounds(ctx, difference.run(ctx, scope)))
        answers = {holds(sign, 0) for sign in range(low, high + 1)}
        return _EITHER if len(answers) > 1 else iv.ONE if answers.pop() else iv.ZERO

    return kernel


def _logic(e: Any, compiler: Compiler) -> Kernel:
    parts = [compiler(arg) for arg in e.args]

    def kernel(ctx: Context, scope: "Scope") -> Real:
        truths = [part.run(ctx, scope) for part in parts]
        if isinstance(e, sp.Not):
            return iv.subtract(ctx, iv.ONE, truths[0])
        decisive = iv.ZERO if e is sp.false or isinstance(e, sp.And) else iv.ONE
        return decisive if decisive in truths or not truths else _EITHER if _EITHER in truths else truths[0]

    return kernel


def _piecewise(e: sp.Piecewise, compiler: Compiler) -> Kernel:
    branches = [(compiler(pair.args[0]), compiler(pair.args[1])) for pair in e.args]

    def kernel(ctx: Context, scope: "Scope") -> Real:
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


def _upper(limit: sp.Expr, compiler: Compiler) -> "Program | None":
    return None if limit is sp.oo else compiler(limit)


def _limits(e: Any, compiler: Compiler) -> tuple[sp.Expr, sp.Symbol, "Program | None", "Program | None"]:
    """The body, its variable and the two limits; None is an infinite one."""
    body, limits = unnest(e)
    if len(limits) != 3 or limits[1] is sp.oo or limits[2] is -sp.oo:
        raise InputError(f"{e.func.__name__} needs a lower and then an upper limit, as in (k, 0, n)")
    variable, lower, upper = limits
    return (
        body,
        variable,
        None if lower is -sp.oo else compiler(lower),
        _upper(upper, compiler),
    )


def _sum(e: sp.Sum | sp.Product, compiler: Compiler) -> Kernel:
    body, index, lower, upper = _limits(e, compiler)
    combine, empty = (iv.add, iv.ZERO) if isinstance(e, sp.Sum) else (iv.multiply, iv.ONE)
    if lower is None or (upper is None and isinstance(e, sp.Product)):
        raise InputError("a sum needs a finite lower limit, and a product two finite limits")
    if upper is None:
        return _series(body, index, lower, compiler)
    term = compiler(body, index)

    def kernel(ctx: Context, scope: "Scope") -> Real:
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


def _series(body: sp.Expr, index: sp.Symbol, lower: "Program", compiler: Compiler) -> Kernel:
    terms = [
        [compiler(part, index) for part in (term, *sums.split_term(term, index))]
        for term in sp.Add.make_args(body)
    ]

    def kernel(ctx: Context, scope: "Scope") -> Real:
        first = sums.whole(ctx, lower.run(ctx, scope))
        return iv.add(
            ctx, *(sums.series(ctx, [p.curve(ctx, scope) for p in parts], first) for parts in terms)
        )

    return kernel


@lru_cache(maxsize=256)
def _known_integrals(e: sp.Integral, prec: int) -> list[Any]:
    """Room for the value and the work that it took."""
    return []


def _integral(e: sp.Integral, compiler: Compiler) -> Kernel:
    body, variable, *limits = _limits(e, compiler)
    integrand = compiler(body, variable)

    def kernel(ctx: Context, scope: "Scope") -> Real:
        if ctx.survey:
            raise Hopeless(_NESTED)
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


def _root(e: Any, compiler: Compiler) -> Kernel:
    function, variable, *limits = e.args
    lower, upper = compiler(limits[0]), _upper(limits[1], compiler)

    @cache
    def derivative(k: int) -> "Program":
        return compiler(_differentiate(derivative(k - 1).expr, variable) if k else function, variable)

    derivative(1)
    quotient = function.replace(sp.tan, REWRITES[sp.tan]).replace(sp.cot, REWRITES[sp.cot])
    numerator = cache(lambda: compiler(quotient.as_numer_denom()[0], variable))
    depth = _degree(function, variable) if function.is_polynomial(variable) else 3

    def kernel(ctx: Context, scope: "Scope") -> Real:
        search = Search(
            ctx, cache(lambda k: (numerator() if k < 0 else derivative(k)).curve(ctx, scope)), depth
        )
        return search.first_root(lower.run(ctx, scope), upper.run(ctx, scope) if upper else None)

    return kernel


def _increasing_root(e: Any, compiler: Compiler) -> Kernel:
    function, variable, guess, upper = e.args
    curve, start, end = compiler(function, variable), compiler(guess), _upper(upper, compiler)

    def kernel(ctx: Context, scope: "Scope") -> Real:
        if ctx.survey:
            raise Hopeless(_NESTED)
        return increasing_root(
            ctx, curve.curve(ctx, scope), start.run(ctx, scope), end.run(ctx, scope) if end else None
        )

    return kernel


def _tail_integral(e: Any, compiler: Compiler) -> Kernel:
    # These build programs of their own, so they cannot be imported before the compiler.
    from .points import pinned
    from .tails import tail_integral

    tail, variable, lower = e.args[0], e.args[1], compiler(e.args[2])
    return lambda ctx, scope: tail_integral(
        ctx, pinned(tail, ctx, scope, variable), variable, lower.run(ctx, scope)
    )


def _weighted_tail(e: Any, compiler: Compiler) -> Kernel:
    from .points import pinned
    from .weighted import weighted

    tail, variable, weight, lower, upper = e.args
    factor, start, end = compiler(weight, variable), compiler(lower), _upper(upper, compiler)

    def kernel(ctx: Context, scope: "Scope") -> Real:
        if ctx.survey:
            raise Hopeless(_NESTED)
        fine, known = Context(2 * ctx.prec, ctx.ledger), pinned(tail, ctx, scope, variable)
        limits = start.run(fine, scope), end.run(fine, scope) if end else None
        return weighted(ctx, known, variable, factor.curve(ctx, scope), *limits)

    return kernel


def _geometric_tail(e: Any, compiler: Compiler) -> Kernel:
    from .points import pinned
    from .renewal import geometric_tail

    def kernel(ctx: Context, scope: "Scope") -> Real:
        if ctx.survey:
            raise Hopeless(_NESTED)
        tail, variable, mean, ratio, level = (pinned(arg, ctx, scope, e.args[1]) for arg in e.args)
        return geometric_tail(ctx, ratio, level, tail, variable, mean)

    return kernel


def _work_tail(e: Any, compiler: Compiler) -> Kernel:
    from .points import pinned
    from .work import work_tail

    def kernel(ctx: Context, scope: "Scope") -> Real:
        if ctx.survey:
            raise Hopeless(_NESTED)
        return work_tail(ctx, pinned(e, ctx, scope))

    return kernel


def _degree(e: Any, variable: sp.Symbol) -> int:
    """A bound on a polynomial's degree, found without expanding it."""
    if not e.has(variable) or e == variable:
        return int(e == variable)
    degrees = [_degree(arg, variable) for arg in e.args]
    return min(200, degrees[0] * int(e.exp) if e.is_Pow else sum(degrees) if e.is_Mul else max(degrees))


def _differentiate(e: Any, variable: sp.Symbol) -> sp.Expr:
    """The derivative between jumps and kinks, which is the only place where it is used."""
    e = e.replace(sp.Abs, lambda x: x * sp.sign(x, evaluate=False))
    steps = {node: sp.Dummy(real=True) for node in e.atoms(sp.floor, sp.ceiling, sp.sign, sp.Heaviside)}
    steps = {node: mask for node, mask in steps.items() if node.free_symbols <= e.free_symbols}
    return e.xreplace(steps).diff(variable).xreplace({mask: node for node, mask in steps.items()})


_BUILDERS: list[tuple[Any, Callable[[Any, Compiler], Kernel]]] = [
    (sp.floor, _floor),
    (Relational, _relation),
    ((sp.And, sp.Or, sp.Not, type(sp.true), type(sp.false)), _logic),
    (sp.Piecewise, _piecewise),
    ((sp.Sum, sp.Product), _sum),
    (sp.Integral, _integral),
    (FirstRoot, _root),
    (IncreasingRoot, _increasing_root),
    (TailIntegral, _tail_integral),
    (WeightedTail, _weighted_tail),
    (GeometricTail, _geometric_tail),
    (WorkTail, _work_tail),
]
