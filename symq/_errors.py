"""The exceptions, and the wording that their messages share."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from types import FrameType


class SymqError(Exception):
    """The base of every error that symq raises on purpose."""


class InputError(SymqError, ValueError):
    """The input is malformed, or the formula is undefined for it."""


class LimitError(InputError):
    """The input is sound, but larger than symq takes."""


class PrecisionError(SymqError):
    """The digits asked for could not be guaranteed; `reached` says how many could."""

    def __init__(self, message: str, reached: int = 0) -> None:
        super().__init__(message)
        self.reached = reached


class ValidityWarning(UserWarning):
    """The result is what was asked for, but may mislead, as a formula does outside its theorem."""


def warn(message: str) -> None:
    """Attributes the warning to the user's own line."""
    level = 1
    frame: FrameType | None = sys._getframe()
    while frame and frame.f_globals.get("__name__", "").startswith("symq."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ValidityWarning, stacklevel=level)


def shorten(text: str, width: int = 70) -> str:
    """Fits users' text into a one-line message."""
    text = "".join(c if c.isprintable() else " " for c in text[: width + 1])
    return text if len(text) <= width else text[: width - 3] + "..."


def unknown(kind: str, name: str, known: Iterable[str], otherwise: str = "") -> InputError:
    """The error for a mistyped name, with the nearest known names."""
    options = {option.lower(): option for option in known}
    typed = name.lower()
    near = [key for key in options if key.endswith("." + typed.rpartition(".")[2])]
    near = near or difflib.get_close_matches(typed, options, n=1)
    if near:
        remedy = "did you mean " + " or ".join(options[key] for key in near) + "?"
    elif otherwise:
        remedy = otherwise
    else:
        remedy = "choose from " + shorten(", ".join(options.values()), 200) if options else "there are none"
    return InputError(f"unknown {kind} '{shorten(name)}'; {remedy}")
