"""Finds the formulas in a document, each with the prose around it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .clean import ROW_ENVIRONMENTS
from .tokens import DIRECTIVE, FAULT, PARAGRAPH, Token, Tokens, is_latin, partners, spell, text_at

_DISPLAYS = re.compile(
    r"\\begin\{((?:equation|align|alignat|flalign|xalignat|gather|multline|eqnarray|displaymath|math|dmath"
    r"|IEEEeqnarray|subeqnarray|empheq)\*?)\}"
)
_WITH_ARGUMENT = ("alignat", "xalignat", "IEEEeqnarray", "empheq")
_CLOSING = {"$": "$", r"\(": r"\)", r"\[": r"\]"}
_NEW_TOPIC = re.compile(r"\\(?:(?:sub)*section|chapter|paragraph|item|par|(?:begin|end)\{(?!subeq).*)")


class Formula(NamedTuple):
    tokens: Tokens
    kind: str  # "inline", "display", "unclosed", or the environment's name


def has_delimiters(tokens: Tokens) -> bool:
    """Whether this is a document, as opposed to bare formulas."""
    marks = (r"\begin{document}", r"\ensuremath", r"\section")
    return any(t.text in _CLOSING or t.text in marks or _DISPLAYS.match(t.text) for t in tokens)


def formulas(tokens: Tokens) -> Iterator[Formula | Token | str]:
    """Formulas, prose, directives, and a token for each new paragraph, whose value is what begins it."""
    prose: list[Token] = []
    position, after_display, blank = 0, False, False
    while position < len(tokens):
        token = tokens[position]
        formula, position = _formula(tokens, position) or (None, position + 1)
        if token.text == DIRECTIVE:
            yield token
        elif token.text == PARAGRAPH:
            blank = True
        else:
            # Blank lines around a display do not end the sentence that it is part of.
            resumes = after_display and not prose and is_latin(token.text) and token.text.islower()
            runs_on = formula.kind != "inline" if formula else resumes
            new_topic = (blank and not runs_on) or (not formula and _NEW_TOPIC.match(token.text))
            if prose and (formula or new_topic):
                yield spell(prose)
                prose = []
            if new_topic:
                yield token.turned(PARAGRAPH, "" if formula else token.text)
            if formula:
                yield formula
                after_display = formula.kind != "inline"
            else:
                prose.append(token)
            blank = False
    yield spell(prose)


def _formula(tokens: Tokens, position: int) -> tuple[Formula, int] | None:
    """The formula that opens here, and the position after it."""
    opening, start = tokens[position], position + 1
    if opening.text == r"\ensuremath" and text_at(tokens, start) == "{":
        end = start + partners(tokens[start : start + 2000]).get(0, 0)
        return Formula(tokens[start + 1 : end], "inline"), end + 1
    if opening.text in _CLOSING:
        double = opening.text == text_at(tokens, start) == "$" and not tokens[start].gap
        kind = "display" if double or opening.text == r"\[" else "inline"
        formula, end = _delimited(tokens, start + double, kind, [_CLOSING[opening.text]] * (1 + double))
        percent = end + (text_at(tokens, end) in (r"\,", "~"))
        if kind == "inline" and text_at(tokens, percent) == r"\%":
            return formula._replace(tokens=[*formula.tokens, tokens[percent]]), percent + 1
        return formula, end
    match = _DISPLAYS.match(opening.text)
    name = match[1] if match else opening.text[7:-1]
    if match:
        if name.rstrip("*") in _WITH_ARGUMENT:
            while text_at(tokens, start) in ("[", "{"):
                done = text_at(tokens, start) == "{"
                start += partners(tokens[start : start + 200]).get(0, 0) + 1
                if done:
                    break
        return _delimited(
            tokens, start, "inline" if name == "math" else name.rstrip("*"), [rf"\end{{{name}}}"]
        )
    if opening.text.startswith(r"\begin{") and name in ROW_ENVIRONMENTS:
        formula, end = _delimited(tokens, start, "display", [rf"\end{{{name}}}"])
        return formula._replace(tokens=tokens[position:end]), end
    return None


def _delimited(tokens: Tokens, start: int, kind: str, closing: list[str]) -> tuple[Formula, int]:
    """TeX allows no blank line in a formula, so one that is never closed ends at the first."""
    depth, blank, end = 0, None, start
    texts: list[int] = []  # the depths at which a \text opened; a $ in there is its own
    while end < len(tokens):
        text = tokens[end].text
        if [t.text for t in tokens[end : end + len(closing)]] == closing and not (texts and text == "$"):
            return Formula(tokens[start:end], kind), end + len(closing)
        if text == PARAGRAPH and blank is None:
            blank = end
        runaway = blank is not None and (closing[0] in ("$", r"\)") or end > blank + 3000)
        if runaway or text == r"\[" or _DISPLAYS.match(text):
            break
        if text == "{" and re.match(
            r"\}|\\(text|[mh]box|.*intertext|tag|footnote)", text_at(tokens, end - 1)
        ):
            texts.append(depth)
        depth += {"{": 1, "}": -1}.get(text, 0)
        if text == "}" and texts and texts[-1] == depth:
            texts.pop()
        end += 1
    end = end if blank is None else blank
    fault = tokens[start - 1].turned(FAULT, f"this formula is not closed by {''.join(closing)}")
    return Formula([fault, *tokens[start:end]], "unclosed"), end
