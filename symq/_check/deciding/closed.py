"""Closed forms of sums, products, integrals and limits. SymPy's answer counts only if values confirm it."""

from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from functools import cache, lru_cache
from typing import Any

import mpmath
import sympy as sp

from ..._algebra.safe import Held, apply, branches, substitute, unnest
from ..._numeric import Undefined
from ..._numeric.interval import as_fraction
from ..._numeric.libmp import NoConvergence
from ..._reason import clock, limits, normal
from ..._reason.domain import Domain, Fact, Point, compiled
from ..._reason.signs import holds, signs, truth
from ..reading.meanings import unknowns
from . import euler, exponential, glance
from .outcome import rationals
from .points import Sampler, critical_points, switches, value_at
from .search import FAILS, HOLDS, Comparison, without_erf

OPERATORS = (sp.Sum, sp.Product, sp.Integral, sp.Limit)
_UNROLLED = 200


def unrolled(e: Any) -> sp.Expr:
    """With short sums and products written out."""
    if not e.has(sp.Sum, sp.Product) or isinstance(e, sp.Piecewise):
        return e
    if isinstance(e, sp.Sum | sp.Product):
        term, (index, first, last) = unnest(e)
        if (last - first).is_Integer and last - first < _UNROLLED and first.is_integer:
            terms = [unrolled(substitute(term, {index: first + k})) for k in range(last - first + 1)]
            return sp.Add(*terms) if isinstance(e, sp.Sum) else sp.Mul(*terms)
        return e
    return e if hasattr(e, "limits") else apply(e.func, [unrolled(arg) for arg in e.args])


@lru_cache(maxsize=256)
def closed(e: Any, domain: Domain, thorough: bool = True) -> sp.Expr:
    """e with as many of its operators evaluated as could be. Only if `thorough` is SymPy asked."""
    if not e.has(*OPERATORS) or isinstance(e, sp.Piecewise):
        return e
    if isinstance(e, sp.Limit):
        return _limit(e, domain) if thorough and not unknowns(e) else e
    if not isinstance(e, OPERATORS):
        return apply(e.func, [closed(arg, domain, thorough) for arg in e.args])
    body, (variable, *ends) = unnest(e)
    if len(ends) != 2:
        return e
    lower, upper = (closed(end, domain, thorough) for end in ends)
    if body.has(*OPERATORS) and (
        lower.is_infinite or upper.is_infinite or holds(upper - lower, ">=", domain)
    ):
        body = closed(body, inside(variable, lower, upper, domain), thorough)
    e = e.func(body, (variable, lower, upper))
    if body.has(*OPERATORS):
        return e
    is_ordered = upper is sp.oo or lower is -sp.oo or holds(upper - lower + 1, ">=", domain)
    # SymPy runs an empty range backwards, and takes any limit for a whole number.
    if not isinstance(e, sp.Integral) and not (
        is_ordered and all(x.is_integer or x.is_infinite for x in (lower, upper))
    ):
        return e
    own = {sp.Sum: exponential.summed, sp.Integral: exponential.integrated}.get(e.func)
    if own and (found := own(body, variable, lower, upper, domain)) is not None:
        return found
    if isinstance(e, sp.Integral) and (form := euler.integrated(body, variable, lower, upper)):
        if euler.converges(form, domain):
            return form[0]
        if not body.is_rational_function(variable):  # it may diverge, and SymPy would only say so slowly
            return e
    if not thorough or unknowns(e) or not _is_regular(e, domain) or _diverges(e, domain):
        return e
    return next((found for found in _candidates(e, domain) if _confirmed(e, found, domain)), e)


def inside(variable: sp.Symbol, lower: sp.Expr, upper: sp.Expr, domain: Domain) -> Domain:
    gaps = (gap for gap in (variable - lower, upper - variable) if gap.is_finite)
    return domain.plus(*(Fact(gap, ">=" if variable.is_integer else ">") for gap in gaps), symbols=[variable])


def _is_regular(e: Any, domain: Domain) -> bool:
    """Whether an integrand surely has no pole between its limits. SymPy may integrate across one."""
    body, (variable, lower, upper) = unnest(e)
    poles = [p.base for p in body.atoms(sp.Pow) if p.base.has(variable) and not p.exp.is_nonnegative]
    if not isinstance(e, sp.Integral) or not (poles or body.has(sp.tan)):
        return True
    ranges = [ends for ends in ((lower, upper), (upper, lower)) if not holds(ends[0] - ends[1], ">=", domain)]
    ranges = [(lower, upper)] if lower is -sp.oo or upper is sp.oo else ranges
    insides = [inside(variable, low, high, domain) for low, high in ranges]
    return not body.has(sp.tan) and all(holds(pole, "!=", within) for pole in poles for within in insides)


def _diverges(e: Any, domain: Domain) -> bool:
    """Whether it plainly does so at a sample, where no closed form could then be confirmed."""
    body, (variable, *_) = unnest(e)

    def still_grows(point: Point) -> bool:
        near, far = (value_at(body, {**point, variable: Fraction(n)}, 60) for n in (1000, 1002))
        return near is not None and far is not None and abs(far) > abs(near) > 1

    return any(
        glance.diverges(e, {s: float(x) for s, x in point.items()})
        and (isinstance(e, sp.Integral) or still_grows(point))
        for point in _samples(domain)
    )


