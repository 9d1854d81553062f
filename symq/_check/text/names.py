"""A letter with its accents, subscript, stars and primes."""

import re
from functools import lru_cache
from typing import NamedTuple

from .tokens import (
    MAX_DEPTH,
    WORD,
    Token,
    Tokens,
    Unreadable,
    argument,
    enclosed,
    is_digit,
    is_latin,
    remembered,
    spell,
    text_at,
    unwrapped,
)
from .vocabulary import ACCENTS, FONTS, LETTERS

_MARKS = {"*": "star", "+": "plus", "-": "minus", r"\dagger": "dagger", r"\circ": "circ"}
_IN_AN_INDEX = frozenset("ijklmntN,()")


class Name(NamedTuple):
    stem: str
    token: Token
    end: int
    subscript: Tokens = ()
    label: Tokens = ()  # the n of X^{(n)}
    marks: tuple[str, ...] = ()
    primes: int = 0
    power: Tokens = ()  # no part of the name, but it may come before the subscript

    @property
    def text(self) -> str:
        """Without primes, which on a function are derivatives."""
        if not (self.subscript or self.marks or self.label):
            return "lam" if self.stem == "lambda" else self.stem
        index = canonical(self.subscript)
        word = index.removeprefix("\\")
        index = _MARKS.get(index) or (word if word.isalnum() or not word else f"{{{index}}}")
        parts = [self.stem, *([index] if index else []), *sorted(self.marks, key=lambda mark: mark == "star")]
        text = "_".join(parts) + (f"^({canonical(self.label)})" if self.label else "")
        return "lam" if text == "lambda" else text

    @property
    def symbol(self) -> str:
        return self.text + "_prime" * self.primes

    @property
    def is_term(self) -> bool:
        """Whether its subscript is an index, as in X_1 or a_{k+1}, and no label, as in W_q."""
        if not self.subscript:
            return False
        texts = {token.text for token in self.subscript if not is_digit(token.text)}
        is_shifted = bool(texts & {"+", "-"}) and len(self.subscript) > 1
        return texts <= _IN_AN_INDEX or is_shifted

    @property
    def sequence(self) -> str:
        """The name of what it is a term of: a_ for a_n."""
        return Name(self.stem, self.token, self.end, (), self.label, self.marks).text + "_"


def stem(symbol: str) -> str:
    """The letter in a symbol's name."""
    return "lambda" if symbol == "lam" else re.split(r"[_^([]", symbol)[0]


def canonical(tokens: Tokens) -> str:
    """The text without the spaces and braces that change nothing."""
    if len(tokens) == 1 and tokens[0].text.isalnum():
        return tokens[0].text
    kept = list(tokens)
    for position in range(len(kept) - 3, -1, -1):
        if kept[position].text == "{" and text_at(kept, position + 2) == "}":
            kept[position : position + 3] = [kept[position + 1]]
    return spell(unwrapped(kept), spaces=False)


def is_letter(token: Token) -> bool:
    return _letter(token.text) is not None


@lru_cache(maxsize=4096)
def _letter(text: str) -> tuple[str, tuple[str, ...]] | None:
    """Its stem, and the mark of its font."""
    font = text.partition("{")[0] in FONTS and text[-3:] not in ("{E}", "{P}", "{1}") and text.endswith("}")
    if not (is_latin(text) or text in LETTERS or text == WORD or font or text == r"\mathcal{E}"):
        return None
    command, _, letter = text.partition("{")
    return (letter[:-1] or command).removeprefix("\\"), (FONTS[command],) if letter else ()


def script(tokens: Tokens, position: int) -> tuple[Tokens, int]:
    """The argument of the ^ or _ at `position`, and the position after it."""
    found, end = argument(tokens, position + 1)
    first = tokens[position + 1]
    if first.text in (r"\frac", r"\sqrt", *ACCENTS):
        for _ in range(1 + (first.text == r"\frac")):
            end = argument(tokens, end)[1]
        found = tokens[position + 1 : end]
    elif is_digit(first.text):
        refuse_more_digits(tokens, end)
    return found, end


