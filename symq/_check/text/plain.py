"""Rewrites plain text, such as `gamma_4 - 3 gamma_3^2`, as the tokens of the same formula in LaTeX."""

import re
from collections.abc import Callable
from itertools import groupby

from ... import _functions
from . import unicode
from .tokens import (
    DIRECTIVE,
    FAULT,
    MAX_DEPTH,
    PROSE,
    SPACE,
    WORD,
    Token,
    Tokens,
    is_digit,
    is_latin,
    lex,
    spell,
)
from .vocabulary import ACCENTS, ALIASES, FUNCTIONS, LETTERS

_LEXEME = re.compile(
    r"(?P<number>(?:[0-9]+\.[0-9]+|\.[0-9]+|[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[A-Za-zΑ-Ωα-ωϑϕϱϵµ][A-Za-z0-9]*(?:_[A-Za-z0-9]+)*)"
    r"|\*\*|!=|~=|->|=>|\.\.\.|\S"
)
_SIGNS = {"*": r"\cdot", "!=": r"\neq", "~=": r"\approx", "~": r"\sim", "->": r"\to", "=>": r"\Rightarrow"}
_NAMES = {"lam": r"\lambda", "oo": r"\infty", "inf": r"\infty", "infinity": r"\infty", "E": "E"}
_WORDS = {"for", "if", "and", "or", "where", "when", "with", "as", "so", "then", "hence", "let"}
# The functions that LaTeX writes in another shape, by their name and number of arguments.
_SHAPES = {(name, f.arity): f.latex for name, f in _functions.FUNCTIONS.items() if "#" in f.latex}


def is_plain(tokens: Tokens) -> bool:
    """Braces make it LaTeX, unless it spells a letter or a function out."""
    if any(token.text.startswith("\\") or token.text == "&" for token in tokens):
        return False
    written = _written(tokens)
    commands = {"\\" + word for word in re.findall("[A-Za-z]+", re.sub(r"_\{\w*\}", "", written))}
    return "{" not in written or bool(commands & (LETTERS | FUNCTIONS))


def single_letters(tokens: Tokens) -> set[str]:
    return {m[0] for m in _LEXEME.finditer(_written(tokens)) if is_latin(m[0])}


def _written(tokens: Tokens) -> str:
    return "".join((" " if t.gap else "") + t.text for t in tokens if len(t.text) == 1)


def translated(tokens: Tokens, is_product: Callable[[str], bool]) -> list[Token]:
    """One line. `is_product` says whether an unknown word is a product of its letters."""
    tokens = [t for t in tokens if t.text != DIRECTIVE]
    places = [place for t in tokens if len(t.text) == 1 for place in [t] * (1 + bool(t.gap))]
    lexemes = [places[m.start()].turned(m[0], m.lastgroup) for m in _LEXEME.finditer(_written(tokens))]
    try:
        return _Translator(lexemes, is_product).until(0)
    except RecursionError:
        return [tokens[0].turned(FAULT, f"nested past the limit of {MAX_DEPTH} levels"), *tokens]


def spelled(tokens: Tokens) -> str:
    """A piece of a translated formula as plain text again."""
    written = spell(tokens).replace("^{+(", "^{(").replace(r"\cdot", "*")
    written = re.sub(r"\\frac\{(\d+)\}\{(\d+)\}", r"(\1/\2)", written)
    written = re.sub(
        r"\\sqrt\{([^{}]*)\}", r"sqrt(\1)", re.sub(r"([_^])\{(\w+|\([^{}]*\))\}", r"\1\2", written)
    )
    written = re.sub(r"\^\{([^{}]*)\}", r"^(\1)", written)
    return re.sub(r"[\\{}]", "", written)


def _at(place: Token, text: str) -> list[Token]:
    return [place.turned(t.text)._replace(gap=t.gap if k else place.gap) for k, t in enumerate(lex(text))]


