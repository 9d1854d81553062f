"""Corrections to the central limit theorem, in the cumulants of the law."""

from contextlib import suppress
from math import factorial
from typing import Any

import sympy as sp

from .._algebra.safe import apply
from .._algebra.series import as_polynomial
from .._derive import edgeworth as series
from .._errors import InputError
from .._formula import Formula, Topic, is_detailed, parts_of, quoted, require, whole_number
from .._tex import Notation, normal
from ..laws import _hazard
from ..symbols import n, x
from ._model import SUMS, Model
from ._series import PAPER, coefficient, series_function

MAX_ORDER, _WRITTEN_OUT = 20, 4
_NEGLIGIBLE = sp.Rational(1, 4)  # a relative error, past which a formula warns
_CENTRAL = 2  # standard deviations, within which no single jump matters
_ELSEWHERE = "use cramer.saddlepoint or cramer.exact"


def _warn_of_one_jump(model: Model, value: sp.Expr) -> None:
    law, z = model.law, model.spelled(model.z)
    with suppress(InputError):
        if law is not None and law.has_tail and law.abscissa() == 0:
            jump = n * law.tail(apply(sp.Abs, [model.x - (n - 1) * law.moment(1)]))
            excess = sp.Piecewise((jump - _NEGLIGIBLE * model.spelled(value), z > _CENTRAL), (0, True))
            breach = "one big jump is no longer negligible at this x; use cramer.uniform_tail or cramer.exact"
            model.cautions.append(require(excess, "<=", 0, breach))


def _warn_of_omitted_terms(model: Model, kappa: int) -> None:
    """The next two, since a symmetric law has no odd ones."""
    t = sp.Abs(model.spelled(model.z)) / sp.sqrt(n)
    breach = f"x is too far from the mean for a series cut at kappa = {kappa}; raise kappa, or {_ELSEWHERE}"
    sizes = []
    with suppress(InputError):
        for j in (kappa + 1, kappa + 2) if model.law else ():
            parts = parts_of(coefficient(j, model.law))
            if not {c[:3] for c in parts.conditions} <= {c[:3] for c in model.conditions}:
                break  # that moment may not exist
            sizes.append(n * apply(sp.Abs, [parts.expanded(parts.body)]) * t**j / factorial(j))
    model.cautions += [require(size, "<=", _NEGLIGIBLE, breach, Topic.ORDER) for size in sizes]
    model.cautions.append(require(t, "<=", 1, breach, Topic.ORDER))


def _expand_the_mgf(model: Model, gamma: dict[int, sp.Expr], order: int) -> None:
    if not (is_detailed() and 0 < order <= _WRITTEN_OUT):
        return
    u, small = model.variable("u", real=True), model.variable("epsilon", positive=True)
    exponent = sp.Add(*(g * u**j * small ** (j - 2) / factorial(j) for j, g in gamma.items()))
    rows: list[Any] = [1] + [0] * order
    for counts in series.edgeworth(order):
        power = u ** (series.weight(counts) + 2 * sum(counts))
        rows[series.weight(counts)] += (
            series.monomial(counts, gamma.__getitem__) * power / series.divisor(counts)
        )
    model.links(
        r"Write $\epsilon$ for $1/\sqrt{n}$. As $\epsilon \to 0$, the standardized sum has the normal mgf "
        "in $u$ times",
        sp.exp(exponent),
        as_polynomial(rows, small),
        remainder=small ** (order + 1),
        variable=small,
    )


