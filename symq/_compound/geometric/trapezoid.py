"""The Laplace transform of a smooth function at all the points of a contour, from one set of nodes.

The nodes are those of a `Layout` with no upper end, evenly spaced where exp(−su) oscillates.
"""

import math
from collections.abc import Callable
from contextlib import nullcontext
from functools import lru_cache
from itertools import count, islice
from typing import Any, NamedTuple

from ..._algebra.fast import flint
from ..._numeric import libmp
from ..._numeric.ball_curves import ball, precision, raw
from ..._numeric.context import Hopeless, private_mp
from ..._numeric.double_exponential import Layout, in_balls, placed
from ..._numeric.interval import exponent_of
from ..._numeric.points import Function, as_mpf
from ..contour import Contour, Values
from ..steepness import refuse_a_step
from ..waves import Waves

# The step times the bits of accuracy. The error falls like exp(−2πd/step) for a strip of half-width d.
# The shorter step is for a contour whose highest frequencies count in full.
_STEP, _SHORT_STEP = 8, 6
_MAX_WORK = 1e8  # in multiplications of short numbers
_MAX_NODES = 100_000
_BLOCK = 8  # ranges of nodes are rounded to this, so that more contours share them


class _Node(NamedTuple):
    place: Any  # in units of the contour's length; a raw number, or a ball with the extra `fast`
    weight: Any
    size: int  # log₂ of the weight
    cosine: int
    sine: int


class _Rule(NamedTuple):
    accuracy: int
    point: int
    damping: int
    size: int
    onset: int
    step: float


class _Nodes(dict[int, _Node]):
    """Those of one rule, by index. Each is made when it is first asked for, which sets Arb's precision."""

    def __init__(self, rule: _Rule) -> None:
        self._point, self._damping = rule.point, rule.damping
        self._layout = Layout.from_zero(rule.point, rule.step, _spread(rule.accuracy, rule.size), rule.onset)
        self._in_balls = in_balls(self._layout) if flint() else None

    def __missing__(self, index: int) -> _Node:
        p = self._point
        if self._in_balls:
            flint().ctx.prec = p + 8
            place, slope = self._in_balls(index)
            weight, (sine, cosine) = slope * (place * -self._damping).exp(), place.sin_cos_pi()
            node = _Node(place, weight, _size(weight), _fixed(cosine, p), _fixed(sine, p))
        else:
            place, slope = placed(self._layout, index)
            weight = libmp.mpf_mul(slope, libmp.mpf_exp(libmp.mpf_mul_int(place, -self._damping, p), p), p)
            cosine, sine = (int(libmp.to_fixed(value, p)) for value in libmp.mpf_cos_sin_pi(place, p))
            node = _Node(place, weight, exponent_of(weight), cosine, sine)
        self[index] = node
        return node


_nodes = lru_cache(maxsize=24)(_Nodes)


def _fixed(ball: Any, point: int) -> int:
    mantissa, exponent = ball.mid().man_exp()
    shift = int(exponent) + point
    return int(mantissa) << shift if shift >= 0 else int(mantissa) >> -shift


def _size(ball: Any) -> int:
    mantissa, exponent = ball.mid().man_exp()
    return mantissa.bit_length() + int(exponent)


def _term(g: Function, rule: _Rule, length: Any) -> Callable[[_Node, int], int]:
    """A node's weight times its value, which is needed to so many bits."""

    def plainly(node: _Node, bits: int) -> int:
        place, weight = map(raw, node[:2]) if flint() else node[:2]
        value = g.raw(libmp.mpf_mul(place, length._mpf_, rule.point), bits, 0)
        return int(libmp.to_fixed(libmp.mpf_mul(weight, value), rule.point))

    if (curve := g.in_balls(rule.point)) is None:
        return plainly
    context, unit, allowed = flint().ctx, ball((length._mpf_,) * 2), flint().arb((1, -rule.accuracy - 6))

    def quickly(node: _Node, bits: int) -> int:
        context.prec = bits + 12
        if (value := curve.on(node.place * unit)) is not None and (
            term := value * node.weight
        ).rad() < allowed:
            return _fixed(term, rule.point)
        return plainly(node, bits)

    return quickly


def _spread(accuracy: int, size: int) -> float:
    return accuracy * math.log(2) / (math.pi * size)


def _onset(g: Function, start: Any, contour: Contour) -> int:
    """Nodes may thin out quickly only below the scale on which g leaves its value at 0."""
    place, largest = as_mpf(contour.length), 0
    spread = _spread(contour.accuracy, contour.size)
    for quarterings in range(contour.accuracy // 2):
        change = abs(g(place, 16, -contour.accuracy) - start)
        largest = max(largest, change)
        if 4 * change <= largest and 4.0**-quarterings <= spread:
            # In long steps, so that contours of several lengths share their nodes.
            return (math.floor(-math.log(spread) - quarterings * math.log(4)) + 1) // 4 * 4 - 2
        place /= 4
    return -contour.accuracy


def _terms(g: Function, rule: _Rule, length: Any) -> dict[int, int]:
    terms, most = {}, min(_MAX_NODES, _MAX_WORK / rule.size / (1 + rule.point / 500) ** 2)
    with precision(rule.point) if flint() else nullcontext():
        term, nodes = _term(g, rule, length), _nodes(rule)
        for indices in (count(0), count(-1, -1)):
            size = 0  # of the last value, if that is above 1
            for index in indices:
                node = nodes[index]
                if (bits := rule.accuracy + 8 + node.size + size) < 0:
                    break
                terms[index] = term(node, max(bits, 8))
                size = max(0, terms[index].bit_length() - rule.point - node.size)
                if len(terms) > most:
                    raise Hopeless("its transform would take too long; the law may be too concentrated")
    return terms


def transform(g: Function, start: Any, contour: Contour) -> Values:
    """∫ exp(−su) g(u) du/length, where `start` is g(0+) and the contour has no tilt."""
    mp, p = private_mp(), contour.point
    assert not contour.tilt
    with mp.workprec(p):
        step = (_SHORT_STEP if contour.resolved else _STEP) / contour.accuracy
        rule = _Rule(contour.accuracy, p, contour.damping, contour.size, _onset(g, start, contour), step)
        while True:
            terms = _terms(g, rule, as_mpf(contour.length))
            # Half the nodes give half the digits. A tail is monotone, so no step can hide between them.
            gap = sum(term if index % 2 else -term for index, term in terms.items())
            if abs(gap).bit_length() - p < -0.45 * contour.accuracy:
                break
            if rule.step == step:
                refuse_a_step(g, 2 * as_mpf(contour.length))
            rule = rule._replace(step=rule.step / 2)
    first, last = (end(terms) // _BLOCK * _BLOCK for end in (min, max))
    weights = [terms.get(index, 0) for index in range(first, last + _BLOCK)]
    size = -(-sum(map(abs, weights)).bit_length() // _BLOCK) * _BLOCK
    return Values.paired(
        islice(_waves(rule, first, len(weights), max(size, p + 8)).sums(weights), rule.size), p
    )


@lru_cache(maxsize=8)
def _waves(rule: _Rule, first: int, count: int, size: int) -> Waves:
    with precision(rule.point) if flint() else nullcontext():
        nodes = list(map(_nodes(rule).__getitem__, range(first, first + count)))
    return Waves([n.cosine for n in nodes], [-n.sine for n in nodes], rule.point, rule.size, size)
