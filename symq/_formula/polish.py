"""Rewrites a derived formula into an equal one that a copy-editor would leave alone."""

from collections import defaultdict
from collections.abc import Collection
from itertools import product
from math import prod
from typing import Any

import sympy as sp

from .._algebra.safe import branches, free_symbols, power, substitute
from .._algebra.tidy import with_positive_factors
from .._numeric import Implicit
from .._tex import Named, Notation, Typed, normal
from .decimals import Decimals, exactly, in_decimals
from .elementary import written_out
from .parts import Parts
from .trees import copied, rewritten, weight

_HEAVIEST = 400  # piece whose terms are gathered
_LONGEST = 130  # closed form that is shown in place of an integral
_SHORT = 30  # coefficient of a series that is brought to one fraction
_MARGIN = 2  # by which another form of a result must be lighter
_MOST_TERMS = 60
_SMALL = dict.fromkeys(("rho", "p", "theta", "eta", "lam"), sp.Rational(1, 1000))
_OPAQUE = (sp.Function, sp.Integral, sp.Sum, Named, Notation, Implicit)


def polished(parts: Parts, decimals: Decimals) -> Parts:
    """Signs are chosen at a point where the load and the tilt are small, and all else is large."""
    numbers = {letter: exactly(value) for letter, value in parts.letters}
    inside = defaultdict(lambda: sp.Integer(9), numbers)
    rows = (parts.body, *parts.chain, *dict(parts.where).values())
    for symbol in (s for row in rows for s in row.atoms(sp.Symbol) if s not in numbers):
        inside[symbol] = (
            exactly(symbol) if isinstance(symbol, Typed) else _SMALL.get(symbol.name, inside[symbol])
        )

    for name, value in reversed(parts.where):
        if name.name not in _SMALL and not value.has(*_OPAQUE) and weight(value) < _LONGEST:
            inside[name] = substitute(value, {s: inside[s] for s in free_symbols(value)})

    series = free_symbols(parts.variable) if parts.variable is not None else set()

    def gathered(e: sp.Expr) -> sp.Expr:
        def rule(node: Any, args: list[Any]) -> Any:
            if isinstance(node, Named):  # whose definition has a row of its own
                return copied(node, [*node.args[:3], args[3], *node.args[4:]])
            return _lightest(copied(node, args, evaluate=True), inside)

        return rewritten(e, rule)

    def integrated(e: sp.Expr) -> sp.Expr:
        if (closed := written_out(e, numbers.keys())) is e:
            return e
        return gathered(closed) if weight(closed) < _HEAVIEST and weight(gathered(closed)) <= _LONGEST else e

    def definitions(node: Any, args: list[Any]) -> Any:
        """A result keeps the shape that its paper gives it, but a law's functions have none to keep."""
        if isinstance(node, Named) and not args[1].is_polynomial(args[2]):
            value = integrated(args[1])
            # A long closed form has been arranged already, and stays unless much is gained.
            is_better = (size := weight(value)) < _SHORT or weight(gathered(value)) < 0.8 * size
            args[1] = _outermost_cases(gathered(value) if is_better else value)
        elif isinstance(node, sp.Integral):
            args[0] = gathered(args[0])
        elif isinstance(node, sp.exp) and args[0].is_Mul and _is_rational(args[0]):
            other = _lightest(args[0], inside)
            args[0] = other if weight(other) < weight(args[0]) - _MARGIN else args[0]
        elif isinstance(node, sp.erfc) and weight(z := -sp.sqrt(2) * args[0]) < weight(args[0]):
            return 2 * normal(z)
        new = copied(node, args, evaluate=True)
        is_coefficient = new.is_Add and series and not new.has(*series)
        return (
            _lightest(new, inside)
            if is_coefficient and parts.unused and _is_rational(new) and weight(new) < _SHORT
            else new
        )

    def arranged(e: sp.Expr) -> sp.Expr:
        return _without_minus(
            rewritten(
                in_decimals(e, decimals), lambda node, args: _arranged(node, args, inside, numbers, series)
            )
        )

    def row(e: sp.Expr) -> sp.Expr:
        margin = _MARGIN * (e is parts.body)
        e = _outermost_cases(rewritten(integrated(e), definitions))
        if e.has(*_OPAQUE, parts.variable or ()) or parts.chain or weight(e) > _HEAVIEST:
            return arranged(e)
        other = _lightest(e, inside) if _is_rational(e) else sp.factor_terms(e)
        return arranged(other if weight(other) < weight(e) - margin else e)

    return parts.mapped(row, chain=arranged)


