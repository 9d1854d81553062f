"""Sets aside, by its tokens alone, a relation that is not to be judged."""

from .reading import calls
from .reading.calls import Target
from .report import UNREADABLE
from .roles import CONDITION, CONDITION_REASON, DEFINITION, STATEMENT, role, subject
from .scope import mentioned
from .situation import OPERATORS
from .text import names
from .text.manuscript import Claim
from .text.names import canonical
from .text.tokens import FAULT, WORD, Tokens, quote, spell, text_at
from .text.vocabulary import INEQUALITIES
from .trial import Trial


def why_skipped(trial: Trial) -> str:
    claim, sign = trial.claim, trial.claim.sign.text
    if sign == FAULT:
        return f"it {UNREADABLE}: {claim.sign.value}"
    if claim.skip or not (claim.left and claim.right):
        return claim.skip or f"nothing stands to the {'right' if claim.left else 'left'} of {sign}"
    if sign == r"\approx" and not trial.is_bare and _is_new_value(trial):
        return f"it gives a value to {quote(claim.left)}"
    if claim.listed and names.lone(claim.left):
        return f"a list of values for {spell(claim.left)}"
    if role(claim) == DEFINITION:
        return ""
    if sign not in OPERATORS:
        return "this kind of relation is not checked"
    if sign == r"\sim" and _gives_a_law(trial):
        return f"it gives the law of {spell(claim.left)}"
    if sign in INEQUALITIES and r"\infty" in (
        spell(side).lstrip("+- ") for side in (claim.left, claim.right)
    ):
        return "it says only that something is finite"
    if not trial.is_bare and (_is_a_set(claim.left) or _is_a_set(claim.right)):
        return "it is about a set"
    if restated := _restated(trial):
        return f"it restates {restated.cited_at(claim)}"
    return CONDITION_REASON if role(claim) == CONDITION and (claim.cue or not _is_given(trial)) else ""


def defined(trial: Trial) -> str:
    """What it defines, if it is a definition, or a statement of which nothing in force could tell."""
    claim, target = trial.claim, subject(trial.claim)
    if role(claim) not in (DEFINITION, STATEMENT) or (claim.sign.text in OPERATORS and _is_given(trial)):
        return ""
    if target is None:
        return quote(claim.right if claim.sign.text == "=:" else claim.left)
    if role(claim) == STATEMENT and not _is_new_value(trial) and _may_follow(trial, target):
        return ""
    return target.key.removesuffix("()")


def _may_follow(trial: Trial, target: Target) -> bool:
    """Whether something in force speaks of the subject, or its value mentions it."""
    claim, known = trial.claim, trial.scope.knowing(trial.definitions)
    name, member = target.key.removesuffix("()"), names.lone(claim.left)
    heads = {name, name.partition("(")[0].removesuffix("_prime")}
    keys = [*heads, *(head + "()" for head in heads), *filter(None, [target.call])]
    keys += [member.sequence] if member and member.subscript else []
    mentions = (known.behind(claim.right) | mentioned(claim.right)) - {*target.parameters}
    if any(map(known.meanings.definition, keys)) or heads & mentions or name in trial.scope.free:
        return True
    # A bare formula is there to be checked, unless it can only be a definition.
    if not trial.is_bare or target.parameters:
        return False
    return not (target.is_symbol and (not mentioned(claim.right) or trial.text.is_new(name, claim)))


def _is_a_set(side: Tokens) -> bool:
    """Nobody puts a whole side in curly brackets to group it."""
    texts = [token.text for token in side]
    return texts[0] == r"\{" and texts[-1] == r"\}" and texts.count(r"\{") == 1


def _is_new_value(trial: Trial) -> bool:
    """Whether it gives a number to something that had a number before, as another case would."""
    target = calls.target(trial.claim.left)
    old = trial.definitions.get(target.key) if target else None
    return bool(old and not mentioned([*old.tokens, *trial.claim.right]))


def _restated(trial: Trial) -> Claim | None:
    """The fact that it only repeats, which would be no proof of it."""
    target = subject(trial.claim) if role(trial.claim) == STATEMENT else None
    known = filter(None, map(trial.definitions.get, (target.key, target.call) if target else ()))
    return next((old.claim for old in known if canonical(old.tokens) == canonical(trial.claim.right)), None)


def _is_given(trial: Trial) -> bool:
    """Whether a directive gives a value to one of its sides."""
    targets = filter(None, map(calls.target, (trial.claim.left, trial.claim.right)))
    return any(
        trial.scope.meanings.definition(key) for target in targets for key in (target.key, target.call)
    )


def _gives_a_law(trial: Trial) -> bool:
    """As in X ∼ N(0, 1)."""
    claim = trial.claim
    name, law = names.lone(claim.left), names.scan(claim.right, 0)
    if not law or text_at(claim.right, law.end) not in ("(", "[", ""):
        return False
    if not trial.is_bare and not (trial.scope.limits or trial.text.limits(claim)):
        return True
    is_random = name and name.stem[0].isupper() and not trial.scope.meanings.definition(name.symbol)
    return bool(is_random) and (law.token.text == WORD or law.stem[0].isupper())
