"""The Laplace transform of a smooth function at all the points of a contour, from one set of nodes.

The nodes are those of a `Layout` with no upper end, evenly spaced where exp(−su) oscillates.
"""

import math
from functools import lru_cache
from itertools import count, islice
from typing import Any, NamedTuple

from ..._numeric import libmp
from ..._numeric.context import Hopeless, private_mp
from ..._numeric.double_exponential import Layout, placed
from ..._numeric.points import Function, as_mpf
from ..contour import Contour, Values, fixed, harmonics

# The step times the bits of accuracy. The error falls like exp(−2πd/step) for a strip of half-width d.
# The shorter step is for a contour whose highest frequencies count in full.
_STEP, _SHORT_STEP = 8, 6
_MAX_WORK = 1e8  # in multiplications of short numbers
_MAX_NODES = 100_000


class _Node(NamedTuple):
    place: Any  # in units of the contour's length
    weight: Any
    cosine: int
    sine: int


class _Rule(NamedTuple):
    accuracy: int
    point: int
    damping: int
    size: int
    onset: int
    step: float


@lru_cache(maxsize=20_000)
def _node(rule: _Rule, index: int) -> _Node:
    p, spread = rule.point, _spread(rule.accuracy, rule.size)
    place, slope = placed(Layout.from_zero(p, rule.step, spread, rule.onset), index)
    weight = libmp.mpf_mul(slope, libmp.mpf_exp(libmp.mpf_mul_int(place, -rule.damping, p), p), p)
    cosine, sine = (int(libmp.to_fixed(value, p)) for value in libmp.mpf_cos_sin_pi(place, p))
    return _Node(private_mp().make_mpf(place), private_mp().make_mpf(weight), cosine, sine)


def _spread(accuracy: int, size: int) -> float:
    return accuracy * math.log(2) / (math.pi * size)


def _onset(g: Function, start: Any, contour: Contour) -> int:
    """Nodes may thin out quickly only below the scale on which g leaves its value at 0."""
    place, largest = contour.length, 0
    spread = _spread(contour.accuracy, contour.size)
    for quarterings in range(contour.accuracy // 2):
        change = abs(g(place, 16, -contour.accuracy) - start)
        largest = max(largest, change)
        if 4 * change <= largest and place <= spread * contour.length:
            return math.floor(-math.log(spread) - quarterings * math.log(4)) - 1
        place /= 4
    return -contour.accuracy


def _terms(g: Function, rule: _Rule, length: Any) -> dict[int, tuple[int, _Node]]:
    mp, terms = private_mp(), {}
    for indices in (count(0), count(-1, -1)):
        size = 0
        for index in indices:
            node = _node(rule, index)
            bits = rule.accuracy + 8 + mp.mag(node.weight)
            if bits + size < 0:
                break
            value = g(node.place * length, max(bits + size, 8), 0)
            size = max(0, mp.mag(value))
            terms[index] = fixed(node.weight * value, rule.point), node
            if len(terms) > _MAX_NODES or len(terms) * rule.size * (1 + rule.point / 500) ** 2 > _MAX_WORK:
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
            gap = sum(term if index % 2 else -term for index, (term, _) in terms.items())
            if abs(gap).bit_length() - p < -0.45 * contour.accuracy:
                break
            rule = rule._replace(step=rule.step / 2)
    kept = [(term, node) for term, node in terms.values() if term]
    doubled = [2 * node.cosine for _, node in kept]

    def sums(first: list[int], second: list[int]) -> list[int]:
        return list(islice(harmonics(doubled, first, second, p), contour.size))

    real = sums([term for term, _ in kept], [term * node.cosine >> p for term, node in kept])
    return Values(real, sums([0] * len(kept), [-term * node.sine >> p for term, node in kept]), p)
