"""The constants at the tilt η: in closed form for the families that have one, and otherwise through M."""

from typing import Any

import sympy as sp

from .._algebra.safe import substitute
from .._algebra.tidy import oriented
from .._cache import cached_property
from .._derive import laplace
from .._errors import InputError
from .._formula import is_detailed
from .._formula.steps import links
from .._numeric import IncreasingRoot, WeightedTail
from .._tex import Notation, primed
from ..symbols import a, eta, lam, theta
from . import _corrections
from ._constants import at_tilt, constants
from ._model import Model

NO_TILT = (
    "eta does not exist, since Lambda' stays below a wherever the mgf is finite; "
    "take a nearer the load, or use mginf.saddlepoint or mginf.exact"
)
# Each constant's left side, and the step that defines it.
STEPS = {
    "log_mgf": (
        Notation("Lambda(theta)", r"\Lambda(\theta)"),
        r"Let $M$ be the mgf of the service time $B$, and $\Lambda$ be $\lambda (M - 1)$.",
    ),
    "tilt": (eta, r"The tilt $\eta$ is the point at which $\Lambda'$ equals $a$."),
    "rate": (Notation("I(#1)", r"I\left(#1\right)", a), r"The rate is $\eta a - \Lambda(\eta)$."),
    "prefactor": (
        Notation("C_#1", "C_{#1}", a),
        r"The Bahadur–Rao constant is $(2 \pi \eta^{2} \Lambda''(\eta))^{-1/2}$.",
    ),
    "phi": (
        Notation("phi(eta)", r"\varphi(\eta)"),
        r"For the work that spills past $t$, form $M'(\eta) - (M(\eta) - 1)/\eta$, "
        r"in which $M'(\eta)$ is $a/\lambda$.",
    ),
    "initial_term": (
        Notation("log E[exp(eta*A_+)]", r"\log \mathbb{E}\, e^{\eta A_{+}(\infty)}"),
        r"For the jobs present at time 0, form $\lambda ((M(\eta) - 1)/\eta - \mathbb{E} B)$.",
    ),
}


class Tilted(Model):
    def __init__(self, service: Any) -> None:
        super().__init__(service)
        law, self._values = self.law, {}
        self._limit = law.abscissa()
        if self._limit == 0:
            raise InputError(
                f"{law.label} has a heavy tail, so its mgf is infinite and there is no eta; "
                "use mginf.heavy_tail, mginf.saddlepoint or mginf.exact"
            )
        family: Any = type(law)
        self._closed = None if law.closed_mgf(theta) is None else constants(family, tuple(law.parameters))
        if self._closed:
            self._values = {symbol: law.parameters[name] for name, symbol in self._closed.parameters.items()}

    @cached_property
    def _mgf(self) -> Any:
        """M and its derivatives."""
        y, terms = self.variable("y", positive=True), []
        for weight, law, letter in self.components():
            if (value := law.closed_transform(-theta)) is None:
                value = 1 + theta * WeightedTail(
                    self.tail(law, y, letter), y, sp.exp(theta * y), sp.S.Zero, sp.oo
                )
            terms.append((weight, oriented(value, theta)))
        value = sp.Add(1 - sum(weight for weight, _ in terms), *(weight * value for weight, value in terms))
        return self.derivatives("M", "M", theta, value)

    @cached_property
    def _implicit(self) -> dict[str, Any]:
        mgf = self._mgf
        guess = (1 - self.load / a) / (2 * self.mean)
        return {
            "log_mgf": lam * (mgf(0, theta) - 1),
            "tilt": IncreasingRoot(lam * mgf(1, theta) - a, theta, guess, self._limit),
            "offset": None,
            **at_tilt(eta, mgf(0, eta), lam * mgf(2, eta), self.mean),
        }

    def __getitem__(self, name: str) -> Any:
        value = getattr(self._closed, name) if self._closed else self._implicit[name]
        return None if value is None else substitute(value, self._values)

    def named(self, name: str) -> sp.Expr:
        """The constant, which stands under its own name unless it is a short closed form."""
        if self["offset"] is not None:
            return self[name]
        return self.define(sp.Symbol(name, positive=True), self[name], STEPS[name][0])

    def is_zero_at_load(self, name: str) -> bool:
        closed = self._closed
        return bool(closed and getattr(closed, name).xreplace({a: closed.load, eta: 0}) == 0)

    def via(self, name: str) -> list[sp.Expr]:
        """The constant's definition, and the same with M and its derivatives written out."""
        if not (is_detailed() and self._closed and name not in ("log_mgf", "tilt")):
            return []
        mgf, slope = self["log_mgf"] / lam + 1, self["log_mgf"].diff(theta, 2)
        return [substitute(at_tilt(theta, mgf, slope, self.mean)[name], {theta: eta})]

    def derive(self, *names: str) -> None:
        """Records the steps to these constants."""
        for name in dict.fromkeys(["log_mgf", "tilt", *names]):
            lhs, text = STEPS[name]
            self.slope_step(name)
            found = links(lhs, *self.via(name), self[name])
            self.step(text, lhs, found.body, chain=found.chain)
            if name == "tilt":
                self.define(eta, self[name])
                if self._closed and is_detailed():
                    slope = substitute(self["log_mgf"].diff(theta), {theta: eta})
                    self.links("Indeed,", primed("Lambda", 1, eta), slope, a)

    def slope_step(self, name: str) -> None:
        """The derivative of Λ that this constant needs."""
        if is_detailed() and self._closed and (order := {"tilt": 1, "prefactor": 2}.get(name)):
            text = "Its derivative is" if order == 1 else r"The second derivative of $\Lambda$ is"
            self.links(text, primed("Lambda", order, theta), self["log_mgf"].diff(theta, order))

    def corrections(self, order: int) -> list[sp.Expr]:
        """b_1 to b_order."""
        if (closed := self._closed) and closed.ratio is not None:
            r = self.define(sp.Symbol("r", positive=True), self["ratio"], step=r"Write $r$ for $M(\eta)$.")
            found = _corrections.rational(closed.log_mgf / lam + 1, closed.load / lam, r, order)
            return [substitute(b, self._values) for b in found]
        amplitude = _corrections.amplitude(self._mgf(0, theta), self._mgf(1, theta), self.mean)
        phase = self.derivatives("Lambda", r"\Lambda", theta, lam * (self._mgf(0, theta) - 1))
        level = self.derivatives("g", "g", theta, amplitude)
        return laplace.in_symbols(
            [phase(j + 2, eta) for j in range(2 * order + 1)], [level(j + 1, eta) for j in range(2 * order)]
        )
