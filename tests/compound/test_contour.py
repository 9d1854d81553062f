"""The parts of an inversion, each against a case that is known in closed form."""

from fractions import Fraction

import mpmath
import pytest
import sympy as sp

from symq._compound.contour import REACH, STRETCH, Contour, Values, length_for
from symq._compound.geometric.ripples import highest_frequency
from symq._compound.geometric.summand import summand
from symq._numeric.context import private_mp
from symq._numeric.points import as_mpf


@pytest.mark.parametrize("time", ["7/8", "7/16", "449/1024", "1e-30", "3", "224", "224.001", "1e40"])
def test_a_length_is_the_least_power_of_2_that_serves(time):
    length = length_for(Fraction(time))
    assert REACH / 2 < Fraction(time) / length <= REACH
    assert (length.numerator * length.denominator).bit_count() == 1


@pytest.mark.parametrize("bits", [40, 46, 64, 120])
@pytest.mark.parametrize("time", ["0.876", "1.3", "1.75"])
@pytest.mark.parametrize(("stretch", "tilt"), [(1, 0), (STRETCH, Fraction(5, 6))])
def test_a_known_transform_is_inverted(bits, time, stretch, tilt):
    contour, mp = Contour(length_for(Fraction(time)) * stretch, bits, tilt=Fraction(tilt)), private_mp()
    with mp.workprec(2 * contour.point):
        transform = (1 / mp.sqrt(s + 1) / as_mpf(contour.length) for s in contour.points())
        found, t = contour.invert(Values.of(transform, contour.point), Fraction(time)), mp.mpf(time)
        assert abs(found * mp.sqrt(mp.pi * t) * mp.exp(t) - 1) < mp.ldexp(1, 4 - bits)


@pytest.mark.parametrize("branch", [1, 3, 8])
def test_the_scan_passes_the_poles_of_constant_service(branch):
    """They are the roots of ρ(1 − exp(−s)) = s, one on each branch of Lambert's function."""
    u = sp.Symbol("u", positive=True)
    law = summand(sp.Piecewise((1, u < 1), (0, True)), u, sp.S.One)
    pole = 0.5 + mpmath.lambertw(-0.5 * mpmath.exp(-0.5), branch)
    found = highest_frequency(law, Fraction(1, 2), -2.02 * float(pole.real), Fraction(2), 40_000) / 2
    assert pole.imag < found < 3 * pole.imag
