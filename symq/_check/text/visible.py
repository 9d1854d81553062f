"""The words that a reader sees in a run of prose. References stay, as \\eqref{label}."""

import re

from .tokens import FAULT, PROSE, Tokens

CODE = "…"  # stands for code in a sentence, so that the words around it do not meet

_UNSEEN = re.compile(
    r"\\(?:label|index|[hv]space|color|textcolor|[hv]?phantom|cline|cmidrule)(?![A-Za-z]) ?\*?"
    r"(?:\[[^][]*\])?\{(?:[^{}]|\{[^{}]*\})*\}"
)
_MARKUP = re.compile(
    r"(?P<kept>\\(?:(?:eq|auto|page|[cCv])?ref|cite[a-z]*)(?![A-Za-z])[^{}]{0,80}\{[^{}]*\}|\\[{}\\])"
    r"|(?P<space>\\(?:(?:begin|end)\{[^{}]*\}|[ ,;:]"
    r"|(?:(?:sub)*(?:section|paragraph)|chapter|part?|item|noindent|indent|centering|maketitle|newline"
    r"|(?:new|clear)page|(?:small|med|big)skip|[hv]fill|hline|(?:top|mid|bottom)rule|caption|frametitle"
    r"|footnote|includegraphics)(?![A-Za-z])\*?))"
    r"|\\(?:emph|text(?:bf|it|rm|sf|sc|sl|tt|up|normal)?|underline|mbox|em|bf|it|rm|sc|sl|bfseries|itshape"
    r"|scshape|tiny|small|(?:script|footnote|normal)size|[lL]arge|LARGE|[hH]uge|relax|xspace|protect|only"
    r"|(?:begin|end)group|ignorespaces)(?![A-Za-z])|\\[-/@'`^\"]|[{}]"
)


def visible(tokens: Tokens) -> str:
    pieces, previous = [], ""
    for token in tokens:
        text = token.text
        if len(text) > 1:
            text = token.value if text == PROSE else CODE if text == FAULT else text
        if token.gap or (len(previous) > 2 and previous[0] == "\\" and text.isalpha()):
            pieces.append(" ")
        pieces.append(text)
        previous = text
    words = "".join(pieces)
    if "\\" in words or "{" in words or "}" in words:
        words = _MARKUP.sub(lambda m: m["kept"] or (" " if m["space"] else ""), _UNSEEN.sub("", words))
    return " ".join(words.split())
