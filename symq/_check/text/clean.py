"""Removes from a formula what only changes its look, and gives each command one spelling."""

import re

from . import names, prose, unicode
from .tokens import (
    DIRECTIVE,
    FAULT,
    MAX_DEPTH,
    PARAGRAPH,
    PROSE,
    THIN,
    WORD,
    OperatorName,
    Token,
    Tokens,
    Unreadable,
    argument,
    enclosed,
    find,
    is_latin,
    partners,
    spell,
    text_at,
)
from .vocabulary import ALIASES, BINARY, FONTS, FUNCTIONS, LETTERS, OPERATORS, RELATIONS

SIZED = "sized"  # the value of a bracket that came with \left
INLINE = (r"\begin{<inline>}", r"\end{<inline>}")  # around a formula in the words of another
ROW_ENVIRONMENTS = {"aligned", "alignedat", "split", "gathered", "multlined", "array"}

_SPACES = re.compile(r"~|\\(?:[ ,;:>]|(?:thin|med|thick|en)space|enskip)")
_IGNORED = re.compile(
    r"\\(?:!|/|-|(?:display|text|script|scriptscript)style|(?:no|display)?limits|nonumber|notag|relax|xspace"
    r"|protect|allowbreak|nobreak|displaybreak|qed|qedhere|(?:black)?square|Box|(?:math)?strut|hline"
    r"|small|footnotesize|normalsize|[lL]arge|neg(?:thin|med|thick)space|MoveEqLeft|it|ignorespaces"
    r"|tiny|scriptsize|IEEE(?:no|yes)number)"
)
# Commands whose first argument is dropped.
_DROPPED = re.compile(
    r"\\(?:label|tag|[hv]space|mspace|[hv]?phantom|color|textcolor|colorbox|noalign|footnote|index)"
)
_TRANSPARENT = re.compile(
    r"\\(?:ensuremath|A?boxed|lefteqn|shove(?:left|right)|smash|eqalign|displaylines"
    r"|math(?:[clr]lap|rel|bin|op|ord|open|close))"
)
# Boxes around a formula, each with its number of other arguments.
_SCALED = {r"\resizebox": 2, r"\scalebox": 1, r"\adjustbox": 1}
_WIDE = ("\\ ", "~", r"\;")
_LENGTH = re.compile(r"\[?[-+]?[0-9.]+(pt|mm|cm|em|ex|in|mu|\\[a-z]+)\]?")
_SIZES = re.compile(r"\\(?:left|right|middle|mleft|mright|[bB]igg?[lrm]?)")
_TEXTS = re.compile(r"\\(?:text(?:rm|it|bf|sf|tt|up|sl|normal)?|[mh]box|emph|(?:short)?intertext)")
_UPRIGHT = re.compile(r"\\(?:math(?:rm|it|normal|tt)|operatorname)")
_SWITCHES = {r"\rm": r"\mathrm", r"\bf": r"\mathbf", r"\cal": r"\mathcal", r"\sf": r"\mathsf"}
_PAIRS = {":=": ":=", "=:": "=:", "<=": r"\leq", ">=": r"\geq", "==": "=", r"\not=": r"\neq"}
_BREAKS = {"", "&", "\\\\", r"\quad", PROSE, ",", ".", ";", *RELATIONS}


def clean(tokens: Tokens) -> list[Token]:
    """Whatever cannot be followed becomes a fault token, which spoils only the side that it is in."""
    return _without_idle_braces(_paired(_Cleaner(unicode.translated(tokens), 0).run()))


