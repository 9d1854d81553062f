"""Mathematics that is left in the prose, because what opens it is not known."""

import re
from collections.abc import Iterator
from contextlib import suppress

from .formulas import DISPLAY_NAMES, Formula, formulas, opens_formula
from .includes import Includes
from .tokens import FAULT, PROSE, UNCLOSED_CODE, Token, Tokens, Unreadable, argument, spell

_RELATION = re.compile(r"[=<>≤≥]|\\(?:[lg]eq?|neq?|approx)(?![A-Za-z])")
# TeX refuses these outside a formula.
_MATHEMATICAL = re.compile(r"\\(?:[dt]?frac|binom|sqrt|sum|prod|int|lim|cdot|left)(?![A-Za-z@])")
# The customary short names, as in \be … \ee, and the commands behind the environments.
_PAIR = re.compile(
    rf"\\(?:b(?!egin)(e[a-z]{{0,4}}|al|align)|({DISPLAY_NAMES}))\b(?P<inside>.{{1,2000}}?)\\e(?:\1|eq|nd\2)\b",
    re.DOTALL,
)


def parts(tokens: Tokens, includes: Includes) -> Iterator[Formula | Token | str]:
    """As `formulas` gives them, with a warning for each stretch of prose that seems to hold one more."""
    is_open = False

    def report(token: Token) -> None:
        includes.lose(
            f"{token.place}: what looks like a formula has no known delimiters, so it is not read; "
            "put it between $ $, or define what opens it with \\newcommand"
        )

    def inspect(prose: Tokens) -> None:
        for fault in (t for t in prose if t.text == FAULT and t.value == UNCLOSED_CODE):
            includes.lose(f"{fault.place}: {UNCLOSED_CODE}, so the rest of its file is not read; close it")
        # The rest of a formula that is not closed has been counted with it.
        if not is_open and (token := _stray(prose)):
            report(token)

    for part in formulas(tokens, inspect):
        if isinstance(part, Formula):
            is_open = part.kind == "unclosed"
            # Markdown took this for words, and only expanding it showed a formula around them.
            if token := next((t for t in part.tokens if t.text == PROSE and _RELATION.search(t.value)), None):
                report(token)
            for note in _footnotes(part.tokens):
                includes.lose(
                    f"{note.place}: a footnote inside a formula is not read; move it after the formula"
                )
        yield part


def _footnotes(tokens: Tokens) -> Iterator[Token]:
    """Those that hold a relation."""
    for position in (k for k, token in enumerate(tokens) if token.text == r"\footnote"):
        with suppress(Unreadable):
            if _RELATION.search(spell(argument(tokens, position + 1)[0])):
                yield tokens[position]


def _stray(prose: Tokens) -> Token | None:
    commands = [token for token in prose if len(token.text) > 1]
    if not commands:
        return None
    for token in commands:
        if token.text == r"\]" or (token.text[:5] == r"\end{" and opens_formula(r"\begin" + token.text[4:])):
            return token
    pieces = [t.value if t.text == PROSE else "" if t.text == FAULT else t.text for t in prose]
    if "\\" not in (text := " ".join(pieces)):
        return None
    pair = next((match for match in _PAIR.finditer(text) if _RELATION.search(match["inside"])), None)
    if not (found := pair or (_RELATION.search(text) and _MATHEMATICAL.search(text))):
        return None
    position = found.start()
    for token, piece in zip(prose, pieces, strict=True):
        if position < len(piece):
            return token._replace(line=token.line + piece.count("\n", 0, position))
        position -= len(piece) + 1
    return None
