"""Decides an equation or an inequality."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import sympy as sp

from ..._algebra.safe import DECISIONS, free_symbols, substitute
from ..._numeric import Undefined, zero
from ..._reason import clock, normal
from ..._reason.domain import SIGNS, Domain, Fact, compiled
from ..._reason.limits import SYMPY_FAILURES
from ..._reason.signs import holds, root_degree, signs
from ..reading.derivatives import differentiated
from ..reading.meanings import is_infinite, is_opaque, unknowns
from ..report import CONSISTENT, PROVED, REFUTED, UNDECIDED, Cause
from . import glance, slips
from .closed import OPERATORS, closed, critical, limits_at, termwise, unrolled
from .outcome import Outcome, at, text
from .points import Sampler, critical_points, parameter_points, value_at
from .search import Comparison, Findings, look_alike, search, shown

_SIDES = ("left", "right")


def compare(left: sp.Expr, operator: str, right: sp.Expr, domain: Domain, thorough: bool) -> Outcome:
    """Without `thorough`, only methods that are sure to be quick."""
    if len(variables := _antiderivatives(sp.Tuple(left, right))) == 1 and operator == "==":
        outcome = compare(left.diff(*variables), operator, right.diff(*variables), domain, thorough)
        if outcome.verdict != REFUTED:
            return outcome
        return replace(
            outcome,
            reason="the derivatives of the two sides differ, and these are their values",
            account=None,
        )
    left, right = unrolled(differentiated(left)), unrolled(differentiated(right))
    if not sp.Tuple(left, right).has(*OPERATORS):
        return _compare(left, operator, right, domain, thorough)
    simpler = sp.Tuple(closed(left, domain, False), closed(right, domain, False))
    if simpler.has(*OPERATORS) and not thorough:
        return Outcome(UNDECIDED, is_final=False)
    if simpler.has(*OPERATORS) and not simpler.has(sp.Limit):
        # SymPy's search is slow. Gathered under one sign the terms may cancel without it, and a difference
        # that shows at a glance needs only quadrature.
        if proves(left - right, operator, domain):
            return _compare(left, operator, right, domain, thorough)
        if any(glance.holds(left, operator, right, point) is False for point in glance.points(domain)):
            outcome = _compare(simpler[0], operator, simpler[1], domain, thorough)
            if outcome.verdict == REFUTED:
                return outcome
    simpler = sp.Tuple(closed(left, domain, thorough), closed(right, domain, thorough))
    if simpler.has(sp.Limit):
        return _limits_by_points(simpler[0], operator, simpler[1], domain)
    return _compare(simpler[0], operator, simpler[1], domain, thorough)


def _antiderivatives(both: sp.Tuple) -> set[sp.Symbol]:
    """The variables of the terms c·∫ f dx. With one of those, an equation holds up to a constant."""
    found = {i.limits[-1][0] for i in both.atoms(sp.Integral) if len(i.limits[-1]) == 1}
    return {
        x
        for x in found
        if not any(len(i.limits[-1]) == 1 for side in both for i in side.diff(x).atoms(sp.Integral))
    }


def _compare(left: sp.Expr, operator: str, right: sp.Expr, domain: Domain, thorough: bool) -> Outcome:
    if is_infinite(left) or is_infinite(right) or left.has(sp.nan) or right.has(sp.nan):
        return _infinite(left, operator, right, domain, thorough)
    frozen, masks, caution = _frozen(sp.Tuple(left, right))
    facts = [
        fact._replace(expr=fact.expr.xreplace({call: mask for mask, call in masks.items()}))
        for fact in domain.facts
    ]
    if any(unknowns(fact.expr) for fact in facts):
        caution = (
            caution or "an assumption on an unknown function could not be used; define it with % symq: let"
        )
    inside = _plausible(
        Domain({*domain.symbols, *free_symbols(frozen)}, (f for f in facts if not unknowns(f.expr)))
    )
    found = search(frozen[0], operator, frozen[1], inside, True)
    proved = found.counterexample is None and bool(
        clock.within(0.3, partial(proves, left - right, operator, domain))
    )
    if not proved and found.counterexample is None:
        found = search(frozen[0], operator, frozen[1], inside, False, tuple(critical(frozen)))
    if found.counterexample is not None:
        outcome = _refutation(frozen[0], operator, frozen[1], inside, found, masks)
        if caution and proves(left - right, operator, domain):
            return Outcome(PROVED)
        return Outcome(UNDECIDED, caution, cause=Cause.FUNCTION) if caution else outcome
    is_open = (left - right).has(*OPERATORS) or not proved
    proved = proved or (thorough and found.tried > 0 and _proves_slowly(left, operator, right, domain))
    if found.gap:
        return replace(_gap(found), is_final=not isinstance(found.gap[2].node, OPERATORS) or thorough)
    if proved and (found.tried or unknowns(frozen) or not (is_open or isinstance(found.failure, Undefined))):
        converging = (
            ("the sums and integrals converge",) if not found.tried and left.has(*OPERATORS[:3]) else ()
        )
        return Outcome(PROVED, assumptions=converging)
    if found.close is not None:
        return Outcome(
            UNDECIDED,
            "the sides may be equal somewhere; no proof was found that they are not",
            is_final=thorough,
        )
    if len(found.agreed) >= (2 if inside.symbols and not all(s.is_integer for s in inside.symbols) else 1):
        wider = Domain(inside.symbols, _known(inside, [fact for fact in inside.facts if fact in facts]))
        if wider != inside and search(frozen[0], operator, frozen[1], wider).counterexample is not None:
            return Outcome(
                UNDECIDED, "it needs the sign of an opaque quantity; give that with % symq: assume"
            )
        points = f"at {found.tried} points" if found.tried > 1 else "in its value"
        return Outcome(CONSISTENT, f"no proof was found, and no difference {points}", is_final=thorough)
    return replace(_unevaluated(frozen, inside, found), is_final=thorough)


def _infinite(left: sp.Expr, operator: str, right: sp.Expr, domain: Domain, thorough: bool) -> Outcome:
    both = sp.Tuple(left, right)
    if both.has(sp.nan):
        return Outcome(UNDECIDED, "a side has no value; look for a division by zero")
    if both.has(*OPERATORS) or unknowns(both) or free_symbols(both):
        return Outcome(UNDECIDED, "whether it is finite was not decided; give its value", is_final=thorough)
    order = [int(sp.sign(side)) if side.is_infinite else 0 for side in both]
    if (order[0] > order[1]) - (order[0] < order[1]) in SIGNS[operator]:
        return Outcome(PROVED)
    return Outcome(REFUTED, values=(text(left), text(right)), matter=lambda _: set())


def proves(difference: sp.Expr, operator: str, domain: Domain) -> bool:
    if 0 in SIGNS[operator] and normal.is_zero(difference, domain):
        return True
    if operator != "==":
        return holds(difference, operator, domain)
    if not difference.has(sp.Sum, sp.Integral):
        return False
    try:
        return any(
            all(normal.is_zero(part, domain) for part in parts) for parts in termwise(difference, domain)
        )
    except ValueError:
        return False


def _proves_slowly(left: sp.Expr, operator: str, right: sp.Expr, domain: Domain) -> bool:
    """SymPy's simplifier is asked only after a search has found no difference."""
    if operator != "==":
        simpler = normal.simplest(left - right, domain)
        return simpler is not None and holds(simpler, operator, domain)
    if len(signs(left, domain) - {0} | signs(right, domain) - {0}) == 1 and normal.is_zero(
        left**2 - right**2, domain
    ):
        return True
    if _hangs_on_an_operator(left - right, domain):
        return False
    chart = domain.chart(root_degree(left - right))
    continuous = {s: value for s, value in chart.values.items() if not s.is_integer}
    try:
        forms = dict.fromkeys([left - right, substitute(left - right, continuous)])
        return any(clock.within(0.15, partial(zero.is_zero, form)) for form in forms)
    except SYMPY_FAILURES:
        return False


