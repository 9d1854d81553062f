"""A formula with its coefficients rounded, for printing."""

from dataclasses import replace
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef

from .._algebra.safe import Held, substitute
from .._numeric import Failure, Program, certify
from .._tex import Named, Notation, Typed, unnamed
from .failures import explain, show
from .parts import Parts
from .trees import copied


def rounded(parts: Parts, digits: int) -> Parts:
    """Each constant becomes one decimal. The sign turns to ≈ if that changes any of them."""
    known: dict[sp.Symbol, sp.Expr] = {}
    for name, value in reversed(parts.where):
        if not (value := substitute(value, known)).free_symbols:
            known[name] = value
    changed = []

    def number(e: Any) -> sp.Expr:
        if e.is_infinite or (e.is_Integer and abs(e) < 10 ** max(digits, 3)):
            return e
        try:
            result = certify(Program(unnamed(e)), {}, digits)
        except Failure as failure:
            raise explain(failure, show(e)) from None
        text = result.decimal(digits)
        if (value := sp.Rational(text)) != result.exact:
            changed.append(e)
        elif value.is_Integer and abs(value) < 10**digits:
            return value
        return -Typed(text[1:]) if text.startswith("-") else Typed(text)

    def is_constant(e: Any) -> bool:
        is_number = isinstance(e, sp.Expr) and (e.is_number or not e.is_Atom) and not e.free_symbols
        return is_number and not e.has(Notation, AppliedUndef)

    def visit(e: Any) -> Any:
        if isinstance(e, Named):
            return copied(e, [e.args[0], *map(visit, e.args[1:])])
        if is_constant(e):
            return number(e)
        if e.is_Pow and (e.exp.is_Rational or (isinstance(e.exp, Held) and e.exp.args[0].is_Rational)):
            return copied(
                e, [visit(e.base), e.exp if getattr(e.exp, "q", 0) in range(1, 5) else number(e.exp)]
            )
        if not (e.is_Add or e.is_Mul):
            return copied(e, [visit(arg) for arg in e.args])
        constants = [arg for arg in e.args if is_constant(arg)]
        return e.func(number(e.func(*constants)), *(visit(arg) for arg in e.args if arg not in constants))

    rows = tuple((name, substitute(value, known)) for name, value in parts.where if name not in known)
    parts = replace(parts, body=substitute(parts.body, known), where=rows, chain=()).mapped(visit)
    return replace(parts, relation="≈" if changed and parts.relation == "=" else parts.relation)
