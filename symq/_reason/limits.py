"""Limits as a variable grows without bound: from the first term of an expansion in `scale`.

What oscillates or lies outside that scale goes to SymPy's form of Gruntz's (1996) algorithm. That answers
wrongly for erfc, and picks a winner between x^b and x^c without knowing which is larger. So erfc is expanded
first, and such contests are left to the caller. A limit is believed only if values bear it out.
"""

from collections import defaultdict
from functools import lru_cache
from itertools import combinations
from typing import Any

import sympy as sp
from sympy.core.function import AppliedUndef
from sympy.functions.elementary.hyperbolic import HyperbolicFunction

from .._algebra.safe import BRANCHING, Held, chosen_branch, free_symbols, substitute
from .._algebra.series import as_polynomial
from .._algebra.taylor import taylor
from .._errors import InputError
from .._numeric import Failure, Program, enclose
from . import clock
from .domain import Domain, Fact, Point, compiled
from .scale.monomials import Outside, Scale, Short
from .scale.roots import WithRoots
from .signs import signs

FAR = sp.Dummy("w", positive=True)  # the variable that grows
SYMPY_FAILURES = (
    *(ArithmeticError, AttributeError, NotImplementedError, RecursionError, TypeError, ValueError),
    *(sp.PoleError, sp.polys.polyerrors.BasePolynomialError),
)

_STEEP = (sp.erf, sp.erfc, sp.gamma, sp.factorial, sp.binomial)
_TAME = (sp.exp, sp.log, sp.gamma, sp.atan, sp.sin, sp.cos, sp.tan, sp.asin, sp.acos, sp.erf)
_LENGTHS = (2, 5, 12)  # terms that an expansion keeps, in its tries
_ERFC_TERMS, _STIRLING_TERMS = 8, 3
# Where values are taken, each with its precision. A logarithm needs the last ones, which are not written out.
_FOR_POWERS: list[tuple[sp.Expr, int]] = [
    *((sp.Integer(10**k + 1), 256 + 16 * k) for k in (2, 4, 8, 16, 32, 64, 250, 1000)),
    *((sp.exp(10**k, evaluate=False), 256 + 4 * k) for k in (5, 20, 80, 320)),
]
# Exponentials cancel too deeply to go so far.
_FOR_EXPONENTIALS: list[tuple[sp.Expr, int]] = [
    (sp.Integer(w + 1), 256 + min(2 * w, 2000))
    for w in (5, 15, 50, 200, 1000, *(10**k for k in (4, 6, 12, 40, 150, 590)))
]
# In bits below 1: a gap that counts as closed; one that does if it is falling; and that at the last place.
_CLOSED, _NARROW, _LAST = 40, 12, 6


class _Unknown(Exception):
    pass


def beside(variable: sp.Symbol, point: sp.Expr, side: int) -> Fact:
    """What is sure of a variable that approaches the point from that side."""
    return Fact(side * (variable - point) if point.is_finite else sp.sign(point) * variable - 1, ">")


def towards(point: sp.Expr, side: int) -> sp.Expr:
    """An expression in FAR that tends to the point; `side` is −1 from below, and 1 from above."""
    return sp.sign(point) * FAR if point.is_infinite else point + side / FAR


@lru_cache(maxsize=512)
def limit(e: sp.Expr, domain: Domain) -> sp.Expr | None:
    """None if it is not found. What is bounded but has no limit comes out in `is_wobble` symbols."""
    if (first := clock.within(0.1, lambda: _from_terms(e, domain))) is not None:
        return first
    chart = domain.chart()
    for values, back in ({}, {}), (chart.values, chart.inverse):
        try:
            found = _limit(substitute(e.replace(Held, lambda x: x), values), domain)
        except _Unknown:
            continue
        found = substitute(found, back)
        if not free_symbols(found) & (set(chart.coordinates) - set(domain.symbols)):
            return found
    return None


