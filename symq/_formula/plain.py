"""A formula and its derivation as plain text."""

import textwrap

from .._tex import Plain
from .._tex.text import unmarked
from .parts import AS_GIVEN, Parts

_RELATIONS = {"=": "=", "~": "~", "≈": "~="}


def equation(parts: Parts) -> str:
    text = Plain(parts.variable, parts.labels).doprint
    sides = [*map(Plain(parts.inner or parts.variable, parts.labels).doprint, parts.chain), text(parts.body)]
    if parts.remainder is not None:
        sides[-1] = f"{sides[-1]} + O({text(parts.remainder)})".removeprefix("0 + ")
    left = text(parts.lhs)
    lines = [f"{left} {_RELATIONS[parts.relation]} {sides[0]}", *(f"    = {side}" for side in sides[1:])]
    for row, (name, value, variable) in enumerate(parts.definitions()):
        shown = Plain(variable, parts.labels).doprint(value)
        lines.append(f"  {'where' if row == 0 else '     '} {text(name)} = {shown}")
    return "\n".join(lines)


def derivation(parts: Parts) -> str:
    steps = [(unmarked(text), step) for text, step in parts.steps if text != AS_GIVEN]
    if parts.given:
        values = ", ".join(f"{name} = {Plain().doprint(value)}" for name, value in parts.given)
        steps.append((f"For {values}, this is", parts))
    return "\n".join(
        f"{text}\n{textwrap.indent(equation(step), '    ')}" for text, step in steps or [("", parts)]
    )
