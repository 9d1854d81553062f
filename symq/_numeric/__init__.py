"""Evaluation kernels: an expression is compiled once, then enclosed at rising precision."""

from . import constructs  # noqa: F401  # it registers SymPy's sums, integrals and branches
from .balls import balls
from .context import LOCK, Failure, Hopeless, Undefined
from .driver import Result, certify, decide, goal_for
from .first_root import FirstRoot
from .implicit import Implicit
from .increasing import IncreasingRoot, Quantile
from .last_root import LastRoot
from .minimum import Minimum
from .partial import PartialGamma
from .probe import Enclosure, OverBudget, enclose
from .program import Program, Source
from .residues import ResidueSum
from .slope import Slope
from .tails import TailIntegral
from .two_sided import TwoSidedRoot
from .weighted import WeightedTail

__all__ = [
    "LOCK",
    "Enclosure",
    "Failure",
    "FirstRoot",
    "Hopeless",
    "Implicit",
    "IncreasingRoot",
    "LastRoot",
    "Minimum",
    "OverBudget",
    "PartialGamma",
    "Program",
    "Quantile",
    "ResidueSum",
    "Result",
    "Slope",
    "Source",
    "TailIntegral",
    "TwoSidedRoot",
    "Undefined",
    "WeightedTail",
    "balls",
    "certify",
    "decide",
    "enclose",
    "goal_for",
]