def _from_terms(e: Any, domain: Domain) -> sp.Expr | None:
    """None if the terms do not show it, or if a case would have to be supposed."""
    e = e.replace(Held, lambda x: x)
    for length in _LENGTHS if e.has(FAR) and not e.has(sp.oo, -sp.oo, sp.Limit, AppliedUndef) else ():
        try:
            if (terms := WithRoots(FAR, Scale(domain, length))(e)).grows:
                return terms.sign * sp.oo
            return terms.split()[1]
        except Short:
            continue
        except (Outside, *SYMPY_FAILURES):
            break
    return None


def critical(e: sp.Expr, far: sp.Symbol = FAR) -> list[sp.Expr]:
    """Functions of the parameters at whose zeros e may grow differently: its coefficients, and its rates."""
    found: list[Any] = []
    for total in (node for node in {e, *e.atoms(sp.Add, sp.Mul)} if node.has(far)):
        terms = sp.Add.make_args(sp.Add(*(sp.expand_mul(t, deep=False) for t in sp.Add.make_args(total))))
        coefficients: dict[sp.Expr, sp.Expr] = defaultdict(lambda: sp.S.Zero)
        for coefficient, varying in (term.as_independent(far, as_Add=False) for term in terms):
            coefficients[varying] += coefficient
        found += coefficients.values()
        rates = [
            (sp.S.Zero, sp.S.Zero),
            (sp.S.Zero, sp.S.NegativeOne),
            *(_rates(term, far) for term in coefficients),
        ]
        found += [a - b for one, other in combinations(rates, 2) for a, b in zip(one, other, strict=True)]
    plain = (f for f in found if f.free_symbols and not f.has(far))
    return sorted({sp.exp(f) - 1 if f.has(sp.log) else f for f in plain}, key=sp.default_sort_key)


def _rates(term: sp.Expr, far: sp.Symbol) -> tuple[sp.Expr, sp.Expr]:
    """The a and b with which a product grows roughly like e^(a·far) far^b."""
    powers = [factor.as_base_exp() for factor in sp.Mul.make_args(term)]
    linear = (k.diff(far) * sp.log(base) for base, k in powers if not base.has(far))
    return sp.Add(*linear), sp.Add(*(k for base, k in powers if base.is_polynomial(far) and base.has(far)))


def is_wobble(symbol: sp.Basic) -> bool:
    """Whether it stands for something that stays bounded."""
    return isinstance(symbol, sp.Dummy) and symbol.name == "wobble"


def _limit(e: sp.Expr, domain: Domain) -> sp.Expr:
    if e.has(sp.nan, sp.zoo):
        raise _Unknown
    if not e.has(FAR):
        return e
    e = _tamed(e, domain)
    wobbles = dict.fromkeys(filter(is_wobble, e.free_symbols), sp.S.Zero)
    # What wobbles must not decide a denominator, a root or an exponent.
    for node in e.atoms(sp.Pow, sp.Function) if wobbles else ():
        if node.has(*wobbles) and not (node.is_Pow and node.exp.is_Integer and node.exp > 0):
            inner = node.args[0] if not node.args[-1].has(*wobbles) or isinstance(node, sp.log) else node
            if _raw(inner / inner.xreplace(wobbles)) != 1:
                raise _Unknown
    _refuse_contests(e, domain)
    found = _raw(
        sp.powsimp(e, combine="exp").replace(sp.exp, lambda z: sp.exp(sp.expand_mul(z), evaluate=False))
    )
    if found.has(sp.oo, -sp.oo) and not found.is_Atom:
        side = signs(found.xreplace({sp.oo: 1, -sp.oo: -1}).replace(sp.sign, lambda x: x), domain)
        if len(side) > 1 or 0 in side or not found.is_Mul:
            raise _Unknown
        return min(side) * sp.oo
    return found


