"""The simplest account of how a right side differs from the left, which is taken to be correct."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import islice
from typing import Any

import sympy as sp

from ..._algebra.safe import apply, free_symbols
from ..._algebra.taylor import taylor
from ..._errors import InputError
from ..._numeric.zero import is_small, term_count
from ..._reason import normal
from ..._reason.domain import Domain
from ..._reason.limits import SYMPY_FAILURES
from .closed import OPERATORS, closed
from .outcome import place, text
from .points import Sampler, value_at
from .search import HOLDS, Comparison

_SERIES_ORDER = 8


def account(left: sp.Expr, right: sp.Expr, domain: Domain) -> str:
    """Empty if there is none. Each account is proved before it is given."""
    left, right = closed(left, domain), closed(right, domain)
    if left.has(*OPERATORS) or right.has(*OPERATORS):
        return ""
    for method in (_partly_true, _coefficient, _factor, _one_edit, _series, _difference):
        if found := method(left, right, domain):
            return found
    return ""


def _size(e: sp.Expr | None) -> float:
    return float("inf") if e is None else sum(1 for _ in sp.preorder_traversal(e))


def _partly_true(left: sp.Expr, right: sp.Expr, domain: Domain) -> str:
    comparison, sampler = Comparison(left, "==", right), Sampler(domain)
    if not domain.symbols or all(s.is_integer for s in domain.symbols):
        return ""
    if sum(comparison.at(point, deep=True) == HOLDS for point in sampler.generic(8)) < 2:
        return ""
    used = free_symbols(left, right)
    example = next((p for p in sampler.simple(24) if comparison.at(p) == HOLDS and all(p.values())), None)
    where = f", such as {place({s: v for s, v in example.items() if s in used})}" if example else ""
    return f"it holds for other values{where}, so an assumption may be missing"


def _coefficient(left: sp.Expr, right: sp.Expr, domain: Domain) -> str:
    if not right.is_Add or term_count(left) + term_count(right) > 2000:
        return ""
    true, claimed = (
        sp.expand_mul(sp.expand_multinomial(side)).as_coefficients_dict() for side in (left, right)
    )
    terms = sorted({*true, *claimed}, key=sp.default_sort_key)
    wrong = [term for term in terms if true[term] != claimed[term]]
    if len(wrong) == 1:
        return _term(wrong[0], sp.S(true[wrong[0]]), sp.S(claimed[wrong[0]]))
    if len(wrong) == 2 and len(terms) > 2:
        lost, found = sorted(wrong, key=lambda term: bool(claimed[term]))
        if not claimed[lost] and not true[found]:
            return f"the term {text(claimed[found] * found)} should be {text(true[lost] * lost)}"
    return ""


def _term(term: sp.Expr, true: sp.Expr, claimed: sp.Expr) -> str:
    if not claimed:
        return f"the term {text(true * term)} is missing"
    if not true:
        return f"the term {text(claimed * term)} should not be there"
    subject = "constant term" if term == 1 else f"coefficient of {text(term)}"
    return f"the {subject} is {text(true)}, not {text(claimed)}"


def _factor(left: sp.Expr, right: sp.Expr, domain: Domain) -> str:
    ratio = None if right == 0 or left == 0 else normal.simplest(left / right, domain)
    if ratio == -1:
        return "the sign is wrong"
    if ratio is None or ratio == 0 or _size(ratio) > min(8, max(_size(left), _size(right))):
        return ""
    if isinstance(ratio, sp.Rational) and (max(abs(ratio.p), ratio.q) > 1000 or not left.free_symbols):
        return ""
    if ratio.as_numer_denom()[0] == 1:
        return f"off by a factor {text(1 / ratio)}, by which the right side should be divided"
    return f"off by a factor {text(ratio)}, by which the right side should be multiplied"


def _sites(e: Any, rebuild: Any) -> Iterator[tuple[sp.Expr, sp.Expr, Any]]:
    """Each term of a sum and each exponent, with what holds it, and a function that replaces it."""
    for position, part in enumerate(e.args if isinstance(e, sp.Add | sp.Mul | sp.Pow | sp.Function) else ()):

        def put(new: sp.Expr, position: int = position) -> sp.Expr:
            return rebuild(apply(e.func, [*e.args[:position], new, *e.args[position + 1 :]]))

        if isinstance(part, sp.Expr):
            if (
                e.is_Add
                or (isinstance(e, sp.exp) and not part.is_Add)
                or (e.is_Pow and position == 1 and not part.is_Add)
            ):
                yield part, e, put
            yield from _sites(part, put)


def _one_edit(left: sp.Expr, right: sp.Expr, domain: Domain) -> str:
    point = next(iter(Sampler(domain).generic(1)), None)
    goal = None if point is None else value_at(left, point)
    if point is None or goal is None:
        return ""

    def miss(e: sp.Expr) -> Fraction | None:
        value = None if e.has(sp.nan, sp.zoo) else value_at(e, point)
        return None if value is None else value - goal

    def mends(e: sp.Expr) -> bool:
        error = miss(e)
        return error is not None and abs(error) <= abs(goal) / 10**25 and normal.is_zero(left - e, domain)

    for part, holder, put in islice(_sites(right, lambda e: e), 60):
        if holder.is_Pow:
            exponent = part
            for new in (
                exponent + 1,
                exponent - 1,
                -exponent,
                2 * exponent,
                exponent / 2,
                exponent + 2,
                exponent - 2,
            ):
                if mends(put(new)):
                    side = -1 if exponent.is_negative and new.is_negative else 1
                    base = text(holder.args[0], 40)
                    return f"the exponent of {base} is {text(side * new)}, not {text(side * exponent)}"
            continue
        claimed, term = part.as_coeff_Mul()
        candidates = [
            -claimed,
            sp.S.Zero,
            claimed + 1,
            claimed - 1,
            2 * claimed,
            claimed / 2,
            claimed + 2,
            claimed - 2,
        ]
        without, now = miss(put(sp.S.Zero)), miss(right)
        if without is not None and now is not None and without != now:
            solved = (without / (without - now)).limit_denominator(10**6)
            candidates.append(claimed * sp.Rational(*solved.as_integer_ratio()))
        for true in candidates:
            if true != claimed and mends(put(true * term)):
                return (f"in {text(holder, 60)}, " if holder != right else "") + _term(term, true, claimed)
    return ""


def first_difference(
    left: list[sp.Expr], right: list[sp.Expr], power: int, variable: str, domain: Domain
) -> str:
    """For two power series that first differ at that power."""

    def monomial(k: int) -> str:
        return "the constant term" if not k else variable if k == 1 else f"{variable}**{k}"

    true, claimed = (normal.simplest(side[power], domain) or side[power] for side in (left, right))
    agreement = f"agrees through {monomial(power - 1)}, " if power else ""
    coefficient = f"{text(true, 80)}, not {text(claimed, 80)}"
    return f"{agreement}differs at {monomial(power)}, whose coefficient is {coefficient}"


def _series(left: sp.Expr, right: sp.Expr, domain: Domain) -> str:
    for symbol in sorted(free_symbols(right), key=str) if is_small(left - right, 200) else ():
        if left.is_polynomial(symbol) == right.is_polynomial(symbol) and not left.is_polynomial(symbol):
            continue
        try:
            sides = [taylor(side, symbol, _SERIES_ORDER) for side in (left, right)]
        except (InputError, *SYMPY_FAILURES):
            continue
        same = [normal.is_zero(a - b, domain) for a, b in zip(*sides, strict=True)]
        power = same.index(False) if False in same else 0
        point = Sampler(domain).generic(1)[0]
        if sum(c != 0 for c in sides[1][:power]) >= 2 and value_at(sides[0][power] - sides[1][power], point):
            return first_difference(sides[0], sides[1], power, symbol.name, domain)
    return ""


def _difference(left: sp.Expr, right: sp.Expr, domain: Domain) -> str:
    difference = min(left - right, normal.simplest(left - right, domain), key=_size)
    if difference is None or not (left - right).free_symbols | left.free_symbols:
        return ""
    is_short = _size(difference) <= min(20, max(_size(left), _size(right)))
    return f"left minus right is {text(difference)}" if is_short else ""
