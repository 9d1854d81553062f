"""What one reading of a formula chose, and what it met on the way."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import sympy as sp

from ..._formula.conditions import Condition
from ..text.tokens import Token, Tokens
from .meanings import Definition, Meanings

Spot = tuple[str, int, str]
Pieces = dict[object, tuple[sp.Expr, Tokens]]  # values, with the tokens whose ids are in the key
Spans = dict[sp.Symbol, tuple[sp.Expr, sp.Expr]]  # the ends between which bound variables run


class Question(NamedTuple):
    """An ambiguous piece of text. The same text is read the same way throughout a step."""

    text: str
    token: Token
    options: tuple[str, ...]
    answer: int
    weak: int | None  # a step that holds only under this option is not accepted

    @property
    def is_about_a_call(self) -> bool:
        return self.text.endswith("(...)")

    @property
    def spot(self) -> Spot:
        return self.token.place, self.token.column, self.text


class Order(NamedTuple):
    """O(gauge) or o(gauge), which is read as a placeholder times the gauge."""

    is_little: bool
    gauge: sp.Expr
    is_derived: bool = False  # what a catalogue series leaves out


class Need(NamedTuple):
    """That `gap` stands in that relation to 0, for a definition to be used inside its range."""

    key: str
    gap: sp.Expr
    operator: str
    spans: Spans


@dataclass
class Reading:
    meanings: Meanings
    answers: Mapping[str, int] = field(default_factory=dict)
    settled: Mapping[Spot, int] = field(default_factory=dict)  # by earlier steps
    bare: frozenset[str] = frozenset()  # letters that this formula writes with no bracket after them

    sides: list[sp.Expr] = field(default_factory=list)
    questions: list[Question] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)  # guesses, on which nothing is refuted
    written: list[set[sp.Symbol]] = field(default_factory=list)  # for each side, even if they cancel
    used: dict[str, Definition] = field(default_factory=dict)
    expanding: list[str] = field(default_factory=list)
    orders: dict[sp.Symbol, Order] = field(default_factory=dict)
    whole: set[str] = field(default_factory=set)  # symbols that must be integers where they stand
    independent: set[sp.Symbol] = field(default_factory=set)  # known to hide no definition
    conditions: list[Condition] = field(default_factory=list)  # of catalogue formulas
    customary: list[Condition] = field(default_factory=list)  # what an author may take for granted
    needs: list[Need] = field(default_factory=list)
    spans: Spans = field(default_factory=dict)
    measures: set[str] = field(default_factory=set)  # the subscripts of its E and P
    depth: int = 0
    pieces: Pieces | None = None  # read before, and so without their effects on the fields above
    pieces_of_edits: Pieces = field(default_factory=dict)

    def choose(self, token: Token, text: str, *options: str, weak: int | None = None) -> int:
        question = Question(text, token, options, 0, weak)
        answer = self.settled.get(question.spot, self.answers.get(text, 0))
        self.questions.append(question._replace(answer=min(answer, len(options) - 1)))
        return self.questions[-1].answer

    @property
    def is_weak(self) -> bool:
        return any(question.answer == question.weak for question in self.questions)

    @property
    def choices(self) -> list[str]:
        return list(dict.fromkeys(f"{q.text} as {q.options[q.answer]}" for q in self.questions))
