"""Proves that an expression is 0 wherever it is defined, by a normal form.

Roots and logarithms are split over the moduli |f| of the irreducible factors f of their arguments, which
needs no signs. Everything becomes a rational function of generators, reduced by (|f|^(1/q))^q = ±f. Only
that last step asks for the sign of f, and where the assumptions leave it open both cases are proved.
"""

import operator
from collections import defaultdict
from collections.abc import Callable, Hashable
from functools import lru_cache, reduce
from math import lcm
from typing import Any

import sympy as sp
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.polys.rings import PolyRing

from .._algebra.quotient import Polynomial, Quotient
from .._algebra.safe import Held, branches, free_symbols
from .domain import Domain, Fact
from .signs import root_degree, signs, truth

_MAX_SPLITS = 5
_MAX_POWER = 2_000  # of a sum
_MAX_FACTORED_DEGREE = _MAX_FACTORED_BITS = 200


class _Open(Exception):
    """The sign of `args[0]` is needed and not known."""


class _Impossible(Exception):
    """The signs supposed so far leave the expression undefined."""


class _TooLarge(Exception):
    pass


@lru_cache(maxsize=512)
def is_zero(e: sp.Expr, domain: Domain, splits: int = 0) -> bool:
    """True only with a proof."""
    if e == 0:
        return True
    try:
        form = _Form(domain, root_degree(e))
        return form.is_zero(form.settled(e))
    except _Open as question:
        cases = (domain.plus(Fact(side * question.args[0], ">=")) for side in (1, -1))
        return splits < _MAX_SPLITS and all(is_zero(e, case, splits + 1) for case in cases)
    except _Impossible:
        return splits > 0
    except (_TooLarge, ZeroDivisionError):
        return False


def simplest(e: sp.Expr, domain: Domain) -> sp.Expr | None:
    """e cancelled and factored, if no unknown sign is in the way."""
    try:
        form = _Form(domain, root_degree(e))
        (top, bottom), back = form.fraction(form.settled(e))
        return form.meant(
            sp.Mul(*(back(f) ** (k * side) for p, side in ((top, 1), (bottom, -1)) for f, k in _split(p)))
        )
    except (_Open, _Impossible, _TooLarge, ZeroDivisionError):
        return None


def _split(polynomial: Polynomial) -> list[tuple[Polynomial, int]]:
    """The content, then the factors."""
    if len(polynomial) > 1 and max(polynomial.degrees(), default=0) > _MAX_FACTORED_DEGREE:
        raise _TooLarge
    # Factoring looks for a prime larger than the coefficients.
    is_huge = any(abs(c.numerator * c.denominator) >> _MAX_FACTORED_BITS for c in polynomial.values())
    if polynomial.is_ground:
        return [(polynomial, 1)]
    if is_huge and len(polynomial) > 1:
        return [(polynomial.ring(polynomial.LC), 1), (polynomial.monic(), 1)]
    content, factors = polynomial.factor_list()
    return [(polynomial.ring(content), 1), *factors]


