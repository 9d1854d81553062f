"""The order of terms and factors, and where the fraction bar and the radicals go."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from .notation import Named, Standard, Typed
from .text import GREEK

_TRAILING = (
    sp.exp,
    sp.erfc,
    sp.Sum,
    sp.Integral,
    sp.Piecewise,
    Named,
)  # these stand after a fraction, not in it
_LAST = ((9,), 0)
_TILTS = ("zeta", "eta", "theta", "theta_star")
_RUNNING = frozenset("hnstuxyz")


class Radical(NamedTuple):
    """(Π above / Π below)^exponent. SymPy splits √(μa) into √a √μ; this joins them again."""

    above: list[sp.Expr]
    below: list[sp.Expr]
    exponent: sp.Rational


class Product(NamedTuple):
    negative: bool
    above: list[sp.Expr | Radical]
    below: list[sp.Expr | Radical]
    after: list[sp.Expr | Radical]  # follows the fraction


_SHORT = 10**600


def digits(number: int) -> str:
    """str(number), which Python refuses past 4,300 digits."""
    return str(number) if abs(number) < _SHORT else format(Decimal(int(number)), "f")


def _split(factor: Any) -> tuple[Any, Any]:
    return factor.args if factor.is_Pow else (factor, sp.S.One)


@lru_cache(maxsize=4096)
def _rank(base: Any) -> tuple[Any, ...]:
    """Numbers, indexed symbols from the highest index down, Greek letters, tilts, Latin letters, the rest."""
    if base.is_Atom and base.is_number:
        return (0, not base.is_Rational, base if base.is_Rational else str(base))
    if isinstance(base, Typed):
        return (0, True, base.name)
    if base.is_Symbol:
        if match := re.fullmatch(r"(.+)_([0-9]{1,9})", base.name):
            return (1, match[1], -int(match[2]))
        name = "lambda" if base.name == "lam" else base.name
        if name in _TILTS:
            return (2.5, name)
        return (2, GREEK.index(name)) if name in GREEK else (3, name)
    kind = 4 if base.is_Add else 7 if isinstance(base, sp.log) else 8 if hasattr(base, "limits") else 6
    if base.has(sp.Integral, sp.Sum):
        # SymPy's own key would evaluate it.
        return (kind + 0.5, sp.srepr(base, order="none"))
    return (kind, sp.default_sort_key(base))


def _as_term_power(factor: Any) -> tuple[Any, Any]:
    """Powers of e are ordered like those of a letter."""
    if isinstance(factor, sp.exp) and not any(map(_runs, factor.args)):
        size, rest = factor.args[0].as_coeff_Mul(rational=True)
        return sp.exp(rest), size
    return _split(factor)


def _runs(e: Any) -> bool:
    """Whether it holds one of the letters that papers use for a function's variable."""
    return any(symbol.name in _RUNNING for symbol in e.atoms(sp.Symbol))


def _factor_rank(factor: Any, counts_first: bool = False) -> tuple[Any, ...]:
    """What is constant comes first, as in (1 − ρ)ρⁿ n F̄(x − nμ), but a count leads a monomial."""
    if isinstance(factor, Radical):
        return (
            (3.5, -factor.exponent)
            if all(b.is_Atom for b in factor.above + factor.below)
            else (4.5, -factor.exponent)
        )
    base, exponent = _split(factor)
    if counts_first and not base.is_number and exponent == 1 and base.is_integer and not base.is_Function:
        return (0.5, _rank(base))
    if not exponent.is_number and (base.is_Symbol or base.is_Add):
        return (3.7, _rank(base))
    if base.is_Add:
        return (3.6 if exponent == 1 and not _runs(base) else 4, bool(exponent != 1), _rank(base))
    if base.is_Symbol and base.name in _RUNNING:
        return (3.8, base.name)
    # A power of a number does not stand next to the coefficient.
    return (5, _rank(base)) if base.is_Rational and exponent != 1 else _rank(base)


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _own_variable(total: Any) -> sp.Expr:
    """The one running letter of which the sum is a polynomial in several powers; else a number."""
    powers = {_split(f) for term in total.args for f in sp.Mul.make_args(term)}
    running = [(base, exponent) for base, exponent in powers if not base.is_number and _runs(base)]
    letters = {base for base, _ in running}
    whole = all(base.is_Symbol and exponent.is_Integer and exponent > 0 for base, exponent in running)
    return letters.pop() if whole and len(letters) == 1 and len(running) > 1 else sp.S.Zero


