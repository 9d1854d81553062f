"""Every way in which some formulas can be read."""

from collections.abc import Mapping, Sequence
from contextlib import suppress

import sympy as sp

from ..._errors import InputError
from ..text import names
from ..text.tokens import Tokens, Unreadable, enclosed, remembered, text_at
from ..text.vocabulary import FUNCTIONS
from . import calls, letters
from .derivatives import differentiated
from .grammar import Grammar
from .meanings import Meanings, unknowns
from .parser import BAR_OPTIONS
from .state import Pieces, Reading, Spot

MAX_READINGS = 32


def usage(formulas: Sequence[Tokens]) -> tuple[frozenset[str], frozenset[str]]:
    """The letters that are written as in V(N), and those that stand as factors or terms."""
    found = [*map(_usage, formulas)]
    return frozenset().union(*(called for called, _ in found)), frozenset().union(
        *(bare for _, bare in found)
    )


@remembered
def _usage(formula: Tokens) -> tuple[set[str], set[str]]:
    called, bare = set(), set()
    pending = [formula]
    while pending:
        tokens = pending.pop()
        for name in names.every(tokens, inner=False):
            pending.append(name.power)
            bracket = name.end + (text_at(tokens, name.end) == "{")
            with suppress(Unreadable):
                if letters.is_differential(tokens, name) or (
                    name.text == "d" and text_at(tokens, name.end) in FUNCTIONS
                ):
                    continue
                if text_at(tokens, bracket) not in ("(", "["):
                    # The D of DX may be an operator, which D(cX) then is too.
                    if not (calls.may_be_operator(name) and names.scan(tokens, name.end)):
                        bare.add(name.text)
                elif calls.is_call_shaped(enclosed(tokens, bracket)[0]):
                    called.add(name.text)
    return called, bare


def readings(
    sides: Sequence[Tokens],
    meanings: Meanings,
    settled: Mapping[Spot, int] | None = None,
    bound: Mapping[str, sp.Expr] | None = None,
) -> list[Reading]:
    """The likeliest first. Raises Unreadable if there is none, or there are too many."""
    called, bare = usage(sides)
    found: list[Reading] = []
    errors: list[Unreadable] = []
    lost: list[Unreadable] = []  # readings that the author may have meant
    pending: list[dict[str, int]] = [{}]
    while pending:
        answers = pending.pop(0)
        reading = Reading(meanings, answers, settled or {}, bare - called)
        try:
            _read(reading, sides, bound or {})
            calls = {call.func.__name__ for side in reading.sides for call in unknowns(side)}
            sequences = {name for name in calls if name.endswith("_")} - meanings.sequences
            if (reading.whole or sequences) and meanings.checking:
                learnt = meanings.changed(
                    integers=meanings.integers | reading.whole, sequences=meanings.sequences | sequences
                )
                reading = Reading(learnt, answers, reading.settled, reading.bare)
                _read(reading, sides, bound or {})
            found.append(reading)
        except Unreadable as error:
            errors.append(error)
            # Pairing bars the wrong way is no reading at all.
            if all(q.options != BAR_OPTIONS for q in reading.questions):
                lost.append(error)
        taken = dict(answers)
        for question in reading.questions:
            if question.text not in taken and question.spot not in reading.settled:
                pending += [taken | {question.text: k} for k in range(1, len(question.options))]
                taken[question.text] = 0
        if len(found) + len(errors) + len(pending) > MAX_READINGS:
            raise Unreadable(
                reading.questions[0].token,
                f"this is ambiguous in more than {MAX_READINGS} ways; add brackets or write fractions",
            )
    if not found:
        raise errors[0]
    distinct = {tuple(reading.sides): reading for reading in reversed(found)}
    if lost and not meanings.checking:
        raise Unreadable(
            found[0].questions[0].token, f"{found[0].questions[0].text} is ambiguous; add brackets"
        )
    for reading in found if lost else ():
        reading.doubts.append(
            f"{reading.questions[0].text} is ambiguous, and one way cannot be read; add brackets"
        )
    if len(distinct) == 1 and not lost:
        found[0].questions.clear()
    return [reading for reading in found if distinct[tuple(reading.sides)] is reading]


def read_like(model: Reading, sides: Sequence[Tokens], pieces: Pieces | None = None) -> Reading:
    """Other sides, with ambiguous text taken as it was in that reading."""
    reading = Reading(
        model.meanings, {q.text: q.answer for q in model.questions}, model.settled, model.bare, pieces=pieces
    )
    _read(reading, sides, {})
    return reading


def side_after(model: Reading, side: int, tokens: Tokens, old: Tokens) -> sp.Expr:
    """One side of that reading after an edit, ready for floating point. Its other pieces are read once."""
    if tokens is old:
        return differentiated(model.sides[side])
    return differentiated(read_like(model, [tokens], model.pieces_of_edits).sides[0])


def _read(reading: Reading, sides: Sequence[Tokens], bound: Mapping[str, sp.Expr]) -> None:
    for tokens in sides:
        reading.written.append(set())
        try:
            parser = Grammar(tokens, reading, bound)
            reading.sides.append(parser.checked(tokens[0], parser.read(tokens)))
        except RecursionError:
            raise Unreadable(tokens[0], "this is nested too deeply") from None
        except Unreadable:
            raise
        except InputError as error:
            raise Unreadable(tokens[0], str(error)) from None
        except (ArithmeticError, NotImplementedError, TypeError, ValueError, sp.SympifyError) as error:
            # SymPy refuses some meaningless combinations, such as a sum from ∞ to ∞, in its own ways.
            raise Unreadable(tokens[0], f"this has no meaning as a number ({type(error).__name__})") from None
