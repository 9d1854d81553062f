"""Finds the formulas in a document, each with the prose around it."""

import re
from collections.abc import Callable, Iterator
from typing import NamedTuple

from .clean import ROW_ENVIRONMENTS
from .tokens import (
    CLOSE,
    DIRECTIVE,
    FAULT,
    OPEN,
    PARAGRAPH,
    PROSE,
    Token,
    Tokens,
    is_latin,
    partners,
    text_at,
)
from .visible import visible

DISPLAY_NAMES = (
    "equation|align|alignat|flalign|xalignat|xxalignat|gather|multline|eqnarray|displaymath|math|dmath"
    "|IEEEeqnarray|subeqnarray|empheq|darray"
)
_DISPLAYS = re.compile(rf"\\begin\{{((?:{DISPLAY_NAMES})\*?)\}}")
_WITH_ARGUMENT = ("alignat", "xalignat", "xxalignat", "IEEEeqnarray", "empheq")
_CLOSING = {"$": "$", r"\(": r"\)", r"\[": r"\]"}
_NEW_TOPIC = re.compile(r"\\(?:(?:sub)*(?:section|paragraph)|chapter|item|part?|(?:begin|end)\{(?!subeq).*)")
_TEXT = re.compile(r"\}|\\(text|[mh]box|.*intertext|tag|footnote)")


class Formula(NamedTuple):
    tokens: Tokens
    kind: str  # "inline", "display", "plain", "unclosed", or the environment's name


def has_delimiters(tokens: Tokens) -> bool:
    """Whether this is a document, as opposed to bare formulas."""
    marks = (r"\begin{document}", r"\ensuremath", r"\section")
    return any(t.text in _CLOSING or t.text in marks or _DISPLAYS.match(t.text) for t in tokens)


def opens_formula(begin: str) -> bool:
    return bool(_DISPLAYS.match(begin)) or (begin.startswith(r"\begin{") and begin[7:-1] in ROW_ENVIRONMENTS)


def formulas(
    tokens: Tokens, on_prose: Callable[[Tokens], None] = lambda _: None
) -> Iterator[Formula | Token | str]:
    """Formulas, prose, directives, and a token for each new paragraph, whose value is what begins it."""
    prose: list[Token] = []
    position, after_display, blank = 0, False, False
    while position < len(tokens):
        token = tokens[position]
        text = token.text
        if len(text) == 1 and text != "$" and not blank:
            prose.append(token)
            position += 1
            continue
        formula, position = _formula(tokens, position) or (None, position + 1)
        if text == DIRECTIVE:
            yield token
        elif text == PARAGRAPH:
            blank = True
        elif text != OPEN or (formula and formula.tokens):  # else it held only definitions
            # Blank lines around a display do not end the sentence that it is part of.
            first = token.value[:1] if text == PROSE else text
            resumes = after_display and not prose and is_latin(first) and first.islower()
            runs_on = formula.kind != "inline" if formula else resumes
            new_topic = (blank and not runs_on) or (not formula and _NEW_TOPIC.fullmatch(text))
            if prose and (formula or new_topic):
                on_prose(prose)
                if words := visible(prose):
                    yield words
                prose = []
            if new_topic:
                yield token.turned(PARAGRAPH, text if _NEW_TOPIC.fullmatch(text) and not formula else "")
            if formula:
                yield formula
                after_display = formula.kind != "inline"
            else:
                prose.append(token)
            blank = False
    on_prose(prose)
    yield visible(prose)


