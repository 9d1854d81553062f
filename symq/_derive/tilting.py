"""The root η of K′(η) = a in closed form, for a cumulant generating function K."""

from collections.abc import Mapping
from functools import reduce
from typing import Any

import sympy as sp

from .._algebra.field import Field
from .._algebra.safe import apply, free_symbols, is_singular, power, substitute
from .._algebra.tidy import is_radical, length, tidy, with_positive_factors

_SHORT = 12  # symbols and signs, below which a fraction may be shorter multiplied out
_MOST_OPERATIONS = 60  # past which a closed form is not sought


def isolated(e: Any, variable: sp.Symbol, value: sp.Expr, start: sp.Expr = sp.S.Zero) -> sp.Expr | None:
    """The root of e = value, if the variable stands in e once. Bases keep their signs from `start` on."""
    while e != variable:
        inner = [arg for arg in e.args if arg.has(variable)]
        if len(inner) != 1:
            return None
        if e.is_Add or e.is_Mul:
            rest = e.func(*(arg for arg in e.args if arg is not inner[0]))
            value = value - rest if e.is_Add else value / rest
        elif isinstance(e, sp.exp | sp.log):
            value = apply(sp.log if isinstance(e, sp.exp) else sp.exp, [value])
        elif e.is_Pow and inner[0] is e.exp:
            value = apply(sp.log, [value]) / sp.log(e.base)
        elif e.is_Pow and e.exp == -1:
            value = 1 / value
        elif e.is_Pow and (base := substitute(e.base, {variable: start})) != 0:
            side = -1 if e.exp.could_extract_minus_sign() else 1
            value = base * power((value / power(base, e.exp)) ** side, 1 / (side * e.exp))
        else:
            return None
        e = inner[0]
    return value


def closed_tilt(
    slope: sp.Expr, theta: sp.Symbol, level: sp.Expr, sample: Mapping[Any, Any]
) -> sp.Expr | None:
    """`slope` is K′, and `sample` has a value for each of its parameters."""
    if sp.count_ops(slope) > _MOST_OPERATIONS or is_singular(substitute(slope, {theta: sp.S.Zero})):
        return None
    for form in (slope, sp.factor(slope)):
        if (root := isolated(form, theta, level)) is not None:
            return root
    # On a lattice, the unknown is an exponential.
    u, unit = sp.Dummy(positive=True), exponential_unit(slope, theta)
    slope = substitute(slope, {theta: u}) if unit is None else in_exponentials(slope, theta, unit, u)
    if not slope.is_rational_function(u):
        return None
    slope = sp.cancel(slope)
    if unit is not None and sp.cancel(slope - slope.xreplace({u: -u})) == 0:
        slope, unit = slope.xreplace({u: sp.sqrt(u)}), 2 * unit
    root = _rational_root(slope, u, level, sp.Integer(unit is not None), sample)
    return root if root is None or unit is None else apply(sp.log, [sp.factor(root)]) / unit


def exponential_unit(e: sp.Expr, theta: sp.Symbol) -> sp.Expr | None:
    """The largest g for which e is a function of exp(gθ) through whole powers, if there is one."""
    waves = [f for f in _spelled(e).atoms(sp.exp) if f.has(theta) and not f.args[0].diff(theta).has(theta)]
    if not waves or _spelled(e).xreplace(dict.fromkeys(waves, sp.Dummy())).has(theta):
        return None
    rates: list[Any] = sorted((f.args[0].diff(theta) for f in waves), key=sp.default_sort_key)
    ratios = [sp.cancel(rate / rates[0]) for rate in rates]
    if not all(ratio.is_Rational for ratio in ratios):
        return None
    unit = rates[0] * reduce(sp.gcd, ratios)
    return -unit if unit.is_negative else unit


def in_exponentials(e: sp.Expr, theta: sp.Symbol, unit: sp.Expr, u: sp.Symbol) -> sp.Expr:
    """With u for exp(unit·θ)."""
    waves = (f for f in _spelled(e).atoms(sp.exp) if f.has(theta) and not f.args[0].diff(theta).has(theta))
    powers = {f: f.xreplace({theta: 0}) * u ** sp.cancel(f.args[0].diff(theta) / unit) for f in waves}
    return _spelled(e).xreplace(powers)


def at_root(e: sp.Expr, theta: sp.Symbol, root: sp.Expr) -> sp.Expr:
    """Factored first. SymPy would split 1 − exp(2θ) into factors that hold square roots of the root."""
    if (unit := exponential_unit(e, theta)) is None:
        return substitute(sp.factor(e), {theta: root})
    u = sp.Dummy(positive=True)
    return substitute(sp.factor(in_exponentials(e, theta, unit, u)), {u: sp.exp(sp.expand_mul(unit * root))})


def _spelled(e: Any) -> Any:
    return e.rewrite([sp.sinh, sp.cosh, sp.tanh], sp.exp)


def _rational_root(
    slope: Any, u: sp.Symbol, level: sp.Expr, start: sp.Expr, sample: Mapping[Any, Any]
) -> Any:
    """Of a linear or quadratic equation. The right root is `start` where the level is the mean."""
    top, bottom = sp.fraction(slope)
    coefficients = sp.Poly(top - level * bottom, u).all_coeffs()
    if len(coefficients) != 3:
        return -coefficients[1] / coefficients[0] if len(coefficients) == 2 else None
    first, middle, last = coefficients
    radical = power(sp.factor(middle**2 - 4 * first * last), sp.S.Half)
    for half in ((sign * radical - middle) / 2 for sign in (1, -1)):
        # The second form has no pole where the leading coefficient vanishes.
        root = last / half if first.has(level) else half / first
        at_mean = substitute(substitute(root, {level: slope.xreplace({u: start})}), sample)
        if not free_symbols(at_mean) and not is_singular(at_mean) and sp.simplify(at_mean - start) == 0:
            return root
    return None


def compact(e: Any, inside: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """The shortest of some equal forms. Its factors are positive at the point `inside`."""

    def factored(z: Any) -> Any:
        return with_positive_factors(sp.factor(z), inside)

    def logarithm(z: Any) -> Any:
        top, bottom = sp.fraction(z := factored(z))
        is_reciprocal = not free_symbols(top) and free_symbols(bottom)
        return -sp.log(1 / z) if is_reciprocal else sp.log(z)

    if not e.atoms(sp.Function) and all(p.exp.is_Integer for p in e.atoms(sp.Pow)):
        field = Field([e])
        e = with_positive_factors(field.expression(field.elements()[0]), inside)
        return min((e, sp.expand(e)), key=length) if length(e) < _SHORT else e
    e = _spelled(e).replace(lambda f: f.is_Pow and not f.exp.is_Integer, lambda f: factored(f.base) ** f.exp)
    e = e.replace(sp.log, logarithm)
    logs = sorted(e.atoms(sp.log), key=sp.default_sort_key)
    forms = [e, factored(e), sp.collect(sp.expand(e, log=False, power_base=False), logs, factored)]
    forms.append(sp.expand(e, log=False, power_base=False))
    if is_radical(e) and e.atoms(sp.Pow) and all(s.is_positive for s in free_symbols(e)):
        forms.append(tidy(e, inside))
    return min(forms, key=lambda form: (length(form), sp.count_ops(form)))