def _reciprocal(variable: sp.Expr) -> tuple[sp.Expr, int]:
    """A series in 1/t is one in falling powers of t."""
    base, exponent = _split(variable)
    return (base, -1) if exponent == -1 else (variable, 1)


def _by_derivative(summands: Sequence[sp.Expr]) -> list[sp.Expr] | None:
    """From the lowest up, if each term has one function or a derivative of it, and the first is bare."""
    calls = [[f for f in sp.Mul.make_args(term) if isinstance(f, Named)] for term in summands]
    if {*map(len, calls)} != {1} or len({f.args[4 if len(f.args) > 4 else 0] for (f,) in calls}) != 2:
        return None
    marks = {term: str(f.args[0].args[0]) for term, (f,) in zip(summands, calls, strict=True)}
    found = sorted(summands, key=lambda term: (len(marks[term]), marks[term]))
    return found if isinstance(found[0], Named) and any(len(f.args) > 4 for (f,) in calls) else None


def terms(total: sp.Expr, variable: sp.Expr | None) -> list[sp.Expr]:
    """Rising powers of the series variable; otherwise λ₆'s order in the paper, and no leading minus.

    In place of the variable, a tuple may list the terms in their order.
    """
    if isinstance(variable, sp.Tuple):
        if {*variable} == {*total.args} and len(variable) == len(total.args):
            return list(variable)
        variable = None
    letter, direction = _reciprocal(_own_variable(total) if variable is None else variable)

    def key(term: sp.Expr) -> Any:
        powers = [_as_term_power(f) for f in sp.Mul.make_args(term) if not isinstance(f, sp.Rational | Typed)]
        sizes = [(base, exponent if exponent.is_Rational else 1) for base, exponent in powers]
        functions = any(isinstance(base, sp.Function) for base, _ in sizes)
        return (
            direction * sum(size for base, size in sizes if base == letter),
            isinstance(term, sp.Piecewise | Standard),
            not (isinstance(term, Named) and isinstance(term.args[0], Standard)),
            not isinstance(term, sp.Sum),
            not term.has(sp.Sum),
            not functions,
            [*sorted((_rank(base), -size) for base, size in sizes if size > 0), _LAST],
            [*sorted((_rank(base), -size) for base, size in sizes if size < 0), _LAST],
        )

    if taylor := _by_derivative(sp.Add.make_args(total)):
        return taylor
    keys = {term: key(term) for term in sp.Add.make_args(total)}
    ordered = sorted(keys, key=keys.__getitem__)
    if len(ordered) == 2 and ordered[1] == 1 and not ordered[0].is_integer and _runs(ordered[0]):
        ordered.reverse()
    if _is_negative(ordered[0]) and (len({k[0] for k in keys.values()}) == 1 or keys[ordered[0]][0] < 0):
        first = next((i for i, term in enumerate(ordered) if not _is_negative(term)), 0)
        ordered.insert(0, ordered.pop(first))
    return ordered


