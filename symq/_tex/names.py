"""How a symbol's name is set in LaTeX. Whatever is not recognised stays text."""

import re
import unicodedata

from .harmless import mathematics
from .text import GREEK, escape

_PART = r"\\?[A-Za-z0-9Α-Ωα-ω]+"
_NAME = re.compile(
    rf"(?P<stem>\\?[A-Za-zΑ-Ωα-ω]+)(?:(?P<digits>[0-9]+)|_(?P<low>{_PART})|_\{{(?P<braced>{_PART})\}})?"
)


def _word(word: str) -> str | None:
    if len(word) == 1 and not word.isascii():
        letter = unicodedata.name(word, "?").split()[-1].lower().replace("lamda", "lambda")
        word = "\\" + (letter if word.islower() else letter.capitalize())
    bare = "lambda" if word == "lam" else word.removeprefix("\\")
    if bare in GREEK:
        return "\\" + bare
    if word.startswith("\\") or not word.isascii():
        return None
    return word if len(word) == 1 or word.isdigit() else rf"\mathrm{{{word}}}"


def latex_name(name: str, alone: bool = False) -> str:
    """A name that stands `alone`, as a left side does, may be a whole expression."""
    stem, star = name.removesuffix("_star"), ("^{*}" if name.endswith("_star") else "")
    if match := _NAME.fullmatch(stem):
        index = match["digits"] or match["low"] or match["braced"]
        head, low = _word(match["stem"]), index and _word(index)
        if head and (low or not index):
            typeset = f"{head}_{{{low}}}" if index else head
            return typeset + star
    if tex := mathematics(name.removeprefix("$").removesuffix("$") if name.count("$") == 2 else name):
        outside = re.sub(r"\(.*\)|\[.*\]|\{.*\}", "", tex)
        if alone or re.fullmatch(r"\\?[A-Za-z]+[_^']*", outside):
            return tex
    return rf"\text{{{escape(name)}}}"


def decimal_latex(text: str) -> str:
    text = re.sub(r"[eE]\+?(-?)0*([0-9]+)$", r" \\cdot 10^{\1\2}", text)
    return re.sub(r"^(<?)1 \\cdot ", r"\1", re.sub(r"^\.", "0.", text))
