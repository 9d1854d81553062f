"""The approximation to P(S_n > x) that holds for all x (Olvera-Cravioto & Glynn 2011, Theorem 4.3)."""

from collections.abc import Callable
from typing import Any

import sympy as sp

from .._algebra.safe import apply, substitute
from .._errors import InputError
from .._formula import Draft, Formula, require
from .._formula.conditions import undecided
from .._numeric import FirstRoot, Minimum, WeightedTail
from .._parse import to_expr
from .._tex import Written, indicator, normal
from ..laws import _hazard
from ..laws._base import Distribution, X
from ..symbols import n, x
from ._model import SUMS, Model
from ._series import PAPER, series_function


class Regions:
    """The pieces of the theorem, as functions of the number of summands and of y = (x − nμ)/σ."""

    def __init__(
        self, draft: Draft, law: Distribution | None, epsilon: Any, mean: sp.Expr, spread: sp.Expr
    ) -> None:
        self._draft, self.epsilon = (
            draft,
            to_expr(epsilon, lambda name: sp.Symbol(name, positive=True), "epsilon"),
        )
        breach = "epsilon must lie between 0 and 1"
        draft.conditions += undecided(
            [require(self.epsilon, ">", 0, breach), require(self.epsilon, "<", 1, breach)]
        )
        t = self._t = draft.variable("t", real=True)
        if law is not None and not law.hazards():
            raise InputError(f"{law.label} is bounded, so it has no big jumps; use cramer.saddlepoint")
        level = spread * t + mean
        self._law, self._mean, self._spread = law, mean, spread
        value = sp.Function("Fbar")(level) if law is None else law.signed_tail(level)
        self.tail = draft.function("Vbar(#1)", r"\bar{V}\left(#1\right)", t, value)
        u = self._u = draft.variable("t", positive=True)
        hazard = -sp.log(self.tail(u)) - 2 * sp.log(u)
        self.hazard = draft.function("Qtilde(#1)", r"\tilde{Q}\left(#1\right)", u, hazard)

    def threshold(self, count: sp.Expr) -> sp.Expr:
        """C_n. By Chebyshev's inequality Q̃ is not negative, so past twice any value there is no minimum."""
        u, root = self._u, sp.sqrt(count)
        cost = u / 2 + count * self.hazard(u) / u
        return Minimum(cost, u, root, 2 * substitute(cost, {u: root}))

    def reach(self, count: sp.Expr) -> sp.Expr:
        """b⁻¹(2(1 + ε)n). It exceeds 1, since b(t) is at most t²."""
        u = self._u
        return FirstRoot(
            u**2 / apply(sp.Max, [self.hazard(u), sp.S.One]) - 2 * (1 + self.epsilon) * count, u, 1
        )

    def jump(
        self,
        count: sp.Expr,
        y: sp.Expr,
        reach: sp.Expr,
        series: Callable[[sp.Expr], sp.Expr],
        is_summed: bool = False,
    ) -> sp.Expr:
        """J(y, n). The second integral is 0 where its range would be reversed."""
        t, root = self._t, sp.sqrt(count)
        gaussian, tilted = sp.exp(-((y - t) ** 2) / (2 * count)), sp.exp(count * series((y - t) / count))

        start, end = apply(sp.Max, [root, y - reach]), y - root
        factor = root / sp.sqrt(2 * sp.pi)

        def integral(weight: sp.Expr, *limits: sp.Expr) -> sp.Expr:
            return sp.Integral(self.tail(t) * weight, (t, *limits))

        far = integral(gaussian, end, sp.oo)
        shown = sp.Mul(factor, far + integral(tilted, apply(sp.Min, [start, end]), end))
        if not is_summed or self._law is None:
            # An integral between equal limits would be hard to tell from 0.
            return Written(shown, factor * (far + sp.Max(0, integral(tilted, start, end), evaluate=False)))
        # SymPy's Sum would pull the cases of a tail out of an Integral. Below 0 a queue's tail is 1.
        u, mean, spread = self._u, self._mean, self._spread
        tail = substitute(self._law.survival(), {X: u})

        def from_zero(weight: sp.Expr, *limits: sp.Expr) -> sp.Expr:
            ends = (e if e is sp.oo else apply(sp.Max, [spread * e + mean, sp.S.Zero]) for e in limits)
            return WeightedTail(tail, u, substitute(weight, {t: (u - mean) / spread}), *ends) / spread

        near = sp.Piecewise((from_zero(tilted, start, end), y > 2 * root), (0, True))
        below = normal(apply(sp.Max, [-(y + mean / spread) / root, sp.S.NegativeOne])) - normal(
            sp.S.NegativeOne
        )
        return Written(shown, factor * (from_zero(gaussian, end, sp.oo) + near) + count * below)

    def joined(self, y: sp.Expr, threshold: sp.Expr, many: sp.Expr, jump: sp.Expr) -> sp.Expr:
        # Not a Piecewise, since SymPy would pull the cases of the tail out of its conditions.
        # Heaviside would have no value under N.
        def step(w: sp.Expr) -> sp.Expr:
            return apply(sp.Min, [sp.S.One, apply(sp.Max, [sp.S.Zero, sp.floor(w) + 1])])

        high, low = (1 + self.epsilon) * threshold, (1 - self.epsilon) * threshold
        below, above = (
            indicator(sign(y, end, evaluate=False)) for sign, end in ((sp.Le, high), (sp.Ge, low))
        )
        return Written(many * below + jump * above, many * step(high - y) + jump * step(y - low))


