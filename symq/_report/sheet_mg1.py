"""The M/G/1 sheet."""

from dataclasses import replace
from itertools import takewhile
from typing import Any

from .. import cramer, cumulants, mg1
from .._compound import CgfTail, GeometricTail
from .._errors import InputError, SymqError
from .._formula import Formula, Topic, derived, parts_of
from ..laws._base import Distribution
from ..laws._excess import Excess
from ..mg1._excess import excess_law
from ..symbols import mu, rho, sigma
from .writer import Writer, attempt, rounded

TITLE = "The waiting time of an M/G/1 queue"
_SHOWN_ORDER = 4  # of the series, where there is no law
_MOST_KAPPA = 12
_LETTERS = {"mu", "sigma", "kappa", "theta", *"hjknptuwyzABCHJKMNQVWXZ"}
# In units of the mean wait.
_LEVELS, _FAR = ("1/2", 2, 5, 10, 20, 50), (200,)
# Each approximation's name, its title in the table, and what is said of it.
_APPROXIMATIONS = (
    (
        "heavy_traffic",
        "heavy traffic",
        r"The heavy-traffic approximation holds for $x$ of the order of $\mu/(1 - \rho)$",
    ),
    (
        "heavy_tail",
        "heavy tail",
        "For a subexponential tail, the heavy-tail approximation holds for large $x$",
    ),
    (
        "cramer_lundberg",
        "Cramér–Lundberg",
        "For a light tail, the Cramér–Lundberg asymptotic holds for large $x$",
    ),
    ("approx_h", "$H$", "For a regularly varying tail, $H$ joins the two regimes"),
    ("approx_j", "$J$", "Its counterpart without a sum is $J$"),
    (
        "approx_z",
        "$Z$",
        r"For a subexponential tail and large $x$, $Z$ holds uniformly in $\rho$, with its own thresholds",
    ),
    (
        "approx_a",
        "$A$",
        r"The simpler $A$ holds uniformly in $\rho$ too, and uniformly in $x$ as $\rho$ tends to 1",
    ),
    (
        "approx_gamma",
        r"$\Gamma$",
        r"For a subexponential tail, $\Gamma$ holds uniformly in $x$ as $\rho$ tends to 1",
    ),
)
_ORDERS = (1, 2)
_EXPANSIONS = (
    ("heavy_traffic", "heavy traffic", r"the heavy-traffic expansion in $p = 1 - \rho$ needs moments only"),
    ("heavy_tail", "heavy tail", "the heavy-tail expansion takes in the derivatives of the tail"),
)


def write(writer: Writer) -> None:
    values = writer.values
    given: dict[str, Any] = {key: law for key in ("service", "excess") if (law := writer.law(key, _LETTERS))}
    law = excess_law(given.get("service"), given.get("excess"))[0]
    writer.accept(
        ("service", "excess", "x", "kappa", "unit"),
        {"rho", *(law.names if law else ()), *(["lam"] if "service" in given else [])},
    )
    # This refuses a load or a law that makes no queue.
    traffic = mg1.heavy_traffic(**given)
    traffic.subs(**writer.numbers)
    kappa = _kappa(writer, given)
    _model(writer, law)
    # The Cramér series has more than its normal term only for a tail like a Weibull's.
    has_series = law is None or "kappa" in values or (kappa or 0) > 2
    order = _moments(writer, law, given, max(kappa or 0, _SHOWN_ORDER * (law is None)) if has_series else 0)
    if "kappa" in values and kappa:
        mg1.exponent(kappa, **given)
    if order > 1 and attempt(mg1.exponent, 2, **given):
        _series(writer, law, given, min(kappa or order, order), order, kappa is None)
    _wait(writer, given)
    _light(writer, law, given)
    _tails(writer, law, given, kappa)


def _kappa(writer: Writer, given: dict[str, Any]) -> int | None:
    if writer.values.get("kappa") is not None:
        return writer.whole("kappa", 2, _MOST_KAPPA)
    own = attempt(mg1.truncation_order, **given)
    if own and own.expr.is_Integer and own.expr > _MOST_KAPPA:
        raise InputError(f"this law's kappa, {own.expr}, is past the limit of {_MOST_KAPPA}; give less")
    return int(own.expr) if own and own.expr.is_Integer else None


def _model(writer: Writer, law: Distribution | None) -> None:
    writer.section("Model")
    start = (
        r"The queue has the arrival rate $\lambda$ and the service time $V$. Its load is "
        r"$\lambda \mathbb{E} V$, which we call $\rho$, and we assume $\rho < 1$. The excess $X$ of $V$ has "
        r"the density $\mathbb{P}(V > x)/\mathbb{E} V$, the tail $\bar{F}$, the mean $\mu$ and the variance "
        r"$\sigma^{2}$. We want the tail of the stationary waiting time $W$."
    )
    if law is None:
        writer.say(start)
    elif isinstance(law, Excess):
        writer.say(start + " Here $V$ has ", law.service, ".")
    else:
        writer.say(start + " Here $X$ has ", law, ".")
    writer.given()