class _Cleaner:
    def __init__(self, tokens: Tokens, depth: int) -> None:
        self._tokens, self._depth, self._position = tokens, depth, 0
        self._result: list[Token] = []
        self._gap = 0
        self._lefts: list[int | None] = []  # where each open \left. stands in the result

    def run(self) -> list[Token]:
        while self._position < len(self._tokens):
            token = self._tokens[self._position]
            self._position += 1
            self._gap = max(self._gap, token.gap)
            try:
                self._step(token)
            except Unreadable:
                self._emit(token.turned(FAULT, f"the argument of {token.text} is missing or not closed"))
        return self._result

    def _emit(self, *tokens: Token) -> None:
        for token in tokens:
            self._result.append(token._replace(gap=max(self._gap, token.gap)))
            self._gap = 0

    def _peek(self) -> str:
        return text_at(self._tokens, self._position)

    def _argument(self) -> Tokens:
        found, self._position = argument(self._tokens, self._position)
        return found

    def _skip(self, *openings: str) -> None:
        """Passes a star or an option."""
        for opening in openings:
            if self._peek() == opening:
                star = opening == "*"
                self._position = self._position + 1 if star else enclosed(self._tokens, self._position)[1]

    def _skip_length(self) -> bool:
        ahead = self._tokens[self._position : self._position + 12]
        sizes = [k for k in range(1, len(ahead) + 1) if _LENGTH.fullmatch(spell(ahead[:k], False))]
        self._position += max(sizes, default=0)
        return bool(sizes)

    def _inner(self, tokens: Tokens) -> list[Token]:
        if self._depth > MAX_DEPTH:
            return [tokens[0].turned(FAULT, f"nested past the limit of {MAX_DEPTH} levels")] if tokens else []
        return _Cleaner(tokens, self._depth + 1).run()

    def _step(self, token: Token) -> None:
        text = ALIASES.get(token.text, token.text)
        if len(text) == 1 and text != "~":
            self._emit(token.turned(text, token.value))
        elif _SPACES.fullmatch(text):
            self._gap = THIN
            if text in _WIDE and self._peek() in _WIDE:
                self._emit(token.turned(r"\quad"))
        elif text in (r"\kern", r"\mkern", r"\hskip", r"\mskip"):
            self._skip_length()
        elif text == PARAGRAPH or _IGNORED.fullmatch(text):
            self._skip(*("[" if text in (r"\displaybreak", r"\MoveEqLeft") else ""))
        elif _DROPPED.fullmatch(text):
            self._skip("*", "[")
            self._argument()
            if text in (r"\hspace", r"\mspace"):
                self._emit(token.turned(r"\quad"))
        elif text in (r"\eqno", r"\leqno"):
            self._position = len(self._tokens)
        elif _TRANSPARENT.fullmatch(text) or text in _SCALED:
            self._skip("*", *("[" if text == r"\smash" else ""))
            for _ in range(_SCALED.get(text, 0)):
                self._argument()
            inner = self._inner(
                [piece for piece in self._argument() if piece.text != "$" or text not in _SCALED]
            )
            # As a script or an argument it stays one unit.
            grouped = text_at(self._result, len(self._result) - 1) in ("^", "_")
            self._emit(*([token.turned("{"), *inner, token.turned("}")] if grouped else inner))
        elif token.text == r"\underline" and self._holds_a_relation():
            self._emit(*self._inner(self._argument()))
        elif text in (r"\underbrace", r"\overbrace"):
            inner = self._inner(self._argument())
            self._emit(*map(token.turned, "{("), *inner, *map(token.turned, ")}"))
            if self._peek() == ("_" if text == r"\underbrace" else "^"):
                self._position += 1
                self._argument()
        elif _SIZES.fullmatch(text):
            self._delimiter(token)
        elif text in (r"\stackrel", r"\overset", r"\underset"):
            self._stacked(token)
        elif _TEXTS.fullmatch(text):
            self._text(token)
        elif text in FONTS or _UPRIGHT.fullmatch(text):
            self._skip("*")
            self._font(token, text, self._argument())
        elif text in _SWITCHES:
            self._switch(token)
        else:
            self._other(token.turned(text, token.value))

    def _holds_a_relation(self) -> bool:
        """Whether the group that follows does, as a result that is underlined."""
        inside = enclosed(self._tokens, self._position)[0] if self._peek() == "{" else ()
        return bool(find(inside, RELATIONS))

    def _other(self, token: Token) -> None:
        if token.text == "\\\\":
            self._skip("*")
            if self._peek() == "[" and not self._skip_length() and not self._tokens[self._position].gap:
                self._skip("[")
        elif token.text[7:-1] in ROW_ENVIRONMENTS:
            if re.match(r"\[[tbc]\]", spell(self._tokens[self._position : self._position + 3])):
                self._skip("[")
            if token.text[7:-1] in ("array", "alignedat"):
                self._argument()
        elif token.text == r"\xrightarrow":
            below = enclosed(self._tokens, self._position)[0] if self._peek() == "[" else ()
            self._skip("[")
            token = _noted(token.turned(r"\to"), self._inner([*below, *self._argument()]))
        elif token.text in (r"\eqref", r"\ref"):
            self._argument()
            token = token.turned(PROSE, "see")
        self._emit(token)

    def _delimiter(self, token: Token) -> None:
        bracket = self._argument()[:1] or [token]
        text = ALIASES.get(bracket[0].text, bracket[0].text)
        opens, closes = token.text.endswith(("left", "l")), token.text.endswith(("right", "r"))
        if token.text.endswith("left"):
            self._lefts.append(len(self._result) if text == "." else None)
        start = self._lefts.pop() if token.text.endswith("right") and self._lefts else None
        if text == "|" and start is not None and self._peek() == "_":
            # \left. F \right|_a^b is [F]_a^b.
            self._result.insert(start, token.turned("["))
            text = "]"
        elif text == "|" and (opens or closes) and self._peek() != "_":
            text = r"\lvert" if opens else r"\rvert"
        elif text == r"\{" and opens and self._peek() == r"\begin{array}" and self._as_cases():
            return
        if text != ".":
            self._emit(token.turned(text, SIZED if token.text == r"\left" and text == "(" else None))

    def _as_cases(self) -> bool:
        rest = self._tokens[self._position :]
        end = partners(rest).get(0)
        if end is None or spell(rest[end + 1 : end + 3], False) != r"\right.":
            return False
        rows = self._inner(rest[: end + 1])[1:-1]
        self._emit(rest[0].turned(r"\begin{cases}"), *rows, rest[end].turned(r"\end{cases}"))
        self._position += end + 1
        return True

    def _stacked(self, token: Token) -> None:
        note, base = self._inner(self._argument()), _paired(self._inner(self._argument()))
        is_relation = len(base) == 1 and base[0].text in RELATIONS
        self._emit(_noted(token.turned(base[0].text), note) if is_relation else token)

    def _text(self, token: Token) -> None:
        """A name such as Var, or prose that may hold formulas of its own."""
        between_rows = token.text.endswith("intertext")
        inside = self._argument()
        words = spell(inside)
        is_script = text_at(self._result, len(self._result) - 1) in ("^", "_")
        is_word = re.fullmatch(r"[A-Za-z]+", words) and not between_rows
        # As in \text{Lemma } 2.
        cites = self._tokens[self._position - 1].gap and re.match(r"[0-9]|\\(eq)?ref", self._peek())
        if is_word and (is_script or not (inside[0].gap or cites or prose.is_connective(words))):
            self._font(token, r"\mathrm", inside)
            return
        if not words.strip("\\ ,;~"):
            self._gap = THIN
            return
        pieces: list[list[Token]] = [[]]
        for piece in inside:
            pieces.append([]) if piece.text in ("$", r"\(", r"\)") else pieces[-1].append(piece)
        if between_rows:
            self._emit(token.turned("\\\\"))
        for k, part in enumerate(pieces):
            inline = [token.turned(INLINE[0]), *self._inner(part), token.turned(INLINE[1])] if k % 2 else []
            self._emit(*(inline or [token.turned(PROSE, spell(part))]))
        if between_rows:
            self._emit(token.turned("\\\\"))

    def _switch(self, token: Token) -> None:
        """\\rm reaches to the end of its group."""
        end = self._position
        while is_latin(text_at(self._tokens, end)) or (end == self._position and self._peek() == "1"):
            end += 1
        self._font(token, _SWITCHES[token.text], self._tokens[self._position : end])
        self._position = end

    def _font(self, token: Token, font: str, inside: Tokens) -> None:
        inner = self._inner(inside)
        word = spell(inner, False)
        command = ALIASES.get("\\" + word, "\\" + word)
        if word in ("E", "P") and font != r"\mathcal":
            self._emit(token.turned(rf"\mathbb{{{word}}}"))
        elif word == "1" and font in FONTS:
            self._emit(token.turned(r"\mathbb{1}"))
        elif font in FONTS and (is_latin(word) or word in LETTERS):
            self._emit(token.turned(f"{font}{{{word}}}"))
        elif word[:1] == "d" and (len(word) == 1 or (len(inner) == 2 and names.is_letter(inner[1]))):
            self._emit(token.turned("d")._replace(gap=THIN), *inner[1:])
        elif command in FUNCTIONS or command in OPERATORS or command == r"\mathbb{P}":
            self._emit(token.turned(command))
        elif re.fullmatch(r"[A-Za-z]{2,}|[B-Z]", word) and (len(word) > 1 or font == r"\operatorname"):
            self._emit(token.turned(WORD, OperatorName(word) if font == r"\operatorname" else word))
        elif font in FONTS and not re.fullmatch(r"[-0-9.]*", word):
            self._emit(token.turned(FAULT, f"{font} around more than one letter has no known meaning"))
        else:
            self._emit(*(inner if len(inner) == 1 else [token.turned("{"), *inner, token.turned("}")]))


