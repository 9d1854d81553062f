"""What the words after a fence say about its content."""

import re

FORMULA, LATEX, HTML, INCLUDE, PROSE, FOREIGN, CODE = range(7)

# Quarto's prefixes of identifiers.
_PREFIXES = {
    "thm": "theorem",
    "lem": "lemma",
    "cor": "corollary",
    "prp": "proposition",
    "cnj": "conjecture",
    "def": "definition",
    "exm": "example",
    "exr": "exercise",
    "sol": "solution",
    "rem": "remark",
    "alg": "algorithm",
    "fig": "figure",
    "tbl": "table",
}
_FLOATS = {"figure": "figure", "table": "table", "list-table": "tabular", "csv-table": "tabular"}
THEOREMS = {*_PREFIXES.values(), "proof", "axiom", "criterion", "property", "observation", "assumption"}
THEOREMS = (THEOREMS | {"hypothesis", "notation", "problem", "answer", "question"}) - set(_FLOATS)

_CODE = re.compile(
    r"code.*|sourcecode|literalinclude|(doc)?test.*|ipython3?|jupyter-.*|mermaid|graphviz|dot|tikz|plot|uml"
    r"|toctree|contents|index|bibliography|image|youtube|auto.*"
    r"|r|R|python3?|julia|ojs|bash|sh|sql|stan|js|css|cpp|Rcpp|octave|matlab|sage"
)
_RAW = {"latex": LATEX, "tex": LATEX, "html": HTML}


def content(info: str, has_chunks: bool) -> int:
    if re.match(r"(?i)\{?\.?(math|katex)(?![\w-])", info):
        return FORMULA
    if info.startswith("ad-"):  # an admonition of Obsidian
        return PROSE
    if not (match := re.match(r"\{(=?)([\w:-]+)", info)):
        return CODE
    name = match[2]
    if match[1] or name == "raw":
        return _RAW.get(name if match[1] else info.partition("}")[2].strip(), CODE)
    if has_chunks:
        return PROSE if name in THEOREMS or name in ("block", "block2", "asis") else CODE
    return {"include": INCLUDE, "eval-rst": FOREIGN}.get(name, CODE if _CODE.fullmatch(name) else PROSE)


def environment(info: str, classes: str = "") -> str | None:
    """LaTeX's name for a directive or a division, if it is a theorem, a figure or a table."""
    attributes, _, title = info.partition("}")
    attributes = re.sub(r"\"[^\"]*\"", "", attributes)
    names = [
        *(_PREFIXES.get(prefix) for prefix in re.findall(r"#(\w+)-", attributes)),
        *re.findall(r"(?:^\{?|[\s{]\.)(?:\w+:)?([\w-]+)", attributes),
        *classes.split(),
        *re.findall(r"\w+", title.lower())[:1] * ("admonition" in attributes),
    ]
    return next((_FLOATS.get(name, name) for name in names if name in THEOREMS or name in _FLOATS), None)
