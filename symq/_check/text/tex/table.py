"""What a macro is, which macros are defined, and what a use of one becomes."""

from collections.abc import Sequence
from typing import NamedTuple

from ..tokens import FAULT, Token, Tokens, is_digit, partners, text_at
from .stream import EXPANDED, Stream, missing

NO_VALUE, TRUE, FALSE = r"\NoValue", r"\BooleanTrue", r"\BooleanFalse"
REQUIRED, DELIMITED, OPTIONAL, FLAG, SCRIPT = range(5)
_MAX_GROUPS = 1_000


class Parameter(NamedTuple):
    kind: int = REQUIRED
    marks: tuple[str, ...] = ()  # what ends it, its two brackets, or the token that announces it
    default: Tokens = (Token(NO_VALUE),)


class Macro(NamedTuple):
    body: Tokens
    parameters: tuple[Parameter, ...] = ()
    prefix: tuple[str, ...] = ()


def signature(tokens: Tokens) -> tuple[Parameter, ...] | None:
    """The parameters that an xparse specification such as `s O{1} m` names, if they are all known."""
    closing, position = partners(tokens), 0
    pieces: list[Tokens] = []
    while position < len(tokens):
        end = closing.get(position, position) if text_at(tokens, position) == "{" else position
        pieces.append(tokens[position + 1 : end] if end > position else [tokens[position]])
        position = end + 1
    rest = iter(pieces)

    def marks(count: int) -> tuple[str, ...]:
        return tuple(token.text for _ in range(count) for token in next(rest, ()))

    found: list[Parameter] = []
    for piece in rest:
        letter = text_at(piece, 0)
        if letter == "m":
            found.append(Parameter())
        elif letter in ("s", "t"):
            found.append(Parameter(FLAG, marks(1) if letter == "t" else ("*",)))
        elif letter.lower() in ("o", "g", "d", "r"):
            brackets = {"o": ("[", "]"), "g": ("{", "}")}.get(letter.lower()) or marks(2)
            found.append(Parameter(OPTIONAL, brackets, *[next(rest, ()) for _ in range(letter.isupper())]))
        elif letter == "e":
            found += [Parameter(SCRIPT, (mark,)) for mark in marks(1)]
        elif letter not in ("+", "!"):
            return None
    sizes = {OPTIONAL: 2, FLAG: 1}
    return tuple(found) if all(len(p.marks) == sizes.get(p.kind, len(p.marks)) for p in found) else None


class Table:
    """Definitions end with their group, unless `has_groups` is off, as it is for MathJax."""

    def __init__(self, macros: dict[str, Macro], has_groups: bool = True) -> None:
        self.macros, self._has_groups = macros, has_groups
        self.groups: list[dict[str, Macro | None]] = []  # what to restore at the end of each

    def define(self, name: str, macro: Macro, everywhere: bool = False) -> None:
        if everywhere:
            for group in self.groups:
                group.pop(name, None)
        elif self.groups:
            self.groups[-1].setdefault(name, self.macros.get(name))
        self.macros[name] = macro

    def open(self) -> None:
        if self._has_groups and len(self.groups) < _MAX_GROUPS:
            self.groups.append({})

    def close(self) -> None:
        for name, macro in self.groups.pop().items() if self.groups else ():
            if macro is None:
                del self.macros[name]
            else:
                self.macros[name] = macro

    def meaning(self, stream: Stream, tokens: Tokens, depth: int = 4) -> list[Token]:
        """With the macros that take no argument spelled out, as in a file's name."""
        result: list[Token] = []
        for token in tokens:
            macro = self.macros.get(token.text)
            if depth and macro and not macro.parameters:
                stream.spend(token, len(macro.body))
                result += self.meaning(stream, macro.body, depth - 1)
            else:
                result.append(token)
        return result


def call(stream: Stream, token: Token, macro: Macro) -> None:
    """The body takes the place of the call, while arguments keep their own places."""
    matches = all(stream.take(text) for text in macro.prefix)
    arguments = _arguments(stream, token, macro.parameters) if macro.parameters else ()
    result = [] if matches else _placed(missing(), token)
    _, file, line, column, gap, _, cell = token
    body = iter(macro.body)
    for piece in body:
        if piece.text == "#" and (piece := next(body, piece)).text != "#" and is_digit(piece.text):
            number = int(piece.text)
            given = arguments[number - 1] if 0 < number <= len(arguments) else _placed(missing(), token)
            result += given
            stream.spend(token, len(given))
        else:
            result.append(Token(piece.text, file, line, column, piece.gap, piece.value or EXPANDED, cell))
    stream.spend(token, len(macro.body) + 1)
    if result and gap > result[0].gap:
        result[0] = result[0]._replace(gap=gap)
    stream.push(result)


def _placed(tokens: Tokens, call: Token) -> list[Token]:
    return [call.turned(t.text, t.value or EXPANDED)._replace(gap=t.gap) for t in tokens]


def _arguments(stream: Stream, call: Token, parameters: Sequence[Parameter]) -> list[list[Token]]:
    found: list[Tokens | None] = []
    for kind, marks, _ in parameters:
        if kind == REQUIRED:
            found.append(stream.argument())
        elif kind == DELIMITED:
            found.append(missing() if (taken := stream.until(*marks)) is None else taken)
        elif kind == FLAG:
            found.append([call.turned(TRUE if stream.take(marks[0]) else FALSE)])
        elif kind == OPTIONAL and marks[0] == "{":
            found.append(stream.argument() if stream.peek() == "{" else None)
        elif kind == OPTIONAL:
            found.append(stream.option(*marks))
        else:
            found.append(None)
            # Scripts may come in any order.
            places = {p.marks[0]: k for k, p in enumerate(parameters[: len(found)]) if p.kind == SCRIPT}
            while stream.peek() in places:
                place = places.pop(stream.name())
                found[place] = stream.argument()
    return [
        _placed(parameter.default, call) if given is None else [_marked(t, call) for t in given]
        for parameter, given in zip(parameters, found, strict=True)
    ]


def _marked(token: Token, call: Token) -> Token:
    if token.value:
        return call.turned(FAULT, token.value) if token.text == FAULT and not token.file else token
    return Token(*token[:5], EXPANDED, token.cell)
