"""Tells users' mathematics, made of commands that only print, from everything else, which stays text."""

import re
from collections.abc import Callable

from .text import GREEK, escape

FONTS = (
    *("bar", "hat", "tilde", "overline", "widehat", "widetilde", "dot", "check", "boldsymbol"),
    *("mathbb", "mathcal", "mathbf", "mathsf", "mathfrak", "mathit", "mathrm"),
)
LETTERS = {
    *GREEK,
    *("varkappa", "varpi", "varsigma", "ell", "infty", "star", "ast", "prime", "dagger", "circ", "bullet"),
}
_SIGNS = "le leq ge geq ne neq sim approx to in mid cdot times pm wedge vee uparrow downarrow ldots dots"
_FUNCTIONS = "log ln exp min max sup inf lim sin cos tan Pr sum int"
_PLAIN = {*LETTERS, *_SIGNS.split(), *_FUNCTIONS.split(), *",; {}%"}
_ARGUMENTS = dict.fromkeys((*FONTS, "sqrt"), 1) | {"frac": 2, "binom": 2}
_TOKEN = re.compile(
    r"\s*(\\(?:text|mathrm|operatorname)\{[A-Za-z0-9 ./-]+\}"
    r"|\\(?:left|right)(?=[][()|])|\\[A-Za-z]+|\\.|[A-Za-z]+|\S)"
)
_LONGEST, _LONGEST_PRODUCT = 200, 2  # characters; letters in a row, past which they are a word
_DOLLARS = re.compile(r"(?<![\\$])\$(?=[^\s$])([^$]*?[^\s$\\])\$(?![0-9$])")


class _Refused(Exception):
    pass


class _Reader:
    def __init__(self, text: str) -> None:
        tokens = [token for token in _TOKEN.findall(text) if token not in (r"\left", r"\right")]
        if any(token.isalpha() and len(token) > _LONGEST_PRODUCT for token in tokens):
            raise _Refused
        self._tokens = [piece for token in tokens for piece in (token if token.isalpha() else [token])][::-1]

    def row(self, end: str = "") -> str:
        pieces = []
        while (self._tokens[-1] if self._tokens else "") != end:
            piece, marks = self._atom(), ""
            while self._tokens and (mark := self._tokens[-1]) in "_^'":
                if mark in marks.replace("'", "") or (
                    mark == "'" and marks[-1:] != "'" and {*marks} & {"^", "'"}
                ):
                    raise _Refused
                if mark == "^" and "'" in marks and marks[-1] != "'":
                    raise _Refused
                marks += self._tokens.pop()
                piece += mark + ("" if mark == "'" else self._argument())
            pieces.append(piece + " " * bool(re.search(r"\\[A-Za-z]+$", piece)))
        return re.sub(r" (?![A-Za-z])", "", "".join(pieces))

    def _argument(self) -> str:
        atom = self._atom()
        return atom if atom.startswith("{") else f"{{{atom}}}"

    def _atom(self) -> str:
        token = self._tokens.pop() if self._tokens else "}"
        if token == "{":
            inside = self.row("}")
            self._tokens.pop()
            return f"{{{inside}}}"
        if token.startswith("\\") and token[1:] in _ARGUMENTS:
            return token + "".join(self._argument() for _ in range(_ARGUMENTS[token[1:]]))
        if (token[0] == "\\" and (token[1:] in _PLAIN or token[-1] == "}")) or re.fullmatch(
            r"[A-Za-z0-9()\[\]|+*/=<>,.:;!-]", token
        ):
            return token
        if len(token) == 1 and re.fullmatch(r"\$\\[A-Za-z]+\$", spelled := escape(token)):
            return spelled.strip("$")
        raise _Refused


def mathematics(text: str) -> str | None:
    """The text with every argument in braces, if it is well formed and has only commands of our list."""
    try:
        return _Reader(text).row() if 0 < len(text.strip()) <= _LONGEST else None
    except _Refused:
        return None


def mixed(text: str, plain: Callable[[str], str] = escape, rename: Callable[[str], str] = str) -> str:
    """A caption or a title. What stands between dollar signs is mathematics if it plainly is that."""
    pieces, start = [], 0
    for match in _DOLLARS.finditer(text):
        if tex := mathematics(match[1]):
            pieces += [plain(text[start : match.start()]), f"${rename(tex)}$"]
            start = match.end()
    return "".join(pieces) + plain(text[start:])
