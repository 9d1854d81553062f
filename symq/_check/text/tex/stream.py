"""The tokens that are still to be read, and the ways in which commands take arguments from them."""

from collections.abc import Callable, Sequence

from ...._errors import InputError, shorten
from ..tokens import CLOSE, FAULT, PARAGRAPH, Token, spell

MAX_EXPANSION = 200_000  # tokens that one use of a macro may grow to
MAX_TOTAL = 5_000_000
_MAX_GROWTH = 50  # times the length of the source, for all macros together, beyond MAX_EXPANSION

FINAL, EXPANDED = "final", "expanded"  # marks on a token: not to be expanded; made by a macro
END_OF_FILE = "<end of file>"
ENDS = ("", END_OF_FILE, CLOSE)  # no argument reaches past these
_DEPTH = {"{": 1, "}": -1}

Handlers = dict[str, Callable[[Token], None]]


class Runaway(InputError):
    """One use of a macro has no end."""


def missing() -> list[Token]:
    return [Token(FAULT, value="a macro's argument is missing or not closed")]


class Stream:
    def __init__(self) -> None:
        self.stack: list[Token] = []  # the next token is the last
        self.grown = self.total = self.source = 0

    def push(self, tokens: Sequence[Token]) -> None:
        self.stack += tokens[::-1]

    def peek(self) -> str:
        return self.stack[-1].text if self.stack else ""

    def take(self, text: str) -> bool:
        return self.peek() == text and bool(self.stack.pop())

    def name(self) -> str:
        return "" if self.peek() in ENDS else self.stack.pop().text

    def until(self, *ending: str, opening: str = "") -> list[Token] | None:
        """The tokens up to the ending, outside braces. A blank line stops a runaway, and nothing is taken."""
        taken: list[Token] = []
        depth = inner = 0
        while (text := self.peek()) not in ENDS and (depth or text != PARAGRAPH) and depth >= 0:
            taken.append(self.stack.pop())
            if not depth and text == ending[-1] and tuple(t.text for t in taken[-len(ending) :]) == ending:
                if not inner:
                    return taken[: -len(ending)]
                inner -= 1
            elif not depth and text == opening:
                inner += 1
            depth += _DEPTH.get(text, 0)
        self.put_back(taken)
        return None

    def argument(self) -> list[Token]:
        if self.peek() in (*ENDS, "}", "$", PARAGRAPH):
            return missing()
        if not self.take("{"):
            return [self.stack.pop()]
        taken, depth = [], 1
        while (text := self.peek()) not in ENDS:
            depth += _DEPTH.get(text, 0)
            taken.append(self.stack.pop())
            if not depth:
                return taken[:-1]
        self.put_back(taken)
        return missing()

    def word(self) -> str:
        return spell(self.argument())

    def option(self, opening: str = "[", closing: str = "]") -> list[Token] | None:
        if self.peek() != opening:
            return None
        first = self.stack.pop()
        # LaTeX ends [a[b] at its first bracket, and xparse counts them.
        found = self.until(closing, opening=opening)
        if found is None and (found := self.until(closing)) is None:
            self.stack.append(first)
        return found

    def put_back(self, taken: list[Token]) -> None:
        """A search that failed is paid for, or many of them would take quadratic time."""
        self.push(taken)
        if taken:
            self.spend(taken[0], 0, len(taken))

    def spend(self, token: Token, growth: int, work: int = 0) -> None:
        self.grown += growth
        self.total += growth + work
        in_all = min(MAX_TOTAL, MAX_EXPANSION + _MAX_GROWTH * self.source)
        if self.grown > MAX_EXPANSION or self.total > in_all:
            kind, limit = (Runaway, MAX_EXPANSION) if self.grown > MAX_EXPANSION else (InputError, in_all)
            raise kind(
                f"{token.place}: {shorten(token.text)} expands past the limit of {limit} tokens; "
                "look for a macro that uses itself, or a brace that is not closed"
            )
