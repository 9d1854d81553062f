"""A quick look at an expression in floating point, to choose which exact work is worth doing.

No verdict rests on it. An unknown function gets a smooth, positive and decaying model of its own at each
point, so that sums and integrals over it have a value.
"""

import math
import operator
import random
from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from ..._algebra.safe import Held, branches, unnest
from .domain import SIGNS, Domain
from .points import Sampler

Values = dict[Any, float]
Function = Callable[[Values], float]

_SAME, _DIFFERENT = 1e-9, 1e-6  # relative gaps below and above which two values are told apart
_MAX_TERMS = 400  # of a sum or product
_MAX_CALLS = 60_000  # of all integrands and terms, for one value
_UNDERFLOW, _DIVERGENT = 1e-250, 1e15
_GROWTH = 1e6  # of the terms of a quadrature, from its middle to its end
_FAILURES = (ArithmeticError, ValueError, KeyError, TypeError)
_POINTS = 4
_MODEL = sp.Dummy("model")  # the entry of a point that picks the models of its unknown functions
_FUNCTIONS: dict[Any, Callable[..., Any]] = {
    **{
        getattr(sp, name): getattr(math, name)
        for name in "exp log sin cos tan sinh cosh tanh asin acos atan asinh acosh atanh erf erfc gamma floor".split()  # noqa: E501, SIM905
    },
    sp.ceiling: math.ceil,
    sp.Abs: abs,
    sp.Min: min,
    sp.Max: max,
    sp.Pow: math.pow,
    sp.sign: lambda x: (x > 0) - (x < 0),
    sp.factorial: lambda x: math.gamma(x + 1),
    sp.binomial: lambda n, k: _binomial(n, k),
    Held: float,
    sp.Lt: operator.lt,
    sp.Le: operator.le,
    sp.Gt: operator.gt,
    sp.Ge: operator.ge,
    sp.Eq: operator.eq,
    sp.Ne: operator.ne,
    sp.And: lambda *truths: all(truths),
    sp.Or: lambda *truths: any(truths),
}


class _NoValue(ArithmeticError):
    pass


class _Divergent(_NoValue):
    pass


class Effort:
    """Counts the terms and nodes that were evaluated, so that a search can stop without a clock."""

    calls = limit = 0


def value(e: sp.Basic, point: Values) -> float | None:
    try:
        found = _evaluated(e, point)
    except _FAILURES:
        return None
    return found if math.isfinite(found) else None


def divergent(e: sp.Basic, point: Values) -> sp.Integral | None:
    """An integral in e that plainly diverges there: its rule's terms are at their largest at an end."""
    for integral in sorted(e.atoms(sp.Integral), key=sp.default_sort_key):
        try:
            _evaluated(integral, point)
        except _Divergent:
            return integral
        except _FAILURES:
            continue
    return None


def _evaluated(e: sp.Basic, point: Values) -> float:
    Effort.limit = Effort.calls + _MAX_CALLS
    return _compiled(e)(point)


def order(left: sp.Expr, right: sp.Expr, point: Values) -> int | None:
    """The sign of left − right. None if a side has no value, or rounding may be the cause of the gap."""
    terms = [[value(term, point) for term in sp.Add.make_args(side)] for side in (left, right)]
    if None in terms[0] or None in terms[1]:
        return None
    a, b = ([term or 0.0 for term in side] for side in terms)
    gap, size = sum(a) - sum(b), max(map(abs, [*a, *b]))
    if 0 < size < _UNDERFLOW:
        return None
    return 0 if abs(gap) <= _SAME * size else None if abs(gap) <= _DIFFERENT * size else 1 if gap > 0 else -1


@lru_cache(maxsize=256)
def points(domain: Domain) -> list[Values]:
    """Generic ones, and the same again with larger whole numbers, since 1 and 2 hide many differences."""
    domain = Domain(domain.symbols, (fact for fact in domain.facts if not fact.expr.atoms(AppliedUndef)))
    found = Sampler(domain, 1, 12).generic(_POINTS)
    whole = [s for s in domain.symbols if s.is_integer]
    for shift, point in enumerate(found[:] if whole else (), 2):
        moved = {**point, **{s: point[s] + shift + k * shift % 3 for k, s in enumerate(whole)}}
        if moved in domain:
            found.insert(0, moved)
    found = (found * _POINTS)[:_POINTS] if len(found) < _POINTS else found[: _POINTS + 1]
    return [{_MODEL: k} | {s: float(x) for s, x in point.items()} for k, point in enumerate(found)]


def agree(left: sp.Expr, right: sp.Expr, places: Iterable[Values]) -> bool | None:
    """False if they differ somewhere, True if they agree wherever both have a value."""
    seen = None
    for point in places:
        if sign := order(left, right, point):
            return False
        seen = True if sign == 0 else seen
    return seen


def holds(left: sp.Expr, relation: str, right: sp.Expr, point: Values) -> bool | None:
    sign = order(left, right, point)
    return None if sign is None else sign in SIGNS[relation]


def matters(left: sp.Expr, right: sp.Expr, quantity: sp.Expr, point: Values) -> bool:
    """Whether the difference of the sides changes with it."""
    if quantity not in point:
        return True
    moved = {**point, quantity: point[quantity] + 1 if quantity.is_integer else point[quantity] * 1.01}
    a, b = value(left - right, point), value(left - right, moved)
    return a is None or b is None or abs(a - b) > _SAME * abs(a)


