"""Joins the letters that an author typed as one name, such as Var or MSE, and that TeX sets as a product."""

import re
from itertools import takewhile

from .tokens import WORD, Token, Tokens, is_digit, is_latin, spell, text_at
from .vocabulary import FUNCTIONS, LETTERS

_OPERATORS = re.compile(r"[Vv]ar|[Cc]ov|[Cc]orr?|Pr(ob)?|SD|sd|SE|se|tr|det|Exp|Bin|Po")
_MACROS = {
    **dict.fromkeys(("E", "EE"), r"\mathbb{E}"),
    **dict.fromkeys(("P", "PP", "Prob", "prob"), r"\mathbb{P}"),
    **dict.fromkeys(("1", "ind"), r"\mathbb{1}"),
    **dict.fromkeys(("d", "dd"), "d"),
    **{name: name.capitalize() for name in ("Var", "var", "Cov", "cov", "Corr", "corr")},
    **{name: rf"\mathbb{{{name}}}" for name in "RNZ"},
}
# Products are written in few letters, without repeats, and seldom start with a capital or are all capitals.
_NAME = re.compile(r"[A-Z][a-z]{2,}|[A-Z]{3,}|[A-Za-z]{5,}|(?=.{3}).*([A-Za-z]).*\1.*")
_BASE = re.compile(r"\^\{?-?[a-z]")
_INDICES = re.compile(r"_\{(?:[a-z,]{0,3}[0-9][a-z0-9,]*|[ijkl]+)\}")


def with_words(tokens: Tokens, has_prose: bool) -> list[Token]:
    """In a bare formula, only the names of well-known operators are joined."""
    result: list[Token] = []
    position, tokens = 0, [_customary(token) for token in tokens] if has_prose else tokens
    indices = _indices(tokens)
    while position < len(tokens):
        token, end = tokens[position], position + 1
        is_script = text_at(tokens, position - 1) in ("^", "_") or _is_argument(tokens, position)
        is_script |= position in indices
        if is_latin(token.text) and not is_script:
            while is_latin(text_at(tokens, end)) and not tokens[end].gap:
                end += 1
        word = "".join(letter.text for letter in tokens[position:end])
        is_called = text_at(tokens, end) in ("(", "[", r"\{")
        digits = list(takewhile(lambda t: is_digit(t.text) and not t.gap, tokens[end : end + 3]))
        is_alone = is_latin(word) and not (is_script or is_digit(text_at(tokens, position - 1)))
        # Nobody writes a product as a0, though some write B3^n. The x1 of x1^2 is a name.
        is_base = digits and _BASE.match(spell(tokens[end + len(digits) : end + len(digits) + 4], False))
        if has_prose and digits and is_alone and word not in "de" and not is_base:
            result += [token, token.turned("_")._replace(gap=0), *_braced(digits)]
            end += len(digits)
        elif word == r"\mathbb{V}" and re.match(r"[([_A-Z0-9]|\\\{", text_at(tokens, end)):
            result.append(token.turned(WORD, "Var"))
        elif end == position + 1:
            if has_prose and not is_script and _is_increment(tokens, position):
                token, end = token.turned(WORD, rf"\Delta {tokens[end].text}"), end + 1
            result.append(token)
        elif is_called and _OPERATORS.fullmatch(word):
            result.append(token.turned(WORD, "Prob" if word == "Pr" else word))
        elif has_prose and "\\" + word in FUNCTIONS:
            result.append(token.turned("\\" + word))
        elif has_prose and _NAME.fullmatch(word) and not _is_a_product(word, tokens):
            result.append(token.turned(WORD, word))
        else:
            result += tokens[position:end]
        position = end
    return result


def _indices(tokens: Tokens) -> set[int]:
    """The positions in subscripts that list indices, as the i1 of y_{i1} does."""
    written = "".join(token.text if len(token.text) == 1 else "?" for token in tokens)
    return {k for match in _INDICES.finditer(written) for k in range(*match.span())}


def _customary(token: Token) -> Token:
    """A chapter that is checked without its preamble may use the macros that nearly everyone defines."""
    if token.text[:1] != "\\" or not (meaning := _MACROS.get(token.text[1:])):
        return token
    return token.turned(WORD, meaning) if meaning.isalpha() and meaning != "d" else token.turned(meaning)


def _braced(tokens: Tokens) -> list[Token]:
    return [tokens[0].turned("{"), *tokens, tokens[-1].turned("}")]


def _is_argument(tokens: Tokens, position: int) -> bool:
    """As in \\frac ab."""
    before = text_at(tokens, position - 1)
    return before in (r"\frac", r"\binom", r"\sqrt", r"\bar", r"\hat", r"\tilde")


def _is_increment(tokens: Tokens, position: int) -> bool:
    after = text_at(tokens, position + 1)
    is_letter = is_latin(after) or after in LETTERS
    return tokens[position].text == r"\Delta" and is_letter


def _is_a_product(word: str, tokens: Tokens) -> bool:
    """It ends in a differential, or its first letter and another also stand outside long words."""
    written = "".join(
        (" " if token.gap else "") + (token.text if len(token.text) == 1 else " ") for token in tokens
    )
    short = set("".join(run for run in re.findall("[A-Za-z]+", written) if len(run) < 3))
    is_integral = any(token.text == r"\int" for token in tokens)
    return (word[-2] == "d" and is_integral) or (word[0] in short and len(short & {*word}) > 1)
