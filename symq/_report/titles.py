"""What a paper would call a column, a value or a warning, where symq has names of its own for them."""

import re
from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from itertools import accumulate
from typing import Any, NamedTuple

from .._errors import SymqError
from .._formula import Formula
from .._formula.decimals import as_typed, in_decimals
from .._formula.failures import guarded
from .._formula.formula import origin_of
from .._formula.statement import Words, as_latex
from .._parse import real_symbol
from .._tex import Latex
from .._tex.boxes import measured
from .._tex.harmless import mathematics, mixed
from .._tex.names import decimal_latex, latex_name
from ..laws._letters import decimals_of
from ..laws._read import as_law
from ..laws._words import described
from .formats import is_number
from .grid import shown
from .sweep import Column, Job

# A tail has the same left side in every formula, so these go by their names.
_TAILS = {
    "exact": "exact",
    "heavy_traffic": "heavy traffic",
    "heavy_tail": "heavy tail",
    "cramer_lundberg": "Cramér–Lundberg",
    "approx": "uniform",
    "sum_tail": "Cramér",
    "bahadur_rao": "Bahadur–Rao",
    "saddlepoint": "saddlepoint",
    "edgeworth": "Edgeworth",
    "uniform_tail": "uniform",
    "instantaneous": "instantaneous",
    "long_time": "long time",
    "large_load": "large load",
    "normal": "normal",
}
_LAWS = ("service", "excess", "summand", "law")
_LONGEST_VALUE = 60  # characters of LaTeX
_SWITCHES = {"as_printed": "as printed", "sojourn": "sojourn time", "clt": "with $T$"}
_IN_THE_NAME = ("j", "k", "n", "kappa")  # the arguments that a left side shows
_SYMBOLS = {
    "E exp(theta X)": r"\mathbb{E}\, e^{\theta X}",
    "Lambda_rho'(t)": r"\Lambda_{\rho}'(t)",
    "sqrt(log x)": r"\sqrt{\log x}",
    "[0, 1]": "[0, 1]",
    "theta*": r"\theta^{*}",
    "Lambda'": r"\Lambda'",
    **{name: latex_name(name) for name in ["rho", "lam", "mu", "sigma", "kappa", "eta", "theta", *"xtnpqs"]},
}
_LAW = re.compile(r"\b[a-z_]+\((?=\.\.\.|\w+=)")
_SYMBOL = re.compile(rf"(?<![\w'])({'|'.join(map(re.escape, _SYMBOLS))})(?!\w)")


@lru_cache(maxsize=64)
def _described(value: Any) -> Words:
    """Every row of a table names its law, which may have to be read from a file."""
    law = as_law(value)
    return described(law, decimals_of(law))


def _without_laws(text: str) -> str:
    """With "this law" for one that is written as a call."""
    while found := _LAW.search(text):
        depths = accumulate((c == "(") - (c == ")") for c in text[found.end() - 1 :])
        end = next((found.end() + k for k, depth in enumerate(depths) if not depth), len(text))
        text = f"{text[: found.start()]}this law{text[end:]}"
    return text


class Writing(NamedTuple):
    """How a medium sets plain text, and what it does to mathematics."""

    plain: Callable[[str], str]
    rename: Callable[[str], str] = str

    def math(self, e: Any) -> str:
        with guarded():
            return f"${measured(self.rename(Latex().doprint(e))).tex}$"

    def ours(self, marked: str) -> str:
        parts = enumerate(marked.split("$"))
        return "".join(f"${self.rename(part)}$" if k % 2 else self.plain(part) for k, part in parts)

    def users(self, text: str) -> str:
        """A label with a command or a script may be mathematics without dollar signs."""
        if re.search(r"[\\^_]", text) and (tex := mathematics(text)):
            return f"${self.rename(tex)}$"
        return mixed(text, self.plain, self.rename)

    def name(self, key: str) -> str:
        if key in _LAWS or key in ("order", "basis", "unit", *_SWITCHES):
            return self.ours(_SWITCHES.get(key, key))
        return f"${self.rename(latex_name(key))}$"

    def value(self, key: str, value: Any) -> str:
        text = shown(value)
        if is_number(text):
            return f"${decimal_latex(text)}$"
        with suppress(SymqError), guarded():
            if key in _LAWS:
                first, *rest = _described(value)
                words = [re.sub(r"^the ([\w -]+?) law", r"\1", first).removeprefix("the "), *rest]
                return as_latex(words, self.ours, lambda e: self.math(e).strip("$"))
            if not text.isalpha() and len(tex := self.math(as_typed(text, real_symbol))) < _LONGEST_VALUE:
                return tex
        return self.plain({"true": "yes", "false": "no"}.get(text.lower(), text))

    def setting(self, key: str, value: Any) -> str:
        """As in ρ = 0.8, or order 2."""
        if key in _SWITCHES:
            return self.name(key) if shown(value).lower() in ("true", "yes", "1") else ""
        name, text = self.name(key), self.value(key, value)
        if name.endswith("$") and text.startswith("$"):
            return f"{name[:-1]} = {text[1:]}"
        return f"{name}: {text}" if key in _LAWS else f"{name} {text}"

    def quantity(self, job: Job, column: Column, point: tuple[Any, ...]) -> str:
        """The left side of the column's formula, with letters for the orders that are swept."""
        formula, values = job.formula(column, point)[0], dict(zip(job.swept, point, strict=True))
        if not isinstance(formula, Formula):
            return ""
        with guarded():
            lhs: Any = in_decimals(formula.lhs, origin_of(formula).decimals)
            tex = latex_name(lhs.name, alone=True) if lhs.is_Symbol else Latex().doprint(lhs)
        for key in (key for key in _IN_THE_NAME if key in values and key in column.parameters):
            tex = tex.replace(f"{{{values[key]}}}", f"{{{latex_name(key)}}}")
        return f"${measured(self.rename(tex)).tex}$"

    def column(self, job: Job, column: Column, point: tuple[Any, ...]) -> str:
        if column.is_named:
            return self.users(column.label)
        name = column.source.partition(".")[2] if isinstance(column.source, str) else ""
        title = self.ours(_TAILS[name]) if name in _TAILS else self.quantity(job, column, point)
        title = title or self.ours(name.removeprefix("approx_").replace("_", " "))
        title = title.upper().join("$$") if len(title) == 1 else title
        own = (self.setting(key, value) for key, value in column.arguments if key not in _IN_THE_NAME)
        return ", ".join(filter(None, [title, *own]))

    def note(self, message: str) -> str:
        """A reason, without the advice on what to type, and with its symbols set as such."""
        cause = message.partition("; ")[0].replace("mgf", "moment generating function")
        pieces = _SYMBOL.split(_without_laws(cause))
        return "".join(
            f"${self.rename(_SYMBOLS[piece])}$" if k % 2 else self.plain(piece)
            for k, piece in enumerate(pieces)
        )
