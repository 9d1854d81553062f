"""Follows a document's sections, environments, paragraphs and sentences.

Each of them is a region with a number of its own. A fact holds within one region.
"""

import re
from collections.abc import Mapping
from itertools import count
from typing import NamedTuple

_HEADINGS = ("part", "chapter", "section", "subsection", "subsubsection")
_HEADING = re.compile(rf"\\({'|'.join(_HEADINGS)})(?![a-z])")
_ENVIRONMENT = re.compile(r"\\(begin|end)\{([^{}]*?)\*?\}")
# Environments that only arrange text. Any other is taken for a theorem, an example or the like.
_LAYOUT = re.compile(
    r"document|appendi(x|ces)|center|flush.*|quot(e|ation)|minipage|multicols|frame|columns?|landscape"
    r"|subequations|spacing|small|footnotesize|.*item(ize)?|.*enum(erate)?|description|list"
)
_TABLES = re.compile(r"tabu.*|longtable|tikzpicture|axis|picture")
# What these introduce is meant to last.
_LASTING = re.compile(r"def|notation|assum|convention|hypothes|setting|model")
# These go on from the environment before them.
_SEQUELS = re.compile(r"proof|pf$|sol|hint|answer")
_RUN_IN_HEAD = re.compile(
    r"\s*(Theorem|Lemma|Proposition|Corollary|Definition|Proof|Example|Exercise|Problem|Solution|Remark)"
    r"[\s~]*(?:[0-9][0-9.]*\s*(?:[:.(A-Z]|$)|[:.(]|$)"
)


class Place(NamedTuple):
    formula: int = 0
    sentence: int = 0
    paragraph: int = 0
    sections: tuple[int, ...] = (0,)  # the outermost first
    # Each environment gives two: one that it shares with its proof or solution, and one of its own.
    blocks: tuple[int, ...] = ()
    setting: str = ""  # "table", "algorithm", "list" or nothing

    @property
    def regions(self) -> tuple[int, ...]:
        return (*self.sections, *self.blocks, self.paragraph, self.sentence)


class _Open(NamedTuple):
    name: str  # empty for a run-in head, such as "Proof:", which has no end of its own
    regions: tuple[int, ...]


class Outline:
    def __init__(self, titles: Mapping[str, str]) -> None:
        self._titles, self._numbers = titles, count(1)
        self._sections = [(len(_HEADINGS), next(self._numbers))]
        self._open: list[_Open] = []
        self._last_closed: int | None = None
        self._is_item = False
        self.paragraph, self.sentence = next(self._numbers), next(self._numbers)

    def place(self, formula: int) -> Place:
        names = [block.name for block in self._open]
        is_algorithm = any(name.startswith("algorithm") for name in names)
        setting = "algorithm" if is_algorithm else "table" if any(map(_TABLES.fullmatch, names)) else ""
        setting = setting or ("list" if self._is_item else "")
        sections = tuple(number for _, number in self._sections)
        blocks = tuple(number for block in self._open for number in block.regions)
        return Place(formula, self.sentence, self.paragraph, sections, blocks, setting)

    def new_sentence(self) -> None:
        self.sentence = next(self._numbers)

    def new_paragraph(self, opening: str = "") -> None:
        """`opening` is the command that begins it, if any."""
        self.paragraph, self._is_item = next(self._numbers), opening == r"\item"
        self.new_sentence()
        if heading := _HEADING.match(opening):
            level = _HEADINGS.index(heading[1])
            self._sections = [*(s for s in self._sections if s[0] < level), (level, next(self._numbers))]
            self._open, self._last_closed = [block for block in self._open if block.name], None
        elif (environment := _ENVIRONMENT.fullmatch(opening)) and environment[1] == "begin":
            name = environment[2]
            self._begin(name.lower(), self._titles.get(name, name).lower())
        elif environment:
            self._end(environment[2].lower())

    def opens_with(self, words: str) -> None:
        """Takes note of a paragraph that begins as in "Example 2."."""
        if head := _RUN_IN_HEAD.match(words):
            if self._open and not self._open[-1].name:
                self._end("")
            self._begin("", head[1].lower())

    def _begin(self, name: str, title: str) -> None:
        if _LAYOUT.fullmatch(name) or _LASTING.match(title):
            self._open.append(_Open(name, ()))
            return
        shared = self._last_closed if _SEQUELS.match(title) else None
        self._open.append(_Open(name, (shared or next(self._numbers), next(self._numbers))))

    def _end(self, name: str) -> None:
        names = [block.name for block in self._open]
        if name in names:
            position = len(names) - 1 - names[::-1].index(name)
            self._last_closed = next(iter(self._open[position].regions), self._last_closed)
            del self._open[position:]
