"""Rewrites the generated parts of the manual. The tests fail while they are out of date."""

import inspect
import re
from pathlib import Path

import symq
from symq._errata import errata
from symq._formula.sources import PAPERS

MARK = "<!-- docs/generate.py writes all that follows. -->"
MODULES = ("cumulants", "cramer", "mg1", "geometric", "mginf")
# The arguments with which a formula is shown.
SAMPLES = {"n": 4, "j": 5, "k": 2, "kappa": 3}
LAWS = {"hazard_index": "weibull(shape=k, scale=1)", "truncation_order": "weibull(shape=k, scale=1)"}


def sample(function):
    parameters = inspect.signature(function).parameters
    law = {"excess": LAWS[function.__name__]} if function.__name__ in LAWS else {}
    if function is symq.cramer.exact:
        return {"law": "gamma(shape=k, rate=r)"}
    if function is symq.mginf.heavy_tail:
        return {"service": "lomax(shape=b, scale=1)"}
    law |= {"order": 2} if function in (symq.cramer.edgeworth, symq.cramer.cornish_fisher) else {}
    return {key: value for key, value in SAMPLES.items() if key in parameters} | law


def _prose(documented):
    text = inspect.getdoc(documented).partition(">>>")[0].strip()
    pieces = re.split(r"(`.*?`)", text)
    return "".join(piece if k % 2 else re.sub(r"([*_<])", r"\\\1", piece) for k, piece in enumerate(pieces))


def _signature(function):
    """With its defaults and its keyword-only mark, and without its types."""
    parameters = inspect.signature(function).parameters.values()
    return str(inspect.Signature([p.replace(annotation=p.empty) for p in parameters])).replace("'", '"')


def catalogue():
    for name in MODULES:
        module = getattr(symq, name)
        yield f"## {name}\n\n{_prose(module)}"
        for function in (getattr(module, entry) for entry in module.__all__):
            arguments = sample(function)
            yield f"### `{name}.{function.__name__}{_signature(function)}`"
            given = ", ".join(f"`{key}={value}`" for key, value in arguments.items())
            yield _prose(function) + f" With {given}:" * bool(given)
            yield f"```math\n{function(**arguments).latex(width=480)}\n```"
    yield "## Papers"
    yield "\n".join(f"- {paper.reference()}" for paper in PAPERS)


def corrections():
    for entry in errata():
        case = entry["counterexample"]
        yield f"### {entry['number']}. {entry['source']}"
        yield f"`{entry['subject']}`"
        forms = (rf"\text{{{key}:}}\quad & {entry[key + '_latex']}" for key in ("printed", "derived"))
        yield "```math\n\\begin{aligned}\n" + " \\\\\n".join(forms) + "\n\\end{aligned}\n```"
        cells = " | ".join(f"`{case[key]}`" for key in ("case", "printed", "derived", "reference"))
        yield f"| case | printed | derived | reference |\n| --- | --- | --- | --- |\n| {cells} |"


PAGES = {"catalogue.md": catalogue, "errata.md": corrections}


def current(name):
    head = (Path(__file__).parent / name).read_text(encoding="utf-8").partition(MARK)[0]
    return head + "\n\n".join([MARK, *PAGES[name]()]) + "\n"


if __name__ == "__main__":
    for page in PAGES:
        (Path(__file__).parent / page).write_text(current(page), encoding="utf-8")