def product(e: Any, variable: sp.Expr | None) -> Product:
    coefficient, rest = e.as_coeff_Mul(rational=True)
    above: list[Any] = []
    below: list[Any] = []
    after: list[Any] = []
    roots: dict[sp.Rational, Radical] = {}
    for factor in sp.Mul.make_args(rest) if rest != 1 else ():
        base, exponent = _split(factor)
        inverted = bool(exponent.is_Rational and exponent < 0)
        if exponent.is_Rational and abs(exponent.p) == 1 and exponent.q > 1 and _can_join(base, roots):
            root = roots.setdefault(abs(exponent), Radical([], [], abs(exponent)))
            if base.is_Pow and base.exp == -1 and base.is_positive:
                base, inverted = base.base, not inverted
            (root.below if inverted else root.above).append(base)
        elif inverted:
            below.append(base if exponent == -1 else sp.Pow(base, -exponent, evaluate=False))
        else:
            (after if base == variable or isinstance(base, _TRAILING) or _is_tall(factor) else above).append(
                factor
            )
    if any(isinstance(_split(f)[0], Named) for f in below):
        named = [f for f in after if isinstance(_split(f)[0], Named)]
        above, after = above + named, [f for f in after if f not in named]
    for factor in [
        f for f in above if below and f.is_Pow and all(map(_is_negative, sp.Add.make_args(f.exp)))
    ]:
        above.remove(factor)
        below.append(sp.Pow(factor.base, -factor.exp, evaluate=False))
    root = roots.get(sp.S.Half, Radical([], [], sp.S.Half))
    if (
        root.below
        or len(root.above) > 1
        or (rest != sp.Mul(*root.above) ** sp.S.Half and root.above == [coefficient.q])
    ):
        # SymPy writes 1/√(2π) as √2/(2√π).
        for base in [base for base in root.above if base.is_Integer and coefficient.q % base == 0]:
            root.above.remove(base)
            root.below.append(base)
            coefficient *= base
    above[:0] = [sp.Integer(abs(coefficient.p))] if abs(coefficient.p) != 1 else []
    below[:0] = [sp.Integer(coefficient.q)] if coefficient.q != 1 else []
    for root in roots.values():
        # √x/√y is not √(x/y) for a negative y.
        for base in [base for base in root.below if root.above and not base.is_nonnegative]:
            root.below.remove(base)
            below.append(Radical([base], [], root.exponent))
        root.above.sort(key=_rank)
        root.below.sort(key=_rank)
        if root.above:
            (after if root.below and below and root.exponent == sp.S.Half else above).append(root)
        else:
            below.append(Radical(root.below, [], root.exponent))
    counts_first = all(_split(f)[1].is_number for f in sp.Mul.make_args(rest))

    def rank(factor: Any) -> tuple[Any, ...]:
        """A series, or a power of its variable, comes last."""
        powers = [] if isinstance(factor, Radical) or variable is None else sp.Add.make_args(factor)
        is_series = len(powers) > 1 and variable is not None and variable.is_Pow and factor.has(variable)
        return is_series or (bool(powers) and _split(factor)[0] == variable), _factor_rank(
            factor, counts_first
        )

    above, below, after = (sorted(side, key=rank) for side in (above, below, after))
    lone = not above and len(below) == len(after) == 1
    lone = lone and (not coefficient.is_Integer or isinstance(below[0], Typed))
    if not below or (lone and not isinstance(after[0], Radical) and _split(after[0])[0] == variable):
        above, after = sorted(above + after, key=rank), []
    return Product(coefficient.p < 0, above, below, after)


def _is_tall(factor: Any) -> bool:
    """A sum of fractions or the root of one, which would make a fraction of three floors."""
    if factor.is_Pow and factor.exp == sp.S.Half and factor.base.is_Mul:
        return any(_split(f)[1].is_negative for f in factor.base.args)
    if isinstance(factor, sp.exp) or not factor.is_Add:
        return False
    pieces = [f for term in factor.args for f in sp.Mul.make_args(term)]
    return any(_split(f)[1].is_negative or _is_tall(f) for f in pieces if not f.is_number)


def _can_join(base: sp.Expr, roots: dict[sp.Rational, Radical]) -> bool:
    """√x √y is √(xy) unless both are negative."""
    joined = [b for root in roots.values() for b in root.above + root.below]
    return bool(not base.is_Mul and (base.is_nonnegative or all(b.is_nonnegative for b in joined)))
