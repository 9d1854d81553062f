"""The author's own notation, applied to finished LaTeX so that it reaches labels and prose too."""

import re
from collections.abc import Mapping
from typing import Any

from .._errors import InputError, shorten
from .._parse import canonical
from .harmless import FONTS, LETTERS, mathematics
from .names import latex_name

_INDEX = r"_(?:\{([i-n])\}|([i-n])(?![A-Za-z]))"
_FUNCTIONS = {"Fbar": r"\bar{F}", "P": r"\mathbb{P}", "E": r"\mathbb{E}"}
_LETTER = re.compile(
    r"(?P<kept>\\(?:text|operatorname|begin|end)\{(?:\\.|[^{}\\]|\{[^{}]*\})*\}|\\, d|\be(?=\^)|\\\\)"
    r"|(?P<name>\\(?:bar|mathbb|mathcal|mathrm)\{[A-Za-z0-9]+\}|\\[A-Za-z]+|[A-Za-z])"
    r"(?P<index>_\{[A-Za-z0-9]+\})?(?P<star>\^\{\*\})?"
)


def _checked(key: str, value: Any) -> str:
    if not isinstance(value, str):
        raise InputError(f"the notation for {shorten(key)} must be text, as in r'\\varrho'")
    value = value.strip().strip("$")
    if "\\" not in value and re.match(r"[A-Za-z]{2}", value):
        value = latex_name(value)
    tex = mathematics(value) or ""
    # An operator may stand in a script only.
    outside = re.sub(r"[_^]\{.*?\}", "", tex)
    commands = set(re.findall(r"\\([A-Za-z]+)", tex))
    if not re.fullmatch(r"[A-Za-z\\][A-Za-z0-9\\{}' ]*", outside) or not commands <= {*FONTS, *LETTERS}:
        raise InputError(
            f"the notation '{shorten(value)}' for {shorten(key)} is not one symbol; use letters, Greek, "
            r"accents, fonts and scripts, as in \tilde\kappa_j"
        )
    return tex


class Renamer:
    """Keys are symbols' names, families such as gamma_j, and the letters of functions and variables."""

    def __init__(self, notation: Any) -> None:
        if not isinstance(notation := {} if notation is None else notation, Mapping):
            raise InputError(r'notation must be a dict, as in {"rho": r"\varrho"}')
        self._single: dict[str, str] = {}
        self._families: dict[str, str] = {}
        self._origins: dict[str, str] = {}
        for typed, given in notation.items():
            key, value = re.sub(r"[\\{}]", "", str(typed)).strip(), _checked(str(typed), given)
            family = re.fullmatch(f"(.+){_INDEX}", key)
            if family and re.search(_INDEX, value):
                self._families[self._spelled(family[1])] = re.sub(_INDEX, "_{#}", value)
            elif family and family[1] in ("gamma", "lambda", "kappa", "m", "v"):
                raise InputError(f"the notation for {key} needs the index too, as in \\kappa_{key[-1]}")
            else:
                self._single[self._spelled(key)] = value

    @staticmethod
    def _spelled(key: str) -> str:
        tex = _FUNCTIONS.get(key) or latex_name(canonical(key))
        if tex.startswith(r"\text"):
            raise InputError(
                f"'{shorten(key)}' is no symbol's name; write it as in rho, gamma_j or theta_star"
            )
        return tex

    @property
    def unused(self) -> list[str]:
        """The keys that look like slips of the pen, and have not been met."""
        return [
            key[8:-1]
            for key in self._single
            if key.startswith(r"\mathrm") and key not in self._origins.values()
        ]

    def __call__(self, tex: str) -> str:
        if not (self._single or self._families):
            return tex
        return _LETTER.sub(self._renamed, tex)

    def _renamed(self, match: re.Match[str]) -> str:
        if match["kept"]:
            return match[0]
        name, index, star = match["name"], match["index"] or "", match["star"] or ""
        is_member = index[2:-1].isdigit() and name.lstrip("\\")[0].islower()
        if match[0] in self._single:
            new, rest = self._single[match[0]], ""
        elif index and name in self._families and (is_member or len(index) == 4):
            new, rest = self._families[name].replace("#", index[2:-1]), star
        elif is_member:
            new, rest = name + index, star
        else:
            new, rest = self._single.get(name, name), ("_" + self(index[1:]) if index else "") + star
        old = match[0] if is_member or match[0] in self._single or not rest else name + (index[:0] + star)
        if self._origins.setdefault(new + rest, old) != old and not (index and not is_member):
            raise InputError(
                f"{self._origins[new + rest]} and {old} would both print as {new + rest}; rename both"
            )
        after = (rest + match.string[match.end() :])[:1]
        if (
            new not in (name, name + index)
            and after in ("_", "^", "'")
            and ("_" if after == "_" else "^") in new.replace("'", "^")
        ):
            return f"{{{new}}}{rest}"
        before = match.string[: match.start()]
        # A command must not run into a letter.
        lead = " " if new[0].isalpha() and new != name and re.search(r"\\[A-Za-z]+$", before[-12:]) else ""
        return lead + new + (" " if after.isalpha() and re.search(r"\\[A-Za-z]+$", new) else "") + rest