class _Form:
    def __init__(self, domain: Domain, degree: int) -> None:
        self._domain, self._degree = domain, degree
        self._generators: dict[Hashable, sp.Dummy] = {}
        self._meanings: dict[sp.Symbol, Any] = {}  # in the order of their making
        self._moduli: dict[sp.Symbol, sp.Expr] = {}  # |f| ↦ f
        self._signs: dict[sp.Symbol, int] = {}  # |f| ↦ the sign of f
        self._logarithms: dict[sp.Expr, sp.Expr] = {}  # positive generator ↦ its logarithm
        self._units: set[sp.Symbol] = set()  # (−1)ⁿ
        self._calls: dict[Any, list[tuple[list[sp.Expr], sp.Expr]]] = defaultdict(list)
        self._denominator: sp.Expr = sp.S.One  # common to all exponents
        self._done: dict[sp.Expr, sp.Expr] = {}

    def settled(self, e: sp.Expr) -> sp.Expr:
        for _ in range(3):
            denominator, self._done = self._denominator, {}
            result = self._of(e)
            if denominator == self._denominator:
                break
        return result

    def meant(self, e: sp.Expr) -> sp.Expr:
        known = {modulus: sign * self._meanings[modulus].args[0] for modulus, sign in self._signs.items()}
        return e.xreplace(self._meanings | known).replace(sp.Abs, sp.Abs)

    def _generator(self, key: Hashable, meaning: Callable[[], sp.Expr], **assumptions: bool) -> sp.Dummy:
        if key not in self._generators:
            value = meaning()
            self._generators[key] = sp.Dummy(**assumptions)
            self._meanings[self._generators[key]] = value
        return self._generators[key]

    # Into generators

    def _of(self, e: Any) -> sp.Expr:
        if e not in self._done:
            self._done[e] = self._converted(e)
        return self._done[e]

    def _converted(self, e: Any) -> sp.Expr:
        if e.is_Rational or (e.is_Symbol and not e.is_nonpositive):
            return e
        if e.is_Symbol:
            return self._generator(e, lambda: e, real=True)
        if e.is_Add or e.is_Mul:
            return e.func(*map(self._of, e.args))
        if isinstance(e, Held) and not e.args[0].is_Rational:
            return self._of(e.args[0])
        if e.is_Pow:
            return self._power(*e.args)
        if isinstance(e, sp.exp) or e is sp.E:
            return self._exp(self._of(e.as_base_exp()[1]))
        if isinstance(e, sp.log):
            return sp.Add(*(k * self._log(g) for g, k in self._modulus(self._of(e.args[0]), 1)))
        if isinstance(e, sp.Abs):
            return sp.Mul(*(g**k for g, k in self._modulus(self._of(e.args[0]), 0)))
        if isinstance(e, sp.Min | sp.Max):
            first, rest = e.args[0], e.func(*e.args[1:])
            gap = self._converted(sp.Abs(first - rest, evaluate=False))
            return (self._of(first) + self._of(rest) + (gap if isinstance(e, sp.Max) else -gap)) / 2
        if isinstance(e, sp.Piecewise | sp.sign):
            return self._branch(e)
        if isinstance(e, HyperbolicFunction):
            return self._of(e.rewrite(sp.exp))
        if isinstance(e, sp.Function):
            return self._function(e)
        if e.is_infinite or e is sp.nan:
            raise _TooLarge
        key = e.as_dummy() if hasattr(e, "limits") else e
        return self._generator(key, lambda: e, **{"positive" if e is sp.pi else "real": True})

    def _branch(self, e: Any) -> sp.Expr:
        if isinstance(e, sp.sign) and len(found := signs(e.args[0], self._domain)) == 1:
            return sp.Integer(*found)
        for value, condition in branches(e) if isinstance(e, sp.Piecewise) else ():
            if (known := truth(condition, self._domain)) is not False:
                if known:
                    return self._of(value)
                break
        return self._generator(e, lambda: e, real=True)

    def _power(self, base: sp.Expr, exponent: Any) -> sp.Expr:
        inner = self._of(base)
        if exponent.is_Integer:
            if abs(exponent) > _MAX_POWER and inner.has(sp.Add):
                raise _TooLarge
            return inner**exponent
        if exponent.is_Rational:
            return sp.Mul(*(g ** (k * exponent) for g, k in self._modulus(inner, 1)))
        if self.is_zero(inner):
            return self._generator((base, exponent), lambda: base**exponent, real=True)
        factors, power = self._modulus(inner, 0 if exponent.is_integer else 1), self._of(exponent)
        result = self._exp(power * sp.Add(*(k * self._log(g) for g, k in factors)))
        if not exponent.is_integer or self._sign_of(base) > 0:
            return result
        for term in sp.Add.make_args(sp.expand(exponent)):
            multiple, rest = term.as_coeff_Mul()
            if not (multiple.is_Integer and rest.is_integer):
                raise _TooLarge
            result *= self._unit(rest) ** (multiple % 2)
        return result

    def _unit(self, n: sp.Expr) -> sp.Expr:
        """(−1)ⁿ."""
        if n == 1:
            return sp.S.NegativeOne
        self._units.add(unit := self._generator(("-1", n), lambda: (-1) ** n, real=True))
        return unit

    def _sign_of(self, e: sp.Expr) -> int:
        """Where e is 0, either sign will do."""
        found = signs(e, self._domain) - {0}
        if len(found) > 1:
            raise _Open(e)
        return min(found, default=1)

    def _modulus(self, e: sp.Expr, sign: int) -> list[tuple[sp.Expr, sp.Expr]]:
        """|e| as powers of positive generators. `sign` is 1 if e cannot be negative where it is used."""
        (top, bottom), back = self.fraction(e)
        if not top:
            raise ZeroDivisionError
        powers: list[tuple[sp.Expr, sp.Expr]] = []
        unknown: list[sp.Symbol] = []
        for polynomial, side in ((top, 1), (bottom, -1)):
            for factor, multiplicity in _split(polynomial):
                f, k = back(factor), sp.Integer(side * multiplicity)
                base, exponent = f.as_base_exp()
                if isinstance(f, sp.Rational):
                    sign *= int(sp.sign(f))
                    primes = (
                        sp.factorrat(abs(f), limit=1000)
                        if f.p.bit_length() + f.q.bit_length() < 4000
                        else {abs(f): 1}
                    )
                    powers += [(self._absolute(sp.S.One * p), k * n) for p, n in primes.items()]
                elif base.is_Symbol and base.is_positive:
                    powers.append((base, k * exponent))
                else:
                    modulus = self._absolute(f)
                    powers.append((modulus, k))
                    if k % 2 and modulus in self._signs:
                        sign *= self._signs[modulus]
                    elif k % 2:
                        unknown.append(modulus)
        if sign and len(unknown) == 1:
            self._signs[unknown[0]] = sign
        elif sign < 0 and not unknown:
            raise _Impossible
        return powers

    def _absolute(self, f: sp.Expr) -> sp.Symbol:
        side = -1 if f.could_extract_minus_sign() else 1
        modulus = self._generator(
            ("abs", side * f), lambda: sp.Abs(self.meant(side * f), evaluate=False), positive=True
        )
        if modulus not in self._moduli:
            self._moduli[modulus] = side * f
            if len(found := signs(self._meanings[modulus].args[0], self._domain) - {0}) == 1:
                self._signs[modulus] = min(found)
        return modulus

    def _log(self, generator: sp.Expr) -> sp.Expr:
        if generator not in self._logarithms:
            key = ("log", generator)
            self._logarithms[generator] = self._generator(
                key, lambda: sp.log(self.meant(generator)), real=True
            )
        return self._logarithms[generator]

    def _exp(self, exponent: sp.Expr) -> sp.Expr:
        """One generator for each monomial of the exponent, over the common denominator."""
        (top, bottom, common, _), back = self.fraction(exponent, self._denominator)
        whole, rest = top.div(bottom)
        terms = [(back(top.ring({monomial: 1})), c) for monomial, c in whole.terms()]
        if rest:
            common = common.lcm(bottom).monic()
            self._denominator = back(common)
            rest *= common.exquo(bottom)
            terms += [(back(top.ring({monomial: 1})) / back(common), c) for monomial, c in rest.terms()]
        bases = {logarithm: base for base, logarithm in self._logarithms.items()}
        result = sp.S.One
        for term, multiple in terms:
            if term not in bases:
                bases[term] = self._generator(("exp", term), lambda: sp.exp(self.meant(term)), positive=True)  # noqa: B023
                self._logarithms[bases[term]] = term
            result *= bases[term] ** sp.QQ.to_sympy(multiple)
        return result

    def _function(self, e: Any) -> sp.Expr:
        if not all(isinstance(arg, sp.Expr) for arg in e.args):
            return self._generator(e, lambda: e, real=True)
        arguments = [self._of(arg) for arg in e.args]
        if isinstance(e, sp.factorial | sp.gamma):
            return self._gamma(arguments[0] + int(isinstance(e, sp.factorial)))
        if isinstance(e, sp.binomial):
            n, k = arguments
            return self._gamma(n + 1) / (self._gamma(k + 1) * self._gamma(n - k + 1))
        if isinstance(e, sp.erfc):
            return 1 - self._call(sp.erf, arguments)
        if isinstance(e, sp.ceiling):
            return -self._call(sp.floor, [-arguments[0]])
        return self._call(e.func, arguments)

    def _call(self, function: Any, arguments: list[sp.Expr]) -> sp.Expr:
        if function is sp.erf and self.is_zero(arguments[0]):
            return sp.S.Zero
        for others, generator in self._calls[function, len(arguments)]:
            if all(self.is_zero(a - b) for a, b in zip(arguments, others, strict=True)):
                return generator
            if function in (sp.erf, sp.sin, sp.atan) and self.is_zero(arguments[0] + others[0]):
                return -generator
        key = (function, *arguments)
        generator = self._generator(
            key, lambda: function(*map(self.meant, arguments), evaluate=False), real=True
        )
        self._calls[function, len(arguments)].append((arguments, generator))
        return generator

    def _gamma(self, argument: Any) -> sp.Expr:
        for (other,), generator in self._calls[sp.gamma, 1]:
            (top, bottom), back = self.fraction(argument - other)
            if (shift := back(top) / back(bottom)).is_Integer and abs(shift) < 100:
                rising = sp.Mul(*(other + k for k in range(min(shift, 0), max(shift, 0))))
                return generator * rising ** sp.sign(shift)
        if argument.is_Rational:
            if argument.q > 2 or not 0 < argument < 100:
                return self._generator(
                    (sp.gamma, argument), lambda: sp.gamma(argument, evaluate=False), real=True
                )
            return self._of(sp.gamma(argument))
        return self._call(sp.gamma, [argument])

    # Arithmetic

    def is_zero(self, e: sp.Expr) -> bool:
        if e.is_Rational:
            return e == 0
        (quotient,), reduced, _ = self._quotients(e)
        return not reduced(quotient.top)

    def fraction(self, *expressions: sp.Expr) -> tuple[list[Polynomial], Callable[[Polynomial], sp.Expr]]:
        """The numerator and denominator of each in lowest terms, and the way back to expressions."""
        quotients, reduced, back = self._quotients(*expressions)
        parts: list[Polynomial] = []
        for quotient in quotients:
            bottom = reduce(operator.mul, quotient.bottom.elements(), quotient.top.ring.one)
            top, bottom = quotient.top.cancel(bottom)
            if not (bottom := reduced(bottom)):
                raise ZeroDivisionError
            top, bottom = reduced(top).cancel(bottom)
            parts += [top.quo_ground(bottom.LC), bottom.monic()]
        return parts, back

    def _quotients(
        self, *expressions: sp.Expr
    ) -> tuple[list[Quotient], Callable[..., Any], Callable[..., Any]]:
        pending, reached = list(expressions), set[sp.Symbol]()
        degrees: dict[sp.Symbol, int] = defaultdict(lambda: 1)
        while pending:
            e = pending.pop()
            if e.has(sp.zoo, sp.nan):
                raise ZeroDivisionError
            for p in e.atoms(sp.Pow):
                degrees[p.base] = lcm(degrees[p.base], int(p.exp.q))
            pending += [self._moduli[s] for s in free_symbols(e) - reached if s in self._moduli]
            reached |= free_symbols(e)
        for symbol in reached - self._moduli.keys():
            # x − 1 must factor like √x − 1, if there is a root anywhere.
            degrees[symbol] = lcm(
                degrees[symbol], self._degree if symbol.is_positive and symbol not in self._meanings else 1
            )
        # The latest first, so that each relation leads with its own generator.
        order = [s for s in reversed(self._meanings) if s in reached]
        order += sorted(reached - self._meanings.keys(), key=sp.default_sort_key)
        ring = PolyRing([sp.Symbol(f"g{k}") for k in range(len(order) or 1)], sp.QQ)
        variables = dict(zip(order, ring.gens, strict=False))

        def convert(e: Any) -> Quotient:
            if e.is_Rational:
                return Quotient(ring(sp.QQ.from_sympy(e)))
            if e.is_Add or e.is_Mul:
                return reduce(operator.add if e.is_Add else operator.mul, map(convert, e.args))
            base, exponent = e.as_base_exp()
            inner = Quotient(variables[base]) if base.is_Symbol else convert(base)
            if not inner and exponent < 0:
                raise ZeroDivisionError
            return inner ** int(exponent * (degrees[base] if base.is_Symbol else 1))

        def reduced(polynomial: Polynomial) -> Polynomial:
            for symbol, x in variables.items():
                if symbol in self._units:
                    polynomial = polynomial.rem(x**2 - 1)
                elif symbol in self._moduli and polynomial.degree(x) >= degrees[symbol]:
                    f, q = convert(self._moduli[symbol]).top, degrees[symbol]
                    polynomial = polynomial.rem(x ** (2 * q) - f**2)
                    if polynomial.degree(x) >= q:
                        sign = self._signs.get(symbol) or self._sign_of(self._meanings[symbol].args[0])
                        polynomial = polynomial.rem(x**q - sign * f)
            return polynomial

        def back(polynomial: Polynomial) -> sp.Expr:
            roots = [symbol ** sp.Rational(1, degrees[symbol]) for symbol in order]
            return polynomial.as_expr(*(roots or [sp.S.Zero]))

        return [convert(e) for e in expressions], reduced, back
