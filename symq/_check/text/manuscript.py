"""A manuscript as a list of claims and directives, in the order in which they take effect."""

import re
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..._errors import InputError, shorten, unknown
from . import names, plain, prose
from .chains import Chain, Cutter
from .clean import clean
from .formulas import Formula
from .sources import Document
from .tokens import DIRECTIVE, FAULT, PARAGRAPH, PROSE, THIN, WORD, Token, Tokens, spell
from .vocabulary import ARROWS, CLAIMS, INEQUALITIES, RELATIONS

# In the order in which flags and arguments take effect.
KEYWORDS = ("real", "integer", "function", "free", "assume", "let", "use", "as", "skip")
# Environments with which their definitions end.
_LOCAL = {"proof", "example", "exercise", "solution", "figure", "table", "tikzpicture", "algorithm"}
_CELLS = re.compile("tabular.*|longtable|itemize|description")
SKIPPED = "by % symq: skip"


@dataclass(frozen=True)
class Claim:
    """One relation sign with its two neighbours."""

    left: Tokens
    sign: Token
    right: Tokens
    chain: int = 0
    link: int = 0  # its position in the chain
    links: int = 1
    formula: int = 0
    sentence: int = 0
    paragraph: int = 0
    section: int = 0
    blocks: tuple[int, ...] = ()  # the proofs, examples and figures that it is in
    cue: str = ""
    doubt: str = ""  # why a counterexample would not refute it
    skip: str = ""  # why it is not to be checked
    listed: bool = False
    is_step: bool = True
    is_inline: bool = False
    is_case: bool = False  # its sentence treats one case of several
    is_cell: bool = False  # of a table or a list
    declarations: "tuple[Directive, ...]" = ()  # for this claim alone

    @property
    def statement(self) -> str:
        return f"{spell(self.left)} {self.sign.text} {spell(self.right)}".strip()


class Directive(NamedTuple):
    keyword: str
    text: str  # what follows the keyword, as written
    tokens: Tokens  # the same as a formula
    place: str


Item = Claim | Directive


class Manuscript(NamedTuple):
    items: list[Item]
    warnings: Sequence[str] = ()
    words: frozenset[str] = frozenset()  # the names of several letters in it


def read(document: Document) -> Manuscript:
    builder = _Builder()
    for part in document.parts:
        builder.add(part)
    return Manuscript(builder.items(), document.warnings, frozenset(builder.words))


def directive(tokens: Tokens, place: str, words: Collection[str] = ()) -> Directive:
    keyword = re.match(r"[A-Za-z]*", spell(tokens))[0]  # type: ignore[index]
    if keyword.lower() not in KEYWORDS:
        error = unknown("directive", keyword or spell(tokens), KEYWORDS)
        raise InputError(f"{place}: {error}")
    rest = [token for token in tokens[len(keyword) :] if token.text not in ("$", DIRECTIVE, r"\(", r"\)")]
    if not rest and keyword.lower() != "skip":
        raise InputError(f"{place}: nothing follows '{shorten(keyword)}'; see docs/checking.md for its form")
    # A short word that the manuscript does not have is a product of letters, as in TeX.
    formula = (
        plain.translated(rest, lambda word: len(word) < 4 and word not in words)
        if plain.is_plain(rest)
        else rest
    )
    return Directive(keyword.lower(), spell(rest), clean(formula), place)


class _Position(NamedTuple):
    formula: int
    sentence: int
    paragraph: int
    section: int
    blocks: tuple[int, ...]