def with_common_factors(e: sp.Expr) -> sp.Expr:
    """2(1 − ρ) inside a product, which SymPy has turned into 2 − 2ρ."""

    def rule(node: Any, args: list[Any]) -> Any:
        coefficient, factors = sp.S.One, []
        for factor in args if node.is_Mul else ():
            base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
            if base.is_Add and abs(exponent) == 1 and (content := base.primitive())[0].is_Integer:
                coefficient, factor = coefficient * content[0] ** exponent, content[1] ** exponent
            factors.append(factor)
        if coefficient == 1:
            return copied(node, args)
        numbers = [f for f in factors if f.is_Rational]
        return _product(sp.Mul(coefficient, *numbers), [f for f in factors if not f.is_Rational])

    return rewritten(e, rule)


def _outermost_cases(e: Any) -> sp.Expr:
    cases = [f for f in sp.Mul.make_args(e) if isinstance(f, sp.Piecewise)]
    factor = sp.Mul(*(f for f in sp.Mul.make_args(e) if f not in cases))
    if len(cases) != 1 or not e.is_Mul or weight(factor) > weight(cases[0]) / 2 + 8:
        return e
    pairs = [(_lightest(factor * value, {}), test) for value, test in branches(cases[0])]
    return copied(cases[0], [copied(old, list(new)) for old, new in zip(cases[0].args, pairs, strict=True)])


def _terms(e: Any) -> list[sp.Expr]:
    """With the brackets opened, unless there would be too many."""
    if e.is_Add:
        return [term for arg in e.args for term in _terms(arg)]
    factors = [_terms(f) for f in e.args] if e.is_Mul else []
    if not factors or prod(len(own) for own in factors) > _MOST_TERMS:
        return [e]
    return [_one_power_each(sp.Mul(*choice)) for choice in product(*factors)]


def _one_power_each(term: sp.Expr) -> sp.Expr:
    """SymPy keeps e^a·e^b and t²·t^a apart."""
    exponents: dict[sp.Expr, Any] = defaultdict(int)
    for base, exponent in (factor.as_base_exp() for factor in sp.Mul.make_args(term)):
        exponents[base] += exponent
    is_merged = len(exponents) == len(sp.Mul.make_args(term))
    return term if is_merged else sp.Mul(*(power(base, exponent) for base, exponent in exponents.items()))


def _is_rational(e: sp.Expr) -> bool:
    return not e.has(*_OPAQUE) and all(p.exp.is_Integer or not p.free_symbols for p in e.atoms(sp.Pow))


def _factored(e: sp.Expr, inside: dict[Any, Any]) -> sp.Expr:
    forms = [e, sp.factor_terms(e)]
    if e.free_symbols and not e.has(*_OPAQUE) and e.is_rational_function():
        point = {s: inside.get(s, sp.S.One) for s in free_symbols(e)}
        forms.append(with_positive_factors(sp.factor(e), point))
    return min(forms, key=weight)


def _lightest(e: Any, inside: dict[Any, Any]) -> Any:
    """As it is, or with one term for each special function in it."""
    if not (e.is_Add or e.is_Mul) or weight(e) > _HEAVIEST:
        return e
    forms, terms = [e], [sp.Mul.make_args(term) for term in _terms(e)]
    # A power with a fractional exponent counts as special, or goes into a coefficient.
    for is_special in (lambda f: not _is_rational(f), lambda f: f.has(*_OPAQUE)):
        groups: dict[sp.Expr, Any] = defaultdict(int)
        for factors in terms:
            special = [f for f in factors if f.free_symbols and is_special(f)]
            groups[sp.Mul(*special)] += sp.Mul(*(f for f in factors if f not in special))
        forms.append(sp.Add(*(_factored(coefficient, inside) * kind for kind, coefficient in groups.items())))
        if all(_is_rational(f) or f.has(*_OPAQUE) for factors in terms for f in factors):
            break
    return min(forms, key=weight)


def _without_minus(e: Any) -> Any:
    """−(a − b)/c as (b − a)/c, for a product that stands alone."""
    first, *rest = sp.Mul.make_args(e)
    for k, factor in enumerate(rest if first.is_Rational and first.is_negative else ()):
        if factor.is_Add and any(term.could_extract_minus_sign() for term in sp.Add.make_args(factor)):
            return _product(-first, [*rest[:k], _negated(factor), *rest[k + 1 :]])
    return e


def _negated(total: Any) -> sp.Expr:
    terms = (term.as_coeff_Mul(rational=True) for term in total.args)
    return copied(total, [_product(-c, list(sp.Mul.make_args(rest)) * (rest != 1)) for c, rest in terms])


def _product(coefficient: sp.Expr, factors: list[Any]) -> sp.Expr:
    factors = [coefficient] * (coefficient != 1) + factors
    return sp.Mul(*factors, evaluate=False) if len(factors) > 1 else factors[0] if factors else sp.S.One


