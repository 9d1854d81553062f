"""The gamma, beta, Gaussian and Cauchy integrals, the commonest in probability, without SymPy's search."""

from functools import lru_cache

import sympy as sp

from ..._algebra.safe import apply, power
from ..._numeric.zero import term_count
from ..._reason.domain import Domain
from ..._reason.signs import holds

_MAX_MOMENT = 12
_MAX_TERMS = 50

# A value, and what must be positive for the integral to converge to it.
Form = tuple[sp.Expr, list[sp.Expr]]


@lru_cache(maxsize=256)
def integrated(body: sp.Expr, x: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> Form | None:
    """None unless it is a sum of integrals of those kinds."""
    if (lower, upper) == (-sp.oo, sp.oo) and body.is_rational_function(x):
        return _cauchy(body, x)
    for terms in (sp.Add.make_args(body), _spread(body)):
        forms = [_term(term, x, lower, upper) for term in terms]
        if forms and None not in forms:
            found = list(filter(None, forms))
            return sp.Add(*(value for value, _ in found)), [e for _, needs in found for e in needs]
    return None


def converges(form: Form, domain: Domain) -> bool:
    return all(holds(e, ">", domain) for e in form[1])


def _spread(body: sp.Expr) -> tuple[sp.Expr, ...]:
    if term_count(body) > _MAX_TERMS:
        return ()
    return sp.Add.make_args(sp.expand_mul(sp.expand_multinomial(body), deep=False))


def _term(term: sp.Expr, x: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> Form | None:
    """For c xˢ (upper − x)ᵗ exp(q(x)), with q at most quadratic."""
    if lower == 0 and upper == sp.pi / 2 and term.has(sp.sin, sp.cos):
        return _wallis(term, x)
    c, s, t, q = sp.S.One, sp.S.Zero, sp.S.Zero, sp.S.Zero
    for factor in sp.Mul.make_args(term):
        base, exponent = factor.as_base_exp()
        scale, rest = base.as_independent(x, as_Add=False)
        if not factor.has(x):
            c *= factor
        elif base is sp.E:
            q += exponent
        elif rest == x and not exponent.has(x) and (scale.is_positive or exponent.is_integer):
            c, s = c * power(scale, exponent), s + exponent
        elif upper.is_finite and base == upper - x and not exponent.has(x):
            t += exponent
        else:
            return None
    if not q.is_polynomial(x) or len(coefficients := sp.Poly(q, x).all_coeffs()) > 3:
        return None
    square, slope, constant = map(sp.factor, [sp.S.Zero] * (3 - len(coefficients)) + coefficients)
    c *= apply(sp.exp, [constant])
    if lower == 0 and upper.is_finite and square == slope == 0:
        return c * power(upper, s + t + 1) * _gamma(s + 1) * _gamma(t + 1) / _gamma(s + t + 2), [
            s + 1,
            t + 1,
            upper,
        ]
    if lower == 0 and upper is sp.oo and (square == 0) != (slope == 0):
        degree, rate = (1, -slope) if square == 0 else (2, -square)
        return c * _gamma((s + 1) / degree) / degree / power(rate, (s + 1) / degree), [s + 1, rate]
    if square != 0 and t == 0 and s in range(_MAX_MOMENT + 1):
        return c * _gaussian(int(s), -square, slope, lower, upper), [-square]
    return None


def _wallis(term: sp.Expr, x: sp.Symbol) -> Form | None:
    """For c sinᵃx cosᵇx over a quarter turn, which is a beta integral in sin²x."""
    c, rest = term.as_independent(x, as_Add=False)
    powers = rest.as_powers_dict()
    a, b = (sp.S(powers.pop(base, 0) + 1) / 2 for base in (sp.sin(x), sp.cos(x)))
    return None if powers or (a + b).has(x) else (c * _gamma(a) * _gamma(b) / _gamma(a + b) / 2, [a, b])


def _cauchy(body: sp.Expr, x: sp.Symbol) -> Form | None:
    """For a rational function that falls like 1/x², by partial fractions (ux + v)/(ax² + bx + c)."""
    top, bottom = sp.cancel(body).as_numer_denom()
    if not 2 + sp.degree(top, x) <= sp.degree(bottom, x) <= _MAX_MOMENT or body.has(sp.Float, sp.Function):
        return None
    total, needs = sp.S.Zero, []
    for term in sp.Add.make_args(sp.apart(top / bottom, x)):
        constant, rest = sp.factor(term).as_independent(x, as_Add=False)
        above, below = (sp.Poly(part, x).all_coeffs() for part in rest.as_numer_denom())
        if len(below) != 3 or len(above) > 2:
            return None
        (u, v), (a, b, c) = [sp.S.Zero, *above][-2:], below
        # The logarithms from the terms in x cancel between the fractions, since the whole falls like 1/x².
        needs += [sp.factor(4 * a * c - b**2), a]
        total += constant * sp.pi * (2 * v - u * b / a) / power(needs[-2], sp.S.Half)
    return total, needs


def _gamma(z: sp.Expr) -> sp.Expr:
    return apply(sp.gamma, [z])


def _gaussian(k: int, a: sp.Expr, b: sp.Expr, lower: sp.Expr, upper: sp.Expr) -> sp.Expr:
    """Iₖ = ∫ xᵏ exp(−ax² + bx) dx. By parts, 2a Iₖ₊₁ = b Iₖ + k Iₖ₋₁ − [xᵏ exp(−ax² + bx)]."""

    def tail(end: sp.Expr) -> sp.Expr:
        if end.is_infinite:
            return 1 - sp.sign(end)
        return apply(sp.erfc, [power(a, sp.S.Half) * (end - b / (2 * a))])

    def edge(end: sp.Expr, j: int) -> sp.Expr:
        return sp.S.Zero if end.is_infinite else end**j * apply(sp.exp, [b * end - a * end**2])

    whole = power(sp.pi / a, sp.S.Half) * apply(sp.exp, [b**2 / (4 * a)])
    previous, current = sp.S.Zero, whole * tail(lower) / 2 - whole * tail(upper) / 2
    for j in range(k):
        previous, current = current, (b * current + j * previous - edge(upper, j) + edge(lower, j)) / (2 * a)
    return current