@SUMS.entry(r"This holds for large $n$, while $z$ is small beside $\sqrt{n}$ and no single jump matters.")
def sum_tail(kappa: int | None = None, law: Any = None) -> Formula:
    """Cramér's approximation to P(S_n > x), for a sum of n copies of a variable.

    Olvera-Cravioto & Glynn (2011), equation 3.3, and its mirror image below the mean. With kappa=2 it is
    the normal approximation. With a law, kappa defaults to the law's own. It warns where an omitted term or
    one big jump is not negligible, and on a lattice.

    >>> print(sum_tail(4, "exponential(rate=1)").evaluate(15, n=100, x=130))
    0.00271157340176707
    """
    model = Model(law, n, x)
    model.x = x
    kappa = whole_number("kappa", _hazard.default_order(model.law) if kappa is None else kappa, 2)
    polynomial, z = series_function(model, kappa, model.law), model.z
    body = above = normal(-z)
    if kappa > 2:
        factor = sp.exp(z**2 / 2 + n * polynomial(z / sp.sqrt(n)))
        above *= factor
        body = sp.Piecewise((above, z >= 0), (1 - normal(z) * factor, True))
    _warn_of_omitted_terms(model, kappa)
    _warn_of_one_jump(model, above)
    model.warn_on_a_lattice(_ELSEWHERE)
    step = "Correct the smaller of the two normal tails by the terms of the series past the second."
    return model.result(
        step,
        model.lhs,
        body,
        f"{PAPER}, equation 3.3",
        is_quoted=True,
        relation="≈",
        verbatim=True,
        probability=True,
    )


@SUMS.entry(
    r"This holds as $n \to \infty$ with $z$ fixed, if $X$ has a density and two more moments than the order."
)
def edgeworth(order: int, law: Any = None) -> Formula:
    """The Edgeworth expansion of P(S_n > x), through n^(-order/2).

    The law needs order + 2 moments and no lattice. The error is small beside 1, and not beside a far tail.

    >>> print(edgeworth(2, "exponential(rate=1)").evaluate(15, n=9, x=14))
    0.0612364188154204
    """
    order, model = whole_number("order", order, 0, MAX_ORDER), Model(law, n, x)
    gamma, z = model.gammas(order + 2), model.z
    terms = series.coefficients(series.edgeworth(order), order, gamma.__getitem__, z)
    _expand_the_mgf(model, gamma, order)
    density = sp.exp(-(z**2) / 2) / sp.sqrt(2 * sp.pi)
    body = normal(-z) + sp.Mul(density, as_polynomial(terms, 1 / sp.sqrt(n)))
    if model.law is not None or order:
        skewness = sp.Abs(gamma[3]) if order else sp.S.Zero
        breach = f"x is too far from the mean for the Edgeworth expansion; {_ELSEWHERE}"
        reach = sp.Max(skewness * sp.Abs(z) ** 3 / 6, z**4 / (24 * sp.sqrt(n))) / sp.sqrt(n)
        model.cautions.append(require(model.spelled(reach), "<=", 1, breach))
    _warn_of_one_jump(model, body)
    model.warn_on_a_lattice(_ELSEWHERE)
    return model.result(
        quoted(
            r"Invert that mgf term by term: a power of $u$ gives a Hermite polynomial of one degree less.",
            "Cramér's theorem on the Edgeworth expansion",
        ),
        model.lhs,
        body,
        "the Edgeworth expansion",
        relation="≈",
        variable=1 / n,
        verbatim=True,
        probability=True,
    )


@SUMS.entry(
    r"This gives the quantile of the standardized sum for the normal quantile $z$, as $n \to \infty$, "
    "if $X$ has a density and two more moments than the order."
)
def cornish_fisher(order: int, law: Any = None) -> Formula:
    """The quantile of (S_n - n mu)/(sigma sqrt(n)) that belongs to the normal quantile z.

    It is the Cornish-Fisher expansion through n^(-order/2). The law needs order + 2 moments and no lattice.

    >>> print(cornish_fisher(1, "exponential(rate=1)").evaluate(15, n=9, z=2))
    2.33333333333333
    """
    z = sp.Symbol("z", real=True)
    order, model = whole_number("order", order, 0, MAX_ORDER), Model(law, n, z)
    gamma = model.gammas(order + 2)
    terms = series.coefficients(series.cornish_fisher(order), order, gamma.__getitem__, z) if order else [0]
    _expand_the_mgf(model, gamma, order)
    model.warn_on_a_lattice("use cramer.exact")
    return model.result(
        r"Equate the Edgeworth expansion with $\Phi(-z)$, and revert the series by Lagrange's theorem.",
        Notation("q_#1(#2)", r"q_{#1}\left(#2\right)", n, z),
        as_polynomial([z, *terms[1:]], 1 / sp.sqrt(n)),
        "the Cornish-Fisher expansion",
        variable=1 / n,
        limit=n,
        remainder=n ** sp.Rational(-order - 1, 2),
    )