def _raw(e: sp.Expr) -> sp.Expr:
    try:
        found = clock.within(0.25, lambda: sp.limit(e, FAR, sp.oo))
    except SYMPY_FAILURES:
        raise _Unknown from None
    if found is None or found.has(sp.Limit, sp.AccumBounds, sp.nan, sp.zoo, sp.I, sp.Order, FAR):
        raise _Unknown
    return found


def _tamed(e: Any, domain: Domain) -> sp.Expr:
    """An exp-log function that equals e far out."""
    if e.is_Atom or not e.has(FAR):
        return e
    if isinstance(e, BRANCHING):
        return _tamed(_branch(e, domain), domain)
    if not isinstance(e, sp.Add | sp.Mul | sp.Pow | sp.Function):
        raise _Unknown
    if isinstance(e, HyperbolicFunction | sp.factorial | sp.binomial):
        return _tamed(
            e.rewrite(sp.exp if isinstance(e, HyperbolicFunction) else sp.gamma, deep=False), domain
        )
    if isinstance(e, sp.Pow) and e.base.is_negative and e.exp.has(FAR):
        return sp.Dummy("wobble", real=True) * _tamed((-e.base) ** e.exp, domain)
    args = [_tamed(arg, domain) for arg in e.args]
    if isinstance(e, sp.gamma) and _limit(args[0], domain) is sp.oo:
        return _stirling(args[0])
    if isinstance(e, sp.log) and args[0].is_positive:
        return sp.expand_log(sp.log(args[0]))
    if isinstance(e, sp.Pow) and args[1].has(FAR) and args[0].is_positive:
        return sp.exp(args[1] * sp.expand_log(sp.log(args[0])), evaluate=False)
    if isinstance(e, sp.Function) and not isinstance(e, sp.exp | sp.log | sp.gamma | sp.atan):
        return _special(e, args[0], domain)
    return e.func(*args)


def _stirling(z: sp.Expr) -> sp.Expr:
    """Γ(A + d) for a large A and a fixed d, by the series in Bernoulli polynomials."""
    (d, large), h = sp.expand_mul(z).as_independent(FAR, as_Add=True), sp.Dummy()
    terms = (-((-h) ** k) * sp.bernoulli(k + 1, d) / (k * (k + 1)) for k in range(1, _STIRLING_TERMS))
    coefficients = [*taylor(sp.exp(sp.Add(*terms)), h, _STIRLING_TERMS - 1), sp.Dummy("wobble", real=True)]
    leading = sp.exp(large * sp.expand_log(sp.log(large)) - large) * large ** (d - sp.S.Half)
    return sp.sqrt(2 * sp.pi) * leading * as_polynomial(coefficients, 1 / large)


def _special(e: Any, z: sp.Expr, domain: Domain) -> sp.Expr:
    end, wobble = _limit(z, domain), sp.Dummy("wobble", real=True)
    if isinstance(e, sp.floor | sp.ceiling):
        if end.is_infinite:
            return z + wobble
        if not isinstance(end, sp.Rational):
            raise _Unknown
        return e.func(end + sp.Rational(_sign(z - end, domain), 2 * end.q))
    if isinstance(e, sp.erf | sp.erfc) and end.is_infinite:
        side = int(sp.sign(end))
        # The series alternates, and its error is less than the first term left out.
        terms = [sp.rf(sp.S.Half, k) * (-1) ** k / z ** (2 * k) for k in range(_ERFC_TERMS)]
        tail = sp.exp(-(z**2)) / (sp.sqrt(sp.pi) * z) * sp.Add(*terms[:-1], wobble * terms[-1])
        return 1 - side + tail if isinstance(e, sp.erfc) else side - tail
    if isinstance(e, sp.sin | sp.cos) and end.is_infinite:
        return wobble
    if end.is_infinite or not isinstance(e, (*_TAME, sp.erfc)):
        raise _Unknown
    return 1 - sp.erf(z) if isinstance(e, sp.erfc) else e.func(z)


