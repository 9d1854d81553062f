"""Text for LaTeX. Users' text stays text; our own may hold mathematics between dollar signs."""

import re
import unicodedata
from collections.abc import Callable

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

_ESCAPES = {c: "\\" + c for c in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': "''",
    "–": "--",
    "—": "---",
    "’": "'",
    "‘": "`",
    "“": "``",
    "”": "''",
    **{
        c: f"${tex}$"
        for c, tex in zip(
            "−∞≤≥≈×·→±",
            [r"-", r"\infty", r"\le", r"\ge", r"\approx", r"\times", r"\cdot", r"\to", r"\pm"],
            strict=True,
        )
    },
    **{
        c: rf"{{\{tex}}}"
        for c, tex in zip("ßøØłŁæÆœŒ", ["ss", "o", "O", "l", "L", "ae", "AE", "oe", "OE"], strict=True)
    },
    **{c: rf"$\{tex}$" for c, tex in zip("ϱϑϕϵ", ("varrho", "vartheta", "phi", "epsilon"), strict=True)},
}
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_IN_WORDS = {
    "lambda": "lam",
    "le": "<=",
    "ge": ">=",
    "to": "->",
    "infty": "oo",
    "ldots": "...",
    "varphi": "phi",
}
_GREEK = re.compile(r"GREEK (SMALL|CAPITAL) LETTER ([A-Z]+)")
# These capitals look like Latin ones, and TeX has no names for them.
_LATIN_LOOKING = dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))


def _escaped(character: str) -> str:
    if character in _ESCAPES or character in _LATIN_LOOKING:
        return _ESCAPES.get(character) or _LATIN_LOOKING[character]
    if not character.isprintable():
        return " "
    if character.isascii():
        return character
    if greek := _GREEK.fullmatch(unicodedata.name(character, "")):
        name = greek[2].lower().replace("lamda", "lambda")
        if "α" <= character.lower() <= "ω":
            return f"$\\{name if greek[1] == 'SMALL' else name.capitalize()}$"
    base, *marks = list(unicodedata.normalize("NFD", character))
    if base.isascii() and len(marks) == 1 and marks[0] in _ACCENTS:
        return rf"{{\{_ACCENTS[marks[0]]}{{{base}}}}}"
    # pdflatex would stop at it.
    return f"[U+{ord(character):04X}]"


def escape(text: str) -> str:
    return "".join(map(_escaped, unicodedata.normalize("NFC", text)))


def prose(marked: str, mathematics: Callable[[str], str] = str) -> str:
    """Our own text, as LaTeX."""
    return "".join(
        f"${mathematics(part)}$" if k % 2 else escape(part) for k, part in enumerate(marked.split("$"))
    )


def unmarked(marked: str) -> str:
    """Our own text, with its mathematics in the spelling of plain formulas."""
    text = re.sub(r"\\bar\{(.)\}", r"\1bar", marked)
    text = re.sub(r"\\mathbb\{(.)\}", r"\1", text).replace(r"\,", "")
    text = re.sub(r"\\([a-z]+)(?![a-z_])", lambda word: _IN_WORDS.get(word[1], word[0]), text)
    text = re.sub(r"([_^])\{(\\?\w+|\*)\}", r"\1\2", text).replace("^*", "_star")
    return text.translate({ord("{"): "(", ord("}"): ")", ord("$"): None, ord("\\"): None})
