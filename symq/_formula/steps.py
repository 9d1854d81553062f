"""Keeps the letters of a derivation apart from those of the user's law."""

import re

import sympy as sp

from .._algebra.safe import unused_name
from .._tex.names import GREEK, latex_name
from .._tex.rename import Renamer
from .parts import Parts


def clear_of_the_law(parts: Parts) -> tuple[tuple[str, Parts], ...]:
    """The steps' own letters give way to the law's symbols, as the abbreviations have."""
    defined = {
        str(name) for _, step in parts.steps for name in (step.lhs, *dict(step.where)) if name.is_Symbol
    }
    renamed = {
        name: unused_name(
            name, parts.unused, "X" if name in ("mu", "sigma") or f"{name}_X" in defined else "1"
        )
        for name in parts.unused
        if re.fullmatch("[A-Za-z]", name) or name in GREEK
    }
    if not renamed:
        return parts.steps
    rename = Renamer({name: latex_name(new) for name, new in renamed.items()})
    found = []
    for text, step in parts.steps:
        # A step that was made without the law has no name from it.
        own = [] if step.unused else [s for s in step.inputs() if s.name in renamed]
        step = (
            step._substituted({s: sp.Symbol(renamed[s.name], **s.assumptions0) for s in own}) if own else step
        )
        found.append(
            ("$".join(rename(part) if k % 2 else part for k, part in enumerate(text.split("$"))), step)
        )
    return tuple(found)