def _hangs_on_an_operator(difference: sp.Expr, domain: Domain) -> bool:
    """To the simplifier a long sum or an integral is just a symbol, so it can only cancel as it stands."""
    nodes = sorted(difference.atoms(*OPERATORS[:3]), key=sp.default_sort_key)
    if not nodes or any(unrolled(node) != node for node in nodes):
        return False
    masked = difference.xreplace({node: sp.Rational(k + 10, 7) for k, node in enumerate(nodes)})
    return glance.agree(masked, sp.S.Zero, glance.points(domain)) is False


def _frozen(both: sp.Tuple) -> tuple[sp.Tuple, dict[sp.Symbol, sp.Expr], str]:
    """With a symbol for each value of an unknown function, and why those might not be independent."""
    bound = {s for node in both.atoms(*OPERATORS) for s in node.atoms(sp.Symbol) - node.free_symbols}
    calls = sorted(
        (call for call in unknowns(both) if not call.free_symbols & bound), key=sp.default_sort_key
    )
    masks = {sp.Symbol(text(call, 60) if call.args else "", real=True): call for call in calls}
    frozen = both.xreplace({call: mask for mask, call in masks.items()})
    functions = [call.func.__name__.rstrip("'") for mask, call in masks.items() if frozen.has(mask)]
    related = next((name for name in functions if functions.count(name) > 1), "")
    caution = (
        f"it does not hold for every function {related}; define {related} with % symq: let" if related else ""
    )
    return frozen, masks, caution


def _known(domain: Domain, facts: list[Fact]) -> list[Fact]:
    """The facts, with what is sure of probabilities and variances."""
    sure = [Fact(s, ">=") for s in domain.symbols if s.name.startswith(("P(", "Var["))]
    return [*facts, *sure, *(Fact(1 - s, ">=") for s in domain.symbols if s.name.startswith("P("))]


