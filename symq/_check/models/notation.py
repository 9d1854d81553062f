"""What the letters of a step mean when it is read for a model."""

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import pairwise

from ..reading import chance
from ..reading.meanings import WHOLE_LETTERS, Definition, Meanings, Role
from ..roles import is_bound
from ..text import names
from ..text.tokens import Tokens, Unreadable, spell, text_at
from ..trial import Trial
from .sources import letters
from .wording.said import EVENT, RANDOM, Said, anonymous

_OF_A_LAW = ("density", "mass", "cdf", "tail")


def meanings(trial: Trial, said: Said) -> Meanings:
    """With the definitions that directives make, and none of the text's."""
    chain = [token for link in trial.text.chain(trial.claim) for token in (*link.whole, link.sign)]
    base = trial.scope.supposing([c for c in trial.conditions if is_bound(c)]).meanings
    real = {name for name, sign in base.signs.items() if sign == "real"}
    parameters = [name for law in said.laws for _, value in law.values for name in names.every(value)]
    return base.changed(
        is_modelled=True,
        definitions={key: d for key, d in trial.scope.meanings.definitions.items() if not d.derived},
        integers=base.integers | (WHOLE_LETTERS - real - said.traits[RANDOM]),
        sequences=base.sequences | {name + "_" for name in said.counts},
        numbers=base.numbers | {name.symbol for name in parameters if name.stem in tuple("fgh")},
        variables=frozenset(said.traits[RANDOM] - said.traits[EVENT]),
        events=frozenset(said.traits[EVENT]),
        roles=_roles(said, chain),
        has_normal=any(t.text == r"\Phi" for t in chain) and not trial.kinds.doubtful_functions(chain),
        has_variance=trial.kinds.has_variance,
        has_bare_means=any(a.text == r"\mathbb{E}" and names.is_letter(b) for a, b in pairwise(chain)),
        joint=chance.joint_letters(chain),
        subsets=said.subsets,
        count=next(filter(names.lone, _counts(said, chain)), ()),
        counts=said.counts,
    )


def informed(trial: Trial, plain: Meanings) -> Meanings:
    """With the text's definitions too."""
    known = trial.scope.supposing(trial.conditions[::-1]).knowing(trial.definitions).meanings.definitions
    kept = {key: d for key, d in known.items() if _is_put_in(key, d, plain.roles)}
    return plain.changed(definitions=kept | plain.definitions)


def _is_put_in(key: str, definition: Definition, roles: dict[str, Role]) -> bool:
    """The other definitions are honoured as laws or as equations, each inside its range."""
    name = key.removesuffix("()")
    if definition.derived or any(not bound.is_standing for bound in definition.range):
        return False
    if key == name:
        return name.removesuffix("_bar") not in roles
    return not (
        roles[name].kind in _OF_A_LAW if name in roles else re.fullmatch("[fFp]_[A-Z]|[EPV]|Corr|SD", name)
    )


def _roles(said: Said, tokens: Tokens) -> dict[str, Role]:
    """With the F of dF, F̄ or F⁻¹ as a distribution function, and f as its density."""
    roles, starts = dict(said.roles), {id(token): k for k, token in enumerate(tokens)}
    for name in names.every(tokens):
        if name.stem in tuple("FGH") and text_at(tokens, name.end) == "(" and not names.every(name.subscript):
            is_measure = "d" in (text_at(tokens, starts[id(name.token)] - 1), text_at(tokens, name.end + 1))
            if is_measure or "bar" in name.marks or spell(name.power, False) == "-1":
                base = name._replace(marks=(), power=())
                roles.setdefault(base.text, Role("cdf", anonymous(base)))
    for cdf, density in ("Ff", "Gg", "Hh"):
        if cdf in roles and roles[cdf].kind == "cdf":
            roles.setdefault(density, Role("density", roles[cdf].variable))
        elif density in roles and roles[density].kind == "density":
            roles.setdefault(cdf, Role("cdf", roles[density].variable))
    return roles


def _counts(said: Said, tokens: Tokens) -> Iterator[Tokens]:
    """What may be the n of x_1, …, x_n, the likeliest first."""
    yield from (count for name, count in said.counts.items() if name in letters(tokens))
    for k in (k for k, token in enumerate(tokens) if token.text in (r"\sum", r"\prod")):
        with suppress(Unreadable):
            if (
                text_at(tokens, k + 1) == "_"
                and text_at(tokens, end := names.script(tokens, k + 1)[1]) == "^"
            ):
                yield names.script(tokens, end)[0]
    present = {name.symbol: name.token for name in names.every(tokens) if name.token.text == name.symbol}
    yield from ([present[letter]] for letter in "nNmM" if letter in present)
