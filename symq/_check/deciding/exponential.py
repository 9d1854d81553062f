"""Sums and integrals of polynomials times exponentials, the commonest in queueing, without SymPy's search."""

import sympy as sp

from ..._algebra.safe import power, substitute
from ..._numeric.zero import term_count
from ..._reason import normal
from ..._reason.domain import Domain
from ..._reason.signs import holds

_MAX_DEGREE = 30


def _terms(body: sp.Expr, x: sp.Symbol) -> list[tuple[list[sp.Expr], list[tuple[sp.Expr, sp.Expr]]]] | None:
    """body = Σ p(x) Π b^(kx). For each term: the coefficients of p, and each b with its k."""
    found = []
    is_mixed = any(
        total.has(x) and not total.is_polynomial(x) for total in body.atoms(sp.Add) if total != body
    )
    spread = sp.expand_mul(sp.expand_multinomial(body)) if is_mixed and term_count(body) < 200 else body
    for term in sp.Add.make_args(spread):
        polynomial: sp.Expr = sp.S.One
        powers = []
        for factor in sp.Mul.make_args(term):
            base, exponent = factor.as_base_exp()
            if not factor.has(x) or (factor.is_polynomial(x) and exponent <= _MAX_DEGREE):
                polynomial *= factor
            elif not base.has(x) and exponent.is_polynomial(x) and not exponent.diff(x).has(x):
                powers.append((base, exponent.diff(x)))
                polynomial *= power(base, substitute(exponent, {x: sp.S.Zero}))
            else:
                return None
        constant, polynomial = polynomial.as_independent(x, as_Add=False)
        found.append(([constant * c for c in reversed(sp.Poly(polynomial, x).all_coeffs())], powers))
    return found


def summed(body: sp.Expr, n: sp.Symbol, lower: sp.Expr, upper: sp.Expr, domain: Domain) -> sp.Expr | None:
    """None unless it is of that form and surely converges. The range must not be reversed."""
    total, z = sp.S.Zero, sp.Dummy("z")
    if upper is sp.oo and (found := _poisson(body, n, lower, domain)) is not None:
        return found
    terms = None if lower.is_infinite else _terms(body, n)
    for coefficients, powers in terms or ():
        ratio = sp.Mul(*(power(base, k) for base, k in powers))
        if not all(k.is_integer or holds(base, ">", domain) for base, k in powers):
            return None
        if upper is sp.oo and not (holds(1 - ratio, ">", domain) and holds(1 + ratio, ">", domain)):
            return None
        if normal.is_zero(ratio - 1, domain):
            total += sp.Add(*(c * _power_sum(k, lower, upper) for k, c in enumerate(coefficients)))
            continue
        # Σ nᵏ zⁿ is (z d/dz)ᵏ of the geometric sum, and each end of it is zᵉ times a rational function.
        for end, side in ((lower, 1), (upper + 1, -1))[: 1 + (upper is not sp.oo)]:
            part = 1 / (1 - z)
            for c in coefficients:
                total += (
                    side
                    * c
                    * sp.Mul(*(power(base, k * end) for base, k in powers))
                    * substitute(part, {z: ratio})
                )
                part = sp.factor(end * part + z * part.diff(z))
    return None if terms is None else total


def _poisson(body: sp.Expr, n: sp.Symbol, lower: sp.Expr, domain: Domain) -> sp.Expr | None:
    """Σ p(n) rⁿ/(n + c)!, from a start at which n + c is a small whole number."""
    factorials = [f for f in body.atoms(sp.factorial) if f.has(n)]
    shift = factorials[0].args[0] - n if len(factorials) == 1 else sp.nan
    if not (shift.is_integer and lower + shift in range(_MAX_DEGREE)):
        return None
    total, z = sp.S.Zero, sp.Dummy("z")
    terms = _terms(substitute(body * factorials[0], {n: n - shift}), n)
    for coefficients, powers in terms or ():
        if not all(k.is_integer or holds(base, ">", domain) for base, k in powers):
            return None
        part = sp.exp(z) - sp.Add(*(z**k / sp.factorial(k) for k in range(lower + shift)))
        for c in coefficients:
            total += c * substitute(part, {z: sp.Mul(*(power(base, k) for base, k in powers))})
            part = z * part.diff(z)
    return None if terms is None else total


def _power_sum(k: int, lower: sp.Expr, upper: sp.Expr) -> sp.Expr:
    x = sp.Dummy()
    primitive = sp.bernoulli(k + 1, x) / (k + 1)
    return primitive.xreplace({x: upper + 1}) - primitive.xreplace({x: lower})


def integrated(body: sp.Expr, x: sp.Symbol, lower: sp.Expr, upper: sp.Expr, domain: Domain) -> sp.Expr | None:
    """None unless it is of that form and surely converges."""
    total, terms = sp.S.Zero, _terms(body, x)
    for coefficients, powers in terms or ():
        if not all(holds(base, ">", domain) for base, _ in powers):
            return None
        rate = sp.Add(*(k * sp.log(base) for base, k in powers))
        is_flat = normal.is_zero(rate, domain)
        for end, side in ((upper, 1), (lower, -1)):
            if end.is_infinite:
                if not holds(sp.sign(end) * rate, "<", domain):
                    return None
            elif is_flat:
                total += side * sp.Add(*(c * end ** (k + 1) / (k + 1) for k, c in enumerate(coefficients)))
            else:
                parts = (
                    c * (-1) ** j * sp.ff(k, j) * end ** (k - j) / rate ** (j + 1)
                    for k, c in enumerate(coefficients)
                    for j in range(k + 1)
                )
                total += side * sp.Mul(*(power(base, k * end) for base, k in powers)) * sp.Add(*parts)
    return None if terms is None else total
