"""Turns an expression of ours into the one that users get, on which SymPy's own tools work."""

from contextlib import suppress
from typing import Any

import sympy as sp

from .._algebra.safe import DECISIONS, VANISHING, Binder, Held
from .._errors import SymqError
from .._numeric import Failure, Program, enclose, operators

_OURS = {sp.Sum: operators.Sum, sp.Integral: operators.Integral, Held: operators.Held}
_LARGEST_ORDER = 100  # of an incomplete gamma function. SymPy writes out a term for each unit of it
_RADICAND_BITS = 200_000  # in the power of a fraction that SymPy forms on its way to a root
_FACTORED_BITS = 1_000  # in the fraction itself, which it tests for being prime
_LOST_BITS = 50
_BITS, _BUDGET = 256, 1_000_000  # of the comparison between a number and what SymPy makes of it


def native(e: Any, is_derived: bool = True) -> sp.Expr:
    """With no `Held` that SymPy can do without, and with our own sums and integrals if it is derived."""
    done: dict[sp.Basic, Any] = {}

    def visit(node: Any) -> Any:
        if node not in done:
            args = [visit(arg.args[0] if _is_released(node, arg) else arg) for arg in node.args]
            kind = _OURS.get(node.func, node.func) if is_derived or node.func is Held else node.func
            is_same = kind is node.func and all(a is b for a, b in zip(args, node.args, strict=True))
            done[node] = node if is_same else _rebuilt(node, kind, args)
        return done[node]

    return visit(sp.Tuple(e))[0] if e.has(*_OURS) else e


def _is_released(parent: Any, arg: Any) -> bool:
    """A rational number is held because SymPy would hang on it."""
    number: Any = arg.args[0] if isinstance(arg, Held) else None
    if number is None or not number.is_Rational:
        return number is not None and not any(map(_is_lost, number.atoms(*VANISHING)))
    if (parent.is_Pow or parent.is_Mul) and number.q > 1:  # b^q, or the q·log b of an exponential
        bits = sum((abs(r.p) * r.q).bit_length() for r in parent.atoms(sp.Rational))
        return bool(bits <= _FACTORED_BITS and max(bits, 1) * max(abs(number.p), number.q) <= _RADICAND_BITS)
    return isinstance(parent, sp.uppergamma) and bool(number <= _LARGEST_ORDER)


def _is_lost(number: sp.Expr) -> bool:
    """Whether it is so small that SymPy's `N` may round it to 0."""
    if number.free_symbols:
        return False
    with suppress(Failure, SymqError):
        return enclose(Program(number), {}, _BITS, _BUDGET).size < -_LOST_BITS
    return True


def _rebuilt(old: Any, kind: Any, args: list[Any]) -> Any:
    """It stays as it was if SymPy would misjudge the numbers in it."""
    if kind in (sp.uppergamma, sp.erfc):
        return kind(*args, evaluate=False)
    if old.is_Add or old.is_Mul or isinstance(old, Binder | Held | sp.Tuple) or old.free_symbols:
        return kind(*args)
    with suppress(ArithmeticError, TypeError, ValueError):
        new = kind(*args)
        is_unchanged = new.func is kind and list(new.args) == args
        # SymPy may yet decide a floor or a sign wrongly, but only between numbers that it knows.
        is_safe = kind not in DECISIONS or not new.is_number
        if is_safe if is_unchanged else _is_equal(old, new):
            return new
    return _exactly(old.replace(Held, operators.Held))


def _is_equal(one: sp.Basic, other: sp.Basic) -> bool:
    with suppress(Failure, SymqError):
        a, b = (enclose(Program(e), {}, _BITS, _BUDGET) for e in (one, other))
        return (a - b).sign == 0 or ((a - b).sign is None and min(a.bits, b.bits) > _BITS // 2)
    return False


def _exactly(e: sp.Expr) -> sp.Expr:
    """The fraction that it equals, if the evaluator finds one."""
    with suppress(Failure, SymqError):
        if (
            isinstance(e, sp.Expr)
            and (value := enclose(Program(e), {}, 16 * _BITS, _BUDGET).exact) is not None
        ):
            return sp.Rational(*value.as_integer_ratio())
    return e
