"""The M/G/∞ sheet."""

from typing import Any

from .. import cumulants, mginf
from .._derive.laplace import MAX_ORDER
from .._errors import InputError
from .._formula import Formula, parts_of
from .._tex import Notation
from ..laws._families import exponential
from ..symbols import mu
from .writer import Writer, attempt, rounded

TITLE = r"The work done by an M/G/$\infty$ system"
_TIMES = (10, 20, 50, 100, 200, 500, 1000)  # in units of the mean service time
_LETTERS = {"zeta", "varrho", "Lambda", *"gvwyzABIM"}
_MEAN = Notation("E[B]", r"\mathbb{E} B")


def write(writer: Writer) -> None:
    law = writer.law("service", _LETTERS) or exponential(mu)
    writer.accept(("service", "t", "order"), {"lam", "a", *law.names})
    order = writer.whole("order", 0, MAX_ORDER) if "order" in writer.values else 1
    # This refuses a level that is not above the load.
    normal = mginf.normal(service=law)
    normal.subs(**writer.numbers)
    mean = cumulants.to_moments(1, law)

    writer.section("Model")
    writer.say(
        r"Jobs arrive at the rate $\lambda$, and each stays for a time $B$ that has ",
        law,
        r". In equilibrium, $A(t)$ is the work done in $[0, t]$. We want "
        r"$\mathbb{P}(A(t) > a t)$, for a level $a$ above the load $\varrho$.",
    )
    writer.given()
    writer.say(r"The load is $\lambda$ times the mean service time,")
    writer.show(mean, named=[_MEAN])
    columns = _long_times(writer, law, order) | _fixed_times(writer, law, normal)

    writer.section("Errors against the exact probability")
    if not {"lam", "a", *law.names} <= writer.numbers.keys():
        writer.say(r"A table needs numbers for $\lambda$, for $a$ and for the law's parameters.")
        return
    exact = mginf.exact(service=law)
    writer.say(
        r"The exact value of $\mathbb{P}(A(t) > a t)$ is found by inverting the transform in ",
        exact,
        ". A relative error is an approximation divided by that value, less 1.",
    )

    def times() -> list[str]:
        return list(dict.fromkeys(rounded(writer.value(Formula("t", mean.expr * m), 3)) for m in _TIMES))

    writer.table({"exact": exact} | columns, "t", times)


def _long_times(writer: Writer, law: Any, order: int) -> dict[str, Formula]:
    writer.section("Long times")
    try:
        tilt = mginf.tilt(service=law)
        writer.value(tilt, 3)
    except InputError:
        if law.abscissa() == 0:
            writer.say("The tail of $B$ is heavy, so there is no tilt and no exponential rate.")
        else:
            writer.say(
                r"No tilt reaches the level $a$ where the mgf of $B$ is finite, so there is no such limit."
            )
        heuristic = attempt(mginf.heavy_tail, service=law)
        if heuristic is None or parts_of(heuristic).cautions:
            return {}
        writer.say(
            "With $B^{r}$ the excess of $B$, a few long jobs suggest the power of $t$; see ", heuristic, ":"
        )
        writer.show(heuristic)
        return {"heuristic": heuristic}
    writer.say(
        r"Let $M$ be the mgf of $B$, and $\Lambda$ be $\lambda (M - 1)$. "
        r"The tilt $\eta$ makes $\Lambda'$ equal to $a$; see ",
        tilt,
        ":",
    )
    writer.show(tilt.steps[0].formula, tilt)
    writer.say(
        r"The rate is $\eta a - \Lambda(\eta)$, and the Bahadur–Rao constant is "
        r"$(2 \pi \eta^{2} \Lambda''(\eta))^{-1/2}$:"
    )
    writer.show(mginf.rate(service=law), mginf.prefactor(service=law))
    writer.say("The work that spills past $t$, and the jobs present at time 0, contribute")
    writer.show(mginf.phi(service=law), mginf.initial_term(service=law))
    columns = {"long time": mginf.long_time(service=law)}
    claim = "Together they give the asymptotics for large $t$"
    doubt = "The theorem for large $t$ needs a density, which this law lacks. It would give the following"
    writer.say(claim if law.has_density else doubt, "; see ", columns["long time"], ":")
    writer.show(columns["long time"])
    if law.has_density and order:
        corrected = columns[f"order {order}"] = mginf.long_time(order, service=law)
        writer.say(
            rf"Laplace's method adds corrections, "
            rf"which leave a relative error of the order of $t^{{-{order + 1}}}$:"
        )
        writer.show(corrected)
    return columns


def _fixed_times(writer: Writer, law: Any, normal: Formula) -> dict[str, Formula]:
    writer.section("A fixed time")
    transform = mginf.log_mgf(service=law)
    writer.say(
        "The log mgf and the variance of $A(t)$ follow by integrating over the jobs; see ", transform, ":"
    )
    writer.show(transform, mginf.variance(service=law))
    columns = {
        "large load": mginf.large_load(service=law),
        "normal": normal,
        "saddlepoint": mginf.saddlepoint(service=law),
    }
    writer.say("For a large load the Bahadur–Rao theorem applies; see ", columns["large load"], ":")
    writer.show(columns["large load"])
    writer.say("The normal approximation is")
    writer.show(normal)
    writer.say("The saddlepoint formula of Lugannani and Rice is")
    writer.show(columns["saddlepoint"])
    return columns
