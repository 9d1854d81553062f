"""`Formula`, its evaluator, and what catalogue functions need to build one."""

from .catalogue import catalogued, symbolic_order, whole_number
from .conditions import Condition, always, require
from .draft import Draft
from .evaluator import Evaluator
from .formula import Formula, Step, deferred, derived
from .parts import LIKEWISE, Parts

__all__ = [
    "LIKEWISE",
    "Condition",
    "Draft",
    "Evaluator",
    "Formula",
    "Parts",
    "Step",
    "always",
    "catalogued",
    "deferred",
    "derived",
    "require",
    "symbolic_order",
    "whole_number",
]
