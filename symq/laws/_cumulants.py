"""A law's cumulants, as exact field elements where that stays small, and as abbreviations otherwise."""

from math import factorial
from typing import Any, NamedTuple

import sympy as sp

from .._algebra import Element
from .._algebra.field import Field
from .._algebra.partitions import logarithm_sum
from .._algebra.safe import power, substitute
from .._algebra.series import Series
from .._formula import Condition, require, symbolic_order
from .._formula.catalogue import MAX_SYMBOLIC_ORDER
from .._formula.conditions import undecided
from .._formula.parts import Definition, fresh
from ._base import Distribution


class Exact(NamedTuple):
    """`cumulants[k]` is the k-th cumulant of X/scale."""

    field: Field
    cumulants: list[Element]


class Abbreviated(NamedTuple):
    """The same as symbols c_k, which `where` defines through the moments g_k."""

    cumulants: list[Any]
    where: tuple[Definition, ...]

    def spelled(self, j: int) -> sp.Expr:
        values: dict[sp.Symbol, sp.Expr] = {}
        for name, value in reversed(self.where):
            values[name] = substitute(value, values)
        return values[self.cumulants[j]]

    def standardized(self, j: int) -> sp.Expr:
        return self.cumulants[j] / self.cumulants[2] ** sp.Rational(j, 2)


def standardizable(law: Distribution, order: int) -> tuple[Condition, ...]:
    """The conditions for the moments up to `order` to exist, and the variance to be positive."""
    # The variance first, so that it is the one named when it is missing too.
    law.requirements(2)
    conditions = law.requirements(max(order, 2))
    if law.has_density:
        return conditions
    breach = f"{law.label} cannot be standardized: its variance must be positive"
    return conditions + undecided([require(_variance(law), ">", 0, breach)])


def _variance(law: Distribution) -> sp.Expr:
    """Of X/scale."""
    variance = law.scaled_cumulant(2)
    return law.scaled_moment(2) - law.scaled_moment(1) ** 2 if variance is None else variance


def deviation(law: Distribution) -> sp.Expr:
    """σ, for a law that is standardizable."""
    variance = _variance(law)
    if variance.free_symbols and variance.is_rational_function() and not variance.has(sp.Integral, sp.Sum):
        variance = sp.factor(variance)
    return law.scale * power(variance, sp.S.Half)


def refuse_early(law: Distribution, name: str, order: int) -> None:
    """The first moments show that a result is symbolic, and a thousand of them would take long."""
    if order > MAX_SYMBOLIC_ORDER and Field([law.scaled_moment(k) for k in (1, 2, 3)]).generators:
        symbolic_order(name, order)


def cumulants_of(law: Distribution, order: int, mean: bool = True) -> Exact | Abbreviated:
    """With `mean=False` the first cumulant may be left out."""
    orders = range(1, order + 1)
    direct = law.scaled_cumulant(1) is not None
    if not direct:
        refuse_early(law, "the order", order)
    given: list[Any] = [law.scaled_cumulant(k) if direct else law.scaled_moment(k) for k in orders]
    if direct and not mean:
        given[0] = sp.S.Zero
    field = Field([sp.Integer(not direct), *given])
    monomials = direct and len(field.generators) == 1 and not any(value.has(sp.Add) for value in given)
    if monomials or _stays_small(field, order):
        elements = field.elements()
        return Exact(field, elements if direct else from_moments(elements))

    symbolic_order("the order", order)
    c = [fresh(sp.Symbol(f"c_{k}", real=True, positive=k == 2 or None), law.names) for k in orders]
    g = [fresh(sp.Symbol(f"g_{k}", real=True), law.names) for k in orders]
    where = list(zip(c if direct else g, given, strict=True))
    if not direct:
        where += [(c[k - 1], logarithm_sum(g[:k])) for k in orders]
    return Abbreviated([sp.S.Zero, *c], tuple(reversed(where)))


def _stays_small(field: Field, order: int) -> bool:
    """Whether the closed form is quick to find and easier to read than its definition."""
    pieces = field.generators
    if any(piece.has(sp.Integral, sp.Sum) for piece in pieces) or field.degree > 100:
        return False
    few_symbols = len(pieces) <= 3 and all(piece.is_Symbol for piece in pieces)
    return not pieces or (len(pieces) == 1 and order <= 12) or (few_symbols and order <= 6)


def from_moments(moments: list[Element]) -> list[Element]:
    """The cumulants. Both lists start at order 0."""
    logarithm = Series(m / factorial(k) for k, m in enumerate(moments)).log()
    return [c * factorial(k) for k, c in enumerate(logarithm)]


def per_deviation(exact: Exact, element: Element, n: int, conditions: tuple[Condition, ...]) -> sp.Expr:
    """element/σⁿ, with the conditions used to take factors out of the square root."""
    variance = exact.cumulants[2]
    rational = exact.field.expression(element / variance ** (n // 2))
    if n % 2 == 0:
        return rational
    floors: dict[sp.Symbol, sp.Expr] = {}
    for left, operator, right, *_ in conditions:
        if operator == ">" and isinstance(left, sp.Symbol) and right.is_Rational:
            floors[left] = max(right, floors.get(left, right))
    excess = {symbol: sp.Dummy(positive=True) for symbol in floors}
    shifted = substitute(exact.field.expression(variance), {s: floors[s] + excess[s] for s in floors})
    inverse = substitute(power(shifted, -sp.S.Half), {excess[s]: s - floors[s] for s in floors})
    return rational * inverse