def _moments(writer: Writer, law: Distribution | None, given: dict[str, Any], wanted: int) -> int:
    """The mean and the variance, and that many cumulants. Gives the number of those that exist."""
    moments = [
        m
        for k in range(1, max(wanted, 2) + 1)
        if (m := attempt(mg1.excess_moment, k, **given)) and writer.at_numbers(m)
    ]
    writer.section("Moments of the excess")
    if wanted:
        letters = "" if law else ", in those of the service time, $v_{k}$,"
        writer.say(f"The moments $m_{{k}}$ of the excess{letters} are")
        writer.show(*moments, named=[cumulants.to_moments(k).lhs for k in range(1, len(moments) + 1)])
    else:
        variance = [cumulants.from_moments(2, law)] if len(moments) > 1 else []
        writer.say("The excess has the mean" + " and the variance" * len(variance))
        writer.show(moments[0], *variance, named=[mu, sigma**2])
    if len(moments) < max(wanted, 2):
        is_listed = attempt(mg1.heavy_tail, **given) is None
        writer.say("No higher moment was given." if is_listed else "Its higher moments are infinite.")
    if not wanted:
        return 0
    if len(moments) > 1:
        writer.say(
            r"Its cumulants start with $\kappa_{1}$, which is $\mu$, and $\kappa_{2}$, which is $\sigma^{2}$:"
        )
        writer.show(*(cumulants.from_moments(k, law) for k in range(1, len(moments) + 1)))
    standardized = [g for j in range(3, len(moments) + 1) if (g := attempt(cumulants.standardized, j, law))]
    if standardized:
        writer.say(r"Those of $(X - \mu)/\sigma$ are")
        writer.show(*standardized)
    return len(moments)


def _series(
    writer: Writer, law: Distribution | None, given: dict[str, Any], kappa: int, order: int, is_formal: bool
) -> None:
    writer.section("The Cramér series")
    general = [cramer.coefficient(j) for j in range(2, order + 1)]
    writer.say(
        r"Let $K$ generate the cumulants $\gamma_{j}$. Where $K'(h)$ equals $t$, the function "
        r"$K(h) - h t$ has the series $\sum_{j} \lambda_{j} t^{j}/j!$; see ",
        general[0],
        ". Lagrange inversion gives",
    )
    writer.show(*general)
    if law is not None and order > 2:
        writer.say("For this law they are")
        writer.show(*(cramer.coefficient(j, law) for j in range(3, order + 1)))
    if is_formal:
        writer.say(
            f"The series is cut here after $t^{{{kappa}}}$. Its own order of truncation is not defined."
            if law
            else f"Cut after $t^{{{kappa}}}$, the series is"
        )
    else:
        writer.say(rf"With the order of truncation $\kappa = {kappa}$, the series is")
    writer.show(cramer.polynomial(kappa, law))
    writer.section("The exponent")
    exponent = mg1.exponent(kappa, **given)
    writer.say(
        rf"Expand $(1 - t) \log \rho + (1 - t) Q_{{{kappa}}}(\mu t/(\sigma (1 - t)))$ "
        f"through $t^{{{kappa}}}$; see ",
        exponent,
        ". This gives",
    )
    writer.show(exponent)
    root = mg1.optimizer(kappa, **given)
    writer.say("The smallest positive root of its derivative is")
    writer.show(root)
    try:
        writer.value(root, 3)
    except InputError:
        writer.say("At this load there is no such root.")
    if kappa > 2:
        writer.say(
            r"Lagrange inversion gives the root, and the exponent there, in powers of $\log \rho$; see ",
            root,
            ".",
        )
        writer.show(mg1.optimizer_series(kappa, **given), mg1.exponent_series(kappa, **given))
    else:
        writer.say("The exponent there is")
        writer.show(mg1.exponent_series(kappa, **given))


def _wait(writer: Writer, given: dict[str, Any]) -> None:
    if moments := [m for k in (1, 2) if (m := attempt(mg1.moment, k, **given)) and writer.at_numbers(m)]:
        writer.section("Moments of the wait")
        writer.say("The series of the Pollaczek–Khinchine transform gives")
        writer.show(*moments)


