"""How a symbol's name is set in LaTeX. Whatever is not recognised stays text."""

import re
import unicodedata

from .text import escape

GREEK = [
    "alpha",
    "beta",
    "gamma",
    "delta",
    "epsilon",
    "varepsilon",
    "zeta",
    "eta",
    "theta",
    "vartheta",
    "iota",
    "kappa",
    "lambda",
    "mu",
    "nu",
    "xi",
    "pi",
    "rho",
    "varrho",
    "sigma",
    "tau",
    "upsilon",
    "phi",
    "varphi",
    "chi",
    "psi",
    "omega",
    "Gamma",
    "Delta",
    "Theta",
    "Lambda",
    "Xi",
    "Pi",
    "Sigma",
    "Upsilon",
    "Phi",
    "Psi",
    "Omega",
]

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


def latex_name(name: str) -> str:
    stem, star = name.removesuffix("_star"), ("^{*}" if name.endswith("_star") else "")
    if match := _NAME.fullmatch(stem):
        index = match["digits"] or match["low"] or match["braced"]
        head, low = _word(match["stem"]), index and _word(index)
        if head and (low or not index):
            typeset = f"{head}_{{{low}}}" if index else head
            return typeset + star
    return rf"\text{{{escape(name)}}}"
