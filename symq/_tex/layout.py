"""The order of terms and factors, and where the fraction bar and the radicals go."""

import re
from decimal import Decimal
from functools import lru_cache
from typing import Any, NamedTuple

import sympy as sp

from .names import GREEK
from .notation import Named

_TRAILING = (sp.exp, sp.Sum, sp.Integral, Named)  # these stand after a fraction, not in it
_LAST = ((9,), 0)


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


def digits(number: int) -> str:
    """str(number), which Python refuses past 4,300 digits."""
    return format(Decimal(int(number)), "f")


def _split(factor: Any) -> tuple[Any, Any]:
    return factor.args if factor.is_Pow else (factor, sp.S.One)


@lru_cache(maxsize=4096)
def _rank(base: Any) -> tuple[Any, ...]:
    """Numbers, then indexed symbols from the highest index down, Greek letters, Latin ones, the rest."""
    if base.is_Atom and base.is_number:
        return (0, not base.is_Rational, base if base.is_Rational else str(base))
    if base.is_Symbol:
        if match := re.fullmatch(r"(.+)_([0-9]{1,9})", base.name):
            return (1, match[1], -int(match[2]))
        name = "lambda" if base.name == "lam" else base.name
        return (2, GREEK.index(name)) if name in GREEK else (3, name)
    kind = 4 if base.is_Add else 7 if isinstance(base, sp.log) else 8 if hasattr(base, "limits") else 6
    if base.has(sp.Integral, sp.Sum):
        # SymPy's own key would evaluate it.
        return (kind + 0.5, sp.srepr(base, order="none"))
    return (kind, sp.default_sort_key(base))


def _factor_rank(factor: Any) -> tuple[Any, ...]:
    if isinstance(factor, Radical):
        return (3.5, -factor.exponent)
    base, exponent = _split(factor)
    if base.is_Add:
        return (4, bool(exponent != 1), _rank(base))
    # A power of a number does not stand next to the coefficient.
    return (5, _rank(base)) if base.is_Rational and exponent != 1 else _rank(base)


def _is_negative(term: sp.Expr) -> bool:
    return bool(term.as_coeff_Mul()[0].is_negative)


def _reciprocal(variable: sp.Expr) -> tuple[sp.Expr, int]:
    """A series in 1/t is one in falling powers of t."""
    base, exponent = _split(variable)
    return (base, -1) if exponent == -1 else (variable, 1)


def terms(total: sp.Expr, variable: sp.Expr | None) -> list[sp.Expr]:
    """Rising powers of the series variable; otherwise λ₆'s order in the paper, and no leading minus."""

    letter, direction = (None, 1) if variable is None else _reciprocal(variable)

    def key(term: sp.Expr) -> Any:
        powers = [_split(f) for f in sp.Mul.make_args(term) if not f.is_Rational]
        sizes = [(base, exponent if exponent.is_Rational else 1) for base, exponent in powers]
        functions = any(isinstance(base, sp.Function) for base, _ in sizes)
        return (
            direction * sum(size for base, size in sizes if base == letter),
            not isinstance(term, sp.Sum),
            not term.has(sp.Sum),
            not functions,
            [*sorted((_rank(base), -size) for base, size in sizes if size > 0), _LAST],
            [*sorted((_rank(base), size) for base, size in sizes if size < 0), _LAST],
        )

    keys = {term: key(term) for term in sp.Add.make_args(total)}
    ordered = sorted(keys, key=keys.__getitem__)
    if _is_negative(ordered[0]) and len({k[0] for k in keys.values()}) == 1:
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
            (root.below if inverted else root.above).append(base)
        elif inverted:
            below.append(base if exponent == -1 else sp.Pow(base, -exponent, evaluate=False))
        else:
            (after if base == variable or isinstance(factor, _TRAILING) else above).append(factor)
    root = roots.get(sp.S.Half, Radical([], [], sp.S.Half))
    if root.below and all(base.is_Integer for base in root.above):
        # SymPy writes 1/√(2π) as √2/(2√π).
        for base in [base for base in root.above if coefficient.q % base == 0]:
            root.above.remove(base)
            root.below.append(base)
            coefficient *= base
    above[:0] = [sp.Integer(abs(coefficient.p))] * (abs(coefficient.p) != 1)
    below[:0] = [sp.Integer(coefficient.q)] * (coefficient.q != 1)
    for root in roots.values():
        root.above.sort(key=_rank)
        root.below.sort(key=_rank)
        if root.above:
            above.append(root)
        else:
            below.append(Radical(root.below, [], root.exponent))
    above, below, after = (sorted(side, key=_factor_rank) for side in (above, below, after))
    if not below or (not above and not coefficient.is_Integer and len(below) == 1 and len(after) == 1):
        above, after = sorted(above + after, key=_factor_rank) if variable is None else above + after, []
    return Product(coefficient.p < 0, above, below, after)


def _can_join(base: sp.Expr, roots: dict[sp.Rational, Radical]) -> bool:
    """√x √y is √(xy) unless both are negative."""
    joined = [b for root in roots.values() for b in root.above + root.below]
    return bool(base.is_Atom and (base.is_positive or all(b.is_positive for b in joined)))
