"""A manuscript as a list of claims and directives, in the order in which they take effect."""

import re
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..._errors import InputError, shorten, unknown
from ..._files import Places
from . import names, plain, prose
from .chains import Chain, Cutter
from .clean import clean
from .document import Document
from .formulas import Formula
from .outline import Outline, Place
from .tokens import DIRECTIVE, FAULT, PARAGRAPH, PROSE, THIN, WORD, Token, Tokens, Unreadable, argument, spell
from .vocabulary import ARROWS, BINARY, CLAIMS, INEQUALITIES, RELATIONS
from .words import with_words

# In the order in which flags and arguments take effect.
KEYWORDS = (
    "real",
    "integer",
    "function",
    "free",
    "assume",
    "let",
    "use",
    "as",
    "random",
    "independent",
    "law",
    "skip",
)
SKIPPED = "by % symq: skip"


@dataclass(frozen=True, eq=False)
class Claim:
    """One relation sign with its two neighbours."""

    left: Tokens
    sign: Token
    right: Tokens
    place: Place
    chain: int = 0
    link: int = 0  # its position in the chain
    links: int = 1
    cue: str = ""
    words: str = ""  # of its sentence
    label: str = ""
    doubt: str = ""  # why its sides may not be those that the author meant
    skip: str = ""  # why it is not to be checked
    listed: Tokens = ()  # the last item, if its right side goes on as a list
    is_step: bool = True
    is_inline: bool = False
    is_plain: bool = False  # typed without LaTeX
    is_appended: bool = False  # only a comma parts it from the formula before it
    follows: bool = False  # the words before it present it as a consequence
    declarations: "tuple[Directive, ...]" = ()  # for this claim alone

    @property
    def statement(self) -> str:
        return f"{spell(self.left)} {spell([self.sign])} {spell(self.right)}".strip()

    def cited_at(self, step: "Claim") -> str:
        """With its line, or its whole place if the step is in another file or cell."""
        is_near = (self.sign.file, self.sign.cell) == (step.sign.file, step.sign.cell)
        return f"{self.statement} ({f'line {self.sign.line}' if is_near else self.sign.place})"

    @property
    def both(self) -> list[Token]:
        """The sides, kept apart so that the end of one cannot join the start of the other."""
        return [*self.left, self.sign.turned(","), *self.right]

    @property
    def whole(self) -> list[Token]:
        return [*self.left, self.sign, *self.right]


class Directive(NamedTuple):
    keyword: str
    text: str  # what follows the keyword, as written
    tokens: Tokens  # the same as a formula
    place: str
    places: Places | None = None  # where it may read data; anywhere, if it comes from an argument


Item = Claim | Directive


class Sentence(NamedTuple):
    words: str  # in which ⟦k⟧ stands for its k-th formula
    formulas: list[Tokens]
    place: Place


class Manuscript(NamedTuple):
    items: list[Item]
    warnings: Sequence[str] = ()
    words: frozenset[str] = frozenset()  # the names of several letters in it
    # The sentences that have a formula, by their outermost section and their number. Bare formulas have none.
    prose: Mapping[int, Mapping[int, str]] | None = None
    is_complete: bool = True
    sentences: Sequence[Sentence] = ()  # those that may say something of its symbols


def read(document: Document) -> Manuscript:
    has_prose = any(isinstance(part, str) and prose.has_content(part) for part in document.parts)
    builder = _Builder(Outline(document.titles), has_prose)
    for part in document.parts:
        builder.add(part)
    # A worker may have another working folder.
    places = document.places[0].absolute(), [root.absolute() for root in document.places[1]]
    return Manuscript(
        [i._replace(places=places) if isinstance(i, Directive) else i for i in builder.items()],
        document.warnings,
        frozenset(builder.words),
        builder.prose() if has_prose else None,
        document.is_complete,
        builder.sentences(),
    )


def directive(tokens: Tokens, place: str, words: Collection[str] = (), has_prose: bool = False) -> Directive:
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
    return Directive(keyword.lower(), spell(rest), with_words(clean(formula), has_prose), place)


