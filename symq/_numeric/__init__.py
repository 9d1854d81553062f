"""Evaluation kernels: an expression is compiled once, then enclosed at rising precision."""

from .balls import balls
from .context import LOCK, Failure, Hopeless, Undefined
from .driver import Result, certify, decide, goal_for
from .nodes import (
    FirstRoot,
    GeometricTail,
    IncreasingRoot,
    LastRoot,
    PartialGamma,
    TailIntegral,
    WeightedTail,
    WorkTail,
)
from .probe import Enclosure, OverBudget, enclose
from .program import Program, Source

__all__ = [
    "LOCK",
    "Enclosure",
    "Failure",
    "FirstRoot",
    "GeometricTail",
    "Hopeless",
    "IncreasingRoot",
    "LastRoot",
    "OverBudget",
    "PartialGamma",
    "Program",
    "Result",
    "Source",
    "TailIntegral",
    "Undefined",
    "WeightedTail",
    "WorkTail",
    "balls",
    "certify",
    "decide",
    "enclose",
    "goal_for",
]
