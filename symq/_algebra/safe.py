"""Builds expressions without letting SymPy's automatic evaluation hang or guess.

SymPy computes (9/10)^(10^9) and (10^9)! exactly as soon as it sees them, and decides floor, Max
and the like from a few floating-point digits. Both are left to the evaluator.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import sympy as sp
from sympy.concrete.expr_with_limits import ExprWithLimits

_EXACT_BITS = 400_000
_RADICAND_BITS = 1_000
_EXACT_FACTORIAL = 20_000
_GROWING = (sp.factorial, sp.gamma, sp.loggamma, sp.binomial, sp.RisingFactorial, sp.FallingFactorial)
_RECURSIVE = (sp.uppergamma, sp.lowergamma, sp.expint, sp.zeta, sp.polygamma, sp.harmonic)
DECISIONS = (sp.floor, sp.ceiling, sp.frac, sp.Mod, sp.Abs, sp.sign, sp.Heaviside, sp.Min, sp.Max)
_CHOICES = (*DECISIONS, sp.Eq, sp.Ne, sp.Lt, sp.Le, sp.Gt, sp.Ge)


class Held(sp.Expr):
    """A number that prints and evaluates as itself, but that SymPy does not compute with."""

    is_commutative = True
    is_real = True

    def _eval_evalf(self, prec: int) -> Any:
        return self.args[0]._eval_evalf(prec)  # type: ignore[attr-defined]


def _bits(number: Any) -> int:
    return (abs(number.p) * number.q - 1).bit_length() if number else 0


def _largest(e: sp.Basic) -> int:
    return max(map(_bits, e.atoms(sp.Rational)), default=0)


def power(base: sp.Expr, exponent: sp.Expr) -> sp.Expr:
    if base is sp.E:
        return apply(sp.exp, [exponent])
    if isinstance(exponent, sp.Rational) and exponent not in (0, 1, -1):
        # Only numeric factors are multiplied out; a root also sends them to be factored.
        factors: list[Any] = [f.as_base_exp() for f in sp.Mul.make_args(base)]
        size = sum(_bits(b) * abs(e.p) for b, e in factors if b.is_Rational and e.is_Rational)
        if exponent.is_Integer:
            costly = size * abs(exponent.p) > _EXACT_BITS
        else:
            costly = size * max(abs(exponent.p), exponent.q) > _RADICAND_BITS
        if costly:
            exponent = Held(exponent)
    return sp.Pow(base, exponent)


def apply(function: Callable[..., Any], args: Sequence[Any]) -> Any:
    """function(*args), evaluated only where that is exact and quick."""
    if function is sp.Pow:
        return power(*args)
    if function is sp.exp:
        # exp(q log b) turns into b^q.
        terms = sp.Add.make_args(args[0])
        if any(t.has(sp.log) and _largest(t) << _bits(t.as_coeff_Mul()[0]) > _RADICAND_BITS for t in terms):
            return sp.exp(Held(args[0]) if args[0].is_number else args[0], evaluate=False)
    elif function in _GROWING or function in _RECURSIVE:
        limit = _EXACT_FACTORIAL if function in _GROWING else 100
        args = [Held(a) if a.is_Rational and abs(a) > limit else a for a in args]
    elif function in _CHOICES and any((a.is_number and not a.is_Rational) or a.has(Held) for a in args):
        return function(*args, evaluate=False)
    return function(*args)


def unnest(e: ExprWithLimits) -> tuple[sp.Expr, sp.Tuple]:
    """The body and the outermost limits of a sum, product or integral."""
    *inner, outer = e.limits
    return (e.func(e.function, *inner) if inner else e.function), outer


def substitute(expr: Any, values: Mapping[Any, sp.Expr]) -> Any:
    """Replaces free symbols or numbers all at once, visiting each shared subexpression once."""
    done: dict[sp.Basic, sp.Basic] = dict(values)

    def visit(e: sp.Basic) -> sp.Basic:
        if e in done:
            return done[e]
        if isinstance(e, ExprWithLimits) and all(len(limit) == 3 for limit in e.limits):
            body, (index, *ends) = unnest(e)
            inner = {old: new for old, new in values.items() if old != index}
            if any(s.name == index.name for new in inner.values() for s in new.atoms(sp.Symbol)):
                inner[index] = sp.Dummy(index.name + "_1", **index.assumptions0)
            done[e] = e.func(substitute(body, inner), (inner.get(index, index), *map(visit, ends)))
        else:
            args = [visit(arg) for arg in e.args]
            done[e] = e if all(a is b for a, b in zip(args, e.args, strict=True)) else apply(e.func, args)
        return done[e]

    return visit(expr) if values else expr


def free_symbols(*expressions: sp.Basic) -> set[sp.Symbol]:
    return {s for e in expressions for s in e.free_symbols if isinstance(s, sp.Symbol)}
