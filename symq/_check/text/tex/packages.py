"""Commands of LaTeX and of common packages that are read as macros, each with its xparse signature."""

from functools import cache

from ..tokens import Token, lex
from .stream import FINAL
from .table import Macro, signature

_ITSELF = None  # the command stays, and only its arguments go


def _each(names: str, arguments: str, body: str | None = "") -> dict[str, tuple[str, str | None]]:
    return {"\\" + name: (arguments, body) for name in names.split()}


def _first_given(*cases: tuple[int, str], otherwise: str = "") -> str:
    for number, body in reversed(cases):
        otherwise = rf"\IfValueTF{{#{number}}}{{{body}}}{{{otherwise}}}"
    return otherwise


def _derivative(d: str) -> tuple[str, str]:
    power = r"\IfValueT{#2}{^{#2}}"
    mixed = (5, rf"\frac{{{d}^2 #3}}{{{d} #4 {d} #5}}")
    simple = (4, rf"\frac{{{d}{power} #3}}{{{d} #4{power}}}")
    return "s o m g g", _first_given(mixed, simple, otherwise=rf"\frac{{{d}{power}}}{{{d} #3{power}}}")


_QUANTITY = _first_given((1, r"\left\{#1\right\}"), (2, r"\left(#2\right)"), (3, r"\left[#3\right]"))
_PACKAGES: dict[str, dict[str, tuple[str, str | None]]] = {
    "": {
        **_each("lstset hypersetup tikzset pgfplotsset tcbset sisetup geometry usetikzlibrary", "m"),
        **_each("graphicspath includeonly bibliography bibliographystyle pagestyle thispagestyle", "m"),
        **_each("theoremstyle lstinputlisting verbatiminput captionsetup", "o m"),
        **_each("setlength addtolength setcounter addtocounter lstdefinestyle inputminted", "o m m"),
        **_each("addcontentsline definecolor", "o m m m"),
        **_each("lstdefinelanguage", "o m o m"),
        **_each("makeatletter makeatother noexpand long", ""),
        **_each("includegraphics", "s o m", _ITSELF),
        **_each("texorpdfstring", "m m", "#1"),
        **_each("mathchoice", "m m m m", "#1"),
        **_each("hyperref", "o m", "#2"),
        **_each("begin{numcases} begin{subnumcases}", "m", r"\begin{equation}#1\begin{cases}"),
        **_each("end{numcases} end{subnumcases}", "", r"\end{cases}\end{equation}"),
        **{rf"\{side}{{dcases}}": ("", rf"\{side}{{cases}}") for side in ("begin", "end")},
        # Frames and marks, which would hide the relations inside them.
        **_each("bbox tcbhighmath tcboxmath", "o m", r"\boxed{#2}"),
        **_each("cssId htmlId htmlClass htmlStyle", "m m", r"\boxed{#2}"),
        **_each("begin{minipage}", "o o o m", _ITSELF),
        **_each("begin{figure} begin{table} begin{figure*} begin{table*} begin{tikzpicture}", "o", _ITSELF),
    },
    "beamer": {
        **_each("pause", ""),
        **_each("onslide", "d<>"),
        **_each("uncover visible alert structure", "d<> m", "#2"),
        # What \only shows may take the place of something else, so a formula with it is not read.
        **_each("item only alt invisible", "d<>", _ITSELF),
        **_each("begin{frame}", "d<> o", _ITSELF),
    },
    "physics": {
        **_each("abs absolutevalue", "s m", r"\left|#2\right|"),
        **_each("norm", "s m", r"\left\|#2\right\|"),
        **_each("pqty", "s m", r"\left(#2\right)"),
        **_each("bqty", "s m", r"\left[#2\right]"),
        **_each("Bqty", "s m", r"\left\{#2\right\}"),
        **_each("vqty", "s m", r"\left|#2\right|"),
        **_each("qty quantity", "g d() o", _QUANTITY),
        **_each("order", "s m", r"O\left(#2\right)"),
        **_each("eval evaluated", "s m", r"\left.#2\right|"),
        **_each("dd differential", "o g", r"\mathrm{d}\IfValueT{#1}{^{#1}}\IfValueT{#2}{#2}"),
        **_each("dv derivative", *_derivative(r"\mathrm{d}")),
        **_each("pdv partialderivative", *_derivative(r"\partial")),
        **_each("flatfrac", "m m", r"\left.#1\middle/#2\right."),
        **_each("qq qqtext", "s m", r"\quad\text{#2}\quad"),
        **_each("qc qcomma", "", r",\quad"),
        **{rf"\q{word}": ("s", rf"\quad\text{{{word}}}\quad") for word in ("and", "or", "if", "for", "as")},
    },
    "commath": {
        **_each("dif", "", r"\mathrm{d}"),
        **_each("abs envert", "o m", r"\left|#2\right|"),
        **_each("del", "o m", r"\left(#2\right)"),
        **_each("sbr", "o m", r"\left[#2\right]"),
        **_each("cbr", "o m", r"\left\{#2\right\}"),
    },
}


def macros(package: str) -> dict[str, Macro]:
    """Those of LaTeX itself, and those that need no package to be named, go by the empty name."""
    return dict(_parsed(package)) if package in _PACKAGES else {}


@cache
def _parsed(package: str) -> dict[str, Macro]:
    return {
        name: Macro([Token(name, value=FINAL)] if body is None else lex(body), signature(lex(kinds)) or ())
        for name, (kinds, body) in _PACKAGES[package].items()
    }
