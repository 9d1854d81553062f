"""Numbers as the author wrote them.

A decimal is an exact fraction inside a formula, where it soon spreads into others. So what is printed is
derived again with a letter in its place. The letter then gives way to the decimal, or gets a row in the
"where" block.
"""

import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from typing import Any

import sympy as sp

from .._algebra.safe import BRANCHING, chosen_branch, free_symbols, substitute
from .._errors import SymqError
from .._parse import Lookup, decimal, to_expr
from .._tex import Named, Typed
from .conditions import require
from .parts import Parts
from .trees import as_printed, copied, on_the_page, rewritten

Decimals = Mapping[sp.Expr, str]  # how each was typed

_DECIMAL = re.compile(r"(?<![\w.])(?:(?:[0-9]+\.[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?|[0-9]+[eE][-+]?[0-9]+)")
_LONGEST = 30  # characters of a decimal
_MOST_PLACES = 2  # at which a decimal is written out
_DERIVED_DIGITS = 6  # of a number that is written as a decimal because others were


def _text(value: Any) -> str:
    if isinstance(value, sp.Float):
        return repr(float(value)) if value._prec == 53 else str(value).rstrip("0")
    is_decimal = isinstance(value, numbers.Real | Decimal) and not isinstance(value, numbers.Rational)
    return (
        value if isinstance(value, str) else str(value) if is_decimal and not hasattr(value, "_mpf_") else ""
    )


def _counts(text: str) -> bool:
    """1.0 is just 1, but 1e9 is shorter as it is."""
    with suppress(SymqError):
        return len(text) <= _LONGEST and (not (e := decimal(text)).is_Integer or len(str(e)) > len(text) + 1)
    return False


def decimals_in(value: Any) -> dict[sp.Expr, str]:
    """Those of a number, a text, an expression or a list of them."""
    if isinstance(value, sp.Basic) and not isinstance(value, sp.Float):
        value = list(value.atoms(sp.Float))
    if isinstance(value, list | tuple):
        return {number: text for part in value[:100] for number, text in decimals_in(part).items()}
    return {decimal(text): text for text in _DECIMAL.findall(_text(value)[:10_000]) if _counts(text)}


def with_names(text: str, name: Callable[[str], str]) -> str:
    """The text with a name in place of each decimal."""
    return _DECIMAL.sub(lambda match: name(match[0]) if _counts(match[0]) else match[0], text)


def as_typed(value: Any, lookup: Lookup) -> sp.Expr:
    """What `to_expr` gives, but with each decimal left as it stands."""
    if isinstance(value, sp.Basic):
        return substitute(value, {f: as_typed(_text(f), lookup) for f in value.atoms(sp.Float)})
    atoms = {
        f"typed__{k}": Typed(text) for k, text in enumerate(dict.fromkeys(_DECIMAL.findall(_text(value))))
    }
    names = {atom.name: name for name, atom in atoms.items()}
    text = with_names(_text(value), names.__getitem__)
    # It was read once before, with a warning about a capital E.
    text = re.sub(r"\bE\b", "e", text)
    return to_expr(text or value, lambda name: atoms.get(name) or lookup(name), "a value")


def exactly(e: sp.Expr) -> sp.Expr:
    return substitute(e, {atom: decimal(atom.name) for atom in e.atoms(Typed)})


