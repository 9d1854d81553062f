"""SymPy relations as the claims of a manuscript."""

import pickle
from collections.abc import Iterator
from typing import Any

import sympy as sp

from .._algebra.safe import free_symbols
from .._errors import InputError
from .._formula import Formula
from .._formula.failures import guarded
from .._parse import canonical, to_expr
from .._tex import Latex, Notation
from .text.clean import clean
from .text.manuscript import Claim, Directive, Item, Manuscript
from .text.outline import Place
from .text.tokens import OBJECT, WORD, Packed, Token, lex

_SIGNS = {"==": "=", "!=": r"\neq", "<=": r"\leq", ">=": r"\geq", "<": "<", ">": ">"}
_FILE = "<sympy>"


def from_sympy(source: Any) -> Manuscript:
    """A relation, a Formula, a pair of sides, or a list of those; the n-th is on line n."""
    items: list[Item] = []
    words: set[str] = set()
    with guarded():
        for line, entry in enumerate(source if isinstance(source, list) else [source], 1):
            left, operator, right = _relation(entry)
            place = Token("", _FILE, line)
            declarations = (*_declarations(free_symbols(left, right), place), *_limits(left, right, place))
            words |= {s.name for s in free_symbols(left, right)}
            sides = _tokens(left, place), place.turned(_SIGNS[operator]), _tokens(right, place)
            position = Place(formula=line, sentence=line, paragraph=line)
            items.append(Claim(*sides, position, chain=line, declarations=declarations))
    return Manuscript(items, words=frozenset(words))


def _relation(entry: Any) -> tuple[sp.Expr, str, sp.Expr]:
    if isinstance(entry, Formula):
        entry = entry.lhs, entry.expr
    if getattr(entry, "is_Relational", False):
        left, operator, right = entry.lhs, entry.rel_op, entry.rhs
    elif isinstance(entry, tuple) and len(entry) == 2:
        left, operator, right = entry[0], "==", entry[1]
    elif isinstance(entry, bool) or entry is sp.true or entry is sp.false:
        raise InputError(
            f"this relation has already been turned into {entry}; give its sides as a pair (left, right), "
            "or as Eq(left, right, evaluate=False)"
        )
    else:
        kinds = "text, a path, a SymPy relation, a pair of sides or a list of relations"
        raise InputError(f"check takes {kinds}, not a {type(entry).__name__}")
    return to_expr(left, sp.Symbol, "the left side"), operator, to_expr(right, sp.Symbol, "the right side")


def _tokens(e: sp.Expr, place: Token) -> list[Token]:
    if isinstance(e, sp.Symbol):
        return [place.turned(WORD, canonical(e.name))]
    if isinstance(e, Notation):
        return [place.turned(token.text, token.value) for token in clean(lex(Latex().doprint(e)))]
    symbols = free_symbols(e)
    if len({s.name for s in symbols}) < len(symbols):
        raise InputError("two different symbols share one name; rename one of them")
    try:
        data = pickle.dumps(e)
    except (AttributeError, TypeError, pickle.PicklingError):
        raise InputError("this expression cannot be pickled; write it in SymPy's own functions") from None
    return [place.turned(OBJECT, Packed(data, str(e), frozenset(canonical(s.name) for s in symbols)))]


def _limits(left: sp.Expr, right: sp.Expr, place: Token) -> Iterator[Directive]:
    """An Order knows its limit."""
    for order in sp.Tuple(left, right).atoms(sp.Order):
        for variable, point in order.args[1:] if len(order.args) == 2 else ():
            arrow = [*_tokens(variable, place), place.turned(r"\to"), *clean(lex(sp.latex(point)))]
            yield Directive("as", "", arrow, place.place)


def _declarations(symbols: set[sp.Symbol], place: Token) -> Iterator[Directive]:
    """A symbol's own assumptions; one with none is positive, as in a manuscript."""
    for symbol in sorted(symbols, key=str):
        name = [place.turned(WORD, canonical(symbol.name))]
        if symbol.is_real and not symbol.is_positive:
            yield Directive("real", "", name, place.place)
        if symbol.is_integer:
            yield Directive("integer", "", name, place.place)
        for word, sign in (
            ("negative", "<"),
            ("nonpositive", r"\leq"),
            ("nonnegative", r"\geq"),
            ("nonzero", r"\neq"),
        ):
            if getattr(symbol, "is_" + word) and not symbol.is_positive:
                yield Directive("assume", "", [*name, place.turned(sign), place.turned("0")], place.place)
                break
