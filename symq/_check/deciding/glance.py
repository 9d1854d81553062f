"""Evaluates an expression in floating point: to choose which exact work is worth doing, and in models.

Nothing is proved or refuted by it. A point names a model, which gives a value to whatever the point does not.
"""

import math
import operator
import random
from collections.abc import Callable, Iterable
from fractions import Fraction
from functools import lru_cache, singledispatch
from itertools import count
from typing import Any

import mpmath
import sympy as sp
from sympy.core.function import AppliedUndef

from ..._algebra.safe import Held, branches, unnest
from ..._reason.domain import SIGNS, Domain
from .points import Sampler
from .rules import MAX_TERMS, Divergent, Effort, NoValue, Probe, integral, product, series

Values = dict[Any, Any]
View = tuple[sp.Expr, sp.Expr, list[Values]]  # two sides, and where to compare them
Frame = dict[int, Any]  # a point by the slots of its symbols, since SymPy is slow to hash and to compare
Function = Callable[[Frame], float]

_SAME, _DIFFERENT = 1e-9, 1e-6  # relative gaps below and above which two values are told apart
_MAX_CALLS = 60_000  # of all integrands and terms, for one value
_UNDERFLOW = 1e-250
_POINTS = 4
_KEPT = 4096  # values of sums and integrals that a model remembers
FAILURES = (ArithmeticError, ValueError, KeyError, TypeError, RecursionError)
MODEL = sp.Dummy("model")  # the entry of a point that holds its model
OWNER = 0  # its slot
_SLOTS: dict[Any, int] = {MODEL: OWNER}
_SERIALS = count()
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
    sp.uppergamma: lambda a, x: float(mpmath.gammainc(a, x)),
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
# Where these change their form, the function given here of their arguments is 0.
_SWITCHES: dict[Any, Callable[..., float]] = {
    **dict.fromkeys((sp.Abs, sp.sign), float),
    **dict.fromkeys((sp.Min, sp.Max, sp.Lt, sp.Le, sp.Gt, sp.Ge), lambda *values: values[0] - values[-1]),
}


class Model(Probe):
    """It has no unknown functions, and leaves the symbols to the point."""

    floor = 0.0  # below which a difference is taken for rounding, however small the sides are

    def __init__(self) -> None:
        self._kept: dict[Any, float] = {}

    def symbol(self, name: str, is_whole: bool) -> float:
        raise NoValue

    def call(self, name: str, arguments: tuple[float, ...]) -> float:
        raise NoValue

    def kept(self, key: Any, work: Callable[[], float]) -> float:
        """A search for a repair changes one part of a formula, and the other parts keep their values."""
        if self.gaps is not None:
            return work()
        if key not in self._kept:
            if len(self._kept) > _KEPT:
                self._kept.clear()
            self._kept[key] = work()
        return self._kept[key]


class _Decaying(Model):
    """Each unknown function is smooth, positive and decaying, so that its sums and integrals exist."""

    def __init__(self, variant: int) -> None:
        super().__init__()
        self._variant = variant

    def call(self, name: str, arguments: tuple[float, ...]) -> float:
        height, *shifts = _shape(name, self._variant)
        distance = sum(math.hypot(1, x - shift) * shift for x, shift in zip(arguments, shifts, strict=False))
        return height * math.exp(-distance / (len(arguments) or 1))


@lru_cache(maxsize=1024)
def _shape(name: str, variant: int) -> list[float]:
    chance = random.Random(f"{name} {variant}")
    return [chance.uniform(0.3, 0.9) for _ in range(13)]


_BARE, _MODELS = Model(), [_Decaying(k) for k in range(_POINTS + 1)]


def value(e: sp.Basic, point: Values) -> float | None:
    try:
        found = _evaluated(e, point)
    except FAILURES:
        return None
    return found if math.isfinite(found) else None


def divergent(e: sp.Basic, point: Values) -> sp.Integral | None:
    """An integral in e that plainly diverges there."""
    integrals = sorted(e.atoms(sp.Integral), key=sp.default_sort_key)
    return next((node for node in integrals if diverges(node, point)), None)


def diverges(e: sp.Basic, point: Values) -> bool:
    """Whether the terms of a series grow huge there, or those of a quadrature are largest at an end."""
    try:
        _evaluated(e, point)
    except FAILURES as failure:
        return isinstance(failure, Divergent)
    return False


def _evaluated(e: sp.Basic, point: Values) -> float:
    Effort.limit = Effort.calls + _MAX_CALLS
    Effort.spend(2)
    return compiled(e)({OWNER: _BARE} | {slot(s): x for s, x in point.items()})


def slot(symbol: Any) -> int:
    return _SLOTS.setdefault(symbol, len(_SLOTS))


def serial() -> int:
    """A number that tells one compiled node from all others."""
    return next(_SERIALS)


@singledispatch
def compiled_node(e: Any) -> Function:
    """The nodes that only a model can evaluate register theirs."""
    raise NoValue


def order(left: sp.Expr, right: sp.Expr, point: Values) -> int | None:
    """The sign of left − right. None if a side has no value, or rounding may be the cause of the gap."""
    terms = [[value(term, point) for term in sp.Add.make_args(side)] for side in (left, right)]
    if None in terms[0] or None in terms[1]:
        return None
    a, b = ([term or 0.0 for term in side] for side in terms)
    gap, size = sum(a) - sum(b), max(map(abs, [*a, *b]))
    if 0 < size < _UNDERFLOW:
        return None
    if abs(gap) < point.get(MODEL, _BARE).floor:
        return 0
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
    return [{MODEL: _MODELS[k]} | {s: float(x) for s, x in point.items()} for k, point in enumerate(found)]


