"""Evaluation kernels: an expression is compiled once, then enclosed at rising precision."""

from .context import LOCK, Failure, Hopeless, Undefined
from .driver import Result, certify, decide
from .nodes import FirstRoot
from .probe import Enclosure, OverBudget, enclose
from .program import Program, Source

__all__ = [
    "LOCK",
    "Enclosure",
    "Failure",
    "FirstRoot",
    "Hopeless",
    "OverBudget",
    "Program",
    "Result",
    "Source",
    "Undefined",
    "certify",
    "decide",
    "enclose",
]
