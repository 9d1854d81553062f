"""Which kernel evaluates which SymPy function."""

import sympy as sp

from . import functions as fn
from . import interval as iv
from . import libmp
from .context import Kernel
from .estimates import estimate

# Each kernel with its cost in multiplications.
KERNELS: dict[object, tuple[Kernel, int]] = {
    sp.Add: (iv.add, 0),
    sp.Mul: (iv.multiply, 0),
    sp.Pow: (fn.power, 2),
    sp.Abs: (iv.absolute, 0),
    sp.Max: (iv.maximum, 0),
    sp.Min: (iv.minimum, 0),
    sp.sign: (iv.signum, 0),
    sp.exp: (fn.exp, 10),
    sp.log: (fn.log, 10),
    sp.sin: (fn.sin, 10),
    sp.cos: (fn.cos, 10),
    sp.sinh: (fn.sinh, 10),
    sp.atan: (fn.atan, 20),
    sp.erf: (fn.erf, 100),
    sp.erfc: (fn.erfc, 100),
    sp.gamma: (fn.gamma, 20),
    sp.factorial: (fn.factorial, 20),
    sp.FallingFactorial: (fn.falling, 40),
    sp.binomial: (fn.binomial, 60),
    sp.uppergamma: (estimate("uppergamma", monotone_in_last=True), 300),
    sp.lowergamma: (estimate("lowergamma", monotone_in_last=True), 300),
    sp.expint: (estimate("expint", monotone_in_last=True), 300),
    sp.Ei: (estimate("ei"), 300),
    sp.polygamma: (estimate("psi"), 300),
    **{getattr(sp, name): (estimate(name), 300) for name in ("zeta", "polylog", "li", "erfi")},
    **{getattr(sp, "bessel" + kind): (estimate("bessel" + kind), 300) for kind in "ijky"},
}

CONSTANTS: dict[sp.Basic, Kernel] = {
    sp.pi: fn.pi,
    sp.E: fn.constant(libmp.mpf_e),
    sp.EulerGamma: fn.constant(libmp.mpf_euler),
    sp.Catalan: fn.constant(libmp.mpf_catalan),
    sp.GoldenRatio: fn.constant(libmp.mpf_phi),
}