def _binomial(n: float, k: float) -> float:
    if k == int(k) and k < _MAX_TERMS:
        return math.prod((n - j) / (j + 1) for j in range(int(k))) if k >= 0 else 0
    return math.gamma(n + 1) / math.gamma(k + 1) / math.gamma(n - k + 1)


@lru_cache(maxsize=8192)
def _compiled(e: Any) -> Function:
    if e.is_Symbol:
        return operator.itemgetter(e)
    if e.is_Atom:
        number = float(bool(e) if e in (sp.true, sp.false) else e)
        return lambda _: number
    if isinstance(e, sp.Sum | sp.Product | sp.Integral):
        return _operator(e)
    if isinstance(e, sp.Piecewise):
        cases = [(_compiled(then), _compiled(condition)) for then, condition in branches(e)]
        return lambda at: next((then(at) for then, condition in cases if condition(at)), math.nan)
    parts = [_compiled(arg) for arg in e.args]
    if e.is_Add or e.is_Mul:
        gather = sum if e.is_Add else math.prod
        return lambda at: gather([part(at) for part in parts])
    if isinstance(e, AppliedUndef):
        name = e.func.__name__
        return lambda at: _model(name, at[_MODEL])(*[part(at) for part in parts])
    function = _FUNCTIONS[e.func]
    return lambda at: function(*[part(at) for part in parts])


@lru_cache(maxsize=1024)
def _model(name: str, variant: float) -> Callable[..., float]:
    chance = random.Random(f"{name} {variant}")
    height, *shifts = (chance.uniform(0.3, 0.9) for _ in range(13))

    def model(*arguments: float) -> float:
        distance = sum(math.hypot(1, x - shift) * shift for x, shift in zip(arguments, shifts, strict=False))
        return height * math.exp(-distance / (len(arguments) or 1))

    return model


def _operator(e: Any) -> Function:
    body, (variable, *ends) = unnest(e)
    inner, (lower, upper) = _compiled(body), map(_compiled, ends)
    method = {sp.Sum: _sum, sp.Product: _product, sp.Integral: _integral}[e.func]
    outer = [*e.free_symbols, *([_MODEL] if e.atoms(AppliedUndef) else [])]

    # A search for a repair changes one part of a formula, and the other parts keep their values.
    @lru_cache(maxsize=16)
    def at_values(*values: float) -> float:
        at = dict(zip(outer, values, strict=True))
        low, high = lower(at), upper(at)

        def term(x: float) -> float:
            Effort.calls += 1
            if Effort.calls > Effort.limit:
                raise _NoValue
            at[variable] = x
            return inner(at)

        return method(term, low, high)

    return lambda at: at_values(*[at[s] for s in outer])


def _indices(low: float, high: float) -> range:
    if low != int(low) or high != int(high) or high - low > _MAX_TERMS:
        raise _NoValue
    return range(int(low), int(high) + 1)


def _product(term: Callable[[float], float], low: float, high: float) -> float:
    return math.prod(map(term, _indices(low, high)))


def _sum(term: Callable[[float], float], low: float, high: float) -> float:
    if high != math.inf:
        return sum(map(term, _indices(low, high)))
    total, idle = 0.0, 0
    for index in _indices(low, low + _MAX_TERMS):
        total += (last := term(index))
        idle = idle + 1 if abs(last) < 1e-14 * abs(total) else 0
        if idle == 3:
            return total
        if abs(last) > _DIVERGENT:
            break
    raise _NoValue


def _integral(term: Callable[[float], float], low: float, high: float) -> float:
    """The double-exponential rule of Takahasi and Mori (1974), halving the step until two sums agree."""
    if low >= high:
        return -_integral(term, high, low) if low > high else 0.0

    def node(t: float) -> float:
        u, slope = math.pi / 2 * math.sinh(t), math.pi / 2 * math.cosh(t)
        if low == -math.inf and high == math.inf:
            x, weight = math.sinh(u), math.cosh(u)
        elif math.isinf(high - low):
            x, weight = low + math.exp(u) if high == math.inf else high - math.exp(u), math.exp(u)
        else:
            x, weight = low + (high - low) / (1 + math.exp(-2 * u)), (high - low) / 2 / math.cosh(u) ** 2
        return term(x) * weight * slope if low < x < high else 0.0

    def outwards(start: float, step: float) -> float:
        terms: list[float] = []
        for count in range(int(4.5 / abs(step))):
            try:
                terms.append(node(start + count * step))
            except OverflowError:
                break
            if abs(terms[-1]) < 1e-15 * abs(sum(terms)):
                break
        sizes = [abs(term) for term in terms if term] or [0.0]
        if sizes[-1] > _GROWTH * sizes[0] and sizes[-1] == max(sizes) and terms[-1]:
            raise _Divergent
        return sum(terms) if not terms or abs(terms[-1]) <= _DIFFERENT * abs(sum(terms)) else math.nan

    step = 0.25
    estimate = step * (outwards(0, step) + outwards(-step, -step))
    while step > 0.01 and not math.isnan(estimate):
        better = estimate / 2 + step / 2 * (outwards(step / 2, step) + outwards(-step / 2, -step))
        if abs(better - estimate) <= _DIFFERENT * abs(better) / 10:
            return better
        estimate, step = better, step / 2
    raise _NoValue
