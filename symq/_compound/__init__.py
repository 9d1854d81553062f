"""The exact tail of X₁ + … + X_N, with N geometric as in M/G/1, or Poisson as in M/G/∞."""

from .geometric.node import GeometricTail
from .poisson.node import WorkTail

__all__ = ["GeometricTail", "WorkTail"]
