"""Where the papers' formulas fail. Only the printed forms are given here; the rest is derived when asked."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy as sp

from . import geometric, laws, mg1
from ._algebra.taylor import taylor
from ._formula import Formula, compiled_of, parts_of
from ._formula.failures import guarded
from ._tex import Latex, Named, Notation, Plain, Standard, Written
from ._tex.boxes import measured
from .mg1._excess import PAPER
from .mg1._model import BL, OBG
from .symbols import eta, mu, p, rho, sigma, t, theta, x

STATUS = "found by re-derivation, and not confirmed by the authors"

_MZ = "Mandjes & Żuraniewski (2011)"
_k = sp.Symbol("k", integer=True, nonnegative=True)
_alpha = sp.Symbol("alpha", positive=True)
_LOMAX = "lomax(shape=3, scale=1)"


class _Erratum(NamedTuple):
    place: str
    subject: str
    forms: Sequence[Any]  # printed, derived
    case: str
    # What the printed form gives, what the derived one gives, and what is true, found without either.
    values: Sequence[Any]


def _mean(operand: str, latex: str, *arguments: sp.Expr) -> sp.Expr:
    return Notation(f"E[{operand}]", rf"\mathbb{{E}}\left[{latex}\right]", *arguments)


def _geometric(ratio: sp.Expr, weight: sp.Expr, start: sp.Expr) -> sp.Expr:
    """Σ_{k ≥ start} weight·ratioᵏ, where it converges."""
    z = sp.Dummy()
    total = sp.summation(weight * z**_k, (_k, start, sp.oo))
    return sp.factor(total.replace(sp.Piecewise, lambda *cases: cases[0][0])).xreplace({z: ratio})


def _exponent() -> _Erratum:
    forms = [mg1.exponent(3, as_printed=printed).expr.coeff(t, 3) for printed in (True, False)]
    series = [
        mg1.exponent_series(3, 3, excess="exponential(rate=1)", as_printed=printed)
        for printed in (True, False)
    ]
    logarithm = sp.Dummy()
    # The tail of M/M/1 falls at the rate 1 − ρ.
    truth = taylor(sp.exp(logarithm) - 1, logarithm, 3)[3]
    return _Erratum(
        f"{PAPER}, equation 3.7 and Lemma 6.1",
        "the binomial in Lambda_rho(t), seen in its coefficient of t**3",
        forms,
        "M/M/1, the coefficient of log(rho)**3 in Lambda_rho(u(rho))",
        (*(formula.expr.coeff(sp.log(rho), 3) for formula in series), truth),
    )


def _decay_equation() -> _Erratum:
    service, excess = (_mean(f"exp(#1*{name})", f"e^{{#1 {name}}}", theta) for name in "VX")
    # The decay rate is the pole of the transform of W, a geometric sum of copies of X.
    mgf = sp.Dummy()
    (at_pole,) = sp.solve(1 / _geometric(rho * mgf, 1 - rho, sp.S.Zero), mgf)
    at, law = {"rho": "0.95"}, "deterministic(value=1)"
    level = 50
    rates = [mg1.decay_rate(service=law, as_printed=printed).subs(**at).expr for printed in (True, False)]
    return _Erratum(
        f"{OBG}, before Theorem 2.5",
        "the equation for the decay rate theta",
        (sp.Eq(rho * service, 1), sp.Eq(excess / at_pole, 1)),
        "M/D/1 with rho = 0.95, exp(-theta*x) against P(W > x) at x = 50",
        (*(sp.exp(-level * rate) for rate in rates), mg1.exact(service=law).subs(x=level, **at).expr),
    )


def _second_order() -> _Erratum:
    def factor(as_printed: bool, service: Any = None) -> sp.Expr:
        """Minus the second coefficient of the decay rate in 1 − ρ."""
        rate = mg1.decay_rate_series(2, service=service, as_printed=as_printed).subs(rho=1 - p).expr
        return sp.expand(-taylor(rate, p, 2)[2])

    law = laws.exponential(1)
    (rate,) = sp.solve((1 - p) / (1 - theta) - 1, theta)
    return _Erratum(
        f"{OBG}, Theorem 2.5(b)",
        "the factor of x in the exponent, with v_k = E[V**k]",
        (factor(True), factor(False)),
        "M/M/1 with mean service time 1",
        (factor(True, law), factor(False, law), -taylor(rate, p, 2)[2]),
    )


def _geometric_law() -> _Erratum:
    # The theorem's first term has the ratio of N's law as its base, and its factor of the tail tends to E N.
    theorem = parts_of(geometric.approx()).body
    (jump,), (ratio,) = theorem.atoms(Named), {e.base for e in theorem.atoms(sp.Pow) if e.exp.has(x)}
    mean = theorem.coeff(jump).xreplace({ratio ** (x / mu): 0})
    weights = (1 - ratio) * ratio**_k
    derived = weights.xreplace({_k: _k - sp.cancel(mean - (1 - ratio) * _geometric(ratio, _k, sp.S.Zero))})
    at = {"p": "0.9", "x": 1000}
    truths = [geometric.exact(_LOMAX, as_printed=printed).subs(**at).expr for printed in (True, False)]
    formula = geometric.approx(_LOMAX).subs(**at).expr
    chance = Notation("P(N = #1)", r"\mathbb{P}(N = #1)", _k)
    return _Erratum(
        f"{OBG}, Theorem 2.6",
        "the law of the number of summands, which starts at k = 1 as printed and at k = 0 as derived",
        (sp.Eq(chance, (1 - p) * p ** (_k - 1)), sp.Eq(chance, derived)),
        "tail (1 + x)**-3, p = 0.9, x = 1000, P(Z > x) over the theorem's formula, against its limit",
        (*(truth / formula for truth in truths), sp.S.One),
    )


def _normal_term() -> _Erratum:
    m = sp.Symbol("M", integer=True, nonnegative=True)
    # Given Z, the sum for T runs over n > M(x, Z).
    given = sp.powsimp(sp.factor((1 - rho) * _geometric(rho, sp.S.One, m + 1)))

    def below(n: sp.Expr) -> sp.Expr:
        """P(M(x, Z) < n), for n ≥ 1."""
        return sp.erfc((x - n * mu) / (sigma * sp.sqrt(2 * n))) / 2

    def mean(e: sp.Expr) -> sp.Expr:
        n = sp.Symbol("n", integer=True, positive=True)
        sums = (sp.Sum(e.xreplace({m: n}) * below(n + shift), (n, 1, sp.oo)) for shift in (1, 0))
        return e.xreplace({m: 0}) * below(sp.S.One) + next(sums) - next(sums)

    at = {rho: sp.S.Half, x: sp.Integer(3), mu: sp.S.One, sigma: sp.S.One}
    return _Erratum(
        f"{OBG}, Section 4",
        "the term T as an expectation",
        [sp.Eq(sp.Symbol("T"), _mean("#1", "#1", e)) for e in (rho**m, given)],
        "rho = 1/2, x = 3, mu = sigma = 1, against the sum that defines T",
        (mean(rho**m).xreplace(at), mean(given).xreplace(at), mg1.clt_term().expr.xreplace(at)),
    )


def _transition() -> _Erratum:
    forms = [geometric.transition_point(as_printed=printed).subs(b=_alpha).expr for printed in (True, False)]
    scale = sp.log(1 / p) / p
    factors = [
        geometric.transition_point(_LOMAX, as_printed=printed).expr / scale for printed in (True, False)
    ]
    small = sp.Rational(1, 10**1000)
    crossing = mg1.crossing(excess=_LOMAX).subs(rho=1 - small).expr
    return _Erratum(
        f"{BL}, Example 1.3",
        "the transition point",
        forms,
        "tail (1 + x)**-3, the factor of log(1/p)/p, against where the two terms cross at p = 1e-1000",
        (*factors, crossing * small / -sp.log(small)),
    )


def _cut_off() -> _Erratum:
    tail = Notation("Fbar(#1)", r"\bar{F}(#1)", x)
    # The example is equation 1.1 with E X² = 1, less its integral, which is of lower order for such a tail.
    general = parts_of(mg1.approx_gamma())
    rows = {name.name: (name, value) for name, value in general.where}
    values = {rows["B"][0]: rows["B"][1].xreplace({sigma**2: 1 - mu**2}), rows["theta_star"][0]: theta}
    cases = general.body.replace(Written, lambda _, value: value)
    cases = cases.replace(Named, lambda label, *_: sp.S.Zero if isinstance(label, Standard) else tail)
    formulas = [mg1.approx_gamma(excess=_LOMAX, as_printed=printed) for printed in (True, False)]
    return _Erratum(
        f"{BL}, Example 1.3",
        "the approximation to P(S > x), printed for all x > 0",
        [sp.exp(-theta * x) + tail / p, cases.xreplace(values)],
        "tail (1 + x)**-3, p = 0.01, x = 1, against P(S > x)",
        [formula.subs(rho="0.99", x=1).expr for formula in (*formulas, mg1.exact(excess=_LOMAX))],
    )


def _trapezium() -> _Erratum:
    sides = (
        Notation("(M(#1) - 1)/#1", r"\frac{M(#1) - 1}{#1}", eta),
        Notation("(M'(#1) + M'(0))/2", r"\frac{M'(#1) + M'(0)}{2}", eta),
    )

    def values(mgf: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        slope = sp.powsimp(mgf.diff(eta))
        return (mgf - 1) / eta, (slope + slope.xreplace({eta: 0})) / 2

    # Both sides are linear in M, so it is enough to compare them for each power of η from the third on.
    chord, average = ((side / eta ** (_k + 2)).expand() for side in values(1 + eta ** (_k + 3)))
    derived = {-1: sp.Lt, 1: sp.Gt}[int(sp.sign(chord - average))]
    left, right = (value.xreplace({eta: sp.S.Half}) for value in values(1 / (1 - eta)))
    return _Erratum(
        f"{_MZ}, the first display in the proof of Proposition 3.3",
        "the direction of the inequality",
        (sp.Gt(*sides, evaluate=False), derived(*sides, evaluate=False)),
        "exponential service with mean 1 at eta = 1/2, against left minus right",
        (sp.Gt(left, right, evaluate=False), derived(left, right, evaluate=False), left - right),
    )


_ENTRIES: list[Callable[[], _Erratum]] = [
    *(_exponent, _decay_equation, _second_order, _geometric_law),
    *(_normal_term, _transition, _cut_off, _trapezium),
]


def _text(e: Any) -> str:
    if e.is_Relational:
        return f"{_text(e.lhs)} {e.rel_op.replace('==', '=')} {_text(e.rhs)}"
    return Plain().doprint(e)


def _value(e: Any) -> str:
    return (
        _text(e)
        if e.is_Rational or e.is_Relational
        else compiled_of(Formula("value", e)).result({}, 5).decimal(5)
    )


def errata() -> list[dict[str, Any]]:
    """What `symq errata --format json` prints."""
    with guarded():
        return [
            {
                "number": number,
                "source": entry.place,
                "subject": entry.subject,
                "printed": _text(entry.forms[0]),
                "derived": _text(entry.forms[1]),
                "printed_latex": measured(Latex().doprint(entry.forms[0])).tex,
                "derived_latex": measured(Latex().doprint(entry.forms[1])).tex,
                "counterexample": {
                    "case": entry.case,
                    **dict(zip(("printed", "derived", "reference"), map(_value, entry.values), strict=True)),
                },
                "status": STATUS,
            }
            for number, entry in enumerate((make() for make in _ENTRIES), 1)
        ]