def _light(writer: Writer, law: Distribution | None, given: dict[str, Any]) -> None:
    """The decay rate, and the tail itself where that has a closed form."""
    rate = attempt(mg1.decay_rate, **given) if law else None
    if rate and _has_pole(writer, law, given):
        writer.section("The decay rate")
        writer.say(
            r"The tail falls at the rate $\theta^{*}$ at which "
            r"$\rho \mathbb{E}\, e^{\theta X}$ equals 1; see ",
            rate,
            ":",
        )
        writer.show(rate)
    exact = attempt(mg1.exact, **given) if law else None
    if exact and not parts_of(exact).body.has(GeometricTail, CgfTail):
        writer.section("The exact tail")
        writer.say("For this law the Pollaczek–Khinchine formula can be inverted; see ", exact, ":")
        writer.show(exact)
        if any(name.name == "theta_1" for name, _ in parts_of(exact).where):
            writer.say(r"The slowest rate, $\theta_{1}$, is $\theta^{*}$.")


def _higher_orders(writer: Writer, given: dict[str, Any], lowest: dict[str, Formula]) -> dict[str, Formula]:
    """Shows the highest order of each classical approximation, and gives all the orders by their titles."""
    columns: dict[str, Formula] = {}
    for name, title, words in _EXPANSIONS:
        orders = (attempt(getattr(mg1, name), k, **given) for k in _ORDERS if title in lowest)
        found = list(takewhile(lambda formula: formula and _applies(writer, formula), orders))
        if found and (highest := found[-1]):
            if not columns:
                writer.section("Higher orders")
            writer.say(f"To order {len(found)}, {words}; see ", highest, ":")
            writer.show(highest)
            columns |= {
                f"{title.removeprefix('heavy ')}, order {k}": formula
                for k, formula in enumerate([lowest[title], *found])
                if formula
            }
    return columns


def _applies(writer: Writer, formula: Formula) -> bool:
    """Whether the law meets the theorem's hypotheses. The unit of time is the user's own choice."""
    known = writer.at_numbers(formula)
    failed = [c for c in parts_of(known).cautions if not c.symbols] if known else []
    return bool(known) and all(c.topic != Topic.THEOREM for c in failed)


def _has_pole(writer: Writer, law: Distribution | None, given: dict[str, Any]) -> bool:
    """One that dominates: θ* exists, and X does not lie on a lattice."""
    try:
        writer.value(mg1.decay_rate(**given), 3)
    except SymqError:
        return False
    return law is None or isinstance(law, Excess) or law.has_density


def _tails(writer: Writer, law: Distribution | None, given: dict[str, Any], kappa: int | None) -> None:
    writer.section("Approximations")
    columns = {}
    for name, title, words in _APPROXIMATIONS:
        arguments = dict(given)
        if name in ("approx_z", "approx_a") and (kappa or law is None):
            arguments["kappa"] = kappa or _SHOWN_ORDER
        if name in ("approx_h", "approx_z", "approx_a") and "unit" in writer.values:
            mg1.threshold_n(unit=writer.values["unit"])
            arguments["unit"] = writer.values["unit"]
        formula = attempt(getattr(mg1, name), **arguments)
        if (
            formula
            and _applies(writer, formula)
            and (name != "cramer_lundberg" or _has_pole(writer, law, given))
        ):
            writer.say(words + "; see ", formula, ":")
            writer.show(formula)
            for breach in (
                c.breach for c in parts_of(formula).cautions if c.topic == Topic.ORDER and not c.symbols
            ):
                writer.aside("That is not so at this order of truncation:", breach)
            columns[title] = formula
    orders = _higher_orders(writer, given, columns)
    writer.section("Errors against the exact tail")
    try:
        exact = mg1.exact(**given)
        if (
            law is None
            or not law.names <= writer.numbers.keys()
            or writer.numbers.keys().isdisjoint({"rho", "lam"})
        ):
            writer.say(r"A table needs a law, and numbers for its parameters and for $\rho$.")
            return
        exact.evaluator()
    except SymqError as error:
        writer.aside("There is no table:", error)
        return

    def levels() -> list[str]:
        mean = parts_of(mg1.moment(1, **given))
        wait = writer.value(derived(replace(mean, body=mean.body / rho)), 9)
        multiples = _LEVELS + _FAR * ("Cramér–Lundberg" not in columns)
        return list(
            dict.fromkeys(rounded(writer.value(Formula("x", f"{wait.decimal(9)}*{m}"), 3)) for m in multiples)
        )

    writer.say(
        r"The exact value of $\mathbb{P}(W > x)$ is from the Pollaczek–Khinchine formula; see ",
        exact,
        ". A relative error is an approximation divided by that value, less 1.",
    )
    writer.table({"exact": exact} | columns, "x", levels)
    if orders:
        writer.say(
            "The next table has each expansion at each order. A higher order gains in the expansion's own "
            "regime, and can do harm outside it."
        )
        writer.table(
            {"exact": exact} | orders, "x", levels, "The relative error of each expansion, order by order."
        )