def small_points(domain: Domain) -> list[Values]:
    """Each symbol in turn is small, and then all are, since a series may converge only there."""
    base = (
        next(iter(Sampler(domain, 1, 12).generic(1)), {})
        if not any(f.expr.atoms(AppliedUndef) for f in domain.facts)
        else {}
    )
    real = [s for s in base if not s.is_integer]
    groups = [*([s] for s in real), real, *([other for other in real if other != s] for s in real)]
    moved = (
        {**base, **{s: base[s] * factor for s in group}}
        for group in groups
        for factor in (Fraction(1, 20), 20)
    )
    return [
        {MODEL: _MODELS[0]} | {s: float(x) for s, x in point.items()}
        for point in moved
        if base and point in domain
    ]


def agree(left: sp.Expr, right: sp.Expr, places: Iterable[Values]) -> bool | None:
    """False if they differ somewhere, True if they agree wherever both have a value."""
    seen = None
    for point in places:
        if sign := order(left, right, point):
            return False
        seen = True if sign == 0 else seen
    return seen


def lacking(left: sp.Expr, right: sp.Expr, places: Iterable[Values]) -> int | None:
    """The side that diverges or is not real at every place where the other has a value, if there are two."""
    seen = []
    for point in places:
        values = [value(side, point) for side in (left, right)]
        if None not in values:
            return None
        if values.count(None) == 1:
            seen.append(values.index(None))
            try:
                _evaluated((left, right)[seen[-1]], point)
            except (Divergent, ValueError):
                continue
            except FAILURES:
                return None
    return seen[0] if seen[1:] and len({*seen}) == 1 else None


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
    if k == int(k) and k < MAX_TERMS:
        return math.prod((n - j) / (j + 1) for j in range(int(k))) if k >= 0 else 0
    return math.gamma(n + 1) / math.gamma(k + 1) / math.gamma(n - k + 1)


@lru_cache(maxsize=8192)
def compiled(e: Any) -> Function:
    if e.is_Symbol:
        place, label, is_whole = slot(e), e.name, bool(e.is_integer)
        return lambda at: at[place] if place in at else at[OWNER].symbol(label, is_whole)
    if e.is_Atom:
        number = float(bool(e) if e in (sp.true, sp.false) else e)
        return lambda _: number
    if isinstance(e, sp.Sum | sp.Product | sp.Integral):
        return _operator(e)
    if isinstance(e, sp.Piecewise):
        return _cases([(compiled(then), compiled(condition)) for then, condition in branches(e)])
    if e.func not in _FUNCTIONS and not (e.is_Add or e.is_Mul or isinstance(e, AppliedUndef)):
        return compiled_node(e)
    parts = [compiled(arg) for arg in e.args]
    if e.is_Add:
        first, second = parts[:2]
        return (
            (lambda at: sum([part(at) for part in parts])) if parts[2:] else lambda at: first(at) + second(at)
        )
    if e.is_Mul:
        return _product(parts)
    if isinstance(e, AppliedUndef):
        name = e.func.__name__
        if len(parts) == 1:
            (only,) = parts
            return lambda at: at[OWNER].call(name, (only(at),))
        return lambda at: at[OWNER].call(name, tuple([part(at) for part in parts]))
    function, switch = _FUNCTIONS[e.func], _SWITCHES.get(e.func)
    if not switch:
        first, second = parts[0], parts[-1]
        return [
            lambda at: function(first(at)),
            lambda at: function(first(at), second(at)),
            lambda at: function(*[part(at) for part in parts]),
        ][min(len(parts), 3) - 1]

    def switching(at: Frame) -> float:
        values = [part(at) for part in parts]
        at[OWNER].note(switch(*values))
        return function(*values)

    return switching


def _cases(cases: list[tuple[Function, Function]]) -> Function:
    def chosen(at: Frame) -> float:
        truths = [condition(at) for _, condition in cases]  # all of them, so that a probe sees each
        return next((then(at) for (then, _), is_true in zip(cases, truths, strict=True) if is_true), math.nan)

    return chosen


def _product(parts: list[Function]) -> Function:
    """A factor 0 makes up for one that has no value, as in 0 · log 0 or under an indicator."""

    def multiplied(at: Frame) -> float:
        result, failure = 1.0, None
        for part in parts:
            try:
                result *= part(at)
            except (ValueError, ZeroDivisionError) as error:
                failure = error
        if failure and result:
            raise failure
        return result

    return multiplied


def _operator(e: Any) -> Function:
    body, (variable, *ends) = unnest(e)
    inner, (lower, upper), outer = compiled(body), map(compiled, ends), [*map(slot, e.free_symbols)]
    place, key, weight = slot(variable), serial(), sum(1 for _ in sp.preorder_traversal(body)) // 12
    method = {sp.Sum: series, sp.Product: product, sp.Integral: integral}[e.func]

    def evaluated(point: Frame) -> float:
        at = dict(point)

        def term(x: float) -> float:
            at[place] = x
            Effort.calls += weight
            return inner(at)

        return method(term, lower(point), upper(point), at[OWNER])

    return lambda at: at[OWNER].kept((key, *map(at.get, outer)), lambda: evaluated(at))