class _Translator:
    def __init__(self, lexemes: list[Token], is_product: Callable[[str], bool]) -> None:
        self._stack, self._is_product = lexemes[::-1], is_product

    def _peek(self) -> str:
        return self._stack[-1].text if self._stack else ""

    def until(self, depth: int, *ends: str) -> list[Token]:
        result: list[Token] = []
        while self._stack and self._peek() not in ends:
            result += self._power(depth)
        return result

    def _power(self, depth: int) -> list[Token]:
        """An exponent reaches as far as in Python, where TeX would take one character."""
        if depth > MAX_DEPTH:
            raise RecursionError
        result = self._operand(depth)
        while self._peek() == "!":
            result.append(self._stack.pop())
        if self._peek() not in ("^", "**"):
            return result
        caret = self._stack.pop().turned("^")
        exponent = [self._stack.pop()] if self._peek() in ("-", "+", "−") else []
        exponent += self._power(depth + 1) if self._stack else []
        is_run_on = self._stack and self._stack[-1].value == "name" and not self._stack[-1].gap
        if is_run_on and result[-1].text == "e" and exponent and is_digit(exponent[-1].text):
            return [caret.turned(FAULT, "the reach of this exponent is ambiguous; add brackets")]
        if exponent and exponent[0].text == "(":
            exponent.insert(0, caret.turned("+"))  # x^{(2)} would be a label
        return [*result, caret, caret.turned("{"), *exponent, caret.turned("}")]

    def _operand(self, depth: int) -> list[Token]:
        token = self._stack.pop()
        if token.value == "name":
            return self._name(token, depth)
        if token.value == "number":
            digits, _, exponent = token.text.lower().partition("e")
            return _at(token, rf"{{{digits}\cdot10^{{{exponent}}}}}" if exponent else digits)
        if token.text in ("(", "{"):
            inside = self.until(depth + 1, ")" if token.text == "(" else "}")
            return [token, *inside, *([self._stack.pop()] if self._stack else [])]
        return _at(token, r"\dots" if token.text == "..." else _SIGNS.get(token.text, token.text))

    def _name(self, token: Token, depth: int) -> list[Token]:
        name = token.text
        known = _functions.FUNCTIONS.get(name.lower())
        command = known.latex if known else ALIASES.get("\\" + name.lower(), "")
        if name.lower() in _WORDS:
            return [token.turned(PROSE, name)]
        is_law = name.lower() == "gamma" and self._has_two_arguments()
        if self._peek() == "(" and not is_law and any(name.lower() == shaped for shaped, _ in _SHAPES):
            return self._shaped(token, depth)
        if command in FUNCTIONS and (name != "Exp"):
            bracket = self._operand(depth) if self._peek() == "(" else []
            # In braces, so that a power after it is the function's.
            call = [token.turned(command), *bracket]
            return [token.turned("{"), *call, token.turned("}")] if bracket else call
        stem, *marks = name.split("_")
        result = self._stem(token, stem, bool(marks))
        if marks[-1:] == ["star"]:
            return [token.turned("{"), *self._marked(token, result, marks[:-1]), *_at(token, "^*}")]
        return self._marked(token, result, marks)

    def _has_two_arguments(self) -> bool:
        depth = 0
        for token in reversed(self._stack):
            depth += (token.text == "(") - (token.text == ")")
            if depth < 1 or (depth == 1 and token.text == ","):
                return depth == 1
        return False

    def _marked(self, token: Token, stem: list[Token], marks: list[str]) -> list[Token]:
        tight = token._replace(gap=0)
        if marks and "\\" + marks[-1] in ACCENTS:
            return [token.turned("\\" + marks[-1]), *self._marked(token, stem, marks[:-1])]
        index = [piece for mark in marks for piece in self._stem(tight, mark, True)]
        return [*stem, *_at(tight, "_{"), *index, tight.turned("}")] if marks else stem

    def _stem(self, token: Token, stem: str, whole: bool) -> list[Token]:
        word, *digits = ("".join(run) for _, run in groupby(stem, is_digit))
        if len(digits) == 1 and not whole:
            return self._marked(token, self._stem(token, word, True), digits)
        if stem in _NAMES or "\\" + stem in LETTERS:
            return [token.turned(_NAMES.get(stem, "\\" + stem))]
        is_product = not whole and self._is_product(stem)
        if len(stem) == 1 or stem.isdigit() or is_product or not stem.isascii():
            return unicode.translated(_at(token, stem))
        return [token.turned(WORD, stem)._replace(gap=token.gap or SPACE * (not whole))]

    def _shaped(self, token: Token, depth: int) -> list[Token]:
        arguments: list[list[Token]] = []
        closers = 0
        while self._peek() in ("(", ",") and (not arguments or self._peek() == ","):
            self._stack.pop()
            # The limits may be a tuple, as in SymPy.
            if len(arguments) == 1 and self._peek() == "(" and (token.text.lower(), 4) in _SHAPES:
                closers += bool(self._stack.pop())
            arguments.append(self.until(depth + 1, ",", ")"))
        closed = all(self._peek() == ")" and self._stack.pop() for _ in range(closers + 1))
        shape = _SHAPES.get((token.text.lower(), len(arguments)))
        if not (closed and shape):
            problem = "has the wrong number of arguments" if closed else "has a bracket that is not closed"
            return [token.turned(FAULT, f"{token.text} {problem}")]
        head, *parts = f"{{{shape}}}".split("#")
        result = _at(token, head)
        for part in parts:
            result += [*arguments[int(part[0]) - 1], *_at(token._replace(gap=0), part[1:])]
        return result
