"""Exact algebra: partitions, power series, fields of constants, and safe rebuilding of expressions."""

from typing import Any, TypeAlias

# An element of any exact ring: a SymPy rational, sparse polynomial or rational function.
Element: TypeAlias = Any
