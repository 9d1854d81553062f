"""The exact tail of X₁ + … + X_N, with N geometric as in M/G/1, Poisson as in M/G/∞, or fixed."""

from .fixed.from_cgf import CgfTail
from .fixed.from_data import DataTail
from .fixed.from_tail import SumTail
from .geometric.node import GeometricTail
from .lattice.node import LatticeTail
from .poisson.node import WorkTail

__all__ = ["CgfTail", "DataTail", "GeometricTail", "LatticeTail", "SumTail", "WorkTail"]
