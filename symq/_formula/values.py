"""Matches keyword values to a formula's symbols."""

from collections.abc import Collection, Mapping
from typing import Any

from .._errors import InputError, shorten, unknown
from .._parse import canonical


def by_name(values: Mapping[str, Any], names: Collection[str]) -> dict[str, Any]:
    """The values under the formula's own names. A stray one is refused, since it would be ignored."""
    matched = {}
    for typed, value in values.items():
        name = typed if typed in names else canonical(typed)
        if name not in names:
            listed = f"this formula has {listing(names)}" if names else "this formula has no symbols"
            raise unknown("symbol", typed, names, listed)
        if name in matched:
            raise InputError(f"{shorten(name)} is given twice; keep one value")
        matched[name] = value
    return matched


def listing(names: Collection[str]) -> str:
    return shorten(
        ", ".join(sorted(names, key=lambda name: (name.rstrip("0123456789"), len(name), name))), 600
    )
