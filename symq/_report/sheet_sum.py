"""The sheet for a sum of independent copies."""

from contextlib import suppress
from typing import Any

import sympy as sp

from .. import cramer, cumulants
from .._derive.laplace import MAX_ORDER
from .._errors import InputError
from .._formula import Formula
from .._formula.failures import guarded
from ..laws._base import Distribution
from ..laws._cumulants import deviation
from ..symbols import mu, sigma
from .writer import Writer, attempt

TITLE = "The tail of a sum of independent variables"
_LETTERS = {"eta", "theta", "Pi", *"atvwyzBCIJK"}
_COUNT = 20  # summands in the table, unless n is given
_DEVIATIONS = (1, 2, 3, 4, 6, 9)  # above the mean, at which the table has a row


def write(writer: Writer) -> None:
    if (law := writer.law("law", _LETTERS)) is None:
        raise InputError('this sheet needs a law; give one as in "law=gamma(shape=2, rate=1)"')
    writer.accept(("law", "x", "order"), {"n", *law.names})
    order = writer.whole("order", 0, MAX_ORDER) if "order" in writer.values else 1
    writer.numbers.setdefault("n", _COUNT)

    writer.section("Model")
    writer.say(
        r"$S_{n}$ is the sum of $n$ independent variables, each of which has ",
        law,
        r". We want $\mathbb{P}(S_{n} > x)$.",
    )
    writer.given()
    with guarded():
        law.requirements(2)
        mean, spread = cumulants.to_moments(1, law), deviation(law)
    writer.say("A summand has the mean and the variance")
    writer.show(mean, cumulants.from_moments(2, law), named=[mu, sigma**2])
    columns = _central(writer, law)
    is_heavy = False
    with suppress(InputError), guarded():
        is_heavy = law.abscissa() == 0
    columns |= _heavy(writer, law) if is_heavy else _light(writer, law, order)

    writer.section("Errors against the exact probability")
    if not law.names <= writer.numbers.keys() or (exact := attempt(cramer.exact, law)) is None:
        writer.say("A table needs a law with a tail or a transform, and numbers for its parameters.")
        return
    writer.say(r"A relative error is an approximation divided by the exact $\mathbb{P}(S_{n} > x)$, less 1.")
    writer.table({"exact": exact} | columns, "x", lambda: _levels(writer, law, mean.expr, spread))


def _levels(writer: Writer, law: Distribution, mean: sp.Expr, spread: sp.Expr) -> list[str]:
    """Round numbers inside the support."""
    count, unit = writer.value(Formula("n", "n"), 15).value, writer.value(Formula("sigma", spread), 15).value
    centre, step = float(count * writer.value(Formula("mu", mean), 15).value), float(unit * count**0.5)
    if not law.highest.is_infinite:
        room = float(count * writer.value(Formula("end", law.highest), 15).value) - centre
        step = min(step, room / (_DEVIATIONS[-1] + 2))
    digits = 2 + len(str(int(abs(centre) / step)))
    return list(dict.fromkeys(f"{float(f'{centre + k * step:.{digits}g}'):.15g}" for k in _DEVIATIONS))


def _central(writer: Writer, law: Distribution) -> dict[str, Formula]:
    found = ((k, attempt(cramer.edgeworth, k, law)) for k in (2, 1, 0))
    order, edgeworth = next(((k, formula) for k, formula in found if formula), (0, None))
    if edgeworth is None or law.is_discrete:
        return {}
    writer.section("Near the mean")
    writer.say("The Edgeworth expansion corrects the normal approximation, as far as the law has moments:")
    writer.show(edgeworth)
    if order:
        writer.say("Its inverse is the Cornish–Fisher expansion of the standardized quantile:")
        writer.show(cramer.cornish_fisher(order, law))
    return {"Edgeworth" if order else "normal": edgeworth}


def _heavy(writer: Writer, law: Distribution) -> dict[str, Formula]:
    writer.section("Large deviations")
    try:
        uniform = cramer.uniform_tail(law)
    except InputError as error:
        writer.aside("The tail is heavy, and its uniform approximation is not given:", error)
        return {}
    writer.say("The tail is heavy, so far from the mean one big jump takes over; see ", uniform, ":")
    writer.show(uniform)
    return {"uniform": uniform}


def _light(writer: Writer, law: Any, order: int) -> dict[str, Formula]:
    writer.section("Large deviations")
    try:
        tilt = cramer.tilt(law)
    except InputError as error:
        writer.aside("The formulas for a light tail do not apply:", error)
        return {}
    writer.say(r"With $K$ the cumulant generating function, the tilt $\eta$ makes $K'$ equal to a level $a$:")
    writer.show(tilt.steps[0].formula, tilt)
    writer.say(r"The rate is $\eta a - K(\eta)$:")
    writer.show(cramer.rate(law))
    columns = {"Bahadur–Rao": cramer.bahadur_rao(law)}
    if order:
        columns[f"order {order}"] = cramer.bahadur_rao(law, order)
    last = list(columns.values())[-1]
    writer.say(r"Tilting gives the tail for large $n$; see ", last, ":")
    writer.show(last)
    columns["saddlepoint"] = cramer.saddlepoint(law)
    writer.say("The saddlepoint formula holds through the mean too; see ", columns["saddlepoint"], ":")
    writer.show(columns["saddlepoint"])
    return columns
