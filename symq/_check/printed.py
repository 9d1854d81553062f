"""Takes apart a formula that is set out as symq prints it: a name, its value, and a "where" block."""

import sympy as sp

from .._formula.parts import Parts
from .reading import calls
from .reading.meanings import Definition
from .scope import mentioned
from .text.tokens import PROSE, WORD, Tokens, Unreadable, find, outermost, partners, spell, split, text_at
from .text.vocabulary import RELATIONS

_SIGNS = ("=", r"\sim", r"\approx")
_A, _Z = sp.symbols("a z", real=True)


def parted(whole: Tokens) -> tuple[Tokens, dict[str, Definition]]:
    """The right side and the definitions. Any other text comes back as it is."""
    _refuse_implicit(whole)
    main, *rows = split(_tails_as_calls(whole), ",")
    if rows and not (text_at(rows[0], 0) == PROSE and str(rows[0][0].value).strip() == "where"):
        return whole, {}
    definitions = _special_functions(whole)
    for row in [rows[0][1:], *rows[1:]] if rows else ():
        left, sign, right = _sides(row)
        if sign != "=" or (target := calls.target(left)) is None:
            return whole, {}
        # As for a directive, a definition that cannot be read is an error.
        definitions[target.key] = Definition(right, f"line {row[0].line}", target.parameters, directive=0)
    left, sign, right = _sides(main)
    if not sign:
        return main, definitions if rows else {}
    if sign not in _SIGNS or not _names_a_result(left, right, bool(rows)):
        return whole, {}
    # A series is read without its O term, as in `.expr`.
    starts = list(outermost(right))
    has_remainder = [right[k].text for k in starts[-3:]] == ["+", "O", "("]
    return right[: starts[-3]] if has_remainder else right, definitions


def _tails_as_calls(tokens: Tokens) -> Tokens:
    """A row P(B > y) = … defines a function of y."""
    result = list(tokens)
    for number, row in enumerate(split(tokens, ",")[1:]):
        left = _sides(row[text_at(row, 0) == PROSE :])[0]
        start = [token.text for token in left[:-2]]
        if start[:2] == [r"\mathbb{P}", "("] and start[-1] == ">":
            for k in reversed(range(len(result))):
                if [token.text for token in result[k : k + len(start)]] == start:
                    result[k : k + len(start)] = [
                        result[k].turned(WORD, "tail" + "s" * number),
                        result[k + 1],
                    ]
    return result


def _sides(tokens: Tokens) -> tuple[Tokens, str, Tokens]:
    if not (signs := find(tokens, RELATIONS)):
        return (), "", tokens
    return tokens[: signs[0]], tokens[signs[0]].text, tokens[signs[0] + 1 :]


def _names_a_result(left: Tokens, right: Tokens, has_definitions: bool) -> bool:
    """x = 1 is more likely a condition, and x = x² no definition at all. The hazard index is called r."""
    target = calls.target(left[text_at(left, 0) == r"\log" :]) if left and right else None
    if target is None or (target.is_symbol and target.key in mentioned(right)):
        return False
    return has_definitions or len(target.key) > 1 or target.key == "r"


def _special_functions(tokens: Tokens) -> dict[str, Definition]:
    """In a manuscript these letters may be anything, so they are known here only."""
    found, closing = {}, partners(tokens)
    for k, token in enumerate(tokens):
        if (
            token.text == r"\gamma"
            and text_at(tokens, k + 1) == "("
            and find(tokens[k + 2 : closing.get(k + 1, 0)], ",")
        ):
            found["gamma()"] = Definition((), "", ("a", "z"), Parts(_A, sp.lowergamma(_A, _Z)))
        elif spell(tokens[k : k + 7], False) == "W_{-1}(":
            found["W_{-1}()"] = Definition((), "", ("z",), Parts(_A, sp.LambertW(_Z, -1)))
    return found


def _refuse_implicit(tokens: Tokens) -> None:
    for k, token in enumerate(tokens):
        if token.text == r"\mathcal{L}" and spell(tokens[k + 1 : k + 6], False) == "^{-1}":
            raise Unreadable(token, "an inverse transform is not read")
        if (
            token.text in (r"\min", r"\max")
            and text_at(tokens, k + 1) == r"\{"
            and text_at(tokens, k + 3) == ">"
        ):
            raise Unreadable(token, "the root of an equation is not read")
