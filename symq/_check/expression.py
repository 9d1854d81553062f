"""One formula as one expression, with no choice left open."""

import sympy as sp

from .. import symbols
from .._algebra.safe import free_symbols, substitute
from .._errors import InputError
from .._formula.failures import guarded
from .printed import parted
from .reading.readings import readings
from .scope import Scope
from .text import manuscript
from .text.chains import one_side
from .text.clean import clean
from .text.formulas import Formula, formulas, has_delimiters
from .text.macros import Expander
from .text.manuscript import Directive, Item
from .text.tokens import DIRECTIVE, Token, Tokens, Unreadable, lex, shallow


def expression(text: str, directives: list[Item]) -> sp.Expr:
    tokens = shallow(Expander().expand(lex(text, "<text>")))
    directives = [
        *directives,
        *(manuscript.directive(t.value[0], t.place) for t in tokens if t.text == DIRECTIVE),
    ]
    side, definitions = parted(
        one_side(clean(_formula([token for token in tokens if token.text != DIRECTIVE])))
    )
    if not side:
        raise Unreadable(tokens[0] if tokens else Token(""), "there is no formula; give one, such as x^2")
    with guarded():
        scope = Scope(checking=False)
        for position, directive in enumerate(directives):
            if not isinstance(directive, Directive) or directive.keyword not in (
                "function",
                "real",
                "integer",
            ):
                raise InputError(
                    "parse_latex takes only the directives function, real and integer; use check"
                )
            scope.obey(directive, position)
        for key, definition in definitions.items():
            scope.define(key, definition)
        first, *others = readings([side], scope.meanings)
        if others:
            question = next(
                q for q, other in zip(first.questions, others[0].questions, strict=False) if q != other
            )
            ways = " or as ".join(question.options)
            raise Unreadable(
                question.token, f"{question.text} is ambiguous: it may be read as {ways}; add brackets"
            )
        return _in_shared_symbols(first.sides[0], scope)


def _formula(tokens: Tokens) -> Tokens:
    if not has_delimiters(tokens):
        return tokens
    parts = [
        part
        for part in formulas(tokens)
        if isinstance(part, Formula) or (isinstance(part, str) and part.strip(" .,"))
    ]
    if len(parts) != 1 or not isinstance(parts[0], Formula):
        raise Unreadable(tokens[0], "this is not one formula; give a whole text to check")
    return parts[0].tokens


def _in_shared_symbols(e: sp.Expr, scope: Scope) -> sp.Expr:
    """With the symbols of `symq.symbols`, unless their assumptions would simplify it further."""
    for symbol in sorted(free_symbols(e), key=str):
        if symbol.name in symbols.__all__ and symbol.name not in scope.meanings.numbers:
            shared = getattr(symbols, symbol.name)
            renamed = substitute(e, {symbol: shared})
            e = renamed if substitute(renamed, {shared: symbol}) == e else e
    return e
