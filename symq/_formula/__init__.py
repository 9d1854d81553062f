"""`Formula`, its evaluator, and what catalogue functions need to build one."""

from .catalogue import catalogued, symbolic_order, whole_number
from .conditions import Condition, Topic, always, require
from .draft import Draft
from .evaluator import Evaluator
from .formula import Formula, Step, compiled_of, deferred, derived, parts_of
from .parts import LIKEWISE, Alias, Parts

__all__ = [
    "LIKEWISE",
    "Alias",
    "Condition",
    "Draft",
    "Evaluator",
    "Formula",
    "Parts",
    "Step",
    "Topic",
    "always",
    "catalogued",
    "compiled_of",
    "deferred",
    "derived",
    "parts_of",
    "require",
    "symbolic_order",
    "whole_number",
]
