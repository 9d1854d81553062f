"""The hazard index r and the order κ of a law (Olvera-Cravioto & Glynn 2011, equations 2.1 and 2.3)."""

from contextlib import suppress

import sympy as sp

from .._algebra.safe import apply
from .._errors import InputError
from .._formula import Condition, Formula, Topic, always, require, whole_number
from .._formula.conditions import undecided
from ._base import Distribution, X
from ._limits import hazard_index, least, limit


def _indices(law: Distribution) -> list[tuple[sp.Expr, sp.Expr]]:
    """Each part's Q and its lim t Q′(t)/Q(t). The heaviest part, with the least index, decides."""
    if not (hazards := law.hazards()):
        raise InputError(f"{law.label} is bounded, so its tail has no hazard index or kappa")
    return [(hazard, hazard_index(hazard)) for hazard in hazards]


def index(law: Distribution) -> sp.Expr:
    return _least(law, _indices(law))


def _least(law: Distribution, indices: list[tuple[sp.Expr, sp.Expr]]) -> sp.Expr:
    r = least(r for _, r in indices)
    if r is sp.oo:
        raise InputError(f"the hazard index of {law.label} is infinite: its tail is too light")
    return r


def order(law: Distribution) -> tuple[sp.Expr, tuple[Condition, ...]]:
    """2 + the largest l for which Q(t)/t^(l/(l+1)) does not tend to 0, and when that is finite."""
    indices = _indices(law)
    r = _least(law, indices)
    breach = f"{law.label} has no finite kappa, since its hazard index is not below 1"
    conditions = undecided([require(r, "<", 1, breach)])
    # l/(l + 1) < r is enough. At equality it depends on the slowly varying factor of Q.
    attained = {limit(hazard / X**own) != 0 for hazard, own in indices if r.free_symbols or own == r}
    if len(attained) > 1 and r.free_symbols:
        raise InputError(f"kappa of {law.label} depends on its parameters; give numbers")
    ratio = r / (1 - r)
    kappa = 2 + apply(sp.floor, [ratio]) if all(attained) else 1 + apply(sp.ceiling, [ratio])
    if not kappa.free_symbols and not kappa.is_Integer:
        kappa = sp.Integer(int(Formula("kappa", kappa).evaluate()))
    return kappa, conditions


def unless_tail_is(law: Distribution, heavy: bool, warning: str) -> list[Condition]:
    """The caution, if one is needed. A tail is heavy if E exp(θX) is infinite for every θ > 0."""
    try:
        return [] if (law.abscissa() == 0) == heavy else [always(warning)]
    except InputError:
        # It depends on a parameter, whose value will tell.
        with suppress(InputError):
            return [require(index(law), "<" if heavy else ">=", 1, warning)]
        return []


def default_order(law: Distribution | None) -> int:
    """The κ to use when none is given."""
    if law is None:
        raise InputError("kappa is still needed; give it as in kappa=4, or give a law")
    try:
        kappa = order(law)[0]
    except InputError as error:
        raise InputError(f"{error}; to go on, give kappa") from None
    if not kappa.is_Integer:
        raise InputError(f"kappa of {law.label} depends on its parameters; give it as in kappa=4")
    return int(kappa)


def semiexponential(law: Distribution) -> list[Condition]:
    """The cautions for Assumption 1 of Olvera-Cravioto & Glynn (2011). Blanchet & Lam (2013) ask as much."""
    r = index(law) if law.hazards() else sp.S.One
    cautions = [require(r, "<", 1, "the theorem needs a heavy tail, with a hazard index below 1")]
    # For r > 0 the index is infinite, and the assumption's bound on t Q′(t) holds.
    if (power := law.tail_index()) is not sp.oo:
        cautions.append(require(power, ">", 2, "the theorem needs a tail index above 2"))
    return cautions


def chosen_order(law: Distribution | None, kappa: int | None, cautions: list[Condition]) -> int:
    """The κ that was given, or the law's own. One that is too low adds a caution."""
    if law is None:
        return whole_number("kappa", 2 if kappa is None else kappa, 2)
    kappa = whole_number("kappa", default_order(law) if kappa is None else kappa, 2)
    with suppress(InputError):
        own = order(law)[0]
        wanted = f"kappa = {own}" if own.is_Integer else "a larger kappa"
        cautions.append(require(kappa, ">=", own, f"the theorem needs {wanted} for this law", Topic.ORDER))
    return kappa
