"""Checks the steps of a manuscript.

`text` finds them, `reading` makes expressions of them, and `deciding` gives verdicts on those.
Only the worker process loads SymPy for a check, so this file imports nothing that needs it.
"""

from .api import check, parse_latex

__all__ = ["check", "parse_latex"]