@SUMS.entry(
    r"This holds as $n \to \infty$, uniformly in $x$, if $X$ is subexponential, "
    "with a hazard index below 1 and more than two moments."
)
def uniform_tail(law: Any = None, epsilon: Any = "1/10", *, kappa: int | None = None) -> Formula:
    """An approximation to P(S_n > x) for a subexponential law, which holds for large n uniformly in x.

    Olvera-Cravioto & Glynn (2011), Theorem 4.3. Cramér's formula holds up to (1 + epsilon) C, and one big
    jump from (1 - epsilon) C on. kappa defaults to the law's own, or to 2.

    >>> print(uniform_tail("lomax(shape=7/2, scale=1)").evaluate(15, n=400, x=500))
    5.48992390705077e-7
    """
    model = Model(law, n, x)
    law, mean, spread = model.law, model.mean, model.deviation
    regions = Regions(model, law, epsilon, mean, spread)
    model.cautions += _hazard.semiexponential(law) if law else []
    series = series_function(model, kappa := _hazard.chosen_order(law, kappa, model.cautions), law)
    model.warn_on_a_lattice("use cramer.exact")
    y, root = model.define(sp.Symbol("y", real=True), (model.x - n * mean) / spread), sp.sqrt(n)
    step = "Find the level at which one big jump becomes cheaper than many small ones."
    threshold = model.define(sp.Symbol("C", positive=True), regions.threshold(n), step=step)
    reach = model.define(sp.Symbol("B", positive=True), regions.reach(n))
    many = normal(-y / root)
    if kappa > 2:
        many = sp.Piecewise((many, y <= root), (many * sp.exp(y**2 / (2 * n) + n * series(y / n)), True))
    many = model.define(sp.Symbol("Pi", positive=True), many, step="Below it, Cramér's formula holds.")
    step = "Above it, integrate over the size $t$ of the jump."
    jump = model.define(sp.Symbol("J", positive=True), regions.jump(n, y, reach, series), step=step)
    return model.result(
        "Near that level, add the two.",
        model.lhs,
        regions.joined(y, threshold, many, jump),
        f"{PAPER}, Theorem 4.3",
        is_quoted=True,
        relation="~",
        limit=n,
        verbatim=True,
        probability=True,
    )