def _branch(node: sp.Expr, domain: Domain) -> sp.Expr:
    if (branch := chosen_branch(node, lambda e: _sign(_tamed(e, domain), domain))) is sp.nan:
        raise _Unknown
    return branch


def eventually(e: Any, domain: Domain) -> sp.Expr | None:
    """e far out, with every choice between branches made. None if one is not found."""

    def chosen(part: Any) -> sp.Expr:
        if part.is_Atom or FAR not in part.free_symbols:
            return part
        return (
            chosen(_branch(part, domain))
            if isinstance(part, BRANCHING)
            else part.func(*map(chosen, part.args))
        )

    try:
        return chosen(e)
    except _Unknown:
        return None


def _sign(e: sp.Expr, domain: Domain) -> int:
    if len(found := signs(e, domain)) > 1:
        end = _limit(e, domain)
        end = _limit(1 / e, domain) if end == 0 else end
        found = frozenset({int(sp.sign(end))}) if end.is_infinite else signs(end, domain)
    if len(found) > 1:
        raise _Unknown
    return min(found)


def _refuse_contests(e: sp.Expr, domain: Domain) -> None:
    """A power whose rate is a symbol must be known to rise or fall, and have no rival in its sum."""

    def is_symbolic(power: sp.Expr) -> bool:
        base, exponent = power.as_base_exp()
        rate = exponent * (1 if base is sp.E else sp.log(base))
        if not power.has(FAR) or not (exponent if base.has(FAR) else rate).free_symbols - {FAR}:
            return False
        end = _raw(rate)
        if end.has(sp.oo, -sp.oo) and not end.is_Atom:
            raise _Unknown
        return bool(end.is_infinite)

    for total in e.atoms(sp.Add):
        varying = [term for term in total.args if term.has(FAR)]
        powers = {p for term in varying for p in term.atoms(sp.Pow, sp.exp)} if varying[1:] else set()
        symbolic, steep = set(filter(is_symbolic, powers)), {p for p in powers if p.as_base_exp()[1].has(FAR)}
        # One exponential of a linear rate has no rival among powers.
        is_alone = (
            len(steep) == 1 and symbolic <= steep and not min(steep).as_base_exp()[1].diff(FAR).has(FAR)
        )
        if symbolic and not (is_alone and min(steep).as_base_exp()[0] is sp.E):
            raise _Unknown


def borne_out(e: sp.Expr, end: sp.Expr, point: Point) -> bool:
    """Whether the values of e approach `end`, at that point of the other symbols.

    The gap must keep falling, since it would level off at a wrong limit. A failed evaluation shows nothing.
    """
    if any(map(is_wobble, end.free_symbols)):
        return True
    program = compiled(e if end.is_infinite else (e - end) / (1 + sp.Abs(end)))
    if program is None:
        return False
    sizes: list[float] = []
    is_steep = any(p.as_base_exp()[1].has(FAR) for p in e.atoms(sp.Pow, sp.exp)) or e.has(*_STEEP)
    for far, start in _FOR_EXPONENTIALS if is_steep else _FOR_POWERS:
        try:
            for prec in (start, 4 * start):
                value = enclose(program, {**point, FAR: Program(far)}, prec, 200_000)
                if value.bits > 4 or value.size < -_CLOSED:
                    break
        except (Failure, InputError):
            continue
        if end.is_infinite:
            sizes.append(-value.size if value.sign == sp.sign(end) else float("inf"))
        elif value.bits > 4 or value.size < -_CLOSED:
            sizes.append(value.size)
        # One narrow gap is not enough: the values may be passing a wrong limit on their way.
        is_settled = _has_fallen(sizes[:-1], _NARROW) and sizes[-1] < sizes[-2]
        if is_settled or (len(sizes) > 1 and max(sizes[-2:]) < -_CLOSED):
            return True
    return _has_fallen(sizes, _LAST)


def _has_fallen(sizes: list[float], bits: int) -> bool:
    return len(sizes) > 2 and -bits > sizes[-1] < sizes[-2] < sizes[-3]
