"""Keeps our own defaults from passing for a proof: that symbols are positive, and e and π are constants."""

from contextlib import suppress

import sympy as sp

from .._algebra.safe import free_symbols
from . import misreadings, statements
from .deciding.points import holds_for_all
from .premises import Unsolved
from .reading.meanings import unknowns
from .report import REFUTED, SKIPPED, UNDECIDED, Cause
from .roles import CONDITION_REASON, is_bound, is_named
from .scope import mentioned
from .situation import Judged, Situation
from .text import names
from .text.names import stem
from .text.tokens import Tokens, Unreadable, spell
from .text.vocabulary import BY_SIGN
from .trial import Trial


def confirmed(trial: Trial, situation: Situation, judged: Judged) -> Judged:
    """The verdict on a step that holds for positive symbols."""
    claim = trial.claim
    if is_bound(claim) and _is_a_condition(trial, situation, judged):
        return judged.turned(SKIPPED, CONDITION_REASON)
    if trial.is_bare:
        return judged
    if _rests_on_a_misreading(trial, situation, judged):
        return statements.skipped(trial, judged)
    functions = {call.func.__name__ for call in unknowns(sp.Tuple(*judged.reading.sides))}
    for name in names.every(claim.both):
        if (power := names.lone(name.power)) and power.symbol in functions:
            reason = f"the superscript of {name.symbol} names a function, so it may be an index"
            return judged.turned(UNDECIDED, reason, cause=Cause.AMBIGUOUS)
    defined = [token for used in judged.reading.used.values() if used.claim for token in used.tokens]
    if raised := trial.kinds.with_an_index_above(defined):
        reason = f"the superscript of {raised[0].symbol} may be an index"
        return judged.turned(UNDECIDED, reason, cause=Cause.AMBIGUOUS)
    signs_matter = situation.is_bound or any(token.text in BY_SIGN for token in claim.both)
    has_exponential = any(name.stem == "e" and name.power for name in names.every(claim.both))
    if (
        signs_matter
        and has_exponential
        and (doubt := next(misreadings.of_units(trial, judged.reading), None))
    ):
        return judged.turned(UNDECIDED, doubt.reason, cause=doubt.cause, wants=doubt.wants)
    # The text may give a symbol the other sign somewhere, or the step may ask for its sign.
    signed = [c for c in trial.facts.signs(claim, trial.symbols) if c not in trial.conditions]
    tested = _tested(claim.both) - situation.scope.meanings.numbers
    tested |= {name for name in mentioned(claim.both) if signs_matter and stem(name) in trial.kinds.reals}
    if not (tested or (signed and signs_matter)):
        return judged
    with suppress(Unreadable, Unsolved):
        found = situation.widened(tested, signed).judged(False)
        if found.outcome.verdict != REFUTED:
            return found if found.outcome.holds else judged
    reason = "it holds if its symbols are positive, which the text puts in doubt; say so with % symq: assume"
    return judged.turned(UNDECIDED, reason, cause=Cause.UNSTATED)


def _rests_on_a_misreading(trial: Trial, situation: Situation, judged: Judged) -> bool:
    """It needs the value of an e or a π that may be a symbol, or takes an index for an exponent."""
    claim, declared = trial.claim, situation.scope.meanings.numbers
    for name in trial.kinds.doubtful_constants(claim.both) - declared:
        sides = [any(n.symbol == name for n in names.every(side)) for side in (claim.left, claim.right)]
        if name in trial.kinds.named_constants and (is_bound(claim) or not all(sides)):
            return True
    raised = trial.kinds.with_an_index_above(claim.left)
    is_whole_side = any(
        n.token is claim.left[0] and n.end == len(claim.left) and n.stem not in declared for n in raised
    )
    return is_whole_side and not judged.facts


def _is_a_condition(trial: Trial, situation: Situation, judged: Judged) -> bool:
    claim, (left, right) = trial.claim, judged.reading.sides
    for side, other in () if trial.is_bare else ((claim.left, claim.right), (claim.right, claim.left)):
        # f(x) ≥ 0 is about the function that the text means, of which a value in force may be one case only.
        if is_named(side) and not mentioned(other) and judged.equations:
            return True
    # The sign of a product of letters is that of the default, even at the end of a chain.
    powers = (factor.as_base_exp() for factor in sp.Mul.make_args(left))
    is_sign = right == 0 and not trial.is_bare and all(b.is_Atom and k.is_Rational for b, k in powers)
    is_alone = is_sign or all(map(is_bound, trial.text.chain(claim)))
    if not (is_alone and mentioned(claim.left).isdisjoint(mentioned(claim.right))):
        return False
    # λ + μ > 0 would hold by the default alone.
    declared = judged.reading.meanings.numbers | {s.name for s in judged.reading.independent}
    real = {s: sp.Dummy(real=True) for s in free_symbols(left, right) if s.name not in declared}
    gap, operator = left - right, situation.operator
    if is_sign and real and operator in ("<", ">"):
        return holds_for_all(gap, operator)
    return holds_for_all(gap, operator) and not holds_for_all(gap.xreplace(real), operator)


def _tested(tokens: Tokens) -> set[str]:
    """The symbols of |x|, sign(x), (x)⁺ and x < 0."""
    found = set()
    for name in names.every(tokens, inner=False):
        start = next(k for k, token in enumerate(tokens) if token is name.token)
        before, after = (
            spell(tokens[max(0, start - 2) : start], False),
            spell(tokens[name.end : name.end + 3], False),
        )
        is_in_bars = before.endswith(("|", r"\lvert")) and after.startswith(("|", r"\rvert"))
        is_compared = after.startswith(("<0", r"\leq0", r"\geq0", ">0")) and not after.endswith(".")
        is_clipped = before.endswith("(") and after.startswith((")^+", ",0)"))
        if is_in_bars or is_compared or is_clipped or before == r"\sign(":
            found.add(name.symbol)
    return found