def _arranged(
    node: Any, args: list[Any], inside: dict[Any, Any], numbers: Collection[sp.Symbol], series: set[sp.Symbol]
) -> Any:
    """What SymPy would undo at once, so that nothing may be evaluated after it."""
    if isinstance(node, sp.Rel) and node.lhs.is_Symbol and node.rhs.is_Symbol and node.rhs.name in "txy":
        return sp.Rel(args[1], args[0], node.reversed.rel_op, evaluate=False)
    if isinstance(node, Named | sp.lowergamma | sp.uppergamma | sp.Tuple):
        return copied(node, [_without_minus(arg) if arg.is_Mul else arg for arg in args])
    if isinstance(node, sp.exp) and args[0].is_Add and (content := args[0].primitive())[0] != 1:
        product = sp.Mul(*content, evaluate=False)
        return copied(
            node, [min(args[0], _arranged(product, list(content), inside, numbers, series), key=weight)]
        )
    if not (node.is_Mul or node.is_Pow):
        return copied(node, args)
    factors = [f for arg in args for f in sp.Mul.make_args(arg)] if node.is_Mul else [copied(node, args)]
    coefficient = sp.Mul(*(f for f in factors if f.is_Rational))
    exponents: dict[Any, Any] = defaultdict(int)
    for base, exponent in (_as_power(f) for f in factors if not f.is_Rational):
        exponents[base] += exponent
    powers = [(base, exponent) for base, exponent in exponents.items() if exponent != 0]
    roots = {
        abs(k) for base, k in powers if k.is_Rational and abs(k.p) == 1 and k.q > 2 and base.free_symbols
    }
    for k, (base, exponent) in enumerate(powers):
        if base.is_Integer and exponent.is_Rational and (root := sp.Rational(1, exponent.q)) in roots:
            # A root of a number joins that of the symbols.
            whole = sp.floor(exponent + sp.S.Half)
            coefficient, rest = coefficient * base**whole, (exponent - whole).p
            powers[k] = base ** abs(rest), root * sp.sign(rest)
        if base.is_Add and exponent.is_Integer and abs(exponent) < 20 and not base.has(*series):
            content, primitive = base.primitive()
            is_reversed = all(term.could_extract_minus_sign() for term in primitive.args) or (
                _has_a_sign(base, numbers) and exactly(base).xreplace(inside).is_negative
            )
            if _clutter(coefficient * content**exponent, primitive) < _clutter(coefficient, base):
                coefficient, base = coefficient * content**exponent, primitive
            if is_reversed:
                coefficient, base = coefficient * (-1) ** exponent, _negated(base)
            powers[k] = base, exponent
    return _product(coefficient, [base if k == 1 else _power(base, k) for base, k in _joined(powers)])


def _has_a_sign(e: Any, numbers: Collection[sp.Symbol]) -> bool:
    """Whether it is a polynomial whose sign at our point is its usual one."""
    symbols = {s for s in free_symbols(e) if s not in numbers and not isinstance(s, Typed)}
    is_small = any(s.name.partition("_")[0] in ("theta", "eta", "rho", "lam") for s in symbols)
    return (is_small or not symbols) and not e.has(*_OPAQUE) and bool(e.is_polynomial())


def _power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    return sp.Pow(base, exponent, evaluate=False)


def _as_power(factor: Any) -> tuple[Any, Any]:
    """A real root of 1/y has a positive y, and so is a power of y."""
    base, exponent = factor.args if factor.is_Pow else (factor, sp.S.One)
    if base.is_Pow and base.exp == -1:
        return base.base, -exponent
    return base, exponent


def _clutter(coefficient: Any, total: Any) -> tuple[int, int]:
    """A fraction inside a bracket is worse than a number before it."""
    inner: list[Any] = [term.as_coeff_Mul(rational=True)[0] for term in total.args]
    count = (
        sum((abs(c.p) > 1) + 2 * (c.q > 1) for c in inner) + (abs(coefficient.p) > 1) + (coefficient.q > 1)
    )
    return count, sum(map(weight, [coefficient, *inner]))


def _joined(powers: list[tuple[Any, Any]]) -> list[tuple[Any, Any]]:
    """βᵅ/tᵅ as (β/t)ᵅ. The printers join the simple roots themselves."""
    groups: dict[sp.Expr, list[tuple[Any, Any]]] = defaultdict(list)
    unknown = [base for base, exponent in powers if not (exponent.is_Integer or base.is_nonnegative)]
    has_product = any(base.is_Mul and exponent.is_Rational and exponent.q == 2 for base, exponent in powers)
    for base, exponent in powers:
        is_simple = exponent.is_Integer or (exponent.is_Rational and abs(exponent.p) == 1 and not has_product)
        # One base of unknown sign may join, since the root would not be real if it were negative.
        can_join = not is_simple and (base.is_nonnegative or unknown == [base]) and not base.has(*_OPAQUE)
        size = -exponent if exponent.could_extract_minus_sign() else exponent
        groups[size if can_join else sp.S.One].append((base, exponent))
    found = groups.pop(sp.S.One, [])
    for size, group in groups.items():
        if len(group) > 1:
            group = [(sp.Mul(*(base if exponent == size else 1 / base for base, exponent in group)), size)]
        found += group
    return found