@cache
def _prepare_sums() -> None:
    """SymPy builds its tables at their first use, which must not come out of one sum's share of the time."""
    sp.simplify(sp.hyperexpand(sp.hyper([1, 1], [2], _VARIABLE)))


def _candidates(e: Any, domain: Domain) -> Iterator[sp.Expr]:
    chart = domain.chart()
    continuous = {
        s: value for s, value in chart.values.items() if not s.is_integer and e.has(s) and value != s
    }
    if isinstance(e, sp.Sum):
        _prepare_sums()
    attempts = [(continuous, chart.inverse), ({}, {})] if continuous else [({}, {})]
    for values, back in attempts if isinstance(e, sp.Integral) else attempts[::-1]:
        try:
            moved = substitute(e.replace(Held, lambda x: x), values)
            if (found := clock.within(0.1, lambda: sp.hyperexpand(moved.doit()))) is None:  # noqa: B023
                continue
            found = _chosen(substitute(found, back), domain)
        except limits.SYMPY_FAILURES:
            continue
        if not found.has(*OPERATORS, sp.nan, sp.zoo, sp.oo, -sp.oo, sp.I) and found.free_symbols <= set(
            domain.symbols
        ):
            yield without_erf(found)


def _chosen(e: Any, domain: Domain) -> sp.Expr:
    """With the cases decided that SymPy's answer leaves open."""
    if not e.has(sp.Piecewise):
        return e
    if not isinstance(e, sp.Piecewise):
        return e if hasattr(e, "limits") else e.func(*(_chosen(arg, domain) for arg in e.args))
    for value, condition in branches(e):
        # An equation between continuous symbols holds almost nowhere, and the other case extends to it.
        rare = [r for r in condition.atoms(sp.Eq, sp.Ne) if any(not s.is_integer for s in r.free_symbols)]
        condition = condition.xreplace({r: sp.S(isinstance(r, sp.Ne)) for r in rare})
        if (known := truth(condition.replace(sp.re, lambda x: x), domain)) is not False:
            return _chosen(value, domain) if known else e
    return sp.nan


def _samples(domain: Domain) -> list[Point]:
    return Sampler(domain, 1, 12).generic(2)


def _confirmed(e: Any, found: sp.Expr, domain: Domain) -> bool:
    comparison, agreed = Comparison(e, "==", found, 64), 0
    for point in _samples(domain):
        result = comparison.at(point)
        if result == FAILS or (result != HOLDS and not _extrapolates(e, found, point)):
            return False
        agreed += 1
    return agreed > 0


def _extrapolates(e: Any, found: sp.Expr, point: Point) -> bool:
    """A second opinion where the evaluator has none: a slow sum, or a hard integral."""
    body, (variable, *ends) = unnest(e)
    wanted = value_at(found, point, 60)
    limits_ = [end if end.is_infinite else value_at(end, point) for end in ends]
    if wanted is None or None in limits_ or compiled(body) is None:
        return False
    mp = mpmath.mp.clone()
    mp.dps = 20

    def real(x: Any) -> Any:
        return mp.mpf(x.numerator) / x.denominator if isinstance(x, Fraction) else mp.inf * int(sp.sign(x))

    def f(x: Any) -> Any:
        value = value_at(
            body,
            {**point, variable: as_fraction(mp.mpf(x)._mpf_)},
            mp.prec * 2,
        )
        return 0 if value is None else real(value)

    span, target = [real(end) for end in limits_], real(wanted)
    if isinstance(e, sp.Integral):
        estimates: Iterator[Any] = (mp.quad(f, span, maxdegree=degree) for degree in (5, 7))
    else:
        # Extrapolation gives divergent series a value too, so the terms must die out faster than 1/n.
        near, far = (abs(f(n) - isinstance(e, sp.Product)) * n for n in (10**3 + 1, 10**6 + 1))
        if value_at(body, {**point, variable: Fraction(10**6 + 1)}) is None and near > 1:
            return False  # that term is too large to hold, and not too small
        alternates = f(1000) * f(1001) < 0
        if far * (1e-3 if alternates else 1) > near * 0.9 or span[1] != mp.inf:
            return False
        accelerate = mp.nsum if isinstance(e, sp.Sum) else mp.nprod
        estimates = (accelerate(f, span, method=method, maxterms=100) for method in ("r+s", "l"))
    try:
        return any(abs(estimate - target) <= 1e-6 * abs(target) for estimate in estimates)
    except (ArithmeticError, ValueError, NoConvergence):
        return False