def _ending(number: Any) -> str:
    """The decimal of a positive fraction, if that is short."""
    places = next((k for k in range(1, 13) if 10**k % number.q == 0), 0)
    digits = str(number.p * 10**places // number.q) if places and number < 10**6 else ""
    return f"{Decimal(digits).scaleb(-places):f}" if 0 < len(digits) <= _DERIVED_DIGITS else ""


def ending(number: Any) -> sp.Expr:
    text = _ending(abs(number)) if number.q > 1 else ""
    return sp.sign(number) * Typed(text) if text else number


def _written(number: Any, decimals: Decimals, all_end: bool) -> sp.Expr:
    """A fraction as it was typed, or as a decimal if all those beside it have one too."""
    size = abs(number)
    if size in decimals and size != sp.S.Half:
        found: Any = Typed(decimals[size])
    elif all_end and size.q % 5 == 0 and size.p > 1 and (text := _ending(size)):
        found = Typed(text)
    elif size.q > 2 and 1 / size in decimals:
        found = 1 / Typed(decimals[1 / size])
    else:
        return number
    return found if number > 0 else -found


def in_decimals(e: sp.Expr, decimals: Decimals) -> sp.Expr:
    if not decimals:
        return e
    all_end = all(r.q == 1 or _ending(abs(r)) for r in e.atoms(sp.Rational))

    def rule(node: Any, args: list[Any]) -> Any:
        if node.is_Rational:
            return _written(node, decimals, all_end) if node else node
        if node.is_Pow and node.exp.is_Rational and node.exp.q == 2 and abs(node.exp) not in decimals:
            args[1] = node.exp
        if node.is_Mul:
            args = [factor for arg in args for factor in sp.Mul.make_args(arg)]
        return copied(node, args)

    return rewritten(e, rule)


def _values(parts: Parts) -> dict[sp.Symbol, sp.Expr]:
    return {letter: exactly(value) for letter, value in parts.letters}


def holds_at_its_values(parts: Parts) -> bool:
    """A general form may be singular at the very numbers that were given."""
    with suppress(SymqError):
        known = replace(parts, letters=(), cautions=(), alias=None).with_values(_values(parts))
        return not any(e.has(sp.nan, sp.zoo) for e in (known.body, *dict(known.where).values()))
    return False


def _decided(e: sp.Expr, values: Mapping[sp.Symbol, sp.Expr]) -> sp.Expr:
    """With the cases chosen that depend on the letters alone."""

    def sign(difference: sp.Expr) -> int:
        number = substitute(difference, values)
        return int(bool(require(number, ">", 0).truth())) - int(bool(require(number, "<", 0).truth()))

    def rule(node: Any, args: list[Any]) -> Any:
        new = copied(node, args, evaluate=True)
        tests = [pair.args[1] for pair in new.args] if isinstance(new, sp.Piecewise) else new.args
        if isinstance(new, BRANCHING) and free_symbols(*tests) <= values.keys():
            return chosen_branch(new, sign)
        return new

    return rewritten(e, rule) if e.has(*BRANCHING) else e


def _places(rows: Iterable[sp.Expr], letter: sp.Symbol, fixed: set[sp.Symbol]) -> int:
    """How often it is printed. Beside another number it counts as too often, since they call to be merged."""
    count = 0
    for node in (node for row in rows for node in on_the_page(row)):
        if (node.is_Add or node.is_Mul) and node.has(letter):
            constants = [a for a in node.args if a.free_symbols <= fixed and (a != -1 or node.is_Add)]
            count += _MOST_PLACES * (len(constants) > 1 and any(a.has(letter) for a in constants))
        count += node == letter
    return count


def settled(parts: Parts, keeps_letters: bool = False) -> Parts:
    """Each letter is replaced by its decimal, or defined in the "where" block."""
    if not parts.letters:
        return parts
    values = {letter: value for letter, value in _values(parts).items() if not value.free_symbols}
    parts = parts.mapped(lambda e: _decided(as_printed(e), values))
    parts = replace(parts, where=parts.needs(parts.body, *parts.chain)[1])
    rows = [parts.lhs, *parts.chain, parts.body, *(row[1] for row in parts.definitions())]
    inline, kept = {}, []
    for letter, value in parts.letters:
        is_short = isinstance(value.as_base_exp()[0], Typed) or value.is_Integer
        if not (count := _places(rows, letter, set(values))) or (
            is_short and count <= _MOST_PLACES and not keeps_letters
        ):
            inline[letter] = value
        else:
            kept.append((letter, value))
    parts = replace(parts, letters=()).with_symbols(inline)
    return replace(parts, where=(*parts.where, *kept), letters=tuple(kept))


def is_plain_number(parts: Parts) -> bool:
    """Whether it is a constant whose numbers are all short, so that no letter could make it clearer."""
    e = parts.body
    if parts.where or e.free_symbols or e.has(Named) or any(p.base.is_Rational for p in e.atoms(sp.Pow)):
        return False
    return all(r.q == 1 or abs(r.p) * r.q <= 100 or _ending(abs(r)) for r in e.atoms(sp.Rational))
