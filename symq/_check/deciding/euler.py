"""The gamma, beta and Gaussian integrals, the commonest in probability, without SymPy's search."""

import sympy as sp

from ..._algebra.safe import apply, power
from ..._numeric.zero import term_count
from .domain import Domain
from .signs import holds

_MAX_MOMENT = 12
_MAX_TERMS = 50

# A value, and what must be positive for the integral to converge to it.
Form = tuple[sp.Expr, list[sp.Expr]]


def integrated(body: sp.Expr, x: sp.Symbol, lower: sp.Expr, upper: sp.Expr) -> Form | None:
    """None unless it is a sum of integrals of those kinds."""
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