def _noted(sign: Token, note: list[Token]) -> Token:
    """The relation that a sign with a note on it is. A condition or a limit stays on it, as its value."""
    words = re.sub(r"\\(tiny|math\w+)|[{}.\s]", "", spell(note))
    if re.fullmatch(r"(?i)def(inition)?|df|\\Delta|\\triangle", words):
        return sign.turned(":=")
    if find(note, RELATIONS):
        return sign.turned(sign.text, _paired(note))
    is_reference = re.match(r"(?i)$|\((?!d\))|by|see|[0-9?!*]|[a-z]{4}", words)
    return (
        sign
        if is_reference and not re.search(r"(?i)law|dist|prob|weak|stoch", words)
        else sign.turned(r"\eqd")
    )


def _paired(tokens: Tokens) -> list[Token]:
    """Joins signs that are typed as two."""
    result: list[Token] = []
    for token in tokens:
        previous = text_at(result, len(result) - 1)
        if token.text == "." and spell(result[-2:]) == "..":
            result[-2:] = [result[-2].turned(r"\dots")]
        elif previous and previous + token.text in _PAIRS and (not token.gap or previous in (":", r"\not")):
            result[-1] = result[-1].turned(_PAIRS[previous + token.text])
        elif previous != r"\not":
            result.append(token)
    return result