def approaches(variable: sp.Symbol, point: sp.Expr, side: int, body: sp.Expr, domain: Domain) -> list[int]:
    """The sides from which the variable can reach the point, inside the assumptions and the body's domain."""
    if point.is_infinite or side:
        return [side or 1]
    # A bound variable is taken to keep what is assumed of the symbol with its name.
    twins = [s for s in domain.symbols if s.name == variable.name]
    edges = [fact.expr for fact in domain.facts if fact.expr.has(*twins) and fact.operator != "!="]
    edges += [twin for twin in twins if twin.is_nonnegative]
    near = {**next(iter(_samples(domain)), {}), limits.FAR: Fraction(10**9)}

    def is_open(candidate: int) -> bool:
        values = dict.fromkeys([variable, *twins], limits.towards(point, candidate))
        if any((value_at(substitute(edge, values), near) or 0) < 0 for edge in edges):
            return False
        comparison = Comparison(substitute(body, values), "==", sp.S.Zero)
        comparison.at(near)
        return not isinstance(comparison.failures[0], Undefined)

    return list(filter(is_open, (1, -1)))


def _limit(e: Any, domain: Domain) -> sp.Expr:
    body, variable, point, direction = e.args
    sides = approaches(variable, point, {"+": 1, "-": -1}.get(str(direction), 0), body, domain)
    found = []
    for side in sides:
        near = limits.beside(variable, point, side)
        moved = substitute(closed(body, domain.plus(near)), {variable: limits.towards(point, side)})
        end = limits.limit(moved, domain)
        if end is None or any(map(limits.is_wobble, end.free_symbols)):
            return e
        if not all(limits.borne_out(moved, end, sample) for sample in _samples(domain)):
            return e
        # The general answer may fail where a leading term vanishes.
        for special in map(rationals, critical_points(limits.critical(moved), domain)):
            there, wanted = limits.limit(substitute(moved, special), Domain(())), substitute(end, special)
            is_same = there in (None, wanted) or normal.is_zero(there - wanted, Domain(()))
            if not (is_same or wanted.has(sp.nan, sp.zoo)):
                return e
        found.append(end)
    return (
        found[0]
        if found and all(end == found[0] or signs(end - found[0], domain) == {0} for end in found)
        else e
    )


def critical(e: Any) -> list[sp.Expr]:
    """Functions of the symbols at whose zeros a sum, integral or limit in e may change or cease to exist."""
    found: list[sp.Expr] = []
    for node in sorted(e.atoms(*OPERATORS), key=sp.default_sort_key):
        if isinstance(node, sp.Limit):
            body, variable, point, _ = list[Any](node.args)
            found += limits.critical(substitute(body, {variable: limits.towards(point, 1)}))
        elif len(node.limits[-1]) == 3:
            body, (variable, *ends) = unnest(node)
            bases = [p.base for p in body.atoms(sp.Pow) if p.has(variable)] + switches(body)
            found += limits.critical(body, variable)
            found += [substitute(base, {variable: end}) for base in bases for end in ends if end.is_finite]
    return [f for f in dict.fromkeys(found) if f.free_symbols and f.free_symbols <= e.free_symbols]


def limits_at(e: sp.Expr, point: Point) -> sp.Expr:
    """e with numbers for its symbols, which settles contests between them, and then its limits taken."""
    return closed(substitute(e, rationals(point)), Domain(()))


def termwise(e: sp.Expr, domain: Domain) -> Iterator[list[sp.Expr]]:
    """Ways to gather the sums and integrals of e under common signs. e is 0 if all of one list are."""
    terms = sp.Add.make_args(sp.expand_mul(e, deep=False))
    for shifted in (False, True):
        rest, groups = sp.S.Zero, defaultdict(list)
        for term in terms:
            nodes = [f for f in sp.Mul.make_args(term) if isinstance(f, sp.Sum | sp.Integral)]
            if len(nodes) != 1 or len(nodes[0].limits[-1]) != 3:
                rest += term
                continue
            body, (variable, lower, upper) = unnest(nodes[0])
            is_sum = isinstance(nodes[0], sp.Sum)
            index = _INDEX if is_sum else _VARIABLE
            shift = lower if shifted and is_sum and lower.is_integer else 0
            body = term / nodes[0] * substitute(body, {variable: index + shift})
            ends = [(end - shift).as_coeff_Add() if is_sum else (0, end) for end in (lower, upper)]
            ends = [(0, sp.oo) if offset is sp.oo else (offset, base) for offset, base in ends]
            groups[index, ends[0][1], ends[1][1]].append((body, ends[0][0], ends[1][0]))
        parts = []
        for (index, start, stop), members in groups.items():
            first, last = max(m[1] for m in members), min(m[2] for m in members)
            extra = [(body, start + k) for body, low, _ in members for k in _between(low, first)]
            extra += [(body, stop + k + 1) for body, _, high in members for k in _between(last, high)]
            if extra and not (stop is sp.oo or holds(stop + last - start - first + 1, ">=", domain)):
                break
            rest += sp.Add(*(substitute(body, {index: k}) for body, k in extra))
            parts.append(sp.Add(*(member[0] for member in members)))
        else:
            yield [rest, *parts]


_INDEX, _VARIABLE = sp.Dummy("k", integer=True), sp.Dummy("s", real=True)


def _between(low: Any, high: Any) -> range:
    if not (sp.S(low).is_Integer and sp.S(high).is_Integer and high - low < _UNROLLED):
        raise ValueError("not a short range of whole numbers")
    return range(low, high)
