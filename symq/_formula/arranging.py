"""Moves signs, common factors and roots to where a paper has them.

SymPy would undo each of these at once. So the nodes are built unevaluated, and are only fit to be printed.
"""

from collections import defaultdict
from collections.abc import Collection
from typing import Any, NamedTuple

import sympy as sp

from .._algebra.safe import free_symbols
from .._tex import Named, Typed
from .decimals import exactly
from .gathering import OPAQUE, Point
from .trees import copied, rewritten, weight

Power = tuple[Any, Any]

_SMALL = ("theta", "eta", "rho", "lam")  # beside whatever they are subtracted from
_HIGHEST = 20  # power of a sum from which a number is taken out


def _product(coefficient: sp.Expr, factors: list[Any]) -> sp.Expr:
    factors = [coefficient] * (coefficient != 1) + factors
    return sp.Mul(*factors, evaluate=False) if len(factors) > 1 else factors[0] if factors else sp.S.One


def _negated(total: Any) -> sp.Expr:
    terms = (term.as_coeff_Mul(rational=True) for term in total.args)
    return copied(total, [_product(-c, list(sp.Mul.make_args(rest)) * (rest != 1)) for c, rest in terms])


def _powers(factors: list[Any]) -> list[Power]:
    """One for each base. A real root of 1/y has a positive y, and so is a power of y."""
    exponents: dict[Any, Any] = defaultdict(int)
    for base, exponent in (factor.args if factor.is_Pow else (factor, sp.S.One) for factor in factors):
        is_reciprocal = base.is_Pow and base.exp == -1
        exponents[base.base if is_reciprocal else base] += -exponent if is_reciprocal else exponent
    return [(base, exponent) for base, exponent in exponents.items() if exponent != 0]


def _clutter(coefficient: Any, total: Any) -> tuple[int, int]:
    """A fraction inside a bracket is worse than a number before it."""
    inner = [term.as_coeff_Mul(rational=True)[0] for term in total.args]
    outside = (abs(coefficient.p) > 1) + (coefficient.q > 1)
    return outside + sum((abs(c.p) > 1) + 2 * (c.q > 1) for c in inner), sum(
        map(weight, [coefficient, *inner])
    )


def _joined(powers: list[Power]) -> list[Power]:
    """βᵅ/tᵅ as (β/t)ᵅ. The printers join the simple roots themselves."""
    groups: dict[sp.Expr, list[Power]] = defaultdict(list)
    unknown = [base for base, exponent in powers if not (exponent.is_Integer or base.is_nonnegative)]
    has_product = any(base.is_Mul and exponent.is_Rational and exponent.q == 2 for base, exponent in powers)
    for base, exponent in powers:
        is_simple = exponent.is_Integer or (exponent.is_Rational and abs(exponent.p) == 1 and not has_product)
        # One base of unknown sign may join, since the root would not be real if it were negative.
        can_join = not is_simple and (base.is_nonnegative or unknown == [base]) and not base.has(*OPAQUE)
        size = -exponent if exponent.could_extract_minus_sign() else exponent
        groups[size if can_join else sp.S.One].append((base, exponent))
    found = groups.pop(sp.S.One, [])
    for size, group in groups.items():
        if len(group) > 1:
            group = [(sp.Mul(*(base if exponent == size else 1 / base for base, exponent in group)), size)]
        found += group
    return found