def _plausible(domain: Domain) -> Domain:
    """A counterexample gives opaque quantities values that they could well have."""
    opaque = [s for s in domain.symbols if is_opaque(s.name) and not any(f.expr.has(s) for f in domain.facts)]
    facts = [Fact(s, ">") for s in opaque if not s.is_nonpositive]
    return domain.plus(
        *facts, *(Fact(1 - s, ">") for s in opaque if s.name.startswith(("P(", "P_", "F(", "F_")))
    )


def _refutation(
    left: sp.Expr,
    operator: str,
    right: sp.Expr,
    domain: Domain,
    found: Findings,
    masks: dict[sp.Symbol, sp.Expr],
) -> Outcome:
    assert found.counterexample is not None
    used = free_symbols(left, right)
    point = {s: value for s, value in found.counterexample.items() if s in used}

    def matter(candidates: set[sp.Expr]) -> set[sp.Expr]:
        symbols = {mask for mask, call in masks.items() if call in candidates} | candidates
        return {
            masks.get(s, s) for s in _relevant(left - right, domain, symbols & (left - right).free_symbols)
        }

    account: Callable[[], str] | None = (
        partial(slips.account, left, right, domain) if operator == "==" else None
    )
    values = Comparison(left, operator, right).values(found.counterexample)
    is_faint = operator == "==" and look_alike(*values)
    reason = (
        f"the sides differ by {shown(compiled(left - right), found.counterexample, 3)}" if is_faint else ""
    )
    return Outcome(REFUTED, reason, point, values, matter, account)


def _relevant(difference: sp.Expr, domain: Domain, symbols: set[sp.Symbol]) -> set[sp.Symbol]:
    """Those of the symbols on which the difference really depends."""
    if not symbols or difference.has(*DECISIONS, sp.Piecewise):
        return symbols
    if difference.has(*OPERATORS):
        values = [value_at(difference, point, 80) for point in Sampler(domain, 1, 12).generic(3)]
        known = [value for value in values if value]
        is_constant = len(known) == 3 and max(known) - min(known) < abs(known[0]) / 10**10
        return set() if is_constant else symbols
    return {s for s in symbols if not normal.is_zero(difference.diff(s), domain)}


def _gap(found: Findings) -> Outcome:
    assert found.gap
    point, side, failure = found.gap
    lack = "has no real value" if isinstance(failure, Undefined) else "diverges or cannot be evaluated"
    elsewhere = "the sides agree where both have a value, but " if found.tried else ""
    remedy = "; if that is outside what is meant, say so with % symq: assume" if point else ""
    return Outcome(
        UNDECIDED,
        f"{elsewhere}the {_SIDES[side]} side {lack}{at(point)}{remedy}",
        is_partial=bool(found.tried),
        cause=Cause.GAP,
    )


def depending(e: sp.Basic) -> Outcome:
    """For a step that needs more to be known of its unknown functions."""
    calls = sorted({call.func.__name__.rstrip("_'") for call in unknowns(e)})
    heads = {call.func.__name__.rstrip("'") for call in unknowns(e)}
    wants = tuple(f"let {head}{'n' if head.endswith('_') else '(x)'} = ..." for head in sorted(heads))
    reason = f"it depends on what {', '.join(calls[:4])} stands for; say so with % symq: let"
    return Outcome(UNDECIDED, reason, cause=Cause.FUNCTION, wants=wants)


def _unevaluated(both: sp.Tuple, domain: Domain, found: Findings) -> Outcome:
    return depending(both) if unknowns(both) else Outcome(UNDECIDED, _why_unevaluated(both, domain, found))


def _why_unevaluated(both: sp.Tuple, domain: Domain, found: Findings) -> str:
    if both.has(sp.Limit):
        return "the limit was not found; state its side and the signs of its parameters"
    if isinstance(found.failure, Undefined) and found.failure.node is not None:
        return f"{text(found.failure.node, 60)} has no real value inside the assumptions; change them"
    if found.failure is None and not Sampler(domain).generic(1):
        return "no values were found that meet the assumptions; see that they can all hold"
    cause = f" ({found.failure})" if found.failure else ""
    return f"no proof was found, and it could not be evaluated{cause}; split it into smaller steps"


def _limits_by_points(left: sp.Expr, operator: str, right: sp.Expr, domain: Domain) -> Outcome:
    """A limit that has no one form for all values of its parameters."""
    both = sp.Tuple(left, right)
    unknown = _unevaluated(both, domain, Findings())
    points = [*parameter_points(domain), *critical_points(critical(both), domain)]
    points = points if free_symbols(both) and not unknowns(both) else []
    complete = bool(points)
    for point in points:
        sides = [limits_at(side, point) for side in both]
        if any(side.has(*OPERATORS) for side in sides):
            complete = False
            continue
        outcome = _compare(sides[0], operator, sides[1], Domain(()), True)
        if outcome.verdict == REFUTED:
            return replace(outcome, point=point, matter=set, account=None)
        complete &= outcome.holds
    reason = f"no proof was found, and no difference at {len(points)} points"
    return Outcome(CONSISTENT, reason) if complete else unknown