def _without_idle_braces(tokens: Tokens) -> list[Token]:
    """Drops the {} beside a sign, and braces around a sign or around a whole equation."""
    idle: set[int] = set()
    for start, end in partners(tokens).items():
        before, after = text_at(tokens, start - 1), text_at(tokens, end + 1)
        if (
            end == start + 2
            and tokens[start + 1].text in ("d", r"\partial", *FUNCTIONS)
            and tokens[start].text == "{"
        ):
            idle |= {start, end}
        if tokens[start].text != "{" or before in ("^", "_", "}") or after in ("^", "_"):
            continue
        if before.startswith("\\") and before not in {*_BREAKS, *BINARY, *LETTERS}:
            continue
        inside = [
            token.text for token in tokens[start + 1 : min(end, start + 500)] if token.text != DIRECTIVE
        ]
        lone_sign = len(inside) == 1 and (inside[0] in RELATIONS or inside[0] in BINARY)
        if not inside or lone_sign or (before in _BREAKS and after in _BREAKS and _is_statement(inside)):
            idle |= {start, end}
    return [token for position, token in enumerate(tokens) if position not in idle]


def _is_statement(texts: list[str]) -> bool:
    return not RELATIONS.isdisjoint(texts) and r"\over" not in texts and r"\choose" not in texts
