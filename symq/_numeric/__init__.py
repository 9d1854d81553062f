"""Evaluation kernels: an expression is compiled once, then enclosed at rising precision."""

from .context import LOCK, Failure, Undefined
from .driver import Result, certify, decide
from .nodes import FirstRoot
from .program import Program, Source

__all__ = [
    "LOCK",
    "Failure",
    "FirstRoot",
    "Program",
    "Result",
    "Source",
    "Undefined",
    "certify",
    "decide",
]
