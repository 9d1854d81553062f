"""`Formula`, its evaluator, and what catalogue functions need to build one."""

from .catalogue import catalogued, symbolic_order, whole_number
from .conditions import Condition, Topic, always, require
from .draft import Draft
from .evaluator import Evaluator
from .formula import (
    Formula,
    Step,
    compiled_of,
    deferred,
    derived,
    parts_of,
    shown_parts,
    statement_of,
    with_origin,
)
from .parts import LIKEWISE, Alias, Parts
from .steps import is_detailed, quoted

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
    "is_detailed",
    "parts_of",
    "quoted",
    "require",
    "shown_parts",
    "statement_of",
    "symbolic_order",
    "whole_number",
    "with_origin",
]
