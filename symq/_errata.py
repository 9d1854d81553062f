"""Where the papers' formulas fail. Only the printed forms are given here; the rest is derived when asked."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import sympy as sp

from . import cumulants, laws, mg1
from ._algebra.safe import free_symbols
from ._algebra.taylor import taylor
from ._formula import Formula
from ._formula.failures import guarded
from ._numeric import FirstRoot
from ._revert import revert
from ._tex import Latex, Notation, Plain
from .symbols import _indexed, eta, mu, p, rho, sigma, t, theta, x

STATUS = "found by re-derivation, and not confirmed by the authors"

_OG = "Olvera-Cravioto & Glynn (2011)"
_OBG = "Olvera-Cravioto, Blanchet & Glynn (2011)"
_BL = "Blanchet & Lam (2013)"
_MZ = "Mandjes & Żuraniewski (2011)"
_k = sp.Symbol("k", integer=True, nonnegative=True)
_alpha = sp.Symbol("alpha", positive=True)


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
        f"{_OG}, equation 3.7 and Lemma 6.1",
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
    load, level = sp.Rational(95, 100), 50
    mgfs = sp.exp(theta), sp.integrate(sp.exp(theta * x), (x, 0, 1), conds="none")
    roots = [FirstRoot(load * m - 1, theta, sp.Rational(1, 100)) for m in mgfs]
    # The transform of P(W ≤ x) is (1 − ρ)/(s − ρ + ρe⁻ˢ), inverted here power by power of e⁻ˢ.
    term = (-load * (level - _k)) ** _k * sp.exp(load * (level - _k)) / sp.factorial(_k)
    return _Erratum(
        f"{_OBG}, before Theorem 2.5",
        "the equation for the decay rate theta",
        (sp.Eq(rho * service, 1), sp.Eq(excess / at_pole, 1)),
        "M/D/1 with rho = 0.95, exp(-theta*x) against P(W > x) at x = 50",
        (*(sp.exp(-level * root) for root in roots), 1 - (1 - load) * sp.Sum(term, (_k, 0, level - 1))),
    )


def _second_order() -> _Erratum:
    v = [_indexed("v", k) for k in (1, 2, 3)]
    printed = v[2] / (3 * v[1]) - v[1] / (4 * v[0])
    mgf = 1 + sum(mg1.excess_moment(k).expr * theta**k / sp.factorial(k) for k in (1, 2))
    # 1 − ρ = 1 − 1/M(θ), reverted; the factor of x is minus its second coefficient.
    inverse = revert(1 - 1 / mgf, theta, 2).expr
    (gap,) = free_symbols(inverse) - set(v)
    derived = sp.expand(-taylor(inverse, gap, 2)[2])
    moments = {v[k - 1]: cumulants.to_moments(k, law=laws.exponential(1)).expr for k in (1, 2, 3)}
    (rate,) = sp.solve((1 - p) / (1 - theta) - 1, theta)
    return _Erratum(
        f"{_OBG}, Theorem 2.5(b)",
        "the factor of x in the exponent, with v_k = E[V**k]",
        (printed, derived),
        "M/M/1 with mean service time 1",
        (printed.xreplace(moments), derived.xreplace(moments), -taylor(rate, p, 2)[2]),
    )


def _geometric_law() -> _Erratum:
    derived = ((1 - rho) * rho**_k).xreplace({rho: 1 - p})
    means = _geometric(p, _k * (1 - p) / p, sp.S.One), _geometric(1 - p, _k * p, sp.S.Zero)
    at = {p: sp.Rational(9, 10)}
    chance = Notation("P(N = #1)", r"\mathbb{P}(N = #1)", _k)
    return _Erratum(
        f"{_OBG}, Theorem 2.6",
        "the law of the number of summands, which starts at k = 1 as printed and at k = 0 as derived",
        (sp.Eq(chance, (1 - p) * p ** (_k - 1)), sp.Eq(chance, derived)),
        "p = 0.9, the limit of P(Z > x)/P(Y > x), which is E[N], against the theorem's own (1 - p)/p",
        (*(mean.xreplace(at) for mean in means), ((1 - p) / p).xreplace(at)),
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
    truth = sp.Sum((1 - rho) * rho**_k * below(_k), (_k, 1, sp.oo))
    return _Erratum(
        f"{_OBG}, Section 4",
        "the term T as an expectation",
        [sp.Eq(sp.Symbol("T"), _mean("#1", "#1", e)) for e in (rho**m, given)],
        "rho = 1/2, x = 3, mu = sigma = 1, against the sum that defines T",
        (mean(rho**m).xreplace(at), mean(given).xreplace(at), truth.xreplace(at)),
    )


def _lomax() -> tuple[sp.Expr, sp.Expr, sp.Expr]:
    """The index, tail and mean of the examples' law."""
    index = sp.Integer(3)
    return index, (1 + x) ** -index, cumulants.to_moments(1, law=laws.lomax(index, 1)).expr


def _transition() -> _Erratum:
    c, size = sp.symbols("c L", positive=True)
    # At x = cL/p with L = log(1/p), equate the logarithms of exp(−px/μ) and x^(−α)/p.
    balance = -c * size / mu + _alpha * (sp.log(c * size) + size) - size
    (factor,) = sp.solve(sp.limit(balance / size, size, sp.oo), c)
    printed, (index, tail, mean) = (_alpha - 2) / 2, _lomax()
    small = sp.Rational(1, 10**1000)
    level = -c * sp.log(small) / small
    crossing = FirstRoot(
        small * level / mean + sp.log(tail.xreplace({x: level}) / small, evaluate=False), c, sp.Rational(1, 4)
    )
    at = {_alpha: index, mu: mean}
    return _Erratum(
        f"{_BL}, Example 1.3",
        "the transition point",
        [sp.factor(f) * sp.log(1 / p, evaluate=False) / p for f in (printed, factor)],
        "tail (1 + x)**-3, the factor of log(1/p)/p, against where the two terms cross at p = 1e-1000",
        (printed.xreplace(at), factor.xreplace(at), crossing),
    )


def _cut_off() -> _Erratum:
    _, tail, mean = _lomax()
    general = Notation("Fbar(#1)", r"\bar{F}(#1)", x)

    def forms(tail: sp.Expr) -> list[sp.Expr]:
        # Equation 1.1, of which the example is a case, has its jump term only from 1/p on.
        weights = sp.S.One, sp.Piecewise((1, x >= 1 / p), (0, True))
        return [sp.exp(-theta * x) + weight * tail / p for weight in weights]

    at = {p: sp.Rational(1, 100), x: sp.S.One}
    printed, derived = (e.xreplace({theta: p / mean}).xreplace(at) for e in forms(tail))
    return _Erratum(
        f"{_BL}, Example 1.3",
        "the approximation to P(S > x), printed for all x > 0",
        forms(general),
        "tail (1 + x)**-3, p = 0.01, x = 1 and theta = p/mu, against the bound P(S > 0) = 1 - p",
        (printed, derived, 1 - at[p]),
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
        else Formula("value", e).evaluator(4)._result({}).decimal(4)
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
                "printed_latex": Latex().doprint(entry.forms[0]),
                "derived_latex": Latex().doprint(entry.forms[1]),
                "counterexample": {
                    "case": entry.case,
                    **dict(zip(("printed", "derived", "reference"), map(_value, entry.values), strict=True)),
                },
                "status": STATUS,
            }
            for number, entry in enumerate((make() for make in _ENTRIES), 1)
        ]
