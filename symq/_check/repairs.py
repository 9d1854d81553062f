"""Looks for one small edit of a failing step's text that makes it hold identically.

An edit that fits in floating point is made in the text, which is read again and must hold.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import chain
from typing import NamedTuple, TypeVar

import sympy as sp
from sympy.core.function import AppliedUndef

from .._algebra.safe import free_symbols
from . import edits
from .deciding import glance
from .deciding.closed import OPERATORS
from .edits import FACTOR_EDIT, LETTER_EDIT, TERM_EDIT, Edit, Editable
from .premises import Unsolved
from .reading.meanings import unknowns
from .reading.nodes import Node
from .reading.state import Reading
from .roles import is_bound
from .scope import bound_names, mentioned
from .sites import NUMBER, QUANTITY, sites, size
from .situation import Judged, Situation
from .text import names
from .text.manuscript import Claim
from .text.names import canonical
from .text.tokens import Tokens, Unreadable, spell
from .text.vocabulary import BY_SIGN
from .trial import Trial

_MAX_SITES = 120
_SIZE = 6  # numbers and quantities. In a smaller step, some edit nearly always fits
REVERSED = {"<": ">", ">": "<", r"\leq": r"\geq", r"\geq": r"\leq"}


class Repair(NamedTuple):
    text: str
    is_evidence: bool  # False: it fits, but a fact that was left unsaid would explain the step as well
    reading: Reading | None = None  # of the mended step


_Step = TypeVar("_Step", bound=Editable)


def may_have_one(trial: Trial, judged: Judged) -> bool:
    """Whether a repair could be evidence. One edit can remove one lonely quantity; the rest must cancel."""
    claim = trial.claim
    if not judged.lonely:
        return True
    inner = sp.Tuple(*sp.Tuple(*judged.reading.sides).atoms(*OPERATORS))
    # Many an equation for its symbols has a number on one side, and would hold always after some edit.
    is_posed = not (inner or (mentioned(claim.left) and mentioned(claim.right)))
    if is_posed or any(token.text in BY_SIGN for token in claim.both):
        return False
    written = [name.symbol for name in names.every(claim.both)]
    # Inside a sum or an integral a symbol may drop out, and a function may cancel if it stands twice.
    functions = Counter(call.func for call in _calls(judged.reading).elements())
    enclosed = set(
        map(str, inner.free_symbols | {call for call in unknowns(inner) if functions[call.func] > 1})
    )
    single = [name for name in judged.lonely if written.count(name) < 2 and name not in enclosed]
    return len(judged.lonely) < 4 and len(single) < 2


def repair(trial: Trial, situation: Situation) -> Repair | None:
    claim = trial.claim
    if claim.sign.text in REVERSED:
        return _reversal(claim, situation)
    behind = situation.premises(situation.readings[0]).facts
    is_large = size(claim) + sum(size(fact) - 2 for fact in behind if not is_bound(fact)) >= _SIZE

    def is_evidence(edited: Situation, edit: Edit) -> bool:
        is_trivial = canonical(edited.claim.left) == canonical(edited.claim.right)
        return is_large and not is_trivial and not _may_be_a_fact(trial, situation, edited, edit)

    return search(situation, is_evidence, False)


def search(
    step: _Step, is_evidence: Callable[[_Step, Edit], bool], is_deep: bool, further: Sequence[Tokens] = ()
) -> Repair | None:
    """The first repair that is evidence of a slip, or else the first.

    `is_deep` edits inside expectations too. `further` are more quantities that may be put in.
    """
    claim, found = step.claim, list(sites(step.claim, is_deep))
    if not step.is_equation or len(found) > _MAX_SITES or step.seems_to_hold is not False:
        return None
    if not any(site.kind == QUANTITY for site in found) and not sp.Tuple(*step.readings[0].sides).has(
        *OPERATORS
    ):
        # Any one of its numbers could be changed to fit, so only the result is.
        found = [site for site in found if site.kind == NUMBER and site.is_whole_side][:1]
    quantities = {canonical(site.tokens): site.tokens for site in found if site.kind == QUANTITY}
    quantities |= {
        t.text: [t]
        for t in claim.both
        if (name := names.lone([t])) and name.symbol in bound_names(claim.both)
    }
    quantities |= {canonical(tokens): tokens for tokens in further}
    repairs = []
    retyped = (edit for edit in chain(edits.retyped(found), edits.repeated(found)) if edits.fits(step, edit))
    # A mean is slow to find anew, so the side that has one waits.
    is_slow = is_deep and step.readings[0].sides[0].has(Node) and not step.readings[0].sides[1].has(Node)
    groups = [[site for site in found if site.side == side] for side in (1, 0)] if is_slow else [found]
    slotted = [edits.in_slots(step, group, list(quantities.values())) for group in groups]
    for edit in chain(slotted[0], retyped, *slotted[1:]):
        sides = edit.site.replaced(edit.text)
        with suppress(Unreadable, Unsolved):
            edited = step.edited(*sides)
            if edited.seems_to_hold and not _is_void(edited):
                repairs.append(
                    Repair(
                        edit.site.described(sides, claim.is_plain),
                        is_evidence(edited, edit),
                        edited.readings[0],
                    )
                )
                if repairs[-1].is_evidence:
                    return repairs[-1]
    return next(iter(repairs), None)


def _reversal(claim: Claim, situation: Situation) -> Repair | None:
    sign = REVERSED[claim.sign.text]
    if not situation.edited(claim.left, claim.right, sign).judged(False).outcome.holds:
        return None
    return Repair(f"write {sign} for {claim.sign.text}", size(claim) >= _SIZE)


def _is_void(edited: Editable) -> bool:
    """An edit that makes everything 0 mends nothing."""
    left, _, places = edited.views[0]
    is_zero = not any(glance.value(left, point) for point in places)
    return is_zero and not any(spell(side) == "0" for side in (edited.claim.left, edited.claim.right))


def _quantities(situation: Situation) -> list[set[str]]:
    """Of each side. An unknown function of a bound variable counts once, whatever its arguments."""
    reading, found = situation.readings[0], []
    for written, side in zip(reading.written, reading.sides, strict=True):
        calls = {str(c) if c.free_symbols <= side.free_symbols else c.func.__name__ for c in unknowns(side)}
        found.append({s.name for s in written | free_symbols(side)} | calls)
    return found


def _calls(reading: Reading) -> Counter[sp.Basic]:
    nodes = sp.preorder_traversal(sp.Tuple(*reading.sides))
    return Counter(node for node in nodes if isinstance(node, AppliedUndef))


def _may_be_a_fact(trial: Trial, situation: Situation, edited: Situation, edit: Edit) -> bool:
    """To put b for a may undo a use of a = b, and to add a factor a use of its being 1."""
    before, after, side = _quantities(situation), _quantities(edited), edit.site.side
    removed, added = before[side] - after[side] - before[1 - side], after[side] - before[side]
    sides = sp.Tuple(*situation.readings[0].sides)
    if not (sides.free_symbols or unknowns(sides)) or edit.cost == TERM_EDIT:
        return True
    # Much may be known of a function or a sequence: its mean, a sum of its values, or where it is 0.
    if unknowns(sides) and (0 in sides or edit.site.is_in_limits):
        return True
    if edit.cost >= LETTER_EDIT and _calls(situation.readings[0]) != _calls(edited.readings[0]):
        return True
    if removed:
        return not all(trial.kinds.is_stray(name, trial.text.chain(trial.claim)) for name in removed)
    # A quantity that stands once must cancel against a letter that was mistyped, not against a new factor.
    written = [name.symbol for name in names.every(trial.claim.both)]
    is_single = any(written.count(name) == 1 for name in before[0] ^ before[1])
    return bool(added) or (is_single and edit.cost == FACTOR_EDIT)
