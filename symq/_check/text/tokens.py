"""TeX's tokens, each with its place, and ways to walk a list of them."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import lru_cache, wraps
from string import ascii_letters, digits
from typing import Any, NamedTuple, TypeVar

from ..._errors import InputError, shorten

TIGHT, SPACE, THIN = range(3)  # what precedes a token: nothing, white space, or a spacing command

# Tokens that no manuscript can spell. Each keeps its content in `value`.
DIRECTIVE, PARAGRAPH, WORD, PROSE, OBJECT, FAULT = (
    f"<{kind}>" for kind in ("directive", "paragraph", "word", "prose", "object", "fault")
)
# Around a formula whose ends are already known, as in Markdown. The value of the first is its kind.
OPEN, CLOSE = "<open>", "<close>"
UNCLOSED_CODE = "this code or verbatim text is never closed"
COMPUTED = "a part of it is computed by inline code, which is never run"

OPENERS = {"(": ")", "[": "]", r"\{": r"\}", r"\lfloor": r"\rfloor", r"\lceil": r"\rceil"}
CLOSERS = set(OPENERS.values())
MAX_DEPTH = 60
_MAX_NESTING = 500
_KEPT = 4096  # results that a function of tokens remembers
_DIGITS, _LATIN = frozenset(digits), frozenset(ascii_letters)
_SPELLED_BY_VALUE = frozenset((WORD, PROSE, OBJECT))
_T = TypeVar("_T")

_VERBATIM = (
    r"[BL]?[Vv]erbatim\*?|lstlisting|minted|comment|filecontents\*?|tcblisting|S(?:input|output|code)"
    r"|py(?:code|block|console|verbatim)|sage(?:block|silent|verbatim)|luacode\*?|asy|gnuplot"
)
_BRACED = r"\{(?:[^{}\n]|\{[^{}\n]*\})*\}"
_LEXEME = re.compile(
    r"(?P<run>[^\\%\n<]+)"
    r"|(?P<paragraph>\n[ \t]*\n\s*)"
    r"|%+[ \t]*(?i:symq)[ \t]*:(?P<directive>[^\n]*)"
    r"|(?P<hidden>\n|%[^\n]*"
    r"|\\(?:verb\*?|(?:lstinline|mintinline)(?:\[[^\]\n]*\])?(?:\{\w+\}(?=[{|]))?)"
    rf"(?:(?<!verb){_BRACED}|(?P<mark>[^A-Za-z\s*])[^\n]*?(?P=mark))"
    r"|\\(?:url|href|path|nolinkurl)\{[^{}\n]*\}"
    r"|(?<![^\n \t])<<[^\n]{0,500}>>=[ \t]*\n.*?(?:\n[ \t]*@[ \t]*(?=[\n%]|\Z)|\Z(?P<chunk>))"
    rf"|\\begin\{{(?P<raw>{_VERBATIM})\}}.*?(?:\\end\{{(?P=raw)\}}|\Z(?P<block>)))"
    rf"|(?P<code>\\Sexpr){_BRACED}"
    r"|(?P<token>\\[A-Za-z@]+|\\?.)",
    re.DOTALL,
)
_NESTING = {"{", "}", *OPENERS, *CLOSERS, "$", r"\)", r"\]", r"\\"}


class Token(NamedTuple):
    text: str
    file: str = ""
    line: int = 1
    column: int = 1
    gap: int = TIGHT
    value: Any = None
    cell: int | None = None  # of a notebook, from 1; `line` then counts within it

    def turned(self, text: str, value: Any = None) -> "Token":
        """Another token in the same place."""
        return Token(text, self.file, self.line, self.column, self.gap, value, self.cell)

    @property
    def place(self) -> str:
        return (
            f"{self.file}:{self.line}" if self.cell is None else f"{self.file}:cell {self.cell}:{self.line}"
        )


Tokens = Sequence[Token]


class Unreadable(InputError):
    """A formula that cannot be read. In a manuscript it costs that step only."""

    def __init__(self, token: Token, problem: str) -> None:
        super().__init__(f"line {token.line}, column {token.column}: {problem}")
        self.problem = problem


class OperatorName(str):
    """The value of a word that was set as an operator, and so is no symbol."""


class Packed(NamedTuple):
    """A SymPy expression on its way to the worker. Unpickling evaluates, so it is done on the clock."""

    data: bytes
    text: str
    names: frozenset[str]

    def __str__(self) -> str:
        return self.text


def remembered(function: Callable[[Tokens], _T]) -> Callable[[Tokens], _T]:
    """Keeps the results for the very same tokens, since each step looks again at the formulas around it."""
    known: dict[tuple[int, ...], tuple[_T, Tokens]] = {}

    @wraps(function)
    def looked_up(tokens: Tokens) -> _T:
        if (entry := known.get(key := tuple(map(id, tokens)))) is None:
            if len(known) >= _KEPT:
                known.clear()
            entry = known[key] = function(tokens), tuple(tokens)  # alive, so that no id is used again
        return entry[0]

    return looked_up


def remembered_by_text(function: Callable[[Tokens], _T]) -> Callable[[Tokens], _T]:
    """Likewise for a function that needs no places or spaces, and is given none."""

    @lru_cache(maxsize=4 * _KEPT)
    def known(texts: tuple[Any, ...]) -> _T:
        return function([Token(t) if isinstance(t, str) else Token(t[0], value=t[1]) for t in texts])

    @wraps(function)
    def looked_up(tokens: Tokens) -> _T:
        return known(tuple([(t.text, t.value) if t.text in (WORD, OBJECT) else t.text for t in tokens]))

    return looked_up


def lex(text: str, file: str = "", line: int = 1, column: int = 1, cell: int | None = None) -> list[Token]:
    """The text begins at the given place."""
    return shallow(_lexed(text, file, line, 1 - column, cell))


def _lexed(text: str, file: str, line: int, start: int, cell: int | None) -> Iterator[Token]:
    gap = TIGHT
    new = tuple.__new__  # three times as fast as Token(), and a book has a token for each letter
    for match in _LEXEME.finditer(text):
        kind, found, column = match.lastgroup, match[0], match.start() - start + 1
        if kind == "run":
            for place, letter in enumerate(found, column):
                if letter.isspace():
                    gap = SPACE
                else:
                    yield new(Token, (letter, file, line, place, gap, None, cell))
                    gap = TIGHT
            continue
        if kind == "token":
            yield new(Token, ("\\ " if found[1:].isspace() else found, file, line, column, gap, None, cell))
        elif kind == "paragraph":
            yield Token(PARAGRAPH, file, line, column, TIGHT, "", cell)
        elif kind == "directive":
            trailing = start < 0 or bool(text[start : match.start()].strip())
            yield Token(DIRECTIVE, file, line, column, SPACE, (match[kind].strip(), trailing), cell)
        elif match["chunk"] is not None or match["block"] is not None:
            yield Token(FAULT, file, line, column, gap, UNCLOSED_CODE, cell)
        elif kind == "code":
            yield Token(FAULT, file, line, column, gap, COMPUTED, cell)
        gap = TIGHT if kind == "token" else SPACE
        if "\n" in found:
            line += found.count("\n")
            start = match.start() + found.rindex("\n") + 1


def shallow(tokens: Iterable[Token]) -> list[Token]:
    """Refuses runaway nesting as it comes, since later passes take time in proportion to the depth."""
    kept: list[Token] = []
    groups = brackets = 0
    for token in tokens:
        kept.append(token)
        if len(text := token.text) < 6 and text not in _NESTING:
            continue
        if text == "{" or text.startswith(r"\begin{"):
            groups += 1
        elif text == "}" or text.startswith(r"\end{"):
            groups -= groups > 0
        elif text in OPENERS:
            brackets += 1
        elif text in CLOSERS:
            brackets -= brackets > 0
        elif text in ("$", r"\)", r"\]", r"\\", PARAGRAPH, CLOSE):  # [0, 1[ closes nothing
            brackets = 0
        if groups + brackets > _MAX_NESTING:
            problem = f"nested past the limit of {_MAX_NESTING} levels; use fewer brackets, or close them"
            raise InputError(f"{token.place}: {problem}") if token.file else Unreadable(token, problem)
    return kept


def spell(tokens: Tokens, spaces: bool = True) -> str:
    """The tokens as text again."""
    spelled, after_command = "", False
    for token in tokens:
        if (text := token.text) in _SPELLED_BY_VALUE:
            text = str(token.value)
        if text == FAULT:
            text = "?"
        spelled += " " + text if (spaces and token.gap) or (after_command and text[:1].isalpha()) else text
        after_command = len(text) > 1 and text[0] == "\\" and text[-1].isalpha()
    return spelled.strip()


def quote(tokens: Tokens) -> str:
    return f"'{shorten(spell(tokens), 50)}'"


def is_digit(text: str) -> bool:
    return text in _DIGITS


def is_latin(text: str) -> bool:
    return text in _LATIN


def text_at(tokens: Tokens, position: int) -> str:
    return tokens[position].text if 0 <= position < len(tokens) else ""


def partners(tokens: Tokens) -> dict[int, int]:
    """Where each group, environment and bracket closes. Brackets need not match, as in (0, 1]."""
    found: dict[int, int] = {}
    brackets: list[int] = []
    groups: list[tuple[int, list[int]]] = []
    for position, token in enumerate(tokens):
        if len(text := token.text) < 6 and text not in _NESTING:
            continue
        if text == "{" or text.startswith(r"\begin{"):
            groups.append((position, brackets))
            brackets = []
        elif groups and (text == "}" or text.startswith(r"\end{")):
            opening, brackets = groups.pop()
            found[opening] = position
        elif text in OPENERS:
            brackets.append(position)
        elif brackets and text in CLOSERS:
            found[brackets.pop()] = position
    return found


def outermost(tokens: Tokens) -> Iterator[int]:
    """The positions outside every bracket; a bracket is represented by its opening."""
    closing, position = partners(tokens), 0
    while position < len(tokens):
        yield position
        position = closing.get(position, position) + 1


def find(tokens: Tokens, texts: Collection[str]) -> list[int]:
    """The outermost positions of any of the texts."""
    for token in tokens:
        if token.text in texts:
            break
    else:
        return []  # as is usual, and then no brackets need to be paired
    return [position for position in outermost(tokens) if tokens[position].text in texts]


def split(tokens: Tokens, texts: Collection[str]) -> list[Tokens]:
    cuts = [-1, *find(tokens, texts), len(tokens)]
    return [tokens[cuts[k] + 1 : cuts[k + 1]] for k in range(len(cuts) - 1)]


def enclosed(tokens: Tokens, position: int) -> tuple[Tokens, int]:
    """What the group or bracket at `position` holds, and the position after it."""
    opening = tokens[position]
    braced, depth = opening.text == "{", 0
    for end in range(position, len(tokens)):
        text = tokens[end].text
        if text == "{" if braced else text in OPENERS:
            depth += 1
        elif text == "}" if braced else text in CLOSERS:
            depth -= 1
        if not depth:
            if not braced and text != OPENERS[opening.text]:
                raise Unreadable(tokens[end], f"the bracket {opening.text} is closed by {text}")
            return tokens[position + 1 : end], end + 1
    raise Unreadable(opening, f"the {'brace' if braced else 'bracket'} {opening.text} is not closed")


def argument(tokens: Tokens, position: int) -> tuple[Tokens, int]:
    """A command's argument as TeX takes it, a group or one token, and the position after it."""
    if position >= len(tokens):
        raise Unreadable(tokens[-1], f"an argument is missing after {tokens[-1].text}")
    if tokens[position].text == "{":
        return enclosed(tokens, position)
    return tokens[position : position + 1], position + 1


def as_command(infix: Token, top: Tokens, bottom: Tokens) -> list[Token]:
    """a \\over b, or a/b, as \\frac{a}{b}; and \\choose as \\binom."""
    command = infix.turned(r"\binom" if infix.text == r"\choose" else r"\frac")
    return [command, *(t for part in (top, bottom) for t in (infix.turned("{"), *part, infix.turned("}")))]


def unwrapped(tokens: Tokens, *openings: str) -> Tokens:
    """Without the braces, or the given brackets, around the whole."""
    while tokens and tokens[0].text in ("{", *openings) and partners(tokens).get(0) == len(tokens) - 1:
        tokens = tokens[1:-1]
    return tokens