def _formula(tokens: Tokens, position: int) -> tuple[Formula, int] | None:
    """The formula that opens here, and the position after it."""
    opening, start = tokens[position], position + 1
    if opening.text == OPEN:
        end = next((k for k in range(start, len(tokens)) if tokens[k].text == CLOSE), len(tokens))
        return _unwrapped(tokens[start:end], opening.value), end + 1
    if opening.text in (r"\ensuremath", r"\boxed") and text_at(tokens, start) == "{":
        end, depth = start, 1
        while depth and (end := end + 1) < min(len(tokens), start + 2000):
            depth += {"{": 1, "}": -1}.get(tokens[end].text, 0)
        return None if depth else (Formula(tokens[start + 1 : end], "inline"), end + 1)
    if opening.text in _CLOSING:
        double = opening.text == text_at(tokens, start) == "$" and not tokens[start].gap
        kind = "display" if double or opening.text == r"\[" else "inline"
        formula, end = _delimited(tokens, start + double, kind, [_CLOSING[opening.text]] * (1 + double))
        percent = end + (text_at(tokens, end) in (r"\,", "~"))
        if kind == "inline" and text_at(tokens, percent) == r"\%":
            return formula._replace(tokens=[*formula.tokens, tokens[percent]]), percent + 1
        return formula, end
    if not opens_formula(opening.text):
        return None
    name = opening.text[7:-1]
    if name in ROW_ENVIRONMENTS:
        formula, end = _delimited(tokens, start, "display", [rf"\end{{{name}}}"])
        return formula if formula.kind == "unclosed" else formula._replace(tokens=tokens[position:end]), end
    return _delimited(tokens, _after_arguments(tokens, position), _kind(name), [rf"\end{{{name}}}"])


def _kind(name: str) -> str:
    return "inline" if name == "math" else name.rstrip("*")


def _after_arguments(tokens: Tokens, begin: int) -> int:
    start = begin + 1
    if _kind(tokens[begin].text[7:-1]) in _WITH_ARGUMENT:
        for opening in "[{":
            if text_at(tokens, start) == opening:
                start += partners(tokens[start : start + 200]).get(0, 0) + 1
    return start


def _unwrapped(tokens: Tokens, kind: str) -> Formula:
    """MathJax allows a display's environment between the dollar signs, and then that is the formula."""
    kept: list[Token] = []
    position, has_ended = 0, False
    while position < len(tokens):
        token = tokens[position]
        if match := _DISPLAYS.match(token.text):
            if has_ended:
                kept.append(token.turned("\\\\"))
            kind = kind if kind == "unclosed" else _kind(match[1])
            position = _after_arguments(tokens, position)
            continue
        if token.text.startswith(r"\end{") and _DISPLAYS.match(r"\begin" + token.text[4:]):
            has_ended = True
        elif token.text != PARAGRAPH:
            kept.append(token)
        position += 1
    return Formula(kept, kind)


def _delimited(tokens: Tokens, start: int, kind: str, closing: list[str]) -> tuple[Formula, int]:
    """TeX allows no blank line in a formula, so one that is never closed ends at the first."""
    depth, blank, end = 0, None, start
    texts: list[int] = []  # the depths at which a \text opened; a $ in there is its own
    inner = None  # the first $ in another group, which is the end only if that group is never closed
    while end < len(tokens):
        text = tokens[end].text
        if text == closing[0] and (len(closing) == 1 or text_at(tokens, end + 1) == text):
            if text != "$" or depth <= 0:
                return Formula(tokens[start:end], kind), end + len(closing)
            inner = inner or (None if texts else end)
        elif text == "{":
            if _TEXT.match(tokens[end - 1].text):
                texts.append(depth)
            depth += 1
        elif text == "}":
            depth -= 1
            if texts and texts[-1] == depth:
                texts.pop()
        elif len(text) > 1:
            blank = end if text == PARAGRAPH and blank is None else blank
            if text in (r"\[", OPEN) or _DISPLAYS.match(text):
                break
        is_late = blank is not None and (closing[0] in ("$", r"\)") or end > blank + 3000)
        if is_late or (inner and end > inner + 2000):
            break
        end += 1
    if inner:
        return Formula(tokens[start:inner], kind), inner + len(closing)
    end = end if blank is None else blank
    return Formula([unclosed(tokens[start - 1], "".join(closing)), *tokens[start:end]], "unclosed"), end


def unclosed(opening: Token, closing: str) -> Token:
    return opening.turned(FAULT, f"this formula is not closed by {closing}")