class _Builder:
    def __init__(self, outline: Outline, has_prose: bool) -> None:
        self.words: set[str] = set()
        self._outline, self._has_prose = outline, has_prose
        self._cutter = Cutter()
        self._chains: list[Chain] = []
        # Relation signs and directives, in their order.
        self._events: list[tuple[Token, Place]] = []
        self._sentences: dict[int, str] = defaultdict(str)
        self._sections: dict[int, int] = {}  # the outermost one of each sentence that has a formula
        self._whole: dict[int, Sentence] = {}
        self._kinds: dict[int, str] = {}  # of each formula
        self._appended: set[int] = set()
        self._consequences: set[int] = set()  # the ids of the chains
        self._labels: dict[int, list[tuple[int, str]]] = {}  # of each formula, with their lines
        self._formula = 0
        self._words = self._cue = ""
        self._interrupted = self._runs_on = False
        self._is_opening = True

    def add(self, part: Formula | Token | str) -> None:
        if isinstance(part, str):
            self._add_prose(part)
        elif isinstance(part, Formula):
            self._add_formula(part)
        elif part.text == PARAGRAPH:
            self._outline.new_paragraph(part.value)
            self._words = self._cue = ""
            self._cutter, self._is_opening = Cutter(), True
        else:
            self._events.append((part, self._outline.place(0)))

    def _add_prose(self, text: str) -> None:
        outline = self._outline
        if self._is_opening:
            outline.opens_with(text)
        if self._chains and not (self._words or self._is_opening) and prose.carries_on(text):
            self._chains[-1].extend([], "the words after it carry the formula on")
        for number, words in enumerate(prose.sentences(text)):
            if number:
                outline.new_sentence()
            if outline.sentence not in self._sentences and prose.is_turn(words):
                outline.new_paragraph()
            self._sentences[outline.sentence] += " " + words
            self._words = words
            self._note(words)
        self._interrupted, self._is_opening = True, False

    def _add_formula(self, formula: Formula) -> None:
        self._formula += 1
        # Two displays with nothing between them are two statements, not one sentence.
        if formula.kind != "inline" and not self._interrupted and not self._runs_on:
            self._outline.new_sentence()
        place = self._outline.place(self._formula)
        self._cue = prose.cue(self._words, self._cue, formula.kind != "inline")
        self._labels[self._formula], self._kinds[self._formula] = _labels(formula.tokens), formula.kind
        # Each token gets an identity of its own, since a macro may repeat one.
        tokens = [Token(*token) for token in with_words(clean(formula.tokens), self._has_prose)]
        mathematics = [token for token in tokens if token.text != DIRECTIVE]
        if formula.kind == "unclosed":
            tokens = [tokens[0], *(token for token in tokens if token.text == DIRECTIVE)]
            chains = [Chain([[], []], [tokens[0]])]
        elif formula.kind == "inline":
            chains, self._interrupted = Cutter().cut(mathematics, "inline", self._cue), True
        else:
            chains = self._cutter.cut(mathematics, formula.kind, self._cue, self._interrupted)
            self._interrupted = False
        self._chains += chains
        if self._words.strip(" ,(") == "" and not self._is_opening:
            self._appended.add(self._formula)
        if chains and prose.only_concludes(self._words):
            self._consequences.add(id(chains[0]))
        self.words |= {token.value for token in tokens if token.text == WORD}
        for token in tokens:
            # A note over a relation sign may hold relations of its own.
            for part in (token, *(token.value or ())) if token.text in RELATIONS else (token,):
                if part.text in (DIRECTIVE, FAULT) or part.text in RELATIONS:
                    self._events.append((part, place))
        subjects = ",".join(filter(None, (_subject(chain.sides[0]) for chain in chains)))
        remarks = "".join(f" {t.value}" for t in tokens if t.text == PROSE)
        self._sentences[place.sentence] += f" ⟨{subjects}⟩{remarks}"
        self._note("", mathematics)
        self._sections[place.sentence] = place.sections[0]
        last = next((t.text for t in reversed(mathematics) if t.text not in ("\\\\", "&")), "")
        if last == "." or place.setting == "table":
            self._outline.new_sentence()
        self._runs_on, self._words, self._is_opening = last == ",", "", False

    def _note(self, words: str, formula: Tokens = ()) -> None:
        number = self._outline.sentence
        old = self._whole.get(number) or Sentence("", [], self._outline.place(0))
        if formula:
            words = f"⟦{len(old.formulas)}⟧"
            old.formulas.append(formula)
        self._whole[number] = old._replace(words=f"{old.words} {words.strip()}")

    def sentences(self) -> list[Sentence]:
        return [
            s
            for s in self._whole.values()
            if s.formulas or re.search("independen|paramet|argument|deviation", s.words)
        ]

    def prose(self) -> dict[int, dict[int, str]]:
        found: dict[int, dict[int, str]] = defaultdict(dict)
        for sentence, section in self._sections.items():
            found[section][sentence] = self._sentences[sentence]
        return dict(found)

    def items(self) -> list[Item]:
        links = {
            id(sign): (number, chain, link)
            for number, chain in enumerate(self._chains)
            for link, sign in enumerate(chain.signs)
        }
        items: list[Item] = []
        skipping: Token | None = None
        inside, skipped = 0, None
        for token, place in self._events:
            formula = place.formula
            if token.text == DIRECTIVE:
                found, trailing = (
                    directive(token.value[0], token.place, self.words, self._has_prose),
                    token.value[1],
                )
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
                claim = self._claim(*links[id(token)], place)
                if skipping and claim.is_step:
                    # Inside a display it skips one line, and before a formula all of it.
                    skipped, skipping = (formula, token.line if inside == formula else None), None
                is_skipped = skipped in ((formula, None), (formula, token.line))
                items.append(replace(claim, skip=SKIPPED) if is_skipped else claim)
        return items

    def _claim(self, number: int, chain: Chain, link: int, place: Place) -> Claim:
        left, sign, right = chain.sides[link], chain.signs[link], chain.sides[link + 1]
        doubt = chain.doubts.get(link) or chain.doubts.get(link + 1) or ""
        if link + 1 < len(chain.signs) and _ends_apart(right):
            doubt = doubt or "its last factor may begin another formula; put a comma before that"
        if link and _ends_apart(left) and len(right) < 4:
            doubt = doubt or "this may be about the last symbol alone; put a comma before it"
        # x → ∞ names a limit, and claims nothing.
        is_step = sign.text in CLAIMS or sign.text == FAULT or (sign.text in ARROWS and not names.lone(left))
        is_inline, labels = self._kinds[place.formula] == "inline", self._labels[place.formula]
        cue = chain.cue if chain.cue != prose.TENDING else prose.SUPPOSED if sign.text in ARROWS else ""
        is_cued = not link or sign.text in INEQUALITIES or (is_inline and chain.cue == prose.SUPPOSED)
        return Claim(
            *(left, sign, right, place, number, link, len(chain.signs)),
            cue=cue if is_cued else "",
            words=self._sentences[place.sentence],
            label=next((label for line, label in labels if line == sign.line or not labels[1:]), ""),
            doubt=doubt,
            listed=chain.listed if link == len(chain.signs) - 1 else (),
            is_step=is_step and not chain.aside,
            is_inline=is_inline,
            is_plain=self._kinds[place.formula] == "plain",
            is_appended=is_inline and place.formula in self._appended,
            follows=id(chain) in self._consequences,
            skip="a line of an algorithm" if place.setting == "algorithm" else "",
        )


def _subject(side: Tokens) -> str:
    with suppress(Unreadable):
        if (name := names.scan(side, 0)) and name.end == len(side) and spell(name.power) in ("", "0", "1"):
            return name.symbol + ("^" if name.power else "")
    return ""


def _labels(tokens: Tokens) -> list[tuple[int, str]]:
    found = []
    for position, token in enumerate(tokens):
        if token.text == r"\label":
            with suppress(Unreadable):
                found.append((token.line, spell(argument(tokens, position + 1)[0])))
    return found


def _ends_apart(side: Tokens) -> bool:
    """Whether a space or a line break sets its last symbol off from the rest."""
    return any(
        (side[k].gap == THIN or side[k].line > side[k - 1].line)
        and side[k - 1].text not in BINARY
        and names.lone(side[k:])
        for k in range(max(1, len(side) - 8), len(side))
    )


def _start_of_line(items: list[Item], token: Token) -> int:
    start = len(items)
    while start and isinstance(last := items[start - 1], Claim) and last.sign.place == token.place:
        start -= 1
    return start
