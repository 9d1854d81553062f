"""The LaTeX that a typed mathematical character stands for."""

import re
import unicodedata
from functools import lru_cache

from .tokens import Token, Tokens, lex

_TABLE = {
    **dict.fromkeys("−–‐‑", "-"),
    **dict.fromkeys("·⋅×∙", r"\cdot"),
    **dict.fromkeys("′’", "'"),
    **dict.fromkeys("∕⁄", "/"),
    **dict.fromkeys("∗⋆", "*"),
    **dict.fromkeys("≤⩽", r"\leq"),
    **dict.fromkeys("≥⩾", r"\geq"),
    **dict.fromkeys("≈≃", r"\approx"),
    **dict.fromkeys("≔≜≝", ":="),
    **dict.fromkeys("…⋯", r"\dots"),
    **dict.fromkeys("↑↗", r"\nearrow"),
    **dict.fromkeys("↓↘", r"\searrow"),
    **dict.fromkeys("⇒⟹", r"\Rightarrow"),
    **dict.fromkeys("⇔⟺", r"\Leftrightarrow"),
    **{
        pair[0]: "\\" + pair[1:]
        for pair in re.split(
            " ",
            "φvarphi ϕphi εvarepsilon ϵepsilon ϑvartheta ϱvarrho ϰvarkappa ϖvarpi ςvarsigma ℓell ≠neq ∼sim "
            "≡equiv ≪ll ≫gg ∝propto →to ∞infty ∧wedge ∨vee ∑sum ∏prod ∫int ∂partial ÷div ±pm ∓mp ∈in "
            "⌊lfloor ⌋rfloor ⌈lceil ⌉rceil",
        )
    },
    "″": "''",
    "∣": "|",
    "√": r"\surd",
}
_FONTS = {"DOUBLE-STRUCK": "mathbb", "SCRIPT": "mathcal", "BOLD": "mathbf", "FRAKTUR": "mathfrak"}
_ACCENTS = {"\u0304": "bar", "\u0305": "bar", "\u0302": "hat", "\u0303": "tilde", "\u0307": "dot"}
_SCRIPTS = {"<super>": "^", "<sub>": "_"}


@lru_cache(maxsize=1024)
def latex(character: str) -> str:
    """The character itself, if it stands for nothing."""
    if character.isascii() or character in _TABLE:
        return _TABLE.get(character, character)
    name = unicodedata.name(character, "")
    if greek := re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", name):
        letter = greek[2].lower().replace("lamda", "lambda")
        return "\\" + (letter if greek[1] == "SMALL" else letter.capitalize())
    kind, *codes = unicodedata.decomposition(character).split() or [""]
    parts = [latex(chr(int(code, 16))) for code in codes]
    if kind == "<fraction>" and len(parts) == 3:
        return rf"\frac{{{parts[0]}}}{{{parts[2]}}}"
    if kind in ("<font>", "<compat>", "<wide>", *_SCRIPTS) and len(parts) == 1 and character not in "ºª":
        font = next((command for word, command in _FONTS.items() if word in name and kind == "<font>"), None)
        return rf"\{font}{{{parts[0]}}}" if font else parts[0]
    if len(parts) == 1 and parts[0] in _ACCENTS:
        return rf"\{_ACCENTS[parts[0]]}{{{latex(chr(int(kind, 16)))}}}"
    return character


def script_of(character: str) -> str | None:
    """^ for a superscript character, _ for a subscript one."""
    if len(character) != 1 or character in "ºª":
        return None
    return _SCRIPTS.get(unicodedata.decomposition(character).partition(" ")[0])


def translated(tokens: Tokens) -> list[Token]:
    result: list[Token] = []
    script, last = None, 0
    for token in tokens:
        if token.text.isascii() or len(token.text) > 1:
            pieces, now = [token], None
        elif token.text in _ACCENTS and result:
            result[last:] = [*_at(token, rf"\{_ACCENTS[token.text]}{{"), *result[last:], token.turned("}")]
            continue
        else:
            pieces, now = _at(token, latex(token.text)), script_of(token.text)
        last = len(result)
        # A run such as ⁻¹² is one script.
        if now and now == script:
            result[-1:-1] = pieces
        else:
            result += [*_at(token, now + "{"), *pieces, token.turned("}")] if now else pieces
        script = now
    return result


def _at(token: Token, text: str) -> list[Token]:
    return [token.turned(t.text)._replace(gap=0 if k else token.gap) for k, t in enumerate(lex(text))]