class _Builder:
    def __init__(self) -> None:
        self.words: set[str] = set()
        self._cutter = Cutter()
        self._chains: list[Chain] = []
        # Relation signs and directives, in their order.
        self._events: list[tuple[Token, _Position]] = []
        self._sentences: dict[int, str] = defaultdict(str)
        self._inline: set[int] = set()
        self._open: list[tuple[int, str]] = []  # environments, each with the paragraph that it began
        self._settings: dict[int, str] = {}  # the innermost of them, for each formula
        self._formula = self._sentence = self._paragraph = self._section = 0
        self._words = self._cue = ""
        self._interrupted = self._runs_on = False

    def add(self, part: Formula | Token | str) -> None:
        if isinstance(part, str):
            if self._chains and not self._words and prose.carries_on(part):
                self._chains[-1].extend([], "the words after it carry the formula on")
            for number, words in enumerate(prose.sentences(part)):
                self._sentence += bool(number)
                self._sentences[self._sentence] += " " + words
                self._words = words
            self._interrupted = True
        elif isinstance(part, Formula):
            self._add_formula(part)
        elif part.text == PARAGRAPH:
            self._paragraph += 1
            self._section += bool(re.match(r"\\((sub)*section|chapter)", part.value))
            if match := re.fullmatch(r"\\(begin|end)\{(\w+)\*?\}", part.value):
                self._open = (
                    [*self._open, (self._paragraph, match[2].lower())]
                    if match[1] == "begin"
                    else self._open[:-1]
                )
            self._sentence += 1
            self._words = self._cue = ""
            self._cutter = Cutter()
        else:
            self._note(part, 0)

    def _note(self, token: Token, formula: int) -> None:
        blocks = tuple(number for number, name in self._open if name in _LOCAL)
        position = _Position(formula, self._sentence, self._paragraph, self._section, blocks)
        self._events.append((token, position))
        self._settings[formula] = self._open[-1][1] if self._open else ""

    def _add_formula(self, formula: Formula) -> None:
        self._formula += 1
        # Two displays with nothing between them are two statements, not one sentence.
        self._sentence += formula.kind != "inline" and not self._interrupted and not self._runs_on
        self._cue = prose.cue(self._words, self._cue, formula.kind != "inline")
        # Each token gets an identity of its own, since a macro may repeat one.
        tokens = [Token(*token) for token in clean(formula.tokens)]
        mathematics = [token for token in tokens if token.text != DIRECTIVE]
        if formula.kind == "unclosed":
            tokens = [tokens[0], *(token for token in tokens if token.text == DIRECTIVE)]
            chains = [Chain([[], []], [tokens[0]])]
        elif formula.kind == "inline":
            chains, self._interrupted = Cutter().cut(mathematics, "inline", self._cue), True
            self._inline.add(self._formula)
        else:
            chains = self._cutter.cut(mathematics, formula.kind, self._cue, self._interrupted)
            self._interrupted = False
        self._chains += chains
        self.words |= {token.value for token in tokens if token.text == WORD}
        for token in tokens:
            # A note over a relation sign may hold relations of its own.
            for part in (token, *(token.value or ())) if token.text in RELATIONS else (token,):
                if part.text in (DIRECTIVE, FAULT) or part.text in RELATIONS:
                    self._note(part, self._formula)
        self._sentences[self._sentence] += "".join(f" {t.value}" for t in tokens if t.text == PROSE)
        last = next((t.text for t in reversed(mathematics) if t.text not in ("\\\\", "&")), "")
        self._sentence += last == "."
        self._runs_on = last == ","
        self._words = ""

    def items(self) -> list[Item]:
        links = {
            id(sign): (number, chain, link)
            for number, chain in enumerate(self._chains)
            for link, sign in enumerate(chain.signs)
        }
        items: list[Item] = []
        skipping: Token | None = None
        inside, skipped = 0, None
        for token, position in self._events:
            formula = position.formula
            if token.text == DIRECTIVE:
                found, trailing = directive(token.value[0], token.place, self.words), token.value[1]
                start = _start_of_line(items, token) if trailing else len(items)
                if found.keyword != "skip":
                    items.insert(start, found)
                elif start < len(items):
                    items[start:] = [
                        replace(i, skip=SKIPPED) if isinstance(i, Claim) else i for i in items[start:]
                    ]
                else:
                    skipping, inside = token, formula
            elif id(token) in links:
                claim = self._claim(*links[id(token)], position)
                if skipping and claim.is_step:
                    # Inside a display it skips one line, and before a formula all of it.
                    skipped, skipping = (formula, token.line if inside == formula else None), None
                is_skipped = skipped in ((formula, None), (formula, token.line))
                items.append(replace(claim, skip=SKIPPED) if is_skipped else claim)
        return items

    def _claim(self, number: int, chain: Chain, link: int, position: _Position) -> Claim:
        left, sign, right = chain.sides[link], chain.signs[link], chain.sides[link + 1]
        doubt = chain.doubts.get(link) or chain.doubts.get(link + 1) or ""
        setting, is_equation = self._settings[position.formula], len(chain.signs) == 1 and sign.text == "="
        if link + 1 < len(chain.signs) and chain.signs[link + 1].text in INEQUALITIES and _ends_apart(right):
            doubt = doubt or "its last factor may belong to a condition; put a comma before that"
        if link and sign.text in INEQUALITIES and _ends_apart(left) and len(right) < 4:
            doubt = doubt or "this may be a condition on the last symbol alone; put a comma before it"
        if hedge := prose.hedge(self._sentences[position.sentence], sign.text in INEQUALITIES, is_equation):
            doubt = doubt or f"its sentence says '{hedge}', so it may not be claimed for all values"
        # x → ∞ names a limit, and claims nothing.
        is_step = sign.text in CLAIMS or sign.text == FAULT or (sign.text in ARROWS and not names.lone(left))
        return Claim(
            *(left, sign, right, number, link, len(chain.signs), *position),
            cue=chain.cue if not link or sign.text in INEQUALITIES else "",
            doubt=doubt,
            listed=chain.listed and link == len(chain.signs) - 1,
            is_step=is_step and not chain.aside,
            is_inline=position.formula in self._inline,
            is_cell=bool(_CELLS.fullmatch(setting)),
            skip="a line of an algorithm" * setting.startswith("algorithm"),
            is_case=prose.is_case(self._sentences[position.sentence]),
        )


def _ends_apart(side: Tokens) -> bool:
    """Whether a space sets its last symbol off from the rest."""
    return any(side[k].gap == THIN and names.lone(side[k:]) for k in range(max(1, len(side) - 6), len(side)))


def _start_of_line(items: list[Item], token: Token) -> int:
    start = len(items)
    while start and isinstance(last := items[start - 1], Claim) and last.sign.place == token.place:
        start -= 1
    return start