def refuse_more_digits(tokens: Tokens, position: int) -> None:
    """After an argument of one digit without braces."""
    ahead = position + (text_at(tokens, position) == ".")
    if is_digit(text_at(tokens, ahead)) and not tokens[position].gap:
        raise Unreadable(tokens[position], "this is ambiguous, as TeX takes one digit only; add braces")


def scan(tokens: Tokens, position: int, depth: int = 0) -> Name | None:
    name = _base(tokens, position, depth) if position < len(tokens) and depth < MAX_DEPTH else None
    raised = False
    while name and (text := text_at(tokens, name.end)) in ("_", "^", "'"):
        if text == "'":
            name = name._replace(primes=name.primes + 1, end=name.end + 1)
            continue
        if (text == "_" and name.subscript) or (text == "^" and raised):
            raise Unreadable(tokens[name.end], f"a second {text} needs braces around what precedes it")
        found, end = script(tokens, name.end)
        name = (
            name._replace(subscript=unwrapped(found), end=end) if text == "_" else _raised(name, found, end)
        )
        raised |= text == "^"
    return name


def _base(tokens: Tokens, position: int, depth: int) -> Name | None:
    token = tokens[position]
    if token.text in ACCENTS and position + 1 < len(tokens):
        inner = _base(tokens, position + 1, depth + 1) if depth < MAX_DEPTH else None
        return inner and inner._replace(token=token, marks=(*inner.marks, token.text[1:]))
    if token.text == "{":
        inside, end = enclosed(tokens, position)
        inner = scan(inside, 0, depth + 1)
        whole = inner and inner.end == len(inside) and not inner.power
        return inner._replace(end=end) if inner and whole else None
    if not (letter := _letter(token.text)):
        return None
    return Name(token.value if token.text == WORD else letter[0], token, position + 1, (), (), letter[1])


def _raised(name: Name, above: Tokens, end: int) -> Name:
    name, above = name._replace(end=end), unwrapped(above)
    texts = [token.text for token in above]
    if set(texts) == {r"\prime"}:
        return name._replace(primes=name.primes + len(texts))
    if set(texts) == {"*"} or (len(texts) == 1 and texts[0] in _MARKS):
        return name._replace(marks=(*name.marks, *(_MARKS[text] for text in texts)))
    if texts == [WORD]:
        return name._replace(marks=(*name.marks, above[0].value))
    if len(texts) == 3 and texts[::2] == ["(", ")"] and name.stem != "e":
        return name._replace(label=above[1:2])
    if texts[:1] == ["*"] or texts[-1:] == ["*"]:
        # θ^{*2} is a square, and F^{*2} a convolution.
        if name.stem[0].islower() and all(map(is_digit, texts[1:])):
            return name._replace(marks=(*name.marks, "star"), power=above[1:])
        return name._replace(label=above)
    return name._replace(power=above)


def lone(tokens: Tokens) -> Name | None:
    """The name, if the tokens are one symbol and nothing else."""
    try:
        name = scan(tokens, 0)
    except Unreadable:
        return None
    return name if name and name.end == len(tokens) and not name.power else None


def every(tokens: Tokens, inner: bool = True) -> list[Name]:
    """Each name outside subscripts, whatever it is used for. `inner` takes in those in their exponents."""
    return list((_with_inner if inner else _outer)(tokens)) if tokens else []


@remembered
def _with_inner(tokens: Tokens) -> list[Name]:
    return [name for outer in _outer(tokens) for name in (outer, *every(outer.power))]


@remembered
def _outer(tokens: Tokens) -> list[Name]:
    found, position = [], 0
    while position < len(tokens):
        text = tokens[position].text
        try:
            name = scan(tokens, position) if _letter(text) or text in ACCENTS else None
        except Unreadable:
            name = None
        if name:
            found.append(name)
        position = name.end if name else position + 1
    return found
