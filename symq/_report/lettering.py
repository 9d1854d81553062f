"""The texts of a plot, with their mathematics where matplotlib can set it."""

import re
import warnings
from contextlib import suppress
from typing import Any

from .scales import Linear, Logarithmic
from .titles import Writing

WRITING = Writing(lambda text: text.replace("$", r"\$"))
_AS_TEXT = {"parse_math": False, "usetex": False}


def drawable(text: str) -> dict[str, Any]:
    """Matplotlib knows fewer commands than LaTeX does. What it cannot set stays as it was typed."""
    from matplotlib.mathtext import MathTextParser

    tex = re.sub(r"\\([lg])e(?![a-z])", r"\\\1eq", text)
    if re.search(r"(?<!\\)\$", tex):
        with suppress(ValueError, RecursionError), warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for line in tex.splitlines():
                MathTextParser("path").parse(line)
            return {"text": tex, "usetex": False}
    return {"text": text.replace(r"\$", "$"), **_AS_TEXT}


def wrapped(text: str, width: int) -> str:
    """At the spaces outside mathematics."""
    lines = [""]
    for word in re.findall(r"(?:\\\$|\$[^$]*\$|(?<!,) (?=\$)|\S)+", text):
        visible = len(re.sub(r"\\[A-Za-z]+", "x", lines[-1] + word)) - (lines[-1] + word).count("$")
        lines[-1:] = [lines[-1], word] if lines[-1] and visible > width else [f"{lines[-1]} {word}".lstrip()]
    return "\n".join(lines)


def on_axis(scale: Logarithmic | Linear, name: str) -> str:
    tex = name.strip("$") if name.startswith("$") else rf"\mathrm{{{name}}}"
    return name if scale.named(tex) == tex else f"${scale.named(tex)}$"


def unprintable(texts: list[str]) -> list[str]:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    known = get_font(findfont(FontProperties())).get_charmap()
    missing = sorted({c for c in "".join(texts) if c.isprintable() and ord(c) not in known})
    return (
        [f"the font has no {' '.join(missing[:9])}; choose another in matplotlib's settings"]
        if missing
        else []
    )