class Arranger(NamedTuple):
    point: Point
    numbers: Collection[sp.Symbol]  # the letters that stand for numbers
    series: Collection[sp.Symbol]  # a sum in these keeps its coefficients

    def __call__(self, e: sp.Expr) -> sp.Expr:
        return self._without_minus(rewritten(e, self._rule))

    def _has_a_sign(self, e: Any) -> bool:
        """Whether it is a polynomial whose sign at our point is its usual one."""
        symbols = {s for s in free_symbols(e) if s not in self.numbers and not isinstance(s, Typed)}
        is_known = not symbols or any(s.name.partition("_")[0] in _SMALL for s in symbols)
        return is_known and not e.has(*OPAQUE) and bool(e.is_polynomial())

    def _without_minus(self, e: Any) -> Any:
        """−(a − b)/c as (b − a)/c, for a product that stands alone."""
        first, *rest = sp.Mul.make_args(e)
        for k, factor in enumerate(rest if first.is_Rational and first.is_negative else ()):
            is_difference = factor.is_Add and any(
                t.could_extract_minus_sign() for t in sp.Add.make_args(factor)
            )
            if is_difference and not self._has_a_sign(factor):
                return _product(-first, [*rest[:k], _negated(factor), *rest[k + 1 :]])
        return e

    def _rule(self, node: Any, args: list[Any]) -> Any:
        if node.is_Mul:
            return self._multiplied([factor for arg in args for factor in sp.Mul.make_args(arg)])
        if node.is_Pow:
            return self._multiplied([copied(node, args)])
        if isinstance(node, sp.Rel) and node.lhs.is_Symbol and str(node.rhs) in ("t", "x", "y"):
            return sp.Rel(args[1], args[0], node.reversed.rel_op, evaluate=False)
        if isinstance(node, Named | sp.lowergamma | sp.uppergamma | sp.Tuple):
            args = [self._without_minus(arg) if arg.is_Mul else arg for arg in args]
        if isinstance(node, sp.exp) and args[0].is_Add and (content := args[0].primitive())[0] != 1:
            args = [min(args[0], self._multiplied(list(content)), key=weight)]
        return copied(node, args)

    def _multiplied(self, factors: list[Any]) -> sp.Expr:
        coefficient = sp.Mul(*(f for f in factors if f.is_Rational))
        powers = _powers([f for f in factors if not f.is_Rational])
        roots = {abs(k) for b, k in powers if k.is_Rational and abs(k.p) == 1 and k.q > 2 and b.free_symbols}
        for place, (base, k) in enumerate(powers):
            if base.is_Integer and k.is_Rational and (root := sp.Rational(1, k.q)) in roots:
                # A root of a number joins that of the symbols.
                whole = sp.floor(k + sp.S.Half)
                coefficient, rest = coefficient * base**whole, (k - whole).p
                powers[place] = base ** abs(rest), root * sp.sign(rest)
            elif base.is_Add and k.is_Integer and abs(k) < _HIGHEST and not base.has(*self.series):
                content, primitive = base.primitive()
                if _clutter(coefficient * content**k, primitive) < _clutter(coefficient, base):
                    coefficient, base = coefficient * content**k, primitive
                if self._is_negative(base):
                    coefficient, base = coefficient * (-1) ** k, _negated(base)
                powers[place] = base, k
        return _product(
            coefficient, [b if k == 1 else sp.Pow(b, k, evaluate=False) for b, k in _joined(powers)]
        )

    def _is_negative(self, total: Any) -> bool:
        if all(term.could_extract_minus_sign() for term in total.args):
            return True
        return self._has_a_sign(total) and bool(exactly(total).xreplace(self.point).is_negative)


def with_common_factors(e: sp.Expr) -> sp.Expr:
    """For a user's text: 2(1 − ρ) inside a product, which SymPy has turned into 2 − 2ρ."""

    def rule(node: Any, args: list[Any]) -> Any:
        coefficient, factors = sp.S.One, []
        for factor in args if node.is_Mul else ():
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            if base.is_Add and exponent in (1, -1) and (content := base.primitive())[0].is_Integer:
                coefficient, factor = coefficient * content[0] ** exponent, content[1] ** exponent
            factors.append(factor)
        if coefficient == 1:
            return copied(node, args)
        numbers = [f for f in factors if f.is_Rational]
        return _product(sp.Mul(coefficient, *numbers), [f for f in factors if not f.is_Rational])

    return rewritten(e, rule)
